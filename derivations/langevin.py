"""The Langevin equation."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp

from .brackets import CONSTANTS, Omega, Triple, densities, events, general_expansion
from .step import Equal, Step, equation

a, tau = sp.symbols("a tau", positive=True)


@functools.cache
def poisson_cumulants() -> list[sp.Expr]:
    """The first three cumulants of the number of events of rate a in the time τ."""
    n = sp.Symbol("n", integer=True, nonnegative=True)
    y = sp.Symbol("y", positive=True)
    probability = sp.exp(-a * tau) * (a * tau) ** n / sp.factorial(n)
    generating = sp.summation(probability * y**n, (n, 0, sp.oo))
    theta = sp.Symbol("theta", real=True)
    logarithm = sp.expand_log(sp.log(generating.subs(y, sp.exp(theta))))
    return [logarithm.diff(theta, order).subs(theta, 0) for order in (1, 2, 3)]


def langevin(constants: Mapping[Triple, Any], size: int = 3) -> tuple[sp.Matrix, sp.Matrix]:
    """dφ/dt, and the independent white noises in it, one for each event."""
    symbols = densities(size)
    mean, variance, _ = poisson_cumulants()
    noises = sp.Matrix([sp.Symbol("eta_{}{}{}".format(*triple)) for triple in constants])
    increment = sp.zeros(size, 1)
    listed = events(constants, list(symbols), eats_itself=True)
    for (rate, change), noise in zip(listed, noises, strict=True):
        # A standard normal number is √τ times a white noise averaged over the time τ.
        number = (mean + sp.sqrt(variance) * sp.sqrt(tau) * noise).subs(a, rate)
        increment += number * sp.Matrix(change)
    in_densities = {count: Omega * density for count, density in symbols.items()}
    return sp.expand(increment.xreplace(in_densities) / (Omega * tau)), noises


def steps() -> Iterator[Step]:
    mean, variance, third = poisson_cumulants()
    skewness = third / variance ** sp.Rational(3, 2)
    yield Step(
        "Over a time τ in which its rate a barely changes, an event occurs a Poisson number of "
        "times. The rate grows with the volume Ω, so that number loses its skew and can be "
        "replaced by a normal one of the same mean and variance.",
        (equation("mean", mean), equation("variance", variance), equation("skewness", skewness)),
        Equal(sp.Matrix([mean, variance, skewness**-2]), a * tau * sp.ones(3, 1)),
    )

    one_event, _ = langevin({(1, 0, 2): CONSTANTS[1, 0, 2]})
    change, noises = langevin(CONSTANTS)
    left = sp.Matrix([sp.Derivative(mean, sp.Symbol("t")) for mean in densities(3).values()])
    yield Step(
        "Multiply by the event's change, and divide by Ωτ. Each event brings one white noise η, "
        "shared by the brackets that it touches; one event is shown. With all events, the part "
        "without noise is the macroscopic equation.",
        (equation(left, one_event),),
        Equal(change.xreplace(dict.fromkeys(noises, 0)), general_expansion(3).macroscopic),
    )

    loading = change.jacobian(noises)
    single = one_event.jacobian(noises)
    yield Step(
        "The noise has the covariance B/Ω, with the B of the van Kampen expansion. This is shown "
        "for the same event, and checked for all events together.",
        (equation("covariance", single * single.T),),
        Equal(loading * loading.T, general_expansion(3).noise / Omega),
    )
