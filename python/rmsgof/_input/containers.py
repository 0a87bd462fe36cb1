"""Separates whatever holds the user's numbers into an array and its labels.

pandas, polars and scipy.sparse are recognised by their classes' names, and never imported.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence, ValuesView
from typing import Any

import numpy as np

from rmsgof._arguments import check_cells, numeric_array
from rmsgof._input.frames import from_pandas, from_polars
from rmsgof._input.labelled_counts import LabelledCounts
from rmsgof._input.labels import Labelled, Labels, positions_of
from rmsgof._input.margins import refuse_margins

_PLAIN = frozenset((int, float, list, tuple, np.ndarray, np.int64, np.float64))


def library_of(value: object) -> str:
    """The top-level package that defines `value`'s class or a base of it, if it is one we read."""
    for kind in type(value).__mro__:
        package = kind.__module__.partition(".")[0]
        if package in ("pandas", "polars") or kind.__module__.startswith("scipy.sparse"):
            return package
    return ""


def separate(name: str, data: Any, axes: int = 1) -> Labelled:
    """Split `data` into numbers and labels. One table has `axes` axes."""
    if isinstance(data, Labelled):
        return data
    try:
        found = _read(name, data, axes)
    except TypeError as error:
        if name != "observed":
            raise
        raise TypeError(f"{error}. If these are raw draws, count them with tally") from None
    if any(found.labels):
        if axes == 2 and _are_pairs(found.labels[-1]) and found.values.ndim == 1:
            found = _pivot(name, found)
        refuse_margins(name, found)
    return found


def _read(name: str, data: Any, axes: int) -> Labelled:
    if type(data) is np.ndarray:
        return _unlabelled(name, data)
    if isinstance(data, list | tuple | ValuesView):
        return _from_rows(name, list(data) if isinstance(data, ValuesView) else data, axes)
    if isinstance(data, LabelledCounts) and data.labels:
        return Labelled(np.asarray(data), (data.keys(),))
    library = library_of(data)
    # One of the sparse formats is a dict too.
    if isinstance(data, Mapping) and not library:
        found = _from_rows(name, list(data.values()), axes).relabel(tuple(data), 0)
        return found._replace(accidental_order=True) if isinstance(data, Counter) else found
    if library == "pandas" and hasattr(data, "axes"):
        return from_pandas(name, data, axes)
    if library == "polars":
        return from_polars(name, data, axes)
    if library == "scipy":
        check_cells(f"{name}, with its empty cells,", math.prod(data.shape))
        data = data.toarray()
    return _unlabelled(name, data)


def _unlabelled(name: str, data: Any) -> Labelled:
    values = numeric_array(name, data)
    return Labelled(values, (None,) * values.ndim)


def _from_rows(name: str, rows: Sequence[Any], axes: int) -> Labelled:
    """Stack a sequence's items. Labelled ones each take every label, with 0 for their gaps."""
    kinds = set(map(type, rows))
    if kinds <= _PLAIN or not all(hasattr(kind, "__len__") for kind in kinds):
        return _unlabelled(name, rows)
    parts = [_read(name, row, axes) for row in rows]
    if not any(any(part.labels) for part in parts):
        return _unlabelled(name, [part.values for part in parts])
    labels: list[Labels | None] = []
    for axis in range(parts[0].values.ndim):
        each = [part.labels[axis] for part in parts if part.values.ndim == parts[0].values.ndim]
        if len(each) < len(parts) or 0 < each.count(None) < len(each):
            raise ValueError(f"{name} mixes labelled rows with others; label all of them or none")
        union = tuple(dict.fromkeys(x for own in each for x in own or ()))
        labels.append(None if each[0] is None else union)
    places = [None if every is None else positions_of(name, every) for every in labels]
    values = _unlabelled(name, [_spread(name, part, places, len(parts)) for part in parts]).values
    accidental = any(part.accidental_order for part in parts)
    return Labelled(values, (None, *labels), accidental_order=accidental)


def _spread(name: str, part: Labelled, places: Sequence[dict[Any, int] | None], rows: int) -> Any:
    shape, targets = [], []
    for own, size, every in zip(part.labels, part.values.shape, places, strict=True):
        shape.append(size if every is None else len(every))
        targets.append(
            range(size) if every is None else [every[x] for x in positions_of(name, own or ())]
        )
    check_cells(f"{name}, with its empty cells,", math.prod((rows, *shape)))
    values = np.zeros(shape, part.values.dtype if part.values.size else np.int64)
    values[np.ix_(*targets)] = part.values
    return values


def _are_pairs(labels: Labels | None) -> bool:
    return bool(labels) and all(isinstance(x, tuple) and len(x) == 2 for x in labels or ())


def _pivot(name: str, cells: Labelled) -> Labelled:
    """Turn counts labelled (row, column) into a two-way table."""
    pairs: Any = cells.labels[0]
    positions_of(name, pairs)
    sides = list(zip(*pairs, strict=True))
    labels = tuple(tuple(dict.fromkeys(side)) for side in sides)
    shape = tuple(map(len, labels))
    check_cells(f"{name}, with its empty cells,", math.prod(shape))
    places = [positions_of(name, own) for own in labels]
    table = np.zeros(shape, cells.values.dtype)
    table[*([own[x] for x in side] for own, side in zip(places, sides, strict=True))] = cells.values
    names = tuple((level,) for levels in cells.names for level in levels)
    return Labelled(table, labels, cells.from_pandas, names=names)
