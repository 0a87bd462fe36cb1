"""Exact tests on ties, tiny p-values, huge counts, batches and problems that are too large."""

import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp
from support import assert_estimates

import rmsgof
from rmsgof.models import HardyWeinberg, Independence, Poisson, Zipf

FISHER = Independence(fixed="both")


def exact(observed, model=None, statistic="rms", **options):
    return rmsgof.gof_test(observed, model, statistic=statistic, method="exact", **options)


@pytest.mark.parametrize(
    ("table", "statistic", "wanted"),
    [
        ([[149, 1], [151, 8]], "pearson", 0.0370568),
        ([[18, 16], [12, 14]], "nll", 0.7947745),
        ([[22, 0], [0, 102]], "nll", 7.175066786e-25),
        # Job satisfaction by income, the example in the manual of R's fisher.test.
        ([[1, 3, 10, 6], [2, 3, 10, 7], [1, 6, 14, 12], [0, 1, 9, 11]], "nll", 0.782685),
    ],
)
def test_ties_survive_any_arrangement(table, statistic, wanted):
    table = np.array(table)
    found = exact([table, table.T, table[::-1]], FISHER, statistic).pvalue
    np.testing.assert_allclose(found, wanted, rtol=2e-6)
    np.testing.assert_allclose(found, found[0], rtol=1e-12)


def test_ties_among_genotypes():
    result = exact([2, 2, 2], HardyWeinberg(conditional=True), "nll")
    assert result.pvalue == pytest.approx(37 / 77, rel=1e-13)
    assert (result.method, result.stderr, result.n_resamples) == ("exact", 0, 0)


@pytest.mark.parametrize("statistic", ["rms", "g", "nll", "ks"])
@pytest.mark.parametrize("observed", [[50], [7, 7, 7], [3, 3, 3, 3, 3]])
def test_a_perfect_fit_has_p_of_one(observed, statistic):
    assert exact(observed, None, statistic).pvalue == 1


@pytest.mark.parametrize(("bins", "draws"), [(2, 10**9), (3, 5000), (5, 300), (8, 60), (10**4, 40)])
def test_all_draws_in_one_bin(bins, draws):
    result = exact([draws] + [0] * (bins - 1))
    assert result.log_pvalue == pytest.approx((1 - draws) * math.log(bins), rel=1e-13)


def test_listing_keeps_a_p_value_that_underflows():
    result = exact([3000, 0], None, "ks")
    assert (result.pvalue, result.log_pvalue) == (0, pytest.approx(-2999 * math.log(2), rel=1e-13))


def test_a_bin_whose_expected_count_underflows():
    observed = np.zeros(301)
    observed[300] = 1
    result = exact(observed, Poisson(1, tail="truncated"), "g")
    assert result.log_pvalue == pytest.approx(stats.poisson(1).logpmf(300), rel=1e-12)


def test_the_birthday_problem():
    no_match = math.prod(Fraction(365 - i, 365) for i in range(23))
    result = exact([2] + [1] * 21 + [0] * 343, None, "pearson")
    assert result.pvalue == pytest.approx(float(1 - no_match), rel=1e-12)


def log_tail(log_first, ratios):
    """The logarithm of a sum of terms, from the first and each one's ratio to the one before."""
    return float(log_first + logsumexp(np.cumsum(np.append(0, np.log(ratios)))))


@pytest.mark.parametrize("sigmas", [0.5, 6, 50])
@pytest.mark.parametrize("half", [500_000, 500_000_000])
def test_biobank_tables(half, sigmas):
    """Both laws are symmetric. The upper tail is summed from an exact first term."""
    a = half // 2 + int(sigmas * math.sqrt(half / 8))
    b, j = half - a, np.arange(12 * math.isqrt(half), dtype=float)
    with mpmath.workdps(40):
        log_choose = mpmath.log(mpmath.binomial(half, a))
        binomial = log_tail(log_choose - (half - 1) * mpmath.log(2), (b - j) / (a + j + 1))
        first = 2 * log_choose - mpmath.log(mpmath.binomial(2 * half, half) / 2)
        fisher = log_tail(first, ((b - j) / (a + j + 1)) ** 2)
    assert exact([a, b]).log_pvalue == pytest.approx(binomial, abs=1e-10)
    assert exact([[a, b], [b, a]], FISHER, "nll").log_pvalue == pytest.approx(fisher, abs=1e-10)


def test_biobank_genotypes():
    rare, people = 3001, 10**9
    both = np.arange(40)
    with mpmath.workdps(40):
        weights = [
            2 ** (rare - 2 * k)
            / (mpmath.factorial(k) * mpmath.factorial(rare - 2 * k))
            / mpmath.factorial(people - rare + k)
            for k in map(int, both)
        ]
        wanted = float(sum(weights[5:]) / sum(weights))
    result = exact([5, rare - 10, people - rare + 5], HardyWeinberg(conditional=True), "nll")
    assert result.pvalue == pytest.approx(wanted, rel=1e-10, abs=0)


def test_three_bins_and_many_draws():
    draws, p = 3000, np.array([0.2, 0.3, 0.5])
    result = exact([680, 860, 1460], p, "pearson")
    a, b = np.ogrid[300:1000, 500:1300]
    values = sum((c - e) ** 2 / e for c, e in zip((a, b, draws - a - b), draws * p, strict=True))
    mass = stats.binom.pmf(a, draws, 0.2) * stats.binom.pmf(b, draws - a, 0.375)
    wanted = mass[values >= result.statistic - 1e-9].sum()
    assert result.pvalue == pytest.approx(wanted, rel=1e-10)


@pytest.mark.parametrize(
    ("observed", "model", "statistic"),
    [
        ([1480, 1050, 1000, 470], [3, 2, 2, 1], "g"),
        ([2980, 2050, 2000, 970], [3, 2, 2, 1], "g"),
        ([20, 9, 11, 2, 6, 1, 7, 4], 1 / np.arange(1, 9), "freeman-tukey"),
        ([14, 6, 9, 15, 7, 13, 10, 5, 11, 10, 12, 8], None, "pearson"),
        ([[5100, 4900], [2480, 2520]], Independence(fixed="rows"), "rms"),
        ([[3, 0, 1, 2, 2], [0, 4, 1, 1, 0], [2, 2, 0, 3, 1], [1, 0, 4, 0, 2]], FISHER, "g"),
        ([0, 3, 1, 5, 18, 1, 3, 7, 5, 2], HardyWeinberg(conditional=True), "nll"),
    ],
)
def test_past_brute_force_simulation_agrees(observed, model, statistic):
    simulated = rmsgof.gof_test(observed, model, statistic=statistic, method="monte-carlo", rng=1)
    assert_estimates(simulated, exact(observed, model, statistic).pvalue)


def test_an_impossible_bin_gives_zero_at_any_size():
    observed, p = np.full(1000, 1000), np.append(np.ones(999), 0)
    with pytest.warns(rmsgof.GofWarning, match="refutes"):
        result = exact(observed, p, "g")
    assert (result.pvalue, result.log_pvalue) == (0, -np.inf)
    with pytest.warns(rmsgof.GofWarning, match="refutes"):
        batch = exact([[8, 3, 5], [4, 6, 0]], [5, 5, 0], "pearson")
    np.testing.assert_allclose(batch.pvalue, [0, 772 / 1024], rtol=1e-13)


def test_workers_never_change_a_batch():
    tables = np.random.default_rng(0).poisson(6, (60, 2, 3)) + 1
    alone = [exact(table, FISHER).pvalue for table in tables]
    with ThreadPoolExecutor(2) as pool:
        for workers in (1, 3, pool):
            assert exact(tables, FISHER, workers=workers).pvalue.tolist() == alone


def test_a_callback_gets_batches():
    calls = []

    def spread(counts, expected):
        calls.append(len(counts))
        return np.ptp(counts, axis=1)

    exact([9, 4, 7, 10], None, spread)
    assert sum(calls) == 1 + math.comb(33, 3)
    assert len(calls) < 20


@pytest.mark.parametrize(
    ("shape", "mean", "model", "statistic"),
    [
        (20, 10, 1 + np.arange(20) / 100, "g"),
        (50, 200, None, "rms"),
        (100_000, 1, None, "pearson"),
        (3, 1e14, None, "g"),
        (12, 10, None, "cvm"),
        (10, 10, Zipf(), "rms"),
        ((10, 10), 10, FISHER, "nll"),
        ((2, 2), 1e8, Independence(), "pearson"),
    ],
)
def test_a_large_problem_is_refused_with_its_size(shape, mean, model, statistic):
    observed = np.random.default_rng(0).poisson(mean, shape)
    size = f"{observed.sum():,} draws in {observed.size:,} bins"
    with pytest.raises(ValueError, match=rf'too large.*{size}.*1e\d+ tables.*"monte-carlo"'):
        exact(observed, model, statistic)


@pytest.mark.parametrize(("model", "statistic"), [(Zipf(), "rms"), ([1, 2, 3], "ks")])
def test_poisson_sampling_is_refused_where_it_has_no_end(model, statistic):
    with pytest.raises(ValueError, match="no end"):
        exact([1, 2, 3], model, statistic, sampling="poisson")


def test_a_far_poisson_tail():
    result = exact([400], [10.0], "pearson", sampling="poisson")
    wanted = logsumexp(stats.poisson(10).logpmf(np.arange(400, 500)))
    assert result.log_pvalue == pytest.approx(wanted, rel=1e-13)
