"""The limit of the RMS statistic under alternatives, which gives asymptotic power."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Floats
from rmsgof._core import distribution as core
from rmsgof._distributions._law import checked


class ShiftedLimitLaw:
    """The laws of Σ w (Z + multiple·shift)², for every multiple; see `shifted_limit_law`."""

    def __init__(self, compiled: core.ShiftedLimitLaw) -> None:
        self._compiled = compiled

    def logsf(self, x: ArrayLike, multiple: ArrayLike = 1.0) -> Any:
        """Return log P(X ≥ x), broadcasting `x` against `multiple`."""
        points, multiples = np.broadcast_arrays(np.asarray(x, float), np.asarray(multiple, float))
        return checked(self._compiled.logsf(points, multiples)).reshape(points.shape)[()]

    def sf(self, x: ArrayLike, multiple: ArrayLike = 1.0) -> Any:
        """Return P(X ≥ x), broadcasting `x` against `multiple`."""
        return np.exp(self.logsf(x, multiple))

    def mean(self, multiple: float = 1.0) -> float:
        """Return the mean."""
        return self._compiled.mean(multiple)


def shifted_limit_law(
    probabilities: Floats,
    scores: Floats | None,
    weights: Floats | None,
    shift: Floats,
    *,
    constrain_total: bool = True,
) -> ShiftedLimitLaw:
    """Return the law of Σ w (Z + multiple·shift)², where Z is the Gaussian limit of `limit_law`.

    `probabilities` (bins,) are normalised here; `scores` is (bins, d) or None; `weights` (bins,) or
    None; `shift` (bins,) is arbitrary, and may be nonzero in bins of probability 0.
    `constrain_total=False` is for Poisson sampling.

    The result has `sf(x, multiple=1)`, `logsf(x, multiple=1)` and `mean(multiple=1)`. A new
    multiple costs one tail, in time proportional to the bins. So build the law once, with
    shift = actual − fitted, and the power at any numbers of draws is
    ``law.sf(critical, np.sqrt(draws))``. Multiple 0 gives the null law.
    """
    return ShiftedLimitLaw(
        core.ShiftedLimitLaw(probabilities, scores, weights, shift, constrain_total)
    )
