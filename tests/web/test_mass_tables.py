"""Rates as tables over mass, further kernels, and food from outside the web."""

import dataclasses

import numpy as np
import pytest
from scipy.integrate import quad
from webs import SHELF, indicator

import jgspectral as jg

W = np.geomspace(1e-13, 1e6, 400)


def test_a_table_is_exact_for_a_power_law_and_linear_next_to_a_zero():
    table = jg.MassTable([1, 10, 100, 1e3, 1e4], [2, 20, 200, 0, 5], factor=3)
    assert table([0.1, 3, 70, 10**2.5, 10**3.2, 1e9]) == pytest.approx([6, 18, 420, 300, 3, 15])
    assert table(3).shape == ()


def test_a_table_does_not_overshoot_a_step():
    values = jg.MassTable([1, 2, 3, 4], [1e-9, 1e-9, 1, 1])(np.linspace(1, 4, 100))
    assert (np.diff(values) >= 0).all()
    assert values[[0, -1]] == pytest.approx([1e-9, 1])


@pytest.mark.parametrize("equation", ["jump", "mvf", "diffusion"])
def test_tables_of_the_formulas_give_the_same_sea_and_are_saved(equation, tmp_path):
    changes = {
        "plankton.capacity": jg.MassTable(W, 1e11 * W**-1.05),
        "plankton.regrowth": jg.MassTable(W, 10 * W ** (-1 / 3)),
    }
    for name, s in SHELF.species.items():
        w = np.geomspace(s.egg_mass / 2, s.asymptotic_mass, 2000)
        tables = {
            "search_volume": jg.MassTable(W, s.search_volume * W**s.search_exponent),
            "max_intake": jg.MassTable(W, s.max_intake * W**s.intake_exponent),
            "maintenance": jg.MassTable(W, s.maintenance * W**s.maintenance_exponent),
            "mortality": jg.MassTable(W, s.mortality + 0 * W),
            "maturity": jg.MassTable(w, s.mature_share(w)),
            "spawning": jg.MassTable(w, s.spawning_share(w * (1 - 1e-12))),
            "search_exponent": None,
            "maintenance_exponent": 5,
            "maturity_steepness": 1,
        }
        changes |= {f"species.{name}.{field}": value for field, value in tables.items()}
    web = SHELF.replace(changes)
    for name in ("biomass", "spawning_biomass"):
        expected = indicator(SHELF, name, 0.2, equation)
        assert indicator(web, name, 0.2, equation) == pytest.approx(expected, rel=1e-5)
    jg.write_scenario(web, tmp_path / "web.toml")
    jg.steady_state(jg.discretize(web, 0.4)).save(tmp_path / "web.nc")
    assert (
        jg.read_scenario(tmp_path / "web.toml").model == jg.load(tmp_path / "web.nc").model == web
    )


@pytest.mark.parametrize("equation", ["jump", "mvf", "diffusion"])
@pytest.mark.parametrize(
    "food", [5.0, jg.MassTable(W, 5 * W ** (2 / 3) * (1.5 + np.sin(np.log(W))))]
)
def test_a_species_on_external_food_alone_has_its_exact_biomass(equation, food):
    fish = jg.Species(
        name="fish",
        egg_mass=0.01,
        mature_mass=90,
        asymptotic_mass=1e5,
        max_mass=100,
        spawning=0.0,
        kernel=jg.GaussianKernel(100, 1),
        efficiency=0.5,
        search_volume=1,
        search_exponent=0.9,
        max_intake=20,
        mortality=0.8,
        constant_recruitment=1,
        plankton_interaction=0,
        external_food=food,
    )
    web = jg.FoodWeb(species=[fish], plankton=SHELF.plankton, interaction=0)
    w = np.geomspace(0.01, 100, 100_001)
    met = food(w) if callable(food) else food * w ** (2 / 3)
    growth = 0.5 / (1 / met + 1 / (20 * w ** (2 / 3)))
    age = np.append(0, np.cumsum(np.diff(w) / np.sqrt(growth[1:] * growth[:-1])))
    exact = np.trapezoid(w * np.exp(-0.8 * age), age)
    state = jg.steady_state(jg.discretize(web, 0.01, equation=equation))
    assert float(state.indicators()["biomass"][0]) == pytest.approx(exact, rel=3e-4)
    assert not state.system.diffusion(state.u).any()
    budget, eaten = state.system.budget(state.u), jg.diet(state).eaten.sel(prey="external")
    assert budget.external_food == pytest.approx(budget.biomass["food"]) == eaten.values


def test_the_shapes_of_the_kernels():
    z = np.array([-1, 0.5, 3, 8])
    power = jg.PowerLawKernel(-0.4, np.exp(2), np.exp(7), 3, 1.5)
    expected = np.exp(-0.4 * z) / (1 + np.exp(3 * (2 - z))) / (1 + np.exp(1.5 * (z - 7)))
    assert power(z) == pytest.approx(expected * (z > 0))
    mixture = jg.MixtureKernel([1, 3], [1e3, 1e6], [0.5, 1.2])
    assert quad(mixture, 0, 30)[0] == pytest.approx(1)
    assert quad(lambda z: z * mixture(z), 0, 30)[0] == pytest.approx(
        np.log(1e3) / 4 + 0.75 * np.log(1e6)
    )
    assert mixture.node_weights(0.1, 400).sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: jg.MassTable([1, 2], [1, -1]), "value at the mass 2 is -1"),
        (lambda: jg.MassTable([-1, 2], [1, 1]), "not their logarithms"),
        (lambda: jg.MassTable([1, 2], [1, 1], times=[0, 1, 2]), r"must have \(3, 2\)"),
        (lambda: giant(mortality=[1, 2]), "use MassTable"),
        (lambda: giant(mortality=jg.EffortTable([0], [1])), "function of time"),
        (lambda: giant(maintenance=jg.MassTable([1, 2], [[1, 1]], [0])), "cannot vary in time"),
        (lambda: giant(search_exponent=None), "search_exponent is missing"),
        (lambda: giant(maturity=jg.MassTable([1, 2], [1, 2])).mature_share(2), "is a share"),
        (lambda: SHELF.replace({"gears.trawl.effort": jg.MassTable([1, 2], [1, 1])}), "of time"),
        (lambda: jg.read_scenario("ocean").model.replace(held=jg.MassTable(W, W)), "of log mass"),
        (lambda: jg.MixtureKernel([1], [10, 100], [1, 1]), "one length"),
    ],
)
def test_bad_input(build, words):
    with pytest.raises(jg.InputError, match=words):
        build()


def giant(**changes):
    return dataclasses.replace(SHELF.species["giant"], **changes)
