"""Each statistic for sparse tables against its formula."""

import itertools
import math
from fractions import Fraction

import independent
import mpmath
import numpy as np
import pytest
from scipy import optimize, stats

import rmsgof
from rmsgof.reference import _sparse as reference
from rmsgof.statistics import (
    Grouped,
    PowerDivergence,
    Profile,
    Smoothed,
    SoftClustered,
    WeightedRMS,
    pearson_moments,
)


def value(counts, means, statistic):
    options = {"sampling": "poisson", "method": "monte-carlo", "n_resamples": 1}
    return rmsgof.gof_test(counts, means, statistic=statistic, **options).statistic


def twin(statistic):
    if isinstance(statistic, str):
        return reference.STATISTICS[statistic]
    return reference.twin(statistic, twin) or statistic


def largest_gap(counts, expected):
    return abs(counts - expected).max(axis=-1)


TERMS = {
    "le-cam": lambda c, e: 2 * (c - e) ** 2 / (c + e),
    "symmetric-g": lambda c, e: (c - e) * mpmath.log(c / e),
    "zelterman": lambda c, e: (c - e) ** 2 / e - c / e,
}


@pytest.mark.parametrize("name", TERMS)
@pytest.mark.parametrize("scale", [1e-9, 0.5, 30, 1e13])
def test_sums_keep_their_digits(name, scale):
    rng = np.random.default_rng(1)
    means = scale * rng.uniform(0.5, 2, 21)
    counts = np.maximum(rng.poisson(means), 1)
    with mpmath.workdps(50):
        pairs = zip(map(mpmath.mpf, counts.tolist()), map(mpmath.mpf, means), strict=True)
        exact = float(sum(TERMS[name](c, e) for c, e in pairs))
    assert value(counts, means, name) == pytest.approx(exact, rel=1e-13, abs=1e-13)


@pytest.mark.parametrize("lambda_", [-2, -0.7, -0.5, 2 / 3, 1, 2])
def test_power_divergences_hold_when_totals_differ(lambda_):
    counts, means, alpha = np.array([3, 1, 9, 2]), np.array([0.4, 2.5, 1.0, 0.1]), lambda_ + 1
    ratio = counts / means
    phi = (ratio**alpha - alpha * (ratio - 1) - 1) / (alpha * (alpha - 1))
    assert value(counts, means, PowerDivergence(lambda_)) == pytest.approx(2 * means @ phi)


@pytest.mark.filterwarnings("ignore:.*refutes the model")
@pytest.mark.parametrize(
    ("name", "empty", "impossible"),
    [
        ("le-cam", 0.6, 4),
        ("symmetric-g", np.inf, np.inf),
        ("zelterman", 0.3, np.inf),
        ("pearson", 0.3, np.inf),
        ("g", 0.6, np.inf),
        ("cressie-read", 0.36, np.inf),
        ("freeman-tukey", 1.2, 8),
        ("mod-log-likelihood", np.inf, 4),
        ("neyman", np.inf, 2),
    ],
)
def test_what_zeros_add(name, empty, impossible):
    rest = value([3], [2.0], name)
    assert value([3, 0], [2, 0.3], name) - rest == pytest.approx(empty)
    assert value([3, 2], [2, 0], name) - rest == pytest.approx(impossible)
    assert value([3, 0], [2, 0], name) == rest


def test_zelterman_tells_a_rare_cell_from_an_impossible_one():
    assert value([1], [1e-200], "zelterman") == -2
    with pytest.warns(rmsgof.GofWarning, match="refutes"):
        assert value([1, 1], [1, 0], "zelterman") == np.inf


def test_centered_pearson_counts_possible_cells():
    assert value([2, 2, 2, 0], [2, 2, 2, 0], "centered-pearson") == 2
    assert value([8, 2, 2], [2, 2, 2], "centered-pearson") == 16


@pytest.mark.parametrize("bandwidth", [0.01, 0.3, 50])
def test_the_bandwidth_sets_the_variance(bandwidth):
    counts, means = np.array([5, 0, 1]), np.array([1.8, 2.0, 7.0])
    weights = stats.gamma(2 / bandwidth, scale=bandwidth).pdf(means)  # mean 2, variance 2 h
    found = groups_seen(counts, means, groups=1, by="gamma", bandwidth=bandwidth)
    assert np.ravel(found) == pytest.approx(np.array([counts, means]) @ weights / weights.sum())


def test_a_vanishing_bandwidth_keeps_the_nearest_cell():
    found = groups_seen([5, 3, 1, 9], [1.0, 2, 3, 9], groups=1, by="gamma", bandwidth=1e-300)
    assert np.ravel(found).tolist() == [1, 3]


@pytest.mark.parametrize(("by", "bandwidth"), [("size", 1), ("gamma", 0), ("gamma", np.inf)])
def test_a_bad_bandwidth_is_refused(by, bandwidth):
    with pytest.raises(ValueError, match="bandwidth"):
        Grouped("g", by=by, bandwidth=bandwidth)


@pytest.mark.parametrize("seed", range(3))
def test_profile_and_soft_clusters_equal_an_independent_calculation(seed):
    rng, means = np.random.default_rng(seed), np.repeat([0.5, 1.6, 4.0], 30)
    counts = rng.poisson(rng.gamma(2, means / 2))
    low, high = np.sum([independent.profile_bracket(counts[means == e], e) for e in set(means)], 0)
    assert low - 1e-6 <= value(counts, means, Profile()) <= high < low + 0.1
    for clusters in (1, 4):
        wanted = independent.soft_clustered(counts, means, clusters)
        assert value(counts, means, SoftClustered(clusters)) == pytest.approx(wanted, rel=1e-8)


RANKED = [
    Grouped("le-cam", 7, "gamma", "both", bandwidth=0.002),
    *(
        Grouped("le-cam", groups, by, moments)
        for groups in (1, 7, 500)
        for by in ("size", "mass", "gamma")
        for moments in ("mean", "variance", "both")
    ),
    Grouped("zelterman", 5),
    Grouped(largest_gap, 6, "mass", "both"),
    Grouped(Smoothed("le-cam", steps=2), 12),
    Smoothed("le-cam"),
    Smoothed("symmetric-g", 1, 70),
    Smoothed(largest_gap, 0.3, 5),
    Smoothed(Grouped("le-cam"), steps=3),
    Profile(),
    SoftClustered(),
    SoftClustered(1),
    SoftClustered(9),
]


@pytest.mark.parametrize("statistic", [*reference.STATISTICS, *RANKED], ids=repr)
@pytest.mark.parametrize("shared", [True, False])
def test_compiled_statistics_equal_their_twins(statistic, shared):
    rng = np.random.default_rng(2)
    levels = [0, 0.05, 0.5, 0.52, 1, 1.25, 6]
    means = rng.choice(levels, (1 if shared else 3, 61)) * np.ones((3, 1))
    counts = rng.poisson(means * rng.gamma(3, 1 / 3, means.shape))
    found = value(counts, means[0] if shared else means, statistic)
    slack = 1e-5 if isinstance(statistic, Profile) else 1e-10
    assert found == pytest.approx(twin(statistic)(counts.astype(float), means), abs=slack)


@pytest.mark.parametrize("statistic", [Grouped("le-cam", by="mass"), Smoothed("le-cam")], ids=repr)
def test_long_tables_equal_their_twins(statistic):
    rng = np.random.default_rng(3)
    means = rng.gamma(2, 0.5, 5000).round(2)
    counts = rng.poisson(means)
    wanted = twin(statistic)(counts[None].astype(float), means[None])[0]
    assert value(counts, means, statistic) == pytest.approx(wanted, rel=1e-11)


def groups_seen(counts, means, **options):
    seen = []

    def record(c, e):
        seen.append((c[0].tolist(), e[0].tolist()))
        return c[:, 0]

    value(counts, means, Grouped(record, **options))
    return seen[0]


def test_groups_worked_by_hand():
    counts, means = [1, 2, 4, 8, 16, 32, 0], [3, 1, 1, 6, 1, 12, 0]
    assert groups_seen(counts, means, groups=3) == ([6, 17, 40], [2, 4, 18])
    # The running sums 1, 2, 3, 6, 12, 24 fall in the quarters 1, 1, 1, 1, 2, 4.
    assert groups_seen(counts, means, groups=4, by="mass") == ([23, 8, 32], [6, 6, 12])
    assert groups_seen(counts, means, groups=3, moments="variance")[0] == [10, 229, 404]


def test_rounding_does_not_move_a_boundary():
    counts = np.arange(300)
    by_mass = groups_seen(counts, np.full(300, 0.1), by="mass")[0]
    assert by_mass == counts.reshape(10, 30).sum(axis=1).tolist()


def test_gamma_weights_are_a_gamma_density():
    counts, means = np.array([5, 0, 1]), np.array([1.0, 2.0, 7.0])
    weights = stats.gamma(4, scale=0.5).pdf(means)  # mean 2, standard deviation 1
    found = groups_seen(counts, means, groups=1, by="gamma")
    assert np.ravel(found) == pytest.approx(np.array([counts, means]) @ weights / weights.sum())


def test_weights_go_with_groups_or_with_cells():
    counts, means = [0, 5, 1, 1], [2, 1, 2, 1]
    assert value(counts, means, Grouped(WeightedRMS([1, 0]), 2)) == pytest.approx(16 / 6)
    assert value(counts, means, Smoothed(WeightedRMS([1, 0, 0, 0]), steps=0)) == 4 / 6


def test_smoothing_worked_by_hand():
    # In rank order the counts are 4, 0, 0 and the means 1, 3, 4. They become 2.5, 0.75, 0.
    found = value([0, 0, 4], [4, 3, 1], Smoothed("pearson", steps=1))
    assert found == pytest.approx(1.5**2 + 2.25**2 / 3 + 4)
    assert value([4, 3, 1], [4, 3, 1], Smoothed("pearson")) == pytest.approx(0, abs=1e-24)


def test_profile_of_single_cells_is_g():
    counts, means = [0, 3, 1, 40], [0.3, 1, 4, 30]
    assert value(counts, means, Profile()) == pytest.approx(value(counts, means, "g"))


def test_profile_of_zeros_and_ones_fits_one_mean():
    wanted = 2 * (30 * math.log(0.3 / 0.1) - 30 + 10)
    assert value([1] * 30 + [0] * 70, [0.1] * 100, Profile()) == pytest.approx(wanted, abs=1e-6)


def test_profile_of_zeros_and_fours_is_a_zero_inflated_law():
    mean = optimize.brentq(lambda u: u / -math.expm1(-u) - 4, 1, 5)
    best = 15 * math.log(0.75) + 5 * math.log(0.25 * stats.poisson.pmf(4, mean) * 4 / mean)
    counts = [0] * 15 + [4] * 5
    wanted = 2 * (best - stats.poisson.logpmf(counts, 1).sum())
    assert value(counts, [1] * 20, Profile()) == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize(
    ("cells", "mean", "shape"),
    [(3, 2, 1), (100, 0.5, 1e6), (100, 1.6, 1e6), (60, 900, 500), (20, 3, 0.7), (20_000, 0.01, 1)],
)
def test_profile_finds_the_best_mixture(cells, mean, shape):
    rng = np.random.default_rng(4)
    counts = rng.poisson(rng.gamma(shape, mean / shape, (4, cells))).astype(float)
    counts[0, 0] = 5000
    means = np.full(cells, float(mean))
    wanted = twin(Profile())(counts, means[None])
    assert value(counts, means, Profile()) == pytest.approx(wanted, abs=2e-5)


@pytest.mark.parametrize("statistic", [Grouped("le-cam"), Smoothed("le-cam"), *RANKED[-4:-2]])
def test_impossible_cells_drop_out_or_refute(statistic):
    counts, means = [1, 0, 3, 2], [0.5, 1, 2, 1]
    assert value([0, *counts, 0], [0, *means, 1e-13], statistic) == pytest.approx(
        value(counts, means, statistic), abs=1e-11
    )
    with pytest.warns(rmsgof.GofWarning, match="refutes"):
        assert value([1, *counts], [0, *means], statistic) == np.inf


@pytest.mark.parametrize("draws", [1, 2, 7])
@pytest.mark.parametrize("actual", [[1, 2, 7], [5, 0, 5], [6, 3, 1]])
def test_multinomial_moments_equal_enumeration(draws, actual):
    null, mean, square = [Fraction(k, 10) for k in (1, 2, 7)], 0, 0
    for first, second in itertools.product(range(draws + 1), repeat=2):
        table = (first, second, draws - first - second)
        if table[2] >= 0:
            chance, pearson = math.factorial(draws), 0
            for count, p, tenths in zip(table, null, actual, strict=True):
                chance *= Fraction(tenths, 10) ** count / math.factorial(count)
                pearson += (count - draws * p) ** 2 / (draws * p)
            mean, square = mean + chance * pearson, square + chance * pearson**2
    found = pearson_moments([1, 2, 7], draws, actual=actual)
    assert found == pytest.approx((float(mean), float(square - mean**2)), rel=1e-13)


def test_poisson_moments_equal_sums():
    null, actual, counts = np.array([0.1, 2, 5]), np.array([0.4, 0, 5]), np.arange(80)[:, None]
    chances, terms = stats.poisson.pmf(counts, actual), (counts - null) ** 2 / null
    means = (chances * terms).sum(axis=0)
    wanted = means.sum(), (chances * (terms - means) ** 2).sum()
    assert pearson_moments(null, actual=actual, sampling="poisson") == pytest.approx(wanted)
    assert pearson_moments([0.5, 0, 2], sampling="poisson") == pytest.approx((2, 6.5))


def test_moments_at_the_extremes():
    assert pearson_moments([1, 2, 7, 0], 10**15) == pytest.approx((2, 4), rel=1e-13)
    assert pearson_moments([1, 1, 0], 5, actual=[1, 1, 1]) == (np.inf, np.inf)
    assert pearson_moments([1], 5) == (0, 0)
    assert pearson_moments([1, 1e-300], 5) == pytest.approx((1, 2e299))


def test_moments_broadcast_and_align():
    batch = pearson_moments([1, 3], 9, actual=[[1, 3], [3, 1]])
    labelled = pearson_moments({"a": 1, "b": 3}, 9, actual={"b": 1, "a": 3})
    assert batch.mean[0] == pytest.approx(1)
    assert labelled == (batch.mean[1], batch.variance[1])
