"""Work on long arrays, in pieces that threads share.

The pieces depend on the length alone, so results do not depend on the number of threads.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

Outcome = TypeVar("Outcome")
_PIECE = 2**15  # cells: enough that handing one over costs nothing
_MOST_BY_DEFAULT = 8  # threads; more would only wait for memory
_single_threaded = ContextVar("single_threaded", default=False)


@contextmanager
def single_threaded() -> Iterator[None]:
    """Use no further threads within the block, as a sweep's workers already fill the machine."""
    token = _single_threaded.set(True)
    try:
        yield
    finally:
        _single_threaded.reset(token)


def in_pieces(
    task: Callable[..., Outcome],
    size: int,
    threads: int | None,
    given: tuple = (),
    unit: int = 1,
    overlap: int = 0,
) -> list[Outcome]:
    """``task(*given, start, stop)`` for each piece of ``range(size)``, in order.

    Pieces start at multiples of ``unit``. A task may write up to ``overlap`` cells beyond its
    piece, and then the even pieces are all finished before the odd ones begin.
    """
    if size < 2 * _PIECE:
        return [task(*given, 0, size)]
    length = -(-max(_PIECE, 2 * overlap) // unit) * unit
    starts, outcomes = range(0, size, length), {}
    extra_threads = 0 if _single_threaded.get() else (threads or _allowed_cores()) - 1

    def work(waiting: Iterator[int]) -> None:
        for start in waiting:
            outcomes[start] = task(*given, start, min(start + length, size))

    for turn in (starts[::2], starts[1::2]) if overlap else (starts,):
        waiting = iter(turn)
        futures = [
            _pool(extra_threads).submit(work, waiting)
            for _ in range(min(extra_threads, len(turn) - 1))
        ]
        work(waiting)
        for future in futures:
            if not future.cancel():
                future.result()
    return [outcomes[start] for start in starts]


@cache
def _allowed_cores() -> int:
    from loky import cpu_count  # heeds affinity and a container's share

    return min(cpu_count(), _MOST_BY_DEFAULT)


@cache
def _pool(size: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(size, thread_name_prefix="jgspectral")


if hasattr(os, "register_at_fork"):  # a child has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)
