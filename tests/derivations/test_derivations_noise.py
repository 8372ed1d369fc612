"""The derived A and B against the numerical ones, on a lattice whose events are listed anew."""

import itertools
import math

import numpy as np
import pytest
import sympy as sp

import jgspectral as jg
from derivations import brackets, fluctuations, langevin
from jgspectral import stochastic

CELLS, DX, EFFICIENCY = 5, 0.25, 0.7
SIZE = CELLS + 3  # empty brackets above x_max receive those who outgrow it
MODEL = jg.Model(
    kernel=jg.CustomKernel(np.ones_like),
    efficiency=EFFICIENCY,
    search_volume=3,
    search_exponent=0.8,
    x_min=0,
    x_max=CELLS * DX,
)
U = np.random.default_rng(4).uniform(0.5, 2, CELLS)
PHI = np.pad(U * DX, (0, SIZE - CELLS))

# The bracket scheme rightly warns that so coarse a grid loses growth.
pytestmark = pytest.mark.filterwarnings("ignore::jgspectral.AccuracyWarning")


def constants(scheme):
    """k for each predator, prey and destination. Half of the predator's own cell is its prey."""
    mass = np.exp((np.arange(SIZE) + 0.5) * DX)
    listed = {}
    for prey, predator in itertools.combinations_with_replacement(range(CELLS), 2):
        rate = 3 * mass[predator] ** 0.8 * (0.5 if prey == predator else 1)
        grown = mass[predator] + EFFICIENCY * mass[prey]
        below = math.floor(math.log(grown) / DX - 0.5)
        share = (grown - mass[below]) / (mass[below + 1] - mass[below]) if scheme == "pivot" else 0
        listed[predator, prey, below] = rate * (1 - share)
        listed[predator, prey, below + 1] = rate * share
    return {triple: rate for triple, rate in listed.items() if rate}


def at_the_state(matrix):
    densities = list(brackets.densities(SIZE).values())
    return sp.lambdify(densities, matrix)(*PHI)[:CELLS, :CELLS]


def from_sums(name, coefficients, listed):
    """The matrix A or B from a coefficient for each sum in its closed form."""
    k = np.zeros((SIZE,) * 3)
    for triple, rate in listed.items():
        k[triple] = rate
    f = (k + k.transpose(1, 0, 2)) / 2
    i, j = fluctuations.i, fluctuations.j
    entry = {}
    for diagonal, kind in ((True, f"{name}_ii"), (False, f"{name}_ij")):
        total = sum(c * term for term, c in coefficients(kind).items())
        entry[diagonal] = sp.lambdify(
            [i, j, fluctuations.f, fluctuations.phi, fluctuations.N], total
        )
    cells = range(CELLS)
    return np.array([[entry[a == b](a, b, f, PHI, SIZE) for b in cells] for a in cells])


@pytest.fixture(scope="module", params=["pivot", "bracket"])
def lattice(request):
    return constants(request.param), jg.discretize(MODEL, dx=DX, scheme=request.param)


def agree(found, expected):
    return np.abs(found - expected).max() < 1e-12 * np.abs(expected).max()


def test_the_lattice_has_cannibalism_and_jumps_that_stay(lattice):
    listed, _ = lattice
    assert any(predator == prey for predator, prey, _ in listed)
    assert any(predator == destination for predator, _, destination in listed)


def test_the_expansion_gives_the_numerical_rates_and_matrices(lattice):
    listed, system = lattice
    drift, noise = stochastic.noise_matrices(system, U)
    library = [system.rhs(U)[:, None] * DX, drift, system.jacobian(U), noise]

    def agreements(given):
        result = brackets.expand(given, SIZE)
        derived = [result.macroscopic, result.drift, result.drift, result.noise]
        return [agree(at_the_state(a), b) for a, b in zip(derived, library, strict=True)]

    assert all(agreements(listed))
    cannibalism_doubled = {key: rate * (1 + (key[0] == key[1])) for key, rate in listed.items()}
    assert not any(agreements(cannibalism_doubled))


@pytest.mark.parametrize("name", ["A", "B"])
def test_the_closed_forms_agree_and_no_other_coefficients_do(lattice, name):
    listed, system = lattice
    library = stochastic.noise_matrices(system, U)["AB".index(name)]
    assert agree(from_sums(name, fluctuations.coefficients, listed), library)
    assert not agree(from_sums(name, fluctuations.PRINTED.get, listed), library)
    for kind in (f"{name}_ii", f"{name}_ij"):
        for term, right in fluctuations.coefficients(kind).items():
            wrong = {key: dict(fluctuations.coefficients(key)) for key in fluctuations.PRINTED}
            wrong[kind][term] = -right
            assert not agree(from_sums(name, wrong.get, listed), library), term


def test_the_langevin_noise_has_the_numerical_covariance(lattice):
    listed, system = lattice
    change, noises = langevin.langevin(listed, SIZE)
    loading = change.jacobian(noises).subs(brackets.Omega, 4)
    _, noise = stochastic.noise_matrices(system, U)
    densities = list(brackets.densities(SIZE).values())
    values = sp.lambdify(densities, loading)(*PHI)[:CELLS]
    assert agree(values @ values.T, noise / 4)
    assert not agree(np.abs(values) @ np.abs(values).T, noise / 4)
