"""Species that eat only held plankton, against the integrals along their growth curves."""

import dataclasses

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import norm
from webs import SHELF, forage_and_hunter, steady

import jgspectral as jg

RATIO, RECRUITS = 1e4, 1e6
FISH = jg.Species(
    name="fish",
    egg_mass=1e-3,
    mature_mass=11.25,
    asymptotic_mass=45,
    kernel=jg.GaussianKernel(RATIO, 1),
    efficiency=0.6,
    search_volume=1e-9,
    search_exponent=0.7,
    max_intake=30,
    constant_recruitment=RECRUITS,
    mortality=0.05,
)
# The grid is centred on the greatest asymptotic mass, so this one puts the fish's anywhere.
LARGER = dataclasses.replace(FISH, name="larger", mature_mass=250, asymptotic_mass=1000)


def sea(plankton_up_to=100, capacity=1e11, **changes):
    plankton = jg.Plankton(
        min_mass=1e-11, max_mass=plankton_up_to, capacity=capacity, capacity_exponent=-1
    )
    species = [dataclasses.replace(FISH, **changes), LARGER]
    return jg.FoodWeb(species=species, plankton=plankton, interaction=0)


def exact(web, biomass_per_log_mass=1e11):
    """The fish's steady biomass and R0 without jumps, from the life of one recruit."""
    fish, top = web.species["fish"], web.plankton.max_mass
    stop = min(fish.asymptotic_mass, fish.max_mass or np.inf)

    def surplus(w):
        in_reach = norm.cdf(np.log(RATIO * top / w)) - norm.cdf(np.log(RATIO * 1e-11 / w))
        met = 1e-9 * w**0.7 * biomass_per_log_mass * in_reach
        return max(0.6 * met / (1 + met / (30 * w ** (2 / 3))) - fish.maintenance * w**0.7, 0)

    def death_rate(w):
        return fish.mortality(w) if callable(fish.mortality) else fish.mortality

    def change(age, state):
        w, alive = state[:2]
        spawned = (w / fish.asymptotic_mass) ** (fish.reproduction_exponent - 2 / 3)
        spawned /= 1 + (w / fish.mature_mass) ** -10
        eggs = alive * spawned * surplus(w) / 2e-3
        return [(1 - spawned) * surplus(w), -death_rate(w) * alive, alive * w, eggs]

    def arrival(age, state):
        return state[0] - stop

    arrival.terminal = True
    life = solve_ivp(change, (0, 600), [1e-3, 1, 0, 0], events=arrival, rtol=1e-9, atol=1e-12)
    w, alive, biomass, eggs = life.y[:, -1]
    time_left = alive / death_rate(w) * (stop == fish.asymptotic_mass)
    return RECRUITS * (biomass + w * time_left), eggs + surplus(w) / 2e-3 * time_left


def found(web, dx=0.01, equation="mvf"):
    values = steady(web, dx, equation).indicators().sel(species="fish")
    return float(values["biomass"]), float(values["R0"])


@pytest.mark.parametrize("mass", [45, 45.1, 45.2, 45.3, 45.39])
def test_a_pile_at_any_asymptotic_mass(mass):
    web = sea(asymptotic_mass=mass)
    assert found(web) == pytest.approx(exact(web), rel=2e-5)


@pytest.mark.parametrize("mass", [45, 45.2])
def test_a_pile_that_is_reached_at_full_speed(mass):
    web = sea(asymptotic_mass=mass, mature_mass=44)
    assert found(web) == pytest.approx(exact(web), rel=1e-4)


@pytest.mark.parametrize("equation", ["jump", "mvf", "diffusion"])
@pytest.mark.parametrize("plankton_up_to", [1e-4, 1.003e-4, 1.006e-4])
def test_a_pile_where_food_runs_out(plankton_up_to, equation):
    web = sea(plankton_up_to, maintenance=4, mature_mass=2)
    biomass, eggs = found(web, equation=equation)
    assert biomass == pytest.approx(exact(web)[0], rel=2e-4)
    assert eggs == pytest.approx(exact(web)[1], rel=2e-3)


@pytest.mark.parametrize("equation", ["jump", "mvf", "diffusion"])
@pytest.mark.parametrize("mass", [20, 20.07, 20.14])
def test_nobody_lives_above_max_mass(mass, equation):
    web = sea(max_mass=mass)
    state = steady(web, 0.01, equation)
    assert not state.u[0, np.exp(state.x) > mass].any()
    assert found(web, equation=equation) == pytest.approx(exact(web), rel=5e-4)


def test_calibration_and_cohorts_count_those_who_outgrow_max_mass():
    web = sea(max_mass=20)
    matched = jg.calibrate(web, {"fish": 3 * exact(web)[0]}, dx=0.02, equation="mvf")
    assert matched.species["fish"].constant_recruitment == pytest.approx(3 * RECRUITS, rel=1e-3)
    system = jg.discretize(web, 0.1, scheme="pivot")
    with pytest.warns(jg.AccuracyWarning, match="own spread"):
        cohort = jg.track_cohort(system, "steady", [0, 0.1, 10], species="fish", rtol=1e-3)
    assert cohort.survival == pytest.approx([1, np.exp(-0.005), 0], abs=1e-4)


def test_a_pile_fills_in_a_run_as_in_the_steady_state():
    web = sea(asymptotic_mass=45.2, mortality=0.2)
    run = jg.solve(jg.discretize(web, 0.04, equation="mvf"), np.zeros_like, [0, 70], rtol=1e-3)
    assert run.indicators()["biomass"][-1, 0] == pytest.approx(exact(web)[0], rel=2e-4)


def test_a_pile_stays_where_it_is_when_food_dwindles():
    fed, hungry = (sea(top, maintenance=4) for top in (1e-4, 0.8e-4))
    state, system = steady(fed, 0.04, "mvf"), jg.discretize(hungry, 0.04, equation="mvf")
    pile = state.u[0].argmax()
    u = np.where(np.abs(np.arange(state.x.size) - pile) <= 1, state.u, 0)
    assert system.rhs(u)[0, pile - 5 :] == pytest.approx(-0.05 * u[0, pile - 5 :])


@pytest.mark.parametrize(
    "changes", [{"reproduction_exponent": 1.4}, {"mortality": lambda w: 0.05 + 0.3 / (1 + w)}]
)
def test_the_other_parts_of_a_life_history(changes):
    web = sea(**changes)
    assert exact(web)[0] != pytest.approx(exact(sea())[0], rel=0.01)
    assert found(web) == pytest.approx(exact(web), rel=1e-4)


def test_a_function_as_capacity_is_the_density_per_unit_of_log_mass():
    web = sea(capacity=lambda w: 2e10 / w)
    assert found(web) == pytest.approx(exact(web, 2e10), rel=1e-4)


def test_the_stated_error_covers_a_pile():
    state = steady(sea(), 0.01, "mvf")
    true = abs(found(sea())[0] - exact(sea())[0])
    assert 0.7 * true < jg.grid_error(state)["biomass"][0] < 10 * true


STALLING = forage_and_hunter().replace(
    {"interaction": 0, "plankton.min_mass": 1e-8, "plankton.max_mass": 0.01}
    | {f"species.{name}.max_recruitment": None for name in ("forage", "hunter")}
    | {f"species.{name}.constant_recruitment": 1e9 for name in ("forage", "hunter")}
)


@pytest.mark.parametrize("asymptotic_mass", [8000, 8008, 8040])
def test_a_stall_that_depends_on_grazing(asymptotic_mass):
    """The limit is from cells ten times narrower than the last meals, which need no piles."""
    web = STALLING.replace({"species.hunter.asymptotic_mass": asymptotic_mass})
    state = steady(web, 0.01)
    error = abs(float(state.indicators()["biomass"][1]) - 5.5771e10)
    assert error < (7e-4 if asymptotic_mass == 8000 else 2e-4) * 5.5771e10
    assert error < 1.3 * jg.grid_error(state)["biomass"][1]


@pytest.mark.parametrize(("equation", "dx"), [("jump", 0.002), ("jump", 0.001), ("mvf", 0.005)])
def test_a_stall_is_found_on_fine_grids(equation, dx):
    assert steady(STALLING, dx, equation).indicators()["biomass"][1] == pytest.approx(
        5.575e10, rel=6e-4
    )


@pytest.mark.parametrize("kernel", [jg.DeltaKernel(RATIO), jg.BoxKernel(RATIO / 2, RATIO)])
def test_a_pile_at_the_end_of_its_food_gives_a_warning(kernel):
    with pytest.warns(jg.AccuracyWarning, match="has stopped growing where its food ends"):
        state = jg.steady_state(jg.discretize(sea(1e-4, kernel=kernel), 0.04, equation="mvf"))
    mean_mass = state.indicators(lower=0.5)["mean_mass"][0]
    assert abs(mean_mass - 1) < 1.3 * jg.grid_error(state, lower=0.5)["mean_mass"][0] + 0.01


def test_kernels_narrower_than_the_cells_give_a_warning():
    for kernel, remedy in [
        (jg.DeltaKernel(50), "a kernel that has a width"),
        (jg.GaussianKernel(50, 0.03), "a dx below 0.01"),
    ]:
        with pytest.warns(jg.AccuracyWarning, match=f"'hunter' is narrower than two.*{remedy}"):
            jg.discretize(SHELF.replace({"species.hunter.kernel": kernel}), 0.02)


def test_a_matrix_with_labels_is_matched_by_them():
    import xarray as xr

    names = list(SHELF.species)
    matrix = [list(row.values()) for row in SHELF.interaction.values()]
    labelled = xr.DataArray(matrix, {"predator": names, "prey": names}).sortby("predator")
    assert SHELF.replace(interaction=labelled) == SHELF.replace(interaction=labelled.T) == SHELF


def test_too_many_species_are_refused():
    species = [dataclasses.replace(FISH, name=str(k)) for k in range(1000)]
    with pytest.raises(jg.InputError, match="at most 500 species, got 1,000"):
        sea().replace(species=species)
