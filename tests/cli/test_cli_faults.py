"""Signals, kills and full disks, in real processes where it takes one."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from cases import WAVES, WAVES_START
from matplotlib.figure import Figure

import jgspectral as jg
from jgspectral._solvers.runs.solve import Integration

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
ENDLESS = "run waves --until 1e3 --every 0.1"


@contextmanager
def started(folder, line, prepare=None, **environment):
    with subprocess.Popen(
        [sys.executable, "-m", "jgspectral", *line.split()],
        cwd=folder,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=prepare,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_snapshots(process, folder):
    while process.poll() is None and sum(f.stat().st_size for f in folder.iterdir()) < 2e5:
        time.sleep(0.01)


def solved(times, **options):
    return jg.solve(jg.discretize(WAVES), WAVES_START, times, **options)


@pytest.mark.parametrize(
    ("stop", "ctrl_c"), [(signal.SIGINT, signal.SIG_DFL), (signal.SIGTERM, signal.SIG_IGN)]
)
def test_ctrl_c_keeps_the_snapshots(tmp_path, stop, ctrl_c):
    with started(tmp_path, ENDLESS, lambda: signal.signal(signal.SIGINT, ctrl_c)) as process:
        wait_for_snapshots(process, tmp_path)
        process.send_signal(stop)
        errors = process.communicate(timeout=120)[1]
    assert process.returncode == 130
    run = jg.load(tmp_path / "waves.nc")
    assert (
        errors
        == f"Interrupted. The {run.t.size} snapshots reached are kept in waves.nc; see --restart.\n"
    )
    assert run.status == "interrupted"
    assert run.t.size > 1
    np.testing.assert_array_equal(run.u, solved(run.t).u)


def test_a_killed_run_is_found_and_continued(tmp_path, command):
    with started(tmp_path, f"{ENDLESS} --bin-width 0.02") as process:
        wait_for_snapshots(process, tmp_path)
        process.kill()
        assert "snapshots are in waves.1.tmp.nc" in process.communicate()[0]
    run = jg.load("waves.1.tmp.nc")
    assert (run.status, run.t.size > 1) == ("interrupted", True)
    assert "the snapshots are in waves.1.tmp.nc" in command("run waves --restart waves.nc", 2)

    until = run.t[-1] + 0.1
    output = command(f"run waves --restart waves.1.tmp.nc --until {until} --out waves.nc")
    assert "waves.1.tmp.nc is from a run that was killed" in output
    whole = solved([*run.t, until])
    np.testing.assert_array_equal(run.final[1], whole.u[-2])
    assert jg.load("waves.nc").u[-1] == pytest.approx(whole.u[-1], rel=2e-3, abs=1e-9)


def test_a_disk_that_fills_costs_no_snapshot(tmp_path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    with started(tmp_path, ENDLESS, limit) as process:
        errors = process.communicate(timeout=300)[1]
    run = jg.load(tmp_path / "waves.nc")
    assert (process.returncode, errors.count("\n"), run.status) == (1, 1, "failed")
    assert f"The {run.t.size} snapshots reached are kept in waves.nc" in errors
    assert run.u.nbytes > 200_000
    np.testing.assert_array_equal(run.u, solved(run.t).u)


def test_the_backend_of_a_notebook_is_not_used(tmp_path):
    saved = Path(__file__).parents[1] / "fixtures" / "format-1" / "fit.nc"
    (tmp_path / "a.nc").write_bytes(saved.read_bytes())
    with started(tmp_path, "plot a.nc", MPLBACKEND="inline") as process:
        assert process.communicate(timeout=120)[0] == "Wrote a.png\n"


def test_a_picture_that_fails_does_not_cost_the_result(command, monkeypatch, tmp_path):
    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Figure, "savefig", full_disk)
    output = command("run waves --until 0.1", 1)
    assert "Cannot write waves.png (No space left on device)" in output
    assert "The result itself is complete, in waves.nc" in output
    assert [path.name for path in tmp_path.iterdir()] == ["waves.nc"]


def test_a_run_whose_file_cannot_be_replaced_is_kept(command, monkeypatch):
    def in_use(*_):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", in_use)
    assert "kept in waves.1.tmp.nc" in command("run waves --until 0.1", 1)
    assert jg.load("waves.1.tmp.nc").status == "complete"


def test_running_out_of_memory_keeps_the_snapshots(command, monkeypatch):
    snapshots = Integration.__iter__

    def exhausted(self):
        yield from snapshots(self)
        raise MemoryError

    monkeypatch.setattr(Integration, "__iter__", exhausted)
    assert "Out of memory. The 3 snapshots" in command("run waves --until 0.1", 1)
