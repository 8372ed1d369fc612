import os
import shutil
import signal
import sys

import netCDF4
import numpy as np
import pytest
import xarray as xr

from jgspectral._io import netcdf
from jgspectral._io.stream import SnapshotFile
from jgspectral._tools.interrupts import stop_signals


def snapshot(k, cells=7):
    """Of no result in particular: a stream must not depend on names or dimensions."""
    return xr.Dataset(
        {
            "density": (("t", "species", "x"), np.full((1, 2, cells), k + 0.5)),
            "catch": (("t", "species"), [[k, 2.0 * k]]),
            "final_density": (("species", "cell"), np.full((2, 3 * cells), k + 0.25)),
        },
        coords={"t": [k / 10], "species": ["cod", "sprat"]},
        attrs=netcdf.file_attributes("run", None, {}) | {"steps": str(10**k)},
    )


def check(path, status):
    """That the file is what its snapshots say; returns their number."""
    found = netcdf.read_dataset(path)
    parts = [snapshot(k) for k in range(found.sizes["t"])]
    expected = xr.concat([part.drop_vars("final_density") for part in parts], "t")
    expected["final_density"] = parts[-1]["final_density"]
    xr.testing.assert_identical(found, expected.assign_attrs(parts[-1].attrs, status=status))
    return len(parts)


class Watched:
    """A netCDF4 file that calls ``hook`` before and after each time that it goes to the disk."""

    def __init__(self, file, hook):
        self._file, self._hook = file, hook

    def sync(self):
        self._hook()
        self._file.sync()
        self._hook()

    def __getitem__(self, name):
        return self._file[name]


def append_watched(stream, k, hook):
    file = stream._file
    stream._file = stream._journal._file = Watched(file, hook)
    try:
        stream.append(snapshot(k))
    finally:
        stream._file = stream._journal._file = file


@pytest.fixture
def stream(tmp_path):
    stream = SnapshotFile(tmp_path / "a.nc")
    stream.append(snapshot(0))
    stream.append(snapshot(1))
    yield stream
    stream.close("failed")


def test_a_finished_stream_needs_no_journal(stream):
    path = stream.close("complete")
    assert check(path, "complete") == 2
    xr.testing.assert_identical(xr.load_dataset(path), netcdf.read_dataset(path))


def test_a_kill_at_any_stage_leaves_a_whole_snapshot_with_its_own_state(stream, tmp_path):
    counts = []

    def kill():
        counts.append(check(shutil.copy(stream.scratch, tmp_path / "left.nc"), "interrupted"))

    append_watched(stream, 2, kill)
    assert counts == sorted(counts)
    assert set(counts) == {2, 3}


def test_a_state_that_was_half_overwritten_is_not_used(stream, tmp_path):
    with netCDF4.Dataset(shutil.copy(stream.scratch, tmp_path / "left.nc"), "a") as file:
        file["final_density"][1] = snapshot(0)["final_density"][1]
    assert check(tmp_path / "left.nc", "interrupted") == 2


@pytest.mark.parametrize("failing", range(8))
def test_a_failed_write_at_any_stage_keeps_the_rest(stream, failing):
    calls = iter(range(100))

    def fail():
        if next(calls) == failing:
            raise RuntimeError("NetCDF: HDF error")

    with pytest.raises(OSError, match=r"Cannot write .*a\.nc"):
        append_watched(stream, 2, fail)
    assert check(stream.close("failed"), "failed") >= stream.count >= 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGHUP")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_requests_to_stop_wait_for_the_snapshot_where_ctrl_c_is_ignored(stream, name):
    number = getattr(signal, name)
    before = signal.signal(signal.SIGINT, signal.SIG_IGN), signal.signal(number, signal.SIG_DFL)
    try:
        with pytest.raises(KeyboardInterrupt), stop_signals():
            append_watched(stream, 2, lambda: signal.raise_signal(number))
    finally:
        signal.signal(signal.SIGINT, before[0])
        signal.signal(number, before[1])
    assert xr.load_dataset(stream.close("interrupted"))["t"].values.tolist() == [0, 0.1, 0.2]


@pytest.mark.skipif(not hasattr(os, "posix_fallocate"), reason="room cannot be reserved")
@pytest.mark.parametrize("cells", [7, 300])
def test_the_file_never_outgrows_the_room_taken_for_it(tmp_path, cells):
    stream, first = SnapshotFile(tmp_path / "a.nc"), snapshot(0, cells)
    for count in range(1, 140):  # HDF5 splits its index after 64 chunks
        stream.append(first)
        assert stream.scratch.stat().st_size <= stream._room(count)
    assert stream.close("complete").stat().st_size < stream._room(count)


@pytest.mark.parametrize("unwritten", ["t", "catch"])
def test_the_unfinished_row_in_a_file_of_the_first_release_is_dropped(stream, tmp_path, unwritten):
    dataset = xr.load_dataset(stream.close("interrupted"))
    dataset.to_netcdf(tmp_path / "old.nc", unlimited_dims=["t"])
    with netCDF4.Dataset(tmp_path / "old.nc", "a") as file:
        for name in {"density", "t", "catch"} - {unwritten}:
            file[name][2] = 7
    assert check(tmp_path / "old.nc", "interrupted") == 2
