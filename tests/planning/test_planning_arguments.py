"""The forms that `actual` may take, bad input, and workers."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import stats

from rmsgof import GofWarning, calibration, power, sample_size
from rmsgof.models import Binomial, Geometric, Independence, Poisson, Ranked, Zipf

BINOMIAL = stats.binom.pmf(range(5), 4, 0.4)
POISSON = stats.poisson.pmf(range(40), 2)
RANKS = np.arange(1.0, 7)


def limit(model, actual, **options):
    return power(model, actual, 150, method="asymptotic", **options).power


@pytest.mark.parametrize(
    ("model", "actual", "plain_model", "plain_actual"),
    [
        ({"a": 2, "b": 1, "c": 1}, {"c": 3, "a": 5, "b": 2}, [2, 1, 1], [0.5, 0.2, 0.3]),
        ({"a": 20, "b": 20, "c": 1}, {"b": 4, "a": 5}, [20, 20, 1], [5, 4, 0]),
        ([1, 4, 6, 4, 1], stats.binom(4, 0.4), [1, 4, 6, 4, 1], BINOMIAL),
        ([1, 4, 6, 4, 1], Binomial(p=0.4), [1, 4, 6, 4, 1], BINOMIAL),
        (stats.binom(4, 0.5), Binomial(4, 0.4), [1, 4, 6, 4, 1], BINOMIAL),
        ({3: 3, 2: 2, 1: 2}, stats.randint(1, 4), [2, 2, 3], [1, 1, 1]),
        ([2, 2, 3], None, [2, 2, 3], [1, 1, 1]),
        (1 / RANKS, Zipf(1.2), 1 / RANKS, RANKS**-1.2),
        (Zipf(1), stats.zipfian(1.2, 6), 1 / RANKS, RANKS**-1.2),
        (Poisson(2.2), Poisson(2), stats.poisson.pmf(range(40), 2.2), POISSON),
        (Poisson(), {3: 1, 0: 2, 1: 3, 2: 2}, Poisson(), [2, 3, 2, 1]),
        (stats.geom(0.5), stats.geom(0.4), Geometric(0.5), Geometric(0.6)),
        (
            Independence(),
            {("x", "u"): 3, ("y", "v"): 3, ("y", "u"): 2, ("x", "v"): 2},
            Independence(),
            [[3, 2], [2, 3]],
        ),
    ],
)
def test_every_form_of_actual_means_the_same(model, actual, plain_model, plain_actual):
    assert limit(model, actual) == pytest.approx(limit(plain_model, plain_actual), rel=1e-7)


def test_a_tail_beyond_the_models_bins_is_pooled_with_a_warning():
    model, pooled = [0.2, 0.3, 0.5], [*POISSON[:2], POISSON[2:].sum()]
    with pytest.warns(GofWarning, match="added to the last"):
        assert limit(model, stats.poisson(2)) == pytest.approx(limit(model, pooled))
    assert limit(model, stats.poisson(2), bins=3) == pytest.approx(limit(model, pooled))


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"actual": [1, -1, 1]}, ValueError, "actual is negative at bin 1"),
        ({"actual": [0, 0, 0]}, ValueError, "actual is all zero"),
        ({"actual": [1, 1]}, ValueError, "model has 3 bins but actual has 2"),
        ({"actual": [[1, 1, 1]] * 2}, ValueError, "actual must be one number per bin"),
        ({"actual": "abc"}, TypeError, "actual must hold real numbers"),
        ({"actual": Zipf()}, ValueError, "actual must be fully specified"),
        ({"actual": Ranked(Zipf(1))}, ValueError, "actual must be fully specified"),
        ({"actual": stats.norm()}, TypeError, "actual is a continuous distribution"),
        ({"actual": Zipf}, TypeError, "actual must be an instance"),
        ({"model": {"a": 1}, "actual": {"z": 1}}, ValueError, "'z', which the model lacks"),
        ({"model": Zipf(), "actual": Zipf(1)}, ValueError, "pass bins="),
        ({"model": Independence()}, ValueError, "actual must be a two-way table"),
        ({"model": [[1, 1, 1]] * 2}, ValueError, "not a batch"),
        ({"bins": 3}, ValueError, "bins is for"),
        ({"draws": None}, ValueError, "draws is needed"),
        ({"draws": [10, 0]}, ValueError, "draws must be at least 1"),
        ({"draws": 2.5}, ValueError, "draws must be a whole number"),
        ({"draws": np.nan}, ValueError, "draws must be a whole number"),
        ({"draws": 1e17}, ValueError, "draws must be at most"),
        ({"draws": True}, TypeError, "draws must hold numbers"),
        ({"draws": 0, "sampling": "poisson"}, ValueError, "draws must be positive"),
        ({"alpha": 0}, ValueError, "alpha must lie strictly"),
        ({"alpha": 1e-6}, ValueError, "could never reject"),
        ({"method": "exactly"}, ValueError, "method must be one of"),
        ({"n_resamples": 10**10}, ValueError, "n_resamples must be at most"),
    ],
)
def test_bad_input_is_named(changes, error, message):
    with pytest.raises(error, match=message):
        power(**{"model": [1, 1, 1], "actual": [1, 2, 3], "draws": 10, **changes})


def plans(**options):
    table, actual = [[3, 2], [1, 3]], [5, 2, 2, 1, 1]
    options |= {"rng": 1}
    nested = {"method": "monte-carlo", "n_resamples": 40, "test_resamples": 99}
    return [
        power(Zipf(), actual, [50, 200], n_resamples=3000, **options).power.tolist(),
        power(Independence("rows"), table, 30, alpha=0.2, n_resamples=60, **options).power,
        sample_size(None, actual, n_resamples=400, **options).draws,
        calibration(Zipf(), actual, 50, **nested, **options).pvalues.tolist(),
        calibration(None, actual, 50, n_resamples=200, **options).pvalues.tolist(),
    ]


def test_workers_and_progress_never_change_a_result(capsys):
    alone = plans(workers=1)
    assert plans(workers=3) == alone
    with ThreadPoolExecutor(2) as threads:
        assert plans(workers=threads) == alone
    with ProcessPoolExecutor(1, get_context("spawn")) as processes:
        assert plans(workers=processes) == alone
    assert not capsys.readouterr().err
    assert plans(progress=True) == alone
    assert "rmsgof" in capsys.readouterr().err
