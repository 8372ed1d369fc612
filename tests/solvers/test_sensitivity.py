"""Elasticities against states that are solved for again, and responses against forced runs."""

import numpy as np
import pytest
from cases import stability_model
from webs import OVERFISHED, SHELF, UNFISHED, steady

import jgspectral as jg
from jgspectral._model.parameters import parameter
from jgspectral._model.patterns import numeric_parameters

FISHED = stability_model(0.6, fishing=jg.Fishing(jg.Sigmoid(6, 0.3), 0.2))


def by_solving(state, path, step=1e-4):
    ends = []
    for factor in (np.exp(-step), np.exp(step)):
        model = state.model.replace({path: factor * parameter(state.model, path)})
        system = jg.discretize(model, **state.settings)
        ends.append(jg.steady_state(system, guess=state, tolerance=1e-11).indicators())
    return (ends[1] - ends[0]) / (2 * step) / state.indicators()


@pytest.mark.parametrize(
    ("model", "dx", "paths"),
    [
        (FISHED, 0.05, ["kernel.width", "efficiency", "held.slope", "fishing.effort"]),
        (
            SHELF,
            0.2,
            [
                "gears.trawl.effort",
                "plankton.capacity",
                "interaction.hunter.forage",
                "species.hunter.kernel.mass_ratio",
                "species.shoaler.asymptotic_mass",
                "species.giant.asymptotic_mass",
                "species.flatfish.mature_mass",
            ],
        ),
        (SHELF.replace({"plankton.regrowth": None}), 0.2, ["plankton.capacity"]),
        (
            SHELF.replace({"plankton.regrowth": 2, "plankton.logistic": True}),
            0.2,
            ["effort_factor"],
        ),
    ],
)
def test_elasticities_equal_those_of_new_states(model, dx, paths):
    state = steady(model, dx)
    found = jg.sensitivity(state, paths)
    assert list(found) == list(state.indicators())
    for path in paths:
        for name, expected in by_solving(state, path).items():
            assert found[name].sel(parameter=path).values == pytest.approx(
                expected.values, rel=1e-4, abs=1e-6, nan_ok=True
            )


def test_an_exact_scaling_law():
    """Twice the search volume acts as twice the densities would."""
    found = jg.sensitivity(steady(FISHED, 0.05), ["search_volume", "held.amplitude"])["biomass"]
    assert float(found[1] - found[0]) == pytest.approx(1, abs=1e-6)


def test_a_parameter_at_its_limit_and_one_that_adds_cells():
    state = steady(SHELF.replace({"species.forage.efficiency": 1}), 0.2)
    lower = steady(state.model.replace({"species.forage.efficiency": 0.9999}), 0.2)
    expected = np.log(state.indicators()["biomass"] / lower.indicators()["biomass"]) / 1e-4
    found = jg.sensitivity(state, "species.forage.efficiency")["biomass"][0]
    assert found.values == pytest.approx(expected.values, rel=2e-3, abs=1e-5)
    state = steady(FISHED, 0.02)
    expected = float(by_solving(state, "x_recruit", 1e-2)["biomass"])
    assert float(jg.sensitivity(state, "x_recruit")["biomass"][0]) == pytest.approx(
        expected, rel=0.02
    )


def test_zeros():
    with pytest.warns(
        jg.AccuracyWarning, match=r"gears\.pelagic\.effort, gears\.trawl\.effort: .* zero"
    ):
        found = jg.sensitivity(steady(UNFISHED, 0.2), "gears.*.effort")
    assert not found["biomass"].any()
    assert found["yield"].isnull().all()
    found = jg.sensitivity(steady(OVERFISHED, 0.2), "species.*.max_recruitment")["biomass"]
    assert found.isnull().all("parameter").values.tolist() == [False] * 4 + [True]


@pytest.mark.parametrize(
    ("model", "dx", "path", "omega"),
    [
        (SHELF, 0.3, "plankton.bloom", 2.1),
        (SHELF, 0.3, "gears.trawl.effort", 1.2),
        (FISHED, 0.1, "fishing.effort", 3),
    ],
)
def test_the_response_to_an_oscillation_is_that_of_a_forced_run(model, dx, path, omega):
    state, period, share = steady(model, dx), 2 * np.pi / omega, 1e-4
    found = jg.sensitivity(state, path, frequency=[0, omega]).isel(parameter=0)
    assert found["biomass"][0].values == pytest.approx(
        jg.sensitivity(state, path)["biomass"][0].values
    )
    mean = parameter(model, path)
    forced = jg.discretize(
        model.replace({path: lambda t: mean * (1 + share * np.cos(omega * t))}), dx
    )
    times = period * (np.ceil(35 / period) + np.arange(16) / 16)
    run = jg.solve(forced, state, [0, *times], rtol=1e-4, max_step=period / 32).indicators()
    for name in ("biomass", "yield"):
        relative = (run[name][1:] / state.indicators()[name] - 1).values
        expected = np.exp(-1j * omega * times) @ relative / (8 * share)
        assert found[name][1].values == pytest.approx(expected, abs=0.015 * np.abs(expected).max())


def test_patterns():
    web = SHELF.replace(
        {
            "species.forage.max_recruitment": None,
            "species.giant.mortality": jg.MassTable([1, 2], [1, 1]),
        }
    )

    assert len(numeric_parameters(web, "species.*.max_recruitment")) == 4
    assert len(numeric_parameters(web, ["interaction.*.*", "interaction.giant.hunter"])) == 25
    assert (
        list(numeric_parameters(web, "species.*.mortality"))[-1] == "species.giant.mortality.factor"
    )
    assert (
        SHELF.replace({"gears.*.effort": 0})
        == UNFISHED
        == jg.read_scenario("shelf", {"gears.*.effort": 0}).model
    )


@pytest.mark.parametrize(
    ("parameters", "options", "words"),
    [
        ("species.*.max_recruit", {}, "Did you mean 'max_recruitment'"),
        ("species.giant.kernel", {}, r"all of them with 'species\.giant\.kernel\.\*'"),
        ("species.giant.max_mass", {}, "Give it a value first"),
        ([], {}, "parameters is empty"),
        ("plankton.bloom", {"frequency": -1}, "from 0 up"),
        ("species.giant.asymptotic_mass", {"frequency": 1}, "cannot oscillate"),
    ],
)
def test_bad_input(parameters, options, words):
    with pytest.raises(jg.InputError, match=words):
        jg.sensitivity(steady(SHELF, 0.2), parameters, **options)
