"""Degrees of freedom, adjusted residuals, standard errors and likelihoods."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rmsgof import GofWarning, Unavailable, gof_test, models

LIMIT = {"method": "asymptotic"}
KICKS = [109, 65, 22, 3, 1]
LINKAGE = models.Custom(lambda t: np.array([2 + t, 1 - t, 1 - t, t]) / 4, start=0.5, bounds=(0, 1))


def haberman(counts, expected, design):
    """Adjusted residuals from the hat matrix of a Poisson regression."""
    weighted = np.sqrt(expected)[:, None] * design
    leverage = np.diag(weighted @ np.linalg.pinv(weighted))
    return (counts - expected) / np.sqrt(expected * (1 - leverage))


def test_a_two_by_two_table():
    result = gof_test([[60, 40], [40, 60]], models.Independence())
    assert result.adjusted_residuals == pytest.approx(8**0.5 * np.array([[1, -1], [-1, 1]]))
    assert (result.dof, result.effect_size) == (1, pytest.approx(0.2))
    assert type(result.dof) is int


def test_horse_kicks():
    result = gof_test(KICKS, models.Poisson(), **LIMIT)
    assert result.param_stderr == {"mean": pytest.approx((0.61 / 200) ** 0.5, rel=1e-8)}
    assert result.log_likelihood == pytest.approx(-206.106721, abs=1e-6)
    assert result.aic == pytest.approx(2 + 2 * 206.106721, abs=1e-5)
    # Five values and the tail, less the total and the mean.
    assert result.dof == 4


def indicators(*codes):
    return np.hstack([np.eye(max(code) + 1)[list(code)] for code in codes])


ALLELES = np.tril_indices(3)
CASES = {
    "given": ([30, 50, 20], [1, 2, 1], np.ones((3, 1))),
    "independence": (
        [[12, 30, 7], [25, 14, 19]],
        models.Independence(),
        indicators(*np.indices((2, 3)).reshape(2, -1)),
    ),
    "genotypes": (
        [30, 21, 14, 12, 17, 9],
        models.HardyWeinberg(),
        np.eye(3)[ALLELES[0]] + np.eye(3)[ALLELES[1]],
    ),
    "zipf": ([60, 22, 25, 15, 9], models.Zipf(), np.c_[np.ones(5), np.log(np.arange(1, 6))]),
    "binomial": ([10, 35, 30, 25], models.Binomial(), np.c_[np.ones(4), np.arange(4)]),
}


@pytest.mark.parametrize("name", CASES)
def test_adjusted_residuals_are_habermans(name):
    counts, model, design = CASES[name]
    result = gof_test(counts, model, **LIMIT)
    wanted = haberman(np.ravel(counts), result.expected.ravel(), design)
    assert result.adjusted_residuals.ravel() == pytest.approx(wanted, rel=1e-9)
    assert result.dof == len(design) - np.linalg.matrix_rank(design)


def test_bins_that_are_fitted_exactly_have_no_residual():
    pairs = gof_test([[9, 12], [4, 7]], models.Symmetry(), **LIMIT)
    assert pairs.adjusted_residuals == pytest.approx(np.array([[0, 2], [-2, 0]]))
    hurdle = gof_test([70, 20, 25, 5], models.FreeHead(1, [1, 1, 1, 1]), **LIMIT)
    rest = gof_test([20, 25, 5], **LIMIT)
    assert hurdle.adjusted_residuals == pytest.approx([0, *rest.adjusted_residuals])
    assert hurdle.param_stderr["head"] == pytest.approx([(70 * 50 / 120**3) ** 0.5])


def test_poisson_means_keep_all_their_variance():
    result = gof_test([30, 4], [20, 9], sampling="poisson", **LIMIT)
    assert result.adjusted_residuals == pytest.approx(result.residuals)
    assert result.dof == 2


def fisher_errors(probabilities, theta, draws):
    steps = 1e-5 * np.diag(theta)
    slopes = np.array([(probabilities(theta + h) - probabilities(theta - h)) for h in steps])
    slopes /= 2e-5 * theta[:, None]
    return np.sqrt(np.diag(np.linalg.inv(draws * (slopes / probabilities(theta)) @ slopes.T)))


def negative_binomial(theta, values):
    return stats.nbinom.pmf(values, theta[0], theta[0] / theta.sum())


def grouped(pmf, starts):
    return lambda theta: np.add.reduceat(pmf(theta, np.arange(300)), starts)


@pytest.mark.parametrize(
    ("counts", "model", "probabilities"),
    [
        (
            [70, 38, 17, 10, 9, 3, 2, 1],
            models.NegativeBinomial(),
            lambda t: negative_binomial(t, np.arange(90)),
        ),
        (
            {"0": 70, "1-2": 55, "3-5": 22, "6+": 9},
            models.NegativeBinomial(),
            grouped(negative_binomial, [0, 1, 3, 6]),
        ),
        (
            {"0-1": 30, "2": 52, "3-9": 64},
            models.Binomial(9),
            lambda t: np.add.reduceat(stats.binom.pmf(np.arange(10), 9, t[0]), [0, 2, 3]),
        ),
        ([50, 24, 14, 12], models.Geometric(), lambda t: (1 - t[0]) * t[0] ** np.arange(200)),
        ([60, 22, 25, 15], models.Zipf(), lambda t: stats.zipfian.pmf(np.arange(1, 5), t[0], 4)),
        ([125, 18, 20, 34], LINKAGE, lambda t: LINKAGE.probabilities(t[0])),
    ],
)
def test_standard_errors_come_from_the_information(counts, model, probabilities):
    result = gof_test(counts, model, **LIMIT)
    theta = np.array(list(result.params.values()))
    wanted = fisher_errors(probabilities, theta, result.observed.sum())
    assert list(result.param_stderr) == list(result.params)
    assert list(result.param_stderr.values()) == pytest.approx(wanted, rel=1e-4)
    assert result.aic == pytest.approx(2 * len(theta) - 2 * result.log_likelihood)


def test_errors_of_shares():
    result = gof_test([30, 40, 10], models.HardyWeinberg(), **LIMIT)
    assert result.param_stderr["frequencies"] == pytest.approx([(0.625 * 0.375 / 160) ** 0.5] * 2)
    nested = gof_test([40, 10, 30, 20], models.FreeHead(1, models.FreeHead(1, None)), **LIMIT)
    assert nested.param_stderr["head"] == pytest.approx([0.0024**0.5, 0.03])


@pytest.mark.parametrize(
    ("model", "law", "truth"),
    [
        (models.Poisson(), stats.poisson(2.5), {"mean": 2.5}),
        (models.NegativeBinomial(), stats.nbinom(3, 0.5), {"size": 3, "mean": 3}),
    ],
)
def test_residuals_and_errors_keep_their_level(model, law, truth):
    tests = 1500
    counts = np.random.default_rng(1).multinomial(3000, law.pmf(np.arange(45)), tests)
    result = gof_test(counts, model, **LIMIT)
    scores = [(result.params[x] - truth[x]) / result.param_stderr[x] for x in truth]
    for z in [*scores, *result.adjusted_residuals[:, :5].T]:
        assert np.mean(abs(z) > 1.96) == pytest.approx(0.05, abs=4 * (0.05 * 0.95 / tests) ** 0.5)


def test_the_likelihood_reaches_past_underflow():
    result = gof_test({0: 50, 1: 20, 400: 1}, models.Poisson(0.5), **LIMIT)
    wanted = stats.poisson.logpmf([0, 1, 400], 0.5) @ [50, 20, 1]
    assert result.log_likelihood == pytest.approx(wanted)
    assert result.aic == pytest.approx(-2 * wanted)


def test_a_pooled_heavy_tail_keeps_the_listed_bins():
    draws = [1] * 6 + [2, 2, 3, 4, 6, 9, 15, 30, 70, 200, 600, 2000, 9000, 30000]
    result = gof_test(np.bincount(draws), stats.zipf(1.2), n_resamples=9)
    assert result.log_likelihood == pytest.approx(stats.zipf.logpmf(draws, 1.2).sum())
    p = stats.zipf.pmf(1, 1.2)
    assert result.adjusted_residuals[1] == pytest.approx((6 - 20 * p) / (20 * p * (1 - p)) ** 0.5)


def test_a_model_without_a_limit_says_why():
    result = gof_test([20, 60, 30], models.Ranked(models.Zipf()), n_resamples=9)
    for name in ("dof", "adjusted_residuals", "param_stderr"):
        with pytest.raises(Unavailable, match=f"{name} is not available.*discrete parameter"):
            getattr(result, name)
    assert result.log_likelihood == pytest.approx(result.observed @ np.log(result.expected / 110))
    assert result.to_dict()["dof"] is None


def test_an_estimate_on_the_edge_has_no_error():
    result = gof_test([10, 40, 40, 10], models.NegativeBinomial(), n_resamples=9)
    with pytest.warns(GofWarning, match="NaN for 'size'"):
        errors = result.param_stderr
    assert np.isnan(errors["size"])
    assert errors["mean"] == pytest.approx(0.015**0.5, rel=1e-4)


def test_a_batch_has_each_rows_numbers_under_its_labels():
    frame = pd.DataFrame([[30, 40, 10], [5, 0, 0], [9, 2, 7]], list("xyz"), ["AA", "Aa", "aa"])
    batch = gof_test(frame, models.HardyWeinberg(), **LIMIT)
    for row, name in enumerate(frame.index):
        one = gof_test(frame.loc[name], models.HardyWeinberg(), **LIMIT)
        assert batch.adjusted_residuals.loc[name].tolist() == one.adjusted_residuals.tolist()
        assert (batch.dof[row], batch.aic[row]) == (one.dof, one.aic)


def test_nothing_is_computed_until_it_is_asked_for():
    calls = []

    def score(theta):
        calls.append(theta)
        return [1 / (2 + theta), -1 / (1 - theta), -1 / (1 - theta), 1 / theta]

    model = models.Custom(LINKAGE.probabilities, start=0.5, bounds=(0, 1), score=score)
    result = gof_test([125, 18, 20, 34], model, method="monte-carlo", n_resamples=9)
    assert not calls
    assert result.dof == 2
    assert calls


def test_a_pickle_keeps_them_although_the_model_cannot_be_stored():
    result = gof_test([125, 18, 20, 34], LINKAGE, **LIMIT)
    stored = pickle.loads(pickle.dumps(result))
    assert stored == result
    assert stored.to_dict() == result.to_dict()
    assert stored.bins().equals(result.bins())


def test_later_changes_to_the_input_do_not_reach_them():
    counts, weights = np.array([[30.0, 50, 20]] * 2), np.array([1.0, 2, 1])
    result = gof_test(counts, weights, **LIMIT)
    counts[:], weights[0] = 7, 100
    assert result.adjusted_residuals[0] == pytest.approx([5 / 18.75**0.5, 0, -5 / 18.75**0.5])
