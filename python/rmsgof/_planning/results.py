"""What `power`, `sample_size` and `calibration` return."""

from typing import Any

from rmsgof._planning.fields import CalibrationFields, PowerFields, SampleSizeFields
from rmsgof._results.summary import Summary


class PowerResult(PowerFields):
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

    def _summary(self) -> Summary:
        from rmsgof._planning.describe import describe_power

        return describe_power(self)

    def plot(self, ax: Any = None) -> Any:
        """Draw power against sample size, and return the axes. Pass them on to overlay."""
        from rmsgof._planning.plots import plot_power

        return plot_power(self, ax)


class SampleSizeResult(SampleSizeFields):
    """The result of `sample_size`.

    Attributes
    ----------
    draws
        The number of observations at which the power reaches `target`.
    stderr
        Its simulation error, in observations; 0 for the asymptotic method.
    power, power_stderr
        The power that was found at that size.
    target, alpha, model, statistic_name, method, sampling, n_resamples
        What was worked out, and how.
    """

    __module__ = "rmsgof"

    def _summary(self) -> Summary:
        from rmsgof._planning.describe import describe_sample_size

        return describe_sample_size(self)

    def plot(self, ax: Any = None) -> Any:
        """Draw the power at the sizes that were tried, and return the matplotlib axes."""
        from rmsgof._planning.plots import plot_sample_size

        return plot_sample_size(self, ax)


class CalibrationResult(CalibrationFields):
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

    def _summary(self) -> Summary:
        from rmsgof._planning.describe import describe_calibration

        return describe_calibration(self)

    def plot(self, ax: Any = None) -> Any:
        """Draw the true level against the nominal one, and return the matplotlib axes."""
        from rmsgof._planning.plots import plot_calibration

        return plot_calibration(self, ax)
