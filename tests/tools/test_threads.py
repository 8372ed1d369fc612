import multiprocessing
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cases import OCEAN, OCEAN_START
from webs import SHELF

import jgspectral as jg
from jgspectral._tools import pieces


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
    assert threads_at_work(10**5, 2) == 1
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
