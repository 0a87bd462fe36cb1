"""The language tables of Chen (2019), chapter 4, with our p-values beside the printed ones.

    python studies/chen_languages.py [FOLDER] [--quick]

Chen enciphers two speeches, and tests their letter counts against each language by T_h. The counts
are not printed, but T_h is, and a p-value needs only that and the number of letters. The p-values
are found at the stated number, and at 0.8 times it, which is about what is left if the stated
number counts a space after each word. FOLDER may hold letter_frequencies.csv (a
column of percentages for each language, from Wikipedia's "Letter frequency"), for six more.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import rmsgof

# The letters' percentages, in descending order: Chen's Tables C.3 and C.4, after Wikipedia.
# Those of Czech add up to 88, and are rescaled like the others.
PERCENTAGES = {
    "Swedish": """
        10.15 9.38 8.54 8.43 7.69 6.59 5.82 5.28 4.70 4.48 3.47 3.14 2.86 2.42 2.09 2.03 1.92 1.84
        1.80 1.54 1.49 1.34 1.31 0.71 0.61 0.16 0.14 0.07 0.02
    """,
    "Polish": """
        10.50 8.33 7.35 6.67 6.24 5.81 5.24 5.22 4.85 3.90 3.73 3.21 2.75 2.56 2.52 2.48 2.45 2.11
        2.06 1.84 1.74 1.73 1.14 1.04 1.02 0.81 0.74 0.71 0.70 0.36 0.14 0.08 0.01
    """,
    "Dutch": """
        18.91 10.03 7.49 6.79 6.50 6.41 6.06 5.93 3.73 3.57 3.40 2.85 2.38 2.25 2.21 1.99 1.58 1.57
        1.52 1.46 1.39 1.24 0.81 0.04 0.04 0.01
    """,
    "Danish": """
        15.45 8.96 7.24 6.86 6.03 6.00 5.86 5.81 5.23 4.64 4.08 3.40 3.24 2.41 2.33 2.00 1.98 1.76
        1.62 1.19 0.94 0.87 0.73 0.70 0.57 0.07 0.03 0.03 0.01
    """,
    "Icelandic": """
        10.11 8.58 7.71 7.58 6.42 5.63 4.95 4.56 4.53 4.39 4.24 4.04 3.31 3.01 2.44 2.17 1.87 1.80
        1.58 1.57 1.46 1.14 1.04 0.99 0.90 0.87 0.79 0.78 0.65 0.61 0.23 0.05
    """,
    "Finnish": """
        12.22 10.82 8.83 8.75 7.97 7.86 5.76 5.61 5.01 4.97 3.58 3.20 2.87 2.25 2.04 1.85 1.84 1.75
        1.04 0.44 0.39 0.28 0.28 0.19 0.09 0.05 0.03 0.01
    """,
    "Czech": """
        8.42 7.56 6.70 6.47 6.07 5.73 5.34 5.21 4.80 3.80 3.48 2.89 2.45 2.16 1.91 1.64 1.50 1.43
        1.36 1.22 1.04 1.00 0.87 0.82 0.74 0.72 0.69 0.63 0.46 0.38 0.20 0.09 0.08 0.05 0.03 0.02
        0.02 0.02 0.01
    """,
}

# Tables 4.1 to 4.4: T_h and its p-value, for a speech of 4,781 letters and for one of 8,077.
LETTERS = (4781, 8077)
PRINTED = {
    "English": ((8.374921e-07, 0.4016), (7.536048e-08, 0.7493)),
    "French": ((1.082819e-05, 0.0102), (1.992632e-05, 0.0001)),
    "German": ((2.582115e-05, 0.0017), (3.894047e-05, 0)),
    "Spanish": ((2.151521e-06, 0.2106), (6.967875e-06, 0.0040)),
    "Portuguese": ((5.115412e-05, 0), (6.929651e-05, 0)),
    "Italian": ((5.026936e-05, 0), (6.833214e-05, 0)),
    "Swedish": ((3.549134e-05, 0), (2.286667e-05, 0)),
    "Polish": ((1.980893e-04, 0), (1.664068e-04, 0)),
    "Dutch": ((1.839462e-04, 0), (2.169609e-04, 0)),
    "Danish": ((2.245837e-06, 0.2996), (6.713070e-06, 0.0179)),
    "Icelandic": ((1.656464e-04, 0), (1.367873e-04, 0)),
    "Finnish": ((2.403325e-05, 0), (3.694338e-05, 0)),
    "Czech": ((1.255422e-04, 0), (1.005868e-04, 0)),
}


def languages(folder: Path | None) -> dict[str, Any]:
    found = {name: np.array(text.split(), float) for name, text in PERCENTAGES.items()}
    if folder:
        path = folder / "letter_frequencies.csv"
        table = np.genfromtxt(path, delimiter=",", names=True, encoding="utf-8")
        found |= {name.title(): table[name][table[name] > 0] for name in table.dtype.names[1:]}
    return found


def pvalue(value: float, shares: Any, letters: int, replicates: int) -> float:
    tables = np.random.default_rng(1).multinomial(letters, shares / shares.sum(), replicates)
    with warnings.catch_warnings(action="ignore", category=rmsgof.GofWarning):
        tests = rmsgof.gof_test(
            tables,
            shares / shares.sum(),
            statistic="entropic-heuristic",
            method="monte-carlo",
            n_resamples=1,
        )
    return float(np.mean(tests.statistic >= value))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--quick", action="store_true", help="2,000 samples, and not 40,000")
    arguments = parser.parse_args()
    known, replicates = languages(arguments.folder), 2000 if arguments.quick else 40_000
    for speech, letters in enumerate(LETTERS):
        print(f"\nTables 4.{2 * speech + 1} and 4.{2 * speech + 2}: {letters:,} letters")
        print(f"{'language':12}{'T_h':>10}{'Chen':>9}{'ours':>9}{'at 0.8':>9}")
        for name in filter(known.__contains__, PRINTED):
            value, printed = PRINTED[name][speech]
            ours = (
                pvalue(value, known[name], n, replicates) for n in (letters, round(0.8 * letters))
            )
            print(f"{name:12}{value:10.2e}" + "".join(f"{p:9.4f}" for p in (printed, *ours)))
    if not arguments.folder:
        print("\nEnglish and five more languages need a FOLDER with letter_frequencies.csv.")


if __name__ == "__main__":
    main()
