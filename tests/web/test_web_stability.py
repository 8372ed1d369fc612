"""The modes of food webs, against reference values, the dense Jacobian and runs."""

import math

import numpy as np
import pytest
import scipy.linalg
from webs import NARROW, OVERFISHED, SHELF, UNFISHED, steady

import jgspectral as jg
from benchmarks import stated_errors as sample
from benchmarks.webs import random_web
from jgspectral._cli.main import main

HELD = SHELF.replace({"plankton.regrowth": None})
coarse = pytest.mark.filterwarnings("ignore:The leading eigenvalue")


@pytest.mark.parametrize(("web", "value"), [(SHELF, -0.2078 + 2.0982j), (NARROW, 0.1014 + 0.8263j)])
def test_the_reference_eigenvalues(web, value):
    modes = jg.stability(steady(web, 0.02), count=1)
    assert modes.eigenvalues == pytest.approx([value, value.conjugate()], abs=5e-4)
    assert abs(modes.eigenvalues[0] - value) / 3 < modes.error + 1e-4 < 2e-3
    assert (modes.converged, modes.decided, modes.stable) == (True, True, value.real < 0)


def test_those_who_have_stopped_growing_can_lead(tmp_path):
    jg.stability(steady(UNFISHED)).save(tmp_path / "a.nc")
    modes = jg.load(tmp_path / "a.nc")
    assert modes.eigenvalues == pytest.approx([-SHELF.species["giant"].mortality] * 6, rel=1e-3)
    assert modes.converged
    assert modes.period == math.inf
    assert modes.eigenvectors.shape == (6, *modes.u.shape)


@coarse
@pytest.mark.parametrize(
    ("web", "equation", "scheme"),
    [
        (SHELF, "jump", "pivot"),
        (UNFISHED, "mvf", "panel"),
        (OVERFISHED, "diffusion", "panel"),
        (HELD, "jump", "panel"),
        *((random_web(seed), "jump", "panel") for seed in (23, 48, 77, 108, 123)),
    ],
)
def test_no_leading_mode_of_the_jacobian_is_missed(web, equation, scheme):
    system = jg.discretize(web, 0.15, equation=equation, scheme=scheme)
    modes = jg.stability(jg.steady_state(system), count=3)
    scale = system._equations.scale(modes.u[system.free])
    times = system._equations.at(modes.u[system.free]).times
    jacobian = np.transpose([times(column) / scale for column in np.diag(scale)])
    values = scipy.linalg.eigvals(jacobian)
    values = values[np.lexsort((-values.imag, -values.real))]
    assert modes.eigenvalues == pytest.approx(values[: modes.eigenvalues.size], rel=1e-3)
    for value, vector in zip(modes.eigenvalues, modes.eigenvectors, strict=True):
        shape = vector[system.free] / scale
        assert np.abs(jacobian @ shape - value * shape).max() < 0.01 * abs(value)


@coarse
@pytest.mark.parametrize(
    ("web", "equation"),
    [(SHELF, "jump"), (random_web(23), "mvf"), (HELD, "diffusion"), (UNFISHED, "jump")],
)
def test_a_small_perturbation_of_a_web_grows_at_the_predicted_rate(web, equation):
    modes = jg.stability(steady(web, 0.1, equation), count=1)
    time, mass = min(modes.period, 10), np.exp(modes.x)
    start = np.maximum(modes.u + 1e-4 * modes.eigenvectors[0].real, 0)
    run = jg.solve(modes.system, start, [0, time], rtol=1e-8)
    before, after = (np.linalg.norm((u - modes.u) * mass) for u in run.u)
    assert math.log(after / before) / time == pytest.approx(modes.growth_rate, rel=0.01)


@coarse
def test_an_absent_species_gives_the_rate_at_which_it_would_invade():
    modes = jg.stability(steady(SHELF.replace({"gears.trawl.effort": 3.6}), 0.1), count=1)
    assert modes.extinct == ("giant",)
    start = modes.u.copy()
    start[4] = np.abs(modes.eigenvectors[0, 4])
    run = jg.solve(modes.system, start, [0, 10], rtol=1e-5)
    before, after = run.indicators()["biomass"].values[:, 4]
    assert math.log(after / before) / 10 == pytest.approx(modes.growth_rate, rel=0.01)


@coarse
@pytest.mark.parametrize(("seed", "equation"), [(23, "diffusion"), (49, "mvf"), (69, "jump")])
def test_the_error_of_an_eigenvalue_in_random_webs(seed, equation):
    true, _ = sample.true_web_limit(random_web(seed), equation, 0.01)
    modes = sample.modes_of(random_web(seed), 0.05, equation=equation)
    assert 1 / 3 < modes.error / abs(modes.eigenvalues[0] - true) < 10


@coarse
@pytest.mark.parametrize(("seed", "equation"), [(34, "mvf"), (60, "jump")])
def test_the_continuum_leads_even_where_its_edge_is_crowded(seed, equation):
    true, _ = sample.true_web_limit(random_web(seed), equation, 0.02)
    for dx in (0.1, 0.02):
        modes = sample.modes_of(random_web(seed), dx, equation=equation)
        assert abs(modes.eigenvalues[0] - true) / 3 < modes.error < 0.03 * abs(true)


@coarse
def test_a_collapse_is_found_though_the_web_stays_stable(tmp_path, capsys):
    flags = ["--dx", "0.1", "--samples", "2", "--out", str(tmp_path / "a.nc")]
    main(["bifurcation", "shelf", "gears.trawl.effort", "3", "4", *flags])
    assert "stays stable, but giant dies out above" in capsys.readouterr().out
    found = jg.load(tmp_path / "a.nc")
    assert (found.species, found.period) == ("giant", math.inf)
    assert found.growth_rates.max() == pytest.approx(0, abs=1e-4)
    efforts = found.value + np.array([0.03, 0.06])
    offspring = [steady(SHELF.replace({"gears.trawl.effort": e}), 0.02).R0[4] for e in efforts]
    true = np.polyval(np.polyfit(np.log(offspring), efforts, 1), 0)
    assert 1 / 3 < found.error / abs(found.value - true) < 3


@coarse
def test_waves_come_before_a_collapse_in_the_same_range():
    web = SHELF.replace({"species.giant.max_recruitment": None})
    found = jg.find_bifurcation(web, "gears.trawl.effort", (3.2, 3.6), samples=2, dx=0.1)
    assert found.species is None
    for change, stable in ((-0.01, False), (0.01, True)):
        state = steady(web.replace({"gears.trawl.effort": found.value + change}), 0.1)
        assert jg.stability(state, count=1).stable == stable
    assert math.isfinite(found.period)


def test_the_dense_method_answers_where_no_mode_can_be_followed(monkeypatch):
    monkeypatch.setattr("jgspectral._solvers.stability.krylov._CHECKS", (3,))
    state = steady(SHELF, 0.3)
    with pytest.raises(jg.SolverError, match="method='dense'"):
        jg.stability(state, method="iterative")
    with pytest.warns(jg.AccuracyWarning, match=r"could not be followed.*undecided"):
        modes = jg.stability(state, method="dense")
    assert modes.error == np.inf
    values = np.linalg.eigvals(state.system.jacobian(state.u))
    assert modes.growth_rate == pytest.approx(values.real.max(), rel=1e-3)
