"""Where the limit laws can be trusted.

Each rule estimates how far the statistic's upper 1% point lies from the limit's, in standard
deviations, from the leading errors in its mean, variance and skewness (Cornish-Fisher) and from
the spacing of its values. A shift of 0.05 would add 14% to the size of a test at the 1% level.
studies/auto_calibration.py measures the true sizes at the edge of each rule.
"""

import numpy as np

from rmsgof._arguments import Floats
from rmsgof.models._family import Fit

_MOST_SHIFT = 0.03
# The shifts per unit of relative variance and of skewness: z / 2 and (z^2 - 1) / 6 at z = 2.33.
_PER_VARIANCE, _PER_SKEWNESS = 1.16, 0.74
_LARGE_CELL = 500
# The limit of a general quadratic form needs a matrix of bins x parameters.
_MOST_SCORES = 10_000_000


def _lattice_shift(count: Floats, df: Floats) -> Floats:
    """For a sum of `df` squares of cells that each expect `count`."""
    return np.asarray(0.65 * count ** (-df / (df + 1)) / np.sqrt(df))


def rms_limit_holds(fit: Fit) -> bool:
    free = fit.family.free_cells(fit)
    largest = free.max(axis=1, initial=0)
    if largest.min() < 1e-100:
        return False
    squares = np.einsum("ij,ij->i", free, free)
    # (c - e)^2 - c has variance 2 e^2 and third cumulant 8 e^3 + 4 e^2, where a limit has no 4 e^2.
    shift = _PER_SKEWNESS * np.sqrt(2 / squares) + _lattice_shift(largest, squares / largest**2)
    if fit.family.estimates or not fit.fixes_total:
        # The remaining sum of the counts c is then no constant.
        shift += _PER_VARIANCE * free.sum(axis=1) / (2 * squares)
    return bool(shift.max() <= _MOST_SHIFT)


def divergence_limit_holds(fit: Fit, power: float) -> bool:
    family, gap = fit.family, power - 1
    if family.open_tail:
        return False
    cells = family.cells(fit)
    if cells.min() == 0:
        cells = np.where(cells > 0, cells, np.inf)
    least = cells.min(axis=1)
    # Pearson's moments are exact. Those of other powers are series in 1 / e.
    if least.min() < (10 * (1 + gap**2) if gap else 1):
        return False
    df = family.degrees_of_freedom(fit).astype(np.float64)
    if df.min() == 0:
        return False
    reciprocals = (1 / cells).sum(axis=1)
    # For z = (c - e) / sqrt(e), a term is z^2 + gap z^3 / (3 sqrt(e)) + gap (gap - 1) z^4 / (12 e).
    bias = abs(gap * (3 * gap + 1)) / 12 * reciprocals
    variance = abs(1 + 4 * gap + 11 / 3 * gap**2) * reciprocals
    if not gap and fit.fixes_total and not family.estimates:
        # A fixed total removes the part that all cells share.
        variance = np.maximum(variance - (df + 1) ** 2 / fit.expected.sum(axis=1), 0)
    third = 4 * reciprocals + variance * (18 + 1 / least)
    spread = np.sqrt(2 * df)
    shift = bias / spread + _PER_VARIANCE * variance / spread**2 + _PER_SKEWNESS * third / spread**3
    return bool((shift + _lattice_shift(df / reciprocals, df)).max() <= _MOST_SHIFT)


def all_cells_large(fit: Fit) -> bool:
    """Enough for any quadratic form, even one whose weight lies all on the rarest cell."""
    if fit.family.open_tail or fit.family.bins * fit.parameters.shape[1] > _MOST_SCORES:
        return False
    cells = fit.family.cells(fit)
    return bool(cells.min(initial=np.inf, where=cells > 0) >= _LARGE_CELL)
