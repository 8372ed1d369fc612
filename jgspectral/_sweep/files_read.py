"""Which data files a user's code reads, so that a sweep can tell when one has changed."""

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
_SYSTEM_FOLDERS = ("/proc/", "/sys/", "/dev/", "/usr/share/", os.path.dirname(os.__file__) + os.sep)
_CODE_SUFFIXES = (".py", ".pyc", ".nbi", ".nbc")  # the last two are numba's
_opened: ContextVar[dict[str, bool] | None] = ContextVar("opened", default=None)


def is_library_file(path: str) -> bool:
    if Path(path).parent.suffix in (".egg-info", ".dist-info"):  # of a package under development
        return True
    return path.startswith(_SYSTEM_FOLDERS) or not _LIBRARY_FOLDERS.isdisjoint(Path(path).parts)


@contextmanager
def recording_reads(paths: list[str]) -> Iterator[None]:
    """Add to ``paths`` the data files that this thread reads in the block and does not write."""
    _listen()
    token = _opened.set(is_written := dict[str, bool]())
    try:
        yield
    finally:
        _opened.reset(token)
        paths.extend(
            path
            for path, written in is_written.items()
            if not (written or is_library_file(path))
            if not (path.endswith(_CODE_SUFFIXES) or path in sys.path)
        )


@cache  # an audit hook cannot be removed, so it is added once
def _listen() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and (is_written := _opened.get()) is not None:
            file, _, flags = arguments
            if not isinstance(file, int):
                path, writes = os.fsdecode(file), bool(flags & (os.O_WRONLY | os.O_RDWR))
                is_written[path] = writes or is_written.get(path, False)

    sys.addaudithook(hook)


def checksum(path: str) -> str | None:
    """The SHA-256 of a file's contents, or None if there is no ordinary file to read."""
    with suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None
