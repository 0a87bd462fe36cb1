"""A model laid over particular bins."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats, Integers
from rmsgof._core import models as core
from rmsgof._core.factories import FACTORIES, Tail

#: Maps the rows of numbers that a C++ model reports to the estimates by name.
Namer: TypeAlias = Callable[[Floats], dict[str, NDArray[Any]]]


def _nothing(parameters: Floats) -> dict[str, NDArray[Any]]:
    return {}


class Family:
    """The call that makes a C++ model, and how to read that model's fit.

    `factory` names a function of the C++ headers. Any of its `arguments` may be another family.
    A pickle keeps the call alone, which is all that a worker needs.
    """

    #: For each of the user's bins, the family's bin; None if the family only adds some at the end.
    places: Integers | None = None
    #: False if the number of parameters depends on the counts.
    counts_parameters = True

    def __init__(
        self, factory: str, *arguments: Any, named: Namer = _nothing, sorts_from: int | None = None
    ) -> None:
        self.factory, self.arguments, self.named = factory, arguments, named
        #: The first of the bins that the model sorts by their counts; None if it sorts none.
        self.sorts_from = sorts_from

    @cached_property
    def native(self) -> core.Model:
        return self._build()

    def _build(self) -> core.Model:
        arguments = (x.native if isinstance(x, Family) else x for x in self.arguments)
        model: core.Model = FACTORIES[self.factory](*arguments)
        return model

    def __getstate__(self) -> dict[str, Any]:
        return {name: x for name, x in self.__dict__.items() if name not in ("native", "named")}

    @property
    def bins(self) -> int:
        return self.native.bins

    def laid_out(self, counts: Floats) -> Floats:
        """The user's counts, as the engine takes them."""
        if self.places is None:
            return counts
        tables = np.zeros((len(counts), self.bins))
        tables[:, self.places] = counts
        return tables

    def order(self, counts: Floats) -> Integers | None:
        """For each of the model's bins, the user's bin that went there; None if they coincide."""
        if (head := self.sorts_from) is None:
            return None
        ranks = np.argsort(-counts[:, head:], axis=1, kind="stable")
        return np.hstack([np.tile(np.arange(head), (len(counts), 1)), head + ranks])

    def slowness(self) -> float:
        """How many times longer the user's own code is seen to take than its cost says."""
        return max([x.slowness() for x in self.arguments if isinstance(x, Family)], default=1.0)


class Widened(Family):
    """A family on all the bins that a test of one table would use, its open tail's included."""

    def __init__(self, family: Family, counts: Floats) -> None:
        super().__init__("", family, counts, named=family.named, sorts_from=family.sorts_from)
        self.counts_parameters = family.counts_parameters

    def _build(self) -> core.Model:
        family, counts = self.arguments
        return core.with_tail_bins(family.native, counts)


def given(weights: Floats, log_weights: Floats | None = None) -> Family:
    """One vector of probabilities, up to a constant."""
    return Family("fixed_model", weights, log_weights)


def given_law(weights: Floats, log_weights: Floats | None, open_tail: bool) -> Family:
    """The same for the values of a law, or for ranges of them."""
    tail = Tail["open" if open_tail else "truncated"]
    return Family("fixed_law", tail, weights, log_weights)


def pad(values: Floats, bins: int) -> Floats:
    """`values` with zeros appended along the last axis, up to `bins`."""
    if values.shape[-1] == bins:
        return values
    padded = np.zeros((*values.shape[:-1], bins))
    padded[..., : values.shape[-1]] = values
    return padded
