"""New biology needs only a small class: the equations, the solvers and the results all take it."""

import dataclasses
from dataclasses import dataclass

import numpy as np
import pytest
from webs import SHELF, steady

import jgspectral as jg
from jgspectral._model.process import CauseOfDeath, Factors, RateFactor


@dataclass(frozen=True)
class Hunger(CauseOfDeath):
    type_name = "test_hunger"
    coefficient: float

    def rate(self, condition):
        return self.coefficient * np.maximum(-condition.surplus, 0) / condition.mass

    def slope(self, condition):
        return -self.coefficient * (condition.surplus < 0) / condition.mass


@dataclass(frozen=True)
class Warming(RateFactor):
    type_name = "test_warming"
    forcings = ("factor",)
    factor: object

    def factors(self, mass, environment):
        factor = self.factor(environment.t) if callable(self.factor) else self.factor
        return Factors(search=factor, max_intake=factor**2, maintenance=factor**3)


class Overcompensation(jg.Recruitment):
    def survival(self, crowding):
        return 1 / (1 + crowding**1.2)


class Depensation(jg.Recruitment):
    def survival(self, crowding):
        return crowding / (1 + crowding**2)


HUNGRY = SHELF.replace(
    {
        "species.giant.processes": {"starvation": Hunger(10)},
        "species.hunter.recruitment": Overcompensation(),
        "species.forage.processes": {"warming": Warming(1.1)},
    }
)


def famine(system):
    """The shelf's own state with a twentieth of everything, in which large giants starve."""
    return steady(SHELF, system.dx).u / 20


def test_a_cause_of_death_enters_the_rates_the_budget_and_the_diet():
    web = SHELF.replace({"species.giant.processes": {"starvation": Hunger(10)}})
    system, plain = jg.discretize(web, 0.2), jg.discretize(SHELF, 0.2)
    u, w, giant = famine(system), system.mass, web.species["giant"]
    eaten = plain.feeding_level(u)[4] * giant.max_intake * w**giant.intake_exponent
    deficit = giant.maintenance * w**giant.maintenance_exponent - giant.efficiency * eaten
    dying = 10 * np.maximum(deficit, 0) / w * u[4]
    assert dying @ w > 0.1 * u[4] @ w
    assert (plain.rhs(u) - system.rhs(u))[4] == pytest.approx(dying, abs=1e-9 * u[4].max())

    budget = system.budget(u)
    assert budget.biomass["starvation"] == pytest.approx([0, 0, 0, 0, -0.2 * dying @ w])
    assert sum(budget.biomass.values()) == pytest.approx(0.2 * system.rhs(u)[:-1] @ w)
    killed = jg.diet(jg.solve(system, u, [0])).killed
    assert killed.sel(species="giant", cause="starvation") == pytest.approx(0.2 * dying @ w)


def test_the_jacobian_includes_every_part():
    system = jg.discretize(HUNGRY, 0.2)
    u = famine(system) + 1e-3 * system.free
    v = u * np.cos(7 * system.x)
    difference = (system.rhs(u + 1e-6 * v) - system.rhs(u - 1e-6 * v)) / 2e-6
    product = np.zeros(u.shape)
    product[system.free] = system.jacobian_operator(u) @ v[system.free]
    weights = system.mass / (np.abs(difference) @ system.mass)[:, None]
    assert np.abs((product - difference) * weights).max() < 1e-6


def test_another_recruitment_function_holds_in_steady_states_and_calibration():
    web = jg.calibrate(HUNGRY, {"hunter": 3e11}, dx=0.2)
    state = steady(web, 0.2)
    hunter = state.indicators().sel(species="hunter")
    assert float(hunter["biomass"]) == pytest.approx(3e11, rel=1e-6)
    r0, recruits = float(hunter["R0"]), state.system.budget(state.u).number["recruits"][3]
    crowding = r0 * recruits / web.species["hunter"].max_recruitment
    assert r0 == pytest.approx(1 + crowding**1.2, rel=1e-6)


def test_rates_and_diagnostics_follow_the_time():
    forage, table = SHELF.species["forage"], jg.EffortTable([0, 1], [1, 1.5])
    web = SHELF.replace({"species.forage.processes": {"warming": Warming(table)}})
    scaled = dataclasses.replace(
        forage,
        search_volume=1.5 * forage.search_volume,
        max_intake=1.5**2 * forage.max_intake,
        maintenance=1.5**3 * forage.maintenance,
    )
    system, u = jg.discretize(web, 0.2), steady(SHELF, 0.2).u
    for t, same in ((0.5, SHELF), (1.5, SHELF.replace({"species.forage": scaled}))):
        for name in ("rhs", "growth", "diffusion", "feeding_level", "predation_mortality"):
            expected = getattr(jg.discretize(same, 0.2), name)(u)
            found = getattr(system, name)(u, t)
            assert found == pytest.approx(expected, rel=1e-9, abs=1e-9 * np.abs(expected).max())
    with pytest.raises(jg.InputError, match=r"processes\.warming\.factor varies in time"):
        jg.steady_state(system)
    run = jg.solve(system, "steady", [0, 1, 1.1], rtol=1e-3)
    biomass = run.indicators()["biomass"].sel(species="forage").values
    assert biomass[1] == pytest.approx(biomass[0], rel=1e-6) != biomass[2]
    level = jg.diet(run).feeding_level.values
    assert level == pytest.approx(system.feeding_level(run.u[-1], 1.1), abs=1e-9)


def test_the_parts_are_parameters_and_are_saved(tmp_path):
    changed = HUNGRY.replace({"species.giant.processes.starvation.coefficient": 3})
    steady(changed, 0.4).save(tmp_path / "web.nc")
    with pytest.raises(jg.InputError, match="its function Overcompensation is missing"):
        jg.discretize(jg.load(tmp_path / "web.nc").model)
    with pytest.raises(jg.InputError, match="a scenario holds no code"):
        jg.write_scenario(changed, tmp_path / "web.toml")
    changed = changed.replace({"species.hunter.recruitment": jg.Shepherd(1.2)})
    assert changed.species["giant"].processes["starvation"] == Hunger(3)
    jg.write_scenario(changed, tmp_path / "web.toml")
    assert jg.read_scenario(tmp_path / "web.toml").model == changed


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"processes": {"food": Hunger(1)}}, "taken by a flow of the budget"),
        ({"processes": {"hunger": 3}}, "is not a process"),
        ({"recruitment": Depensation()}, "must be 1 without crowding"),
        ({"recruitment": 1e9}, "give max_recruitment or constant_recruitment"),
    ],
)
def test_bad_parts_are_refused(changes, words):
    with pytest.raises(jg.InputError, match=words):
        dataclasses.replace(SHELF.species["giant"], **changes)
