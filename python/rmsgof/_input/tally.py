"""Counts raw draws, and adds up the rows of long tables."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Integers, check_cells, one_of
from rmsgof._core.counts import MAX_BINS
from rmsgof._input.calls import tally_call
from rmsgof._input.columns import Column, as_column, as_frame, as_list, library_of, own_categories
from rmsgof._input.counts import without_rounding
from rmsgof._input.labelled_counts import LabelledCounts
from rmsgof._input.labels import Labels, positions_of, show_labels
from rmsgof._input.saved import without_blanks
from rmsgof._input.text import as_counts, is_missing
from rmsgof._warnings import warn


def tally(
    samples: Any,
    categories: Any = None,
    *,
    by: Hashable | Sequence[Hashable] = None,
    weights: Any = None,
    missing: Literal["warn", "omit", "raise"] = "warn",
) -> LabelledCounts:
    """Count how often each value occurs among raw observations, or add up a table's rows by label.

    Parameters
    ----------
    samples
        Whole numbers or any hashable labels: a list, array, string, iterator, or a pandas, polars
        or Arrow column. Or a frame of one of those libraries, or with `by` a dict of columns.
    categories
        The bins, in order. An observation outside them is an error. By default, non-negative whole
        numbers get the bins 0, 1, ..., max, unless a heavy tail reaches 200 million; a categorical
        column keeps its own categories; other labels get one bin each, sorted. Name the categories
        whenever some might not have been seen. For several axes, give a list for each, or a dict of
        lists by column; there, numbers get bins only if they occur.
    by
        The column that labels the rows, or a list of columns, which gives a table with one named
        axis for each. The levels of a pandas index count as columns.
    weights
        How many observations each row stands for: a column's name, or an array of whole counts. A
        list of names makes those columns the table's last axis. Text such as "1,290" is read as a
        count.
    missing
        What to do with None, NaN, NA, NaT and masked observations or weights: leave them out with a
        warning (``"warn"``), leave them out silently (``"omit"``), or ``"raise"``. If `categories`
        lists None, such observations are counted there instead. Only ``"omit"`` lets pass a weight
        that is not a number, such as "<5".

    Returns
    -------
    LabelledCounts
        An integer array whose labels `gof_test` aligns with the model's.

    Examples
    --------
    >>> import rmsgof
    >>> rmsgof.tally([0, 2, 2, 3])
    array([1, 0, 2, 1])
    >>> rmsgof.tally("GATTACA", categories="ACGT")
    LabelledCounts({'A': 3, 'C': 1, 'G': 1, 'T': 2})
    >>> frame = {"eye": ["blue", "blue", "brown"], "hair": ["fair", "dark", "dark"], "n": [9, 4, 7]}
    >>> rmsgof.tally(frame, by=["eye", "hair"], weights="n")
    LabelledCounts by
    eye: 'blue', 'brown'
    hair: 'dark', 'fair'
    [[4 9]
     [7 0]]
    """
    one_of("missing", missing, ("warn", "omit", "raise"))
    columns = _columns_of(samples, by)
    if columns is None and weights is None:
        found, absent = _count(samples)
        labels = own_categories(samples) if categories is None else _as_labels(categories)
        return _one_axis(found, absent, labels, missing)
    if columns is None:
        _check_draws(samples)
        keys = [as_column(samples)]
        amounts = [_weights_array(weights, len(keys[0].values))]
    else:
        keys, amounts = _select(*columns, by, weights)
    wide = isinstance(weights, list) and bool(amounts) and amounts[0].name is not None
    counts, usable = _read_weights(amounts, missing)
    if not usable.all():
        keys = [key.take(usable) for key in keys]
    if len(keys) + wide > 1 or not keys:
        header = tuple(column.name for column in amounts) if wide else None
        return _many_axes(keys, counts, header, categories, missing)
    (key,) = keys
    (labels,) = _categories_by_axis(keys, categories)
    levels, codes = key.encoded
    sums = _add_up(codes, len(levels), counts)[:, 0]
    found = dict(zip(levels, sums.tolist(), strict=True))
    absent = sum(found.pop(label) for label in levels if is_missing(label))
    if labels is None and amounts and key.is_numeric and found and not _are_bins(found):
        labels = tuple(found)
    counted = _one_axis(found, absent, labels, missing)
    counted.names = () if columns is None else (key.name,)
    return counted


# From the arguments to columns.


def _columns_of(samples: Any, by: object) -> tuple[list[Column], list[Column]] | None:
    """A frame's columns and the levels of its index; None for one sequence of draws."""
    if (frame := as_frame("samples", samples)) is not None:
        if hasattr(samples, "columns") or by is not None:
            frame = without_blanks(frame)
            return frame.columns, list(frame.index_levels)
    elif by is not None and isinstance(samples, Mapping):
        columns = [as_column(values, name) for name, values in samples.items()]
        if len({len(column.values) for column in columns}) > 1:
            raise ValueError("samples is ragged: every column must have the same length")
        return columns, []
    elif by is not None:
        raise TypeError(
            f"by names columns, so samples must be a frame, not {type(samples).__name__}"
        )
    return None


def _select(
    columns: list[Column], index: list[Column], by: Any, weights: Any
) -> tuple[list[Column], list[Column]]:
    """The columns of labels, and those of weights."""
    every = [*columns, *index]
    names = [column.name for column in every]

    def find(argument: str, name: object) -> Column:
        if name not in names:
            raise ValueError(
                f"{argument} names the column {name!r}, which samples lacks "
                f"(it has {show_labels(names, 10)})"
            )
        return every[names.index(name)]

    height = len(every[0].values) if every else 0
    if weights is None:
        amounts = []
    elif isinstance(weights, list) and _are_names(weights, names, height):
        amounts = [find("weights", name) for name in weights]
    elif isinstance(weights, str) or not isinstance(weights, Iterable):
        amounts = [find("weights", weights)]
    else:
        amounts = [_weights_array(weights, height)]
    if by is None:
        keys = [column for column in columns if column not in amounts]
        if len(keys) > 1 and not amounts:
            raise ValueError(
                f"samples has {len(keys)} columns, so it is not one-dimensional; name those to "
                f"count by, as in {tally_call(keys[:2])}"
            )
    else:
        several = isinstance(by, Iterable) and not isinstance(by, str)
        listed = list(by) if several and not (isinstance(by, tuple) and by in names) else [by]
        positions_of("by", tuple(listed))
        keys = [find("by", name) for name in listed]
    if not keys and not (isinstance(weights, list) and _are_names(weights, names, height)):
        raise ValueError("by is empty; name at least one column")
    return keys, amounts


def _are_names(weights: list[Any], names: list[Hashable], height: int) -> bool:
    """Whether a list names columns. One number for each row is taken for the rows' counts."""
    if len(weights) == height and all(x is None or isinstance(x, Real) for x in weights):
        return False
    return any(x in names or isinstance(x, str) for x in weights)


def _weights_array(weights: Any, rows: int) -> Column:
    if isinstance(weights, str) or not isinstance(weights, Iterable):
        raise TypeError(
            f"weights must be one count for each draw, not {weights!r}; only a frame has columns"
        )
    if len(getattr(weights, "shape", (0,))) != 1:
        raise ValueError(f"weights must be one-dimensional, but its shape is {weights.shape}")  # type: ignore[attr-defined]
    column = as_column(weights)
    if len(column.values) != rows:
        raise ValueError(f"weights has {len(column.values):,} counts for {rows:,} rows of samples")
    return column


def _read_weights(columns: list[Column], missing: str) -> tuple[Integers | None, NDArray[np.bool_]]:
    """The counts as rows x columns, for the rows that have any; and which rows those are."""
    if not columns:
        return None, np.ones(1, bool)
    parts, gaps = [], []
    for column in columns:
        called = "weights" if column.name is None else f"weights' column {column.name!r}"
        values = column.values
        if not column.is_numeric:
            numbers = as_counts(column.levels)
            pairs = zip(column.levels, numbers, strict=True)
            strays = [cell for cell, x in pairs if x is None and cell is not None]
            if strays and (missing != "omit" or numbers.count(None) == len(numbers)):
                raise ValueError(
                    f"{called} holds {show_labels(strays)}, which is not a count; correct it, or "
                    'pass missing="omit" to leave it out'
                )
            values = np.array(numbers, dtype=np.float64)[column.encoded[1]]
        gaps.append(values != values)
        values = without_rounding(np.where(gaps[-1], 0, values))
        with np.errstate(invalid="ignore"):
            bad = (values < 0) | (values > 2**53) | (values % 1 != 0)
        if bad.any():
            raise ValueError(
                f"{called} holds {values[bad][0]} in row {np.argmax(bad)}, but weights must be "
                "whole counts between 0 and 2**53"
            )
        if values.sum(dtype=np.float64) > 2**62:
            raise ValueError(f"{called} adds up to more than the limit of 2**62")
        parts.append(values.astype(np.int64))
    _report_missing("weights", int(np.sum(gaps)), missing)
    usable = ~np.logical_and.reduce(gaps)
    return np.column_stack(parts)[usable], usable


def _report_missing(name: str, absent: int, missing: str) -> None:
    if absent and missing != "omit":
        message = f"{name} has {absent:,} missing value{'s' * (absent > 1)}"
        if missing == "raise":
            raise ValueError(f'{message}; pass missing="omit" to leave such draws out')
        warn(f'{message}, left out of the counts; pass missing="omit" to do so silently')


def _categories_by_axis(keys: list[Column], categories: Any) -> list[Labels | None]:
    names = [key.name for key in keys]
    if categories is None:
        categories = [None] * len(keys)
    elif isinstance(categories, Mapping) and (len(keys) > 1 or set(categories) == set(names)):
        if unknown := [name for name in categories if name not in names]:
            raise ValueError(f"categories names the column {show_labels(unknown)}, which by lacks")
        categories = [categories.get(name) for name in names]
    elif len(keys) == 1:
        categories = [categories]
    elif not isinstance(categories, Sequence) or len(categories) != len(keys):
        raise ValueError(
            f"categories must list the bins of each of the {len(keys)} columns in by, or be a "
            "dict of such lists"
        )
    pairs = zip(keys, categories, strict=True)
    return [key.categories if own is None else _as_labels(own) for key, own in pairs]


def _as_labels(categories: Any) -> Labels:
    if not isinstance(categories, Iterable):
        raise TypeError(f"categories must list the bins, such as range(6), not {categories!r}")
    if library_of(categories) == "pyarrow":
        categories = categories.to_pylist()  # type: ignore[attr-defined]
    labels = as_list(categories) if isinstance(categories, np.ndarray) else list(categories)
    if not all(isinstance(label, Hashable) for label in labels):
        raise TypeError("categories must be a flat sequence of labels")
    return tuple(None if is_missing(label) else label for label in labels)


# From columns to counts.


def _add_up(cells: Integers, size: int, counts: Integers | None) -> Integers:
    """For each cell, the sum of its rows of `counts`, or else the number of its rows."""
    if counts is None:
        return np.bincount(cells, minlength=size)[:, None]
    sums = np.zeros((size, counts.shape[1]), dtype=np.int64)
    np.add.at(sums, cells, counts)
    return sums


def _sorted(labels: Iterable[Any]) -> Labels:
    found = tuple(labels)
    with suppress(TypeError):
        return tuple(sorted(found))
    return found


def _check_listed(found: Iterable[Hashable], labels: Labels) -> dict[Hashable, int]:
    places = positions_of("categories", labels)
    if unknown := [label for label in found if label not in places]:
        raise ValueError(f"samples holds {show_labels(unknown)}, which categories lacks")
    return places


def _one_axis(
    found: dict[Any, int], absent: int, labels: Labels | None, missing: str
) -> LabelledCounts:
    if labels is not None and None in labels:
        found[None] = absent
    else:
        _report_missing("samples", absent, missing)
    alphabetical = False
    if labels is not None:
        _check_listed((label for label, count in found.items() if count), labels)
    elif not found:
        raise ValueError("samples holds no draws, so the bins are unknown; pass categories")
    elif all(isinstance(label, bool | np.bool_) for label in found):
        labels = (False, True)
    elif all(isinstance(label, int | float | np.integer | np.floating) for label in found):
        return _by_value(found)
    else:
        labels, alphabetical = _sorted(found), True
    counts = np.array([found.get(x, 0) for x in labels], dtype=np.int64)
    return LabelledCounts(counts, labels, (), alphabetical)


def _many_axes(
    keys: list[Column],
    counts: Integers | None,
    header: Labels | None,
    categories: Any,
    missing: str,
) -> LabelledCounts:
    """One axis for each key, and a last one for the columns of `counts` if they have a `header`."""
    if not keys:
        assert counts is not None
        keys = [Column(None, np.arange(len(counts)))]
    chosen = _categories_by_axis(keys, categories)
    axes, places = [], []
    for key, own in zip(keys, chosen, strict=True):
        seen = [label for label in key.levels if not is_missing(label)]
        axes.append(_sorted(seen) if own is None else own)
        if not axes[-1]:
            raise ValueError("samples holds no draws, so the bins are unknown; pass categories")
        known = _check_listed(seen, axes[-1])
        levels = [known.get(None if is_missing(x) else x, -1) for x in key.levels]
        places.append(np.array(levels, dtype=np.int64)[key.encoded[1]])
    shape = tuple(map(len, axes))
    check_cells("samples, with its empty cells,", math.prod(shape) * len(header or "1"))
    kept = np.min(places, axis=0) >= 0
    absent = (~kept).sum() if counts is None else counts[~kept].sum()
    _report_missing("samples", int(absent), missing)
    cells = np.ravel_multi_index([place[kept] for place in places], shape)
    table = _add_up(cells, math.prod(shape), None if counts is None else counts[kept])
    names = tuple(key.name for key in keys)
    if header is None:
        return LabelledCounts(table.reshape(shape), tuple(axes), names, chosen[-1] is None)
    return LabelledCounts(table.reshape(*shape, -1), (*axes, header), (*names, None))


# Raw draws with no weights, which each library counts fastest by itself.


def _check_draws(samples: Any) -> None:
    if isinstance(samples, Mapping) or not isinstance(samples, Iterable):
        raise TypeError(f"samples must be a sequence of draws, not {type(samples).__name__}")
    if len(shape := getattr(samples, "shape", (0,))) != 1:
        raise ValueError(f"samples must be one-dimensional, but its shape is {shape}")


def _count(samples: Any) -> tuple[dict[Any, int], int]:
    """Each label's count, and the number of missing draws."""
    _check_draws(samples)
    draws = samples.values if library_of(samples) == "xarray" else samples
    absent, library = 0, library_of(draws)
    if isinstance(draws, np.ndarray) and hasattr(draws, "compressed"):
        kept = draws.compressed()
        absent, draws = len(draws) - len(kept), kept
    if library == "pandas":
        counted = draws.value_counts(dropna=False)
        pairs = zip(counted.index.tolist(), counted.tolist(), strict=True)
        found = {label: count for label, count in pairs if count}
    elif library == "polars":
        found = dict(draws.alias("label").value_counts().iter_rows())
    elif library == "pyarrow":
        found = dict(zip(*(x.to_pylist() for x in draws.value_counts().flatten()), strict=True))
    elif isinstance(draws, np.ndarray) and draws.dtype.kind in "biufSUmM":
        found = _count_array(np.asarray(draws))
    else:
        try:
            found = dict(Counter(iter(draws)))
        except TypeError as error:
            raise TypeError(f"samples must be a flat sequence of labels: {error}") from error
    for label in [label for label in found if is_missing(label)]:
        absent += found.pop(label)
    return found, absent


def _count_array(samples: NDArray[Any]) -> dict[Any, int]:
    if samples.dtype.kind in "iu" and samples.size and 0 <= samples.min() <= samples.max() < 2**20:
        every = np.bincount(samples.astype(np.intp, copy=False))
        labels = np.flatnonzero(every)
        counts = every[labels]
    else:
        labels, counts = np.unique(samples, return_counts=True)
    return dict(zip(as_list(labels), counts.tolist(), strict=True))


def _are_bins(values: Iterable[Any]) -> bool:
    """Whether numbers can be the bins 0, 1, ... themselves."""
    return all(isinstance(x, int) and 0 <= x < MAX_BINS for x in values)


def _by_value(found: dict[Any, int]) -> LabelledCounts:
    if bad := [x for x in found if not isinstance(x, int) and not float(x).is_integer()]:
        raise ValueError(
            f"samples holds {show_labels(bad)}, but draws must be whole numbers or labels; "
            "bin measurements first (numpy.histogram), or pass categories"
        )
    small = sum(count for value, count in found.items() if value < 2**20)
    if (
        min(found) >= 0
        and max(found) >= MAX_BINS
        and len(found) > 4
        and 2 * small > sum(found.values())
    ):
        # A heavy tail, whose unseen values are too many to list.
        values = tuple(sorted(map(int, found)))
        return LabelledCounts(np.array([found[x] for x in values], dtype=np.int64), values)
    if min(found) < 0 or max(found) >= MAX_BINS:
        raise ValueError(
            f"samples runs from {min(found):,} to {max(found):,}, but numbered bins run from 0 to "
            f"at most {MAX_BINS - 1:,}; pass categories to treat negative or large values as labels"
        )
    counts = np.zeros(int(max(found)) + 1, dtype=np.int64)
    counts[[int(value) for value in found]] = list(found.values())
    return LabelledCounts(counts, range(len(counts)))
