"""The named statistics for sparse tables (Samusenko 2012, section 1.3 and theorem 2.1)."""

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._core import sparse
from rmsgof._core import statistics as core
from rmsgof._input.counts import Layout
from rmsgof.models._family import Fit
from rmsgof.statistics._divergence import ChiSquareLimit
from rmsgof.statistics._statistic import Statistic

# How far the skewness of Zelterman's statistic may pass that of its limit without a warning.
_MOST_EXTRA_SKEWNESS = 0.1


class LeCam(ChiSquareLimit):
    """The statistic ``"le-cam"``: 2 * sum((c - e)**2 / (c + e)), for counts c and expected e.

    It is always finite: an empty bin adds 2 e, and an impossible bin that was hit adds 2 c.
    """

    __module__ = "rmsgof.statistics"

    @property
    def name(self) -> str:
        return "le-cam"

    def _native(self, fit: Fit) -> core.Statistic:
        return sparse.le_cam()

    def _nanoseconds(self, bins: float) -> float:
        return 5 + bins


class SymmetricG(ChiSquareLimit):
    """The statistic ``"symmetric-g"``: sum((c - e) * log(c / e)), for counts c and expected e.

    An empty bin makes it infinite, so on a sparse table use it inside `Grouped` or `Smoothed`.
    """

    __module__ = "rmsgof.statistics"

    @property
    def name(self) -> str:
        return "symmetric-g"

    def _native(self, fit: Fit) -> core.Statistic:
        return sparse.symmetric_g()

    def _nanoseconds(self, bins: float) -> float:
        return 5 + 3 * bins

    @property
    def _infinite_if_empty(self) -> bool:
        return True


class Zelterman(ChiSquareLimit):
    """The statistic ``"zelterman"``: sum(((c - e)**2 - c) / e), for counts c and expected e.

    This is D^2 of Zelterman (1987). It may be negative. With n possible bins, D^2 + n approaches
    Pearson's chi-square law, both as the counts grow and as the bins do.
    """

    __module__ = "rmsgof.statistics"

    @property
    def name(self) -> str:
        return "zelterman"

    def _native(self, fit: Fit) -> core.Statistic:
        return sparse.zelterman()

    def _nanoseconds(self, bins: float) -> float:
        return 5 + bins

    def _no_limit(self, fit: Fit) -> str:
        return "an open tail has bins that are always rare" if fit.family.open_tail else ""

    def _limit_caveat(self, fit: Fit) -> str:
        caveat = super()._limit_caveat(fit)
        if not caveat or fit.family.estimates:
            return caveat
        # A Poisson cell's term has variance 2 and third cumulant 8 + 4 / e. Chi-square's has 8.
        with np.errstate(over="ignore"):
            extra = (4 / np.where(fit.expected > 0, fit.expected, np.inf)).sum(axis=1)
        if (extra <= _MOST_EXTRA_SKEWNESS * (2 * _possible_bins(fit)) ** 1.5).all():
            return ""
        return "too few draws are expected to share a bin with another, or some bins are too rare"

    def _as_chi_square(self, fit: Fit, values: Floats) -> Floats:
        return np.maximum(values + _possible_bins(fit), 0.0)


class CenteredPearson(ChiSquareLimit):
    """The statistic ``"centered-pearson"``: abs(X^2 - (n - 1)), for n possible bins.

    In a sparse table an alternative can lower Pearson's X^2, and this statistic sees that too.
    """

    __module__ = "rmsgof.statistics"

    @property
    def name(self) -> str:
        return "centered-pearson"

    def _bind(self, layout: Layout, fit: Fit) -> Statistic:
        if fit.family.open_tail:
            raise ValueError(
                f"statistic {self.name!r} subtracts the number of bins, and an open tail has "
                'infinitely many; use tail="pooled" or another statistic'
            )
        return self

    def _native(self, fit: Fit) -> core.Statistic:
        return sparse.centered_pearson()

    def _nanoseconds(self, bins: float) -> float:
        return 5 + bins

    def _sparse_nanoseconds(self, fit: Fit, draws: float) -> float | None:
        return self._nanoseconds(draws)

    def _limit_logsf(self, fit: Fit, values: Floats, threads: int) -> Floats:
        from scipy.special import chdtr

        centre = np.maximum(_possible_bins(fit) - 1, 0.0)
        df = fit.family.degrees_of_freedom(fit)
        above = super()._limit_logsf(fit, centre + values, threads)
        with np.errstate(divide="ignore"):
            below = np.log(chdtr(np.maximum(df, 1), np.maximum(centre - values, 0.0)))
        return np.asarray(np.logaddexp(above, np.where(df > 0, below, -np.inf)))


def _possible_bins(fit: Fit) -> Floats:
    return np.asarray(np.count_nonzero(fit.expected, axis=1), dtype=np.float64)
