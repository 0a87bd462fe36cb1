"""The complementary multiply-with-carry generator, and exact multinomial sampling."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rmsgof._arguments import (
    Integers,
    KeySource,
    Seed,
    numeric_array,
    output_shape,
    seed_key,
    whole_number,
)
from rmsgof._core import random as core
from rmsgof._input.weights import check_weights
from rmsgof._stored import FORMAT_VERSION, check_format

__all__ = ["CMWC"]

_LAG = 4096
# Python runs between steps of this many words, which is when it notices Ctrl-C.
_WORDS_PER_STEP = 1 << 22


class CMWC(KeySource):
    """Marsaglia's CMWC4096 generator (2003). It pickles with its state.

    With b = 2**32 - 1 and t = 18782 * x[n - 4096] + carry, the next carry is t // b and the next
    output is x[n] = (b - 1) - t % b. `seed` is anything that `rng=` takes, and is hashed into every
    word of the state.

    Pass it as `rng=` to any function of the library. As with a NumPy `Generator`, a call that
    simulates advances it, here by four outputs, so the next call gets other streams.

    Examples
    --------
    >>> from rmsgof.random import CMWC
    >>> CMWC.from_state(range(4096), 362436).raw(2).tolist()
    [4294604858, 4294948512]
    >>> CMWC(1).multinomial(100, [0.5, 0.3, 0.2], size=4).sum(axis=1).tolist()
    [100, 100, 100, 100]
    """

    def __init__(self, seed: Seed = None) -> None:
        self._generator = core.Cmwc4096(seed_key(seed))

    @classmethod
    def from_state(cls, words: ArrayLike, carry: int) -> Self:
        """Start from 4096 words, oldest first, and a carry; all are below 2**32."""
        generator = cls.__new__(cls)
        generator._restore(words, carry)
        return generator

    def _restore(self, words: ArrayLike, carry: int) -> None:
        values = numeric_array("words", words)
        if values.shape != (_LAG,):
            raise ValueError(f"words must hold {_LAG} values, but its shape is {values.shape}")
        numbers = values.astype(np.float64)
        if not ((numbers >= 0) & (numbers < 2**32) & (numbers == np.floor(numbers))).all():
            raise ValueError("words must be whole numbers from 0 to 2**32 - 1")
        carry = whole_number("carry", carry, 0, 2**32 - 1)
        self._generator = core.Cmwc4096(numbers.astype(np.uint32), carry)

    def _next_key(self) -> tuple[int, int]:
        return self._generator.next_key()

    @property
    def state(self) -> tuple[NDArray[np.uint32], int]:
        """The words and the carry that `from_state` would continue from."""
        return self._generator.state()

    def raw(self, size: int | tuple[int, ...] | None = None) -> Any:
        """The next outputs, uniform on 0 ... 2**32 - 2: one int, or `size` of them as uint32."""
        words = np.empty(output_shape(size), dtype=np.uint32)
        flat = words.reshape(-1)
        for start in range(0, flat.size, _WORDS_PER_STEP):
            self._generator.fill(flat[start : start + _WORDS_PER_STEP])
        return int(flat[0]) if size is None else words

    def multinomial(
        self, draws: int, p: ArrayLike, size: int | tuple[int, ...] | None = None
    ) -> Integers:
        """Tables of `draws` observations (at most 2**53) with probabilities proportional to `p`.

        Returns integer counts of shape ``(*size, bins)``. The call spends four outputs on seeding
        the SIMD streams that the simulations use, and samples exactly as they do.
        """
        draws = whole_number("draws", draws, 0)
        weights, _ = check_weights("p", numeric_array("p", p))
        if weights.ndim != 1:
            raise ValueError(f"p must be one vector, but its shape is {weights.shape}")
        shape = output_shape(size, len(weights))
        tables = math.prod(shape)
        sampler = core.multinomial_sampler(weights, draws, tables)
        counts = sampler.draw(tables, self._next_key(), 1)
        return counts.astype(np.int64).reshape(*shape, len(weights))

    def __getstate__(self) -> tuple[int, NDArray[np.uint32], int]:
        return (FORMAT_VERSION, *self.state)

    def __setstate__(self, state: tuple[int, NDArray[np.uint32], int]) -> None:
        check_format(state[0], "CMWC")
        self._restore(*state[1:])
