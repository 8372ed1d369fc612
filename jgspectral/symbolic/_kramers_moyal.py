"""The Kramers–Moyal expansion: the gain term as a series in the size of a meal."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from .._tools import checks
from ._change_of_variable import derivative_in_log_mass, over_ratio, to_log_mass
from ._jump_growth import jump_growth_terms, predator_and_prey
from ._preference import Preference, preference_function
from .notation import K, phi, s, u, w, w_prime, x, z

_OVER_MASS = (w_prime, 0, sp.oo)
_OVER_RATIO = (z, 0, sp.oo)


@dataclass(frozen=True)
class KramersMoyal:
    """The gain term of ∂φ/∂t, or of ∂u/∂t, as sum(terms) + remainder.

    Attributes
    ----------
    terms : tuple of sympy.Expr
        Orders 0 to N. In w, order n is (−1)^n/n! ∂_w^n ∫ (Kw′)^n k(w, w′) φ(w) φ(w′) dw′.
        Order 0 cancels the loss by feeding.
    remainder : sympy.Expr
        All higher orders, exactly, in Taylor's integral form.
    growth, diffusion : sympy.Expr
        ∫ Kw′ k φ(w′) dw′ in mass per time, and ½ ∫ (Kw′)² k φ(w′) dw′ in mass² per time.
    """

    terms: tuple[sp.Expr, ...]
    remainder: sp.Expr
    growth: sp.Expr
    diffusion: sp.Expr


def kramers_moyal(
    order: int, preference: Preference | None = None, *, variable: str = "w"
) -> KramersMoyal:
    """Expand the gain term in powers of the mass Kw′ that a meal adds.

    Parameters
    ----------
    order : int
        The highest power to keep.
    preference : Kernel or sympy.Expr, optional
        s as a kernel or an expression in z. All integrals are then over z.
    variable : {"w", "x"}
        With "w" the result is in φ(w), and without a preference in a general k(w, w′). With "x"
        the same series is rewritten in u(x) and s(z); it is not the series in the jump of x.

    Returns
    -------
    KramersMoyal
        It has ``terms``, ``remainder``, ``growth`` and ``diffusion``. Derivatives are left
        unevaluated, and ``expression.doit(integrals=False)`` evaluates them.
    """
    order = checks.whole("order", order, minimum=0)
    orders = range(order + 1)
    gain = jump_growth_terms().gain.function
    given = preference_function(preference)
    convert: Callable[[sp.Expr], sp.Expr]
    if checks.one_of("variable", variable, ("w", "x")) == "x":
        terms = [_log_mass_term(n) for n in orders]
        convert, limits, density = to_log_mass, _OVER_RATIO, u(x)
    else:
        # At a fixed z no derivative acts on s, so a kernel may have jumps or be a delta.
        general = preference is None
        convert, limits = (lambda same: same, _OVER_MASS) if general else (over_ratio, _OVER_RATIO)
        terms = [_derivative(sp.Integral(convert(_flux(n)), limits), w, n) for n in orders]
        density = phi(w)
    kappa = sp.Symbol("kappa", positive=True)
    kappa = sp.Dummy("kappa", positive=True) if given.has(kappa) else kappa
    remainder, growth, diffusion, *terms = (
        each.xreplace({s(z): given.expr})
        for each in (
            _remainder(convert(gain), order, limits, kappa),
            sp.Integral(-convert(_flux(1)) / density, limits),
            sp.Integral(convert(_flux(2)) / density, limits),
            *terms,
        )
    )
    return KramersMoyal(tuple(terms), remainder, growth, diffusion)


def log_mass_integrand(order: int) -> sp.Expr:
    """One order of the expansion in ∂u/∂t, as a single integrand over z."""
    flux, weights = _scaled_flux(order), derivative_in_log_mass(order)
    return sum(weight * flux.diff(x, j) for j, weight in enumerate(weights))


@functools.cache
def _flux(order: int) -> sp.Expr:
    """The integrand whose derivative ∂_w^order is that order of the gain's Taylor series."""
    gain = jump_growth_terms().gain.function
    predator, _ = predator_and_prey(gain)
    # The gain depends on w only through the predator's mass, so any function of that will do.
    general = sp.Function("F")
    taylor = general(predator).diff(K, order).subs(K, 0).doit() * K**order / sp.factorial(order)
    # This factor is free of w, so it may stand inside the derivative.
    return taylor / general(w).diff(w, order) * gain.subs(K, 0)


def _scaled_flux(order: int) -> sp.Expr:
    return sp.powsimp(to_log_mass(_flux(order)) * sp.exp(-order * x))


def _log_mass_term(order: int) -> sp.Expr:
    flux = sp.Integral(_scaled_flux(order), _OVER_RATIO)
    weights = derivative_in_log_mass(order)
    return sum(weight * _derivative(flux, x, j) for j, weight in enumerate(weights))


def _derivative(expression: sp.Expr, variable: sp.Symbol, order: int) -> sp.Expr:
    return sp.Derivative(expression, (variable, order)) if order else expression


def _remainder(gain: sp.Expr, order: int, limits: tuple[sp.Expr, ...], kappa: sp.Symbol) -> sp.Expr:
    # Order n of the expansion is the part of the gain that is proportional to K^n.
    next_derivative = sp.Derivative(gain.subs(K, kappa), (kappa, order + 1))
    weight = (K - kappa) ** order / sp.factorial(order)
    return sp.Integral(weight * next_derivative, (kappa, 0, K), limits)
