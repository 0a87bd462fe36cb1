"""Reads pandas and polars objects through their own methods."""

from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from rmsgof._arguments import numeric_array
from rmsgof._input.labels import Labelled, Labels, positions_of, show_labels

# What value_counts and group_by call the column that they add.
_COUNTED = ("count", "len", "size", "proportion")


def from_pandas(name: str, data: Any, axes: int) -> Labelled:
    if data.ndim == 2 and _is_default(data.index):
        text = [x for i, (x, kind) in enumerate(data.dtypes.items()) if _is_text(data, i, kind)]
        if keys := _label_columns(name, list(data.columns), text):
            data = data.set_index(keys)
            if data.shape[1] == 1:
                positions_of(name, tuple(data.index))
    if data.ndim == 2 and data.shape[1] == 1 and (axes == 1 or data.index.nlevels == 2):
        data = data.iloc[:, 0]
    if (missing := np.asarray(data.isna())).any():
        where = [axis[i] for axis, i in zip(data.axes, np.argwhere(missing)[0], strict=True)]
        _refuse_missing(name, where, "fillna(0)")
    return Labelled(
        numeric_array(name, data.to_numpy()),
        tuple(map(labels_of_index, data.axes)),
        from_pandas=True,
        accidental_order=data.ndim == 1 and _is_counted(data.name),
        names=tuple(tuple(axis.names) for axis in data.axes),
    )


def labels_of_index(index: Any) -> Labels | None:
    """None for the default index. Each kind of missing label becomes None, which equals itself."""
    if _is_default(index):
        return None
    if index.nlevels > 1:
        levels = (index.get_level_values(i) for i in range(index.nlevels))
        return tuple(zip(*(labels_of_index(x) or range(len(x)) for x in levels), strict=True))
    labels = index.tolist()
    for i in np.flatnonzero(index.isna()):
        labels[i] = None
    return tuple(labels)


def _is_default(index: Any) -> bool:
    return type(index).__name__ == "RangeIndex" and index.start == 0 and index.step == 1


def _is_text(frame: Any, column: int, kind: Any) -> bool:
    if kind == np.dtype(object):
        return len(frame) > 0 and isinstance(frame.iat[0, column], str)
    return kind.kind not in "biuf"


def _is_counted(column: object) -> bool:
    return isinstance(column, str) and column in _COUNTED


def from_polars(name: str, data: Any, axes: int) -> Labelled:
    if hasattr(data, "collect"):
        raise TypeError(f"{name} is a lazy frame; call its collect()")
    if not hasattr(data, "columns"):
        if not hasattr(data.dtype, "fields"):
            return Labelled(_polars_numbers(name, data, None), (None,))
        data = data.struct.unnest()
    text = [column for column, kind in data.schema.items() if not kind.is_numeric()]
    keys = _label_columns(name, data.columns, text)
    rows = None
    if keys:
        rows = tuple(data[keys[0]].to_list() if len(keys) == 1 else data.select(keys).rows())
    numbers = data.drop(keys)
    columns = [_polars_numbers(name, column, rows) for column in numbers.iter_columns()]
    if len(columns) == 1 and (axes == 1 or len(keys) == 2):
        positions_of(name, rows or ())
        return Labelled(columns[0], (rows,), accidental_order=_is_counted(numbers.columns[0]))
    values = np.column_stack(columns) if columns else np.empty((data.height, 0))
    return Labelled(values, (rows, tuple(numbers.columns)))


def _polars_numbers(name: str, column: Any, rows: Labels | None) -> Any:
    if column.null_count():
        row = column.is_null().arg_max()
        where = [row if rows is None else rows[row], *filter(None, [column.name])]
        _refuse_missing(name, where, "fill_null(0)")
    # NumPy has no 128-bit integers.
    wide = column.dtype.is_integer() and "128" in str(column.dtype)
    return numeric_array(name, column.to_list() if wide else column.to_numpy())


def _label_columns(name: str, columns: Sequence[Any], text: Sequence[Any]) -> list[Any]:
    """The columns that label the rows: all those before a column of counts, else those of text."""
    if 1 < len(columns) <= 3 and _is_counted(columns[-1]):
        return list(columns[:-1])
    if text and len(text) == len(columns):
        raise TypeError(f"{name} has no column of numbers, only {show_labels(text)}")
    return list(text)


def _refuse_missing(name: str, where: Sequence[object], remedy: str) -> NoReturn:
    raise ValueError(
        f"{name} has a missing value (NaN or null) at {show_labels(where)}; if it means that "
        f"nothing was seen there, use {remedy}"
    )
