"""Power laws, log-linear models and strata."""

import os
import shutil
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
from baselines import CHUNK_CELLS, Floats, monte_carlo
from cases import OURS, Case, Contender
from scipy import stats

import rmsgof
from rmsgof.models import Independence, LogLinear, PowerLaw, Stratified

simulate = partial(rmsgof.gof_test, method="monte-carlo", rng=1, workers=1)


def word_counts() -> Floats:
    """How often each word occurs in Moby Dick, or in a text like it if RMSGOF_DATA is not set."""
    if folder := os.environ.get("RMSGOF_DATA"):
        rows = np.loadtxt(Path(folder) / "moby_dick_words.csv", int, delimiter=",", skiprows=1)
        return np.repeat(*rows.T)
    return stats.zipf.rvs(1.95, size=40_000, random_state=1)


def power_law() -> dict[str, Contender]:
    words = word_counts()
    counts = rmsgof.tally(words)
    found = {
        OURS: Contender(
            partial(simulate, counts, PowerLaw(), statistic="ks", n_resamples=2500), 2500
        )
    }
    if shutil.which("plfit"):
        # It takes 1 / (4 precision^2) replicates.
        command, text = ["plfit", "-p", "exact", "-e", "0.05", "-"], "\n".join(map(str, words))
        options = {"text": True, "capture_output": True, "check": True}
        alone = os.environ | {"OMP_NUM_THREADS": "1"}
        found["plfit"] = Contender(
            partial(subprocess.run, command, input=text, env=alone, **options), 100
        )
    return found


def half_g(counts: Floats, expected: Floats) -> Floats:
    return np.einsum(
        "ij,ij->i", counts, np.log(np.maximum(counts, 1) / np.maximum(expected, 1e-300))
    )


def no_three_way_term() -> dict[str, Contender]:
    rng = np.random.default_rng(0)
    effects = [rng.normal(0, 0.4, shape) for shape in ((4, 4, 1), (4, 1, 2), (1, 4, 2))]
    table = rng.poisson(30 * np.exp(sum(effects)))
    model = LogLinear([(0, 1), (0, 2), (1, 2)])
    p = simulate(table, model, n_resamples=1).expected.ravel() / table.sum()

    def score(rows: Floats) -> Floats:
        # With the replicates last, NumPy's sums run along contiguous memory.
        counts = np.ascontiguousarray(rows.T, float).reshape(*table.shape, -1)
        targets = [counts.sum(axis=axis, keepdims=True) for axis in range(3)]
        fitted, change = np.ones_like(counts), 1.0
        while change > 1e-10:
            for axis, target in enumerate(targets):
                ratio = target / fitted.sum(axis=axis, keepdims=True)
                fitted *= ratio
            change = abs(ratio - 1).max()
        return half_g(rows.astype(float), fitted.reshape(table.size, -1).T)

    return {
        OURS: Contender(partial(simulate, table, model, statistic="g"), 99_999),
        "NumPy": Contender(partial(monte_carlo, table.ravel(), p, score, 20_000), 20_000),
    }


def sparse_strata() -> dict[str, Contender]:
    rng = np.random.default_rng(0)
    table = rng.multinomial(200, np.full(243, 1 / 243)).reshape(27, 3, 3)
    model = Stratified(Independence(fixed="both"))
    expected = simulate(table, model, n_resamples=1).expected.ravel()
    cells = np.repeat(np.arange(243), table.ravel())
    strata, rows, columns = cells // 9, cells - cells % 3, cells % 3
    step, replicates = CHUNK_CELLS // 243, 20_000

    def permute() -> float:
        observed, reached = half_g(table.reshape(1, -1), expected), 0
        for _ in range(replicates // step):
            # Sorting by stratum plus a uniform number shuffles within each stratum.
            dealt = rows + columns[np.argsort(strata + rng.random((step, 200)), axis=1)]
            counts = np.bincount(
                (dealt + 243 * np.arange(step)[:, None]).ravel(), minlength=243 * step
            )
            reached += np.sum(half_g(counts.reshape(step, -1), expected) >= observed)
        return reached / replicates

    return {
        OURS: Contender(partial(simulate, table, model, statistic="g"), 99_999),
        "NumPy, permuting within strata": Contender(permute, replicates // step * step),
    }


CASES = [
    Case("power law with a free xmin, KS", "table", power_law),
    Case("4x4x2, no three-way term, G", "table", no_three_way_term),
    Case("27 strata of 3x3, 200 draws, G", "table", sparse_strata),
]
