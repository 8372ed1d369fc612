"""Local worker processes."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from pickle import PicklingError
from typing import Any

import cloudpickle
import psutil

from . import checks

_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_job = b""  # in a worker
Mapper = Callable[[Sequence[Any]], list[Any]]


def worker_count(workers: int | None) -> int:
    from loky import cpu_count  # heeds a container's share of the cores

    return cpu_count() if workers is None else checks.whole("workers", workers)


def new_pool(workers: int, job: bytes) -> Any:
    """An executor in whose workers ``own_job`` gives this job."""
    # loky starts fresh interpreters, but unlike `spawn` does not run the user's script again.
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        workers, env=_ONE_THREAD, initializer=_prepare_worker, initargs=(job, os.getpid())
    )


def own_job() -> bytes:
    return _job


def _prepare_worker(job: bytes, parent: int) -> None:
    """Keep the job, leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    global _job
    _job = job
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=[parent], daemon=True).start()


def _exit_with(parent: int) -> None:
    """End this process once ``parent`` has ended, which may have happened already.

    ``os.getppid`` cannot tell: it is too late for an early death, and on Windows it never changes.
    """
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)


@contextmanager
def sharing(
    function: Callable[[Any], Any], workers: int | None, done: Callable[[], Any] = lambda: None
) -> Iterator[Mapper]:
    """Give a ``map`` of this function that this process shares with ``workers`` − 1 others.

    Those join in once they have started, so a short task does not wait for them. Whatever fails in
    another process is done again in this one. ``done`` is called after each item.
    """
    helpers, pools, is_idle = worker_count(workers) - 1, [], False
    try:
        with suppress(TypeError, PicklingError):  # a user's function may not travel: work alone
            pools = [new_pool(1, cloudpickle.dumps(function)) for _ in range(helpers)]
        ready = [pool.submit(_load) for pool in pools]
        yield lambda items: _shared_map(function, items, list(zip(pools, ready, strict=True)), done)
        is_idle = all(each.done() for each in ready)
    finally:
        for pool in pools:  # one that is killed cannot release its semaphores
            pool.shutdown(kill_workers=not is_idle)


_function: Any = None  # in a worker


def _load() -> None:
    global _function
    _function = cloudpickle.loads(_job)


def _call(item: Any) -> Any:
    return _function(item)


def _shared_map(
    function: Callable[[Any], Any],
    items: Sequence[Any],
    helpers: list[tuple[Any, Future]],
    done: Callable[[], Any],
) -> list[Any]:
    waiting, results = deque(range(len(items))), dict[int, Any]()

    def feed(pool: Any, ready: Future) -> None:
        while waiting and not ready.done():
            wait([ready], timeout=0.02)
        with suppress(Exception):  # nothing is left, or the item is to be done again below
            while waiting:
                k = waiting.pop()
                results[k] = pool.submit(_call, items[k]).result()
                done()

    threads = [threading.Thread(target=feed, args=each, daemon=True) for each in helpers]
    try:
        for thread in threads:
            thread.start()
        while (k := _next(waiting)) is not None:
            results[k] = function(items[k])
            done()
        for thread in threads:
            thread.join()
    finally:
        waiting.clear()
    return [results[k] if k in results else function(item) for k, item in enumerate(items)]


def _next(waiting: deque[int]) -> int | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None
