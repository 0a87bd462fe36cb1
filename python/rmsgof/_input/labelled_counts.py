"""The array of counts that `tally` returns."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


class LabelledCounts(np.ndarray[tuple[int], np.dtype[np.int64]]):
    """The counts that `tally` returns: an array that also knows each bin's label.

    Index it by position or by a label that is not an integer; `dict(counts)` works when no label
    is an integer, and `dict(counts.items())` always. Copies keep the labels. Slices and the
    results of arithmetic are plain arrays.
    """

    __module__ = "rmsgof"
    #: A range if the bins are 0, 1, ...; None for a view that NumPy derived.
    labels: Sequence[Hashable] | None = None

    def __new__(cls, counts: NDArray[Any], labels: Sequence[Hashable] | None) -> "LabelledCounts":
        instance = np.asarray(counts).view(cls)
        instance.labels = labels
        return instance

    def keys(self) -> tuple[Hashable, ...]:
        """The labels, in the order of the counts."""
        return tuple(self.labels or range(len(self)))

    def items(self) -> list[tuple[Hashable, int]]:
        """Each label with its count."""
        return list(zip(self.keys(), self.tolist(), strict=True))

    def __getitem__(self, key: Any) -> Any:
        positional = isinstance(key, int | np.integer | slice) or not isinstance(key, Hashable)
        if isinstance(self.labels, tuple) and not positional:
            if key in self.labels:
                key = self.labels.index(key)
            elif isinstance(key, str):
                raise KeyError(key)
        return np.asarray(self)[key]

    def copy(self, order: Any = "C") -> "LabelledCounts":
        return LabelledCounts(np.array(self, order=order), self.labels)

    def astype(self, *args: Any, **options: Any) -> Any:
        return LabelledCounts(np.asarray(self).astype(*args, **options), self.labels)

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
        return LabelledCounts, (np.asarray(self), self.labels)

    def __copy__(self) -> "LabelledCounts":
        return self.copy()

    def __deepcopy__(self, memo: object = None, /) -> "LabelledCounts":
        return self.copy()

    def __repr__(self) -> str:
        if not isinstance(self.labels, tuple):
            return repr(np.asarray(self))
        if len(self) <= np.get_printoptions()["threshold"]:
            return f"LabelledCounts({dict(self.items())})"
        first = dict(zip(self.labels[:3], self[:3].tolist(), strict=True))
        return f"LabelledCounts({repr(first)[:-1]}, ... {len(self) - 3:,} more}})"
