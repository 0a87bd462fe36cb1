"""Recomputes, without rmsgof, each figure that the studies and the tests call recomputed.

    python studies/independent.py [FOLDER]

It uses NumPy and SciPy alone, and follows the sources' formulas in the plainest way. FOLDER may
hold rothamsted_moths.csv and moby_dick_words.csv, as for data_analyses.py.
"""

import argparse
import itertools
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from published_counts import ANTIGENS, HEALTH, POLONIUM, RHESUS, YEAST
from scipy import integrate, optimize, special, stats

Floats = NDArray[np.float64]
#: Maps rows of counts to rows of fitted probabilities.
Fit = Callable[[Floats], Floats]

# Perkins, Tygert and Ward.


def fit_poisson(tables: Floats) -> Floats:
    values = np.arange(tables.shape[1])
    return stats.poisson.pmf(values, (tables @ values / tables.sum(axis=1))[:, None])


def fit_genotypes(tables: Floats) -> Floats:
    alleles = math.isqrt(2 * tables.shape[1])
    j, k = np.tril_indices(alleles)
    f = tables @ (np.eye(alleles)[j] + np.eye(alleles)[k]) / (2 * tables.sum(axis=1))[:, None]
    return f[:, j] * f[:, k] * np.where(j == k, 1, 2)


def fit_symmetry(tables: Floats) -> Floats:
    square = tables.reshape(len(tables), math.isqrt(tables.shape[1]), -1)
    return (square + square.mT).reshape(tables.shape) / (2 * tables.sum(axis=1))[:, None]


def fit_moths(tables: Floats) -> Floats:
    """Model (19) of arXiv:1108.4126, on sorted counts, by Newton's method."""
    ranks = np.arange(1.0, tables.shape[1] + 1)
    target, theta = tables @ ranks / tables.sum(axis=1), np.full(len(tables), -0.02)
    for _ in range(6):
        p = special.softmax(theta[:, None] * ranks - np.log(ranks + 23) / 2, axis=1)
        theta += (target - p @ ranks) / (p @ ranks**2 - (p @ ranks) ** 2)
    return p


#: Keyed as the analyses of published_data.py. A Poisson law gets bins enough for its tail.
FITS = {
    "Yeast": (YEAST + [0] * 27, fit_poisson),
    "Rhesus": (RHESUS, fit_genotypes),
    "Antigens": (ANTIGENS, fit_genotypes),
    "Health, Table 5": (HEALTH, fit_symmetry),
    "Polonium (recomputed)": (POLONIUM + [0] * 25, fit_poisson),
}


def bootstrap(counts: Any, fit: Fit, replicates: int, ranked: bool = False) -> dict[str, float]:
    """The p-values of Remark 3.3."""
    rng, draws = np.random.default_rng(0), int(np.sum(counts))

    def values(tables: Floats) -> Floats:
        c = -np.sort(-tables, axis=1) if ranked else tables
        e = draws * fit(c)
        terms = [
            (c - e) ** 2 / e,
            special.rel_entr(c, e),
            (np.sqrt(c) - np.sqrt(e)) ** 2,
            special.gammaln(c + 1) - special.xlogy(c, e),
            (c - e) ** 2,
        ]
        return np.sum(terms, axis=2)

    data = np.array([counts], float)
    observed, p = values(data), fit(-np.sort(-data) if ranked else data)[0]
    reached = sum(
        (values(rng.multinomial(draws, p / p.sum(), 1000)) >= observed).sum(axis=1)
        for _ in range(replicates // 1000)
    )
    names = ("pearson", "g", "freeman-tukey", "nll", "rms")
    return dict(zip(names, np.divide(reached, replicates).tolist(), strict=True))


def asymptotic_rms(counts: Any, fit: Fit) -> tuple[float, float]:
    """The statistic and its tail: the delta method for the weights, and Imhof's integral."""
    counts = np.ravel(counts).astype(float)
    p, steps = fit(counts[None])[0], 1e-6 * np.eye(len(counts))
    statistic = counts.sum() * ((counts / counts.sum() - p) ** 2).sum()
    change = np.eye(len(p)) - (fit(p + steps) - fit(p - steps)).T / 2e-6
    weights = np.linalg.eigvalsh(change @ (np.diag(p) - np.outer(p, p)) @ change.T)

    def integrand(u: float) -> float:
        angle = (np.arctan(weights * u).sum() - statistic * u) / 2
        return math.sin(angle) / u / np.prod((1 + (weights * u) ** 2) ** 0.25)

    edges = np.arange(2000) * 2 * math.pi / statistic
    area = sum(integrate.quad(integrand, a, b)[0] for a, b in itertools.pairwise(edges))
    return float(statistic), 0.5 + area / math.pi


# Chen.


def partitions(draws: int, parts: int, most: int) -> Iterator[tuple[int, ...]]:
    if parts == 1:
        yield (draws,)
        return
    for first in range(min(draws, most), (draws - 1) // parts, -1):
        for rest in (
            partitions(draws - first, parts - 1, first) if first < draws else [(0,) * (parts - 1)]
        ):
            yield (first, *rest)


def sorted_tables(draws: int, *laws: Any) -> tuple[Any, ...]:
    """Every sorted table of a few letters, and its probability under each law."""
    tables = np.array(list(partitions(draws, len(laws[0]), draws)))
    # Equal counts make some orders of the letters alike.
    repeats = np.tril(tables[:, :, None] == tables[:, None, :]).sum(axis=2).prod(axis=1)
    ways = special.gammaln(draws + 1) - special.gammaln(tables + 1).sum(axis=1) - np.log(repeats)
    orders = (np.log(list(itertools.permutations(np.divide(p, sum(p))))) for p in laws)
    return tables, *(np.exp(ways[:, None] + tables @ logs.T).sum(axis=1) for logs in orders)


def exact_power(values: Floats, null: Floats, actual: Floats, alpha: float) -> float:
    """Of the test that rejects if the exact p-value is at most alpha."""
    order = np.argsort(values)
    ranked, tails = values[order], np.cumsum(null[order][::-1])[::-1]
    pvalues = tails[np.searchsorted(ranked, values - 1e-9 * abs(values))]
    return float(actual[pvalues <= alpha].sum())


def entropic_chi_square(tables: Any, model: Any, unbiased: bool) -> Floats:
    """(3.2), or if `unbiased` (3.3), for a model of distinct probabilities."""
    q, n, orders = np.divide(model, sum(model)), tables[0].sum(), range(2, len(model) + 1)
    slopes = np.array([u * q ** (u - 1) for u in orders])
    covariance = slopes @ (np.diag(q) - np.outer(q, q)) @ slopes.T
    terms = [
        special.comb(tables, u) / math.comb(n, u) if unbiased else (tables / n) ** u for u in orders
    ]
    gaps = np.sum(terms, axis=2) - np.array([(q**u).sum() for u in orders])[:, None]
    return n * (gaps * np.linalg.solve(covariance, gaps)).sum(axis=0)


def law_of_squares(p: Any, draws: int, most: int) -> Floats:
    """P(the sum of the squared counts is s), for s up to `most`, a letter at a time."""
    law = np.zeros((draws + 1, most + 1))
    law[0, 0] = 1
    for mean in draws * np.divide(p, sum(p)):
        before, law = law, np.zeros_like(law)
        for k in range(min(draws, math.isqrt(most)) + 1):
            law[k:, k * k :] += (
                stats.poisson.pmf(k, mean) * before[: draws + 1 - k, : most + 1 - k * k]
            )
    return law[draws] / stats.poisson.pmf(draws, draws)


def uniform_pearson_test(actual: Any, draws: int, alpha: float) -> tuple[float, float]:
    """The exact size and power of Pearson's test of equal probabilities."""
    null, true = (law_of_squares(p, draws, 10 * draws) for p in (np.ones(len(actual)), actual))
    kept = 1 - np.cumsum(null) + null > alpha
    return 1 - null[kept].sum(), 1 - true[kept].sum()


# Samusenko.


def le_cam_power(null: Floats, actual: Floats, how: str, tables: int, seed: int) -> float:
    """At the 5% level, with 10 groups or 100 steps of smoothing at the rate 1/2."""
    order, rng = np.argsort(null, kind="stable"), np.random.default_rng(seed)
    e, size = null[order], len(null)
    numbers = np.arange(size) * 10 // size
    if how == "by mass":
        numbers = np.minimum(np.ceil(10 * np.cumsum(e) / e.sum()), 10) - 1
    mix = np.eye(size) if how in ("plain", "smoothed") else np.equal.outer(numbers, range(10)) * 1.0
    if how == "smoothed":
        step = np.zeros((size, size))
        for j in range(size - 1):
            pair = np.s_[j : j + 2]
            step[pair, pair] += (np.eye(2) + e[pair] / e[pair].sum()) / 2
        step[:, 1:-1] /= 2
        mix = np.linalg.matrix_power(step, 100)

    def values(means: Floats) -> Floats:
        c = rng.poisson(means[order], (tables, size))
        parts = [c, (c - e) ** 2] if how == "both, by size" else [c]
        return sum(2 * (((x - e) @ mix) ** 2 / ((x + e) @ mix)).sum(axis=1) for x in parts)

    return float(np.mean(values(actual) > np.sort(values(null))[-((tables + 1) // 20)]))


def profile_bracket(counts: Any, mean: float) -> tuple[float, float]:
    """Bounds on twice the log-likelihood ratio (3.18) of one class, at the best mixture.

    Any mixture gives the lower one. The likelihood is concave, so its slope gives the other.
    """
    values, cells = np.unique(counts, return_counts=True)
    grid = stats.poisson.pmf(values[:, None], np.linspace(0, values[-1] ** 0.5, 600) ** 2)
    weights = np.full(600, 1 / 600)
    for _ in range(20_000):
        weights *= (cells / (grid @ weights)) @ grid / cells.sum()
    least = 2 * cells @ (np.log(grid @ weights) - stats.poisson.logpmf(values, mean))
    slope = ((cells / (grid @ weights)) @ grid).max() - cells.sum()
    return least, least + 2 * slope + 1e-3


def soft_clustered(counts: Any, means: Floats, clusters: int) -> float:
    """(3.31), from the start and after the rounds of EM that the manual states."""
    n, logs, each = len(counts), np.log(means), range(clusters)
    centres = [np.sort(logs)[(2 * m + 1) * n // (2 * clusters)] for m in each]
    atoms = [math.exp(a) * np.array([0.25, 0.5, 1, 2, 4]) for a in centres]
    priors, mixing = np.full(clusters, 1 / clusters), np.full((clusters, 5), 0.2)
    for rounds_left in range(25, -1, -1):
        joint = np.array(
            [
                priors[m]
                * stats.norm.pdf(logs, centres[m], 0.5)[:, None]
                * (mixing[m] * stats.poisson.pmf(counts[:, None], atoms[m]))
                for m in each
            ]
        )
        joint /= joint.sum(axis=(0, 2))[:, None]
        for m in each if rounds_left else ():
            priors[m], mixing[m] = joint[m].sum() / n, joint[m].sum(axis=0) / joint[m].sum()
            centres[m] = np.average(logs, weights=joint[m].sum(axis=1))
            atoms[m] = np.maximum(
                counts @ joint[m] / joint[m].sum(axis=0), math.exp(centres[m]) / 100
            )
    return sum(
        joint[m].sum(axis=1)
        @ ((counts == k) - stats.poisson.pmf(k, means))
        * math.log(
            mixing[m] @ stats.poisson.pmf(k, atoms[m]) / stats.poisson.pmf(k, math.exp(centres[m]))
        )
        for m in each
        for k in range(1, counts.max() + 1)
    )


def pearson_variance(model: Floats, actual: Floats, draws: int) -> tuple[float, float]:
    """By enumeration, and by (2.4) as it is printed."""
    tables = np.array([c for c in np.ndindex((draws + 1,) * len(model)) if sum(c) == draws])
    values = ((tables - draws * model) ** 2 / (draws * model)).sum(axis=1)
    law = stats.multinomial.pmf(tables, draws, actual)
    ratio, n, rest = actual / model, draws, 1 - 1 / draws
    printed = (
        (ratio / model).sum() / n
        + 6 * rest * (ratio**2).sum()
        + 4 * n * rest * (1 - 2 / n) * (actual @ ratio**2)
        - ratio.sum() ** 2 / n
        - rest * ratio.sum() * (actual @ ratio)
        - (4 * n - 6) * rest * (actual @ ratio) ** 2
    )
    return law @ (values - law @ values) ** 2, printed


# Clauset, Shalizi and Newman.


def fit_power_law(sizes: Any) -> tuple[float, float, float]:
    """The least distance, with its xmin and exponent."""
    values, counts = np.unique(sizes, return_counts=True)
    fits = []
    # A later xmin has too short a tail to win.
    for i, xmin in enumerate(values[: min(60, len(values) - 1)]):
        x, shares = values[i:], counts[i:] / counts[i:].sum()
        exponent = optimize.minimize_scalar(
            lambda a, least, mean: a * mean + math.log(special.zeta(a, least)),
            args=(xmin, shares @ np.log(x)),
            bounds=(1.01, 6),
            options={"xatol": 1e-9},
        ).x
        after, scale = 1 - np.cumsum(shares), special.zeta(exponent, xmin)
        gaps = [
            after + shares - special.zeta(exponent, x) / scale,
            after - special.zeta(exponent, x + 1) / scale,
        ]
        fits.append((float(np.abs(gaps).max()), float(xmin), float(exponent)))
    return min(fits)


def power_law_pvalue(sizes: Any, replicates: int) -> float:
    distance, xmin, exponent = fit_power_law(sizes)
    rng, head, reached = np.random.default_rng(0), sizes[sizes < xmin], 0
    for _ in range(replicates):
        in_head, tail = rng.binomial(len(sizes), len(head) / len(sizes)), np.empty(0)
        while len(tail) < len(sizes) - in_head:
            drawn = rng.zipf(exponent, len(sizes))
            tail = np.append(tail, drawn[drawn >= xmin])
        reached += (
            fit_power_law(np.append(rng.choice(head, in_head), tail)[: len(sizes)])[0] >= distance
        )
    return reached / replicates


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path)
    folder = parser.parse_args().folder
    for name, (counts, fit) in FITS.items():
        print("{}: RMS {:.11f}, asymptotic p {:.7f}".format(name, *asymptotic_rms(counts, fit)))
    print("Polonium:", bootstrap(*FITS["Polonium (recomputed)"], 100_000))
    three_steps = np.repeat([1, 2, 3], 10)
    print(
        "Chen's Table 3.5 at 60 draws: size {:.5f}, power {:.4f}".format(
            *uniform_pearson_test(three_steps, 60, 0.05)
        )
    )
    null = law_of_squares(np.ones(30), 60, 600)
    above = min(x for x in 1 - np.cumsum(null) if x > 0.05)
    print(f"The next critical value down has the size {above:.5f}.")
    variances = pearson_variance(np.array([0.5, 0.3, 0.2]), np.array([0.2, 0.3, 0.5]), 6)
    print("Variance of X²: {:.4f} by enumeration, {:.4f} by Samusenko's (2.4)".format(*variances))
    print("chen_tables.py and samusenko_tables.py print the other recomputed rates.")
    if folder:
        moths = np.loadtxt(folder / "rothamsted_moths.csv", delimiter=",", skiprows=1)[23:, 1]
        print("Moths:", bootstrap(moths, fit_moths, 100_000, ranked=True))
        words = np.repeat(
            *np.loadtxt(folder / "moby_dick_words.csv", int, delimiter=",", skiprows=1).T
        )
        print(
            "Moby Dick: distance {:.8f}, xmin {:.0f}, exponent {:.6f}".format(*fit_power_law(words))
        )
        print(f"Its p-value, from 2,000 replicates: {power_law_pvalue(words, 2000):.3f}")


if __name__ == "__main__":
    main()
