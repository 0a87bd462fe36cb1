"""A model written by the user."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Floats, float_array
from rmsgof._input.counts import Layout
from rmsgof.models._callbacks import UserFamily, flat_bounds
from rmsgof.models._family import Family
from rmsgof.models._model import Model


class Custom(Model):
    """A model of your own.

    Parameters
    ----------
    probabilities
        ``probabilities(theta)`` returns one vector, which is rescaled to add up to 1. Negative or
        NaN values mark a theta as not valid. theta has the shape of `start`, or else of one row of
        what `fit` returns. A parameter that only scales the vector cannot be estimated, and slows
        the search: leave it out.
    start
        Where the numerical search for a local maximum begins: a number, or an array of any shape.
    bounds
        One ``(low, high)`` pair for all parameters, or one for each, nested as theta is. None
        stands for no bound. Without `start`, the search begins in their middle.
    fit
        ``fit(counts)`` maps rows of counts, as floats, to one maximum-likelihood theta per row.
        It is much faster than the numerical search, and theta may then be integer-valued.
    score
        ``score(theta)`` returns the derivatives of log p, with the shape (bins, *theta.shape),
        for asymptotic p-values. Without it they are found numerically.

    Examples
    --------
    >>> import numpy as np, rmsgof
    >>> model = rmsgof.models.Custom(
    ...     lambda t: np.array([2 + t, 1 - t, 1 - t, t]) / 4, start=0.5, bounds=(0, 1)
    ... )
    >>> round(rmsgof.gof_test([125, 18, 20, 34], model, method="asymptotic").params["theta"], 4)
    0.6268
    """

    __module__ = "rmsgof.models"
    probabilities: Callable[[Any], ArrayLike]
    start: Floats | None
    bounds: Floats | None
    fit: Callable[[Floats], ArrayLike] | None
    score: Callable[[Any], ArrayLike] | None

    def __init__(
        self,
        probabilities: Callable[[Any], ArrayLike],
        start: ArrayLike | None = None,
        bounds: Sequence[Any] | None = None,
        fit: Callable[[Floats], ArrayLike] | None = None,
        score: Callable[[Any], ArrayLike] | None = None,
    ) -> None:
        for name, function in (("probabilities", probabilities), ("fit", fit), ("score", score)):
            if not callable(function) and (function is not None or name == "probabilities"):
                raise TypeError(f"{name} must be a function, not {type(function).__name__}")
        limits = None if bounds is None else _read_bounds(bounds)
        point = None if start is None else float_array("start", start).copy()
        if point is None and fit is None:
            if limits is None or not np.isfinite(limits).all():
                raise ValueError("Custom needs fit, start or finite bounds to estimate theta")
            point = np.asarray(limits.mean(axis=-1))
        if point is not None:
            _check_start(point, limits)
        self._set(probabilities=probabilities, start=point, bounds=limits, fit=fit, score=score)

    def _family(self, counts: Floats, layout: Layout, first: int) -> Family:
        if first and self.start is None:
            raise ValueError(
                "inside FreeHead, Custom needs start: its fit maximises the likelihood of all the "
                "bins, so that of the others must be maximised numerically"
            )
        return UserFamily(self, counts, first)


def _read_bounds(bounds: Sequence[Any]) -> Floats:
    pairs = np.array(bounds, dtype=object)
    if pairs.shape[-1:] != (2,):
        raise ValueError(f"bounds must hold a (low, high) pair per parameter, not {bounds!r}")
    limits = float_array("bounds", np.where(pairs == np.array(None), [-np.inf, np.inf], pairs))
    if not (limits[..., 0] < limits[..., 1]).all():
        raise ValueError(
            f"bounds must have low < high in every pair, with the pairs along its last axis, not "
            f"{bounds!r}"
        )
    return limits


def _check_start(start: Floats, bounds: Floats | None) -> None:
    if start.size == 0 or not np.isfinite(start).all():
        raise ValueError(f"start must be a finite number or array, not {start.tolist()}")
    if bounds is None:
        return
    low, high = flat_bounds(bounds, start.shape)
    if not ((low <= start.ravel()) & (start.ravel() <= high)).all():
        raise ValueError(f"start={start.tolist()} lies outside bounds={bounds.tolist()}")
