"""`fisher_exact`."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from rmsgof._arguments import Floats, one_of
from rmsgof._engine.job import ALTERNATIVES
from rmsgof._gof import gof_test
from rmsgof._input.containers import separate
from rmsgof._input.counts import check_counts
from rmsgof._input.labels import Labelled
from rmsgof._options import AlternativeName
from rmsgof._results.fields import NOMINAL
from rmsgof._results.result import GofResult
from rmsgof._scipy.methods import options_for
from rmsgof._scipy.results import SignificanceResult
from rmsgof._warnings import warn
from rmsgof.models._two_way import Independence

_FIXED_MARGINS = Independence(fixed="both")


def fisher_exact(
    table: Any, alternative: AlternativeName | None = None, *, method: Any = None
) -> SignificanceResult:
    """Fisher's exact test of independence, as in `scipy.stats.fisher_exact`.

    Parameters
    ----------
    table
        Counts, in any number of rows and columns.
    alternative
        For a 2 x 2 table: ``"two-sided"`` (the same as None), or ``"less"`` or ``"greater"`` for an
        odds ratio below or above 1.
    method
        None is exact wherever that is within reach, and otherwise `gof_test`'s ``"auto"``. It may
        also be a name that `gof_test` takes, or SciPy's `MonteCarloMethod` or `PermutationMethod`.

    Returns
    -------
    SignificanceResult
        The named tuple ``(statistic, pvalue)``, with the further attributes `method` and `stderr`.
        As in SciPy, the statistic of a 2 x 2 table is its odds ratio, unless `method` is one of
        SciPy's. That of any other is its probability given the margins.

    Examples
    --------
    >>> from rmsgof import fisher_exact
    >>> print("{:.0f} {:.4f}".format(*fisher_exact([[3, 1], [1, 3]])))
    9 0.4857
    >>> result = fisher_exact([[8, 2, 1], [1, 5, 4], [2, 2, 7]])
    >>> print(f"{result.pvalue:.5f} {result.method}")
    0.00931 exact
    """
    data = separate("table", table, _FIXED_MARGINS._wanted)
    if data.values.ndim != 2:
        raise ValueError(
            f"table must have two dimensions, not shape {data.values.shape}; gof_test takes a "
            "batch of tables, with Independence(fixed='both') and statistic='nll'"
        )
    checked = check_counts(data, 2, allow_empty=True)
    counts: Any = checked.counts.reshape(data.values.shape)
    as_odds = counts.shape == (2, 2) and (method is None or isinstance(method, str))
    if alternative is not None:
        one_of("alternative", alternative, ALTERNATIVES)
        if alternative != "two-sided" and counts.shape != (2, 2):
            raise ValueError("alternative must be the default (None) unless table has shape (2, 2)")
    options = {} if method is None else options_for(method, float(checked.totals[0]))
    statistic = np.float64(_odds_ratio(counts) if as_odds else _probability(counts))
    if not checked.totals[0]:
        result = SignificanceResult(statistic, np.float64(1))
        result.method = "exact"
        return result
    found = _test(data, {"alternative": alternative or "two-sided", **options})
    if "method" not in options and found._precision != NOMINAL:
        warn(f"the table is beyond the exact test's reach, and {'; '.join(found.notes)}")
    result = SignificanceResult(statistic, np.float64(found.pvalue))
    result.method, result.stderr = found.method, found.stderr
    return result


def _test(data: Labelled, options: dict[str, Any]) -> GofResult:
    if "method" not in options:
        # The table has been checked, so only its size can be refused.
        with suppress(ValueError):
            return gof_test(data, _FIXED_MARGINS, statistic="nll", method="exact", **options)
    return gof_test(data, _FIXED_MARGINS, statistic="nll", **options)


def _odds_ratio(counts: Floats) -> float:
    a, b, c, d = counts.ravel().tolist()
    return float(a * d / (b * c)) if b * c else math.inf if a * d else math.nan


def _probability(counts: Floats) -> float:
    def log_factorials(values: Any) -> float:
        return math.fsum(math.lgamma(x + 1) for x in np.ravel(values).tolist())

    margins = log_factorials(counts.sum(axis=0)) + log_factorials(counts.sum(axis=1))
    return math.exp(min(margins - log_factorials(counts.sum()) - log_factorials(counts), 0))
