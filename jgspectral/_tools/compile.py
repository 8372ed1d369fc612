"""How the inner loops are compiled.

numba's cache notices changes to one file only, so compiled functions call no others but those of
their own file. They release the GIL, and may reorder sums but not ignore NaN.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.types import unliteral

from . import compile_notice


class _DispensableCache(FunctionCache):
    """A cache only saves time. If it is full, unwritable or damaged, the function is compiled."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            if (loaded := super().load_overload(sig, target_context)) is not None:
                return loaded
        except Exception:  # a damaged pickle can raise anything
            self._forget()
        compile_notice.give(is_cached=True)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:
            # The index is written first, and may now point at the code of an older version.
            self._forget()

    def _forget(self) -> None:
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()


class _NoCache(NullCache):
    """Where no folder is writable, every process compiles for itself."""

    def load_overload(self, sig: Any, target_context: Any) -> None:
        compile_notice.give(is_cached=False)


def _ignore_constants(dispatcher: Any) -> None:
    """numba would compile a function again for each constant that compiled code passes to it."""
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)


def compiled(function: Callable[..., Any]) -> Any:
    options: Any = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}
    dispatcher = numba.njit(**options)(function)
    if hasattr(dispatcher, "get_call_template"):  # not under NUMBA_DISABLE_JIT
        _ignore_constants(dispatcher)
    try:
        dispatcher._cache = _DispensableCache(function)  # this is what cache=True does
    except (RuntimeError, OSError):
        dispatcher._cache = _NoCache()
    return dispatcher
