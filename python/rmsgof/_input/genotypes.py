"""Puts labelled genotype counts in the order of the genotype table's lower triangle."""

import math
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np

from rmsgof._input.labels import Labelled, align, positions_of, warn_of_accidental_order

_MOST_ALLELES = 5000


def align_genotypes(data: Labelled) -> Labelled:
    """Read labels such as "Aa", "A/a", "0|1" and ("A", "a"), or the dosages 0, 1 and 2.

    Alleles are numbered as they first appear, or sorted if counting chose the order. Both spellings
    of a heterozygote are added together. Labels of any other form leave the bins as they are.
    """
    labels = data.labels[-1]
    if not labels:
        return data
    if set(labels) <= {0, 1, 2}:
        return align(data, (0, 1, 2))
    pairs = [pair for label in labels if (pair := _alleles_of(label))]
    # Two letters may be a mere name, as in "g1", "g2", "g3". Those have no homozygote.
    named = all(isinstance(x, str) and len(x) == 2 for x in labels) and _is_triangular(len(labels))
    if len(pairs) < len(labels) or (named and all(a != b for a, b, _ in pairs)):
        warn_of_accidental_order(data)
        return data
    positions_of("observed", labels)
    alleles = list(dict.fromkeys(allele for pair in pairs for allele in pair[:2]))
    if len(alleles) > _MOST_ALLELES:
        raise ValueError(
            f"observed's labels name {len(alleles):,} alleles, and the limit is "
            f"{_MOST_ALLELES:,}; pool the rare ones"
        )
    if data.accidental_order:
        with suppress(TypeError):
            alleles = sorted(alleles)
    number, joint = positions_of("observed", tuple(alleles)), pairs[0][2]
    wanted: list[Hashable] = [
        (a, b) if joint is None else f"{a}{joint}{b}"
        for j, b in enumerate(alleles)
        for a in alleles[: j + 1]
    ]
    # Floats, so that adding two spellings cannot overflow a small integer type.
    values = np.zeros((*data.values.shape[:-1], len(wanted)))
    for i, (label, (a, b, _)) in enumerate(zip(labels, pairs, strict=True)):
        low, high = sorted((number[a], number[b]))
        place = high * (high + 1) // 2 + low
        # A bad count must reach the check of the counts, not cancel against its twin.
        own = data.values[..., i]
        bad = (values[..., place] < 0) | (own < 0)
        values[..., place] = np.where(
            bad, np.minimum(values[..., place], own), values[..., place] + own
        )
        wanted[place] = label
    return data._replace(values=values, accidental_order=False).relabel(tuple(wanted))


def _alleles_of(label: object) -> tuple[Any, Any, str | None] | None:
    """The two alleles and the text that joins them, which is None in a tuple."""
    if isinstance(label, tuple) and len(label) == 2:
        return label[0], label[1], None
    if not isinstance(label, str):
        return None
    for joint in "/|":
        if label.count(joint) == 1:
            first, second = label.split(joint)
            return first, second, joint
    return (label[0], label[1], "") if len(label) == 2 else None


def _is_triangular(count: int) -> bool:
    return count > 1 and math.isqrt(8 * count + 1) ** 2 == 8 * count + 1
