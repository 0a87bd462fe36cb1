"""Twins of the compiled code in pure Python and NumPy, written to be read.

They share no kernel with the fast path, so each checks the other.
"""

from rmsgof.reference._cmwc import CMWC
from rmsgof.reference._gof import gof_test
from rmsgof.reference._jacobi import jacobi_eigh
from rmsgof.reference._weighted_chi2 import WeightedChi2

__all__ = ["CMWC", "WeightedChi2", "gof_test", "jacobi_eigh"]
