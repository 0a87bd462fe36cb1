"""Planning a study: the power of a test, the draws that it needs, and its true size."""
