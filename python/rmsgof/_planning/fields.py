"""What the results of plans hold. The code that prints and plots them depends on this alone."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Floats, Integers, float_array, number_or_array
from rmsgof._planning.runs import ROUNDED_UP, binomial_variance
from rmsgof._results.printed import Printed


class Plan(Printed):
    """Base of the three results."""

    #: The sample size or sizes; under Poisson sampling, the model's expected total.
    draws: Any
    model: str
    statistic_name: str
    #: The method that ran.
    method: str
    sampling: str
    #: The tables drawn from the actual distribution at each size; 0 if none were.
    n_resamples: int

    def __init__(self, **fields: Any) -> None:
        self._set(**fields)


class PowerFields(Plan):
    power: Any
    stderr: Any
    critical_value: Any
    alpha: float


class SampleSizeFields(Plan):
    draws: int
    stderr: float
    power: float
    power_stderr: float
    target: float
    alpha: float
    #: A row of draws, power and standard error for each size that the search tried.
    _tried: Floats


class CalibrationFields(Plan):
    pvalues: Floats
    model_holds: bool
    #: For each size, the replicates of a null sample that all of its tests shared, or 0.
    _shared: Integers

    def size(self, alpha: ArrayLike = 0.05) -> Any:
        """The share of p-values that are at most `alpha`, on the axes of `draws`, then `alpha`."""
        levels = _levels(alpha)
        return number_or_array(
            self._shares(np.broadcast_to(levels, self._shared.shape + levels.shape))
        )

    def stderr(self, alpha: ArrayLike = 0.05) -> Any:
        """The standard error of ``size(alpha)``, that of a shared null sample included."""
        levels = _levels(alpha)
        shared = self._shared.reshape(self._shared.shape + (1,) * levels.ndim)
        # A shared sample moves all the p-values near alpha together, by about this much.
        shift = np.sqrt(levels * (1 - levels) / np.where(shared > 0, shared, np.inf))
        together = (self._shares(levels + shift) - self._shares(levels - shift)) / 2
        variance = binomial_variance(self.size(levels), self.n_resamples) + together**2
        return number_or_array(np.sqrt(variance))

    def _shares(self, levels: Floats) -> Floats:
        """`levels` has leading axes like those of `draws`."""
        shares = np.empty(levels.shape)
        for index in np.ndindex(self._shared.shape):
            ends = levels[index] * ROUNDED_UP
            shares[index] = np.searchsorted(np.sort(self.pvalues[index]), ends, side="right")
        shares /= self.n_resamples
        return shares


def _levels(alpha: ArrayLike) -> Floats:
    levels = float_array("alpha", alpha)
    if not ((levels >= 0) & (levels <= 1)).all():
        raise ValueError(f"alpha must lie between 0 and 1, not {levels.tolist()}")
    return levels
