"""Results as frames and as plain values."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rmsgof._extras import import_extra
from rmsgof._input.labels import Labels
from rmsgof._results.cells import adjusted_residuals, bin_pvalues
from rmsgof._results.effects import effect_size
from rmsgof._results.fields import ResultFields
from rmsgof._results.multiple import benjamini_hochberg
from rmsgof._results.quantities import Unavailable, dof_of_statistic
from rmsgof._warnings import warn

# A longer vector of parameters is left out of a frame.
_MOST_PARAMETER_COLUMNS = 12


def axis_indexes(result: ResultFields, purpose: str) -> list[Any]:
    """A pandas index for each axis of the counts."""
    pandas = import_extra("pandas", None, purpose)
    indexes = [
        pandas.RangeIndex(size) if labels is None else pandas.Index(list(labels))
        for labels, size in zip(result._labels, result._observed.shape, strict=True)
    ]
    for index, names in zip(indexes[::-1], result._names[::-1], strict=False):
        if index.nlevels == len(names):
            index.names = names
    return indexes


def product_index(indexes: Sequence[Any]) -> Any:
    """The index of the cells of those axes, row by row."""
    import pandas

    if len(indexes) <= 1:
        return indexes[0] if indexes else pandas.RangeIndex(1)
    places = np.indices([len(index) for index in indexes]).reshape(len(indexes), -1)
    return pandas.MultiIndex.from_arrays(
        [
            index.get_level_values(level).take(own)
            for index, own in zip(indexes, places, strict=True)
            for level in range(index.nlevels)
        ]
    )


def columns_of_tests(result: ResultFields) -> dict[str, Any]:
    """The numbers that each test has one of, flattened."""
    dof = dof_of_statistic(result)
    columns = {
        "statistic": result.statistic,
        "pvalue": result.pvalue,
        "qvalue": benjamini_hochberg(np.asarray(result.pvalue)),
        "log_pvalue": result.log_pvalue,
        "stderr": result.stderr,
        "method": result._method_names(object),
        "n_resamples": result.n_resamples,
        "draws": result._observed.reshape(-1, result._layout.bins).sum(axis=1),
        **({} if dof is None else {"dof": dof}),
        **({} if result._kind == "power law" else {"effect_size": effect_size(result)}),
    }
    return {name: np.ravel(values) for name, values in columns.items()}


def tests_frame(result: ResultFields) -> Any:
    batch = result._layout.batch_shape
    index = product_index(axis_indexes(result, "to_frame()")[: len(batch)])
    columns = columns_of_tests(result)
    for name, values in result._params.items():
        shape = np.shape(values)[len(batch) :]
        if math.prod(shape) <= _MOST_PARAMETER_COLUMNS:
            for place in np.ndindex(shape):
                title = f"{name}{list(place)}" if place else name
                columns[title] = np.ravel(np.asarray(values)[(..., *place)])
    return import_extra("pandas", None, "to_frame()").DataFrame(columns, index)


def bins_frame(result: ResultFields) -> Any:
    if result._layout.batch_shape:
        raise ValueError("bins() describes one test, and this is a batch; test that row alone")
    index = product_index(axis_indexes(result, "bins()"))
    try:
        residuals = adjusted_residuals(result, "adjusted_residual")
    except Unavailable as error:
        warn(f"{error}; that column is NaN")
        residuals = np.full(len(index), np.nan)
    columns = {
        "observed": result._observed.ravel().astype(np.int64),
        "expected": result._expected.ravel(),
        "adjusted_residual": residuals.ravel(),
        "pvalue": bin_pvalues(result),
    }
    return import_extra("pandas", None, "bins()").DataFrame(columns, index)


def plain(value: Any) -> Any:
    """What JSON can hold. NaN is None, an infinity is "inf" or "-inf", and the rest is text."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, np.ndarray | np.number | np.bool_):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if value is None or type(value) in (bool, int, float, str) else str(value)


def labels_of_tests(result: ResultFields) -> tuple[Labels | None, ...] | None:
    labels = result._labels[: -result._table_axes]
    return labels if any(labels) else None
