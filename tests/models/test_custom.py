import math
import time

import numpy as np
import pytest
from scipy import stats

import rmsgof
from rmsgof.models import Custom, FreeHead, Geometric, HardyWeinberg, Poisson, Ranked, Zipf

SIMULATE = {"method": "monte-carlo", "n_resamples": 1500, "rng": 1}


def genotypes(f):
    return np.array([f**2, 2 * f * (1 - f), (1 - f) ** 2])


def allele_share(counts):
    return (counts[:, 0] + counts[:, 1] / 2) / counts.sum(axis=1)


def power_law(exponent):
    return np.arange(1.0, 9) ** -exponent


def two_pairs(theta):
    """Perkins, Tygert and Ward's (102) to (106), with 8 bins."""
    return np.repeat([theta[0], theta[1], (1 - 2 * theta.sum()) / 4], [2, 2, 4])


def fit_two_pairs(counts):
    return counts[:, :4].reshape(-1, 2, 2).mean(axis=2) / counts.sum(axis=1, keepdims=True)


def step(k):
    """Their (88) and (89), whose parameter is an integer."""
    return np.where(np.arange(8) < k, 1 / (2 * k), 1 / (2 * (8 - k)))


def fit_step(counts):
    return 1 + np.argmax(counts @ np.log([step(k) for k in range(1, 8)]).T, axis=1)


WORDS = [90, 52, 25, 26, 11, 17, 9, 12]
PAIRS = Custom(two_pairs, fit=fit_two_pairs)
TWINS = {
    "given fit": ([9, 14, 17], Custom(genotypes, fit=allele_share), HardyWeinberg()),
    "bounds only": ([9, 14, 17], Custom(genotypes, bounds=[(0, 1)]), HardyWeinberg()),
    "replicates on the bound": ([1, 0, 9], Custom(genotypes, 0.5, (0, 1)), HardyWeinberg()),
    "given score": (
        [9, 14, 17],
        Custom(genotypes, 0.9, score=lambda f: [2 / f, 1 / f - 1 / (1 - f), -2 / (1 - f)]),
        HardyWeinberg(),
    ),
    "indexes a number": ([9, 14, 17], Custom(lambda t: genotypes(t[0]), 0.5), HardyWeinberg()),
    "far start": (WORDS, Custom(power_law, start=-6), Zipf()),
    "tiny units": (WORDS, Custom(lambda t: power_law(t * 1e7), start=3e-7), Zipf()),
    "redundant": (WORDS, Custom(lambda t: power_law(t[0] + 2 * t[1]), start=[0, 1]), Zipf()),
    "free head": (WORDS, FreeHead(2, Custom(power_law, start=1)), FreeHead(2, Zipf())),
    "truncated Poisson": (
        WORDS,
        Custom(lambda mean: stats.poisson._pmf(np.arange(8), mean), 1, (1e-9, None)),
        Poisson(tail="truncated"),
    ),
    "two parameters": ([60, 52, 25, 31, 11, 17, 9, 12], Custom(two_pairs, [0.1, 0.1]), PAIRS),
}


@pytest.mark.filterwarnings("ignore:.*expected count is only")
@pytest.mark.parametrize(("counts", "custom", "twin"), TWINS.values(), ids=TWINS)
def test_equals_the_same_model_fitted_otherwise(counts, custom, twin):
    for options in {"method": "asymptotic"}, SIMULATE:
        ours, theirs = (rmsgof.compare(counts, model, **options) for model in (custom, twin))
        for name in ours:
            assert ours[name].statistic == pytest.approx(theirs[name].statistic, rel=1e-6)
            error = 5 * np.sqrt(2) * theirs[name].stderr
            assert ours[name].pvalue == pytest.approx(theirs[name].pvalue, rel=1e-5, abs=error)


def test_ties_survive_a_numerical_fit():
    """Both draw the same tables, as their probabilities agree to within rounding."""
    numerical, closed = Custom(genotypes, 0.3, (0, 1)), HardyWeinberg()
    assert rmsgof.gof_test([3, 2, 5], numerical, **SIMULATE).pvalue == pytest.approx(
        rmsgof.gof_test([3, 2, 5], closed, **SIMULATE).pvalue, abs=1e-12
    )


def test_a_maximum_on_an_edge_that_the_bounds_miss():
    counts = [9, 5, 3, 1, 0, 0, 0, 0]
    model = Custom(two_pairs, [0.05, 0.3], (0, 0.5))
    with pytest.warns(rmsgof.GofWarning, match="boundary"):
        result = rmsgof.gof_test(counts, model, method="asymptotic")
    assert result.params["theta"] == pytest.approx([7 / 18, 2 / 18], abs=1e-6)


def test_an_integer_parameter():
    counts = np.array([20, 16, 13, 8, 12, 9, 6, 11])
    model = Custom(step, fit=fit_step)
    result = rmsgof.gof_test(counts, model, **SIMULATE)
    assert result.params == {"theta": fit_step(counts[None])[0]}
    twin = rmsgof.reference.gof_test(counts, model, **SIMULATE)
    assert 0.1 < twin.pvalue < 0.9
    assert result.pvalue == pytest.approx(twin.pvalue, abs=5 * np.hypot(result.stderr, twin.stderr))
    as_floats = Custom(lambda k: step(int(k)), fit=lambda c: fit_step(c).astype(float))
    for refused in model, as_floats:
        with pytest.raises(ValueError, match="integer-valued"):
            rmsgof.gof_test(counts, refused, method="asymptotic")


def test_ranked_custom_equals_ranked_zipf():
    ours, theirs = (
        rmsgof.gof_test(WORDS, Ranked(m), **SIMULATE) for m in (Custom(power_law, 1), Zipf())
    )
    assert ours.statistic == pytest.approx(theirs.statistic, rel=1e-7)
    assert ours.pvalue == pytest.approx(theirs.pvalue, abs=8 * theirs.stderr)


def test_fit_is_called_on_batches():
    sizes = []
    model = Custom(genotypes, fit=lambda c: (sizes.append(len(c)), allele_share(c))[1])
    rmsgof.gof_test([9, 14, 17], model, **SIMULATE)
    assert len(sizes) <= 5


def test_an_estimator_that_is_not_maximum_likelihood_is_flagged():
    model = Custom(genotypes, fit=lambda c: np.sqrt(c[:, 0] / c.sum(axis=1)))
    with pytest.warns(rmsgof.GofWarning, match="does not maximise"):
        rmsgof.gof_test([9, 14, 17], model, method="asymptotic")


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"probabilities": [0.5, 0.5]}, TypeError, "must be a function"),
        ({}, ValueError, "fit, start or finite bounds"),
        ({"start": 2, "bounds": (0, 1)}, ValueError, "outside bounds"),
        ({"start": 0.5, "bounds": (1, 0)}, ValueError, "low < high"),
        ({"start": 2}, ValueError, "theta=2.0, which came from start"),
        ({"probabilities": lambda t: [t, 1 - t], "start": 0.5}, ValueError, "2 bins"),
        ({"fit": lambda c: 0.5}, ValueError, "one theta per row"),
        ({"fit": lambda c: np.where(c[:, 0] == 0, np.nan, 0.3)}, ValueError, "fit returned NaN"),
        ({"fit": lambda c: c[:, 0]}, ValueError, "which came from fit"),
        ({"fit": lambda c: allele_share(c) if len(c) == 1 else {}[0]}, KeyError, "0"),
    ],
)
def test_faults_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        rmsgof.gof_test([2, 3, 4], Custom(**{"probabilities": genotypes} | arguments), **SIMULATE)


@pytest.mark.parametrize("method", ["exact", "monte-carlo"])
@pytest.mark.parametrize(
    ("counts", "probabilities"),
    [
        ([0, 0, 20], lambda t: np.exp(t * np.arange(3))),
        ([10, 0, 0], lambda t: genotypes(1 / (1 + np.exp(-t)))),
        ([20, 0, 0, 0], lambda t: np.arange(1.0, 5) ** -t),
    ],
)
def test_a_perfect_fit_at_infinity(counts, probabilities, method):
    model = Custom(probabilities, start=0)
    result = rmsgof.gof_test(counts, model, statistic="g", method=method, n_resamples=200, rng=1)
    assert result.pvalue == pytest.approx(1)


def decay(rate):
    return np.exp(-rate * np.arange(4))


@pytest.mark.parametrize(
    ("counts", "model", "twin"),
    [
        ([30, 40, 30], Custom(genotypes, 0, (0, 1)), HardyWeinberg()),
        ([10**8, 2, 1], Custom(genotypes, 0.5, (0, 1)), HardyWeinberg()),
        ([50, 30, 12, 8], Custom(decay, bounds=(0, 1000)), Geometric(tail="truncated")),
        ([50, 30, 12, 8], Custom(lambda t: decay(t * t), 0), Geometric(tail="truncated")),
        ([9, 14, 17], Custom(lambda t: genotypes(math.sqrt(t)), 0.99), HardyWeinberg()),
        ([9, 14, 17], Custom(lambda t: genotypes(*t), 0.5), HardyWeinberg()),
        (
            [9, 14, 17],
            Custom(lambda t: [t / 2, 0.5 - t / 2, 0.5], bounds=[(0, 1)]),
            Custom(lambda t: [t, 1 - t, 1], fit=lambda c: c[:, 0] / c[:, :2].sum(axis=1)),
        ),
    ],
    ids=["start on a bound", "summit by a bound", "plateau", "saddle", "math", "unpacks", "ragged"],
)
def test_awkward_searches(counts, model, twin):
    ours, theirs = (rmsgof.gof_test(counts, m, method="asymptotic") for m in (model, twin))
    assert ours.expected == pytest.approx(theirs.expected, rel=1e-5)


@pytest.mark.parametrize("statistic", ["rms", "ks"])
def test_a_dominant_bin_does_not_widen_the_ties(statistic):
    model = Custom(lambda t: [1 - t, t / 3, t / 3, t / 3], start=0.5, bounds=(0, 1))
    ours, theirs = (
        rmsgof.gof_test([10**9, 20, 5, 9], m, statistic=statistic, **SIMULATE)
        for m in (model, FreeHead(1, None))
    )
    assert ours.pvalue == pytest.approx(theirs.pvalue, abs=7 * theirs.stderr)
    assert ours.pvalue < 0.05
    assert (
        rmsgof.gof_test([10**12, 2, 1], Poisson(), statistic=statistic, **SIMULATE).pvalue < 0.001
    )


def test_auto_announces_a_slow_model():
    def slow(t):
        time.sleep(0.002)
        return power_law(t)

    with pytest.raises(rmsgof.GofWarning, match="may take about"):
        rmsgof.gof_test(WORDS, Custom(slow, 1))


def two_coins(theta):
    """Each of 2 x 2 groups tosses a coin of its own twice."""
    assert theta.shape == (2, 2)
    return np.stack([theta**2, 2 * theta * (1 - theta), (1 - theta) ** 2], axis=-1)


def shares_of_heads(counts):
    by_group = counts.reshape(-1, 2, 2, 3)
    return by_group @ [1, 0.5, 0] / np.maximum(by_group.sum(axis=-1), 1)


def coin_scores(theta):
    own = np.stack([2 / theta, 1 / theta - 1 / (1 - theta), -2 / (1 - theta)], axis=-1)
    return (own.reshape(4, 3, 1) * np.eye(4)[:, None]).reshape(12, 2, 2)


@pytest.mark.parametrize(
    "arguments",
    [
        {"start": np.full((2, 2), 0.5), "bounds": (0, 1)},
        {"bounds": [[(0, 1), (0, 1)], [(0, 1), (0, 1)]]},
        {"fit": shares_of_heads},
        {"fit": shares_of_heads, "score": coin_scores},
    ],
)
def test_theta_may_be_a_matrix(arguments):
    counts = np.array([20, 25, 9, 6, 22, 30, 14, 30, 12, 33, 14, 5.0])
    model, theta = Custom(two_coins, **arguments), shares_of_heads(counts)[0]
    expected = counts.sum() / 4 * two_coins(theta).ravel()
    result = rmsgof.gof_test(counts, model, statistic="pearson", method="asymptotic")
    assert result.params["theta"] == pytest.approx(theta, abs=1e-7)
    assert result.pvalue == pytest.approx(stats.chisquare(counts, expected, ddof=4).pvalue, 1e-5)
    assert result.param_stderr["theta"] == pytest.approx(np.sqrt(theta * (1 - theta) / 110), 1e-4)
    twin = rmsgof.reference.gof_test(counts, model, method="monte-carlo", n_resamples=3, rng=1)
    assert twin.params["theta"] == pytest.approx(theta, abs=1e-4)
    batch = rmsgof.gof_test([counts] * 3, model, method="monte-carlo", n_resamples=9)
    assert batch.params["theta"].shape == (3, 2, 2)


def test_bounds_nested_in_another_shape_are_refused():
    with pytest.raises(ValueError, match="in the shape"):
        Custom(two_coins, start=np.full((2, 3), 0.5), bounds=np.tile([0, 1], (3, 2, 1)))
