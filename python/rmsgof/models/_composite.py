"""Models made from another model."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats, whole_number
from rmsgof._input.counts import Layout
from rmsgof._input.labels import Labelled, Wanted
from rmsgof.models._family import Family, pad
from rmsgof.models._log_linear import LogLinear
from rmsgof.models._model import Model, Picture
from rmsgof.models._power_law import PowerLaw
from rmsgof.models._specified import Frozen, Probabilities, as_model
from rmsgof.models._two_way import HardyWeinberg


def _inner(outer: str, model: object) -> Model:
    inner = as_model(model)
    if inner._axes != 1 or isinstance(inner, HardyWeinberg):
        raise ValueError(f"{outer} needs a model of one row of bins, not {type(inner).__name__}")
    if isinstance(inner, PowerLaw | LogLinear) or getattr(inner, "conditional", False):
        hint = "; xmin sets its head" * isinstance(inner, PowerLaw)
        raise ValueError(f"{outer} cannot hold {inner!r}{hint}")
    return inner


class Ranked(Model):
    """`model`, with the order of the bins as a further parameter.

    Use it whenever bins were ranked by their counts, as in a list of word frequencies. The data and
    every replicate are sorted in descending order before they are fitted and scored. A fully
    specified model is sorted too; one with parameters should decrease with rank. Results list the
    bins in the order that you passed them. There is no asymptotic distribution, so p-values are
    simulated or exact.

    Examples
    --------
    >>> import rmsgof
    >>> from rmsgof.models import Ranked, Zipf
    >>> rmsgof.gof_test([20, 60, 30], Ranked(Zipf(1)), rng=1).expected.round(6).tolist()
    [20.0, 60.0, 30.0]
    """

    __module__ = "rmsgof.models"
    model: Model

    def __init__(self, model: object) -> None:
        self._set(model=_inner("Ranked", model))
        if isinstance(self.model, Frozen):
            self.model._require_first_value("model")

    def _align(self, data: Labelled, head: int = 0) -> Labelled:
        return data

    def _family(self, counts: Floats, layout: Layout, first: int) -> Family:
        ranked = -np.sort(-counts, axis=1)
        if isinstance(self.model, Probabilities) and self.model.weights is not None:
            # Which bins went unseen makes no difference here, so they need not be listed.
            ranked = pad(ranked, max(len(self.model.weights) - first, ranked.shape[1]))
        inner = self.model._family(ranked, layout, first)
        return Family("ranked", inner, named=inner.named, sorts_from=0)


class FreeHead(Model):
    """The first `k` bins are fitted exactly, and `model` describes the others.

    The others keep their numbers in the whole: in ``FreeHead(3, Zipf())`` the distribution starts
    at rank 4, and ``FreeHead(1, Poisson())`` is the hurdle Poisson model. A vector of probabilities
    covers all the bins, and its first `k` are ignored. ``params["head"]`` holds the head's
    probabilities.
    """

    __module__ = "rmsgof.models"
    k: int
    model: Model

    def __init__(self, k: int, model: object) -> None:
        self._set(k=whole_number("k", k, 0), model=_inner("FreeHead", model))

    @property
    def _wanted(self) -> Wanted:
        return self.model._wanted

    @property
    def _shown_as(self) -> Picture:  # type: ignore[override]
        return self.model._shown_as

    def _align(self, data: Labelled, head: int = 0) -> Labelled:
        return self.model._align(data, head + self.k)

    def _name_on(self, layout: Layout) -> str:
        return f"FreeHead(k={self.k}, model={self.model._name_on(layout)})"

    def _family(self, counts: Floats, layout: Layout, first: int) -> Family:
        if self.k >= counts.shape[1]:
            raise ValueError(
                f"k={self.k} leaves none of {layout.name}'s {counts.shape[1]} bins to test"
            )
        if isinstance(self.model, FreeHead):
            return FreeHead(self.k + self.model.k, self.model.model)._family(counts, layout, first)
        k, rest = self.k, self.model._family(counts[:, self.k :], layout, first + self.k)

        def named(parameters: Floats) -> dict[str, NDArray[Any]]:
            # An inner head's probabilities are given that a draw is past this one.
            inner = rest.named(parameters[:, k:])
            head = np.hstack([parameters[:, :k], inner.pop("head", parameters[:, :0])])
            head[:, k:] *= 1 - parameters[:, :k].sum(axis=1, keepdims=True)
            return {"head": head, **inner}

        sorts_from = None if rest.sorts_from is None else k + rest.sorts_from
        return Family("free_head", k, rest, named=named, sorts_from=sorts_from)
