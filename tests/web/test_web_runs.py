import dataclasses
import gc
import math
import tracemalloc

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import simpson, solve_ivp
from webs import NARROW, OVERFISHED, SHELF, UNFISHED, indicator, steady

import jgspectral as jg
from benchmarks.webs import random_web

PULSED = SHELF.replace({"gears.trawl.effort": jg.EffortTable([0, 0.5, 1], [0.3, 2, 0.1])})


def test_a_run_agrees_with_a_general_integrator():
    web = SHELF.replace({"gears.trawl.effort": lambda t: 1 + t, "plankton.min_mass": 1e-9})
    system = jg.discretize(web, 0.2)
    run = jg.solve(system, "steady", [0, 0.05], rtol=1e-7)

    def change(t, y):
        return system.rhs(y.reshape(system.free.shape), t).ravel()

    scale = np.exp(-system.x) * np.ones((6, 1))
    exact = solve_ivp(change, (0, 0.05), run.u[0].ravel(), rtol=1e-9, atol=scale.ravel()).y[:, -1]
    moved = np.abs(run.u[1] - run.u[0]) / scale
    assert (np.abs(run.u[1] - exact.reshape(scale.shape)) / scale).max() < 1e-4 * moved.max()


def test_the_catch_is_the_integral_of_the_yield_whatever_the_output_times():
    system = jg.discretize(
        SHELF.replace({"gears.trawl.effort": lambda t: 1 + math.sin(6 * t)}), 0.1
    )
    dense = jg.solve(system, steady(SHELF), np.linspace(0, 2, 201), rtol=1e-5).indicators()
    sparse = jg.solve(system, steady(SHELF), [0, 2], rtol=1e-5).indicators()
    total = simpson(dense["yield"].values, x=dense["t"].values, axis=0)
    assert sparse["catch"].values == pytest.approx(np.array([0 * total, total]), rel=1e-4)
    assert list(sparse["species"].values) == list(SHELF.species)


@pytest.mark.parametrize("bloom", [jg.EffortTable([0, 0.3], [1, 2]), lambda t: 1 + (t >= 0.3)])
@pytest.mark.parametrize("regrowth", [None, 10])
def test_plankton_follows_its_bloom(bloom, regrowth):
    web = SHELF.replace({"plankton.bloom": bloom, "plankton.regrowth": regrowth})
    system = jg.discretize(web, 0.2)
    run = jg.solve(system, dict.fromkeys(web.species, 0), [0, 0.35], rtol=1e-6)
    cells = run.u[0, -1] > 0
    w = system.mass[cells]
    lag = np.exp(-0.05 * regrowth * w ** (-1 / 3)) if regrowth else 0
    assert run.u[1, -1, cells] == pytest.approx(1e11 * w**-1.05 * (2 - lag), rel=1e-4)
    assert not run.u[:, :-1].any()


@pytest.mark.filterwarnings("ignore:Indicators take each bin")
@pytest.mark.parametrize("bin_width", [None, 0.2])
def test_a_saved_run_is_continued_exactly(tmp_path, bin_width):
    system = jg.discretize(PULSED, 0.1)
    first = jg.solve(system, None, [0, 0.75], bin_width=bin_width, rtol=1e-5)
    first.save(tmp_path / "a.nc")
    rest = jg.solve(system, jg.load(tmp_path / "a.nc"), [0.75, 1.5], rtol=1e-5)
    whole = jg.solve(system, None, [0, 1.5], rtol=1e-5).indicators().isel(t=-1)
    assert (rest.u[0] == first.final[1]).all()
    assert rest.indicators()["biomass"][-1].values == pytest.approx(whole["biomass"], rel=1e-4)
    caught = (first.indicators()["catch"][-1] + rest.indicators()["catch"][-1].values).values
    assert caught == pytest.approx(whole["catch"].values, rel=1e-4)
    with xr.open_dataset(tmp_path / "a.nc") as stored:
        assert stored["u"].dims == ("t", "species", "x")
        assert stored["mass"].attrs["units"] == "g"
        assert stored["yield"].attrs["units"] == "g / year"


def test_the_yield_from_wide_bins_is_warned_of():
    run = jg.solve(jg.discretize(SHELF, 0.1), steady(SHELF, 0.1), [0], bin_width=0.2)
    with pytest.warns(jg.AccuracyWarning, match="the yield from a spectrum's thin end"):
        run.indicators()


def test_a_run_says_where_it_started():
    for initial, web, words in ((None, SHELF, "first efforts"), ("unfished", UNFISHED, "unfished")):
        run = jg.solve(jg.discretize(PULSED, 0.04), initial, [0, 1e-3])
        assert words in repr(run)
        assert run.indicators()["biomass"][0].values == pytest.approx(indicator(web), rel=1e-6)
    with pytest.warns(jg.AccuracyWarning, match="lacks giant. They will stay absent"):
        assert not jg.solve(jg.discretize(OVERFISHED, 0.1), None, [0, 0.1]).u[:, 4].any()


@pytest.mark.parametrize("dx", [0.015, 0.1])
def test_a_result_starts_another_web_on_another_grid(dx):
    other = SHELF.replace({"plankton.max_mass": 30}, species=list(SHELF.species.values())[::-1])
    run = jg.solve(jg.discretize(other, dx, equation="mvf"), steady(SHELF), [0, 1e-6])
    found = run.indicators().isel(t=0).sel(species=list(SHELF.species))
    assert found["biomass"].values == pytest.approx(indicator(SHELF), rel=1e-12)
    spawning = indicator(SHELF, "spawning_biomass")
    assert found["spawning_biomass"].values == pytest.approx(spawning, rel=0.01)
    new = (run.x > math.log(15)) & (run.x < math.log(28))
    assert run.u[0, -1, new] == pytest.approx(1e11 * np.exp(-1.05 * run.x[new]))


def test_biomass_beyond_a_smaller_species_is_kept_and_warned_of():
    smaller = SHELF.replace({"species.giant.asymptotic_mass": 1e4})
    with pytest.warns(jg.AccuracyWarning, match="initial biomass of 'giant' lies outside"):
        run = jg.solve(jg.discretize(smaller, 0.1), steady(SHELF), [0, 1e-6])
    assert run.indicators()["biomass"][0].values == pytest.approx(indicator(SHELF))


def test_indicators_between_masses():
    system = jg.discretize(SHELF, 0.01)
    run = jg.solve(system, lambda w: 1 / w, [0, 1e-9])
    found = run.indicators(lower=20, upper=3000, large=1000).isel(t=0).sel(species="giant")
    expected = {
        "biomass": math.log(150),
        "spawning_biomass": math.log1p(3**-10) / 10,
        "yield": 0.3 * math.log(1.5),
        "abundance": 1 / 20 - 1 / 3000,
        "large_fish_share": math.log(3) / math.log(150),
    }
    assert {name: float(found[name]) for name in expected} == pytest.approx(expected, rel=2e-3)
    assert "catch" not in found


def test_long_steps_do_not_damp_the_ringing_after_a_change_of_effort():
    system, times = jg.discretize(SHELF.replace({"gears.trawl.effort": 1.5}), 0.1), [0, 10, 20]
    loose, tight = (jg.solve(system, steady(SHELF, 0.1), times, rtol=r) for r in (1e-3, 1e-5))
    for name in ("biomass", "yield"):
        assert loose.indicators()[name].values == pytest.approx(tight.indicators()[name], rel=0.01)


@pytest.mark.parametrize("equation", ["jump", "diffusion"])
def test_the_limiter_where_growth_stops_costs_few_steps(equation):
    system = jg.discretize(SHELF.replace({"gears.trawl.effort": 0.9}), 0.04, equation=equation)
    run = jg.solve(system, steady(SHELF, 0.04, equation), [0, 50], rtol=1e-3)
    assert run.statistics.steps < 300  # over 500 with the limiter simply frozen


def test_memory_does_not_grow_with_the_steps():
    system, peaks = jg.discretize(SHELF, 0.04), []
    start = jg.solve(system, steady(SHELF), [0, 0.01]).u[-1]
    gc.disable()
    try:
        for stop in (0.03, 0.3):
            tracemalloc.start()
            jg.solve(system, start, [0, stop], max_step=0.01)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
    finally:
        gc.enable()
    assert peaks[1] < 1.5 * peaks[0]


def test_species_that_cannot_persist_are_named_and_no_others():
    state = steady(OVERFISHED)
    assert (state.extinct, state.invaders) == (("giant",), ())
    assert "extinct: giant" in repr(state)
    few = state.u.copy()
    few[4] = 1e-12 * steady(SHELF).u[4]
    giants = jg.solve(state.system, few, [0, 10, 20], rtol=1e-3).indicators()["biomass"][:, 4]
    assert giants[2] < giants[1]
    assert state.R0[4] < 1 < state.R0[:4].min()


def test_an_absent_species_that_can_invade_is_let_in():
    state = jg.steady_state(steady(SHELF).system, guess=steady(OVERFISHED))
    assert state.indicators()["biomass"].values == pytest.approx(indicator(SHELF), rel=1e-6)
    assert dataclasses.replace(steady(OVERFISHED), R0=state.R0).invaders == ("giant",)


def test_a_state_around_which_relaxation_cycles():
    system = jg.discretize(random_web(133), 0.1)
    state = jg.steady_state(system)
    assert not state.invaders
    flows = np.array(list(system.budget(state.u).biomass.values()))
    assert (np.abs(flows.sum(axis=0)) <= 1e-6 * np.abs(flows).sum(axis=0)).all()


def test_each_kind_of_recruitment_in_a_steady_state():
    changes = {f"species.{name}.max_recruitment": None for name in ("forage", "giant")}
    state = steady(SHELF.replace(changes | {"species.giant.constant_recruitment": 1e7}))
    recruits = state.system.budget(state.u).number["recruits"]
    assert state.R0[0] == pytest.approx(1, rel=1e-6)
    assert recruits[3] == pytest.approx(4e9 * (1 - 1 / state.R0[3]), rel=1e-6)
    assert recruits[4] == 1e7


def test_a_sea_in_which_all_die_out():
    state = steady(SHELF.replace({f"species.{name}.mortality": 50 for name in SHELF.species}), 0.1)
    assert state.empty
    assert state.extinct == tuple(SHELF.species)


def test_no_steady_state_under_a_changing_input():
    for web, path in ((PULSED, "trawl.effort"), (SHELF.replace({"plankton.bloom": abs}), "bloom")):
        with pytest.raises(jg.InputError, match=f"{path} varies in time"):
            jg.steady_state(jg.discretize(web, 0.1))


def test_rates_use_the_bloom_that_is_in_the_density():
    web = SHELF.replace({"plankton.regrowth": None, "plankton.bloom": lambda t: 1 + 2 * t})
    system = jg.discretize(web, 0.2)
    u = jg.solve(system, steady(SHELF, 0.2), [0, 1]).u[-1]
    tripled = jg.discretize(web.replace({"plankton.bloom": 3}), 0.2)
    assert system.feeding_level(u) == pytest.approx(tripled.feeding_level(tripled.state(u)))
    assert system.feeding_level(u).max() > 0.8  # 0.6 becomes 0.82 with thrice the food


def test_in_a_steady_sea_a_newborns_times_are_ages():
    state = steady(SHELF, 0.2, "mvf")
    whole, late = (
        jg.track_cohort(state.system, state, ages, species="hunter") for ages in ([0, 1, 2], [1, 2])
    )
    assert late.mean_mass == pytest.approx(whole.mean_mass[1:], rel=1e-3)
    assert late.survival == pytest.approx(whole.survival[1:], rel=1e-3)


def test_a_small_disturbance_of_an_unstable_state_is_followed_in_phase():
    state = steady(NARROW, 0.2)
    u = state.u * np.array([1, 1, 1, 1 + 1e-4, 1, 1])[:, None]
    found, exact = (
        jg.solve(state.system, u, [0, 56, 60, 64], rtol=rtol).indicators()["biomass"][:, [0, 3, 4]]
        for rtol in (1e-3, 1e-4)
    )
    waves = abs(exact / exact[0] - 1).max()
    assert waves > 0.03
    assert abs(found / exact - 1).max() < 0.01
