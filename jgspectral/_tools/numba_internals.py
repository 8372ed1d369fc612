"""Improvements to compiled functions that need numba's private members.

Importing this module or calling ``improve`` raises an error if numba has changed those members.
"""

import inspect
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.types import unliteral

from . import compile_notice
from .threads import held_across_forks

held_across_forks(global_compiler_lock)


class _DispensableCache(FunctionCache):
    """A cache only saves time. If it is full, unwritable or damaged, the function is compiled."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._index_file, self._load = Path(self._cache_file._index_path), self._load_overload

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first import all that it needs to compile, which takes longer than a run."""
        try:
            rtsys.initialize(target_context)
            if (loaded := self._load(sig, target_context)) is not None:
                return loaded
        except Exception:  # a damaged pickle can raise anything
            self._forget()
        compile_notice.give(is_cached=True)
        return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        try:
            super().save_overload(*arguments, **keywords)
        except Exception:
            # The index is written first, and may be left pointing at the code of an older version.
            self._forget()

    def _forget(self) -> None:
        with suppress(OSError):
            self._index_file.unlink()


class _NoCache(NullCache):
    """Where no folder is writable, every process compiles for itself."""

    def load_overload(self, *_: Any, **__: Any) -> None:
        compile_notice.give(is_cached=False)


def improve(dispatcher: Any) -> Any:
    """Give a jitted function a cache that cannot fail, and one compilation for all constants."""
    template = dispatcher.get_call_template
    parameters = list(inspect.signature(template).parameters)
    if parameters != ["args", "kws"] or not isinstance(dispatcher._cache, NullCache):
        raise TypeError("numba's dispatcher has changed.")
    # numba would compile a function again for each constant that compiled code passes to it.
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
    try:
        dispatcher._cache = _DispensableCache(dispatcher.py_func)  # in place of cache=True
    except (RuntimeError, OSError):
        dispatcher._cache = _NoCache()
    return dispatcher
