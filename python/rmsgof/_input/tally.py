"""Counts raw draws."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import one_of
from rmsgof._core.engine import MAX_BINS
from rmsgof._input.containers import library_of
from rmsgof._input.labelled_counts import LabelledCounts
from rmsgof._input.labels import positions_of, show_labels
from rmsgof._warnings import warn


def tally(
    samples: Iterable[Any], categories: Iterable[Hashable] | None = None, *, missing: str = "warn"
) -> LabelledCounts:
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
        (``"warn"``), leave them out silently (``"omit"``), or ``"raise"``. If `categories` lists
        None, they are counted there instead.

    Returns
    -------
    A `LabelledCounts`: an integer array whose labels `gof_test` aligns with the model's.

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
    labels = None if categories is None else _as_labels(categories)
    found, absent = _count(samples)
    if labels is not None and None in labels:
        found[None] = absent
    elif absent and missing != "omit":
        message = f"samples has {absent:,} missing value{'s' * (absent > 1)}"
        if missing == "raise":
            raise ValueError(f'{message}; pass missing="omit" to leave such draws out')
        warn(f'{message}, left out of the counts; pass missing="omit" to do so silently')

    if labels is not None:
        places = positions_of("categories", labels)
        if unknown := [label for label in found if label not in places]:
            raise ValueError(f"samples holds {show_labels(unknown)}, which categories lacks")
    elif not found:
        raise ValueError("samples holds no draws, so the bins are unknown; pass categories")
    elif all(isinstance(label, bool | np.bool_) for label in found):
        labels = (False, True)
    elif all(isinstance(label, int | float | np.integer | np.floating) for label in found):
        return _by_value(found)
    else:
        labels = tuple(found)
        with suppress(TypeError):
            labels = tuple(sorted(found))
    return LabelledCounts(np.array([found.get(x, 0) for x in labels], dtype=np.int64), labels)


def _own_categories(samples: Any) -> Any:
    categories = getattr(getattr(samples, "dtype", None), "categories", None)
    return categories if hasattr(categories, "__len__") else None


def _as_labels(categories: Any) -> tuple[Hashable, ...]:
    if not isinstance(categories, Iterable):
        raise TypeError(f"categories must list the bins, such as range(6), not {categories!r}")
    labels = _as_list(categories) if isinstance(categories, np.ndarray) else list(categories)
    if not all(isinstance(label, Hashable) for label in labels):
        raise TypeError("categories must be a flat sequence of labels")
    return tuple(None if _is_missing(label) else label for label in labels)


def _as_list(array: NDArray[Any]) -> list[Any]:
    # `tolist` would turn some dates into integers.
    return list(array) if array.dtype.kind in "mM" else list(array.tolist())


def _count(samples: Any) -> tuple[dict[Any, int], int]:
    """Each label's count, and the number of missing draws."""
    if isinstance(samples, Mapping) or not isinstance(samples, Iterable):
        raise TypeError(f"samples must be a sequence of draws, not {type(samples).__name__}")
    draws: Any = samples
    if len(getattr(draws, "shape", (0,))) != 1:
        raise ValueError(f"samples must be one-dimensional, but its shape is {draws.shape}")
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
    elif isinstance(draws, np.ndarray) and draws.dtype.kind in "biufSUmM":
        found = _count_array(np.asarray(draws))
    else:
        try:
            found = dict(Counter(iter(draws)))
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
    return dict(zip(_as_list(labels), counts.tolist(), strict=True))


def _is_missing(label: Any) -> bool:
    return label is None or type(label).__name__ == "NAType" or bool(label != label)


def _by_value(found: dict[Any, int]) -> LabelledCounts:
    if bad := [x for x in found if not isinstance(x, int) and not float(x).is_integer()]:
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
    return LabelledCounts(counts, range(len(counts)))
