"""Models of two-way tables, and of genotypes."""

import math
from typing import Literal

from rmsgof._arguments import Floats, flag, one_of
from rmsgof._core.factories import FixedMargins
from rmsgof._input.counts import Layout
from rmsgof._input.genotypes import align_genotypes, align_x_linked
from rmsgof._input.labels import Labelled
from rmsgof._input.pairs import align_pairs
from rmsgof.models._family import Family
from rmsgof.models._model import Model, Picture


class Independence(Model):
    """Rows and columns of a two-way table are independent: p(i, j) = rows[i] * columns[j].

    Parameters
    ----------
    fixed
        What replicates keep. None: the total. ``"rows"``: each row's total, which makes this the
        test that several samples (the rows) share one distribution. ``"both"``: both margins, as in
        Fisher's exact test.

    Examples
    --------
    >>> import rmsgof
    >>> model = rmsgof.models.Independence(fixed="rows")
    >>> result = rmsgof.gof_test([[30, 10], [20, 20]], model, method="asymptotic")
    >>> result.expected.tolist(), round(result.pvalue, 4)
    ([[25.0, 15.0], [25.0, 15.0]], 0.0209)
    """

    __module__ = "rmsgof.models"
    _axes = 2
    _shown_as = "independence"
    fixed: str | None

    def __init__(self, fixed: Literal["rows", "both"] | None = None) -> None:
        self._set(fixed=None if fixed is None else one_of("fixed", fixed, ("rows", "both")))

    def _align(self, data: Labelled, head: int = 0) -> Labelled:
        return data

    def _family(self, counts: Floats, layout: Layout, first: int) -> Family:
        rows, columns = layout.table_shape
        return Family(
            "independence",
            rows,
            columns,
            FixedMargins[self.fixed or "none"],
            named=lambda p: {"rows": p[:, :rows], "columns": p[:, rows:]},
        )


class Symmetry(Model):
    """A square table of matched pairs is symmetric: p(i, j) = p(j, i).

    With Pearson's statistic this is Bowker's test, and for 2 x 2 tables McNemar's. If rows and
    columns share labels, they are aligned. With ``conditional=True`` replicates keep the sum of
    each pair of cells, as in the exact forms of those tests.
    """

    __module__ = "rmsgof.models"
    _axes = 2
    conditional: bool = False

    def __init__(self, conditional: bool = False) -> None:
        self._set_if(conditional=flag("conditional", conditional))

    def _align(self, data: Labelled, head: int = 0) -> Labelled:
        return align_pairs(data)

    def _family(self, counts: Floats, layout: Layout, first: int) -> Family:
        shape = layout.table_shape
        if shape[0] != shape[1]:
            raise ValueError(
                f"{layout.name} must be a square table for Symmetry, not {shape[0]} x {shape[1]}"
            )
        return Family("conditional_symmetry" if self.conditional else "symmetry", shape[0])


class HardyWeinberg(Model):
    """Random mating: genotype (j, k) has probability 2 f[j] f[k], and (j, j) has f[j]^2.

    The bins are the lower triangle of the genotype table, row by row: ``[AA, Aa, aa]`` for two
    alleles, ``[AA, AB, BB, AC, BC, CC]`` for three. The allele frequencies f are estimated. With
    ``conditional=True`` replicates keep the allele counts, as in the classical exact test.
    Counts labelled as in ``"Aa"``, ``"A/a"`` or ``("A", "a")`` may come in any order, and missing
    calls such as ``"./."`` are left out with a warning.

    With ``x_linked=True`` the bins are ``[AA, Aa, aa, A, a]``: the females, and then the males, who
    have the same allele frequencies. Conditional replicates then keep the number of each sex too
    (Graffelman and Weir 2016).

    Examples
    --------
    >>> import rmsgof
    >>> result = rmsgof.gof_test([30, 40, 30], rmsgof.models.HardyWeinberg(), method="asymptotic")
    >>> result.params["frequencies"].tolist(), round(result.pvalue, 4)
    ([0.5, 0.5], 0.0455)
    """

    __module__ = "rmsgof.models"
    _kind = "genotypes"
    conditional: bool
    x_linked: bool = False

    def __init__(self, conditional: bool = False, x_linked: bool = False) -> None:
        self._set(conditional=flag("conditional", conditional))
        self._set_if(x_linked=flag("x_linked", x_linked))

    @property
    def _shown_as(self) -> Picture:  # type: ignore[override]
        return "bins" if self.x_linked else "genotypes"

    def _align(self, data: Labelled, head: int = 0) -> Labelled:
        if not self.x_linked:
            return align_genotypes(data)
        if data.values.ndim and data.labels[-1] is None and data.values.shape[-1] == 5:
            return data.relabel(("AA", "Aa", "aa", "A", "a"))
        return align_x_linked(data)

    def _family(self, counts: Floats, layout: Layout, first: int) -> Family:
        bins = counts.shape[1]
        if self.x_linked:
            if bins != 5:
                raise ValueError(
                    f"{layout.name} has {bins} bins, but x_linked=True needs 5: the females AA, Aa "
                    "and aa, and then the males A and a"
                )
            return Family("x_linked_hardy_weinberg", self.conditional, named=_frequencies)
        alleles = (math.isqrt(8 * bins + 1) - 1) // 2
        if alleles * (alleles + 1) // 2 != bins:
            raise ValueError(
                f"{layout.name} has {bins} bins, but k alleles have k (k + 1) / 2 genotypes (3, 6, "
                "10, ...); pass the lower triangle, as in table[numpy.tril_indices(k)]"
                + ". For females and males on the X chromosome, use x_linked=True"
                * (bins == 5)
            )
        return Family("hardy_weinberg", alleles, self.conditional, named=_frequencies)


def _frequencies(parameters: Floats) -> dict[str, Floats]:
    return {"frequencies": parameters}
