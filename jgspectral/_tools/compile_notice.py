"""Telling the user, once, why a first computation is slow."""

import multiprocessing
import sys
from contextlib import suppress

from tqdm import tqdm

_COMPILING = "Compiling jgspectral's inner loops, which takes some seconds."
_KEPT = "They are kept for later runs."
_NOT_KEPT = "To keep them for later runs, set NUMBA_CACHE_DIR to a folder that you can write to."
_is_due: bool | None = None  # None: due in a main process, but not in a worker


def is_due() -> bool:
    return multiprocessing.parent_process() is None if _is_due is None else _is_due


def make_due() -> None:
    """Let this worker give the notice. A pool asks just one, so that it appears only once."""
    global _is_due
    _is_due = True


def give(is_cached: bool) -> None:
    global _is_due
    if is_due() and sys.stderr is not None:
        _is_due = False
        with suppress(OSError, ValueError):  # a full log or a closed stream must not stop the work
            # Unlike print, this does not break into the line of a progress bar.
            tqdm.write(f"{_COMPILING} {_KEPT if is_cached else _NOT_KEPT}", sys.stderr)
