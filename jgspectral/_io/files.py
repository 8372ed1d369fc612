"""Writing that never damages an old file, and never throws away a new one."""

import errno
import itertools
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import PathLike


def link_target(path: Path) -> Path:
    """The file that writing to ``path`` should change. It need not exist."""
    return Path(os.path.realpath(path)) if path.is_symlink() else path


def check_writable(path: PathLike, needed: float = 0) -> Path:
    """Find out, before the work is done, that ``needed`` bytes can go to ``path``."""
    target = link_target(Path(path))
    if target.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
    if os.path.lexists(target) and not target.is_file():
        raise InputError(
            f"Cannot write {path}: it is a device, a pipe or a loop of links. Give a file name."
        )
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}. Create it.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: no permission. Choose another folder.")
    free = shutil.disk_usage(target.parent).free
    if needed > free:
        raise InputError(
            f"{path} needs about {checks.byte_size(needed)} of disk, and "
            f"{checks.byte_size(free)} is free. Save fewer times or wider bins (bin_width)."
        )
    return Path(path)


def new_scratch(path: Path) -> Path:
    """A new, empty temporary file in the target's folder, where renaming it is atomic."""
    target, numbers = link_target(path), itertools.count(1)
    while True:
        scratch = target.with_name(f"{target.stem}.{next(numbers)}.tmp{target.suffix}")
        with suppress(FileExistsError):
            scratch.touch(exist_ok=False)
            return scratch


def scratches_of(path: Path) -> list[Path]:
    """The temporary files for ``path``, whose writers are still at work or were killed."""
    target = link_target(path)
    return sorted(
        other
        for other in target.parent.glob("*.tmp*")
        if other.name.rsplit(".", 3)[::2] == [target.stem, "tmp"] and other.suffix == target.suffix
    )


def name_for_partial(target: Path) -> Path:
    """``target``, or if that exists NAME.partial.nc: an incomplete result replaces no file."""
    path, attempt = target, 0
    while path.exists():
        attempt += 1
        number = f"-{attempt}" if attempt > 1 else ""
        path = target.with_name(f"{target.stem}.partial{number}{target.suffix}")
    return path


def reserve(path: Path, size: int) -> None:
    """Make sure that the file can grow to ``size`` bytes, or raise OSError.

    Where the system can, the room is taken at once, as zeros at the end of the file.
    """
    present = path.stat().st_size
    if size <= present:
        return
    if hasattr(os, "posix_fallocate"):
        try:
            with path.open("r+b") as file:
                return os.posix_fallocate(file.fileno(), present, size - present)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.EOPNOTSUPP):
                raise
    if shutil.disk_usage(path.parent).free < size - present:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def discard(scratch: Path) -> None:
    # Emptied first: a file that a library failed to close keeps its disk space when it is deleted.
    with suppress(OSError):
        os.truncate(scratch, 0)
    with suppress(OSError):
        scratch.unlink()


def move_into_place(scratch: Path, path: Path) -> None:
    """Give a finished file its name, and the permissions of the file that it replaces."""
    target = link_target(path)
    with suppress(OSError):
        shutil.copymode(target, scratch)
    try:
        scratch.replace(target)
    except OSError as error:
        raise _reworded(
            error,
            f"Cannot replace {path} ({error.strerror or error}); another program may have it "
            f"open. The new file is kept as {scratch}.",
        ) from error


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Report a failed write as an OSError that names ``path``. netCDF4 raises RuntimeError."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        message = f"Cannot write {path} ({cause}). Check that the disk and your quota have room."
        raise _reworded(error, message) from error


def _reworded(error: Exception, message: str) -> OSError:
    """An OSError with a new message, but the same class and errno, which callers may test."""
    new = type(error)(message) if isinstance(error, OSError) else OSError(message)
    new.errno = getattr(error, "errno", None)
    return new


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a scratch path, and move it onto ``path`` only if the block succeeds."""
    target = check_writable(path)
    with writing(path):
        scratch = new_scratch(target)
        try:
            yield scratch
        except BaseException:
            discard(scratch)
            raise
    move_into_place(scratch, target)
