"""Numbers with labels, and their alignment by label."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats, check_cells

Labels: TypeAlias = tuple[Hashable, ...]
#: What a model takes its bins for: "values" are numbers, as under a count law.
Kind: TypeAlias = Literal["bins", "values", "genotypes"]


class Wanted(NamedTuple):
    """What the reader knows of the model. It settles frames that could be read two ways."""

    #: How many axes make one table.
    axes: int = 1
    kind: Kind = "bins"
    #: False for probabilities and weights.
    counts: bool = True
    #: The number of bins and their labels, if the model lists them.
    bins: int | None = None
    labels: Labels | None = None
    #: False where fractions are allowed among the counts, as SciPy's functions allow them.
    whole: bool = True
    #: True if a row of a batch may have missing counts, which are then NaN.
    gaps: bool = False
    #: True if values that were never seen need not be listed.
    only_seen: bool = False
    #: True if the model names its axes, so that any others are a batch.
    named: bool = False


PROBABILITIES = Wanted(counts=False)


class Labelled(NamedTuple):
    """Numbers, with the labels of each axis that has any."""

    values: NDArray[Any]
    labels: tuple[Labels | None, ...]
    from_pandas: bool = False
    #: The order came from counting (first seen, most frequent first, a groupby), not from the user.
    accidental_order: bool = False
    #: For each of the last axes, its name, or the names of the levels of its pandas index.
    names: tuple[Labels, ...] = ()
    #: The argument that this was, for messages.
    name: str = "observed"
    #: The last axis was sorted by `tally`, which the user may not have noticed.
    alphabetical: bool = False
    #: The last axis's labels may be row numbers that are left over from a larger frame.
    leftover: bool = False
    #: If the bins are ranges, bin i runs from edges[i] up to edges[i + 1], which it excludes.
    edges: Floats | None = None
    #: The axes came from a list of cells in no plain order, and have their labels as first seen.
    shuffled: bool = False

    def relabel(self, labels: Labels | None, axis: int = -1) -> "Labelled":
        every = list(self.labels)
        every[axis] = labels
        return self._replace(labels=tuple(every))

    def labels_against(self, other: Labels | None, axis: int = -1) -> Labels | None:
        """One axis's labels. Against integer labels, pandas' default index counts as 0, 1, ..."""
        own = self.labels[axis]
        if own is not None or not self.from_pandas or other is None:
            return own
        numbered = all(isinstance(label, int | np.integer) for label in other)
        return tuple(range(self.values.shape[axis])) if numbered else None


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


def positions_in(name: str, own: Labels, wanted: Labels, other: str = "observed") -> list[int]:
    """Where each of `other`'s labels `wanted` stands among `name`'s labels `own`."""
    if own == wanted:
        return list(range(len(own)))
    places = positions_of(name, own)
    if unknown := [label for label in wanted if label not in places]:
        raise ValueError(f"{other} has the label {show_labels(unknown)}, which {name} lacks")
    return [places[label] for label in wanted]


def row_orders(given: Labelled, other: Labelled) -> Iterator[tuple[int, list[int]]]:
    """Each batch axis that both label, with the order that puts `given`'s rows in `other`'s."""
    for axis in range(-2, -1 - min(other.values.ndim, given.values.ndim), -1):
        wanted = other.labels_against(given.labels[axis], axis)
        own = given.labels_against(other.labels[axis], axis)
        # One row with no label of its own serves every test.
        shared = given.labels[axis] is None and given.values.shape[axis] == 1
        if own is not None and wanted is not None and not shared:
            yield axis, positions_in(given.name, own, wanted, other.name)


def align(data: Labelled, wanted: Labels, axis: int = -1) -> Labelled:
    """Reorder one axis of the observed counts to `wanted`, with 0 for labels that they lack."""
    own = data.labels[axis]
    assert own is not None
    if own == wanted:
        return data._replace(accidental_order=False, alphabetical=False)
    positions_of(data.name, own)
    places = positions_of("model", wanted)
    targets = np.array([places.get(label, -1) for label in own], dtype=np.intp)
    values, known = np.moveaxis(data.values, axis, -1), targets >= 0
    unknown = ~known & values.any(axis=tuple(range(values.ndim - 1)))
    if unknown.any():
        lacking = [own[i] for i in np.flatnonzero(unknown)]
        raise ValueError(
            f"{data.name} has counts for {show_labels(lacking)}, "
            f"which the model lacks (it has {show_labels(wanted)}); give each such label a "
            "probability, or drop it"
        )
    aligned = np.zeros((*values.shape[:-1], len(wanted)), values.dtype)
    aligned[..., targets[known]] = values[..., known]
    moved = data._replace(
        values=np.moveaxis(aligned, -1, axis), accidental_order=False, alphabetical=False
    )
    return moved.relabel(wanted, axis)


def levels_of(labels: Labels | None) -> int:
    """The length of labels that are all tuples of one length; else 0."""
    if not labels or not isinstance(labels[0], tuple):
        return 0
    size = len(labels[0])
    return size if all(isinstance(x, tuple) and len(x) == size for x in labels) else 0


def pivot(cells: Labelled, last: int | None = None) -> Labelled:
    """Give each part of the tuples that label the last axis an axis. Part `last` goes last."""
    tuples: Any = cells.labels[-1]
    positions_of(cells.name, tuples)
    sides = list(zip(*tuples, strict=True))
    names = [(level,) for level in (cells.names[-1] if cells.names else ())]
    if len(names) != len(sides):
        names = [(None,)] * len(sides)
    if last is not None:
        sides.append(sides.pop(last))
        names.append(names.pop(last))
    labels = tuple(tuple(dict.fromkeys(side)) for side in sides)
    shape = (*cells.values.shape[:-1], *map(len, labels))
    check_cells(f"{cells.name}, with its empty cells,", math.prod(shape))
    places = [positions_of(cells.name, own) for own in labels]
    table = np.zeros(shape, cells.values.dtype)
    where = [np.array([own[x] for x in side]) for own, side in zip(places, sides, strict=True)]
    cell: Any = (..., *where)
    table[cell] = cells.values
    nested = any(
        (np.diff(np.ravel_multi_index(where[::step], shape[-len(where) :][::step])) > 0).all()
        for step in (1, -1)
    )
    return cells._replace(
        values=table,
        labels=cells.labels[:-1] + labels,
        names=(*cells.names[:-1], *names),
        shuffled=cells.accidental_order or not nested,
    )


def unfold(data: Labelled, axes: int) -> Labelled:
    """While there are fewer than `axes` axes, give each part of some axis's tuples its own."""
    for axis in range(data.values.ndim):
        if data.values.ndim >= axes or levels_of(data.labels[axis]) < 2:
            continue
        names = ((None,),) * (data.values.ndim - len(data.names)) + data.names
        before, after = data.labels[:axis], data.labels[axis + 1 :]
        last = data._replace(
            values=np.moveaxis(data.values, axis, -1),
            labels=(*before, *after, data.labels[axis]),
            names=(names[axis],),
        )
        parts = pivot(last)
        added = len(parts.names)
        moved = np.moveaxis(parts.values, range(-added, 0), range(axis, axis + added))
        labels = (*before, *parts.labels[-added:], *after)
        names = (*names[:axis], *parts.names, *names[axis + 1 :])
        return unfold(data._replace(values=moved, labels=labels, names=names), axes)
    return data
