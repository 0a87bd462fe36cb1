"""rmsgof.entropic against exact rationals and mpmath."""

import math
from collections import Counter
from fractions import Fraction
from itertools import product

import chen_formulas as chen
import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support import SIGMAS

from rmsgof import entropic

SAMPLES = [[1], [9], [1, 1, 1], [12, 0, 7, 1, 1, 3, 3], [70, 1, 20, 2]]
MILLION = [600_000, 0, 399_000, 900, 90, 5, 2, 1, 1, 1]


def floats(fractions):
    return [float(x) for x in fractions]


@pytest.mark.parametrize("counts", SAMPLES)
def test_estimates_equal_their_formulas(counts):
    n = sum(counts)
    moments = floats(chen.z(counts, u) for u in range(1, n + 1))
    assert_allclose(entropic.moment_estimate(counts, range(1, n + 1)), moments, rtol=1e-13)
    indices = [chen.z1(counts, v) for v in range(n)]
    assert_allclose(entropic.simpson_estimate(counts, None), floats(indices), rtol=1e-13)
    entropy = float(sum(indices[v] / v for v in range(1, n)))
    assert entropic.entropy_estimate(counts) == pytest.approx(entropy, rel=1e-13, abs=0)
    assert entropic.turing_formula(counts) == counts.count(1) / n


@pytest.mark.parametrize("ratios", SAMPLES)
def test_functions_of_a_distribution_equal_their_formulas(ratios):
    p = chen.probabilities(ratios)
    moments = floats(chen.eta(p, u) for u in range(1, 40))
    assert_allclose(entropic.moment(ratios, range(1, 40)), moments, rtol=1e-13)
    for u in 1, 3:
        indices = floats(sum(x**u * (1 - x) ** v for x in p) for v in range(40))
        assert_allclose(entropic.simpson(ratios, range(40), power=u), indices, rtol=1e-13)
    assert entropic.entropy(ratios) == pytest.approx(stats.entropy(ratios), 1e-14)


def test_the_estimators_are_unbiased():
    p, n = [0.5, 0.3, 0.2], 9
    tables = np.array([y for y in product(range(n + 1), repeat=3) if sum(y) == n])
    chances, orders = stats.multinomial.pmf(tables, n, p), np.arange(n)
    mean = chances @ entropic.moment_estimate(tables, orders + 1)
    assert_allclose(mean, entropic.moment(p, orders + 1), rtol=1e-12)
    mean = chances @ entropic.simpson_estimate(tables, orders)
    assert_allclose(mean, entropic.simpson(p, orders), rtol=1e-12)


def test_a_million_draws():
    n, every = 10**6, entropic.simpson_estimate(MILLION, None)
    with mpmath.workdps(30):
        for v in 1, 7, 1000, 123_456, 999_998, 999_999:
            terms = [y * mpmath.ff(n - y, v) for y in MILLION if 0 < y <= n - v]
            assert_allclose(every[v], float(sum(terms) / n / mpmath.ff(n - 1, v)), rtol=1e-10)
    for u in 2, 50, 1000:
        wanted = float(chen.z(MILLION, u))
        assert entropic.moment_estimate(MILLION, u) == pytest.approx(wanted, rel=1e-12, abs=0)
    assert entropic.moment_estimate(MILLION, n) == 0
    assert entropic.moment_estimate([n - 1, 1], n - 1) == pytest.approx(1 / n, 1e-10, 0)
    assert entropic.entropy_estimate(MILLION) == pytest.approx(
        math.fsum(every[1:] / np.arange(1, n)), 1e-12
    )


def test_the_entropy_estimate_keeps_its_digits_when_one_letter_dominates():
    n = 10**12
    wanted = Fraction(1, n) + float(mpmath.harmonic(n - 1)) / n
    assert entropic.entropy_estimate([n - 1, 1]) == pytest.approx(wanted, rel=1e-13, abs=0)


def test_shapes_and_containers():
    batch, orders = np.arange(1, 25).reshape(2, 3, 4), [[5, 1], [2, 5]]
    for function in (entropic.moment, entropic.moment_estimate, entropic.simpson_estimate):
        found = function(batch, orders)
        assert found.shape == (2, 3, 2, 2)
        assert found[1, 2, 1, 0] == function(batch[1, 2], 2.0)
        assert function(batch, []).shape == (2, 3, 0)
        assert function(Counter("abracadabra"), 2) == pytest.approx(function([5, 2, 2, 1, 1], 2))
    for function in (entropic.entropy, entropic.entropy_estimate, entropic.turing_formula):
        assert function(batch)[0, 0] == function([1, 2, 3, 4])
        assert type(function([1, 2])) is float


@pytest.mark.parametrize(
    ("function", "arguments", "error", "message"),
    [
        (entropic.moment, ([1, 2], 0), ValueError, "order must be at least 1"),
        (entropic.moment, ([1, 2], [1, 2.5, 3]), ValueError, "order must be a whole number"),
        (entropic.moment, ([1, 2], np.nan), ValueError, "order must be a whole number"),
        (entropic.moment, ([1, 2], "2"), TypeError, "order must hold real numbers"),
        (entropic.simpson, ([1, -2], 1), ValueError, "probabilities is negative"),
        (entropic.moment_estimate, ([1, 2], 4), ValueError, "at most 3 with 3 draws"),
        (entropic.simpson_estimate, ([[5, 5], [1, 2]], 3), ValueError, "at most 2 .* row 1"),
        (entropic.simpson_estimate, ([10**12, 1], None), ValueError, "limit"),
        (entropic.simpson_estimate, ([10**12, 1], 10**11), ValueError, "at most 100,000,000"),
        (entropic.turing_formula, ([0.5, 0.5],), ValueError, "fractional"),
        (entropic.entropy_estimate, ([0, 0],), ValueError, "all zero"),
    ],
)
def test_bad_input(function, arguments, error, message):
    with pytest.raises(error, match=message):
        function(*arguments)


def test_a_regions_covariance_equals_enumeration():
    counts, orders = np.array([4, 2, 1]), [2, 3, 5]
    tables = np.array([c for c in np.ndindex(8, 8, 8) if sum(c) == 7])
    law = stats.multinomial.pmf(tables, 7, counts / 7)
    wanted = np.cov(entropic.moment_estimate(tables, orders).T, aweights=law, ddof=0)
    assert entropic.moment_region(counts, orders).covariance == pytest.approx(wanted)


@pytest.mark.parametrize(("order", "draws"), [(2, 2000), ([2, 3], 200_000)])
def test_a_region_keeps_its_level(order, draws):
    p = np.array([5, 4, 3, 2, 1]) / 15
    samples, truth = np.random.default_rng(0).multinomial(draws, p, 1500), entropic.moment(p, order)
    covered = np.mean([truth in entropic.moment_region(x, order, 0.9) for x in samples])
    assert abs(covered - 0.9) < SIGMAS * np.sqrt(0.09 / 1500)


def test_the_region_of_one_letter_is_a_point():
    region = entropic.moment_region([9, 0], [2, 3])
    assert [1, 1] in region
    assert [0.99, 0.98] not in region


@pytest.mark.parametrize(
    ("counts", "order"), [([5, 4], 1), ([5, 4], [2, 2]), ([2, 1], 4), ([[5, 4]], 2)]
)
def test_a_region_refuses(counts, order):
    with pytest.raises(ValueError, match=r"order|one sample"):
        entropic.moment_region(counts, order)
