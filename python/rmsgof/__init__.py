"""Do these counts fit this model? Goodness-of-fit tests on a C++ core.

Start with `gof_test`. Names and submodules load on first use, which keeps the import quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from rmsgof import contour as contour
    from rmsgof import entropic as entropic
    from rmsgof import linalg as linalg
    from rmsgof import models as models
    from rmsgof import random as random
    from rmsgof import reference as reference
    from rmsgof import sparse as sparse
    from rmsgof import statistics as statistics
    from rmsgof._config import get_cmake_dir as get_cmake_dir
    from rmsgof._config import get_include as get_include
    from rmsgof._config import show_config as show_config
    from rmsgof._distributions import LimitLaw as LimitLaw
    from rmsgof._distributions import WeightedChi2 as WeightedChi2
    from rmsgof._distributions import limit_law as limit_law
    from rmsgof._distributions import weighted_chi2_sf as weighted_chi2_sf
    from rmsgof._gof import compare as compare
    from rmsgof._gof import gof_test as gof_test
    from rmsgof._input.labelled_counts import LabelledCounts as LabelledCounts
    from rmsgof._input.tally import tally as tally
    from rmsgof._planning.calibration import calibration as calibration
    from rmsgof._planning.power import power as power
    from rmsgof._planning.results import CalibrationResult as CalibrationResult
    from rmsgof._planning.results import PowerResult as PowerResult
    from rmsgof._planning.results import SampleSizeResult as SampleSizeResult
    from rmsgof._planning.sample_size import sample_size as sample_size
    from rmsgof._results.comparison import Comparison as Comparison
    from rmsgof._results.quantities import Unavailable as Unavailable
    from rmsgof._results.result import GofResult as GofResult
    from rmsgof._scipy.contingency import chi2_contingency as chi2_contingency
    from rmsgof._scipy.divergence import chisquare as chisquare
    from rmsgof._scipy.divergence import power_divergence as power_divergence
    from rmsgof._scipy.fisher import fisher_exact as fisher_exact
    from rmsgof._scipy.results import Chi2ContingencyResult as Chi2ContingencyResult
    from rmsgof._scipy.results import Power_divergenceResult as Power_divergenceResult
    from rmsgof._scipy.results import SignificanceResult as SignificanceResult
    from rmsgof._scipy.rms import rms_test as rms_test
    from rmsgof._warnings import GofWarning as GofWarning

_SUBMODULES = (
    "contour",
    "entropic",
    "linalg",
    "models",
    "random",
    "reference",
    "sparse",
    "statistics",
)
_HOMES = {
    "Chi2ContingencyResult": "_scipy.results",
    "Power_divergenceResult": "_scipy.results",
    "get_cmake_dir": "_config",
    "get_include": "_config",
    "show_config": "_config",
    "compare": "_gof",
    "gof_test": "_gof",
    "LabelledCounts": "_input.labelled_counts",
    "tally": "_input.tally",
    "calibration": "_planning.calibration",
    "power": "_planning.power",
    "sample_size": "_planning.sample_size",
    "CalibrationResult": "_planning.results",
    "PowerResult": "_planning.results",
    "SampleSizeResult": "_planning.results",
    "Comparison": "_results.comparison",
    "GofResult": "_results.result",
    "LimitLaw": "_distributions",
    "WeightedChi2": "_distributions",
    "limit_law": "_distributions",
    "weighted_chi2_sf": "_distributions",
    "chi2_contingency": "_scipy.contingency",
    "chisquare": "_scipy.divergence",
    "power_divergence": "_scipy.divergence",
    "fisher_exact": "_scipy.fisher",
    "SignificanceResult": "_scipy.results",
    "Unavailable": "_results.quantities",
    "rms_test": "_scipy.rms",
    "GofWarning": "_warnings",
}
__all__ = sorted(_HOMES)


def _load(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}{_hint(name)}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def _hint(name: str) -> str:
    if name.startswith("_"):
        return ""
    from rmsgof._hints import did_you_mean

    homes = [home for home in ("models", "statistics") if name in _load(home).__all__]
    return f" (it is {__name__}.{homes[0]}.{name})" if homes else did_you_mean(name, __dir__())


# Type checkers would take it to mean that every name exists.
if not TYPE_CHECKING:
    __getattr__ = _load


def __dir__() -> list[str]:
    return sorted([*_HOMES, *_SUBMODULES, "__version__"])
