"""The three equations for u(x), each as one integral over z."""

import sympy as sp

from .._tools import checks
from ._change_of_variable import to_log_mass
from ._input import function_of
from ._jump_growth import jump_growth_terms
from ._kramers_moyal import log_mass_integrand
from ._preference import Preference, preference_function
from .notation import s, u, x, z

_LAST_ORDER = {"jump": None, "mvf": 1, "diffusion": 2}


def log_mass_equation(
    density: sp.Expr | float | None = None,
    preference: Preference | None = None,
    *,
    equation: str = "jump",
) -> sp.Integral:
    """Write ∂u/∂t from feeding and predation as one integral over z > 0.

    Parameters
    ----------
    density : sympy.Expr, optional
        u as an expression in x. By default it is an undefined function.
    preference : Kernel or sympy.Expr, optional
        s as a kernel or an expression in z. By default it is an undefined function.
    equation : {"jump", "mvf", "diffusion"}
        For the last two, the gain term is its Kramers–Moyal expansion to first or second order.

    Returns
    -------
    sympy.Integral
        The integrand is its attribute ``function``.
    """
    last = _LAST_ORDER[checks.one_of("equation", equation, _LAST_ORDER)]
    given = {
        u: function_of("density", u(x) if density is None else density, x),
        s: preference_function(preference),
    }
    gain, feeding, predation = (to_log_mass(term.function) for term in jump_growth_terms())
    if last is not None:
        gain = sum(log_mass_integrand(order) for order in range(last + 1))
    # The preference goes in last, so that doit() cannot touch what the user wrote.
    integrand = (gain + feeding + predation).replace(u, given[u]).doit(integrals=False)
    return sp.Integral(sp.collect(integrand, s(z)).replace(s, given[s]), (z, 0, sp.oo))
