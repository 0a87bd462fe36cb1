"""Counts raw draws."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Integers, one_of
from rmsgof._core.engine import MAX_BINS
from rmsgof._input.labels import LabelledCounts, library_of, positions_of, show_labels
from rmsgof._warnings import warn


def tally(
    samples: Iterable[Any], categories: Iterable[Hashable] | None = None, *, missing: str = "warn"
) -> Integers:
    """Count how often each value occurs among raw draws.

    Parameters
    ----------
    samples
        Whole numbers or any hashable labels: a list, array, string, iterator, or pandas or polars
        column.
    categories
        The bins, in order. A draw outside them is an error. By default, non-negative whole numbers
        get the bins 0, 1, ..., max; a categorical column keeps its own categories; other labels
        get one bin each, sorted. Name the categories whenever some might not have been seen.
    missing
        What to do with None, NaN, NA, NaT and masked draws: leave them out with a warning
        (``"warn"``), leave them out silently (``"omit"``), or ``"raise"``.

    Returns
    -------
    An integer array. Unless the bins are 0, 1, ..., it is a `LabelledCounts`, which `gof_test`
    aligns with a labelled model.

    Examples
    --------
    >>> import rmsgof
    >>> rmsgof.tally([0, 2, 2, 3])
    array([1, 0, 2, 1])
    >>> rmsgof.tally("GATTACA", categories="ACGT")
    LabelledCounts({'A': 3, 'C': 1, 'G': 1, 'T': 2})
    """
    one_of("missing", missing, ("warn", "omit", "raise"))
    if categories is None:
        categories = _own_categories(samples)
    elif not isinstance(categories, Iterable):
        raise TypeError(f"categories must list the bins, such as range(6), not {categories!r}")
    found, absent = _count(samples)
    if absent and missing != "omit":
        message = f"samples has {absent:,} missing value{'s' * (absent > 1)}"
        if missing == "raise":
            raise ValueError(f'{message}; pass missing="omit" to leave such draws out')
        warn(f'{message}, left out of the counts; pass missing="omit" to do so silently')

    if categories is not None:
        labels = tuple(categories.tolist() if hasattr(categories, "tolist") else categories)
        places = positions_of("categories", labels)
        if unknown := [label for label in found if label not in places]:
            raise ValueError(f"samples holds {show_labels(unknown)}, which categories lacks")
    elif not found:
        raise ValueError("samples holds no draws, so the bins are unknown; pass categories")
    elif all(isinstance(label, int | float | np.number) for label in found):
        return _by_value(found)
    else:
        labels = tuple(found)
        with suppress(TypeError):
            labels = tuple(sorted(found))
    return LabelledCounts(np.array([found.get(x, 0) for x in labels], dtype=np.int64), labels)


def _own_categories(samples: Any) -> Any:
    categories = getattr(getattr(samples, "dtype", None), "categories", None)
    return categories if hasattr(categories, "__len__") else None


def _count(samples: Any) -> tuple[dict[Any, int], int]:
    """Each label's count, and the number of missing draws."""
    if isinstance(samples, Mapping) or not isinstance(samples, Iterable):
        raise TypeError(f"samples must be a sequence of draws, not {type(samples).__name__}")
    if len(getattr(samples, "shape", (0,))) != 1:
        raise ValueError(f"samples must be one-dimensional, but its shape is {samples.shape}")  # type: ignore[attr-defined]
    absent = 0
    if isinstance(samples, np.ndarray) and hasattr(samples, "compressed"):
        kept = samples.compressed()
        absent, samples = len(samples) - len(kept), kept
    elif library_of(samples):
        column: Any = samples
        kept = column.dropna() if hasattr(column, "dropna") else column.drop_nulls()
        absent, samples = len(column) - len(kept), kept.to_numpy()
    if isinstance(samples, np.ndarray) and samples.dtype.kind in "biufSU":
        found = _count_array(samples)
    else:
        try:
            found = dict(Counter(iter(samples)))
        except TypeError as error:
            raise TypeError(f"samples must be a flat sequence of labels: {error}") from error
    for label in [label for label in found if _is_missing(label)]:
        absent += found.pop(label)
    return found, absent


def _count_array(samples: NDArray[Any]) -> dict[Any, int]:
    if samples.dtype.kind in "iu" and samples.size and 0 <= samples.min() <= samples.max() < 2**20:
        every = np.bincount(samples.astype(np.intp, copy=False))
        labels = np.flatnonzero(every)
        counts = every[labels]
    else:
        labels, counts = np.unique(samples, return_counts=True)
    return dict(zip(labels.tolist(), counts.tolist(), strict=True))


def _is_missing(label: Any) -> bool:
    return label is None or type(label).__name__ == "NAType" or bool(label != label)


def _by_value(found: dict[Any, int]) -> Integers:
    if bad := [x for x in found if not float(x).is_integer()]:
        raise ValueError(
            f"samples holds {show_labels(bad)}, but draws must be whole numbers or labels; "
            "bin measurements first (numpy.histogram), or pass categories"
        )
    if min(found) < 0 or max(found) >= MAX_BINS:
        raise ValueError(
            f"samples runs from {min(found):,} to {max(found):,}, but numbered bins run from 0 to "
            f"at most {MAX_BINS - 1:,}; pass categories to treat negative or large values as labels"
        )
    counts = np.zeros(int(max(found)) + 1, dtype=np.int64)
    counts[[int(value) for value in found]] = list(found.values())
    return counts
