"""The asymptotic RMS test on very many bins, validation included, against Pearson's in SciPy."""

from functools import partial

import numpy as np
from baselines import zipf
from cases import OURS, Case, Contender
from scipy import stats

import rmsgof


def contenders(shape: str, bins: int) -> dict[str, Contender]:
    rng = np.random.default_rng(0)
    p = zipf(bins) if shape == "Zipf" else rng.uniform(0.9, 1.1, bins)
    counts = rng.multinomial(100 * bins, p / p.sum())
    expected = p * (100 * bins / p.sum())
    return {
        OURS: Contender(
            partial(rmsgof.gof_test, counts, expected, method="asymptotic", workers=1), bins
        ),
        "scipy.stats.chisquare": Contender(partial(stats.chisquare, counts, expected), bins),
    }


CASES = [
    Case(f"{shape}, {bins:,} bins", "bin", partial(contenders, shape, bins))
    for shape in ("Zipf", "near-uniform")
    for bins in (10**5, 10**6, 10**7)
]
