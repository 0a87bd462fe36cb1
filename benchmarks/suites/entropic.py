"""Chen's heuristic test by simulation, from the counts to the p-value."""

from collections.abc import Callable
from functools import partial

import numpy as np
from baselines import Floats, monte_carlo, squares, zipf
from cases import OURS, Case, Contender

import rmsgof

MODELS = {
    "Chen's 5 letters, 100 draws": (np.arange(5, 10) / 35, 100),
    "Chen's 30 letters, 90 draws": (np.repeat([1, 2, 3], 10) / 60, 90),
    "26 Zipf letters, 5,000 draws": (zipf(26), 5000),
    "1,000 Zipf letters, 10,000 draws": (zipf(1000), 10_000),
    "100,000 Zipf letters, 10,000 draws": (zipf(100_000), 10_000),
}


def heuristic(q: Floats, draws: int) -> Callable[[Floats], Floats]:
    """T_h from a table of each count's terms, without the orders that rounding would lose."""
    orders = min(len(q), 3 + int(-8 / np.log10(q.max())))
    lower = np.arange(orders)
    terms = np.cumprod((np.arange(draws + 1)[:, None] - lower) / (draws - lower), axis=1)[:, 1:]
    moments = (q[:, None] ** (lower[1:] + 1)).sum(axis=0)

    def score(counts: Floats) -> Floats:
        width = int(counts.max()) + 1
        if width > orders * len(q):
            return squares(np.einsum("ijk->ik", terms.take(counts, axis=0)), moments)
        places = counts + width * np.arange(len(counts))[:, None]
        letters = np.bincount(places.ravel(), minlength=width * len(counts)).reshape(-1, width)
        return squares(letters.astype(float) @ terms[:width], moments)

    return score


def contenders(q: Floats, draws: int) -> dict[str, Contender]:
    counts = np.random.default_rng(0).multinomial(draws, q)
    many, few = min(99_999, 10**8 // len(q)), min(99_999, 2_000_000 // len(q))
    options = {"statistic": "entropic-heuristic", "method": "monte-carlo", "rng": 1, "workers": 1}
    return {
        OURS: Contender(partial(rmsgof.gof_test, counts, q, n_resamples=many, **options), many),
        "NumPy": Contender(lambda: monte_carlo(counts, q, heuristic(q, draws), few), few),
    }


CASES = [Case(name, "table", partial(contenders, *model)) for name, model in MODELS.items()]
