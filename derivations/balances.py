"""Number, biomass and Smoluchowski's equation."""

from collections.abc import Callable, Iterator

import sympy as sp

from jgspectral import symbolic
from jgspectral.symbolic.notation import K, k, phi, w, w_prime

from .step import Equal, Step, equation

t = sp.Symbol("t", positive=True)
MEALS = k(w, w_prime) * phi(w) * phi(w_prime)


def change_per_meal(weight: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """What multiplies k(w, w′) φ(w) φ(w′) in d/dt ∫ weight(w) φ(w) dw."""
    predator, prey = sp.symbols("predator prey", positive=True)
    total = 0
    for term in symbolic.jump_growth_terms():
        # Change variables so that each term runs over all pairs of a predator and a prey.
        (rate,) = term.atoms(k)
        old = sp.solve([rate.args[0] - predator, rate.args[1] - prey], [w, w_prime])
        jacobian = sp.Matrix([old[w], old[w_prime]]).jacobian([predator, prey]).det()
        total += (weight(w) * term.function).subs(old) * abs(jacobian)
    return sp.cancel(sp.sympify(total).subs({predator: w, prey: w_prime}) / MEALS)


def steps() -> Iterator[Step]:
    yield from _balances()
    yield from _coagulation()


def _balance(weight: Callable[[sp.Expr], sp.Expr]) -> sp.Eq:
    total = sp.Integral(weight(w) * phi(w), (w, 0, sp.oo))
    flow = sp.factor(change_per_meal(weight)) * MEALS
    return equation(sp.Derivative(total, t), sp.Integral(flow, (w_prime, 0, sp.oo), (w, 0, sp.oo)))


def _balances() -> Iterator[Step]:
    psi = sp.Function("psi")
    yield Step(
        "Integrate the equation against any function ψ of mass, and in each term take the masses "
        "of predator and prey as the variables.",
        (_balance(psi),),
        Equal(change_per_meal(psi), psi(w + K * w_prime) - psi(w) - psi(w_prime)),
    )
    yield Step(
        "With ψ = 1: each meal removes one individual.",
        (_balance(lambda mass: 1),),
        Equal(change_per_meal(lambda mass: 1), -1),
    )
    yield Step(
        "With ψ = w: each meal destroys the share 1 − K of the prey's mass. Both balances are "
        "linear in K, so they also hold when the gain is cut off at first or second order.",
        (_balance(lambda mass: mass),),
        Equal(change_per_meal(lambda mass: mass), -(1 - K) * w_prime),
    )


def _coagulation() -> Iterator[Step]:
    gain, feeding, predation = (term.subs(K, 1) for term in symbolic.jump_growth_terms())
    # Exchanging w′ and w − w′ maps the gain's range onto itself.
    symmetric = (gain.function + gain.function.subs(w_prime, w - w_prime)) / 2
    parts = sp.Matrix([symmetric, feeding.function + predation.function])
    c = sp.Function("c")
    smoluchowski = sp.Matrix(
        [
            c(w - w_prime, w_prime) * phi(w - w_prime) * phi(w_prime) / 2,
            -c(w, w_prime) * phi(w) * phi(w_prime),
        ]
    )
    change = sp.Integral(sp.factor(parts[0]), *gain.limits)
    change += sp.Integral(sp.factor(parts[1]), *feeding.limits)
    yield Step(
        "At K = 1, average the gain with its mirror image under the exchange of w′ and w − w′. The "
        "result is Smoluchowski's coagulation equation, with the kernel k(w, w′) + k(w′, w).",
        (equation(sp.Derivative(phi(w), t), change),),
        Equal(parts, smoluchowski.replace(c, lambda a, b: k(a, b) + k(b, a))),
    )

    solution = sp.Lambda(w, 4 / (2 + t) ** 2 * sp.exp(-2 * w / (2 + t)))
    constant = change.replace(k, lambda a, b: sp.Rational(1, 2)).replace(phi, solution)
    rate = constant.replace(sp.exp, lambda power: sp.exp(sp.expand(power))).doit()
    yield Step(
        "The known solution for the constant kernel 1 satisfies it.",
        (equation(phi(w), solution(w)),),
        Equal(sp.simplify(rate / solution(w)), sp.simplify(solution(w).diff(t) / solution(w))),
    )
