"""Numbers and labels as a reader wants them: no more digits than are known."""

import math
import re
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

_LONGEST_LABEL = 40
_MOST_LISTED = 6
# Past this, a logarithm held in a double says too little about the leading digits.
_MOST_EXACT_DECADES = 1e9


def format_number(value: float, digits: int = 4) -> str:
    """`value` to `digits` significant digits, except that a long whole part is kept in full."""
    if 10 ** min(digits - 1, 6) <= abs(value) < 1e16:
        return f"{value:,.0f}"
    return f"{value + 0.0:.{digits}g}"


def format_numbers(values: object) -> str:
    """One number, or the first few of an array."""
    array = np.asarray(values)
    if array.ndim == 0:
        return format_number(float(array), 5)
    shown = ", ".join(format_number(float(x)) for x in array.flat[:_MOST_LISTED])
    return f"[{shown}]" if array.size <= _MOST_LISTED else f"[{shown}, ...] ({array.size:,} values)"


def format_estimate(value: float, stderr: float, two_digits_below: float = 3) -> str:
    """Such as "0.0391 ± 0.0006": the error to one digit, or to two if the first is 1 or 2."""
    if not (0 < stderr < math.inf and math.isfinite(value)):
        return format_number(value)
    leading, exponent = f"{stderr:.1e}".split("e")
    places = (float(leading) < two_digits_below) - int(exponent)
    if places > 6 and value:
        scale = math.floor(math.log10(abs(value)))
        if scale < -3:
            leading = format_estimate(value / 10.0**scale, stderr / 10.0**scale, two_digits_below)
            return f"({leading})e{scale:03d}"
    return " ± ".join(f"{round(x, places):,.{max(places, 0)}f}" for x in (value, stderr))


def format_pvalue(pvalue: float, log_pvalue: float, stderr: float = 0.0, digits: int = 4) -> str:
    """A p-value with its Monte Carlo error if it has one, and from its logarithm if it is tiny."""
    if pvalue > 1e-300 or log_pvalue == -math.inf:
        return format_estimate(pvalue, stderr) if stderr else format_number(pvalue, digits)
    decades = log_pvalue / math.log(10)
    if -decades > _MOST_EXACT_DECADES:
        return f"10^({decades:.6g})"
    whole = math.floor(decades)
    leading, carry = f"{10 ** (decades - whole):.{min(digits - 1, 2)}e}".split("e")
    return f"{leading}e{whole + int(carry)}"


def format_label(label: object, longest: int = _LONGEST_LABEL) -> str:
    """A user's label on one line, with control characters spelled out."""
    text = ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    if not text.strip():
        text = repr(text)
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[: longest + 1])
    return text if len(text) <= longest else text[: longest - 3] + "..."


def distinct_labels(labels: Sequence[object], longest: int = _LONGEST_LABEL) -> list[str]:
    """`format_label` for each, but long ones keep the part that tells them from the others."""
    full = [format_label(label, 10_000) for label in labels]
    texts = [format_label(text, longest) for text in full]
    for text in set(texts):
        alike = {own for own, short in zip(full, texts, strict=True) if short == text}
        if len(alike) == 1:
            continue
        places = [i for i, own in enumerate(full) if own in alike]
        # Leave out the words that all of them have, or else the letters.
        for pattern in (r"[^\W_]+|.", r"."):
            parts = [re.findall(pattern, full[i]) for i in places]
            shared = [len(set(words)) == 1 for words in zip(*parts, strict=False)]
            for i, words in zip(places, parts, strict=True):
                kept = ("\0" if same else x for x, same in zip_longest(words, shared))
                texts[i] = format_label(re.sub("\0+", "...", "".join(kept)), longest)
            if len({texts[i] for i in places}) == len(alike):
                break
    owners = dict(zip(texts, full, strict=True))
    clashes = {text for text, own in zip(texts, full, strict=True) if owners[text] != own}
    return [f"{text} #{i + 1}" if text in clashes else text for i, text in enumerate(texts)]


def count_of(number: float, noun: str) -> str:
    """Such as "1 bin" or "1,000 bins"."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"
