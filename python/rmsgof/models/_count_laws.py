"""Laws on the values 0, 1, 2, ..."""

import copy
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np

from rmsgof._arguments import Floats, flag, one_of, real_number, whole_number
from rmsgof._core.factories import LEAST_SIZE, Tail
from rmsgof._input.counts import Layout
from rmsgof._input.labels import Labelled
from rmsgof._input.ranges import align_whole_ranges, ranges_of
from rmsgof._input.values import MOST_VALUES, align_by_value, name_the_ends, values_last
from rmsgof._options import TailName
from rmsgof._warnings import warn
from rmsgof.models._family import Family, given_law
from rmsgof.models._model import Model

# What `grouped_count_law` reports.
_GROUPED = ("dispersion", "ratio", "mean", "size", "p")


def _optional(name: str, value: object, least: float, most: float = 2.0**53) -> float | None:
    return None if value is None else real_number(name, value, least, most)


class CountLaw(Model):
    """What the laws share: the meaning of `tail`, and of bins that are ranges."""

    _kind = "values"
    _shown_as = "count law"
    tail: str
    #: The C++ factory, and the attributes that it takes after the window.
    _factory: ClassVar[str]
    _arguments: ClassVar[tuple[str, ...]]
    #: The attributes that may be estimated, in the order that the C++ model reports them.
    _parameters: ClassVar[tuple[str, ...]]

    def _set_with_tail(self, tail: object, **parameters: Any) -> None:
        self._set(**parameters, tail=one_of("tail", tail, ("open", "pooled", "truncated")))

    @property
    def _free(self) -> list[str]:
        return [name for name in self._parameters if getattr(self, name) is None]

    def _dispersion_and_mean(self) -> tuple[float | None, float | None]:
        """The law as `grouped_count_law` takes it, given that it has something to estimate."""
        raise NotImplementedError

    def _with(self, **changes: Any) -> Self:
        changed = copy.copy(self)
        changed._set(**changes)
        return changed

    def _align(self, data: Labelled, head: int = 0) -> Labelled:
        if data.labels[-1] is None:
            return data
        data = name_the_ends(values_last(data))
        ranges = ranges_of(data)
        if ranges is None:
            return align_by_value(data)
        lowest = min(ranges)
        if not head and lowest.low == 0 and not lowest.includes_low:
            warn(
                f"{data.name}'s first range leaves out 0, so no zeros were counted; pandas.cut "
                "drops them unless its first edge is -1. If 0 cannot occur, use FreeHead(1, model)"
            )
        return align_whole_ranges(data, ranges, 0)

    def _name_on(self, layout: Layout) -> str:
        endless = layout.edges is not None and layout.edges[-1] == np.inf
        return repr(self._with(tail="pooled") if endless else self)

    def _family(self, counts: Floats, layout: Layout, first: int) -> Family:
        if layout.edges is None:
            return self._on_values(counts, layout, first)
        edges = layout.edges[first:]
        law = self._closed_by(edges, layout)
        if (np.diff(edges)[: -1 if law.tail == "pooled" else None] == 1).all():
            return law._on_values(counts, layout, int(edges[0]))
        return law._on_ranges(counts, layout, edges)

    def _closed_by(self, edges: Floats, layout: Layout) -> Self:
        """The law, with its tail pooled if the last range has no end."""
        if edges[np.isfinite(edges)].max() > MOST_VALUES:
            raise ValueError(
                f"{layout.name}'s ranges reach past {MOST_VALUES:,}, the limit for this model; "
                'end them with one such as "1000+"'
            )
        if edges[-1] < np.inf:
            return self
        if self.tail == "truncated":
            raise ValueError(
                f"{layout.name}'s last {layout.name_bin(layout.bins - 1)} has no end, but "
                'tail="truncated" says that no later value is possible; drop that argument'
            )
        return self._with(tail="pooled")

    def _on_ranges(
        self, counts: Floats, layout: Layout, edges: Floats, most: float = np.inf
    ) -> Family:
        """Bins from each edge to the next, under a law whose values end at `most`."""
        # An open tail is one more range, which stayed empty.
        open_tail = self.tail == "open" and edges[-1] <= most
        starts = [int(edge) for edge in (edges if open_tail else edges[:-1])]
        last = int(min(edges[-1] - 1 if self.tail == "truncated" else starts[-1], most))
        first = starts[0]
        if not self._free:
            values = self._on_window(max(last, starts[-1]) - first + 1, first)
            each = values.native.fit(np.eye(1, values.bins), 1)[1][0]
            return given_law(np.add.reduceat(each, np.subtract(starts, first)), None, open_tail)

        tail = "pooled" if self.tail == "open" and not open_tail else self.tail
        return self._with(tail=tail)._grouped(last - first + 1, first, starts)

    def _grouped(self, bins: int, first: int, starts: Sequence[int]) -> Family:
        """The law on `bins` values from `first` on, in ranges that have those `starts`."""
        return Family(
            "grouped_count_law",
            (bins, Tail[self.tail], first),
            starts,
            *self._dispersion_and_mean(),
            named=lambda p: {name: p[:, _GROUPED.index(name)] for name in self._free},
        )

    def _named(self, parameters: Floats) -> dict[str, Floats]:
        return {name: parameters[:, self._parameters.index(name)] for name in self._free}

    def _on_values(self, counts: Floats, layout: Layout, first: int) -> Family:
        return self._on_window(counts.shape[1], first)

    def _on_window(self, bins: int, first: int) -> Family:
        """The law on the values first, first + 1, ..."""
        return Family(
            self._factory,
            (bins, Tail[self.tail], first),
            *[getattr(self, name) for name in self._arguments],
            named=self._named,
        )


class Poisson(CountLaw):
    """The Poisson distribution, p(k) = exp(-mean) mean^k / k!, on the values 0, 1, 2, ...

    Parameters
    ----------
    mean
        None to estimate it by maximum likelihood, on the data and on every replicate.
    tail
        ``"open"``: later values were possible and were not seen. ``"pooled"``: the last bin is
        "this value or more". ``"truncated"``: no later value is possible. Labels that are
        ranges, such as ``"3+"`` and ``"1-2"``, say what their bins hold themselves.
    conditional
        Replicates keep the number of events, the sum of the values, so that the p-value does not
        depend on the estimate. It needs an open tail and a free mean.

    Examples
    --------
    >>> import rmsgof
    >>> deaths = [109, 65, 22, 3, 1]
    >>> result = rmsgof.gof_test(deaths, rmsgof.models.Poisson(), method="asymptotic")
    >>> round(result.params["mean"], 2)
    0.61
    """

    __module__ = "rmsgof.models"
    _factory = "poisson_model"
    _arguments = _parameters = ("mean",)
    mean: float | None
    conditional: bool = False

    def __init__(
        self, mean: float | None = None, tail: TailName = "open", conditional: bool = False
    ) -> None:
        self._set_with_tail(tail, mean=_optional("mean", mean, 0))
        self._set_if(conditional=flag("conditional", conditional))
        if conditional and (mean is not None or tail != "open"):
            raise ValueError(
                "conditional=True fixes the number of events, which needs every value known and "
                "takes the place of the mean; leave mean and tail at their defaults"
            )

    def _family(self, counts: Floats, layout: Layout, first: int) -> Family:
        if not self.conditional:
            return super()._family(counts, layout, first)
        if layout.edges is not None and not np.array_equal(layout.edges, range(len(layout.edges))):
            raise ValueError(
                f"{layout.name}'s bins are ranges, so the number of events is unknown; drop "
                "conditional=True"
            )
        return Family("conditional_poisson_model", counts.shape[1], named=self._named)

    def _dispersion_and_mean(self) -> tuple[float | None, float | None]:
        return 0.0, None


class Geometric(CountLaw):
    """The geometric distribution, p(k) = (1 - ratio) ratio^k, on the values 0, 1, 2, ...

    `ratio` is estimated if None. It is below 1, unless the tail is truncated. `tail` is as for
    `Poisson`.
    """

    __module__ = "rmsgof.models"
    _factory = "geometric_model"
    _arguments = _parameters = ("ratio",)
    ratio: float | None

    def __init__(self, ratio: float | None = None, tail: TailName = "open") -> None:
        self._set_with_tail(tail, ratio=_optional("ratio", ratio, 0))
        if self.ratio is not None and self.ratio >= 1 and tail != "truncated":
            raise ValueError(f'ratio must be below 1 unless tail="truncated", not {ratio}')

    def _dispersion_and_mean(self) -> tuple[float | None, float | None]:
        return 1.0, None


class NegativeBinomial(CountLaw):
    """The negative binomial distribution on 0, 1, 2, ..., with variance mean + mean^2 / size.

    Either parameter is estimated if None. Counts that are not overdispersed give an infinite size:
    the Poisson distribution. `tail` is as for `Poisson`.
    """

    __module__ = "rmsgof.models"
    _factory = "negative_binomial_model"
    _arguments = _parameters = ("size", "mean")
    size: float | None
    mean: float | None

    def __init__(
        self, size: float | None = None, mean: float | None = None, tail: TailName = "open"
    ) -> None:
        if not (isinstance(size, float) and size == np.inf):
            size = _optional("size", size, LEAST_SIZE, np.inf)
        self._set_with_tail(tail, size=size, mean=_optional("mean", mean, 0))

    def _dispersion_and_mean(self) -> tuple[float | None, float | None]:
        return None if self.size is None else 1 / self.size, self.mean


class _OfTrials(CountLaw):
    """A law on the values 0, 1, ..., trials."""

    trials: int | None

    def _closed_by(self, edges: Floats, layout: Layout) -> Self:
        law = super()._closed_by(edges, layout)
        if self.trials is not None:
            return law
        trials = max(int(edges[-1] - 1 if edges[-1] < np.inf else edges[-2]), 1)
        if edges[-1] == np.inf:
            warn(
                f"{layout.name}'s last {layout.name_bin(layout.bins - 1)} does not say how many "
                f"trials there were, so {trials} was assumed; give the number, as "
                f"{type(self).__name__}(trials)"
            )
        return law._with(trials=trials)

    def _check_trials(self, counts: Floats, layout: Layout, trials: int, possible: int) -> None:
        """Only the first `possible` bins hold values up to `trials`."""
        if possible <= 0 or (self._free and counts[:, possible:].any()):
            raise ValueError(
                f"{layout.name} has counts for values above trials={trials}; raise trials"
            )

    def _on_ranges(
        self, counts: Floats, layout: Layout, edges: Floats, most: float = np.inf
    ) -> Family:
        assert self.trials is not None
        self._check_trials(counts, layout, self.trials, int((edges[:-1] <= self.trials).sum()))
        return super()._on_ranges(counts, layout, edges, self.trials)

    def _on_values(self, counts: Floats, layout: Layout, first: int) -> Family:
        last = first + counts.shape[1] - 1
        if self.trials is not None and self.trials > last:
            return super()._on_values(counts, layout, first)
        trials = self.trials or max(last, 1)
        self._check_trials(counts, layout, trials, trials + 1 - first)
        return self._with(trials=trials, tail="truncated")._on_window(counts.shape[1], first)


class Binomial(_OfTrials):
    """The binomial distribution on the values 0, 1, ..., trials.

    `trials` is never estimated: if None, it is the last bin's value. `p` is estimated if None.
    `tail` is as for `Poisson`, and matters when the bins stop short of `trials`.
    """

    __module__ = "rmsgof.models"
    _factory = "binomial_model"
    _arguments, _parameters = ("trials", "p"), ("p",)
    p: float | None

    def __init__(
        self, trials: int | None = None, p: float | None = None, tail: TailName = "open"
    ) -> None:
        trials = None if trials is None else whole_number("trials", trials, 1, 10**14)
        self._set_with_tail(tail, trials=trials, p=_optional("p", p, 0, 1))

    def _dispersion_and_mean(self) -> tuple[float | None, float | None]:
        assert self.trials is not None
        return -1 / self.trials, None


class BetaBinomial(_OfTrials):
    """The binomial distribution whose p varies from draw to draw, as Beta(a, b) does.

    `a` and `b` are estimated if None. Counts that are not overdispersed make both infinite: the
    binomial distribution. `trials` and `tail` are as for `Binomial`.

    Examples
    --------
    >>> import rmsgof
    >>> result = rmsgof.gof_test([30, 22, 18, 17, 13], rmsgof.models.BetaBinomial(), rng=1)
    >>> round(result.params["a"], 2), round(result.params["b"], 2)
    (0.76, 1.14)
    """

    __module__ = "rmsgof.models"
    _parameters = ("a", "b")
    a: float | None
    b: float | None

    def __init__(
        self,
        trials: int | None = None,
        a: float | None = None,
        b: float | None = None,
        tail: TailName = "open",
    ) -> None:
        trials = None if trials is None else whole_number("trials", trials, 1, 10**6)
        a, b = _optional("a", a, 1e-6, 1e12), _optional("b", b, 1e-6, 1e12)
        self._set_with_tail(tail, trials=trials, a=a, b=b)

    def _on_window(self, bins: int, first: int, starts: Sequence[int] = ()) -> Family:
        window = (bins, Tail[self.tail], first)
        arguments = (window, self.trials, self.a, self.b, starts)
        return Family("beta_binomial_model", *arguments, named=self._named)

    def _grouped(self, bins: int, first: int, starts: Sequence[int]) -> Family:
        return self._on_window(bins, first, starts)
