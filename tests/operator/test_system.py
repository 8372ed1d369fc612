import math
import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from cases import OCEAN, WAVES, WAVES_START, closed_model, stability_model

import jgspectral as jg
from jgspectral.reference import direct_rhs, meal_rates, paper_method

TWENTY_DECADES = 20 * math.log(10)


@pytest.mark.usefixtures("each_convolution")
@pytest.mark.parametrize("slope", [-0.5, -1.0, -1.6, -2.2])
@pytest.mark.parametrize("kernel", [OCEAN.kernel, WAVES.kernel, jg.BoxKernel(1, 1e4)])
@pytest.mark.parametrize("rate_spacing", [0, 0.2])
def test_rates_are_accurate_in_every_cell_over_twenty_decades(slope, kernel, rate_spacing):
    model = closed_model(kernel, x_max=TWENTY_DECADES, efficiency=0.1)
    system = jg.discretize(model, TWENTY_DECADES / 900, rate_spacing=rate_spacing)
    u, mass = np.exp(slope * system.x), np.exp(system.x)
    pairs = meal_rates(system) * system.dx
    assert system.predation_mortality(u) == pytest.approx(u @ pairs, rel=1e-7, abs=0)
    if rate_spacing == 0:
        assert system.growth(u) == pytest.approx(0.1 * pairs @ (u * mass), rel=1e-7, abs=0)
    assert system.rhs(u) == pytest.approx(direct_rhs(system, u), rel=1e-7, abs=0)


@pytest.mark.usefixtures("each_convolution")
@pytest.mark.parametrize("kernel", [jg.GaussianKernel(100, 6), jg.CustomKernel(np.ones_like)])
def test_a_wide_kernel_does_not_wrap_around(kernel):
    system = jg.discretize(closed_model(kernel), 0.02)
    large, small = 1.0 * (system.x > 5), 1.0 * (system.x < 1)
    assert not system.growth(large)[system.x < 5].any()
    assert not system.predation_mortality(small)[system.x > 1].any()
    assert system.growth(small)[-1] > 0
    assert system.predation_mortality(large)[0] > 0


def test_cell_centres_and_held_cells():
    system = jg.discretize(WAVES, 0.01)
    assert system.x == pytest.approx((np.arange(750) + 0.5) * 0.01, abs=1e-14)
    assert system.free == slice(210, 750)
    assert not system.rhs(system.state(WAVES_START))[:210].any()
    off_grid = jg.discretize(WAVES, 0.04)
    assert off_grid.x[off_grid.free][0] == pytest.approx(2.12)


@pytest.mark.parametrize(
    ("equation", "scheme"), [("mvf", "panel"), ("jump", "panel"), ("jump", "pivot")]
)
def test_recruitment_is_right_when_the_renewal_range_is_narrower_than_the_stencil(equation, scheme):
    def recruitment(dx):
        system = jg.discretize(OCEAN, dx, equation=equation, scheme=scheme)
        return system.budget(system.state(jg.PowerLaw(1, -1.1, 20))).number["recruitment"]

    assert recruitment(0.15) == pytest.approx(recruitment(0.005), rel=0.1)


def test_budget_flows_against_their_definitions():
    system = jg.discretize(WAVES, 0.05)
    u, mass, free = system.state(WAVES_START), np.exp(system.x), system.free
    meals = (u[:, None] * meal_rates(system) * u * system.dx**2)[free]
    budget = system.budget(u)
    assert budget.biomass["held_food"] == pytest.approx((meals * mass)[:, : free.start].sum())
    assert budget.biomass["respired"] == pytest.approx(-0.8 * (meals * mass).sum())
    assert budget.number["predation"] == pytest.approx(-meals[:, free].sum())
    assert budget.number["deaths"] == pytest.approx(-0.1 * u[free].sum() * system.dx)
    assert budget.biomass["outflow"] == budget.biomass["yield"] == budget.biomass["rounding"] == 0


def test_outflow_is_warned_of_once():
    system = jg.discretize(stability_model(mortality=0.1, x_max=5), 0.05)
    u = system.state(jg.PowerLaw(1, -1.3))
    for action, repeats in (
        (lambda: system.budget(u), 3),
        (lambda: jg.solve(system, u, [0, 1, 2]), 1),
    ):
        with pytest.warns(jg.AccuracyWarning, match="x_max = 5") as caught:
            for _ in range(repeats):
                action()
        assert [warning.filename for warning in caught] == [__file__]


def test_the_bracket_scheme_warns_only_when_it_loses_growth():
    with pytest.warns(jg.AccuracyWarning, match="too coarse for the bracket scheme"):
        jg.discretize(OCEAN, 0.01, scheme="bracket")
    assert jg.discretize(WAVES, 0.01, scheme="bracket").scheme == "bracket"


def test_the_papers_method_is_euler_on_the_bracket_scheme():
    system = jg.discretize(WAVES, 0.01, scheme="bracket")
    u = system.state(WAVES_START)
    for _ in range(20):
        u = u + 5e-5 * system.rhs(u)
    stepped = paper_method(WAVES, WAVES_START, [0, 1e-3], dx=0.01, dt=5e-5)
    assert stepped[-1] == pytest.approx(u, rel=1e-10, abs=1e-20)
    with pytest.raises(jg.SolverError, match=r"dt = 0\.0001 is unstable"):
        paper_method(WAVES, WAVES_START, [0, 1], dx=0.01, dt=1e-4)


@pytest.mark.parametrize("dx", [0.05, 2e-4])
def test_inputs_are_not_modified_and_outputs_not_reused(dx):
    system = jg.discretize(WAVES, dx)
    u = np.exp(-system.x) * (system.x < 4)
    u.flags.writeable = False
    for method in (
        system.rhs,
        system.growth,
        system.diffusion,
        system.predation_mortality,
        system.state,
    ):
        first = method(u)
        kept = first.copy()
        second = method(2 * u)
        assert not np.shares_memory(first, second)
        assert not np.shares_memory(first, u)
        assert (first == kept).all()
        assert (method(u) == kept).all()
    assert jg.solve(system, u, [0, 1e-4]).u[0, 0] != u[0]  # held overrides a copy


def test_a_system_survives_pickling_processes_and_threads():
    system = jg.discretize(WAVES.replace(held=lambda x: np.exp(-1.3 * x)), 0.02, equation="mvf")
    states = [k * system.state(WAVES_START) for k in range(1, 40)]
    expected = [system.rhs(u) for u in states]
    assert (pickle.loads(pickle.dumps(system)).rhs(states[0]) == expected[0]).all()
    spawn = multiprocessing.get_context("spawn")
    for pool in (ProcessPoolExecutor(1, mp_context=spawn), ThreadPoolExecutor(4)):
        with pool:
            assert np.array_equal(list(pool.map(system.rhs, states)), expected)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"dx": 0}, "dx must be positive, got 0"),
        ({"dx": 5}, "fewer than three cells"),
        ({"dx": 1e-11}, r"needs about [\d.]+ TB of memory"),
        ({"dx": 1e-300}, "of memory"),
        ({"dx": 1e-7, "scheme": "pivot"}, "or the panel scheme"),
        ({"equation": "jmp"}, "Did you mean 'jump'"),
        ({"equation": "mvf", "scheme": "pivot"}, "Leave scheme at 'panel'"),
    ],
)
def test_bad_settings_are_named(options, words):
    with pytest.raises(jg.InputError, match=words):
        jg.discretize(WAVES, **options)


def test_bad_densities_name_the_cell():
    system = jg.discretize(WAVES, 0.1)
    u = system.state(WAVES_START)
    u[30] = -1
    with pytest.raises(jg.InputError, match=r"initial is -1 in cell 30 \(x = 3.05\)"):
        jg.solve(system, u, [0, 1])
    u[30] = np.nan
    with pytest.raises(jg.InputError, match="u is nan in cell 30"):
        system.rhs(u)
    with pytest.raises(jg.InputError, match="the grid has 75 cells"):
        system.rhs(u[1:])
    with pytest.raises(jg.InputError, match=r"held is -0\.05 in cell 0"):
        jg.discretize(WAVES.replace(held=np.negative), 0.1)
    with pytest.raises(jg.InputError, match="mortality is inf in cell"):
        jg.discretize(WAVES.replace({"mortality.steepness": 1000}), 0.1)


def test_importing_the_package_leaves_the_heavy_libraries_alone():
    heavy = "{'sympy', 'matplotlib', 'xarray', 'pandas'}"
    code = f"import sys, jgspectral; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize("equation", ["jump", "mvf", "diffusion"])
@pytest.mark.parametrize("gap", [False, True])
def test_the_jacobian_beyond_a_cutoff_is_the_forward_difference(equation, gap):
    system = jg.discretize(WAVES.replace(efficiency=0.6), 0.05, equation=equation)
    u, free = system.state(WAVES_START), system.free
    u[(system.x > 2.5) & (system.x < 3)] *= not gap
    steps = 1e-9 * np.eye(u.size)[free]
    expected = np.array([(system.rhs(u + step) - system.rhs(u))[free] for step in steps]).T / 1e-9
    assert system.jacobian(u) == pytest.approx(expected, rel=1e-4, abs=1e-4)
    if not gap:
        v = np.cos(system.x[free])
        assert system.jacobian_operator(u) @ v == pytest.approx(expected @ v, rel=1e-4, abs=1e-3)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_child_forked_while_a_thread_uses_the_system_can_use_it_too():
    system = jg.discretize(OCEAN, 0.002, rate_spacing=0)
    u, done = system.state(jg.PowerLaw(1, -1.1)), threading.Event()
    expected = system.rhs(u)

    def busy():
        while not done.is_set():
            system.rhs(u)
            jg.discretize(OCEAN, 0.002, rate_spacing=0).growth(u)

    def child():
        os._exit(int((system.rhs(u) != expected).any() or not system.growth(u).any()))

    threading.Thread(target=busy).start()
    try:
        for _ in range(10):
            process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
            process.start()
            process.join(60)
            assert process.exitcode == 0
    finally:
        done.set()
