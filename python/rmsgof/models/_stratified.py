"""One model for each of several tables."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats, Integers, check_cells, whole_number
from rmsgof._core.models import with_tail_bins
from rmsgof._input.counts import Layout
from rmsgof._input.labels import Labelled, Wanted, unfold
from rmsgof.models._family import Family, Widened
from rmsgof.models._model import Model
from rmsgof.models._specified import as_model


class Stratified(Model):
    """`model` holds in each stratum, with a total and a fit of its own.

    The `axes` axes before the model's own are the strata, and any before those are a batch. The
    statistic is taken over all cells at once, and replicates keep each stratum's total. With
    ``Independence(fixed="both")`` this is the test of conditional independence. A stratum that is
    empty, or that leaves nothing to test, drops out.

    Where the strata are too sparse for replicates to be refitted, the default method takes the
    model's conditional form, and says so in ``notes``. Any other method warns.

    Examples
    --------
    Rabbits cured by penicillin given at once or after a delay, at five doses (Mantel 1963):

    >>> import rmsgof
    >>> from rmsgof.models import Independence, Stratified
    >>> rabbits = [[[0, 0], [6, 5]], [[3, 0], [3, 6]], [[6, 2], [0, 4]], [[5, 6], [1, 0]],
    ...            [[2, 5], [0, 0]]]
    >>> result = rmsgof.gof_test(rabbits, Stratified(Independence(fixed="both")), statistic="cmh")
    >>> round(result.statistic, 3), round(result.pvalue, 4), result.method
    (5.657, 0.0399, 'exact')
    """

    __module__ = "rmsgof.models"
    model: Model
    axes: int

    def __init__(self, model: object, axes: int = 1) -> None:
        if isinstance(axes, str | list | tuple):
            raise TypeError(
                "axes is the number of leading axes that are strata; put those first with "
                "tally(frame, by=[...], weights=...)"
            )
        inner, axes = as_model(model), whole_number("axes", axes, 1, 24)
        if isinstance(inner, Stratified):
            axes += inner.axes
            inner = inner.model
        self._set(model=inner, axes=axes, _axes=axes + inner._axes)

    @property
    def _wanted(self) -> Wanted:
        # Strata of one row of bins each are held as a batch is.
        inner = self.model._wanted
        return inner if inner.axes == 1 else inner._replace(axes=self._axes)

    def _align(self, data: Labelled, head: int = 0) -> Labelled:
        # A count law and genotypes find their own axis among several.
        if self.model._kind == "bins":
            data = unfold(data, self._axes)
        return unfold(self.model._align(data), self._axes)

    def _name_on(self, layout: Layout) -> str:
        axes = f", axes={self.axes}" * (self.axes > 1)
        return f"Stratified({self.model._name_on(layout)}{axes})"

    def _family(self, counts: Floats, layout: Layout, first: int) -> Family:
        shape, own = layout.table_shape[: self.axes], layout.table_shape[self.axes :]
        rows = counts.reshape(-1, math.prod(own))
        each = layout._replace(batch_shape=layout.batch_shape + shape, table_shape=own)
        inner = self.model._family(rows, each, 0)
        if inner.native.has_open_tail and len(rows):
            # Every stratum gets the bins that the longest tail needs.
            inner = Widened(inner, max(rows, key=lambda x: with_tail_bins(inner.native, x).bins))
        check_cells(f"{layout.name}, with each stratum's open tail,", len(rows) * inner.bins)
        return _Strata(inner, shape, rows.shape[1])


class _Strata(Family):
    """Strata in `shape`, each of which lists `listed` bins."""

    def __init__(self, inner: Family, shape: tuple[int, ...], listed: int) -> None:
        strata = math.prod(shape)

        def named(parameters: Floats) -> dict[str, NDArray[Any]]:
            rows = len(parameters)
            each = inner.named(parameters.reshape(rows * strata, parameters.shape[1] // strata))
            return {name: x.reshape(rows, *shape, *x.shape[1:]) for name, x in each.items()}

        super().__init__("stratified", inner, strata, named=named, sorts_from=inner.sorts_from)
        self.counts_parameters = inner.counts_parameters
        if inner.bins > listed:
            self.places = np.add.outer(np.arange(strata) * inner.bins, np.arange(listed)).ravel()

    def order(self, counts: Floats) -> Integers | None:
        inner, strata = self.arguments
        size = counts.shape[1] // strata
        own = inner.order(counts.reshape(-1, size))
        if own is None:
            return None
        return np.asarray(own.reshape(counts.shape) + np.arange(counts.shape[1]) // size * size)
