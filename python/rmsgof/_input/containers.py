"""The reader: separates whatever holds the user's numbers into an array and its labels."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence, ValuesView
from typing import Any

import numpy as np

from rmsgof._arguments import check_cells, numeric_array
from rmsgof._input.columns import as_column, as_frame, labels_of_index, library_of
from rmsgof._input.draws import LEAST_DRAWS, warn_of_raw_draws
from rmsgof._input.frames import from_frame, from_series, refuse_missing
from rmsgof._input.labelled_counts import LabelledCounts
from rmsgof._input.labels import (
    PROBABILITIES,
    Labelled,
    Labels,
    Wanted,
    levels_of,
    pivot,
    positions_of,
)
from rmsgof._input.spelling import warn_of_spellings
from rmsgof._input.totals import check_totals, may_have_totals

_PLAIN = frozenset((int, float, list, tuple, np.ndarray, np.int64, np.float64))
#: One row of counts, or a batch of them, for a model that says nothing about its bins.
COUNTS = Wanted()


def separate(name: str, data: Any, wanted: Wanted | None = None) -> Labelled:
    """Split the argument `name` into numbers and labels, and check what counts are prone to.

    By default, "observed" holds counts and any other argument probabilities.
    """
    if isinstance(data, Labelled):
        return data
    if wanted is None:
        wanted = COUNTS if name == "observed" else PROBABILITIES
    try:
        found = _read(name, data, wanted)
    except TypeError as error:
        if not wanted.counts or hasattr(type(data), "columns"):
            raise
        raise TypeError(
            f"{error}. If these are raw draws, count them with tally(samples); if they are "
            "counts held as text, use tally(labels, weights=counts)"
        ) from None
    if found.name != name:
        found = found._replace(name=name)
    values = found.values
    if type(data) in _PLAIN and not any(found.labels):
        if wanted.axes == values.ndim == 2 and may_have_totals(values):
            check_totals(found)
        elif wanted.kind == "values" and values.ndim == 1 and len(values) >= LEAST_DRAWS:
            warn_of_raw_draws(found, wanted, is_column=False)
        return found
    if wanted.axes > 1 and values.ndim == 1 and levels_of(found.labels[0]) >= wanted.axes:
        found = pivot(found)
    if any(found.labels) or found.from_pandas:
        _check_labelled(found, wanted, tallied=isinstance(data, LabelledCounts))
    # A model that lists its bins will object to their number by itself.
    if wanted.counts and not wanted.bins and found.values.ndim == 1 and _is_unlabelled(found, data):
        warn_of_raw_draws(found, wanted, is_column=True)
    return found


def _check_labelled(found: Labelled, wanted: Wanted, *, tallied: bool) -> None:
    # A falling law often has half its draws in the first bin, and heterozygotes are often half.
    falling = wanted.kind == "values" and found.values.size and not found.values.argmax()
    by_chance = falling or wanted.kind == "genotypes" or tallied or not wanted.counts
    check_totals(found, named_only=bool(by_chance))
    if wanted.counts and wanted.kind != "genotypes":
        warn_of_spellings(found, wanted, found.values.ndim if tallied else wanted.axes)


def _is_unlabelled(found: Labelled, data: Any) -> bool:
    """Whether a column has at most row numbers for labels, as one of raw draws has."""
    if library_of(data) in ("", "scipy") or getattr(data, "name", None) == "count":
        return False
    labels = found.labels[0]
    return labels is None or (found.names == ((None,),) and type(labels[0]) is int)


def _read(name: str, data: Any, wanted: Wanted) -> Labelled:
    if type(data) is np.ndarray:
        return _unlabelled(name, data, wanted)
    if isinstance(data, list | tuple | ValuesView):
        return _from_rows(name, list(data) if isinstance(data, ValuesView) else data, wanted)
    if isinstance(data, LabelledCounts) and data.labels:
        names = tuple((axis,) for axis in data.names)
        if (
            wanted.only_seen
            and isinstance(data.labels, range)
            and len(seen := np.flatnonzero(data))
        ):
            return Labelled(np.asarray(data)[seen], (tuple(seen.tolist()),), names=names)
        return Labelled(
            np.asarray(data), data._axis_labels, names=names, alphabetical=data._alphabetical
        )
    library = library_of(data)
    # One of the sparse formats is a dict too.
    if isinstance(data, Mapping) and not library:
        found = _from_rows(name, list(data.values()), wanted).relabel(tuple(data), 0)
        return found._replace(accidental_order=True) if isinstance(data, Counter) else found
    if (frame := as_frame(name, data)) is not None:
        found = from_frame(name, frame, wanted)
        # Arrow's value_counts gives its labels in the order first seen.
        return found if hasattr(data, "columns") else found._replace(accidental_order=True)
    if library == "pandas" and hasattr(data, "axes"):
        return from_series(name, data)
    if library == "xarray":
        return _from_xarray(name, data)
    if library in ("polars", "pyarrow") and hasattr(data, "__len__"):
        column = as_column(data, name)
        if column.missing.any():
            refuse_missing(name, [int(np.argmax(column.missing))], library)
        data = column.values if column.is_numeric else column.values.tolist()
    if library == "scipy":
        check_cells(f"{name}, with its empty cells,", math.prod(data.shape))
        data = data.toarray()
    return _unlabelled(name, data, wanted)


def _unlabelled(name: str, data: Any, wanted: Wanted = COUNTS) -> Labelled:
    try:
        values = numeric_array(name, data)
    except (TypeError, ValueError):
        has_holes = (
            not isinstance(data, np.ndarray) or hasattr(data, "mask") or data.dtype == object
        )
        cells: Any = np.ma.array(data, dtype=object) if wanted.gaps and has_holes else None
        if np.ndim(cells) <= wanted.axes:
            raise
        # A masked count is missing, and so is None.
        filled = cells.filled(np.nan)
        values = numeric_array(name, np.where(filled == np.array(None), np.nan, filled))
    return Labelled(values, (None,) * values.ndim, name=name)


def _from_xarray(name: str, data: Any) -> Labelled:
    if hasattr(data, "data_vars"):
        example = next(iter(data.data_vars), "counts")
        raise TypeError(f"{name} is a Dataset; pass one of its arrays, as in dataset[{example!r}]")
    indexes = getattr(data, "indexes", {})
    labels = tuple(
        (labels_of_index(indexes[axis]) or tuple(range(size))) if axis in indexes else None
        for axis, size in data.sizes.items()
    )
    names = tuple((axis,) for axis in data.dims)
    return Labelled(numeric_array(name, data.values), labels, names=names)


def _from_rows(name: str, rows: Sequence[Any], wanted: Wanted) -> Labelled:
    """Stack a sequence's items. Labelled ones each take every label, with 0 for their gaps."""
    kinds = set(map(type, rows))
    if kinds <= _PLAIN or not all(hasattr(kind, "__len__") for kind in kinds):
        return _unlabelled(name, rows, wanted)
    parts = [_read(name, row, wanted) for row in rows]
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
    return Labelled(
        values,
        (None, *labels),
        accidental_order=any(part.accidental_order for part in parts),
        alphabetical=any(part.alphabetical for part in parts),
        leftover=any(part.leftover for part in parts),
    )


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
