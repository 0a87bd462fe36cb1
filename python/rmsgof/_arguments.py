"""Checks and conversions for the plain arguments that many functions share."""

import math
import numbers
import os
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rmsgof._hints import did_you_mean

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Seed: TypeAlias = (
    "int | np.integer[Any] | Sequence[int] | NDArray[np.integer[Any]] "
    "| np.random.SeedSequence | np.random.Generator | KeySource | None"
)

#: The most numbers that one array going in or coming out may hold: 8 GB of them.
MAX_CELLS = 1_000_000_000


def whole_number(name: str, value: object, least: int, most: int = 2**53) -> int:
    """Return `value` as an int in [least, most]. A float such as 1e5 passes if it is whole."""
    if type(value) is not int:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
        if not float(value).is_integer():
            raise ValueError(f"{name} must be a whole number, not {value}")
        value = int(value)  # type: ignore[call-overload]
    assert isinstance(value, int)
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    if value > most:
        raise ValueError(f"{name} must be at most {most:,}, not {value:,}")
    return value


def real_number(name: str, value: object, least: float = -np.inf, most: float = np.inf) -> float:
    """Return `value` as a finite float in [least, most]."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    number = float(value)
    if not np.isfinite(number):
        raise ValueError(f"{name} must be finite, not {number}")
    if not least <= number <= most:
        raise ValueError(f"{name} must lie between {least:g} and {most:g}, not {number:g}")
    return number


def probability(name: str, value: object) -> float:
    """Return `value`, which must lie strictly between 0 and 1."""
    number = real_number(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {number:g}")
    return number


def one_of(name: str, value: object, options: Collection[str]) -> str:
    """Return `value`, which must be one of the strings in `options`."""
    if isinstance(value, str) and value in options:
        return value
    error = ValueError if isinstance(value, str) else TypeError
    hint = did_you_mean(value, options) if isinstance(value, str) else ""
    raise error(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}{hint}")


def check_cells(name: str, cells: float, remedy: str = "work in slices") -> None:
    """Refuse an array that is too large, before any memory is spent on it."""
    if cells > MAX_CELLS:
        raise ValueError(
            f"{name} calls for {cells:,.0f} numbers, and the limit for one call is "
            f"{MAX_CELLS:,}; {remedy}"
        )


def number_or_array(values: NDArray[Any]) -> Any:
    """An array, or a Python number in place of one with no axes."""
    return values if values.ndim else values.item()


def output_shape(size: object, cells_each: int = 1) -> tuple[int, ...]:
    """Return the shape that a `size` argument asks for: None, a number or a sequence of them."""
    sizes = () if size is None else size if isinstance(size, Sequence) else (size,)
    shape = tuple(whole_number("size", length, 0) for length in sizes)
    check_cells("size", math.prod(shape) * cells_each)
    return shape


def numeric_array(name: str, values: object) -> NDArray[Any]:
    """Return `values` as an array of integers or floats, in the dtype they came in."""
    if isinstance(values, np.ndarray) and hasattr(values, "mask") and np.any(values.mask):
        raise ValueError(f"{name} has masked entries; fill them or drop those bins first")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} is ragged: every row must have the same length") from error
    check_cells(name, array.size)
    if array.dtype.kind == "O":
        for item in array.flat:
            if not isinstance(item, numbers.Number) or isinstance(item, complex):
                raise TypeError(f"{name} must hold real numbers, not {type(item).__name__}")
        try:
            return array.astype(np.float64)
        except OverflowError as error:
            raise ValueError(f"{name} holds a number too large for floating point") from error
    if array.dtype.kind not in "biuf":
        found = "text" if array.dtype.kind in "SUT" else array.dtype.name
        raise TypeError(f"{name} must hold real numbers, not {found}")
    return array


def float_array(name: str, values: object) -> Floats:
    """Return `values` as a C-contiguous float64 array, without copying one that already is."""
    return np.asarray(numeric_array(name, values), dtype=np.float64, order="C")


def thread_count(workers: object) -> int:
    """Return the number of threads that `workers` asks for; 0 stands for all available."""
    return 0 if workers is None else min(whole_number("workers", workers, 1), 1024)


class KeySource(ABC):
    """A generator of the library's own, which `rng` accepts: `rmsgof.random.CMWC`."""

    @abstractmethod
    def _next_key(self) -> tuple[int, int]:
        """Advance, and return 128 bits as two integers."""


def _check_seed_word(name: str, word: object) -> None:
    if isinstance(word, bool) or not isinstance(word, int | np.integer):
        raise TypeError(f"{name} must be an integer, not {type(word).__name__}")
    if word < 0:
        raise ValueError(f"{name} must not be negative, not {word}")


def check_seed(rng: object) -> object:
    """Return `rng` if `seed_key` would take it, without advancing it. A sequence becomes a list."""
    if rng is None or (type(rng) is int and rng >= 0):
        return rng
    if isinstance(rng, int | np.integer):
        _check_seed_word("rng", rng)
    elif (isinstance(rng, np.ndarray) and rng.ndim == 1) or (
        isinstance(rng, Sequence) and not isinstance(rng, str | bytes)
    ):
        if len(rng) == 0:
            raise ValueError("rng is an empty sequence; pass at least one integer, or None")
        for index, word in enumerate(rng):
            _check_seed_word(f"rng[{index}]", word)
        return [int(word) for word in rng]
    elif not isinstance(rng, KeySource):
        random = np.random
        if not isinstance(
            rng, random.Generator | random.SeedSequence | random.BitGenerator | random.RandomState
        ):
            raise TypeError(
                "rng must be None, an integer, a sequence of integers, a SeedSequence, a Generator "
                f"or a CMWC, not {type(rng).__name__}"
            )
    return rng


def seed_key(rng: object) -> tuple[int, int]:
    """Reduce `rng` to the 128-bit key that all of a call's streams are hashed from.

    As in SciPy, a seed stands for ``numpy.random.default_rng(seed)``, and a generator advances.
    """
    source: Any = check_seed(rng)
    if source is None:
        return divmod(int.from_bytes(os.urandom(16)), 2**64)
    if isinstance(source, KeySource):
        return source._next_key()
    if isinstance(source, np.random.RandomState):
        words = source.randint(2**32, size=4, dtype=np.uint64)
    else:
        # NumPy keeps raw outputs the same across its releases. Some generators give only 32 bits.
        words = np.random.default_rng(source).bit_generator.random_raw(4)
    a, b, c, d = words.tolist()
    return (a ^ b << 32) % 2**64, (c ^ d << 32) % 2**64


def flag(name: str, value: object) -> bool:
    """Return `value`, which must be True or False."""
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)
