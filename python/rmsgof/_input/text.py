"""Reads numbers, ranges and missing codes from cells and labels that hold them as text."""

import math
import numbers
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_PLAIN = re.compile(_NUMBER)
_THOUSANDS = re.compile(
    r"[1-9]\d{0,2}(?:([,' ’_])\d{3}(?:\1\d{3})*|(?:\.\d{3}){2,})|[1-9]\d?(?:,\d\d)+,\d{3}"
)
# 1.234 is a fraction in one country and a count in another.
_ONE_POINT = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_MISSING = re.compile(r"|-+|\.|\?+|#?n/?a|n\.a\.|<na>|nan|null|#[a-z/0]+[!?]")

_END = rf"([1-9]\d{{0,2}}(?:,\d{{3}})+|{_NUMBER}|[-+]?(?:inf|infinity|∞))"
_UPWARDS = "more|over|above|up|higher|greater|older|larger"
_DOWNWARDS = "less|fewer|under|below|lower|younger|smaller"
# A unit may follow, as in "3 or more goals".
_UNIT = r"(?: [^\W\d]+)?"
# Each form with whether its end is the lower one, and whether the range includes it.
_ONE_SIDED = [
    (re.compile(f"(?:{form}){_UNIT}"), lower, closed)
    for form, lower, closed in (
        (rf"{_END} ?(?:\+|plus|(?:or|and|&) (?:{_UPWARDS}))", True, True),
        (rf"(?:>=|=>|≥|⩾|≧|at least) ?{_END}", True, True),
        (rf"(?:>|over|above|(?:{_UPWARDS}) than) ?{_END}", True, False),
        (rf"{_END} ?(?:or|and|&) (?:{_DOWNWARDS})", False, True),
        (rf"(?:<=|=<|≤|⩽|≦|at most|up to) ?{_END}", False, True),
        (rf"(?:<|under|below|(?:{_DOWNWARDS}) than) ?{_END}", False, False),
    )
]
_TWO_SIDED = re.compile(rf"{_END} ?(?:-|–|—|to|\.\.\.?|~) ?(<|under )? ?{_END}{_UNIT}")
_EITHER = re.compile(r"(\d+) or (\d+)")
_END_ALONE = rf"({_NUMBER}|[-+]?(?:inf|infinity|∞))"
_INTERVAL = re.compile(rf"([\[(\]]) ?{_END_ALONE} ?[,;] ?{_END_ALONE} ?([\])\[])")


class Range(NamedTuple):
    """The numbers from `low` to `high`. A single value is a range with equal ends."""

    low: float
    high: float
    includes_low: bool = True
    includes_high: bool = True

    def whole(self) -> tuple[float, float]:
        """The first whole number in the range, and the first past it. Either may be infinite."""
        low, high = self.low, self.high
        if math.isfinite(low):
            low = math.ceil(low) if self.includes_low else math.floor(low) + 1
        if math.isfinite(high):
            high = math.floor(high) + 1 if self.includes_high else math.ceil(high)
        return low, high


def folded(text: str) -> str:
    """`text` without its case, its outer spaces, or the variant forms of its characters."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("\ufeff", "")
    return text.strip().casefold()


def is_missing(label: Any) -> bool:
    """Whether `label` is None, NaN, NA or NaT."""
    return label is None or type(label).__name__ == "NAType" or bool(label != label)


def is_missing_code(label: object) -> bool:
    """Whether `label` is text that people and spreadsheets write for a missing value."""
    return isinstance(label, str) and _MISSING.fullmatch(folded(label)) is not None


def as_number(label: Any) -> Any:
    """The number that a label is, or spells as JSON keys and column names do; else None."""
    if not isinstance(label, str):
        return label if isinstance(label, numbers.Real) else None
    text = folded(label)
    if not _PLAIN.fullmatch(text):
        return None
    number = float(text)
    return int(number) if number.is_integer() and abs(number) <= 2**53 else number


def as_count(cell: Any) -> Any:
    """As `as_number`, with thousands marks allowed: a count has no decimal comma."""
    if isinstance(cell, str):
        text = folded(cell)
        if _THOUSANDS.fullmatch(text):
            return int(re.sub(r"\D", "", text))
        if _ONE_POINT.fullmatch(text):
            return None
    return as_number(cell)


def as_counts(cells: Sequence[Any]) -> list[Any]:
    """Each of a column's cells as a count, or None. Beside 670, 1.234 must be in thousands."""
    counts = list(map(as_count, cells))
    if None not in counts:
        return counts
    texts = [folded(cell) if isinstance(cell, str) else "" for cell in cells]
    if any(text.isdecimal() for text in texts):
        for i, text in enumerate(texts):
            if _ONE_POINT.fullmatch(text):
                counts[i] = int(text.replace(".", ""))
    return counts


def as_range(label: Any) -> Range | None:
    """The range that a label stands for: "3+", "1-2", "(0, 5]", an interval or a number."""
    number = as_number(label)
    if number is not None:
        return None if number != number else Range(number, number)
    if isinstance(label, range):
        return Range(label.start, label.stop, True, False) if label.step == 1 else None
    if hasattr(label, "closed_left"):
        if as_number(label.left) is None:
            return None
        return Range(float(label.left), float(label.right), label.closed_left, label.closed_right)
    if not isinstance(label, str) or not any(map(str.isdigit, label)):
        return None
    found = _parse_range(" ".join(folded(label).split()))
    return found if found and found.low <= found.high else None


def _parse_range(text: str) -> Range | None:
    if match := _INTERVAL.fullmatch(text):
        return Range(_end(match[2]), _end(match[3]), match[1] == "[", match[4] == "]")
    if match := _TWO_SIDED.fullmatch(text):
        return Range(_end(match[1]), _end(match[3]), True, not match[2])
    if (match := _EITHER.fullmatch(text)) and _end(match[2]) == _end(match[1]) + 1:
        return Range(_end(match[1]), _end(match[2]))
    for form, lower, closed in _ONE_SIDED:
        if match := form.fullmatch(text):
            end = _end(match[1])
            return Range(end, math.inf, closed) if lower else Range(-math.inf, end, True, closed)
    return None


def _end(text: str) -> float:
    return float(text.replace(",", "").replace("∞", "inf"))
