"""The power studies of Samusenko (2012), with the thesis's figure beside each of ours.

    python studies/samusenko_tables.py [--quick]

The default takes a few minutes.
"""

import argparse
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import independent
import numpy as np
from numpy.typing import NDArray
from scipy import stats

import rmsgof
from rmsgof.statistics import (
    Grouped,
    Profile,
    Smoothed,
    SoftClustered,
    Statistic,
    g_moments,
    pearson_moments,
)

Floats = NDArray[np.float64]

CELL = np.arange(1, 201)
TWO_STEPS = np.where(CELL <= 100, 0.5, 1.6)
# The thesis prints this trend for the null only. Without it in the alternative too, the totals
# would differ by a tenth.
TREND = 0.001 * CELL


class Model(NamedTuple):
    """Section 4.3. Each cell's mean is a gamma variable about `null` or `actual`."""

    null: Floats
    actual: Floats
    #: The standard deviation about `actual`. That about `null` is 0.01.
    noise: float
    #: The thesis's powers for Le Cam's statistic at the 5% level, in the order of COLUMNS.
    printed: tuple[float, ...]


COLUMNS: dict[str, Any] = {
    "plain": "le-cam",
    "smoothed": Smoothed("le-cam"),
    **{f"by {by}": Grouped("le-cam", by=by) for by in ("size", "gamma", "mass")},
    **{
        f"both, by {by}": Grouped("le-cam", by=by, moments="both")
        for by in ("size", "gamma", "mass")
    },
}
#: Those that independent.py has too.
RECOMPUTED = ("plain", "smoothed", "by size", "by mass", "both, by size")

# Tables A.2, A.6, B.3, B.7 and C.4.
MODELS = {
    "2S03": Model(
        TWO_STEPS,
        np.repeat([0.2, 1.9], 100),
        0.01,
        (0.035, 0.949, 0.924, 0.956, 0.543, 0.817, 0.891, 0.287),
    ),
    "2S05": Model(TWO_STEPS, np.repeat([0.001, 2.1], 100), 0.01, (0.132, 1, 1, 1, 1, 1, 1, 0.933)),
    "TS06": Model(
        TWO_STEPS + TREND,
        np.repeat([0.5, 0.5, 1.0, 2.2], 50) + TREND,
        0.01,
        (0.226, 0.222, 0.608, 0.554, 0.667, 0.452, 0.476, 0.482),
    ),
    "BS03": Model(
        TWO_STEPS + TREND,
        np.repeat([0.2, 0.8, 1.6, 1.6], 50) + TREND,
        0.01,
        (0.070, 0.092, 0.427, 0.567, 0.142, 0.278, 0.393, 0.082),
    ),
    "2SV025": Model(
        TWO_STEPS, TWO_STEPS, 0.5, (0.429, 0.418, 0.331, 0.431, 0.163, 0.376, 0.597, 0.205)
    ),
}


def across_groups(
    groups: int, bandwidth: float, both: bool = False
) -> Callable[[Floats, Floats], Floats]:
    """Gamma weights that reach every cell. Section 4.2.1 confines them to the group."""

    def statistic(counts: Floats, expected: Floats) -> Floats:
        e = expected[0]
        medians = np.median(np.sort(e).reshape(groups, -1), axis=1)
        weights = stats.gamma.pdf(e[:, None], medians / bandwidth, scale=bandwidth)
        weights /= weights.sum(axis=0)
        parts = [counts, (counts - e) ** 2] if both else [counts]
        return sum(2 * (((x - e) @ weights) ** 2 / ((x + e) @ weights)).sum(axis=1) for x in parts)

    return statistic


#: Other values of the constants that the thesis leaves open, and its two other tests.
TRIES: dict[str, Any] = {
    "smoothed, 1 step": Smoothed("le-cam", steps=1),
    "smoothed, 10 steps": Smoothed("le-cam", steps=10),
    **{
        f"by gamma, h = {h:g}": Grouped("le-cam", by="gamma", bandwidth=h)
        for h in (1e-2, 1e-4, 1e-6)
    },
    "gamma across groups, h = 0.01": across_groups(10, 1e-2),
    "by size, 100 groups": Grouped("le-cam", 100),
    "variance, by size": Grouped("le-cam", moments="variance"),
    "both, by size, 100 groups": Grouped("le-cam", 100, moments="both"),
    "both, gamma across, h = 0.01": across_groups(10, 1e-2, both=True),
    "zelterman": "zelterman",
    "Profile": Profile(),
    "SoftClustered": SoftClustered(),
}


def cell_means(model: str, draws: int) -> Iterator[tuple[Floats, Floats]]:
    null, actual, noise, _ = MODELS[model]
    rng = np.random.default_rng(2012)
    for _ in range(draws):
        yield (
            rng.gamma((null / 0.01) ** 2, 0.01**2 / null),
            rng.gamma((actual / noise) ** 2, noise**2 / actual),
        )


def power(null: Floats, actual: Floats, statistic: Any, tables: int, seed: int) -> float:
    options = {"sampling": "poisson", "n_resamples": tables, "rng": seed}
    return float(rmsgof.power(null, actual, statistic=statistic, **options).power)


def powers(model: str, statistic: Any, draws: int, tables: int) -> Floats:
    """At the 5% level, for each draw of the means."""
    means = enumerate(cell_means(model, draws))
    return np.array([power(*pair, statistic, tables, seed) for seed, pair in means])


def recomputed_powers(model: str, column: str, draws: int, tables: int) -> Floats:
    """The same by independent.py, on the same means."""
    means = enumerate(cell_means(model, draws))
    return np.array([independent.le_cam_power(*pair, column, tables, seed) for seed, pair in means])


def soft_clustering_experiment(i: int, tables: int) -> list[float]:
    """Section 3.4: the power of G, of its own test, and of chi-square on the two true groups."""
    null, shift = np.repeat([0.5, 1], 20), np.repeat([-0.05, 0.05], 20) * (i - 1)
    statistics = ("g", SoftClustered(), Grouped("pearson", 2))
    return [power(null, null + shift, one, tables, i) for one in statistics]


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
    print(f"{'model':8}{'statistic':16}{'ours':16}{'thesis':8}recomputed")
    for name, model in MODELS.items():
        for (column, statistic), printed in zip(COLUMNS.items(), model.printed, strict=True):
            ours = powers(name, statistic, draws, 999)
            line = f"{name:8}{column:16}{ours.mean():.3f} ± {stats.sem(ours):.3f}   {printed:<8.3f}"
            if column in RECOMPUTED:
                line += f"{recomputed_powers(name, column, draws, 999).mean():.3f}"
            print(line.rstrip())
        print(flush=True)
    print(f"{'Other tries':31}" + "".join(f"{name:>8}" for name in MODELS))
    for name, statistic in TRIES.items():
        found = (powers(model, statistic, draws, 999).mean() for model in MODELS)
        print(f"{name:31}" + "".join(f"{x:8.3f}" for x in found), flush=True)


def print_soft_clustering(tables: int) -> None:
    print("\nSection 3.4: 40 cells of means 0.5 and 1, which move apart by 0.05 (i - 1) each.")
    print("The thesis prints no figures, but calls the last two columns close.\n")
    print(f"{'i':>2}{'G':>15}{'SoftClustered':>15}{'two groups':>15}")
    for i in range(1, 11):
        print(f"{i:2}" + "".join(f"{x:15.3f}" for x in soft_clustering_experiment(i, tables)))
    print()


def print_reversed_consistency() -> None:
    statistics = {name: name for name in ("pearson", "g", "centered-pearson", "zelterman")}
    columns: dict[str, str | Statistic] = {**statistics, "grouped": Grouped("pearson")}
    print("Reversed consistency: 200 draws, 600 cells. The model gives the first half a share of")
    print("0.2. As the true share q falls, so does Pearson's X², and its test stops rejecting.\n")
    print(
        f"{'q':6}{'X²: mean ± sd':17}{'G: mean ± sd':15}"
        + "".join(f"{name:>18}" for name in columns)
    )
    for share in (0.2, 0.1, 0.0):
        both = (f(halves(0.2), 200, actual=halves(share)) for f in (pearson_moments, g_moments))
        moments = "".join(f"{mean:.1f} ± {variance**0.5:<9.1f}" for mean, variance in both)
        found = (reversed_power(share, one, 99_999) for one in columns.values())
        print(f"{share:<6}{moments[:32]}" + "".join(f"{x:18.4f}" for x in found))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="3 draws of the means, and not 60")
    quick = parser.parse_args().quick
    print_powers(3 if quick else 60)
    print_soft_clustering(999 if quick else 19_999)
    print_reversed_consistency()
