"""What the result of a test holds. The code that prints and plots it depends on this alone."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats, Integers
from rmsgof._input.counts import Layout
from rmsgof._input.labels import Labels
from rmsgof._options import AlternativeName
from rmsgof._results.printed import Printed
from rmsgof._results.quantities import all_quantities

if TYPE_CHECKING:
    from rmsgof.models._family import Family
    from rmsgof.models._model import Picture
    from rmsgof.statistics._statistic import Statistic

#: One number, or for a batch an array of its shape.
Numbers: TypeAlias = float | Floats

#: The values of `_precision`, as in the C++ enumeration.
NOMINAL, UPPER_BOUND, APPROXIMATE = range(3)


class ResultFields(Printed):
    """The stored part of `GofResult`, which documents it."""

    statistic: Numbers
    pvalue: Numbers
    log_pvalue: Numbers
    stderr: Numbers
    method: str
    n_resamples: int | Integers
    alternative: AlternativeName = "two-sided"
    mid_p: bool = False
    statistic_name: str
    model: str
    sampling: str
    _notes: tuple[str, ...]
    _params: dict[str, Any]
    _free_parameters: int | None = 0
    _observed: Floats
    _expected: Floats
    _table_axes: int
    #: One entry per axis of the counts.
    _labels: tuple[Labels | None, ...]
    _from_pandas: bool
    _names: tuple[Labels, ...]
    _kind: "Picture" = "bins"
    #: By row, whether it was tested; None if all were.
    _tested: Any = None
    #: Whether the statistic paired the counts with the expected counts by their ranks.
    _paired = False
    #: By row, the bins in the order that the model sorted them into; None if it did not sort.
    _order: Integers | None
    #: By row, or once for all: expected counts that belong to no listed bin, in any columns.
    _beyond: Floats | None
    #: The statistic, if it is a sum of one term per bin. Such a one holds no code of the user's.
    _additive: "Statistic | None"
    #: If some test was simulated: the replicates that reached the observed value, and whether that
    #: stopped it.
    _reached: Any
    _stopped: Any
    #: By test, or once for all: the error of log p, and whether p is a bound or approximate.
    _log_error: Any
    _precision: Any
    #: If the tests' methods differ: their names, and each test's place among those.
    _mixed: tuple[tuple[str, ...], Any] | None
    #: The next two are never stored. They are the model on these bins, and the counts that it was
    #: fitted to, if those are not the user's own.
    _family: "Family | None" = None
    _pooled: Floats | None = None

    @cached_property
    def _found(self) -> dict[str, tuple[Any, str]]:
        """The quantities found so far, each with the reason for any that it lacks."""
        return {}

    def _contents(self) -> dict[str, Any]:
        """What two equal results share."""
        return {k: v for k, v in self.__dict__.items() if k not in ("_family", "_pooled", "_found")}

    def _state(self) -> dict[str, Any]:
        found = self._found if self._family is None else all_quantities(self)
        return {**self._contents(), "_found": found}

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        version, fields = state
        super().__setstate__((version, fields if version >= 3 else _migrated(version, fields)))

    def _method_names(self, kind: type) -> NDArray[Any]:
        names, codes = self._mixed or ((self.method,), np.zeros(np.shape(self.pvalue), np.intp))
        if self._tested is not None:
            codes = np.where(self._tested.reshape(codes.shape), codes, len(names))
        return np.asarray(np.array([*names, "none"], kind)[codes])

    @property
    def methods(self) -> "str | NDArray[np.str_]":
        """The method of each test: a string, or for a batch an array, with "none" if untested."""
        return self._method_names(str) if np.ndim(self.pvalue) else self.method

    def _mass_beyond(self) -> Any:
        """By test, the expected count past the listed bins."""
        if self._beyond is None:
            return 0.0
        mass = self._beyond.sum(axis=1)
        return mass[0] if len(mass) == 1 else mass.reshape(self._layout.batch_shape)

    @property
    def _layout(self) -> Layout:
        shape, axes = self._observed.shape, self._table_axes
        return Layout(shape[:-axes], shape[-axes:], self._labels, self._from_pandas, self._names)

    def _residuals(self) -> Floats:
        gap = self._observed - self._expected
        with np.errstate(divide="ignore"):
            return gap / np.where(gap == 0, 1.0, np.sqrt(self._expected))


def _migrated(version: int, old: dict[str, Any]) -> dict[str, Any]:
    fields = dict(old)
    if version == 1:
        bound = np.equal(fields["_reached"], 0) & np.greater(fields["n_resamples"], 0)
        note = "p is an upper bound: no replicate reached the observed value"
        fields.update(notes=(note,) * bool(bound.any()), _mixed=None, _log_error=0.0)
        fields["_precision"] = bound * UPPER_BOUND
    fields["_notes"] = fields.pop("notes")
    if fields.pop("_genotypes"):
        fields["_kind"] = "genotypes"
    elif fields["model"].startswith("Independence("):
        fields["_kind"] = "independence"
    lost = (None, "it was stored by an earlier release, which did not keep its model; test again")
    if fields["model"] not in ("uniform", "given probabilities", "given Poisson means"):
        fields["_found"] = dict.fromkeys(("dof", "variances", "steps", "errors"), lost)
        fields["_free_parameters"] = None
    elif fields["_order"] is not None:
        fields["_paired"] = True
    return fields
