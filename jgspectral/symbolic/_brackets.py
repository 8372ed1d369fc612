"""The meals among a few mass brackets, as events of a master equation."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from .._tools import checks
from .._tools.errors import InputError
from ._input import expression
from ._preference import preference_function
from .notation import A, K, alpha, z

Meal = tuple[int, int, list[int], sp.Expr]
"""The brackets of the predator and the prey, the change of each count, and the rate constant."""


def checked_masses(masses: Any) -> list[sp.Expr]:
    if masses is None:
        raise InputError("A kernel needs the masses of the brackets. Give, say, masses=[1, 2, 4].")
    numbers = checks.increasing("masses", masses)
    if numbers.size < 2 or numbers[0] <= 0:
        raise InputError(
            f"masses must be two or more positive numbers, got {masses!r:.60}. They are masses, "
            "not their logarithms."
        )
    return [expression("masses", mass, set()) for mass in masses]


def meals(preference: Any, masses: Sequence[sp.Expr], efficiency: Any) -> Iterator[Meal]:
    """Every kind of meal. Beyond the last bracket is one more, whose members have left."""
    s, count = preference_function(preference).expr, len(masses)
    gain = K if efficiency is None else expression("efficiency", efficiency, {K})
    if gain.is_number:
        checks.efficiency(float(gain))
    w = [*masses, masses[-1] ** 2 / masses[-2]]
    gaps = [sp.log(b / a) for a, b in itertools.pairwise(w)]
    for prey, predator in itertools.combinations(range(count), 2):
        value = _between(s, sp.log(w[predator] / w[prey]), gaps[max(0, prey - 1)], gaps[prey])
        landing = w[predator] + gain * w[prey]
        furthest = landing if gain.is_number else w[predator] + w[prey]
        # The chance of passing each bracket, which makes the mean gain in mass exact.
        passes = [sp.S.One]
        for m in range(predator, count):
            if w[m] < furthest:
                share = (landing - w[m]) / (w[m + 1] - w[m])
                share = sp.Max(0, share) if m > predator else share
                passes.append(sp.Min(1, share) if furthest > w[m + 1] else share)
        for target, (reaches, leaves) in enumerate(itertools.pairwise([*passes, 0]), predator):
            change = [(i == target) - (i == predator) - (i == prey) for i in range(count)]
            constant = A * w[predator] ** alpha * value * (reaches - leaves)
            if constant != 0:
                yield predator, prey, change, constant


def _between(s: sp.Expr, ratio: sp.Expr, below: sp.Expr, above: sp.Expr) -> sp.Expr:
    """s at a log mass ratio. A single prey size is shared between the two nearest brackets."""

    def hat(distance: sp.Expr) -> sp.Expr:
        return sp.Max(0, sp.Min(1 - distance / above, 1 + distance / below)) * 2 / (below + above)

    if s.has(sp.DiracDelta):
        s = s.replace(
            sp.DiracDelta, lambda place: hat(z - sp.solve(place, z)[0]) / abs(place.diff(z))
        )
    return s.subs(z, ratio)
