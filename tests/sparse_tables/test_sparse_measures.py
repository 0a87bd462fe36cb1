"""Moments of G, measures of sparsity, profile counts and Theorem 3.1."""

import mpmath
import numpy as np
import pytest
from scipy import special, stats
from support import SIGMAS

import rmsgof
from rmsgof import sparse
from rmsgof.statistics import Grouped, g_moments

MODEL = np.array([0.6, 0.2, 0.2, 0.0])


def tables_and_law(draws, p):
    tables = np.array([(*c, 0) for c in np.ndindex((draws + 1,) * 3) if sum(c) == draws])
    return tables, stats.multinomial.pmf(tables[:, :3], draws, p[:3])


@pytest.mark.parametrize("draws", [1, 2, 9, 60])
@pytest.mark.parametrize("actual", [MODEL, [0.1, 0.3, 0.6, 0], [0.999, 0.001, 0, 0], [1, 0, 0, 0]])
def test_multinomial_moments_of_g_equal_enumeration(draws, actual):
    tables, law = tables_and_law(draws, actual)
    g = 2 * special.rel_entr(tables, draws * MODEL).sum(axis=1)
    wanted = law @ g, law @ (g - law @ g) ** 2
    assert g_moments(MODEL, draws, actual=actual) == pytest.approx(wanted, rel=1e-9, abs=1e-9)


def test_poisson_moments_of_g_equal_sums():
    null, true = [0.01, 0.5, 30, 0.5], [0.2, 0, 41, 0]

    def moment(e, mean, power):
        def term(c):
            value = 2 * (c * mpmath.log(c / e) - c + e) if c else 2 * e
            return value**power * mpmath.exp(-mean) * mpmath.mpf(mean) ** c / mpmath.factorial(c)

        return float(mpmath.fsum(term(mpmath.mpf(c)) for c in range(200)))

    first, second = (
        np.array([moment(*x, k) for x in zip(null, true, strict=True)]) for k in (1, 2)
    )
    wanted = first.sum(), (second - first**2).sum()
    assert g_moments(null, actual=true, sampling="poisson") == pytest.approx(wanted, rel=1e-10)


def test_moments_of_g_at_the_extremes():
    assert g_moments(np.arange(1, 8), 10**8) == pytest.approx((6, 12), rel=1e-5)
    assert g_moments([1, 0], 5, actual=[1, 1]) == (np.inf, np.inf)
    assert g_moments([[1, 1], [1, 3]], 4).mean[1] == g_moments([1, 3], 4).mean
    with pytest.raises(ValueError, match="the limit is"):
        g_moments([1, 2], 10**15)


def test_an_alternative_lowers_the_mean_of_g_as_lemma_2_1_says():
    null, true = np.repeat([1e-4, 1e-3], 50_000), np.repeat([0, 1.1e-3], 50_000)
    means = [g_moments(null, actual=x, sampling="poisson").mean for x in (null, true)]
    assert means[1] - means[0] == pytest.approx(-2 * (true - null) @ (np.log(null) + 1), rel=0.01)


def test_expected_sparsity_equals_enumeration():
    tables, law = tables_and_law(6, MODEL)
    once, hit, pairs = (
        law @ x.sum(axis=1) for x in (tables == 1, tables > 0, tables * (tables - 1))
    )
    assert sparse.expected_sparsity(MODEL, 6) == pytest.approx((once / 6, once / hit, pairs / 6))


def test_sparsity_of_a_batch():
    found = sparse.sparsity([[1, 1, 1, 0], [4, 0, 0, 1]])
    assert np.array(found) == pytest.approx(np.array([[1, 0.2], [1, 0.5], [0, 2.4]]))


def test_profile_counts_align_by_label():
    means = {"a": 0.1 + 0.2, "b": 2.0, "c": 0.3}
    expected, cells = sparse.profile_counts({"b": 3, "a": 1}, means, sampling="poisson")
    assert (expected.tolist(), cells.tolist()) == ([0.3, 2], [[1, 1, 0, 0], [0, 0, 0, 1]])
    with pytest.raises(ValueError, match="fitted model"):
        sparse.profile_counts([3, 1], rmsgof.models.Poisson())
    with pytest.raises(ValueError, match="column for each count"):
        sparse.profile_counts([10**12, 1])


def test_the_criterion_for_pearson_has_a_closed_form():
    null, true = np.tile([0.5, 1.5], 200), np.tile([0.3, 1.9], 200)
    e, mean = np.array([100, 300]), np.array([60, 380])
    found = sparse.grouping_criterion(null, true, Grouped("pearson", 2), share=0.25)
    distance = ((mean - e) ** 2 / e).sum()
    # The second moment of ((c - e)^2 - (mean - e)^2) / e.
    spread = np.sqrt(((3 * mean**2 + mean * (1 + 2 * (mean - e)) ** 2) / e**2).sum())
    wanted = 2 + (distance - 2) / 4, distance, 2, np.sqrt((3 + 1 / e).sum()), spread
    assert found[:5] == pytest.approx(wanted)
    assert found.miss_bound == pytest.approx((spread / 0.75 / (distance - 2)) ** 2)


def test_the_criterion_keeps_its_bounds():
    null, true = np.repeat([0.5, 1.6], 200), np.repeat([0.2, 1.9], 200)
    rule, rng = sparse.grouping_criterion(null, true), np.random.default_rng(0)
    options = {"sampling": "poisson", "method": "monte-carlo", "n_resamples": 1}
    statistic = Grouped("le-cam", by="mass")
    under_null, under_true = (
        rmsgof.gof_test(rng.poisson(x, (2000, 400)), null, statistic=statistic, **options).statistic
        for x in (null, true)
    )
    assert abs(under_null.mean() - rule.null_mean) < SIGMAS * stats.sem(under_null)
    assert np.mean(under_null > rule.threshold) < rule.size_bound < 1
    assert np.mean(under_true <= rule.threshold) < rule.miss_bound < 1
    assert sparse.grouping_criterion(null, null)[-2:] == (1, 1)


@pytest.mark.parametrize(
    ("statistic", "message"),
    [
        (Grouped("rms"), "power divergence"),
        (Grouped("neyman"), "infinite"),
        (Grouped("g", by="gamma"), "plain totals"),
    ],
)
def test_the_criterion_refuses(statistic, message):
    with pytest.raises(ValueError, match=message):
        sparse.grouping_criterion([1, 2], [2, 1], statistic)
