"""The result of a test."""

import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from rmsgof._arguments import Floats, probability
from rmsgof._hints import no_attribute
from rmsgof._input.labels import Labels, show_labels
from rmsgof._results import export
from rmsgof._results.cells import adjusted_residuals, all_notes
from rmsgof._results.effects import effect_size, effect_size_interval
from rmsgof._results.fields import Numbers, ResultFields
from rmsgof._results.multiple import benjamini_hochberg
from rmsgof._results.quantities import dof_of_statistic, quantity
from rmsgof._results.summary import Summary
from rmsgof._results.terms import terms_of
from rmsgof._stored import same_value
from rmsgof._warnings import GofWarning, warn

if TYPE_CHECKING:
    from pandas import DataFrame

_EXPORTED = """
    statistic_name model sampling alternative mid_p statistic pvalue qvalue log_pvalue stderr method
    methods n_resamples dof effect_size log_likelihood aic params param_stderr notes labels observed
    expected adjusted_residuals
"""


class GofResult(ResultFields):
    """The result of `gof_test`. It is immutable, pickles, and unpacks as ``(statistic, pvalue)``.

    For a batch, each number below is an array with the batch's shape.

    Attributes
    ----------
    statistic
        The statistic's observed value.
    pvalue
        The chance, under the model, of a value at least that large.
    log_pvalue
        Its natural logarithm, which stays finite where `pvalue` underflows.
    stderr
        The standard error of a simulated p-value; otherwise 0.
    method
        The method that ran: ``"exact"``, ``"asymptotic"``, ``"monte-carlo"`` or ``"rare-event"``.
        It is ``"mixed"`` if a batch's tests differ; `methods` has each one's.
    n_resamples
        The tables simulated, which are fewer than asked for after an early stop; otherwise 0.
    statistic_name, model, sampling, alternative, mid_p
        What was tested.

    Notes
    -----
    The properties below are computed when they are asked for. One that the model cannot supply
    raises `Unavailable`, with the reason.
    """

    __module__ = "rmsgof"

    def __init__(self, *, params: dict[str, Any], notes: Iterable[str] = (), **fields: Any) -> None:
        self._set(_params=params, _notes=tuple(notes), **fields)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.statistic, self.pvalue))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, index: int | slice) -> Any:
        if not isinstance(index, slice) and not hasattr(index, "__index__"):
            raise TypeError(
                "a result unpacks as (statistic, pvalue); for one test of a batch, use "
                f"result.to_frame().loc[{index!r}]"
            )
        return (self.statistic, self.pvalue)[index]

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            # A property that is unavailable comes here too, and must give its own reason.
            if name.startswith("_") or hasattr(GofResult, name):
                return object.__getattribute__(self, name)
            raise no_attribute("GofResult", name, dir(self))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, GofResult):
            return NotImplemented
        return same_value(self._contents(), other._contents())

    def __hash__(self) -> int:
        return hash((self.statistic_name, self.method, np.asarray(self.pvalue).tobytes()))

    @property
    def params(self) -> dict[str, Any]:
        """The fitted parameters, by name."""
        return {
            name: v.copy() if isinstance(v, np.ndarray) else v for name, v in self._params.items()
        }

    @property
    def param_stderr(self) -> dict[str, Any]:
        """The standard errors of `params`, from the expected information."""
        errors = quantity(self, "errors", "param_stderr")
        tested = slice(None) if self._tested is None else self._tested
        if lacking := [name for name, x in errors.items() if np.isnan(x[tested]).any()]:
            warn(
                f"param_stderr is NaN for {show_labels(lacking)}: an estimate has no standard "
                "error if it is discrete, on the edge of the model, or not told apart from another"
            )
        return {name: self._shaped(x, x.shape[1:]) for name, x in errors.items()}

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before relying on the p-value, such as that it is only a bound."""
        return all_notes(self)

    @property
    def qvalue(self) -> Numbers:
        """Benjamini and Hochberg's adjusted p-values, over a batch's tests that are not NaN."""
        return self._per_test(benjamini_hochberg(np.asarray(self.pvalue)))

    @property
    def dof(self) -> int | Floats:
        """The model's residual degrees of freedom, as a chi-square approximation would use them.

        Under ``"cmh"`` they are that statistic's own, (rows - 1) (columns - 1).
        """
        quantity(self, "dof", "dof")
        values = self._per_test(dof_of_statistic(self))
        return int(values) if isinstance(values, float) else values

    @property
    def effect_size(self) -> Numbers:
        """Cramér's V under `Independence`; otherwise Cohen's w, which is √(X² / observations)."""
        return self._per_test(effect_size(self))

    def effect_size_interval(self, confidence_level: float = 0.95) -> tuple[Numbers, Numbers]:
        """A confidence interval for `effect_size`, from the noncentral chi-square distribution."""
        low, high = effect_size_interval(self, probability("confidence_level", confidence_level))
        return self._per_test(low), self._per_test(high)

    @property
    def log_likelihood(self) -> Numbers:
        """The sum of count * log p, with no multinomial constant: that of the raw observations."""
        return self._per_test(quantity(self, "log_likelihood", "log_likelihood"))

    @property
    def aic(self) -> Numbers:
        """2 (free parameters - log_likelihood). Among models of one table, lower is better."""
        if self._free_parameters is None:
            quantity(self, "dof", "aic")
        return 2 * ((self._free_parameters or 0) - self.log_likelihood)

    @property
    def confidence_level(self) -> Numbers:
        """1 - pvalue: the confidence that the counts did not come from the model."""
        return 1 - self.pvalue

    @property
    def labels(self) -> Labels | tuple[Labels | None, ...] | None:
        """The bins' labels, or for a table those of each of its axes; else None."""
        labels = self._labels[-self._table_axes :]
        return labels[0] if self._table_axes == 1 else labels if any(labels) else None

    @property
    def observed(self) -> Any:
        """The counts as tested, after any alignment by label. A pandas object if one came in."""
        has_gaps = self._tested is not None and np.isnan(self._observed).any()
        return self._dressed(self._observed if has_gaps else self._observed.astype(np.int64))

    @property
    def expected(self) -> Any:
        """The fitted model's expected counts, laid out as `observed`.

        With an open tail they add up to a little less than the total: the rest lies beyond.
        """
        return self._dressed(self._expected)

    @property
    def residuals(self) -> Any:
        """Pearson's residuals, (observed - expected) / sqrt(expected); 0 where both are 0."""
        return self._dressed(self._residuals())

    @property
    def adjusted_residuals(self) -> Any:
        """Each residual over its own standard deviation, given the fit (Haberman 1973).

        They are nearly standard normal where the expected counts are large. A bin that is fitted
        exactly has 0.
        """
        return self._dressed(adjusted_residuals(self, "adjusted_residuals"))

    @property
    def contributions(self) -> Any:
        """Each bin's term in the statistic, laid out as `observed`; None if it is not such a sum.

        They add up to `statistic`, apart from the terms of an open tail and any constant offset,
        such as that of ``"nll"``.
        """
        terms = terms_of(self)
        return None if terms is None else self._dressed(terms)

    def _dressed(self, values: Any) -> Any:
        if not self._from_pandas or values.ndim > 2:
            return values
        import pandas

        axes = export.axis_indexes(self, "this result")
        return (pandas.Series if values.ndim == 1 else pandas.DataFrame)(values.copy(), *axes)

    def pvalue_interval(self, confidence_level: float = 0.95) -> tuple[Numbers, Numbers]:
        """An interval for the p-value that endless effort would give.

        It is exact (Clopper-Pearson) for Monte Carlo, and normal in log p for a rare event. A bound
        has 0 for its lower end, and an asymptotic one marked as approximate spans its likely error.
        For an exact p-value, or an asymptotic one that was asked for or is trusted, both ends are
        `pvalue`.
        """
        from rmsgof._results.intervals import pvalue_interval

        return pvalue_interval(self, probability("confidence_level", confidence_level))

    def bins(self) -> "DataFrame":
        """A pandas frame of one test's bins: observed, expected, adjusted_residual and pvalue.

        The p-values are two-sided, and allow for looking at every bin: under the model, the chance
        that any is below a level is at most about that level, however small the expected counts.
        """
        return export.bins_frame(self)

    def to_frame(self) -> "DataFrame":
        """A pandas frame with a row per test, under the batch's labels."""
        return export.tests_frame(self)

    def to_dict(self) -> dict[str, Any]:
        """The result in lists, numbers and strings that JSON can hold.

        NaN, and whatever is unavailable, is None. Infinities are the strings "inf" and "-inf".
        """
        fields = {"test_labels": export.labels_of_tests(self)}
        with warnings.catch_warnings(action="ignore", category=GofWarning):
            for name in _EXPORTED.split():
                value: Any = getattr(self, name, None)
                fields[name] = value.to_numpy() if hasattr(value, "to_numpy") else value
        return dict(export.plain(fields))

    def _shaped(self, values: Floats, each: tuple[int, ...]) -> Any:
        shape = self._layout.batch_shape + each
        return values.reshape(shape).copy() if shape else values.item()

    def _per_test(self, values: Floats) -> Numbers:
        numbers: Numbers = self._shaped(values, ())
        return numbers

    def plot(self, ax: Any = None) -> Any:
        """Draw the result on the matplotlib axes `ax`, or in a new figure, and return the axes.

        A count distribution is drawn as a hanging rootogram, and any other row of bins as observed
        against expected counts, over a panel of adjusted residuals whose grey band spans -2 to 2.
        Pass the same axes to a second result to see both models. Tables and genotypes are a heat
        map of adjusted residuals, a power law is drawn on log axes, and a batch shows its p-values.
        """
        from rmsgof._results.plot_counts import plot_counts
        from rmsgof._results.plot_pvalues import plot_batch
        from rmsgof._results.plot_table import plot_table
        from rmsgof._results.plot_tail import plot_tail

        if self._layout.batch_shape:
            return plot_batch(self, ax)
        if self._kind == "power law":
            return plot_tail(self, ax)
        is_table = self._table_axes > 1 or self._kind == "genotypes"
        return (plot_table if is_table else plot_counts)(self, ax)

    def _summary(self) -> Summary:
        from rmsgof._results.describe import describe_result

        return describe_result(self)
