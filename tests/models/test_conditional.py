"""The conditional forms of symmetry, of the Poisson law and of X-linked genotypes."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rmsgof
from rmsgof import gof_test, reference
from rmsgof.models import FreeHead, HardyWeinberg, Poisson, Symmetry

PAIRED, EVENTS = Symmetry(conditional=True), Poisson(conditional=True)
X_LINKED = HardyWeinberg(conditional=True, x_linked=True)


def test_published_values():
    assert gof_test([[20, 1], [7, 12]], PAIRED, statistic="nll").pvalue == pytest.approx(0.0703125)
    found = gof_test([30, 12, 8, 14, 16], X_LINKED, statistic="nll")
    assert (found.pvalue, found.method, found.dof) == (pytest.approx(7.158920494e-4), "exact", 2)


@pytest.mark.parametrize("side", ["two-sided", "less", "greater"])
@pytest.mark.parametrize(
    ("above", "below"), [(0, 0), (1, 7), (400, 330), (10**6, 10**6 + 9000), (0, 900)]
)
def test_mcnemars_exact_test_is_binomial(above, below, side):
    wanted = stats.binomtest(above, above + below, alternative=side).pvalue if below else 1
    found = gof_test([[5, above], [below, 3]], PAIRED, alternative=side, method="exact")
    assert found.pvalue == pytest.approx(wanted, rel=1e-9)


def partitions(events, most, parts):
    if events == 0:
        yield ()
    for first in range(min(events, most) if parts else 0, 0, -1):
        yield from ((first, *rest) for rest in partitions(events - first, first, parts - 1))


@pytest.mark.parametrize("statistic", ["rms", "g", "ks"])
def test_fixed_events_against_every_partition(statistic):
    counts, draws, events = [7, 1, 1, 0, 0, 0, 1], 10, 9
    each = np.array([x + (0,) * (draws - len(x)) for x in partitions(events, events, draws)])
    tables = np.array([np.bincount(x, minlength=events + 1) for x in each])
    orders = stats.multinomial.pmf(tables, draws, np.full(events + 1, 0.1)) / 0.1**draws
    masses = orders * stats.multinomial.pmf(each, events, np.full(draws, 1 / draws))
    values = gof_test(tables, Poisson(), statistic=statistic, n_resamples=1).statistic
    found = gof_test(counts, EVENTS, statistic=statistic, method="exact")
    assert masses.sum() == pytest.approx(1)
    assert found.pvalue == pytest.approx(masses[values >= found.statistic * (1 - 1e-9)].sum())


@pytest.mark.parametrize("statistic", ["rms", "g", "cvm"])
@pytest.mark.parametrize(
    ("counts", "model"),
    [
        ([[1, 4, 0], [0, 0, 3], [1, 1, 0]], PAIRED),
        ([5, 1, 3, 1, 5], X_LINKED),
        ([0, 0, 0, 3, 5], X_LINKED),
        ([3, 1, 3, 0, 4], HardyWeinberg(x_linked=True)),
    ],
)
def test_exact_tests_agree_with_the_reference(counts, model, statistic):
    found, wanted = (
        test(counts, model, statistic=statistic, method="exact")
        for test in (gof_test, reference.gof_test)
    )
    assert tuple(found) == pytest.approx(tuple(wanted), rel=1e-9)


@pytest.mark.parametrize(
    ("counts", "model"),
    [
        ([[10, 45, 8], [28, 5, 84], [11, 70, 0]], PAIRED),
        ([300, 340, 130, 380, 300], X_LINKED),
        ([109, 60, 27, 3, 1], EVENTS),
        (np.bincount([40, 45, 61]), EVENTS),
    ],
)
def test_simulation_agrees_with_exact_tests(counts, model):
    exact = gof_test(counts, model, method="exact").pvalue
    options = {"method": "monte-carlo", "rng": 1}
    # Few replicates are dealt afresh, where many may come from a list.
    few = gof_test(
        np.broadcast_to(counts, (400, *np.shape(counts))), model, n_resamples=99, **options
    )
    for found, stderr in (
        (few.pvalue.mean() * 100 / 99 - 1 / 99, (exact * (1 - exact) / 39_600) ** 0.5),
        *(
            (x.pvalue, x.stderr)
            for x in (
                gof_test(counts, model, **options),
                reference.gof_test(counts, model, n_resamples=3000, **options),
            )
        ),
    ):
        assert found == pytest.approx(exact, abs=4 * stderr)


@pytest.mark.parametrize(
    ("counts", "model"),
    [
        ([[10, 45, 8], [5, 5, 60], [11, 20, 0]], PAIRED),
        ([50, 12, 38, 40, 10], X_LINKED),
        ([60, 8, 5, 5, 4, 0, 0, 2], EVENTS),
    ],
)
def test_rare_events_agree_with_exact_tests(counts, model):
    exact = gof_test(counts, model, statistic="g", method="exact").pvalue
    low, high = gof_test(counts, model, statistic="g", method="rare-event", rng=1).pvalue_interval(
        0.9999
    )
    assert low < exact < min(high, 1e-9)


def test_the_limit_is_that_of_the_unconditional_model():
    for counts, a, b in (
        ([[10, 45], [28, 5]], PAIRED, Symmetry()),
        ([109, 65, 22, 3, 1], EVENTS, Poisson()),
        ([300, 340, 130, 380, 300], X_LINKED, HardyWeinberg(x_linked=True)),
    ):
        wanted = reference.gof_test(counts, b, method="asymptotic").pvalue
        assert gof_test(counts, a, method="asymptotic").pvalue == pytest.approx(wanted, rel=1e-5)


@pytest.mark.parametrize(
    "counts",
    [
        {"G": 16, "AG": 5, "GA": 7, "AA": 30, "A": 14, "GG": 8},
        {"0/0": 30, "0/1": 12, "1/1": 8, "0/Y": 14, "1/Y": 16},
        pd.DataFrame(
            {"sex": list("FFFMM"), "call": ["AA", "AB", "BB", "A", "B"], "n": [30, 12, 8, 14, 16]}
        ),
        rmsgof.tally(["AA"] * 30 + ["AB"] * 12 + ["BB"] * 8 + ["A"] * 14 + ["B"] * 16),
    ],
)
def test_labelled_x_linked_genotypes(counts):
    assert gof_test(counts, X_LINKED, statistic="nll").pvalue == pytest.approx(7.158920494e-4)


@pytest.mark.parametrize(
    ("call", "match"),
    [
        (lambda: Poisson(2, conditional=True), "leave mean and tail"),
        (lambda: FreeHead(1, EVENTS), "cannot hold"),
        (lambda: gof_test({"0": 3, "1": 4, "2+": 1}, EVENTS), "number of events is unknown"),
        (lambda: gof_test([3, 4], EVENTS, sampling="poisson"), "fixes totals"),
        (lambda: gof_test([3, 4, 5], X_LINKED), "needs 5"),
        (lambda: gof_test({"AA": 3, "AB": 4, "BB": 1}, X_LINKED), "the males'"),
        (lambda: gof_test([3, 4, 5, 1, 2], X_LINKED, alternative="less"), "one direction"),
    ],
)
def test_refusals(call, match):
    with pytest.raises(ValueError, match=match):
        call()
