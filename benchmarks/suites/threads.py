"""Two threads against one, on the simulation cases."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from baselines import zipf
from cases import OURS, Case, Contender
from suites.simulation import SIZES

import rmsgof


def contenders(bins: int, draws: int) -> dict[str, Contender]:
    p = zipf(bins)
    counts = np.random.default_rng(0).multinomial(draws, p)
    test = partial(rmsgof.gof_test, counts, p, method="monte-carlo", rng=1)

    def two_tests_at_once() -> object:
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(lambda _: test(workers=1), range(2)))

    return {
        OURS: Contender(partial(test, workers=2), 99_999),
        "one thread": Contender(partial(test, workers=1), 99_999),
        # What the machine's two cores give when the threads share nothing.
        "two one-thread tests at once": Contender(two_tests_at_once, 2 * 99_999),
    }


CASES = [
    Case(f"two threads: {bins:,} bins, {draws:,} draws", "table", partial(contenders, bins, draws))
    for bins, draws in SIZES
]
