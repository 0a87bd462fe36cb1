"""The models, as a probability function and an estimator for one table at a time."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from rmsgof import models
from rmsgof._arguments import Floats
from rmsgof.reference._composite import hierarchical, power_law, stratified
from rmsgof.reference._twin import Twin


def maximise(
    weights: Callable[[Floats], Any], counts: Floats, start: Any, bounds: Any = None
) -> Floats:
    """The theta of greatest likelihood, by a search that needs no derivatives."""

    def loss(theta: Floats) -> float:
        with np.errstate(all="ignore"):
            p = np.asarray(weights(theta), dtype=float).ravel()
            value = -special.xlogy(counts / counts.sum(), p / p.sum()).sum()
        return float(value) if np.isfinite(value) and p.min() >= 0 else 1e100

    options = {"xatol": 1e-9, "fatol": 1e-15, "maxfev": 5000}
    found = optimize.minimize(loss, start, method="Nelder-Mead", bounds=bounds, options=options)
    return np.asarray(found.x)


def count_law(model: Any, counts: Floats, first: int) -> Twin:
    """The count laws of `rmsgof.models`, and frozen SciPy ones."""
    values = first + np.arange(len(counts))
    mean = max(float(values @ counts / max(counts.sum(), 1)), 0.01)
    tail = getattr(model, "tail", "open")
    starts: dict[str, float]
    law: Any
    match model:
        case models.Poisson():
            starts, law = {"mean": mean}, lambda mean: (stats.poisson, mean)
        case models.Geometric():
            starts, law = {"ratio": mean / (1 + mean)}, lambda ratio: (stats.nbinom, 1, 1 - ratio)
        case models.Binomial():
            trials = model.trials or values[-1]
            starts, law = {"p": min(mean / trials, 0.99)}, lambda p: (stats.binom, trials, p)
        case models.BetaBinomial():
            trials = model.trials or values[-1]
            starts, law = {"a": 1.0, "b": 1.0}, lambda a, b: (stats.betabinom, trials, a, b)
        case models.NegativeBinomial():
            starts = {"size": 2.0, "mean": mean}
            law = lambda size, mean: (  # noqa: E731
                (stats.nbinom, size, size / (size + mean)) if size < 1e6 else (stats.poisson, mean)
            )
        case _:
            starts, law = {}, lambda: (model.distribution,)
    free = [name for name in starts if getattr(model, name) is None]

    def named(theta: Floats) -> dict[str, Any]:
        return dict(zip(free, theta.tolist(), strict=True))

    def weights(theta: Floats, bins: int) -> Floats:
        arguments = {name: getattr(model, name) for name in starts} | named(theta)
        if tail == "truncated" and "ratio" in arguments:
            return np.asarray(arguments["ratio"] ** np.arange(bins))
        family, *shape = law(**arguments)
        p = np.asarray(family.pmf(first + np.arange(bins), *shape))
        if tail != "truncated":
            p[-1] = family.sf(first + bins - 2, *shape)
        return p

    def estimate(table: Floats) -> Floats:
        start = np.log([starts[name] for name in free])
        return np.exp(maximise(lambda x: weights(np.exp(x), len(table)), table, start))

    bins = len(counts)
    if tail == "open":
        theta = estimate(np.append(counts, 0)) if free else np.empty(0)
        while weights(theta, bins)[-1] * counts.sum() > 1e-12 and bins < 2**16:
            bins += 1 + bins // 4
        bins += 1
    twin = Twin(
        bins,
        lambda t: weights(t, bins),
        estimate if free else None,
        named,
        open_tail=tail == "open",
    )
    return with_fixed_events(twin) if getattr(model, "conditional", False) else twin


def with_fixed_events(poisson: Twin) -> Twin:
    values = np.arange(poisson.bins)

    def shuffle(rng: np.random.Generator, counts: Floats) -> Any:
        draws = int(counts.sum())
        each = rng.multinomial(int(counts @ values), np.full(draws, 1 / draws))
        return np.bincount(each, minlength=poisson.bins)

    return replace(
        poisson,
        estimate=lambda c: c @ values / c.sum(),
        kept=values[None].astype(np.float64),
        shuffle=shuffle,
    )


def log_linear(name: str, features: Floats, base: Floats) -> Twin:
    columns = features.reshape(len(base), -1)
    scale = np.where(np.ptp(columns, axis=0) > 0, np.ptp(columns, axis=0), 1)

    def weights(theta: Floats) -> Floats:
        return np.asarray(base * special.softmax(columns @ theta))

    def estimate(counts: Floats) -> Floats:
        start = np.full(len(scale), 0.5)
        return np.asarray(maximise(lambda x: weights(x / scale), counts, start) / scale)

    return Twin(len(base), weights, estimate, lambda t: {name: t if features.ndim > 1 else t[0]})


def custom(model: models.Custom, bins: int, first: int) -> Twin:
    def argument(theta: Floats) -> Any:
        if model.start is None:
            return theta.flat[0] if theta.size == 1 else theta
        return theta.reshape(model.start.shape)[()] if theta.size == model.start.size else theta

    def weights(theta: Floats) -> Any:
        return np.ravel(model.probabilities(argument(theta)))[first:]

    def estimate(counts: Floats) -> Any:
        if model.fit is not None and not first:
            return np.asarray(model.fit(counts[None]))[0]
        start = np.ravel(np.asarray(model.start))
        pairs = None if model.bounds is None else model.bounds.reshape(-1, 2)
        bounds = None if pairs is None else np.broadcast_to(pairs, (len(start), 2))
        return maximise(weights, counts, start, bounds)

    return Twin(bins, weights, estimate, lambda theta: {"theta": argument(theta)})


def independence(shape: tuple[int, ...], fixed: str | None) -> Twin:
    rows, columns = shape
    row_of, column_of = np.divmod(np.arange(rows * columns), columns)
    margins = np.vstack([np.eye(rows)[:, row_of], np.eye(columns)[:, column_of]])

    def shuffle(rng: np.random.Generator, counts: Floats) -> Any:
        cells = np.repeat(np.arange(len(counts)), counts.astype(int))
        dealt = rng.choice(column_of[cells], len(cells), replace=fixed == "rows")
        return np.bincount(row_of[cells] * columns + dealt, minlength=len(counts))

    twin = Twin(
        rows * columns,
        lambda theta: np.outer(theta[:rows], theta[rows:]),
        lambda counts: margins @ counts / counts.sum(),
        lambda theta: {"rows": theta[:rows], "columns": theta[rows:]},
    )
    if fixed is None:
        return twin
    return replace(twin, kept=margins[:rows] if fixed == "rows" else margins, shuffle=shuffle)


def symmetry(side: int, conditional: bool) -> Twin:
    def shuffle(rng: np.random.Generator, counts: Floats) -> Any:
        table = counts.reshape(side, side).astype(int)
        swapped = rng.binomial(table, 0.5)
        return (table - swapped + swapped.T).ravel()

    twin = Twin(
        side * side,
        lambda theta: theta.reshape(side, side) + theta.reshape(side, side).T,
        lambda counts: counts / counts.sum(),
    )
    cells = np.eye(side * side)
    pairs = cells + cells.reshape(side, side, -1).swapaxes(0, 1).reshape(cells.shape)
    return replace(twin, kept=pairs, shuffle=shuffle) if conditional else twin


def x_linked(conditional: bool) -> Twin:
    """theta is the frequency of A, and the share of males."""
    copies = np.array([[2.0, 1, 0, 1, 0], [0, 1, 2, 0, 1]])
    is_male = np.array([0.0, 0, 0, 1, 1])

    def weights(theta: Floats) -> Any:
        p, males = theta
        sexes = np.where(is_male, males, 1 - males)
        return sexes * [1, 2, 1, 1, 1] * p ** copies[0] * (1 - p) ** copies[1]

    def shuffle(rng: np.random.Generator, counts: Floats) -> Any:
        pool = rng.permutation(np.repeat([0, 1], (copies @ counts).astype(int)))
        males = int(is_male @ counts)
        bins = np.append(3 + pool[:males], pool[males:].reshape(2, -1).sum(axis=0))
        return np.bincount(bins, minlength=5)

    twin = Twin(
        5,
        weights,
        lambda c: [copies[0] @ c / (copies @ c).sum(), is_male @ c / c.sum()],
        lambda theta: {"frequencies": np.array([theta[0], 1 - theta[0]])},
    )
    return (
        replace(twin, kept=np.vstack([copies, is_male]), shuffle=shuffle) if conditional else twin
    )


def hardy_weinberg(bins: int, conditional: bool) -> Twin:
    alleles = math.isqrt(2 * bins)
    j, k = np.tril_indices(alleles)
    copies = np.eye(alleles)[:, j] + np.eye(alleles)[:, k]

    def shuffle(rng: np.random.Generator, counts: Floats) -> Any:
        pool = np.repeat(np.arange(alleles), (copies @ counts).astype(int))
        low, high = np.sort(rng.permutation(pool).reshape(2, -1), axis=0)
        return np.bincount(high * (high + 1) // 2 + low, minlength=bins)

    twin = Twin(
        bins,
        lambda f: np.where(j == k, 1, 2) * f[j] * f[k],
        lambda counts: copies @ counts / (2 * counts.sum()),
        lambda f: {"frequencies": f},
    )
    return replace(twin, kept=copies, shuffle=shuffle) if conditional else twin


def ranked(inner: Twin) -> Twin:
    if inner.estimate is None:
        descending = np.sort(inner.probabilities(np.empty(0)))[::-1]
        inner = replace(inner, weights=lambda theta: descending)
    return replace(inner, order=lambda counts: np.argsort(-counts, axis=-1, kind="stable"))


def free_head(k: int, rest: Twin) -> Twin:
    def order(counts: Floats) -> Any:
        assert rest.order is not None
        head = np.broadcast_to(np.arange(k), counts[..., :k].shape)
        return np.concatenate([head, k + rest.order(counts[..., k:])], axis=-1)

    return Twin(
        k + rest.bins,
        lambda t: np.append(t[:k], max(1 - t[:k].sum(), 0) * rest.probabilities(t[k:])),
        lambda counts: np.append(counts[:k] / counts.sum(), rest.fit(counts[k:])),
        lambda theta: {"head": theta[:k], **rest.named(theta[k:])},
        order if rest.order else None,
        rest.open_tail,
    )


def twin_of(model: models.Model, table: Floats, first: int = 0) -> Twin:
    """Lay `model` over one table, whose first `first` bins have been set aside."""
    bins = table.size
    match model:
        case models.Probabilities():
            given = np.ones(bins) if model.weights is None else model.weights[first:]
            return Twin(len(given), lambda theta: given)
        case models.Zipf():
            ranks, exponent = np.arange(first + 1.0, first + bins + 1), model.exponent
            if exponent is None:
                return log_linear("exponent", -np.log(ranks), np.ones(bins))
            return Twin(bins, lambda theta: ranks**-exponent)
        case models.ExponentialFamily():
            base = np.ones(bins) if model.base is None else model.base[first:]
            return log_linear("theta", model.features[first:], base)
        case models.Custom():
            return custom(model, bins, first)
        case models.Independence():
            return independence(table.shape, model.fixed)
        case models.Symmetry():
            return symmetry(len(table), model.conditional)
        case models.Stratified():
            parts = table.reshape(-1, *table.shape[model.axes :])
            inner = max((twin_of(model.model, x) for x in parts if x.any()), key=lambda x: x.bins)
            return stratified(inner, table.shape[: model.axes])
        case models.LogLinear():
            return hierarchical(model, table.shape)
        case models.PowerLaw():
            return power_law(model, bins)
        case models.HardyWeinberg(x_linked=True):
            return x_linked(model.conditional)
        case models.HardyWeinberg():
            return hardy_weinberg(bins, model.conditional)
        case models.Ranked():
            return ranked(twin_of(model.model, np.sort(table)[::-1], first))
        case models.FreeHead():
            return free_head(model.k, twin_of(model.model, table[model.k :], first + model.k))
    return count_law(model, table, first)
