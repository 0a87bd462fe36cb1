"""The default at any depth, row by row, and what it says when it is unsure."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import rmsgof
from rmsgof.models import HardyWeinberg, Independence, Poisson, Ranked, Zipf

TAILS = json.loads((Path(__file__).parent / "finite_tails.json").read_text())


def default(observed, model=None, **options):
    return rmsgof.gof_test(observed, model, rng=1, **options)


def assert_right(log_pvalue, truth):
    """Within a factor of 1.5 down to 1e-20, and then within 2% of the logarithm."""
    allowed = math.log(1.5) if truth > math.log(1e-20) else -0.02 * truth
    assert abs(log_pvalue - truth) <= allowed


@pytest.mark.parametrize("case", TAILS, ids=lambda case: f"{case['name']}, {case['statistic']}")
def test_tables_too_large_for_the_exact_test(case):
    result = default(case["observed"], case["expected"], statistic=case["statistic"])
    assert_right(result.log_pvalue, case["log_pvalue"])


@pytest.mark.parametrize(
    ("observed", "model", "options", "truth"),
    [
        ([79] + [19] * 9, None, {}, 3.936e-19),
        ([79] + [19] * 9, None, {"stop_after": 20}, 3.936e-19),
        ([[100, 25], [25, 100]], Independence(), {}, 9.626865e-23),
        ([30, 4], [5, 5], {"sampling": "poisson"}, 4.93e-14),
        ([100, 200, 100, 200, 200, 100], HardyWeinberg(conditional=True), {}, 1),
    ],
)
def test_small_pvalues(observed, model, options, truth):
    assert_right(default(observed, model, **options).log_pvalue, math.log(truth))


def test_g_on_a_two_way_table_goes_past_the_floor_of_a_simulation():
    table = np.full((4, 4), 12) + 22 * np.eye(4)
    result = default(table, Independence(), statistic="g")
    # G is near its limit here.
    limit = stats.chi2_contingency(table, lambda_=0).pvalue
    assert limit / 3 < result.pvalue < 3 * limit < 1e-7


def test_a_row_is_not_dragged_down_by_its_neighbours():
    batch = default([[45, 5, 5, 5], [500] * 4])
    assert batch.pvalue[0] == pytest.approx(2.6e-15, rel=0.03)
    tables = np.random.default_rng(0).multinomial(1000, [0.1] * 10, 2000)
    tables[7] = [46] + [6] * 9
    batch = default(tables)
    assert (np.delete(batch.methods, 7) == "asymptotic").mean() > 0.99
    exact = rmsgof.gof_test(tables[7], method="exact")
    assert abs(batch.log_pvalue[7] - exact.log_pvalue) < 0.05 * -exact.log_pvalue


def test_a_cheap_test_keeps_its_precision_and_a_batch_stops_early():
    tables = np.random.default_rng(0).multinomial(100, np.arange(1, 11) / 55, 1000)
    assert default(tables[0], np.arange(1, 11)).n_resamples == 99_999
    batch = default(tables, np.arange(1, 11))
    assert batch.n_resamples.mean() < 5000
    assert stats.kstest(batch.pvalue, "uniform").pvalue > 1e-4


def test_a_costly_test_shortens_its_run():
    p = 1 / np.arange(1, 20_001)
    words = np.random.default_rng(0).multinomial(200_000, p / p.sum())
    assert 49 <= default(words, Ranked(Zipf())).n_resamples < 5000


@pytest.mark.parametrize("statistic", ["rms", "pearson", "g", "freeman-tukey", "ks", "le-cam"])
def test_an_impossible_bin_refutes_the_model_under_every_statistic(statistic):
    with pytest.warns(rmsgof.GofWarning, match="refutes"):
        assert default([50, 50, 1], [5, 5, 0], statistic=statistic).pvalue == 0


def test_a_vast_effect_gets_the_limit_marked_as_approximate():
    p = np.random.default_rng(0).dirichlet([500] * 50)
    result = default(np.round(p * 10**6), statistic="pearson")
    assert (result.method, result.n_resamples) == ("asymptotic", 0)
    assert "approximate" in result.notes[0]
    assert "p-value      ~" in repr(result)
    low, high = result.pvalue_interval()
    assert low < high


def test_an_approximate_limit_is_not_below_the_tables_own_probability():
    counts = [50_000] + [100] * 30
    one_bin = stats.binom.logpmf(50_000, sum(counts), 1 / 31)
    assert default(counts).log_pvalue == pytest.approx(one_bin, rel=0.01)


def test_a_bound_is_shown_as_one():
    result = default([79] + [19] * 9, statistic="cvm", n_resamples=999)
    assert (result.method, result.pvalue) == ("monte-carlo", pytest.approx(1e-3))
    assert "upper bound" in result.notes[0]
    assert "<= 0.001" in repr(result)
    assert result.pvalue_interval()[0] == 0


def test_one_far_outlier():
    counts = np.bincount([*np.random.default_rng(0).poisson(3, 100), 999_999])
    result = default(counts, Poisson())
    assert result.pvalue <= 1e-3
    assert result.notes
