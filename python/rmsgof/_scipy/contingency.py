"""`chi2_contingency`."""

import math
from collections.abc import Mapping
from functools import reduce
from string import ascii_letters
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats
from rmsgof._core.dropin import score_frequencies
from rmsgof._input.columns import as_frame
from rmsgof._input.frames import doubt_of_matrix
from rmsgof._input.labelled_counts import LabelledCounts
from rmsgof._input.totals import find_totals, may_have_totals
from rmsgof._scipy.frequencies import WANTED, labelled_as_given, read
from rmsgof._scipy.limit import chi2_pvalue, power_of, refuse_invalid, warn_of_extremes
from rmsgof._scipy.methods import is_asymptotic, options_for
from rmsgof._scipy.results import Chi2ContingencyResult
from rmsgof._warnings import warn
from rmsgof.statistics._divergence import PowerDivergence


def chi2_contingency(
    observed: Any,
    correction: bool = True,
    lambda_: float | str | None = None,
    *,
    method: Any = None,
) -> Chi2ContingencyResult:
    """Test that a table's axes are independent, as in `scipy.stats.chi2_contingency`.

    Parameters
    ----------
    observed
        Frequencies, with any number of axes. No row or column may be empty.
    correction
        With one degree of freedom, move each frequency up to 0.5 towards its expected value
        (Yates). This concerns the chi-square approximation only.
    lambda_
        The statistic, as for `power_divergence`; None is Pearson's.
    method
        None or ``"asymptotic"`` for the chi-square approximation. Any other name that `gof_test`
        takes holds both margins of a two-way table of counts fixed. So do SciPy's
        `MonteCarloMethod` and `PermutationMethod`, which as in SciPy need ``correction=False`` and
        no `lambda_`, and report `dof` as NaN.

    Returns
    -------
    Chi2ContingencyResult
        The named tuple ``(statistic, pvalue, dof, expected_freq)``, with the further attributes
        `method` and `stderr`.

    Examples
    --------
    >>> from rmsgof import chi2_contingency
    >>> result = chi2_contingency([[30, 10], [20, 20]])
    >>> print(f"{result.statistic:.2f} {result.pvalue:.4f} {result.dof}")
    4.32 0.0377 1
    """
    table = _read_table(observed)
    expected = _expected_frequencies(table)
    dof = table.size - sum(table.shape) + table.ndim - 1
    if not is_asymptotic(method):
        return _resample(table, expected, dof, correction, lambda_, method)
    if dof == 0:
        return Chi2ContingencyResult(0.0, 1.0, dof, expected)
    if dof == 1 and correction:
        table = np.minimum(np.maximum(expected, table - 0.5), table + 0.5)
    statistic, _, found = score_frequencies(table.ravel(), expected.ravel(), power_of(lambda_))
    if found.invalid:
        refuse_invalid()
    warn_of_extremes(found, table, expected)
    pvalue = chi2_pvalue(statistic, np.float64(dof))
    return Chi2ContingencyResult(statistic[()], pvalue, dof, expected)


def _read_table(observed: Any) -> Floats:
    values, mask = read("observed", observed)
    if mask is not None:
        warn("observed has masked cells; as in SciPy, the values under the mask were used")
    if type(observed) not in (list, np.ndarray) or (values.ndim == 2 and may_have_totals(values)):
        _warn_of_non_counts(observed, values)
    if values.ndim == 0:
        raise TypeError("observed must be a table of frequencies, not one number")
    if values.size == 0:
        raise ValueError("observed has size 0: there are no data")
    return np.asarray(values, dtype=np.float64, order="C")


def _warn_of_non_counts(observed: Any, values: NDArray[Any]) -> None:
    """As in SciPy, every number is taken for a frequency, even if it looks like something else."""
    if isinstance(observed, Mapping) or np.asarray(observed).dtype.kind not in "biuf":
        return  # The reader took it, and has said what there is to say.
    frame = as_frame("observed", observed)
    if frame and (doubt := doubt_of_matrix("observed", frame, WANTED["observed"])):
        warn(doubt)
    tallied = isinstance(observed, LabelledCounts)
    labelled = labelled_as_given(observed, values)
    if frame and not any(labelled.labels):
        labelled = labelled.relabel(tuple(column.name for column in frame.columns))
    if complaint := find_totals(labelled, named_only=tallied):
        warn(complaint.message)


def _expected_frequencies(table: Floats) -> Floats:
    """The outer product of the margins, scaled to the total."""
    axes = ascii_letters[: table.ndim]
    with np.errstate(all="ignore"):
        margins = [np.einsum(f"{axes}->{axis}", table).copy() for axis in axes]
        total = np.add.reduce(margins[0])
        if total == math.inf or np.fmin.reduce(table, None) < 0:
            refuse_invalid(observed=table)
        for i, margin in enumerate(margins):
            if np.count_nonzero(margin) < len(margin):
                raise ValueError(
                    "the table of expected frequencies has a zero element, since observed is all "
                    f"zero at index {np.argmin(margin != 0)} of axis {i}; drop that slice, or "
                    "use gof_test with rmsgof.models.Independence(), which does so itself"
                )
        # Dividing last keeps whole expected counts whole. Scaling by a power of 2 changes no
        # digit, and stops the products from overflowing.
        scale = 2.0 ** -max(math.frexp(total)[1], -1000)
        expected: Floats = reduce(np.multiply.outer, [x * scale for x in margins[1:]], margins[0])
        expected /= (total * scale) ** (table.ndim - 1)
    return expected


def _resample(
    table: Floats, expected: Floats, dof: int, correction: bool, lambda_: Any, method: Any
) -> Chi2ContingencyResult:
    from rmsgof._gof import gof_test
    from rmsgof.models import Independence

    options = options_for(method, table.sum())
    if table.ndim != 2:
        raise ValueError(f"method is only compatible with two-way tables, not shape {table.shape}")
    by_name = isinstance(method, str)
    if not by_name and (correction or lambda_ is not None):
        given = f"correction={correction!r}" if correction else f"lambda_={lambda_!r}"
        raise ValueError(
            f"{given} is not compatible with SciPy's {type(method).__name__}; pass "
            'correction=False and no lambda_, or name the method, as in method="monte-carlo"'
        )
    statistic = PowerDivergence(power_of(lambda_))
    found = gof_test(table, Independence(fixed="both"), statistic=statistic, **options)
    # The engine rounds the expected counts in its own way, which would show in the last digit.
    value = (
        score_frequencies(table.ravel(), expected.ravel(), power_of(lambda_))[0][()] if dof else 0
    )
    result = Chi2ContingencyResult(
        np.float64(value), np.float64(found.pvalue), dof if by_name else np.nan, expected
    )
    result.method, result.stderr = found.method, found.stderr
    return result
