"""Cohorts against single individuals that are simulated without a grid."""

import dataclasses

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import norm
from webs import SHELF, steady

import jgspectral as jg

FISH = jg.Species(
    name="fish",
    egg_mass=1,
    mature_mass=6,
    asymptotic_mass=20,
    kernel=jg.GaussianKernel(20, 0.5),
    efficiency=0.6,
    search_volume=6,
    search_exponent=0.8,
    max_intake=8,
    maintenance=0.7,
    maturity_steepness=4,
    mortality=0.1,
    size_mortality=0.3,
    constant_recruitment=1,
)
FIXED_FOOD = jg.FoodWeb(
    species=[FISH],
    plankton=jg.Plankton(min_mass=1e-4, max_mass=40, capacity=1, capacity_exponent=-1),
    interaction=0,
)


def lives(ages, count, random):
    """The masses at these ages, NaN after death.

    Prey biomass is 1 at every size, so the ratios of meals are the kernel shifted by σ².
    """
    log_ratio, masses = np.log(20), np.full((len(ages), count), np.nan)
    w, t, alive = np.ones(count), np.zeros(count), np.arange(count)
    while alive.size:
        met = 6 * w**0.8 * norm.cdf(log_ratio / 0.5)
        hunger = 1 / (1 + met / (8 * w ** (2 / 3)))
        spare = np.maximum(1 - 0.7 * w**0.7 / (0.6 * hunger * met), 0)
        to_growth = spare * np.where(w < 20, 1 - (w / 20) ** (1 / 3) / (1 + (w / 6) ** -4), 0)
        meals = hunger * to_growth * 6 * w**-0.2 * 20 * np.exp(0.5**2 / 2)
        deaths = 0.1 + 0.3 * w ** (-1 / 3)
        later = t + random.exponential(1 / (meals + deaths))
        for row, age in zip(masses, ages, strict=True):
            reached = (t <= age) & (age < later)
            row[alive[reached]] = w[reached]
        goes_on = (later <= ages[-1]) & (random.random(w.size) * (meals + deaths) < meals)
        w, t, alive = w[goes_on], later[goes_on], alive[goes_on]
        w = w * (1 + 0.6 * np.exp(-random.normal(log_ratio + 0.5**2, 0.5, w.size)))
    return masses


def test_mean_variance_and_survival():
    ages, count = [0, 0.5, 2, 5, 12], 100_000
    cohort = jg.track_cohort(jg.discretize(FIXED_FOOD, 0.02), "steady", ages)
    assert cohort.mass_variance[0] == pytest.approx(0, abs=1e-12)
    for k, masses in enumerate(lives(ages[1:], count, np.random.default_rng(1)), start=1):
        w = masses[~np.isnan(masses)]
        samples = {
            "survival": ~np.isnan(masses),
            "mean_mass": w,
            "mass_variance": (w - w.mean()) ** 2,
        }
        for name, sample in samples.items():
            error = sample.std() / np.sqrt(sample.size)
            assert error < 0.02 * sample.mean()  # so a fault of a tenth would show
            assert getattr(cohort, name)[k] == pytest.approx(sample.mean(), abs=4 * error)


def test_the_standard_model_has_no_spread():
    system = jg.discretize(FIXED_FOOD, 0.04, equation="mvf")
    cohort = jg.track_cohort(system, "steady", [0, 2])
    growth = system.growth(system.state(np.zeros_like))[0]
    exact = solve_ivp(lambda t, w: np.interp(w, system.mass, growth), (0, 2), [1.0], rtol=1e-8)
    assert cohort.mean_mass[1] == pytest.approx(exact.y[0, -1], rel=1e-3)
    assert not cohort.mass_variance.any()
    assert cohort.survival == pytest.approx(cohort.characteristic_survival, rel=1e-3)


def test_the_sizes_of_a_web_are_masses():
    state = steady(SHELF, 0.1)
    options = {"species": "giant", "rtol": 1e-3}
    cohort = jg.track_cohort(state.system, state, [0, 0.01], cohort=(100, 5000), **options)
    expected = state.indicators(100, 5000).sel(species="giant")["mean_mass"]
    assert cohort.mean_mass[0] == pytest.approx(float(expected), rel=0.01)
    bell = jg.track_cohort(
        state.system, state, [0, 0.01], cohort=lambda w: np.exp(-2 * np.log(w / 50) ** 2), **options
    )
    assert bell.mean_mass[0] == pytest.approx(50 * np.exp(0.125), rel=1e-4)
    for bad, words in [
        ({}, "Say which species"),
        ({"species": "gaint"}, "Did you mean 'giant'"),
        ({"species": "forage", "cohort": (500, 600)}, "is empty. Tag sizes, as masses"),
        ({"species": "forage", "cohort": np.ones_like}, "sizes that 'forage' does not have"),
    ]:
        with pytest.raises(jg.InputError, match=words):
            jg.track_cohort(state.system, state, [0, 1], **bad)


def test_a_spread_too_small_to_resolve_gives_a_warning():
    """Meals of a ten-thousandth leave almost no spread near the asymptotic mass."""
    web = FIXED_FOOD.replace(
        {"species.fish.kernel.mass_ratio": 1e4, "plankton.min_mass": 1e-7},
    )
    with pytest.warns(jg.AccuracyWarning, match="first at t = 60.*almost stopped growing"):
        cohort = jg.track_cohort(jg.discretize(web, 0.1), "steady", [0, 1, 60], rtol=1e-3)
    assert cohort.mean_mass[-1] == pytest.approx(20, rel=3e-3)


def test_the_characteristic_ends_at_the_asymptotic_mass():
    larger = dataclasses.replace(FISH, name="larger", asymptotic_mass=33)
    system = jg.discretize(
        FIXED_FOOD.replace(species=[FISH, larger], interaction=0), 0.1, equation="mvf"
    )
    cohort = jg.track_cohort(system, "steady", [0, 300], species="fish", rtol=1e-3)
    assert cohort.characteristic_mass[-1] == pytest.approx(20, rel=1e-3)
