"""Growth and diffusion in a food web."""

import functools
from collections.abc import Callable, Iterator

import sympy as sp

from jgspectral import symbolic
from jgspectral.symbolic._change_of_variable import to_log_mass
from jgspectral.symbolic.notation import A, K, alpha, k, phi, s, u, w, w_prime, x, z

from .small_meals import integrand, t
from .step import Equal, Positive, Step, equation

eta, kappa, p, v = sp.symbols("eta kappa p v", cls=sp.Function)
E, h, m, psi, n = sp.symbols("E h m psi n", positive=True)
OVER_RATIO = (z, 0, sp.oo)
LAST_ORDER = {"mvf": 1, "diffusion": 2}

HUNGER = h * w**n / (E + h * w**n)
ASSIMILATED = K * HUNGER * E
SHARE = (1 - psi) * (ASSIMILATED - m) / ASSIMILATED
"""κ, where the food covers the maintenance m. Elsewhere it is zero."""


def steps() -> Iterator[Step]:
    yield from _in_mass()
    yield from _allocation()
    yield from _in_log_mass()


def growing(size: sp.Expr) -> sp.Expr:
    """The share of the prey met that is eaten, and goes to growth."""
    return eta(size) * kappa(size)


def in_mass(expression: sp.Expr, share: Callable[[sp.Expr], sp.Expr] = growing) -> sp.Expr:
    """A term of one community as that of a species, which feeds on p at a share of the rate k."""
    return expression.replace(k, lambda a, b: share(a) * k(a, b)).subs(phi(w_prime), p(w_prime))


def in_log_mass(term: sp.Expr) -> sp.Expr:
    """Likewise in x, for integrals over meals that are already those of the predator's u."""

    def of_species(function: sp.Expr, *limits: sp.Tuple) -> sp.Expr:
        predator, prey = _predator_and_prey(function)
        return sp.Integral(growing(predator) * function.subs(u(prey), p(prey)), *limits)

    return term.replace(sp.Integral, of_species)


def _predator_and_prey(function: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The sizes in an integrand. In a rate for one predator, only its prey has a density."""
    sizes = {density.args[0] for density in function.atoms(u)}
    (prey,) = (size for size in sizes if size - z not in sizes)
    return prey + z, prey


@functools.cache
def rates() -> dict[str, sp.Expr]:
    """In x: the food E that is met, G, Q, and the deaths D that a predator of density v causes."""
    series = symbolic.kramers_moyal(2, variable="x")
    growth = in_log_mass(series.growth)
    deaths = -to_log_mass(symbolic.jump_growth_terms().predation.function) / u(x)
    return {
        "E": sp.Integral(growth.function / (K * growing(x)), OVER_RATIO),
        "G": growth,
        "Q": in_log_mass(series.diffusion),
        "D": sp.Integral(deaths.replace(u, lambda size: eta(size) * v(size)), OVER_RATIO),
    }


@functools.cache
def change_by_growth(name: str) -> sp.Expr:
    """The part of a species' ∂u/∂t that its own meals cause, in the equation of that name."""
    if name in LAST_ORDER:
        return in_log_mass(sum(symbolic.kramers_moyal(LAST_ORDER[name], variable="x").terms[1:]))
    gain, feeding, _ = symbolic.jump_growth_terms()
    parts = (sp.Integral(to_log_mass(term.function), OVER_RATIO) for term in (gain, feeding))
    return sum(map(in_log_mass, parts))


def _in_mass() -> Iterator[Step]:
    gain, feeding, _ = symbolic.jump_growth_terms()
    spent = in_mass(gain.function.subs(K, 0), lambda mass: eta(mass) * (1 - kappa(mass)))
    change = in_mass(gain.function) + spent + in_mass(feeding.function, eta)
    yield Step(
        "A species of density φ meets prey of density p, the sum of all spectra weighted by its "
        "interactions. It eats the share η of them, its hunger. With probability κ a meal goes "
        "wholly to growth. Otherwise it pays for maintenance and eggs, and is a jump of length "
        "zero. Those cancel, and leave the gain and the loss of one community with ηκk for k.",
        (equation(sp.Derivative(phi(w), t), in_mass(gain + feeding)),),
        Equal(change, in_mass(gain.function + feeding.function)),
    )

    series = symbolic.kramers_moyal(2)
    G, Q = (sp.Function(name)(w) for name in "GQ")
    transport = -sp.Derivative(G * phi(w), w) + sp.Derivative(Q * phi(w), (w, 2))
    moments = {G: in_mass(series.growth), Q: in_mass(series.diffusion)}
    taylor = sum(change.diff(K, i).subs(K, 0).doit() * K**i / sp.factorial(i) for i in range(3))
    yield Step(
        "The Kramers–Moyal expansion therefore carries over, with η and κ inside its derivatives. "
        "To second order it equals the Taylor series in K of all three terms, at fixed η and κ.",
        (equation(sp.Derivative(phi(w), t), transport), *map(equation, moments, moments.values())),
        Equal(integrand(transport.xreplace(moments)), taylor),
    )

    shared = [
        in_mass(rate, eta).function.subs(K, kappa(w) * K)
        for rate in (series.growth, series.diffusion)
    ]
    yield Step(
        "Q is proportional to κ. If every meal gave the share κ to growth, G would be the same, "
        "but the jumps would be more and shorter, and Q smaller by another factor κ.",
        (equation("Q_shared", kappa(w) * Q),),
        Equal(sp.Matrix(shared), sp.Matrix([moments[G].function, kappa(w) * moments[Q].function])),
    )


def _allocation() -> Iterator[Step]:
    series, second = symbolic.kramers_moyal(2), sp.Symbol("E_2", positive=True)
    meetings = k(w, w_prime) * p(w_prime)
    foods = {E: w_prime * meetings, second: w_prime**2 * meetings}
    # What is left of each integrand beside that of its food must be free of the prey's mass.
    G, Q = (
        (in_mass(rate).function / foods[food] * food).subs({eta(w): HUNGER, kappa(w): SHARE})
        for rate, food in zip((series.growth, series.diffusion), foods, strict=True)
    )
    level = E / (E + h * w**n)
    mean = (1 - psi) * (K * level * h * w**n - m)
    yield Step(
        "Let E be the food met, h the coefficient of the greatest intake, m the maintenance and ψ "
        "the share of the surplus that is spent on eggs. Where the assimilated food KηE exceeds m, "
        "this choice of κ makes G the growth rate of the standard multi-species model. Q is G "
        "times half the mean jump, weighted by mass. Elsewhere κ, G and Q are zero.",
        (
            *(equation(food, sp.Integral(f, (w_prime, 0, sp.oo))) for food, f in foods.items()),
            equation("eta", HUNGER),
            equation("kappa", (1 - psi) * (1 - m / (K * sp.Symbol("eta") * E))),
            equation("G", mean),
            equation("Q", sp.Symbol("G") * K * second / (2 * E)),
        ),
        Equal(sp.Matrix([G, Q]), sp.Matrix([mean, mean * K * second / (2 * E)])),
    )

    yield Step(
        "The meals that do not go to growth pay exactly for the maintenance and the eggs.",
        (equation(K * sp.Symbol("eta") * E - sp.Symbol("G"), m + psi * sp.Symbol("e")),),
        Equal(ASSIMILATED - G, m + psi * (K * level * h * w**n - m)),
    )

    surplus, odds = sp.symbols("e r", positive=True)
    (efficiency,) = sp.solve(ASSIMILATED - m - surplus, K)
    share = SHARE.subs({K: efficiency, psi: odds / (1 + odds)})
    yield Step(
        "Here e = KηE − m is the surplus. For any e > 0 and 0 < ψ < 1, κ is a probability.",
        (equation("kappa", (1 - psi) * surplus / (surplus + m)),),
        Positive((sp.factor(share), sp.factor(1 - share))),
    )


def _in_log_mass() -> Iterator[Step]:
    G, Q = (sp.Function(name)(x) for name in "GQ")
    drift, spread = G * sp.exp(-x), Q * sp.exp(-2 * x)
    first = -sp.Derivative(drift * u(x), x)
    second = sp.Derivative(spread * u(x), x) + sp.Derivative(spread * u(x), (x, 2))
    meals, added = A * sp.exp(alpha * x) * s(z) * p(x - z), K * sp.exp(x - z)
    moments = {G: growing(x) * meals * added, Q: growing(x) * meals * added**2 / 2}
    derived = (rates()["G"], rates()["Q"], *map(change_by_growth, LAST_ORDER))
    expected = (G, Q, first, first + second)
    yield Step(
        "In x, with u and p per unit of x, order 1 gives the McKendrick–von Foerster equation, "
        "and orders 1 and 2 the one with diffusion.",
        (
            equation("T_1", first),
            equation("T_2", second),
            *(equation(rate, rates()[rate.name]) for rate in moments),
        ),
        Equal(
            sp.Matrix([integrand(part) for part in derived]),
            sp.Matrix([part.xreplace(moments).doit() for part in expected]),
        ),
    )

    delta, leaving = sp.Symbol("delta"), growing(x) * meals * u(x)
    jumps = leaving.subs(x, x - delta) - leaving
    length = sp.log(1 + K * sp.exp(-z))
    yield Step(
        "Without the expansion, those who arrive at x left x − δ. The length δ of a jump depends "
        "on z alone, so a species' rates are those of one community times ηκ.",
        (equation("T", sp.Integral(jumps, OVER_RATIO)), equation(delta, length)),
        Equal(integrand(change_by_growth("jump")), jumps.subs(delta, length)),
    )

    eaten = sp.exp(x - z) * rates()["D"].function.subs(x, x - z) * p(x - z)
    yield Step(
        "Prey die of every meal, so the death rate D that a predator of density v causes has its "
        "η but not its κ. The mass that prey lose at each z is what the predators eat, ηE each.",
        (equation(sp.Function("D")(x), rates()["D"]), equation(sp.Function("E")(x), rates()["E"])),
        Equal(eaten, eta(x) * rates()["E"].function * v(x)),
    )
