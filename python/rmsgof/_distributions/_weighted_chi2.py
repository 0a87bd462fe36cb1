"""Weighted sums of independent chi-square variables."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Floats, float_array, thread_count
from rmsgof._core import distribution as core
from rmsgof._distributions._law import CONTOURS, Law, checked
from rmsgof._options import ContourName
from rmsgof._warnings import warn

_ARRAY = np.ndarray
# The defaults, which CPython interns, so that they can be recognised by identity.
_ONE, _ZERO = 1, 0
_AUTO: ContourName = "auto"


def _per_weight(name: str, values: ArrayLike, count: int) -> Floats:
    array = float_array(name, values)
    if array.ndim > 1 or array.size not in (1, count):
        raise ValueError(
            f"{name} must be one number or one for each of the {count} weights, "
            f"not an array of shape {array.shape}"
        )
    return array.flatten()


class WeightedChi2(Law):
    """The distribution of Σ w·χ²(df, nc): any quadratic form in Gaussian variables.

    Parameters
    ----------
    weights
        The w, of either sign. Zeros drop out. So do negative weights if all of them are below
        1e-15 of the largest weight, as the rounding noise of an eigenvalue solver is.
    df
        The degrees of freedom, positive and not necessarily whole: one number, or one per weight.
    nc
        The noncentralities, likewise.
    contour
        The path of the integral that gives the tails. ``"saddle"`` has relative accuracy in both
        tails, however far out. ``"ray"`` is the path of arXiv:1006.0042, Theorem 3.1, with
        absolute accuracy only. ``"auto"`` is the saddle, with the ray as a fallback.

    Notes
    -----
    Log tails are within 1e-12·max(1, |value|), or else come with a `GofWarning`.

    Examples
    --------
    >>> from rmsgof import WeightedChi2
    >>> law = WeightedChi2([2, 2, 1, 1])  # sf(x) = 2 exp(-x/4) - exp(-x/2)
    >>> print(f"{law.sf(200):.10e}  {law.logsf(4000):.6f}  {law.isf(0.05):.6f}")
    3.8574996959e-22  -999.306853  14.704553
    """

    __module__ = "rmsgof"

    # None stands for the default.
    _df: Floats | None = None
    _nc: Floats | None = None

    def __init__(
        self,
        weights: ArrayLike,
        df: ArrayLike = 1,
        nc: ArrayLike = 0,
        *,
        contour: ContourName = "auto",
    ) -> None:
        # A tail takes only microseconds, so the commonest call skips the conversions below.
        if df is _ONE and nc is _ZERO and contour is _AUTO and type(weights) is _ARRAY:
            compiled = core.positive_weighted_chi2(weights)
            if compiled is not None:
                self.__dict__["_compiled"] = compiled
                return
        values = np.array(float_array("weights", weights), ndmin=1)
        if values.ndim != 1 or values.size == 0:
            raise ValueError(
                f"weights must be a non-empty vector, not an array of shape {values.shape}; "
                "weighted_chi2_sf takes one row of weights for each x"
            )
        self._set(
            weights=values,
            _df=None if df is _ONE else _per_weight("df", df, values.size),
            _nc=None if nc is _ZERO else _per_weight("nc", nc, values.size),
        )
        self._set_contour(contour)
        self._set(_compiled=self._compile())

    def _state(self) -> dict[str, Any]:
        return super()._state() | {"weights": self.weights}

    def _compile(self) -> "core._Law":
        return core.weighted_chi2(self.weights, self._df, self._nc, CONTOURS[self.contour])

    @cached_property
    def weights(self) -> Floats:
        """The weights, as given."""
        values = core.term_weights(self._compiled)
        values.setflags(write=False)
        return values

    @property
    def df(self) -> Floats:
        """The degrees of freedom of each term."""
        return np.broadcast_to(1.0 if self._df is None else self._df, self.weights.shape)

    @property
    def nc(self) -> Floats:
        """The noncentrality of each term."""
        return np.broadcast_to(0.0 if self._nc is None else self._nc, self.weights.shape)

    def _numbers_per_draw(self) -> int:
        return self.weights.size

    def _draw(self, generator: np.random.Generator, count: int) -> Floats:
        shape = (count, self.weights.size)
        if self._df is None and self._nc is None:
            terms = np.square(generator.standard_normal(shape))
        else:
            terms = generator.noncentral_chisquare(self.df, self.nc, shape)
        return np.asarray((terms * self.weights).sum(axis=1))

    def __repr__(self) -> str:
        def show(values: Floats) -> str:
            return np.array2string(values, separator=", ", threshold=8, max_line_width=1000)

        parts = [show(self.weights)]
        for name, values in (("df", self._df), ("nc", self._nc)):
            if values is not None:
                parts.append(f"{name}={show(values.squeeze())}")
        if self.contour != "auto":
            parts.append(f"contour={self.contour!r}")
        return f"WeightedChi2({', '.join(parts)})"


def weighted_chi2_sf(
    x: ArrayLike, weights: ArrayLike, *, log: bool = False, workers: int | None = None
) -> Any:
    """Return P(Σ w·χ²(1) ≥ x) for a batch, with one row of weights for each x.

    The last axis of `weights` holds the terms, and its other axes broadcast against `x`. Pad short
    rows with zeros. `log=True` returns the logarithm, which stays finite where the tail
    underflows. `workers` is the number of threads (None: all cores); it never changes the result.
    A row of a batch whose x or weights hold a NaN gets NaN, with one warning.

    Examples
    --------
    >>> from rmsgof import weighted_chi2_sf
    >>> weighted_chi2_sf([3.841459, 5.991465], [[1, 0], [1, 1]]).round(6)
    array([0.05, 0.05])
    """
    points, rows = float_array("x", x), float_array("weights", weights)
    threads = thread_count(workers)
    if rows.ndim == 0 or rows.shape[-1] == 0:
        raise ValueError("weights must have a last axis that holds at least one weight")
    try:
        shape = np.broadcast_shapes(points.shape, rows.shape[:-1])
    except ValueError:
        raise ValueError(
            f"weights must hold one row for each x, but x has shape {points.shape} "
            f"and weights {rows.shape}"
        ) from None
    if shape and (gaps := np.isnan(points) | np.isnan(rows).any(axis=-1)).any():
        warn(
            f"the tail is NaN for {gaps.sum():,} of {gaps.size:,} rows, whose x or weights are NaN"
        )
        known = np.where(np.isnan(points), 0, points), np.where(np.isnan(rows), 0, rows)
        return np.where(gaps, np.nan, weighted_chi2_sf(*known, log=log, workers=workers))
    if not np.isfinite(rows).all():
        index = np.argwhere(~np.isfinite(rows))[0].tolist()
        raise ValueError(f"weights must be finite, and weights{index} is not")
    if rows.size != rows.shape[-1]:
        rows = np.broadcast_to(rows, (*shape, rows.shape[-1]))
    answer = core.weighted_chi2_logsf(np.broadcast_to(points, shape), rows, rows.shape[-1], threads)
    logs = checked(answer).reshape(shape)
    return (logs if log else np.exp(logs))[()]
