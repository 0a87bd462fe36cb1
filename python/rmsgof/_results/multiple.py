"""P-values that allow for having looked at several."""

import numpy as np

from rmsgof._arguments import Floats


def holm(pvalues: Floats) -> Floats:
    """For the family-wise error rate, under any dependence (Holm 1979)."""
    order = np.argsort(pvalues)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def benjamini_hochberg(pvalues: Floats) -> Floats:
    """For the false discovery rate (Benjamini and Hochberg 1995). NaN takes no part."""
    flat = pvalues.ravel()
    order = np.argsort(flat)[: np.count_nonzero(flat == flat)]
    scaled = flat[order] * (len(order) / np.arange(1.0, len(order) + 1))
    adjusted = np.full(len(flat), np.nan)
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return adjusted.reshape(pvalues.shape)
