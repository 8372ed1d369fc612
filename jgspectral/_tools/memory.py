"""How much memory this process can still get, under every limit that applies to it."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

_ROOT = Path("/")
# For each kind of cgroup: where it is usually mounted, its limit, its use, and the prefix in
# memory.stat of the figures that include the groups below it.
_CGROUPS = {
    "cgroup2": ("/sys/fs/cgroup", "memory.max", "memory.current", ""),
    "cgroup": ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}


def available_memory() -> float:
    """Bytes left on the machine, in the container or batch job, and under ``ulimit``."""
    rooms = [psutil.virtual_memory().available, *_room_in_cgroups(), *_room_under_ulimit()]
    return max(0.0, float(min(rooms)))


def _room_under_ulimit() -> Iterator[int]:
    try:
        import resource
    except ImportError:  # Windows
        return
    used = psutil.Process().memory_info()
    for kind, field in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            yield limit - getattr(used, field, 0)


def _room_in_cgroups() -> Iterator[int]:
    for kind, (usual, limit_file, use_file, prefix) in _CGROUPS.items():
        for folder in _groups(kind, usual):
            with suppress(OSError, ValueError):  # no such controller, or the limit is "max"
                limit = int((folder / limit_file).read_text())
                used = int("".join(_lines(folder / use_file)) or 0)
                figures = dict(map(str.split, _lines(folder / "memory.stat")))
                # The kernel counts cached files as used, but frees them when memory is needed.
                cached = (figures.get(f"{prefix}{age}_file", 0) for age in ("active", "inactive"))
                yield limit - max(0, used - sum(map(int, cached)))


def _groups(kind: str, usual: str) -> set[Path]:
    """The folders of this process's group and of all above it, any of which may have a limit."""
    own = PurePosixPath("/")
    for line in _lines(_ROOT / "proc/self/cgroup"):
        _, controllers, path = line.split(":", 2)
        if ("memory" if kind == "cgroup" else "") in controllers.split(","):
            own = PurePosixPath(path)
    # A container mounts only its own branch of the tree.
    mounts = [("/", usual)]
    for line in _lines(_ROOT / "proc/self/mountinfo"):
        place, _, system = line.partition(" - ")
        if system.startswith(f"{kind} "):
            branch, mount = place.split()[3:5]
            mounts.append((branch, mount))
    return {
        _ROOT / mount.lstrip("/") / group.relative_to(branch)
        for branch, mount in mounts
        for group in (own, *own.parents)
        if group.is_relative_to(branch)
    }


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text().splitlines()
    except (OSError, UnicodeError):
        return []
