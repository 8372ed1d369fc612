import math

import numpy as np
import pytest
from cases import STABILITY_START, paper_model
from scipy.integrate import solve_ivp

import jgspectral as jg

MODEL = paper_model(0.35, 7, 9)


@pytest.mark.parametrize("equation", ["jump", "diffusion", "mvf"])
def test_moments_on_a_flat_sea_of_plankton(equation):
    """With α = 1 and prey u ∝ e^{−x}, a mass grows by a compound Poisson factor."""
    model = jg.Model(
        kernel=jg.DeltaKernel(math.exp(4)),
        efficiency=1,
        search_volume=1,
        search_exponent=1,
        x_min=0,
        x_birth=4.5,
        x_max=8.4,
        held=jg.PowerLaw(1, -1),
        mortality=0.3,
    )
    system = jg.discretize(model, 0.005, equation=equation)
    tagged = np.exp(-(((system.x - 5.5) / 0.1) ** 2)) * (system.x > 4.5)
    cohort = jg.track_cohort(system, np.zeros_like, [0, 1], cohort=tagged, rtol=1e-6)
    rate, gain = math.exp(4), math.exp(-4)
    squares = cohort.mass_variance + cohort.mean_mass**2
    assert cohort.survival[1] == pytest.approx(math.exp(-0.3), rel=1e-5)
    assert cohort.mean_mass[1] / cohort.mean_mass[0] == pytest.approx(math.e, rel=1e-4)
    spread = 0 if equation == "mvf" else rate * gain**2
    assert squares[1] / squares[0] == pytest.approx(math.exp(2 + spread), rel=2e-4)


def test_the_characteristic_solves_its_own_equation_and_the_mvf_cohort_follows_it():
    system = jg.discretize(paper_model(0.5, 8, 10), 0.005, equation="mvf")
    steady = jg.steady_state(system)
    cohort = jg.track_cohort(system, steady, [0, 0.2, 0.5], cohort=(2.1, 2.2))
    growth, deaths = system.growth(steady.u), system.predation_mortality(steady.u) + 0.1

    def change(t, y):
        return [np.interp(np.log(y[0]), system.x, rate) for rate in (growth, deaths)]

    mass, hazard = solve_ivp(
        change, (0, 0.5), [cohort.mean_mass[0], 0], t_eval=cohort.t, rtol=1e-9
    ).y
    assert cohort.characteristic_mass == pytest.approx(mass, rel=1e-4)
    assert cohort.characteristic_survival == pytest.approx(np.exp(-hazard), rel=1e-4)
    assert cohort.mean_mass == pytest.approx(mass, rel=1e-3)


def test_only_jumps_and_diffusion_spread_a_cohort():
    spread = {}
    for equation in ("jump", "diffusion", "mvf"):
        system = jg.discretize(MODEL, 0.01, equation=equation)
        cohort = jg.track_cohort(system, STABILITY_START, [0, 0.3], cohort=(2.1, 2.2))
        spread[equation] = cohort.mass_variance[-1] ** 0.5 / cohort.mean_mass[-1]
        assert (cohort.characteristic_mass is None) == (equation != "mvf")
    assert spread["diffusion"] == pytest.approx(spread["jump"], rel=0.1)
    assert spread["mvf"] < 0.15 * spread["jump"]


def test_tagging_everyone_in_a_closed_system_gives_the_spectrum():
    model = MODEL.replace(x_birth=None, x_recruit=None, held=None)
    system = jg.discretize(model, 0.05)
    run = jg.solve(system, STABILITY_START, [0, 0.2], rtol=1e-6)
    cohort = jg.track_cohort(system, STABILITY_START, [0, 0.2], cohort=(0, 9), rtol=1e-6)
    assert cohort.u == pytest.approx(run.u, rel=1e-4)


@pytest.mark.parametrize(
    ("sizes", "words"),
    [((1, 3), "includes plankton"), ((8, 9), "is empty"), ((3, 2), "lower one first")],
)
def test_bad_cohorts(sizes, words):
    with pytest.raises(jg.InputError, match=words):
        jg.track_cohort(jg.discretize(MODEL, 0.1), STABILITY_START, [0, 1], cohort=sizes)


def test_a_bell_is_a_cohort_and_leaving_through_the_top_is_warned_of():
    system = jg.discretize(MODEL.replace(mortality=0.1, x_max=7), 0.05)
    with pytest.warns(jg.AccuracyWarning, match="x_max = 7") as caught:
        jg.track_cohort(system, STABILITY_START, 1, cohort=lambda x: np.exp(-((x - 6) ** 2) / 0.1))
    assert sum("the cohort's biomass" in str(warning.message) for warning in caught) == 1


def plankton_eaters(ratio):
    """On u = e^{−x}, log mass grows at the rate K by meals that come as a Poisson process."""
    birth = round(math.log(ratio) + 3.5, 1)
    kernel = jg.BoxKernel(ratio * math.exp(-0.5), ratio * math.exp(0.5))
    return jg.Model(
        kernel=kernel,
        efficiency=0.1,
        search_volume=1,
        search_exponent=1,
        x_min=birth - math.log(ratio) - 1,
        x_birth=birth,
        x_max=birth + 1.8,
        held=jg.PowerLaw(1, -1),
    )


@pytest.mark.parametrize(("ratio", "form"), [(100, "function"), (1e4, "range"), (1e6, "array")])
def test_the_spread_of_a_narrow_cohort_at_large_mass_ratios(ratio, form):
    system = jg.discretize(plankton_eaters(ratio))
    birth = system.model.x_birth

    def bell(x):
        return np.exp(-0.5 * ((x - birth - 0.2) / 0.03) ** 2)

    tagged = {"range": (birth + 0.2, birth + 0.23), "function": bell, "array": bell(system.x)}[form]
    initial = bell if form != "range" else jg.PowerLaw(1e-9, -1, birth + 0.3)
    cohort = jg.track_cohort(system, initial, [0, 5, 10], cohort=tagged)
    first = 0.03**2 / (12 if form == "range" else 1)
    exact = (1 + first) * np.exp(cohort.t * 0.1**2 / ratio * 2 * math.sinh(0.5)) - 1
    assert cohort.mass_variance / cohort.mean_mass**2 == pytest.approx(exact, rel=0.01)
    assert cohort.mean_mass[-1] / cohort.mean_mass[0] == pytest.approx(math.e, rel=1e-5)
    assert cohort.u.min() >= 0
    assert cohort.u.sum(axis=1) / cohort.u[0].sum() == pytest.approx(cohort.survival)
    shown = np.average((np.exp(cohort.x) / cohort.mean_mass[-1] - 1) ** 2, weights=cohort.u[-1])
    assert shown == pytest.approx(exact[-1] + 0.01**2 / 12, rel=0.05)


def test_a_spread_that_is_the_grids_own_is_warned_of():
    model = plankton_eaters(1e4)
    sizes = model.x_birth + 0.2, model.x_birth + 0.3
    with pytest.warns(jg.AccuracyWarning, match="own spread.*the panel scheme"):
        system = jg.discretize(model, 0.02, scheme="pivot")
        jg.track_cohort(system, jg.PowerLaw(1e-9, -1, sizes[1]), [0, 2], cohort=sizes)
    with pytest.warns(jg.AccuracyWarning, match="own spread.*a smaller dx"):
        hair = sizes[0] + 0.01, sizes[0] + 0.0102
        system = jg.discretize(model, 0.1)
        jg.track_cohort(system, jg.PowerLaw(1e-9, -1, sizes[1]), [0, 0.01], cohort=hair)
