"""Threads: keeping linear algebra on one, and locks free after a fork."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (loaded so that the controller finds its library)
from numba.core.compiler_lock import global_compiler_lock
from threadpoolctl import ThreadpoolController


def held_across_forks(lock: Any) -> Any:
    """Make a fork wait for ``lock``. The child would otherwise wait for a thread that it lacks."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )
    return lock


held_across_forks(global_compiler_lock)


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """Our matrices are small, so BLAS threads gain nothing, and lose much on a busy machine."""
    with _controller().limit(limits=1):
        yield
