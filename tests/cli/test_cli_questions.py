"""The commands that answer a fisheries scientist's questions."""

import re

import pandas as pd
import pytest
from webs import SHELF, indicator

import jgspectral as jg
from jgspectral._cli.main import main

pytestmark = pytest.mark.filterwarnings("default::jgspectral.AccuracyWarning")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(line, code=0):
        assert main(line.split()) == code
        printed = capsys.readouterr()
        return printed.err if code else printed.out

    return command


def test_calibrate_writes_a_scenario_that_meets_the_targets(run):
    targets = "--biomass giant=1.5e11 --biomass hunter=4e11 --yield giant=3e10"
    assert "max_recruitment" in run(f"calibrate shelf --dx 0.1 {targets} --csv found.csv")
    scenario = jg.read_scenario("shelf-calibrated.toml")
    assert scenario.grid["dx"] == 0.1
    assert indicator(scenario.model, dx=0.1)[3:] == pytest.approx([4e11, 1.5e11], rel=1e-6)
    assert indicator(scenario.model, "yield", 0.1)[4] == pytest.approx(3e10, rel=1e-6)
    assert pd.read_csv("found.csv")["biomass"][4] == pytest.approx(1.5e11, rel=1e-6)
    again = "calibrate shelf-calibrated.toml --biomass giant=1 --out shelf-calibrated.toml"
    assert "would replace" in run(again, 2)
    assert "'flatfish' cannot be reached" in run(
        "calibrate shelf --dx 0.1 --biomass flatfish=1e14", 2
    )
    assert "needs a jgspectral.FoodWeb" in run("calibrate ocean --biomass a=1", 2)


def test_yield(run):
    printed = run(
        "yield shelf --dx 0.2 --gear trawl --species giant --max-effort 5 --samples 6 --csv y.csv"
    )
    found = jg.load("shelf-yield.nc")
    assert f"gears.trawl.effort = {found.effort:.4g}" in printed
    assert f"giant dies out at {found.collapses['giant']:.4g}" in printed
    assert pd.read_csv("y.csv").query("species == 'giant'")["yield"].max() == pytest.approx(
        found.maximum
    )
    gear = "--set fishing.selectivity.onset=5 --set fishing.effort=1"
    assert "has no maximum" in run(f"yield stability --dx 0.05 {gear}")


def test_diet(run):
    assert re.search(
        r"forage\n  eats +100% plankton\n  dies of +\d+% hunter", run("diet shelf --dx 0.1")
    )
    assert re.search(r"eats +\d+% \w+, \d+% \w+ prey", run("diet ocean --dx 0.05 --csv d.csv"))
    assert pd.read_csv("d.csv")["eaten"].sum() == pytest.approx(
        float(jg.load("ocean-diet.nc").eaten.sum())
    )


def test_size_at_age(run):
    assert "standard_deviation" in run("cohort shelf --dx 0.1 --species giant --until 4 --every 2")
    cohort = jg.load("shelf-cohort.nc")
    assert cohort.mean_mass[0] == pytest.approx(SHELF.species["giant"].egg_mass)
    assert "Say which species" in run("cohort shelf --dx 0.1", 2)


@pytest.mark.parametrize("line", ["steady stability --count 1", "run stability --until 1 --check"])
def test_the_printed_grid_error_covers_the_true_one(run, line):
    def biomasses(dx):
        return [float(v) for v in re.findall(r"  biomass +(\S+)", run(f"{line} --dx {dx}"))]

    (coarse, share), (fine, _) = biomasses(0.05), biomasses(0.01)
    assert 0.5 < share / abs(coarse / fine - 1) < 5


def test_a_webs_run_is_checked_by_species(run):
    printed = run("run shelf --dx 0.15 --until 1 --rtol 1e-3 --check")
    assert re.search(r"Estimated grid error.*\n *species +biomass.*catch\n *forage +0\.0", printed)
