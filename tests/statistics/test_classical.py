import mpmath
import numpy as np
import pytest
from scipy import stats

import rmsgof
from rmsgof.statistics import PowerDivergence, WeightedRMS


def value(observed, model, statistic, **options):
    return rmsgof.gof_test(
        observed, model, statistic=statistic, method="monte-carlo", n_resamples=1, **options
    ).statistic


def exact_divergence(counts, expected, power):
    with mpmath.workdps(60):
        power, total = mpmath.mpf(power), 0
        for c, e in zip(map(mpmath.mpf, counts), map(mpmath.mpf, expected), strict=True):
            if power == -1:
                total += 2 * (e * mpmath.log(e / c) + c - e)
            elif power == 0:
                total += 2 * ((c * mpmath.log(c / e) if c else 0) - c + e)
            else:
                grown = c * ((c / e) ** power - 1) if c else 0
                total += 2 / (power * (power + 1)) * (grown - power * (c - e))
        return float(total)


POWERS = [1, 0, -0.5, -1, -2, 2 / 3, 3.5, 1e-9, -1 + 1e-9, -0.75, -0.25]


@pytest.mark.parametrize("power", POWERS)
@pytest.mark.parametrize("draws", [40, 10**6, 2**52])
@pytest.mark.parametrize("bins", [3, 8, 21])
def test_power_divergences_do_not_cancel(power, draws, bins):
    rng = np.random.default_rng(bins)
    means = draws * rng.dirichlet(np.ones(bins))
    counts = np.maximum(np.round(rng.normal(means, np.sqrt(means))), int(power <= -1))
    wanted = exact_divergence(counts, means, power)
    assert value(counts, means, PowerDivergence(power), sampling="poisson") == pytest.approx(
        wanted, rel=1e-13
    )


@pytest.mark.parametrize("power", [0, -0.5, -1, -2, 0.3])
@pytest.mark.parametrize("tiny", [1e-30, 1e-305, 1e-320])
def test_a_hit_in_a_bin_that_is_nearly_impossible(power, tiny):
    counts, means = [5, 4, 1], [6.0, 3.0, tiny]
    wanted = exact_divergence(counts, means, power)
    assert value(counts, means, PowerDivergence(power), sampling="poisson") == pytest.approx(
        wanted, rel=1e-12
    )


@pytest.mark.parametrize(
    "name",
    ["pearson", "log-likelihood", "freeman-tukey", "cressie-read", "neyman", "mod-log-likelihood"],
)
def test_names_agree_with_scipy(name):
    counts, expected = [16, 18, 16, 14, 12, 12], [16, 16, 16, 16, 16, 8]
    ours = rmsgof.gof_test(counts, expected, statistic=name, method="asymptotic")
    assert tuple(ours) == pytest.approx(
        tuple(stats.power_divergence(counts, expected, lambda_=name))
    )


def test_negative_log_likelihood():
    counts, p = np.array([5000, 0, 17, 3, 25]), np.array([0.99, 0.001, 0.003, 0.001, 0.005])
    assert value(counts, p, "nll") == pytest.approx(
        -stats.multinomial.logpmf(counts, 5045, p), rel=1e-11
    )
    poisson = -stats.poisson.logpmf(counts, 5000 * p).sum()
    assert value(counts, 5000 * p, "nll", sampling="poisson") == pytest.approx(poisson, rel=1e-11)
    # The central term of a fair binomial is sqrt(2 / (pi m)).
    assert value([2**50, 2**50], None, "nll") == pytest.approx(np.log(np.pi * 2**50) / 2, rel=1e-14)


def test_quadratic_and_cumulative_statistics_by_hand():
    counts, p = [6, 1, 3], [0.2, 0.3, 0.5]
    assert value(counts, p, "rms") == pytest.approx(10 * (0.4**2 + 0.2**2 + 0.2**2))
    assert value(counts, p, WeightedRMS([1, 0, 5])) == pytest.approx(10 * (0.4**2 + 5 * 0.2**2))
    assert value(counts, p, "ks") == pytest.approx(0.4)
    assert value(counts, p, "cvm") == pytest.approx(10 * (0.2 * 0.4**2 + 0.3 * 0.2**2))


def test_weights_of_one_over_p_give_pearsons_test():
    counts, p = [40, 25, 20, 15], np.array([0.5, 0.25, 0.15, 0.1])
    ours = rmsgof.gof_test(counts, p, statistic=WeightedRMS(1 / p), method="asymptotic")
    assert tuple(ours) == pytest.approx(tuple(stats.chisquare(counts, 100 * p)), rel=1e-11)


@pytest.mark.parametrize(
    ("function", "error", "message"),
    [
        (lambda c, e: 1 / 0, ZeroDivisionError, "division"),
        (lambda c, e: c - e, ValueError, "one value per row"),
        (lambda c, e: np.sum(c), ValueError, "axis=-1"),
        (lambda c, e: np.where(c[:, 0] == 0, np.nan, 1), ValueError, r"NaN for the counts \[0"),
        (lambda c, e: ["a"] * len(c), TypeError, "real numbers"),
        (lambda c, e: None, TypeError, "NoneType"),
    ],
)
def test_a_faulty_callback(function, error, message):
    with pytest.raises(error, match=message):
        rmsgof.gof_test([2, 1, 1], statistic=function, method="monte-carlo", rng=1)


def test_a_callback_gets_batches_that_it_may_spoil():
    sizes = []

    def squares(counts, expected):
        sizes.append(len(counts))
        counts -= expected
        expected[:] = 0
        return (counts**2).sum(axis=1)

    options = {"method": "monte-carlo", "n_resamples": 5000, "rng": 3}
    results = rmsgof.compare([9, 3, 8, 1], [4, 3, 2, 1], statistics=[squares, "rms"], **options)
    assert results["squares"].pvalue == results["rms"].pvalue
    assert len(sizes) < 10


@pytest.mark.parametrize(
    ("statistic", "error", "message"),
    [
        ("Pearson", ValueError, "did you mean 'pearson'"),
        (3, TypeError, "statistic must be a name"),
        (WeightedRMS, TypeError, "instance"),
        (WeightedRMS([1, 2]), ValueError, "one value per bin"),
    ],
)
def test_a_wrong_statistic(statistic, error, message):
    with pytest.raises(error, match=message):
        rmsgof.gof_test([2, 1, 1], statistic=statistic)


def test_kuiper_is_the_largest_excess_on_any_arc():
    counts, p = np.array([9, 1, 0, 4, 2, 8]), np.array([1, 2, 3, 3, 2, 1]) / 12
    gaps = np.tile(counts / 24 - p, 2)
    wanted = max(gaps[start : start + length].sum() for start in range(6) for length in range(6))
    results = [
        rmsgof.gof_test(np.roll(counts, k), np.roll(p, k), statistic="kuiper", method="exact")
        for k in range(3)
    ]
    twin = rmsgof.reference.gof_test(
        counts, p, statistic="kuiper", n_resamples=9, method="monte-carlo"
    )
    assert twin.statistic == pytest.approx(wanted)
    for result in results:
        assert tuple(result) == pytest.approx((wanted, results[0].pvalue))
