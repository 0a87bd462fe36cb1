"""The statistics for sparse tables (Samusenko 2012), written to be read.

A twin maps counts and expected counts, both (rows, bins), to one value per row.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from rmsgof._arguments import Floats, Integers
from rmsgof.statistics import Grouped, Profile, Smoothed, SoftClustered

Twin: TypeAlias = Callable[[Floats, Floats], Floats]

#: A cell that expects less than this counts as impossible wherever cells are ranked.
NEGLIGIBLE = 1e-12


def _sum_of_terms(terms: Floats, counts: Floats, expected: Floats) -> Floats:
    """Cells that are both impossible and empty drop out."""
    return np.asarray(np.where((counts == 0) & (expected == 0), 0.0, terms).sum(axis=-1))


@np.errstate(all="ignore")
def le_cam(counts: Floats, expected: Floats) -> Floats:
    return _sum_of_terms(2 * (counts - expected) ** 2 / (counts + expected), counts, expected)


@np.errstate(all="ignore")
def symmetric_g(counts: Floats, expected: Floats) -> Floats:
    return _sum_of_terms((counts - expected) * np.log(counts / expected), counts, expected)


@np.errstate(all="ignore")
def zelterman(counts: Floats, expected: Floats) -> Floats:
    terms = np.where(counts == 1, expected - 2, ((counts - expected) ** 2 - counts) / expected)
    return _sum_of_terms(np.where(expected > 0, terms, np.inf), counts, expected)


@np.errstate(all="ignore")
def centered_pearson(counts: Floats, expected: Floats) -> Floats:
    pearson = _sum_of_terms((counts - expected) ** 2 / expected, counts, expected)
    return np.asarray(abs(pearson - np.maximum(np.count_nonzero(expected, axis=-1) - 1, 0)))


STATISTICS: dict[str, Twin] = {
    "le-cam": le_cam,
    "symmetric-g": symmetric_g,
    "zelterman": zelterman,
    "centered-pearson": centered_pearson,
}


def twin(statistic: object, resolve: Callable[[Any], Twin]) -> Twin | None:
    """The twin of an object from this family, or None. `resolve` finds an inner statistic's."""
    if isinstance(statistic, Grouped):
        options = statistic.groups, statistic.by, statistic.moments, statistic.bandwidth
        return partial(_by_model, partial(grouped, resolve(statistic.statistic), *options))
    if isinstance(statistic, Smoothed):
        inner = resolve(statistic.statistic)
        return partial(_by_model, partial(smoothed, inner, statistic.rate, statistic.steps))
    if isinstance(statistic, Profile):
        return partial(_by_model, profile)
    if isinstance(statistic, SoftClustered):
        return partial(_by_model, partial(soft_clustered, statistic.clusters))
    return None


def _by_model(score: Twin, counts: Floats, expected: Floats) -> Floats:
    """Call `score` with rows of counts and the one vector of expected counts that they share."""
    expected = np.broadcast_to(expected, counts.shape)
    if len(counts) and (expected == expected[0]).all():
        values = score(counts, expected[0])
    else:
        values = np.array([score(c[None], e)[0] for c, e in zip(counts, expected, strict=True)])
    return np.where(((expected < NEGLIGIBLE) & (counts > 0)).any(axis=1), np.inf, values)


def _ranked_cells(expected: Floats) -> Integers:
    order = np.argsort(expected, kind="stable")
    return order[expected[order] >= NEGLIGIBLE]


def grouped(
    inner: Twin,
    groups: int,
    by: str,
    moments: str,
    bandwidth: float | None,
    counts: Floats,
    expected: Floats,
) -> Floats:
    from scipy.special import softmax

    cells = _ranked_cells(expected)
    if by == "mass":
        shares = np.cumsum(expected[cells]) / expected[cells].sum()
        numbers = np.ceil(groups * shares * (1 - 1e-11))
    else:
        numbers = np.arange(len(cells)) * groups // max(len(cells), 1)
    members = [cells[numbers == number] for number in np.unique(numbers)]
    weights = np.zeros((len(expected), max(len(members), 1)))
    for group, own in enumerate(members):
        weights[own, group] = 1
        if by == "gamma":
            median = np.median(expected[own])
            scale = bandwidth or median / 4
            density = (median / scale - 1) * np.log(expected[own]) - expected[own] / scale
            weights[own, group] = softmax(density)

    totals = np.tile(expected @ weights, (len(counts), 1))
    values = np.zeros(len(counts))
    if moments != "variance":
        values += inner(counts @ weights, totals)
    if moments != "mean":
        values += inner((counts - expected) ** 2 @ weights, totals)
    return values


def smoothed(inner: Twin, rate: float, steps: int, counts: Floats, expected: Floats) -> Floats:
    cells = _ranked_cells(expected)
    y, e = counts[:, cells].astype(np.float64), expected[cells]
    for _ in range(steps if len(cells) > 1 else 0):
        pair_totals = (y[:, :-1] + y[:, 1:]) / (e[:-1] + e[1:])
        as_lower = (1 - rate) * y[:, :-1] + rate * e[:-1] * pair_totals
        as_upper = (1 - rate) * y[:, 1:] + rate * e[1:] * pair_totals
        inside = (as_lower[:, 1:] + as_upper[:, :-1]) / 2
        y = np.hstack([as_lower[:, :1], inside, as_upper[:, -1:]])
    spread = np.zeros(counts.shape)
    spread[:, cells] = y
    return inner(spread, np.tile(expected, (len(counts), 1)))


def _classes(expected: Floats) -> list[Integers]:
    """The cells of each class of nearly equal expected counts."""
    left, classes = _ranked_cells(expected), []
    while len(left):
        least = expected[left[0]]
        near = expected[left] <= least + (0.25 - 1e-8) * min(least, np.sqrt(least))
        classes.append(left[near])
        left = left[~near]
    return classes


def _log_poisson(count: Any, mean: Any) -> Floats:
    from scipy.special import gammaln, xlogy

    return np.asarray(xlogy(count, mean) - mean - gammaln(count + 1))


def profile(counts: Floats, expected: Floats) -> Floats:
    values = np.zeros(len(counts))
    for cells in _classes(expected):
        for row, own in enumerate(counts[:, cells]):
            null = _log_poisson(own, expected[cells].mean()).sum()
            values[row] += 2 * max(best_mixture_likelihood(own) - null, 0.0)
    return values


def best_mixture_likelihood(counts: Floats) -> float:
    """The greatest log-likelihood of `counts` under any mixture of Poisson laws.

    The weights are fitted on a grid of means, which is then refined around those that got some.
    """
    values, cells = np.unique(counts, return_counts=True)
    low, high = np.sqrt(values[[0, -1]])
    coarse = roots = np.linspace(low, high, int(20 * (high - low)) + 1)
    step = 0.05
    for _ in range(5):
        likelihoods = np.exp(_log_poisson(values[:, None], roots**2))
        weights = _best_weights(likelihoods, cells / cells.sum())
        step /= 4
        near = roots[weights > 0, None] + step * np.arange(-8, 9)
        roots = np.union1d(coarse, near.clip(low, high))
    return float(cells @ np.log(likelihoods @ weights))


def _best_weights(likelihoods: Floats, shares: Floats) -> Floats:
    """Maximise shares @ log(likelihoods @ weights), by Newton's method as in Wang (2007)."""
    # SciPy 1.15's nnls stops short of the minimum on columns as alike as these.
    from scipy.optimize import lsq_linear

    def height(weights: Floats) -> float:
        with np.errstate(divide="ignore"):
            return float(shares @ np.log(likelihoods @ weights))

    size = likelihoods.shape[1]
    weights = np.full(size, 1 / size)
    for _ in range(200):
        # For weights that add up to 1, the quadratic model is minus |gaps @ weights|^2 / 2.
        gaps = np.sqrt(shares)[:, None] * (likelihoods / (likelihoods @ weights)[:, None] - 2)
        target = np.append(np.zeros(len(shares)), 1.0)
        system = np.vstack([gaps, np.ones(size)])
        proposal = lsq_linear(system, target, (0, np.inf), "bvls", tol=1e-14).x.clip(0)
        proposal /= proposal.sum()
        best = max((weights + (proposal - weights) / 2**k for k in range(8)), key=height)
        if height(best) <= height(weights) + 1e-15:
            return np.asarray(proposal if height(proposal) > height(weights) - 1e-13 else weights)
        weights = best
    return weights


def soft_clustered(clusters: int, counts: Floats, expected: Floats) -> Floats:
    classes = _classes(expected)
    if not classes:
        return np.zeros(len(counts))
    means = np.concatenate([np.full(len(cells), expected[cells].mean()) for cells in classes])
    return np.array([_clustered_ratio(clusters, y, means) for y in counts[:, np.hstack(classes)]])


def _clustered_ratio(clusters: int, counts: Floats, means: Floats) -> float:
    """`means` ascend. The arrays' axes are cell, cluster and atom."""
    from scipy.special import logsumexp

    logs, y = np.log(means), counts[:, None, None]
    centres = logs[(2 * np.arange(clusters) + 1) * len(logs) // (2 * clusters)]
    atoms = np.exp(centres)[:, None] * np.array([0.25, 0.5, 1, 2, 4])
    weights = np.ones(atoms.shape)

    def relative(exponents: Floats) -> Floats:
        """Each cell's likelihoods over their greatest, kept from underflowing."""
        greatest = exponents.max(axis=(1, 2), keepdims=True)
        return np.asarray(np.exp(np.maximum(exponents - greatest, -300)))

    def posterior() -> Floats:
        nearness = relative(-2 * (logs[:, None] - centres)[:, :, None] ** 2)
        odds = nearness * relative(np.log(weights) + _log_poisson(y, atoms))
        return np.asarray(odds / odds.sum(axis=(1, 2), keepdims=True))

    for _ in range(25):
        shares = posterior()
        weights = shares.sum(axis=0)
        centres = logs @ shares.sum(axis=2) / weights.sum(axis=1)
        atoms = np.maximum((y * shares).sum(axis=0) / weights, np.exp(centres)[:, None] / 100)

    values = np.arange(1, counts.max() + 1)[:, None]
    gaps = ((counts == values) - np.exp(_log_poisson(values, means))) @ posterior().sum(axis=2)
    mixing = np.log(weights / weights.sum(axis=1, keepdims=True))
    fitted = logsumexp(mixing + _log_poisson(values[:, :, None], atoms), axis=2)
    return float((gaps * (fitted - _log_poisson(values, np.exp(centres)))).sum())
