"""Turns a frame of any library, or a pandas Series, into labelled numbers."""

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from rmsgof._arguments import numeric_array
from rmsgof._input.calls import tally_call
from rmsgof._input.columns import Column, Frame, are_unique, combinations, labels_of_index
from rmsgof._input.counts import NOT_WHOLE, without_rounding
from rmsgof._input.draws import are_too_confined
from rmsgof._input.labels import Labelled, Labels, Wanted, show_labels
from rmsgof._input.order import is_sorted
from rmsgof._input.roles import Roles, assign_roles, is_counted
from rmsgof._input.saved import blank_rows, refuse_misread_file, without_blanks, without_row_numbers
from rmsgof._input.text import as_range
from rmsgof._warnings import warn

_NONE_AS_MISSING = '. If the file says "None" or "NA" there, read it with keep_default_na=False'
_FILL = {"pandas": "fillna(0)", "polars": "fill_null(0)", "pyarrow": "fill_null(0)"}


def from_series(name: str, data: Any) -> Labelled:
    labels = labels_of_index(data.index)
    if (missing := np.asarray(data.isna())).any():
        refuse_missing(name, [data.index[np.argmax(missing)]], "pandas")
    values, counted = numeric_array(name, data.to_numpy()), is_counted(data.name)
    named = data.index.names[-1] is not None
    return Labelled(
        values,
        (labels,),
        from_pandas=True,
        # A groupby names the index and sorts it, and sort_values shuffles the row numbers.
        accidental_order=counted or (is_sorted(labels or ()) if named else _are_shuffled(labels)),
        names=(tuple(data.index.names),),
        leftover=not named and _is_leftover(labels, values, data.name),
    )


def _are_shuffled(labels: Labels | None) -> bool:
    return labels is not None and not is_sorted(labels) and set(labels) == set(range(len(labels)))


def _is_leftover(labels: Labels | None, counts: Any, column: object) -> bool:
    """Whether an unnamed index of integers looks like the row numbers of part of a frame."""
    if not labels or len(labels) < 2 or not all(type(x) is int for x in labels):
        return False
    rows = np.sort(np.array(labels, dtype=np.float64))
    steps = np.diff(rows)
    if rows[0] <= 1 and steps.min() <= 1:
        return column is not None and not is_counted(column) and _were_put_in_order(labels, counts)
    if not is_counted(column):
        return column is not None or (len(rows) > 2 and not np.ptp(steps))
    # value_counts gives such an index too, but then the least value is a rare one.
    common = counts[labels.index(rows[0])] >= max(10, counts.max() / 4)
    return bool(common and not np.ptp(steps) and max(rows[0], steps[0] + 1) > 2)


def _were_put_in_order(rows: Labels, counts: Any) -> bool:
    """Whether shuffled row numbers come from a sort by value: the counts now rise and then fall."""

    def turns(values: Any) -> list[bool]:
        rises = [b > a for a, b in itertools.pairwise(values.tolist()) if a != b]
        return [rising for rising, _ in itertools.groupby(rises)]

    if not 4 <= len(rows) <= 1000 or not _are_shuffled(rows):
        return False
    # Counts that only fall may have been sorted by size, unless their row numbers make no law.
    now, before = turns(counts), turns(counts[np.argsort(np.array(rows))])
    return now == [True, False] or (now == [False] and before not in ([True], [True, False]))


def from_frame(name: str, frame: Frame, wanted: Wanted) -> Labelled:
    refuse_misread_file(name, frame)
    tidy, row_numbers = without_row_numbers(without_blanks(frame))
    roles = assign_roles(name, tidy, wanted)
    allows_gaps = wanted.gaps and wanted.axes == 1 and len(roles.counts) > 1
    if not roles.keys and tidy.height < frame.height:
        # With no labels to show that it is padding, an empty row is missing counts.
        if not allows_gaps:
            refuse_missing(name, [int(np.argmax(blank_rows(frame)))], frame.library)
        kept = {column.name for column in roles.counts}
        roles = roles._replace(counts=[x for x in frame.columns if x.name in kept])
        tidy, row_numbers = frame, without_row_numbers(frame)[1]
    if not roles.counts and tidy.height:
        _refuse_no_numbers(name, tidy, roles, wanted)
    keys, counts, doubt = roles
    if wanted.counts and wanted.whole:
        _refuse_fractions(name, tidy, keys, counts)
    if doubt:
        warn(doubt)
    elif wanted.counts and not tidy.height:
        warn(f"{name} has no rows, so there is nothing to test")
    long = len(counts) == 1 and (wanted.axes == 1 or len(keys) > 1)
    if wanted.counts and (long or wanted.axes > 1):
        keys, counts = _without_unlabelled(name, tidy, roles, wanted)
    if long:
        keys = _essential(name, keys, counts, wanted)
    rows = _row_labels(keys) if keys else None if row_numbers is None else row_numbers.labels()
    for column in counts:
        if not allows_gaps and column.missing.any():
            row = int(np.argmax(column.missing))
            refuse_missing(name, [row if rows is None else rows[row], column.name], frame.library)
    doubt = "" if doubt or not wanted.counts else _doubt_of_counts(name, keys, counts, wanted)
    if doubt:
        warn(doubt)
    index = dict(zip((x.name for x in frame.index_levels), frame.index_names, strict=True))
    names = tuple(index.get(x.name, x.name) for x in keys) or (None,)
    pandas = frame.library == "pandas"
    if not long:
        values = np.column_stack([x.values for x in counts]) if counts else np.empty((0, 0))
        header = None if frame.numbered and not keys[len(tidy.index_levels) :] else _names(counts)
        return Labelled(values, (rows, header), pandas, names=(names, frame.header_names))
    values, title = counts[0].values, counts[0].name
    accidental = is_counted(title) or _is_accidental(tidy, keys, rows, row_numbers)
    leftover = not keys and _is_leftover(rows, values, title)
    return Labelled(values, (rows,), pandas, accidental, (names,), leftover=leftover)


def _is_accidental(
    frame: Frame, keys: list[Column], rows: Labels | None, row_numbers: Column | None
) -> bool:
    """Whether rows are numbered, or were grouped or shuffled, and so have no order of their own."""
    if not keys:
        return _are_shuffled(rows)
    if keys[-1].is_numeric or (row_numbers is not None and not is_sorted(row_numbers.labels())):
        return True
    return bool(frame.index_levels) and frame.index_names[-1] is not None and is_sorted(rows or ())


def doubt_of_matrix(name: str, frame: Frame, wanted: Wanted) -> str:
    """Why a frame of numbers may not be the matrix that SciPy takes it for; or ""."""
    tidy = without_row_numbers(frame)[0]
    keys, counts, doubt = assign_roles(name, tidy, wanted)
    taken = {column.name for column in counts}
    if labels := [column.name for column in frame.columns if column.name not in taken]:
        return (
            f"{name}'s column {show_labels(labels)} looks like labels, but was counted, as SciPy "
            f"counts it; to read it as labels, use {tally_call(keys, counts)}"
        )
    return doubt or _doubt_of_counts(name, keys, counts, wanted)


def _names(columns: Sequence[Column]) -> Labels:
    return tuple(column.name for column in columns)


def _row_labels(keys: Sequence[Column]) -> Labels:
    each = [column.labels() for column in keys]
    return each[0] if len(each) == 1 else tuple(zip(*each, strict=True))


def _refuse_no_numbers(name: str, frame: Frame, roles: Roles, wanted: Wanted) -> NoReturn:
    message = f"{name} has no column of numbers, only {show_labels(_names(frame.columns))}"
    if wanted.counts:
        by = roles.keys[len(frame.index_levels) :][: wanted.axes]
        message += f". If each row is one draw, count them with {tally_call(by)}"
    raise TypeError(message)


def refuse_missing(name: str, where: Sequence[object], library: str) -> NoReturn:
    raise ValueError(
        f"{name} has a missing value (NaN or null) at {show_labels(where)}; if it means that "
        f"nothing was seen there, use {_FILL[library]}"
    )


def _without_unlabelled(
    name: str, frame: Frame, roles: Roles, wanted: Wanted
) -> tuple[list[Column], list[Column]]:
    """Leave out the counts whose label is missing, as pandas does, unless the model lists None."""
    keys, counts, _ = roles
    keys = [x for x in keys if x.levels != (None,)]
    gaps = [x for x in keys if x.missing.any() and x not in frame.index_levels]
    if len(keys) > wanted.axes:
        # A column of remarks may well have gaps.
        others = [x for x in keys if x not in gaps]
        if len(others) >= wanted.axes and are_unique(others):
            return others, counts
    if not gaps or None in (wanted.labels or ()):
        return keys, counts
    kept = ~np.logical_or.reduce([x.missing for x in gaps])
    if lost := sum(np.nansum(x.values[~kept]) for x in counts):
        warn(
            f"{name} has a count of {lost:,.0f} whose label in column {gaps[0].name!r} is missing, "
            f"and it was left out; to do so silently, use {tally_call(keys, counts, omit=True)}"
            + _NONE_AS_MISSING
            * (frame.library == "pandas" and not gaps[0].is_numeric)
        )
    return [x.take(kept) for x in keys], [x.take(kept) for x in counts]


def _essential(name: str, keys: list[Column], counts: list[Column], wanted: Wanted) -> list[Column]:
    """The labels of a long table, without any that only describe its rows."""
    rows = len(counts[0].values)
    if keys and not are_unique(keys):
        repeated = Counter(_row_labels(keys)).most_common(1)[0][0]
        if not wanted.counts:
            raise ValueError(f"{name} repeats the label {repeated!r}; add up those bins")
        # Under a count law the numbers are the draws, and the labels their groups.
        drawn = [*keys, *counts][: None if wanted.kind == "values" else wanted.axes]
        raise ValueError(
            f"{name} repeats the label {repeated!r}; to add up those bins, use "
            f"{tally_call(keys, counts)}, and if each row is one draw, {tally_call(drawn)}"
        )
    if len(keys) <= wanted.axes:
        return keys
    if wanted.axes == 1 and wanted.kind == "bins" and wanted.labels is not None:
        listed = set(wanted.labels)
        return next(([x] for x in keys if listed >= set(x.levels) and are_unique([x])), keys)
    if wanted.axes == 1 and wanted.kind == "bins":
        return keys
    if wanted.kind == "values":
        valued = [x for x in keys if x.size == rows and all(map(as_range, x.levels))]
        if valued:
            return valued[-1:]
    varying = [x for x in keys if 1 < x.size < rows]
    if len(varying) >= 2 and are_unique(varying):
        keys = varying
    if len(keys) > wanted.axes > 1 and not wanted.named:
        # Columns with the same labels are likely to be the two sides of one table.
        labels = Counter(frozenset(x.levels) for x in keys)
        keys = sorted(keys, key=lambda x: labels[frozenset(x.levels)] > 1)
        raise ValueError(
            f"{name} has {len(keys)} columns of labels, {show_labels(_names(keys))}, and this "
            f"model's table has {wanted.axes} axes. For one test per {keys[0].name!r}, use "
            f"{tally_call(keys, counts)}; to add up over it, "
            f"{tally_call(keys[-wanted.axes :], counts)}"
        )
    return keys


def _doubt_of_counts(name: str, keys: list[Column], counts: list[Column], wanted: Wanted) -> str:
    """A sign that what was taken for counts is something else; or ""."""
    rows = len(counts[0].values) if counts else 0
    if not rows:
        return ""
    confined = [x for x in counts[:8] if x.values.max() <= 12 and are_too_confined(x.values)]
    # Counts out of a fixed number of trials are confined too.
    if len(counts) > 1 and confined and np.ptp(sum(x.values.astype(np.float64) for x in counts)):
        drawn = dict.fromkeys([*(x for x in keys if x.size < rows), *confined, *counts])
        by = list(drawn)[: wanted.axes]
        return (
            f"{name}'s column {confined[0].name!r} takes only {confined[0].size} values in "
            f"{rows:,} rows, which looks like raw draws and not counts; if each row is one draw, "
            f"use {tally_call(sorted(by, key=[*keys, *counts].index))}"
        )
    if len(counts) > 1 and keys and rows >= max(20, 5 * combinations(keys)):
        return (
            f"{name}'s labels {show_labels(_names(keys))} repeat throughout its {rows:,} rows; if "
            f"each row is one draw, use {tally_call([*keys, *counts][: wanted.axes])}, and to add "
            f"up rows of counts, {tally_call(keys, counts)}"
        )
    if wanted.axes == 2 and len(counts) == 1 and len(keys) < 2:
        return (
            f"{name} has only one column of counts, {counts[0].name!r}, so there is nothing for "
            "this model to test; it needs a column of counts for each category, or two columns "
            f"of labels. If each row is one draw, use {tally_call([*keys, *counts])}"
        )
    if not keys and len(counts) == 1 and rows >= 5 and _counts_up(counts[0]):
        return (
            f"{name}'s only column, {counts[0].name!r}, counts up by one, as values do, but was "
            "taken for counts; add the column of counts, or if it holds them, pass it alone: "
            f"frame[{counts[0].name!r}]"
        )
    diagonal = len(keys) == 2 and all(x.size == rows > 1 for x in keys)
    if (
        wanted.axes == 2
        and len(counts) == 1
        and diagonal
        and keys[1].is_numeric
        and not keys[0].is_numeric
    ):
        return (
            f"{name}'s labels {show_labels(_names(keys))} never repeat, so its table is a "
            f"diagonal; if {keys[1].name!r} holds counts, use "
            f"{tally_call(keys[:1], [keys[1], *counts])}"
        )
    return ""


def _counts_up(column: Column) -> bool:
    return column.values[0] <= 1 and bool((np.diff(column.values[:10]) == 1).all())


def _fractions(column: Column) -> Any:
    values = without_rounding(column.values)
    return values > np.floor(values)


def _refuse_fractions(name: str, frame: Frame, keys: list[Column], counts: list[Column]) -> None:
    fractional = (x for x in counts if not x.is_whole and _fractions(x).any())
    if (odd := next(fractional, None)) is None:
        return
    row = int(np.argmax(_fractions(odd)))
    where = row if not keys else _row_labels(keys)[row]
    message = f"{name} is fractional at {where!r}, {odd.name!r} ({odd.values[row]}): {NOT_WHOLE}"
    fractions = odd.values[_fractions(odd)]
    if (
        fractions.min() > 1
        and (fractions.round(3) == fractions).all()
        and frame.library != "pyarrow"
    ):
        is_pandas = frame.library == "pandas"
        option = "thousands='.', decimal=','" if is_pandas else "infer_schema_length=0"
        message += f". If the point marks thousands, use read_csv(path, {option})"
    if whole := [x for x in counts if x.is_whole]:
        if not keys and len(whole) <= 2:
            keys, whole = whole[:-1] or [odd], whole[-1:]
        message += f". If that column is not counts, use {tally_call(keys, whole)}"
    raise ValueError(message)
