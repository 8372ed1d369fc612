"""The picture of one result shows its numbers, under the user's names."""

import dataclasses
import json
import tracemalloc
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from cases import OCEAN, OCEAN_START
from matplotlib.figure import Figure
from page_rules import check_picture

import jgspectral as jg

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-1"


def line(panel, label):
    (found,) = [each for each in panel.lines if each.get_label() == label]
    return found


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


@pytest.mark.parametrize(("spectrum", "power"), [(None, 1), ("number", 0)])
def test_a_webs_run_shows_spectra_biomass_and_yield(run, spectrum, power):
    spectra, biomass, caught = run.plot(spectrum=spectrum).axes
    totals = run.indicators().sel(species="hunter")
    mass, values = line(spectra, "hunter").get_data()
    np.testing.assert_allclose(mass, np.exp(run.x))
    hatched = run.u[-1, 3] * (mass > 0.999 * run.model.species["hunter"].egg_mass)
    np.testing.assert_allclose(np.nan_to_num(values), hatched * (mass / 1e6) ** power)
    np.testing.assert_allclose(line(biomass, "hunter").get_ydata(), totals["biomass"] / 1e6)
    np.testing.assert_allclose(line(caught, "hunter").get_ydata(), totals["yield"] / 1e6)
    assert (spectra.get_xlabel(), caught.get_ylabel()) == (
        "body mass (g)",
        "yield (tonnes per year)",
    )
    assert spectra.get_ylabel().startswith("biomass" if power else "individuals")


def test_plankton_takes_little_of_the_axis(steady):
    ocean = jg.solve(jg.discretize(OCEAN, 0.2), OCEAN_START, [0, 0.01])
    egg = min(each.egg_mass for each in steady.model.species.values())
    for result, first in ((steady, np.log(egg)), (ocean, OCEAN.x_recruit)):
        low, high = np.log(result.plot().axes[0].get_xlim())
        assert 0.05 < (first - low) / (high - low) < 0.2


def test_the_fished_sizes_are_marked(shelf, community):
    gear = jg.Gear(name="net", effort=0.2, selectivity={"hunter": jg.Selectivity(300, 200)})
    idle = jg.Gear(name="idle", selectivity={"giant": jg.Selectivity(10)})
    figure = jg.steady_state(jg.discretize(shelf.replace(gears=[gear, idle]), 0.2)).plot()
    (stroke,) = [each for each in figure.axes[0].lines if each.get_linewidth() > 4]
    mass, values = stroke.get_data()
    assert 300 <= mass[np.isfinite(values)][0] < 300 * np.exp(0.2)
    assert stroke.get_color() == line(figure.axes[0], "hunter").get_color()
    assert "fished sizes" in legend(figure)

    panel = community.plot().axes[0]
    bands = [
        patch.get_window_extent().transformed(panel.transData.inverted()) for patch in panel.patches
    ]
    np.testing.assert_allclose(np.log([b.intervalx for b in bands]), [[0, 2.1], [6, 10]], atol=0.03)
    assert panel.get_xlabel() == "body mass (mg)"


def test_the_absent_are_named(overfished, run):
    assert "giant (extinct)" in legend(overfished.plot())
    invading = dataclasses.replace(overfished, R0=overfished.R0 + 2)
    assert "giant (absent, could invade)" in legend(invading.plot())
    u = run.u.copy()
    u[-1, 0] *= 1e-30
    figure = dataclasses.replace(run, u=u).plot()
    assert "forage (nearly extinct)" in legend(figure)
    assert figure.axes[0].get_ylim()[0] > 1e-6


def test_twenty_four_species_differ_and_keep_their_names(crowd, tmp_path):
    figure, names = crowd.plot(tmp_path / "a.png"), list(crowd.model.species)
    assert legend(figure) == [*names, "plankton"]
    assert not any(text.get_parse_math() for text in figure.legends[0].texts)
    check_picture(figure, crowd.model)


def test_chosen_species_keep_their_colours(steady):
    whole, part = steady.plot(), steady.plot(species="giant")
    assert legend(part) == ["giant", "plankton", "fished sizes"]
    assert line(part.axes[0], "giant").get_color() == line(whole.axes[0], "giant").get_color()


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.nc")), ids=lambda path: path.stem)
def test_every_result_draws_on_the_users_axes(path):
    result, (mine, other) = jg.load(path), Figure().subplots(1, 2)
    figure = jg.plot_sweep(result, ax=mine) if path.stem == "sweep" else result.plot(ax=mine)
    assert figure is mine.figure
    assert mine.has_data()
    assert not other.has_data()
    assert not figure.get_suptitle()
    assert not plt.get_fignums()


def test_a_list_of_axes_gets_all_panels_and_stays_open(run, tmp_path):
    figure, axes = plt.subplots(3)
    run.plot(tmp_path / "a.svg", ax=axes, species="giant")
    assert [panel.get_ylabel().split()[0] for panel in axes] == ["biomass", "biomass", "yield"]
    assert plt.get_fignums() == [figure.number]
    with pytest.raises(jg.InputError, match="ax has 2 Axes, but this picture has 3 panels"):
        run.plot(ax=axes[:2])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"spectrum": "numbers"}, "Did you mean 'number'"),
        ({"species": ["gaint"]}, "Did you mean 'giant'"),
        ({"species": []}, "species is empty"),
        ({"ax": Figure()}, "ax must be a Matplotlib Axes"),
        ({"path": Figure().subplots()}, "Pass it as ax="),
        ({"panel": "c"}, "panel is 'c', but this picture has panels a to b"),
        ({"panel": "a", "ax": Figure().subplots(2)}, "draws one panel, but ax has 2"),
        ({"path": "a.docx"}, "End the name in .png"),
    ],
)
def test_bad_options_are_refused_before_a_figure_is_opened(steady, options, words):
    with pytest.raises(jg.InputError, match=words):
        steady.plot(**options)
    assert not plt.get_fignums()


def test_options_that_mean_nothing_are_refused(community):
    with pytest.raises(jg.InputError, match="species is for food webs"):
        community.plot(species="cod")
    with pytest.raises(jg.InputError, match="Fit has no choice of spectrum"):
        jg.load(FIXTURES / "fit.nc").plot(spectrum="number")


def test_a_models_unit_of_mass_is_stored_only_if_given(community, tmp_path):
    community.save(tmp_path / "a.nc")
    assert jg.load(tmp_path / "a.nc").model.mass_unit == "mg"
    plain = dataclasses.replace(community, model=community.model.replace(mass_unit=None))
    assert "mass_unit" not in json.loads(plain.to_xarray().attrs["model"])
    assert jg.read_scenario("ocean", {"mass_unit": "ng"}).model.mass_unit == "ng"
    with pytest.raises(jg.InputError, match="Write it as text"):
        OCEAN.replace(mass_unit=1e-3)


def test_the_command_draws_a_webs_run_without_loading_it(run, command, monkeypatch):
    long = run.to_xarray().isel(t=np.zeros(1500, int)).assign_coords(t=np.arange(1500.0))
    long.to_netcdf("long.nc")
    run.save("a.nc")
    command("plot a.nc --spectrum number --species giant --species hunter --panel a")
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)  # slow when traced
    tracemalloc.start()
    command("plot long.nc")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < long["u"].nbytes / 2
    assert Path("a.png").exists()


def test_a_webs_cohort_is_drawn_against_age_if_it_starts_as_eggs(steady):
    cohort = jg.load(FIXTURES / "cohort.nc")
    settings = cohort.settings | {"species": "giant"}
    egg = steady.model.species["giant"].egg_mass
    for first, label in ((egg, "age (year)"), (100 * egg, "time (year)")):
        masses = cohort.mean_mass * first / cohort.mean_mass[0]
        own = dataclasses.replace(cohort, model=steady.model, settings=settings, mean_mass=masses)
        own.plot(ax=(panel := Figure().subplots()))
        assert (panel.get_xlabel(), panel.get_ylabel()) == (label, "body mass (g)")
        np.testing.assert_allclose(line(panel, "mean").get_ydata(), masses)


def test_a_diet_takes_two_axes_for_each_species(crowd):
    axes = Figure().subplots(2, 2)
    jg.diet(crowd).plot(ax=axes, species=(names := list(crowd.model.species)[:2]))
    assert [panel.get_title() for panel in axes[0]] == names
    assert all(panel.get_xlabel() == "body mass ($g_$)" for panel in axes.flat)
