from enum import Enum

from rmsgof._arguments import Floats
from rmsgof._core.statistics import AdditiveStatistic, Statistic

MAX_GROUPS: int
MAX_STEPS: int
MAX_CLUSTERS: int

class Grouping(Enum):
    size = 0
    mass = 1
    gamma = 2

class Moments(Enum):
    mean = 0
    variance = 1
    both = 2

def le_cam() -> AdditiveStatistic: ...
def symmetric_g() -> AdditiveStatistic: ...
def zelterman() -> AdditiveStatistic: ...
def centered_pearson() -> Statistic: ...
def grouped(statistic: Statistic, groups: int, by: Grouping, moments: Moments, /) -> Statistic: ...
def group(
    counts: Floats, expected: Floats, groups: int, by: Grouping, /
) -> tuple[Floats, Floats]: ...
def smoothed(statistic: Statistic, rate: float, steps: int, /) -> Statistic: ...
def profile() -> Statistic: ...
def soft_clustered(clusters: int, /) -> Statistic: ...
