import pickle

import numpy as np
import pytest
from scipy import stats
from support import LEVEL, SIGMAS

from rmsgof import _core, reference
from rmsgof.random import CMWC


@pytest.mark.parametrize("generator", [CMWC, reference.CMWC])
class TestKnownAnswers:
    def test_counting_state(self, generator):
        words = generator.from_state(np.arange(4096), 362436).raw(10_000)
        assert words.dtype == np.uint32
        assert words[:4].tolist() == [4294604858, 4294948512, 4294929730, 4294910948]
        assert words[-1] == 3094592819

    def test_base_divides_the_product(self, generator):
        assert generator.from_state([228674] * 4096, 12227).raw() == 0xFFFFFFFE


def test_seeding_matches_the_reference():
    assert (CMWC(7).raw((3, 3000)) == reference.CMWC(7).raw((3, 3000))).all()


def test_neighbouring_seeds_share_no_state():
    (first, carry), (second, _) = CMWC(0).state, CMWC(1).state
    assert carry < 18782
    assert len(np.intersect1d(first, second)) <= 1
    differing = int(np.bitwise_count(first ^ second).sum())
    assert abs(differing - 16 * 4096) < SIGMAS * np.sqrt(8 * 4096)


def test_state_and_pickle_continue_the_stream():
    generator = CMWC(3)
    generator.raw(5000)
    copies = [pickle.loads(pickle.dumps(generator)), CMWC.from_state(*generator.state)]
    wanted = generator.raw(5000)
    for copy in copies:
        assert (copy.raw(5000) == wanted).all()


def test_simd_lanes_follow_the_recurrence():
    """Nine outputs of a lane fix its carry, after which every output is determined."""
    base, multiplier = 2**32 - 1, 987651386
    for lane in _core.random.random_words((1, 2), 1024).reshape(-1, 16).T.tolist():
        carry = (base - 1 - lane[8] - multiplier * lane[0]) % base
        assert carry <= multiplier
        for old, new in zip(lane, lane[8:], strict=False):
            carry, remainder = divmod(multiplier * old + carry, base)
            assert new == base - 1 - remainder


@pytest.mark.parametrize("draws", [128, 4096])
def test_tables_that_use_a_multiple_of_the_lag_are_independent(draws):
    tables = CMWC(5).multinomial(draws, np.ones(8192), size=600).astype(float)
    # Two independent tables share draws**2 / bins pairs of draws on average.
    shared = (tables[1:] * tables[:-1]).sum(axis=1)
    assert stats.ttest_1samp(shared, draws**2 / 8192).pvalue > LEVEL


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CMWC(-1), "rng must not be negative"),
        (lambda: CMWC.from_state(range(10), 1), "4096"),
        (lambda: CMWC.from_state([-1] * 4096, 1), "words must be whole"),
        (lambda: CMWC.from_state(range(4096), 2**32), "carry"),
        (lambda: CMWC(1).raw(-1), "size"),
        (lambda: CMWC(1).multinomial(2**53 + 1, [1, 1]), "draws"),
        (lambda: CMWC(1).multinomial(5, [0.5, -0.5]), "negative at bin 1"),
        (lambda: CMWC(1).multinomial(5, [0, 0]), "all zero"),
        (lambda: CMWC(1).multinomial(5, [[1, 1]]), "one vector"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
