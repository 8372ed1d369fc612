"""The steady power law."""

import functools
from collections.abc import Iterator

import sympy as sp

from jgspectral import symbolic
from jgspectral.symbolic.notation import K, alpha, gamma, phi, s, w, z

from .step import Equal, Positive, Step, equation

B, r, L = sp.symbols("B r L", positive=True)
p = sp.Symbol("p", real=True)
GAMMA_FROM_P = 1 + (alpha + p) / 2


def steps() -> Iterator[Step]:
    yield from _condition()
    yield from _uniqueness()
    yield from _single_prey_size()
    yield from _smaller_predators()


def delta_condition(ratio: sp.Expr) -> sp.Expr:
    """f for s = δ(z − log ratio), as a function of p. The ratio may be below 1."""
    # The delta function picks out the integrand's value at its peak.
    f = symbolic.power_law_condition(1, smaller_predators=True).function.subs(gamma, GAMMA_FROM_P)
    return f.replace(sp.exp, lambda power: ratio ** sp.expand(power / z))


@functools.cache
def lambert_exponent() -> sp.Expr:
    (root,) = sp.solve(_first_order(), p)
    return GAMMA_FROM_P.subs(p, sp.expand_log(root))


def asymptotic_exponent() -> sp.Expr:
    return lambert_exponent().replace(sp.LambertW, lambda y: two_terms().subs(L, sp.log(y)))


def _condition() -> Iterator[Step]:
    start = equation(sp.Derivative(phi(w), sp.Symbol("t")), sp.Add(*symbolic.jump_growth_terms()))
    yield Step("The starting point is the jump-growth equation.", (start,))

    f = symbolic.power_law_condition()
    in_ratio = (f.function / s(z)).subs(z, sp.log(r)) * sp.log(r).diff(r)
    power = 2 * gamma - 2 - alpha
    printed = r ** (alpha - gamma) * ((r + K) ** power - 1) - r ** (gamma - 2)
    yield Step(
        "Put in a power law of exponent −γ, and integrate over the log mass ratio z in place of "
        "w′. Body mass drops out and leaves f(γ), which must vanish. In the mass ratio itself, "
        "this is the paper's integral.",
        (equation(sp.Function("f")(gamma), f),),
        Equal(_logarithmic(in_ratio), _logarithmic(printed)),
    )

    at_three_halves = sp.powsimp(sp.factor(sp.expand(f.function.subs(gamma, (3 + alpha) / 2))))
    yield Step(
        "At γ = (3 + α)/2 the integrand is proportional to K − 1. That exponent is therefore the "
        "root for every kernel if K = 1, and lies below the root otherwise.",
        (equation(sp.Function("f")((3 + alpha) / 2), sp.Integral(at_three_halves, *f.limits)),),
        Equal(at_three_halves, (K - 1) * s(z) * sp.exp((alpha - 1) * z / 2)),
    )


def _logarithmic(expression: sp.Expr) -> sp.Expr:
    """Write powers of r and r + K as exponentials, which SymPy compares reliably."""
    a, b = sp.symbols("a b", positive=True)
    expression = expression.subs(K, r * (sp.exp(b) - 1)).subs(r, sp.exp(a))
    return expression.replace(sp.Pow, lambda base, power: sp.expand(base) ** power)


def _uniqueness() -> Iterator[Step]:
    # Positive symbols carry the assumption that predators are larger than their prey.
    ratio, delta, q, excess = sp.symbols("z delta q m", positive=True)
    h = symbolic.power_law_condition().function / (s(z) * sp.exp(alpha * z / 2))
    h = h.subs(gamma, GAMMA_FROM_P).subs(1 + K * sp.exp(-z), sp.exp(delta)).subs(z, ratio)
    h = sp.expand(h)
    name = sp.Function("h")
    below = _with_excess(h, -q, delta, excess)
    yield Step(
        "Let p = 2γ − 2 − α and δ = log(1 + K exp(−z)) > 0. The integrand of f is s(z) exp(αz/2) "
        "times h. For z > 0, h is negative at p = 0 and at every p = −q < 0. Here and below, "
        "m = exp(qδ) − 1 is positive.",
        (equation(name(p), sp.powsimp(h)), equation(name(-q), below)),
        Positive((-h.subs(p, 0), -below)),
    )
    slope = _with_excess(h.diff(p), q, delta, excess)
    yield Step(
        "At every p = q > 0, h rises, and it does so without bound. So f has exactly one root, "
        "provided that its integral converges up to there.",
        (equation(sp.Derivative(name(q), q), slope),),
        Positive((slope, sp.limit(h.subs(p, q) / q, q, sp.oo))),
    )


def _with_excess(h: sp.Expr, value: sp.Expr, delta: sp.Symbol, excess: sp.Symbol) -> sp.Expr:
    """h at p = value, with exp(|p|δ) = 1 + excess, in a form whose sign can be read off."""
    h = h.subs(p, value).subs(sp.exp(abs(value) * delta), 1 + excess)
    return sp.factor(h)


def _first_order() -> sp.Expr:
    f = delta_condition(B)
    return sp.powsimp(f.subs(K, 0) + K * f.diff(K).subs(K, 0))


def two_terms() -> sp.Expr:
    """W(e^L) solves W = L − log W. This is one iteration of that from W = L."""
    return L - sp.log(L)


def _single_prey_size() -> Iterator[Step]:
    f = delta_condition(B)
    printed = B ** (alpha - gamma) * ((B + K) ** p - 1) - B ** (gamma - 2)
    yield Step(
        "For a single prey size, s = δ(z − log B). The paper's delta function is in the mass "
        "ratio, which makes its f smaller by the factor B.",
        (equation("f", f),),
        Equal(*(_logarithmic(e.subs(gamma, GAMMA_FROM_P).subs(B, r)) for e in (f, B * printed))),
    )
    yield Step(
        "To first order in K/B the root is given by Lambert's W.",
        (equation(0, _first_order()), equation(gamma, lambert_exponent())),
        Equal(lambert_exponent(), (2 + alpha + sp.LambertW(B / K * sp.log(B)) / sp.log(B)) / 2),
    )
    # W(v e^v) = v, so v can stand for W, with v + log v for L.
    v, third = sp.Symbol("v", positive=True), sp.log(L) / L
    in_the_limit = sp.limit(((v - two_terms()) / third).subs(L, v + sp.log(v)), v, sp.oo)
    yield Step(
        "If L is the logarithm of its argument, W solves W = L − log W. One iteration from W = L "
        "gives two terms. As L grows, W itself exceeds them by log(L)/L.",
        (equation("W", two_terms() + third),),
        Equal(in_the_limit, 1),
    )
    tail = sp.log(sp.log(B)) - sp.log(K) - sp.log(sp.log(B / K * sp.log(B)))
    above_one = {B: sp.exp(L)}  # so that log B is known to be positive
    yield Step(
        "The first two terms give the asymptotic exponent.",
        (equation(gamma, asymptotic_exponent()),),
        Equal(
            asymptotic_exponent().subs(above_one),
            ((3 + alpha + tail / sp.log(B)) / 2).subs(above_one),
        ),
    )
    gap = third.subs(L, sp.log(B / K * sp.log(B))) / (2 * sp.log(B))
    share = ((lambert_exponent() - asymptotic_exponent()) / gap).subs(K, sp.Rational(1, 10))
    # With a whole number for B, SymPy 1.13 tries B^(B+1) to simplify W, and never ends.
    shares = [share.subs({B: 10.0**power, alpha: 1}).evalf() for power in (2, 4, 8)]
    yield Step(
        "The third term is its error. At K = 1/10 and B = 100, 10,000 and 100,000,000, it gives "
        "the distance to the exponent with W to within 3%.",
        (equation("error", gap),),
        Positive(tuple(0.03 - abs(value - 1) for value in shares)),
    )


def _smaller_predators() -> Iterator[Step]:
    case = {K: sp.Rational(1, 2), alpha: 1}
    alone = sp.expand(delta_condition(sp.Rational(1, 2)).subs(case))
    yield Step(
        "If predators may be smaller than their prey, the argument for one root fails. Take "
        "K = 1/2 and α = 1. With the single mass ratio 1/2, f is always negative and has no root.",
        (equation("f", alone),),
        Positive((-alone,)),
    )
    mixed = (delta_condition(sp.Integer(4)) + delta_condition(sp.Rational(1, 16)) / 1000).subs(case)
    roots = [sp.nsolve(mixed, p, bracket, solver="bisect") for bracket in ((1, 3), (3, 20))]
    yield Step(
        "With the ratio 4 and, a thousand times less often, 1/16, the sign of f at p = 1, 3 and 20 "
        "is negative, positive and negative: there are two steady power laws.",
        tuple(equation(gamma, GAMMA_FROM_P.subs(case).subs(p, root).evalf(6)) for root in roots),
        Positive((-mixed.subs(p, 1), mixed.subs(p, 3), -mixed.subs(p, 20))),
    )
