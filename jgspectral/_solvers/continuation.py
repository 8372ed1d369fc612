"""Following a solution along a parameter, or along a curve that may turn back."""

import math
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from .._operator.envelope import FLOOR
from .._tools import checks
from .._tools.types import Array


class Placed(Protocol):
    @property
    def value(self) -> float:
        """The parameter, or the distance along the curve."""


Solution = TypeVar("Solution", bound=Placed)
Found = TypeVar("Found")


class Steps(NamedTuple):
    """The lengths of the steps in the parameter. A step that fails is halved."""

    first: float
    shortest: float
    longest: float = math.inf
    growth: float = 2.0  # after a step that succeeds
    leaps: tuple[float, ...] = ()
    """The distances beyond a fold at which to look for another branch."""


def continued(
    step: Callable[[Solution, float], Solution | None],
    point: Solution,
    stop: float,
    steps: Steps,
    leap: Callable[[Solution, float], Solution | None] | None = None,
) -> Iterator[Solution]:
    """The solutions after ``point`` on the way to ``stop``, as far as they can be followed.

    ``step`` predicts and corrects the solution at a new value, and gives None if that fails.
    ``leap`` does the same where no step succeeds.
    """

    def after(length: float) -> float:
        remaining = stop - point.value
        is_last = length >= (1 - 1e-9) * abs(remaining)
        return stop if is_last else point.value + math.copysign(length, remaining)

    length = steps.first
    while point.value != stop:
        length = min(length, abs(stop - point.value))
        while (found := step(point, after(length))) is None and length / 2 >= steps.shortest:
            length /= 2
        for distance in steps.leaps:
            if found is None and leap:
                found, length = leap(point, after(distance)), distance
        if found is None:
            return
        yield (point := found)
        length = min(steps.growth * length, steps.longest)


class LogCoordinates:
    """The coordinates of states along an arc, in which a length is a mean relative change.

    They are the logarithms of the densities plus a small share of this ``scale``.
    """

    def __init__(self, scale: Array) -> None:
        self._floor, self._weight = FLOOR * scale, scale.size**-0.5

    def of(self, y: Array) -> Array:
        return self._weight * np.log1p(y / self._floor)

    def state(self, coordinates: Array) -> Array:
        return self._floor * np.expm1(coordinates / self._weight)

    def direction(self, y: Array, change: Array) -> Array:
        """The change of the coordinates as y changes."""
        return self._weight * change / (y + self._floor)


class Arc(NamedTuple, Generic[Found]):
    """A point of a curve. The last of its coordinates is a parameter that runs from 0 to 1."""

    value: float  # the length of the curve so far
    place: Array
    tangent: Array
    found: Found


Corrector = Callable[[Array, Array, Found], tuple[Array, Found] | None]
"""Takes a guess, a normal and the last solution, and solves in the plane through the guess."""


def along_arc(correct: Corrector[Found], start: Arc[Found], steps: Steps) -> Iterator[Arc[Found]]:
    """Pseudo-arclength continuation, which passes folds. It ends where the parameter is 0 or 1."""

    def step(last: Arc[Found], value: float) -> Arc[Found] | None:
        length, normal = value - last.value, last.tangent
        guess = last.place + length * normal
        end = float(normal[-1] > 0)
        if normal[-1] and (end - guess[-1]) * np.sign(normal[-1]) < 1e-6:
            guess = last.place + (end - last.place[-1]) / normal[-1] * normal
            guess[-1], normal = end, np.eye(1, guess.size, guess.size - 1)[0]
        if (solved := correct(guess, normal, last.found)) is None:
            return None
        place, found = solved
        # A correction that is longer than the step has probably led to another branch. The first
        # tangent may only be a guess.
        if (last.value and np.linalg.norm(place - guess) > length) or not 0 <= place[-1] <= 1:
            return None
        chord = place - last.place
        return Arc(value, place, chord / np.linalg.norm(chord), found)

    for point in continued(step, start, math.inf, steps):
        yield point
        if point.place[-1] in (0, 1):
            return


class Axis(NamedTuple):
    """A parameter's range as the shares 0 to 1, evenly in the logarithm if it spans a decade."""

    path: str
    lower: float
    upper: float

    @property
    def is_logarithmic(self) -> bool:
        return checks.spans_a_decade(self.lower, self.upper)

    def value(self, share: float) -> float:
        if self.is_logarithmic:
            return float(self.lower ** (1 - share) * self.upper**share)
        return float((1 - share) * self.lower + share * self.upper)

    def share(self, value: float) -> float:
        if self.is_logarithmic:
            return math.log(value / self.lower) / math.log(self.upper / self.lower)
        return (value - self.lower) / (self.upper - self.lower)
