"""The jump-growth equation in body mass: the starting point of everything deterministic."""

from typing import NamedTuple

import sympy as sp

from .notation import K, k, phi, w, w_prime


class JumpGrowthTerms(NamedTuple):
    """Three integrals over w′, signs included, whose sum is ∂φ(w)/∂t."""

    gain: sp.Integral
    feeding: sp.Integral
    predation: sp.Integral


def jump_growth_terms() -> JumpGrowthTerms:
    """Write the terms of ∂φ/∂t for a general feeding rate k and density φ.

    Returns
    -------
    gain : sympy.Integral
        ∫ k(w − Kw′, w′) φ(w − Kw′) φ(w′) dw′: predators that a meal brings to mass w.
    feeding : sympy.Integral
        −∫ k(w, w′) φ(w) φ(w′) dw′: predators that a meal takes away from mass w.
    predation : sympy.Integral
        −∫ k(w′, w) φ(w′) φ(w) dw′: individuals of mass w that are eaten.
    """

    def meals(predator: sp.Expr, prey: sp.Expr) -> sp.Expr:
        return k(predator, prey) * phi(predator) * phi(prey)

    return JumpGrowthTerms(
        gain=sp.Integral(meals(w - K * w_prime, w_prime), (w_prime, 0, w / K)),
        feeding=sp.Integral(-meals(w, w_prime), (w_prime, 0, sp.oo)),
        predation=sp.Integral(-meals(w_prime, w), (w_prime, 0, sp.oo)),
    )


def predator_and_prey(integrand: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The two masses in the one feeding rate that ``integrand`` contains."""
    (rate,) = integrand.atoms(k)
    return rate.args
