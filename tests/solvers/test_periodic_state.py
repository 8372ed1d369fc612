"""Periodic states against long runs, and their multipliers against the decay of disturbances."""

import functools

import numpy as np
import pytest
from cases import stability_model
from webs import SHELF

import jgspectral as jg

WAVES = jg.read_scenario("waves")
SEASON = jg.EffortTable([0, 0.4, 0.5], [0, 3, 0])
SEASONAL = stability_model(0.5, fishing=jg.Fishing(jg.KnifeEdge(5), SEASON))
LOGISTIC = jg.FoodWeb(species=[SHELF.species["forage"]], plankton=SHELF.plankton).replace(
    {"species.forage.max_recruitment": None, "plankton.logistic": True, "plankton.regrowth": 4}
)


@functools.cache
def wave(dx):
    return jg.periodic_state(jg.discretize(WAVES.model, dx))


def distance(u, v):
    """Relative, and weighted by biomass on a grid that spans a few e-folds."""
    return np.abs(u - v).sum(axis=(-2, -1)[2 - v.ndim :]) / v.sum()


def test_the_wave_is_the_one_that_a_run_settles_on():
    found, system = wave(0.05), jg.discretize(WAVES.model, 0.05)
    settled = jg.solve(system, WAVES.initial, 16, rtol=1e-3)
    run = jg.solve(system, settled, 16 + found.period * np.arange(121) / 40)
    assert found.period == pytest.approx(run.waves(after=16).period, rel=3e-4)
    means = run.indicators(3, 5).isel(t=slice(-40, None)).mean("t")
    for name, value in found.indicators(3, 5).items():
        assert float(value) == pytest.approx(float(means[name]), rel=5e-4)
    assert found.stable
    assert found.residual < 1e-5
    assert distance(found.cycle.u[-1], found.cycle.u[0]) < 1e-5


def test_the_periods_of_the_dense_solver():
    finer = jg.periodic_state(jg.discretize(WAVES.model, 0.01), wave(0.05), count=1)
    assert finer.period == pytest.approx(1.231, abs=1.5e-3)
    ocean = jg.periodic_state(jg.discretize(jg.read_scenario("ocean").model, 0.05), rtol=1e-3)
    assert ocean.period == pytest.approx(10.9, abs=0.05)


def test_the_multipliers_give_the_decay_of_a_disturbance():
    """Successive differences of a disturbed run are free of the shift in phase that it leaves."""
    found, system = wave(0.05), jg.discretize(WAVES.model, 0.05)
    times, options = found.period * np.arange(7), {"max_step": found.period / 100, "rtol": 1e-2}
    runs = [jg.solve(system, found.u * factor, times, **options).u for factor in (1, 1.001)]
    sizes = np.abs(np.diff(runs[1] - runs[0], axis=0)).sum(axis=1)
    assert found.multipliers[0] == 1
    assert found.multipliers[1] == pytest.approx(sizes[4] / sizes[3], abs=min(0.015, found.error))
    assert found.multipliers.size in (4, 5)


def test_an_unstable_wave_is_found_from_a_guess_and_a_run_leaves_it():
    guess = None
    for width in (0.29, 0.278, 0.275):
        system = jg.discretize(stability_model(width), 0.05)
        guess = jg.periodic_state(system, guess, rtol=3e-4, count=2)
    assert not guess.stable
    again = jg.periodic_state(system, guess.u * (1 + 0.002 * np.sin(guess.x)), rtol=3e-4, count=2)
    assert again.period == pytest.approx(guess.period, rel=1e-3)
    run = jg.solve(system, guess.u * 1.001, guess.period * np.arange(7), rtol=1e-5)
    drift = np.abs(np.diff(run.u, axis=0)).sum(axis=1)
    assert drift[-1] / drift[-2] == pytest.approx(abs(guess.transverse[0]), rel=0.15)


def test_a_small_wave_just_beyond_the_bifurcation():
    critical = jg.find_bifurcation(stability_model(0.3), "kernel.width", (0.3, 0.4), dx=0.05)
    system = jg.discretize(stability_model(critical.value - 0.002), 0.05)
    found, modes = jg.periodic_state(system, count=2), jg.stability(jg.steady_state(system))
    assert found.period == pytest.approx(critical.period, rel=0.02)
    # In the normal form, the amplitude relaxes twice as fast as the steady state's mode grows.
    rate = np.log(abs(found.transverse[0])) / found.period
    assert rate == pytest.approx(-2 * modes.growth_rate, rel=0.15)


def test_a_steady_state_is_not_passed_off_as_a_wave():
    with pytest.raises(jg.SolverError, match="only a steady state"):
        jg.periodic_state(jg.discretize(stability_model(0.5), 0.1))


def test_a_fishing_season():
    found = jg.periodic_state(jg.discretize(SEASONAL, 0.1), period=1)
    years = np.arange(25)[:, None]
    table = jg.EffortTable((years + SEASON.times).ravel(), SEASON.values * 25)
    system = jg.discretize(SEASONAL.replace({"fishing.effort": table}), 0.1)
    middles = 24.4 + (np.arange(10) + 0.5) / 100
    run = jg.solve(system, jg.steady_state(jg.discretize(SEASONAL.at(0), 0.1)), [0, 24, *middles])
    assert found.period == 1
    assert distance(run.u[1], found.u) < 1e-4
    expected = 0.1 * float(run.indicators()["yield"][2:].mean())
    assert float(found.indicators()["yield"]) == pytest.approx(expected, rel=1e-3)


def test_a_weak_season_has_the_multipliers_of_the_steady_state():
    model = SEASONAL.replace({"fishing.effort": lambda t: 0.1 + 1e-3 * np.sin(np.pi * t)})
    found = jg.periodic_state(jg.discretize(model, 0.05), period=2, count=2)
    modes = jg.stability(jg.steady_state(jg.discretize(model.at(0), 0.05)), count=2)
    expected = np.sort_complex(np.exp(2 * modes.eigenvalues))
    assert np.sort_complex(found.multipliers) == pytest.approx(expected, abs=min(5e-3, found.error))


def test_the_yearly_cycle_of_a_web(tmp_path):
    trawl = jg.Gear(name="net", effort=SEASON, selectivity={"forage": jg.Selectivity(5, 3)})
    web = jg.FoodWeb(species=[SHELF.species["forage"]], plankton=SHELF.plankton, gears=[trawl])
    found = jg.periodic_state(system := jg.discretize(web, 0.3), period=1, rtol=1e-3, count=1)
    year = jg.solve(system, found, [0, 1], rtol=1e-4).indicators()
    assert year["biomass"][1].values == pytest.approx(year["biomass"][0].values, rel=1e-3)
    assert found.indicators()["yield"].values == pytest.approx(year["catch"][1].values, rel=2e-3)
    found.save(tmp_path / "cycle.nc")
    assert jg.load(tmp_path / "cycle.nc").indicators().identical(found.indicators())


def test_the_cycle_of_a_web_without_seasons():
    found = jg.periodic_state(system := jg.discretize(LOGISTIC, 0.3), rtol=1e-3, count=1)
    biomass = jg.solve(system, found, found.period * np.arange(9) / 4).indicators()["biomass"]
    assert biomass[8].values == pytest.approx(biomass[0].values, rel=3e-3)
    assert np.ptp(biomass.values) > 0.03 * biomass.mean()


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        (SEASONAL, {}, "fishing.effort varies in time. If it repeats, give its period"),
        (WAVES.model, {"period": 1}, "those of this model are constant"),
        (SEASONAL, {"period": -1}, "period must be"),
        (WAVES.model, {"rtol": 1}, "rtol must lie"),
    ],
)
def test_bad_input(model, options, words):
    with pytest.raises(jg.InputError, match=words):
        jg.periodic_state(jg.discretize(model, 0.1), **options)


def test_an_input_with_another_period_gets_a_warning():
    model = SEASONAL.replace({"fishing.effort": lambda t: 0.1 + 0.1 * np.sin(t)})
    with pytest.warns(jg.AccuracyWarning, match="does not repeat with period = 1"):
        jg.periodic_state(jg.discretize(model, 0.1), period=1, rtol=1e-2, count=1)


def test_a_loaded_cycle_has_its_means_without_the_function_of_its_season(tmp_path):
    fishing = jg.Fishing(jg.KnifeEdge(5), lambda t: 1 + np.sin(2 * np.pi * t))
    system = jg.discretize(stability_model(0.5).replace(fishing=fishing), 0.1)
    year = jg.periodic_state(system, period=1, count=1, rtol=1e-3)
    year.save(tmp_path / "year.nc")
    loaded = jg.load(tmp_path / "year.nc").indicators()
    assert float(loaded["yield"]) == pytest.approx(float(year.indicators()["yield"]), rel=1e-2)
