"""Sweeps that the first release saved still resume."""

import dataclasses
import shutil
import sys
from pathlib import Path

import pytest
import saved_sweeps
import xarray as xr
from saved_sweeps import GRID, MODEL, Inline

import jgspectral as jg
from jgspectral._cli.main import main
from jgspectral._sweep.fingerprint import fingerprint
from jgspectral._sweep.first_fingerprint import first_fingerprint

FIXTURES = Path(__file__).parents[1] / "fixtures" / "sweeps-1"
same_python = pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="bytecode is compared")
with_functions = [pytest.param(name, marks=same_python) for name in ("model_function", "partial")]


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURES, tmp_path / "copies")


@pytest.mark.filterwarnings("error:.*kept no record")
@pytest.mark.parametrize("name", ["components", "simulate", *with_functions])
def test_only_the_pending_points_are_computed(folder, name):
    (model, *arguments), options = saved_sweeps.calls()[name]
    path, pool = folder / f"{name}.nc", Inline()
    before = jg.load(path)
    assert before["status"].values.tolist() == ["done", "pending", "pending"]
    with pytest.raises(jg.InputError, match="from another sweep"):
        jg.sweep(model.replace(search_volume=51), *arguments, executor=pool, out=path, **options)
    for _ in range(2):
        resumed = jg.sweep(model, *arguments, executor=pool, out=path, **options)
        assert pool.count == 2
    xr.testing.assert_equal(resumed[list(before)].isel(efficiency=0), before.isel(efficiency=0))
    fresh = jg.sweep(model, *arguments, executor=Inline(), **options)
    xr.testing.assert_equal(resumed.isel(efficiency=[1, 2]), fresh.isel(efficiency=[1, 2]))


@same_python
def test_unrecorded_data_is_pointed_out_once_and_watched_from_then_on(folder, monkeypatch):
    def run():
        return jg.sweep(
            MODEL, GRID, saved_sweeps.priced, executor=Inline(), out=folder / "table.nc"
        )

    with pytest.warns(UserWarning, match="no record of PRICES in priced") as caught:
        assert run()["value"].values == pytest.approx([0.2, 0.4, 0.6])
        run()
    assert [warning.filename for warning in caught] == [__file__]
    monkeypatch.setattr(saved_sweeps, "PRICES", saved_sweeps.PRICES * 2)
    with pytest.raises(jg.InputError, match=r"another sweep.*PRICES in priced"):
        run()


@same_python
def test_its_machine_faults_are_tried_again(folder):
    path, pool = folder / "faults.nc", Inline()
    assert jg.load(path)["status"].values.tolist() == ["failed"] * 3
    result = jg.sweep(MODEL, GRID, saved_sweeps.faulty, executor=pool, out=path)
    assert result["status"].values.tolist() == ["done", "done", "failed"]
    assert result["value"].values[:2] == pytest.approx([-5, -10])
    assert pool.count == 2


def test_the_same_command_accepts_its_file(folder):
    words = "sweep stability --vary kernel.width=0.5,0.6 --task steady --dx 0.1 --out"
    assert main([*words.split(), str(folder / "command.nc")]) == 0
    xr.testing.assert_equal(jg.load(folder / "command.nc"), jg.load(FIXTURES / "command.nc"))


@pytest.mark.parametrize("digest", [fingerprint, first_fingerprint])
def test_fields_of_a_later_release_count_only_when_they_are_set(digest):
    def post_init(self):
        jg.Model.__post_init__(self)
        object.__setattr__(self, "share", self.share + 0.0)  # equal, but another object
        object.__setattr__(self, "derived", 2 * self.efficiency)

    added = [
        ("diet", object, None),
        ("share", float, 0.5),
        ("groups", dict, dataclasses.field(default_factory=dict)),
        ("derived", float, dataclasses.field(init=False)),
    ]
    later = dataclasses.make_dataclass(
        "Model", added, bases=(jg.Model,), namespace={"__post_init__": post_init}, frozen=True
    )
    later.__module__ = "jgspectral._model.moved"
    assert digest(later(**vars(MODEL))) == digest(MODEL)
    for change in ({"diet": 1}, {"share": 0.6}, {"groups": {"cod": 1}}):
        assert digest(later(**vars(MODEL) | change)) != digest(MODEL)
