"""Statistics that group or smooth a sparse table before another statistic scores it."""

from collections.abc import Callable
from copy import copy
from typing import Any, Self

from rmsgof._arguments import Floats, one_of, real_number, whole_number
from rmsgof._core import sparse
from rmsgof._core import statistics as core
from rmsgof._input.counts import Layout
from rmsgof.models._family import Fit
from rmsgof.models._specified import Given
from rmsgof.statistics._divergence import NegativeLogLikelihood
from rmsgof.statistics._mixtures import MixtureRatio
from rmsgof.statistics._names import as_statistic
from rmsgof.statistics._statistic import Statistic


class Transformed(Statistic):
    """What `Grouped` and `Smoothed` share: the inner statistic."""

    #: As the user gave it.
    statistic: str | Statistic | Callable[..., Any]
    _inner: Statistic

    def _set_with_inner(self, statistic: object, **arguments: Any) -> None:
        inner = as_statistic(statistic)
        if inner._label_free:
            raise ValueError(
                f"{type(self).__name__} matches each bin to its expected count, and statistic "
                f"{inner.name!r} is for bins that cannot be matched; use one such as 'le-cam'"
            )
        self._set(statistic=statistic, **arguments, _inner=inner)

    def _require_fractions(self, cause: str) -> None:
        inner = self._inner
        while isinstance(inner, Transformed):
            inner = inner._inner
        if isinstance(inner, NegativeLogLikelihood | MixtureRatio):
            raise ValueError(
                f"statistic {inner.name!r} needs whole counts, and {cause} gives fractions; "
                "use one such as 'le-cam' or 'g'"
            )

    def _with_inner(self, inner: Statistic) -> Self:
        bound = copy(self)
        bound._set(_inner=inner)
        return bound


class Grouped(Transformed):
    """A statistic on groups of cells with similar expected counts (Samusenko 2012).

    The cells are ranked by expected count, equal ones in their given order, and cut into runs.
    Pooling makes a small but systematic misfit visible in a table of mostly zeros and ones.

    Parameters
    ----------
    statistic
        A name, an object or a function. It sees one bin per group, the rarest cells first.
    groups
        How many groups to form. There are fewer if the cells run out, or if one cell holds
        several shares of the mass.
    by
        ``"size"``: totals over equal numbers of cells. ``"mass"``: totals over equal shares of
        the expected counts. ``"gamma"``: weighted averages over equal numbers of cells, the
        weights being a gamma density in the expected count, with the group's median for its mean
        and half of that for its standard deviation.
    moments
        ``"mean"`` sets each group's counts c against its expected counts e. ``"variance"`` sets
        its (c - e)**2 against e, which finds cells that stray in both directions. ``"both"`` adds
        the two values.

    Examples
    --------
    >>> import rmsgof
    >>> statistic = rmsgof.statistics.Grouped("pearson", groups=2)
    >>> means = [0.5, 2, 0.5, 2]
    >>> rmsgof.gof_test([0, 3, 0, 5], means, statistic=statistic, sampling="poisson").statistic
    5.0
    """

    __module__ = "rmsgof.statistics"
    groups: int
    by: str
    moments: str

    def __init__(
        self,
        statistic: str | Statistic | Callable[..., Any],
        groups: int = 10,
        by: str = "size",
        moments: str = "mean",
    ) -> None:
        self._set_with_inner(
            statistic,
            groups=whole_number("groups", groups, 1, sparse.MAX_GROUPS),
            by=one_of("by", by, sparse.Grouping.__members__),
            moments=one_of("moments", moments, sparse.Moments.__members__),
        )
        if not self._holds_counts:
            self._require_fractions('by="gamma"' if by == "gamma" else f'moments="{moments}"')

    @property
    def name(self) -> str:
        moments = "" if self.moments == "mean" else f", {self.moments}"
        return f"grouped({self._inner.name}, {self.groups} by {self.by}{moments})"

    @property
    def _holds_counts(self) -> bool:
        """Whether the groups are a table of counts in their own right."""
        return self.by != "gamma" and self.moments == "mean"

    def _groups_of(self, fit: Fit) -> Fit:
        by = sparse.Grouping.__members__[self.by]
        counts, expected = sparse.group(fit.counts, fit.expected, self.groups, by)
        formed = max(int(expected.any(axis=0).sum()), 1)
        sampling = "multinomial" if fit.fixes_total else "poisson"
        return Given(formed).fit_with(
            expected[:, :formed].copy(), counts[:, :formed].copy(), fit.totals, sampling
        )

    def _bind(self, layout: Layout, fit: Fit) -> Statistic:
        groups = self._groups_of(fit)
        labels = (*layout.labels[: len(layout.batch_shape)], None)
        layout = Layout(layout.batch_shape, (groups.family.bins,), labels)
        return self._with_inner(self._inner._bind(layout, groups))

    def _native(self, fit: Fit) -> core.Statistic:
        by, moments = sparse.Grouping.__members__[self.by], sparse.Moments.__members__[self.moments]
        return sparse.grouped(self._inner._native(fit), self.groups, by, moments)

    def _nanoseconds(self, bins: float) -> float:
        return 100 + 3 * bins + self._inner_nanoseconds(bins)

    def _sparse_nanoseconds(self, fit: Fit, draws: float) -> float | None:
        return 100 + 5 * draws + self._inner_nanoseconds(fit.family.bins)

    def _inner_nanoseconds(self, bins: float) -> float:
        parts = 2 if self.moments == "both" else 1
        return parts * self._inner._nanoseconds(min(self.groups, bins))

    def _no_limit(self, fit: Fit) -> str:
        if not self._holds_counts:
            return 'only groups by "size" or "mass", with moments="mean", hold plain counts'
        if fit.family.estimates or fit.family.conditions_on:
            return "the model is fitted to the cells and not to the groups, which changes the law"
        return self._inner._no_limit(self._groups_of(fit))

    def _limit_caveat(self, fit: Fit) -> str:
        return self._inner._limit_caveat(self._groups_of(fit))

    def _limit_logsf(self, fit: Fit, values: Floats, threads: int) -> Floats:
        return self._inner._limit_logsf(self._groups_of(fit), values, threads)


class Smoothed(Transformed):
    """A statistic on counts shared between cells with similar expected counts (Samusenko 2012).

    The cells are ranked by expected count, equal ones in their given order. In each of `steps`
    steps, every pair of neighbours moves the fraction `rate` of the way to splitting its total in
    the ratio of its expected counts, and a cell that is in two pairs takes the average. A count
    spreads over about sqrt(rate * steps / 2) ranks to either side.

    `statistic` is a name, an object or a function. It sees the cells in their given order.

    Examples
    --------
    >>> import rmsgof
    >>> statistic = rmsgof.statistics.Smoothed("pearson", rate=0.5, steps=1)
    >>> rmsgof.gof_test([4, 0], statistic=statistic).statistic  # that of [3, 1]
    1.0
    """

    __module__ = "rmsgof.statistics"
    rate: float
    steps: int

    def __init__(
        self, statistic: str | Statistic | Callable[..., Any], rate: float = 0.5, steps: int = 100
    ) -> None:
        rate = real_number("rate", rate, 0, 1)
        if rate == 0:
            raise ValueError("rate must be above 0; for no smoothing, use the statistic itself")
        steps = whole_number("steps", steps, 0, sparse.MAX_STEPS)
        self._set_with_inner(statistic, rate=rate, steps=steps)
        self._require_fractions("smoothing")

    @property
    def name(self) -> str:
        return f"smoothed({self._inner.name}, {self.steps} steps of {self.rate:g})"

    def _bind(self, layout: Layout, fit: Fit) -> Statistic:
        return self._with_inner(self._inner._bind(layout, fit))

    def _native(self, fit: Fit) -> core.Statistic:
        return sparse.smoothed(self._inner._native(fit), self.rate, self.steps)

    def _nanoseconds(self, bins: float) -> float:
        return 100 + (3 + 0.4 * self.steps) * bins + self._inner._nanoseconds(bins)

    def _sparse_nanoseconds(self, fit: Fit, draws: float) -> float | None:
        reached = min(draws * (2 * self.steps + 1), fit.family.bins)
        inner = self._inner._sparse_nanoseconds(fit, reached)
        return None if inner is None else 100 + (10 + 0.3 * self.steps) * reached + inner

    def _no_limit(self, fit: Fit) -> str:
        return "smoothing makes neighbouring cells depend on each other"
