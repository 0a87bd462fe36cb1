"""The result of testing with several statistics."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from rmsgof._arguments import Floats, number_or_array
from rmsgof._extras import import_extra
from rmsgof._results.export import plain
from rmsgof._results.fields import Numbers
from rmsgof._results.multiple import benjamini_hochberg
from rmsgof._results.printed import Printed
from rmsgof._results.result import GofResult
from rmsgof._results.summary import Summary

if TYPE_CHECKING:
    from pandas import DataFrame


class Comparison(Printed, Mapping[str, GofResult]):
    """The result of `compare`: maps each statistic's name to its `GofResult`."""

    __module__ = "rmsgof"
    _results: dict[str, GofResult]

    def __init__(self, results: Mapping[str, GofResult]) -> None:
        self._set(_results=dict(results))

    def __getitem__(self, name: str) -> GofResult:
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def pvalue(self) -> Numbers:
        """One valid p-value for "any of these statistics rejects".

        It is the least of theirs times their number (Bonferroni), so two that differ in kind, such
        as ``["rms", "g"]``, give a smaller one than many that are alike.
        """
        least = np.min([np.asarray(result.pvalue) for result in self.values()], axis=0)
        pvalue: Floats = np.minimum(len(self) * least, 1)
        return cast(Numbers, number_or_array(pvalue))

    @property
    def qvalue(self) -> Numbers:
        """Benjamini and Hochberg's adjustment of `pvalue`, over a batch's tests."""
        return cast(Numbers, number_or_array(benjamini_hochberg(np.asarray(self.pvalue))))

    def to_frame(self) -> "DataFrame":
        """A pandas DataFrame with a row per statistic, or for a batch per statistic and test."""
        pandas = import_extra("pandas", None, "to_frame()")
        frame = pandas.concat({name: r.to_frame() for name, r in self.items()}, names=["name"])
        return frame if np.ndim(self.pvalue) else frame.droplevel(1)

    def to_dict(self) -> dict[str, Any]:
        """``"pvalue"``, and under ``"results"`` each statistic's `GofResult.to_dict`."""
        results = {name: result.to_dict() for name, result in self.items()}
        return {"pvalue": plain(self.pvalue), "results": results}

    def plot(self, ax: Any = None) -> Any:
        """Draw the p-values on the matplotlib axes `ax`, or in a new figure, and return the axes.

        For a batch, each statistic's p-values are set against uniform quantiles.
        """
        from rmsgof._results.plot_pvalues import plot_comparison

        return plot_comparison(self, ax)

    def _summary(self) -> Summary:
        from rmsgof._results.describe import describe_comparison

        return describe_comparison(self, self.pvalue)
