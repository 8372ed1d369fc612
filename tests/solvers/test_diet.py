import math

import numpy as np
import pytest
from cases import OCEAN, OCEAN_START
from webs import SHELF, steady

import jgspectral as jg


@pytest.mark.parametrize("bin_width", [None, 0.2])
def test_a_webs_diet_and_mortality_add_up_to_its_budget(bin_width):
    state = steady(SHELF)
    found, budget = jg.diet(state, bin_width=bin_width), state.system.budget(state.u)
    names = list(SHELF.species)
    assert found.eaten.sum("prey").values == pytest.approx(budget.biomass["food"], rel=1e-11)
    predation = found.killed.sel(cause=names)
    assert predation.values == pytest.approx(found.eaten.sel(prey=names).values.T, rel=1e-11)
    assert -predation.sum("cause").values == pytest.approx(budget.biomass["predation"], rel=1e-11)
    assert -found.killed.sel(cause="other").values == pytest.approx(budget.biomass["deaths"])
    assert -found.killed.sel(cause="trawl").values == pytest.approx(budget.yield_by_gear["trawl"])
    grazed = float(found.eaten.sel(prey="plankton").sum())
    assert -grazed == pytest.approx(budget.plankton["predation"], rel=1e-11)
    individuals = found.u * found.settings["bin_width"]
    assert (found.intake * individuals).sum("x").values == pytest.approx(found.eaten.values)
    dying = (found.mortality * individuals).sum(["cause", "x"]).values
    assert dying == pytest.approx(budget.number["recruits"], rel=1e-6)


def test_the_intake_on_a_known_spectrum():
    """The shelf's search volumes make a small fish 60% sated on plankton at its capacity."""
    run = jg.solve(
        jg.discretize(SHELF, 0.02), dict.fromkeys(SHELF.species, np.zeros_like), [0, 1e-9]
    )
    found = jg.diet(run)
    level = found.feeding_level.sel(species="hunter").sel(x=math.log(0.5), method="nearest")
    assert float(level) == pytest.approx(0.7 * 1.5 / (1 + 0.7 * 1.5), rel=1e-4)
    intake = found.intake.sel(species="hunter", x=level.x)
    assert intake.values == pytest.approx([0] * 5 + [float(level * 45 * level.mass ** (2 / 3))])


def test_a_models_diet_by_prey_size():
    model = OCEAN.replace(x_max=22.987, fishing=jg.Fishing(jg.KnifeEdge(18), lambda t: 3 * t))
    run = jg.solve(system := jg.discretize(model, 0.02), OCEAN_START, [0, 0.1])
    found, budget = jg.diet(run), system.budget(run.u[-1], 0.1)
    held = float(found.eaten.where(found.eaten.prey < 10.1).sum())
    assert held == pytest.approx(budget.biomass["held_food"], rel=1e-10)
    assert -0.9 * float(found.eaten.sum()) == pytest.approx(budget.biomass["respired"], rel=1e-10)
    dying = -0.02 * (found.mortality * found.u).sum("x").values
    assert dying == pytest.approx([budget.number[k] for k in ("predation", "deaths", "yield")])
    # The smallest consumers see a power law, which shifts the kernel by σ² times its tilt.
    first = found.intake.sel(x=10.11, method="nearest")
    z = 10.11 - first.prey.values
    expected = OCEAN.kernel(z) * np.exp(0.1 * z)
    inner = (z > 0.3) & (z < 9.8)
    ratio = first.values[inner] / expected[inner]
    assert np.ptp(ratio) < 0.005 * ratio[0]
