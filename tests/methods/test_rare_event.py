"""Rare events against exact tails, for each kind of model, statistic and sampling."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from support import SIGMAS, run_python

import rmsgof
from rmsgof.models import (
    Custom,
    FreeHead,
    HardyWeinberg,
    Independence,
    Poisson,
    Ranked,
    Symmetry,
    Zipf,
)
from rmsgof.statistics import Grouped, WeightedRMS

LINEAR = Custom(
    lambda t: [t, 0.5 - t, 0.25, 0.25], fit=lambda c: c[:, 0] / c[:, :2].sum(1).clip(1) / 2
)


def rare(observed, model=None, **options):
    options = {"n_resamples": 40_000, "rng": 1} | options
    return rmsgof.gof_test(observed, model, method="rare-event", **options)


def assert_near(result, log_pvalue):
    error = result.stderr / result.pvalue
    assert 0 < error < 0.35
    assert abs(result.log_pvalue - log_pvalue) <= SIGMAS * error


def largest_gap(counts, expected):
    return abs(counts - expected).max(axis=1)


@pytest.mark.parametrize(
    ("observed", "model", "statistic"),
    [
        *(
            ([30, 5, 4, 11], [1, 2, 3, 4], name)
            for name in ("rms", "pearson", "g", "freeman-tukey", "nll", "ks", "cvm", "le-cam")
        ),
        ([30, 5, 4, 11], [1, 2, 3, 4], WeightedRMS([4, 1, 1, 2])),
        ([30, 5, 4, 11], [1, 2, 3, 4], Grouped("g", 2)),
        ([30, 5, 4, 11], [1, 2, 3, 4], largest_gap),
        ([2, 38, 2, 1], [1, 2, 3, 4], "linked-pearson"),
        ([5, 30, 2, 13], Zipf(), "rms"),
        ([20, 1, 19, 20], Ranked(Zipf()), "g"),
        ([9, 20, 1, 18], FreeHead(1, Zipf()), "pearson"),
        ([2, 3, 35, 5], LINEAR, "rms"),
        ([25, 2, 3, 20], Poisson(tail="pooled"), "g"),
        ([0, 0, 0, 0, 2, 0, 1], Poisson(0.5), "g"),
        ([30, 6, 25], HardyWeinberg(), "rms"),
        ([12, 1, 9, 2, 1, 10], HardyWeinberg(conditional=True), "nll"),
        *(([[30, 5], [4, 25]], Independence(fixed), "g") for fixed in (None, "rows", "both")),
        ([[14, 1, 2], [2, 12, 1], [0, 3, 11]], Independence("both"), "rms"),
        ([[3, 30], [1, 4]], Symmetry(), "rms"),
        ([5, 3, 2] + [1] * 8 + [0] * 989, None, "rms"),
    ],
)
def test_against_the_exact_test(observed, model, statistic):
    exact = rmsgof.gof_test(observed, model, statistic=statistic, method="exact")
    assert exact.pvalue < 1e-3
    assert_near(rare(observed, model, statistic=statistic), exact.log_pvalue)


def test_a_binomial_tail():
    assert_near(rare([80, 20], [3, 7]), stats.binom.logsf(79, 100, 0.3))


def test_poisson_sampling():
    counts = np.arange(80)
    squares, p = (counts - 5.0) ** 2, stats.poisson.pmf(counts, 5)
    truth = np.outer(p, p)[np.add.outer(squares, squares) >= 25**2 + 1].sum()
    assert_near(rare([30, 4], [5, 5], sampling="poisson"), math.log(truth))


@pytest.mark.parametrize("model", [Independence(), Independence("both")])
def test_against_a_long_simulation_where_exact_is_out_of_reach(model):
    table = np.full((5, 5), 10) + 9 * np.eye(5) + np.roll(np.eye(5), 1, 0)
    table[0, 0] += 16
    simulated = rmsgof.gof_test(table, model, method="monte-carlo", n_resamples=400_000, rng=1)
    found = rare(table, model)
    assert simulated.pvalue < 0.01
    assert abs(found.pvalue - simulated.pvalue) <= SIGMAS * math.hypot(
        found.stderr, simulated.stderr
    )


def test_one_hit_in_a_rare_bin_is_found():
    """The other three bins alone would give 3.5e-12."""
    assert_near(
        rare([160, 70, 70, 0], [1, 1, 1, 3e-9], statistic="pearson"), math.log(3.0000348e-7)
    )


def empty_bins(counts, expected):
    return (counts == 0).sum(axis=1)


@pytest.mark.parametrize("method", ["auto", "rare-event"])
@pytest.mark.parametrize("count", [20, 30, 100])
def test_a_statistic_that_is_flat_on_the_way_gets_an_estimate_or_a_bound(method, count):
    truth = sum(
        (-1) ** (k + 1) * math.comb(10, k) * (1 - k / 10) ** (9 * count) for k in range(1, 10)
    )
    result = rmsgof.gof_test([0] + [count] * 9, statistic=empty_bins, method=method, rng=1)
    low, high = result.pvalue_interval(0.999)
    assert low <= truth <= high
    assert (low == 0) == any("upper bound" in note for note in result.notes)


@pytest.mark.parametrize("seed", range(4))
def test_a_table_that_is_nearly_all_of_its_tail(seed):
    model = HardyWeinberg(conditional=True)
    exact = rmsgof.gof_test([465, 2, 13], model, statistic="nll", method="exact")
    assert_near(rare([465, 2, 13], model, statistic="nll", rng=seed), exact.log_pvalue)


def test_ordinary_pvalues():
    assert_near(rare([30, 20], None), math.log(stats.binomtest(30, 50).pvalue))
    assert rare([25, 25], None).pvalue == 1


def test_the_error_is_honest():
    table, runs = [40, 22, 10, 15, 13], 100
    truth = rmsgof.gof_test(table, method="exact").log_pvalue
    batch = rare(np.tile(table, (runs, 1)), n_resamples=4000)
    low, high = batch.pvalue_interval(0.9)
    covered = (low <= math.exp(truth)) & (math.exp(truth) <= high)
    assert covered.mean() >= 0.9 - 3 * math.sqrt(0.9 * 0.1 / runs)
    stated = np.sqrt(np.mean((batch.stderr / batch.pvalue) ** 2))
    assert 0.6 < np.sqrt(np.mean((batch.log_pvalue - truth) ** 2)) / stated < 1.4


def test_more_tables_narrow_the_error():
    few, many = (rare([45, 5, 5, 5], n_resamples=n) for n in (4000, 64_000))
    assert many.stderr / many.pvalue < few.stderr / few.pvalue / 2


def test_a_rough_estimate_says_so():
    result = rare([90, 30, 5, 5, 5, 5], n_resamples=2000)
    assert "approximate" in result.notes[0]
    assert "p-value      ~" in repr(result)
    low, high = result.pvalue_interval()
    assert 0 < low < result.pvalue / 1.5 < result.pvalue * 1.5 < high


def test_one_seed_gives_one_result():
    tables = [[45, 5, 5, 5], [9, 1, 20, 2]]
    wanted = rare(tables, workers=1)
    with ThreadPoolExecutor(2) as pool:
        assert all(rare(tables, workers=x) == wanted for x in (2, 5, pool))
    assert rare(tables[0], workers=3).pvalue == wanted.pvalue[0]
    assert rare(tables, rng=2).pvalue[0] != wanted.pvalue[0]
    code = f"""
        import rmsgof
        print(rmsgof.gof_test({tables[0]}, method="rare-event", n_resamples=40_000, rng=1).pvalue)
        """
    assert float(run_python(code, RMSGOF_SIMD="baseline")) == wanted.pvalue[0]


def test_a_refuted_model():
    with pytest.warns(rmsgof.GofWarning, match="refutes"):
        assert rare([5, 5, 1], [1, 1, 0], statistic="g").pvalue == 0


def test_too_many_occupied_bins_are_refused():
    with pytest.raises(ValueError, match="monte-carlo"):
        rare(np.full(300_000, 9))


def test_the_drop_ins_take_it():
    exact = rmsgof.chisquare([45, 5, 5, 5], method="exact").pvalue
    for test in rmsgof.chisquare, rmsgof.rms_test:
        assert exact / 2 < test([45, 5, 5, 5], method="rare-event").pvalue < 2 * exact
