"""From masses (w, w′) and the density φ to logarithms (x, z) and the density u."""

import functools

import sympy as sp

from ._jump_growth import predator_and_prey
from .notation import A, K, alpha, k, phi, s, u, w, w_prime, x, z


@functools.cache
def to_log_mass(integrand: sp.Expr) -> sp.Expr:
    """Turn an integrand over w′ in ∂φ/∂t into the integrand over z in ∂u/∂t = w ∂φ/∂t."""
    predator, prey = predator_and_prey(integrand)
    (partner,) = sp.solve(predator - sp.exp(z) * prey, w_prime)
    # Written with δ, the jump in x, every mass is a single exponential.
    delta = sp.Dummy("delta", positive=True)

    def exponential(mass: sp.Expr) -> sp.Expr:
        mass = mass.subs(w_prime, partner).subs({w: sp.exp(x), K: sp.exp(z) * (sp.exp(delta) - 1)})
        return sp.powsimp(sp.cancel(sp.expand(mass)))

    def log(mass: sp.Expr) -> sp.Expr:
        return sp.expand_log(sp.log(exponential(mass)))

    result = integrand.replace(phi, lambda mass: u(log(mass)) / exponential(mass))
    result = result.replace(k, lambda a, b: A * sp.exp(alpha * log(a)) * s(log(a) - log(b)))
    result = result.subs(w_prime, exponential(w_prime)).subs(w, sp.exp(x))
    jacobian = sp.Abs(exponential(partner.diff(z)))
    result = sp.powsimp(sp.exp(x) * result * jacobian)
    return result.subs(delta, sp.log(1 + K * sp.exp(-z)))


def over_ratio(integrand: sp.Expr) -> sp.Expr:
    """Turn an integrand over w′ into one over z, with k = A w^α s(z), that is still in w and φ."""
    predator, prey = predator_and_prey(integrand)
    (partner,) = sp.solve(predator - sp.exp(z) * prey, w_prime)
    result = integrand.replace(k, lambda a, b: A * a**alpha * s(z)).subs(w_prime, partner)
    return result * sp.Abs(partner.diff(z))


def derivative_in_log_mass(order: int) -> list[sp.Expr]:
    """The numbers c_j, j = 0 … n, in w ∂_w^n (w^{n−1} f) = Σ c_j ∂_x^j f, for n = ``order``."""
    # On f = e^{qx} = w^q, each ∂_x is a factor q.
    q = sp.Dummy("q")
    symbol = sp.powsimp(sp.expand(w ** (1 - q) * sp.diff(w ** (order - 1 + q), w, order)))
    return sp.Poly(symbol, q).all_coeffs()[::-1]
