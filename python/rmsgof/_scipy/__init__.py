"""The tests of scipy.stats under their own names, and the RMS test called in the same way."""
