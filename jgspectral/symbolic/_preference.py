"""The package's kernels as SymPy expressions in z."""

import dataclasses
import itertools
import operator
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from .._model import formula
from .._model.by_name import check_known
from .._model.kernels import (
    BoxKernel,
    CustomKernel,
    DeltaKernel,
    GaussianKernel,
    Kernel,
    TruncatedGaussianKernel,
    check_kernel,
)
from .._model.shaped_kernels import MixtureKernel, PowerLawKernel, TableKernel
from .._tools.errors import InputError
from ._input import expression, function_of
from .notation import s, z

Preference: TypeAlias = Kernel | sp.Expr | float


def kernel_expression(
    kernel: Kernel, parameters: Mapping[str, sp.Expr | float] | None = None
) -> sp.Expr:
    """Write a kernel as an expression in ``notation.z``, for z > 0.

    Parameters
    ----------
    kernel : Kernel
        A built-in kernel, or a ``CustomKernel`` with a formula.
    parameters : dict, optional
        Symbols or expressions to put in place of some parameters' values, by name.

    Returns
    -------
    sympy.Expr

    Examples
    --------
    >>> import jgspectral as jg, sympy as sp
    >>> from jgspectral.symbolic import kernel_expression
    >>> kernel_expression(jg.DeltaKernel(100), {"mass_ratio": sp.Symbol("B")})
    DiracDelta(z - log(B))
    """
    kind = type(check_kernel(kernel))
    text = kernel.expression if isinstance(kernel, CustomKernel) else None
    if text is None and kind not in _BUILT_IN:
        raise InputError(
            "This kernel is Python code, which SymPy cannot read. Give it as a formula, such as "
            'CustomKernel("z * exp(-z / width)", parameters={"width": 0.8}).'
        )
    members = getattr(kernel, "parameters", None) or dataclasses.asdict(kernel)
    values = {name: _exact(value) for name, value in members.items() if isinstance(value, float)}
    if not isinstance(parameters, Mapping | None):
        raise InputError(
            f"parameters must give symbols by name, as {{'width': sigma}}, got {parameters!r:.60}."
        )
    given = {str(name): value for name, value in (parameters or {}).items()}
    check_known("parameters", "parameter", given, values)
    values |= {name: expression(name, value, {z}) for name, value in given.items()}
    if text is not None:
        return _built(formula.parse(text)[0], {"pi": sp.pi, "E": sp.E, "z": z} | values)
    return _BUILT_IN[kind](**(members | values))


def preference_function(preference: Any) -> sp.Lambda:
    """s as a function, from a kernel or an expression. None stands for the undefined s."""
    if isinstance(preference, Kernel):
        preference = kernel_expression(preference)
    elif not formula.is_formula(preference) and callable(preference):
        raise InputError(
            f"preference must be a kernel or a SymPy expression in z, got {preference!r:.80}."
        )
    elif isinstance(preference, str):
        raise InputError("preference must not be text. Give it as CustomKernel(text).")
    elif isinstance(preference, sp.Expr):
        named_z = [each for each in preference.free_symbols if getattr(each, "name", "") == "z"]
        preference = preference.xreplace(dict.fromkeys(named_z, z))
    return function_of("preference", s(z) if preference is None else preference, z)


def _exact(number: float) -> sp.Expr:
    return sp.Integer(int(number)) if number % 1 == 0 and abs(number) < 1e15 else sp.Float(number)


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """SymPy works out (2z)^n in whole numbers, which for a tower of powers would never end."""
    sizes = [max(abs(each.p), each.q).bit_length() for each in base.atoms(sp.Rational)]
    is_huge = exponent.is_Rational and abs(exponent) * max(sizes, default=0) > 10_000
    return base ** (sp.Float(exponent) if is_huge else exponent)


_OPERATIONS: dict[str, Any] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": _power,
    "true": lambda: sp.true,
    "false": lambda: sp.false,
    "Piecewise": lambda *parts: sp.Piecewise(*zip(parts[::2], parts[1::2], strict=True)),
}


def _built(tree: formula.Tree, values: Mapping[str, sp.Expr]) -> sp.Expr:
    if isinstance(tree, str):
        return values[tree]
    if not isinstance(tree, tuple):
        return sp.Integer(tree) if isinstance(tree, int) else sp.Float(tree)
    # The parser lets through only its own list of operations, and they have SymPy's names.
    operation = _OPERATIONS.get(tree[0]) or getattr(sp, tree[0])
    return operation(*(_built(each, values) for each in tree[1:]))


def _gaussian(mass_ratio: sp.Expr, width: sp.Expr) -> sp.Expr:
    return sp.exp(-((z - sp.log(mass_ratio)) ** 2) / (2 * width**2)) / (width * sp.sqrt(2 * sp.pi))


def _truncated_gaussian(mass_ratio: sp.Expr, width: sp.Expr) -> sp.Expr:
    inside = z <= sp.log(mass_ratio) + 3 * width
    return sp.Piecewise((_gaussian(mass_ratio, width), inside), (0, True))


def _box(min_ratio: sp.Expr, max_ratio: sp.Expr) -> sp.Expr:
    lower, upper = sp.log(min_ratio), sp.log(max_ratio)
    return sp.Piecewise((1 / (upper - lower), (z >= lower) & (z <= upper)), (0, True))


def _power_law(**given: sp.Expr) -> sp.Expr:
    rise = 1 + sp.exp(given["min_steepness"] * (sp.log(given["min_ratio"]) - z))
    fall = 1 + sp.exp(given["max_steepness"] * (z - sp.log(given["max_ratio"])))
    return sp.exp(given["exponent"] * z) / (rise * fall)


def _mixture(weights: Any, mass_ratios: Any, widths: Any) -> sp.Expr:
    parts = zip(*(map(_exact, each) for each in (weights, mass_ratios, widths)), strict=True)
    return sp.Add(*(share / _exact(sum(weights)) * _gaussian(*shape) for share, *shape in parts))


def _table(mass_ratios: Any, values: Any) -> sp.Expr:
    """Between two nodes, log s is a cubic, or s is linear if it is zero at either."""
    kernel, nodes = TableKernel(mass_ratios, values), np.log(mass_ratios).tolist()
    cases = [(values[0], z <= nodes[0])]
    for (a, left), (b, right) in itertools.pairwise(zip(nodes, values, strict=True)):
        share, points = (z - a) / (b - a), np.linspace(0.1, 0.9, 4)
        piece = left + (right - left) * share
        if left and right:
            cubic = np.polyfit(points, np.log(kernel._values(a + (b - a) * points)), 3)
            piece = sp.exp(sum(c * share**n for n, c in enumerate(cubic[::-1].tolist())))
        cases.append((piece, z <= b))
    return sp.Piecewise(*cases, (0, True))


_BUILT_IN: dict[type, Any] = {
    GaussianKernel: _gaussian,
    TruncatedGaussianKernel: _truncated_gaussian,
    BoxKernel: _box,
    DeltaKernel: lambda mass_ratio: sp.DiracDelta(z - sp.log(mass_ratio)),
    PowerLawKernel: _power_law,
    MixtureKernel: _mixture,
    TableKernel: _table,
}
