"""The exact routes that list only a part of the tables, against lists of them all."""

import itertools

import numpy as np
import pytest
from scipy import special, stats

import rmsgof
from rmsgof.models import HardyWeinberg, Independence

FISHER = Independence(fixed="both")


def exact(counts, model=None, statistic="nll", **options):
    return rmsgof.gof_test(counts, model, statistic=statistic, method="exact", **options)


def all_tables(draws, bins):
    bars = np.array(list(itertools.combinations(range(draws + bins - 1), bins - 1)))
    return np.diff(bars, prepend=-1, append=draws + bins - 1) - 1


def tail(values, observed, probabilities, mid_p):
    tied = np.isclose(values, observed, rtol=1e-10, atol=1e-12)
    return probabilities @ np.where(tied, 0.5 if mid_p else 1, values > observed)


@pytest.mark.parametrize(
    ("table", "pvalue"),
    [
        ([[114, 50, 56], [63, 33, 35], [81, 23, 45]], 0.2893146174),
        ([[1, 77, 160, 80, 82], [0, 20, 39, 20, 21], [1, 39, 81, 40, 39]], 0.9999439661),
    ],
)
def test_large_tables_agree_with_r(table, pvalue):
    result = rmsgof.fisher_exact(table)
    assert (result.method, result.pvalue) == ("exact", pytest.approx(pvalue, abs=1e-9))


@pytest.mark.parametrize("mid_p", [False, True])
@pytest.mark.parametrize("statistic", ["rms", "pearson", "g", "nll", "ks"])
@pytest.mark.parametrize(
    "counts", [[13, 9, 6, 3, 1], [9, 12, 4, 4, 3], [2, 3, 4, 8, 15], [32, 0, 0, 0, 0]]
)
def test_a_ball_and_a_band(counts, statistic, mid_p):
    p = np.array([0.4, 0.27, 0.2, 0.1, 0.03])
    tables = np.vstack([counts, all_tables(32, 5)])
    gaps, logs = tables - 32 * p, stats.multinomial.logpmf(tables, 32, p)
    values = {
        "rms": (gaps**2).sum(axis=1),
        "pearson": (gaps**2 / p).sum(axis=1),
        "g": special.rel_entr(tables, 32 * p).sum(axis=1),
        "nll": -logs,
        "ks": abs(gaps.cumsum(axis=1)).max(axis=1),
    }[statistic]
    wanted = tail(values[1:], values[0], np.exp(logs[1:]), mid_p)
    assert exact(counts, p, statistic, mid_p=mid_p).pvalue == pytest.approx(wanted, rel=1e-10)


@pytest.mark.parametrize("mid_p", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_a_ball_within_fixed_margins(seed, mid_p):
    table = np.random.default_rng(seed).poisson(3 + (seed > 3) * 6 * np.eye(3))
    rows, columns = table.sum(axis=1), table.sum(axis=0)
    upper = np.array(list(itertools.product(*(all_tables(n, 3) for n in rows[:2]))))
    tables = np.hstack([upper, (columns - upper.sum(axis=1))[:, None]])
    tables = np.concatenate([[table], tables[(tables >= 0).all(axis=(1, 2))]])
    logs = special.gammaln(tables + 1).sum(axis=(1, 2))
    law = special.softmax(-logs[1:])
    pearson = (tables**2 / np.outer(rows, columns)).sum(axis=(1, 2))
    for name, values in ("nll", logs), ("pearson", pearson):
        wanted = tail(values[1:], values[0], law, mid_p)
        assert exact(table, FISHER, name, mid_p=mid_p).pvalue == pytest.approx(wanted, rel=1e-10)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_a_walk_agrees_with_scipy(alternative):
    rng = np.random.default_rng(0)
    tables = rng.poisson(rng.choice([0.5, 4, 60, 300], (300, 2, 2))) + np.eye(2, dtype=int)
    tables = np.concatenate([tables, [[[500, 400], [400, 500]], [[40, 50], [50, 40]]]])
    wanted = [stats.fisher_exact(table, alternative).pvalue for table in tables]
    found = exact(tables, FISHER, alternative=alternative).pvalue
    assert found == pytest.approx(wanted, rel=1e-9, abs=1e-280)


@pytest.mark.parametrize("mid_p", [False, True])
@pytest.mark.parametrize(("people", "copies"), [(5, 0), (5, 1), (30, 30), (400, 77), (400, 400)])
def test_a_walk_over_every_table_of_two_alleles(people, copies, mid_p):
    mixed = np.arange(copies % 2, copies + 1, 2)
    tables = np.column_stack([(copies - mixed) // 2, mixed, people - (copies + mixed) // 2])
    logs = special.gammaln(tables + 1).sum(axis=1) - mixed * np.log(2)
    wanted = [tail(logs, own, special.softmax(-logs), mid_p) for own in logs]
    found = exact(tables, HardyWeinberg(conditional=True), mid_p=mid_p).pvalue
    assert found == pytest.approx(wanted, rel=1e-9)
