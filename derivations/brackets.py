"""Predation among mass brackets, as a list of events for the van Kampen expansion."""

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from jgspectral import symbolic

Omega = sp.Symbol("Omega", positive=True)
Triple = tuple[int, int, int]
"""The brackets of the predator, of the prey, and of the predator after its meal."""


def free_constants(size: int) -> dict[Triple, sp.Symbol]:
    """A rate constant for every event among this many brackets."""
    return {
        (i, j, m): sp.Symbol(f"k_{i}{j}{m}", positive=True)
        for i, j, m in itertools.product(range(size), repeat=3)
    }


# An event touches at most three brackets, and the expansion is a sum over events, so three show
# every kind of term. A fourth shows that the sums over brackets do not hold for N = 3 by chance.
SIZES = (3, 4)
CONSTANTS = free_constants(3)


def densities(size: int) -> dict[sp.Symbol, sp.Symbol]:
    """Each bracket's count, with its density."""
    return {
        sp.Symbol(f"n_{i}", positive=True): sp.Symbol(f"phi_{i}", positive=True)
        for i in range(size)
    }


def events(
    constants: Mapping[Triple, Any], counts: Sequence[sp.Symbol], *, eats_itself: bool = False
) -> list[tuple[sp.Expr, list[int]]]:
    """(rate, change) for each triple. The paper's rate n_i n_j lets an individual eat itself."""
    listed = []
    for (predator, prey, destination), constant in constants.items():
        others = counts[prey] - int(predator == prey and not eats_itself)
        change = [(i == destination) - (i == predator) - (i == prey) for i in range(len(counts))]
        listed.append((constant * counts[predator] * others / Omega, change))
    return listed


def expand(constants: Mapping[Triple, Any], size: int = 3, *, eats_itself: bool = False) -> Any:
    """The macroscopic equation, A and B for these rate constants."""
    symbols = densities(size)
    listed = events(constants, list(symbols), eats_itself=eats_itself)
    return symbolic.van_kampen(listed, symbols, Omega)


@functools.cache
def general_expansion(size: int) -> Any:
    return expand(free_constants(size), size)
