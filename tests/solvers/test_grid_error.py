"""Stated errors against the true ones, which come from far finer grids."""

import dataclasses
import sys

import numpy as np
import pytest
from cases import OCEAN, WAVES, WAVES_START, stability_model
from webs import OVERFISHED, SHELF, UNFISHED, steady

import jgspectral as jg
from benchmarks.webs import random_web

FISHED = stability_model(fishing=jg.Fishing(jg.KnifeEdge(5.123), 0.5))


def assert_honest(stated, found, limit):
    true = abs(found - limit)
    ratios = (stated.to_dataarray() / true.to_dataarray()).values.ravel()
    ratios = ratios[(true > 1e-7 * abs(limit)).to_dataarray().values.ravel()]
    assert ratios.min() > 1 / 3
    assert np.median(ratios) < 5


@pytest.mark.parametrize(
    ("model", "grid"),
    [
        (SHELF, {"dx": 0.08}),
        (SHELF, {"dx": 0.04, "equation": "mvf"}),
        (SHELF, {"dx": 0.04, "scheme": "pivot"}),
        (UNFISHED, {"dx": 0.05}),
        (OVERFISHED, {"dx": 0.05}),
        (random_web(3), {"dx": 0.1}),
        (OCEAN, {"dx": 0.05}),
        (FISHED, {"dx": 0.03}),
        (FISHED, {"dx": 0.02, "equation": "diffusion"}),
        (FISHED, {"dx": 0.01, "scheme": "bracket"}),
    ],
)
def test_steady_states(model, grid):
    state = jg.steady_state(jg.discretize(model, **grid))
    fine = {"equation": grid.get("equation", "jump"), "panel_width": 0.01}
    dx = grid["dx"] / (10 if state.u.ndim == 2 else 30)
    limit = jg.steady_state(jg.discretize(model, dx, **fine), guess=state)
    assert_honest(jg.grid_error(state), state.indicators(), limit.indicators())


def test_a_run_of_waves_whose_time_error_has_grown():
    def run(dx, rtol):
        return jg.solve(jg.discretize(WAVES, dx), WAVES_START, [0, 2, 4], rtol=rtol)

    found = run(0.05, 3e-3)
    stated = jg.grid_error(found, WAVES_START, upper=3.9)
    assert_honest(stated, found.indicators(upper=3.9), run(0.005, 1e-5).indicators(upper=3.9))
    with pytest.raises(jg.InputError, match="needs the initial"):
        jg.grid_error(found)


@pytest.mark.parametrize("from_result", [False, True])
def test_a_run_of_a_web(from_result):
    initial = steady(UNFISHED, 0.02) if from_result else "unfished"
    found, limit = (
        jg.solve(jg.discretize(SHELF, dx), initial, [0, 1], rtol=rtol)
        for dx, rtol in ((0.15, 1e-3), (0.02, 1e-5))
    )
    stated = jg.grid_error(found, initial if from_result else None)
    assert_honest(*(each.isel(t=-1) for each in (stated, found.indicators(), limit.indicators())))


def test_an_error_that_only_the_coarsest_grid_reveals(monkeypatch):
    """An uneven error can be alike on the result's grid and on the two finer ones."""
    state = steady(SHELF, 0.1)

    def solved(system, guess):
        return dataclasses.replace(state, u=state.u * (1.1 if system.dx > 0.15 else 1))

    monkeypatch.setattr(sys.modules[jg.grid_error.__module__], "steady_state", solved)
    relative = jg.grid_error(state)["biomass"] / state.indicators()["biomass"]
    assert (relative > 0.1 / 25).all()
