"""The laws of tables with fixed margins, seen through a statistic that records its replicates."""

import numpy as np
import pytest
from scipy import special, stats
from support import assert_drawn_from, assert_law

import rmsgof
from rmsgof.models import HardyWeinberg, Independence


def replicates(observed, model, count):
    seen = []

    def record(counts, expected):
        seen.append(counts)
        return counts[:, 0]

    rmsgof.gof_test(
        observed, model, statistic=record, method="monte-carlo", n_resamples=count, rng=1
    )
    return np.concatenate(seen[1:]).astype(np.int64)


@pytest.mark.parametrize(
    "table",
    [
        [[3, 9], [7, 2]],
        [[40, 2], [55, 1]],
        [[12, 9], [10, 11]],
        [[1, 30], [0, 60]],
        [[1, 1], [500, 900]],
        [[300, 500], [450, 350]],
        [[900, 20_000], [4000, 70_000]],
        [[30_000, 50_000], [45_000, 35_000]],
    ],
)
def test_two_by_two_is_hypergeometric(table):
    (a, b), (c, d) = table
    tables = replicates(table, Independence(fixed="both"), 60_000)
    assert (tables @ [[1, 1], [1, 0], [0, 1], [0, 0]] == [a + b, a + c]).all()
    values = np.arange(min(a + b, a + c) + 1)
    law = np.exp(stats.hypergeom.logpmf(values, a + b + c + d, a + b, a + c))
    assert_law(np.bincount(tables[:, 0], minlength=len(law)), law)


def test_the_hat_of_the_ratio_of_uniforms_covers_every_small_law():
    """The kernel uses Stadlober's hat (1990) whatever the mean."""
    for total in (*range(2, 60), 1000):
        sizes = np.unique(np.geomspace(1, total - 1, 60).round())
        taken, marked, k = sizes[:, None, None], sizes[:, None], np.arange(total)
        variance = taken * marked * (total - taken) * (total - marked) / total**2 / (total - 1)
        reach = abs(k - taken * marked / total) + 0.5
        parts = k, taken - k, marked - k, total - taken - marked + k
        logs = -sum(special.gammaln(x + 1) for x in parts)
        needed = 2 * reach * np.exp((logs - logs.max(axis=-1, keepdims=True)) / 2)
        assert (needed <= 1.7155277699214135 * np.sqrt(variance + 0.5) + 0.8989161620588988).all()


def test_a_rare_cell_of_a_vast_table():
    tables = replicates([[2, 10**7], [3 * 10**7, 10**14]], Independence(fixed="both"), 40_000)
    assert_drawn_from(tables[:, 0], stats.poisson(3))


@pytest.mark.parametrize("corner", [2, 120], ids=["from an urn", "hypergeometric"])
def test_joint_law_with_both_margins_fixed(corner):
    table = np.array([[2, 1, 0, 1], [1, 2, 0, 2], [0, 1, 0, corner]])
    distinct, times = np.unique(
        replicates(table, Independence("both"), 100_000), axis=0, return_counts=True
    )
    law = stats.random_table(table.sum(1), table.sum(0)).pmf(distinct.reshape(-1, 3, 4))
    assert law.sum() == pytest.approx(1, abs=1e-3)
    assert_law(times, law)


def test_fixed_rows_are_independent_multinomials():
    table = np.array([[10, 5, 5], [0, 0, 0], [100, 60, 20]])
    tables = replicates(table, Independence("rows"), 50_000).reshape(-1, 3, 3)
    assert (tables.sum(axis=2) == [20, 0, 180]).all()
    assert_drawn_from(tables[:, 0, 0], stats.binom(20, 0.55))
    assert_drawn_from(tables[:, 2, 2], stats.binom(180, 0.125))
    assert_drawn_from(tables[:, :, 1].sum(axis=1), stats.binom(200, 0.325))


@pytest.mark.parametrize("table", [[2, 2, 2], [1, 3, 0, 2, 1, 1], [300, 500, 200]])
def test_genotypes_follow_levenes_law(table):
    j, k = np.tril_indices(3 if len(table) == 6 else 2)
    distinct, times = np.unique(
        replicates(table, HardyWeinberg(True), 60_000), axis=0, return_counts=True
    )
    copies = np.eye(j.max() + 1)[j] + np.eye(j.max() + 1)[k]
    alleles, people = table @ copies, sum(table)
    assert (distinct @ copies == alleles).all()
    log_law = distinct[:, j != k].sum(axis=1) * np.log(2) - special.gammaln(distinct + 1).sum(
        axis=1
    )
    log_law += special.gammaln([people + 1, *(alleles + 1)]).sum() - special.gammaln(2 * people + 1)
    assert np.exp(log_law).sum() == pytest.approx(1, abs=1e-3)
    assert_law(times, np.exp(log_law))


def test_fixed_rows_keep_their_totals_on_a_wide_table_with_a_long_tail():
    p = np.append(np.full(4, 0.2), np.full(1096, 0.2 / 1096))
    table = np.random.default_rng(0).multinomial(1000, p, 2)
    totals = set()

    def record(counts, expected):
        totals.update(counts.reshape(len(counts), 2, -1).sum(axis=2).ravel())
        return counts[:, 0]

    model = rmsgof.models.Independence(fixed="rows")
    rmsgof.gof_test(table, model, statistic=record, method="monte-carlo", n_resamples=3000, rng=1)
    assert totals == {1000}
