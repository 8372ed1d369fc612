"""Van Kampen's system-size expansion of any master equation that is given as a list of events."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from .._tools.errors import InputError
from ._input import expression


@dataclass(frozen=True)
class VanKampen:
    """The large-volume limit of a master equation, for counts n = Ωφ + √Ω ξ.

    Attributes
    ----------
    macroscopic : sympy.ImmutableMatrix
        The column dφ/dt.
    drift, noise : sympy.ImmutableMatrix
        The square matrices A and B of the equation for the density Π of the fluctuations,
        ∂Π/∂t = −Σ A_ij ∂_i(ξ_j Π) + ½ Σ B_ij ∂_i ∂_j Π.
    """

    macroscopic: sp.ImmutableMatrix
    drift: sp.ImmutableMatrix
    noise: sp.ImmutableMatrix


def van_kampen(
    events: Iterable[tuple[sp.Expr | float, Sequence[sp.Expr | int]]],
    densities: Mapping[sp.Symbol, sp.Symbol],
    volume: sp.Symbol,
) -> VanKampen:
    """Expand the master equation ∂P/∂t = Σ (E^{−change} − 1) rate · P in powers of ε = Ω^{−1/2}.

    Parameters
    ----------
    events : iterable of (rate, change)
        The rate, in events per time in the whole volume, is an expression in the counts and the
        volume. The change lists what one event adds to each count.
    densities : mapping
        For each count's symbol, the symbol of its density n/Ω. Their order is the order of the
        entries of each change, and of the rows and columns of the result.
    volume : sympy.Symbol
        Ω.

    Returns
    -------
    VanKampen
        It has the matrices ``macroscopic``, ``drift`` and ``noise``.

    Examples
    --------
    >>> import sympy as sp
    >>> from jgspectral.symbolic import van_kampen
    >>> n, phi, Omega = sp.symbols("n phi Omega")
    >>> births, deaths = (3 * Omega, [1]), (n, [-1])
    >>> van_kampen([births, deaths], {n: phi}, Omega).noise
    Matrix([[phi + 3]])
    """
    _check_symbols(densities, volume)
    phi = list(densities.values())
    xi, q = ([sp.Dummy() for _ in phi] for _ in range(2))
    epsilon = sp.Dummy("epsilon", positive=True)
    fluctuating = {mean: mean + epsilon * part for mean, part in zip(phi, xi, strict=True)}

    # The coefficients of a linear operator can be read off its action on Π = exp(q·ξ). This
    # function applies ν·∂ to prefactor · Π, and returns the new prefactor.
    def derivative(change: Sequence[sp.Expr], prefactor: sp.Expr) -> sp.Expr:
        steps = zip(change, xi, q, strict=True)
        return sum((n * (prefactor.diff(y) + p * prefactor) for n, y, p in steps if n), sp.S.Zero)

    leading = subleading = sp.S.Zero  # the orders 1/ε and 1 of the right-hand side
    for event in events:
        rate, change = _checked_event(event, densities, volume)
        rate = _per_volume(rate, densities, volume).xreplace(fluctuating)
        mean, linear = rate.subs(epsilon, 0), rate.diff(epsilon).subs(epsilon, 0)
        # E^{−ν} − 1 = −ε ν·∂ + ½ ε² (ν·∂)² − … acts on (mean + ε linear + …) Π / ε².
        leading -= derivative(change, mean)
        subleading += derivative(change, derivative(change, mean)) / 2 - derivative(change, linear)

    # The left-hand side is ∂Π/∂t − (dφ/dt)·∂Π / ε, because ξ moves when n is held fixed.
    slopes = [subleading.diff(p) for p in q]
    return VanKampen(
        macroscopic=_matrix([[-leading.diff(p)] for p in q]),
        drift=_matrix([[-slope.diff(y) for y in xi] for slope in slopes]),
        noise=_matrix([[slope.diff(p) for p in q] for slope in slopes]),
    )


def _matrix(rows: list[list[sp.Expr]]) -> sp.ImmutableMatrix:
    return sp.ImmutableMatrix(rows).applyfunc(sp.expand_mul)


def _per_volume(
    rate: sp.Expr, densities: Mapping[sp.Symbol, sp.Symbol], volume: sp.Symbol
) -> sp.Expr:
    """The limit of rate/Ω at fixed densities, which it must approach faster than Ω^{−1/2}."""
    epsilon = sp.Dummy("epsilon", positive=True)
    positive = {mean: sp.Dummy(positive=True) for mean in densities.values()}
    sizes = {count: positive[mean] / epsilon**2 for count, mean in densities.items()}
    scaled = (rate / volume).xreplace({**sizes, volume: epsilon**-2})

    def limit(value: sp.Expr) -> sp.Expr:
        value = sp.expand(value)
        if value.is_polynomial(epsilon):  # the usual case, and far quicker than a general limit
            return value.subs(epsilon, 0)
        return sp.limit(sp.simplify(value), epsilon, 0)

    result = limit(scaled)
    if result.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.Limit) or limit((scaled - result) / epsilon):
        raise InputError(
            f"The rate {rate} is not of the form {volume} · f(densities) + o(√{volume}), so it has "
            f"no such expansion. Scale it: a rate for pairs of individuals is divided by {volume}."
        )
    return result.xreplace({dummy: mean for mean, dummy in positive.items()})


def _check_symbols(densities: Any, volume: Any) -> None:
    given = [*densities, *densities.values(), volume] if isinstance(densities, Mapping) else []
    names = {symbol.name for symbol in given if isinstance(symbol, sp.Symbol)}
    if len(given) < 3 or len(names) < len(given):
        raise InputError(
            f"densities and volume must consist of different symbols, got {densities!r:.80} and "
            f"{volume!r}. Write, for example, van_kampen(events, {{n: phi}}, Omega)."
        )


def _checked_event(
    event: Any, densities: Mapping[sp.Symbol, sp.Symbol], volume: sp.Symbol
) -> tuple[sp.Expr, list[sp.Expr]]:
    try:
        rate, change = event
        steps = [] if isinstance(change, Mapping) else list(change)
    except (TypeError, ValueError):
        steps = []
    if len(steps) != len(densities):
        raise InputError(
            f"Each of events must be (rate, change), got {event!r:.80}. "
            f"Give the change as a list with one entry for each of the {len(densities)} counts."
        )
    known = {*densities, *densities.values(), volume}
    rate = expression("rate", rate, known)
    steps = [expression("change", step, known) for step in steps]
    if rate.has(*densities.values()):
        raise InputError(f"The rate {rate} contains a density. Write it as count / {volume}.")
    if any(step.has(*known) for step in steps):
        raise InputError(f"The change {steps} depends on the state. Give fixed numbers.")
    return rate, steps
