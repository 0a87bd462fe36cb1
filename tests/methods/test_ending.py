"""However a run is ended, by Ctrl-C or by Python's exit, the process ends soon and cleanly.

Each case has an interpreter of its own. The work would take hours, so the time limit only catches
a hang.
"""

import os
import signal
import subprocess
import sys
from subprocess import PIPE

import pytest
from support import posix_only

pytestmark = posix_only

PRELUDE = """
import itertools, multiprocessing, os, signal, threading, time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
import numpy as np
import rmsgof, rmsgof.contour
from rmsgof.models import Custom, Independence

LONG = {"method": "monte-carlo", "n_resamples": 10**12}
ROW = [125, 18, 20, 34]
TABLES = np.random.default_rng(0).poisson(9, size=(200_000, 3, 2)) + 1

def first_bin(counts, expected):
    return np.sort(counts)[:, 0]

def linkage(t):
    return np.array([2 + t, 1 - t, 1 - t, t])

def slowly(counts, expected):
    time.sleep(len(counts) / 20_000)
    return counts[:, 0]
"""


def run_script(folder, body):
    script = folder / "script.py"
    script.write_text(PRELUDE + body)
    command = [sys.executable, "-W", "ignore", str(script)]
    with subprocess.Popen(command, stdout=PIPE, stderr=PIPE, text=True, process_group=0) as child:
        try:
            printed, errors = child.communicate(timeout=60)
        except subprocess.TimeoutExpired:
            os.killpg(child.pid, signal.SIGKILL)
            raise
    assert child.returncode == 0, errors
    assert not errors
    return printed.split()


IN_A_DAEMON = {
    "one thread": "rmsgof.gof_test(ROW, workers=1, **LONG)",
    "threads": "rmsgof.gof_test(ROW, workers=3, **LONG)",
    "rare event": "rmsgof.gof_test(TABLES[:, 0], method='rare-event', workers=3)",
    "callback": "rmsgof.gof_test(ROW, statistic=first_bin, **LONG)",
    "wide callback": "rmsgof.gof_test(np.ones(2000), statistic=lambda c, e: c[:, 0], **LONG)",
    "callback's result": "rmsgof.gof_test(ROW, statistic=lambda c, e: np.float16(c[:, 0]), **LONG)",
    "custom": "rmsgof.gof_test(ROW, Custom(linkage, 0.5, (0, 1)), **LONG)",
    "short calls": "[rmsgof.gof_test(ROW, method='asymptotic') for _ in itertools.count()]",
    "integrand": "[rmsgof.contour.quad(np.sqrt, 0, 1) for _ in itertools.count()]",
}


@pytest.mark.parametrize("call", IN_A_DAEMON.values(), ids=IN_A_DAEMON)
def test_exit_beside_a_daemon_thread(call, tmp_path):
    body = f"""
class Lingering:
    # Holds the shutdown open, so that the threads are sure to ask for the GIL during it.
    def __del__(self, sleep=time.sleep):
        sleep(0.12)

import sys, types
sys.modules["lingering"] = types.ModuleType("lingering")
sys.modules["lingering"].last = Lingering()
# With several, some are sure to be waiting for the GIL when the shutdown begins.
threads = [threading.Thread(target=lambda: {call}, daemon=True) for _ in range(6)]
for thread in threads:
    thread.start()
time.sleep(0.2)
print(all(thread.is_alive() for thread in threads))
"""
    assert run_script(tmp_path, body) == ["True"]


ON_AN_EXECUTOR = [
    "gof_test(ROW, **LONG",
    "gof_test(ROW, statistic=slowly, **LONG",
    "gof_test(TABLES[:40], Independence(), **LONG",
    "gof_test(TABLES, Independence(), method='monte-carlo'",
    "gof_test(TABLES[:, 0], statistic=slowly, method='monte-carlo', n_resamples=999",
    "gof_test(TABLES[:, 0], method='rare-event'",
    "power(np.ones(3000), np.arange(3000), 10**5, n_resamples=2 * 10**7",
    "calibration(Independence(), TABLES[0], 50, method='monte-carlo', test_resamples=10**7",
]


@pytest.mark.parametrize(
    "executor",
    ["ThreadPoolExecutor(1)", "ProcessPoolExecutor(1, multiprocessing.get_context('spawn'))"],
    ids=["threads", "processes"],
)
def test_ctrl_c_leaves_no_work_on_an_executor(executor, tmp_path):
    """Only the caller gets the signal, as in a notebook. The one worker must then come free."""
    calls = ", ".join(f"lambda: rmsgof.{call}, workers=pool)" for call in ON_AN_EXECUTOR)
    body = f"""
if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with {executor} as pool:
        submit, submitted = pool.submit, threading.Event()
        pool.submit = lambda task: (submit(task), submitted.set())[0]

        def press():
            submitted.wait()
            time.sleep(0.2)
            os.kill(os.getpid(), signal.SIGINT)

        for call in [{calls}]:
            print(submit(abs, -1).result())
            submitted.clear()
            threading.Thread(target=press, daemon=True).start()
            try:
                call()
            except KeyboardInterrupt:
                print("interrupted")
"""
    assert run_script(tmp_path, body) == ["1", "interrupted"] * len(ON_AN_EXECUTOR)
