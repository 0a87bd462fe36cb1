"""The sampler's law in each regime. A sampler's set-up is chosen by the number of tables that it is
told to expect, so a false hint reaches every regime with as many tables as a test needs."""

import numpy as np
import pytest
from scipy import stats
from support import SIGMAS, assert_drawn_from, assert_law

from rmsgof import _core, reference
from rmsgof.random import CMWC


def zipf(bins):
    weights = 1 / np.arange(1, bins + 1)
    return weights / weights.sum()


def draw(p, draws, hint, tables):
    sampler = _core.random.multinomial_sampler(np.asarray(p, float), draws, hint)
    return sampler.draw(tables, (draws, hint), 1).astype(np.int64)


REGIMES = {
    "bytes": (10, 12, 10**6),
    "bytes, in several rounds": (7, 700, 2),
    "bytes, with bins too light for one": (64, 130, 8),
    "single draws": (70, 40, 10**6),
    "one proposal": (12, 2000, 10**6),
    "a head of 8": (30, 5000, 10**6),
    "a head and several proposals": (45, 8297, 10**6),
    "a head of 16": (100, 100_000, 10**6),
    "several proposals": (24, 8297, 10**6),
    "many proposals": (20, 10**7, 10**6),
    "binomials by inversion and rejection": (30, 5000, 1),
    "binomials, vast draws": (6, 10**11, 10**6),
    "sparse": (200, 40, 10**6),
    "sixteen bins": (16, 1000, 10**6),
    "seventeen bins": (17, 1000, 10**6),
}


@pytest.mark.parametrize(("bins", "draws", "hint"), REGIMES.values(), ids=REGIMES)
def test_margins_and_covariances(bins, draws, hint):
    p, count = zipf(bins), 40_000
    tables = draw(p, draws, hint, count)
    assert (tables.sum(axis=1) == draws).all()
    for chosen in [0], [1], [bins // 2], [bins - 1], [0, bins - 1], range(1, bins, 2):
        chosen = list(chosen)
        assert_drawn_from(tables[:, chosen].sum(axis=1), stats.binom(draws, p[chosen].sum()))
    assert_law(tables.sum(axis=0), p)
    # Pearson's statistic feels every covariance. Its exact moments are Haldane's (1937).
    pearson = ((tables - draws * p) ** 2 / (draws * p)).sum(axis=1)
    variance = 2 * (bins - 1) + ((1 / p).sum() - bins**2 - 2 * bins + 2) / draws
    assert abs(pearson.mean() - (bins - 1)) < SIGMAS * np.sqrt(variance / count)
    for lag in 1, 32, 1024:
        assert abs(np.corrcoef(tables[lag:, 0], tables[:-lag, 0])[0, 1]) < SIGMAS / np.sqrt(count)


@pytest.mark.parametrize(("draws", "hint"), [(6, 10**6), (60, 10**6), (400, 10**7), (400, 1)])
def test_joint_law(draws, hint):
    p = [0.9, 0.07, 0.03]
    tables = draw(p, draws, hint, 300_000)
    i, j = np.divmod(np.arange((draws + 1) ** 2), draws + 1)
    law = stats.binom.pmf(i, draws, 0.07) * stats.binom.pmf(j, draws - i, 0.03 / 0.93)
    assert_law(np.bincount(tables[:, 1] * (draws + 1) + tables[:, 2], minlength=len(law)), law)


@pytest.mark.parametrize(
    ("draws", "hint"), [(20, 10**6), (10**5, 10**6), (10**9, 10**8), (10**9, 1)]
)
def test_a_rare_bin_gets_its_share(draws, hint):
    tables = draw([0.6, 1e-3 / draws, 0.4, 0.0], draws, hint, 400_000)
    assert abs(tables[:, 1].sum() - 400) < SIGMAS * 20
    assert not tables[:, 3].any()


@pytest.mark.parametrize("tables", [1, 3, 20])
def test_fewer_tables_than_lanes(tables):
    generator = CMWC(tables)
    drawn = np.vstack(
        [generator.multinomial(300, [5, 3, 2], tables) for _ in range(6000 // tables)]
    )
    assert (drawn.sum(axis=1) == 300).all()
    assert_drawn_from(drawn[:, 1], stats.binom(300, 0.3))


def test_bins_rarer_than_one_random_word():
    """Each rare bin has probability 2**-33.6, so its threshold is 0 and only ties can reach it."""
    rare = 2**20 - 2
    p = np.append(1.0, np.full(rare, 8e-5 / rare))
    hits = draw(p, 400_000, 10**6, 20)[:, 1:].sum()
    assert abs(hits - 640) < SIGMAS * np.sqrt(640)


@pytest.mark.parametrize("rare_first", [False, True])
def test_one_minus_p_rounds_to_one(rare_first):
    p = [1e-16, 1.0] if rare_first else [1.0, 1e-16]
    tables = CMWC(1).multinomial(2**53, p, size=100_000)
    assert (tables.sum(axis=1) == 2**53).all()
    assert_drawn_from(tables[:, 0 if rare_first else 1], stats.poisson(2**53 * 1e-16))


def test_vast_counts_keep_their_last_bits():
    counts = CMWC(2).multinomial(2**53, [0.3, 0.7], size=50_000)[:, 0]
    assert_law(np.bincount(counts % 16), np.ones(16))
    standard = (counts - 0.3 * 2**53) / np.sqrt(0.21 * 2**53)
    assert stats.kstest(standard, "norm").pvalue > 1e-6


@pytest.mark.parametrize("scale", [1e-320, 1e-200, 1e300])
def test_the_weights_scale_is_irrelevant(scale):
    tables = CMWC(3).multinomial(50, np.array([1, 3]) * scale, size=5000)
    assert_drawn_from(tables[:, 0], stats.binom(50, 0.25))


def test_shapes_and_degenerate_tables():
    generator = CMWC(4)
    assert generator.multinomial(7, [0, 1, 0]).tolist() == [0, 7, 0]
    assert generator.multinomial(0, [1, 1], size=(2, 3)).tolist() == [[[0, 0]] * 3] * 2
    assert generator.multinomial(5, [1], size=0).shape == (0, 1)
    assert (generator.multinomial(10**6, [2.0], size=5000) == 10**6).all()


@pytest.mark.parametrize("hint", [1, 10**7])
@pytest.mark.parametrize(
    "means", [[0.01, 3, 9.9, 10, 250, 1e5, 0], [0.2] * 100 + [0], [4e12, 2, 0]]
)
def test_poisson_cells(means, hint):
    tables = _core.random.poisson_sampler(np.array(means, float), hint).draw(40_000, (1, hint), 1)
    for column, mean in list(zip(tables.T, means, strict=True))[:-1][:6]:
        if mean < 1e9:
            assert_drawn_from(column, stats.poisson(mean))
    standard = (tables.sum(axis=1) - sum(means)) / np.sqrt(sum(means))
    assert abs(standard.mean()) < SIGMAS / 200
    assert abs(standard.var() - 1) < SIGMAS * np.sqrt((2 + 1 / sum(means)) / 40_000)
    assert not tables[:, -1].any()


def test_the_reference_has_the_same_law():
    tables = reference.CMWC(1).multinomial(10, [0.2, 0, 0.8], size=3000)
    assert_drawn_from(tables[:, 0], stats.binom(10, 0.2))
    assert not tables[:, 1].any()
