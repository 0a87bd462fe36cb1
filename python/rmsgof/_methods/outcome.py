"""What a method is given, and what it finds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats, Integers
from rmsgof._core.engine import Experiment
from rmsgof.models._family import Fit
from rmsgof.statistics._statistic import Statistic


class Scored(NamedTuple):
    """A statistic with its value on each row of a fit."""

    statistic: Statistic
    values: Floats

    def thresholds(self, fit: Fit) -> Floats:
        """The least value that counts as reaching each row's own, ties included."""
        native = self.statistic._native(fit)
        return native.thresholds(fit.counts, fit.expected, fit.family.fit_error, self.values)


def native_experiment(
    fit: Fit, statistics: Sequence[Statistic], actual: Floats | None = None
) -> Experiment:
    """The problem as the C++ methods take it."""
    natives = [statistic._native(fit) for statistic in statistics]
    model, sampling = fit.family.native, fit.native_sampling
    return Experiment(fit.counts, fit.expected, model, fit.parameters, natives, sampling, actual)


class Outcome(NamedTuple):
    """One statistic's p-values, by row. The last three fields describe a simulation."""

    method: str
    pvalue: Floats
    log_pvalue: Floats
    reached: Integers | None = None
    tried: Integers | None = None
    stopped: NDArray[np.bool_] | None = None

    @classmethod
    def from_log(cls, method: str, log_pvalue: Floats) -> "Outcome":
        log_pvalue = np.minimum(log_pvalue, 0.0) + 0.0
        with np.errstate(under="ignore"):
            return cls(method, np.exp(log_pvalue), log_pvalue)
