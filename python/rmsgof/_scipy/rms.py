"""`rms_test`."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from rmsgof._arguments import one_of
from rmsgof._gof import gof_test
from rmsgof._input.containers import separate
from rmsgof._input.labels import PROBABILITIES, Labelled, Labels, Wanted, align
from rmsgof._results.result import GofResult
from rmsgof._scipy.frequencies import axes_of, bins_last, common_shape, labelled_as_given, read
from rmsgof._scipy.methods import options_for
from rmsgof.models._specified import as_model, is_law


def rms_test(
    f_obs: Any,
    f_exp: Any = None,
    axis: Any = 0,
    *,
    nan_policy: Literal["raise", "omit"] = "raise",
    keepdims: bool = False,
    method: Any = "auto",
    **options: Any,
) -> GofResult:
    """The root-mean-square test, m * sum((q - p)**2), called as `chisquare` is.

    Parameters
    ----------
    f_obs
        Counts. Masked bins are left out.
    f_exp
        Expected counts, probabilities or ratios, which broadcast against `f_obs` and align with it
        by label; or any other model that `gof_test` takes. There is no `ddof`: for fitted
        parameters, pass a model from `rmsgof.models`.
    axis
        The axis or axes that hold the bins, or None for all. For a model of two-way tables, the
        axes of the rows and the columns, or the first of two neighbours.
    nan_policy
        A NaN is an error (``"raise"``), or its bin is left out (``"omit"``).
    keepdims
        Keep the axes of the bins in the results, with length 1.
    method
        A name that `gof_test` takes, or a `scipy.stats.MonteCarloMethod`.
    **options
        Those of `gof_test`, such as `alternative`, `n_resamples`, `rng` and `workers`.

    Returns
    -------
    GofResult
        It unpacks as ``(statistic, pvalue)``. Its counts have the bins last.

    Examples
    --------
    >>> from rmsgof import rms_test
    >>> statistic, pvalue = rms_test([315, 108, 101, 32], [9, 3, 3, 1], method="asymptotic")
    >>> round(statistic, 4), round(pvalue, 3)
    (0.067, 0.943)
    """
    one_of("nan_policy", nan_policy, ("raise", "omit"))
    if "ddof" in options:
        raise TypeError(
            "rms_test takes no ddof: its limit law depends on what was fitted, not just on how "
            "many parameters; pass a model from rmsgof.models as f_exp"
        )
    chosen = options_for("asymptotic" if method is None else method)
    options = {name: value for name, value in chosen.items() if value is not None} | options
    law = as_model(f_exp, "f_exp") if is_law(f_exp) else None
    wanted = Wanted() if law is None else law._wanted
    table_axes = 1 if law is None else law._axes
    observed, gaps = _read("f_obs", f_obs, wanted, nan_policy)
    poisson = options.get("sampling") == "poisson"
    if law is not None or (f_exp is None and (poisson or not gaps)):
        if gaps:
            raise ValueError(
                "f_obs has masked or omitted bins, which this model cannot leave out; "
                "fill them, or pass expected counts as f_exp"
            )
        ndim = observed.values.ndim
        if ndim >= table_axes:
            observed = _arrange(observed, _bin_axes(axis, ndim, table_axes), keepdims, table_axes)
        return gof_test(observed, f_exp, statistic="rms", **options)

    expected, more_gaps = _read("f_exp", 1 if f_exp is None else f_exp, PROBABILITIES, nan_policy)
    observed, expected = _pair(observed, expected, axis, keepdims)
    if gaps or more_gaps:
        observed, expected = _leave_out(observed, expected, rescale=not poisson)
    return gof_test(observed, expected, statistic="rms", **options)


def _read(name: str, data: Any, wanted: Wanted, nan_policy: str) -> tuple[Labelled, bool]:
    """The argument, with NaN in the bins to leave out, and whether there are any."""
    if nan_policy == "omit" or hasattr(data, "compressed"):
        values, mask = read(name, data)
        if mask is not None:
            if nan_policy == "raise" and np.isnan(values[~mask]).any():
                raise ValueError(f'{name} contains NaN; nan_policy="omit" leaves those bins out')
            return labelled_as_given(data, np.where(mask, np.nan, values)), True
        if nan_policy == "omit" and np.isnan(values).any():
            if isinstance(data, Mapping):
                return separate(name, data, wanted), True
            return labelled_as_given(data, values), True
    found = separate(name, data, wanted)
    # gof_test would give such a row of a batch NaN.
    if nan_policy == "raise" and found.values.ndim > 1 and (found.values != found.values).any():
        raise ValueError(f'{name} contains NaN; nan_policy="omit" leaves those bins out')
    return found, False


def _bin_axes(axis: Any, ndim: int, table_axes: int) -> tuple[int, ...]:
    axes = axes_of(axis, ndim)
    if table_axes > 1 and len(axes) == 1:
        first = min(axes[0], ndim - table_axes)
        axes = tuple(range(first, first + table_axes))
    if table_axes > 1 and len(axes) != table_axes:
        count = "two" if table_axes == 2 else table_axes
        raise ValueError(f"axis must name {count} axes for this model's table, not {axis!r}")
    return axes


def _arrange(
    data: Labelled, axes: tuple[int, ...], keepdims: bool, table_axes: int = 1
) -> Labelled:
    """Move the bins' axes to the end, and merge them unless they make a two-way table."""
    shape = data.values.shape
    batch = [i for i in range(len(shape)) if keepdims or i not in axes]
    sizes = [1 if i in axes else shape[i] for i in batch]
    labels = [None if i in axes else data.labels[i] for i in batch]
    if len(axes) == table_axes:
        sizes += [shape[i] for i in axes]
        labels += [data.labels[i] for i in axes]
    else:
        sizes.append(math.prod(shape[i] for i in axes))
        labels.append(_product([data.labels[i] for i in axes]))
    order = [*batch, *axes]
    names = (
        tuple(data.names[i] for i in order) if len(data.names) == len(order) == len(sizes) else ()
    )
    values = bins_last(data.values, shape, axes).reshape(sizes)
    return data._replace(values=values, labels=tuple(labels), names=names)


def _product(labels: list[Labels | None]) -> Labels | None:
    return None if None in labels else tuple(itertools.product(*(x or () for x in labels)))


def _with_ndim(data: Labelled, ndim: int) -> Labelled:
    extra = (None,) * (ndim - data.values.ndim)
    return data._replace(values=data.values[extra], labels=extra + data.labels) if extra else data


def _pair(
    observed: Labelled, expected: Labelled, axis: Any, keepdims: bool
) -> tuple[Labelled, Labelled]:
    """Both arguments with their bins last."""
    if axis is None and expected.values.size == observed.values.size and not any(expected.labels):
        expected = separate("f_exp", expected.values.reshape(observed.values.shape))
    ndim = max(observed.values.ndim, expected.values.ndim, 1)
    axes = axes_of(axis, ndim)
    arranged = _arrange(_with_ndim(observed, ndim), axes, keepdims)
    if expected.values.ndim == 1 and expected.labels[0] is not None:
        # Labels say which bins these are, so no broadcasting is called for.
        return arranged, expected
    expected = _with_ndim(expected, ndim)
    if not (any(observed.labels) and any(expected.labels)):
        shape = common_shape(observed.values.shape, expected.values.shape)
        spread = [shape[i] if i in axes else n for i, n in enumerate(expected.values.shape)]
        expected = expected._replace(values=np.broadcast_to(expected.values, spread))
    expected = _arrange(expected, axes, keepdims)
    if math.prod(expected.values.shape[:-1]) == 1 and not any(expected.labels[:-1]):
        expected = expected._replace(values=expected.values.ravel(), labels=expected.labels[-1:])
    return arranged, expected


def _leave_out(observed: Labelled, expected: Labelled, rescale: bool) -> tuple[Labelled, Labelled]:
    """Make a bin that is NaN on either side impossible and empty, so that it drops out."""
    for axis in range(-1, -1 - min(observed.values.ndim, expected.values.ndim), -1):
        wanted = expected.labels[axis]
        if wanted is not None and observed.labels[axis] is not None:
            observed = align(observed, wanted, axis)
    common_shape(observed.values.shape, expected.values.shape)
    gaps = np.isnan(observed.values) | np.isnan(expected.values)
    counts = _with_ndim(observed, gaps.ndim)._replace(values=np.where(gaps, 0, observed.values))
    weights = np.where(gaps, 0.0, expected.values)
    if rescale:
        # The mass that went with those bins is no lost tail to warn of.
        sums = np.abs(weights).sum(axis=-1, keepdims=True, dtype=np.float64)
        weights = weights / np.where((sums > 0) & (sums < np.inf), sums, 1)
    return counts, separate("f_exp", weights)
