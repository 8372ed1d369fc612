import math
import warnings

import numpy as np
import pytest
from cases import OCEAN, STABILITY_START, closed_model, stability_model, value_at

import jgspectral as jg
from benchmarks.random_models import random_model
from jgspectral._tools.errors import collecting_warnings
from jgspectral.reference import direct_rhs

WIDE, NARROW = stability_model(0.5), stability_model(0.3)
# From a separate dense solver on two grids, extrapolated.
KNOWN = [
    (WIDE, "jump", [1.51304e-2, 8.39128e-4, 4.32311e-5], -0.4079 + 1.9726j),
    (WIDE, "diffusion", [1.544e-2, 8.578e-4, 4.419e-5], -0.425 + 2.038j),
    (WIDE, "mvf", [1.50836e-2, 8.23529e-4, 4.17205e-5], -0.1612 + 1.9225j),
    (NARROW, "jump", [1.51172e-2, 8.29218e-4, 4.50032e-5], 0.1492 + 1.6272j),
    (NARROW, "mvf", [1.49443e-2, 8.00347e-4, 4.31572e-5], 0.3793 + 1.5421j),
    (OCEAN, "jump", [9.9474e-7, 7.51982e-9, 9.5565e-11], 0.09468 + 0.66898j),
    (OCEAN, "mvf", [9.9392e-7, 7.51653e-9, 9.5440e-11], 0.09604 + 0.66827j),
]


@pytest.mark.parametrize(("model", "equation", "values", "eigenvalue"), KNOWN)
@pytest.mark.parametrize("dx", [0.005, 0.002, 4e-4])
def test_known_states_and_eigenvalues(model, equation, values, eigenvalue, dx):
    steady = jg.steady_state(jg.discretize(model, dx, equation=equation))
    modes = jg.stability(steady, count=1)
    rough = equation == "diffusion"
    x = [12, 16, 20] if model is OCEAN else [3, 5, 7]
    assert value_at(steady.x, steady.u, x) == pytest.approx(
        values, rel=2e-3 if rough else 2e-4, abs=0
    )
    assert abs(modes.eigenvalues[0] - eigenvalue) < (3e-3 if rough else 1e-3)
    assert steady.u.min() >= 0
    assert steady.residual <= 1e-8
    assert modes.period == pytest.approx(2 * math.pi / eigenvalue.imag, rel=2e-3)
    assert modes.stable == (eigenvalue.real < 0)


@pytest.mark.parametrize("dx", [0.005, 0.004, 0.0025, 0.002, 5e-4])
def test_panels_leave_no_ripple_behind_the_edge_at_recruitment(dx):
    coarse, fine = (
        jg.steady_state(jg.discretize(NARROW, dx, panel_width=w)) for w in (0.02, 0.004)
    )
    body = (fine.x > 2.5) & (fine.x < 8)
    assert coarse.u[body] == pytest.approx(fine.u[body], rel=1e-4, abs=0)


@pytest.mark.filterwarnings("ignore::jgspectral.AccuracyWarning")
@pytest.mark.parametrize("seed", range(24))
def test_random_models_have_steady_states_by_the_direct_sum(seed):
    system = jg.discretize(
        random_model(seed), 0.05, equation=("jump", "mvf", "diffusion")[seed % 3]
    )
    u = jg.steady_state(system).u
    turnover = u * (system.growth(u) / np.exp(system.x) / system.dx + system.predation_mortality(u))
    biomass = np.exp(system.x)
    assert np.abs(direct_rhs(system, u)) @ biomass < 1e-7 * turnover @ biomass
    assert u.min() >= 0


@pytest.mark.parametrize(
    "kernel",
    [jg.BoxKernel(1.5, 6), jg.DeltaKernel(3), jg.CustomKernel(lambda z: z * np.exp(-2 * z))],
)
@pytest.mark.parametrize("scheme", ["panel", "pivot", "bracket"])
@pytest.mark.filterwarnings("ignore:dx = 0.01 is too coarse")
def test_every_kernel_and_scheme(kernel, scheme):
    system = jg.discretize(stability_model(kernel=kernel), 0.01, scheme=scheme)
    u = jg.steady_state(system).u
    assert np.abs(system.rhs(u) * np.exp(1.3 * system.x)).max() < 1e-5


def test_a_stable_state_is_where_a_run_ends_up():
    system = jg.discretize(WIDE, 0.05)
    run = jg.solve(system, STABILITY_START, np.linspace(0, 60, 7), rtol=1e-6)
    assert run.u[-1] == pytest.approx(jg.steady_state(system).u, rel=1e-5)
    assert run.waves().steady


def test_slope():
    steady = jg.steady_state(jg.discretize(WIDE, 0.01))
    inside = (steady.x > 2.1) & (steady.x < 7)
    assert steady.slope(2.1, 7) == pytest.approx(
        np.polyfit(steady.x[inside], np.log(steady.u[inside]), 1)[0]
    )
    assert steady.slope(2.1, 7) == pytest.approx(-1.458, abs=1e-3)
    with pytest.raises(jg.InputError, match="dies out"):
        steady.slope(2.1, 10)
    with pytest.raises(jg.InputError, match="must rise and lie within"):
        steady.slope(100, 1000)


def test_no_steady_state_is_an_error_that_says_what_to_try():
    with pytest.raises(jg.InputError, match="no renewal range"):
        jg.steady_state(jg.discretize(closed_model(WIDE.kernel)))
    with pytest.raises(jg.SolverError, match=r"residual stopped at .* try another dx"):
        jg.steady_state(jg.discretize(WIDE, 0.1), tolerance=1e-30)
    # Consumers outgrow the plankton, find no other food, and pile up for ever.
    starved = stability_model(
        kernel=jg.BoxKernel(1000, 2000),
        x_birth=7,
        x_recruit=7.1,
        x_max=12,
        held=lambda x: 1.0 * ((x < 0.5) | (x > 7)),
        mortality=None,
    )
    with pytest.raises(jg.SolverError, match="stop growing at a size where they do not die"):
        jg.steady_state(jg.discretize(starved, 0.1))


@pytest.mark.parametrize("width", [0.002, 0.005, 0.006, 0.015])
def test_a_renewal_range_narrower_than_the_jumps_and_the_cells(width):
    model = OCEAN.replace(x_recruit=10 + width)
    with warnings.catch_warnings(record=True, action="always") as caught:
        coarse, fine = (jg.steady_state(jg.discretize(model, dx)) for dx in (0.01, 5e-4))
    assert len(caught) == (width < 0.01)
    biomass = [float(state.indicators()["biomass"]) for state in (coarse, fine)]
    assert biomass[0] == pytest.approx(biomass[1], rel=0.03)


def test_without_held_individuals_the_sea_is_empty():
    assert not jg.steady_state(jg.discretize(OCEAN.replace({"held.amplitude": 0}))).u.any()


@pytest.mark.parametrize(
    ("changes", "dx"),
    [
        ({"efficiency": 0.2}, 5e-4),
        ({"efficiency": 0.35}, 5e-4),
        ({"efficiency": 0.6}, 0.002),
        ({"efficiency": 0.6}, 5e-4),
        ({"efficiency": 0.9}, 0.002),
        ({"efficiency": 0.6, "kernel": jg.BoxKernel(2, 5)}, 0.001),
    ],
)
def test_jumps_longer_than_the_renewal_range_leave_no_staircase(changes, dx):
    """The pivot scheme keeps every shift. Where no jump lands, both are empty."""
    model = stability_model(x_max=5, **changes, **{"mortality.onset": 3})
    with collecting_warnings():
        pivot = jg.steady_state(jg.discretize(model, 0.001, scheme="pivot"))
        panel = jg.steady_state(jg.discretize(model, dx), guess=pivot)
    near = (panel.x > 2.11) & (panel.x < 2.3)
    expected = np.interp(panel.x[near], pivot.x, pivot.u)
    assert panel.u[near] == pytest.approx(expected, rel=0.01, abs=5e-4 * expected.max())
