"""Kernels that are given as formulas, against built-in kernels and quadrature."""

import itertools
import math
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sympy as sp
from cases import stability_model
from scipy.integrate import quad
from webs import SHELF

import jgspectral as jg
from jgspectral._cli.main import main
from jgspectral._model.patterns import numeric_parameters

z, width, ratio = sp.symbols("z width mass_ratio")
BELL = sp.exp(-((z - sp.log(ratio)) ** 2) / (2 * width**2)) / (width * sp.sqrt(2 * sp.pi))
KERNEL = jg.CustomKernel(BELL, parameters={"width": 0.5, ratio: sp.E})
BUILT_IN = stability_model()
MODEL = BUILT_IN.replace(kernel=KERNEL)


@pytest.mark.parametrize(
    ("mass_ratio", "sigma"), [(2.7, 0.5), (100, 1e-6), (1e12, 0.01), (100, 6), (1.001, 1e-4)]
)
def test_a_gaussian_is_found_wherever_replace_puts_it(mass_ratio, sigma):
    kernel = MODEL.replace({"kernel.width": sigma, "kernel.mass_ratio": mass_ratio}).kernel
    gaussian = jg.GaussianKernel(mass_ratio, sigma)
    found, expected = (
        np.pad(w := each.node_weights(0.1, 400, tilt=2), (0, 400 - w.size))
        for each in (kernel, gaussian)
    )
    assert found == pytest.approx(expected, abs=1e-8 * expected.max())
    assert jg.power_law_exponent(kernel, efficiency=0.1, search_exponent=1) == pytest.approx(
        jg.power_law_exponent(gaussian, efficiency=0.1, search_exponent=1), rel=1e-9
    )


@pytest.mark.parametrize(
    ("expression", "points"),
    [
        (sp.Piecewise((z, (z > 1.234) & (z < 2.345)), (0, True)), [1.234, 2.345]),
        (sp.Heaviside(z - 3.00001) * sp.Heaviside(3.00002 - z), [3.00001, 3.00002]),
        (sp.Max(0, 1 - 1e4 * sp.Abs(z - 2.5)), [2.4999, 2.5, 2.5001]),
        (sp.Min(z, 1, sp.exp(3 - z)), [0, 1, 3, 50]),
        (sp.exp(-((z - 3) ** 2)) * (1 + sp.erf(4 * (z - 3))), [0, 3, 12]),
        (z**2.5 * sp.exp(-z / 0.3) / sp.gamma(sp.Rational(7, 2)), [0, 1, 30]),
        (sp.exp(-(sp.log(z) ** 2) * 8) / z**2, [0, 1, 30]),
        (sp.sqrt(4 - z) * sp.Heaviside(4 - z), [0, 4]),
        (sp.exp(8 * z) / (1 + sp.exp(5 * z)) ** 2, [0, 30]),
        (sp.sin(z - 2) ** 2 / (z - 2) ** 2 * sp.exp(-z), [0, 2, 50]),
        (sp.exp(-(z**2)) + sp.exp(-1e8 * (z - 20) ** 2), [0, 7, 19.999, 20, 20.001]),
    ],
    ids=str,
)
def test_area_and_mean_agree_with_quadrature(expression, points):
    s = sp.lambdify(z, expression, "math")
    weights = jg.CustomKernel(expression).node_weights(0.25, 200)
    for power in (0, 1):
        exact = sum(
            quad(lambda y, n=power: y**n * s(y), a, b, epsabs=0, epsrel=1e-10)[0]
            for a, b in itertools.pairwise(points)
        )
        assert weights @ (0.25 * np.arange(weights.size)) ** power == pytest.approx(exact, rel=1e-7)


@pytest.mark.parametrize("text", ["1 < z < 2", "exp(-8 * (z - 1)^2)", "exp(-1e10 * (z - 1)^2)"])
def test_the_grid_sees_the_shape_that_it_sees_in_a_function(text):
    kernel = jg.CustomKernel(text)
    function = jg.CustomKernel(kernel.__call__, kernel.knots)
    assert kernel.spread(10) == pytest.approx(function.spread(10), rel=0.01)
    assert kernel.edge_height(10) == pytest.approx(function.edge_height(10), rel=0.5)


def test_a_box_has_its_support_and_a_slow_tail_has_none():
    assert jg.CustomKernel("1 < z < 2").support == pytest.approx((1, 2), rel=1e-12)
    assert jg.CustomKernel("1 / (1 + z^2)").support == (0, math.inf)
    assert jg.CustomKernel("exp(-z) * sin(z - 2)^2 / (z - 2)^2")(2) == pytest.approx(math.exp(-2))


@pytest.mark.parametrize(
    "name", ["beta", "gamma", "S", "N", "E", "lambda", "sigma", "exp", "support", "name", "µ"]
)
def test_any_name_can_be_a_parameter(name, tmp_path):
    symbol, variable = sp.Symbol(name), sp.Symbol("z", positive=True)
    kernel = jg.CustomKernel(sp.E * sp.exp(-symbol * variable), parameters={symbol: 1})
    model = MODEL.replace(kernel=kernel).replace({f"kernel.{name}": 3})
    assert model.kernel(2) == pytest.approx(math.exp(-5))
    jg.write_scenario(model, tmp_path / "model.toml")
    again = jg.read_scenario(tmp_path / "model.toml", {f"kernel.{name}": 1}).model
    assert again.kernel == kernel


@pytest.mark.parametrize(
    ("text", "parameters", "message"),
    [
        ("(z - 1) * exp(-z)", {}, "negative at"),
        ("exp(-z) - 2 * exp(-1e9 * (z - 3)^2)", {}, "negative at z = 2.99"),
        ("1 + exp(-z)", {}, "does not decay"),
        ("1e-4 + exp(-z^2)", {}, "does not decay"),
        ("exp(z)", {}, "overflows"),
        ("sqrt(4 - z)", {}, "not finite at z = 4"),
        ("exp(-z) / (z - 2)^2", {}, "not finite at z = 2"),
        ("exp(-z) / sqrt(z)", {}, "not finite at z = 0"),
        ("exp(-z / a) / a", {"a": 0}, "with a = 0 is not finite"),
        ("Heaviside(-z)", {}, "zero at every z"),
        ("exp(-x)", {}, "unknown name 'x'"),
        (sp.exp(-sp.Symbol("E") * z), {}, "unknown name 'E'"),
        (sp.DiracDelta(z - 1), {}, "unknown function 'DiracDelta'"),
        ("exp(-z / width)", {"width": 1, "widht": 1}, "Did you mean 'width'"),
        ("exp(-z * type)", {"type": 1}, "Rename"),
        ("exp(-z * breakpoints)", {"breakpoints": 1}, "Rename"),
        ("exp(-z * a)", {"a": "1"}, "must be a number"),
        ("exp(-z * a)", {"a": 1, sp.Symbol("a"): 2}, "given twice"),
        ("np.exp(-z)", {}, "cannot contain '.'"),
        ("open('file')", {}, "cannot contain"),
        ("print(z)", {}, "unknown function"),
        ("exp(*z)", {}, "not mathematics"),
        ("0,5 * exp(-z)", {}, "decimals with a point"),
        ("2z", {}, "each product with"),
        ("", {}, "cannot be read"),
        ("z > 1 & z < 2", {}, "where a condition belongs"),
        ("exp(z, 2)", {}, "Give it 1"),
        ("exp(-z) * 9**9**9", {}, "too large"),
        ("exp(-z) + 9**-9**9", {}, "too small"),
        ("9" * 4000 + " * z", {}, "too large"),
        ("z + " * 2000 + "z", {}, "characters"),
        ("(" * 1000 + "z" + ")" * 1000, {}, "too deeply"),
        ("-" * 4000 + "z", {}, "too deeply"),
        ("z+" * 2000 + "z", {}, "too deeply"),
        ("Max(" + "z," * 2000 + "z)", {}, "too deeply"),
        (np.exp, {"a": 1}, "Only a formula"),
        (3, {}, "needs a formula"),
    ],
    ids=lambda value: f"{value!s:.25}",
)
def test_refusals(text, parameters, message):
    with pytest.raises(jg.InputError, match=message):
        jg.CustomKernel(text, parameters=parameters or None)


def test_a_bare_formula_is_told_what_to_do():
    with pytest.raises(jg.InputError, match="Wrap a SymPy expression"):
        MODEL.replace(kernel=BELL)


def test_steady_state_and_sensitivity_are_those_of_the_built_in_kernel():
    ours, theirs = (jg.steady_state(jg.discretize(each, dx=0.1)) for each in (MODEL, BUILT_IN))
    assert ours.u == pytest.approx(theirs.u, rel=1e-6)
    found, expected = (jg.sensitivity(each, "kernel.*")["biomass"] for each in (ours, theirs))
    assert list(found.parameter) == ["kernel.mass_ratio", "kernel.width"]
    assert found.values == pytest.approx(expected.values, rel=1e-4)


def test_it_comes_back_whole(tmp_path):
    kernel = jg.CustomKernel(
        BELL * sp.exp(-z / 1e3 * math.e), (2,), {width: 0.1 + 0.4, ratio: math.e}
    )
    assert repr(1 / 1e3 * math.e) in kernel.expression
    model = MODEL.replace(kernel=kernel)
    jg.steady_state(jg.discretize(model, dx=0.1)).save(tmp_path / "steady.nc")
    loaded = jg.load(tmp_path / "steady.nc").model
    assert {loaded, pickle.loads(pickle.dumps(model))} == {model}


def test_in_a_food_web(tmp_path):
    path, old = "species.giant.kernel", SHELF.species["giant"].kernel
    kernel = jg.CustomKernel(BELL, parameters={width: 1, ratio: old.mass_ratio})
    jg.write_scenario(SHELF.replace({path: kernel}), tmp_path / "web.toml")
    for changed in (path, "species.*.kernel"):
        change = {f"{changed}.width": 1.25}
        web = jg.read_scenario(tmp_path / "web.toml", change).model
        assert web == SHELF.replace({path: kernel}).replace(change)
    assert numeric_parameters(web, f"{path}.*")[f"{path}.width"] == 1.25
    gaussian = jg.GaussianKernel(old.mass_ratio, 1.25)
    assert web.species["giant"].kernel([1, 4]) == pytest.approx(gaussian([1, 4]))


def test_a_sweep_varies_a_parameter_and_resumes(tmp_path):
    def sweep(model, out=None):
        with ThreadPoolExecutor(1) as executor:
            grid = {"kernel.width": [0.4, 0.6]}
            return jg.sweep(model, grid, "steady", executor=executor, out=out, dx=0.1)

    found = sweep(MODEL, out := tmp_path / "sweep.nc")
    assert found["biomass"].values == pytest.approx(sweep(BUILT_IN)["biomass"].values, rel=1e-6)
    assert sweep(MODEL, out).equals(found)
    with pytest.raises(jg.InputError, match="mass_ratio was"):
        sweep(MODEL.replace({"kernel.mass_ratio": 3}), out)


@pytest.mark.filterwarnings("ignore:The leading eigenvalue")  # the grid is coarse
def test_the_command_line_sets_a_parameter(tmp_path):
    file, out = tmp_path / "model.toml", tmp_path / "steady.nc"
    jg.write_scenario(MODEL, file, dx=0.1)
    assert main(["steady", str(file), "--set", "kernel.width=0.6", "--out", str(out)]) == 0
    assert jg.load(out).model == MODEL.replace({"kernel.width": 0.6})


def test_text_needs_no_sympy():
    code = (
        "import sys, jgspectral as jg; kernel = {'expression': 'exp(-z / width)', 'width': 2};"
        "jg.read_scenario('waves', {'kernel': kernel}); sys.exit('sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
