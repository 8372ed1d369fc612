"""Laws that hold for every kernel, grid and spectrum."""

import math
from dataclasses import dataclass
from unittest import mock

import hypothesis
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jgspectral as jg
from jgspectral.reference import direct_rhs, meal_rates

pytestmark = pytest.mark.filterwarnings("ignore::jgspectral.AccuracyWarning")

ratios = st.floats(1.5, 30)
kernels = st.one_of(
    st.builds(jg.GaussianKernel, ratios, st.floats(0.1, 3)),
    st.builds(lambda low, span: jg.BoxKernel(low, low * span), ratios, st.floats(1.1, 50)),
    st.builds(jg.DeltaKernel, ratios),
    st.builds(lambda c: jg.CustomKernel(lambda z: 1 + c * np.exp(-z)), st.floats(0, 3)),
)
CONSERVING = [("jump", "panel"), ("jump", "pivot"), ("mvf", "panel"), ("diffusion", "panel")]


@dataclass
class Case:
    model: jg.Model
    settings: dict
    system: object
    u: np.ndarray


@st.composite
def cases(draw, closed, methods=(*CONSERVING, ("jump", "bracket"))):
    dx = draw(st.floats(0.03, 0.2))
    model = jg.Model(
        kernel=draw(kernels),
        efficiency=draw(st.floats(0.01, 1)),
        search_volume=draw(st.floats(0.1, 100)),
        search_exponent=draw(st.floats(0, 1.5)),
        x_min=0,
        x_max=9,
    )
    if not closed:
        birth = draw(st.floats(0, 3))
        model = model.replace(
            x_birth=birth,
            x_recruit=birth + draw(st.floats(0, 1)),
            held=jg.PowerLaw(1, -1),
            mortality=jg.Senescence(0.1, 7, 2),
            fishing=jg.Fishing(jg.KnifeEdge(5.03), 0.4),
        )
    equation, scheme = draw(st.sampled_from(methods))
    settings = {
        "dx": dx,
        "equation": equation,
        "scheme": scheme,
        "panel_width": draw(st.sampled_from([0.02, 0.5])),
        "rate_spacing": dx * draw(st.sampled_from([0, 3, 5])),  # full resolution, or a coarse mesh
    }
    cost = draw(st.sampled_from([math.inf, -math.inf]))  # convolve by sums, or by transforms
    with mock.patch("jgspectral._operator.convolution._SET_UP_COST", cost):
        system = jg.discretize(model, **settings)
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    u = np.exp(draw(st.floats(-2.2, 0)) * system.x + random.normal(0, 2, system.x.size))
    u *= random.random(u.size) > draw(st.floats(0, 0.5))
    if closed:
        u[system.x > 7.5] = 0  # nobody reaches the top
    return Case(model, settings, system, u)


def gross_flow(case):
    """A bound on the largest term in du/dt of each cell."""
    system, u, x = case.system, case.u, case.system.x
    moving = system.growth(u) / np.exp(x) / system.dx
    if system.equation == "diffusion":
        moving += system.diffusion(u) / np.exp(2 * x) / system.dx**2
    flows = u * (moving + system.predation_mortality(u) + case.model.death_rate(x) + 1e-300)
    return flows.max()


@given(cases(closed=True, methods=CONSERVING))
def test_a_meal_removes_one_individual_and_the_respired_share_of_its_mass(case):
    system, u = case.system, case.u
    number, mass = u * system.dx, np.exp(system.x)
    meals = number[:, None] * meal_rates(system) * number
    eaten = meals.sum(axis=0) @ mass
    change = system.rhs(u) * system.dx
    assert abs(change.sum() + meals.sum()) <= 1e-11 * meals.sum()
    assert abs(change @ mass + (1 - case.model.efficiency) * eaten) <= 1e-11 * eaten


@given(st.booleans().flatmap(cases))
def test_an_empty_cell_is_never_drained(case):
    empty = case.u == 0
    assert (case.system.rhs(case.u)[empty] >= 0).all()
    # The fast operator sets round-off in empty cells to zero; the direct one does not.
    assert (direct_rhs(case.system, case.u)[empty] >= -1e-13 * gross_flow(case)).all()


@given(st.booleans().flatmap(cases))
def test_the_fast_operator_equals_the_direct_one(case):
    difference = case.system.rhs(case.u) - direct_rhs(case.system, case.u)
    assert np.abs(difference).max() <= 1e-11 * gross_flow(case)


@given(st.booleans().flatmap(cases), st.sampled_from([1e-30, 1e30]))
def test_the_unit_of_volume_changes_nothing(case, factor):
    model = case.model.replace(search_volume=case.model.search_volume / factor)
    rescaled = jg.discretize(model, **case.settings).rhs(case.u * factor) / factor
    assert np.abs(rescaled - case.system.rhs(case.u)).max() <= 1e-11 * gross_flow(case)


@given(cases(closed=True), st.floats(-40, 40))
def test_the_unit_of_mass_changes_nothing(case, shift):
    model = case.model.replace(
        x_min=shift,
        x_max=9 + shift,
        search_volume=case.model.search_volume * math.exp(-case.model.search_exponent * shift),
    )
    shifted = jg.discretize(model, **case.settings).rhs(case.u)
    assert np.abs(shifted - case.system.rhs(case.u)).max() <= 1e-11 * gross_flow(case)


@given(cases(closed=False))
def test_the_budget_adds_up_to_the_change_in_the_totals(case):
    system, budget = case.system, case.system.budget(case.u)
    change = system.rhs(case.u) * system.dx
    for flows, total in (
        (budget.number, change.sum()),
        (budget.biomass, change @ np.exp(system.x)),
    ):
        assert abs(sum(flows.values()) - total) <= 1e-10 * sum(map(abs, flows.values()))


@given(cases(closed=False))
def test_the_jacobian_is_the_derivative(case):
    u = case.u + 1e-3 * np.exp(-2.2 * case.system.x)  # in an empty cell the limiter has a kink
    free = case.system.free
    v = np.zeros(u.size)
    v[free] = (u * np.cos(7 * case.system.x))[free]
    h = 1e-6
    difference = (case.system.rhs(u + h * v) - case.system.rhs(u - h * v))[free] / (2 * h)
    product = case.system.jacobian_operator(u) @ v[free]
    assert np.abs(product - difference).max() <= 1e-7 * gross_flow(case)


@hypothesis.settings(max_examples=25)
@given(cases(closed=False))
def test_the_jacobian_at_an_empty_cell_is_the_derivative_toward_positive_density(case):
    system, u, first = case.system, case.u, case.system.free.start
    jacobian, change = system.jacobian(u), system.rhs(u)
    for cell in np.flatnonzero(u[first:] == 0)[::5]:
        step = 1e-7 * u[u > 0].min() * (np.arange(u.size) == first + cell)
        # Cells with large flows drown so small a difference in round-off.
        noise = 1e-14 * gross_flow(case) / step.max()
        difference = (system.rhs(u + step) - change)[first:] / step.max()
        allowed = 1e-4 * np.abs(difference).max() + noise
        assert np.abs(jacobian[:, cell] - difference).max() <= allowed
