"""What the reference knows of a model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rmsgof._arguments import Floats


@dataclass(frozen=True)
class Twin:
    """A model over `bins` bins. theta holds the estimated parameters only."""

    bins: int
    #: Proportional to the probabilities at theta.
    weights: Callable[[Floats], Any]
    #: The estimate of theta from one table; None if there is nothing to estimate.
    estimate: Callable[[Floats], Any] | None = None
    named: Callable[[Floats], dict[str, Any]] = lambda theta: {}
    #: For rows of counts, the bin that goes in each place; None if the order is given.
    order: Callable[[Floats], Any] | None = None
    open_tail: bool = False
    #: The margins that replicates keep, as a matrix that maps a table to them.
    kept: Floats | None = None
    #: Draws one table with the margins of another.
    shuffle: Callable[[np.random.Generator, Floats], Any] | None = None
    #: The bins are so many tables of one size, each with bins of its own at its end.
    strata: int = 1
    #: Whether some estimate is found by a search over whole numbers.
    discrete: bool = False
    #: What the statistic "ks" is under this model, if not its usual self.
    distance: Callable[[Floats, Floats], Floats] | None = None

    def probabilities(self, theta: Floats) -> Floats:
        weights = np.asarray(self.weights(theta), dtype=float).ravel()
        return np.asarray(weights / weights.sum())

    def fit(self, counts: Floats) -> Floats:
        if self.estimate is None:
            return np.empty(0)
        return np.atleast_1d(self.estimate(counts if counts.any() else np.ones_like(counts)))
