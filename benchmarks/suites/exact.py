"""Exact tests, against drawing 100,000 tables with NumPy and against SciPy's exact tests."""

from functools import partial

import numpy as np
from baselines import zipf
from cases import OURS, Case, Contender
from scipy import stats

import rmsgof
from rmsgof.models import Independence

BINS, DRAWS = 8, 60
STATISTICS = ("rms", "pearson", "g", "freeman-tukey", "cressie-read", "neyman", "nll", "le-cam")
exact = partial(rmsgof.gof_test, method="exact", workers=1)


def eight_bins(statistic: str, shift: float) -> dict[str, Contender]:
    """The counts lie `shift` of the way from the model to its reverse; no two bins tie."""
    p, rng = zipf(BINS), np.random.default_rng(0)
    counts = 1 + rng.multinomial(DRAWS - BINS, (1 - shift) * p + shift * p[::-1])
    return {
        OURS: Contender(partial(exact, counts, p, statistic=statistic)),
        "NumPy drawing 100,000 tables": Contender(partial(rng.multinomial, DRAWS, p, 100_000), 1),
    }


def fisher(draws: int, tables: int) -> dict[str, Contender]:
    p = np.outer([0.1, 0.9], [0.3, 0.7]).ravel()
    counts = np.random.default_rng(0).multinomial(draws, p, tables).reshape(-1, 2, 2)
    few = counts[:20]
    ours = partial(exact, counts, Independence(fixed="both"), statistic="nll")
    return {
        OURS: Contender(ours, tables),
        "scipy.stats.fisher_exact": Contender(lambda: list(map(stats.fisher_exact, few)), len(few)),
    }


CASES = [
    *(
        Case(f"8 bins, 60 draws, {name}, {fit}", "test", partial(eight_bins, name, shift))
        for name in STATISTICS
        for fit, shift in (("good fit", 0), ("poor fit", 0.5), ("reversed", 1))
    ),
    Case("2 x 2 tables of 100", "table", partial(fisher, 100, 20_000)),
    Case("2 x 2 tables of 500,000", "table", partial(fisher, 500_000, 20_000)),
]
