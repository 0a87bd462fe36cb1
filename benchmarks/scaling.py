"""Time and memory at a usual size and at ten times that, each in a process of its own.

python benchmarks/scaling.py
"""

import multiprocessing
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from baselines import zipf

import rmsgof
from rmsgof.models import Independence, Zipf

Job = Callable[[], object]


def zipf_test(bins: int, draws: int, fitted: bool = False, **options: object) -> Job:
    p = zipf(bins)
    counts = np.random.default_rng(0).multinomial(draws, p)
    options = {"method": "monte-carlo", "rng": 1, "workers": 1} | options
    return partial(rmsgof.gof_test, counts, Zipf() if fitted else p, **options)


def batch(rows: int) -> Job:
    tables = np.random.default_rng(0).poisson(10, (rows, 6, 2))
    options = {"method": "monte-carlo", "n_resamples": 9999, "stop_after": 10}
    return partial(rmsgof.gof_test, tables, Independence(), rng=1, workers=1, **options)


# What grows: its usual size, and the job at a size.
GROWTHS: dict[str, tuple[int, Callable[[int], Job]]] = {
    "Bins, asymptotic": (10**6, lambda n: zipf_test(n, 100 * n, method="asymptotic")),
    "Bins, asymptotic, fitted Zipf": (
        10**6,
        lambda n: zipf_test(n, 100 * n, True, method="asymptotic"),
    ),
    "Bins, simulated, 1,000 observations": (10**5, lambda n: zipf_test(n, 1000)),
    "Bins, simulated, 10 observations a bin": (1000, lambda n: zipf_test(n, 10 * n)),
    "Observations, simulated, 100 bins": (10**6, lambda n: zipf_test(100, n)),
    "Observations, exact, 3 bins": (10**4, lambda n: zipf_test(3, n, method="exact")),
    "Replicates, 10 bins": (10**6, lambda n: zipf_test(10, 100, n_resamples=n)),
    "6x2 tables, stopping early": (10**5, batch),
}


def _kilobytes(field: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field))


def measure(name: str, size: int) -> str:
    """The time, and the peak memory beyond the inputs."""
    GROWTHS[name][1](100)()
    job = GROWTHS[name][1](size)
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before, times = _kilobytes("VmRSS"), []
    while sum(times) < 1:
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return f"{size:,} | {min(times):.2g} s | {(_kilobytes('VmHWM') - before) / 1024:.0f} MB"


if __name__ == "__main__":
    print("| What grows | Size | Time | Memory | Size | Time | Memory |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name, (size, _) in GROWTHS.items():
            cells = [pool.apply(measure, (name, n)) for n in (size, 10 * size)]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)
