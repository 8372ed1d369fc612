import multiprocessing
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import threadpoolctl
from cases import OCEAN, OCEAN_START
from webs import SHELF

import jgspectral as jg
from jgspectral._tools import pieces
from jgspectral._tools.threads import one_thread


def results(model, initial, dx, threads):
    system = jg.discretize(model, dx, threads=threads)
    u = system.state(initial)
    product = system.jacobian_operator(u + 1e-30) @ np.cos(u[system.free])
    return [system.rhs(u), product, jg.solve(system, u, [0, 1e-7], rtol=1e-2).u]


@pytest.mark.parametrize(
    ("model", "initial", "dx"), [(OCEAN, OCEAN_START, 5e-5), (SHELF, lambda w: 1e9 / w, 5e-4)]
)
def test_results_do_not_depend_on_the_threads_or_much_on_the_pieces(
    model, initial, dx, monkeypatch
):
    alone, shared = (results(model, initial, dx, threads) for threads in (1, 3))
    for one, other in zip(alone, shared, strict=True):
        assert np.array_equal(one, other)
    monkeypatch.setattr(pieces, "_PIECE", 10**9)
    assert results(model, initial, dx, 1)[2] == pytest.approx(alone[2], rel=1e-8, abs=1e-20)


def threads_at_work(size, threads):
    """The first pieces wait for each other, so that every thread that is there gets one."""
    both = threading.Event()
    seen = set()

    def task(start, stop):
        seen.add(threading.get_ident())
        if len(seen) > 1:
            both.set()
        both.wait(1 if start == 0 else 0)

    pieces.in_pieces(task, size, threads)
    return len(seen)


def test_who_gets_threads():
    assert threads_at_work(10**6, 2) == 2
    assert threads_at_work(50_000, 2) == 1
    with ThreadPoolExecutor(1) as pool:
        task = lambda model: threads_at_work(10**6, 2)  # noqa: E731
        assert jg.sweep(OCEAN, {"efficiency": [0.1]}, task, executor=pool)["value"].item() == 1
    with pytest.raises(jg.InputError, match="threads must be a whole number"):
        jg.discretize(OCEAN, threads=0)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_child_forked_after_a_threaded_run_has_threads_of_its_own():
    system = jg.discretize(OCEAN, 5e-5, threads=2)
    expected = system.rhs(u := system.state(OCEAN_START))

    def child():
        os._exit(int((system.rhs(u) != expected).any() or threads_at_work(10**6, 2) != 2))

    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(60)
    assert process.exitcode == 0


def test_overlapping_calls_give_blas_its_threads_back():
    def counts():
        pools = threadpoolctl.threadpool_info()
        return {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}

    first, second = one_thread(), one_thread()
    with threadpoolctl.threadpool_limits(2, "blas"):
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert counts() == {1}
        second.__exit__(None, None, None)
        assert counts() == {2}


FILES_IN_THREADS = """
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
import jgspectral as jg
from jgspectral._io.stream import SnapshotFile

model = jg.read_scenario("stability").model
run = jg.solve(jg.discretize(model, 0.1), jg.PowerLaw(1, -1.3, 7), [0.01])

def use_files(k):
    path = Path(f"{k}.nc")
    if k % 3 == 0:
        run.save(path)
    elif k % 3 == 1:
        stream = SnapshotFile(path)
        stream.append(run.to_xarray())
        stream.close("interrupted")
    else:
        with ThreadPoolExecutor(1) as pool:
            jg.sweep(model, {"efficiency": [0.1]}, lambda model: k, executor=pool, out=path)
        return jg.load(path)["value"].item() == k
    return (jg.load(path).u == run.u).all()

with ThreadPoolExecutor(6) as threads:
    print(sum(threads.map(use_files, range(48))))
"""


def test_threads_save_stream_and_load_at_once(tmp_path):
    """In a process of its own, since a failure is a crash."""
    words = [sys.executable, "-c", FILES_IN_THREADS]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stdout) == (0, "48\n"), done.stderr
