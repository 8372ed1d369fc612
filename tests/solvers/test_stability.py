import dataclasses
import math

import numpy as np
import pytest
from cases import OCEAN, WAVES, WAVES_START, stability_model

import jgspectral as jg
from benchmarks.random_models import random_model


@pytest.mark.filterwarnings("ignore::jgspectral.AccuracyWarning")
@pytest.mark.parametrize(
    ("model", "equation", "dx"),
    [
        (stability_model(0.5), "jump", 0.02),
        (stability_model(0.3), "mvf", 0.015),
        (stability_model(0.4), "diffusion", 0.02),
        (OCEAN, "jump", 0.03),
        *((random_model(seed), "jump", 0.025) for seed in (1, 8, 24, 34)),
    ],
)
def test_the_iterative_route_agrees_with_the_dense_one(model, equation, dx):
    steady = jg.steady_state(jg.discretize(model, dx, equation=equation))
    dense, iterative = (jg.stability(steady, count=4, method=m) for m in ("dense", "iterative"))
    assert iterative.eigenvalues == pytest.approx(dense.eigenvalues, rel=1e-5)
    assert (np.diff(iterative.eigenvalues.real) <= 0).all()
    free = steady.system.free
    vector = iterative.eigenvectors[0, free]
    residual = steady.system.jacobian(steady.u) @ vector - iterative.eigenvalues[0] * vector
    assert np.abs(residual).max() < 1e-3 * np.abs(iterative.eigenvalues[0] * vector).max()
    assert not iterative.eigenvectors[:, : free.start].any()


@pytest.mark.parametrize(
    ("width", "equation"), [(0.3, "jump"), (0.5, "jump"), (0.3, "mvf"), (0.3, "diffusion")]
)
def test_a_small_perturbation_grows_at_the_predicted_rate(width, equation):
    system = jg.discretize(stability_model(width), 0.02, equation=equation)
    modes = jg.stability(jg.steady_state(system))
    push = 1e-4 * modes.eigenvectors[0].real
    run = jg.solve(system, np.maximum(modes.u + push, 0), [0, modes.period], rtol=1e-9)
    body = (system.x > 2.1) & (system.x < 8)
    before, after = np.linalg.norm(((run.u - modes.u) / (modes.u + 1e-300))[:, body], axis=1)
    assert math.log(after / before) / modes.period == pytest.approx(modes.growth_rate, abs=2e-3)


def test_noise_in_a_tail_that_has_died_out_makes_no_false_mode():
    steady = jg.steady_state(jg.discretize(random_model(11), 0.0125, equation="mvf"))
    dense, iterative = (jg.stability(steady, count=1, method=m) for m in ("dense", "iterative"))
    assert dense.stable
    assert dense.eigenvalues == pytest.approx(iterative.eigenvalues, rel=1e-5)


def test_the_error_estimate_is_of_the_right_size():
    coarse, fine = (
        jg.stability(jg.steady_state(jg.discretize(stability_model(0.3), dx, equation="mvf")))
        for dx in (0.02, 0.002)
    )
    assert coarse.error == pytest.approx(abs(coarse.eigenvalues[0] - fine.eigenvalues[0]), rel=0.3)
    assert coarse.converged


@pytest.mark.parametrize(("kernel", "dx"), [(jg.DeltaKernel(math.e), 0.05), (WAVES.kernel, 0.1)])
def test_an_eigenvalue_that_has_not_converged_says_so(kernel, dx):
    steady = jg.steady_state(jg.discretize(stability_model(kernel=kernel), dx, equation="mvf"))
    with pytest.warns(jg.AccuracyWarning, match="has not converged with the grid"):
        modes = jg.stability(steady)
    assert not modes.converged
    assert "not converged" in repr(modes)


@pytest.mark.parametrize(
    ("equation", "critical"), [("jump", 0.337), ("diffusion", 0.336), ("mvf", 0.417)]
)
def test_critical_widths(equation, critical):
    found = jg.find_bifurcation(stability_model(), "kernel.width", (0.3, 0.5), equation=equation)
    assert found.value == pytest.approx(critical, abs=0.002)
    assert not found.stable_below


def test_a_larger_mass_ratio_destabilises_too():
    found = jg.find_bifurcation(stability_model(), "kernel.mass_ratio", (2, 6), dx=0.02)
    assert found.stable_below
    for factor, stable in ((0.99, True), (1.01, False)):
        system = jg.discretize(stability_model(**{"kernel.mass_ratio": factor * found.value}), 0.02)
        assert jg.stability(jg.steady_state(system), method="dense").stable == stable
    with pytest.raises(jg.InputError, match="stable at all 2 values"):
        jg.find_bifurcation(stability_model(), "kernel.width", (0.5, 0.6), samples=2, dx=0.05)


@pytest.fixture(scope="module")
def settled():
    system = jg.discretize(WAVES, 0.01)
    return system, jg.solve(system, WAVES_START, [0, 15])


def test_period_amplitude_and_speed_of_the_waves(settled):
    system, start = settled
    run = jg.solve(system, start, np.linspace(15, 20, 401))
    waves = run.waves(3, 4, after=15)
    assert waves.period == pytest.approx(1.231, abs=0.002)
    assert waves.trend == pytest.approx(1, abs=0.01)
    inside = (run.x > 3) & (run.x < 4)
    assert waves.amplitude == pytest.approx(
        np.ptp(np.log(run.u[:, inside]), axis=0).max() / 2, rel=0.01
    )
    # The delay that best aligns the two ends of the range.
    low, high = np.log(run.u[:, inside][:, [0, -1]]).T
    lag = np.argmax([np.corrcoef(low[:296], high[k : k + 296])[0, 1] for k in range(98)])
    assert waves.speed == pytest.approx(0.99 / (lag * 0.0125), rel=0.15)


@pytest.mark.parametrize("interval", [1, 2, 1.07, 0.5])
def test_a_wave_sampled_once_a_period_does_not_pass_for_steady(settled, interval):
    system, start = settled
    run = jg.solve(system, start, 15 + 1.2306 * interval * np.arange(6), rtol=1e-3)
    with pytest.raises(jg.InputError, match=r"too sparse.*not steady"):
        run.waves(after=15)


@pytest.mark.parametrize(("periods", "growth", "drift"), [(6, 1, 0), (2.2, 0, 0.3), (3, -0.3, 0)])
def test_a_sharp_wave_is_measured_beside_growth_or_a_drift(periods, growth, drift):
    t = np.linspace(0, periods, 91)
    run = jg.solve(jg.discretize(WAVES, 0.1), WAVES_START, t / 100, rtol=1e-2)
    time = t[:, None]
    crests = np.exp(growth * (time - periods / 2) + 3 * (np.cos(2 * np.pi * time - 2 * run.x) - 1))
    u = np.exp(0.1 * (crests + drift * time) - run.x)
    made_up = dataclasses.replace(run, t=t, u=u, distance=0.01 * t)
    assert made_up.waves(after=0).period == pytest.approx(1, abs=0.01)


def test_a_transient_is_neither_steady_nor_a_wave():
    run = jg.solve(jg.discretize(WAVES, 0.05), WAVES_START, np.linspace(0, 0.4, 41))
    with pytest.raises(jg.InputError, match="does not repeat"):
        run.waves()


@pytest.mark.parametrize("method", ["auto", "dense"])
def test_enormous_death_rates_in_empty_cells_do_not_disturb_the_modes(method):
    def leading(x_max):
        model = stability_model(**{"mortality.steepness": 30, "x_max": x_max})
        steady = jg.steady_state(jg.discretize(model, 0.02))
        return jg.stability(steady, count=1, method=method).eigenvalues[0]

    assert leading(11) == pytest.approx(leading(8.6), rel=1e-5)  # deaths up to 1e38, or 7e6


def test_a_mode_at_the_scale_of_the_grid_never_counts_as_converged():
    model = stability_model(
        kernel=jg.DeltaKernel(54.7),
        efficiency=0.58,
        search_exponent=1.19,
        x_birth=6.3,
        x_recruit=6.4,
        x_max=13.3,
        held=jg.PowerLaw(1, -1.34),
        mortality=jg.Senescence(0.1, 11.3, 5),
    )
    with pytest.warns(jg.AccuracyWarning, match="has not converged"):
        jg.stability(jg.steady_state(jg.discretize(model, 0.01, equation="mvf")))


def test_a_run_too_short_to_move_is_not_steady():
    system = jg.discretize(OCEAN, 0.02)
    steady, times = jg.steady_state(system), np.linspace(0, 1e-3, 11)
    assert jg.solve(system, steady, times).waves().steady
    with pytest.raises(jg.InputError, match="still changing"):
        jg.solve(system, 1.1 * steady.u, times).waves()
