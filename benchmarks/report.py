"""Times rmsgof beside its rivals and prints the tables in Markdown.

    python benchmarks/report.py [SUITE ...] [--match TEXT] [--levels]

A case's contenders take turns. Times are medians over the rounds, and so are the ratios, which are
taken within each round: a shared machine changes its pace from second to second.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Mapping

import numpy as np
import scipy
from baselines import Floats
from cases import OURS, Case, Contender, suites
from threadpoolctl import threadpool_limits

import rmsgof
from rmsgof import _core

LEVELS = ("baseline", "avx2", "avx512")
LEAST_SAMPLE = 0.02


def measure(contenders: Mapping[str, Contender], seconds: float) -> dict[str, Floats]:
    """Seconds per unit of work, in each round but the first, which warms up."""
    calls = dict.fromkeys(contenders, 1)
    times: dict[str, list[float]] = {name: [] for name in contenders}
    deadline = time.perf_counter() + seconds
    while len(times[OURS]) < 4 or time.perf_counter() < deadline:
        for name, contender in contenders.items():
            start = time.perf_counter()
            for _ in range(calls[name]):
                contender.run()
            each = (time.perf_counter() - start) / calls[name]
            times[name].append(each / contender.units)
            calls[name] = int(LEAST_SAMPLE / each) + 1
    return {name: np.array(rounds[1:]) for name, rounds in times.items()}


def show_time(seconds: float) -> str:
    scale, unit = next(
        x
        for x in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"))
        if seconds >= x[0] or x[1] == "ns"
    )
    return f"{show_number(seconds / scale)} {unit}"


def show_number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def print_suite(name: str, cases: list[Case], seconds: float) -> None:
    print(f"\n### {name}\n")
    print("| Case | rmsgof | Rival | Its time | Ratio |\n|---|--:|---|--:|--:|")
    for case in cases:
        contenders = case.contenders()
        times = measure(contenders, seconds)
        ours = times.pop(OURS)
        lead = f"| {case.name} | {show_time(float(np.median(ours)))} per {case.unit} |"
        for rival, theirs in times.items():
            ratio = float(np.median(theirs / ours))
            shown = show_time(float(np.median(theirs)))
            print(f"{lead} {rival} | {shown} | {show_number(ratio)}× |", flush=True)
            lead = "| | |"
        if not times:
            print(f"{lead} | | |", flush=True)


def print_levels(cases: list[Case]) -> None:
    """The level is fixed when the library loads, so each takes a process."""
    levels = LEVELS[: LEVELS.index(_core.simd_level()) + 1]
    command = [sys.executable, *(word for word in sys.argv if word != "--levels"), "--ours-as-json"]
    found = [
        json.loads(subprocess.check_output(command, env=os.environ | {"RMSGOF_SIMD": x}))
        for x in levels
    ]
    print(f"\n| Case | {' | '.join(levels)} |\n|---|{'--:|' * len(levels)}")
    for case, times in zip(cases, zip(*found, strict=True), strict=True):
        print(f"| {case.name} (per {case.unit}) | {' | '.join(map(show_time, times))} |")


def main() -> None:
    known = suites()
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(known))
    parser.add_argument("--match", default="", help="only the cases whose names hold this text")
    parser.add_argument("--seconds", type=float, default=2, help="the least time for each case")
    parser.add_argument("--levels", action="store_true", help="time rmsgof at each SIMD level")
    parser.add_argument("--ours-as-json", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(known):
        parser.error(f"no suite is called {', '.join(unknown)}")
    chosen = {
        name: [case for case in known[name] if arguments.match in case.name]
        for name in arguments.suites or known
    }
    every = [case for cases in chosen.values() for case in cases]
    with threadpool_limits(1):
        if arguments.ours_as_json:
            ours = ({OURS: case.contenders()[OURS]} for case in every)
            print(
                json.dumps([np.median(measure(one, arguments.seconds / 2)[OURS]) for one in ours])
            )
        elif arguments.levels:
            print_levels(every)
        else:
            print(
                f"rmsgof {rmsgof.__version__} ({_core.simd_level()}), NumPy {np.__version__}, "
                f"SciPy {scipy.__version__}, Python {platform.python_version()}"
            )
            for name, cases in chosen.items():
                if cases:
                    print_suite(name, cases, arguments.seconds)


if __name__ == "__main__":
    main()
