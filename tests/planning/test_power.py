"""Simulated and asymptotic power, against enumeration, closed forms and published figures."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import rmsgof
from rmsgof import GofWarning, power
from rmsgof.models import (
    Binomial,
    Custom,
    FreeHead,
    Geometric,
    HardyWeinberg,
    Independence,
    Poisson,
    Ranked,
    Symmetry,
    Zipf,
)
from rmsgof.statistics import Grouped, WeightedRMS


def close(result, truth, slack=0.0):
    return np.all(abs(result.power - truth) <= 4 * result.stderr + slack)


def tables_of_three(draws):
    pairs = itertools.product(range(draws + 1), repeat=2)
    return np.array([(a, b, draws - a - b) for a, b in pairs if a + b <= draws])


def squares(counts, expected):
    return ((counts - expected) ** 2).sum(axis=-1)


def enumerated_power(values, null, actual, alpha):
    pvalues = (values[None] >= values[:, None] - 1e-9) @ null
    return actual[pvalues <= alpha].sum()


@pytest.mark.parametrize("statistic", ["rms", squares])
def test_power_matches_enumeration(statistic):
    model, actual, tables = np.array([0.5, 0.3, 0.2]), [0.25, 0.35, 0.4], tables_of_three(20)
    laws = (stats.multinomial.pmf(tables, 20, p) for p in (model, actual))
    truth = enumerated_power(squares(tables, 20 * model), *laws, 0.05)
    assert close(power(model, actual, 20, statistic=statistic, rng=1), truth)


def test_ranked_power_matches_enumeration():
    model, actual, tables = np.array([0.5, 0.3, 0.2]), [0.1, 0.1, 0.8], tables_of_three(20)
    laws = (stats.multinomial.pmf(tables, 20, p) for p in (model, actual))
    truth = enumerated_power(squares(-np.sort(-tables), 20 * model), *laws, 0.05)
    assert close(power(Ranked(model), actual, 20, rng=1), truth)


@pytest.mark.parametrize("statistic", ["rms", "pearson", "g", "nll", "ks"])
def test_ties_do_not_inflate_the_size(statistic):
    # The two-sided binomial test has no level between 22/1024 and 112/1024.
    assert close(power(None, [1, 1], 10, statistic=statistic, alpha=0.1, rng=2), 22 / 1024)


def test_ties_broken_by_rounding_do_not_reject():
    tables = tables_of_three(10)
    law = stats.multinomial.pmf(tables, 10, [1 / 3] * 3)
    truth = enumerated_power(squares(tables, 10 / 3), law, law, 0.1)
    assert close(power(None, [1, 1, 1], 10, statistic="pearson", alpha=0.1, rng=3), truth)


def test_an_infinite_critical_value_never_rejects():
    assert power(None, [5, 1, 1, 1], 4, statistic="neyman", n_resamples=999, rng=1).power == 0


def test_an_impossible_bin_rejects_when_hit():
    result = power([1, 0], [0.99, 0.01], 50, statistic="pearson", rng=1)
    assert close(result, 1 - 0.99**50)


def test_stderr_includes_the_critical_value():
    model, actual = np.arange(1.0, 21), np.arange(1.0, 21) + 4
    runs = [power(model, actual, 600, n_resamples=2000, rng=i) for i in range(100)]
    spread = np.std([run.power for run in runs], ddof=1)
    assert np.mean([run.stderr for run in runs]) == pytest.approx(spread, rel=4 / math.sqrt(200))
    assert spread > 1.4 * math.sqrt(0.25 / 2000)


@pytest.mark.parametrize(
    ("bins", "statistic", "published", "rounding"),
    [
        (16, "rms", 0.994, 0.001),
        (256, "rms", 0.994, 0.001),
        (16, "pearson", 0.79, 0.005),
        (256, "pearson", 0.044, 0.0005),
    ],
)
def test_first_example_of_perkins_tygert_and_ward(bins, statistic, published, rounding):
    tail = [1 / (2 * bins - 4)] * (bins - 2)
    model, actual = [1 / 4, 1 / 4, *tail], [3 / 8, 1 / 8, *tail]
    assert close(
        power(model, actual, 200, statistic=statistic, alpha=0.01, rng=4), published, rounding
    )


@pytest.fixture(params=["exact", "simulated"])
def conditional_tests(request, monkeypatch):
    """Tables small enough to enumerate are tested exactly, unless that is made to look costly."""
    if request.param == "simulated":
        monkeypatch.setattr("rmsgof._planning.conditional.seconds_to_test", lambda *_: (1, 0))


def test_fixed_rows_match_enumeration(conditional_tests):
    rejected = 0.0
    for a, b in itertools.product(range(9), range(13)):
        first, second = np.meshgrid(np.arange(9), np.arange(13))
        pooled = (a + b) / 20
        null = stats.binom.pmf(first, 8, pooled) * stats.binom.pmf(second, 12, pooled)
        if null[abs(3 * first - 2 * second) >= abs(3 * a - 2 * b)].sum() <= 0.05:
            rejected += stats.binom.pmf(a, 8, 0.8) * stats.binom.pmf(b, 12, 0.25)
    actual = [[8 * 0.8, 8 * 0.2], [12 * 0.25, 12 * 0.75]]
    assert close(power(Independence("rows"), actual, 20, n_resamples=5000, rng=5), rejected)


def test_fixed_margins_give_the_power_of_fishers_test(conditional_tests):
    actual, draws = np.array([0.4, 0.1, 0.1, 0.4]), 12
    tables = np.array([t for t in itertools.product(range(draws + 1), repeat=4) if sum(t) == draws])
    rejects = [stats.fisher_exact(t.reshape(2, 2)).pvalue <= 0.05 for t in tables]
    truth = stats.multinomial.pmf(tables, draws, actual)[rejects].sum()
    result = power(Independence("both"), actual.reshape(2, 2), draws, statistic="nll", rng=6)
    assert close(result, truth)
    assert result.critical_value is None


def test_conditional_hardy_weinberg_matches_enumeration(conditional_tests):
    actual, tables = [0.4, 0.2, 0.4], tables_of_three(15)
    alleles = 2 * tables[:, 0] + tables[:, 1]
    weights = stats.multinomial.pmf(tables, 15, [0.25, 0.5, 0.25])
    same = alleles[:, None] == alleles
    pvalues = (same & (weights <= weights[:, None] * (1 + 1e-9))) @ weights / (same @ weights)
    truth = stats.multinomial.pmf(tables, 15, actual)[pvalues <= 0.05].sum()
    assert close(power(HardyWeinberg(True), actual, 15, statistic="nll", rng=7), truth)


def test_poisson_sampling_uses_unscaled_means():
    counts = np.arange(100)
    laws = (stats.poisson.pmf(counts, mean) for mean in (10, 18))
    truth = enumerated_power((counts - 10.0) ** 2, *laws, 0.05)
    result = power([10], [18], sampling="poisson", rng=8)
    assert result.draws == 10
    assert close(result, truth)
    assert close(power([1], [1.8], 10, sampling="poisson", rng=8), truth)


@pytest.mark.parametrize(
    ("model", "actual", "draws", "statistic"),
    [
        ({"a": 5, "b": 3, "c": 2}, {"w": 1, "x": 9, "y": 4, "z": 1}, 60, "entropic-heuristic"),
        ([8, 4, 2, 1], [3, 7, 2], 40, "linked-pearson"),
        ([5, 3, 2], [1, 7, 2], 40, "entropic"),
        (np.linspace(0.4, 0.6, 40), np.repeat([0.2, 0.8], 20), None, Grouped("le-cam", 4)),
    ],
)
@pytest.mark.filterwarnings("ignore:observed has 4 different letters")
def test_power_is_the_rate_at_which_the_test_rejects(model, actual, draws, statistic):
    generator = np.random.default_rng(1)
    means = np.array(list(actual.values()) if isinstance(actual, dict) else actual)
    if draws is None:
        tables, sampling = generator.poisson(means, (400, len(means))), "poisson"
    else:
        tables, sampling = generator.multinomial(draws, means / means.sum(), 400), "multinomial"
    options = {"statistic": statistic, "sampling": sampling, "rng": 1}
    tested = rmsgof.gof_test(tables, model, method="monte-carlo", n_resamples=799, **options)
    result = power(model, actual, draws, n_resamples=20_000, **options)
    assert 0.15 < result.power < 0.95
    assert close(result, (tested.pvalue <= 0.05).mean(), 4 * math.sqrt(0.25 / 400))


def test_asymptotic_pearson_is_noncentral_chi_square():
    model, actual, draws = (
        np.array([0.5, 0.3, 0.2]),
        np.array([0.45, 0.3, 0.25]),
        np.array([50, 900]),
    )
    truth = stats.ncx2.sf(stats.chi2.isf(0.01, 2), 2, draws * ((actual - model) ** 2 / model).sum())
    for statistic in ("pearson", WeightedRMS(1 / model)):
        result = power(model, actual, draws, statistic=statistic, alpha=0.01, method="asymptotic")
        assert result.power == pytest.approx(truth, rel=1e-9)
        assert result.critical_value == pytest.approx(stats.chi2.isf(0.01, 2), rel=1e-9)
        assert not result.stderr.any()


def nudged(probabilities, seed):
    p = np.asarray(probabilities, dtype=float) / np.sum(probabilities)
    return p + 0.0015 * np.sqrt(p) * np.random.default_rng(seed).choice([-1, 1], p.shape) * (
        1 + np.arange(p.size).reshape(p.shape) % 3
    ) / math.sqrt(p.size)


LINKAGE = Custom(
    lambda t: np.array([1, 1, 2 * t, 2 - 2 * t]), fit=lambda c: c[:, 2] / c[:, 2:].sum(axis=1)
)
LARGE = {
    "given": ([5, 3, 1, 1], [5, 3, 1, 1]),
    "zipf": (Zipf(), 1 / np.arange(1, 11)),
    "geometric": (Geometric(tail="pooled"), [8, 4, 2, 1, 1]),
    "binomial": (Binomial(), [1, 4, 6, 4, 1]),
    "free head": (FreeHead(2, Zipf()), 1 / np.arange(1, 9)),
    "independence": (Independence(), np.outer([1, 2, 3], [3, 1, 1])),
    "symmetry": (Symmetry(), [[3, 2, 1], [2, 3, 4], [1, 4, 5]]),
    "genotypes": (HardyWeinberg(), [1, 4, 4, 6, 12, 9]),
    "custom": (LINKAGE, [1, 1, 0.6, 1.4]),
}


@pytest.mark.parametrize("statistic", ["rms", "pearson", "g"])
@pytest.mark.parametrize("name", LARGE)
def test_asymptotic_power_agrees_with_simulation_at_large_sizes(name, statistic):
    model, member = LARGE[name]
    options = {"actual": nudged(member, 1) * 1000, "statistic": statistic}
    draws = rmsgof.sample_size(model, power=0.6, method="asymptotic", **options).draws
    assert draws > 100_000
    assert close(power(model, draws=draws, n_resamples=10_000, rng=9, **options), 0.6)


@pytest.mark.parametrize("statistic", ["rms", "freeman-tukey", "nll", "le-cam", "zelterman"])
@pytest.mark.parametrize("model", [None, [1e5] * 4])
def test_asymptotic_power_under_poisson_sampling(model, statistic):
    options = {"actual": 1e5 + np.array([700, 0, 300, -500]), "sampling": "poisson"}
    limit = power(model, statistic=statistic, method="asymptotic", **options)
    assert close(
        power(model, statistic=statistic, n_resamples=10_000, rng=1, **options), limit.power
    )


def test_centered_pearson_rejects_in_both_tails():
    actual, options = 1 + 0.003 * np.tile([1, -1], 20), {"statistic": "centered-pearson"}
    limit = power(None, actual, [10**4, 10**6], method="asymptotic", **options).power
    assert close(power(None, actual, [10**4, 10**6], n_resamples=20_000, rng=1, **options), limit)


def test_asymptotic_power_with_an_open_tail():
    actual = stats.nbinom(300, 0.99)
    limit = power(Poisson(), actual, 300_000, method="asymptotic").power
    assert 0.3 < limit < 0.95
    assert close(power(Poisson(), actual, 300_000, n_resamples=10_000, rng=1), limit)


@pytest.mark.parametrize("statistic", ["rms", "g"])
def test_asymptotic_power_inside_the_model_is_alpha(statistic):
    result = power(Zipf(), Zipf(1.5), 10**15, bins=8, statistic=statistic, method="asymptotic")
    assert result.power == pytest.approx(0.05, rel=1e-8)


@pytest.mark.parametrize(
    ("model", "statistic", "reason"),
    [
        (Ranked(Zipf()), "rms", "ranked"),
        (None, "ks", "continuous"),
        (None, squares, "of your own"),
        (None, "cvm", "only for"),
        ([4, 2, 1], "linked-pearson", "only for"),
        ([1, 1, 0], "pearson", "model has none"),
    ],
)
def test_asymptotic_power_is_refused_with_the_reason(model, statistic, reason):
    with pytest.raises(ValueError, match=reason):
        power(model, [3, 2, 2], 100, statistic=statistic, method="asymptotic")


def test_a_poor_limit_brings_a_warning():
    with pytest.warns(GofWarning, match="expected count is only"):
        power([100, 100, 1], [1, 1, 1], 20, statistic="pearson", method="asymptotic")


def test_each_size_gets_the_result_it_would_alone():
    result = power(None, [2, 1, 1], [[40, 20], [20, 80]], n_resamples=999, rng=1)
    assert result.power.shape == result.stderr.shape == result.draws.shape == (2, 2)
    assert result.power[1, 1] == power(None, [2, 1, 1], 80, n_resamples=999, rng=1).power
    assert result.power[0, 1] == result.power[1, 0] < result.power[0, 0]
