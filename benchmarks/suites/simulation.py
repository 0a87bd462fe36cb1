"""The RMS test against Zipf probabilities, by simulation."""

from functools import partial

import numpy as np
from baselines import CHUNK_CELLS, monte_carlo, squares, zipf
from cases import OURS, Case, Contender
from scipy import stats

import rmsgof
from rmsgof import _core

REPLICATES = 99_999
# Bins and draws.
SIZES = ((10, 100), (45, 8297), (100, 100_000), (10_000, 1000))


def contenders(bins: int, draws: int) -> dict[str, Contender]:
    p, rng = zipf(bins), np.random.default_rng(0)
    counts, expected = rng.multinomial(draws, p), draws * p
    few = min(REPLICATES, 2_000_000 // bins)
    options = {"method": "monte-carlo", "rng": 1}
    # These samplers need a word per bin, less one for the total, or else a word per draw.
    words = REPLICATES * min(bins - 1, draws)

    def with_scipy() -> object:
        return stats.monte_carlo_test(
            counts,
            lambda size: rng.multinomial(draws, p, size[0]),
            lambda tables, axis: squares(tables, expected),
            n_resamples=few,
            batch=max(CHUNK_CELLS // bins, 50),
            alternative="greater",
        )

    with_numpy = partial(monte_carlo, counts, p, partial(squares, expected=expected), few)
    with_reference = partial(rmsgof.reference.gof_test, counts, p, n_resamples=few, **options)
    return {
        OURS: Contender(partial(rmsgof.gof_test, counts, p, workers=1, **options), REPLICATES),
        "NumPy": Contender(with_numpy, few),
        "scipy.stats.monte_carlo_test": Contender(with_scipy, few),
        "reference": Contender(with_reference, few),
        "the random words alone": Contender(
            partial(_core.random.random_words, (1, 2), words), REPLICATES
        ),
    }


CASES = [
    Case(f"{bins:,} bins, {draws:,} draws", "table", partial(contenders, bins, draws))
    for bins, draws in SIZES
]
