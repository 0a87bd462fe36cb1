"""Weights in, tail out, on the models of Perkins, Tygert and Ward (arXiv:1006.0042, Table 3)."""

from functools import partial

import numpy as np
from cases import OURS, Case, Contender
from quadrature_tables import PAPER_I

import rmsgof

# The bins of each model, and its probabilities up to a factor, for k = 1, 2, ...
MODELS = {name: PAPER_I[name][:2] for name in "acef"}
# Levels at which all contenders are accurate; Davies' tolerance is absolute.
LEVELS = (0.5, 0.05, 0.01, 1e-4)


def _contenders(model: str) -> dict[str, Contender]:
    from fastlmmclib.quadform import qf

    bins, shape = MODELS[model]
    law = rmsgof.limit_law(shape(np.arange(1.0, bins + 1)))
    weights, points = law.weights.copy(), law.isf(LEVELS).tolist()
    fast, readable = rmsgof.WeightedChi2, rmsgof.reference.WeightedChi2
    return {
        OURS: Contender(lambda: [fast(weights).sf(x) for x in points], len(points)),
        "reference": Contender(lambda: [readable(weights).sf(x) for x in points], len(points)),
        "Davies": Contender(
            lambda: [qf(x, weights, acc=1e-9, lim=10**7) for x in points], len(points)
        ),
    }


CASES = [
    Case(f"tail, model ({model}), {bins - 1} weights", "tail", partial(_contenders, model))
    for model, (bins, _) in MODELS.items()
]
