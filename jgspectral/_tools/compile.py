"""How the inner loops are compiled.

numba's cache notices changes to one file only, so compiled functions call no others but those of
their own file. They release the GIL, and may reorder sums but not ignore NaN.
"""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Any:
    options: Any = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable, so every process compiles for itself
        return numba.njit(**options)(function)
