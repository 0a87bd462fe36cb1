"""How often a true model of conditional independence is rejected, on sparse strata."""

import argparse
import warnings

import numpy as np

import rmsgof
from rmsgof.models import Independence, Stratified

STRATA, DRAWS = 27, 200
STATISTICS = ("rms", "pearson", "g", "cmh")
SHORT = {"method": "monte-carlo", "n_resamples": 199, "stop_after": 11}
ROWS = {
    '`fixed="both"`, the default': (Independence(fixed="both"), {}),
    "Nothing fixed, the default": (Independence(), {}),
    'Nothing fixed, `"monte-carlo"`': (Independence(), SHORT),
    '`"asymptotic"`': (Independence(), {"method": "asymptotic"}),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="500 tables in place of 10,000")
    tests = 500 if parser.parse_args().quick else 10_000
    rng = np.random.default_rng(0)
    rows, columns = rng.dirichlet(np.full(3, 3.0), (2, STRATA))
    p = rows[:, :, None] * columns[:, None, :] / STRATA
    tables = rng.multinomial(DRAWS, p.ravel(), tests).reshape(tests, STRATA, 3, 3)
    warnings.simplefilter("ignore", rmsgof.GofWarning)
    print(f"| Test | {' | '.join(STATISTICS)} |\n|---|{'--:|' * len(STATISTICS)}")
    for name, (model, options) in ROWS.items():
        results = rmsgof.compare(tables, Stratified(model), statistics=STATISTICS, rng=1, **options)
        sizes = (f"{np.mean(one.pvalue <= 0.05):.3f}"[1:] for one in results.values())
        print(f"| {name} | {' | '.join(sizes)} |")


if __name__ == "__main__":
    main()
