"""Effect sizes, the p-values of single bins, and the hint at a rare one."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from rmsgof import GofWarning, compare, gof_test, models

LIMIT = {"method": "asymptotic"}
QUICK = {"method": "monte-carlo", "n_resamples": 1, "rng": 1}


def test_cramers_v_and_cohens_w():
    table = np.array([[12, 30, 7, 0], [25, 14, 19, 0], [3, 9, 11, 0], [0, 0, 0, 0]])
    found = gof_test(table, models.Independence(), **LIMIT).effect_size
    assert found == pytest.approx(stats.contingency.association(table[:3, :3]))
    assert gof_test([30, 70], [1, 1]).effect_size == pytest.approx(0.4)
    # The open tail's bins are part of Pearson's statistic.
    result = gof_test([50, 30, 20], models.Poisson(), statistic="pearson", n_resamples=1)
    assert result.effect_size == pytest.approx((result.statistic / 100) ** 0.5)


@pytest.mark.parametrize("scale", [1, 10**7])
def test_the_interval_inverts_the_noncentral_law(scale):
    result = gof_test(np.array([[60, 40], [40, 60]]) * scale, models.Independence(), **LIMIT)

    # With one degree of freedom the statistic is a squared normal variable.
    def excess(v, level):
        return (
            np.diff(stats.norm.cdf((np.array([-0.2, 0.2]) - v) * (200 * scale) ** 0.5))[0] - level
        )

    wanted = [optimize.brentq(excess, 0, 1, args=(level,)) for level in (0.95, 0.05)]
    assert result.effect_size_interval(0.9) == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize(
    ("truth", "model", "draws"),
    [
        ([0.7, 0.3], [9, 1], 300),
        ([0.3, 0.25, 0.25, 0.2], None, 400),
        ([0.2, 0.3, 0.35, 0.15], [6, 2.5, 1, 0.5], 500),
        ([[0.3, 0.1, 0.1], [0.1, 0.15, 0.25]], models.Independence(), 300),
        ([[0.85, 0.05], [0.05, 0.05]], models.Independence(), 600),
        ([0.7, 0.2, 0.1], models.HardyWeinberg(), 400),
    ],
)
def test_the_interval_keeps_its_level(truth, model, draws):
    tests, truth = 3000, np.array(truth)
    size = gof_test(np.rint(truth * 1e9), model, **LIMIT).effect_size
    counts = np.random.default_rng(2).multinomial(draws, truth.ravel(), tests)
    low, high = gof_test(counts.reshape(-1, *truth.shape), model, **QUICK).effect_size_interval()
    covered = np.mean((low <= size) & (size <= high))
    assert 0.95 - 4 * (0.05 * 0.95 / tests) ** 0.5 < covered < 0.995


def test_the_interval_holds_its_estimate_at_the_ends():
    assert gof_test([25, 25, 25, 25]).effect_size_interval() == (0, 0)
    assert gof_test([[30, 0], [0, 30]], models.Independence()).effect_size_interval()[1] == 1
    with pytest.raises(ValueError, match="confidence_level"):
        gof_test([3, 4]).effect_size_interval(95)


def test_given_probabilities_get_binomial_tails_and_holms_correction():
    counts, p = pd.Series({"a": 70, "b": 22, "c": 8}), np.array([0.6, 0.39, 0.01])
    frame = gof_test(counts, p).bins()
    a, b, c = 2 * np.minimum(stats.binom.cdf(counts, 100, p), stats.binom.sf(counts - 1, 100, p))
    assert frame["pvalue"].to_dict() == pytest.approx({"a": a, "b": 2 * b, "c": 3 * c})
    assert list(frame) == ["observed", "expected", "adjusted_residual", "pvalue"]
    assert frame["observed"].equals(counts)


def test_a_two_way_table_gets_hypergeometric_tails():
    table = pd.DataFrame([[60, 30, 10], [40, 30, 30]], ["p", "q"], ["x", "y", "z"])
    frame = gof_test(table, models.Independence(), **LIMIT).bins()
    assert frame.loc[("p", "z"), "pvalue"] == pytest.approx(
        12 * stats.hypergeom.cdf(10, 200, 40, 100)
    )


def test_large_counts_get_the_tails_of_their_adjusted_residuals():
    frame = gof_test([10200, 19600, 10200], models.HardyWeinberg(), **LIMIT).bins()
    assert frame["pvalue"].to_numpy() == pytest.approx(3 * 2 * stats.norm.sf(4), rel=0.3)


def multinomial(p, draws):
    p = np.asarray(p, float)
    return lambda rng: rng.multinomial(draws, p.ravel() / p.sum()).reshape(p.shape)


RARE = np.r_[50, 30, np.full(20, 0.05)]


@pytest.mark.filterwarnings("ignore::rmsgof.GofWarning")
@pytest.mark.parametrize(
    ("draw", "model"),
    [
        (multinomial(RARE, 60), RARE),
        (multinomial(np.outer([20, 3, 1], [10, 5, 1, 1]), 40), models.Independence()),
        (multinomial([0.9409, 0.0582, 0.0009], 100), models.HardyWeinberg()),
        (multinomial([[9, 1, 1], [1, 9, 0.2], [1, 0.2, 9]], 60), models.Symmetry()),
        (lambda rng: np.bincount(rng.poisson(0.08, 100)), models.Poisson()),
        (lambda rng: np.bincount(rng.geometric(0.1, 40) - 1), models.Geometric()),
        (multinomial(np.arange(1, 41) ** -1.5, 80), models.Ranked(models.Zipf())),
    ],
    ids=lambda x: type(x).__name__,
)
def test_bins_hold_the_family_wise_level_with_small_counts(draw, model):
    tests, rng = 600, np.random.default_rng(3)
    least = [gof_test(draw(rng), model, **QUICK).bins()["pvalue"].min() for _ in range(tests)]
    assert np.mean(np.less_equal(least, 0.05)) < 0.05 + 3 * (0.05 * 0.95 / tests) ** 0.5


def test_an_impossible_bin_and_a_batch():
    with pytest.warns(GofWarning, match="refutes"):
        frame = gof_test([50, 50, 1, 0], [5, 5, 0, 0]).bins()
    assert frame["pvalue"].tolist()[2:] == [0, 1]
    with pytest.raises(ValueError, match="this is a batch"):
        gof_test([[1, 2], [3, 4]]).bins()


def test_a_quiet_rms_points_at_a_rare_bin():
    counts, model = {"a": 2500, "b": 2500, "c": 0}, [49.5, 49.5, 1]
    result = gof_test(counts, model, rng=1)
    assert result.pvalue == pytest.approx(0.22, abs=0.01)
    (note,) = result.notes
    assert "bin 'c' is far off, with 0 observed and 50 expected" in note
    assert "far off" in repr(result)
    for named in ("g", "pearson"):
        assert f'"{named}"' in note
        seen = gof_test(counts, model, statistic=named, **LIMIT)
        assert (seen.pvalue < 1e-9, seen.notes) == (True, ())


def test_the_hint_is_rare_under_the_model():
    rng = np.random.default_rng(4)
    hints = sum(
        bool(gof_test(rng.multinomial(60, RARE / 81), RARE, **LIMIT).notes) for _ in range(2000)
    )
    assert hints <= stats.binom.isf(1e-4, 2000, 0.001)


def test_a_comparison_has_one_valid_pvalue():
    tests = 4000
    counts = np.random.default_rng(5).multinomial(40, [0.7, 0.2, 0.07, 0.03], tests)
    results = compare(counts, [70, 20, 7, 3], statistics=["rms", "g"], method="exact")
    least = np.minimum(results["rms"].pvalue, results["g"].pvalue)
    margin = 3 * (0.05 * 0.95 / tests) ** 0.5
    assert np.mean(results.pvalue <= 0.05) < 0.05 + margin < np.mean(least <= 0.05)
    one = compare([2500, 2500, 0], [49.5, 49.5, 1], statistics=["rms", "pearson"], **LIMIT)
    assert one.pvalue == 2 * one["pearson"].pvalue
    assert "any of the 2 statistics" in repr(one)
