"""Statistics whose limit is a chi-square law: power divergences and the log-likelihood."""

import numpy as np

from rmsgof._arguments import Floats, one_of, real_number
from rmsgof._core import statistics as core
from rmsgof._input.counts import Layout
from rmsgof.models._family import Fit
from rmsgof.statistics._convergence import divergence_limit_holds
from rmsgof.statistics._statistic import Statistic

POWERS = {
    "pearson": 1.0,
    "g": 0.0,
    "log-likelihood": 0.0,
    "freeman-tukey": -0.5,
    "cressie-read": 2 / 3,
    "mod-log-likelihood": -1.0,
    "neyman": -2.0,
}


class ChiSquareLimit(Statistic):
    """Base of the statistics that approach Pearson's as the expected counts grow."""

    @property
    def _infinite_if_empty(self) -> bool:
        """Whether one empty bin makes the statistic infinite."""
        return False

    def _bind(self, layout: Layout, fit: Fit) -> Statistic:
        if self._infinite_if_empty and fit.family.open_tail:
            raise ValueError(
                f"statistic {self.name!r} is infinite if any bin is empty, and an open tail always "
                'has empty bins; use tail="pooled" or another statistic'
            )
        return self

    def _no_limit(self, fit: Fit) -> str:
        return ""

    def _limit_caveat(self, fit: Fit) -> str:
        if self._infinite_if_empty and ((fit.counts == 0) & (fit.expected > 0)).any():
            return "an empty bin makes this statistic infinite, however likely it was to be empty"
        cells = fit.family.cells(fit)
        least = cells.min(initial=np.inf, where=cells > 0)
        if least >= 1:
            return ""
        return f"an expected count is only {least:.2g}, and the chi-square limit needs large ones"

    def _as_chi_square(self, fit: Fit, values: Floats) -> Floats:
        """The values on the scale of the limit law."""
        return values

    def _limit_logsf(self, fit: Fit, values: Floats, threads: int) -> Floats:
        from rmsgof._distributions import chi2_logsf

        df = fit.family.degrees_of_freedom(fit).astype(np.float64)
        # With no freedom left the fit is perfect, unless an impossible bin was hit.
        x = np.where((df == 0) & (values < np.inf), 0.0, self._as_chi_square(fit, values))
        impossible = fit.impossible()
        if impossible is not None:
            x[(df == 0) & impossible.any(axis=1)] = np.inf
        return np.asarray(chi2_logsf(x, df))


class PowerDivergence(ChiSquareLimit):
    """The Cressie-Read statistic with power `lambda_`, for counts c and expected counts e:

        2 / (lambda_ (lambda_ + 1)) * sum(c ((c / e)**lambda_ - 1) - lambda_ (c - e))

    The last term adds nothing when the totals agree, and keeps every term non-negative when they
    do not, as under Poisson sampling. An empty bin adds 2 e / (lambda_ + 1), or infinity if
    ``lambda_ <= -1``.

    `lambda_` is a number or one of the names ``"pearson"`` (1), ``"cressie-read"`` (2/3), ``"g"``
    or ``"log-likelihood"`` (0), ``"freeman-tukey"`` (-1/2), ``"mod-log-likelihood"`` (-1) and
    ``"neyman"`` (-2).
    """

    __module__ = "rmsgof.statistics"
    lambda_: float

    def __init__(self, lambda_: float | str) -> None:
        if isinstance(lambda_, str):
            lambda_ = POWERS[one_of("lambda_", lambda_, POWERS)]
        self._set(lambda_=real_number("lambda_", lambda_, -1000, 1000))

    @property
    def name(self) -> str:
        names = (name for name, power in POWERS.items() if power == self.lambda_)
        return next(names, f"power-divergence({self.lambda_:g})")

    @property
    def _infinite_if_empty(self) -> bool:
        return self.lambda_ <= -1

    def _native(self, fit: Fit) -> core.Statistic:
        return core.power_divergence(self.lambda_)

    def _limit_holds(self, fit: Fit) -> bool:
        return divergence_limit_holds(fit, self.lambda_)

    def _nanoseconds(self, bins: float) -> float:
        return 5 + {1: 1, -0.5: 2, 0: 3, -1: 3}.get(self.lambda_, 6) * bins


class NegativeLogLikelihood(ChiSquareLimit):
    """The statistic ``"nll"``: minus the logarithm of the table's probability under the fit.

    It orders tables as the classical exact tests do. Where margins are fixed it differs from
    minus the log of the conditional probability by a constant, which leaves p-values alone.
    """

    __module__ = "rmsgof.statistics"

    @property
    def name(self) -> str:
        return "nll"

    def _native(self, fit: Fit) -> core.Statistic:
        return core.negative_log_likelihood(fit.native_sampling)

    def _no_limit(self, fit: Fit) -> str:
        return "an open tail has bins that are always rare" if fit.family.open_tail else ""

    def _limit_holds(self, fit: Fit) -> bool:
        # Its bias and its excess variance are each smaller than Freeman and Tukey's.
        return divergence_limit_holds(fit, POWERS["freeman-tukey"])

    def _as_chi_square(self, fit: Fit, values: Floats) -> Floats:
        from scipy.special import gammaln, xlogy

        def remainder(x: Floats) -> Floats:
            """log(x!) - (x log x - x), which for large x must not be left to cancellation."""
            large = np.maximum(x, 1e4)
            series = np.log(2 * np.pi * large) / 2 + 1 / (12 * large)
            return np.asarray(np.where(x < 1e4, gammaln(x + 1) - xlogy(x, x) + x, series))

        # The statistic is G / 2 plus these terms of the counts, which approach those of the
        # expected counts.
        perfect = remainder(fit.expected).sum(axis=1)
        if fit.sampling == "multinomial":
            perfect = perfect - remainder(fit.totals)
        return np.asarray(np.maximum(2 * (values - perfect), 0.0))
