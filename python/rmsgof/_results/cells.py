"""Which bins are at fault."""

from typing import Any

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._core.factories import FixedMargins
from rmsgof._engine.job import Job, Outcome, Settings
from rmsgof._results.fields import ResultFields
from rmsgof._results.formats import format_number
from rmsgof._results.multiple import holm
from rmsgof._results.quantities import if_available, quantity
from rmsgof.models._family import Family
from rmsgof.statistics._lookup import NAMED

# RMS is quiet above the first p-value, and a bin is far off below the second.
_QUIET, _FAR_OFF = 0.01, 0.001


def adjusted_residuals(result: ResultFields, name: str = "") -> Floats:
    variances = quantity(result, "variances", name).reshape(result._observed.shape)
    gaps = result._observed - result._expected
    # A bin that is fitted exactly has no residual but rounding error.
    fitted = (variances == 0) & (abs(gaps) <= 1e-6 * result._expected)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(fitted, 0.0, gaps / np.sqrt(variances))


def best_residuals(result: ResultFields) -> tuple[str, Floats]:
    """The adjusted residuals, or Pearson's if the model has none; and their name."""
    if if_available(result, "variances") is None:
        return "residual", result._residuals()
    return "adjusted residual", adjusted_residuals(result)


def bin_pvalues(result: ResultFields) -> Floats:
    """Two-sided p-values of one test's bins, flattened, after Holm's correction."""
    from scipy.special import gammainc

    observed, expected = result._observed.ravel(), result._expected.ravel()
    tails, free = _count_tails(result, slice(None)), expected > 0
    variances = if_available(result, "variances")
    if variances is not None:
        free = variances[0] > 0
    if result._kind == "independence":
        tails = _hypergeometric_tails(result._observed)
    elif variances is not None and result._free_parameters:
        # A fit shrinks the residuals, so that the count's own tail is too heavy. This one has the
        # residual's variance, and as much skewness as its steps allow.
        steps, gaps = quantity(result, "steps")[0], abs(observed - expected)
        with np.errstate(all="ignore"):
            means = variances[0] / steps**2
            bounds = gammainc(means + gaps / steps, means)
        tails = np.where(free & np.isfinite(steps), np.fmin(tails, bounds), tails)
    pvalues = np.where((expected == 0) & (observed > 0), 0.0, 1.0)
    pvalues[free] = holm(2 * tails[free])
    return np.maximum(pvalues, _chance_of_a_later_draw(result))


def all_notes(result: ResultFields) -> tuple[str, ...]:
    hint = _rare_bin_hint(result)
    return (*result._notes, hint) if hint else result._notes


def _rare_bin_hint(result: ResultFields) -> str:
    """A note on a bin that is far off although RMS is quiet; or ""."""
    if result._layout.batch_shape or result.statistic_name != "rms" or result.pvalue < _QUIET:
        return ""
    observed, expected = result._observed.ravel(), result._expected.ravel()
    suspects = np.flatnonzero((abs(result._residuals().ravel()) > 2.5) & (expected > 0))
    if not len(suspects) or result.alternative != "two-sided":
        return ""
    pvalues = 2 * np.count_nonzero(expected) * _count_tails(result, suspects)
    pvalues = np.maximum(pvalues, _chance_of_a_later_draw(result)[suspects])
    if pvalues.min() >= _FAR_OFF:
        return ""
    worst = int(suspects[np.argmin(pvalues)])
    # Pearson's statistic makes most of an excess, and G of a deficit.
    first, second = ("pearson", "g") if observed[worst] > expected[worst] else ("g", "pearson")
    return (
        f"RMS gives rare bins little weight, and {result._layout.name_bin(worst)} is far off, with "
        f"{observed[worst]:,.0f} observed and {format_number(expected[worst])} expected; "
        f'statistic="{first}" or "{second}" sees such a bin, and bins() tests each one'
    )


def _count_tails(result: ResultFields, bins: Any) -> Floats:
    """The chance of a count at least as far out on its own side, if the fit were the truth."""
    from scipy.special import betainc, betaincc, gammainc, gammaincc

    counts, means = result._observed.ravel()[bins], result._expected.ravel()[bins]
    above = counts > means
    if result.model == "given Poisson means":
        return np.asarray(np.where(above, gammainc(counts, means), gammaincc(counts + 1, means)))
    draws = result._observed.sum()
    shares = np.minimum(means / draws, 1)
    below = np.where(counts < draws, betaincc(counts + 1, draws - counts, shares), 1)
    return np.asarray(np.where(above, betainc(counts, draws - counts + 1, shares), below))


def _hypergeometric_tails(table: Floats) -> Floats:
    """Fisher's one-sided test of each cell against the rest of its row and column."""
    rows, columns, total = table.sum(axis=1, keepdims=True), table.sum(axis=0), table.sum()
    collapsed = np.stack(
        [table, rows - table, columns - table, total - rows - columns + table], axis=-1
    ).reshape(-1, 4)
    short = (table * total < rows * columns).ravel()
    collapsed[short] = collapsed[short][:, [1, 0, 3, 2]]
    fisher = Family("independence", 2, 2, FixedMargins["both"])
    job = Job(collapsed, fisher, None, "multinomial", [NAMED["nll"]], ("greater", False))
    return Outcome._make(job.run(Settings("exact"), 1).outcomes[0]).pvalue


def _chance_of_a_later_draw(result: ResultFields) -> Floats:
    """A lone draw far along an open tail is no rarer than one there or beyond; else 0."""
    observed, expected = result._observed.ravel(), result._expected.ravel()
    if result._beyond is None or result._order is not None or result._table_axes > 1:
        return np.zeros(len(observed))
    later = np.cumsum(expected[::-1])[::-1] + result._mass_beyond()
    lone = (observed == 1) & (np.arange(len(observed)) > np.argmax(expected))
    return np.where(lone, -np.expm1(-later), 0)
