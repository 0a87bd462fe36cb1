"""Hierarchical log-linear models of many-way tables."""

import math
import numbers
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats
from rmsgof._input.containers import separate
from rmsgof._input.counts import Layout
from rmsgof._input.labels import Labelled, Labels, Wanted, align, positions_in, show_labels, unfold
from rmsgof._warnings import warn
from rmsgof.models._family import Family
from rmsgof.models._model import Model


class LogLinear(Model):
    """The model of a many-way table that fits the given margins, and has no other interaction.

    Parameters
    ----------
    margins
        Tuples of axes. ``[(0, 1), (0, 2)]`` says that axes 1 and 2 are independent given axis 0.
        The table is the last axes of the counts, as many as are mentioned, numbered from 0. Or name
        them, as ``tally(by=...)``, xarray and a frame's columns do; other axes are then a batch.
    zeros
        The impossible cells: a boolean array of the table's shape, or a list of cells, each a tuple
        of labels or of positions. A count in one of them refutes the model.

    Notes
    -----
    ``params`` holds each margin's shares of the observations, under a key such as ``"0,1"``.

    Examples
    --------
    >>> import rmsgof
    >>> table = [[[30, 10], [20, 25]], [[12, 9], [14, 30]]]
    >>> no_three_way = rmsgof.models.LogLinear([(0, 1), (0, 2), (1, 2)])
    >>> result = rmsgof.gof_test(table, no_three_way, statistic="g", method="asymptotic")
    >>> round(result.statistic, 4), result.dof
    (0.1415, 1)
    """

    __module__ = "rmsgof.models"
    margins: tuple[tuple[Any, ...], ...]
    zeros: NDArray[np.bool_] | tuple[Labels, ...] | None
    _zero_labels: tuple[Labels | None, ...]

    def __init__(
        self, margins: Iterable[Sequence[int | str] | int | str], zeros: Any = None
    ) -> None:
        own = _read_margins(margins)
        axes = len({axis for margin in own for axis in margin})
        labels: tuple[Labels | None, ...] = ()
        if isinstance(zeros, tuple) and all(_is_index(x) for x in zeros):
            zeros = list(zip(*(x.tolist() for x in zeros), strict=True))
        if isinstance(zeros, list | tuple | set) and all(_is_cell(x) for x in zeros):
            zeros = tuple(zeros) or None
        elif zeros is not None:
            marks, labels = separate("zeros", zeros * 1 if hasattr(zeros, "axes") else zeros)[:2]
            if not np.isin(marks, (0, 1)).all():
                raise ValueError("zeros must hold only True and False, or be a list of tuples")
            zeros = marks.astype(bool)
        self._set(margins=own, zeros=zeros, _zero_labels=labels, _axes=axes)

    @property
    def _is_named(self) -> bool:
        return isinstance(self.margins[0][0], str)

    @property
    def _wanted(self) -> Wanted:
        return Wanted(self._axes, named=self._is_named)

    def _align(self, data: Labelled, head: int = 0) -> Labelled:
        data = unfold(data, self._axes)
        if data.shuffled:
            data = _in_one_order(data)
        if not self._is_named:
            return data
        names = _axis_names(data.names, data.values.ndim)
        mentioned = dict.fromkeys(axis for margin in self.margins for axis in margin)
        if unknown := [axis for axis in mentioned if names.count(axis) != 1]:
            known = show_labels([name for name in names if name is not None], 24)
            raise ValueError(
                f"margins names the axis {show_labels(unknown)}, but {data.name} has "
                + (
                    f"the axes {known}"
                    if known
                    else "no named axes; number them, or use tally(by=)"
                )
            )
        order = sorted(range(len(names)), key=lambda i: names[i] in mentioned)
        return data._replace(
            values=data.values.transpose(order),
            labels=tuple(data.labels[i] for i in order),
            names=tuple((names[i],) for i in order),
        )

    def _family(self, counts: Floats, layout: Layout, first: int) -> Family:
        shape = layout.table_shape
        names = _axis_names(layout.names, len(shape)) if self._is_named else list(range(len(shape)))
        margins = [[names.index(axis) for axis in margin] for margin in self.margins]

        def named(parameters: Floats) -> dict[str, NDArray[Any]]:
            shares, start = {}, 0
            for given, axes in zip(self.margins, margins, strict=True):
                sides = [shape[axis] for axis in sorted(axes)]
                own = parameters[:, start : (start := start + math.prod(sides))].reshape(-1, *sides)
                turned = own.transpose(0, *(1 + np.argsort(np.argsort(axes))))
                shares[",".join(map(str, given))] = turned
            return shares

        return Family("log_linear", shape, margins, self._mask(layout), named=named)

    def _mask(self, layout: Layout) -> Floats | None:
        if self.zeros is None:
            return None
        shape, labels = layout.table_shape, layout.labels[len(layout.batch_shape) :]
        if isinstance(self.zeros, tuple):
            mask = np.zeros(shape)
            for cell in self.zeros:
                mask[_place_of(cell, shape, labels)] = 1
            return mask
        marks = self.zeros
        if marks.shape != shape:
            raise ValueError(f"zeros must have the table's shape, {shape}, not {marks.shape}")
        diagonal = len(shape) == 2 and labels[0] == labels[1] and (marks == np.eye(*shape)).all()
        if layout.unordered and not diagonal and not any(self._zero_labels):
            warn(
                f"zeros has no labels, so it was matched by position with {layout.name}'s, in the "
                "order that they were first seen; list the cells as tuples of labels instead"
            )
        for axis, (own, wanted) in enumerate(zip(self._zero_labels, labels, strict=True)):
            if own is not None and wanted is not None:
                marks = marks.take(positions_in("zeros", own, wanted, layout.name), axis)
        return marks.astype(np.float64)


def _is_index(item: object) -> bool:
    """Whether it is one of the arrays that `numpy.diag_indices` or `nonzero` returns."""
    return isinstance(item, np.ndarray) and item.ndim == 1 and item.dtype.kind == "i"


def _in_one_order(data: Labelled) -> Labelled:
    """Give the axes that have the same labels the same order."""
    first: dict[frozenset[Hashable], Labels] = {}
    for axis, labels in enumerate(data.labels):
        if labels:
            data = align(data, first.setdefault(frozenset(labels), labels), axis)
    return data


def _is_cell(item: object) -> bool:
    return isinstance(item, tuple) and not any(isinstance(x, bool | np.bool_ | tuple) for x in item)


def _read_margins(margins: object) -> tuple[tuple[Any, ...], ...]:
    example = "as in [(0, 1), (0, 2)] or [('sex', 'dept'), ('admit', 'dept')]"
    if isinstance(margins, str) or not isinstance(margins, Iterable):
        raise TypeError(f"margins must be a list of tuples of axes, {example}")
    own = [
        tuple(x) if isinstance(x, Iterable) and not isinstance(x, str) else (x,) for x in margins
    ]
    axes = [axis for margin in own for axis in margin]
    if not own or not all(own):
        raise ValueError(f"margins must list at least one axis in each margin, {example}")
    if not all(isinstance(axis, str) for axis in axes):
        if any(isinstance(x, bool) or not isinstance(x, numbers.Integral) for x in axes):
            raise TypeError(f"margins must give its axes all by number or all by name, {example}")
        count = len(set(axes))
        if set(axes) not in (set(range(count)), set(range(-count, 0))):
            raise ValueError(
                f"margins must mention each of the table's axes 0, 1, ..., but has "
                f"{sorted(set(axes))}; give an axis that is independent of the others a margin of "
                "its own, as in (2,)"
            )
        own = [tuple(int(axis) % count for axis in margin) for margin in own]
    if repeated := [margin for margin in own if len(set(margin)) < len(margin)]:
        raise ValueError(f"margins has an axis twice in {repeated[0]}")
    return tuple(dict.fromkeys(own))


def _axis_names(names: tuple[Labels, ...], axes: int) -> list[Any]:
    """One for each of the last axes; None if it has no name, or several."""
    return ([None] * axes + [own[0] if len(own) == 1 else None for own in names])[-axes:]


def _place_of(cell: Labels, shape: tuple[int, ...], labels: Sequence[Labels | None]) -> Any:
    def position(key: Hashable, side: int, own: Labels | None) -> int:
        if own is not None and key in own:
            return own.index(key)
        if isinstance(key, numbers.Integral) and 0 <= int(key) < side:
            return int(key)
        raise ValueError(f"zeros lists the cell {cell}, but that axis of the table has no {key!r}")

    if len(cell) != len(shape):
        raise ValueError(f"zeros lists the cell {cell}, but the table has {len(shape)} axes")
    return tuple(map(position, cell, shape, labels))
