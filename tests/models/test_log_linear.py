"""Log-linear models, against a Poisson regression."""

import numpy as np
import pandas as pd
import pytest
from published_counts import BERKELEY

import rmsgof
from rmsgof import GofWarning, gof_test, reference
from rmsgof.models import Independence, LogLinear, Stratified

PAIRS = [(0, 1), (0, 2), (1, 2)]
LIMIT = {"method": "asymptotic"}
ONCE = {"method": "monte-carlo", "n_resamples": 1}


def test_berkeley():
    result = gof_test(BERKELEY, LogLinear(PAIRS), statistic="g", **LIMIT)
    assert (*result, result.dof) == pytest.approx((20.204275, 0.00114408, 5), rel=1e-5)
    assert result.params["1,2"] == pytest.approx(np.sum(BERKELEY, axis=0) / 4526)


def design(shape, margins):
    cells = np.indices(shape).reshape(len(shape), -1)
    codes = [np.unique(cells[list(x)], axis=1, return_inverse=True)[1].ravel() for x in margins]
    return np.hstack([np.eye(code.max() + 1)[code] for code in codes])


MARGINS = [
    [(0,), (1,), (2,), (3,)],
    [(2, 3), (0, 1), (2, 1)],
    [(0, 1, 2), (3, 1), (0,)],
    [(0, 1), (1, 2), (2, 3), (0, 3)],
    [(0, 1, 2), (0, 1, 3), (2, 3)],
]


@pytest.mark.filterwarnings("ignore::rmsgof.GofWarning")
@pytest.mark.parametrize("gaps", ["none", "margin", "structural", "sparse"])
@pytest.mark.parametrize("margins", MARGINS, ids=str)
def test_the_fit_is_a_poisson_regression(margins, gaps):
    rng = np.random.default_rng(1)
    counts = rng.poisson(0.9 if gaps == "sparse" else 12, (3, 2, 3, 2))
    zeros = rng.random(counts.shape) < 0.15 if gaps == "structural" else None
    counts[zeros if gaps == "structural" else (0, 1) if gaps == "margin" else []] = 0
    result = gof_test(counts, LogLinear(margins, zeros), **ONCE)
    wanted = reference.gof_test(counts, LogLinear(margins, zeros), **ONCE)
    assert result.expected == pytest.approx(wanted.expected, abs=1e-7)
    for name, shares in wanted.params.items():
        assert result.params[name] == pytest.approx(shares, abs=1e-9)

    inside = wanted.expected.ravel() > 1e-7
    weighted = (np.sqrt(wanted.expected).reshape(-1, 1) * design(counts.shape, margins))[inside]
    assert result.dof == inside.sum() - np.linalg.matrix_rank(weighted)
    variances = wanted.expected.ravel()[inside] * (
        1 - np.diag(weighted @ np.linalg.pinv(weighted, 1e-10))
    )
    gaps = (counts - wanted.expected).ravel()[inside]
    adjusted = np.where(variances > 1e-8, gaps / np.sqrt(np.maximum(variances, 1e-8)), 0)
    assert result.adjusted_residuals.ravel()[inside] == pytest.approx(adjusted, abs=1e-6)


def test_it_agrees_with_the_models_that_it_includes():
    for statistic in ("rms", "g"):
        a = gof_test(BERKELEY, LogLinear([(0, 1), (0, 2)]), statistic=statistic, **LIMIT)
        b = gof_test(BERKELEY, Stratified(Independence()), statistic=statistic, **LIMIT)
        assert (*a, a.dof) == pytest.approx((*b, b.dof))
    small = [[3, 1, 0], [1, 2, 2]]
    exact = [gof_test(small, x, method="exact").pvalue for x in (LogLinear([0, 1]), Independence())]
    assert exact[0] == pytest.approx(exact[1])


@pytest.mark.parametrize("statistic", ["rms", "g"])
def test_refitted_replicates_agree_with_the_reference(statistic):
    counts, model = [[[1, 0], [0, 1]], [[0, 1], [1, 0]]], LogLinear([(0, 1), (1, 2)])
    wanted = reference.gof_test(counts, model, statistic=statistic, method="exact").pvalue
    assert gof_test(counts, model, statistic=statistic, method="exact").pvalue == pytest.approx(
        wanted
    )
    table = np.random.default_rng(2).poisson(300, (3, 3, 2))
    limit = gof_test(table, LogLinear(PAIRS), statistic=statistic, **LIMIT)
    simulated = gof_test(
        table,
        LogLinear(PAIRS),
        statistic=statistic,
        n_resamples=20_000,
        method="monte-carlo",
        rng=1,
    )
    assert simulated.pvalue == pytest.approx(limit.pvalue, abs=4 * simulated.stderr)


def test_a_fit_that_does_not_exist_inside_the_model():
    # Haberman's example: no margin is 0, and yet the two empty cells are fitted by 0.
    counts = [[[0, 5], [7, 4]], [[3, 6], [8, 0]]]
    result = gof_test(counts, LogLinear(PAIRS), **ONCE)
    assert result.expected == pytest.approx(np.array(counts), abs=1e-7)
    assert (result.dof, "probability 0" in result.notes[0]) == (0, True)


@pytest.mark.filterwarnings("ignore::rmsgof.GofWarning")
def test_a_batch_gives_the_bits_of_its_rows():
    tables = np.random.default_rng(3).poisson(2, (9, 3, 3, 2))
    batch = gof_test(tables, LogLinear(PAIRS), **ONCE)
    for table, expected in zip(tables, batch.expected, strict=True):
        assert np.array_equal(gof_test(table, LogLinear(PAIRS), **ONCE).expected, expected)


def test_axes_by_name():
    index = pd.MultiIndex.from_product(
        [list("ABCDEF"), ["m", "f"], ["in", "out"]], names=["dept", "sex", "admit"]
    )
    frame = pd.Series(np.ravel(BERKELEY), index, name="n").reset_index()
    model = LogLinear([("admit", "dept"), ("sex", "dept")])
    wanted = gof_test(BERKELEY, LogLinear([(0, 2), (0, 1)]), **LIMIT)
    turned = rmsgof.tally(frame, by=["admit", "dept", "sex"], weights="n")
    for held in (frame, turned):
        found = gof_test(held, model, **LIMIT)
        assert found.pvalue == pytest.approx(wanted.pvalue)
        assert found.params["admit,dept"] == pytest.approx(wanted.params["0,2"].T)
    each = gof_test(turned, LogLinear(["sex", "admit"]), **LIMIT).to_frame()
    assert (each.index.name, each.index.tolist()) == ("dept", list("ABCDEF"))


def test_quasi_independence():
    table = pd.DataFrame([[0, 45, 8], [28, 0, 84], [11, 78, 0]], list("abc"), list("abc"))
    masks = (np.eye(3, dtype=bool), table == 0, [(0, 0), (1, 1), (2, 2)], [(x, x) for x in "abc"])
    results = [gof_test(table, LogLinear([0, 1], zeros), **LIMIT) for zeros in masks]
    assert {(x.pvalue, x.dof) for x in results} == {(results[0].pvalue, 1)}
    with pytest.warns(GofWarning, match="refutes"):
        assert gof_test(table + 1, LogLinear([0, 1], masks[0])).pvalue == 0


def test_a_million_cells_need_no_design_matrix():
    counts = np.random.default_rng(4).poisson(30, (100, 100, 100))
    result = gof_test(counts, LogLinear(PAIRS), statistic="pearson", **LIMIT)
    assert result.dof == 99**3
    assert result.expected.sum(axis=1) == pytest.approx(counts.sum(axis=1))


@pytest.mark.parametrize(
    ("margins", "zeros", "match"),
    [
        ([(0, 2)], None, "mention each"),
        ([], None, "at least one axis"),
        ([(0, "a")], None, "all by number or all by name"),
        ([(0, 0), (1,)], None, "twice"),
        ([("a", "b")], None, "no named axes"),
        (PAIRS, None, "table of 3 axes"),
        ([0, 1], np.eye(3), "table's shape"),
        ([0, 1], [(0, 5)], "has no 5"),
        ([0, 1], np.ones((2, 2)), "no cell possible"),
        ([0, 1], [[0, 2], [1, 0]], "True and False"),
    ],
)
def test_refusals(margins, zeros, match):
    with pytest.raises((TypeError, ValueError), match=match):
        gof_test([[1, 2], [3, 4]], LogLinear(margins, zeros))
