"""The power studies of Samusenko (2012), with our figures beside the known ones.

    python studies/samusenko_tables.py [draws of the means]

The default takes about a minute on one core.
"""

import sys
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import rmsgof
from rmsgof.statistics import Grouped, Profile, Smoothed, SoftClustered, Statistic, pearson_moments

Floats = NDArray[np.float64]

CELL = np.arange(1, 201)
TWO_STEPS = np.where(CELL <= 100, 0.5, 1.6)
TREND = 0.001 * CELL


class Model(NamedTuple):
    """Section 4.3. Each cell's mean is a gamma variable about `null` or `actual`."""

    null: Floats
    actual: Floats
    #: The standard deviation about `actual`. That about `null` is 0.01.
    noise: float
    #: The greatest power that the thesis prints for Le Cam's statistic at the 5% level.
    best_printed: float
    #: The powers found by an independent NumPy calculation.
    recomputed: dict[str, float]


MODELS = {
    "2S03": Model(
        TWO_STEPS,
        np.repeat([0.2, 1.9], 100),
        0.01,
        0.956,
        {"plain": 0.05, "by size": 0.99, "by mass": 0.97, "smoothed": 0.99},
    ),
    "TS06": Model(
        TWO_STEPS + TREND,
        np.repeat([0.5, 0.5, 1.0, 2.2], 50) + TREND,
        0.01,
        0.667,
        {"plain": 0.33, "by size": 0.78, "by mass": 0.75, "smoothed": 0.81},
    ),
    "BS03": Model(
        TWO_STEPS + TREND,
        np.repeat([0.2, 0.8, 1.6, 1.6], 50) + TREND,
        0.01,
        0.567,
        {"plain": 0.11, "by size": 0.63, "by mass": 0.58, "smoothed": 0.71},
    ),
    "2SV025": Model(
        TWO_STEPS,
        TWO_STEPS,
        0.5,
        0.597,
        {"plain": 0.58, "by size": 0.18, "by mass": 0.16, "smoothed": 0.22, "both": 0.46},
    ),
}

STATISTICS: dict[str, str | Statistic] = {
    "plain": "le-cam",
    "by size": Grouped("le-cam"),
    "by mass": Grouped("le-cam", by="mass"),
    "smoothed": Smoothed("le-cam"),
    "both": Grouped("le-cam", moments="both"),
    "by gamma": Grouped("le-cam", by="gamma"),
    "Profile": Profile(),
    "SoftClustered": SoftClustered(),
}


def mean_power(model: str, statistic: str, draws: int, tables: int) -> tuple[float, float]:
    """The power at the 5% level, averaged over draws of the means, and its standard error."""
    null, actual, noise = MODELS[model][:3]
    rng = np.random.default_rng(2012)
    powers = [
        rmsgof.power(
            rng.gamma((null / 0.01) ** 2, 0.01**2 / null),
            rng.gamma((actual / noise) ** 2, noise**2 / actual),
            statistic=STATISTICS[statistic],
            sampling="poisson",
            n_resamples=tables,
            rng=seed,
        ).power
        for seed in range(draws)
    ]
    return float(np.mean(powers)), float(np.std(powers, ddof=1) / np.sqrt(draws))


def halves(share: float) -> Floats:
    """Section 2.2: 600 cells, of which the first 300 have this share of the probability."""
    return np.repeat([share, 1 - share], 300) / 300


def reversed_power(share: float, statistic: str | Statistic, tables: int) -> float:
    """The power of 200 draws against a model whose share is 0.2."""
    result = rmsgof.power(
        halves(0.2), halves(share), 200, statistic=statistic, n_resamples=tables, rng=2012
    )
    return float(result.power)


def print_powers(draws: int) -> None:
    print("Power at the 5% level: 200 Poisson cells, Le Cam's statistic, 10 groups.")
    print(f"Ours is the mean over {draws} draws of the cells' means, with its standard error.\n")
    print(f"{'model':8}{'statistic':15}{'ours':16}{'recomputed':12}best printed")
    for name, model in MODELS.items():
        for row, statistic in enumerate(STATISTICS):
            power, error = mean_power(name, statistic, draws, 999)
            known = f"{model.recomputed[statistic]:.2f}" if statistic in model.recomputed else ""
            best = "" if row else model.best_printed
            print(f"{name:8}{statistic:15}{power:.3f} ± {error:.3f}   {known:12}{best}".rstrip())
        print(flush=True)


def print_reversed_consistency() -> None:
    statistics = {name: name for name in ("pearson", "g", "centered-pearson", "zelterman")}
    columns: dict[str, str | Statistic] = {**statistics, "grouped": Grouped("pearson")}
    print("Reversed consistency: 200 draws, 600 cells. The model gives the first half a share of")
    print("0.2. As the true share q falls, so does Pearson's X², and its test stops rejecting.\n")
    print(f"{'q':6}{'X²: mean ± sd':17}" + "".join(f"{name:>18}" for name in columns))
    for share in (0.2, 0.1, 0.0):
        mean, variance = pearson_moments(halves(0.2), 200, actual=halves(share))
        powers = (reversed_power(share, one, 99_999) for one in columns.values())
        moments = f"{mean:.1f} ± {variance**0.5:.1f}"
        print(f"{share:<6}{moments:17}" + "".join(f"{power:18.4f}" for power in powers))


if __name__ == "__main__":
    print_powers(max(int(sys.argv[1]), 2) if len(sys.argv) > 1 else 60)
    print_reversed_consistency()
