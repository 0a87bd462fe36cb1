"""Monte Carlo tests in vectorised NumPy, written for speed."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Chunks of this many cells stay in cache, which makes NumPy faster than one large batch does.
CHUNK_CELLS = 1 << 16


def zipf(bins: int) -> Floats:
    weights = 1 / np.arange(1, bins + 1)
    return weights / weights.sum()


def squares(counts: Floats, expected: Floats) -> Floats:
    gap = counts - expected
    return np.einsum("...i,...i->...", gap, gap)


def four_statistics(counts: Floats, expected: Floats) -> Floats:
    """Increasing functions of RMS, Pearson, G and Freeman-Tukey, sharing what they can."""
    counts = counts.astype(float)
    ratio = counts / np.maximum(expected, 1e-300)
    return np.stack(
        [
            squares(counts, expected),
            np.einsum("ij,ij->i", counts, ratio),
            np.einsum("ij,ij->i", counts, np.log(np.maximum(ratio, 1e-300))),
            -np.sqrt(counts * expected).sum(axis=1),
        ]
    )


def monte_carlo(
    counts: Floats, p: Floats, score: Callable[[Floats], Floats], replicates: int
) -> Floats:
    """`score` maps rows of counts to values, with the rows on the last axis."""
    rng = np.random.default_rng(1)
    observed, draws = score(counts[None]), int(counts.sum())
    step = max(1, CHUNK_CELLS // len(p))
    reached = sum(
        (score(rng.multinomial(draws, p, min(step, replicates - done))) >= observed).sum(axis=-1)
        for done in range(0, replicates, step)
    )
    return (reached + 1) / (replicates + 1)
