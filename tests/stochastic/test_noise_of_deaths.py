"""The part of the linear noise that deaths and fishing make, against exact results."""

import math

import numpy as np
import pytest
from cases import closed_model, stability_model

import jgspectral as jg
from jgspectral import stochastic

pytestmark = pytest.mark.filterwarnings("ignore::jgspectral.AccuracyWarning")
STARVING = closed_model(jg.GaussianKernel(1.5, 0.5), x_max=1.2, search_volume=1e-12)
GEAR = jg.KnifeEdge(0.6)
RISING = jg.Fishing(GEAR, jg.EffortTable([0, 1], [0, 3], "linear"))
PULSE = jg.Fishing(GEAR, jg.EffortTable([0, 0.2, 0.3], [0, 8, 0]))
CAUGHT, X = np.array([0, 0, 1, 1]), np.array([0.15, 0.45, 0.75, 1.05])
HAZARDS = {  # the integral of each cell's death rate up to t = 1
    "mortality": ({"mortality": lambda x: 0.5 + x}, 0.5 + X),
    "fishing": ({"fishing": jg.Fishing(GEAR, 0.7)}, 0.7 * CAUGHT),
    "both, rising": ({"mortality": 0.4, "fishing": RISING}, 0.4 + 1.5 * CAUGHT),
    "pulse": ({"fishing": PULSE}, 0.8 * CAUGHT),
}


def binomial_covariance(u, hazard):
    surviving = np.exp(-hazard)
    return np.diag(0.3 * u * surviving * (1 - surviving))


@pytest.mark.parametrize(("changes", "hazard"), HAZARDS.values(), ids=HAZARDS)
def test_survivors_are_binomial(changes, hazard):
    system, u = jg.discretize(STARVING.replace(changes), 0.3, scheme="pivot"), np.arange(1.0, 5)
    found = stochastic.fluctuations(system, u, [0, 1]).covariance[-1]
    assert found == pytest.approx(binomial_covariance(u, hazard), rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("process", [stochastic.simulate_lattice, stochastic.langevin])
def test_the_processes_have_that_variance(process):
    """600 runs give the mean of four variances to 2.9%, and the test allows four times that."""
    changes, hazard = HAZARDS["both, rising"]
    system, u = jg.discretize(STARVING.replace(changes), 0.3, scheme="pivot"), np.arange(1.0, 5)
    runs = stochastic.ensemble(process, system, u, [0, 1], volume=1000, replicates=600, seed=1)
    ratios = runs.counts[:, -1].var(axis=0) / 1000 / np.diag(binomial_covariance(u, hazard))
    assert ratios.mean() == pytest.approx(1, abs=0.12)


def test_deaths_add_their_rate_to_the_diagonal_of_b_at_the_time_given():
    effort = jg.EffortTable([0, 1], [0, 3], "linear")
    model = stability_model(x_max=4.2, mortality=np.sqrt, fishing=jg.Fishing(np.log, effort))
    deadly, harmless = (
        jg.discretize(each, 0.1, scheme="pivot")
        for each in (model, model.replace(mortality=None, fishing=None))
    )
    u, x = deadly.state(jg.PowerLaw(1, -1.3)), deadly.x[deadly.free]
    drift, noise = np.subtract(*(stochastic.noise_matrices(s, u, 0.5) for s in (deadly, harmless)))
    rate = np.sqrt(x) + 1.5 * np.log(x)
    assert drift == pytest.approx(-np.diag(rate), abs=1e-10)
    assert noise == pytest.approx(np.diag(rate * 0.1 * np.exp(-1.3 * x)), abs=1e-10)


def independent_lives(mortality):
    """Free sizes eat only held plankton, and nobody eats them, so their counts are Poisson."""
    model = stability_model(
        kernel=jg.BoxKernel(math.exp(1.3), math.exp(2)),
        efficiency=0.9,
        search_volume=2,
        x_max=3.2,
        mortality=mortality,
        fishing=jg.Fishing(jg.KnifeEdge(2.4), 4),
    )
    return jg.steady_state(jg.discretize(model, 0.1, scheme="pivot"))


def test_the_stationary_counts_of_independent_lives_are_poisson():
    found = stochastic.stationary_fluctuations(independent_lives(1))
    assert found.mean.min() > 1e-6
    assert found.covariance == pytest.approx(np.diag(found.mean), rel=1e-6, abs=1e-12)


def test_langevin_keeps_them_poisson_where_most_die_within_the_step_of_their_arrival():
    """500 independent times give the variance to 6.3%, and the test allows four times that."""
    steady = independent_lives(1e5)
    run = stochastic.langevin(steady.system, steady, np.arange(501) * 1e-3, volume=1e10, seed=2)
    counts = run.counts[1:, steady.system.free.start]
    assert counts.var() / counts.mean() == pytest.approx(1, abs=0.25)
