"""How sparse a table is, and what can still be found in it.

The definitions are those of Samusenko (2012), "Nonparametric criteria for sparse contingency
tables", whose formulas and sections are cited by number. The tests for such tables are in
`rmsgof.statistics`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from rmsgof._arguments import Floats, Integers, check_cells, number_or_array, one_of, probability
from rmsgof._engine.job import SAMPLINGS
from rmsgof._input.containers import separate
from rmsgof._input.counts import check_counts
from rmsgof._options import SamplingName
from rmsgof._problem import read_problem
from rmsgof._warnings import warn
from rmsgof.statistics import Grouped, PowerDivergence
from rmsgof.statistics._cell_laws import LikelyCounts, read_laws
from rmsgof.statistics._lookup import NAMED
from rmsgof.statistics._named import LeCam, SymmetricG

__all__ = [
    "GroupingCriterion",
    "ProfileCounts",
    "Sparsity",
    "expected_sparsity",
    "grouping_criterion",
    "profile_counts",
    "sparsity",
]

_BY_MASS = Grouped("le-cam", by="mass")
# `Grouped` takes a cell that expects less to be impossible.
_NEGLIGIBLE = 1e-12


class Sparsity(NamedTuple):
    """Measures of a large number of rare events (section 1.5.1). For a batch, each is an array."""

    #: The cells that were hit once, over the observations: (1.7).
    singles_per_draw: Any
    #: The same over the cells that were hit at all: (1.8).
    singles_per_cell: Any
    #: How many others share an observation's cell, on average. Near 0 is *very* sparse: (1.10).
    crowding: Any


def sparsity(observed: Any) -> Sparsity:
    """How much of a table is rare events. The last axis holds the cells.

    A table with no observations gets NaN, with a warning.

    Examples
    --------
    >>> from rmsgof import sparse
    >>> sparse.sparsity([1, 0, 1, 3, 0, 1, 2])
    Sparsity(singles_per_draw=0.375, singles_per_cell=0.6, crowding=1.0)
    """
    counts, _, layout, _ = check_counts(separate("observed", observed), 1, allow_empty=True)
    counts = counts.reshape(*layout.batch_shape, layout.bins)
    return _ratios(counts, counts == 1, counts > 0, counts * (counts - 1))


def expected_sparsity(
    model: Any, draws: int | None = None, *, sampling: SamplingName = "multinomial"
) -> Sparsity:
    """`sparsity`, with each of its sums replaced by the mean under `model`.

    `model` holds probabilities or ratios; under Poisson sampling it holds means, and `draws` is
    left out.

    Examples
    --------
    >>> from rmsgof import sparse
    >>> [round(x, 3) for x in sparse.expected_sparsity([0.1] * 500, sampling="poisson")]
    [0.905, 0.951, 0.1]
    """
    from scipy.special import xlog1py

    p, _, n = read_laws(model, None, draws, sampling)
    if n is None:
        return _ratios(p, p * np.exp(-p), -np.expm1(-p), p * p)
    once = n * p * np.exp(xlog1py(n - 1, -p))
    return _ratios(n * p, once, -np.expm1(xlog1py(n, -p)), n * (n - 1.0) * p * p)


def _ratios(*by_cell: Any) -> Sparsity:
    draws, once, hit, pairs = (x.sum(axis=-1) for x in by_cell)
    if not draws.all():
        warn("a table with no draws has no sparsity, and gets NaN")
    with np.errstate(invalid="ignore"):
        ratios = once / draws, once / hit, pairs / draws
    return Sparsity(*map(number_or_array, ratios))


class ProfileCounts(NamedTuple):
    """What `profile_counts` returns."""

    #: The distinct expected counts, ascending.
    expected: Floats
    #: ``cells[m, k]`` of the cells that expect ``expected[m]`` have the count k.
    cells: Integers


def profile_counts(
    observed: Any, model: Any = None, *, sampling: SamplingName = "multinomial"
) -> ProfileCounts:
    """The frequencies of frequencies, in each class of cells with one expected count: (3.18).

    `model` is None for one class, or else probabilities or Poisson means, as in `gof_test`.

    Examples
    --------
    >>> from rmsgof import sparse
    >>> expected, cells = sparse.profile_counts([0, 1, 0, 2, 2, 1], [1, 1, 1, 3, 3, 3])
    >>> expected.tolist(), cells.tolist()
    ([0.5, 1.5], [[2, 1, 0], [0, 1, 2]])
    """
    # With no model, the one class has the mean count under either sampling.
    poisson = one_of("sampling", sampling, SAMPLINGS) == "poisson" and model is not None
    problem = read_problem(observed, model, "poisson" if poisson else "multinomial", [NAMED["g"]])
    job = problem.job
    if job.family is not None or problem.layout.batch_shape:
        raise ValueError(
            "profile_counts takes one row of counts, and an array for model; for a fitted model, "
            "pass the `expected` of a result"
        )
    counts = job.counts[0]
    weights = np.ones(len(counts)) if job.weights is None else job.weights[0]
    means = weights if poisson else weights / weights.sum() * counts.sum()
    distinct, places = np.unique(means, return_inverse=True)
    # Expected counts that differ only by rounding are one class.
    opens = np.diff(distinct, prepend=-1) > 1e-12 * distinct
    shape = (int(opens.sum()), int(counts.max()) + 1)
    check_cells(
        "the profile, with a column for each count,",
        math.prod(shape),
        "leave out the fullest cells",
    )
    cells = np.zeros(shape, np.int64)
    np.add.at(cells, (np.cumsum(opens)[places] - 1, counts.astype(np.int64)), 1)
    return ProfileCounts(distinct[opens], cells)


class GroupingCriterion(NamedTuple):
    """What `grouping_criterion` returns, with the symbols of Theorem 3.1."""

    #: Reject the model if the grouped statistic is above this: A + share (delta - A).
    threshold: float
    #: delta: the statistic of `actual` itself.
    distance: float
    #: A: the statistic's mean under the model.
    null_mean: float
    #: V_0: a bound on its standard deviation under the model.
    null_spread: float
    #: V: the same under `actual`.
    spread: float
    #: Chebyshev's bound on the chance of rejecting the model when it holds.
    size_bound: float
    #: The same on the chance of missing `actual`.
    miss_bound: float


def grouping_criterion(
    model: Any, actual: Any, statistic: Grouped = _BY_MASS, *, share: float = 0.5
) -> GroupingCriterion:
    """Samusenko's Theorem 3.1: a test whose threshold and error bounds need no simulation.

    `model` and `actual` are the means of Poisson cells. `statistic` is a `Grouped` by size or mass
    of a power divergence, ``"le-cam"`` or ``"symmetric-g"``; by default, ``"le-cam"`` by mass. The
    threshold lies `share` of the way from its null mean to its value at `actual`. Both bounds are 1
    if that is no further out. They are loose: `rmsgof.power` gives a test's true rates.

    Examples
    --------
    >>> import numpy as np
    >>> from rmsgof import sparse
    >>> rule = sparse.grouping_criterion(np.repeat([0.5, 1.6], 1000), np.repeat([0.2, 1.9], 1000))
    >>> round(rule.threshold), rule.size_bound < 0.01, rule.miss_bound < 0.2
    (138, True, True)
    """
    share = probability("share", share)
    if not isinstance(statistic, Grouped):
        raise TypeError('statistic must be a Grouped, such as Grouped("le-cam", by="mass")')
    inner = statistic._inner
    if statistic.by == "gamma" or statistic.moments != "mean":
        raise ValueError(
            'statistic must hold plain totals: by="size" or "mass", and moments="mean"'
        )
    if not isinstance(inner, PowerDivergence | LeCam | SymmetricG):
        raise ValueError('statistic must group a power divergence, "le-cam" or "symmetric-g"')
    null, true, _ = read_laws(model, actual, None, "poisson")
    if null.ndim > 1 or (true[null < _NEGLIGIBLE] >= _NEGLIGIBLE).any():
        raise ValueError("model and actual must be one row each, and actual 0 wherever model is")
    expected, means = _group_totals(statistic, null, true)

    def terms(counts: Floats, own: Floats) -> Floats:
        return np.asarray(inner._native().terms(counts[None], own[None], np.ones(1))[0])

    def moments(centres: Floats) -> tuple[float, float]:
        law = LikelyCounts.of(centres)
        values = terms(law.counts, expected[law.cells])
        squares = (values - terms(centres, expected)[law.cells]) ** 2
        return float(law.mean_of(values).sum()), math.sqrt(law.mean_of(squares).sum())

    if np.isinf(terms(0 * expected, expected)).any():
        raise ValueError(
            f'an empty group makes {inner.name!r} infinite, so it has no moments; use "le-cam"'
        )
    distance, (null_mean, null_spread) = float(terms(means, expected).sum()), moments(expected)
    spread, gap = moments(means)[1], distance - null_mean
    size, miss = (
        min((deviation / (part * gap)) ** 2, 1.0) if gap > 0 else 1.0
        for deviation, part in ((null_spread, share), (spread, 1 - share))
    )
    threshold = null_mean + share * gap
    return GroupingCriterion(threshold, distance, null_mean, null_spread, spread, size, miss)


def _group_totals(statistic: Grouped, null: Floats, true: Floats) -> tuple[Floats, Floats]:
    # The groups are runs of the ranked cells, and a table of ones shows their lengths.
    lengths: list[Floats] = []

    def record(counts: Floats, expected: Floats) -> Floats:
        lengths.append(counts[0].copy())
        return np.zeros(1)

    by: Any = statistic.by
    ranked = np.argsort(null, kind="stable")[np.count_nonzero(null < _NEGLIGIBLE) :]
    if not len(ranked):
        raise ValueError(f"model must have a mean of at least {_NEGLIGIBLE}")
    ones = np.ones((1, len(ranked)))
    Grouped(record, statistic.groups, by)._native().score(ones, null[None, ranked], None, 1)
    starts = (np.cumsum(lengths[0]) - lengths[0]).astype(np.intp)
    return np.add.reduceat(null[ranked], starts), np.add.reduceat(true[ranked], starts)
