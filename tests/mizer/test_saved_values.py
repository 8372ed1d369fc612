"""Saved models give mizer's own numbers on its grid, and the converged ones on ours."""

import csv
import functools

import numpy as np
import pytest
from saved_models import FOLDER, PLAIN, VALUES, edited

import jgspectral as jg
from jgspectral.reference import mizer_method


@functools.cache
def steady(name, dx=0.02):
    return jg.steady_state(jg.discretize(jg.read_mizer(FOLDER / f"{name}.rds"), dx))


def stored_biomass(name="shelf_plain"):
    with edited(name) as model:
        return model["initial_n"] @ (model["w"] * model["dw"])


@pytest.mark.parametrize("name", VALUES)
def test_mizers_scheme_gives_mizers_numbers(name):
    start, web = VALUES[name]["start"], jg.read_mizer(FOLDER / name, effort=0.7)
    found = mizer_method(FOLDER / name, [start, start + 5], web)["biomass"]
    assert found.dims == ("t", "species")
    assert found.values[0] == pytest.approx(stored_biomass(name[:-4]), rel=1e-12)
    assert found.values[1] == pytest.approx(VALUES[name]["biomass"], rel=2e-6)


def test_mizers_scheme_takes_its_rates_from_the_web():
    web = jg.read_mizer(PLAIN)
    deadly = web.replace({"species.giant.mortality": web.species["giant"].mortality + 1})
    plain, changed = (
        mizer_method(PLAIN, 0.01, each, dt=0.001)["biomass"][0, 4] for each in (None, deadly)
    )
    assert float(changed / plain) == pytest.approx(np.exp(-0.01), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "quantity", "expected"),
    [
        ("shelf_plain", "biomass", [240.78, 401.07, 67.178, 498.39, 214.49]),
        ("shelf_tuned", "biomass", [189.38, 487.24, 93.501, 610.61, 245.73]),
        ("shelf_tuned", "yield", [57.116, 108.74, 1.7097, 158.45, 71.390]),
        ("shelf_benthos", "biomass", [232.48, 391.72, 32.019, 501.41, 216.89]),
    ],
)
def test_converged_steady_states(name, quantity, expected):
    assert steady(name).indicators()[quantity].values / 1e9 == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "times", "expected"),
    [
        ("shelf_warm", [2000, 2005], [277.7, 407.8, 100.0, 701.1, 252.5]),
        ("shelf_famine", [0, 1], [0.005531, 0.05857, 0.2279, 34.29, 54.87]),
    ],
)
def test_converged_runs(name, times, expected):
    system = jg.discretize(jg.read_mizer(FOLDER / f"{name}.rds"), 0.02)
    found = jg.solve(system, steady("shelf_plain"), times).indicators()["biomass"].values[-1]
    assert found / 1e9 == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("name", VALUES)
def test_a_saved_model_is_a_scenario_that_starts_from_its_stored_state(name, tmp_path):
    scenario = jg.read_scenario(FOLDER / name)
    start = scenario.times[:1]
    assert start == VALUES[name]["start"]
    system = jg.discretize(scenario.model, 0.2)
    for initial, times in ((scenario.initial, start), (FOLDER / name, [7, 7.001])):
        with pytest.warns(jg.AccuracyWarning) if start and times[0] == 7 else np.errstate():
            found = jg.solve(system, initial, times).indicators()["biomass"].values[0]
        assert found == pytest.approx(stored_biomass(name[:-4]), rel=1e-9)
    jg.write_scenario(scenario.model, tmp_path / "a.toml", like=scenario)
    again = jg.read_scenario(tmp_path / "a.toml")
    assert again.model == scenario.model
    assert (again.initial.u == scenario.initial.u).all()


def levels(web, dx):
    state = jg.steady_state(jg.discretize(web, dx))
    limits = [each.max_recruitment or np.inf for each in web.species.values()]
    return state.indicators()["biomass"].values, state.system.budget(state.u).number[
        "recruits"
    ] / limits


def test_one_call_matches_the_stored_biomasses():
    web = jg.read_mizer(PLAIN)
    biomass, found = levels(jg.calibrate(web, PLAIN, dx=0.2), 0.2)
    assert biomass == pytest.approx(stored_biomass(), rel=1e-6)
    system = jg.discretize(web, 0.2)
    recruits = system.budget(jg.solve(system, PLAIN, [0]).u[0]).number["recruits"]
    assert found == pytest.approx(recruits / [s.max_recruitment for s in web.species.values()])


def test_a_reproduction_level_is_kept_or_set():
    web = jg.read_mizer(PLAIN).replace({"species.hunter.recruitment": jg.Shepherd(1.1)})
    targets = {"flatfish": 3e12, "hunter": 4e11, "giant": 2e11}
    with pytest.raises(jg.InputError, match="which reproduction_level= does"):
        jg.calibrate(web, targets, dx=0.3)
    wanted = {"flatfish": 0.999, "hunter": "keep", "giant": 0.3}
    with pytest.warns(jg.AccuracyWarning, match="exceeds 1 for flatfish"):
        calibrated = jg.calibrate(web, targets, reproduction_level=wanted, dx=0.3)
    biomass, found = levels(calibrated, 0.3)
    assert biomass[2:] == pytest.approx(list(targets.values()), rel=1e-6)
    assert found[2:] == pytest.approx([0.999, levels(web, 0.3)[1][3], 0.3], rel=1e-6)
    assert calibrated.species["forage"] == web.species["forage"]
    for level, words in (
        (1, "never reaches"),
        ({"forage": 0.5}, "only with a target"),
        ("x", "number"),
    ):
        with pytest.raises(jg.InputError, match=words):
            jg.calibrate(web, targets, reproduction_level=level, dx=0.3)


def test_the_commands_take_a_saved_model(command):
    assert "Verdict: stable" in command(f"steady {FOLDER / 'shelf_benthos.rds'} --dx 0.1 --count 1")
    warm = FOLDER / "shelf_warm.rds"
    assert "Reached t = 2001" in command(f"run {warm} --dx 0.3 --until 2001")
    assert "--at 2010" in command(f"diet {warm}", 2)
    command(f"diet {warm} --dx 0.3 --at 2000:2005 --set effort=0.1")
    assert jg.load("shelf_warm-diet.nc").model.temperature["surface"] == pytest.approx(11.2)
    command(f"calibrate {PLAIN} --dx 0.3")
    calibrated = jg.read_scenario("shelf_plain-calibrated.toml").model
    assert levels(calibrated, 0.3)[0] == pytest.approx(stored_biomass(), rel=1e-6)


def test_the_comparison_with_mizer(command):
    assert "the array for plankton" in command(
        f"mizer {FOLDER / 'shelf_tuned.rds'} --dx 0.04 --csv a.csv"
    )
    with open("a.csv") as file:
        rows = list(csv.DictReader(file))
    stored, scheme, mvf, jump = (
        [float(row[k]) for row in rows] for k in ("stored", "mizer_scheme", "mvf", "jump")
    )
    assert stored == pytest.approx(stored_biomass("shelf_tuned"))
    assert scheme == pytest.approx(stored, rel=1e-2)
    assert jump == pytest.approx([189.38e9, 487.24e9, 93.501e9, 610.61e9, 245.73e9], rel=2e-3)
    assert jump != mvf == pytest.approx(jump, rel=0.03)
