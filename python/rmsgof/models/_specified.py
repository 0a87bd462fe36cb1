"""Models with nothing to estimate: probabilities, Poisson means and frozen SciPy laws."""

from typing import Any

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._core import models as core
from rmsgof._input.containers import separate
from rmsgof._input.labels import Labelled, align, align_by_value, warn_of_accidental_order
from rmsgof._input.weights import check_weights
from rmsgof._warnings import warn
from rmsgof.models._family import Family, Fit
from rmsgof.models._model import Model

#: An open tail is followed until fewer draws than this are expected beyond it.
NEGLIGIBLE_DRAWS = 1e-12
# A power law never gets there. What lies past this many bins is pooled in the last.
_MOST_FROZEN_BINS = 1 << 16


class Given(Family):
    """Expected counts that the caller works out, row by row."""

    def __init__(self, bins: int) -> None:
        self.bins = bins

    def build(self) -> None:
        return None

    def fit_with(self, expected: Floats, counts: Floats, totals: Floats, sampling: str) -> Fit:
        return Fit(self, sampling, counts, totals, expected, np.empty((len(counts), 0)))


class Specified(Family):
    """One vector of probabilities, up to a constant."""

    def __init__(
        self, weights: Floats, log_weights: Floats | None = None, open_tail: bool = False
    ) -> None:
        self.bins = len(weights)
        self.weights = weights
        self.log_weights = log_weights
        self.open_tail = open_tail

    def build(self) -> core.Model:
        return core.fixed(self.weights, self.log_weights)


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

    def _align(self, data: Labelled) -> Labelled:
        if self._labels is not None and data.labels[-1] is not None:
            return align(data, self._labels)
        if self.weights is not None:
            warn_of_accidental_order(data)
        return data

    def _family(self, counts: Floats, shape: tuple[int, ...], first: int) -> Family:
        if self.weights is None:
            return Specified(np.ones(counts.shape[1]))
        check_bin_count("model", len(self.weights), first + counts.shape[1])
        return Specified(self.weights[first:])


class Frozen(Model):
    """A frozen SciPy discrete distribution in the place of a model object. Its tail is open."""

    __module__ = "rmsgof.models"

    def __init__(self, distribution: Any) -> None:
        low, high = distribution.support()
        if np.ndim(low) or np.ndim(distribution.pmf(0)):
            raise ValueError("model must be one distribution, but its parameters are arrays")
        if np.isnan(low) or np.isnan(high):
            raise ValueError("model is a SciPy distribution with invalid parameters")
        if np.isinf(low) or low != np.floor(low):
            raise ValueError(
                f"model's support starts at {low}, so its bins have no first value; "
                "pass its probabilities instead, with each tail pooled in an end bin"
            )
        self._set(distribution=distribution, _low=int(low), _high=float(high))

    distribution: Any
    _low: int
    _high: float

    def __repr__(self) -> str:
        frozen = self.distribution
        if not hasattr(frozen, "args"):
            return str(getattr(frozen, "name", frozen))
        shown = [*map(str, frozen.args), *(f"{k}={v}" for k, v in frozen.kwds.items())]
        return f"{frozen.dist.name}({', '.join(shown)})"

    def _align(self, data: Labelled) -> Labelled:
        aligned = align_by_value(data, min(self._low, 0))
        if aligned is data or self._low <= 0:
            return aligned
        if aligned.values[..., : self._low].any():
            raise ValueError(
                f"observed has counts below {self._low}, where the model's support starts"
            )
        # These bins start at 0. One more keeps them from being mistaken for the support's own.
        bins = aligned.values.shape[-1]
        return align(aligned, tuple(range(bins + 1))) if bins == self._support_size else aligned

    @property
    def _support_size(self) -> float:
        return self._high - self._low + 1

    def _first_value(self, counts: Floats, first: int) -> int:
        if self._low > 0 and first:
            raise ValueError(
                f"inside FreeHead, the support must start at 0; shift it with loc={-self._low}"
            )
        if self._low <= 0 or counts.shape[1] == self._support_size:
            return self._low
        if not counts[:, : self._low].any() and counts.shape[1] > self._low:
            return 0
        warn(
            f"the model's support starts at {self._low}, so the first bin was taken to be "
            f"that value and not 0; shift the model with loc={-self._low} to say so yourself"
        )
        return self._low

    def _family(self, counts: Floats, shape: tuple[int, ...], first: int) -> Family:
        law, seen = self.distribution, counts.shape[1]
        survival = law.sf if hasattr(law, "sf") else law.ccdf
        start = self._first_value(counts, first) + first
        negligible = NEGLIGIBLE_DRAWS / counts.sum(axis=1).max(initial=1)
        with np.errstate(all="ignore"):
            bins, beyond = seen, float(survival(start + seen - 1))
            open_tail = start + seen - 1 < self._high
            while beyond > max(negligible, 1e-15) and bins < max(_MOST_FROZEN_BINS, 2 * seen):
                bins = int(min(bins + bins // 4 + 4, self._high - start + 1))
                beyond = float(survival(start + bins - 1)) if start + bins <= self._high else 0.0
            log_weights = np.asarray(law.logpmf(start + np.arange(bins)), dtype=np.float64)
            if start + bins <= self._high:
                log_weights = np.append(log_weights, np.log(max(beyond, 0.0)))
            weights = np.exp(log_weights)
        return Specified(check_weights("model", weights)[0], log_weights, open_tail)


def separate_model(model: object) -> Labelled:
    """Split probabilities from their labels, with a message that lists what a model may be."""
    try:
        return separate("model", model)
    except TypeError as error:
        raise TypeError(
            f"{error}. A model is None, probabilities, a frozen SciPy discrete distribution such "
            "as scipy.stats.poisson(3), or an object such as rmsgof.models.Poisson()"
        ) from None


def is_distribution(model: object) -> bool:
    """Whether `model` is from scipy.stats. Raises if it is not one discrete law."""
    if not hasattr(model, "support"):
        return False
    if not hasattr(model, "pmf") or type(model).__name__ in ("Normal", "Uniform"):
        raise TypeError(
            "model is a continuous distribution; bin it first, with numpy.diff(model.cdf(edges))"
        )
    if getattr(model, "numargs", 0):
        raise TypeError("model must be frozen with its parameters, as in scipy.stats.poisson(3)")
    return True


def as_model(model: object) -> Model:
    """Wrap whatever `gof_test` takes for one model."""
    if isinstance(model, Model):
        return model
    if isinstance(model, type) and issubclass(model, Model):
        raise TypeError(f"model must be an instance: write {model.__name__}()")
    return Frozen(model) if is_distribution(model) else Probabilities(model)


def check_bin_count(name: str, own: int, observed: int) -> None:
    if own != observed:
        raise ValueError(
            f"{name} has {own:,} bins but observed has {observed:,}; "
            "list every bin in both, with a count of 0 for those never seen"
        )
