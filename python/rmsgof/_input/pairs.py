"""Matches the rows of a table of matched pairs with its columns."""

import re
from collections.abc import Hashable

from rmsgof._input.labels import Labelled, Labels, align, show_labels
from rmsgof._input.order import is_sorted
from rmsgof._input.text import as_number, folded
from rmsgof._warnings import warn


def align_pairs(data: Labelled) -> Labelled:
    """Give both axes every label. A header is text, so "1" there matches the row labelled 1."""
    rows, columns = (None, None, *data.labels)[-2:]
    if columns is None or data.values.ndim < 2:
        return data
    if rows is None:
        # pandas makes its default index out of the labels 0, 1, ... too.
        rows = tuple(range(data.values.shape[-2]))
        if not data.from_pandas or set(rows) != set(map(_spelling, columns)):
            return data
        data = data.relabel(rows, -2)
    spelled = {_spelling(x): x for x in rows}
    if len(spelled) == len(rows) and len(set(map(_spelling, columns))) == len(columns):
        columns = tuple(spelled.get(_spelling(x), x) for x in columns)
    if set(rows).isdisjoint(columns):
        first, second = _stems(rows), _stems(columns)
        if set(first) == set(second) and len(set(first)) == len(rows) == len(columns):
            return align(data, tuple(columns[second.index(stem)] for stem in first))
        if data.accidental_order and is_sorted(rows) != is_sorted(columns):
            warn(
                f"{data.name}'s rows ({show_labels(rows)}) and columns ({show_labels(columns)}) "
                "share no label, so they were paired by position; give both the same labels"
            )
        return data
    labels = tuple(dict.fromkeys((*rows, *columns)))
    return align(align(data.relabel(columns), labels, -2), labels, -1)


def _stems(labels: Labels) -> list[Hashable]:
    """Without the words that all share, as "pre" in "pre_yes" and "pre_no"."""
    words = [re.findall(r"[^\W_]+|[^\w\s.:]", str(label).lower()) for label in labels]
    shared = set(words[0]).intersection(*words) if words else set()
    return [tuple(word for word in own if word not in shared) for own in words]


def _spelling(label: Hashable) -> Hashable:
    number: Hashable = as_number(label)
    if number is None and isinstance(label, str):
        return folded(label) if len(label.strip()) > 1 else label.strip()
    return label if number is None else number
