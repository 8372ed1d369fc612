"""The condition for a steady power law, by putting one into the equation."""

import sympy as sp

from ._log_mass_equation import log_mass_equation
from ._preference import Preference, preference_function
from .notation import A, K, alpha, gamma, s, w, x, z


def power_law_condition(
    preference: Preference | None = None,
    *,
    equation: str = "jump",
    smaller_predators: bool = False,
) -> sp.Integral:
    """Derive f(γ), an integral over z that is zero when φ = w^{−γ} is steady.

    Parameters
    ----------
    preference : Kernel or sympy.Expr, optional
        s as a kernel or an expression in z. By default it is the undefined function s(z).
    equation : {"jump", "mvf", "diffusion"}
    smaller_predators : bool
        Whether the integral covers z < 0 as well. A kernel's formula is then not cut at z = 0.

    Returns
    -------
    sympy.Integral
        It is normalised by ∂u/∂t = A e^{αx} u² f(γ), like ``theory.power_law_condition``.
    """
    given = preference_function(preference)
    density = (w * w**-gamma).subs(w, sp.exp(x))
    change = log_mass_equation(density, equation=equation).function
    scaled = change / (A * sp.exp(alpha * x) * density**2 * s(z))
    lower = -sp.oo if smaller_predators else 0
    return sp.Integral(given(z) * _collect_exponentials(scaled), (z, lower, sp.oo))


def _collect_exponentials(expression: sp.Expr) -> sp.Expr:
    """Write as a sum of coefficient · e^{az} (1 + K e^{−z})^b, in which every x has cancelled."""
    factor, delta = 1 + K * sp.exp(-z), sp.Dummy("delta", positive=True)
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(expression.subs(factor, sp.exp(delta)))):
        coefficient, exponential = term.as_independent(x, z, delta)
        exponent = sp.expand(sp.log(exponential))
        groups[exponent] = groups.get(exponent, 0) + coefficient
    return sum(
        sp.factor(coefficient)
        * sp.exp(sp.collect(exponent.subs(delta, 0), z))
        * factor ** exponent.diff(delta)
        for exponent, coefficient in groups.items()
    )
