"""The macroscopic equation and the fluctuations about it."""

import itertools
from collections.abc import Iterator
from typing import Any

import sympy as sp

from .brackets import (
    CONSTANTS,
    SIZES,
    Omega,
    densities,
    events,
    expand,
    free_constants,
    general_expansion,
)
from .step import Equal, Positive, Step, equation

i, j, l = sp.symbols("i j l", integer=True)  # noqa: E741 (the paper's name for the destination)
f, k, phi = (sp.IndexedBase(name) for name in ("f", "k", "phi"))
N = sp.Symbol("N", integer=True)


def _total(summand: sp.Expr, *indices: sp.Symbol) -> sp.Sum:
    return sp.Sum(summand, *((index, 0, N - 1) for index in indices))


# For each kind of entry, its sums, each with its coefficient in the paper and the right one.
_TABLES = {
    "A_ij": {_total(f[i, j, l] * phi[i], l): (1, -2), _total(f[l, j, i] * phi[l], l): (-1, 2)},
    "A_ii": {
        _total(f[i, j, l] * phi[j], j, l): (1, -2),
        _total(f[i, i, l] * phi[i], l): (0, -2),
        _total(f[l, i, i] * phi[l], l): (0, 2),
    },
    "B_ij": {
        _total(f[i, j, l] * phi[i] * phi[j], l): (1, 2),
        _total(f[i, l, j] * phi[i] * phi[l], l): (-1, -2),
        _total(f[l, j, i] * phi[l] * phi[j], l): (-1, -2),
    },
    "B_ii": {
        _total(f[j, l, i] * phi[j] * phi[l], j, l): (1, 1),
        _total(f[i, j, l] * phi[i] * phi[j], j, l): (0, 2),
        _total(f[i, i, l] * phi[i] ** 2, l): (0, 2),
        _total(f[i, l, i] * phi[i] * phi[l], l): (0, -4),
    },
}
PRINTED = {entry: {term: c for term, (c, _) in rows.items()} for entry, rows in _TABLES.items()}


def steps() -> Iterator[Step]:
    yield from _single_events()
    yield from _macroscopic()
    yield from _matrices()
    yield from _gain_index()


def coefficients(entry: str) -> dict[sp.Sum, int]:
    """The stated coefficient of each sum. It is not fitted to the expansion that checks it."""
    return {term: stated for term, (_, stated) in _TABLES[entry].items()}


def formula(entry: str) -> sp.Expr:
    return sum(coefficient * term for term, coefficient in coefficients(entry).items())


def _derived(entry: str, size: int) -> sp.Matrix:
    result = general_expansion(size)
    return result.drift if entry.startswith("A") else result.noise


def _written_out(expression: sp.Expr, size: int, row: int, column: int = 0) -> sp.Expr:
    """A formula in i and j as one entry on ``size`` brackets."""
    means, rates = list(densities(size).values()), free_constants(size)

    def value(base: sp.IndexedBase, *index: Any) -> sp.Expr:
        if base == phi:
            return means[index[0]]
        a, b, c = index
        return rates[a, b, c] if base == k else (rates[a, b, c] + rates[b, a, c]) / 2

    summed = expression.subs({N: size, i: row, j: column}).doit()
    return summed.replace(sp.Indexed, value)


def _single_events() -> Iterator[Step]:
    cases = {
        (1, 0, 2): "A predator in bracket 1 eats a prey in bracket 0 and moves to bracket 2. "
        "Expanding the step operators of this one event gives the macroscopic rates F and the "
        "matrices A and B of the Fokker–Planck equation.",
        (1, 1, 2): "Cannibalism within bracket 1 removes two individuals from it.",
        (1, 0, 1): "If the predator stays in its bracket, only the prey's count changes.",
    }
    changes = [[-1, -1, 1], [0, -2, 1], [-1, 0, 0]]
    means = sp.Matrix(list(densities(3).values()))
    for (triple, text), change in zip(cases.items(), changes, strict=True):
        result = expand({triple: 1})
        flow = means[triple[0]] * means[triple[1]] * sp.Matrix(change)
        derived = (result.macroscopic, result.drift, result.noise)
        yield Step(
            text,
            tuple(
                equation(sp.Symbol(n) / CONSTANTS[triple], m)
                for n, m in zip("FAB", derived, strict=True)
            ),
            Equal(
                sp.Matrix.hstack(*derived),
                sp.Matrix.hstack(flow, flow.jacobian(means), flow * sp.Matrix(change).T),
            ),
        )


def _macroscopic() -> Iterator[Step]:
    gain = _total(k[j, l, i] * phi[j] * phi[l], j, l)
    loss = _total((k[i, j, l] + k[j, i, l]) * phi[i] * phi[j], j, l)
    yield Step(
        "Now allow every event, with the rate constant k(i, j, l) for predator i, prey j and "
        "destination l. No event touches more than three brackets, so a check on three brackets "
        "with all 27 constants free shows every kind of term. This sum over N brackets, and those "
        "below, are checked at N = 3 and again at N = 4.",
        (equation(sp.Derivative(phi[i], sp.Symbol("t")), gain - loss),),
        Equal(
            sp.Matrix([general_expansion(size).macroscopic for size in SIZES]),
            sp.Matrix([_written_out(gain - loss, size, a) for size in SIZES for a in range(size)]),
        ),
    )
    (n,) = counts = list(densities(1))
    pairs = [Omega * events({(0, 0, 0): 1}, counts, eats_itself=it)[0][0] for it in (False, True)]
    ours, paper = general_expansion(3), expand(CONSTANTS, eats_itself=True)
    yield Step(
        "A bracket of n individuals holds n(n − 1) pairs of predator and prey, where the paper "
        "counts n times n. Neither F nor A nor B depends on which is used.",
        (),
        Equal(
            sp.Matrix([*pairs, *ours.macroscopic, *ours.drift, *ours.noise]),
            sp.Matrix([n * (n - 1), n * n, *paper.macroscopic, *paper.drift, *paper.noise]),
        ),
    )


def _matrices() -> Iterator[Step]:
    texts = {
        "A_ij": "Let f(i, j, l) be the mean of k(i, j, l) and k(j, i, l). Each table gives a sum, "
        "its coefficient in the paper, and the coefficient with which it equals the expansion. "
        "Off the diagonal, A is −2 times the printed one.",
        "A_ii": "So it is on the diagonal, where cannibalism and jumps that stay in their bracket "
        "each add a sum.",
        "B_ij": "Off the diagonal, B is twice the printed one.",
        "B_ii": "On the diagonal the paper has only the arrivals. Departures make noise too, and "
        "cannibalism and jumps that stay in their bracket again add a sum each.",
    }
    for entry, text in texts.items():
        cells = [
            (size, a, b)
            for size in SIZES
            for a, b in itertools.product(range(size), repeat=2)
            if (a == b) == entry.endswith("ii")
        ]
        table = [[term, PRINTED[entry][term], c] for term, c in coefficients(entry).items()]
        yield Step(
            text,
            (sp.Matrix([sp.symbols(f"{entry} printed derived"), *table]),),
            Equal(
                sp.Matrix([_derived(entry, size)[a, b] for size, a, b in cells]),
                sp.Matrix([_written_out(formula(entry), *cell) for cell in cells]),
            ),
        )


def _gain_index() -> Iterator[Step]:
    def bracket(mass: sp.Rational) -> int:
        return max(a for a in range(-10, 10) if sp.Integer(2) ** a <= mass)

    meal, predator = sp.Rational(1, 10), 3
    landing = bracket(2**predator + meal)
    source = bracket(2**landing - meal)
    yield Step(
        "The gain above sums over the events that end in bracket i. The paper instead looks up one "
        "source m by subtracting the meal from the bracket's lower edge, which does not invert the "
        "jump. With edges at the powers of 2 and a meal that adds 1/10, a predator in bracket 3 "
        "lands in bracket l, yet bracket l is said to gain from another bracket, m.",
        (equation(l, landing), equation("m", source)),
        Positive((predator - source,)),
    )
