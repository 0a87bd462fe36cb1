"""The statistics against their formulas."""

import math

import chen_formulas as chen
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import run_python

import rmsgof
from rmsgof import GofWarning
from rmsgof.reference._entropic import STATISTICS

SLOW = pytest.mark.slow
MODELS = {
    "two letters": [3, 1],
    "distinct": [5, 4, 3, 2, 1],
    "tied": [2, 5, 1, 2, 3, 5, 2, 1],
    "three steps": [1] * 10 + [2] * 10 + [3] * 10,
    "impossible letters": [4, 0, 2, 1, 0],
    "one dominant": [1000, 3, 2, 1],
}


def values(counts, model, statistic):
    options = {"method": "monte-carlo", "n_resamples": 1, "rng": 0}
    return rmsgof.gof_test(counts, model, statistic=statistic, **options).statistic


def sample(model, draws, tables=3):
    p = np.array(model, dtype=float)
    return np.random.default_rng(draws).multinomial(draws, p / p.sum(), tables).tolist()


def formulas(tables, model):
    return chen.chi_squares(tables, model, 80) | {
        "linked-pearson": [chen.linked_pearson(y, model) for y in tables],
        "entropic-heuristic": [chen.heuristic(y, model) for y in tables],
    }


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_each_statistic_and_its_twin_equal_the_formula(model):
    tables = [y for draws in (1, 3, 41, 1001, 10**6) for y in sample(model, draws, 2)]
    counts = np.array(tables, dtype=float)
    expected = counts.sum(axis=1, keepdims=True) * np.divide(model, sum(model))
    for name, wanted in formulas(tables, model).items():
        assert_allclose(values(tables, model, name), wanted, rtol=1e-9, err_msg=name)
        assert_allclose(STATISTICS[name](counts, expected), wanted, rtol=1e-9, err_msg=name)


@pytest.mark.parametrize(
    ("model", "digits"),
    [
        (list(range(1, 31)), 200),
        pytest.param([math.lcm(*range(1, 31)) // k for k in range(1, 31)], 250, marks=SLOW),
        ([2**k for k in range(30)], 400),
        pytest.param([1000 + k for k in range(30)], 300, marks=SLOW),
    ],
    ids=["linear", "zipf", "geometric", "almost uniform"],
)
def test_the_chi_square_statistics_are_right_at_30_letters(model, digits):
    tables = [sample(model, draws, 1)[0] for draws in (20, 1000, 10**6)]
    for name, wanted in chen.chi_squares(tables, model, digits).items():
        found = [values(y, model, name) for y in tables]
        assert_allclose(found, wanted, rtol=1e-10, err_msg=name)


@SLOW
def test_the_chi_square_statistics_are_right_at_the_limit():
    model = list(range(1, 51))
    tables = sample(model, 5000)
    for name, wanted in chen.chi_squares(tables, model, 400).items():
        assert_allclose(values(tables, model, name), wanted, rtol=1e-10)


def test_counts_far_from_the_model():
    tables = [[900, 0, 0, 0, 0], [180] * 5, [450, 450, 0, 0, 0]]
    for name, wanted in formulas(tables, MODELS["distinct"]).items():
        assert_allclose(values(tables, MODELS["distinct"], name), wanted, rtol=1e-12)


def test_a_perfect_fit_is_zero_although_huge_terms_cancel():
    model = [2**k for k in range(20)]
    for name in ("linked-pearson", "entropic-plugin"):
        result = rmsgof.gof_test(model[::-1], model, statistic=name, n_resamples=20, rng=0)
        assert result.statistic < 1e-30
        assert result.pvalue == 1


def test_probabilities_that_differ_by_rounding_are_tied():
    counts = [35, 25, 22, 18]
    for name in ("entropic", "entropic-plugin"):
        wanted = chen.chi_squares([counts], [3, 3, 2, 2])[name][0]
        assert values(counts, [0.1 + 0.2, 0.3, 0.2, 1 - 0.8], name) == pytest.approx(wanted, 1e-12)


def test_more_letters_than_the_model_has():
    counts, model = [9, 1, 6, 3, 1], [5, 3, 2]
    wanted = chen.chi_squares([counts], model) | {
        "linked-pearson": [math.inf],
        "entropic-heuristic": [chen.heuristic(counts, model)],
    }
    for name, (value,) in wanted.items():
        with pytest.warns(GofWarning, match="5 different letters although the model has only 3"):
            assert values(counts, model, name) == pytest.approx(value, 1e-12)


@pytest.mark.parametrize("letters", [128, 129])
@pytest.mark.parametrize("head", [1, 40, 10**5])
def test_the_heuristic_on_both_sides_of_its_small_table_path(letters, head):
    model = [head] + [1] * (letters - 1)
    tables = [sample(model, draws, 1)[0] for draws in (9, 777)]
    wanted = [chen.heuristic(y, model) for y in tables]
    assert_allclose(values(tables, model, "entropic-heuristic"), wanted, rtol=1e-9)


@pytest.mark.parametrize("draws", [1000, 10**6])
def test_the_heuristic_at_100_000_letters(draws):
    q = 1 / np.arange(1, 100_001)
    q /= q.sum()
    counts = sample(q, draws, 1)[0]
    # The twentieth moment is below 1e-21.
    wanted = sum((float(chen.z(counts, u)) - math.fsum(q**u)) ** 2 for u in range(2, 21))
    assert values(counts, q, "entropic-heuristic") == pytest.approx(wanted, 1e-10, 0)


@pytest.mark.parametrize("bins", [*range(1, 20), 31, 32, 33, 100, 128, 129])
def test_batches_of_any_width_are_sorted(bins):
    model = np.arange(1.0, bins + 1)
    counts = np.random.default_rng(bins).multinomial(300, np.full(bins, 1 / bins), 13)
    wanted = STATISTICS["linked-pearson"](counts, 300 * model / model.sum())
    assert_allclose(values(counts, model, "linked-pearson"), wanted, rtol=1e-12)


def test_every_instruction_set_gives_the_same_bits():
    code = """
        import numpy as np, rmsgof
        rng = np.random.default_rng(0)
        for bins, draws in (5, 30), (13, 2000), (100, 20), (131, 900), (5000, 700):
            q = np.arange(1.0, bins + 1) ** -1.5
            counts = rng.multinomial(draws, q / q.sum(), 11)
            names = ["linked-pearson", "entropic-heuristic"]
            names += ["entropic", "entropic-plugin"] * (bins < 20)
            found = rmsgof.compare(
                counts, q, statistics=names, method="monte-carlo", n_resamples=99, rng=1
            )
            print([(one.statistic.tolist(), one.pvalue.tolist()) for one in found.values()])
            print(rmsgof.entropic.simpson_estimate(counts[0], None).tolist())
    """
    assert len({run_python(code, RMSGOF_SIMD=x) for x in ("baseline", "avx2", "avx512")}) == 1
