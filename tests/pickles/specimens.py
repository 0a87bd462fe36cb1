"""One object of every kind that users may store.

`python tests/pickles/specimens.py` writes the fixture of the current format, if it is missing.
Old fixtures are never rewritten.
"""

import pickle
from pathlib import Path

import numpy as np

import rmsgof
from rmsgof import models, statistics
from rmsgof._stored import FORMAT_VERSION


def specimens():
    generator = rmsgof.random.CMWC.from_state(range(4096), 362436)
    generator.raw(9999)
    simulate = {"method": "monte-carlo", "n_resamples": 999, "rng": 1}
    return {
        "format": FORMAT_VERSION,
        "generator": generator,
        "result": rmsgof.gof_test(
            {"a": 30, "b": 70}, {"b": 0.75, "a": 0.25}, statistic="pearson", method="asymptotic"
        ),
        "stopped": rmsgof.gof_test(
            [109, 65, 22, 3, 1], models.Poisson(), stop_after=20, **simulate
        ),
        "batch": rmsgof.gof_test(
            np.arange(1, 13).reshape(3, 2, 2), models.Independence("both"), **simulate
        ),
        "mixed": rmsgof.gof_test([[96] + [16] * 19, [2000] * 20], rng=1, n_resamples=99),
        "rare": rmsgof.gof_test([45, 5, 5, 5], method="rare-event", n_resamples=2000, rng=1),
        "comparison": rmsgof.compare([315, 108, 101, 32], [9, 3, 3, 1], method="asymptotic"),
        "tally": rmsgof.tally("GATTACA"),
        "scipy": [
            rmsgof.chisquare([30, 70], [25, 75]),
            rmsgof.chi2_contingency([[30, 10], [20, 20]]),
        ],
        "planning": [
            rmsgof.power([1, 1], [2, 1], [50, 100], **simulate),
            rmsgof.sample_size([1, 1], [2, 1], method="asymptotic"),
            rmsgof.calibration([1, 1], [1, 1], 50, n_resamples=200, rng=1),
        ],
        "laws": [
            rmsgof.WeightedChi2([2, 2, 1, 1]),
            rmsgof.WeightedChi2([1, -1], [2, 3], 1),
            rmsgof.limit_law([9, 3, 3, 1]),
        ],
        "models": [
            models.Poisson(tail="pooled"),
            models.Geometric(0.5),
            models.Binomial(7),
            models.NegativeBinomial(size=2),
            models.Ranked(models.FreeHead(1, models.Zipf())),
            models.Ranked([3, 2, 1]),
            models.ExponentialFamily([0, 1, 2], base=[1, 2, 1]),
            models.HardyWeinberg(conditional=True),
            models.Custom(np.exp, start=[0, 0, 0], bounds=(-9, 9)),
        ],
        "table models": [models.Independence("rows"), models.Symmetry()],
        "strata": rmsgof.gof_test(
            [[[3, 1], [1, 3]], [[0, 0], [0, 0]]],
            models.Stratified(models.Independence("both")),
            statistic="cmh",
            mid_p=True,
        ),
        "bandwidth": statistics.Grouped("kuiper", by="gamma", bandwidth=0.01),
        "later models": [
            models.Stratified(models.Symmetry(conditional=True)),
            models.Stratified(models.Poisson(conditional=True), axes=2),
            models.Stratified(models.BetaBinomial(4, a=2), axes=2),
            models.Stratified(models.PowerLaw(xmin=1), axes=2),
            models.LogLinear([(0, 1), (2,)], zeros=[(0, 0, 0)]),
        ],
        "statistics": [
            statistics.WeightedRMS([1, 2, 3]),
            statistics.PowerDivergence(0.3),
            statistics.Grouped("le-cam", 2, by="mass"),
            statistics.Smoothed("rms"),
            statistics.Profile(),
            statistics.SoftClustered(2),
        ],
    }


if __name__ == "__main__":
    with (Path(__file__).parent / f"format-{FORMAT_VERSION}.pickle").open("xb") as file:
        pickle.dump(specimens(), file, protocol=4)
