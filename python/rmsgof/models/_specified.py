"""Models with nothing to estimate: probabilities, Poisson means and frozen SciPy laws."""

from collections.abc import ValuesView
from itertools import islice
from typing import Any

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._input.containers import separate
from rmsgof._input.counts import Layout
from rmsgof._input.labels import Labelled, Wanted, align
from rmsgof._input.order import warn_of_accidental_order
from rmsgof._input.ranges import align_real_ranges, align_whole_ranges, ranges_of
from rmsgof._input.text import Range
from rmsgof._input.values import align_by_value, name_the_ends, values_last
from rmsgof._input.weights import check_weights
from rmsgof._warnings import warn
from rmsgof.models._family import Family, given, given_law
from rmsgof.models._model import Model
from rmsgof.models._scipy_tails import list_law, pooled

# Less mass than this outside the ranges is rounding, and more draws than this are worth a warning.
_NEGLIGIBLE_MASS, _NOTABLE_DRAWS = 1e-15, 5


class Probabilities(Model):
    """A vector of probabilities (None: uniform) in the place of a model object."""

    __module__ = "rmsgof.models"

    def __init__(self, probabilities: object) -> None:
        weights, labels = None, None
        if probabilities is not None:
            values, all_labels = separate_model(probabilities)[:2]
            if values.ndim != 1:
                raise ValueError(f"model must be one vector here, but its shape is {values.shape}")
            labels = all_labels[0]
            weights = check_weights("model", values)[0].copy()
        self._set(weights=weights, _labels=labels)

    weights: Floats | None
    _labels: tuple[Any, ...] | None

    def __repr__(self) -> str:
        return "uniform" if self.weights is None else "given probabilities"

    @property
    def _wanted(self) -> Wanted:
        return Wanted(bins=None if self.weights is None else len(self.weights), labels=self._labels)

    def _align(self, data: Labelled, head: int = 0) -> Labelled:
        own = data.labels_against(self._labels)
        if self._labels is not None and own is not None:
            return align(data.relabel(own), self._labels)
        if self.weights is not None:
            warn_of_accidental_order(data, weights=self.weights)
        return data

    def _family(self, counts: Floats, layout: Layout, first: int) -> Family:
        if self.weights is None:
            return given(np.ones(counts.shape[1]))
        check_bin_count("model", len(self.weights), first + counts.shape[1], layout.name)
        return given(self.weights[first:])


class Frozen(Model):
    """A frozen SciPy distribution in the place of a model object. Its tail is open."""

    __module__ = "rmsgof.models"
    _kind = "values"
    _shown_as = "count law"

    def __init__(self, distribution: Any, name: str = "model") -> None:
        low, high = distribution.support()
        if np.ndim(low) or np.ndim(distribution.cdf(0)):
            raise ValueError(f"{name} must be one distribution, but its parameters are arrays")
        if np.isnan(low) or np.isnan(high):
            raise ValueError(f"{name} is a SciPy distribution with invalid parameters")
        low = int(low) if float(low).is_integer() else float(low)
        self._set(distribution=distribution, _low=low, _high=float(high))
        if np.isfinite(low) and not _is_continuous(distribution):
            self._require_first_value(name)

    distribution: Any
    #: A float until `_require_first_value` has passed.
    _low: int
    _high: float

    def _require_first_value(self, name: str) -> None:
        """Bins that are not ranges need a law on the whole numbers from some least one on."""
        if _is_continuous(self.distribution):
            raise TypeError(
                f"{name} is a continuous distribution; label the counts by their ranges, as "
                "pandas.cut(samples, edges).value_counts() does, or bin it first, with "
                f"numpy.diff({name}.cdf(edges))"
            )
        if not isinstance(self._low, int):
            raise ValueError(
                f"{name}'s support starts at {self._low}, so its bins have no first value; "
                "pass its probabilities instead, with each tail pooled in an end bin"
            )

    def __repr__(self) -> str:
        frozen = self.distribution
        if not hasattr(frozen, "args"):
            return str(getattr(frozen, "name", frozen))
        shown = [*map(str, frozen.args), *(f"{k}={v}" for k, v in frozen.kwds.items())]
        return f"{frozen.dist.name}({', '.join(shown)})"

    def _align(self, data: Labelled, head: int = 0) -> Labelled:
        data = name_the_ends(values_last(data))
        continuous = _is_continuous(self.distribution)
        ranges = ranges_of(data, or_values=self._low == -np.inf and not continuous)
        if ranges is not None:
            return self._align_ranges(data, ranges, head)
        self._require_first_value("model")
        # pandas makes its default index out of the labels 0, 1, ... too.
        unlabelled = data.labels[-1] is None and self._low > 0
        if unlabelled and data.from_pandas and self._starts_at_zero(data.values):
            data = data.relabel(tuple(range(data.values.shape[-1])))
        aligned = align_by_value(data, min(self._low, 0))
        if aligned is data or self._low <= 0:
            return aligned
        if aligned.values[..., : self._low].any():
            raise ValueError(
                f"{data.name} has counts below {self._low}, where the model's support starts"
            )
        # These bins start at 0. One more keeps them from being mistaken for the support's own.
        bins = aligned.values.shape[-1]
        return align(aligned, tuple(range(bins + 1))) if bins == self._support_size else aligned

    def _align_ranges(self, data: Labelled, ranges: list[Range], head: int) -> Labelled:
        continuous = _is_continuous(self.distribution)
        ends = [x[:2] if continuous else x.whole() for x in ranges]
        low, high = min(x[0] for x in ends), max(x[1] for x in ends)
        below, _, above = np.exp(self._log_masses(np.array([-np.inf, low, high, np.inf])))
        first = self._low if below > _NEGLIGIBLE_MASS else max(low, self._low)
        aligned = (align_real_ranges if continuous else align_whole_ranges)(data, ranges, first)
        # Past a single value, a count of 0 goes without saying.
        least, most = min(ranges), max(ranges)
        outside = below * (least.low < least.high and not head) + above * (most.low < most.high)
        draws = outside * data.values.sum(axis=-1, dtype=np.float64).max(initial=0)
        if draws >= _NOTABLE_DRAWS:
            warn(
                f"{data.name}'s ranges leave out a probability of {outside:.3g}, where {draws:.0f} "
                "draws are expected and none was counted; pandas.cut drops the draws outside its "
                "edges, so make the first and last of them -inf and inf"
            )
        return aligned

    def _log_masses(self, edges: Floats) -> Floats:
        """The log-probability of the range from each edge up to the next."""
        law = self.distribution
        cuts = edges if _is_continuous(law) else edges - 1
        inside = (cuts >= self._low) & (cuts > -np.inf) & (cuts < self._high)
        lower = np.where(cuts >= self._high, 0.0, -np.inf)
        upper = np.where(cuts >= self._high, -np.inf, 0.0)
        with np.errstate(all="ignore"):
            lower[inside] = law.logcdf(cuts[inside])
            upper[inside] = (law.logsf if hasattr(law, "logsf") else law.logccdf)(cuts[inside])
            # A difference keeps its digits in the tail that is the smaller.
            left = lower[1:] < upper[:-1]
            large, small = np.where(left, [lower[1:], lower[:-1]], [upper[:-1], upper[1:]])
            return np.where(large > small, large + np.log(-np.expm1(small - large)), -np.inf)

    def _starts_at_zero(self, counts: Any) -> bool:
        """Whether bins that could start with the support are far likelier to start at 0."""
        totals = counts.reshape(-1, counts.shape[-1]).sum(axis=0, dtype=np.float64)
        seen = np.flatnonzero(totals)
        if not len(seen) or seen[0] < self._low:
            return False
        with np.errstate(all="ignore"):
            from_zero, from_low = (self.distribution.logpmf(seen + x) for x in (0, self._low))
            return bool(totals[seen] @ (from_zero - from_low) > 3)

    @property
    def _support_size(self) -> float:
        return self._high - self._low + 1

    def _first_value(self, counts: Floats, first: int, name: str) -> int:
        if self._low > 0 and first:
            raise ValueError(
                f"inside FreeHead, the support must start at 0; shift it with loc={-self._low}"
            )
        if self._low <= 0:
            return self._low
        if counts.shape[1] == self._support_size:
            if self._starts_at_zero(counts):
                warn(
                    f"{name} has one bin for each of the model's values, so the first was taken to "
                    f"be {self._low}, but the counts look as if they start at 0, as bincount's do; "
                    f"if so, use numpy.bincount(samples, minlength={self._high + 1:.0f})"
                )
            return self._low
        if not counts[:, : self._low].any() and counts.shape[1] > self._low:
            return 0
        warn(
            f"the model's support starts at {self._low}, so the first bin was taken to be "
            f"that value and not 0; shift the model with loc={-self._low} to say so yourself"
        )
        return self._low

    def _family(self, counts: Floats, layout: Layout, first: int) -> Family:
        if layout.edges is not None:
            logs = self._log_masses(np.append(layout.edges[first:], np.inf))
            open_tail = bool(np.exp(logs[-1]) > _NEGLIGIBLE_MASS)
            logs = logs if open_tail else logs[:-1]
            return _from_logarithms(logs, open_tail)
        self._require_first_value("model")
        start = self._first_value(counts, first, layout.name) + first
        listing = list_law(self.distribution, start, self._high, counts.shape[1], pools=False)
        return _from_logarithms(listing.log_weights, listing.open_tail)

    def _pooling_family(
        self, counts: Floats, layout: Layout
    ) -> tuple[Family, Floats, Floats | None]:
        """As `_family`, but counts far out in a heavy tail are pooled as the replicates are.

        Also returns the counts on the family's bins and, if any were pooled, the probabilities of
        the listed ones.
        """
        self._require_first_value("model")
        start, listed = self._first_value(counts, 0, layout.name), counts.shape[1]
        listing = list_law(self.distribution, start, self._high, listed, pools=True)
        family = _from_logarithms(listing.log_weights, listing.open_tail)
        if listed <= listing.singles:
            return family, counts, None
        probabilities = np.asarray(self.distribution.pmf(start + np.arange(listed)), np.float64)
        return family, pooled(counts, probabilities, listing), probabilities


def _from_logarithms(log_weights: Floats, open_tail: bool) -> Family:
    return given_law(check_weights("model", np.exp(log_weights))[0], log_weights, open_tail)


def separate_model(model: object) -> Labelled:
    """Split probabilities from their labels, with a message that lists what a model may be."""
    several = model.values() if isinstance(model, dict) else model
    if isinstance(several, list | tuple | ValuesView) and any(
        is_law(x) for x in islice(several, 10)
    ):
        raise TypeError(
            "model takes one model; test each in a call of its own, as in [gof_test(observed, m) "
            "for m in models], and compare the results' aic"
        )
    if isinstance(model, str):
        from rmsgof import models

        spelled = [
            x for x in models.__all__ if x.lower() == "".join(filter(str.isalpha, model.lower()))
        ]
        example = f"rmsgof.models.{(spelled or ['Poisson'])[0]}()"
        raise TypeError(
            f"model must be None, probabilities or an object such as {example}, not text"
        )
    try:
        return separate("model", model)
    except TypeError as error:
        raise TypeError(
            f"{error}. A model is None, probabilities, a frozen SciPy distribution such "
            "as scipy.stats.poisson(3), or an object such as rmsgof.models.Poisson()"
        ) from None


def _is_continuous(law: Any) -> bool:
    # SciPy's newer classes all have both a pmf and a pdf. Its mixtures are of continuous laws.
    kinds = {kind.__name__ for kind in type(law).__mro__}
    return not hasattr(law, "pmf") or bool(kinds & {"ContinuousDistribution", "Mixture"})


def is_distribution(model: object) -> bool:
    """Whether `model` is from scipy.stats."""
    return hasattr(model, "support") and hasattr(model, "cdf")


def as_model(model: object, name: str = "model") -> Model:
    """Wrap whatever `gof_test` takes for one model. `name` is the argument's, for messages."""
    if isinstance(model, Model):
        return model
    if isinstance(model, type) and issubclass(model, Model):
        raise TypeError(f"{name} must be an instance: write {model.__name__}()")
    if not is_distribution(model):
        return Probabilities(model)
    if isinstance(model, type) or getattr(model, "numargs", False):
        raise TypeError(f"{name} must be frozen with its parameters, as in scipy.stats.poisson(3)")
    return Frozen(model, name)


def is_law(value: object) -> bool:
    """Whether `value` is a rule that gives probabilities, and not a list of them."""
    return isinstance(value, Model | type) or is_distribution(value)


def check_bin_count(name: str, own: int, bins: int, other: str = "observed") -> None:
    """The argument `name` lists `own` bins, and the counts `other` have `bins`."""
    if own != bins:
        raw = ". If these are raw draws, count them with tally(samples)" * (bins > 3 * own)
        raise ValueError(
            f"{name} has {own:,} bins but {other} has {bins:,}; "
            f"list every bin in both, with a count of 0 for those never seen{raw}"
        )
