"""What the engine says of a result's fit. Each quantity is found when it is first asked for."""

from typing import TYPE_CHECKING, Any

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._core.engine import Quantity, fit_quantity
from rmsgof._engine.job import Job
from rmsgof._warnings import warn

if TYPE_CHECKING:
    from rmsgof._results.fields import ResultFields

_OF_BINS = ("variances", "steps")


class Unavailable(ValueError, AttributeError):
    """A result has no such number. The message says why."""

    __module__ = "rmsgof"


def quantity(result: "ResultFields", key: str, name: str = "") -> Any:
    """A row of numbers for each test, or for "errors" a dict of arrays keyed as the parameters.

    `name` is what the user asked for, who is then warned of tests that have none.
    """
    values, refusal = _found(result, key)
    if values is None:
        raise Unavailable(f"{name or key} is not available for this result: {refusal}")
    if refusal and name:
        warn(f"{name} is NaN for some tests: {refusal}")
    return values


def if_available(result: "ResultFields", key: str) -> Any:
    """As `quantity`, or None."""
    return _found(result, key)[0]


def dof_of_statistic(result: "ResultFields") -> Any:
    """The model's degrees of freedom, or None; but "cmh" sums the strata, and has fewer."""
    if result.statistic_name != "cmh" or result._table_axes < 3:
        return if_available(result, "dof")
    rows, columns = result._observed.shape[-2:]
    strata = _tested(result, result._observed).reshape(
        -1, result._layout.bins // (rows * columns), rows, columns
    )
    # The rank of the sums' covariance depends only on which margins are empty.
    held = [np.sign(strata.sum(axis=axis))[..., None] for axis in (3, 2)]
    sides = [x.sum(axis=2, keepdims=True) * x * np.eye(x.shape[2]) - x * x.mT for x in held]
    covariance = np.einsum("tsij,tskl->tikjl", *sides).reshape(-1, rows * columns, rows * columns)
    return spread(np.linalg.matrix_rank(covariance, hermitian=True) * 1.0, result._tested)


def all_quantities(result: "ResultFields") -> dict[str, tuple[Any, str]]:
    """What a pickle keeps in place of the model, which may hold code that cannot be stored."""
    for key in Quantity.__members__:
        try:
            if key != "steps" or not result._layout.batch_shape:
                _found(result, key)
        except Exception as error:
            result._found[key] = (None, f"the model raised {error!r}")
    return result._found


def spread(values: Any, tested: Any, gap: Any = np.nan) -> Any:
    """Rows for the tests that were made, with `gap` in those of the others."""
    if tested is None:
        return values
    every = np.full((len(tested), *values.shape[1:]), gap, values.dtype)
    every[tested] = values
    return every


def unsorted(values: Any, order: Any) -> Any:
    """Rows back in the user's order of the bins, if the model sorted them by `order`."""
    return (
        values if order is None else np.take_along_axis(values, np.argsort(order, axis=1), axis=1)
    )


def _found(result: "ResultFields", key: str) -> tuple[Any, str]:
    if key not in result._found:
        result._found[key] = _find(result, key)
    return result._found[key]


def _find(result: "ResultFields", key: str) -> tuple[Any, str]:
    family, order = result._family, result._order
    if key in _OF_BINS and result._paired:
        return None, "the statistic pairs the bins with the model's by their ranks"
    # Where the engine had other bins than the user's, the expected counts stand in for the model.
    listed = result._paired or result._pooled is not None
    if family is None or (listed and key not in ("dof", "errors")):
        job, order = _job_of_expected(result, pads=key != "dof"), None
    else:
        counts = _tested(result, result._observed) if result._pooled is None else result._pooled
        job = Job(family.laid_out(counts), family, None, result.sampling)
    values, refusal = fit_quantity(job.native(), Quantity[key], 1)
    if refusal and np.isnan(values).all():
        return None, refusal
    if key == "errors":
        named = {} if family is None else family.named(values)
        return {name: spread(x, result._tested) for name, x in named.items()}, refusal
    values = spread(values, result._tested)
    if key in _OF_BINS:
        places = None if job.family is None else job.family.places
        values = values[:, slice(result._layout.bins) if places is None else places]
        values = unsorted(values, order)
    return values, refusal


def _tested(result: "ResultFields", values: Floats) -> Floats:
    rows = values.reshape(-1, result._layout.bins)
    return rows if result._tested is None else rows[result._tested]


def _job_of_expected(result: "ResultFields", *, pads: bool) -> Job:
    counts, expected = _tested(result, result._observed), _tested(result, result._expected)
    if pads and result._beyond is not None:
        beyond = np.broadcast_to(result._mass_beyond(), result._layout.batch_shape).reshape(-1, 1)
        counts = np.pad(counts, [(0, 0), (0, 1)])
        expected = np.hstack(
            [expected, beyond if result._tested is None else beyond[result._tested]]
        )
    return Job(counts, None, expected, result.sampling)
