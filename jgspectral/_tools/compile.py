"""How the inner loops are compiled.

numba's cache notices changes to one file only, so compiled functions call no others but those of
their own file. They release the GIL, and may reorder sums but not ignore NaN.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Any:
    options: Any = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}
    with suppress(Exception):  # private members can change in any way
        from .numba_internals import improve

        return improve(numba.njit(**options)(function))
    with suppress(RuntimeError, OSError):  # no folder for the cache is writable
        return numba.njit(cache=True, **options)(function)
    return numba.njit(**options)(function)
