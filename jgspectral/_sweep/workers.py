"""Getting points computed, on local processes or on any executor."""

import queue
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor, CancelledError, Future
from typing import Any

from .._tools import compile_notice
from .._tools.errors import SolverError
from .._tools.processes import new_pool, own_job
from .faults import RETRIED
from .job import Outcome, run_point
from .results import Index

Arguments = Callable[[Index], tuple[dict[str, Any], dict[str, Any]]]
"""Gives the changes to the model and the options at a point."""
Record = Callable[[Index, Outcome], None]
_DIED = Outcome(None, "The worker process died, perhaps for lack of memory." + RETRIED)


def on_executor(
    executor: Any, job: bytes, points: list[Index], arguments: Arguments, record: Record
) -> None:
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    is_dask = type(executor).__module__.startswith("distributed.")
    client = executor._client if is_dask else None

    def is_closed() -> bool:
        return client is not None and client.status in ("closing", "closed")

    shared = _sent_once(client, job) if is_dask and not is_closed() else job

    def submit(index: Index) -> Future:
        return executor.submit(run_point, shared, *arguments(index))

    if _run_points(points, 1000, submit, record, is_closed):
        raise SolverError(
            "The executor broke down or was shut down, perhaps because a worker ran out of memory. "
            "Finished points are kept: with out=, the same call resumes."
        )


def _sent_once(client: Any, job: bytes) -> Any:
    """The job as the result of a Dask task. Unlike scattered data, it outlives any worker."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(bytes, job, pure=False)


def on_processes(
    workers: int, job: bytes, points: list[Index], arguments: Arguments, record: Record
) -> None:
    """Use local processes. A worker that dies breaks the pool, so lost points rerun singly."""
    waiting = iter(points)
    while lost := _in_new_pool(workers, job, waiting, arguments, record):
        for index in lost:
            if _in_new_pool(1, job, [index], arguments, record):
                record(index, _DIED)


def _in_new_pool(
    workers: int, job: bytes, points: Iterable[Index], arguments: Arguments, record: Record
) -> list[Index]:
    """Run points until all are done or a worker dies. Returns those that were lost with it."""
    pool = new_pool(workers, job)
    finished = False
    try:
        if compile_notice.is_due():
            pool.submit(compile_notice.make_due)
        lost = _run_points(
            points, 2 * workers, lambda k: pool.submit(_run_job, *arguments(k)), record
        )
        finished = True
        return lost
    finally:
        pool.shutdown(kill_workers=not finished)


def _run_job(changes: dict[str, Any], options: dict[str, Any]) -> Outcome:
    return run_point(own_job(), changes, options)


def _run_points(
    points: Iterable[Index],
    window: int,
    submit: Callable[[Index], Future],
    record: Record,
    is_closed: Callable[[], bool] = lambda: False,
) -> list[Index]:
    """Run the points, ``window`` at a time. If the executor ends, return the lost points."""
    waiting, running = iter(points), dict[Future, Index]()
    lost: list[Index] = []
    # concurrent.futures.wait never hears of the futures that a shutdown cancels. Callbacks do.
    ended = queue.SimpleQueue[Future]()
    try:
        while True:
            while not lost and len(running) < window and (index := next(waiting, None)):
                try:
                    running[future := submit(index)] = index
                except Exception as error:
                    # A broken executor and one that is shut down both raise a RuntimeError.
                    if not (isinstance(error, RuntimeError) or is_closed()):
                        raise
                    lost.append(index)
                else:
                    future.add_done_callback(ended.put)
            if not running:
                return lost
            try:
                future = ended.get(timeout=0.5)
            except queue.Empty:
                if is_closed():
                    return [*lost, *running.values()]
                continue
            index = running.pop(future)
            if (outcome := _outcome(future)) is None:
                lost.append(index)
            else:
                record(index, outcome)
    finally:  # the executor may be the user's, and must not go on with our queue
        for future in running:
            future.cancel()


def _outcome(future: Future) -> Outcome | None:
    """None if the executor gave the point up. The task's own errors never come this way."""
    try:
        return future.result()
    except (BrokenExecutor, CancelledError):
        return None
    except Exception as error:  # such as Dask's KilledWorker
        if type(error).__name__ == "ShutdownExecutorError":  # loky's
            return None
        return Outcome(None, f"{type(error).__name__}: {error}{RETRIED}")
