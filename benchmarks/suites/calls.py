"""What a small call costs, including the cases that rmsgof loses."""

import subprocess
import sys
from functools import partial

import numpy as np
from baselines import monte_carlo, squares, zipf
from cases import OURS, Case, Contender
from scipy import stats

import rmsgof

PEAS, RATIOS = np.array([315, 108, 101, 32]), np.array([9, 3, 3, 1]) / 16


def one_test(method: str) -> dict[str, Contender]:
    return {
        OURS: Contender(partial(rmsgof.gof_test, PEAS, RATIOS, method=method, rng=1, workers=1)),
        "scipy.stats.chisquare": Contender(partial(stats.chisquare, PEAS, 556 * RATIOS)),
    }


def simulation(bins: int, draws: int, replicates: int) -> dict[str, Contender]:
    p = zipf(bins)
    counts = np.random.default_rng(0).multinomial(draws, p)
    options = {"method": "monte-carlo", "n_resamples": replicates, "rng": 1, "workers": 1}
    return {
        OURS: Contender(partial(rmsgof.gof_test, counts, p, **options)),
        "NumPy": Contender(
            partial(monte_carlo, counts, p, partial(squares, expected=draws * p), replicates)
        ),
    }


def start_up() -> dict[str, Contender]:
    def python(code: str) -> Contender:
        return Contender(partial(subprocess.run, [sys.executable, "-c", code], check=True))

    return {
        OURS: python("import numpy, rmsgof"),
        "import numpy alone": python("import numpy"),
        "rmsgof with a first test": python("import rmsgof; rmsgof.gof_test([3, 4])"),
    }


CASES = [
    Case("gof_test, 4 bins, asymptotic", "call", partial(one_test, "asymptotic")),
    Case('gof_test, 4 bins, "auto"', "call", partial(one_test, "auto")),
    Case("99 replicates, 10 bins, 100 draws", "call", partial(simulation, 10, 100, 99)),
    Case("9,999 replicates, 100 bins, 10¹² draws", "call", partial(simulation, 100, 10**12, 9999)),
    Case("Python with import numpy, rmsgof", "start", start_up),
]
