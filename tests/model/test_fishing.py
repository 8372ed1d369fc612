import math

import numpy as np
import pytest
from cases import WAVES, WAVES_START, closed_model, stability_model

import jgspectral as jg
from jgspectral import stochastic

PULSE = jg.EffortTable([0, 0.5, 0.500001], [0, 1e6, 0])
EFFORTS = [  # each adds up to 1 between t = 0 and 2
    0.5,
    PULSE,
    jg.EffortTable([1, 1.001, 1.002], [0, 1000, 0], "linear"),
    lambda t: 0.5 * t,
]


def only_fishing(effort, selectivity=np.ones_like):
    """Nobody finds any food, so numbers fall by exp(−selectivity · ∫ effort dt)."""
    fishing = jg.Fishing(selectivity, effort)
    return closed_model(WAVES.kernel, x_max=2, search_volume=1e-30, fishing=fishing)


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("equation", ["jump", "mvf", "diffusion"])
def test_effort_is_integrated_through_pulses_and_restarts(effort, equation):
    gear = jg.Sigmoid(1, 0.3)
    system = jg.discretize(only_fishing(effort, gear), 0.1, equation=equation)
    whole = jg.solve(system, np.ones_like, [0, 2], rtol=1e-6)
    first = jg.solve(system, np.ones_like, [0, 0.5000005], rtol=1e-6)
    rests = (
        jg.solve(system, first, [2], rtol=1e-6),
        jg.solve(system, first.u[-1], [0.5000005, 2], rtol=1e-6),
    )
    for run in (whole, *rests):
        assert run.u[-1] == pytest.approx(np.exp(-gear(system.x)), rel=1e-5)


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("process", [jg.simulate, stochastic.simulate_lattice, stochastic.langevin])
def test_stochastic_fishing(effort, process):
    """Of 1e5 fished individuals, survivors are binomial: 5 standard errors are 2% of them."""
    model = only_fishing(effort, jg.KnifeEdge(1))
    subject = model if process is jg.simulate else jg.discretize(model, 0.1, scheme="pivot")
    result = process(subject, np.ones_like, [0, 2], volume=1e5, seed=1)
    small, large = result.counts[:, :10].sum(axis=1), result.counts[:, 10:].sum(axis=1)
    assert large[1] / large[0] == pytest.approx(1 / math.e, rel=0.02)
    assert small[1] == pytest.approx(small[0], abs=5)
    if process is jg.simulate:
        assert result.caught_mass[1] == pytest.approx(result.biomass[0] - result.biomass[1])
        assert result.catches[1] == result.events == result.counts[0].sum() - result.counts[1].sum()


def test_fishing_is_mortality_and_its_catch_is_the_yield():
    gear = jg.Sigmoid(5, 0.3)
    fished = stability_model(fishing=jg.Fishing(gear, 0.7))
    same = stability_model(mortality=lambda x: fished.mortality(x) + 0.7 * gear(x))
    steady, other = (jg.steady_state(jg.discretize(model, 0.05)) for model in (fished, same))
    assert steady.u == pytest.approx(other.u, rel=1e-6)
    caught = (0.7 * gear(steady.x) * steady.u * np.exp(steady.x))[steady.x > 2.1].sum() * 0.05
    assert steady.system.budget(steady.u).biomass["yield"] == pytest.approx(-caught)
    assert steady.indicators()["yield"] == pytest.approx(caught)


def test_indicators_of_a_power_law():
    model = WAVES.replace(fishing=jg.Fishing(jg.KnifeEdge(3.333), lambda t: 2 + t))
    run = jg.solve(jg.discretize(model, 0.005), WAVES_START, [0, 0.01])
    found = run.indicators(2.502, 3.9, large=3).isel(t=0)

    def integral(power, lower):
        return (math.exp(power * 3.9) - math.exp(power * lower)) / power

    biomass, abundance = integral(-0.3, 2.502), integral(-1.3, 2.502)
    expected = {
        "yield": 2 * integral(-0.3, 3.333),
        "biomass": biomass,
        "abundance": abundance,
        "mean_mass": biomass / abundance,
        "large_fish_share": integral(-0.3, 3) / biomass,
        "slope": -1.3,
    }
    assert {name: float(found[name]) for name in found} == pytest.approx(expected, rel=2e-5)
    assert math.isnan(run.indicators()["slope"][0])  # the spectrum ends at x = 4


def test_bad_fishing_is_named():
    for make, words in [
        (lambda: jg.Fishing(4, 1), "selectivity must be a function"),
        (lambda: jg.Fishing(np.sin, -1), "effort must not be negative"),
        (lambda: jg.Fishing(np.sin, [1, 2]), "use EffortTable"),
        (lambda: jg.EffortTable([0, 1], [1]), "2 times and 1 values"),
        (lambda: jg.EffortTable([1, 0], [1, 1]), "must increase"),
        (lambda: jg.discretize(only_fishing(1, np.negative)), "selectivity is -0.005 in cell 0"),
        (lambda: jg.solve(jg.discretize(only_fishing(math.cos)), np.exp, 2), "effort at t = 1"),
        (
            lambda: jg.steady_state(
                jg.discretize(WAVES.replace(fishing=jg.Fishing(np.exp, PULSE)))
            ),
            "varies in time",
        ),
    ]:
        with pytest.raises(jg.InputError, match=words):
            make()


def test_a_function_that_selects_by_grams_is_warned_of():
    gear = jg.Fishing(lambda x: 1.0 * (x > 100), 1)
    with pytest.warns(jg.AccuracyWarning, match="catches nothing.*logarithm"):
        jg.discretize(jg.read_scenario("stability").model.replace(fishing=gear), 0.1)
