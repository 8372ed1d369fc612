"""How the inner loops are compiled.

numba's cache notices changes to one file only, so compiled functions call no others but those of
their own file. They release the GIL, and may reorder sums but not ignore NaN.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache


class _DispensableCache(FunctionCache):
    """A cache only saves time. If it is full, unwritable or damaged, the function is compiled."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            return self._forget()

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:
            # The index is written first, and may now point at the code of an older version.
            self._forget()

    def _forget(self) -> None:
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()


def compiled(function: Callable[..., Any]) -> Any:
    options: Any = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}
    dispatcher = numba.njit(**options)(function)
    # This is what cache=True does. Where no folder is writable, every process compiles for itself.
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _DispensableCache(function)
    return dispatcher
