import math
import signal

import numpy as np
import pytest
from cases import OCEAN, OCEAN_START, WAVES, WAVES_START, closed_model, value_at
from scipy.integrate import solve_ivp
from scipy.special import i1e

import jgspectral as jg


@pytest.mark.parametrize(
    ("model", "start", "time", "x", "expected"),
    [
        (WAVES, WAVES_START, 0.5, [2.5, 3.5, 4.5], [2.6043e-2, 1.0699e-2, 1.6919e-3]),
        (OCEAN, OCEAN_START, 1, [12, 16, 19], [1.3726e-6, 2.1706e-9, 8.2648e-10]),
    ],
)
@pytest.mark.parametrize("dx", [0.01, 4e-4])
def test_transients_against_a_separate_dense_solver(model, start, time, x, expected, dx):
    run = jg.solve(jg.discretize(model, dx), start, [0, time])
    assert value_at(run.x, run.u[-1], x) == pytest.approx(expected, rel=1e-3, abs=0)


def constant_kernel(w, t):
    return 4 / (2 + t) ** 2 * np.exp(-2 * w / (2 + t))


def additive_kernel(w, t):
    root = math.sqrt(1 - math.exp(-t))
    return math.exp(-t) / (w * root) * i1e(2 * w * root) * np.exp(-((1 - root) ** 2) * w)


@pytest.mark.parametrize(
    ("preference", "exponent", "exact", "time"),
    [(np.ones_like, 0, constant_kernel, 2), (lambda z: 1 + np.exp(-z), 1, additive_kernel, 1)],
)
def test_exact_solutions_of_the_coagulation_equation(preference, exponent, exact, time):
    model = closed_model(jg.CustomKernel(preference), -14, 8, search_exponent=exponent)
    run = jg.solve(jg.discretize(model, 0.02), lambda x: np.exp(x - np.exp(x)), [0, time])
    w = np.exp(run.x)
    assert np.abs(run.u[-1] - w * exact(w, time)) @ w * 0.02 < 3e-5


@pytest.mark.parametrize("equation", ["jump", "mvf", "diffusion"])
def test_the_error_follows_rtol(equation):
    system = jg.discretize(WAVES.replace(x_max=6.5), 0.05, equation=equation)
    u = system.state(lambda x: np.exp(-1.3 * x - np.exp(2 * (x - 4))))
    exact = solve_ivp(lambda t, u: system.rhs(u), (0, 0.3), u, "DOP853", rtol=1e-10, atol=1e-14)
    body = (system.x > 2.1) & (system.x < 5)
    for rtol in (1e-3, 1e-5, 1e-7):
        run = jg.solve(system, u, [0, 0.3], rtol=rtol)
        assert np.abs(run.u[-1, body] / exact.y[body, -1] - 1).mean() < 3 * rtol


def test_a_moving_front_is_as_accurate_as_the_rest():
    ocean = jg.read_scenario("ocean")
    system = jg.discretize(ocean.model, 0.02, equation="mvf")
    loose, tight = (jg.solve(system, ocean.initial, 5, rtol=r).u[-1] for r in (1e-3, 1e-5))
    mass = np.exp(system.x) * (system.x > 10.1)
    assert np.abs(loose - tight) @ mass < 2e-4 * (tight @ mass)


def test_stiffness_costs_no_steps():
    system = jg.discretize(WAVES.replace(x_max=9), 0.02)  # deaths at up to 5e7 per unit time
    assert jg.solve(system, WAVES_START, [0, 1], rtol=1e-3).statistics.steps < 200


@pytest.mark.parametrize("equation", ["jump", "mvf", "diffusion"])
def test_densities_stay_non_negative_and_clipping_is_counted(equation):
    system = jg.discretize(WAVES, 0.02, equation=equation)
    times = [0, 0.001, 1 / 3, 0.7]
    run = jg.solve(system, lambda x: np.exp(-x) * (np.sin(9 * x) > 0), times, rtol=1e-3)
    assert run.t.tolist() == times
    assert run.u.min() == 0
    assert run.statistics.clipped > 0
    assert 0 < run.statistics.largest_clip <= 1e-3


def test_an_empty_sea_fills_from_the_renewal_range_and_a_closed_one_stays_empty():
    run = jg.solve(jg.discretize(WAVES, 0.05), np.zeros_like, 0.3)
    assert run.t.tolist() == [0.3]
    assert value_at(run.x, run.u[0], 3) > 1e-3
    assert not jg.solve(jg.discretize(closed_model(WAVES.kernel)), np.zeros_like, [0, 1]).u.any()


@pytest.mark.parametrize("factor", [1e-30, 1e30])
def test_no_tolerance_is_absolute(factor):
    scaled = WAVES.replace({"held.amplitude": factor}, search_volume=50 / factor)
    run = jg.solve(jg.discretize(scaled, 0.05), jg.PowerLaw(factor, -1.3, 4), [0, 0.5])
    plain = jg.solve(jg.discretize(WAVES, 0.05), WAVES_START, [0, 0.5])
    assert run.u / factor == pytest.approx(plain.u, rel=1e-6, abs=1e-14)


@pytest.mark.parametrize("bin_width", [None, 0.2])
def test_a_saved_run_can_be_continued(tmp_path, bin_width):
    system = jg.discretize(WAVES, 0.05)
    whole = jg.solve(system, WAVES_START, [0, 0.3, 0.6], rtol=1e-7)
    jg.solve(system, WAVES_START, [0, 0.3], rtol=1e-7, bin_width=bin_width).save(tmp_path / "a.nc")
    first = jg.load(tmp_path / "a.nc")
    assert jg.solve(system, first, [0.6], rtol=1e-7).u[0] == pytest.approx(whole.u[-1], rel=1e-5)
    with pytest.raises(jg.InputError, match=r"ended at t = 0\.3"):
        jg.solve(system, first, [0, 1])
    with pytest.raises(jg.InputError, match="another grid"):
        jg.solve(jg.discretize(WAVES, 0.1), first, [1])


def test_bins_keep_the_total_and_have_a_face_at_recruitment():
    system = jg.discretize(WAVES, 0.02)
    cells, bins = (jg.solve(system, WAVES_START, [0, 0.1], bin_width=w) for w in (None, 0.16))
    assert bins.u @ bins.width == pytest.approx(cells.u.sum(axis=1) * 0.02)
    assert np.abs(bins.x - bins.width / 2 - 2.1).min() < 1e-12


def with_effort(effort):
    return jg.discretize(WAVES.replace(fishing=jg.Fishing(jg.KnifeEdge(3), effort)), 0.05)


def test_ctrl_c_keeps_the_snapshots_reached():
    pressed = []

    def effort(t):
        if t > 0.25 and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))
        return 0.0

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt, match="3 snapshots") as caught:
            jg.solve(with_effort(effort), WAVES_START, [0, 0.1, 0.2, 1])
    finally:
        signal.signal(signal.SIGINT, before)
    assert caught.value.partial.t.tolist() == [0, 0.1, 0.2]
    assert caught.value.partial.status == "interrupted"


def test_a_failed_step_raises_and_keeps_the_snapshots_reached():
    system = with_effort(lambda t: 0.0 if t < 0.15 else 1e300)
    with pytest.raises(jg.SolverError, match=r"No time step from t = 0\.15") as caught:
        jg.solve(system, WAVES_START, [0, 0.1, 1])
    assert caught.value.partial.t.tolist() == [0, 0.1]
    assert caught.value.partial.status == "failed"


@pytest.mark.parametrize(
    ("times", "options", "words"),
    [
        ([0, 2, 1], {}, "times must increase, but 1 follows 2"),
        ([], {}, "times must be a list of finite numbers"),
        ([0, math.inf], {}, "times must be a list of finite numbers"),
        ([0, 1], {"rtol": 0}, "rtol must lie between"),
        ([0, 1], {"bin_width": -1}, "bin_width must not be negative"),
        (np.arange(4e6), {}, r"needs about [\d.]+ TB of memory"),
    ],
)
def test_bad_requests_are_named(times, options, words):
    with pytest.raises(jg.InputError, match=words):
        jg.solve(jg.discretize(OCEAN, 2e-4), OCEAN_START, times, **options)


def test_the_progress_bar_is_for_terminals_unless_asked_for(capsys):
    system = jg.discretize(WAVES, 0.1)
    jg.solve(system, WAVES_START, [0, 0.1])
    assert capsys.readouterr().err == ""
    jg.solve(system, WAVES_START, [0, 0.1], progress=True)
    assert "solve" in capsys.readouterr().err
