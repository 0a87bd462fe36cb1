"""The power law on values without end."""

from typing import Any

import numpy as np

from rmsgof._arguments import Floats, check_cells, real_number, whole_number
from rmsgof._core.models import power_law_starts
from rmsgof._input.counts import Layout, check_counts
from rmsgof._input.labels import Labelled, Wanted, positions_of, show_labels
from rmsgof._input.text import as_number
from rmsgof._input.values import values_last
from rmsgof._warnings import warn
from rmsgof.models._family import Family
from rmsgof.models._model import Model


class PowerLaw(Model):
    """p(k) is proportional to k^(-exponent), on the values xmin, xmin + 1, ... without end.

    The counts say how often each of the values 1, 2, ... was seen. Those below `xmin` are fitted
    exactly. `exponent` is estimated if None, by maximum likelihood. `xmin` is chosen if None, on
    the data and on every replicate, to minimise the Kolmogorov-Smirnov distance within the tail.
    ``statistic="ks"`` is that distance, and gives the test of Clauset, Shalizi and Newman (2009).

    From 65,536 on, a bin holds a range of values, under 0.1% wide, and is labelled by its first.

    Examples
    --------
    >>> import rmsgof
    >>> sizes = {1: 40, 2: 95, 3: 38, 4: 22, 5: 12, 6: 9, 7: 5, 9: 4, 12: 3, 20: 2, 55: 1}
    >>> result = rmsgof.gof_test(sizes, rmsgof.models.PowerLaw(), statistic="ks", rng=1)
    >>> result.params["xmin"], round(result.params["exponent"], 2)
    (4, 3.05)
    """

    __module__ = "rmsgof.models"
    _kind = "values"
    _shown_as = "power law"
    exponent: float | None
    xmin: int | None

    def __init__(self, exponent: float | None = None, xmin: int | None = None) -> None:
        if exponent is not None and not 1 < (exponent := real_number("exponent", exponent)) <= 1000:
            raise ValueError(
                f"exponent must be above 1 and at most 1000, not {exponent:g}; on finitely many "
                "values, Zipf takes any"
            )
        xmin = None if xmin is None else whole_number("xmin", xmin, 1, 10**15)
        self._set(exponent=exponent, xmin=xmin)

    @property
    def _wanted(self) -> Wanted:
        return Wanted(kind="values", only_seen=True)

    def _align(self, data: Labelled, head: int = 0) -> Labelled:
        """Add up the counts in the model's bins, from the value 1 to the last that was seen."""
        if not data.values.ndim or not data.values.shape[-1]:
            return data
        data = values_last(data)
        # Adding them up could hide a bad count.
        check_counts(
            data._replace(values=np.nan_to_num(data.values, posinf=np.inf)), 1, allow_empty=True
        )
        seen = data.values.any(axis=tuple(range(data.values.ndim - 1)))
        values = _values_of(data, seen)
        starts = power_law_starts(self.xmin)
        places = np.searchsorted(starts, values[seen], side="right") - 1
        shape = (*data.values.shape[:-1], int(places.max(initial=0)) + 1)
        check_cells(f"{data.name}, with its empty bins,", np.prod(shape, dtype=np.float64))
        binned = np.zeros(shape)
        where: Any = (..., places)
        np.add.at(binned, where, data.values[..., seen])
        labels = tuple(starts[: shape[-1]].astype(np.int64).tolist())
        return data._replace(values=binned, accidental_order=False).relabel(labels)

    def _family(self, counts: Floats, layout: Layout, first: int) -> Family:
        values: Any = layout.labels[-1]
        if self.xmin and values and len(counts) and values[-1] < self.xmin:
            raise ValueError(f"{layout.name} has no value at or above xmin={self.xmin}; lower it")

        def named(parameters: Floats) -> dict[str, Any]:
            exponents, xmins = parameters.T
            # Standard errors come this way too, and that of xmin is NaN.
            whole = xmins if np.isnan(xmins).any() else xmins.astype(np.int64)
            fitted = {"exponent": exponents, "xmin": whole}
            return {name: x for name, x in fitted.items() if getattr(self, name) is None}

        family = Family("power_law", counts.shape[1], self.exponent, self.xmin, named=named)
        # The head has a parameter for each of its bins, so their number is not known beforehand.
        family.counts_parameters = self.xmin is not None
        return family


def _values_of(data: Labelled, seen: Any) -> Floats:
    """The value that each bin stands for."""
    labels, name = data.labels[-1], data.name
    if labels is None:
        # pandas makes its default index out of the labels 0, 1, ... too.
        from_zero = data.from_pandas and not seen[0]
        if not from_zero and not seen[0] and seen[1:2].any():
            warn(
                f"{name}'s first bin was taken for the value 1, and is empty; if it is the value "
                "0, as from bincount, pass counts[1:]"
            )
        return np.arange(len(seen), dtype=np.float64) + (not from_zero)
    positions_of(name, labels)
    values = np.array([as_number(label) for label in labels], dtype=np.float64)
    if len(bad := np.flatnonzero(values != np.floor(values))):
        raise ValueError(
            f"{name} has the label {show_labels([labels[i] for i in bad])}, but PowerLaw needs "
            "counts of whole values. If the counts are themselves the values, as the frequencies "
            "of words are, count those: collections.Counter(counts.values()) or "
            "counts.value_counts()"
        )
    if len(bad := np.flatnonzero(seen & ((values < 1) | (values >= 2.0**53)))):
        raise ValueError(
            f"{name} has counts for {show_labels([labels[i] for i in bad])}, but PowerLaw's values "
            "run from 1 to below 2**53; leave the others out"
        )
    if data.leftover:
        warn(
            f"{name}'s index ({show_labels(labels)}) has no name and looks like row numbers, but "
            "was read as the values; if it holds them, say so with counts.rename_axis('value')"
        )
    return values
