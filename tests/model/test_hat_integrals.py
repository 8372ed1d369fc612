"""The weights of a kernel on a grid, against closed forms."""

import numpy as np
import pytest

import jgspectral as jg

EDGE = 1.23456789


@pytest.mark.parametrize("spacing", [0.3, 0.01, 2e-5])  # the last takes several batches
@pytest.mark.parametrize(
    ("function", "area", "moment"),
    [
        (lambda z: 1.0 * (z < EDGE), EDGE, EDGE**2 / 2),
        (lambda z: np.maximum(EDGE - z, 0), EDGE**2 / 2, EDGE**3 / 6),
        (lambda z: (z < EDGE) / np.sqrt(z), 2 * EDGE**0.5, 2 / 3 * EDGE**1.5),
    ],
    ids=["jump", "kink", "singularity"],
)
def test_weights_keep_the_area_and_the_mean(function, area, moment, spacing):
    weights = jg.CustomKernel(function).node_weights(spacing, int(2 / spacing))
    assert weights.min() > 0
    assert weights.sum() == pytest.approx(area, rel=1e-10)
    assert spacing * np.arange(weights.size) @ weights == pytest.approx(moment, rel=1e-10)


def test_each_weight_of_a_falling_tail_has_its_own_digits():
    weights = jg.CustomKernel(lambda z: np.exp(-6 * z)).node_weights(0.05, 200)[1:-1]
    exact = np.exp(-0.3 * np.arange(1, 199)) * 2 * (np.cosh(0.3) - 1) / (36 * 0.05)
    assert weights == pytest.approx(exact, rel=1e-11, abs=0)
