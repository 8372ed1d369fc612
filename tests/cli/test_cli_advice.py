"""From catches to a fit, reference points and a forecast, on the command line."""

import pandas as pd
import pytest
from histories import DX, GUESS, TRUTH, VALUES, observed, wide
from matplotlib.figure import Figure
from page_rules import check_picture

import jgspectral as jg


@pytest.fixture(autouse=True)
def checked_pictures(monkeypatch):
    """Every picture that these commands write must keep the rules of the page."""
    save = Figure.savefig

    def checked(figure, *arguments, **options):
        save(figure, *arguments, **options)
        check_picture(figure, GUESS)

    monkeypatch.setattr(Figure, "savefig", checked)


@pytest.fixture
def sea(command):
    jg.write_scenario(GUESS, "sea.toml", dx=DX, rtol=1e-3)


def test_a_fit_and_its_forecast(command, sea):
    wide(observed(cv=0.02)).to_csv("catches.csv")
    line = "fit-history sea.toml catches.csv species.*.max_recruitment --workers 1 --csv a.csv"
    assert "converged)" in command(
        f"{line} --prior species.forage.max_recruitment=10 "
        "--bound species.*.max_recruitment=1e3: --residuals b.csv"
    )
    assert pd.read_csv("a.csv")["value"].to_numpy() == pytest.approx(VALUES, rel=0.1)
    assert len(pd.read_csv("b.csv")) == 16
    assert jg.read_scenario("sea-fitted.toml").model == jg.load("sea-fitted.nc").model
    command(
        "forecast sea-fitted.nc --until 2009 --draws 3 --workers 1 "
        "--scenario same --scenario half effort_factor=0.5 --csv c.csv"
    )
    assert set(pd.read_csv("c.csv")["scenario"]) == {"same", "half"}
    command("plot sea-fitted-forecast.nc --variable catch --species hunter")
    assert "would overwrite the data" in command(line.replace("a.csv", "catches.csv"), 2)


def test_calibrate_hindcast_and_forecast(command, sea):
    assert "--at 2004" in command("calibrate sea.toml --biomass hunter=3e11", 2)
    command("calibrate sea.toml --biomass hunter=3e11 --at 2000:2002 --out matched.toml")
    assert jg.read_scenario("matched.toml").model.gears == TRUTH.gears
    assert "Reached t = 2007" in command("run matched.toml")
    command(
        "run matched.toml --restart matched.nc --until 2009 --set effort_factor=0.5 --out later.nc"
    )
    assert jg.load("later.nc").effort[-1] == pytest.approx([0.45, 0.15])
    command("catch matched.nc --csv a.csv")
    command("catch matched.toml --csv b.csv")
    first, second = pd.read_csv("a.csv"), pd.read_csv("b.csv")
    assert list(first) == ["year", "gear", "species", "catch"]
    assert first["catch"].to_numpy() == pytest.approx(second["catch"].to_numpy())


def test_sensitivity_and_reference_points(command, sea):
    assert "gears.trawl.effort" in command(
        "sensitivity sea.toml gears.*.effort --at 2001 --csv a.csv"
    )
    assert len(pd.read_csv("a.csv")) == 4
    command("sensitivity sea.toml plankton.bloom --at 2001 --frequency 0.1:10:3:log --csv b.csv")
    table, saved = pd.read_csv("b.csv"), jg.load("sea-sensitivity.nc")["biomass"].values.ravel()
    assert (table["biomass_real"] + 1j * table["biomass_imag"]).to_numpy() == pytest.approx(saved)
    assert "F_MSY" in command(
        "reference-points sea.toml --at 2001 --species hunter --csv-with-units c.csv"
    )
    assert pd.read_csv("c.csv")["F (1 / year)"].tolist() == [0.4]
