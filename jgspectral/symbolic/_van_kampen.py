"""Van Kampen's system-size expansion of a master equation, from its events or from a kernel."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from .._model.kernels import Kernel
from .._tools.errors import InputError
from ._brackets import checked_masses, meals
from ._input import expression
from ._preference import Preference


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
    densities : tuple of sympy.Symbol
        The symbols φ, in the order of the rows.
    """

    macroscopic: sp.ImmutableMatrix
    drift: sp.ImmutableMatrix
    noise: sp.ImmutableMatrix
    densities: tuple[sp.Symbol, ...] = ()


def van_kampen(
    events: Iterable[tuple[sp.Expr | float, Sequence[sp.Expr | int]]] | Preference,
    densities: Mapping[sp.Symbol, sp.Symbol] | None = None,
    volume: sp.Symbol | None = None,
    *,
    masses: Sequence[sp.Expr | float] | None = None,
    efficiency: sp.Expr | float | None = None,
) -> VanKampen:
    """Expand the master equation ∂P/∂t = Σ (E^{−change} − 1) rate · P in powers of ε = Ω^{−1/2}.

    Parameters
    ----------
    events : iterable of (rate, change), Kernel or sympy.Expr
        The rate, in events per time in the whole volume, is an expression in the counts and the
        volume. The change lists what one event adds to each count. A kernel, or s as an expression
        in z, stands for all the meals among brackets of the given ``masses``.
    densities : mapping
        For each count's symbol, the symbol of its density n/Ω. Their order is the order of the
        entries of each change, and of the rows and columns of the result. With a kernel they
        are phi_0, phi_1, … by default.
    volume : sympy.Symbol
        Ω. With a kernel it can be left out.
    masses : sequence of numbers
        Only with a kernel: the increasing mass of each bracket. A predator eats those in lighter
        brackets, and lands in one of the two around its new mass, so that its mean gain is exact.
        Whoever passes the last bracket leaves.
    efficiency : float or sympy.Expr, optional
        Only with a kernel: K, which by default stays a symbol.

    Returns
    -------
    VanKampen
        It has the matrices ``macroscopic``, ``drift`` and ``noise``, in its ``densities``.

    Examples
    --------
    >>> import sympy as sp
    >>> from jgspectral.symbolic import van_kampen
    >>> n, phi, Omega = sp.symbols("n phi Omega")
    >>> births, deaths = (3 * Omega, [1]), (n, [-1])
    >>> van_kampen([births, deaths], {n: phi}, Omega).noise
    Matrix([[phi + 3]])
    """
    if isinstance(events, Kernel | sp.Expr | int | float):
        return _of_meals(events, checked_masses(masses), efficiency, densities, volume)
    if masses is not None or efficiency is not None or not isinstance(events, Iterable):
        raise InputError(
            "Give either a list of events with densities and volume, or a kernel with masses, as "
            "van_kampen(kernel, masses=[1, 2, 4])."
        )
    return _expanded(events, densities, volume)


def _of_meals(
    preference: Any, masses: list[sp.Expr], efficiency: Any, densities: Any, volume: Any
) -> VanKampen:
    if densities is None:
        densities = {sp.Dummy(): sp.Symbol(f"phi_{i}", positive=True) for i in range(len(masses))}
    volume = sp.Dummy() if volume is None else volume
    _check_symbols(densities, volume)
    if len(n := list(densities)) != len(masses):
        raise InputError(f"There are {len(masses)} masses and {len(n)} densities. Give one each.")
    # Symbols stand in for the rate constants, which the expansion would multiply out.
    constants, events = {}, []
    for predator, prey, change, constant in meals(preference, masses, efficiency):
        constants[symbol := sp.Dummy()] = constant
        events.append((symbol * n[predator] * n[prey] / volume, change))
    result = _expanded(events, densities, volume)
    rates, drift, noise = (
        each.xreplace(constants) for each in (result.macroscopic, result.drift, result.noise)
    )
    return VanKampen(rates, drift, noise, result.densities)


def _expanded(events: Iterable[Any], densities: Any, volume: Any) -> VanKampen:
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
        densities=tuple(phi),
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
