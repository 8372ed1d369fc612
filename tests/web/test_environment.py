"""Several resources, temperature, starvation and recruitment, each against a known result."""

import dataclasses
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.integrate import quad
from webs import SHELF, indicator, steady

import jgspectral as jg
from jgspectral._solvers.stability.eigenproblem import Eigenproblem

BENTHOS = jg.Resource(
    name="benthos",
    min_mass=1e-3,
    max_mass=30,
    capacity=1e11,
    regrowth=1,
    interaction={"flatfish": 1},
)
RICH = SHELF.replace(
    {
        "species.giant.processes": {
            "hunger": jg.Starvation(),
            "warmth": jg.Q10(reference=8, search=2),
        },
        "species.hunter.external_food": 3,
        "species.forage.recruitment": jg.Shepherd(1.1),
        "species.shoaler.mortality": jg.MassTable([1, 100], [0.2, 0.05]),
    },
    resources=[BENTHOS],
    temperature=9,
)


def test_resources_that_share_the_plankton_out_give_the_same_sea(tmp_path):
    shares = {name: each.plankton_interaction for name, each in SHELF.species.items()}
    fields = vars(SHELF.plankton) | {"interaction": shares}
    edge = np.exp(steady(SHELF, 0.2).x[120] + 0.1)
    parts = [
        jg.Resource(**fields | {"name": "small", "max_mass": edge}),
        jg.Resource(**fields | {"name": "large", "min_mass": edge}),
    ]
    state = steady(SHELF.replace(plankton=None, resources=parts), 0.2)
    assert state.indicators()["biomass"].values == pytest.approx(indicator(SHELF, dx=0.2), rel=1e-6)
    state.save(tmp_path / "a.nc")
    assert (jg.load(tmp_path / "a.nc").u == state.u).all()
    assert list(state.to_xarray()["resources"]["resource"]) == ["small", "large"]


def test_a_resource_follows_its_table_over_time_and_mass():
    w = np.array([1e-12, 10])
    table = jg.MassTable(w, np.outer([1, 0.5, 2], 1e11 * w**-1.05), times=[0, 0.3, 0.4])
    held = SHELF.replace({"plankton.regrowth": None})
    bloom = held.replace({"plankton.bloom": jg.EffortTable([0, 0.3, 0.4], [1, 0.5, 2])})
    forced = held.replace({"plankton.capacity": table})
    found, expected = (jg.solve(jg.discretize(web, 0.3), None, [0, 1]) for web in (forced, bloom))
    assert found.indicators()["biomass"].values == pytest.approx(
        expected.indicators()["biomass"].values, rel=2e-3
    )
    assert forced.at(0, 1).plankton.capacity(1.0) == pytest.approx(1.55e11)
    with pytest.raises(jg.InputError, match=r"plankton\.capacity varies in time"):
        jg.steady_state(jg.discretize(forced, 0.3))


def test_logistic_plankton_dies_out_just_where_it_is_grazed_faster_than_it_regrows():
    web = SHELF.replace({"plankton.logistic": True, "plankton.regrowth": 2})
    state = steady(web, 0.1)
    system, w, free = state.system, state.system.mass, state.system.free[-1]
    spare = 1 - system.predation_mortality(state.u)[-1] / (2 * w ** (-1 / 3))
    assert 0 < (spare[free] < 0).sum() < free.sum()
    assert (state.u[-1] / (1e11 * w**-1.05))[free] == pytest.approx(
        np.maximum(spare, 0)[free], abs=1e-6
    )
    slowest = np.abs(2 * w ** (-1 / 3) * spare)[free].min()
    edge = Eigenproblem(system._equations, state.u[system.free], 0).continuum.edge
    assert -slowest <= edge * (1 - 1e-6)
    later = jg.solve(system, state, [0, 1]).indicators()["biomass"].values
    assert later[1] == pytest.approx(later[0], rel=1e-5)


@pytest.mark.parametrize(
    ("response", "factor"),
    [
        (lambda **rates: jg.Q10(reference=5, **dict.fromkeys(rates, 2)), 2**-0.65),
        (
            lambda **rates: jg.Arrhenius(reference=5, **dict.fromkeys(rates, 0.63)),
            np.exp(0.63 / 8.617333e-5 * (1 / 278.15 - 1 / 271.65)),
        ),
    ],
)
def test_a_response_to_temperature_multiplies_the_rates(response, factor):
    fields = dict.fromkeys(("search", "max_intake", "maintenance", "mortality"))
    fed, hunter = SHELF.replace({"species.hunter.external_food": 3}), SHELF.species["hunter"]
    cold = fed.replace(
        {"species.hunter.processes": {"cold": response(**fields)}},
        temperature=jg.TemperatureTable([0, 1], [5, -1.5]),
    )
    names = ("search_volume", "max_intake", "maintenance", "mortality")
    scaled = {f"species.hunter.{name}": factor * getattr(hunter, name) for name in names}
    scaled["species.hunter.external_food"] = 3 * factor
    system, u = jg.discretize(cold, 0.2), steady(SHELF, 0.2).u
    for t, same in ((0, fed), (1, fed.replace(scaled)), (0.5, fed)):
        expected = jg.discretize(same, 0.2).rhs(u)
        assert system.rhs(u, t) == pytest.approx(
            expected, rel=1e-5, abs=1e-7 * abs(expected[3]).max()
        )


def test_a_run_follows_a_temperature_that_is_a_function_of_time():
    def celsius(t):
        return -1 + 12 * np.exp(-(((t - 0.5) / 0.02) ** 2))

    t = np.linspace(0, 1, 401)
    found, expected = (
        jg.solve(jg.discretize(RICH.replace(temperature=given), 0.4), steady(RICH, 0.4), [0, 1])
        for given in (celsius, jg.TemperatureTable(t, celsius(t), "linear"))
    )
    assert found.indicators()["biomass"].values == pytest.approx(
        expected.indicators()["biomass"].values, rel=3e-4
    )
    mean = RICH.replace(temperature=celsius).at(0, 1).temperature
    assert mean == pytest.approx(quad(celsius, 0, 1, points=[0.5])[0], rel=1e-6)


@pytest.mark.parametrize("asymptotic_mass", [1000, 1013, 1031])
def test_those_who_have_stalled_at_no_surplus_do_not_starve(asymptotic_mass):
    fish = dataclasses.replace(
        SHELF.species["hunter"],
        mature_mass=900,
        asymptotic_mass=asymptotic_mass,
        max_intake=None,
        maintenance=0,
        activity=1,
        external_food=5,
        plankton_interaction=0,
        mortality=0.1,
        max_recruitment=None,
        constant_recruitment=1,
    )
    web = jg.FoodWeb(species=[fish], plankton=SHELF.plankton, interaction=0)
    starving = web.replace({"species.hunter.processes": {"hunger": jg.Starvation()}})

    def mass(age):  # von Bertalanffy's curve toward 27 g
        return (3 - (3 - fish.egg_mass ** (1 / 3)) * np.exp(-age / 3)) ** 3

    exact = quad(lambda age: mass(age) * np.exp(-0.1 * age), 0, np.inf)[0]
    assert indicator(starving, dx=0.02) == pytest.approx(exact, rel=5e-4)


@pytest.mark.parametrize(
    ("relation", "recruits"),
    [
        (jg.Ricker(), lambda eggs, most: eggs * np.exp(-eggs / (np.e * most))),
        (jg.Shepherd(0.7), lambda eggs, scale: eggs / (1 + (eggs / scale) ** 0.7)),
    ],
)
def test_recruitment_follows_its_relation(relation, recruits):
    web = SHELF.replace({"species.shoaler.recruitment": relation})
    state = steady(web, 0.2)
    found = state.system.budget(state.u).number["recruits"][1]
    assert found == pytest.approx(
        recruits(state.R0[1] * found, web.species["shoaler"].max_recruitment)
    )


def test_every_question_can_be_asked_of_a_web_with_all_parts(tmp_path):
    state = steady(RICH, 0.2)
    system, modes = state.system, jg.stability(state, count=2, method="dense")
    spectrum = np.linalg.eigvals(system.jacobian(state.u))
    assert np.abs(spectrum - modes.eigenvalues[0]).min() < 0.1 * abs(modes.eigenvalues[0])
    diet, budget = jg.diet(state), system.budget(state.u)
    assert diet.eaten.sel(prey="benthos").sum() == pytest.approx(
        -budget.resources["benthos"]["predation"]
    )
    assert budget.resources["benthos"]["regrowth"] == pytest.approx(
        diet.eaten.sel(prey="benthos").sum()
    )
    assert diet.eaten.sum("prey").values == pytest.approx(budget.biomass["food"])

    ages = np.linspace(0, 60, 601)
    cohort = jg.track_cohort(system, state, ages, species="hunter", cohort=(1e-3, 1.1e-3))
    lifetime = np.trapezoid(cohort.survival * cohort.mean_mass, ages) * budget.number["recruits"][3]
    assert lifetime == pytest.approx(indicator(RICH, dx=0.2)[3], rel=0.1)

    calibrated = jg.calibrate(RICH, {"forage": 2e11, "giant": 1e11}, dx=0.2)
    assert indicator(calibrated, dx=0.2)[[0, 4]] == pytest.approx([2e11, 1e11], rel=1e-6)
    axes = {
        "temperature": [9],
        "species.shoaler.mortality.factor": [1, 2],
        "resources.benthos.bloom": [1],
    }
    with ThreadPoolExecutor(1) as pool:
        swept = jg.sweep(RICH, axes, "steady", dx=0.2, executor=pool)["biomass"].squeeze()
    assert swept[0].values == pytest.approx(indicator(RICH, dx=0.2)) != swept[1].values

    figures = state.plot(), diet.plot(), jg.plot_comparison([state, steady(SHELF, 0.2)])
    for figure in figures:
        legends = [*figure.legends, *filter(None, (panel.get_legend() for panel in figure.axes))]
        assert "benthos" in [text.get_text() for each in legends for text in each.get_texts()]
    jg.write_scenario(RICH, tmp_path / "a.toml")
    assert jg.read_scenario(tmp_path / "a.toml").model == RICH
    changed = jg.read_scenario(tmp_path / "a.toml", {"resources.benthos.interaction.giant": 0.5})
    assert changed.model == RICH.replace({"resources.benthos.interaction.giant": 0.5})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"temperature": None}, "'warmth' needs a temperature"),
        ({"temperature": 283}, "degrees Celsius"),
        ({"temperature": [8, 9]}, "use TemperatureTable"),
        ({"temperature": {"top": 9, "deep": 4}}, "must say in which realms it is: top, deep"),
        ({"species.giant.processes.warmth.realms": {"top": 1}}, "unknown realm 'top'"),
        ({"species.giant.processes.warmth.search": None}, "Say which rates respond"),
        ({"resources.benthos.name": "giant"}, "both have the name 'giant'"),
        ({"resources.benthos.interaction": {"cod": 1}}, "unknown species 'cod'"),
        ({"resources": None, "plankton": None}, "plankton must be"),
        ({"plankton.regrowth": None, "plankton.logistic": True}, "needs a rate"),
    ],
)
def test_bad_input(changes, words):
    with pytest.raises(jg.InputError, match=words):
        RICH.replace(changes)
