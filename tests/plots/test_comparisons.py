"""Several results in one picture, and sweeps by species."""

import dataclasses
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from cases import STABILITY_START
from matplotlib.figure import Figure
from page_rules import check_picture

import jgspectral as jg

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-1"


def curves(panel):
    """Without the strokes over fished sizes, and the line of no change."""
    return [each for each in panel.lines if each.get_linewidth() == 1.5]


def legend(figure):
    return [text.get_text() for text in (figure.legends or [figure.axes[0].get_legend()])[0].texts]


def test_results_are_drawn_together(steady, overfished):
    figure = jg.plot_comparison({"_now": steady, "$6$": overfished})
    assert legend(figure)[:3] == ["_now", "$6$", "forage"]
    assert "giant (extinct in $6$)" in legend(figure)
    first, second = curves(figure.axes[0])[0::6]
    for drawn, result in ((first, steady), (second, overfished)):
        mass, egg = np.exp(result.x), result.model.species["forage"].egg_mass
        tonnes = result.u[0] * mass / 1e6 * (mass > 0.999 * egg)
        np.testing.assert_allclose(np.nan_to_num(drawn.get_ydata()), tonnes)
    assert first.get_color() == second.get_color()
    assert first.get_linestyle() != second.get_linestyle()


def test_the_change_of_totals_is_their_ratio(steady, overfished, run):
    _, *panels = jg.plot_comparison([steady, overfished], change=True).axes
    for panel, name in zip(panels, ("biomass", "yield"), strict=True):
        ratios = overfished.indicators()[name] / steady.indicators()[name]
        np.testing.assert_allclose([dot.get_xdata()[0] for dot in curves(panel)], ratios)
    assert panels[0].xaxis.get_major_formatter()(0.75) == "−25%"
    (panel,) = jg.plot_comparison([steady, run], change=True, variable="yield").axes
    ratios = run.indicators()["yield"] / steady.indicators()["yield"]
    np.testing.assert_allclose([each.get_ydata() for each in curves(panel)], ratios.T)


def test_the_change_of_a_spectrum_is_taken_across_grids(community):
    def power_law(dx, amplitude, slope):
        system = jg.discretize(community.model, dx)
        return jg.solve(system, jg.PowerLaw(amplitude, slope), [0])

    pair = [power_law(0.05, 1, -1.2), power_law(0.07, 3, -1.1)]
    (drawn,) = curves(jg.plot_comparison(pair, change=True).axes[0])
    mass, ratio = drawn.get_data()
    np.testing.assert_allclose(mass, np.exp(pair[1].x)[: mass.size])
    np.testing.assert_allclose(ratio[mass > 10], 3 * mass[mass > 10] ** 0.1, rtol=1e-3)


def test_runs_of_a_model_get_totals_and_are_named_by_what_differs(community):
    systems = [jg.discretize(community.model, 0.1, equation=name) for name in ("jump", "mvf")]
    runs = [jg.solve(system, STABILITY_START, [0, 0.1, 0.2]) for system in systems]
    figure = jg.plot_comparison(runs)
    assert legend(figure) == ["held", "jump", "mvf", "fished sizes"]
    np.testing.assert_allclose(curves(figure.axes[2])[1].get_ydata(), runs[1].indicators()["yield"])
    later = jg.solve(systems[0], runs[0], [0.3, 0.4])
    assert len(jg.plot_comparison([runs[0], later], change=True).axes) == 1
    with pytest.raises(jg.InputError, match="no time in common"):
        jg.plot_comparison([runs[0], later], change=True, variable="biomass")


def test_runs_of_many_species_show_the_biomass_and_yield_of_each(shelf):
    names = ["a$b$c", *"bcdefghi"]
    species = [dataclasses.replace(shelf.species["forage"], name=name) for name in names]
    gear = jg.Gear(name="net", effort=1, selectivity=dict.fromkeys(names, jg.Selectivity(5)))
    web = jg.FoodWeb(species=species, plankton=shelf.plankton, gears=[gear])
    start = dict.fromkeys(names, lambda w: 1e9 / w)
    first = jg.solve(jg.discretize(web, 0.4), start, [0, 0.01], rtol=1e-2)
    pair = [first, dataclasses.replace(first, u=2 * first.u)]
    figure = jg.plot_comparison(pair)
    assert [panel.get_title() for panel in figure.axes] == 2 * names
    for panel, name in zip(figure.axes[::9], ("biomass", "yield"), strict=True):
        doubled = 2e-6 * first.indicators()[name].sel(species=names[0])
        np.testing.assert_allclose(curves(panel)[1].get_ydata(), doubled)
    figure.get_layout_engine().execute(figure)
    check_picture(figure, web)
    jg.plot_comparison(pair, ax=(mine := Figure().subplots()))
    assert (mine.get_title(), len(curves(mine))) == ("Biomass", 2 * 9)


@pytest.mark.parametrize("name", ["spawning_biomass", "mean_mass"])
def test_any_indicator_is_compared(run, steady, name):
    (panel,) = jg.plot_comparison([run, steady], variable=name, species="giant").axes
    for drawn, result in zip(curves(panel), (run, steady), strict=True):
        values = result.indicators()[name].sel(species="giant")
        np.testing.assert_allclose(drawn.get_ydata(), values / (1 if name == "mean_mass" else 1e6))


@pytest.mark.parametrize(
    ("kind", "change"),
    [("run", 0), ("stability", 1), ("ensemble", 0), ("cohort", 1), ("bifurcation", 1)],
)
def test_a_stored_result_compares_with_itself(kind, change):
    path = FIXTURES / f"{kind}.nc"
    drawn = curves(jg.plot_comparison([path, jg.load(path)], change=change).axes[0])
    same = (0.0 if kind == "bifurcation" else 1.0) if change else drawn[0].get_ydata()
    assert len(drawn) == 2 - change
    assert np.nanmax(np.abs(drawn[-1].get_ydata() - same)) < 1e-12


def test_what_cannot_be_compared_is_refused(steady, community, crowd):
    in_kilos = dataclasses.replace(steady, model=steady.model.replace(mass_unit="kg"))
    strangers = dataclasses.replace(crowd, model=crowd.model.replace(mass_unit="g"))
    for results, words in [
        ([steady], "two or more results"),
        (steady, "two or more results"),
        ([steady, steady.model], "Only results"),
        ([steady, community], "is of a FoodWeb and .* of a Model"),
        ([steady, in_kilos], "units of mass differ: g in .* and kg in"),
        ([steady, strangers], "no species in common"),
        ([community, FIXTURES / "cohort.nc"], "is a steady state, .* a cohort"),
        ([FIXTURES / "fit.nc"] * 2, "is a fit, and those cannot be compared"),
    ]:
        with pytest.raises(jg.InputError, match=words):
            jg.plot_comparison(results)
    assert not plt.get_fignums()


def test_the_command_compares_files(steady, run, command):
    steady.save("a.nc")
    run.save("b.nc")
    assert "a-vs-b.png" in command("plot a.nc b.nc --variable biomass")
    assert "a-to-b.png" in command("plot a.nc b.nc --change --panel b")
    assert sorted(path.name for path in Path().glob("*.png")) == ["a-to-b.png", "a-vs-b.png"]
    assert "Name another" in command("plot a.nc --change", 2)


@pytest.fixture(scope="module")
def swept(shelf):
    grid = {"gears.trawl.effort": [0.3, 1, 6], "gears.pelagic.effort": [0.2, 0.5, 0.8]}
    with ThreadPoolExecutor(1) as threads:
        return jg.sweep(shelf, grid, "steady", dx=0.3, executor=threads)


def test_a_webs_sweep_has_a_line_or_a_map_for_each_species(swept):
    row = swept.isel({"gears.pelagic.effort": 1})
    figure = jg.plot_sweep(row, "yield")
    np.testing.assert_allclose(
        [each.get_ydata() for each in figure.axes[0].lines], row["yield"].T / 1e6
    )
    assert legend(figure)[-2:] == ["hunter", "giant (extinct in part)"]
    assert figure.axes[0].get_xlabel() == "effort of trawl"
    maps = [panel for panel in jg.plot_sweep(swept).axes if panel.get_title()]
    drawn = [panel.collections[0].get_array() for panel in maps]
    np.testing.assert_allclose(drawn, swept["biomass"].T / 1e6)
    for part, chosen in ((row, "hunter"), (row.sel(species="hunter"), None)):
        (drawn,) = jg.plot_sweep(part, "R0", species=chosen).axes[0].lines
        np.testing.assert_allclose(drawn.get_ydata(), row["R0"].sel(species="hunter"))


def test_sweeps_over_one_parameter_compare(swept):
    rows = [swept.isel({"gears.pelagic.effort": k}) for k in (0, 2)]
    (panel,) = jg.plot_comparison(rows, change=True, species="forage").axes
    ratios = rows[1]["biomass"] / rows[0]["biomass"]
    np.testing.assert_allclose(curves(panel)[0].get_ydata(), ratios.sel(species="forage"))
    with pytest.raises(jg.InputError, match="one numeric parameter"):
        jg.plot_comparison([swept, swept])


def test_diets_compare_by_their_sums(steady, overfished):
    diets = [jg.diet(steady), jg.diet(overfished)]
    (panel,) = jg.plot_comparison(diets, variable="mortality", species="hunter").axes
    mass, rate = curves(panel)[1].get_data()
    system, grown = overfished.system, (mass > 3000) & np.isfinite(rate)
    natural = (
        system.predation_mortality(overfished.u)[3] + overfished.model.species["hunter"].mortality
    )
    assert grown.sum() > 5
    np.testing.assert_allclose(rate[grown], natural[grown] + 6)


@pytest.mark.filterwarnings("ignore:The yield has no maximum")
def test_yield_curves_compare(community):
    curve = jg.maximum_yield(community.model, max_effort=8, dx=0.1)
    doubled = dataclasses.replace(curve, yields=2 * curve.yields)
    figure = jg.plot_comparison([curve, doubled], change=True)
    np.testing.assert_allclose(curves(figure.axes[0])[0].get_ydata()[1:], 2)
    np.testing.assert_allclose(curves(figure.axes[1])[0].get_ydata(), 1)
