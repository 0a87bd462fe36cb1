"""Short runs of studies/samusenko_tables.py."""

import pytest
import samusenko_tables as study
from scipy import stats
from support import LEVEL

from rmsgof.statistics import Grouped, pearson_moments


@pytest.mark.parametrize("column", study.RECOMPUTED)
@pytest.mark.parametrize("model", ["2S03", "TS06", "BS03", "2SV025"])
def test_recomputed_powers(model, column):
    ours = study.powers(model, study.COLUMNS[column], draws=16, tables=599)
    assert stats.ttest_rel(ours, study.recomputed_powers(model, column, 16, 599)).pvalue > LEVEL


@pytest.mark.parametrize(
    ("name", "least"), [("by gamma, h = 0.01", 0.9), ("Profile", 0.7), ("SoftClustered", 0.5)]
)
def test_two_steps_are_found(name, least):
    found = study.powers("2S03", study.TRIES[name], draws=4, tables=399)
    assert found.mean() - 4 * stats.sem(found) >= least


def test_soft_clustering_sees_what_g_misses():
    g, clustered, informed = study.soft_clustering_experiment(10, 999)
    assert g < 0.25
    assert min(clustered, informed) > 0.9


def test_reversed_consistency():
    pearson = [study.reversed_power(share, "pearson", 9999) for share in (0.2, 0.1, 0)]
    assert pearson[0] > 0.04 > 0.005 > pearson[1] >= pearson[2]
    assert study.reversed_power(0, "centered-pearson", 9999) > 0.99
    assert study.reversed_power(0.1, Grouped("le-cam", 2), 9999) > 0.95


def test_moments_printed_for_the_example():
    draws, half, share = 200, 300, 0.2
    null = pearson_moments(study.halves(share), draws)
    other = pearson_moments(study.halves(share), draws, actual=study.halves(0))
    rarity = half**2 / (draws * share * (1 - share)) - (2 * half) ** 2 / draws
    assert null == pytest.approx((599, rarity + 2 * 599 * (1 - 1 / draws)))
    assert other.mean == pytest.approx((draws - 1 + half) / (1 - share) - draws)
    assert other.variance == pytest.approx(2 * (half - 1) / (1 - share) ** 2 * (1 - 1 / draws))
