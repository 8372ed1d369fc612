import dataclasses
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
import saved_results
import xarray as xr
from cases import stability_model
from page_rules import check_picture

import jgspectral as jg
from jgspectral._load import RESULTS

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-1"
KINDS = [cls.kind for cls in RESULTS] + [
    f"web_{k}" for k in ("run", "steady_state", "stability", "cohort", "diet")
]
MODEL = stability_model(0.6, fishing=jg.Fishing(jg.Sigmoid(6, 0.3), 0.2))


@pytest.fixture(scope="module")
def results():
    return saved_results.results()


@pytest.mark.parametrize("kind", KINDS)
def test_every_result_comes_back_whole(results, tmp_path, kind):
    result = results[kind]
    result.save(tmp_path / "a.nc")
    loaded = jg.load(tmp_path / "a.nc")
    assert type(loaded) is type(result)
    assert repr(loaded) == repr(result)
    assert len(repr(loaded)) < 130
    for field in dataclasses.fields(result):
        if field.name not in ("_system", "model", "cycle"):
            values = (getattr(each, field.name) for each in (loaded, result))
            np.testing.assert_equal(
                *(v.values if isinstance(v, xr.DataArray) else v for v in values)
            )
    xr.testing.assert_identical(loaded.to_xarray(), result.to_xarray())
    figure = loaded.plot(tmp_path / "a.png")
    check_picture(figure, getattr(loaded, "model", None))
    panels = [panel for panel in figure.axes if panel.get_label() != "<colorbar>"]
    panels = panels[5:6] if kind == "web_diet" else panels  # its panels share their labels
    assert kind == "history_fit" or all(each.get_xlabel() and each.get_ylabel() for each in panels)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert not plt.get_fignums()


@pytest.mark.parametrize(
    "path", sorted(FIXTURES.parent.glob("format-*/*.nc")), ids=lambda p: f"{p.parent.name}/{p.stem}"
)
def test_stored_files_open_whole(path):
    stored, loaded = xr.load_dataset(path), jg.load(path)
    assert path.stem.endswith(stored.attrs["kind"])
    assert path.parent.name == f"format-{stored.attrs['format_version']}"
    dataset = loaded if isinstance(loaded, xr.Dataset) else loaded.to_xarray()
    # Masses and totals are computed again, and processors differ in the last digit of exp.
    xr.testing.assert_allclose(dataset[list(stored.data_vars)], stored, rtol=1e-14, atol=0)
    for name in {"model", "settings", "statistics"} & stored.attrs.keys():
        assert json.loads(dataset.attrs[name]).items() >= json.loads(stored.attrs[name]).items()


@pytest.mark.filterwarnings("ignore:The leading eigenvalue")
def test_files_of_format_1_can_be_worked_on(tmp_path):
    steady = jg.load(FIXTURES / "steady_state.nc")
    assert steady.model == MODEL
    assert jg.stability(steady).growth_rate == pytest.approx(
        jg.load(FIXTURES / "stability.nc").growth_rate, rel=1e-3
    )
    run = jg.load(FIXTURES / "run.nc")
    assert jg.solve(jg.discretize(run.model, 0.1), run, [0.2]).u[0] == pytest.approx(run.final[1])
    (tmp_path / "s.nc").write_bytes((FIXTURES / "sweep.nc").read_bytes())
    grid = {"kernel.width": [0.3, 0.6, -1], "equation": ["jump", "mvf"]}
    with ThreadPoolExecutor(1) as pool:
        resumed = jg.sweep(MODEL, grid, dx=0.1, executor=pool, out=tmp_path / "s.nc")
    xr.testing.assert_equal(resumed, jg.load(FIXTURES / "sweep.nc"))


def test_functions_are_saved_by_name_only():
    model = jg.load(FIXTURES / "simulation.nc").model
    with pytest.raises(jg.InputError, match="files hold no code: its function <lambda> is missing"):
        jg.discretize(model)
    assert model.replace(held=MODEL.held) == MODEL


def test_foreign_damaged_and_future_files(results, tmp_path):
    path, dataset = tmp_path / "a.nc", results["run"].to_xarray()
    for content, words in [
        (dataset.drop_attrs(), "not saved by jgspectral"),
        (dataset.assign_attrs(format_version=4), "format version 4.* Upgrade"),
        (dataset.drop_vars("u"), "lacks a part"),
    ]:
        content.to_netcdf(path)
        with pytest.raises(jg.InputError, match=words):
            jg.load(path)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(jg.InputError, match="not a readable NetCDF file"):
        jg.load(path)


def test_a_failed_save_leaves_the_old_file(results, tmp_path, monkeypatch):
    def full_disk(self, path, **options):
        path.write_text("half")
        raise OSError("No space left on device")

    (tmp_path / "a.nc").write_text("precious")
    monkeypatch.setattr(xr.Dataset, "to_netcdf", full_disk)
    with pytest.raises(OSError, match="No space"):
        results["run"].save(tmp_path / "a.nc")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.nc", "precious")]
