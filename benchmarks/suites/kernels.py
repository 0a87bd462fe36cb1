"""The four kernels that have a twin in the pure-Python reference."""

from functools import partial
from typing import Any

import numpy as np
from baselines import zipf
from cases import OURS, Case, Contender

import rmsgof
from rmsgof import contour, linalg, reference
from rmsgof.random import CMWC


def ray(bins: int) -> dict[str, Contender]:
    law = rmsgof.limit_law(zipf(bins))
    weights, x = law.weights.copy(), law.isf(0.05)
    return {
        OURS: Contender(partial(contour.cdf, x, weights)),
        "reference": Contender(lambda: reference.WeightedChi2(weights, contour="ray").cdf(x)),
    }


def jacobi(bins: int) -> dict[str, Contender]:
    matrix = linalg.projection_matrix(zipf(bins))
    solvers: dict[str, Any] = {OURS: linalg.jacobi_eigh, "LAPACK": np.linalg.eigh}
    if bins <= 50:
        solvers["reference"] = reference.jacobi_eigh
    return {name: Contender(partial(solve, matrix)) for name, solve in solvers.items()}


def raw() -> dict[str, Contender]:
    return {
        OURS: Contender(partial(CMWC(1).raw, 100_000), 100_000),
        "reference": Contender(partial(reference.CMWC(1).raw, 10_000), 10_000),
    }


def multinomial(bins: int, draws: int) -> dict[str, Contender]:
    samplers: dict[str, tuple[Any, int]] = {
        OURS: (CMWC(1), 10_000),
        "NumPy": (np.random.default_rng(1), 10_000),
        "reference": (reference.CMWC(1), max(10_000 // draws, 1)),
    }
    return {
        name: Contender(partial(generator.multinomial, draws, zipf(bins), tables), tables)
        for name, (generator, tables) in samplers.items()
    }


CASES = [
    Case("ray integrand with the 10/21-point rule, 99 weights", "integral", partial(ray, 100)),
    Case("jacobi_eigh, 50 x 50 projection matrix", "matrix", partial(jacobi, 50)),
    Case("jacobi_eigh, 300 x 300 projection matrix", "matrix", partial(jacobi, 300)),
    Case("CMWC.raw", "word", raw),
    Case("CMWC.multinomial, 10 bins, 100 draws", "table", partial(multinomial, 10, 100)),
]
