"""Reads the distribution that draws really come from."""

import numpy as np

from rmsgof._arguments import Floats, whole_number
from rmsgof._core.counts import MAX_BINS
from rmsgof._input.containers import separate
from rmsgof._input.counts import Layout
from rmsgof._input.labels import Labelled, Wanted
from rmsgof._input.weights import check_weights, warn_of_lost_mass
from rmsgof._warnings import warn
from rmsgof.models import Binomial, ExponentialFamily
from rmsgof.models._family import Widened, pad
from rmsgof.models._model import Model
from rmsgof.models._specified import Frozen, as_model, is_law, separate_model

# A law is followed until this little mass is left, or for this many bins.
_NEGLIGIBLE_MASS, _MOST_BINS = 1e-15, 1 << 16
_NOTABLE_MASS = 1e-9


def is_law_or_uniform(value: object) -> bool:
    return value is None or is_law(value)


def read_actual(actual: object, model: object, sampling: str, bins: object) -> Labelled:
    """Check `actual` and list its bins, which are not yet aligned with those of `model`."""
    wanted = model._wanted._replace(axes=model._axes) if isinstance(model, Model) else Wanted()
    law = as_model(actual, "actual") if is_law_or_uniform(actual) else None
    if law is None:
        if bins is not None:
            raise ValueError("bins is for an actual that is a law, and this one lists its bins")
        return _read_numbers(actual, wanted._replace(counts=False), sampling)
    if wanted.axes != 1:
        raise ValueError("actual must be a table of probabilities for this model")
    return _read_law(law, model, None if bins is None else whole_number("bins", bins, 1, MAX_BINS))


def _read_numbers(actual: object, table: Wanted, sampling: str) -> Labelled:
    """Check probabilities, ratios or means, for a model that wants such a `table`."""
    data, axes = separate("actual", actual, table), table.axes
    if data.values.ndim != axes:
        wanted = (
            "one number per bin (flatten a table, unless the model is Independence or Symmetry)"
            if axes == 1
            else f"{'a two-way table' if axes == 2 else 'a many-way table'} for this model"
        )
        raise ValueError(f"actual must be {wanted}, but its shape is {data.values.shape}")
    weights, total = check_weights("actual", data.values.ravel())
    if sampling == "multinomial":
        warn_of_lost_mass("actual", data.values.reshape(1, -1), total.reshape(1), np.ones(1))
    return data._replace(values=weights.reshape(data.values.shape))


def _read_law(law: Model, model: object, bins: int | None) -> Labelled:
    """The probabilities of a fully specified law, on `bins` bins or else on those of `model`."""
    if law._axes != 1:
        raise ValueError(f"actual must be fully specified, but {law} is not; pass a table")
    wanted, values = _bins_of(model)
    wanted = bins or wanted
    if isinstance(law, Frozen):
        law._require_first_value("actual")
        first, probabilities, beyond = _tabulate_frozen(law)
        if values and not bins:
            wanted = max(max(values) - first + 1, 1)
        # A model that lists its bins without naming their values leaves only the order to go by.
        by_value = is_law_or_uniform(model) or bool(values)
    else:
        probabilities, first, beyond, by_value = _tabulate_model(law, wanted), 0, 0.0, False
    if wanted is not None:
        beyond += float(probabilities[wanted:].sum())
        probabilities = np.pad(probabilities[:wanted], (0, max(wanted - len(probabilities), 0)))
    probabilities[-1] += beyond
    if beyond > _NOTABLE_MASS and bins is None:
        warn(
            f"actual has a mass of {beyond:.3g} beyond the {len(probabilities):,} bins in use, "
            "which was added to the last; pass bins= to choose them yourself"
        )
    labels = tuple(range(first, first + len(probabilities))) if by_value else None
    return Labelled(probabilities, (labels,), name="actual")


def _bins_of(model: object) -> tuple[int | None, list[int]]:
    """The number of bins, if `model` settles it, and their labels, if those are whole numbers."""
    if is_law_or_uniform(model):
        return len(model.features) if isinstance(model, ExponentialFamily) else None, []
    listed = separate_model(model)
    labels = (listed.labels[-1] if listed.labels else None) or ()
    values = [int(label) for label in labels if isinstance(label, int | np.integer)]
    return listed.values.size, values if len(values) == len(labels) else []


def _tabulate_frozen(law: Frozen) -> tuple[int, Floats, float]:
    """The first value, the probabilities from there on, and the mass that is left."""
    scipy_law, first = law.distribution, law._low
    survival = scipy_law.sf if hasattr(scipy_law, "sf") else scipy_law.ccdf
    support = law._high - first + 1
    bins = int(support) if support <= _MOST_BINS else 1
    with np.errstate(all="ignore"):
        while bins < min(support, _MOST_BINS) and survival(first + bins - 1) > _NEGLIGIBLE_MASS:
            bins = min(bins + bins // 4 + 1, _MOST_BINS)
        beyond = max(float(survival(first + bins - 1)), 0.0)
        return first, np.array(scipy_law.pmf(first + np.arange(bins)), dtype=np.float64), beyond


def _tabulate_model(law: Model, bins: int | None) -> Floats:
    if bins is None and isinstance(law, Binomial) and (law.trials or np.inf) < _MOST_BINS:
        bins = (law.trials or 0) + 1
    one_draw = np.eye(1, bins or 1)
    family = law._family(one_draw, Layout((), one_draw.shape[1:], (None,), name="actual"), 0)
    if family.native.fits_parameters or family.sorts_from is not None:
        raise ValueError(
            f"actual must be fully specified, but {law} has something to estimate; "
            "give every parameter a value, or pass probabilities"
        )
    if bins is None and not family.native.has_open_tail:
        raise ValueError(
            f"neither the model nor actual ({law}) says how many bins there are; pass bins="
        )
    wide = Widened(family, one_draw[0]).native
    return wide.fit(pad(one_draw, wide.bins), 1)[1].ravel()
