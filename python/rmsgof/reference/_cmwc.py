"""CMWC4096 in Python integers."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterable
from itertools import accumulate
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Integers, Seed, seed_key

BASE = 2**32 - 1
LAG = 4096
MULTIPLIER = 18782


def _mix(x: int) -> int:
    """The output function of SplitMix64."""
    x %= 2**64
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return x ^ x >> 31


def _hashed_words(left: int, right: int, count: int) -> list[int]:
    golden = 0x9E3779B97F4A7C15
    for _ in range(3):
        left = _mix(left + golden) ^ _mix(right)
        right = _mix(right + golden) ^ _mix(left)
    pairs = (_mix(_mix(left + golden * (i + 1)) ^ right) for i in range(count // 2))
    return [half for pair in pairs for half in (pair % 2**32, pair >> 32)]


class CMWC:
    """The twin of `rmsgof.random.CMWC`. A seed or a state gives the same `raw` outputs in both."""

    def __init__(self, seed: Seed = None) -> None:
        hashed = _hashed_words(*seed_key(seed), LAG + 2)
        self._words = deque(word * BASE >> 32 for word in hashed[:LAG])
        self._carry = hashed[LAG] * MULTIPLIER >> 32

    @classmethod
    def from_state(cls, words: Iterable[int], carry: int) -> Self:
        """Start from 4096 words, oldest first, and a carry."""
        generator = cls.__new__(cls)
        generator._words, generator._carry = deque(map(int, words)), int(carry)
        if len(generator._words) != LAG:
            raise ValueError(f"words must hold {LAG} values, not {len(generator._words)}")
        return generator

    def _next(self) -> int:
        self._carry, remainder = divmod(MULTIPLIER * self._words.popleft() + self._carry, BASE)
        self._words.append(BASE - 1 - remainder)
        return self._words[-1]

    def raw(self, size: int | tuple[int, ...] | None = None) -> Any:
        """The next outputs: one int, or `size` of them as uint32."""
        if size is None:
            return self._next()
        words = [self._next() for _ in range(np.prod(size, dtype=int))]
        return np.array(words, dtype=np.uint32).reshape(size)

    def multinomial(
        self, draws: int, p: ArrayLike, size: int | tuple[int, ...] | None = None
    ) -> Integers:
        """Tables made a draw at a time: the fast sampler's distribution, but not its tables."""
        edges = list(accumulate(np.asarray(p, dtype=float).tolist()))
        tables = np.zeros((*np.atleast_1d(() if size is None else size), len(edges)), np.int64)
        for table in tables.reshape(-1, len(edges)):
            for _ in range(draws):
                uniform = (self._next() * BASE + self._next()) * 2**52 // BASE**2 / 2**52
                table[bisect_right(edges, uniform * edges[-1])] += 1
        return tables
