"""Small inputs that other libraries get wrong."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rmsgof
from rmsgof import GofWarning, WeightedChi2, gof_test
from rmsgof.models import Geometric, HardyWeinberg, Independence, Poisson, Zipf

PEARSON_LIMIT = {"statistic": "pearson", "method": "asymptotic"}
METHODS = ["auto", "asymptotic", "monte-carlo", "exact"]


def test_probabilities_for_expected_counts():
    for model in [0.25, 0.75], [25, 75]:
        result = gof_test([30, 70], model, **PEARSON_LIMIT)
        assert tuple(result) == pytest.approx((1.33333, 0.248213), abs=4e-6)


def test_ratios():
    peas = [315, 108, 101, 32]
    assert gof_test(peas, [9, 3, 3, 1], rng=1) == gof_test(peas, np.array([9, 3, 3, 1]) / 16, rng=1)


@pytest.mark.parametrize("scale", [1, 100])
def test_lost_tail_mass(scale):
    p = stats.poisson.pmf(np.arange(4), 1)
    with pytest.warns(GofWarning, match=r"mass of 0\.019 is missing.*tail="):
        result = gof_test([37, 37, 18, 8], scale * p, method="asymptotic")
    assert result.expected == pytest.approx(100 * p / p.sum())


def test_single_precision():
    def last(counts, expected):
        return counts[:, -1] - (len(counts) > 1) * 0.5

    p = np.array([0.1] * 10 + [0], dtype=np.float32)
    result = gof_test([10**8] * 10 + [0], p, statistic=last, method="monte-carlo", rng=1)
    assert result.pvalue == 1e-5


def test_impossible_and_empty_bin():
    assert gof_test([4, 6, 0], [5, 5, 0], **PEARSON_LIMIT).pvalue == pytest.approx(
        0.527089, abs=1e-6
    )


@pytest.mark.parametrize("method", ["auto", "asymptotic", "exact"])
@pytest.mark.parametrize("statistic", ["pearson", "g"])
@pytest.mark.parametrize("scale", [1, 10**6])
def test_impossible_bin_that_was_hit(statistic, method, scale):
    with pytest.warns(GofWarning, match="bin 2"):
        result = gof_test(
            np.array([8, 3, 5]) * scale, [5, 5, 0], statistic=statistic, method=method
        )
    assert tuple(result) == (np.inf, 0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("statistic", ["rms", "pearson", "g", "nll", "cvm"])
def test_one_bin(statistic, method):
    assert gof_test([50], statistic=statistic, method=method).pvalue == 1
    assert gof_test([0, 49], [0, 0.1], statistic=statistic, method=method).pvalue == 1


def test_zero_count_with_a_negative_power():
    assert gof_test([8, 3, 0], statistic="freeman-tukey").statistic == pytest.approx(
        18.1388, abs=1e-4
    )


@pytest.mark.parametrize("method", ["asymptotic", "exact"])
@pytest.mark.parametrize("statistic", ["rms", "pearson", "g"])
@pytest.mark.parametrize("fixed", [None, "rows", "both"])
def test_empty_row_or_column(fixed, statistic, method):
    table = np.array([[3, 0, 2], [1, 0, 4]])
    for turn in np.asarray, np.transpose:
        with_it, without = (
            gof_test(turn(t), Independence(fixed), statistic=statistic, method=method)
            for t in (table, table[:, [0, 2]])
        )
        assert tuple(with_it) == pytest.approx(tuple(without), rel=1e-11)


@pytest.mark.parametrize(
    ("table", "statistic", "p"),
    [
        ([[149, 1], [151, 8]], "pearson", 0.0370568),
        ([[149, 151], [1, 8]], "pearson", 0.0370568),
        ([[18, 16], [12, 14]], "nll", 0.7947745),
        ([[12, 14], [18, 16]], "nll", 0.7947745),
    ],
)
def test_ties_with_both_margins_fixed(table, statistic, p):
    options = {"model": Independence("both"), "statistic": statistic}
    assert gof_test(table, **options).pvalue == pytest.approx(p, abs=1e-7)
    simulated = gof_test(table, method="monte-carlo", rng=1, **options)
    assert simulated.pvalue == pytest.approx(p, abs=5 * simulated.stderr)


def test_tiny_exact_p():
    result = gof_test([[22, 0], [0, 102]], Independence("both"), statistic="nll")
    assert result.pvalue == pytest.approx(7.175066786e-25, rel=1e-9, abs=0)


def test_ties_in_hardy_weinberg():
    result = gof_test([2, 2, 2], HardyWeinberg(conditional=True), statistic="nll", method="exact")
    assert result.pvalue == pytest.approx(37 / 77, rel=1e-12)


def test_one_minus_p_rounds_to_one():
    rare = rmsgof.random.CMWC(1).multinomial(2**53, [1.0, 1e-16], size=40_000)[:, 1]
    assert rare.mean() == pytest.approx(0.9007, abs=5 * np.sqrt(0.9007 / 40_000))


def test_far_tail():
    law = WeightedChi2([2, 2, 1, 1])
    assert law.sf(200) == pytest.approx(3.85749969593e-22, rel=1e-11, abs=0)
    assert law.logsf(4000) == pytest.approx(np.log(2) - 1000, rel=1e-12)


def test_tiny_x():
    assert WeightedChi2([0.2]).sf(1e-5) == pytest.approx(0.99435815, abs=1e-8)


def test_degenerate_weights():
    assert WeightedChi2([2, 1]).sf(0) == 1
    assert WeightedChi2([2, 0, 1, -1e-17]).sf(3) == pytest.approx(
        WeightedChi2([2, 1]).sf(3), rel=1e-13
    )


@pytest.mark.parametrize("far", [30, 5000])
@pytest.mark.parametrize("kind", ["fitted", "given", "frozen"])
def test_a_value_far_past_the_rest(far, kind):
    counts = np.zeros(far + 1)
    counts[[0, 1, 2, 3, far]] = 400, 350, 180, 69, 1
    mean = counts @ np.arange(far + 1) / 1000
    model = {"fitted": Poisson(), "given": Poisson(mean), "frozen": stats.poisson(mean)}[kind]
    result = gof_test(counts, model, statistic="g", method="monte-carlo", n_resamples=99, rng=1)
    seen = np.flatnonzero(counts)
    g = 2 * counts[seen] @ (np.log(counts[seen] / 1000) - stats.poisson.logpmf(seen, mean))
    assert result.statistic == pytest.approx(g, rel=1e-11)
    assert result.pvalue == 0.01


def test_a_power_law_too_steep_for_floating_point():
    result = gof_test([9, 0, 1], Zipf(1000), statistic="g", method="monte-carlo", n_resamples=9)
    assert result.statistic == pytest.approx(2 * (9 * np.log(0.9) + np.log(0.1) + 1000 * np.log(3)))


@pytest.mark.parametrize("method", ["auto", "asymptotic", "monte-carlo"])
def test_estimate_on_the_boundary(method):
    assert gof_test([25, 0, 0], Poisson(), method=method).pvalue == 1
    lost, without = (
        gof_test(counts, HardyWeinberg(), method=method, rng=1)
        for counts in ([9, 4, 7, 0, 0, 0], [9, 4, 7])
    )
    assert lost.statistic == pytest.approx(without.statistic)
    assert lost.pvalue == pytest.approx(
        without.pvalue, abs=1e-10 + 7 * max(lost.stderr, without.stderr)
    )


def test_discrete_kolmogorov_smirnov():
    result = gof_test([16, 8, 4, 2, 1], Geometric(0.5), statistic="ks", rng=1)
    assert result.statistic == pytest.approx(0.03125)
    assert result.pvalue > 0.9


@pytest.mark.parametrize(
    ("observed", "cause"),
    [
        ([3, -1], "negative at bin 1"),
        ([2.5, 3], "fractional at bin 0"),
        ([0.25, 0.75], "proportions"),
        ([3, np.nan], "NaN"),
        ([3, np.inf], "infinite"),
        ([0, 0], "all zero"),
        ([], "empty"),
        (7, "one per bin"),
        ([[1, 2], [3]], "ragged"),
        ([2**53, 1], r"2\*\*53"),
        ([2.0**53, 1.0], r"2\*\*53"),
        ([2**62] * 4, r"2\*\*53"),
        ([2**53] * 2048, r"2\*\*53"),
        (np.array([2**63, 1], dtype=np.uint64), r"2\*\*53"),
        ([10**30, 1], r"2\*\*53"),
        ([1e308, 1e308], r"2\*\*53"),
        ([10**400, 1], "too large"),
    ],
)
def test_not_counts(observed, cause):
    with pytest.raises(ValueError, match=cause):
        gof_test(observed)


@pytest.mark.parametrize("kind", [np.float16, np.float32, float, np.int8, np.uint8, np.uint64])
def test_whole_numbers_of_any_type_are_counts(kind):
    counts = [120, 127, 100, 90]
    assert gof_test(np.array(counts, kind), rng=1) == gof_test(counts, rng=1)


def test_labels():
    wanted = tuple(gof_test([5, 9, 0], [0.5, 0.4, 0.1], rng=1))
    model = {"a": 0.5, "b": 0.4, "c": 0.1}
    for kind in dict, pd.Series:
        assert tuple(gof_test(kind({"b": 9, "a": 5}), kind(model), rng=1)) == wanted
        with pytest.raises(ValueError, match="'z'"):
            gof_test(kind({"a": 5, "z": 1}), kind(model))


@pytest.mark.parametrize("draws", [2**31 + 2, 2**32 + 2, 2**53])
@pytest.mark.parametrize("statistic", ["rms", "pearson", "g", "freeman-tukey", "nll"])
def test_vast_counts(draws, statistic):
    gap = round(np.sqrt(draws) * 0.8)
    counts = [draws // 2 + gap, draws // 2 - gap]
    truth = 2 * stats.norm.sf(2 * gap / np.sqrt(draws))
    assert gof_test(counts, statistic=statistic, method="asymptotic").pvalue == pytest.approx(
        truth, rel=1e-8
    )
    simulated = gof_test(
        counts, statistic=statistic, method="monte-carlo", n_resamples=20_000, rng=1
    )
    assert simulated.pvalue == pytest.approx(truth, abs=5 * simulated.stderr)


@pytest.mark.parametrize("method", METHODS)
def test_subnormal_probabilities(method):
    plain = gof_test([30, 10], [1, 1], method=method, rng=1)
    for counts, model in ([30, 10, 0], [0.5, 0.5, 5e-324]), ([30, 10], [5e-324, 5e-324]):
        result = gof_test(counts, model, method=method, rng=1)
        assert result.statistic == pytest.approx(plain.statistic)
        assert result.pvalue == pytest.approx(plain.pvalue, abs=1e-12 + 7 * plain.stderr)


@pytest.mark.parametrize("statistic", ["rms", "pearson", "g"])
def test_log_pvalue_outlives_the_pvalue(statistic):
    result = gof_test([60_000, 40_000], statistic=statistic, method="asymptotic")
    x = result.statistic * (2 if statistic == "rms" else 1)
    assert result.pvalue == 0
    assert result.log_pvalue == pytest.approx(np.log(2) + stats.norm.logsf(np.sqrt(x)), rel=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rmsgof.statistics.Grouped("cmh"), "inner statistic"),
        (lambda: rmsgof.gof_test([1] * 30 + [np.inf], rmsgof.models.PowerLaw()), "inf"),
        (lambda: rmsgof.gof_test([1, 2, 3] * 400 + [np.nan], rmsgof.models.Poisson()), "bin 1200"),
        (lambda: rmsgof.tally(pd.DataFrame({"a": [1, 2]}), by=[], weights=[3, 4]), "by is empty"),
    ],
)
def test_a_refusal_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_batch_of_mixed_methods_equals_its_copy():
    result = rmsgof.gof_test([[3, 4, 5], [30_000, 30_100, 30_050]])
    assert result.method == "mixed"
    assert result == pickle.loads(pickle.dumps(result))


def test_a_free_head_names_the_tail_that_was_fitted():
    counts = {"0": 30, "1": 20, "2": 10, "3": 6, "4+": 5}
    model = rmsgof.models.FreeHead(1, rmsgof.models.Poisson())
    assert "pooled" in rmsgof.gof_test(counts, model, rng=1).model


def test_an_explicit_option_of_rms_test_outranks_scipys_default():
    result = rmsgof.rms_test([10, 20, 30], method=stats.MonteCarloMethod(), n_resamples=999)
    assert result.n_resamples == 999
