"""The law of the RMS statistic as the number of draws grows."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Floats, float_array
from rmsgof._core import distribution as core
from rmsgof._distributions._law import CONTOURS, Law
from rmsgof._options import ContourName


def _non_negative(name: str, values: ArrayLike) -> Floats:
    array = float_array(name, values)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(
            f"{name} must be a vector with one value for each bin, not an array of shape "
            f"{array.shape}; flatten a table first"
        )
    if not (array.min() >= 0 and array.max() < np.inf):
        bad = int(np.argmin((array >= 0) & (array < np.inf)))
        raise ValueError(f"{name} must be finite and non-negative, but bin {bad} has {array[bad]}")
    return array


def probabilities_and_scores(
    probabilities: ArrayLike, scores: ArrayLike | None
) -> tuple[Floats, Floats | None]:
    """Check a model's probabilities and scores. Return copies: normalised, and bins × d."""
    expected = _non_negative("probabilities", probabilities)
    largest = expected.max()
    if largest == 0:
        raise ValueError("probabilities are all zero; at least one bin must be possible")
    expected = expected / largest if largest > 1e290 else expected
    expected = expected / expected.sum()
    if scores is None:
        return expected, None
    matrix = float_array("scores", scores)
    if matrix.ndim not in (1, 2) or len(matrix) != expected.size:
        raise ValueError(
            f"scores must have one row for each of the {expected.size} bins and one column for "
            f"each parameter, not shape {matrix.shape}"
        )
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    bad = ~np.isfinite(matrix).all(axis=1) & (expected > 0)
    if bad.any():
        raise ValueError(
            "scores must be finite wherever the probability is positive, "
            f"and those of bin {int(np.argmax(bad))} are not"
        )
    return expected, matrix.copy()


def weights_of_bins(weights: ArrayLike, bins: int) -> Floats:
    """Check the weights of a weighted statistic, and return a copy."""
    values = _non_negative("weights", weights)
    if values.size != bins:
        raise ValueError(
            f"weights must hold one value for each of the {bins} bins, not {values.size}"
        )
    return values.copy()


class LimitLaw(Law):
    """The distribution that `limit_law` returns."""

    __module__ = "rmsgof"

    _probabilities: Floats
    _scores: Floats | None
    _bin_weights: Floats | None

    def __init__(
        self,
        probabilities: ArrayLike,
        scores: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        *,
        contour: ContourName = "auto",
    ) -> None:
        expected, matrix = probabilities_and_scores(probabilities, scores)
        bin_weights = None if weights is None else weights_of_bins(weights, expected.size)
        self._set_contour(contour)
        self._set(_probabilities=expected, _scores=matrix, _bin_weights=bin_weights)
        self._set(_compiled=self._compile())

    def _compile(self) -> "core._Law":
        return core.limit_law(
            self._probabilities, self._scores, self._bin_weights, CONTOURS[self.contour]
        )

    @cached_property
    def weights(self) -> Floats:
        """The nonzero variances along the principal axes, ascending.

        Each has high relative accuracy. They are found on first use, in time that grows as the
        square of the number of distinct probabilities; nothing else needs them.
        """
        variances = core.limit_weights(self._compiled)
        variances.setflags(write=False)
        return variances

    def _numbers_per_draw(self) -> int:
        return self._probabilities.size

    def _draw(self, generator: np.random.Generator, count: int) -> Floats:
        normals = generator.standard_normal(count * self._probabilities.size)
        return core.from_normals(self._compiled, normals)

    def __repr__(self) -> str:
        parameters = 0 if self._scores is None else self._scores.shape[1]
        weighted = "" if self._bin_weights is None else ", weighted"
        contour = "" if self.contour == "auto" else f", contour={self.contour!r}"
        bins = self._probabilities.size
        return f"<LimitLaw: bins={bins}, parameters={parameters}{weighted}{contour}>"


def limit_law(
    probabilities: ArrayLike,
    scores: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    *,
    contour: ContourName = "auto",
) -> LimitLaw:
    """Return the distribution of the statistic m·Σ w (q − p)² as the sample size m grows.

    It is a weighted sum of χ²(1) variables (arXiv:1009.2260), with the methods of
    `WeightedChi2`. With few parameters, a tail takes time and memory in proportion to the bins.

    Parameters
    ----------
    probabilities
        The model's p, or anything proportional to it. Zeros drop out.
    scores
        If parameters were estimated by maximum likelihood: the derivatives of log p, with one row
        for each bin and one column for each parameter. Only their span matters.
    weights
        The non-negative w. By default all are 1.
    contour
        ``"auto"``, ``"saddle"`` or ``"ray"``, as for `WeightedChi2`.

    Examples
    --------
    >>> from rmsgof import limit_law
    >>> law = limit_law([0.25, 0.25, 0.5])
    >>> law.weights
    array([0.25 , 0.375])
    >>> print(f"{law.mean():.4f}")
    0.6250
    """
    return LimitLaw(probabilities, scores, weights, contour=contour)
