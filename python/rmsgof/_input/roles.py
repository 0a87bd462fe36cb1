"""Decides which of a frame's columns label its rows, and which hold the counts.

The rules are those of docs/inputs.md. Strong evidence makes a column of numbers a label.
Weaker evidence leaves it among the counts, and comes back as a doubt for the caller to warn of.
"""

import math
import re
from collections import Counter
from typing import Any, NamedTuple, NoReturn

import numpy as np

from rmsgof._input.calls import tally_call
from rmsgof._input.columns import Column, Frame, are_unique
from rmsgof._input.derived import derived_columns, is_named_as_derived
from rmsgof._input.genotypes import are_genotypes
from rmsgof._input.labels import Wanted, show_labels
from rmsgof._input.signs import (
    LABEL_NAME,
    MOST_COLUMNS,
    are_codes,
    are_years,
    from_text,
    is_distinct,
    is_formatted,
    is_likely_label,
    is_named,
    is_run,
    is_surely_label,
    is_word,
    known_values,
    lie_side_by_side,
    mean_of,
    rises,
    stands_out,
    stray_cells,
)
from rmsgof._input.text import as_count, as_counts, as_number, as_range

_COUNTED = ("count", "len", "size", "proportion")
_COUNT_NAME = re.compile(r"n|counts?|freq|frequency|frequencies|len|size|observed|weights?")


class Roles(NamedTuple):
    keys: list[Column]
    counts: list[Column]
    #: Another reading that the frame may well call for, with the call that gives it; or "".
    doubt: str = ""


def is_counted(name: object) -> bool:
    """Whether this is what value_counts and group_by call the column that they add."""
    return isinstance(name, str) and name in _COUNTED


def assign_roles(name: str, frame: Frame, wanted: Wanted) -> Roles:
    roles = _assign(name, frame, wanted)
    if roles.doubt or not wanted.counts or (len(roles.keys) < 2 and wanted.axes < 2):
        return roles
    for key in roles.keys:
        odd = [x for x in key.levels[-2:] if x == math.inf] if key.is_numeric else stray_cells(key)
        odd = [x for x in odd if x == math.inf or (as_range(x) is None and not is_word(x))]
        if odd and len(odd) < key.size:
            return roles._replace(
                doubt=f"{name}'s column {key.name!r} labels the rows by numbers, but also holds "
                f"{show_labels(odd, 3)}, which was taken for one more label; correct that cell, "
                f"or if it is one, use {tally_call(roles.keys, roles.counts)}"
            )
    return roles


def _assign(name: str, frame: Frame, wanted: Wanted) -> Roles:
    columns = frame.columns
    if not frame.index_levels and 1 < len(columns) <= 3 and is_counted(columns[-1].name):
        last = from_text(columns[-1], wanted) or columns[-1]
        if last.is_numeric:
            keys = [(is_formatted(x) and from_text(x, wanted)) or x for x in columns[:-1]]
            return Roles(keys, [last])
    roles = _split_text(name, frame, wanted)
    if wanted.counts and len(roles.counts) > 1 and frame.height > 1 and not frame.numbered:
        roles = _without_derived(name, frame, roles, wanted)
    if len(roles.counts) == 1 and roles.keys and wanted.counts:
        return roles._replace(doubt=roles.doubt or _doubt_of_header(name, frame, roles.counts))
    if len(roles.counts) < 2 or frame.height < 2:
        return roles
    found = _split_numbers(name, frame, roles, wanted)
    place = {column.name: i for i, column in enumerate([*frame.index_levels, *columns])}
    keys = sorted(found.keys, key=lambda column: place[column.name])
    return Roles(keys, found.counts, roles.doubt or found.doubt)


# Columns of text.


def _split_text(name: str, frame: Frame, wanted: Wanted) -> Roles:
    """Sort the columns by what they hold. Text is a label, unless it spells numbers."""
    keys, counts, unclear = list(frame.index_levels), [], []
    only_text = not any(column.is_numeric for column in frame.columns)
    for column in frame.columns:
        numbers = column if column.is_numeric else from_text(column, wanted)
        if numbers and (numbers is column or only_text or is_formatted(column)):
            counts.append(numbers)
        elif numbers or stray_cells(column):
            unclear.append(column)
        else:
            keys.append(column)
    doubt = ""
    for column in unclear:
        strays, first = stray_cells(column), column is frame.columns[0]
        needed = not are_unique(keys) and bool(counts or column is not unclear[-1])
        repeats = bool(keys or first) and 2 * column.size <= frame.height
        words = all(map(is_word, strays))
        lone = wanted.axes == 1 and len(counts) == len(unclear) == 1 and not is_run(counts[0])
        if not (needed and (lie_side_by_side(column) or repeats or (first and (words or lone)))):
            rest = [x for x in frame.columns if x not in keys]
            if strays and not (counts and (lie_side_by_side(column) or (first and needed))):
                _refuse_strays(name, frame, column, strays, keys, rest)
            doubt = doubt or (
                f"{name}'s column {column.name!r} holds numbers as text "
                f"({show_labels(strays or column.levels, 3)}), and was taken for labels; if it "
                f"holds counts, {'correct those cells or ' * bool(strays)}"
                f"use {tally_call(keys, rest, omit=bool(strays))}"
            )
        keys.append(column)
    order = [*frame.index_levels, *frame.columns]
    return Roles(sorted(keys, key=order.index), counts, doubt)


def _refuse_strays(
    name: str,
    frame: Frame,
    column: Column,
    strays: list[Any],
    keys: list[Column],
    counts: list[Column],
) -> NoReturn:
    if not keys and len(counts) == 2:
        keys = [x for x in counts if x is not column and (is_run(x) or lie_side_by_side(x))]
        keys = keys[:1] or [x for x in counts[:1] if x.size == frame.height > 4]
        counts = [x for x in counts if x not in keys]
    row = column.labels().index(strays[0])
    advice = "Correct each such cell"
    if all(as_count(cell) is None for cell in column.values[: row + 1]):
        option = "skiprows" if frame.library == "pandas" else "skip_rows"
        advice += f" (if it is a title or a second header, read the file again with {option}=)"
    if all(any(as_counts(x.levels)) for x in counts):
        advice += f", or leave them out with {tally_call(keys, counts, omit=True)}"
    else:
        advice += ", so that it holds only a count"
    raise ValueError(
        f"{name}'s column {column.name!r} holds numbers, but also {show_labels(strays, 3)} (first "
        f"in row {row}). {advice}"
    )


# Columns of numbers.


def _are_bins_of_the_model(columns: list[Column], wanted: Wanted) -> bool:
    return wanted.labels is not None and {x.name for x in columns} <= set(wanted.labels)


def _without_derived(name: str, frame: Frame, roles: Roles, wanted: Wanted) -> Roles:
    """Percentages and running totals are no counts. It takes their name and values to be sure."""
    keys, numbers, doubt = roles
    if _are_bins_of_the_model(numbers, wanted):
        return roles
    derived = derived_columns(numbers)
    kept = [x for x in numbers if not (x in derived and is_named_as_derived(x))] or numbers
    odd = [x.name for x in kept if x.is_whole and (x in derived or is_named_as_derived(x))]
    if 0 < len(odd) < len(kept):
        listed = f"columns={odd}" if frame.library == "pandas" else str(odd)
        doubt = doubt or (
            f"{name}'s column {show_labels(odd)} looks like percentages or a running total, but "
            f"was kept; if it is one, use frame.drop({listed})"
        )
    return Roles(keys, kept, doubt)


def _split_numbers(name: str, frame: Frame, roles: Roles, wanted: Wanted) -> Roles:
    keys, numbers, _ = roles
    names = [column.name for column in numbers]
    if _are_bins_of_the_model(numbers, wanted):
        return roles
    if not wanted.counts:
        return _split_probabilities(roles)
    if all(as_range(x) is not None for x in names):
        # Columns that are numbered are bins, except for values and counts with no header.
        doubt = _doubt_of_header(name, frame, numbers)
        if names == [0, 1] and not keys and wanted.kind == "values" and frame.height > 2:
            if is_run(numbers[0]):
                return Roles(numbers[:1], numbers[1:])
            if frame.height > 3 and numbers[0].is_whole and rises(numbers[0]):
                doubt = _doubt_of_label(name, numbers[0], numbers[:1], numbers[1:], roles)
        return roles._replace(doubt=doubt)
    genotypes = wanted.kind == "genotypes" and len(names) == 3 and are_genotypes(tuple(names))
    if genotypes or wanted.bins == len(numbers) != frame.height:
        return roles
    # A name or an identifier for every row may stand beside the labels of a long table.
    shared = [x for x in keys if x.size < frame.height]
    long = _as_long_table(name, shared, numbers, wanted)
    if long and len(shared) < len(keys):
        doubt = "" if long.doubt else _doubt_of_long_table(name, long.keys, long.counts[0], roles)
        long = roles._replace(doubt=doubt) if doubt else None
    if long and not long.doubt:
        return long
    valued = wanted.kind == "values" and any(
        x.size == frame.height and lie_side_by_side(x) for x in keys
    )
    if wanted.axes == 1 and len(numbers) == 2 and not valued:
        found = _as_frequencies(name, frame, keys, numbers, wanted)
        if found:
            return found
    if long:
        return long
    ends = numbers if len(numbers) <= MOST_COLUMNS else [*numbers[:4], numbers[-1]]
    if not are_unique(keys):
        labels = [x for x in ends if is_surely_label(x, numbers)][: len(numbers) - 1]
        if labels:
            rest = Roles([*keys, *labels], [x for x in numbers if x not in labels])
            return _split_numbers(name, frame, rest, wanted) if len(rest.counts) > 1 else rest
    if not keys and len(numbers) > 3 and _form_a_grid(*numbers[:2]):
        return roles._replace(
            doubt=_doubt_of_label(name, numbers[0], numbers[:2], numbers[2:], roles)
        )
    for column in ends:
        if is_likely_label(column, numbers, frame):
            others = [x for x in numbers if x is not column]
            by = keys if are_unique(keys) else [*keys, column]
            if wanted.kind == "values" and is_run(column) and known_values(column)[0] <= 1:
                by, others = [column], others[:1]
            return roles._replace(doubt=_doubt_of_label(name, column, by, others, roles))
    return roles


def _form_a_grid(first: Column, second: Column) -> bool:
    """Whether two columns of codes list each of their combinations once."""
    rows = len(first.values)
    if first.size * second.size != rows or rows in (first.size, second.size):
        return False
    # Small counts may do so by chance, but hardly in order.
    in_order = any((np.diff(x.values.astype(np.float64)) >= 0).all() for x in (first, second))
    coded = all(are_codes(x) or are_years(x) for x in (first, second))
    return coded and are_unique([first, second]) and (in_order or rows >= 8)


def _doubt_of_label(
    name: str, column: Column, by: list[Column], weights: list[Column], taken: Roles
) -> str:
    return (
        f"{name}'s column {column.name!r} looks like labels, but was counted; if it labels the "
        f"rows, use {tally_call(by, weights)}, and if it holds counts, "
        f"{tally_call(taken.keys, taken.counts)}"
    )


def _split_probabilities(roles: Roles) -> Roles:
    """Whole values beside probabilities that add up to 1."""
    if not roles.keys and len(roles.counts) == 2:
        for values, shares in (roles.counts, roles.counts[::-1]):
            adds_up = not shares.is_whole and abs(shares.values.sum() - 1) < 0.01
            if adds_up and values.is_whole and is_distinct(values):
                return Roles([values], [shares])
    return roles


def _as_long_table(
    name: str, keys: list[Column], numbers: list[Column], wanted: Wanted
) -> Roles | None:
    """One row to a cell: all columns but one list the combinations of a few codes."""
    rows = len(numbers[0].values)
    if len(keys) + len(numbers) > MOST_COLUMNS or rows < 3 or are_unique(keys):
        return None
    count = max(
        reversed(numbers),
        key=lambda x: (
            is_named(x, _COUNT_NAME),
            not (are_years(x) or (are_codes(x) and x.size > 1)),
            x.size,
        ),
    )
    coded = [x for x in numbers if x is not count]
    every, named = [*keys, *coded], is_named(count, _COUNT_NAME)
    sizes = [x.size for x in every]
    if sum(size > 1 for size in sizes) < 2 or max(sizes) == rows:
        return None
    if np.array_equal(count.values, sum(x.values.astype(np.float64) for x in coded)):
        return None
    if not named and any(x.size == 1 and not are_years(x) for x in coded):
        return None
    filled = rows / math.prod(sizes)
    codes = all(are_codes(x) or are_years(x) for x in coded)
    large = mean_of(count) >= 2 + max(x.size for x in coded)
    from_one = codes and all(known_values(x)[0] > 0 for x in coded)
    if named and (codes or filled >= (0.25 if rows >= 12 else 0.5)):
        return Roles(every, [count])
    if filled < 0.5:
        return None
    if not are_unique(every):
        # Tables that were stacked list every cell equally often.
        times = Counter(zip(*(x.labels() for x in every), strict=True)) if codes and large else {}
        if len(times) < math.prod(sizes) or len(set(times.values())) > 1:
            return None
        sure = False
    elif filled == 1:
        sure = bool(keys) or rows >= 8 or (codes and large)
    elif wanted.kind == "genotypes" and len(every) == 2:
        sure = codes and every[0].levels == every[1].levels and 2 * rows == sizes[0] ** 2 + sizes[0]
    else:
        sure = (codes and bool(keys)) or (from_one and (rows >= 12 or (large and rows >= 5)))
    if sure:
        return Roles(every, [count])
    if not (filled == 1 or (codes and large) or (filled >= 0.75 and rows >= 8)):
        return None
    taken = Roles(keys, numbers)
    return taken._replace(doubt=_doubt_of_long_table(name, every, count, taken))


def _doubt_of_long_table(name: str, by: list[Column], count: Column, taken: Roles) -> str:
    coded = [x.name for x in by if x in taken.counts]
    return (
        f"{name}'s columns {show_labels(coded)} look like labels, but were counted; if each row is "
        f"one cell, use {tally_call(by, [count])}, and if they hold counts, "
        f"{tally_call(taken.keys, taken.counts)}"
    )


def _as_frequencies(
    name: str, frame: Frame, keys: list[Column], numbers: list[Column], wanted: Wanted
) -> Roles | None:
    """A column of values, and a column of how often each occurred."""

    def adjacent(column: Column) -> float:
        """The share of its values that follow on from another; -1 if it cannot hold values."""
        if not column.is_whole or not is_distinct(column) or len(known_values(column)) < 2:
            return -1
        return float(np.mean(np.diff(known_values(column)) == 1))

    def fitness(column: Column) -> tuple[bool, bool, float, float]:
        share = adjacent(column)
        least = known_values(column)[0] if share >= 0 else 0
        return share >= 0, not is_named(column, _COUNT_NAME), share, -least

    values, counts = sorted(numbers, key=fitness, reverse=True)
    found, rows = Roles([values], [counts]), frame.height
    if wanted.kind != "bins" or wanted.bins == rows != 2:
        # Tests of two bins each would make no sense here, so one column must hold values.
        named = is_named(counts, _COUNT_NAME) or is_named(values, LABEL_NAME)
        rising = values is numbers[0] and rises(values)
        if adjacent(values) >= (0 if named or rising else 0.3) and (rows > 2 or not keys):
            return found
        if are_unique(keys) or rows == 2 or not (values.is_whole and counts.is_whole):
            return None
        first, second = numbers
        raise ValueError(
            f"{name} has two columns of numbers, {first.name!r} and {second.name!r}, and neither "
            f"lists each value once. For values and their counts, use "
            f"{tally_call([first], [second])}; for raw draws, {tally_call([first])}; for one "
            f"test per row, {tally_call(keys, numbers)}"
        )
    if are_unique(keys) or not is_run(values):
        return None
    natural = known_values(values)[0] <= 1 or are_years(values)
    if rows >= 8 or (natural and (is_named(counts, _COUNT_NAME) or stands_out(values, [counts]))):
        return found
    return None


def _doubt_of_header(name: str, frame: Frame, numbers: list[Column]) -> str:
    """A file without a header loses its first row to the names of the columns."""
    names = [as_number(x.name) for x in numbers if isinstance(x.name, str)]
    if len(names) < len(numbers) or None in names:
        return ""
    values = np.sort(np.array(names, dtype=np.float64))
    steps = np.diff(values)
    # Labels are evenly spaced, round, or years.
    regular = np.ptp(steps) == 0 and (len(values) > 2 or steps[0] == 1) if len(steps) else False
    doses = not (values % 5).any() and names == values.tolist()
    if regular or doses or 1900 <= values[0] <= values[-1] <= 2100:
        return ""
    # The values of a sparse tally crowd together near 0.
    if len(values) > 2 and values[-1] < 3 * len(values):
        return ""
    option = "header=None" if frame.library == "pandas" else "has_header=False"
    return (
        f"{name}'s columns are named {show_labels([x.name for x in frame.columns])}, which look "
        f"like a row of counts; if the file has no header, use read_csv(path, {option})"
    )
