"""Checks observed counts, and says where the bad one is."""

import math
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats
from rmsgof._core.engine import MAX_BINS, import_counts
from rmsgof._input.labels import Labelled, Labels, show_labels


class Layout(NamedTuple):
    """How rows of bins map back to what the user passed."""

    batch_shape: tuple[int, ...]
    table_shape: tuple[int, ...]
    #: One entry per axis, batch axes first.
    labels: tuple[Labels | None, ...]
    from_pandas: bool = False
    #: From pandas: for each of the last axes, the names of its index's levels.
    names: tuple[Labels, ...] = ()

    @property
    def bins(self) -> int:
        return math.prod(self.table_shape)

    def name_bin(self, index: int) -> str:
        """Such as "bin 3", "bin 'a'" or "cell (1, 2)"."""
        names = self._names(index, self.table_shape, self.labels[len(self.batch_shape) :])
        return f"bin {names}" if len(self.table_shape) == 1 else f"cell ({names})"

    def in_row(self, row: int) -> str:
        """Such as " in row 7 of the batch"; empty for a single test."""
        if not self.batch_shape:
            return ""
        names = self._names(row, self.batch_shape, self.labels)
        return f" in row {names if len(self.batch_shape) == 1 else f'({names})'} of the batch"

    @staticmethod
    def _names(flat: int, shape: tuple[int, ...], labels: tuple[Labels | None, ...]) -> str:
        place = zip(np.unravel_index(flat, shape), labels, strict=False)
        return show_labels([int(i) if axis is None else axis[i] for i, axis in place])


class Observed(NamedTuple):
    """Checked counts, one table to a row. `counts` may be the user's own memory: never write."""

    counts: Floats
    totals: Floats
    layout: Layout


def check_counts(data: Labelled, axes: int, *, allow_empty: bool = False) -> Observed:
    """Check that `data` holds tables of counts with `axes` axes each."""
    values = data.values
    if values.ndim < axes:
        wanted = "a list of counts, one per bin" if axes == 1 else "a two-way table for this model"
        raise ValueError(f"observed must be {wanted}, but its shape is {values.shape}")
    layout = Layout(
        values.shape[:-axes], values.shape[-axes:], data.labels, data.from_pandas, data.names
    )
    bins = layout.bins
    if bins == 0:
        raise ValueError("observed is empty: it needs at least one bin")
    if bins > MAX_BINS:
        raise ValueError(f"observed has {bins:,} bins, and the limit is {MAX_BINS:,}; pool some")
    rows = values.reshape(-1, bins)
    imported = import_counts(rows)
    if imported is None:
        _explain(rows, layout)
    counts, totals = imported
    if not allow_empty and not totals.all():
        where = layout.in_row(int(np.argmin(totals)))
        raise ValueError(f"observed is all zero{where}: a test needs at least one draw")
    return Observed(counts, totals, layout)


def _explain(rows: NDArray[Any], layout: Layout) -> NoReturn:
    values = rows.astype(np.float64)
    with np.errstate(all="ignore"):
        faults = (
            (np.isnan(values), "is NaN", "put 0 where nothing was seen"),
            (np.isinf(values), "is infinite", "counts must be finite"),
            (values < 0, "is negative", "counts cannot be below 0"),
            (
                values != np.floor(values),
                "is fractional",
                "pass whole (integer) counts, not proportions or weights",
            ),
        )
        totals = values.sum(axis=1)
    for found, fault, remedy in faults:
        if found.any():
            row, index = map(int, np.argwhere(found)[0])
            raise ValueError(
                f"observed {fault} at {layout.name_bin(index)}{layout.in_row(row)} "
                f"({rows[row, index]}): {remedy}"
            )
    row = next(
        int(i) for i in np.flatnonzero(totals > 2**52) if sum(map(int, rows[i].tolist())) > 2**53
    )
    raise ValueError(
        f"observed adds up to {totals[row]:.4g}{layout.in_row(row)}, which is too large: "
        "the limit on the total is 2**53, above which counts are not exact in floating point"
    )
