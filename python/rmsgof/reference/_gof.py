"""The test of one table, step by step as Perkins, Tygert and Ward describe it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy import linalg, special, stats

from rmsgof._arguments import (
    Floats,
    KeySource,
    Seed,
    float_array,
    numeric_array,
    one_of,
    seed_key,
    whole_number,
)
from rmsgof._input.counts import without_rounding
from rmsgof.models import Probabilities
from rmsgof.models._specified import Frozen, as_model, check_bin_count
from rmsgof.reference._models import twin_of
from rmsgof.reference._statistics import Formula, bin_weights, formula_of
from rmsgof.reference._twin import Twin
from rmsgof.reference._weighted_chi2 import WeightedChi2
from rmsgof.statistics import RMS, PowerDivergence, Statistic, WeightedRMS
from rmsgof.statistics._lookup import as_statistic
from rmsgof.statistics._named import KolmogorovSmirnov

MOST_TABLES = 2_000_000


@dataclass(frozen=True)
class Result:
    """The main fields of `rmsgof.GofResult`."""

    statistic: Any
    pvalue: Any
    log_pvalue: Any
    stderr: Any
    n_resamples: Any
    expected: Floats
    params: dict[str, Any]
    method: str

    def __iter__(self) -> Iterator[Any]:
        return iter((self.statistic, self.pvalue))


class Test:
    """One table with its fitted model and its statistic."""

    def __init__(self, table: Floats, twin: Twin, formula: Formula, means: Floats | None) -> None:
        self.twin, self.formula, self.means = twin, formula, means
        added = (twin.bins - table.size) // twin.strata
        counts = np.pad(table.reshape(twin.strata, -1), [(0, 0), (0, added)]).ravel()
        self.order = np.arange(twin.bins) if twin.order is None else twin.order(counts)
        self.counts = counts[self.order]
        self.theta = twin.fit(self.counts)
        self.p = twin.probabilities(self.theta)
        self.expected = counts.sum() * self.p if means is None else means
        self.value = float(self.score(self.counts[None])[0])

    def score(self, tables: Floats) -> Floats:
        """Arrange, refit and score rows of counts, exactly as the data were."""
        twin = self.twin
        if twin.order is not None:
            tables = np.take_along_axis(tables, twin.order(tables), axis=1)
        if self.means is not None:
            return self.formula(tables, np.broadcast_to(self.means, tables.shape))
        p = self.p
        if twin.estimate is not None:
            distinct, copies = np.unique(tables, axis=0, return_inverse=True)
            p = np.array([twin.probabilities(twin.fit(row)) for row in distinct])[copies.ravel()]
        return self.formula(tables, tables.sum(axis=1, keepdims=True) * p)

    def reaches(self, tables: Floats) -> Any:
        """Whether each table's statistic is at least the data's, up to rounding."""
        values, tolerance = self.score(tables), 1e-6 if self.twin.estimate else 1e-10
        return (values >= self.value) | np.isclose(values, self.value, tolerance, 1e-12)

    def simulate(
        self, sampling: str, replicates: int, stop_after: float, rng: np.random.Generator
    ) -> tuple[float, int]:
        """The p-value, and the replicates used."""
        reached = tried = 0
        while tried < replicates:
            size = min(replicates - tried, 1 + 100_000 // self.twin.bins, 1000)
            if self.twin.shuffle is not None and sampling != "poisson":
                tables = np.array([self.twin.shuffle(rng, self.counts) for _ in range(size)])
            elif sampling == "poisson":
                tables = rng.poisson(self.expected, (size, self.twin.bins))
            else:
                tables = rng.multinomial(int(self.counts.sum()), self.p, size)
            for hit in self.reaches(tables.astype(float)).tolist():
                reached, tried = reached + hit, tried + 1
                if reached == stop_after:
                    return reached / tried, tried
        return (reached + 1) / (tried + 1), tried

    def enumerate(self) -> float:
        """The p-value, from a list of every table with the data's total."""
        draws, bins = int(self.counts.sum()), self.twin.bins
        if math.comb(draws + bins - 1, bins - 1) > MOST_TABLES:
            raise ValueError(f'there are over {MOST_TABLES:,} tables; use method="monte-carlo"')
        # Stars and bars: a table is a choice of places for the bins' walls among the draws.
        walls = np.array(list(combinations(range(draws + bins - 1), bins - 1)), dtype=float)
        tables = np.diff(walls, axis=1, prepend=-1, append=draws + bins - 1) - 1
        kept = self.twin.kept
        if kept is not None:
            tables = tables[(tables @ kept.T == kept @ self.counts).all(axis=1)]
        chance = special.softmax(
            (special.xlogy(tables, self.p) - special.gammaln(tables + 1)).sum(1)
        )
        return min(float(chance[self.reaches(tables)].sum()), 1.0)

    def limit(self, statistic: Statistic) -> float:
        """The logarithm of the asymptotic p-value."""
        if self.twin.discrete or self.twin.order is not None or self.theta.dtype.kind != "f":
            raise ValueError('a discrete parameter has no limit law; use method="monte-carlo"')
        possible = self.p > 0
        root = np.sqrt(self.p[possible])
        # The residuals are Gaussian, orthogonal to the scores and, if the total is fixed, to 1.
        normals = [root] if self.means is None else []
        for step in np.diag(1e-6 * np.maximum(abs(self.theta), 1e-3)):
            up, down = (self.twin.probabilities(self.theta + s)[possible] for s in (step, -step))
            if np.isfinite(up - down).all() and (up != down).any():
                normals.append((up - down) / root / np.linalg.norm((up - down) / root))
        basis = linalg.orth(np.array(normals).T, 1e-6) if normals else np.empty((len(root), 0))
        freedom = len(root) - basis.shape[1]
        if freedom == 0:
            return 0.0
        if isinstance(statistic, RMS | WeightedRMS):
            scale = root * np.sqrt(bin_weights(statistic, self.twin.bins)[possible])
            covariance = np.outer(scale, scale) * (np.eye(len(root)) - basis @ basis.T)
            variances = np.linalg.eigvalsh(covariance)
            return float(
                WeightedChi2(variances[variances > 1e-14 * variances[-1]]).logsf(self.value)
            )
        if not isinstance(statistic, PowerDivergence):
            raise ValueError(f"the reference has no limit law for statistic {statistic.name!r}")
        if self.twin.open_tail:
            freedom -= max(int(possible[np.flatnonzero(self.counts)[-1] + 1 :].sum()) - 1, 0)
        return float(stats.chi2.logsf(self.value, freedom))


def gof_test(
    observed: Any,
    model: Any = None,
    *,
    statistic: Any = "rms",
    method: str = "auto",
    sampling: str = "multinomial",
    n_resamples: int | None = None,
    stop_after: int | None = None,
    rng: Seed = None,
    workers: object = None,
    progress: bool = False,
) -> Result:
    """The twin of `rmsgof.gof_test`, for unlabelled counts.

    It samples with NumPy, so a seed gives other replicates than the fast path's. ``"auto"`` always
    simulates, ``"exact"`` lists every table, and `workers` and `progress` are ignored.
    """
    one_of("method", method, ("auto", "asymptotic", "monte-carlo", "exact"))
    one_of("sampling", sampling, ("multinomial", "poisson"))
    if (method, sampling) == ("exact", "poisson"):
        raise ValueError("the reference lists only tables with a fixed total")
    replicates = 99_999 if n_resamples is None else whole_number("n_resamples", n_resamples, 1)
    counts = float_array("observed", without_rounding(numeric_array("observed", observed)))
    if not (np.isfinite(counts) & (counts >= 0) & (counts == np.floor(counts))).all():
        raise ValueError("observed must hold whole numbers that are not negative")
    model, statistic, generator = (
        as_model(model),
        as_statistic(statistic),
        np.random.default_rng(seed_key(rng) if isinstance(rng, KeySource) else rng),
    )
    if isinstance(model, Frozen):
        model._require_first_value("model")
    given = model.weights if isinstance(model, Probabilities) else None
    if given is not None and statistic._native().ignores_labels:
        bins = max(len(given), counts.shape[-1])
        counts = np.pad(counts, [(0, 0)] * (counts.ndim - 1) + [(0, bins - counts.shape[-1])])
        model = Probabilities(given := np.pad(given, (0, bins - len(given))))
    elif given is not None:
        check_bin_count("model", len(given), counts.shape[-1])
    means = given if sampling == "poisson" else None
    batch = counts.shape[: -model._axes]
    method = "monte-carlo" if method == "auto" else method

    rows, expected, params = [], [], []
    for table in counts.reshape(-1, *counts.shape[len(batch) :]):
        if means is None and not table.any():
            raise ValueError("observed is all zero: a test needs at least one draw")
        twin, formula = twin_of(model, table), formula_of(statistic, sampling, table.shape)
        if isinstance(statistic, KolmogorovSmirnov):
            formula = twin.distance or formula
        test = Test(table, twin, formula, means)
        tried = 0
        if method == "asymptotic":
            p = math.exp(log_p := test.limit(statistic))
        else:
            if method == "exact":
                p = test.enumerate()
            else:
                p, tried = test.simulate(sampling, replicates, stop_after or math.inf, generator)
            log_p = math.log(p) if p else -math.inf
        rows.append((test.value, p, log_p, math.sqrt(p * (1 - p) / tried) if tried else 0.0, tried))
        expected.append(
            test.expected[np.argsort(test.order)].reshape(twin.strata, -1)[
                :, : table.size // twin.strata
            ]
        )
        params.append(test.twin.named(test.theta))

    def by_test(values: Any) -> Any:
        return np.reshape(values, batch + np.shape(values)[1:])[()]

    value, p, log_p, error, used = map(by_test, zip(*rows, strict=True))
    named = {name: by_test([one[name] for one in params]) for name in params[0]}
    return Result(value, p, log_p, error, used, np.reshape(expected, counts.shape), named, method)
