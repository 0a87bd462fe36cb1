"""Spots totals that were left in a table, as by ``pandas.crosstab(margins=True)``."""

import numpy as np

from rmsgof._input.labels import Labelled, show_labels
from rmsgof._warnings import warn

_TOTALS = ("all", "total", "totals", "sum", "grand total")
_REMEDY = "drop the totals, or build the table with margins=False"


def margins_complaint(name: str, data: Labelled) -> str:
    """Names a last entry that is both called a total and equal to one; "" if there is none."""
    for axis, labels in enumerate(data.labels):
        last = labels[-1] if labels else None
        called = last[0] if isinstance(last, tuple) and last else last
        if isinstance(called, str) and called.lower() in _TOTALS and _ends_in_total(data, axis):
            return f"{name} ends in {show_labels([last])}, the total of the others; {_REMEDY}"
    return ""


def refuse_margins(name: str, data: Labelled) -> None:
    if complaint := margins_complaint(name, data):
        raise ValueError(complaint)
    if data.values.ndim != 2 or min(data.values.shape) < 3:
        return
    # Under another name the totals might be real counts, by coincidence.
    rows, columns = data.labels
    shared = rows and columns and rows[-1] == columns[-1]
    if rows and shared and _ends_in_total(data, 0) and _ends_in_total(data, 1):
        warn(f"{name}'s last row and column, {show_labels(rows[-1:])}, look like totals; {_REMEDY}")


def _ends_in_total(data: Labelled, axis: int) -> bool:
    values = np.moveaxis(data.values, axis, 0)
    with np.errstate(all="ignore"):
        others = values[:-1].sum(axis=0, dtype=np.float64)
        return len(values) > 1 and np.allclose(values[-1], others, rtol=1e-9, atol=0)
