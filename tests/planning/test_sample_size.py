import numpy as np
import pytest
from scipy import stats

from rmsgof import sample_size
from rmsgof.models import Independence, Poisson, Ranked, Symmetry, Zipf
from rmsgof.statistics import WeightedRMS


def test_asymptotic_size_is_the_least_that_reaches_the_power():
    result = sample_size(None, [0.55, 0.45], statistic="pearson", method="asymptotic")
    powers = stats.ncx2.sf(stats.chi2.isf(0.05, 1), 1, 0.01 * (result.draws - np.array([1, 0])))
    assert powers[0] < 0.8 <= powers[1]
    assert (result.draws, result.stderr) == (785, 0)


@pytest.mark.parametrize("bins", [16, 256])
def test_rms_needs_185_draws_in_the_first_example_of_perkins_tygert_and_ward(bins):
    tail = [1 / (2 * bins - 4)] * (bins - 2)
    model, actual = [1 / 4, 1 / 4, *tail], [3 / 8, 1 / 8, *tail]
    result = sample_size(model, actual, power=0.99, alpha=0.01, n_resamples=20_000, rng=1)
    assert abs(result.draws - 185) <= 4 * result.stderr + 2.5
    assert result.power >= 0.99


def test_simulated_sizes_scatter_about_the_limit_by_their_stderr():
    model, actual = [5, 3, 2, 1], [505, 297, 199, 99]
    limit = sample_size(model, actual, method="asymptotic").draws
    runs = [sample_size(model, actual, n_resamples=1500, rng=i) for i in range(40)]
    draws, stderr = np.array([(run.draws, run.stderr) for run in runs]).T
    assert abs(draws.mean() - limit) < stderr.mean()
    assert 0.5 < draws.std(ddof=1) / stderr.mean() < 1.5


def test_one_draw_can_be_enough():
    assert sample_size([1, 0], [0, 1], statistic="g", n_resamples=999, rng=1).draws == 1


def test_a_conditional_test_needs_about_what_its_limit_says():
    model, actual = Independence("both"), [[0.35, 0.15], [0.15, 0.35]]
    result = sample_size(model, actual, alpha=0.1, n_resamples=300, rng=1)
    limit = sample_size(model, actual, alpha=0.1, method="asymptotic").draws
    # Discreteness makes a conditional test conservative.
    assert limit - 4 * result.stderr < result.draws < 1.3 * limit + 4 * result.stderr


@pytest.mark.parametrize("method", ["monte-carlo", "asymptotic"])
@pytest.mark.parametrize(
    ("model", "actual"),
    [
        ([9, 3, 3, 1], [0.5625, 0.1875, 0.1875, 0.0625]),
        (Poisson(), stats.poisson(3)),
        (Zipf(), np.arange(1.0, 30) ** -1.3),
        (Ranked([3, 2, 1]), [1, 3, 2]),
        (Independence(), np.outer([1, 2], [3, 4, 5])),
        (Symmetry(), [[1, 2], [2, 7]]),
    ],
)
def test_no_size_detects_a_member_of_the_model(model, actual, method):
    with pytest.raises(ValueError, match="actual satisfies the model"):
        sample_size(model, actual, method=method)


@pytest.mark.parametrize("method", ["monte-carlo", "asymptotic"])
def test_no_size_helps_a_blind_statistic(method):
    blind = WeightedRMS([1, 0, 0])
    with pytest.raises(ValueError, match=r"no number of draws.*blind"):
        sample_size(None, [2, 1, 3], statistic=blind, method=method, n_resamples=2000, rng=1)


def test_an_unlabelled_statistic_cannot_detect_a_permutation():
    with pytest.raises(ValueError, match="actual satisfies the model"):
        sample_size([5, 3, 2], [2, 0, 5, 3], statistic="entropic-heuristic")


def test_the_search_stops_at_max_draws():
    with pytest.raises(ValueError, match="max_draws=100 "):
        sample_size(None, [0.55, 0.45], max_draws=100, n_resamples=999, rng=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"power": 0.05}, "must exceed alpha"),
        ({"power": 1}, "power must lie strictly"),
        ({"power": 0.9999, "n_resamples": 999}, "cannot tell"),
        ({"max_draws": 0}, "max_draws must be at least"),
    ],
)
def test_bad_targets_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        sample_size(None, [2, 1], **options)
