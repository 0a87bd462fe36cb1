import itertools
import math

import numpy as np
import pytest
from scipy import stats
from support import SIGMAS

import rmsgof
from rmsgof import calibration
from rmsgof.models import Independence, Poisson, Zipf

LEVELS = np.array([0.01, 0.05, 0.2])


def close(result, truth, levels=LEVELS):
    return np.all(abs(result.size(levels) - truth) <= 4 * result.stderr(levels))


def test_size_of_the_chi_square_approximation_matches_enumeration():
    heads = np.arange(13)
    pvalues = stats.chi2.sf((heads - 1.2) ** 2 / (12 * 0.1 * 0.9), 1)
    truth = (pvalues <= LEVELS[:, None]) @ stats.binom.pmf(heads, 12, 0.1)
    result = calibration([1, 9], [1, 9], 12, statistic="pearson", rng=1)
    assert result.model_holds
    assert close(result, truth)
    assert abs(result.pvalues[:, None] - pvalues).min(axis=1).max() < 1e-12


@pytest.mark.parametrize("method", ["monte-carlo", "exact", "auto"])
def test_size_of_the_binomial_test_matches_enumeration(method):
    heads = np.arange(15)
    pvalues = np.array([stats.binomtest(k, 14).pvalue for k in heads])
    truth = (pvalues <= LEVELS[:, None]) @ stats.binom.pmf(heads, 14, 0.5)
    result = calibration(None, [1, 1], 14, method=method, rng=2)
    assert close(result, truth)
    assert result.method == rmsgof.gof_test([7, 7], method=method).method


@pytest.mark.parametrize("model", [Independence(), Independence("both")])
def test_auto_treats_each_table_as_if_it_were_alone(model):
    tables = [t for t in itertools.product(range(8), repeat=4) if sum(t) == 7]
    alone = np.array([rmsgof.gof_test(np.reshape(t, (2, 2)), model).pvalue for t in tables])
    truth = (alone <= LEVELS[:, None]) @ stats.multinomial.pmf(tables, 7, [0.4, 0.1, 0.1, 0.4])
    result = calibration(model, [[4, 1], [1, 4]], 7, method="auto", rng=8)
    assert result.method == "exact"
    assert close(result, truth)


def test_the_result_names_every_method_that_ran():
    result = calibration(None, [1] * 5, [10, 10**7], method="auto", n_resamples=100, rng=9)
    assert result.method == "asymptotic and exact"


def test_asymptotic_pvalues_of_a_fitted_model_are_uniform():
    result = calibration(Poisson(), Poisson(3), 100_000, n_resamples=2000, rng=3)
    assert stats.kstest(result.pvalues, "uniform").pvalue > 1e-4


@pytest.mark.parametrize("stop_after", [None, 20])
def test_a_fitted_model_gives_each_table_its_own_simulation(stop_after):
    options = {"n_resamples": 1000, "test_resamples": 99, "stop_after": stop_after, "rng": 4}
    result = calibration(Zipf(), Zipf(1), 500, bins=6, method="monte-carlo", **options)
    assert result.pvalues.min() == 0.01
    assert close(result, LEVELS)


def test_under_an_alternative_the_size_is_the_power():
    model, actual = Independence(), [[0.3, 0.2], [0.2, 0.3]]
    result = calibration(
        model, actual, 200, method="monte-carlo", n_resamples=500, test_resamples=399, rng=5
    )
    assert not result.model_holds
    assert close(result, rmsgof.power(model, actual, 200, rng=5).power, 0.05)


def test_stderr_includes_the_shared_null_sample():
    options = {"method": "monte-carlo", "n_resamples": 2000, "test_resamples": 399}
    runs = [calibration([5, 3, 2, 1], [5, 3, 2, 1], 999, rng=i, **options) for i in range(100)]
    spread = np.std([run.size(0.1) for run in runs], ddof=1)
    assert np.mean([run.stderr(0.1) for run in runs]) == pytest.approx(
        spread, rel=4 / math.sqrt(200)
    )


def test_empty_poisson_tables_do_not_reject():
    result = calibration(None, [0.1, 0.1], sampling="poisson", n_resamples=2000, rng=6)
    empty = math.exp(-0.2)
    assert (result.pvalues == 1).mean() > empty - 4 * math.sqrt(empty * (1 - empty) / 2000)


def test_sizes_and_levels_take_axes_in_that_order():
    result = calibration(None, [1, 1, 1], [30, 300], n_resamples=500, rng=7)
    assert result.pvalues.shape == (2, 500)
    assert result.size(LEVELS).shape == result.stderr(LEVELS).shape == (2, 3)
    assert result.size(0.2)[1] == (result.pvalues[1] <= 0.2).mean()
    with pytest.raises(ValueError, match="alpha must lie"):
        result.size(5)


def test_a_run_of_minutes_is_announced_before_it_starts():
    # The test suite turns the warning into an error, which stops the run.
    with pytest.raises(rmsgof.GofWarning, match="may take about"):
        calibration(Zipf(), Zipf(1), 999, bins=100, method="monte-carlo", test_resamples=99_999)


@pytest.mark.parametrize("seed", range(3))
def test_a_table_that_is_ruled_out_shares_no_p_value_with_one_that_is_not(seed):
    found = rmsgof.calibration([1, 2, 0], [1, 2, 0.05], 12, method="auto", rng=seed)
    share = 1 - (3 / 3.05) ** 12
    error = np.sqrt(share * (1 - share) / found.n_resamples)
    assert abs(np.mean(found.pvalues == 0) - share) < SIGMAS * error
