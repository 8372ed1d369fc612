"""Getting points computed, on local processes or on any executor."""

import itertools
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from typing import Any
from weakref import WeakSet

from .._tools.errors import SolverError
from .ledger import Index
from .tasks import Outcome

Submit = Callable[[Any, Index], Future]
Record = Callable[[Index, Outcome], None]
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


def on_executor(executor: Any, points: list[Index], submit: Submit, record: Record) -> None:
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    futures = WeakSet[Future]()

    def tracked(executor: Any, index: Index) -> Future:
        futures.add(future := submit(executor, index))
        return future

    try:
        lost = _drain(executor, points, 1000, tracked, record)
    except BaseException:  # the executor is the user's, and must not go on with our queue
        for future in list(futures):
            future.cancel()
        raise
    if lost:
        raise SolverError(
            "The executor broke down or was shut down, perhaps because a worker ran out of memory. "
            "Finished points are kept: with out=, the same call resumes."
        )


def on_processes(workers: int, points: list[Index], submit: Submit, record: Record) -> None:
    """A point that kills its worker takes others with it, so those are tried again one by one."""
    waiting = iter(points)
    while lost := _in_new_pool(workers, waiting, submit, record):
        for index in lost:
            if _in_new_pool(1, [index], submit, record):
                record(index, Outcome(None, "The worker process died, perhaps for lack of memory."))


def _in_new_pool(
    workers: int, points: Iterable[Index], submit: Submit, record: Record
) -> list[Index]:
    # loky starts fresh interpreters, but unlike `spawn` does not run the user's script again.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, env=_ONE_THREAD, initializer=_prepare_worker)
    finished = False
    try:
        lost = _drain(pool, points, 2 * workers, submit, record)
        finished = True
        return lost
    finally:
        pool.shutdown(kill_workers=not finished)


def _prepare_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _drain(
    executor: Any, points: Iterable[Index], window: int, submit: Submit, record: Record
) -> list[Index]:
    """Run the points, ``window`` at a time. If the executor breaks, return those under way."""
    waiting, running = iter(points), dict[Future, Index]()
    lost: list[Index] = []
    while True:
        for index in itertools.islice(waiting, 0 if lost else window - len(running)):
            try:
                running[submit(executor, index)] = index
            except BrokenExecutor:
                lost.append(index)
        if not running:
            return lost
        done = wait(running, return_when=FIRST_COMPLETED).done
        for future in sorted(done, key=running.__getitem__):
            index = running.pop(future)
            try:
                outcome = future.result()
            except (BrokenExecutor, CancelledError):
                lost.append(index)
                continue
            except Exception as error:  # such as Dask's KilledWorker
                outcome = Outcome(None, f"{type(error).__name__}: {error}")
            record(index, outcome)
