"""The contour integral of Perkins, Tygert and Ward (arXiv:1006.0042), and the rule for it.

These are the parts of ``WeightedChi2(weights, contour="ray")``, open for study and for reuse. Their
accuracy is absolute. For p-values use `rmsgof.WeightedChi2`, which keeps tiny tails too.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Floats, float_array, real_number
from rmsgof._core import distribution as core
from rmsgof._warnings import warn

__all__ = ["QuadratureResult", "cdf", "integrand", "quad"]


class QuadratureResult(NamedTuple):
    """An integral by the adaptive 10/21-point Gauss–Kronrod rule."""

    #: The integral.
    value: float
    #: An estimate of its absolute error.
    error: float
    #: How many values of the integrand were computed: 21 for each subinterval tried.
    nodes: int


def _extended_real(name: str, value: object) -> float:
    """Return `value` as a float, which may be infinite."""
    number = float_array(name, value)
    if number.ndim != 0:
        raise ValueError(f"{name} must be one number, not an array of shape {number.shape}")
    return float(number)


def _weights(weights: ArrayLike) -> Floats:
    values = np.atleast_1d(float_array("weights", weights))
    if values.ndim != 1:
        raise ValueError(f"weights must be a vector, not an array of shape {values.shape}")
    return values


def _result(answer: tuple[float, float, int, bool], tol: float, advice: str) -> QuadratureResult:
    value, error, nodes, converged = answer
    if not converged:
        warn(
            f"the integral did not converge: its estimated error is {error:.2g} after {nodes:,} "
            f"nodes, and tol is {tol:.2g}; {advice}"
        )
    return QuadratureResult(value, error, nodes)


def integrand(t: ArrayLike, x: float, weights: ArrayLike) -> Any:
    """Return the function whose integral over t > 0 is P(Σ w·χ²(1) < x).

    For n weights it is the paper's formula (8), with principal roots:

        Im[ exp(1 − t + it√n) / (π·(t − 1/(1 − i√n))·Π √(1 − 2(t − 1)w/x + 2itw√n/x)) ]

    It broadcasts over `t` ≥ 0. `x` is positive, and the `weights` are not negative.

    Examples
    --------
    >>> from rmsgof import contour
    >>> area = contour.quad(lambda t: contour.integrand(t, 2.0, [1, 1]), 0, 40)
    >>> print(f"{area.value:.9f}")  # 1 - exp(-1)
    0.632120559
    """
    points = float_array("t", t)
    values = core.ray_integrand(points, _extended_real("x", x), _weights(weights))
    return values.reshape(points.shape)[()]


def cdf(x: float, weights: ArrayLike, tol: float = 1e-9) -> QuadratureResult:
    """Return P(Σ w·χ²(1) < x) as the integral of `integrand`, to an absolute error of `tol`.

    A `GofWarning` says if `tol` was missed, as it is below about 1e-15. No node is needed for
    x ≤ 0, where the value is 0.

    Examples
    --------
    >>> from rmsgof import contour
    >>> result = contour.cdf(2.0, [1, 1])
    >>> print(f"{result.value:.9f}", result.error < 1e-9)
    0.632120559 True
    """
    tol = real_number("tol", tol)
    answer = core.ray_cdf(_extended_real("x", x), _weights(weights), tol)
    return _result(answer, tol, "raise tol, or use WeightedChi2")


def quad(
    f: Callable[[Floats], ArrayLike], a: float, b: float, tol: float = 1e-9
) -> QuadratureResult:
    """Return the integral of `f` from `a` to `b`, by the adaptive 10/21-point Gauss–Kronrod rule.

    Parameters
    ----------
    f
        Takes an array of points and returns the real value at each, or one value for all. It is
        not called at the limits. A value that is NaN or infinite raises `ValueError`.
    a, b
        The limits, in either order. They may be infinite.
    tol
        The absolute error to aim for. A `GofWarning` says if the estimated error is left above
        ``tol * max(1, abs(value))``.

    Notes
    -----
    Like any rule, it can miss a peak much narrower than the range: split the range there.

    Examples
    --------
    >>> import numpy as np
    >>> from rmsgof import contour
    >>> result = contour.quad(lambda x: np.exp(-x * x), -np.inf, np.inf)
    >>> print(f"{result.value**2:.9f}")
    3.141592654
    """
    if not callable(f):
        raise TypeError(f"f must be a function of an array, not {type(f).__name__}")

    def values_at(points: Floats) -> Floats:
        values = float_array("the result of f", f(points))
        if values.shape not in ((), points.shape):
            raise ValueError(
                f"f must return one value for each of the {points.size} points it is given, "
                f"not an array of shape {values.shape}"
            )
        return np.broadcast_to(values, points.shape)

    tol = real_number("tol", tol)
    answer = core.gauss_kronrod(values_at, _extended_real("a", a), _extended_real("b", b), tol)
    advice = "it may diverge; else split the range where f is singular, or raise tol"
    return _result(answer, tol, advice)
