"""Stratified models and the Cochran-Mantel-Haenszel statistic."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from published_counts import BERKELEY, PENICILLIN
from scipy import stats

import rmsgof
from rmsgof import GofWarning, gof_test, reference
from rmsgof.models import (
    Custom,
    HardyWeinberg,
    Independence,
    LogLinear,
    Poisson,
    PowerLaw,
    Ranked,
    Stratified,
    Symmetry,
    Zipf,
)

FIXED = Stratified(Independence(fixed="both"))
LIMIT = {"method": "asymptotic"}


def test_penicillin():
    g = gof_test(PENICILLIN, FIXED, statistic="g")
    assert (g.statistic, g.method, g.dof) == (pytest.approx(14.29377641), "exact", 3)
    assert g.pvalue == pytest.approx(0.011019283746556, rel=1e-11)
    for statistic in ("g", "cmh"):
        side = gof_test(PENICILLIN, FIXED, statistic=statistic, alternative="greater")
        assert side.pvalue == pytest.approx(0.019972451790634, rel=1e-11)
    cmh = gof_test(PENICILLIN, FIXED, statistic="cmh", **LIMIT)
    assert tuple(cmh) == pytest.approx((5.657142857, 0.017384420))
    for statistic in ("g", "cmh"):
        half = gof_test(PENICILLIN, FIXED, statistic=statistic, alternative="greater", **LIMIT)
        assert half.pvalue == pytest.approx(cmh.pvalue / 2)


@pytest.mark.parametrize("mid_p", [False, True])
def test_exact_cmh_is_a_convolution_of_hypergeometric_laws(mid_p):
    tables, masses = np.array(BERKELEY), [1.0]
    for table in tables:
        law = stats.hypergeom(table.sum(), table[0].sum(), table[:, 0].sum())
        masses = np.convolve(masses, law.pmf(np.arange(table.sum() + 1)))
    result = gof_test(tables, FIXED, statistic="cmh", method="exact", mid_p=mid_p)
    total = tables[:, 0, 0].sum()
    gaps = abs(np.arange(len(masses)) - result.expected[:, 0, 0].sum())
    wanted = masses[gaps >= gaps[total]].sum() - mid_p * masses[total] / 2
    assert result.pvalue == pytest.approx(wanted, rel=1e-9)


SMALL = {
    "both margins": ([[[2, 0], [0, 2]], [[0, 0], [0, 0]], [[1, 0], [1, 2]]], FIXED),
    "wider": ([[[2, 0, 0], [0, 1, 1]], [[1, 0, 0], [0, 2, 0]]], FIXED),
    "rows": ([[[2, 0], [0, 2]], [[1, 0], [1, 2]]], Stratified(Independence(fixed="rows"))),
    "totals": ([[[2, 0], [0, 2]], [[1, 0], [1, 2]]], Stratified(Independence())),
    "pairs": ([[[0, 4], [0, 1]], [[0, 3], [1, 0]]], Stratified(Symmetry(conditional=True))),
    "populations": ([[3, 0, 2], [1, 1, 3]], Stratified(HardyWeinberg(conditional=True))),
    "given": ([[4, 0, 1], [1, 1, 3]], Stratified([1, 2, 1])),
    "ranked": ([[0, 4, 0], [1, 1, 3]], Stratified(Ranked([3, 2, 1]))),
    "two axes": ([[[3, 0], [1, 1]], [[0, 2], [3, 0]]], Stratified(None, axes=2)),
}


@pytest.mark.parametrize("statistic", ["rms", "g", "nll", "cvm", "cmh"])
@pytest.mark.parametrize("name", SMALL)
def test_every_method_agrees_with_the_reference(name, statistic):
    counts, model = SMALL[name]
    if statistic == "cmh" and not isinstance(model.model, Independence):
        with pytest.raises(ValueError, match=r"Stratified\(Independence"):
            gof_test(counts, model, statistic=statistic)
        return
    wanted = reference.gof_test(counts, model, statistic=statistic, method="exact")
    found = gof_test(counts, model, statistic=statistic, method="exact")
    assert tuple(found) == pytest.approx(tuple(wanted), rel=1e-9)
    assert found.expected == pytest.approx(wanted.expected)
    for method, size in (("monte-carlo", 20_000), ("rare-event", 5000)):
        simulated = gof_test(
            counts, model, statistic=statistic, method=method, n_resamples=size, rng=1
        )
        assert simulated.pvalue == pytest.approx(found.pvalue, abs=4 * simulated.stderr + 1e-9)


@pytest.mark.parametrize(
    "model", [Independence(), HardyWeinberg(), Poisson(), stats.poisson(2), Zipf(), None], ids=type
)
def test_strata_add_up(model):
    counts = np.random.default_rng(1).poisson([130, 270, 270, 180, 90, 60], (4, 6))
    counts = counts.reshape(4, 2, 3) if isinstance(model, Independence) else counts
    whole = gof_test(
        counts,
        Stratified(model),
        statistic="g",
        **LIMIT | {"method": "monte-carlo", "n_resamples": 1},
    )
    each = gof_test(counts, model, statistic="g", method="monte-carlo", n_resamples=1)
    for name in ("statistic", "dof", "log_likelihood", "aic"):
        assert getattr(whole, name) == pytest.approx(getattr(each, name).sum(), rel=1e-9), name
    assert whole.expected == pytest.approx(each.expected)
    assert whole.adjusted_residuals == pytest.approx(each.adjusted_residuals)
    for name, values in each.params.items():
        assert whole.params[name] == pytest.approx(values)
        assert whole.param_stderr[name] == pytest.approx(each.param_stderr[name], rel=1e-5)


@pytest.mark.parametrize("statistic", ["rms", "pearson", "cvm", "cmh"])
def test_limits_agree_with_simulation(statistic):
    rng = np.random.default_rng(2)
    counts = rng.poisson(np.outer([3, 1, 2], [1, 2, 1.5]) * np.array([100, 400, 50])[:, None, None])
    found = gof_test(counts, FIXED, statistic=statistic, **LIMIT)
    simulated = gof_test(
        counts, FIXED, statistic=statistic, method="monte-carlo", n_resamples=20_000, rng=1
    )
    assert found.pvalue == pytest.approx(simulated.pvalue, abs=4 * simulated.stderr + 0.003)


def test_a_deep_tail():
    tables = [[[12, 2], [3, 11]]] * 6
    exact = gof_test(tables, FIXED, statistic="cmh", method="exact")
    rare = gof_test(tables, FIXED, statistic="cmh", method="rare-event", rng=1)
    low, high = rare.pvalue_interval(0.9999)
    assert low < exact.pvalue < min(high, 1e-15)


def test_empty_and_degenerate_strata_drop_out():
    kept = [[[9, 3], [2, 8]], [[4, 4], [1, 7]]]
    padded = [*kept, [[0, 0], [0, 0]], [[5, 2], [0, 0]], [[1, 0], [0, 0]]]
    for statistic, method in itertools.product(("rms", "g", "cmh"), ("exact", "asymptotic")):
        a, b = (gof_test(x, FIXED, statistic=statistic, method=method) for x in (kept, padded))
        assert (a.pvalue, a.dof) == (pytest.approx(b.pvalue), b.dof)
    assert gof_test(padded[2:], FIXED, statistic="cmh").pvalue == 1
    one = gof_test(kept[:1], FIXED, statistic="nll")
    assert one.pvalue == pytest.approx(stats.fisher_exact(kept[0]).pvalue)


@pytest.mark.parametrize("statistic", ["rms", "g"])
def test_the_default_holds_its_size_on_sparse_strata(statistic):
    tests, rng = 2000, np.random.default_rng(3)
    margins = rng.dirichlet(np.full(3, 3.0), (2, 27))
    p = margins[0][:, :, None] * margins[1][:, None, :] / 27
    tables = rng.multinomial(200, p.ravel(), tests).reshape(tests, 27, 3, 3)
    size = np.mean(gof_test(tables, FIXED, statistic=statistic, rng=1).pvalue <= 0.05)
    assert size == pytest.approx(0.05, abs=3.5 * (0.05 * 0.95 / tests) ** 0.5)


def test_frames_of_every_shape():
    index = pd.MultiIndex.from_product(
        [list("ABCDEF"), ["m", "f"], ["in", "out"]], names=["dept", "sex", "admit"]
    )
    long = pd.Series(np.ravel(BERKELEY), index, name="n")
    wanted = gof_test(BERKELEY, FIXED, statistic="g", **LIMIT)
    tallied = rmsgof.tally(long.reset_index(), by=list(index.names), weights="n")
    for held in (long, long.reset_index(), long.unstack(), long.unstack().reset_index(), tallied):
        found = gof_test(held, FIXED, statistic="g", **LIMIT)
        assert found.pvalue == pytest.approx(wanted.pvalue)
        assert found.bins().loc[("A", "f", "out"), "observed"] == 19
    rows = pd.DataFrame([[30, 50, 20], [9, 2, 7]], ["p", "q"], ["AA", "Aa", "aa"])
    for held in (rows, rows.stack().sample(frac=1, random_state=1).sort_index(level=0)):
        assert gof_test(held, Stratified(HardyWeinberg()), **LIMIT).dof == 2
    assert gof_test(rows.stack(), Stratified(None), **LIMIT).dof == 4


def test_any_inner_model():
    linkage = Custom(lambda t: np.array([2 + t, 1 - t, 1 - t, t]), start=0.5, bounds=(0, 1))
    counts = [[125, 18, 20, 34], [60, 25, 22, 11]]
    assert gof_test(counts, Stratified(linkage), n_resamples=20).params["theta"].shape == (2,)
    tails = gof_test(counts, Stratified(PowerLaw(xmin=1)), n_resamples=5)
    assert tails.params["exponent"] == pytest.approx(
        gof_test(counts, PowerLaw(xmin=1), n_resamples=1).params["exponent"]
    )
    with pytest.warns(GofWarning, match=r"cell \(1, 2\) has a count of 3"):
        assert gof_test([[4, 4, 0], [1, 1, 3]], Stratified([1, 1, 0])).pvalue == 0


@pytest.mark.parametrize(
    ("call", "match"),
    [
        (lambda: gof_test([[1, 2], [3, 4]], FIXED), "table of 3 axes"),
        (lambda: gof_test(PENICILLIN, FIXED, sampling="poisson"), "fixes totals"),
        (
            lambda: gof_test([[1, 2], [3, 4]], Stratified(Poisson()), statistic="neyman"),
            "open tail",
        ),
        (lambda: gof_test(np.ones((2, 3, 3)), FIXED, alternative="less"), "one direction"),
        (lambda: Stratified(None, axes=0), "axes must be at least 1"),
        (lambda: Ranked(Stratified(None)), "one row of bins"),
    ],
)
def test_refusals(call, match):
    with pytest.raises(ValueError, match=match):
        call()


def test_refitting_sparse_strata_is_never_silent():
    tests, rng = 400, np.random.default_rng(4)
    tables = rng.multinomial(200, np.full(243, 1 / 243), tests).reshape(tests, 27, 3, 3)
    found = gof_test(tables, Stratified(Independence()), statistic="g", rng=1)
    assert np.mean(found.pvalue <= 0.05) < 0.05 + 3.5 * (0.05 * 0.95 / tests) ** 0.5
    assert "conditional test" in found.notes[0]
    with ThreadPoolExecutor(2) as pool:
        shared = gof_test(
            tables[0], Stratified(Independence()), n_resamples=5000, rng=1, workers=pool
        )
    assert shared.pvalue == gof_test(tables[0], FIXED, n_resamples=5000, rng=1).pvalue
    for model, method in (
        (Stratified(Independence()), "monte-carlo"),
        (LogLinear([(0, 1), (0, 2)]), "auto"),
    ):
        with pytest.warns(GofWarning, match="may be far too small"):
            gof_test(tables[0], model, method=method, n_resamples=9)
