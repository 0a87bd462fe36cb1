"""Whole tests with the statistics for sparse tables, sampling included."""

from collections.abc import Callable
from functools import partial

import numpy as np
from cases import OURS, Case, Contender
from numpy.typing import NDArray

import rmsgof
from rmsgof.statistics import Grouped, Profile, Smoothed, SoftClustered, Statistic

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
#: Makes a statistic of rows of counts, given the means in ascending order.
Baseline = Callable[[Floats], Callable[[Counts], Floats]]

GROUPS = 10


def _two_steps() -> Floats:
    """The null means of model 2S03 (Samusenko 2012)."""
    return np.random.default_rng(1).normal(np.repeat([0.5, 1.6], 100), 0.01)


def _million_cells() -> Floats:
    """About a thousand observations."""
    return np.random.default_rng(1).gamma(2, 0.0005, 1_000_000)


def _le_cam(counts: NDArray[np.number], means: Floats) -> Floats:
    return np.asarray(2 * ((counts - means) ** 2 / (counts + means)).sum(axis=-1))


def _plain(means: Floats) -> Callable[[Counts], Floats]:
    return partial(_le_cam, means=means)


def _grouped(means: Floats, both: bool = False) -> Callable[[Counts], Floats]:
    def add_up(values: NDArray[np.number]) -> Floats:
        return np.asarray(values.reshape(len(values), GROUPS, -1).sum(axis=2))

    totals = add_up(means[None])[0]

    def score(counts: Counts) -> Floats:
        values = _le_cam(add_up(counts), totals)
        return values + _le_cam(add_up((counts - means) ** 2), totals) if both else values

    return score


def _smoothed(means: Floats) -> Callable[[Counts], Floats]:
    """All 100 steps as one matrix product."""
    step, share = np.eye(len(means)), means[:-1] / (means[:-1] + means[1:])
    flow = 0.5 * (share * step[:, 1:] - (1 - share) * step[:, :-1])
    step = step + np.hstack([flow[:, :1], np.diff(flow) / 2, -flow[:, -1:]])
    matrix = np.linalg.matrix_power(step, 100)
    return lambda counts: _le_cam(counts @ matrix, means)


def _numpy_test(observed: Counts, means: Floats, baseline: Baseline, replicates: int) -> float:
    rng, order = np.random.default_rng(0), np.argsort(means, kind="stable")
    means = means[order]
    score, batch = baseline(means), max(200_000 // len(means), 1)
    threshold, reached = score(observed[None, order])[0], 0
    for done in range(0, replicates, batch):
        tables = rng.poisson(means, (min(batch, replicates - done), len(means)))
        reached += int((score(tables) >= threshold).sum())
    return (reached + 1) / (replicates + 1)


def _numpy_test_of_totals(observed: Counts, means: Floats, replicates: int) -> float:
    """A short cut that only plain totals allow: they are Poisson counts themselves."""
    order = np.argsort(means, kind="stable")
    totals = (x[order].reshape(GROUPS, -1).sum(axis=1) for x in (observed, means))
    return _numpy_test(next(totals), next(totals), _plain, replicates)


def _contenders(
    make_means: Callable[[], Floats],
    statistic: str | Statistic,
    replicates: int,
    baseline: Baseline | None = None,
) -> dict[str, Contender]:
    means = make_means()
    observed = np.random.default_rng(2).poisson(means)
    ours = partial(
        rmsgof.gof_test,
        observed,
        means,
        statistic=statistic,
        method="monte-carlo",
        sampling="poisson",
        n_resamples=replicates,
        rng=0,
        workers=1,
    )
    contenders = {OURS: Contender(ours, replicates)}
    if baseline:
        few = min(replicates, 30_000_000 // len(means))
        run = partial(_numpy_test, observed, means, baseline, few)
        contenders["NumPy"] = Contender(run, few)
    if baseline is _grouped:
        run = partial(_numpy_test_of_totals, observed, means, replicates)
        contenders["NumPy, drawing group totals"] = Contender(run, replicates)
    return contenders


_SMALL, _VAST = partial(_contenders, _two_steps), partial(_contenders, _million_cells)
_BOTH = Grouped("le-cam", moments="both"), 99_999, partial(_grouped, both=True)

CASES = [
    Case(name, "table", contenders)
    for name, contenders in {
        "Grouped, 200 cells": partial(_SMALL, Grouped("le-cam"), 99_999, _grouped),
        "Grouped with both moments, 200 cells": partial(_SMALL, *_BOTH),
        "Smoothed, 200 cells": partial(_SMALL, Smoothed("le-cam"), 29_999, _smoothed),
        "Profile, 200 cells": partial(_SMALL, Profile(), 9_999),
        "SoftClustered, 200 cells": partial(_SMALL, SoftClustered(), 9_999),
        "Le Cam, a million cells": partial(_VAST, "le-cam", 19_999, _plain),
        "Grouped, a million cells": partial(_VAST, Grouped("le-cam"), 19_999, _grouped),
    }.items()
]
