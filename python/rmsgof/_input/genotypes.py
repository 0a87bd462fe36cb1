"""Puts labelled genotype counts in the order of the genotype table's lower triangle."""

import itertools
import math
import re
from collections.abc import Hashable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from rmsgof._input.labels import (
    Labelled,
    Labels,
    align,
    levels_of,
    pivot,
    positions_of,
    show_labels,
)
from rmsgof._input.order import is_sorted, warn_of_accidental_order
from rmsgof._input.text import as_number, folded, is_missing, is_missing_code
from rmsgof._warnings import warn

_MOST_ALLELES = 5000
_NO_CALL = re.compile(r"no[ _]?call|missing|miss|unknown|undetermined|failed|none|n_miss")
_NUMBERED_ALLELES = re.compile(r"([A-Za-z]\d+)([A-Za-z]\d+)")
_PREFIXED = re.compile(r"(.*)[_ .](.{2,})")
_NUCLEOTIDES = frozenset("ACGT")


class _Call(NamedTuple):
    first: Any
    second: Any
    #: The text between the alleles; None if they came as a tuple.
    joint: str | None


def align_genotypes(data: Labelled) -> Labelled:
    """Read labels such as "Aa", "A/a", "0|1" and ("A", "a"), or the dosages 0, 1 and 2.

    Alleles are numbered as they first appear, or sorted if counting chose the order. Both spellings
    of a heterozygote are added together, and missing calls are left out.
    """
    if data.labels[-1] is None and data.from_pandas and data.values.shape[-1] == 2:
        data = data.relabel((0, 1))
    if not data.labels[-1] or (data.leftover and is_sorted(data.labels[-1])):
        return data
    data = _without_missing_calls(_genotypes_last(data))
    labels = data.labels[-1] or ()
    if (dosages := _dosages(labels)) is not None:
        return align(data.relabel(dosages), (0, 1, 2))
    calls = _calls_of(labels)
    if None not in calls:
        known = [call for call in calls if call]
        # Two letters may be a mere name, as in "g1", "g2", "g3". Those have no homozygote.
        named = all(call.joint == "" and call.first != call.second for call in known)
        if not (named and _is_triangular(len(labels))):
            return _in_triangle(data, known)
    return _by_position(data, calls)


def align_x_linked(data: Labelled) -> Labelled:
    """Read the females' genotypes as `align_genotypes` does, and the males' as "A" or "A/Y"."""
    labels = data.labels[-1]
    if not labels or (data.leftover and is_sorted(labels)):
        return data
    sides = list(zip(*labels, strict=True)) if levels_of(labels) >= 2 else []
    for i, side in enumerate(sides):
        if are_genotypes(tuple(set(side))):
            # The other part of a label is the sex, or else a marker of a batch.
            by_sex = len(set(side)) == len(side)
            data = data.relabel(side)._replace(names=()) if by_sex else pivot(data, i)
            break
    data = _without_missing_calls(data)
    labels = data.labels[-1] or ()
    carried = [
        (label,) if call is None else tuple(x for x in call[:2] if x != "Y")
        for label, call in zip(labels, _calls_of(labels), strict=True)
    ]
    alleles = list(dict.fromkeys(x for own in sorted(carried, key=len, reverse=True) for x in own))
    if len(alleles) > 2 or all(len(own) != 1 for own in carried):
        if len(labels) == 5 and not all(_calls_of(labels)):
            warn(
                f"{data.name}'s labels ({show_labels(labels)}) cannot be read as genotypes, so the "
                "bins were taken by position, as the females AA, Aa, aa and the males A, a"
            )
            return data
        raise ValueError(
            f"{data.name}'s labels ({show_labels(labels, 8)}) must be the genotypes of two "
            "alleles: the females' as in 'AB' or 'A/B', and the males' as in 'A' or 'A/Y'. "
            "Recode any males that are listed as homozygotes"
        )
    if data.accidental_order:
        alleles.sort(key=str)
    positions_of(data.name, labels)
    a, b = (*alleles, "other")[:2]
    wanted: list[Hashable] = [f"{a}/{a}", f"{a}/{b}", f"{b}/{b}", a, b]
    places = [3 * (len(own) == 1) + own.count(b) for own in carried]
    return _without_axis_of_sex(_added_up(data, places, wanted))


def _without_axis_of_sex(data: Labelled) -> Labelled:
    """Add up two rows, if one holds just the females and the other just the males."""
    values = data.values
    if values.ndim < 2 or values.shape[-2] != 2 or not (values >= 0).all():
        return data
    rows = np.moveaxis(values, -2, 0)
    if {(row[..., :3].any(), row[..., 3:].any()) for row in rows} != {(True, False), (False, True)}:
        return data
    labels = (*data.labels[:-2], data.labels[-1])
    return data._replace(
        values=values.sum(axis=-2), labels=labels, names=data.names[:-2] + data.names[-1:]
    )


def allele_names(labels: Labels | None, alleles: int) -> tuple[Labels, Labels]:
    """The alleles of aligned genotypes, and names for the genotypes that agree with them."""
    if labels is None or _dosages(labels) is not None:
        numbers = range(alleles)
        return tuple(numbers), tuple(f"{j}/{i}" for i in numbers for j in range(i + 1))
    homozygotes = tuple(labels[i * (i + 3) // 2] for i in range(alleles))
    calls = _calls_of(homozygotes)
    if all(call and call.first == call.second for call in calls):
        return tuple(call.first for call in calls if call), labels
    return homozygotes, labels


def _dosages(labels: Labels) -> Labels | None:
    numbers = tuple(None if isinstance(x, str) and _call_of(x) else as_number(x) for x in labels)
    return numbers if set(numbers) <= {0, 1, 2} else None


def _call_of(label: object) -> _Call | None:
    if isinstance(label, tuple):
        return _Call(label[0], label[1], None) if len(label) == 2 else None
    if not isinstance(label, str):
        return None
    label = label.strip()
    for joint in "/|:":
        if label.count(joint) == 1:
            first, second = label.split(joint)
            return _Call(first.strip(), second.strip(), joint)
    if len(label) == 3 and label[1] in " _,-":
        return _Call(label[0], label[2], label[1])
    if match := _NUMBERED_ALLELES.fullmatch(label):
        return _Call(match[1], match[2], "")
    return _Call(label[0], label[1], "") if len(label) == 2 else None


def _calls_of(labels: Labels) -> list[_Call | None]:
    """Each label's alleles, past any prefix that all share, as in "n_AA" and "n_AB"."""
    if len(labels) > 1 and all(isinstance(x, str) for x in labels):
        parts = [_PREFIXED.fullmatch(str(x)) for x in labels]
        if all(parts) and len({x[1] for x in parts if x}) == 1:
            calls = [_call_of(x[2]) for x in parts if x]
            if None not in calls:
                return calls
    return list(map(_call_of, labels))


def _genotypes_last(data: Labelled) -> Labelled:
    """Flatten a table of allele by allele, and make (marker, genotype) pairs a batch."""
    labels = data.labels[-1] or ()
    if levels_of(labels) >= 2:
        data = data.relabel(labels := _with_numbers_alike(labels))
        sides = [tuple(dict.fromkeys(side)) for side in zip(*labels, strict=True)]
        if len(sides) == 2 and not set(sides[0]).isdisjoint(sides[1]):
            return data
        for i in reversed(range(len(sides))):
            calls = [call for call in _calls_of(sides[i]) if call]
            if any(call.first == call.second for call in calls) or set(sides[i]) == {0, 1, 2}:
                return pivot(data, i) if len(sides) == 2 or calls else data
        return data
    rows = data.labels[-2] if data.values.ndim > 1 else None
    if rows is None or are_genotypes(labels):
        return data
    pairs: Any = _with_numbers_alike(tuple(itertools.product(rows, labels)))
    if {first for first, _ in pairs}.isdisjoint(second for _, second in pairs):
        return data
    values = data.values.reshape(*data.values.shape[:-2], -1)
    return data._replace(values=values, labels=(*data.labels[:-2], pairs), names=())


def _with_numbers_alike(pairs: Any) -> Labels:
    """If some alleles are numbers and others text, as in a header, make "1" the allele 1."""
    if all(isinstance(x, str) for pair in pairs for x in pair):
        return tuple(pairs)
    return tuple(tuple(x if as_number(x) is None else as_number(x) for x in pair) for pair in pairs)


def are_genotypes(labels: Labels) -> bool:
    """Whether labels are the dosages, or include a homozygote."""
    calls = [call for call in _calls_of(labels) if call]
    dosages = {0, 1, 2} == set(map(as_number, labels))
    return dosages or any(call.first == call.second for call in calls)


def _missing_calls(labels: Labels) -> list[bool]:
    calls = list(map(_call_of, labels))
    pairs = [{call.first, call.second} for call in calls if call]
    alleles = set().union(*pairs)
    absent = {x for x in alleles if is_missing(x) or x in (".", "?", "", -1, -9)}
    # These are real alleles too: the N of the MN blood group, a deletion, a reference allele.
    codes = alleles & {"N", "0", 0, "-"}
    if len(alleles & _NUCLEOTIDES) > 1:
        codes |= alleles & {"n", "X", "x"}
    others = alleles - absent - codes
    for code in codes:
        alone = not any(code in pair and pair & others for pair in pairs)
        bases = bool(others) and others <= _NUCLEOTIDES
        if (alone and (len(others) > 1 or bases or code == "-")) or (
            code != "-" and bases and len(others) > 1
        ):
            absent.add(code)
    numbers = set(map(as_number, labels))
    sentinels = (-1, -9, 9, 99, -99) if numbers & {0, 1, 2} and len(numbers) <= 5 else ()
    return [
        is_missing(label)
        or (isinstance(label, str) and _NO_CALL.fullmatch(folded(label)) is not None)
        or as_number(label) in sentinels
        or bool(call and {call.first, call.second} & absent)
        or (is_missing_code(label) and not (call and _is_real(call, pairs)))
        for label, call in zip(labels, calls, strict=True)
    ]


def _is_real(call: _Call, pairs: list[set[Any]]) -> bool:
    """Whether "NA" or "--" is a genotype: its first allele occurs in another one as well."""
    return sum(call.first in pair for pair in pairs) > 1


def _without_missing_calls(data: Labelled) -> Labelled:
    labels = data.labels[-1] or ()
    missing = np.array(_missing_calls(labels), dtype=bool)
    if not missing.any():
        return data
    codes = list(itertools.compress(labels, missing))
    if missing.all():
        raise ValueError(f"{data.name} holds only missing calls ({show_labels(codes)})")
    if lost := data.values[..., missing].sum(dtype=np.float64):
        warn(
            f"{data.name} has {lost:,.0f} missing call{'s' * (lost != 1).item()} "
            f"({show_labels(codes)}), left out of the test; drop that label to do so silently"
        )
    kept = tuple(itertools.compress(labels, ~missing))
    return data._replace(values=data.values[..., ~missing]).relabel(kept)


def _by_position(data: Labelled, calls: list[_Call | None]) -> Labelled:
    """Some labels are not genotypes."""
    labels = data.labels[-1] or ()
    alleles = {x for call in calls if call for x in call[:2]}
    unread = [label for label, call in zip(labels, calls, strict=True) if not call]
    if haploid := [x for x in unread if x in alleles]:
        raise ValueError(
            f"{data.name} has the haploid call {show_labels(haploid)} among diploid ones; test "
            "the diploid calls alone, or on the X chromosome use HardyWeinberg(x_linked=True)"
        )
    words = [folded(str(x)) for x in labels]
    mixed = [i for i, word in enumerate(words) if "het" in word]
    if len(labels) == 3 and len(mixed) == 1:
        first, last = (x for i, x in enumerate(labels) if i != mixed[0])
        return align(data, (first, labels[mixed[0]], last))
    stems, numbers = ({re.sub(r"\d+", "", x) for x in words}, [re.sub(r"\D", "", x) for x in words])
    numbered = len(stems) == 1 and stems != {""} and all(numbers)
    if numbered and list(map(int, numbers)) == sorted(map(int, numbers)):
        warn_of_accidental_order(data)
    elif _is_triangular(len(labels)):
        warn(
            f"{data.name}'s label {show_labels(unread or labels)} cannot be read as a genotype, so "
            "the bins were taken by position, as AA, AB, BB, AC, ...; label them as in 'A/B', or "
            "pass the counts alone in that order"
        )
    else:
        raise ValueError(
            f"{data.name}'s label {show_labels(unread or labels)} cannot be read as a genotype; "
            "label the bins as in 'AB', 'A/B' or ('A', 'B'), and drop any others"
        )
    return data


def _in_triangle(data: Labelled, calls: list[_Call]) -> Labelled:
    labels = data.labels[-1] or ()
    positions_of(data.name, labels)
    alleles = list(dict.fromkeys(allele for call in calls for allele in call[:2]))
    if len(alleles) > _MOST_ALLELES:
        raise ValueError(
            f"{data.name}'s labels name {len(alleles):,} alleles, and the limit is "
            f"{_MOST_ALLELES:,}; pool the rare ones"
        )
    if len(alleles) == 3 and "Y" in alleles and all(call[:2] != ("Y", "Y") for call in calls):
        warn(
            f"{data.name}'s 'Y' was taken for a third allele; if it marks the males, use "
            "HardyWeinberg(x_linked=True)"
        )
    if data.accidental_order:
        with suppress(TypeError):
            alleles = sorted(alleles)
    number, joint = positions_of(data.name, tuple(alleles)), calls[0].joint
    wanted: list[Hashable] = [
        (a, b) if joint is None else f"{a}{joint}{b}"
        for j, b in enumerate(alleles)
        for a in alleles[: j + 1]
    ]
    pairs = (sorted((number[call.first], number[call.second])) for call in calls)
    return _added_up(data, [high * (high + 1) // 2 + low for low, high in pairs], wanted)


def _added_up(data: Labelled, places: list[int], wanted: list[Hashable]) -> Labelled:
    """Add each bin to its place among `wanted`, which takes that bin's label."""
    # Floats, so that adding two spellings cannot overflow a small integer type.
    values = np.zeros((*data.values.shape[:-1], len(wanted)))
    for i, (label, place) in enumerate(zip(data.labels[-1] or (), places, strict=True)):
        # A bad count must reach the check of the counts, not cancel against its twin.
        own = data.values[..., i]
        bad = (values[..., place] < 0) | (own < 0)
        values[..., place] = np.where(
            bad, np.minimum(values[..., place], own), values[..., place] + own
        )
        wanted[place] = label
    return data._replace(values=values, accidental_order=False).relabel(tuple(wanted))


def _is_triangular(count: int) -> bool:
    return count > 1 and math.isqrt(8 * count + 1) ** 2 == 8 * count + 1
