"""Stated errors against the true ones. benchmarks/stated_errors.py has a larger sample."""

import functools

import numpy as np
import pytest
from cases import stability_model

import jgspectral as jg
from benchmarks import stated_errors as sample
from jgspectral._solvers.stability import extrapolation
from jgspectral._solvers.stability.leading_modes import with_growth_error

pytestmark = pytest.mark.filterwarnings("ignore::jgspectral.AccuracyWarning")


@functools.cache
def true_limit(model, equation, dx=0.002):
    return sample.true_limit(model, equation, dx)[0]


@pytest.mark.parametrize(
    ("seed", "name", "dx"),
    [
        *((0, name, 0.013) for name in sample.SETTINGS),
        *((3, name, 0.03) for name in ("jump", "pivot", "mvf")),
        (2, "diffusion", 0.004),
        (5, "mvf", 0.07),
    ],
)
def test_the_error_of_an_eigenvalue_in_random_models(seed, name, dx):
    model, grid = sample.sample_model(seed), sample.SETTINGS[name]
    modes, true = (
        sample.modes_of(model, dx, **grid),
        true_limit(model, grid.get("equation", "jump")),
    )
    assert 1 / 3 < modes.error / abs(modes.eigenvalues[0] - true) < 10
    assert not modes.decided or modes.stable == (true.real < 0)


@pytest.mark.parametrize(
    ("dx", "grid"),
    [
        (5e-4, {}),
        (0.002, {"equation": "diffusion"}),
        (0.002, {"panel_width": 0.2}),
        (0.002, {"rate_spacing": 0.04}),
        (0.01, {"scheme": "bracket"}),
    ],
)
def test_errors_that_do_not_fall_as_the_square_of_dx(dx, grid):
    modes = sample.modes_of(stability_model(), dx, **grid)
    true = true_limit(stability_model(), grid.get("equation", "jump"), 0.001)
    distance = abs(modes.eigenvalues[0] - true)
    assert distance / 3 < modes.error < 10 * distance + 1e-4


def test_the_error_of_a_state_that_is_not_quite_steady():
    system = jg.discretize(stability_model(), 0.01)
    rough = jg.steady_state(system, guess=1.02 * jg.steady_state(system).u, tolerance=0.1)
    with pytest.warns(jg.AccuracyWarning, match="default steady-state tolerance"):
        modes = jg.stability(rough, count=1)
    true = true_limit(stability_model(), "jump", 0.001)
    assert modes.error == pytest.approx(abs(modes.eigenvalues[0] - true), rel=0.1)


@pytest.mark.parametrize(("name", "dx"), [("jump", 0.03), ("mvf", 0.03), ("diffusion", 0.01)])
def test_the_error_of_a_critical_value(name, dx):
    model, grid = sample.bifurcation_model(0), sample.SETTINGS[name]
    found = sample.critical_width(model, (0.2, 0.9), dx=dx, **grid)
    true, _ = sample.true_width(model, found.value, grid.get("equation", "jump"), 0.004)
    assert 1 / 3 < found.error / abs(found.value - true) < 30


def test_a_verdict_that_finer_grids_reverse_is_undecided():
    model = stability_model(0.41)  # under mvf, unstable below 0.417
    modes = sample.modes_of(model, 0.1, equation="mvf")
    assert modes.stable
    assert not modes.decided
    assert "undecided" in repr(modes)


def test_grids_without_a_steady_state_vouch_for_nothing(monkeypatch):
    steady = jg.steady_state(jg.discretize(stability_model(), 0.02))
    monkeypatch.setattr(
        "jgspectral._solvers.stability.eigenproblem.converge_nearby",
        lambda system, u, tolerance: (u, 1.0),
    )
    with pytest.warns(jg.AccuracyWarning, match="no steady state near this one.*undecided"):
        assert jg.stability(steady).error == np.inf


@pytest.mark.filterwarnings("error::jgspectral.AccuracyWarning")
@pytest.mark.parametrize("name", ["cohort", "ocean", "stability", "waves"])
@pytest.mark.parametrize("equation", ["jump", "mvf", "diffusion"])
def test_the_shipped_scenarios_have_converged(name, equation):
    case = jg.read_scenario(name)
    modes = sample.modes_of(case.model, **case.grid | {"equation": equation})
    assert modes.converged
    assert modes.decided


@pytest.mark.parametrize("order", [0.5, 1, 2, 3])
def test_no_order_of_convergence_is_assumed(order):
    spacings = np.array([0.04, 0.02, 0.01])
    values = -1 + 2j + (3 + 1j) * spacings**order
    error = extrapolation.limit_of([extrapolation.extrapolated(spacings, values)]).error(values[-1])
    assert error > 0.8 * abs(values[-1] - (-1 + 2j))


def test_a_rival_that_may_lead_counts_in_the_error_but_not_in_the_verdict():
    found = extrapolation.limit_of(
        [extrapolation.Estimate(-1 + 2j, 0.01), extrapolation.Estimate(-1.005 + 5j, 0.01)]
    )
    assert found.error(-1 + 2j) > 3
    assert found.growth_error(-1) == pytest.approx(0.015)
    assert found.sign == -1


@pytest.mark.parametrize(
    ("coarse", "fine", "sign"),
    [([-300, -45], [-600, -44], -1), ([-9], [-4], 0), ([-300, -45], [-600, 2], 0), ([2], [5], 1)],
)
def test_a_verdict_alone_needs_rates_that_keep_away_from_zero(coarse, fine, sign):
    assert extrapolation.verdict_alone(coarse, fine).sign == sign


@pytest.mark.parametrize(("ratio", "width"), [(2, 0.3), (3, 0.6), (8, 0.45), (10, 1.1)])
def test_the_quick_error_of_a_sweep_point_covers_the_true_one(ratio, width):
    model = stability_model(width).replace({"kernel.mass_ratio": ratio})
    quick = with_growth_error(jg.steady_state(jg.discretize(model, 0.01)), 1, "auto", True)[0]
    limit = jg.stability(jg.steady_state(jg.discretize(model, 0.00125, panel_width=0.008)), count=1)
    assert abs(quick.eigenvalues[0] - limit.eigenvalues[0]) < quick.error
    assert quick.decided and quick.stable == limit.stable
