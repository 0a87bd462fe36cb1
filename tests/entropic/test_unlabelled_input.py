"""What tests without labels take, what they report, and what they refuse."""

import pickle
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rmsgof
from rmsgof import GofWarning
from rmsgof.models import Poisson, Ranked, Zipf

NAMES = ["linked-pearson", "entropic-plugin", "entropic", "entropic-heuristic"]
COUNTS, MODEL = [7, 19, 3, 11], [5, 4, 3, 2, 1]


def run(counts, model, name, **options):
    options = {"method": "monte-carlo", "n_resamples": 999, "rng": 1} | options
    return rmsgof.gof_test(counts, model, statistic=name, **options)


@pytest.mark.parametrize("name", NAMES)
def test_order_labels_and_zeros_change_nothing(name):
    wanted = tuple(run(COUNTS, MODEL, name))
    labelled = dict(zip("wxyz", COUNTS, strict=True))
    for counts in (COUNTS[::-1], [0, *COUNTS], labelled, Counter(labelled), pd.Series(labelled)):
        assert tuple(run(counts, MODEL, name)) == wanted
        assert tuple(run(counts, dict(zip("abcdz", MODEL, strict=True)), name)) == wanted
    for counts, model in ([0, 0, 0, *COUNTS], MODEL), (COUNTS, [1, 0, 3, 5, 0, 2, 4]):
        assert run(counts, model, name).statistic == pytest.approx(wanted[0], 1e-13)


@pytest.mark.parametrize("name", NAMES)
def test_results_pair_the_letters_by_rank(name):
    result = run(dict(zip("wxyz", COUNTS, strict=True)), [3, 1, 6, 2, 8], name)
    assert result.observed.tolist() == [*COUNTS, 0]
    assert result.expected == pytest.approx([6, 16, 4, 12, 2])
    assert result.labels == (*"wxyz", "(unseen)")
    assert name in str(result)
    assert pickle.loads(pickle.dumps(result)) == result


def test_linked_pearson_is_pearson_on_ranked_bins():
    linked, ranked = run(COUNTS, MODEL, NAMES[0]), run([*COUNTS, 0], Ranked(MODEL), "pearson")
    assert linked.statistic == pytest.approx(ranked.statistic, 1e-14)
    assert linked.pvalue == ranked.pvalue


def test_no_model_means_uniform_on_the_letters_listed():
    assert tuple(run(Counter("abracadabra"), None, NAMES[3])) == tuple(
        run([5, 2, 2, 1, 1], np.ones(5), NAMES[3])
    )


def test_a_fitted_model_still_reads_the_labels():
    for name in NAMES[0], NAMES[3]:
        shuffled = run({2: 20, 0: 30, 4: 3, 1: 40}, Poisson(), name)
        assert shuffled.params["mean"] == pytest.approx(92 / 93)
        assert tuple(shuffled) == tuple(run([30, 40, 20, 0, 3], Poisson(), name))


@pytest.mark.parametrize("name", NAMES)
def test_a_frozen_law_is_its_probabilities(name):
    law = stats.binom(5, 0.3)
    wanted = run(COUNTS, law.pmf(range(6)), name).statistic
    labelled = dict(zip([-4, 10**9, 7, 2], COUNTS, strict=True))
    assert run(labelled, law, name).statistic == pytest.approx(wanted, 1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_workers_and_company_change_nothing(name):
    counts = [70, 190, 30, 110, 90]
    wanted = run(counts, MODEL, name, n_resamples=30_000, workers=1)
    assert run(counts, MODEL, name, n_resamples=30_000, workers=3) == wanted
    with ThreadPoolExecutor(2) as pool:
        assert run(counts, MODEL, name, n_resamples=30_000, workers=pool) == wanted
    options = {"method": "monte-carlo", "n_resamples": 30_000, "rng": 1}
    assert rmsgof.compare(counts, MODEL, statistics=["rms", name], **options)[name] == wanted


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("method", ["monte-carlo", "asymptotic"])
def test_one_letter(name, method):
    assert tuple(run([50], None, name, method=method)) == (0, 1)
    assert tuple(run([0, 50], [1], name, method=method)) == (0, 1)


@pytest.mark.parametrize("name", NAMES)
def test_an_empty_table_under_poisson_sampling(name):
    result = run([0, 0, 0], [0.5, 0.2, 0.1], name, sampling="poisson")
    assert np.isfinite(result.statistic)
    assert 0 < result.pvalue <= 1


def test_extra_letters_are_reported_with_their_row():
    with pytest.warns(GofWarning, match="4 different letters in row 1 of the batch"):
        result = run([[0, 5, 3, 2], [4, 3, 2, 1]], [5, 3, 2], NAMES[0])
    assert result.statistic.tolist() == [0, np.inf]
    assert result.pvalue[1] <= 1 / 1000


@pytest.mark.parametrize("name", ["entropic", "entropic-plugin"])
@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (None, "uniform"),
        ([1, 0, 1, 1, 1], "uniform"),
        (np.arange(1, 52), "more than 50 letters"),
        (np.arange(1, 10**5), "more than 50 letters"),
        (100.0 ** np.arange(25), "overflow"),
        (1 + 1e-9 * np.arange(25), "overflow"),
        (Zipf(), "fitted"),
    ],
)
def test_refusals_point_to_the_heuristic(name, model, reason):
    with pytest.raises(ValueError, match=f"{name}.*{reason}.*entropic-heuristic"):
        run(COUNTS, model, name)
    assert 0 < run(COUNTS, model, "entropic-heuristic").pvalue <= 1


def test_poisson_sampling_needs_means_for_the_chi_square_statistics():
    with pytest.raises(ValueError, match=r"given means.*multinomial"):
        run(COUNTS, Zipf(1), "entropic", sampling="poisson")


def test_the_heuristic_is_refused_where_rounding_would_decide():
    with pytest.raises(ValueError, match=r"rounding.*linked-pearson"):
        run([2**50] * 4, None, "entropic-heuristic")
    assert run([2**51, 2**50, 2**49], [4, 2, 1], "entropic-heuristic").pvalue > 0.99
