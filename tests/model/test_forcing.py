"""No season is missed, whatever the steps and the output times."""

import math

import numpy as np
import pytest
from cases import WAVES, closed_model, stability_model

import jgspectral as jg
from jgspectral import stochastic


def only_fishing(effort):
    fishing = jg.Fishing(np.ones_like, effort)
    return closed_model(WAVES.kernel, x_max=1, search_volume=1e-30, fishing=fishing)


def season(t):
    return 3 * max(0, math.sin(2 * math.pi * t))


def test_a_season_is_fished_from_a_steady_state_with_yearly_output():
    model = stability_model(fishing=jg.Fishing(jg.KnifeEdge(5), 0))
    steady = jg.steady_state(jg.discretize(model, 0.05))
    t = np.linspace(0, 3, 601)
    runs = [
        jg.solve(jg.discretize(model.replace({"fishing.effort": effort}), 0.05), steady, range(4))
        for effort in (season, jg.EffortTable(t, [season(time) for time in t], "linear"))
    ]
    function, table = (run.indicators(5, 8)["biomass"].values for run in runs)
    assert function == pytest.approx(table, rel=1e-3)
    assert runs[0].distance[-1] == pytest.approx(runs[1].distance[-1], rel=0.05)


@pytest.mark.parametrize(
    ("effort", "stop", "total"),
    [
        (season, 4, 12 / math.pi),
        (lambda t: 0.3 * np.maximum(0, np.sin(2 * np.pi * t)) + 0.001 * t, 30, 9 / math.pi + 0.45),
        (lambda t: 20.0 * (0.3 < t % 1 < 0.3 + 1 / 365), 20, 400 / 365),  # one day a year
        (lambda t: 0.1 + 0.002 * max(0, math.sin(2 * math.pi * t)), 10, 1 + 0.02 / math.pi),
        (lambda t: 500 * np.exp(-(((t - 7.3) / 1e-3) ** 2)), 20, 0.5 * math.sqrt(math.pi)),
        (lambda t: np.max([0, np.sin(2 * np.pi * t)]), 2, 2 / math.pi),  # wrong on arrays
    ],
)
def test_the_whole_effort_is_felt(effort, stop, total):
    run = jg.solve(jg.discretize(only_fishing(effort), 0.25), np.ones_like, [0, stop], rtol=1e-5)
    assert -math.log(run.u[-1, 0]) == pytest.approx(total, rel=1e-3)


@pytest.mark.parametrize("process", [jg.simulate, stochastic.simulate_lattice, stochastic.langevin])
def test_stochastic_processes_feel_more_seasons_than_they_have_pieces(process):
    model = only_fishing(lambda t: 1e-3 * np.pi * np.maximum(0, np.sin(2 * np.pi * t)))
    subject = model if process is jg.simulate else jg.discretize(model, 0.25, scheme="pivot")
    counts = process(subject, np.ones_like, [0, 500], volume=1e5, seed=1).counts.sum(axis=1)
    assert counts[1] / counts[0] == pytest.approx(math.exp(-0.5), rel=0.015)


@pytest.mark.parametrize("origin", [0, -1, 1967])
def test_times_equal_up_to_round_off_are_equal(origin):
    values = np.arange(24) % 5 / 4
    model = only_fishing(jg.EffortTable(origin + np.arange(24) / 12, values))
    times = np.linspace(origin, origin + 2, 25)
    run = jg.solve(jg.discretize(model, 0.25), np.ones_like, times, rtol=1e-7)
    assert run.effort[:24].tolist() == values.tolist()
    assert -np.log(run.u[1:, 0]) == pytest.approx(np.cumsum(values) / 12, abs=1e-6)
    simulation = jg.simulate(model, np.ones_like, times, volume=1e5, seed=0)
    assert simulation.effort[:24].tolist() == values.tolist()
    survival = simulation.counts[-1].sum() / simulation.counts[0].sum()
    assert survival == pytest.approx(math.exp(-values.sum() / 12), rel=0.02)


@pytest.mark.parametrize(("table", "output"), [("f4", "f8"), ("f8", "f4")])
def test_so_are_times_in_single_precision(table, output):
    effort = jg.EffortTable((np.arange(24) / 12).astype(table), np.arange(24.0))
    assert [effort(t) for t in np.linspace(0, 2, 25, dtype=output).tolist()[:24]] == list(range(24))
    assert jg.EffortTable([0, 1], [0, 1])(1 - 1e-9) == 0


@pytest.mark.parametrize(
    ("times", "words"),
    [([0, 1], "end at 1, before the table of fishing.effort"), ([2001, 2002], "only its last")],
)
@pytest.mark.parametrize("tagged", [False, True])
def test_times_that_miss_a_whole_table_are_warned_of_once(times, words, tagged):
    system = jg.discretize(only_fishing(jg.EffortTable([1990, 2000], [1, 2])), 0.25)
    follow, options = (jg.track_cohort, {"cohort": (0, 0.5)}) if tagged else (jg.solve, {})
    with pytest.warns(jg.AccuracyWarning, match=words) as caught:
        follow(system, np.ones_like, times, **options)
    assert len(caught) == 1


def test_a_continued_run_may_outlast_its_table():
    system = jg.discretize(only_fishing(jg.EffortTable([1, 2], [1, 2])), 0.25)
    run = jg.solve(system, jg.solve(system, np.ones_like, [0, 3], rtol=1e-6), [4], rtol=1e-6)
    assert -math.log(run.u[-1, 0]) == pytest.approx(6, rel=1e-4)


def test_a_missed_bloom_is_warned_of():
    web = jg.read_scenario("shelf").model
    web = web.replace({"plankton.bloom": jg.EffortTable([1990, 1991], [1, 2])})
    with pytest.warns(jg.AccuracyWarning, match="before the table of plankton.bloom"):
        jg.solve(jg.discretize(web, 0.1), "unfished", [0, 0.01])
