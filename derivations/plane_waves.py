"""Plane waves on the power law."""

import functools
from collections.abc import Iterator

import sympy as sp

from jgspectral import symbolic
from jgspectral.symbolic.notation import A, K, alpha, gamma, s, x, z

from .step import Equal, Step, equation

u0, delta = sp.symbols("u_0 delta", positive=True)
k, epsilon, mu = sp.symbols("k epsilon mu", real=True)
q = sp.Symbol("q")
FACTOR = 1 + K * sp.exp(-z)


@functools.cache
def integrands(name: str) -> tuple[sp.Expr, sp.Expr]:
    """What multiplies A u₀ s(z) in the integrals for μ and for λ + μ, with δ = log(FACTOR)."""
    base, wave = u0 * sp.exp(-alpha * x), sp.exp(sp.I * k * x)
    change = symbolic.log_mass_equation(base * (1 + epsilon * wave), equation=name).function
    per_capita = change.subs(FACTOR, sp.exp(delta)) / (base * A * u0 * s(z))
    steady, linear = per_capita.subs(epsilon, 0), per_capita.diff(epsilon).subs(epsilon, 0) / wave
    return sp.expand(steady), sp.expand(linear)


def steps() -> Iterator[Step]:
    steady, _ = integrands("jump")
    condition = symbolic.power_law_condition().function / s(z)
    condition = condition.subs(gamma, 1 + alpha).subs(FACTOR, sp.exp(delta))
    stated = sp.exp(alpha * z) * (sp.exp(alpha * delta) - 1) - 1
    yield Step(
        "Per-capita rates are the same at every size only on the power law with γ = 1 + α. Add a "
        "constant death rate μ, and a small wave. At order 0 in ε, the power law is steady if μ is "
        "the following multiple of f(1 + α), where δ = log(1 + K exp(−z)).",
        (
            equation("u", u0 * sp.exp(-alpha * x) * (1 + epsilon * sp.exp(sp.I * k * x))),
            equation(mu, _integral(sp.powsimp(steady))),
        ),
        Equal(sp.Matrix([steady, condition]), sp.Matrix([stated, stated])),
    )

    power, share = alpha - sp.I * k, K * sp.exp(-z)
    cases = {
        "jump": (
            "At order 1, x drops out, so the wave keeps its shape and grows at a rate λ. Here it "
            "is for the jump-growth equation, with q = α − ik.",
            sp.exp(power * delta) - 1,
        ),
        "mvf": ("The McKendrick–von Foerster equation keeps the first order in K.", power * share),
        "diffusion": (
            "Diffusion adds the second order.",
            power * share + power * (power - 1) * share**2 / 2,
        ),
    }
    for name, (text, gain) in cases.items():
        _, linear = integrands(name)
        predation = linear.subs({K: 0, delta: 0})
        feeding = sp.exp(alpha * z) * (1 + sp.exp(-sp.I * k * z))
        carried = sp.cancel((linear - predation) / feeding).subs(alpha, q + sp.I * k)
        carried = sp.collect(sp.expand(carried), K, sp.factor)
        shown = feeding * carried + predation
        yield Step(
            text,
            (equation("lambda", _integral(shown) - mu),),
            Equal(shown.subs(q, power), feeding * gain - 1 - sp.exp(sp.I * k * z)),
        )


def _integral(integrand: sp.Expr) -> sp.Expr:
    return A * u0 * sp.Integral(s(z) * integrand, (z, 0, sp.oo))
