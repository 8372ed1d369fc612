"""Where a kernel's formula is not negligible, and where it has jumps, kinks and peaks."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, NoReturn

import numpy as np

from .._tools.errors import InputError
from .._tools.types import Array
from .formula import Tree, evaluate

ROUND_OFF = 1e-12
"""The share of its peak below which a formula's value may be no more than noise."""

# No sample is at a round number, where a formula is most likely to be 0 / 0.
_SAMPLES = (math.pi / 3) * np.concatenate(
    [np.geomspace(1e-12, 0.02, 100), np.linspace(0.04, 40, 2000), np.geomspace(41, 1e4, 200)]
)
_OFFSETS = np.geomspace(1e-13, 1, 66, endpoint=False)  # from a knot, as shares of it
_ZOOM = np.linspace(0, 1, 65)
_MOST_KNOTS = 200
_FURTHEST = 100.0  # no model spans more


class Outline(NamedTuple):
    """The support and knots of a kernel, its highest value, and the z beyond which it overflows."""

    support: tuple[float, float]
    knots: tuple[float, ...]
    peak: float
    end: float


def outline(tree: Tree, parameters: Mapping[str, float], slope: float) -> Outline:
    """Survey a formula for spectra as steep as ``slope``, and refuse one that is no kernel."""

    def at(z: Any, signs: list[Any] | None = None) -> Array:
        return np.broadcast_to(evaluate(tree, {**parameters, "z": z}, signs), np.shape(z))

    def refuse(problem: str, remedy: str) -> NoReturn:
        given = ", ".join(f"{name} = {value:g}" for name, value in parameters.items())
        raise InputError(f"The kernel{f' with {given:.200}' * bool(given)} {problem}. {remedy}")

    with np.errstate(all="ignore"):
        knots = _knots(at)
        around = knots[:, None, None] * (1 + _OFFSETS * [[-1], [1]])
        z = np.unique(np.concatenate([_SAMPLES, around.ravel()]))
        s, near, first = at(z), np.abs(at(around)).max(axis=1), np.abs(at(_SAMPLES[:60]))

    end, problem = math.inf, ""
    if not (finite := np.isfinite(s)).all():
        stop = int(finite.argmin())
        problem = f"is not finite at z = {z[stop]:.6g}"
        try:
            with np.errstate(all="ignore", over="raise"):
                at(z[stop])
        except FloatingPointError:
            problem += ", where its formula overflows"
        # Overflow does no harm once the kernel has died away.
        has_died = stop and np.abs(s[stop - 1 :][finite[stop - 1 :]]).max() < ROUND_OFF * max(
            s[:stop].max(), 0
        )
        if not (has_died and (problem.endswith("overflows") or z[stop] > _FURTHEST)):
            refuse(problem, "Make it finite for every z > 0, and let it decay as z grows.")
        z, s, end = z[:stop], s[:stop], float(z[stop - 1])

    peak = float(np.abs(s).max())
    if (negative := s < -ROUND_OFF * peak).any():
        refuse(
            f"is negative at z = {z[negative][0]:.6g}",
            "Correct it, or write Max(0, formula) to cut the negative part off.",
        )
    if peak == 0:
        refuse(
            "is zero at every z tried",
            "It must be positive for some z > 0, where z is log(predator mass / prey mass).",
        )
    # Towards a pole, values still grow within the last few digits of z.
    for place, values in zip([0, *knots], [first, *near], strict=True):
        if place < end and values[0] > 1.2 * values[15:35].max() + 1e-6 * peak:
            refuse(
                f"is not finite at z = {place:.6g}",
                "Keep it bounded there. For a single prey size, use DeltaKernel.",
            )
    if s[z > 5000].max(initial=0) > s[z > 500].max(initial=0) / 2 + ROUND_OFF * peak:
        refuse(
            "does not decay as z grows",
            "Cut it off with a factor such as Heaviside(20 - z), or give it as a Python function.",
        )
    top = float(z[s.argmax()])
    inner = [each for each in {*knots.tolist(), top} if _SAMPLES[0] < each < min(end, _FURTHEST)]
    return Outline(_support(z, s, slope), tuple(sorted(inner)), peak, end)


def _knots(at: Any) -> Array:
    """Close in on every change of sign within the formula, and on any that this brings to light."""
    z = _SAMPLES[None]
    for _ in range(9):
        signs = [np.zeros(z.shape, bool)]
        at(z, signs)
        changes = np.diff(signs).any(axis=0)
        left, right = z[:, :-1][changes][:_MOST_KNOTS], z[:, 1:][changes][:_MOST_KNOTS]
        z = left[:, None] + (right - left)[:, None] * _ZOOM
        z[:, -1] = right
    return right[np.diff(right, prepend=0) > 1e-14 * right]


def _support(z: Array, s: Array, slope: float) -> tuple[float, float]:
    """The range outside which s is negligible, even as the steepest spectrum magnifies it."""
    log = np.log(s, out=np.full(s.shape, -np.inf), where=s > 0)
    rising, falling = log + slope * z, log - slope * z
    first = np.flatnonzero(falling > falling.max() - 40)[0]
    last = np.flatnonzero(rising > rising.max() - 40)[-1]
    z = np.concatenate([[0], z, z[-1:]])

    def edge(inside: float, outside: float) -> float:
        """At a jump, the support ends on the side where s is positive."""
        return float(inside if abs(inside - outside) < 1e-12 * inside else outside)

    upper = edge(z[last + 1], z[last + 2])
    return edge(z[first + 1], z[first]), upper if upper < _FURTHEST else math.inf
