"""No result, executor or fault of the machine costs a sweep its finished points."""

import contextlib
import errno
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr
from saved_sweeps import GRID, MODEL, Inline

import jgspectral as jg
from jgspectral._io import netcdf
from jgspectral._tools import checks


def labelled(labels, **more):
    return xr.DataArray([1.0, 2.0], coords={"k": labels}, dims="k", **more)


def odd_at_the_second_point(result, path):
    def task(model):
        return {"good": model.efficiency} | (result if model.efficiency == 0.2 else {})

    returned = jg.sweep(MODEL, GRID, task, executor=Inline(), out=path)
    stored = jg.load(path)
    assert stored["status"].values.tolist() == returned["status"].values.tolist()
    assert stored["good"].values[::2].tolist() == [0.1, 0.3]
    return stored.sel(efficiency=0.2)


@pytest.mark.parametrize(
    "result",
    [
        {"a": labelled(pd.interval_range(0, 2))},
        {"a": labelled([1j, 2j])},
        {"a": labelled(np.array([1, "b"], dtype=object))},
        {"a": xr.DataArray(np.ones((2, 2))).stack(k=["dim_0", "dim_1"])},
        {"a": xr.DataArray([1], dims="per/year")},
        {"a": xr.DataArray([1], dims=[0])},
        {"a": xr.DataArray([1, 2, 3], dims="efficiency")},
        {"a" * 300: 1},
        {"a\ud800": 1},
    ],
)
def test_a_result_that_netcdf_cannot_hold_fails_only_its_point(tmp_path, result):
    point = odd_at_the_second_point(result, tmp_path / "a.nc")
    assert point["status"] == "failed"
    assert point["message"].item().startswith("The task returned")
    assert set(point.variables) == {"efficiency", "status", "message", "good"}
    assert np.isnan(point["good"])


def test_no_attribute_costs_or_changes_a_value(tmp_path):
    odd = {"a": None, "b": {"c": 1}, "d": True, "e": [[1], [2, 3]], "f/g": 1, 2: 3, "h": 2**70}
    attributes = odd | {"scale_factor": 10, "_FillValue": 1.0, "units": "g", "range": [1, 2]}
    point = odd_at_the_second_point({"a": labelled([0, 1], attrs=attributes)}, tmp_path / "a.nc")
    assert point["a"].values.tolist() == [1, 2]
    assert [point["a"].attrs[name] for name in ("units", "b")] == ["g", "{'c': 1}"]


def test_dimensions_are_matched_by_name():
    table = xr.DataArray([[1, 2], [3, 4]], dims=["a", "b"])
    result = jg.sweep(MODEL, {"k": [0, 1]}, lambda _, k: (table, table.T)[k], executor=Inline())
    assert result["value"].values.tolist() == [[[1, 2], [3, 4]]] * 2


def test_any_message_can_be_saved(tmp_path):
    def task(model):
        raise ValueError("a\udcff\0b")

    jg.sweep(MODEL, GRID, task, executor=Inline(), out=tmp_path / "a.nc")
    assert jg.load(tmp_path / "a.nc")["message"][0] == r"ValueError: a\udcff\0b"


def test_a_parameter_that_netcdf_cannot_name_is_refused_first(tmp_path):
    with pytest.raises(jg.InputError, match="cannot hold these parameters"):
        jg.sweep(MODEL, {"a/b": [1]}, lambda model, **_: 1, out=tmp_path / "a.nc")


@pytest.mark.parametrize(
    "labels", [pd.date_range("2020", periods=2), pd.to_timedelta([1, 2], "D"), ["cod", "sprat"]]
)
def test_labels_survive_an_interruption(tmp_path, labels):
    def run(pool):
        return jg.sweep(MODEL, GRID, lambda _: labelled(labels), executor=pool, out=tmp_path / "a")

    with pytest.raises(KeyboardInterrupt):
        run(Inline(1))
    assert run(Inline())["value"].values.tolist() == [[1, 2]] * 3


def test_a_full_disk_leaves_the_points_in_the_error(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(netcdf, "write_dataset", full)
    with pytest.raises(OSError, match="No space") as stop:
        jg.sweep(MODEL, GRID, lambda model: 7, executor=Inline(), out=tmp_path / "a.nc")
    assert stop.value.partial["value"][0] == 7


@pytest.mark.parametrize("count", [5, 1500])  # more than are submitted at once
def test_a_shutdown_ends_the_sweep_and_keeps_its_points(tmp_path, count):
    grid, errors = {"efficiency": np.linspace(0.1, 0.9, count)}, []

    class Closing(ThreadPoolExecutor):
        """Shut down by another thread while the first point runs and the others wait."""

        def submit(self, function, *arguments):
            if not hasattr(self, "began"):
                self.began = True
                return super().submit(self.close_and_run, function, *arguments)
            return super().submit(function, *arguments)

        def close_and_run(self, function, *arguments):
            while self._work_queue.qsize() < min(count - 1, 500):
                time.sleep(0.001)
            self.shutdown(wait=False, cancel_futures=True)
            return function(*arguments)

    def run(pool):
        try:
            jg.sweep(MODEL, grid, lambda model: 1, executor=pool, out=tmp_path / "a.nc")
        except jg.SolverError as error:
            errors.append(str(error))

    pool = Closing(1)
    for _ in range(2):  # the second time it is shut down from the start
        thread = threading.Thread(target=run, args=[pool], daemon=True)
        thread.start()
        thread.join(60)
        assert "was shut down" in errors.pop()
    statuses = jg.load(tmp_path / "a.nc")["status"].values.tolist()
    assert statuses == ["done"] + ["pending"] * (count - 1)


def test_machine_faults_are_tried_again_and_other_failures_are_not(tmp_path):
    class MountError(OSError):
        pass

    def task(model, case):
        if not (tmp_path / "mended").exists():
            if case == 0:
                os._exit(1)
            if case == 1:
                raise MountError("not mounted")
            if case == 2:
                raise MemoryError
            if case == 3:
                raise RuntimeError("no table") from PermissionError()
            if case == 4:
                checks.fits_in_memory("This", 1e20, "Use less.")
            raise ValueError("a mistake")
        return case

    def run(**where):
        return jg.sweep(MODEL, {"case": range(6)}, task, out=tmp_path / "a.nc", **where)

    assert run(workers=1)["status"].values.tolist() == ["failed"] * 6
    (tmp_path / "mended").touch()
    run(executor=Inline())
    stored = jg.load(tmp_path / "a.nc")
    assert stored["value"].values[:5].tolist() == [0, 1, 2, 3, 4]
    assert stored["message"].values.tolist() == [""] * 5 + ["ValueError: a mistake"]


KILLED = """
import os, pathlib, time
import jgspectral as jg

def task(model):
    pathlib.Path("began").touch()
    time.sleep(600)

jg.sweep(jg.read_scenario("waves").model, {"efficiency": [0.1]}, task, workers=1)
"""
# As on Windows, where a process keeps the id of its dead parent.
CONSTANT_PARENT = "import os\nos.getppid = lambda first=os.getppid(): first\n"


@pytest.mark.parametrize("moment", ["while it starts", "at work"])
def test_no_worker_outlives_a_killed_sweep(tmp_path, moment):
    def is_time():
        if moment == "at work":
            return (tmp_path / "began").exists()
        workers = [each for each in parent.children() if "popen_loky" in str(each.cmdline())]
        return any(each.memory_info().rss > 40e6 for each in workers)  # it is importing NumPy

    def alive():
        with contextlib.suppress(psutil.NoSuchProcess):
            return [each for each in children if each.is_running() and each.status() != "zombie"]
        return alive()

    (tmp_path / "sitecustomize.py").write_text(CONSTANT_PARENT * (moment == "at work"))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    words = [sys.executable, "-c", KILLED]
    with psutil.Popen(words, cwd=tmp_path, env=environment, stderr=subprocess.DEVNULL) as parent:
        while parent.poll() is None and not is_time():
            time.sleep(0.01)
        children = parent.children()
        parent.kill()
        deadline = time.monotonic() + 60
        while alive() and time.monotonic() < deadline:
            time.sleep(0.05)
    for child in (left := alive()):
        child.kill()
    assert children
    assert not left
