"""No state of numba's cache may stop a computation, or change its result."""

import errno
import runpy
import sys
import types

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

SOURCE = """
from jgspectral._tools.compile import compiled

@compiled
def scaled(x):
    return {} * x
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Gives the function as a new process would find it, after writing it if there is a factor."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setitem(sys.modules, "loop", types.ModuleType("loop"))

    def fresh(factor=None):
        if factor is not None:
            (tmp_path / "loop.py").write_text(SOURCE.format(factor))
        return runpy.run_path(str(tmp_path / "loop.py"), run_name="loop")["scaled"]

    return fresh


def full_disk(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("method", ["_open_for_write", "_save_data"])
def test_a_full_cache_neither_stops_nor_serves_old_code(fresh, monkeypatch, method):
    assert fresh(2)(1) == 2
    with monkeypatch.context() as patch:
        patch.setattr(IndexDataCacheFile, method, full_disk)
        assert fresh(30)(1) == 30
    assert fresh()(1) == 30


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda old: b"", lambda old: old[: len(old) // 2] + b"?"])
def test_a_damaged_cache_is_mended(fresh, tmp_path, suffix, damage):
    fresh(2)(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    for hits in (0, 1):
        function = fresh()
        assert function(1) == 2
        assert sum(function.stats.cache_hits.values()) == hits


def test_no_writable_folder_is_needed(fresh, monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setattr("os.makedirs", full_disk)
        assert fresh(2)(1) == 2
    assert not list(tmp_path.rglob("*.nbi"))
