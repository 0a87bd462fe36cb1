"""The default method on small p-values, batches and long tails. No rival gives these p-values."""

from functools import partial
from typing import Any

import numpy as np
from baselines import zipf
from cases import OURS, Case, Contender

import rmsgof
from rmsgof.models import Independence, NegativeBinomial, Poisson, Ranked, Zipf


def default(counts: Any, model: Any = None) -> dict[str, Contender]:
    return {OURS: Contender(partial(rmsgof.gof_test, counts, model, rng=1, workers=1))}


def batch(p: Any, deviant: Any, share: float, draws: int = 100) -> dict[str, Contender]:
    rng, rows = np.random.default_rng(0), 10_000
    tables = rng.multinomial(draws, np.ravel(p), rows)
    tables[: int(share * rows)] = rng.multinomial(draws, deviant, int(share * rows))
    model = Independence() if np.ndim(p) == 2 else None
    return default(tables.reshape(rows, *np.shape(p)), model)


def rare_event() -> dict[str, Contender]:
    options = {"method": "rare-event", "n_resamples": 10_000, "rng": 1, "workers": 1}
    return {OURS: Contender(partial(rmsgof.gof_test, [62] + [18] * 19, **options))}


def ranked_words() -> dict[str, Contender]:
    return default(np.random.default_rng(0).multinomial(200_000, zipf(20_000)), Ranked(Zipf()))


def large_mean() -> dict[str, Contender]:
    return default(np.bincount(np.random.default_rng(0).poisson(50_000, 1000)), Poisson())


TEN_BINS = partial(batch, [0.1] * 10, [0.4] + [0.6 / 9] * 9)
TWO_BY_TWO = partial(batch, np.full((2, 2), 0.25), [0.42, 0.08, 0.08, 0.42])

CASES = [
    Case(name, "call", contenders)
    for name, contenders in {
        "20 bins, p = 4e-35": partial(default, [96] + [16] * 19),
        '"rare-event" to 20%, 20 bins, p = 1e-10': rare_event,
        "2 x 2, p = 1e-22": partial(default, [[100, 25], [25, 100]], Independence()),
        "10,000 rows of 10 bins, 100 draws": partial(TEN_BINS, 0),
        "the same, 3% of them far off": partial(TEN_BINS, 0.03),
        "10,000 rows of 10 bins, 1,000 draws": partial(TEN_BINS, 0, 1000),
        "10,000 2 x 2 tables, 100 draws": partial(TWO_BY_TWO, 0),
        "the same, 3% of them dependent": partial(TWO_BY_TWO, 0.03),
        "Ranked(Zipf()) on 20,000 words": ranked_words,
        "Poisson() with a mean of 50,000": large_mean,
        "NegativeBinomial() on twenty 0s and one 100": partial(
            default, np.bincount([0] * 20 + [100]), NegativeBinomial()
        ),
    }.items()
]
