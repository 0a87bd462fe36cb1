"""Neither threads, executors nor the instruction set may change a result."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from support import posix_only, run_python

import rmsgof
from rmsgof.models import HardyWeinberg, Independence, NegativeBinomial, Ranked, Zipf

TABLES = np.random.default_rng(0).poisson(9, size=(40, 3, 2))
WORDS = np.random.default_rng(0).multinomial(300, np.ones(1000) / 1000)
JOBS = [
    ([56, 22, 15, 7], [8, 4, 2, 1], {}),
    ([56, 12, 15, 7], [8, 4, 2, 1], {"stop_after": 40}),
    ([56, 22, 15, 7], [8, 4, 2, 1], {"stop_after": 4000}),
    ([90, 52, 25, 26, 11, 17], Ranked(Zipf()), {"stop_after": 3000}),
    ([156, 63, 29, 8, 4, 1, 1], NegativeBinomial(), {"n_resamples": 3000}),
    ([12, 40, 9, 31, 52, 3], HardyWeinberg(conditional=True), {}),
    (WORDS, None, {"n_resamples": 3000}),
    ([5, 9, 2], [4.0, 6.5, 3.0], {"sampling": "poisson"}),
    (TABLES, Independence(), {"stop_after": 20}),
    (TABLES[:3], Independence("rows"), {"stop_after": 900}),
    (TABLES, Independence(), {"method": "asymptotic"}),
]


def run_jobs(**more):
    defaults = {"method": "monte-carlo", "n_resamples": 12_345, "rng": 9}
    return [rmsgof.compare(c, model, **defaults | options | more) for c, model, options in JOBS]


@pytest.fixture(scope="module")
def local():
    return run_jobs(workers=1)


@pytest.mark.parametrize("threads", [None, 2, 3, 16])
def test_threads(local, threads):
    assert run_jobs(workers=threads) == local


def test_progress(local, capsys):
    assert run_jobs(progress=True) == local
    assert "100%" in capsys.readouterr().err


def test_process_pool(local):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert run_jobs(workers=pool) == local


def test_tasks_are_small_and_many():
    sizes = []

    class Measuring(ThreadPoolExecutor):
        def submit(self, task, *arguments):
            sizes.append(len(pickle.dumps(task)))
            return super().submit(task, *arguments)

    with Measuring(2) as pool:
        rmsgof.gof_test([56, 22, 15, 7], Zipf(), method="monte-carlo", workers=pool)
    assert len(sizes) > 4
    assert max(sizes) < 4000


def test_a_large_table_travels_about_once_to_each_worker():
    counts, sizes = np.random.default_rng(0).poisson(0.02, 10**6), []

    class Measuring(ProcessPoolExecutor):
        def submit(self, task):
            sizes.append(len(pickle.dumps(task)))
            return super().submit(task)

    options = {"method": "monte-carlo", "n_resamples": 999, "rng": 1}
    with Measuring(2, multiprocessing.get_context("spawn")) as pool:
        remote = rmsgof.gof_test(counts, workers=pool, **options)
    assert remote == rmsgof.gof_test(counts, **options)
    large = [size for size in sizes if size > 4000]
    assert max(large) < 1.01 * counts.nbytes
    assert len(large) <= 4 < len(sizes) < 30


@pytest.mark.parametrize("level", ["baseline", "avx2"])
def test_instruction_sets(local, level):
    printed = run_python(
        f"""
        import pickle, runpy, sys
        from rmsgof import _core
        sys.path[:] = {sys.path}
        assert _core.simd_level() in ("baseline", "{level}")
        print(pickle.dumps(runpy.run_path({__file__!r})["run_jobs"]()).hex())
        """,
        RMSGOF_SIMD=level,
    )
    assert pickle.loads(bytes.fromhex(printed)) == local


def test_an_unknown_instruction_set_is_named():
    code = """
        import rmsgof
        try:
            rmsgof.gof_test([1, 2])
        except ValueError as error:
            print(error)
    """
    assert "RMSGOF_SIMD must be baseline, avx2 or avx512" in run_python(code, RMSGOF_SIMD="sse9")


def test_many_python_threads(local):
    with ThreadPoolExecutor(4) as pool:
        assert all(found == local for found in pool.map(lambda _: run_jobs(workers=2), range(4)))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_fork_after_a_threaded_call():
    code = """
        import os, rmsgof
        def p():
            return rmsgof.gof_test([30, 20, 13], method="monte-carlo", workers=4, rng=1).pvalue
        before = p()
        if os.fork() == 0:
            os._exit(0 if p() == before else 1)
        print(os.wait()[1], p() == before)
    """
    assert run_python(code).split() == ["0", "True"]


def _dies_once(marker):
    def squares(counts, expected):
        if len(counts) > 1 and not os.path.exists(marker):
            open(marker, "w").close()
            os._exit(1)
        return ((counts - expected) ** 2).sum(axis=1)

    return squares


@pytest.mark.filterwarnings("ignore")
def test_dask_cluster_that_loses_a_worker(local, tmp_path):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        local_directory=str(tmp_path),
        silence_logs=60,
    )
    with cluster, distributed.Client(cluster) as client:
        assert run_jobs(workers=client.get_executor()) == local
        # Dask takes equal tasks for one, and cancels them together.
        for counts, model, more in [JOBS[0], JOBS[-1]] * 2:
            options = {"method": "monte-carlo", "n_resamples": 12_345, "rng": 9} | more
            found = rmsgof.compare(counts, model, workers=client, **options)
            assert found == rmsgof.compare(counts, model, **options)
        marker = tmp_path / "died"
        options = {"statistic": _dies_once(str(marker)), "method": "monte-carlo", "rng": 1}
        remote = rmsgof.gof_test([30, 20, 13], workers=client.get_executor(), **options)
        assert marker.exists()
    assert remote == rmsgof.gof_test([30, 20, 13], **options)


LONG = {"method": "monte-carlo", "n_resamples": 10**12}
ENDLESS = {
    "one thread": lambda: rmsgof.gof_test([5, 9, 2], workers=1, **LONG),
    "threads": lambda: rmsgof.gof_test([5, 9, 2], workers=3, **LONG),
    "never stops early": lambda: rmsgof.gof_test([500, 9, 2], stop_after=5, workers=2, **LONG),
    "batch": lambda: rmsgof.gof_test(TABLES, Independence("both"), workers=2, **LONG),
    "rare events": lambda: rmsgof.gof_test([[900, 300, 9]] * 10**4, method="rare-event", workers=2),
    "sparse": lambda: rmsgof.gof_test(WORDS, workers=2, **LONG),
    "callback": lambda: rmsgof.gof_test([5, 9, 2], statistic=lambda c, e: c[:, 0], **LONG),
}


@posix_only
@pytest.mark.parametrize("call", ENDLESS.values(), ids=ENDLESS)
def test_ctrl_c_ends_a_call_that_would_take_hours(call):
    def press():
        time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        signal.signal(signal.SIGINT, previous)
    assert rmsgof.gof_test([5, 5], method="monte-carlo").pvalue == 1
