"""Linear noise on the default scheme, the totals between two sizes, and the warnings."""

import dataclasses
import math
from pathlib import Path

import numpy as np
import pytest
from cases import OCEAN, STABILITY_START, closed_model, stability_model
from scipy.signal import welch

import jgspectral as jg
from jgspectral import stochastic
from jgspectral._tools import checks
from jgspectral.reference import meal_rates

FIXTURES = Path(__file__).parents[1] / "fixtures"
TOTALS = ("biomass", "abundance")


def stationary(model, dx):
    return stochastic.stationary_fluctuations(jg.steady_state(jg.discretize(model, dx)), [1])


def totals(dataset):
    return np.array([dataset[name].values for name in TOTALS])


@pytest.fixture(scope="module")
def noise():
    return stationary(stability_model(), 0.05)


def test_the_matrices_are_sums_over_all_pairs():
    """The weights are found anew, as those that match 1, r and r² on the shifts 0, 1 and 2."""
    model = stability_model(x_max=4.1, mortality=0.3)
    system = jg.discretize(model, 0.1, rate_spacing=0)
    u = system.state(lambda x: np.exp(-1.3 * x) * (1.5 + np.sin(5 * x)))
    phi, rates, unit = 0.1 * u, meal_rates(system), np.eye(u.size + 2)[:, system.free]
    expected = np.diag(0.3 * phi[system.free])
    for i, j in zip(*np.nonzero(rates), strict=True):
        gain, powers = 0.2 * math.exp(0.1 * (j - i)), np.arange(3)
        weights = np.linalg.solve(np.expm1(0.1 * powers) ** powers[:, None], gain**powers)
        for shift, weight in enumerate(weights):
            change = unit[i + shift] - unit[i] - unit[j]
            expected += weight * rates[i, j] * phi[i] * phi[j] * np.outer(change, change)
    drift, found = stochastic.noise_matrices(system, u)
    # Held cells reach only the first two rows, and have a rule of their own for that.
    assert found[2:] == pytest.approx(expected[2:], abs=1e-12 * expected.max())
    assert drift == pytest.approx(system.jacobian(u), abs=1e-11 * np.abs(drift).max())


@pytest.mark.parametrize(
    ("model", "dx", "sizes", "expected"),
    [
        (stability_model(), 0.025, (3, 5), [12.087, 7.4488e-3]),
        (OCEAN.replace({"mortality.rate": 1}), 0.02, (14, 18), [1.4789e7, 1.4369e-6]),
    ],
    ids=["stability", "ocean"],
)
def test_variances_match_a_separate_solver(model, dx, sizes, expected):
    assert totals(stationary(model, dx).variance(*sizes)) == pytest.approx(expected, rel=2e-3)


def test_the_order_is_second():
    model = OCEAN.replace({"mortality.rate": 1})
    errors = [stationary(model, dx).variance(14, 18)["biomass"] - 1.4789e7 for dx in (0.1, 0.05)]
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.15)


def test_poisson_counts_have_the_variance_of_their_mean_also_in_cut_cells(noise):
    poisson = dataclasses.replace(noise, covariance=np.diag(noise.mean))
    steady = jg.steady_state(jg.discretize(noise.model, 0.05))
    for sizes in [(3.02, 3.48), (3.01, 3.03), (None, None), (2.1, 9)]:
        found, mean = poisson.variance(*sizes), steady.indicators(*sizes)
        assert found["abundance"].item() == pytest.approx(mean["abundance"].item())
        assert found.attrs.items() <= mean.attrs.items()
    assert not totals(noise.variance(0, 2)).any()


def test_a_run_from_the_steady_state_approaches_the_stationary_variance(noise):
    steady = jg.steady_state(jg.discretize(noise.model, 0.05))
    along = stochastic.fluctuations(steady.system, steady, [0, 20]).variance(3.02, 5)
    assert not totals(along.sel(t=0)).any()
    assert totals(along.sel(t=20)) == pytest.approx(totals(noise.variance(3.02, 5)), rel=1e-4)


def test_the_spectrum_is_that_of_the_matrices(noise):
    steady = jg.steady_state(jg.discretize(noise.model, 0.05))
    drift, source = stochastic.noise_matrices(steady.system, steady.u)
    weights = ((noise.x > 3) & (noise.x < 5)) * np.exp(noise.x)
    for frequency in (0, 2, 50):
        response = np.linalg.solve((1j * frequency * np.eye(weights.size) - drift).T, weights)
        expected = (response @ source @ response.conj()).real / math.pi
        assert noise.power_spectrum(frequency, 3, 5)["biomass"].item() == pytest.approx(expected)


@pytest.mark.parametrize("width", [0.5, 0.34])  # the second is barely stable, with a sharp peak
def test_the_default_frequencies_cover_the_variance(width):
    found = stationary(stability_model(width), 0.05)
    for sizes in [(None, None), (3.02, 4.97)]:
        integral = found.power_spectrum(None, *sizes).integrate("frequency")
        assert totals(integral) == pytest.approx(totals(found.variance(*sizes)), rel=2e-3)


def test_individuals_have_that_variance_and_that_spectrum():
    """The run gives a variance to about 3%, and the power in each range to 5% or better."""
    model = stability_model(0.6, x_max=6.1, mortality=jg.Senescence(0.5, 3.5, 3))
    steady = jg.steady_state(jg.discretize(model, 0.025))
    theory = stochastic.stationary_fluctuations(steady, [1])
    run = jg.simulate(model, steady, np.arange(20_001) * 0.01, volume=5e3, seed=0)
    inside = (run.x > 2.5) & (run.x < 4)
    series = run.counts[200:, inside] @ np.array([np.exp(run.x), run.x**0])[:, inside].T
    assert series.var(axis=0) / 5e3 == pytest.approx(totals(theory.variance(2.5, 4)), rel=0.1)
    cycles, power = welch(series.T, fs=100, nperseg=1000)
    expected = totals(theory.power_spectrum(2 * math.pi * cycles, 2.5, 4))
    for rows in (slice(2, 22), slice(22, 60), slice(60, 120)):
        found = power[:, rows].mean(axis=1) / (2 * math.pi * 5e3)
        assert found == pytest.approx(expected[:, rows].mean(axis=1), rel=0.2)


def test_a_loaded_result_needs_no_functions(tmp_path):
    found = stationary(stability_model(held=lambda x: np.exp(-1.3 * x)), 0.1)
    found.save(tmp_path / "a.nc")
    loaded = jg.load(tmp_path / "a.nc")
    assert totals(loaded.power_spectrum()) == pytest.approx(totals(found.power_spectrum()))
    older = dataclasses.replace(loaded, drift=None)
    with pytest.raises(jg.InputError, match=r"without the drift matrix.*stationary_fluctuations"):
        older.power_spectrum()
    assert older.plot(tmp_path / "a.png").axes[1].get_title() == "Correlations"


@pytest.mark.parametrize("folder", ["format-1", "format-2"])
def test_older_files_give_variances_and_spectra(folder):
    old = jg.load(FIXTURES / folder / "stationary_fluctuations.nc")
    cell = old.x[4] - 0.15, old.x[4] + 0.15
    found = old.power_spectrum(old.frequency, *cell)["abundance"].values
    assert math.pi * found == pytest.approx(old.power[:, 4])
    along = jg.load(FIXTURES / folder / "fluctuations.nc")
    assert along.variance(*cell)["abundance"].values == pytest.approx(along.covariance[:, 4, 4])
    with pytest.raises(jg.InputError, match="no power spectrum"):
        along.power_spectrum()


def test_refusals(noise, monkeypatch):
    for equation in ("mvf", "diffusion"):
        system = jg.discretize(noise.model, 0.1, equation=equation)
        with pytest.raises(jg.InputError, match="default equation, 'jump'"):
            stochastic.fluctuations(system, STABILITY_START, [0, 1])
    with pytest.raises(jg.InputError, match="is unstable"):
        stationary(OCEAN, 0.1)
    with pytest.raises(jg.InputError, match="natural logarithms"):
        noise.variance(20, 150)
    with pytest.raises(jg.InputError, match="frequency must not be negative"):
        noise.power_spectrum([-1, 1])
    fine = jg.discretize(noise.model, 0.001)
    monkeypatch.setattr(checks, "available_memory", lambda: 1e9)
    with pytest.raises(jg.InputError, match=r"linear noise of 7,900 cells .* larger dx"):
        stochastic.noise_matrices(fine, fine.state(STABILITY_START))


def test_coarse_cells_give_a_warning_whose_advice_ends_it():
    lattice, start = jg.discretize(OCEAN, 0.1, scheme="pivot"), jg.PowerLaw(1, -1.1, 20)
    for call in (
        lambda: stochastic.noise_matrices(lattice, lattice.state(start)),
        lambda: stochastic.simulate_lattice(lattice, start, [0], volume=1e9),
        lambda: stochastic.langevin(lattice, start, [0], volume=1e9),
    ):
        with pytest.warns(jg.AccuracyWarning, match=r"too coarse for the kernel.* 0\.003 or less"):
            call()
    stochastic.simulate_lattice(jg.discretize(OCEAN, 0.003, scheme="pivot"), start, [0], volume=1e9)
    narrow = jg.discretize(closed_model(jg.GaussianKernel(2, 0.05)), 0.1)
    with pytest.warns(jg.AccuracyWarning, match=r"which is 0\.05 wide"):
        stochastic.noise_matrices(narrow, np.ones(60))


@pytest.mark.parametrize("process", [jg.simulate, stochastic.simulate_lattice, stochastic.langevin])
def test_a_volume_that_holds_nobody_gives_a_warning(process):
    model, start = OCEAN, jg.PowerLaw(1, -1.1, 20)
    if process is not jg.simulate:
        model, start = jg.discretize(stability_model(), 0.1, scheme="pivot"), STABILITY_START
    with pytest.warns(jg.AccuracyWarning, match="volume = 1 holds nobody"):
        process(model, start, [0], volume=1, seed=0)
