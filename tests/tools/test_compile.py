"""No state of numba's cache may stop a computation, or change its result."""

import errno
import os
import runpy
import subprocess
import sys
import types

import numba
import pytest
from numba.core.caching import IndexDataCacheFile
from numba.core.dispatcher import Dispatcher

from jgspectral._tools import compile_notice, numba_internals

SOURCE = """
from jgspectral._tools.compile import compiled

@compiled
def scaled(x):
    return {} * x

@compiled
def twice(x):
    return scaled(x) + scaled(1)
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Gives the function as a new process would find it, after writing it if there is a factor."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setitem(sys.modules, "loop", types.ModuleType("loop"))

    def fresh(factor=None, name="scaled"):
        monkeypatch.setattr(compile_notice, "_is_due", None)
        if factor is not None:
            (tmp_path / "loop.py").write_text(SOURCE.format(factor))
        return runpy.run_path(str(tmp_path / "loop.py"), run_name="loop")[name]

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


def test_no_writable_folder_is_needed(fresh, monkeypatch, tmp_path, capsys):
    with monkeypatch.context() as patch:
        patch.setattr("os.makedirs", full_disk)
        assert fresh(2)(1) == 2
    assert not list(tmp_path.rglob("*.nbi"))
    assert "set NUMBA_CACHE_DIR" in capsys.readouterr().err


def test_a_constant_argument_costs_no_second_compilation(fresh, tmp_path):
    assert fresh(2, "twice")(3) == 8
    assert len(list(tmp_path.rglob("*scaled*.nbc"))) == 1


def test_compiling_is_announced_once_and_loading_never(fresh, capsys):
    function = fresh(2, "twice")
    assert (function(1), function(1.5)) == (4, 5)
    out, err = capsys.readouterr()
    assert (out, err.count("Compiling"), err.count("\n")) == ("", 1, 1)
    assert fresh(name="twice")(1) == 4
    assert capsys.readouterr() == ("", "")


SWEEP = """
import os, pathlib, time
import jgspectral as jg

def task(model):
    pathlib.Path(f"{os.getpid()}.pid").touch()
    while len(list(pathlib.Path().glob("*.pid"))) < 2:  # each worker gets a point
        time.sleep(0.01)
    from loop import scaled
    return {"value": scaled(1 if model.efficiency < 0.15 else 1.0)}  # and has to compile

done = jg.sweep(jg.read_scenario("waves").model, {"efficiency": [0.1, 0.2]}, task, workers=2)
print(done["value"].values)
"""


def test_one_worker_of_a_sweep_speaks_for_all(tmp_path):
    (tmp_path / "loop.py").write_text(SOURCE.format(2))
    (tmp_path / "script.py").write_text(SWEEP)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = subprocess.run(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.stdout == "[2. 2.]\n", done.stderr
    assert done.stderr.count("Compiling") == 1


def without_module(patch):
    patch.delitem(sys.modules, "jgspectral._tools.numba_internals")
    patch.delattr("numba.core.caching.FunctionCache")


def with_another_signature(patch):
    template = Dispatcher.get_call_template
    patch.setattr(Dispatcher, "get_call_template", lambda self, a, k, new=0: template(self, a, k))


def with_a_renamed_attribute(patch):
    other = property(lambda self: object(), lambda self, value: None)
    patch.setattr(numba_internals._DispensableCache, "_cache_file", other, raising=False)


@pytest.mark.parametrize(
    "change", [without_module, with_another_signature, with_a_renamed_attribute]
)
def test_plain_njit_serves_if_numba_changes_its_private_members(fresh, monkeypatch, change):
    change(monkeypatch)
    assert fresh(2, "twice")(3) == 8
    function = fresh(name="twice")
    assert function(3) == 8
    assert type(function._cache).__name__ == "FunctionCache"
    assert sum(function.stats.cache_hits.values()) == 1
    monkeypatch.setattr("os.makedirs", full_disk)
    assert fresh(5)(1) == 5
