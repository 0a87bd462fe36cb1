"""The array of counts that `tally` returns."""

import itertools
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmsgof._input.labels import show_labels


class LabelledCounts(np.ndarray[tuple[int, ...], np.dtype[np.int64]]):
    """The counts that `tally` returns: an array that also knows each bin's label.

    Index it by position or by a label that is not an integer; `dict(counts)` works when no label
    is an integer, and `dict(counts.items())` always. Copies keep the labels. Slices and the
    results of arithmetic are plain arrays.

    A table with several axes has one tuple of `labels` for each, and their `names`. Its keys are
    tuples of labels, one from each axis.
    """

    __module__ = "rmsgof"
    #: The bins' labels: a range if they are 0, 1, ..., and None after a NumPy operation.
    labels: Sequence[Any] | None = None
    #: The column that each axis came from, if a frame was counted.
    names: tuple[Hashable, ...] = ()
    #: Whether `tally` chose the order of the last axis.
    _alphabetical = False

    def __new__(
        cls,
        counts: NDArray[Any],
        labels: Sequence[Any] | None,
        names: tuple[Hashable, ...] = (),
        alphabetical: bool = False,
    ) -> "LabelledCounts":
        instance = np.asarray(counts).view(cls)
        instance.labels, instance.names, instance._alphabetical = labels, names, alphabetical
        return instance

    @property
    def _axis_labels(self) -> tuple[tuple[Hashable, ...], ...]:
        if not self.labels:
            return tuple(tuple(range(size)) for size in self.shape)
        return (tuple(self.labels),) if self.ndim == 1 else tuple(self.labels)

    def _with(self, counts: NDArray[Any]) -> "LabelledCounts":
        return LabelledCounts(counts, self.labels, self.names, self._alphabetical)

    def keys(self) -> tuple[Hashable, ...]:
        """The labels, in the order of the counts."""
        axes = self._axis_labels
        return axes[0] if self.ndim == 1 else tuple(itertools.product(*axes))

    def items(self) -> list[tuple[Hashable, int]]:
        """Each label with its count."""
        return list(zip(self.keys(), np.asarray(self).ravel().tolist(), strict=True))

    def __getitem__(self, key: Any) -> Any:
        if isinstance(self.labels, tuple) and self.ndim == 1:
            key = _position(key, self.labels)
        elif isinstance(self.labels, tuple):
            parts = key if isinstance(key, tuple) else (key,)
            if len(parts) <= self.ndim and not any(x is Ellipsis for x in parts):
                key = tuple(map(_position, parts, self.labels))
        return np.asarray(self)[key]

    def copy(self, order: Any = "C") -> "LabelledCounts":
        return self._with(np.array(self, order=order))

    def astype(self, *args: Any, **options: Any) -> Any:
        return self._with(np.asarray(self).astype(*args, **options))

    # NumPy's sort and partition work in place on a copy, whose labels would then be false.
    def sort(self, *args: Any, **options: Any) -> None:
        super().sort(*args, **options)
        self.labels = None

    def partition(self, *args: Any, **options: Any) -> None:
        super().partition(*args, **options)
        self.labels = None

    def __array_wrap__(self, array: Any, context: Any = None, scalar: bool = False, /) -> Any:
        if array is self:
            return self
        return np.asarray(array)[()] if scalar else np.asarray(array)

    def __reduce__(self) -> tuple[Any, ...]:
        return LabelledCounts, (np.asarray(self), self.labels, self.names, self._alphabetical)

    def __copy__(self) -> "LabelledCounts":
        return self.copy()

    def __deepcopy__(self, memo: object = None, /) -> "LabelledCounts":
        return self.copy()

    def __repr__(self) -> str:
        if not isinstance(self.labels, tuple):
            return repr(np.asarray(self))
        if self.ndim > 1:
            axes = zip(self.names, self.labels, strict=True)
            listed = "".join(f"{name}: {show_labels(labels, 8)}\n" for name, labels in axes)
            return f"LabelledCounts by\n{listed}{np.asarray(self)}"
        if len(self) <= np.get_printoptions()["threshold"]:
            return f"LabelledCounts({dict(self.items())})"
        first = dict(zip(self.labels[:3], self[:3].tolist(), strict=True))
        return f"LabelledCounts({repr(first)[:-1]}, ... {len(self) - 3:,} more}})"


def _position(key: Any, labels: tuple[Hashable, ...]) -> Any:
    """Where a label stands. Anything that NumPy takes for an index is left to it."""
    if isinstance(key, int | np.integer | slice) or not isinstance(key, Hashable):
        return key
    if key in labels:
        return labels.index(key)
    if isinstance(key, str):
        raise KeyError(key)
    return key
