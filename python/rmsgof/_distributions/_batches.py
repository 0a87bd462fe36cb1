"""Asymptotic log p-values, log P(X ≥ x), for batches of tests whose inputs are already checked.

Arrays are float64, and are copied only if they are not C-contiguous. Probabilities need only be
proportional within each row, and may be zero. `threads` = 0 uses all cores.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Floats
from rmsgof._core import distribution as core
from rmsgof._distributions._law import checked


def _each_row(x: Floats, values: Floats) -> Floats:
    return values if len(values) == len(x) else np.broadcast_to(values, x.shape + values.shape[1:])


def chi2_logsf(x: ArrayLike, df: ArrayLike) -> Any:
    """Return the log tail of χ²(df), broadcasting. df = 0 is the point mass at 0."""
    if isinstance(x, float) and isinstance(df, int | float):
        return np.float64(core.chi2_logsf_at(x, df))
    points, freedom = np.asarray(x, np.float64), np.asarray(df, np.float64)
    if freedom.ndim and freedom.shape != points.shape:
        points, freedom = np.broadcast_arrays(points, freedom)
    return core.chi2_logsf(points, freedom)[()]


def limit_logsf(
    x: Floats,
    expected: Floats,
    scores: Floats | None,
    weights: Floats | None,
    threads: int,
    *,
    constrain_total: bool = True,
) -> Floats:
    """Return the log tails of `limit_law`, one for each row.

    `x` is (rows,), `expected` (rows or 1, bins), `scores` (rows or 1, bins, d) and `weights`
    (bins,). `constrain_total=False` is for Poisson sampling; x is then still in the units of
    m·Σ w (q − p)², with m the sum of the row of `expected`.
    """
    bins, parameters = expected.shape[-1], 0 if scores is None else scores.shape[-1]
    return checked(
        core.limit_logsf(x, expected, scores, weights, constrain_total, bins, parameters, threads)
    )


def independence_logsf(
    x: Floats, row_probabilities: Floats, column_probabilities: Floats, threads: int
) -> Floats:
    """Return the log tails of the RMS limit for fitted independence; margins are (rows, k)."""
    margins = _each_row(x, row_probabilities), _each_row(x, column_probabilities)
    return checked(core.independence_logsf(x, *margins, threads))


def hardy_weinberg_logsf(x: Floats, allele_probabilities: Floats, threads: int) -> Floats:
    """Return the log tails of the RMS limit for fitted Hardy–Weinberg; alleles are (rows, k)."""
    return checked(core.hardy_weinberg_logsf(x, _each_row(x, allele_probabilities), threads))


def symmetry_logsf(
    x: Floats, expected_tables: Floats, threads: int, weights: Floats | None = None
) -> Floats:
    """Return the log tails of the RMS limit for fitted symmetry.

    `expected_tables` is (rows, k, k) or (rows, k²), and `weights` holds one value for each cell.
    """
    return checked(core.symmetry_logsf(x, _each_row(x, expected_tables), weights, threads))
