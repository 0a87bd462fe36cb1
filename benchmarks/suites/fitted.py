"""Simulation with refits, fixed margins, and batches that stop early."""

from collections.abc import Callable
from functools import partial

import numpy as np
from baselines import Floats, four_statistics, monte_carlo, squares, zipf
from cases import OURS, Case, Contender
from published_counts import RHESUS
from scipy import stats

import rmsgof
from rmsgof.models import HardyWeinberg, Independence, Model, Zipf

REPLICATES, FEW = 99_999, 20_000
OPTIONS = {"method": "monte-carlo", "rng": 1}


def with_refits(
    counts: Floats, model: Model, refit: Callable[[Floats], Floats]
) -> dict[str, Contender]:
    p = refit(counts[None])[0] / counts.sum()
    baseline = partial(monte_carlo, counts, p, lambda c: four_statistics(c, refit(c)), FEW)
    return {
        OURS: Contender(partial(rmsgof.compare, counts, model, workers=1, **OPTIONS), REPLICATES),
        "NumPy": Contender(baseline, FEW),
    }


def rhesus() -> dict[str, Contender]:
    counts = np.array(RHESUS)
    j, k = np.tril_indices(9)
    to_frequencies = (np.eye(9)[j] + np.eye(9)[k]) / (2 * counts.sum())
    factor = np.where(j == k, 1.0, 2.0) * counts.sum()

    def refit(tables: Floats) -> Floats:
        f = tables @ to_frequencies
        return f[:, j] * f[:, k] * factor

    return with_refits(counts, HardyWeinberg(), refit)


def fitted_zipf() -> dict[str, Contender]:
    draws = 100_000
    counts = np.random.default_rng(0).multinomial(draws, zipf(100))
    x = -np.log(np.arange(1, 101))
    powers = np.stack([x**0, x, x**2], axis=1)
    start = rmsgof.gof_test(counts, Zipf(), method="asymptotic").params["exponent"]

    def refit(tables: Floats) -> Floats:
        # Two Newton steps from the data's estimate; all rows share the first one's moments.
        target, theta = tables @ x / draws, np.array([start])
        for _ in range(2):
            mass, first, second = (np.exp(theta[:, None] * x) @ powers).T
            theta = theta + (target - first / mass) / (second / mass - (first / mass) ** 2)
        weights = np.exp(theta[:, None] * x)
        return weights * (draws / weights.sum(axis=1, keepdims=True))

    return with_refits(counts, Zipf(), refit)


def both_margins(rows: int, columns: int, mean: float) -> dict[str, Contender]:
    table = np.random.default_rng(0).poisson(mean, (rows, columns))
    model = Independence(fixed="both")
    ours = partial(
        rmsgof.gof_test, table, model, statistic="pearson", n_resamples=FEW, workers=1, **OPTIONS
    )
    method = stats.MonteCarloMethod(n_resamples=FEW, rng=1, batch=2000)
    theirs = partial(stats.chi2_contingency, table, correction=False, method=method)
    return {OURS: Contender(ours, FEW), "scipy.stats.chi2_contingency": Contender(theirs, FEW)}


def numpy_loop(tables: Floats, stop_after: int, replicates: int) -> Floats:
    """Each table is simulated in chunks that double, until enough replicates reach it."""
    rng = np.random.default_rng(1)
    samples = tables.shape[1]
    by_row, by_column = np.repeat(np.eye(samples), 2, axis=0), np.tile(np.eye(2), (samples, 1))
    same_row, same_column = by_row @ by_row.T, by_column @ by_column.T
    flat = tables.reshape(len(tables), -1).astype(float)
    totals = flat.sum(axis=1)
    fitted = (flat @ same_row) * (flat @ same_column) / totals[:, None]
    pvalues = np.empty(len(tables))
    for i, threshold in enumerate(squares(flat, fitted) * (1 - 1e-12)):
        p, reached, tried, size = fitted[i] / totals[i], 0, 0, 3 * stop_after
        while reached < stop_after and tried < replicates:
            counts = rng.multinomial(totals[i], p, min(size, replicates - tried)).astype(float)
            expected = (counts @ same_row) * (counts @ same_column) / totals[i]
            hits = np.flatnonzero(squares(counts, expected) >= threshold)[: stop_after - reached]
            reached += len(hits)
            tried += hits[-1] + 1 if reached == stop_after else len(counts)
            size = tried
        pvalues[i] = reached / tried if reached == stop_after else (reached + 1) / (tried + 1)
    return pvalues


def methylation(coverage: int, stop_after: int, replicates: int) -> dict[str, Contender]:
    rng = np.random.default_rng(0)
    reads = 1 + rng.poisson(coverage - 1, (100_000, 6))
    methylated = rng.binomial(reads, rng.uniform(0.1, 0.9, (100_000, 1)))
    tables = np.stack([methylated, reads - methylated], axis=2)
    options = {"stop_after": stop_after, "n_resamples": replicates, "workers": 1}
    return {
        OURS: Contender(
            partial(rmsgof.gof_test, tables, Independence(), **options | OPTIONS), len(tables)
        ),
        "NumPy loop": Contender(partial(numpy_loop, tables[:5000], stop_after, replicates), 5000),
    }


CASES = [
    Case("Rhesus, Hardy-Weinberg, four statistics", "table", rhesus),
    Case("fitted Zipf, 100 bins, 100,000 draws, four statistics", "table", fitted_zipf),
    *[
        Case(
            f"both margins fixed, {r}x{c}, about {mean} per cell",
            "table",
            partial(both_margins, r, c, mean),
        )
        for r, c in ((2, 5), (5, 9), (10, 10))
        for mean in (3, 200)
    ],
    *[
        Case(
            f"100,000 6x2 tables, {reads} reads a row, stop after {h} of 9,999",
            "test",
            partial(methylation, reads, h, 9999),
        )
        for reads, h in ((10, 10), (30, 20))
    ],
]
