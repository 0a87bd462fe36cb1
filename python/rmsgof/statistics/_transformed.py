"""Statistics that group or smooth a sparse table before another statistic scores it."""

from collections.abc import Callable
from copy import copy
from typing import Any, Literal

from rmsgof._arguments import one_of, real_number, whole_number
from rmsgof._core.counts import MAX_BINS
from rmsgof._core.factories import MAX_SMOOTHING_STEPS, Grouping, Moments
from rmsgof._core.random import Sampling
from rmsgof._core.statistics import Statistic as Native
from rmsgof._input.counts import Layout
from rmsgof.statistics._lookup import as_statistic
from rmsgof.statistics._mantel_haenszel import MantelHaenszel
from rmsgof.statistics._statistic import Statistic, compiled


class Transformed(Statistic):
    """What `Grouped` and `Smoothed` share: the inner statistic."""

    #: As the user gave it.
    statistic: str | Statistic | Callable[..., Any]
    _inner: Statistic
    _reads_order = True

    def _set_with_inner(self, statistic: object, **arguments: Any) -> None:
        self._set(statistic=statistic, **arguments, _inner=as_statistic(statistic))
        if isinstance(self._inner, MantelHaenszel):
            raise ValueError('"cmh" cannot be an inner statistic: it needs the strata as they are')
        # An inner statistic that cannot be used is refused now, and not at the first test.
        self._native()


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
        weights being a gamma density in the expected count, with the group's median m for its mean.
    moments
        ``"mean"`` sets each group's counts c against its expected counts e. ``"variance"`` sets
        its (c - e)**2 against e, which finds cells that stray in both directions. ``"both"`` adds
        the two values.
    bandwidth
        For ``by="gamma"``: Samusenko's h, which makes the density's variance m * h. With None it
        is m**2 / 4. The weights differ only if a group's expected counts spread over sqrt(m * h).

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
    bandwidth: float | None = None

    def __init__(
        self,
        statistic: str | Statistic | Callable[..., Any],
        groups: int = 10,
        by: Literal["size", "mass", "gamma"] = "size",
        moments: Literal["mean", "variance", "both"] = "mean",
        bandwidth: float | None = None,
    ) -> None:
        self._set_with_inner(
            statistic,
            groups=whole_number("groups", groups, 1, MAX_BINS),
            by=one_of("by", by, Grouping.__members__),
            moments=one_of("moments", moments, Moments.__members__),
            **({} if bandwidth is None else {"bandwidth": real_number("bandwidth", bandwidth)}),
        )

    def _native(self, sampling: Sampling = Sampling.multinomial) -> Native:
        by, moments = Grouping[self.by], Moments[self.moments]
        inner = self._inner._native(sampling)
        return compiled("grouped", inner, self.groups, by, moments, self.bandwidth)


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
        steps = whole_number("steps", steps, 0, MAX_SMOOTHING_STEPS)
        self._set_with_inner(statistic, rate=rate, steps=steps)

    def _native(self, sampling: Sampling = Sampling.multinomial) -> Native:
        return compiled("smoothed", self._inner._native(sampling), self.rate, self.steps)

    def _bind(self, layout: Layout, by_label: bool) -> Statistic:
        bound = copy(self)
        bound._set(_inner=self._inner._bind(layout, by_label))
        return bound
