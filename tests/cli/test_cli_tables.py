"""Surveys and tables on the command line."""

from pathlib import Path

import pandas as pd
import pytest

import jgspectral as jg

# Numbers at length that are exactly those of w^−2 and of w^−4/3, for w = a l³.
LENGTHS = "site,cm,n\n" + "".join(
    f"{site},{cm},{1e6 * (cm**-power - (cm + 1) ** -power)}\n"
    for site, power in (("=$north_$", 3), ("south", 1))
    for cm in range(5, 30)
)
CONVERT = "--length cm --length-weight 0.01 3 --length-step 1"


@pytest.mark.filterwarnings("default::jgspectral.AccuracyWarning")
def test_a_fit_says_what_it_read(command):
    Path("fish.csv").write_text(LENGTHS + "south,-9,1\n")
    output = command(f"fit fish.csv {CONVERT} --where site=south --skip-missing --min-mass auto")
    for words in ("'cm' as length, 'n' as the count", "Skipped 1 of 26", "gamma = 1.33333"):
        assert words in output
    assert "Kolmogorov-Smirnov distance 0.000" in output


def test_fits_by_group(command):
    Path("fish.csv").write_text(LENGTHS)
    output = command(f"fit fish.csv {CONVERT} --by site --csv fits.csv")
    assert ["south", "1.33333"] in [line.split()[:2] for line in output.splitlines()]
    table = pd.read_csv("fits.csv")
    assert table["site"].tolist() == ["'=$north_$", "south"]
    assert table["gamma"].tolist() == pytest.approx([2, 4 / 3])
    assert jg.load("fish-fit.nc").group.tolist() == ["=$north_$", "south"]
    assert Path("fish-fit.png").exists()


def test_the_survey_is_never_overwritten(command):
    Path("fish.csv").write_text(LENGTHS)
    assert "would overwrite" in command(f"fit fish.csv {CONVERT} --csv ./fish.csv", 2)
    assert "End the name in .csv" in command(f"fit fish.csv {CONVERT} --csv fish-fit.nc", 2)
    assert Path("fish.csv").read_text() == LENGTHS


def test_a_scenario_says_how_its_survey_was_read(command):
    Path("fish.csv").write_text("min,max,n\n20,200,1\n")
    survey = "--set 'initial={file=\"fish.csv\", mass_unit=1, volume=100}'"
    assert "initial: From fish.csv, read 'min' as" in command(f"run waves --until 0.05 {survey}")
    assert "would overwrite" in command(f"run waves {survey} --csv fish.csv", 2)


@pytest.mark.parametrize(
    ("line", "rows"),
    [
        ("run waves --dx 0.05 --until 0.1", 3),
        ("steady stability --dx 0.02", 1),
        ("simulate waves --volume 2000 --until 0.1 --replicates 2 --seed 1", 6),
    ],
)
def test_indicators_as_csv(command, line, rows):
    command(f"{line} --out a.nc --csv a.csv")
    sizes = jg.read_scenario(line.split()[1]).options.get("indicators", {})
    table, indicators = pd.read_csv("a.csv"), jg.load("a.nc").indicators(**sizes)
    assert len(table) == rows
    assert list(table) == [*indicators["biomass"].dims, *indicators]
    for name, values in indicators.items():
        assert table[name].tolist() == pytest.approx(values.values.ravel(), nan_ok=True)


def test_a_sweep_prints_and_writes_its_numbers(command):
    output = command(
        "sweep stability --task steady --dx 0.05 --vary kernel.width=0.5,-1 --workers 1 --csv a.csv"
    )
    biomass = jg.load("stability-sweep.nc")["biomass"].values[0]
    lines = {line.split()[0]: line.split() for line in output.splitlines()}
    assert (
        dict(zip(lines["kernel.width"], lines["0.5"], strict=True))["biomass"] == f"{biomass:.6g}"
    )
    assert lines["-1"][-1] == "failed"
    table = pd.read_csv("a.csv")
    assert table["biomass"][0] == pytest.approx(biomass, rel=1e-14)
    assert table["kernel.width"].tolist() == [0.5, -1]
    assert "must be positive" in table["message"][1]
