"""The twins of strata, many-way tables and power laws."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import linalg, optimize, special

from rmsgof import models
from rmsgof._arguments import Floats
from rmsgof.reference._twin import Twin

# The last bin of a power law takes this value and all above it.
_LAST_VALUE = 4096


def stratified(inner: Twin, shape: tuple[int, ...]) -> Twin:
    """theta is the strata's shares of the draws, and then each one's own."""
    strata = math.prod(shape)

    def own(theta: Floats) -> Floats:
        return theta[strata:].reshape(strata, (len(theta) - strata) // strata)

    def estimate(counts: Floats) -> Floats:
        parts = counts.reshape(strata, -1)
        return np.concatenate([parts.sum(axis=1) / counts.sum(), *map(inner.fit, parts)])

    def named(theta: Floats) -> dict[str, Any]:
        each = list(map(inner.named, own(theta)))
        return {
            x: np.reshape([one[x] for one in each], shape + np.shape(each[0][x])) for x in each[0]
        }

    def order(counts: Floats) -> Any:
        assert inner.order is not None
        within = inner.order(counts.reshape(*counts.shape[:-1], strata, -1))
        return (within + inner.bins * np.arange(strata)[:, None]).reshape(counts.shape)

    def draw(rng: np.random.Generator, counts: Floats) -> Any:
        if inner.shuffle is not None and counts.any():
            return inner.shuffle(rng, counts)
        return rng.multinomial(int(counts.sum()), inner.probabilities(inner.fit(counts)))

    kept = np.vstack([np.ones(inner.bins), *([] if inner.kept is None else inner.kept)])
    return Twin(
        strata * inner.bins,
        lambda t: t[:strata, None] * [inner.probabilities(x) for x in own(t)],
        estimate,
        named,
        order if inner.order else None,
        kept=linalg.block_diag(*[kept] * strata),
        shuffle=lambda rng, counts: np.concatenate(
            [draw(rng, x) for x in counts.reshape(strata, -1)]
        ),
        strata=strata,
    )


def hierarchical(model: models.LogLinear, shape: tuple[int, ...]) -> Twin:
    """A Poisson regression on the indicators of the margins' cells, by Newton's method."""
    if isinstance(model.margins[0][0], str) or isinstance(model.zeros, tuple):
        raise ValueError("the reference takes axes by number, and zeros as an array")
    cells = np.indices(shape).reshape(len(shape), -1)
    sides = [[shape[axis] for axis in margin] for margin in model.margins]
    indicators = [
        np.eye(math.prod(own))[np.ravel_multi_index(tuple(cells[list(margin)]), own)]
        for margin, own in zip(model.margins, sides, strict=True)
    ]
    possible = np.ones(len(cells[0])) if model.zeros is None else 1.0 - model.zeros.ravel()
    design = linalg.orth(np.hstack(indicators) * possible[:, None])

    def weights(theta: Floats) -> Floats:
        return np.asarray(possible * np.exp(design @ theta))

    def estimate(counts: Floats) -> Floats:
        shares, theta = possible * counts / counts.sum(), np.zeros(design.shape[1])
        for _ in range(100):
            fitted = weights(theta)
            step = np.linalg.lstsq((design.T * fitted) @ design, design.T @ (shares - fitted))[0]
            theta += step / max(abs(design @ step).max() / 2, 1)
            if abs(weights(theta) - fitted).max() < 1e-14:
                break
        return theta

    def named(theta: Floats) -> dict[str, Any]:
        return {
            ",".join(map(str, margin)): (weights(theta) @ own).reshape(side)
            for margin, own, side in zip(model.margins, indicators, sides, strict=True)
        }

    return Twin(len(possible), weights, estimate, named)


def power_law(model: models.PowerLaw, listed: int) -> Twin:
    """theta is xmin, the exponent, and the share of each bin that may be in the head."""
    values = np.arange(1.0, max(listed + 2, _LAST_VALUE + 1))

    def tail(xmin: int, exponent: float) -> Floats:
        own = np.append(values[xmin - 1 : -1] ** -exponent, special.zeta(exponent, values[-1]))
        return np.asarray(own / own.sum())

    def best_exponent(xmin: int, counts: Floats) -> float:
        seen = np.flatnonzero(counts[xmin - 1 : -1]) + xmin - 1

        def loss(exponent: float) -> Any:
            inside = exponent * counts[seen] @ np.log(values[seen])
            beyond = counts[-1] * math.log(special.zeta(exponent, values[-1]))
            return (
                inside - beyond + counts[xmin - 1 :].sum() * math.log(special.zeta(exponent, xmin))
            )

        found = optimize.minimize_scalar(loss, bounds=(1.001, 60), options={"xatol": 1e-10})
        return float(found.x)

    def fit_from(xmin: int, counts: Floats) -> tuple[float, int, float]:
        exponent, own = model.exponent or best_exponent(xmin, counts), counts[xmin - 1 :]
        gaps = np.cumsum(own / max(own.sum(), 1) - tail(xmin, exponent))
        return abs(gaps).max() * own.any(), xmin, exponent

    def best_fit(counts: Floats) -> tuple[float, int, float]:
        seen = (np.flatnonzero(counts) + 1).tolist()
        return min(fit_from(x, counts) for x in ([model.xmin] if model.xmin else seen[:-1] or seen))

    def estimate(counts: Floats) -> Floats:
        head = counts[: model.xmin - 1] if model.xmin else counts
        return np.concatenate([best_fit(counts)[1:], head / counts.sum()])

    def weights(theta: Floats) -> Floats:
        xmin = model.xmin or int(theta[0])
        head = theta[2 : 1 + xmin]
        return np.append(head, max(1 - head.sum(), 0) * tail(xmin, model.exponent or theta[1]))

    def named(theta: Floats) -> dict[str, Any]:
        fitted = {"exponent": theta[1], "xmin": int(theta[0])}
        return {name: x for name, x in fitted.items() if getattr(model, name) is None}

    twin = Twin(len(values), weights, estimate, named, open_tail=True, discrete=not model.xmin)
    return replace(twin, distance=lambda c, e: np.array([best_fit(row)[0] for row in c]))
