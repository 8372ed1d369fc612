"""Threads: keeping linear algebra on one, and locks free after a fork."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


def held_across_forks(lock: Any) -> Any:
    """Make a fork wait for ``lock``. A child that inherited it locked could never acquire it."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )
    return lock


@cache
def _libraries(kind: str) -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (loaded so that the controller finds its library)

    return ThreadpoolController().select(user_api=kind)


_lock = held_across_forks(threading.Lock())
_blas_limit = ExitStack()
_callers = 0  # that are inside ``one_thread``, in any thread


@contextmanager
def one_thread() -> Iterator[None]:
    """Our matrices are small, so BLAS threads gain nothing, and lose much on a busy machine.

    BLAS has one setting for the whole process, so the first caller to enter sets it and the last
    to leave restores it. OpenMP has a setting for each thread.
    """
    global _callers
    blas = _libraries("blas")
    with _libraries("openmp").limit(limits=1):
        with _lock:
            if _callers == 0:
                _blas_limit.enter_context(blas.limit(limits=1))
            _callers += 1
        try:
            yield
        finally:
            with _lock:
                _callers -= 1
                if _callers == 0:
                    _blas_limit.close()
