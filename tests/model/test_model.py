import dataclasses
import json
import math

import numpy as np
import pytest
from cases import OCEAN, WAVES, closed_model
from scipy.integrate import quad

import jgspectral as jg
from jgspectral._model.component import from_table, to_table


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"efficiency": 10}, r"efficiency must lie in \(0, 1\], got 10. For 10%, write 0.1"),
        ({"efficiency": 0}, "efficiency must lie in"),
        ({"efficiency": "0.1"}, "efficiency must be a number, got '0.1'"),
        ({"efficiency": True}, "efficiency must be a number"),
        ({"search_volume": -1}, "search_volume must be positive, got -1"),
        ({"search_exponent": math.nan}, "search_exponent must be finite"),
        ({"search_exponent": 100}, "out of floating-point range"),
        ({"x_birth": 3}, "x_recruit = 2.1 must lie above x_birth = 3"),
        ({"x_max": 2.1}, "x_max = 2.1 must lie above x_recruit"),
        ({"x_max": 1000}, "natural logarithms"),
        ({"held": None}, "held is missing"),
        ({"held": [1, 2]}, "held must be a function"),
        ({"x_birth": None, "x_recruit": None}, "no sizes are held"),
        ({"mortality": -1}, "mortality must not be negative"),
        ({"kernel": np.exp}, "CustomKernel"),
        ({"fishing": 0.3}, "fishing must be a Fishing"),
        ({"kernel.width": 0}, "width must be positive, got 0"),
        ({"kernel.mass_ratio": 0.01}, "mass_ratio must exceed 1, got 0.01"),
        ({"kernel.widht": 1}, "Did you mean 'width'"),
        ({"fishing.effort": 1}, "fishing is None"),
    ],
)
def test_bad_parameters_are_named(changes, words):
    with pytest.raises(jg.InputError, match=words):
        WAVES.replace(changes)


def test_box_needs_ordered_ratios():
    with pytest.raises(jg.InputError, match="max_ratio must exceed min_ratio = 100"):
        jg.BoxKernel(100, 10)


@pytest.mark.parametrize("bad", [-1.0, math.nan, math.inf])
def test_a_kernel_that_is_negative_or_not_finite_is_refused(bad):
    kernel = jg.CustomKernel(lambda z: np.where(z > 2, bad, 1.0))
    with pytest.raises(jg.InputError, match=rf"kernel is {bad:g} at z = 2"):
        jg.discretize(closed_model(kernel))


def test_a_kernel_beyond_the_domain_is_refused():
    with pytest.raises(jg.InputError, match="nobody can eat"):
        jg.discretize(closed_model(jg.BoxKernel(1e5, 1e6)))


def test_models_are_frozen_and_replace_makes_a_copy():
    with pytest.raises(dataclasses.FrozenInstanceError):
        WAVES.efficiency = 1
    moved = WAVES.replace({"kernel.width": 0.4}, x_birth=3, x_recruit=3.1)
    assert (moved.kernel.width, moved.x_birth, WAVES.kernel.width) == (0.4, 3, 0.3)


@pytest.mark.parametrize(
    ("kernel", "jumps"),
    [
        (jg.GaussianKernel(3, 0.8), []),
        (jg.GaussianKernel(3, 0.002), [math.log(3) + 0.002 * k for k in range(-6, 7)]),
        (jg.BoxKernel(2, 7), [math.log(2), math.log(7)]),
        (jg.CustomKernel(lambda z: (z > 0.6003) * (1 + z)), [0.6003]),
        (jg.CustomKernel(lambda z: 1.0 if z < 1.299 else math.exp(-z)), [1.299]),
    ],
)
def test_node_weights_are_integrals_against_hats(kernel, jumps):
    spacing, count = 0.1, 25
    weights = kernel.node_weights(spacing, count)
    for j, weight in enumerate(np.pad(weights, (0, count - weights.size))):
        lower, upper = max(0, (j - 1) * spacing), (j + 1) * spacing
        points = [z for z in [*jumps, j * spacing] if lower < z < upper]
        exact = quad(
            lambda z, j=j: kernel(z) * (1 - abs(z / spacing - j)), lower, upper, points=points
        )[0]
        assert weight == pytest.approx(exact, abs=1e-10)


def test_delta_weights_have_unit_area_and_the_right_mean():
    weights = jg.DeltaKernel(5).node_weights(0.07, 100)
    assert weights.sum() == pytest.approx(1)
    assert 0.07 * np.arange(weights.size) @ weights == pytest.approx(math.log(5))


def test_the_gaussian_is_cut_and_not_renormalised():
    assert OCEAN.kernel([-1, 0]).tolist() == [0, 0]
    assert OCEAN.kernel.node_weights(0.01, 5000).sum() == pytest.approx(0.9772498681)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"kernel": jg.BoxKernel(2, 9), "mortality": 0.2},
        {"kernel": jg.DeltaKernel(4), "held": jg.MeasuredSpectrum([1, 2], [3, 2], [4.5, 1])},
        {"fishing": jg.Fishing(jg.Sigmoid(4, 0.2), jg.EffortTable([0, 1], [2, 0], "linear"))},
    ],
)
def test_models_survive_as_plain_data(changes):
    model = WAVES.replace(changes)
    assert from_table("model", json.loads(json.dumps(to_table(model)))) == model


@pytest.mark.parametrize(
    "changes",
    [
        {"fishing": jg.Fishing(jg.KnifeEdge(100), 1)},
        {"fishing": jg.Fishing(jg.Sigmoid(100, 1), 1)},
        {"mortality.onset": 100},
    ],
)
def test_a_size_in_grams_is_warned_of(changes):
    model = WAVES.replace(changes)
    words = r"= 100 lies outside the model.*logarithms.*write 4\.605"
    with pytest.warns(jg.AccuracyWarning, match=words):
        jg.discretize(model, 0.1)
    with pytest.warns(jg.AccuracyWarning, match=words):
        jg.simulate(model, jg.PowerLaw(1, -1.3, 4), [0, 0.01], volume=100)


def test_large_fish_in_grams_are_warned_of():
    steady = jg.steady_state(jg.discretize(WAVES, 0.1))
    with pytest.warns(jg.AccuracyWarning, match="large = 500 lies outside.*logarithms"):
        steady.indicators(large=500)


@pytest.mark.parametrize(
    ("make", "ours"),
    [
        (lambda: jg.Model(w_max=1000), "x_max"),
        (lambda: jg.GaussianKernel(beta=100, sigma=1), "mass_ratio"),
        (lambda: WAVES.replace(sigma=1), "width"),
        (lambda: WAVES.replace({"kernel.beta": 1}), "mass_ratio"),
        (lambda: jg.read_scenario("ocean", {"w_max": 1}), "x_max"),
        (lambda: jg.read_scenario("ocean", {"kernel": {"beta": 9, "sigma": 1}}), "mass_ratio"),
    ],
)
def test_mizers_names_point_to_ours(make, ours):
    with pytest.raises(jg.InputError, match=f"mizer's name.*{ours}"):
        make()


@pytest.mark.parametrize("function", [lambda: 1.0, lambda x, t: x, lambda x, *, scale: x])
def test_a_function_with_the_wrong_arguments_is_refused(function):
    system = jg.discretize(WAVES, 0.1)
    for use in (
        lambda: WAVES.replace(held=function),
        lambda: WAVES.replace(mortality=function),
        lambda: jg.CustomKernel(function),
        lambda: jg.Fishing(function, 1),
        lambda: jg.Fishing(np.ones_like, function),
        lambda: jg.solve(system, function, [0, 1]),
        lambda: jg.steady_state(system, guess=function),
        lambda: jg.track_cohort(system, np.exp, [0, 1], cohort=function),
    ):
        with pytest.raises(jg.InputError, match="alone, but it takes the arguments"):
            use()
