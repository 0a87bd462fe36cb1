"""Weighted sums of chi-square variables, by contour integrals in plain NumPy.

With K(s) = log E exp(sX), the density is the integral of exp(K(s) − sx) / 2πi up any path that
crosses the real axis where K is finite. Dividing the integrand by s gives P(X ≥ x) if the path
crosses to the right of 0, and −P(X < x) if it crosses to the left.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rmsgof._arguments import Floats, Seed, float_array, one_of, seed_key
from rmsgof._warnings import warn

Complexes = NDArray[np.complex128]
Integrand = Callable[[Complexes], Complexes]

_COARSE, _FINE = (np.polynomial.legendre.leggauss(order) for order in (10, 21))


def _along_segment(f: Integrand, start: complex, end: complex, depth: int = 0) -> complex:
    """Integrate by 21-point Gauss–Legendre, halving until the 10-point rule agrees."""
    middle, half = (start + end) / 2, (end - start) / 2
    coarse, fine = (half * (weights @ f(middle + half * t)) for t, weights in (_COARSE, _FINE))
    if abs(fine - coarse) < 1e-11 or depth == 12:
        return complex(fine)
    return _along_segment(f, start, middle, depth + 1) + _along_segment(f, middle, end, depth + 1)


def _along_path(f: Integrand, leans: tuple[float, ...]) -> float:
    """Return Im ∫ f(z) dz / π from 0 upward, doubling the height at the lean where f ends least."""
    z, total = 0j, 0j
    while z.imag < 1e150:
        ends = z + max(z.imag, 1) * (np.array(leans) + 1j)
        sizes = np.abs(f(ends) * ends)
        end = complex(ends[np.nanargmin(sizes)])
        total += _along_segment(f, z, end)
        z = end
        if np.nanmin(sizes) < 1e-17:
            break
    else:
        warn("the value may be inaccurate: the contour integral converges too slowly")
    return total.imag / math.pi


def _bisect(is_below: Callable[[float], bool], low: float, high: float) -> float:
    """Return the point between low and high where `is_below` turns false."""
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if is_below(middle) else (low, middle)
    return low


class WeightedChi2:
    """The distribution of Σ w·χ²(df, nc): the readable twin of `rmsgof.WeightedChi2`.

    It is written for moderate arguments, and lacks the fast path's care for vast or tiny ones.

    Examples
    --------
    >>> from rmsgof.reference import WeightedChi2
    >>> print(f"{WeightedChi2([2, 2, 1, 1]).sf(200):.10e}")
    3.8574996959e-22
    """

    def __init__(
        self, weights: ArrayLike, df: ArrayLike = 1, nc: ArrayLike = 0, *, contour: str = "auto"
    ) -> None:
        self.contour = one_of("contour", contour, ("auto", "saddle", "ray"))
        self.weights, self.df, self.nc = np.broadcast_arrays(
            np.array(float_array("weights", weights), ndmin=1),
            float_array("df", df),
            float_array("nc", nc),
        )
        if self.weights.ndim != 1 or not np.isfinite([self.weights, self.df, self.nc]).all():
            raise ValueError("weights, df and nc must be vectors of finite numbers")
        if (self.df <= 0).any() or (self.nc < 0).any():
            raise ValueError("df must be positive, and nc must not be negative")
        self._scale = float(np.abs(self.weights).max(initial=0)) or 1.0
        self._w = self.weights / self._scale
        # Negative weights this small are the noise of an eigenvalue solver.
        if (self._w * np.maximum(self.df + self.nc, 1)).min(initial=0) >= -1e-15:
            self._w = np.maximum(self._w, 0)
        self._lowest = -math.inf if (self._w < 0).any() else 0.0
        self._highest = math.inf if (self._w > 0).any() else 0.0

    def _exponent(self, s: Any, x: float) -> Any:
        """K(s) − sx."""
        sw = np.multiply.outer(s, self._w)
        terms = self.nc * sw / (1 - 2 * sw) - self.df / 2 * np.log(1 - 2 * sw)
        return terms.sum(axis=-1) - s * x

    def _saddle(self, x: float, side: int) -> tuple[float, float]:
        """The c on this side of 0 that minimises K(c) − cx − log|c|, and the minimum's width."""
        extreme = max(float((side * self._w).max()), 0)

        def point(t: float) -> float:
            return side / (2 * extreme + math.exp(-t))

        def is_falling(t: float) -> bool:
            gain = 1 / (1 - 2 * point(t) * self._w)
            slope = (self._w * gain) @ (self.df + self.nc * gain) - x - 1 / point(t)
            return bool(side * slope < 0)

        c = point(_bisect(is_falling, -700, 34 - math.log(extreme) if extreme else 700))
        gain = 1 / (1 - 2 * c * self._w)
        curvature = 1 + (c * self._w * gain) ** 2 @ (2 * self.df + 4 * self.nc * gain)
        return c, abs(c) / math.sqrt(curvature)

    def _through_saddle(self, x: float, *, density: bool) -> tuple[int, float]:
        """The side of the smaller tail, and the logarithm of that tail or of the density."""
        side = 1 if x * self._scale >= self.mean() else -1
        c, width = self._saddle(x, side)
        level = self._exponent(c, x)

        def integrand(z: Complexes) -> Complexes:
            s = c + width * z
            return np.asarray(np.exp(self._exponent(s, x) - level) * (1 if density else c / s))

        integral = _along_path(integrand, (0, 0.5, -0.5))
        return side, level + math.log(integral * (width if density else width / abs(c)))

    def _along_ray(self, x: float) -> tuple[int, float]:
        """The tail toward 0, by Theorem 3.1 of Perkins, Tygert and Ward (arXiv:1006.0042)."""
        side = -1 if x > 0 else 1
        # The ray starts at −1/x, unless weights of the other sign force it nearer to 0.
        opposed = np.maximum(side * self._w, 0) @ np.maximum(self.df + self.nc, 1)
        width = 1 / max(abs(x), 4 * opposed)
        lean = -side / math.sqrt(max((self.df + self.nc).sum(), 1))
        tail = _along_path(
            lambda z: np.exp(self._exponent(width * (side + z), x)) / (1 + side * z), (lean,)
        )
        return side, float(np.log(np.clip(tail, 0, 1)))

    def _log_tail(self, x: float, wanted_side: int) -> float:
        x /= self._scale
        if x <= self._lowest or x >= self._highest:
            side, log_tail = -1 if x <= self._lowest else 1, -math.inf
        elif self.contour == "ray":
            side, log_tail = self._along_ray(x)
        else:
            side, log_tail = self._through_saddle(x, density=False)
        return log_tail if side == wanted_side else float(np.log1p(-math.exp(log_tail)))

    def _density(self, x: float) -> float:
        if not self._lowest < x < self._highest:
            return 0.0
        return math.exp(self._through_saddle(x / self._scale, density=True)[1]) / self._scale

    def _quantile(self, q: float, side: int) -> float:
        if not 0 <= q <= 1:
            raise ValueError("q must be a probability between 0 and 1")
        if q > 0.5:
            return self._quantile(1 - q, -side)
        if q == 0:
            return self._highest if side > 0 else self._lowest

        def is_below(x: float) -> bool:
            return side * (self._log_tail(x, side) - math.log(q)) > 0

        # Find the sign, then the logarithm of the magnitude.
        sign = 1 if self._highest > 0 and is_below(0) else -1
        largest = math.log(abs(self.mean()) + 2000 * (math.sqrt(self.var()) + self._scale))
        return sign * math.exp(
            _bisect(lambda t: is_below(sign * math.exp(t)) == (sign > 0), largest - 700, largest)
        )

    @staticmethod
    def _each(function: Callable[[float], float], values: ArrayLike) -> Any:
        points = float_array("x", values)
        if np.isnan(points).any():
            raise ValueError("x must not be NaN")
        with np.errstate(all="ignore"):
            results = [function(float(point)) for point in points.flat]
        return np.reshape(results, points.shape)[()]

    def logcdf(self, x: ArrayLike) -> Any:
        """Return log P(X < x)."""
        return self._each(lambda point: self._log_tail(point, -1), x)

    def logsf(self, x: ArrayLike) -> Any:
        """Return log P(X ≥ x)."""
        return self._each(lambda point: self._log_tail(point, 1), x)

    def cdf(self, x: ArrayLike) -> Any:
        """Return P(X < x)."""
        return np.exp(self.logcdf(x))

    def sf(self, x: ArrayLike) -> Any:
        """Return P(X ≥ x)."""
        return np.exp(self.logsf(x))

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density at x; 0 at the end of the support."""
        return self._each(self._density, x)

    def ppf(self, q: ArrayLike) -> Any:
        """Return the x with `cdf(x)` = q."""
        return self._each(lambda level: self._quantile(level, -1), q)

    def isf(self, q: ArrayLike) -> Any:
        """Return the x with `sf(x)` = q."""
        return self._each(lambda level: self._quantile(level, 1), q)

    def mean(self) -> float:
        """Return the mean."""
        return float(self.weights @ (self.df + self.nc))

    def var(self) -> float:
        """Return the variance."""
        return float(2 * self.weights**2 @ (self.df + 2 * self.nc))

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> Floats:
        """Return random values: one if `size` is None, else an array of that shape."""
        shape = (*np.broadcast_shapes(() if size is None else size), self.weights.size)
        generator = np.random.default_rng(seed_key(rng))
        return np.asarray(generator.noncentral_chisquare(self.df, self.nc, shape) @ self.weights)[
            ()
        ]
