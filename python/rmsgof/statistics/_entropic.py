"""Statistics for letters without labels (Chen 2019, "Goodness-of-fit tests under permutations")."""

from typing import ClassVar

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._core import entropic as core
from rmsgof._core.statistics import Statistic as Native
from rmsgof._input.counts import Layout
from rmsgof.models._family import Fit
from rmsgof.statistics._divergence import ChiSquareLimit
from rmsgof.statistics._heuristic_limit import Alphabet
from rmsgof.statistics._statistic import Statistic

# Letters this many standard errors apart change places too seldom to matter.
_WELL_APART = 2.5
# The share of a limit law's standard deviation by which the terms it ignores may move the mean.
_TOLERABLE_EXCESS = 0.05


def _by_model(fit: Fit) -> list[tuple[Floats, slice]]:
    """Each distinct model's expected counts at its fewest draws, with the rows that it serves."""
    expected = fit.expected
    if len(expected) > 1:
        masses = expected.sum(axis=1, keepdims=True)
        if not np.allclose(expected * masses[0], expected[0] * masses, rtol=1e-14, atol=0):
            return [(row, slice(i, i + 1)) for i, row in enumerate(expected)]
        expected = expected[masses.argmin(axis=0)]
    return [(row, slice(None)) for row in expected]


class LinkedPearson(ChiSquareLimit):
    """The statistic ``"linked-pearson"``: Pearson's, after sorting both counts and model."""

    __module__ = "rmsgof.statistics"
    _label_free = True

    @property
    def name(self) -> str:
        return "linked-pearson"

    def _native(self, fit: Fit) -> Native:
        return core.linked_pearson()

    def _nanoseconds(self, bins: float) -> float:
        return 10 + 6 * bins

    def _limit_caveat(self, fit: Fit) -> str:
        ranked = np.sort(fit.expected, axis=1)
        low, high = ranked[:, :-1], ranked[:, 1:]
        distinct = (low > 0) & (low < high * (1 - core.TIED_PROBABILITIES))
        close = distinct & (high - low < _WELL_APART * np.sqrt(high + low))
        if not close.any():
            return super()._limit_caveat(fit)
        return (
            f"letters with expected counts of {low[close][-1]:.6g} and {high[close][-1]:.6g} often "
            "change places when sorted, which makes the p-value too large"
        )

    def _limit_logsf(self, fit: Fit, values: Floats, threads: int) -> Floats:
        from rmsgof._distributions import chi2_logsf

        freedom = fit.family.degrees_of_freedom(fit).astype(np.float64)
        # With no freedom left the fit is perfect, unless there are more letters than the model's.
        log_p = chi2_logsf(np.where((freedom == 0) & (values < np.inf), 0.0, values), freedom)
        return np.asarray(log_p)


class Entropic(Statistic):
    """The statistic ``"entropic"``, T_z: a chi-square test of the unbiased moment estimates."""

    __module__ = "rmsgof.statistics"
    _label_free = True
    _unbiased: ClassVar[bool] = True

    @property
    def name(self) -> str:
        return "entropic"

    def _bind(self, layout: Layout, fit: Fit) -> Statistic:
        if fit.family.estimates:
            raise self._refusal(
                "its weights depend on which probabilities are equal, and a fitted model changes "
                "that from one replicate to the next"
            )
        if fit.sampling == "poisson" and fit.fixes_total:
            raise ValueError(
                f'statistic {self.name!r} takes sampling="poisson" only with given means. This '
                'model says nothing about the total, so use sampling="multinomial"'
            )
        self._limits(fit)
        return self

    def _refusal(self, reason: object) -> ValueError:
        return ValueError(
            f"statistic {self.name!r} cannot be used here: {reason}. "
            'Use statistic="entropic-heuristic"'
        )

    def _limits(self, fit: Fit) -> list[tuple[int, float, slice]]:
        """Each distinct model's degrees of freedom, excess over its limit's mean, and rows."""
        try:
            return [(*core.chi_square_limit(e, self._unbiased), rows) for e, rows in _by_model(fit)]
        except ValueError as error:
            raise self._refusal(error) from None

    def _native(self, fit: Fit) -> Native:
        return core.chi_square(self._unbiased)

    def _nanoseconds(self, bins: float) -> float:
        return 100 + 10 * bins**2

    def _no_limit(self, fit: Fit) -> str:
        return ""

    def _limit_caveat(self, fit: Fit) -> str:
        for freedom, excess, _ in self._limits(fit):
            if excess > _TOLERABLE_EXCESS * np.sqrt(2 * freedom):
                return (
                    f"with so few draws, terms that the limit ignores add about {excess:.2g} to a "
                    f"mean of {freedom}, which makes the p-value too small"
                )
        return ChiSquareLimit()._limit_caveat(fit)

    def _limit_logsf(self, fit: Fit, values: Floats, threads: int) -> Floats:
        from rmsgof._distributions import chi2_logsf

        freedom = np.zeros_like(values)
        for own, _, rows in self._limits(fit):
            freedom[rows] = own
        return np.asarray(chi2_logsf(values, freedom))


class EntropicPlugIn(Entropic):
    """The statistic ``"entropic-plugin"``, T_p: a chi-square test of the sample's own moments."""

    __module__ = "rmsgof.statistics"
    _unbiased = False

    @property
    def name(self) -> str:
        return "entropic-plugin"


class EntropicHeuristic(Statistic):
    """The statistic ``"entropic-heuristic"``, T_h: the sum of (Z_u - eta_u)**2 for u = 2 ... K."""

    __module__ = "rmsgof.statistics"
    _label_free = True

    @property
    def name(self) -> str:
        return "entropic-heuristic"

    def _bind(self, layout: Layout, fit: Fit) -> Statistic:
        # Only vast samples of an almost uniform model get near the rounding error.
        draws = float(fit.totals.max(initial=0))
        if draws > 1e10 and any(Alphabet(e).beyond_precision(draws) for e, _ in _by_model(fit)):
            raise ValueError(
                f"statistic {self.name!r} is lost in rounding error with {draws:.3g} draws from "
                'a model so close to uniform. Use statistic="linked-pearson"'
            )
        return self

    def _native(self, fit: Fit) -> Native:
        return core.heuristic()

    def _nanoseconds(self, bins: float) -> float:
        return 10 + 3 * bins

    def _no_limit(self, fit: Fit) -> str:
        return "its limit is that of a fully specified model" if fit.family.estimates else ""

    def _limit_caveat(self, fit: Fit) -> str:
        caveats = (Alphabet(e).caveat(float(e.sum())) for e, _ in _by_model(fit) if e.any())
        return next(filter(None, caveats), "")

    def _limit_logsf(self, fit: Fit, values: Floats, threads: int) -> Floats:
        log_p = np.zeros_like(values)
        for expected, rows in _by_model(fit):
            log_p[rows] = Alphabet(expected).logsf(values[rows], fit.totals[rows])
        return log_p
