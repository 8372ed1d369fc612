"""Sweeps that the releases saved still resume."""

import shutil
from pathlib import Path

import pytest
import saved_sweeps
import xarray as xr
from saved_sweeps import GRID, MODEL, Inline

import jgspectral as jg
from jgspectral._cli.main import main

FIXTURES = Path(__file__).parents[1] / "fixtures"
CALLS = saved_sweeps.calls() | saved_sweeps.more_calls()
FILES = [f"sweeps-{k}/{name}" for k in (1, 2) for name in saved_sweeps.calls()]
WITHOUT_CODE = ("components", "simulate", "web")


@pytest.fixture
def copy(tmp_path):
    return lambda name: shutil.copy(FIXTURES / f"{name}.nc", tmp_path)


# A better scheme may move the numbers of a function that calls a solver.
@pytest.mark.filterwarnings("ignore:.*another release.*gives another (value|.*biomass)")
@pytest.mark.parametrize("file", [*FILES, "sweeps-2/web", "sweeps-2/web_task"])
def test_the_finished_point_is_kept_and_the_others_are_computed(copy, file):
    (model, *arguments), options = CALLS[name := Path(file).name]
    path, pool = copy(file), Inline()
    before = jg.load(path)
    assert before["status"].values.tolist() == ["done", "pending", "pending"]
    other = model.replace({"plankton.capacity" if "web" in name else "search_volume": 51})
    with pytest.raises(jg.InputError, match=r"from another sweep: model.* is now 51"):
        jg.sweep(other, *arguments, executor=pool, out=path, **options)
    resumed = jg.sweep(model, *arguments, executor=pool, out=path, **options)
    assert pool.count == (2 if name in WITHOUT_CODE else 3)
    first, rest = (dict.fromkeys(arguments[0], k) for k in (0, [1, 2]))
    xr.testing.assert_equal(resumed[list(before)].isel(first), before.isel(first))
    fresh = jg.sweep(model, *arguments, executor=Inline(), **options)
    xr.testing.assert_equal(resumed.isel(rest), fresh.isel(rest))


@pytest.mark.parametrize("release", [1, 2])
def test_changed_data_is_refused_and_a_slight_change_is_pointed_out(copy, monkeypatch, release):
    def run(price):
        monkeypatch.setattr(saved_sweeps, "PRICES", {"cod": price})
        return jg.sweep(MODEL, GRID, saved_sweeps.priced, executor=Inline(), out=path)

    path = copy(f"sweeps-{release}/table")
    with pytest.raises(jg.InputError, match="gives another value"):
        run(3.0)
    with pytest.warns(jg.AccuracyWarning, match="begun by another release"):
        assert run(2.02)["value"].values == pytest.approx([0.2, 0.404, 0.606])


def test_a_random_task_resumes(copy):
    before = jg.load(path := copy("sweeps-2/random"))
    with pytest.warns(jg.AccuracyWarning, match=r"another noise"):
        resumed = jg.sweep(MODEL, GRID, saved_sweeps.noisy, executor=Inline(), out=path)
    assert resumed["noise"][0] == before["noise"][0]
    assert resumed["sure"].values.tolist() == GRID["efficiency"]


@pytest.mark.parametrize("release", [1, 2])
def test_machine_faults_are_tried_again(copy, release):
    path, pool = copy(f"sweeps-{release}/faults"), Inline()
    assert jg.load(path)["status"].values.tolist() == ["failed"] * 3
    result = jg.sweep(MODEL, GRID, saved_sweeps.faulty, executor=pool, out=path)
    assert result["status"].values.tolist() == ["done", "done", "failed"]
    assert result["value"].values[:2] == pytest.approx([-5, -10])
    assert pool.count == 2


def test_the_same_command_accepts_its_file(copy):
    words = "sweep stability --vary kernel.width=0.5,0.6 --task steady --dx 0.1 --out"
    path = copy("sweeps-1/command")
    assert main([*words.split(), path]) == 0
    xr.testing.assert_equal(jg.load(path), jg.load(FIXTURES / "sweeps-1" / "command.nc"))
