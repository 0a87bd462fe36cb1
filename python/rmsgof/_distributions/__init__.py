"""Laws of quadratic forms in Gaussian variables: the limits of the test statistics."""

from rmsgof._distributions._batches import (
    chi2_logsf,
    hardy_weinberg_logsf,
    independence_logsf,
    limit_logsf,
    symmetry_logsf,
)
from rmsgof._distributions._limit_law import LimitLaw, limit_law
from rmsgof._distributions._shifted import ShiftedLimitLaw, shifted_limit_law
from rmsgof._distributions._weighted_chi2 import WeightedChi2, weighted_chi2_sf

__all__ = [
    "LimitLaw",
    "ShiftedLimitLaw",
    "WeightedChi2",
    "chi2_logsf",
    "hardy_weinberg_logsf",
    "independence_logsf",
    "limit_law",
    "limit_logsf",
    "shifted_limit_law",
    "symmetry_logsf",
    "weighted_chi2_sf",
]
