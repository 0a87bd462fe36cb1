"""From the user's counts and model to a checked job for the engine."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats, check_cells
from rmsgof._core.counts import import_plain
from rmsgof._engine.job import Job
from rmsgof._input.containers import separate
from rmsgof._input.counts import Layout, check_counts
from rmsgof._input.labelled_counts import LabelledCounts
from rmsgof._input.labels import Labelled, Labels, Wanted, align, row_orders
from rmsgof._input.order import warn_of_accidental_order, warn_of_accidental_sequence
from rmsgof._input.ranges import ranges_of
from rmsgof._input.weights import check_weights, warn_of_lost_mass
from rmsgof._warnings import warn
from rmsgof.models._family import pad
from rmsgof.models._model import Model, Picture
from rmsgof.models._specified import (
    Frozen,
    Probabilities,
    as_model,
    check_bin_count,
    is_law,
    separate_model,
)
from rmsgof.statistics._statistic import Statistic
from rmsgof.statistics._weighted import WeightedRMS


class Problem(NamedTuple):
    job: Job
    layout: Layout
    #: How results describe the model.
    model_name: str
    #: The counts as the user listed them. The job has the same, unless it pools a heavy tail.
    observed: Floats
    picture: Picture = "bins"
    #: If it does: the probabilities of the listed bins.
    probabilities: Floats | None = None
    #: As in `Observed`. The rows that were left out are in no other field.
    skipped: tuple[Floats, NDArray[np.bool_]] | None = None


def read_problem(
    observed: object, model: object, sampling: str, statistics: Sequence[Statistic]
) -> Problem:
    """Check `observed`, and align it with `model` and with the statistics' own values."""
    if sampling == "multinomial" and (plain := import_plain(observed, model)):
        counts, weights, given, total, mass = plain
        if given is not None:
            warn_of_lost_mass("model", given, mass, total)
        layout = Layout((), counts.shape[1:], (None,))
        job = Job(counts, None, weights, sampling, [s._bind(layout, True) for s in statistics])
        return Problem(job, layout, "uniform" if given is None else "given probabilities", counts)

    # If the statistics ignore which bin is which, labels are not aligned, and the shorter of the
    # counts and the probabilities is padded with zeros.
    label_free = all(statistic._native().ignores_labels for statistic in statistics)
    if model is None and sampling == "multinomial":
        data = separate("observed", observed, Wanted(gaps=True))
        counts, _, layout, skipped = check_counts(data, 1, skips=True)
        _warn_of_unasked_zero(observed)
        problem = Problem(
            Job(counts, None, None, sampling), layout, "uniform", counts, skipped=skipped
        )
    elif model is None or is_law(model):
        # Weights go with the listed bins, which must then stay apart.
        pools = not any(isinstance(statistic, WeightedRMS) for statistic in statistics)
        problem = _with_object(observed, as_model(model), sampling, label_free, pools)
    else:
        problem = _with_array(observed, separate_model(model), sampling, label_free)
    # Under a model that sorts the bins, a statistic's weights go with the ranks.
    by_label = problem.job.family is None or problem.job.family.sorts_from is None
    bound = [statistic._bind(problem.layout, by_label) for statistic in statistics]
    for statistic in statistics:
        if statistic._reads_order and by_label:
            warn_of_accidental_sequence(problem.layout, statistic.name)
            break
    return Problem(Job(*problem.job[:4], bound), *problem[1:])


def _with_object(
    observed: object, model: Model, sampling: str, label_free: bool, pools: bool
) -> Problem:
    labelled = separate("observed", observed, model._wanted._replace(gaps=True))
    # A fit needs to know which bin is which, even if the statistic does not.
    unaligned = label_free and (
        isinstance(model, Probabilities) or (isinstance(model, Frozen) and not ranges_of(labelled))
    )
    if labelled.labels and not unaligned:
        labelled = model._align(labelled)
    counts, _, layout, skipped = check_counts(labelled, model._axes, skips=True)
    if isinstance(model, Frozen) and pools and layout.edges is None:
        family, tested, probabilities = model._pooling_family(counts, layout)
    else:
        family, probabilities = model._family(counts, layout, 0), None
        tested = family.laid_out(counts)
    job = Job(tested, family, None, sampling)
    return Problem(
        job, layout, model._name_on(layout), counts, model._shown_as, probabilities, skipped
    )


def _with_array(observed: object, model: Labelled, sampling: str, label_free: bool) -> Problem:
    # Expected counts that were worked out row by row are 0 or NaN where a row has no draws.
    given, blank = model, _blank_rows(model.values)
    if blank is not None:
        model = model._replace(values=np.where(blank[..., None], 1, model.values))
    weights, sums = check_weights("model", model.values)
    if blank is not None:
        sums = np.where(blank, np.nan, sums)
    wanted = Wanted(bins=weights.shape[-1], labels=model.labels[-1], gaps=True)
    data = separate("observed", observed, wanted)
    values = model.values
    if data.values.ndim and label_free:
        bins = max(weights.shape[-1], data.values.shape[-1])
        data, weights = _pad_counts(data, bins), pad(weights, bins)
    elif data.values.ndim:
        if any(data.labels) or any(model.labels):
            data = _match_bins(data, model, weights)
        check_bin_count("model", weights.shape[-1], data.values.shape[-1], data.name)
    if weights.ndim > 1 and data.values.ndim:
        for axis, order in row_orders(model, data):
            weights, values = weights.take(order, axis), values.take(order, axis)
            sums = sums.take(order, axis + 1)
        data = _broadcast(data, weights.shape, model.labels)
        weights, values = (
            np.broadcast_to(x, data.values.shape[:-1] + x.shape[-1:]) for x in (weights, values)
        )
        sums = np.broadcast_to(sums, data.values.shape[:-1])
    counts, totals, layout, skipped = check_counts(
        data, 1, allow_empty=sampling == "poisson", skips=True
    )
    if skipped and weights.ndim > 1:
        tested = skipped[1].reshape(layout.batch_shape)
        weights, values, sums = weights[tested], values[tested], sums[tested]
    if blank is not None and np.isnan(sums).any():
        check_weights("model", given.values)
    job = Job(counts, None, weights.reshape(-1, weights.shape[-1]), sampling)
    if sampling == "poisson":
        return Problem(job, layout, "given Poisson means", counts, skipped=skipped)
    warn_of_lost_mass("model", values, sums, totals)
    return Problem(job, layout, "given probabilities", counts, skipped=skipped)


def _blank_rows(values: NDArray[Any]) -> NDArray[np.bool_] | None:
    """The rows of a batch of models that are all 0 or hold a NaN, if there are any."""
    if values.ndim < 2 or not values.size:
        return None
    blank: NDArray[np.bool_] = ~values.any(axis=-1) | (values != values).any(axis=-1)
    return blank if blank.any() else None


def _match_bins(data: Labelled, model: Labelled, weights: Floats) -> Labelled:
    """Put the counts' bins in the model's order."""
    own, wanted = data.labels_against(model.labels[-1]), model.labels_against(data.labels[-1])
    if wanted is None:
        warn_of_accidental_order(data, weights=weights)
    elif own is not None:
        data = align(data.relabel(own), wanted)
    elif len(wanted) == data.values.shape[-1]:
        if np.ptp(weights, axis=-1).any():
            warn_of_accidental_order(model, data.name)
        data = data.relabel(wanted)
    return data


def _pad_counts(data: Labelled, bins: int) -> Labelled:
    extra = bins - data.values.shape[-1]
    if not extra:
        return data
    values = np.pad(data.values, [(0, 0)] * (data.values.ndim - 1) + [(0, extra)])
    labels = data.labels[-1] and data.labels[-1] + ("(unseen)",) * extra
    return data._replace(values=values).relabel(labels)


def _broadcast(
    data: Labelled, model_shape: tuple[int, ...], model_labels: tuple[Labels | None, ...]
) -> Labelled:
    """Repeat the counts for each row of the model. Axes that they lack take its labels."""
    own = data.values.shape
    try:
        shape = np.broadcast_shapes(own, model_shape)
    except ValueError:
        raise ValueError(
            f"model has shape {model_shape}, which does not broadcast against {data.name}'s {own}"
        ) from None
    check_cells(f"{data.name}, broadcast against model,", math.prod(shape))
    kept = (
        x if n == m else None for x, n, m in zip(data.labels, own, shape[-len(own) :], strict=True)
    )
    labels = model_labels[: len(shape) - len(own)] + tuple(kept)
    return data._replace(values=np.broadcast_to(data.values, shape), labels=labels)


def _warn_of_unasked_zero(observed: object) -> None:
    """`tally` gives dice and years bins from 0 on, which a uniform model expects to be hit."""
    if not isinstance(observed, LabelledCounts) or not isinstance(observed.labels, range):
        return
    least, bins = int(np.argmax(np.asarray(observed) > 0)), len(observed)
    # If the bins below the least value were possible, all stay empty once in 20,000 times.
    if least and observed.sum() * math.log1p(-least / bins) <= -10:
        warn(
            f"tally numbered the bins from 0, and nothing below {least} occurred; if that is "
            f"impossible, name the possible values, as in tally(samples, range({least}, {bins}))"
        )
