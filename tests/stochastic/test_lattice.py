"""The master equation, the Langevin equation and the linear-noise approximation."""

import functools
import math

import numpy as np
import pytest
from cases import closed_model, stability_model
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import jgspectral as jg
from jgspectral import stochastic
from jgspectral._operator.shifts import lattice_weights
from jgspectral.reference import meal_rates

SMALL = closed_model(jg.GaussianKernel(1.5, 0.5), x_max=2.4, efficiency=0.9, search_volume=0.5)
SMALL_START = jg.PowerLaw(3, -1.5, cutoff=1.2)
pytestmark = pytest.mark.filterwarnings("ignore::jgspectral.AccuracyWarning")


def printed_matrices(system, u):
    """A and B as the paper has them, from its k_ijl and f_ijl."""
    size, phi, k = u.size, u * system.dx, meal_rates(system)
    shifts, weights = lattice_weights(
        0.9 * np.exp(-system.dx * np.arange(size)), system.dx, "pivot"
    )
    rates = np.zeros((size, size, 2 * size))
    for i, j in zip(*np.tril_indices(size), strict=True):
        rates[i, j, i + shifts[:, i - j]] = k[i, j] * weights[:, i - j]
    f = (rates + rates.transpose(1, 0, 2))[:, :, :size] / 2
    drift = f.sum(axis=2) * phi[:, None] - np.einsum("lji,l->ij", f, phi)
    noise = f.sum(axis=2) * np.outer(phi, phi) - np.einsum("ilj,i,l->ij", f, phi, phi)
    noise -= np.einsum("lji,l,j->ij", f, phi, phi)
    np.fill_diagonal(drift, f.sum(axis=2) @ phi)
    np.fill_diagonal(noise, np.einsum("jli,j,l->i", f, phi, phi))
    return drift, noise


def integrated_covariance(system, u, duration, matrices):
    size = u.size

    def change(t, y):
        covariance = y[size:].reshape(size, size)
        drift, noise = matrices(system, np.maximum(y[:size], 0))
        return np.append(system.rhs(y[:size]), drift @ covariance + covariance @ drift.T + noise)

    start = np.append(u, np.zeros(size**2))
    return (
        solve_ivp(change, (0, duration), start, rtol=1e-8, atol=1e-12)
        .y[size:, -1]
        .reshape(size, size)
    )


@pytest.fixture(scope="module")
def small():
    system = jg.discretize(SMALL, 0.3, scheme="pivot")
    # Whole numbers in a volume of 2,000, so that every run starts alike.
    return system, np.round(system.state(SMALL_START) * 600) / 600


@pytest.mark.parametrize(
    "process", [stochastic.simulate_lattice, functools.partial(stochastic.langevin, turnover=0.005)]
)
def test_covariances_match_linear_noise_and_not_the_printed_matrices(small, process):
    """4,000 runs give each variance to 2.2%, so at 4.5 standard errors a fault of 14% is caught."""
    system, u = small
    runs = stochastic.ensemble(process, system, u, [0, 0.6], volume=2000, replicates=4000, seed=1)
    counts = runs.counts[:, -1, :6]
    observed = np.cov(counts.T) / 2000
    theory = stochastic.fluctuations(system, u, [0, 0.6])
    variances = np.diag(observed)
    error = np.sqrt((np.outer(variances, variances) + observed**2) / 4000)
    assert (np.abs(observed - theory.covariance[-1, :6, :6]) < 4.5 * error).all()
    assert counts.mean(axis=0) / 2000 == pytest.approx(theory.mean[-1, :6], rel=0.01)
    printed = integrated_covariance(system, u, 0.6, printed_matrices)[:6, :6]
    assert (np.abs(observed - printed) / error).max() > 30


def test_the_covariance_along_a_trajectory_solves_its_equation(small):
    system, u = small
    exact = integrated_covariance(system, u, 0.6, stochastic.noise_matrices)
    found = stochastic.fluctuations(system, u, [0, 0.3, 0.6])
    assert found.covariance[-1] == pytest.approx(exact, abs=1e-4 * exact.max())
    assert not found.covariance[0].any()
    rest = stochastic.fluctuations(
        system, found.mean[1] / 0.3, [0.3, 0.6], covariance=found.covariance[1]
    )
    assert rest.covariance[-1] == pytest.approx(exact, abs=1e-4 * exact.max())


def test_the_master_equation_is_exact_for_three_individuals():
    """Against the matrix exponential. 4 standard errors of 3,000 runs are at most 0.037."""
    model = closed_model(jg.CustomKernel(np.ones_like), x_max=3, efficiency=0.1, search_exponent=0)
    system = jg.discretize(model, 1, scheme="bracket")  # meals move nobody
    runs = stochastic.ensemble(
        stochastic.simulate_lattice, system, [3, 0, 0], [0, 0.5], volume=1, replicates=3000, seed=2
    )
    # Of two in one bracket, either is the larger: n (n − 1) ordered pairs at the rate ½.
    generator = np.array([[0, 1, 0], [0, -1, 3], [0, 0, -3]])
    shares = np.bincount(runs.counts[:, -1, 0].astype(int), minlength=4) / 3000
    assert shares == pytest.approx([0, *expm(0.5 * generator)[:, 2]], abs=0.037)


@pytest.mark.parametrize("scheme", ["pivot", "bracket"])
@pytest.mark.parametrize("dx", [0.1, 0.13, 0.37])
def test_the_drift_matrix_is_the_jacobian_also_with_cut_cells(scheme, dx):
    model = stability_model(x_max=6, efficiency=0.9, fishing=jg.Fishing(jg.KnifeEdge(4), 0.5))
    system = jg.discretize(model, dx, scheme=scheme)
    u = system.state(lambda x: np.exp(-1.3 * x) * (1.5 + np.sin(5 * x)))
    drift, noise = stochastic.noise_matrices(system, u)
    assert drift == pytest.approx(system.jacobian(u), abs=1e-10 * np.abs(drift).max())
    assert np.linalg.eigvalsh(noise).min() > 0


@pytest.fixture(scope="module")
def stable():
    model = stability_model(0.6, x_max=5.1, mortality=jg.Senescence(0.5, 3.5, 3))
    return jg.steady_state(jg.discretize(model, 0.1, scheme="pivot"))


@pytest.mark.parametrize("process", [stochastic.simulate_lattice, stochastic.langevin])
def test_stationary_variances_in_an_open_system(stable, process):
    """600 nearly independent times give the summed variance to about 2.4%."""
    run = process(stable.system, stable, np.arange(611) * 0.1, volume=1e4, seed=3)
    theory = stochastic.stationary_fluctuations(stable)
    counts = run.counts[10:, stable.system.free][:, :12]
    assert counts.mean(axis=0) / 1e4 == pytest.approx(theory.mean[:12], rel=0.06)
    ratios = counts.var(axis=0) / 1e4 / np.diag(theory.covariance)[:12]
    assert ratios.mean() == pytest.approx(1, abs=0.08)


def test_the_stationary_covariance_is_the_long_time_limit_and_the_integral_of_the_power(stable):
    frequencies = np.geomspace(1e-4, 1e7, 1200)
    found = stochastic.stationary_fluctuations(stable, frequencies)
    late = stochastic.fluctuations(stable.system, stable, [0, 40]).covariance[-1]
    assert found.covariance == pytest.approx(late, abs=1e-5 * late.max())
    variance = (
        np.trapezoid(found.power * frequencies[:, None], np.log(frequencies), axis=0) / math.pi
    )
    assert variance == pytest.approx(np.diag(found.covariance), rel=1e-3)
    drift, noise = stochastic.noise_matrices(stable.system, stable.u)
    response = np.linalg.inv(1j * frequencies[500] * np.eye(len(drift)) - drift)
    assert found.power[500] == pytest.approx(
        np.diag(response @ noise @ response.conj().T).real, rel=1e-6
    )


def test_langevin_counts_stop_at_zero_and_create_nobody():
    system = jg.discretize(SMALL.replace(mortality=1, search_volume=1e-9), 0.3, scheme="pivot")
    run = stochastic.langevin(system, np.ones_like, np.linspace(0, 20, 201), volume=10, seed=4)
    assert run.counts.min() == run.counts[-1].max() == 0
    assert run.clipped[-1] == 8
    emptied = np.maximum.accumulate(run.counts == 0, axis=0)
    assert not run.counts[emptied].any()


def test_refusals():
    unstable = jg.steady_state(jg.discretize(stability_model(0.25), 0.05, scheme="pivot"))
    with pytest.raises(jg.InputError, match=r"is unstable .* no stationary covariance"):
        stochastic.stationary_fluctuations(unstable)
    with pytest.raises(jg.InputError, match="no Markov chain"):
        stochastic.langevin(jg.discretize(SMALL), SMALL_START, [0, 1], volume=1)
    with pytest.raises(jg.InputError, match="above max_events"):
        stochastic.simulate_lattice(unstable.system, unstable, [0, 1], volume=1e12)


def test_langevin_keeps_the_steady_state_where_deaths_outpace_meals():
    model = stability_model(search_volume=0.1, fishing=jg.Fishing(jg.KnifeEdge(2.1), 1))
    steady = jg.steady_state(jg.discretize(model, 0.1, scheme="pivot"))
    run = stochastic.langevin(steady.system, steady, [0, 5], volume=1e14, seed=0)
    assert run.u[-1, 21:25] == pytest.approx(steady.u[21:25], rel=1e-3)


def test_enormous_death_rates_in_empty_cells_do_not_disturb_the_covariances():
    def variances(x_max):
        model = stability_model(0.6, x_max=x_max, mortality=jg.Senescence(0.5, 4, 20))
        steady = jg.steady_state(jg.discretize(model, 0.1, scheme="pivot"))
        along = stochastic.fluctuations(steady.system, steady, [0, 0.2]).covariance[-1]
        return np.diag(along)[:20], np.diag(stochastic.stationary_fluctuations(steady).covariance)[
            :20
        ]

    assert np.array(variances(8)) == pytest.approx(np.array(variances(4.8)), rel=1e-4)
