"""A web's rates on a grid converge, at second order, to the derived expressions.

Those are evaluated by Gauss–Legendre quadrature and differences of sixth order, on no grid.
"""

import functools
import math

import numpy as np
import pytest
import sympy as sp
from scipy.special import roots_legendre

import jgspectral as jg
from derivations import food_web
from derivations.food_web import E, h, m, n, psi
from jgspectral.symbolic.notation import A, K, alpha, w, x, z

SHARED = {"egg_mass": 1e-3, "maturity_steepness": 3, "maintenance_exponent": 0.75}
SPECIES = [
    jg.Species(
        name="small",
        mature_mass=1,
        asymptotic_mass=math.exp(6),
        kernel=jg.GaussianKernel(math.exp(1.5), 0.6),
        efficiency=0.6,
        search_volume=3,
        search_exponent=0.8,
        max_intake=4,
        intake_exponent=0.8,
        maintenance=0.2,
        mortality=0.1,
        plankton_interaction=0.9,
        **SHARED,
    ),
    jg.Species(
        name="large",
        mature_mass=5,
        asymptotic_mass=math.exp(8),
        kernel=jg.BoxKernel(2, 30),
        efficiency=0.35,
        search_volume=2,
        search_exponent=0.9,
        max_intake=6,
        intake_exponent=0.85,
        maintenance=0.1,
        activity=0.03,
        mortality=0.05,
        plankton_interaction=0.5,
        **SHARED,
    ),
]
WEB = jg.FoodWeb(
    species=SPECIES,
    plankton=jg.Plankton(min_mass=1e-9, max_mass=1e4, capacity=1, regrowth=1),
    interaction=[[0.3, 0.8], [1.0, 0.1]],
)
THETA = np.array([[0.3, 0.8, 0.9], [1.0, 0.1, 0.5]])
KERNELS = [
    (lambda z: np.exp(-((z - 1.5) ** 2) / 0.72) / (0.6 * math.sqrt(2 * math.pi)), 0, 6.5),
    (lambda z: 1 / math.log(15) + 0 * z, math.log(2), math.log(30)),
]
# Humps that vanish at the ends of their ranges, where a grid has nothing smooth to converge to.
DENSITIES = [
    lambda x: np.exp(-((x / 1.2) ** 2)),
    lambda x: 0.3 * np.exp(-(((x - 1) / 1.3) ** 2)),
    lambda x: 2 * np.exp(-x - (x / 4) ** 2 - np.exp(x - 4)),
]
SPACINGS = (0.04, 0.02, 0.01)
RHS_ERROR = 2.5e-4  # on the finest
FED = np.arange(-2, 3.01, 0.2)  # both sets of sizes are centres of cells on every grid
EVERY_SIZE = np.arange(-6, 8.01, 0.2)
NODES, WEIGHTS = roots_legendre(40)
STEP, DIFFERENCES = 0.02, {1: [-3, 27, -135, 0, 135, -27, 3], 2: [2, -27, 270, -490, 270, -27, 2]}


class Exact:
    """The derived expressions for one species, as functions of x."""

    def __init__(self, index, share=food_web.SHARE):
        life = self.life = SPECIES[index]
        preference, self.low, self.high = KERNELS[index]
        self.values = {A: life.search_volume, K: life.efficiency, alpha: life.search_exponent}
        self.functions = {
            "s": preference,
            "u": DENSITIES[index],
            "v": DENSITIES[index],
            "p": lambda at: sum(a * u(at) for a, u in zip(THETA[index], DENSITIES, strict=True)),
            "eta": lambda at: self.hunger(at),
            "kappa": lambda at: np.maximum(self.share(at), 0),
        }
        self.food = self.of(food_web.rates()["E"])
        self.hunger, self.share = self.allocation(food_web.HUNGER), self.allocation(share)

    def allocation(self, formula):
        life = self.life
        mature = 1 / (1 + (w / life.mature_mass) ** -3)
        spawning = mature * (w / life.asymptotic_mass) ** (1 - life.intake_exponent)
        # SymPy 1.13 cannot lambdify Min(spawning, 1) for arrays.
        traits = {
            h: life.max_intake,
            n: life.intake_exponent,
            m: life.maintenance * w**0.75 + life.activity * w,
            psi: sp.Piecewise((spawning, spawning < 1), (1, True)),
        }
        function = sp.lambdify([w, E], formula.xreplace(traits | self.values), "numpy")
        return lambda at: function(np.exp(at), np.maximum(self.food(at), 1e-100))

    def of(self, expression):
        if isinstance(expression, sp.Integral):
            integrand = expression.function.xreplace(self.values)
            function = sp.lambdify([x, z], integrand, [self.functions, "numpy"])
            half = (self.high - self.low) / 2
            return lambda at: (
                function(at[..., None], self.low + half * (NODES + 1)) @ WEIGHTS * half
            )
        if isinstance(expression, sp.Derivative):
            inner, order = self.of(expression.expr), int(expression.derivative_count)
            weights = np.array(DIFFERENCES[order]) / (180 * STEP**order)
            return lambda at: inner(at[..., None] + STEP * np.arange(-3, 4)) @ weights
        if expression.is_Number:
            return lambda at: float(expression)
        parts = [self.of(part) for part in expression.args]
        combine = {sp.Add: sum, sp.Mul: math.prod}[expression.func]
        return lambda at: combine(part(at) for part in parts)


exact = functools.cache(Exact)


def deaths(prey, at):
    by_each = [exact(index).of(food_web.rates()["D"])(at) for index in range(2)]
    return THETA[:, prey] @ by_each


def change(index, growth):
    loss = deaths(index, FED) + SPECIES[index].mortality
    return growth(FED) - loss * DENSITIES[index](FED)


@functools.cache
def on_grids(equation, method):
    systems = [jg.discretize(WEB, dx, equation=equation) for dx in SPACINGS]
    return [(s.x, getattr(s, method)(np.array([u(s.x) for u in DENSITIES]))) for s in systems]


def errors(equation, method, row, at, expected):
    """The greatest on each grid, as a share of the greatest value."""
    found = [np.interp(at, centres, table[row]) for centres, table in on_grids(equation, method)]
    return np.abs(found - expected).max(axis=1) / np.abs(expected).max()


def assert_second_order(errors, cap):
    assert np.polyfit(np.log(SPACINGS), np.log(errors), 1)[0] > 1.8, errors
    assert errors[-1] < cap


each_species = pytest.mark.parametrize("index", [0, 1], ids=list(WEB.species))


@each_species
def test_satiation_maintenance_and_spawning_all_matter_here(index):
    species = exact(index)
    hunger, share = species.hunger(FED), species.share(FED)
    assert 0.1 < hunger.min() < hunger.max() - 0.1 < 0.8
    assert 0 < share.min() < share.max() - 0.3 < 0.65
    starves = species.allocation(food_web.ASSIMILATED - m)(EVERY_SIZE) < 0
    assert (starves & (math.log(SPECIES[index].asymptotic_mass) > EVERY_SIZE)).any()


@each_species
@pytest.mark.parametrize(("method", "name"), [("growth", "G"), ("diffusion", "Q")])
def test_growth_and_diffusion(index, method, name):
    expected = exact(index).of(food_web.rates()[name])(EVERY_SIZE)
    assert_second_order(errors("jump", method, index, EVERY_SIZE, expected), 1e-4)


@pytest.mark.parametrize("prey", range(3))
def test_predation(prey):
    assert_second_order(errors("jump", "predation_mortality", prey, FED, deaths(prey, FED)), 1e-4)


@each_species
@pytest.mark.parametrize("equation", ["jump", "mvf", "diffusion"])
def test_rate_of_change(index, equation):
    expected = change(index, exact(index).of(food_web.change_by_growth(equation)))
    assert_second_order(errors(equation, "rhs", index, FED, expected), RHS_ERROR)


@pytest.mark.parametrize(
    ("equation", "other"), [("jump", "diffusion"), ("diffusion", "mvf"), ("mvf", "jump")]
)
def test_the_grids_tell_the_equations_apart(equation, other):
    expected = change(0, exact(0).of(food_web.change_by_growth(other)))
    assert errors(equation, "rhs", 0, FED, expected)[-1] > 2 * RHS_ERROR


@pytest.mark.parametrize(
    "share",
    [food_web.SHARE.subs(m, 0), food_web.SHARE.subs(psi, 0), food_web.SHARE**2],
    ids=["no maintenance", "no spawning", "squared"],
)
def test_the_grids_tell_a_wrong_share(share):
    wrong = Exact(0, share)
    assert errors("jump", "diffusion", 0, FED, wrong.of(food_web.rates()["Q"])(FED))[-1] > 1e-2
    expected = change(0, wrong.of(food_web.change_by_growth("jump")))
    assert errors("jump", "rhs", 0, FED, expected)[-1] > 1e-2
