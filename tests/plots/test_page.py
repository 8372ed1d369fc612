"""Panels one at a time, units, and the pictures that no other test draws.

The rules of the page are also checked in io/test_files.py, for every class of result, and in
cli/test_cli_advice.py.
"""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from page_rules import check_picture

import jgspectral as jg
from jgspectral._io.netcdf import file_attributes
from jgspectral._plots import page
from jgspectral._plots.species import line_styles
from jgspectral._plots.units import Units

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-2"


def test_one_panel_is_drawn_by_its_letter(run):
    figure = run.plot(panel="c")
    (panel,) = figure.axes
    assert (panel.get_title(), panel.get_title("left")) == ("Yield", "")
    assert [text.get_text() for text in figure.legends[0].texts] == list(run.model.species)
    jg.plot_comparison([run, run], ax=(mine := Figure().subplots()), panel="(B)")
    assert mine.get_title() == "Yield"
    jg.plot(FIXTURES / "web_diet.nc", ax=(mine := Figure().subplots()), panel="g")
    assert (mine.get_title(), mine.get_ylabel()) == ("shoaler", "death rate (per year)")


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_a_legend_stands_outside_the_users_axes(steady, layout):
    figure = Figure(layout=layout)
    steady.plot(ax=(mine := figure.subplots()))
    if layout:
        figure.get_layout_engine().execute(figure)
    box = mine.get_legend().get_window_extent()
    assert mine.bbox.x1 < box.x0 < box.x1 < figure.bbox.x1


def test_only_the_stocks_of_a_whole_sea_in_grams_become_tonnes():
    for units, quantity, label, value in [
        (Units("g", "year", ""), "catch", "catch (tonnes)", 2),
        (Units("g", "year", ""), "mean_mass", "mean body mass (g)", 2e6),
        (Units("g", "year", "m³"), "catch", "catch (g per m³)", 2e6),
        (Units("kg", "year", ""), "catch", "catch (kg)", 2e6),
        (Units("g", None, None), "catch", "catch (g per volume)", 2e6),
    ]:
        assert (units.label(quantity), units.shown(quantity, 2e6)) == (label, value)


def test_twelve_species_have_colours_of_their_own_and_forty_differ():
    looks = list(line_styles(map(str, range(40))).values())
    assert len({look["color"] for look in looks[:12]} - {"#000000"}) == 12
    assert len({str(look) for look in looks}) == 40


def test_the_yield_curve_of_one_species_has_linear_axes_to_itself():
    curve = jg.load(FIXTURES / "yield_curve.nc")
    own, others = curve.plot().axes
    assert (own.get_xscale(), own.get_yscale()) == ("linear", "linear")
    (drawn,) = [line for line in own.lines if len(line.get_xdata()) > 1]
    efforts, yields = drawn.get_data()
    np.testing.assert_allclose(yields, curve.curve[: efforts.size] / 1e6)
    assert own.get_xlim()[1] > curve.effort
    stocks = [line.get_ydata() for line in others.lines[:5]]
    np.testing.assert_allclose(stocks, (curve.biomass / curve.biomass[0])[: efforts.size].T)
    of_all = dataclasses.replace(curve, settings=curve.settings | {"species": None})
    of_all.plot(ax=(mine := Figure().subplots()))
    assert mine.get_yscale() == "linear"
    assert "all species" in [text.get_text() for text in mine.get_legend().texts]


def test_a_year_without_fishing_is_a_gap_on_a_log_axis(run):
    effort = run.effort * np.array([[1], [0], [1]]) * [1e-3, 1]
    (panel,) = dataclasses.replace(run, effort=effort).plot(panel="c").axes
    assert panel.get_yscale() == "log"
    heights = panel.transData.transform(panel.lines[0].get_xydata())[:, 1]
    assert np.isfinite(heights).tolist() == [True, False, True]


def test_a_log_axis_loses_no_lone_year_and_no_unfished_species(run):
    once = dataclasses.replace(run, effort=run.effort * np.array([[0], [1], [0]]) * [1e-3, 1])
    (panel,) = once.plot(panel="c").axes
    assert panel.lines[0].get_markevery() == [False, True, False]
    closed = dataclasses.replace(run, effort=run.effort * (np.array([*run.model.gears]) == "trawl"))
    chosen = {"species": ["forage", "giant"], "variable": "yield"}
    tiny = dataclasses.replace(run, effort=run.effort * 1e-3)
    (panel,) = jg.plot_comparison({"tiny": tiny, "closed": closed}, **chosen).axes
    assert panel.get_title() == "Yield (zero for forage in closed)"


def test_a_spectrum_starts_at_the_egg(steady):
    lines = {line.get_label(): line for line in steady.plot(panel="a").axes[0].lines}
    for name, species in steady.model.species.items():
        mass, values = lines[name].get_data()
        assert 0.999 < mass[np.isfinite(values)][0] / species.egg_mass < np.exp(0.1)


def test_the_legend_of_one_panel_lists_only_what_it_shows(steady):
    assert not steady.plot(panel="b").legends
    for panel, shown, absent in (("a", "plankton", "trawl"), ("g", "trawl", "feeding level")):
        (legend,) = jg.plot(FIXTURES / "web_diet.nc", panel=panel).legends
        assert {shown, absent} & {text.get_text() for text in legend.texts} == {shown}


def test_the_white_layer_of_fishing_has_an_outline():
    (deaths,) = jg.plot(FIXTURES / "web_diet.nc", panel="g").axes
    assert deaths.collections[-1].get_linewidth()[0] > 0


def test_a_short_log_axis_has_one_kind_of_label():
    panel = Figure().subplots(subplot_kw={"yscale": "log", "ylim": (700, 3500)})
    page.set_type(panel.figure)
    labels = {text.get_text() for text in panel.get_yticklabels(which="both")}
    assert {"10³", "2×10³"} <= labels
    assert not any("$" in label for label in labels)


def test_a_pdf_has_no_type_3_fonts(steady, tmp_path):
    steady.plot(path := tmp_path / "steady.pdf", panel="b")
    assert b"/FontFile2" in path.read_bytes()
    assert b"/Type3" not in path.read_bytes()


def test_reference_points_show_an_unfished_species_and_a_doubt(shelf):
    columns = {"F": [0, 0.01, 1, 1, 1], "F_MSY": [2.0] * 5, "spawning_biomass": [1e9] * 5}
    columns |= {"decided": [True] * 5, "stable": [False] + [True] * 4}
    table = xr.Dataset(
        {name: ("species", values) for name, values in columns.items()},
        {"species": list(shelf.species)},
        file_attributes("reference_points", shelf, {"equation": "jump", "dx": 0.1}),
    )
    assert jg.plot(table).axes[0].get_xlim()[0] < 0
    (stocks,) = jg.plot(table, panel="b").axes
    assert stocks.get_yticklabels()[0].get_text().endswith("(unstable at MSY)")


def test_a_species_keeps_its_dashes_in_its_yield_curve(monkeypatch):
    monkeypatch.setattr("jgspectral._plots.species.DASHES", (":",))
    own, others = jg.plot(FIXTURES / "yield_curve.nc").axes
    assert {line.get_linestyle() for line in [own.lines[0], *others.lines[:5]]} == {":"}
    assert not own.collections[0].get_clip_on()  # the frame would halve the first and last dots


def test_branches_and_boundaries_keep_the_rules(shelf):
    """The points are made up, since following real branches takes seconds."""
    first, second, x = "gears.trawl.effort", "gears.pelagic.effort", np.linspace(0, 1, 4)
    stocks = ("point", "species"), 1e11 * (1 + x[:, None] + np.zeros(5))
    points = {first: x, second: x, "period": 1 + x, "growth_rate": x - 0.9, "wave": x > 0.5}
    points |= {"branch": [0, 0, 1, 1], "piece": [0] * 4}
    variables = {name: ("point", values) for name, values in points.items()}
    variables |= dict.fromkeys(["biomass", "biomass_min", "biomass_max"], stocks)
    table = xr.Dataset(variables, {"species": list(shelf.species)})
    for kind, paths, species in [
        ("stability_boundary", [first, second], None),
        ("bifurcation_diagram", [first], ["forage", "giant"]),
    ]:
        settings = {"equation": "jump", "dx": 0.1, "parameters": dict.fromkeys(paths, (0, 1))}
        figure = jg.plot(
            table.assign_attrs(file_attributes(kind, shelf, settings)), species=species
        )
        figure.get_layout_engine().execute(figure)
        check_picture(figure, shelf)
    np.testing.assert_allclose(figure.axes[0].lines[0].get_ydata(), 1e5 * (1 + x[:2]))
