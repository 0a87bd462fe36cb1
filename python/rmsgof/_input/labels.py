"""Numbers with labels, and their alignment by label."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rmsgof._core.engine import MAX_BINS
from rmsgof._warnings import warn

Labels: TypeAlias = tuple[Hashable, ...]


class Labelled(NamedTuple):
    """Numbers, with the labels of each axis that has any."""

    values: NDArray[Any]
    labels: tuple[Labels | None, ...]
    from_pandas: bool = False
    #: The order came from counting (first seen, or most frequent first), not from the user.
    accidental_order: bool = False
    #: From pandas: for each axis, the names of its index's levels.
    names: tuple[Labels, ...] = ()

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
    targets = np.array([places.get(label, -1) for label in own], dtype=np.intp)
    values, known = np.moveaxis(data.values, axis, -1), targets >= 0
    unknown = ~known & values.any(axis=tuple(range(values.ndim - 1)))
    if unknown.any():
        raise ValueError(
            f"observed has counts for {show_labels([own[i] for i in np.flatnonzero(unknown)])}, "
            f"which the model lacks (it has {show_labels(wanted)}); give each such label a "
            "probability, or drop it"
        )
    aligned = np.zeros((*values.shape[:-1], len(wanted)), values.dtype)
    aligned[..., targets[known]] = values[..., known]
    moved = data._replace(values=np.moveaxis(aligned, -1, axis), accidental_order=False)
    return moved.relabel(wanted, axis)


def align_by_value(data: Labelled, first: int = 0) -> Labelled:
    """Put counts labelled by whole numbers in the bins first, first + 1, ... that they name."""
    labels = data.labels[-1]
    if labels is None:
        return data
    numbers = tuple(map(_as_number, labels))
    if None in numbers:
        # Such as 0, 1, 2, "3+": positions will serve if the numbers bear them out.
        if any(x is not None and x != i for i, x in enumerate(numbers, first)):
            raise ValueError(
                f"observed mixes numbers with other labels ({show_labels(labels)}), so its bins "
                f"must be listed in order from {first} on, with a count of 0 for any not seen"
            )
        warn_of_accidental_order(data)
        return data
    values = np.array(numbers, dtype=np.float64)
    seen = data.values.any(axis=tuple(range(data.values.ndim - 1)))
    if len(bad := np.flatnonzero((seen & (values < first)) | (values != np.floor(values)))):
        raise ValueError(
            f"observed has the label {show_labels([labels[i] for i in bad])}, but this model's "
            f"bins are the whole numbers from {first} on"
        )
    last = values.max(initial=first)
    if last - first >= max(MAX_BINS // 10, len(labels)):
        raise ValueError(
            f"observed has the label {last:g}, which would take more than {MAX_BINS // 10:,} "
            'bins; pool the large values and use tail="pooled"'
        )
    return align(data.relabel(numbers), tuple(range(first, int(last) + 1)))


def align_by_rank(data: Labelled) -> Labelled:
    """The same for ranks, which start at 1 unless rank 0 was seen."""
    zeros = [i for i, label in enumerate(data.labels[-1] or ()) if _as_number(label) == 0]
    return align_by_value(data, 0 if data.values[..., zeros].any() else 1)


def _as_number(label: object) -> Any:
    """The number that a label is, or spells as JSON keys and column names do; else None."""
    if isinstance(label, str):
        return int(label) if len(label) < 19 and label.removeprefix("-").isdecimal() else None
    return label if isinstance(label, int | float | np.number) else None


def warn_of_accidental_order(
    data: Labelled, name: str = "observed", other: str = "the model"
) -> None:
    """Warn if bins are about to be matched by position although counting chose their order."""
    labels = data.labels[-1]
    if not data.accidental_order or labels is None:
        return
    try:
        if list(labels) == sorted(labels):  # type: ignore[type-var]
            return
    except TypeError:
        pass
    warn(
        f"{name} has labels but {other} has none, so bins were matched by position, in the order "
        "that counting happened to give; label both with dicts, fix the order with "
        "tally(samples, categories), or use Ranked if the order is unknown"
    )
