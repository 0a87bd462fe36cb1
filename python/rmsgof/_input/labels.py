"""Separates labelled containers into numbers and labels, and aligns numbers by label.

pandas, polars and scipy.sparse are recognised by their classes' names, and never imported.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import numeric_array
from rmsgof._core.engine import MAX_BINS

Labels: TypeAlias = tuple[Hashable, ...]


class Labelled(NamedTuple):
    """Numbers, with the labels of each axis that has any."""

    values: NDArray[Any]
    labels: tuple[Labels | None, ...]
    from_pandas: bool = False
    #: The order came from counting (first seen, or most frequent first), not from the user.
    accidental_order: bool = False


class LabelledCounts(np.ndarray[tuple[int], np.dtype[np.int64]]):
    """The counts that `tally` returns for labels: an array that also knows each bin's label.

    Index it by position or by a label that is not an integer; `dict(counts)` works when no label
    is an integer, and `dict(counts.items())` always. Arrays derived from it are plain.
    """

    __module__ = "rmsgof"
    labels: Labels | None = None

    def __new__(cls, counts: NDArray[np.int64], labels: Labels | None) -> "LabelledCounts":
        instance = np.asarray(counts).view(cls)
        instance.labels = labels
        return instance

    def keys(self) -> Labels:
        """The labels, in the order of the counts."""
        return self.labels or tuple(range(len(self)))

    def items(self) -> Iterable[tuple[Hashable, int]]:
        """Each label with its count."""
        return list(zip(self.keys(), self.tolist(), strict=True))

    def __getitem__(self, key: Any) -> Any:
        if self.labels and isinstance(key, Hashable) and not isinstance(key, int | np.integer):
            if key in self.labels:
                key = self.labels.index(key)
            elif isinstance(key, str):
                raise KeyError(key)
        return np.asarray(self)[key]

    def __array_wrap__(self, array: Any, context: Any = None, scalar: bool = False, /) -> Any:
        return array[()] if scalar else np.asarray(array)

    def __reduce__(self) -> tuple[Any, ...]:
        return LabelledCounts, (np.asarray(self), self.labels)

    def __deepcopy__(self, memo: object = None, /) -> "LabelledCounts":
        return LabelledCounts(np.array(self), self.labels)

    def __repr__(self) -> str:
        return f"LabelledCounts({dict(self.items())})" if self.labels else repr(np.asarray(self))


def library_of(value: object) -> str:
    """The top-level package that defines `value`'s class or a base of it, if it is one we read."""
    for kind in type(value).__mro__:
        package = kind.__module__.partition(".")[0]
        if package in ("pandas", "polars") or kind.__module__.startswith("scipy.sparse"):
            return package
    return ""


def separate(name: str, data: Any, axes: int = 1) -> Labelled:
    """Split `data` into numbers and labels. One table has `axes` axes."""
    if type(data) not in (np.ndarray, list, tuple):
        if isinstance(data, Labelled):
            return data
        if isinstance(data, LabelledCounts) and data.labels:
            return Labelled(np.asarray(data), (data.labels,))
        if isinstance(data, Mapping):
            return _from_mapping(name, data, axes)
        library = library_of(data)
        if library == "pandas" and hasattr(data, "axes"):
            return _from_pandas(name, data)
        if library == "polars":
            return _from_polars(name, data, axes)
        if library == "scipy":
            data = _from_sparse(name, data)
        elif isinstance(data, Iterable) and type(data).__name__.endswith("_values"):
            data = list(data)
    values = numeric_array(name, data)
    return Labelled(values, (None,) * values.ndim)


def _from_mapping(name: str, data: Mapping[Any, Any], axes: int) -> Labelled:
    if data and all(isinstance(row, Mapping) for row in data.values()):
        columns = tuple(dict.fromkeys(label for row in data.values() for label in row))
        rows = [[row.get(label, 0) for label in columns] for row in data.values()]
        return Labelled(numeric_array(name, rows), (tuple(data), columns))
    if axes == 2 and data and all(isinstance(key, tuple) and len(key) == 2 for key in data):
        nested: dict[Any, dict[Any, Any]] = {}
        for (row_label, column_label), count in data.items():
            nested.setdefault(row_label, {})[column_label] = count
        return _from_mapping(name, nested, axes)
    values = numeric_array(name, list(data.values()))
    labels = (tuple(data),) + (None,) * (values.ndim - 1)
    return Labelled(values, labels, accidental_order=isinstance(data, Counter))


def _from_pandas(name: str, data: Any) -> Labelled:
    if np.any(missing := np.asarray(data.isna())):
        where = tuple(axis[i] for axis, i in zip(data.axes, np.argwhere(missing)[0], strict=True))
        raise ValueError(f"{name} has a missing value (NaN) at {show_labels(where)}")
    labels = tuple(
        None if type(axis).__name__ == "RangeIndex" and _counts_up(axis) else tuple(axis.tolist())
        for axis in data.axes
    )
    counted = data.ndim == 1 and data.name == "count"
    return Labelled(numeric_array(name, data.to_numpy()), labels, True, counted)


def _counts_up(index: Any) -> bool:
    return bool(index.start == 0 and index.step == 1)


def _from_polars(name: str, data: Any, axes: int) -> Labelled:
    if not hasattr(data, "columns"):
        return Labelled(numeric_array(name, data.to_numpy()), (None,))
    text = [column for column, kind in data.schema.items() if not kind.is_numeric()]
    if data.width == 2 and data.columns[1] in ("count", "len"):
        text = data.columns[:1]
    if len(text) > 1:
        raise TypeError(f"{name} may have one column of labels, but has {show_labels(text)}")
    numbers = data.drop(text)
    rows = tuple(data[text[0]].to_list()) if text else None
    values = numeric_array(name, numbers.to_numpy())
    if text and numbers.width == 1 and axes == 1:
        return Labelled(values[:, 0], (rows,), accidental_order=True)
    return Labelled(values, (rows, tuple(numbers.columns)))


def _from_sparse(name: str, data: Any) -> Any:
    cells = np.prod(data.shape, dtype=float)
    if cells > 5 * MAX_BINS:
        raise ValueError(
            f"{name} is sparse with {cells:,.0f} cells, and at most {5 * MAX_BINS:,} can be "
            "expanded at once; test it in slices of rows"
        )
    return data.toarray()


def show_labels(labels: Sequence[object], most: int = 5) -> str:
    """The first few labels, for a message."""
    plain = [label.item() if isinstance(label, np.generic) else label for label in labels[:most]]
    shown = ", ".join(map(repr, plain))
    return shown if len(labels) <= most else f"{shown} and {len(labels) - most:,} more"


def positions_of(name: str, labels: Labels) -> dict[Hashable, int]:
    """Each label's position. Labels must be distinct."""
    positions = {label: i for i, label in enumerate(labels)}
    if len(positions) < len(labels):
        repeated = [label for label, times in Counter(labels).items() if times > 1]
        raise ValueError(f"{name} repeats the label {show_labels(repeated)}; add up those bins")
    return positions


def positions_in(name: str, own: Labels, wanted: Labels) -> list[int]:
    """Where each of the observed labels `wanted` stands among `name`'s labels `own`."""
    if own == wanted:
        return list(range(len(own)))
    places = positions_of(name, own)
    if unknown := [label for label in wanted if label not in places]:
        raise ValueError(f"observed has the label {show_labels(unknown)}, which {name} lacks")
    return [places[label] for label in wanted]


def align(data: Labelled, wanted: Labels, axis: int = -1) -> Labelled:
    """Reorder one axis of the observed counts to `wanted`, with 0 for labels that they lack."""
    own = data.labels[axis]
    assert own is not None
    if own == wanted:
        return data
    positions_of("observed", own)
    places = positions_of("model", wanted)
    values = np.moveaxis(data.values, axis, -1)
    if unknown := [x for i, x in enumerate(own) if x not in places and values[..., i].any()]:
        raise ValueError(
            f"observed has counts for {show_labels(unknown)}, which the model lacks; "
            "give each such label a probability, or drop it"
        )
    kept = [i for i, label in enumerate(own) if label in places]
    aligned = np.zeros((*values.shape[:-1], len(wanted)), values.dtype)
    aligned[..., [places[own[i]] for i in kept]] = values[..., kept]
    labels = list(data.labels)
    labels[axis] = wanted
    return Labelled(np.moveaxis(aligned, -1, axis), tuple(labels), data.from_pandas)


def align_by_value(data: Labelled, first: int = 0) -> Labelled:
    """Put counts labelled by whole numbers in the bins first, first + 1, ... that they name."""
    labels = data.labels[-1]
    if labels is None or not all(isinstance(x, int | float | np.number) for x in labels):
        return data
    values = np.array(labels, dtype=np.float64)
    if len(bad := np.flatnonzero(~(values >= first) | (values != np.floor(values)))):
        raise ValueError(
            f"observed has the label {show_labels([labels[i] for i in bad])}, but this model's "
            f"bins are the whole numbers from {first} on"
        )
    last = values.max(initial=first)
    if last - first >= MAX_BINS // 10:
        raise ValueError(
            f"observed has the label {last:g}, which would take more than {MAX_BINS // 10:,} "
            'bins; pool the large values and use tail="pooled"'
        )
    return align(data, tuple(range(first, int(last) + 1)))
