"""Numerical derivatives and maximum likelihood, for many rows of counts at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats

# A finite difference moves the distribution by about this much, in standard deviations of a draw.
_STEP = 1e-5
_MOST_ITERATIONS = 200
_MOST_HALVINGS = 45


class Surface(NamedTuple):
    """Probabilities as a function of the parameters."""

    #: Maps rows of theta to rows of probabilities; a row is NaN where theta is not valid.
    probabilities: Callable[[Floats], Floats]
    lower: Floats
    upper: Floats

    def at(self, theta: Floats, bins: int) -> Floats:
        inside = ((theta >= self.lower) & (theta <= self.upper)).all(axis=1)
        p = np.full((len(theta), bins), np.nan)
        if inside.any():
            p[inside] = self.probabilities(theta[inside])
        return p


class Slopes(NamedTuple):
    """Derivatives of p along each parameter, as (rows, d, bins)."""

    first: Floats
    second: Floats
    #: The signed step to a valid neighbour, as (rows, d).
    step: Floats
    #: Whether theta is so near the boundary that only one side could be used, as (rows, d).
    one_sided: NDArray[np.bool_]


def first_steps(theta: Floats) -> Floats:
    return _STEP * np.where(theta == 0, 1.0, abs(theta))


def better_steps(theta: Floats, p: Floats, slopes: Slopes) -> Floats:
    """Steps scaled to the Fisher information, so that the parameters' units do not matter."""
    information = (slopes.first**2 / np.where(p > 0, p, np.inf)[:, None]).sum(axis=2)
    wanted = _STEP / np.sqrt(np.maximum(information, 1e-300))
    steps: Floats = np.clip(wanted, 1e-8 * abs(theta) + 1e-200, 1e-3 * np.maximum(abs(theta), 1))
    return steps


def differentiate(surface: Surface, theta: Floats, p: Floats, steps: Floats) -> Slopes:
    """Fit a parabola through theta and two neighbours: one on each side where that is valid."""
    rows, width = theta.shape
    bins = p.shape[1]
    first, second = np.zeros((2, rows, width, bins))
    slopes = Slopes(first, second, np.empty_like(theta), np.zeros(theta.shape, bool))
    for j, unit in enumerate(np.eye(width)):
        a, b = steps[:, j, None].copy(), -steps[:, j, None]
        at_a, at_b = surface.at(theta + a * unit, bins), surface.at(theta + b * unit, bins)
        flip = np.isnan(at_a[:, 0])
        edge = slopes.one_sided[:, j] = flip | np.isnan(at_b[:, 0])
        if edge.any():
            a[flip], at_a[flip] = b[flip], at_b[flip]
            b[edge] = 2 * a[edge]
            at_b[edge] = surface.at((theta + b * unit)[edge], bins)
        chord_a, chord_b = (at_a - p) / a, (at_b - p) / b
        bend = np.nan_to_num((chord_b - chord_a) / (b - a))
        slopes.first[:, j] = np.nan_to_num(chord_a - a * bend)
        slopes.second[:, j] = 2 * bend
        slopes.step[:, j] = a[:, 0]
    return slopes


def _log_likelihood(shares: Floats, p: Floats) -> Floats:
    """Per draw. A bin that no theta can reach costs the same everywhere; NaN stays NaN."""
    return np.asarray((shares * np.log(np.maximum(p, 1e-300))).sum(axis=1))


def _newton_step(
    surface: Surface, shares: Floats, theta: Floats, p: Floats, slopes: Slopes
) -> tuple[Floats, Floats]:
    """The step, and twice the gain that it promises."""
    width = theta.shape[1]
    inverse = 1 / np.where(p > 1e-150, p, np.inf)
    pull = shares * inverse
    first = slopes.first
    gradient = np.einsum("rjb,rb->rj", first, pull)
    hessian = np.einsum("rjb,rkb,rb->rjk", first, first, pull * inverse)
    eye = np.eye(width)
    for j in range(width):
        hessian[:, j, j] -= (slopes.second[:, j] * pull).sum(axis=1)
        for k in range(j):
            hj, hk = slopes.step[:, j, None], slopes.step[:, k, None]
            rise = surface.at(theta + hj * eye[j] + hk * eye[k], p.shape[1]) - p
            rise -= hj * (first[:, j] + hj * slopes.second[:, j] / 2)
            rise -= hk * (first[:, k] + hk * slopes.second[:, k] / 2)
            hessian[:, j, k] -= np.nan_to_num((rise / (hj * hk) * pull).sum(axis=1))
            hessian[:, k, j] = hessian[:, j, k]

    fisher = np.einsum("rjb,rkb,rb->rjk", first, first, inverse)
    spread = np.sqrt(np.einsum("rjj->rj", fisher))
    pressed = ((theta <= surface.lower) & (gradient < 0)) | (
        (theta >= surface.upper) & (gradient > 0)
    )
    scale = 1 / np.where(pressed | (spread == 0), np.inf, spread)
    # Curvature of the wrong sign, or none, would send the step downhill or to infinity.
    curvatures, axes = np.linalg.eigh(hessian * scale[:, :, None] * scale[:, None, :])
    along = np.einsum("rjk,rj->rk", axes, gradient * scale) / np.maximum(abs(curvatures), 1e-5)
    along /= np.maximum(1, np.linalg.norm(along, axis=1, keepdims=True) / 30)
    step = np.einsum("rjk,rk->rj", axes, along) * scale
    return step, (step * gradient).sum(axis=1)


def maximise(surface: Surface, counts: Floats, start: Floats) -> tuple[Floats, Floats]:
    """Climb from `start` to a maximum of each row's likelihood. Returns theta and p."""
    bins = counts.shape[1]
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    theta = np.tile(start, (len(counts), 1))
    p, steps = surface.at(theta, bins), first_steps(theta)
    active = np.flatnonzero(shares.any(axis=1))
    blocked = np.zeros(len(counts), dtype=bool)
    for iteration in range(_MOST_ITERATIONS):
        if not len(active):
            break
        slopes = differentiate(surface, theta[active], p[active], steps[active])
        steps[active] = better_steps(theta[active], p[active], slopes)
        step, promise = _newton_step(surface, shares[active], theta[active], p[active], slopes)
        gain = _advance(surface, shares, theta, p, active, step)
        stalled = gain <= 1e-15
        blocked[active] = (promise > 1e-9) & (stalled | (iteration == _MOST_ITERATIONS - 1))
        if iteration > 0:
            active = active[(promise > 1e-12) & ~stalled]
    # Newton's steps cannot slide along an edge that the bounds do not describe.
    for row in np.flatnonzero(blocked) if len(start) > 1 else ():
        theta[row] = _search_without_slopes(surface, shares[row], theta[row])
        p[row] = surface.at(theta[row, None], bins)[0]
    return theta, p


def _advance(
    surface: Surface, shares: Floats, theta: Floats, p: Floats, rows: NDArray[np.intp], step: Floats
) -> Floats:
    """Move `rows` of theta and p, halving each step until it gains. Returns the gains."""
    before = _log_likelihood(shares[rows], p[rows])
    gain = np.zeros(len(rows))
    waiting = np.arange(len(rows))
    for halvings in range(_MOST_HALVINGS):
        own = rows[waiting]
        trial = np.clip(theta[own] + step[waiting] / 2**halvings, surface.lower, surface.upper)
        trial_p = surface.at(trial, p.shape[1])
        change = _log_likelihood(shares[own], trial_p) - before[waiting]
        # The last step gains less than rounding can show, and is still worth taking.
        taken = change >= -2e-15 * (1 + abs(before[waiting]))
        theta[own[taken]], p[own[taken]] = trial[taken], trial_p[taken]
        gain[waiting[taken]] = change[taken]
        waiting = waiting[~taken]
        if not len(waiting):
            break
    return gain


def _search_without_slopes(surface: Surface, shares: Floats, theta: Floats) -> Floats:
    from scipy.optimize import minimize

    def loss(point: Floats) -> float:
        value = -_log_likelihood(shares[None], surface.at(point[None], len(shares)))[0]
        return 1e300 if np.isnan(value) else float(value)

    options = {"xatol": 1e-10, "fatol": 1e-14, "maxfev": 1000 * len(theta)}
    for _ in range(2):
        theta = minimize(loss, theta, method="Nelder-Mead", options=options).x
    return theta
