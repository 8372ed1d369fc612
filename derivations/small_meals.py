"""The McKendrick–von Foerster equation and diffusion."""

import itertools
from collections.abc import Iterator

import sympy as sp

from jgspectral import symbolic
from jgspectral.symbolic.notation import A, K, alpha, gamma, k, phi, s, u, w, w_prime, x, z

from .power_law import GAMMA_FROM_P, B, p
from .step import Equal, Step, equation

t, n = sp.symbols("t n")
sigma = sp.Symbol("sigma", positive=True)
ORDERS = range(1, 5)


def steps() -> Iterator[Step]:
    yield from _in_mass()
    yield from _in_log_mass()
    yield from _on_a_power_law()


def integrand(term: sp.Expr) -> sp.Expr:
    """What stands under the integral sign once the derivatives have been taken inside."""
    return term.replace(sp.Integral, lambda function, *limits: function).doit()


def power_law_term(order: int) -> sp.Expr:
    """That order's part of the integrand of f(γ), without s."""
    term = symbolic.kramers_moyal(order, variable="x").terms[order]
    density = sp.Lambda(x, sp.exp((1 - gamma) * x))
    scale = A * sp.exp(alpha * x) * density(x) ** 2 * s(z)
    term = (integrand(term.replace(u, density)) / scale).subs(gamma, GAMMA_FROM_P)
    return sp.powsimp(sp.factor(sp.expand(term)))


def _in_mass() -> Iterator[Step]:
    gain, feeding, predation = symbolic.jump_growth_terms()
    series = symbolic.kramers_moyal(3)
    taylor = [gain.function.diff(K, i).subs(K, 0).doit() * K**i / sp.factorial(i) for i in range(4)]
    yield Step(
        "Expand the gain term in the mass Kw′ that a meal adds. Each order is a derivative in w, "
        "and equals the Taylor coefficient that is found by differentiating in K.",
        tuple(equation(f"T_{i}", term) for i, term in enumerate(series.terms)),
        Equal(sp.Matrix([integrand(term) for term in series.terms]), sp.Matrix(taylor)),
    )

    G, Q, D = (sp.Function(name)(w) for name in "GQD")
    transport = -sp.Derivative(G * phi(w), w) + sp.Derivative(Q * phi(w), (w, 2)) - D * phi(w)
    rates = {
        G: series.growth,
        Q: series.diffusion,
        D: sp.Integral(k(w_prime, w) * phi(w_prime), (w_prime, 0, sp.oo)),
    }
    yield Step(
        "Order 0 cancels the loss by feeding. Order 1 gives the McKendrick–von Foerster equation, "
        "with growth rate G and death rate D. Order 2 adds diffusion with coefficient Q.",
        (equation(sp.Derivative(phi(w), t), transport), *map(equation, rates, rates.values())),
        Equal(
            integrand(sum(series.terms[:3]) + feeding + predation),
            integrand(transport.xreplace(rates)),
        ),
    )

    series = symbolic.kramers_moyal(2)

    def example(expression: sp.Expr) -> sp.Expr:
        return expression.replace(k, lambda a, b: a**2 * b).replace(phi, lambda a: 1 + a**3)

    remainder = sp.integrate(example(series.remainder.function).doit(), series.remainder.limits[0])
    yield Step(
        "The remainder after order 2 is exact in Taylor's integral form, which is tried here on a "
        "polynomial rate and density.",
        (equation("R", series.remainder),),
        Equal(remainder, example(gain.function) - integrand(example(sum(series.terms)))),
    )


def _in_log_mass() -> Iterator[Step]:
    series = symbolic.kramers_moyal(2, variable="x")
    G, Q = (sp.Function(name)(x) for name in "GQ")
    drift, spread = G * sp.exp(-x), Q * sp.exp(-2 * x)
    transport = -sp.Derivative((drift - spread) * u(x), x) + sp.Derivative(spread * u(x), (x, 2))
    rates = {G: series.growth, Q: series.diffusion}
    meals, gain = A * sp.exp(alpha * x) * s(z) * u(x - z), K * sp.exp(x - z)
    yield Step(
        "Carried over to x and u, the second order also slows the drift. Dropping that part would "
        "give a different equation.",
        (
            equation(sp.Add(*sp.symbols("T_1 T_2")), transport),
            *map(equation, rates, rates.values()),
        ),
        Equal(
            sp.Matrix([integrand(part) for part in (sum(series.terms[1:]), *rates.values())]),
            sp.Matrix([integrand(transport.xreplace(rates)), meals * gain, meals * gain**2 / 2]),
        ),
    )


def _on_a_power_law() -> Iterator[Step]:
    terms = [power_law_term(order) for order in ORDERS]
    general = sp.binomial(p, n) * K**n * sp.exp((GAMMA_FROM_P - 1 - n) * z)
    yield Step(
        "On a power law, with p = 2γ − 2 − α, order n adds s(z) times a term of the binomial "
        "series to the integrand of f(γ).",
        tuple(equation(f"f_{order}", term) for order, term in zip(ORDERS, terms, strict=True)),
        Equal(sp.Matrix(terms), sp.Matrix([sp.expand_func(general.subs(n, i)) for i in ORDERS])),
    )

    def ratios(integrals: list[sp.Expr]) -> sp.Matrix:
        quotients = (b / a for a, b in itertools.pairwise(integrals))
        return sp.Matrix([sp.simplify(quotient) for quotient in quotients])

    label = sp.Matrix([sp.Symbol(f"f_{i + 1}") / sp.Symbol(f"f_{i}") for i in ORDERS[:-1]])
    single = ratios([term.subs(z, sp.log(B)) for term in terms])
    expected = sp.Matrix([(p - i) / (i + 1) * K / B for i in ORDERS[:-1]])
    yield Step(
        "For a single prey size, each order is smaller than the one before by a multiple of K/B.",
        (equation(label, single),),
        Equal(single, expected),
    )

    spread = ratios([_gaussian_mean(term) for term in terms])
    penalty = [sp.exp((i + sp.Rational(3, 2) - GAMMA_FROM_P) * sigma**2) for i in ORDERS[:-1]]
    yield Step(
        "For a Gaussian of width σ, taken without its cut at z = 0, the ratios carry a further "
        "factor that grows with the order. High orders come from the largest prey, so K/B alone "
        "can overstate how quickly they fall.",
        (equation(label, spread),),
        Equal(spread, sp.diag(*penalty) * expected),
    )


def _gaussian_mean(term: sp.Expr) -> sp.Expr:
    """The mean of c·exp(az) for z normal with mean log B and standard deviation σ."""
    y, a = sp.symbols("y a", real=True)
    mean = sp.integrate(sp.exp(a * y - y**2 / 2), (y, -sp.oo, sp.oo)) / sp.sqrt(2 * sp.pi)
    return term.subs(z, sp.log(B)) * mean.subs(a, sigma * sp.cancel(term.diff(z) / term))
