"""How often tests of Ranked(Zipf()) reject a true model. Prints the table in
docs/power-laws-and-ranks.md.

    python studies/sparse_ranks.py
"""

import warnings

import numpy as np

import rmsgof
from rmsgof.models import Ranked, Zipf

SIZES = (100, 1000), (400, 3000), (100, 100), (2000, 10_000), (400, 300), (2000, 3000)
TABLES = 1000


def main() -> None:
    warnings.simplefilter("ignore", rmsgof.GofWarning)
    print("| Bins | Observations | RMS | G | G was warned of |\n|--:|--:|--:|--:|--:|")
    for bins, draws in SIZES:
        p = 1 / np.arange(1, bins + 1)
        tables = np.random.default_rng(0).multinomial(draws, p / p.sum(), TABLES)
        found = []
        for seed, table in enumerate(tables):
            options = {"n_resamples": 199, "stop_after": 11, "rng": seed}
            rms, g = rmsgof.compare(
                table, Ranked(Zipf()), statistics=["rms", "g"], **options
            ).values()
            found.append((rms.pvalue <= 0.05, g.pvalue <= 0.05, "too steep" in "".join(g.notes)))
        shares = " | ".join(f"{share:.2f}" for share in np.mean(found, axis=0))
        print(f"| {bins:,} | {draws:,} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
