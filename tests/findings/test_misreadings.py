"""Calls that could give a wrong impression in silence."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rmsgof
from rmsgof import GofWarning, gof_test, models

FISHER = models.Independence(fixed="both")
TRIAL = pd.DataFrame(
    {"arm": ["drug", "drug", "placebo", "placebo"], "end": ["cured", "ill"] * 2, "n": [9, 2, 3, 12]}
)


def test_one_side_names_its_cell():
    result = gof_test(TRIAL, FISHER, alternative="greater")
    assert "too many in cell ('drug', 'cured')" in repr(result)
    assert result.pvalue < 0.01


@pytest.mark.parametrize(
    "counts",
    [
        TRIAL.iloc[[2, 1, 0, 3]],
        TRIAL.loc[TRIAL.index.repeat(TRIAL.n), ["arm", "end"]].value_counts(),
    ],
    ids=["shuffled", "counted"],
)
def test_one_side_in_an_order_that_nobody_chose(counts):
    with pytest.warns(GofWarning, match="too many in cell .'placebo'.*happened to come first"):
        gof_test(counts, FISHER, alternative="greater")


@pytest.mark.parametrize(("empty", "dof"), [(None, 4), (np.s_[0, 0], 4), (np.s_[:, 0], 2)])
def test_cmh_has_its_own_degrees_of_freedom(empty, dof):
    table = np.random.default_rng(0).poisson(20, (4, 3, 3))
    table[empty or np.s_[:0]] = 0
    result = gof_test(table, models.Stratified(FISHER), statistic="cmh", method="asymptotic")
    assert result.dof == result.to_frame().dof.item() == dof
    assert result.pvalue == pytest.approx(stats.chi2.sf(result.statistic, dof))


@pytest.mark.parametrize("zeros", [np.eye(3), np.diag_indices(3)])
def test_a_long_table_without_its_diagonal(zeros):
    table = np.array([[0, 9, 4], [7, 0, 12], [3, 8, 0]])
    cells = [
        (a, b, table[i, j]) for i, a in enumerate("xyz") for j, b in enumerate("xyz") if i != j
    ]
    model = models.LogLinear([0, 1], zeros=zeros)
    found = gof_test(pd.DataFrame(cells, columns=["from", "to", "n"]), model, method="asymptotic")
    assert found.pvalue == pytest.approx(gof_test(table, model, method="asymptotic").pvalue)


def test_named_axes_leave_a_batch():
    frame = pd.concat([TRIAL.assign(site="north"), TRIAL.assign(site="south", n=[5, 5, 6, 6])])
    result = gof_test(frame.reset_index(drop=True), models.LogLinear(["arm", "end"]), rng=1)
    assert result.to_frame().index.tolist() == ["north", "south"]
    with pytest.raises(ValueError, match="names the axis 'arms'"):
        gof_test(frame.reset_index(drop=True), models.LogLinear(["arms", "end"]))


def test_codes_that_form_a_grid():
    frame = pd.DataFrame(
        {"a": [1, 1, 2, 2, 3, 3], "b": [1, 2] * 3, "c": [4, 2, 0, 5, 3, 1], "d": [1, 3, 6, 2, 0, 4]}
    )
    with pytest.warns(GofWarning, match=r"by=\['a', 'b'\], weights=\['c', 'd'\]"):
        gof_test(frame, models.Independence(), n_resamples=9)


@pytest.mark.parametrize(
    ("counts", "model", "most"),
    [([100, 0], None, 1), ([50, 0, 50], models.HardyWeinberg(), 1), ([30, 0, 0], None, 2**0.5)],
)
def test_an_interval_stops_at_the_largest_effect(counts, model, most):
    assert gof_test(counts, model, rng=1).effect_size_interval()[1] == pytest.approx(most)


@pytest.mark.parametrize(
    ("counts", "model"),
    [
        ([50, 0, 0], models.Poisson()),
        ([100, 0, 0], models.HardyWeinberg()),
        ([30, 0, 0, 0, 20], models.BetaBinomial()),
    ],
)
def test_an_estimate_on_the_edge_has_no_standard_error(counts, model):
    result = gof_test(counts, model, n_resamples=9)
    with pytest.warns(GofWarning, match="on the edge"):
        errors = result.param_stderr
    assert np.isnan(next(iter(errors.values()))).all()


def test_males():
    counts = {"A/A": 30, "A/B": 40, "B/B": 12, "A/Y": 45, "B/Y": 25}
    with pytest.warns(GofWarning, match="x_linked=True"):
        gof_test(counts, models.HardyWeinberg(), n_resamples=9)
    by_sex = pd.DataFrame([[30, 40, 12, 0, 0], [0, 0, 0, 45, 25]], ["F", "M"], list(counts))
    model = models.HardyWeinberg(conditional=True, x_linked=True)
    assert gof_test(by_sex, model, rng=1).pvalue == gof_test(counts, model, rng=1).pvalue


def test_pairs_whose_labels_have_prefixes():
    table = pd.DataFrame([[5, 40], [30, 20]], ["pre_yes", "pre_no"], ["post_no", "post_yes"])
    assert gof_test(table, models.Symmetry(), rng=1).observed.values.tolist() == [[40, 5], [20, 30]]


def test_sorted_sizes_are_not_counts():
    sizes = np.sort(np.random.default_rng(0).zipf(2, 200))[::-1]
    with pytest.warns(GofWarning, match="raw draws"):
        gof_test(sizes, models.PowerLaw(), statistic="ks", n_resamples=9)


def test_fisher_exact_says_when_it_has_only_a_bound(monkeypatch):
    from rmsgof._scipy import fisher

    def short(data, options):
        return gof_test(data, FISHER, method="monte-carlo", n_resamples=9)

    monkeypatch.setattr(fisher, "_test", short)
    with pytest.warns(GofWarning, match="upper bound"):
        rmsgof.fisher_exact(50 * np.eye(3))


def test_other_libraries_names_are_translated():
    result = rmsgof.compare([[5, 9], [1, 20]], statistics=["rms", "g"])
    assert result.qvalue == pytest.approx(result.pvalue * [1, 2])
    with pytest.raises(AttributeError, match="did you mean 'dof'"):
        _ = result["g"].df
    with pytest.raises(TypeError, match=r"to_frame\(\).loc\['rs1'\]"):
        result["g"]["rs1"]
    with pytest.raises(AttributeError, match="FreeHead"):
        _ = models.ZeroInflatedPoisson


MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun"]


@pytest.mark.parametrize("statistic", ["ks", "kuiper", "cvm", rmsgof.statistics.Grouped("g", 2)])
@pytest.mark.parametrize("model", [None, [1] * 6])
def test_a_statistic_that_reads_the_order_warns_of_an_unchosen_one(statistic, model):
    counts = [9, 2, 8, 1, 7, 2]
    faces, months = pd.Series(np.repeat(range(1, 7), counts)), np.repeat(MONTHS, counts)
    options = {"statistic": statistic, "rng": 1, "n_resamples": 99}
    with pytest.warns(rmsgof.GofWarning, match="order that counting happened to give"):
        rmsgof.gof_test(faces.value_counts(), model, **options)
    with pytest.warns(rmsgof.GofWarning, match="alphabetical order"):
        rmsgof.gof_test(rmsgof.tally(months), model, **options)
    right = rmsgof.gof_test(counts, model, **options).statistic
    for chosen in faces.value_counts().sort_index(), rmsgof.tally(months, MONTHS):
        assert rmsgof.gof_test(chosen, model, **options).statistic == right
    by_model = rmsgof.gof_test(rmsgof.tally(months), dict.fromkeys(MONTHS, 1), **options)
    assert by_model.statistic == pytest.approx(right)


def test_a_wrong_score_is_named():
    def linkage(t):
        return np.array([2 + t, 1 - t, 1 - t, t]) / 4

    slopes = np.array([1, -1, -1, 1]) / 4
    wrong = rmsgof.models.Custom(linkage, bounds=(0, 1), score=lambda t: slopes)
    with pytest.warns(rmsgof.GofWarning, match=r"score\(theta\) differs"):
        rmsgof.gof_test([125, 18, 20, 34], wrong, method="asymptotic")


def test_a_table_for_a_custom_matrix_is_told_to_be_flattened():
    model = rmsgof.models.Custom(lambda t: np.outer([t, 1 - t], [1, 2, 3]), bounds=(0, 1))
    with pytest.raises(ValueError, match=r"observed\.ravel"):
        rmsgof.gof_test([[3, 4, 5], [2, 6, 9]], model)


def test_an_empty_row_has_no_sparsity():
    with pytest.warns(rmsgof.GofWarning, match="no draws"):
        found = rmsgof.sparse.sparsity([[1, 1, 2], [0, 0, 0]])
    np.testing.assert_array_equal(found.singles_per_draw, [0.5, np.nan])


def test_rows_are_matched_by_label_even_where_bins_are_not():
    counts = pd.DataFrame([[50, 30, 20], [80, 15, 5]], ["x", "y"], list("abc"))
    upside_down = (counts / 100).iloc[::-1]
    result = rmsgof.gof_test(counts, upside_down, statistic="linked-pearson", rng=1)
    assert result.statistic == pytest.approx([0, 0], abs=1e-20)
    moments = rmsgof.statistics.pearson_moments(counts, 100, actual=upside_down)
    assert moments.mean == pytest.approx([2, 2])


def test_unlabelled_weights_warn_of_an_unchosen_order():
    counts = pd.Series(["mid", "low", "high", "mid"]).value_counts()
    with pytest.warns(rmsgof.GofWarning, match="depends on the order"):
        rmsgof.gof_test(counts, statistic=rmsgof.statistics.WeightedRMS([1, 5, 9]))
    labelled = rmsgof.statistics.WeightedRMS({"low": 1, "mid": 5, "high": 9})
    assert rmsgof.gof_test(counts, statistic=labelled).statistic == pytest.approx(30 / 36)


def test_sparse_ranked_counts_warn_of_every_statistic_but_rms():
    p = 1 / np.arange(1, 301)
    sparse, ample = (np.random.default_rng(0).multinomial(n, p / p.sum()) for n in (100, 10_000))
    fitted, given = (rmsgof.models.Ranked(rmsgof.models.Zipf(x)) for x in (None, 1))
    options = {"n_resamples": 99, "rng": 1}
    with pytest.warns(rmsgof.GofWarning, match="too steep"):
        results = rmsgof.compare(sparse, fitted, statistics=["rms", "g"], **options)
    assert not results["rms"].notes
    for counts, model in (ample, fitted), (sparse, given):
        assert not rmsgof.gof_test(counts, model, statistic="g", **options).notes
