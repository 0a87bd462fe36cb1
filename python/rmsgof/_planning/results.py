"""What `power`, `sample_size` and `calibration` return."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rmsgof._arguments import Floats, Integers, float_array
from rmsgof._planning.runs import ROUNDED_UP
from rmsgof._results.printed import Printed

if TYPE_CHECKING:
    from rmsgof._planning.scenario import Scenario
    from rmsgof._results.summary import Summary


def plain(values: NDArray[Any]) -> Any:
    """An array, or a Python number in place of one with no axes."""
    return values if values.ndim else values.item()


def about(scenario: "Scenario", draws: Floats, method: str, tables: int) -> dict[str, Any]:
    """The fields that every plan has."""
    sampling = scenario.population.sampling
    return {
        "draws": plain(draws if sampling == "poisson" else draws.astype(np.int64)),
        "model": scenario.problem.model_name,
        "statistic_name": scenario.statistic.name,
        "method": method,
        "sampling": sampling,
        "n_resamples": tables,
    }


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


class PowerResult(Plan):
    """The result of `power`. The first three fields have the shape of `draws`.

    Attributes
    ----------
    power
        The chance of a p-value of at most `alpha`.
    stderr
        Its simulation error, that of the critical value included; 0 for the asymptotic method.
    critical_value
        The test rejects if the statistic exceeds this. None where it depends on the table.
    draws, alpha, model, statistic_name, method, sampling, n_resamples
        What was worked out, and how.
    """

    __module__ = "rmsgof"
    power: Any
    stderr: Any
    critical_value: Any
    alpha: float

    def _summary(self) -> "Summary":
        from rmsgof._planning.describe import describe_power

        return describe_power(self)

    def plot(self, ax: Any = None) -> Any:
        """Draw power against draws, and return the matplotlib axes. Pass them on to overlay."""
        from rmsgof._planning.plots import plot_power

        return plot_power(self, ax)


class SampleSizeResult(Plan):
    """The result of `sample_size`.

    Attributes
    ----------
    draws
        The number of draws at which the power reaches `target`.
    stderr
        Its simulation error, in draws; 0 for the asymptotic method.
    power, power_stderr
        The power that was found at that size.
    target, alpha, model, statistic_name, method, sampling, n_resamples
        What was worked out, and how.
    """

    __module__ = "rmsgof"
    draws: int
    stderr: float
    power: float
    power_stderr: float
    target: float
    alpha: float
    #: A row of draws, power and standard error for each size that the search tried.
    _tried: Floats

    def _summary(self) -> "Summary":
        from rmsgof._planning.describe import describe_sample_size

        return describe_sample_size(self)

    def plot(self, ax: Any = None) -> Any:
        """Draw the power at the sizes that were tried, and return the matplotlib axes."""
        from rmsgof._planning.plots import plot_sample_size

        return plot_sample_size(self, ax)


class CalibrationResult(Plan):
    """The result of `calibration`.

    Attributes
    ----------
    pvalues
        One for each simulated table, along a last axis after those of `draws`.
    model_holds
        Whether the actual distribution satisfies the model. If not, `size` is a power.
    draws, model, statistic_name, method, sampling, n_resamples
        What was worked out, and how.
    """

    __module__ = "rmsgof"
    pvalues: Floats
    model_holds: bool
    #: For each size, the replicates of a null sample that all of its tests shared, or 0.
    _shared: Integers

    def size(self, alpha: ArrayLike = 0.05) -> Any:
        """The share of p-values that are at most `alpha`, on the axes of `draws`, then `alpha`."""
        levels = _levels(alpha)
        return plain(self._shares(np.broadcast_to(levels, self._shared.shape + levels.shape)))

    def stderr(self, alpha: ArrayLike = 0.05) -> Any:
        """The standard error of ``size(alpha)``, that of a shared null sample included."""
        from rmsgof._planning.simulated import binomial_variance

        levels = _levels(alpha)
        shared = self._shared.reshape(self._shared.shape + (1,) * levels.ndim)
        # A shared sample moves all the p-values near alpha together, by about this much.
        shift = np.sqrt(levels * (1 - levels) / np.where(shared > 0, shared, np.inf))
        together = (self._shares(levels + shift) - self._shares(levels - shift)) / 2
        variance = binomial_variance(self.size(levels), self.n_resamples) + together**2
        return plain(np.sqrt(variance))

    def _shares(self, levels: Floats) -> Floats:
        """`levels` has leading axes like those of `draws`."""
        shares = np.empty(levels.shape)
        for index in np.ndindex(self._shared.shape):
            ends = levels[index] * ROUNDED_UP
            shares[index] = np.searchsorted(np.sort(self.pvalues[index]), ends, side="right")
        shares /= self.n_resamples
        return shares

    def _summary(self) -> "Summary":
        from rmsgof._planning.describe import describe_calibration

        return describe_calibration(self)

    def plot(self, ax: Any = None) -> Any:
        """Draw the true level against the nominal one, and return the matplotlib axes."""
        from rmsgof._planning.plots import plot_calibration

        return plot_calibration(self, ax)


def _levels(alpha: ArrayLike) -> Floats:
    levels = float_array("alpha", alpha)
    if not ((levels >= 0) & (levels <= 1)).all():
        raise ValueError(f"alpha must lie between 0 and 1, not {levels.tolist()}")
    return levels
