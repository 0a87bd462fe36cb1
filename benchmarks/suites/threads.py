"""Two threads against one, on the simulation cases."""

from functools import partial

import numpy as np
from baselines import zipf
from cases import OURS, Case, Contender
from suites.simulation import TARGETS

import rmsgof


def contenders(bins: int, draws: int) -> dict[str, Contender]:
    p = zipf(bins)
    counts = np.random.default_rng(0).multinomial(draws, p)
    test = partial(rmsgof.gof_test, counts, p, method="monte-carlo", rng=1)
    return {
        OURS: Contender(partial(test, workers=2), 99_999),
        "one thread": Contender(partial(test, workers=1), 99_999, 1.8),
    }


CASES = [
    Case(f"two threads: {bins:,} bins, {draws:,} draws", "table", partial(contenders, bins, draws))
    for bins, draws in TARGETS
]
