"""Checks observed counts, and says where the bad one is."""

import math
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats
from rmsgof._core.counts import MAX_BINS, import_counts
from rmsgof._input.labels import Labelled, Labels, show_labels
from rmsgof._warnings import warn

NOT_WHOLE = "pass whole (integer) counts, not proportions or weights"


class Layout(NamedTuple):
    """How rows of bins map back to what the user passed."""

    batch_shape: tuple[int, ...]
    table_shape: tuple[int, ...]
    #: One entry per axis, batch axes first.
    labels: tuple[Labels | None, ...]
    from_pandas: bool = False
    #: The next three are as in `Labelled`.
    names: tuple[Labels, ...] = ()
    name: str = "observed"
    edges: Floats | None = None
    #: Whether chance, and not the user, may have ordered the labels.
    unordered: bool = False
    alphabetical: bool = False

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
    #: If rows of a batch were left out of `counts`: every row, and which of them were kept.
    skipped: tuple[Floats, NDArray[np.bool_]] | None = None


def check_counts(
    data: Labelled, axes: int, *, allow_empty: bool = False, skips: bool = False
) -> Observed:
    """Check that `data` holds tables of counts with `axes` axes each.

    With `skips`, a batch's rows that cannot be tested are left out, with a warning.
    """
    values, name = data.values, data.name
    if values.ndim < axes:
        ways = "a two-way table" if axes == 2 else f"a table of {axes} axes"
        wanted = "a list of counts, one per bin" if axes == 1 else f"{ways} for this model"
        advice = "; name a frame's axes with tally(frame, by=[...], weights=...)" * (axes > 2)
        raise ValueError(f"{name} must be {wanted}, but its shape is {values.shape}{advice}")
    batch, table = values.shape[:-axes], values.shape[-axes:]
    unordered = data.shuffled or data.accidental_order
    about = data.labels, data.from_pandas, data.names, name, data.edges
    layout = Layout(batch, table, *about, unordered, data.alphabetical)
    bins = layout.bins
    if bins == 0:
        raise ValueError(f"{name} is empty: it needs at least one bin")
    if bins > MAX_BINS:
        raise ValueError(f"{name} has {bins:,} bins, and the limit is {MAX_BINS:,}; pool some")
    rows = values.reshape(-1, bins)
    imported, gaps = import_counts(rows), None
    if imported is None:
        rows = without_rounding(rows)
        if skips and batch:
            gaps = np.asarray(rows != rows)
            rows = np.where(gaps, 0, rows)
        imported = import_counts(rows)
    if imported is None:
        _explain(rows, layout)
    counts, totals = imported
    if gaps is None and (allow_empty or np.count_nonzero(totals) == len(totals)):
        return Observed(counts, totals, layout)
    missing: Any = np.zeros(len(totals), bool) if gaps is None else gaps.any(axis=1)
    tested = ~missing & (allow_empty | (totals > 0))
    if tested.all():
        return Observed(counts, totals, layout)
    if not (skips and batch):
        where = layout.in_row(int(np.argmin(totals)))
        raise ValueError(f"{name} is all zero{where}: a test needs at least one draw")
    warn(untested_note(layout, tested, missing))
    every = counts.copy() if gaps is None else np.where(gaps, np.nan, counts)
    return Observed(counts[tested], totals[tested], layout, (every, tested))


def untested_note(layout: Layout, tested: NDArray[np.bool_], missing: NDArray[np.bool_]) -> str:
    """Says which rows of a batch get NaN, and why."""
    faults = [
        f"{fault}{layout.in_row(int(np.argmax(rows)))}"
        + (f" and {rows.sum() - 1:,} more" if rows.sum() > 1 else "")
        for fault, rows in (("no draws", ~tested & ~missing), ("missing counts", missing))
        if rows.any()
    ]
    return (
        f"the p-value is NaN for {np.count_nonzero(~tested):,} of {len(tested):,} tests, since "
        f"{layout.name} has {', and '.join(faults)}"
        + "; if a missing count means that nothing was seen, put 0 there, as fillna(0) does"
        * bool(missing.any())
    )


def without_rounding(values: NDArray[Any]) -> NDArray[Any]:
    """Make whole the numbers that miss being so only by rounding, as 0.29 * 100 does."""
    if values.dtype.kind != "f":
        return values
    relative = max(1e-12, 4 * float(np.finfo(values.dtype).eps))
    with np.errstate(all="ignore"):
        whole = np.rint(values) + 0.0
        slack = np.minimum(relative * np.maximum(abs(whole), 1), 0.01)
        return np.where(abs(values - whole) <= slack, whole, values)


def _explain(rows: NDArray[Any], layout: Layout) -> NoReturn:
    values = rows.astype(np.float64)
    with np.errstate(all="ignore"):
        faults = (
            (np.isnan(values), "is NaN", "put 0 where nothing was seen"),
            (np.isinf(values), "is infinite", "counts must be finite"),
            (values < 0, "is negative", "counts cannot be below 0"),
            (values != np.floor(values), "is fractional", NOT_WHOLE),
        )
        totals = values.sum(axis=1)
    for found, fault, remedy in faults:
        if found.any():
            row, index = map(int, np.argwhere(found)[0])
            raise ValueError(
                f"{layout.name} {fault} at {layout.name_bin(index)}{layout.in_row(row)} "
                f"({rows[row, index]}): {remedy}"
            )
    row = next(
        int(i) for i in np.flatnonzero(totals > 2**52) if sum(map(int, rows[i].tolist())) > 2**53
    )
    raise ValueError(
        f"{layout.name} adds up to {totals[row]:.4g}{layout.in_row(row)}, which is too large: "
        "the limit on the total is 2**53, above which counts are not exact in floating point"
    )
