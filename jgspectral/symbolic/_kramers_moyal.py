"""The Kramers–Moyal expansion: the gain term as a series in the size of a meal."""

import functools
from dataclasses import dataclass

import sympy as sp

from .._tools import checks
from ._change_of_variable import derivative_in_log_mass, to_log_mass
from ._jump_growth import jump_growth_terms, predator_and_prey
from .notation import K, phi, u, w, w_prime, x, z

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


def kramers_moyal(order: int, *, variable: str = "w") -> KramersMoyal:
    """Expand the gain term in powers of the mass Kw′ that a meal adds.

    Parameters
    ----------
    order : int
        The highest power to keep.
    variable : {"w", "x"}
        With "w" the result is in φ(w) and a general k(w, w′). With "x" the same series is
        rewritten in u(x) and s(z); it is not the series in the jump of x.

    Returns
    -------
    KramersMoyal
        It has ``terms``, ``remainder``, ``growth`` and ``diffusion``. Derivatives are left
        unevaluated, and ``expression.doit(integrals=False)`` evaluates them.
    """
    order = checks.whole("order", order, minimum=0)
    orders = range(order + 1)
    gain = jump_growth_terms().gain.function
    if checks.one_of("variable", variable, ("w", "x")) == "w":
        return KramersMoyal(
            terms=tuple(_derivative(sp.Integral(_flux(n), _OVER_MASS), w, n) for n in orders),
            remainder=_remainder(gain, order, _OVER_MASS),
            growth=sp.Integral(-_flux(1) / phi(w), _OVER_MASS),
            diffusion=sp.Integral(_flux(2) / phi(w), _OVER_MASS),
        )
    return KramersMoyal(
        terms=tuple(_log_mass_term(n) for n in orders),
        remainder=_remainder(to_log_mass(gain), order, _OVER_RATIO),
        growth=sp.Integral(-to_log_mass(_flux(1)) / u(x), _OVER_RATIO),
        diffusion=sp.Integral(to_log_mass(_flux(2)) / u(x), _OVER_RATIO),
    )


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


def _remainder(gain: sp.Expr, order: int, limits: tuple[sp.Expr, ...]) -> sp.Expr:
    # Order n of the expansion is the part of the gain that is proportional to K^n.
    kappa = sp.Symbol("kappa", positive=True)
    next_derivative = sp.Derivative(gain.subs(K, kappa), (kappa, order + 1))
    weight = (K - kappa) ** order / sp.factorial(order)
    return sp.Integral(weight * next_derivative, (kappa, 0, K), limits)
