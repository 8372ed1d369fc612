"""Laws that hold for every web, grid and spectrum."""

import dataclasses
from dataclasses import dataclass
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jgspectral as jg
from jgspectral.reference import direct_rhs

pytestmark = pytest.mark.filterwarnings("ignore::jgspectral.AccuracyWarning")

ratios = st.floats(2, 30)
kernels = st.one_of(
    st.builds(jg.GaussianKernel, ratios, st.floats(0.3, 2)),
    st.builds(lambda low, span: jg.BoxKernel(low, low * span), ratios, st.floats(1.5, 20)),
    st.builds(jg.DeltaKernel, ratios),
    st.builds(lambda c: jg.CustomKernel(lambda z: np.exp(-c * z)), st.floats(0, 1)),
)
METHODS = [("jump", "panel"), ("jump", "pivot"), ("mvf", "panel"), ("diffusion", "panel")]


@st.composite
def species(draw, name):
    egg = draw(st.floats(0.5, 2))
    size = egg * draw(st.floats(10, 300))
    recruitment = draw(st.sampled_from([{}, {"max_recruitment": 0.3}, {"constant_recruitment": 2}]))
    return jg.Species(
        name=name,
        egg_mass=egg,
        mature_mass=size * draw(st.floats(0.2, 0.9)),
        asymptotic_mass=size,
        kernel=draw(kernels),
        efficiency=draw(st.floats(0.05, 1)),
        search_volume=draw(st.floats(0.1, 10)),
        search_exponent=draw(st.floats(0.5, 1)),
        max_intake=draw(st.none() | st.floats(1, 30)),
        maintenance=draw(st.sampled_from([0, 0.3, 3])),
        activity=draw(st.sampled_from([0, 0.05])),
        reproductive_efficiency=draw(st.floats(0.01, 1)),
        mortality=0.1,
        size_mortality=draw(st.sampled_from([0, 0.5])),
        length_weight=(0.01, 3),
        max_mass=draw(st.sampled_from([None, None, 0.61 * size])),
        **recruitment,
    )


@dataclass
class Case:
    web: jg.FoodWeb
    settings: dict
    system: object
    u: np.ndarray

    def change(self, web, u):
        return jg.discretize(web, **self.settings).rhs(u)

    @property
    def gross(self):
        """A bound on the largest term in du/dt of any cell."""
        system, u, w = self.system, self.u, self.system.mass
        moving = system.growth(u) / w / system.dx + system.diffusion(u) / (w * system.dx) ** 2
        return max((u[: len(moving)] * moving).max(), np.abs(system.rhs(u)).max())


def with_every_part(draw, web):
    """The web with some of the tables, processes, kernels and resources that it could have."""
    masses = np.geomspace(0.003, 2000, 25)

    def table(coefficient, exponent, most=np.inf):
        wobble = np.exp(0.5 * np.sin(draw(st.floats(0.5, 3)) * np.log(masses)))
        return jg.MassTable(masses, np.minimum(coefficient * masses**exponent * wobble, most))

    realms = {"top": table(0.4, -0.1), "deep": 0.5}
    responses = [
        jg.Q10(reference=5, search=1.5, max_intake=table(2, 0), mortality=3, realms=realms),
        jg.Arrhenius(reference=5, maintenance=0.6, search=0.2, realms=realms),
        jg.ThermalNiche(min_temperature=0, max_temperature=15, realms=realms),
    ]
    shapes = [jg.PowerLawKernel(-0.3, 3, 40, 2, 3), jg.MixtureKernel([1, 2], [4, 30], [0.4, 1])]
    changes = {}
    for name in web.species:
        choices = {
            "search_volume": [table(2, 0.8)],
            "max_intake": [table(10, 0.7)],
            "maintenance": [table(1, 0.8)],
            "mortality": [table(0.3, -0.2)],
            "maturity": [table(0.1, 0.5, 1)],
            "spawning": [table(0.05, 0.4, 0.9)],
            "external_food": [0.7, table(1, 0.5)],
            "kernel": shapes,
            "recruitment": [jg.Ricker(), jg.Shepherd(1.7)],
        }
        for field, options in choices.items():
            if (choice := draw(st.sampled_from([None, *options]))) is not None:
                changes[f"species.{name}.{field}"] = choice
        warmth = draw(st.sampled_from(responses))
        changes[f"species.{name}.processes"] = {"hunger": jg.Starvation(3), "warmth": warmth}
    benthos = jg.Resource(
        name="benthos",
        min_mass=0.1,
        max_mass=7,
        capacity=table(0.5, -1),
        regrowth=table(2, -0.3),
        logistic=draw(st.booleans()),
        interaction={"a": 0.7},
    )
    changes["gears.hook.selectivity.a"] = table(0.2, 0.3, 1)
    return web.replace(changes, resources=[benthos], temperature={"top": 12, "deep": -1})


@st.composite
def cases(draw, extended=False):
    names = "abc"[: draw(st.integers(1, 3))]
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    web = jg.FoodWeb(
        species=[draw(species(name)) for name in names],
        plankton=jg.Plankton(
            min_mass=0.004,
            max_mass=draw(st.floats(1.5, 5)),
            capacity=1,
            regrowth=draw(st.none() | st.floats(1, 10)),
            bloom=1.3,
        ),
        interaction=random.random((len(names),) * 2) * (random.random((len(names),) * 2) > 0.2),
        gears=[
            jg.Gear(name="net", effort=0.4, selectivity={n: jg.Selectivity(3.3) for n in names}),
            jg.Gear(name="hook", effort=0.2, selectivity={"a": lambda w: w / (5 + w)}),
        ],
    )
    web = with_every_part(draw, web) if extended else web
    dx, (equation, scheme) = draw(st.floats(0.06, 0.25)), draw(st.sampled_from(METHODS))
    settings = {
        "dx": dx,
        "equation": equation,
        "scheme": scheme,
        "panel_width": draw(st.sampled_from([0.02, 0.5])),
        "rate_spacing": dx * draw(st.sampled_from([0, 2, 3])),
    }
    cost = draw(st.sampled_from([np.inf, -np.inf]))  # convolve by sums, or by transforms
    with mock.patch("jgspectral._operator.convolution._SET_UP_COST", cost):
        system = jg.discretize(web, **settings)
    u = np.exp(draw(st.floats(-2, 0)) * system.x + random.normal(0, 2, system.free.shape))
    u *= random.random(u.shape) > draw(st.floats(0, 0.5))
    return Case(web, settings, system, system.state(u))


any_cases = cases() | cases(extended=True)


@given(any_cases)
def test_the_budget_closes_and_what_predators_eat_is_what_prey_lose(case):
    system, budget = case.system, case.system.budget(case.u)
    change = system.rhs(case.u)[: len(case.web.species)] * system.dx
    for flows, total in (
        (budget.number, change.sum(axis=1)),
        (budget.biomass, change @ system.mass),
    ):
        gross = sum(map(np.abs, flows.values()))
        assert (np.abs(sum(flows.values()) - total) <= 1e-11 * gross).all()
    lost = budget.biomass["predation"].sum() + budget.plankton["predation"]
    lost += (
        sum(each["predation"] for each in budget.resources.values()) - budget.external_food.sum()
    )
    assert budget.biomass["food"].sum() == pytest.approx(-lost, rel=1e-11, abs=0)
    assert sum(budget.yield_by_gear.values()) == pytest.approx(budget.biomass["yield"], rel=1e-12)


@given(any_cases)
def test_the_fast_operator_equals_the_direct_one_and_drains_no_empty_cell(case):
    fast, direct, empty = case.system.rhs(case.u), direct_rhs(case.system, case.u), case.u == 0
    assert np.abs(fast - direct).max() <= 1e-11 * case.gross
    assert (fast[empty] >= 0).all()
    # The fast operator sets round-off in empty cells to zero; the direct one does not.
    assert (direct[empty] >= -1e-13 * case.gross).all()


@given(cases())
def test_splitting_a_species_into_halves_changes_nothing(case):
    web, whole = case.web, case.web.species["a"]
    limits = {k: getattr(whole, k) for k in ("max_recruitment", "constant_recruitment")}
    half = dataclasses.replace(whole, **{k: v and v / 2 for k, v in limits.items()})
    rows = [0, *range(len(web.species))]
    split = web.replace(
        species=[dataclasses.replace(half, name="twin"), half, *list(web.species.values())[1:]],
        interaction=np.array([list(row.values()) for row in web.interaction.values()])[rows][
            :, rows
        ],
        gears=[
            jg.Gear(
                name=k, effort=g.effort, selectivity={**g.selectivity, "twin": g.selectivity["a"]}
            )
            for k, g in web.gears.items()
        ],
    )
    shares = np.array([0.5, 0.5, *np.ones(len(web.species))])[:, None]
    found = case.change(split, shares * case.u[[*rows, -1]])
    assert np.abs(found - shares * case.system.rhs(case.u)[[*rows, -1]]).max() <= 1e-11 * case.gross


@given(cases(extended=True), st.floats(0.1, 0.9))
def test_splitting_a_resource_in_two_changes_nothing(case, share):
    whole, shares = case.web.resources["benthos"], np.array([share, 1 - share])
    parts = [
        dataclasses.replace(
            whole, name=name, capacity=dataclasses.replace(whole.capacity, factor=s)
        )
        for name, s in zip(("worms", "clams"), shares, strict=True)
    ]

    def split(u):
        return np.vstack([u[:-1], np.outer(shares, u[-1])])

    found = case.change(case.web.replace(resources=parts), split(case.u))
    assert np.abs(found - split(case.system.rhs(case.u))).max() <= 1e-11 * case.gross


@given(cases())
def test_the_order_of_the_species_changes_nothing(case):
    rows = [*reversed(range(len(case.web.species))), -1]
    reversed_web = case.web.replace(species=list(case.web.species.values())[::-1])
    found = case.change(reversed_web, case.u[rows])
    assert np.abs(found - case.system.rhs(case.u)[rows]).max() <= 1e-11 * case.gross


def in_other_units(web, mass, volume, time):
    """Masses, densities and rates become so many times their present numbers."""

    def rescaled(s):
        def power(value, exponent, dimension):
            return value and value * time * mass ** (dimension - exponent)

        return dataclasses.replace(
            s,
            **{k: getattr(s, k) * mass for k in ("egg_mass", "mature_mass", "asymptotic_mass")},
            max_mass=s.max_mass and s.max_mass * mass,
            search_volume=power(s.search_volume, s.search_exponent, 0) / volume,
            max_intake=power(s.max_intake, s.intake_exponent, 1),
            maintenance=power(s.maintenance, s.maintenance_exponent, 1),
            size_mortality=power(s.size_mortality, s.size_mortality_exponent, 0),
            activity=s.activity * time,
            mortality=s.mortality * time,
            max_recruitment=s.max_recruitment and s.max_recruitment * time * volume,
            constant_recruitment=s.constant_recruitment and s.constant_recruitment * time * volume,
        )

    old = web.plankton
    plankton = dataclasses.replace(
        old,
        min_mass=old.min_mass * mass,
        max_mass=old.max_mass * mass,
        capacity=old.capacity * volume * mass**-old.capacity_exponent,
        regrowth=old.regrowth and old.regrowth * time * mass**-old.regrowth_exponent,
    )
    changes = {f"gears.net.selectivity.{name}.size": 3.3 * mass for name in web.species}
    changes |= {f"gears.{name}.effort": gear.effort * time for name, gear in web.gears.items()}
    changes["gears.hook.selectivity.a"] = lambda w: w / (5 * mass + w)
    return web.replace(
        changes, species=list(map(rescaled, web.species.values())), plankton=plankton
    )


@given(cases(), st.sampled_from([1e-12, 1e3]), st.sampled_from([1e-30, 1e30]))
def test_units_change_nothing(case, mass, volume):
    found = case.change(in_other_units(case.web, mass, volume, 365), volume * case.u)
    assert np.abs(found / (365 * volume) - case.system.rhs(case.u)).max() <= 1e-11 * case.gross


@given(any_cases)
def test_the_jacobian_is_the_derivative(case):
    system = case.system
    u = case.u + 1e-3 * np.exp(-2 * system.x)  # in an empty cell the limiter has a kink
    v, h = u * np.cos(7 * system.x) * system.free, 1e-6
    difference = (system.rhs(u + h * v) - system.rhs(u - h * v))[system.free] / (2 * h)
    product = system.jacobian_operator(u) @ v[system.free]
    assert np.abs(product - difference).max() <= 1e-7 * case.gross


@pytest.mark.parametrize("equation", ["jump", "mvf", "diffusion"])
@pytest.mark.parametrize("kernel", [jg.GaussianKernel(20, 0.8), jg.BoxKernel(3, 40)])
def test_one_species_that_spends_all_on_growth_is_a_model(equation, kernel):
    shared = {"kernel": kernel, "efficiency": 0.3, "search_volume": 2, "search_exponent": 0.8}
    top, grid = np.exp(9.025), {"dx": 0.05, "equation": equation, "rate_spacing": 0}
    fish = jg.Species(
        name="fish",
        egg_mass=np.exp(4.025),
        mature_mass=0.999 * top,
        asymptotic_mass=top,
        maturity_steepness=1e5,
        reproductive_efficiency=0,
        mortality=0.2,
        **shared,
    )
    plankton = jg.Plankton(min_mass=1, max_mass=np.exp(4), capacity=3, capacity_exponent=-1.1)
    web = jg.discretize(jg.FoodWeb(species=[fish], plankton=plankton), **grid)
    model = jg.Model(
        x_min=0, x_birth=4, x_max=9, held=jg.PowerLaw(3, -1.1), mortality=0.2, **shared
    )
    single = jg.discretize(model, **grid)
    u = web.state(lambda w: w**-1.2 * (2 + np.sin(5 * np.log(w))) * (w < np.exp(8)))
    v, cells = u.sum(axis=0)[:180], slice(80, 180)
    assert web.x[:180] == pytest.approx(single.x)
    for name in ("rhs", "growth", "diffusion", "predation_mortality"):
        expected = getattr(single, name)(v)[cells]
        assert getattr(web, name)(u)[0, cells] == pytest.approx(expected, rel=1e-9, abs=1e-18)
