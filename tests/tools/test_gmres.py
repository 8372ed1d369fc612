"""GMRES against a direct solve."""

import numpy as np
import pytest

from jgspectral._tools.gmres import gmres


@pytest.mark.parametrize("unit", [1, 1j])
@pytest.mark.parametrize(("restart", "cycles"), [(60, 1), (8, 20)])
def test_the_solution(unit, restart, cycles):
    noise = np.random.default_rng(0).normal(size=(2, 41, 40))
    values = noise[0] + unit * noise[1]
    matrix, right = np.eye(40) + values[:40] / 15, values[40]
    x, is_solved = gmres(matrix.dot, right, 1e-11, restart, cycles)
    assert is_solved
    assert x == pytest.approx(np.linalg.solve(matrix, right), abs=1e-9)
    assert not gmres(matrix.dot, right, 1e-11, 3)[1]


def test_zero_and_nan():
    x, is_solved = gmres(np.negative, np.zeros(3), 1e-8, 5)
    assert is_solved
    assert not x.any()
    assert not gmres(lambda v: v * np.nan, np.ones(3), 1e-8, 5)[1]
