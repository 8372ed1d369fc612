"""The coefficients of the time steps, and the stepper on small systems with known solutions."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from jgspectral._solvers.runs.rosenbrock import Stepper
from jgspectral._solvers.runs.tableau import ALPHA, COUPLING, ERROR_WEIGHTS, WEIGHTS


def trees(order):
    """For each rooted tree of a W-method: its weight in each stage, and the exact coefficient.

    A vertex is a derivative of f, or a product with W, which the exact solution does not have.
    """
    if order == 1:
        return [(np.ones(WEIGHTS.size), 1.0)]
    found = [(COUPLING @ weight, 0.0) for weight, _ in trees(order - 1)]
    smaller = [(size, *tree) for size in range(1, order) for tree in trees(size)]
    for count in range(1, order):
        for children in itertools.combinations_with_replacement(smaller, count):
            sizes, weights, exact = zip(*children, strict=True)
            if sum(sizes) == order - 1:
                found.append(
                    (math.prod(ALPHA @ each for each in weights), math.prod(exact) / order)
                )
    return found


@pytest.mark.parametrize(("order", "count"), [(1, 1), (2, 2), (3, 5), (4, 13)])
def test_the_method_has_order_four_for_any_approximate_jacobian(order, count):
    weights, exact = map(np.array, zip(*trees(order), strict=True))
    assert len(exact) == count
    assert weights @ WEIGHTS == pytest.approx(exact, abs=1e-13)
    assert (np.abs(weights @ ERROR_WEIGHTS).max() < 1e-13) == (order <= 2)


def amplification(z, weights=WEIGHTS):
    """What a step adds to y = 1 under y′ = z y / h."""
    ones = np.ones(weights.size)
    return z * weights @ np.linalg.solve(np.diag(ones) - z * (ALPHA + COUPLING), ones)


def test_the_method_is_l_stable():
    assert max(abs(1 + amplification(1j * y)) for y in np.geomspace(1e-2, 1e6, 400)) < 1 + 1e-13
    assert abs(1 + amplification(-1e9)) < 1e-7


def test_decay_keeps_its_sign_and_its_error_is_never_underestimated():
    for z in -np.geomspace(1e-2, 1e4, 100):
        assert 1 + amplification(z) > 0
        assert abs(amplification(z) - math.expm1(z)) < abs(amplification(z, ERROR_WEIGHTS))


def test_a_density_that_follows_others_at_once_gives_no_estimate_of_first_order():
    times = ALPHA.sum(axis=1)
    assert ERROR_WEIGHTS @ np.linalg.solve(ALPHA + COUPLING, times) == pytest.approx(0, abs=1e-13)


class Small:
    """y′ = f(t, y), with ``stand_in`` for the Jacobian. The flow is y itself."""

    signed, threads = None, 1

    def __init__(self, f, stand_in):
        self.f, self.stand_in, self.parts = f, np.array(stand_in), [slice(0, len(stand_in))]
        self.scale = self.floor = np.ones_like

    def at(self, y, t, floor):
        def resolvent(sigma, for_step):
            return lambda b: np.linalg.solve(sigma * np.eye(y.size) - self.stand_in, b)

        return SimpleNamespace(change=self.f(t, y), flows=y.copy(), resolvent=resolvent)


def seasonal_predation(t, y):
    return np.array([y[0] * (1 + 0.5 * np.sin(3 * t) - y[1]), y[1] * (y[0] - 1)])


@pytest.mark.parametrize("stand_in", [[[0, 0], [0, 0]], [[-1, 0], [0.7, -0.4]]])
def test_states_and_summed_flows_converge_at_fourth_order(stand_in):
    def with_sums(t, z):
        return np.append(seasonal_predation(t, z[:2]), z[:2])

    exact = solve_ivp(with_sums, (0, 2), [2, 1, 0, 0], "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    errors = []
    for count in (40, 80):
        stepper = Stepper(Small(seasonal_predation, stand_in), 0.0, np.array([2.0, 1]), 1e-3, None)
        for end in np.linspace(0, 2, count + 1)[1:]:
            stepper.repeat(end, end)
        errors.append([abs(stepper.y - exact[:2]).max(), abs(stepper.totals - exact[2:]).max()])
    assert np.log2(np.divide(*errors)) == pytest.approx([4, 4], abs=0.3)


@pytest.mark.parametrize("rtol", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("stiffness", [0, 10, 1e5])
def test_no_accepted_step_errs_by_much_more_than_rtol(rtol, stiffness):
    def f(t, y):  # a third density follows the prey, with a lag
        return np.append(seasonal_predation(t, y[:2]), stiffness * (y[0] - y[2]))

    stepper = Stepper(Small(f, np.diag([0, 0, -stiffness])), 0.0, np.array([2.0, 1, 1]), rtol, None)
    while stepper.t < 3:
        t, y = stepper.t, stepper.y
        stepper.step(3, 3)
        exact = solve_ivp(f, (t, stepper.t), y, "LSODA", rtol=1e-10, atol=1e-12).y[:, -1]
        assert np.sqrt(np.mean(((stepper.y - exact) / np.maximum(y, exact)) ** 2)) < 5 * rtol
