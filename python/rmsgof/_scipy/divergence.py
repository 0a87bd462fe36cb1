"""`chisquare` and `power_divergence`."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats, numeric_array
from rmsgof._core.dropin import score_frequencies
from rmsgof._options import NanPolicy
from rmsgof._scipy.frequencies import (
    Frequencies,
    Mask,
    axes_of,
    bins_last,
    common_shape,
    either,
    left_out,
    read,
    read_pair,
)
from rmsgof._scipy.limit import chi2_pvalue, power_of, refuse_invalid, warn_of_extremes
from rmsgof._scipy.methods import is_asymptotic, options_for
from rmsgof._scipy.results import Power_divergenceResult
from rmsgof._warnings import warn
from rmsgof.statistics._divergence import PowerDivergence

_NAN_POLICIES = ("propagate", "omit", "raise")
_DOUBLE = np.dtype(np.float64)
# By the bytes of a float: the square root of its precision.
_SUM_TOLERANCE = {2: 2.0**-5, 4: 2.0**-11.5, 8: 2.0**-26}


def chisquare(
    f_obs: Any,
    f_exp: Any = None,
    ddof: Any = 0,
    axis: Any = 0,
    *,
    sum_check: bool = True,
    nan_policy: NanPolicy = "propagate",
    keepdims: bool = False,
    method: Any = None,
) -> Power_divergenceResult:
    """Pearson's test, sum((f_obs - f_exp)**2 / f_exp), as in `scipy.stats.chisquare`.

    Parameters
    ----------
    f_obs, f_exp
        Observed and expected frequencies, which broadcast and need not be whole. By default every
        bin is expected to hold the mean. Masked bins are left out, and so are bins where both are
        0. pandas objects are paired by position.
    ddof
        The p-value uses bins - 1 - ddof degrees of freedom. An array broadcasts with the statistic.
    axis
        The axis or axes that hold the bins, or None for all. The others are a batch of tests.
    sum_check
        Refuse totals that differ by more than the square root of their dtype's precision.
    nan_policy
        A NaN makes its test's results NaN (``"propagate"``), is left out (``"omit"``), or is an
        error (``"raise"``).
    keepdims
        Keep the axes of the bins in the results, with length 1.
    method
        None or ``"asymptotic"`` for the chi-square approximation. Any other name that
        `gof_test` takes, or a `scipy.stats.MonteCarloMethod` (which sets `n_resamples` and `rng`),
        needs whole counts, equal totals and ``ddof=0``.

    Returns
    -------
    Power_divergenceResult
        The named tuple ``(statistic, pvalue)``, with the further attributes `method` and `stderr`.

    Examples
    --------
    >>> from rmsgof import chisquare
    >>> statistic, pvalue = chisquare([30, 70], [25, 75])
    >>> print(f"{statistic:.5f} {pvalue:.6f}")
    1.33333 0.248213
    """
    return _test(f_obs, f_exp, ddof, axis, 1.0, sum_check, nan_policy, keepdims, method)


def power_divergence(
    f_obs: Any,
    f_exp: Any = None,
    ddof: Any = 0,
    axis: Any = 0,
    lambda_: float | str | None = None,
    *,
    nan_policy: NanPolicy = "propagate",
    keepdims: bool = False,
    method: Any = None,
) -> Power_divergenceResult:
    """The test of Cressie and Read (1984), as in `scipy.stats.power_divergence`:

        2 / (lambda_ (lambda_ + 1)) * sum(f_obs ((f_obs / f_exp)**lambda_ - 1))

    `lambda_` is a number or a name that `rmsgof.statistics.PowerDivergence` takes; None is
    Pearson's statistic. An empty bin adds its limit: 0, or infinity if ``lambda_ <= -1``. The other
    arguments and the result are those of `chisquare`.

    Examples
    --------
    >>> from rmsgof import power_divergence
    >>> print(f"{power_divergence([8, 3, 0], lambda_='freeman-tukey').statistic:.4f}")
    18.1388
    """
    return _test(f_obs, f_exp, ddof, axis, power_of(lambda_), True, nan_policy, keepdims, method)


def _test(
    f_obs: Any,
    f_exp: Any,
    ddof: Any,
    axis: Any,
    power: float,
    sum_check: bool,
    nan_policy: str,
    keepdims: bool,
    method: Any,
) -> Power_divergenceResult:
    if nan_policy not in _NAN_POLICIES:
        raise ValueError(f"nan_policy must be one of {_NAN_POLICIES}, not {nan_policy!r}")
    given = [read("f_obs", f_obs)] if f_exp is None else list(read_pair(f_obs, f_exp))
    if type(ddof) is not int:
        ddof = ddof if type(ddof) is float else numeric_array("ddof", ddof)
    dtype = _result_dtype(given, (f_obs, f_exp), ddof)
    reduced = tuple(range(max(1, *(x.values.ndim for x in given)))) if axis is None else axis
    observed, expected, omitted = _as_rows(given, axis, nan_policy)

    statistic, cells, found = score_frequencies(observed, expected, power)
    if found.invalid:
        names = zip(("f_obs", "f_exp"), given, strict=False)
        refuse_invalid(
            **{name: x if mask is None else np.where(mask, 0, x) for name, (x, mask) in names}
        )
    totals_agree = found.mismatch <= _SUM_TOLERANCE[dtype.itemsize]
    if sum_check and not totals_agree:
        raise ValueError(
            "the sum of the observed frequencies must agree with the sum of the expected "
            f"frequencies to a relative tolerance of {_SUM_TOLERANCE[dtype.itemsize]:.3g}, but "
            f"they differ by {found.mismatch:.3g} of the smaller. Scale f_exp to f_obs's total, "
            "or use gof_test, which takes probabilities and ratios"
        )
    if expected is not None and totals_agree and observed.shape[-1] > 1:
        # One bin that holds every draw fits perfectly, whatever rounding did to its expectation.
        statistic[(cells == 1) & (statistic == statistic)] = 0.0

    extras: dict[str, Any] = {}
    if is_asymptotic(method):
        warn_of_extremes(found, observed, expected)
        pvalue = chi2_pvalue(statistic, cells[()] - 1 - ddof)
    else:
        pvalue, extras = _resample(observed, expected, statistic, power, ddof, totals_agree, method)
    if found.empty:
        warn("the p-value is NaN for a test whose frequencies are all 0 or left out")
        # A sum of no terms is 0.
        statistic[observed.shape[-1] == 0 if omitted is None else omitted.all(axis=-1)] = 0.0

    values = [statistic[()], pvalue]
    if dtype != _DOUBLE:
        with np.errstate(over="ignore", under="ignore"):
            values = [values[0].astype(dtype), pvalue.astype(np.float32)]
    if keepdims:
        values = [np.expand_dims(x, reduced) for x in values]
        if extras:
            extras["stderr"] = np.expand_dims(extras["stderr"], reduced)
    result = Power_divergenceResult(*values)
    if extras:
        vars(result).update(extras)
    return result


def _result_dtype(given: list[Frequencies], originals: tuple[Any, Any], ddof: Any) -> np.dtype[Any]:
    """NumPy's promotion, in which Python's own numbers defer to the arrays."""
    if given[0].values.itemsize >= 8 and given[0].values.ndim:
        return _DOUBLE
    pairs = zip(given, originals, strict=False)
    dtype = np.result_type(
        *(x if type(x) in (int, float) else own.values for own, x in pairs), ddof
    )
    return np.dtype(dtype.type) if dtype.kind == "f" and dtype.itemsize < 8 else _DOUBLE


def _as_rows(
    given: list[Frequencies], axis: Any, nan_policy: str
) -> tuple[NDArray[Any], NDArray[Any] | None, Mask | None]:
    """Observed and expected frequencies with the bins last, and the bins that were left out.

    Both frequencies of such a bin are 0. The expected ones are None if they are the rows' means.
    """
    if axis is None:
        given = [
            Frequencies(x.ravel(), mask if mask is None else mask.ravel()) for x, mask in given
        ]
    observed, omitted = given[0].values, left_out("f_obs", given[0], nan_policy)
    shape = observed.shape or (1,)
    expected = None
    if len(given) == 2:
        expected = given[1].values
        shape = common_shape(shape, expected.shape or (1,))
        omitted = either(omitted, left_out("f_exp", given[1], nan_policy))
    axes = axes_of(axis, len(shape))
    observed = bins_last(observed, shape, axes)
    if expected is not None:
        expected = bins_last(expected, shape, axes)
        if expected.size and not any(expected.strides[:-1]):
            expected = expected[(0,) * (expected.ndim - 1)]
    if omitted is None:
        return observed, expected, None
    omitted = bins_last(omitted, shape, axes)
    observed = np.where(omitted, 0, observed)
    if expected is None:
        kept = np.count_nonzero(~omitted, axis=-1, keepdims=True)
        with np.errstate(all="ignore"):
            expected = observed.sum(axis=-1, keepdims=True, dtype=np.float64) / np.maximum(kept, 1)
    return observed, np.where(omitted, 0, expected), omitted


def _resample(
    observed: NDArray[Any],
    expected: NDArray[Any] | None,
    statistic: Floats,
    power: float,
    ddof: Any,
    totals_agree: bool,
    method: Any,
) -> tuple[Any, dict[str, Any]]:
    """P-values from `gof_test` for the tests that have a statistic, and how they were found."""
    from rmsgof._gof import gof_test

    options = options_for(method)
    if np.any(ddof):
        raise ValueError(
            "ddof adjusts only the chi-square limit, so it must be 0 with this method. If "
            "parameters were fitted, pass gof_test a model from rmsgof.models, which refits them"
        )
    if not totals_agree:
        raise ValueError(
            "this method keeps the total fixed, but the totals of f_obs and f_exp differ; "
            'if f_exp holds Poisson means, use gof_test(..., sampling="poisson")'
        )
    scored = ~np.isnan(statistic)
    if not scored.all():
        expected = None if expected is None else np.broadcast_to(expected, observed.shape)[scored]
        observed = observed[scored]
    if expected is not None:
        # The totals are known to agree, so there is no lost mass to warn of.
        expected = expected / expected.sum(axis=-1, keepdims=True, dtype=np.float64)
    pvalue, stderr = np.full(statistic.shape, math.nan), np.zeros(statistic.shape)
    if scored.any():
        result = gof_test(observed, expected, statistic=PowerDivergence(power), **options)
        pvalue[scored], stderr[scored] = np.ravel(result.pvalue), np.ravel(result.stderr)
        options["method"] = result.method
    return pvalue[()], {"method": options["method"], "stderr": stderr[()]}
