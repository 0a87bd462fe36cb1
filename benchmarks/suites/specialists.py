"""Exact tests, against programs that each do one of them. R's are timed only if it is installed."""

import shutil
import subprocess
from functools import cache, partial
from typing import Any

import numpy as np
from cases import OURS, Case, Contender

import rmsgof
from rmsgof.models import HardyWeinberg

exact = partial(rmsgof.gof_test, method="exact", workers=1)

TABLES = {
    "2 x 3 of 60": [[12, 8, 5], [7, 13, 15]],
    "2 x 5 of 1,000": [[95, 110, 88, 104, 99], [105, 92, 115, 90, 102]],
    "2 x 10 of 150": [[3, 9, 6, 11, 4, 8, 12, 5, 7, 10], [9, 5, 8, 4, 10, 7, 6, 11, 9, 6]],
    "3 x 3 of 200": [[30, 18, 15], [22, 26, 19], [17, 21, 32]],
    "3 x 5 of 70": [[6, 3, 7, 2, 5], [4, 8, 2, 6, 3], [2, 4, 5, 7, 6]],
    "4 x 4 of 60": [[6, 2, 4, 3], [2, 7, 3, 2], [4, 3, 2, 6], [3, 2, 7, 4]],
    "6 x 6 of 30": np.random.default_rng(0).multinomial(30, [1 / 36] * 36).reshape(6, 6).tolist(),
}


def genotype_scan(people: int, variants: int) -> dict[str, Contender]:
    from snphwe import snphwe

    rng = np.random.default_rng(0)
    f = rng.uniform(0.01, 0.5, variants)
    counts = rng.multinomial(people, np.column_stack([f * f, 2 * f * (1 - f), (1 - f) ** 2]))
    few = counts[: 2_000_000 // people + 20].tolist()
    ours = partial(exact, counts, HardyWeinberg(conditional=True), statistic="nll")
    return {
        OURS: Contender(ours, variants),
        "snphwe": Contender(lambda: [snphwe(mixed, a, b) for a, mixed, b in few], len(few)),
    }


@cache
def r_session() -> Any:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(["R", "--vanilla", "--no-echo"], text=True, **pipes)


def in_r(expression: str, times: int) -> float:
    """Repeating it hides the cost of the pipe."""
    session = r_session()
    print(f"for (i in 1:{times}) x <- {expression}; cat(x, '\\n')", file=session.stdin, flush=True)
    return float(session.stdout.readline())


def fisher(table: list[list[int]]) -> dict[str, Contender]:
    found = {OURS: Contender(partial(rmsgof.fisher_exact, table))}
    if shutil.which("R"):
        matrix = f"matrix(c({', '.join(map(str, np.ravel(table)))}), {len(table)}, byrow=TRUE)"
        call = f"fisher.test({matrix}, workspace=2e6)$p.value"
        found["R's fisher.test"] = Contender(partial(in_r, call, 3), 3)
    return found


def five_bins(statistic: str) -> dict[str, Contender]:
    counts, p = [612, 487, 409, 289, 203], [0.3, 0.25, 0.2, 0.15, 0.1]
    return {OURS: Contender(partial(exact, counts, p, statistic=statistic))}


CASES = [
    Case("Hardy-Weinberg, 2,504 people", "variant", partial(genotype_scan, 2504, 100_000)),
    Case("Hardy-Weinberg, 487,409 people", "variant", partial(genotype_scan, 487_409, 20_000)),
    *(Case(f"Fisher, {name}", "test", partial(fisher, table)) for name, table in TABLES.items()),
    *(
        Case(f"5 bins, 2,000 draws, good fit, {name}", "test", partial(five_bins, name))
        for name in ("rms", "g")
    ),
]
