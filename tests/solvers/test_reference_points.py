"""F_MSY against a direct search, and the everyday steps of advice."""

import numpy as np
import pytest
from scipy.integrate import simpson
from webs import SHELF, indicator, steady

import jgspectral as jg

HISTORY = SHELF.replace({"gears.trawl.effort": jg.EffortTable([1990, 1991, 1992.5], [0.2, 1, 0.4])})


def test_each_species_is_varied_alone_with_its_gears_in_proportion():
    net = jg.Gear(
        name="net", effort=0.4, selectivity={"giant": jg.Selectivity(500)}, catchability=0.5
    )
    web = SHELF.replace(gears=[*SHELF.gears.values(), net], effort_factor=0.5)
    web = web.replace({"gears.pelagic.catchability.forage": 0})
    found = jg.reference_points(web, ["giant", "forage"], dx=0.2, workers=1)
    giant = found.sel(species="giant")
    assert float(giant["F"]) == pytest.approx(0.5 * (0.3 + 0.4 * 0.5))

    def at(rate, name="yield"):
        factor = float(rate / giant["F"])
        changes = {
            "gears.trawl.catchability.giant": factor,
            "gears.net.catchability.giant": factor / 2,
        }
        return indicator(web.replace(changes), name, 0.2)[4]

    best = float(giant["F_MSY"])
    assert max(at(0.99 * best), at(1.01 * best)) < at(best) == pytest.approx(float(giant["MSY"]))
    for name in ("biomass", "spawning_biomass"):
        stated = [float(giant[name + ending]) for ending in ("", "_MSY", "_unfished")]
        assert stated == pytest.approx([at(rate, name) for rate in (giant["F"], best, 0)])
    assert float(giant["F_over_F_MSY"]) == pytest.approx(0.25 / best)
    assert giant["stable"]
    forage = found.sel(species="forage")
    assert (forage["F"], forage["stable"], forage["biomass_unfished"]) == (
        0,
        False,
        forage["biomass"],
    )
    assert np.isnan(forage["MSY"])


def test_an_unfished_species_has_reference_points_and_one_without_a_maximum_a_warning():
    changes = {"gears.pelagic.effort": 0, "gears.trawl.selectivity.hunter": jg.Selectivity(7000)}
    with pytest.warns(jg.AccuracyWarning, match="For 'hunter': The yield has no maximum"):
        found = jg.reference_points(
            HISTORY.replace(changes), ["shoaler", "hunter"], at=1990, dx=0.3, workers=1
        )
    assert found["F"].values.tolist() == [0, 0.2]
    assert found["F_MSY"].notnull().values.tolist() == [True, False]


def test_the_catch_of_a_year_is_the_integral_of_the_yield():
    system, t = jg.discretize(HISTORY, 0.3), np.linspace(1990, 1992, 201)
    run = jg.solve(system, "steady", t)
    found, yields = run.annual_catch(), run.indicators()["yield"].values[100:]
    assert found["year"].values.tolist() == [1990, 1991]
    assert found["catch"].sel(year=1991).values == pytest.approx(
        simpson(yields, dx=0.01, axis=0), rel=1e-4
    )
    assert found["catch_by_gear"].sel(year=1990, gear="pelagic").values[2:].tolist() == [0, 0, 0]
    with pytest.warns(jg.AccuracyWarning, match="left out"):
        assert (
            jg.solve(system, "steady", [1990, 1991, 1993], rtol=1e-2).annual_catch().sizes["year"]
            == 1
        )
    with pytest.raises(jg.InputError, match="output at the start of every year"):
        jg.solve(system, "steady", [1990, 1990.5], rtol=1e-2).annual_catch()


def test_a_web_at_one_time_or_averaged():
    assert HISTORY.at(1991.2) == SHELF.replace({"gears.trawl.effort": 1})
    assert HISTORY.at(1989, 1993).gears["trawl"].effort == pytest.approx((0.4 + 1.5 + 0.2) / 4)
    line = HISTORY.replace({"gears.trawl.effort.interpolation": "linear"})
    assert line.at(1990.5, 1991).gears["trawl"].effort == pytest.approx(0.8)
    with pytest.raises(jg.InputError, match="the lower one first"):
        HISTORY.at(1995, 1990)


def test_calibrating_keeps_the_history():
    web = jg.calibrate(HISTORY, {"giant": 1e11}, at=(1990, 1992), dx=0.3)
    assert web.gears == HISTORY.gears
    assert indicator(web.at(1990, 1992), dx=0.3)[4] == pytest.approx(1e11)


def test_all_efforts_are_scaled_at_once():
    doubled = SHELF.replace({"gears.pelagic.effort": 1, "gears.trawl.effort": 0.6})
    found = steady(SHELF.replace(effort_factor=2), 0.3).indicators()
    assert found["yield"].values == pytest.approx(indicator(doubled, "yield", 0.3))
