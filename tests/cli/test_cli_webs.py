import argparse
import json
import shlex
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from shelf_tables import SPECIES, write_shelf

import jgspectral as jg
from jgspectral._cli import common
from jgspectral._cli import run as run_command
from jgspectral._io import netcdf
from jgspectral._io.built_in import built_in_text
from jgspectral._io.stream import SnapshotFile

SHORT = "shelf --dx 0.2 --until 1"


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr(run_command, "plot", lambda *_: None)
    monkeypatch.setattr("jgspectral._results.base.Result.plot", lambda *_, **__: None)


def printed(output, species):
    row = next(line for line in output.splitlines() if line.split()[0] == species)
    return [float(cell) for cell in row.split()[1:]]


def test_a_run_of_the_printed_shelf(command):
    Path("my.toml").write_text(command("init shelf"))
    output = command("run my.toml --dx 0.2 --until 1 --csv my.csv")
    assert "made-up" in output
    assert "Starting from the unfished steady state." in output
    scenario = jg.read_scenario("shelf")
    expected = jg.solve(jg.discretize(scenario.model, 0.2), "unfished", [0, 0.5, 1])
    assert np.array_equal(jg.load("my.nc").u, expected.u)
    giant = expected.indicators().sel(species="giant")
    names = ["biomass", "spawning_biomass", "yield", "catch"]
    assert printed(output, "giant") == pytest.approx([giant[k].values[-1] for k in names], rel=1e-5)
    table = pd.read_csv("my.csv").query("species == 'giant'")
    assert table["catch"].tolist() == pytest.approx(giant["catch"].values)
    assert Path("my.png").is_file()


def test_tables_run_through_their_effort_history(command, no_pictures):
    output = command(f"run {write_shelf(Path('tables'))}")
    assert "Starting from the steady state under the first efforts." in output
    run = jg.load("sea.nc")
    assert (run.t.tolist(), run.effort[:, 1].tolist()) == ([1990, 1991, 1992], [0.3, 1.5, 0])
    assert run.u[1] == pytest.approx(run.u[0], rel=1e-4)
    assert "--at 1990:1992" in command("steady tables/sea.toml", 2)


def test_binning_counts_every_species_and_a_restart_may_change_grid(
    command, no_pictures, monkeypatch
):
    monkeypatch.setattr(run_command, "_LARGEST_UNASKED", 20_000)  # one spectrum takes 4,800
    monkeypatch.setattr(run_command, "_DEFAULT_BINS", 390)
    assert "averaged onto bins of 0.6" in command(f"run {SHORT} --csv a.csv")
    output = command("run shelf --dx 0.1 --until 1.5 --restart shelf.nc --csv b.csv")
    assert "Starting from the last state in shelf.nc" in output
    before, after = (pd.read_csv(f"{k}.csv").query("t == 1")["biomass"].tolist() for k in "ab")
    assert after == pytest.approx(before, rel=1e-6)
    other = write_shelf(Path("tables"), "sprat")
    assert "other species: 'forage'" in command(f"run {other} --restart shelf.nc", 2)


def test_an_interrupted_run_is_kept_and_goes_on(command, no_pictures, monkeypatch):
    append = SnapshotFile.append

    def interrupted(file, snapshot):
        if file.count == 2:
            raise KeyboardInterrupt
        append(file, snapshot)

    command(f"run {SHORT} --out whole.nc")
    monkeypatch.setattr(SnapshotFile, "append", interrupted)
    assert "2 snapshots reached are kept in shelf.nc" in command(f"run {SHORT}", 130)
    command(f"run {SHORT} --restart shelf.nc")
    whole, rest = (jg.load(f"{k}.nc").indicators()["biomass"] for k in ("whole", "shelf-continued"))
    assert rest[-1].values == pytest.approx(whole[-1].values, rel=1e-3)


@pytest.mark.filterwarnings("ignore:The leading eigenvalue")
def test_steady_names_the_extinct_and_starts_a_run(command, no_pictures):
    output = command("steady shelf --dx 0.2 --set gears.trawl.effort=6 --count 2 --csv a.csv")
    assert "Extinct: giant." in output
    table = pd.read_csv("a.csv", index_col="species")
    assert printed(output, "hunter")[3] == pytest.approx(table["R0"]["hunter"], rel=1e-5)
    assert table["biomass"]["shoaler"] == pytest.approx(875.1e9, rel=0.03)
    start = f"run {SHORT} --set initial=shelf-steady.nc"
    assert "from the steady state in" in command(start)
    assert "would overwrite" in command(f"{start} --out shelf-steady.nc", 2)


@pytest.mark.parametrize("flag", ["--csv tables/species.csv", "--out link.nc", ""])
def test_no_output_replaces_a_table(command, flag):
    scenario = write_shelf(Path("tables"))
    for name in "link.nc", *(() if flag else ["sea.png"]):
        Path(name).symlink_to("tables/species.csv")
    assert "would overwrite" in command(f"run {scenario} {flag}", 2)
    assert Path("tables/species.csv").read_text() == SPECIES


def test_simulate_refuses_a_web(command):
    assert "shelf is a food web" in command("simulate shelf", 2)


@pytest.mark.parametrize(
    ("times", "flags", "ages"),
    [
        ("", "", [0, 1, 2]),
        ("times = { stop = 1993 }", "", [0, 1, 2, 3]),
        ("", "--until 1991", [0, 1]),
        ("", "--until 1 --every 0.5", [0, 0.5, 1]),
        ("times = { start = 1990, stop = 1995, step = 1 }", "--until 2", [0, 1, 2]),
    ],
)
def test_calendar_years_are_not_ages(command, no_pictures, monkeypatch, times, flags, ages):
    def ages_only(system, initial, times, **options):
        raise jg.SolverError(str(times.tolist()))

    monkeypatch.setattr("jgspectral._cli.cohort.track_cohort", ages_only)
    path = write_shelf(Path("tables"))
    path.write_text(path.read_text() + times)
    for efforts in ("effort=1", "gears.trawl.effort=1 --set gears.pelagic.effort=1"):
        output = command(f"cohort {path} --species giant --set {efforts} {flags}", 1)
        assert str([float(age) for age in ages]) in output


ODD_NAMES = ["a/b", "L=5", 'big "cod"', "'cod'", '"cod"', "a.b=c, d:e", "A\u030al", "$\\x$ %2F"]


def renamed_shelf(name):
    """With that name for both a species and a gear."""
    text = built_in_text("shelf").replace("giant", quoted := json.dumps(name))
    Path("odd.toml").write_text(text.replace("gears.trawl", f"gears.{quoted}"))
    return jg.read_scenario("odd.toml").model


@pytest.mark.parametrize("name", ODD_NAMES)
def test_any_name_can_be_set(command, name):
    web = renamed_shelf(name)
    parser = argparse.ArgumentParser()
    common.add_scenario(parser)
    for path in ("species.{}.activity", "gears.{0}.catchability.{0}", "interaction.{0}.{0}"):
        for spelling in (name, json.dumps(name, ensure_ascii=False)):
            arguments = parser.parse_args(["odd.toml", "--set", f"{path.format(spelling)}=0.25"])
            assert common.scenario_of(arguments).model == web.replace({path.format(name): 0.25})
    table = f"gears.{name}.effort = {{ times = [0, 1], values = [1, 2] }}"
    changed = common.scenario_of(parser.parse_args(["odd.toml", "--set", table])).model
    assert changed.gears[name].effort == jg.EffortTable([0, 1], [1, 2])
    jg.write_scenario(web, "again.toml")
    assert jg.read_scenario("again.toml").model == web


@pytest.mark.parametrize("name", ODD_NAMES)
def test_any_name_can_be_swept_and_resumed(command, name):
    def sweep(pool):
        return jg.sweep(web, {path: [1, 2]}, effort, executor=pool, out="a.nc")

    def effort(model):
        return model.gears[name].effort

    web, path = renamed_shelf(name), f"gears.{name}.effort"
    for _ in range(2):
        with ThreadPoolExecutor(1) as pool:
            assert sweep(pool)["value"].sel({path: 2}) == 2
    assert jg.load("a.nc")["value"].sel({path: 2}) == 2


def test_every_command_takes_an_odd_name(command, no_pictures):
    renamed_shelf(name := 'a/b="c"')
    odd, path = "odd.toml --dx 0.2", shlex.quote(f"gears.{json.dumps(name)}.effort")
    command(f"sweep {odd} --vary {path}=0.1,0.2 --task yield --workers 1 --csv a.csv")
    assert set(pd.read_csv("a.csv")[f"gears.{name}.effort"]) == {0.1, 0.2}
    command(f"calibrate {odd} --biomass '{name}=1.5e11'")
    command("run odd-calibrated.toml --until 0.5 --set 'initial=steady'")
    biomass = jg.load("odd-calibrated.nc").indicators()["biomass"].sel(species=name)
    assert biomass.values == pytest.approx(1.5e11, rel=1e-3)


def test_a_run_serialises_its_model_once(command, no_pictures, monkeypatch):
    calls, to_table = [], netcdf.to_table
    monkeypatch.setattr(netcdf, "to_table", lambda model: calls.append(1) or to_table(model))
    counts = []
    for every in (0.5, 0.05):
        command(f"run {SHORT} --every {every} --csv a.csv")
        counts.append(len(calls) - sum(counts))
    assert counts[0] == counts[1] > 0
