"""High-precision answers for quadratic forms, from mpmath alone."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import mpmath
import numpy as np
from mpmath.calculus.quadrature import GaussLegendre
from numpy.typing import ArrayLike

DIGITS = 45


@cache
def _gauss_legendre() -> Any:
    """24 nodes and weights on [-1, 1]."""
    return GaussLegendre(mpmath.mp).calc_nodes(4, 200)


def _upper(x: Any, terms: Sequence[tuple[Any, Any, Any]]) -> tuple[Any, Any]:
    """P(X ≥ x) and the density, by Cauchy's integral up a broken line from the saddle point."""

    def exponent(s: Any) -> Any:
        parts = ((1 - 2 * s * w, s * w, df, nc) for w, df, nc in terms)
        return sum(nc * sw / gap - df / 2 * mpmath.log(gap) for gap, sw, df, nc in parts) - s * x

    def slope(s: Any) -> Any:
        gains = ((1 / (1 - 2 * s * w), w, df, nc) for w, df, nc in terms)
        return sum(w * gain * (df + nc * gain) for gain, w, df, nc in gains) - x - 1 / s

    top = max(w for w, _, _ in terms)

    def point(t: Any) -> Any:
        return 1 / (2 * max(top, 0) + mpmath.exp(-t))

    low, high = mpmath.mpf(-900), mpmath.mpf(900) if top < 0 else 80 - mpmath.log(top)
    for _ in range(130):
        middle = (low + high) / 2
        low, high = (middle, high) if slope(point(middle)) < 0 else (low, middle)
    c = point(low)
    gains = [(w / (1 - 2 * c * w), df, nc / (1 - 2 * c * w)) for w, df, nc in terms]
    width = (1 / c**2 + sum(t**2 * (2 * max(df, 1) + 4 * nc) for t, df, nc in gains)) ** -0.5

    level, s, tail, density = exponent(c), mpmath.mpc(c), 0, 0
    while True:
        ends = [s + max(s.imag, width) * mpmath.mpc(lean, 1) for lean in (0, 0.6, -0.6)]
        end = min(ends, key=lambda end: exponent(end).real)
        for node, weight in _gauss_legendre():
            at = (s + end) / 2 + node * (end - s) / 2
            value = weight * (end - s) / 2 * mpmath.exp(exponent(at) - level)
            tail, density = tail + (value / at).imag, density + value.imag
        s = end
        if mpmath.exp(exponent(s).real - level) < 1e-20 * abs(tail):
            return tail * mpmath.exp(level) / mpmath.pi, density * mpmath.exp(level) / mpmath.pi


def log_values(
    x: float, weights: ArrayLike, df: ArrayLike = 1, nc: ArrayLike = 0
) -> tuple[float, float, float]:
    """The log CDF, log upper tail and log density of Σ w·χ²(df, nc) at an x inside its support.

    The density is good only where x ≠ 0.
    """
    with mpmath.workdps(DIGITS):
        rows: Iterable[Any] = zip(*np.broadcast_arrays(weights, df, nc), strict=True)
        terms = [tuple(mpmath.mpf(float(value)) for value in row) for row in rows]
        side = 1 if x >= sum(w * (d + n) for w, d, n in terms) else -1
        tail, density = _upper(side * mpmath.mpf(x), [(side * w, d, n) for w, d, n in terms])
        near, far = float(mpmath.log(tail)), float(mpmath.log1p(-tail))
        log_density = float(mpmath.log(abs(density)))
    return (far, near, log_density) if side > 0 else (near, far, log_density)


def limit_weights(probabilities: Any, scores: Any = None, weights: Any = None) -> Any:
    """The ascending nonzero eigenvalues of the limit covariance, for scores of full rank."""
    with mpmath.workdps(120):
        p = [mpmath.mpf(float(value)) for value in probabilities]
        variances = mpmath.diag(p) / sum(p)
        ones = np.ones((len(p), 1))
        h = mpmath.matrix((ones if scores is None else np.column_stack([ones, scores])).tolist())
        covariance = variances - variances * h * (h.T * variances * h) ** -1 * h.T * variances
        if weights is not None:
            roots = mpmath.diag([mpmath.sqrt(float(value)) for value in weights])
            covariance = roots * covariance * roots
        values = mpmath.eigsy(covariance, eigvals_only=True)
        return np.array(sorted(float(value) for value in values if value > 1e-80))


def assert_logs_close(actual: ArrayLike, wanted: ArrayLike, tolerance: float = 1e-12) -> None:
    """Assert that logarithms agree within tolerance·max(1, |wanted|)."""
    scale = np.clip(np.abs(wanted), 1, 1e308)
    np.testing.assert_allclose(actual / scale, wanted / scale, rtol=0, atol=tolerance)
