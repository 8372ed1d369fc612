"""What every writer does about links, full disks and files that cannot be replaced."""

import os
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
import xarray as xr

import jgspectral as jg
from jgspectral._io import files, netcdf
from jgspectral._io.stream import SnapshotFile

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-1"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links, pipes and limits")


def save(path):
    jg.load(FIXTURES / "run.nc").save(path)


def plot(path):
    jg.load(FIXTURES / "fit.nc").plot(path)


def stream(path):
    file = SnapshotFile(path)
    file.append(netcdf.read_dataset(FIXTURES / "run.nc").isel(t=[-1]))
    file.close("complete")


writers = pytest.mark.parametrize(
    ("write", "suffix", "start"),
    [(save, "nc", b"\x89HDF"), (stream, "nc", b"\x89HDF"), (plot, "png", b"\x89PNG")],
)


@posix
@writers
def test_a_link_stays_and_its_file_keeps_its_permissions(tmp_path, write, suffix, start):
    (tmp_path / "store").mkdir()
    link, real = tmp_path / f"a.{suffix}", tmp_path / "store" / "real"
    link.symlink_to("store/real")
    write(link)  # through a link to nothing yet
    real.write_text("old")
    real.chmod(0o640)
    write(link)
    assert link.is_symlink()
    assert real.read_bytes().startswith(start)
    assert real.stat().st_mode & 0o777 == 0o640
    assert len(list(tmp_path.rglob("*"))) == 3


@posix
def test_only_plain_files_are_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, leads_to, words in [
        ("a.nc", "pipe", "a pipe"),
        ("b.nc", "b.nc", "loop of links"),
        ("c.nc", "nowhere/c.nc", "no folder"),
    ]:
        (tmp_path / name).symlink_to(leads_to)
        with pytest.raises(jg.InputError, match=words):
            save(tmp_path / name)


@writers
def test_a_failed_rename_keeps_both_files(tmp_path, monkeypatch, write, suffix, start):
    def in_use(*_):
        raise PermissionError(13, "Access is denied")

    path = tmp_path / f"a.{suffix}"
    path.write_text("old")
    monkeypatch.setattr(Path, "replace", in_use)
    with pytest.raises(PermissionError, match=rf"kept as .*a\.1\.tmp\.{suffix}"):
        write(path)
    (new,) = files.scratches_of(path)
    assert (path.read_text(), new.read_bytes()[:4]) == ("old", start)


@posix
@pytest.mark.parametrize(("write", "name"), [(save, "a.nc"), (plot, "a.png")])
def test_a_full_disk_is_an_oserror_and_leaves_the_old_file(tmp_path, write, name):
    import resource

    (tmp_path / name).write_text("old")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5000, before[1]))
    try:
        with pytest.raises(OSError, match=f"Cannot write .*{name} .* room"):
            write(tmp_path / name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "old")]
    write(tmp_path / name)  # and once there is room, the same call works


def test_a_file_whose_data_cannot_be_read_is_called_damaged(tmp_path):
    dataset, path = xr.load_dataset(FIXTURES / "run.nc"), tmp_path / "a.nc"
    dataset.to_netcdf(path, encoding={"u": {"fletcher32": True, "contiguous": False}})
    path.write_bytes(path.read_bytes().replace(dataset["u"].values[0, :2].tobytes(), bytes(16)))
    with pytest.raises(jg.InputError, match="is damaged"):
        jg.load(path)


def test_a_backend_that_is_not_installed_does_not_stop_a_plot(tmp_path, monkeypatch):
    monkeypatch.setitem(plt.rcParams, "backend", "module://absent_inline.backend_inline")
    monkeypatch.setattr(plt, "_backend_mod", None)
    plot(tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
