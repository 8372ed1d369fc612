"""The value of a parameter at which the steady state loses its stability, or a species."""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ..._discretize import discretize
from ..._model.parameters import check_any_model
from ..._results.bifurcation import Bifurcation
from ..._results.stability import Stability
from ..._results.steady import SteadyState
from ..._tools import checks
from ..._tools.errors import InputError, SolverError, collecting_warnings, warn
from .leading_modes import with_growth_error
from ..steady.steady_state import steady_state

_PRECISION = 1e-5  # of the distance between two samples
_BRINK = 2e-3  # of that distance: nearer a collapse, a rare species' state is slow to find


def find_bifurcation(
    model: Any, parameter: str, between: Any, *, samples: int = 5, **grid: Any
) -> Bifurcation:
    """The lowest value of ``parameter`` in the range ``between`` at which stability changes.

    ``parameter`` is any number in the model, such as ``"kernel.width"``, ``"kernel.mass_ratio"``
    or ``"fishing.effort"``. The range is scanned at ``samples`` values, evenly in the logarithm if
    it spans more than a decade, and the first change of sign of the growth rate is then located.
    Further keywords, such as ``dx`` and ``equation``, go to ``discretize``.

    Where a species of a food web dies out, a real eigenvalue rises to zero and falls again: the
    state without it takes over the stability of the state with it. If the web is stable at all
    samples, the first such value is returned, and ``species`` names who dies out.
    """
    lower, upper = checks.interval("between", between)
    for end in (lower, upper):
        check_any_model(model).replace({parameter: end})
    spacing = np.geomspace if 0 < 10 * lower < upper else np.linspace
    scan = spacing(lower, upper, checks.whole("samples", samples, 2)).tolist()
    branch = _Branch(model, parameter, grid)
    if (bracket := branch.first_change_of_sign(scan)) is None:
        if (collapse := _collapse(branch, scan)) is not None:
            return collapse
        if (bracket := branch.first_change_of_sign(sorted(branch.tried))) is None:
            rates = [branch.growth_rate(value) for value in scan]
            raise InputError(
                f"The steady state is {'stable' if rates[0] < 0 else 'unstable'} at all "
                f"{len(scan)} values of {parameter} tried between {lower:g} and {upper:g} (growth "
                f"rates {min(rates):.3g} to {max(rates):.3g}). Widen the range, or raise samples."
            )
    precision = _PRECISION * (bracket[1] - bracket[0])
    value = brentq(branch.growth_rate, *branch.without_collapse(*bracket), xtol=precision)
    return _result(branch, value, bracket, (lower, upper))


class _Branch:
    """The steady states and their modes along one parameter. Each is computed once."""

    def __init__(self, model: Any, parameter: str, grid: dict[str, Any]) -> None:
        self._model, self.parameter, self._grid = model, parameter, grid
        self._states: dict[float, SteadyState] = {}
        self.tried: dict[float, Stability] = {}
        self.errors: dict[float, float] = {}
        self.state_doubts: dict[float, list[str]] = {}
        self.mode_doubts: dict[float, list[str]] = {}

    @contextmanager
    def _at(self, value: float, doubts: dict[float, list[str]]) -> Iterator[None]:
        try:
            with collecting_warnings() as doubts[value]:
                yield
        except SolverError as error:
            raise SolverError(f"At {self.parameter} = {value:g}: {error}") from None

    def state(self, value: float) -> SteadyState:
        if value not in self._states:
            with self._at(value, self.state_doubts):
                system = discretize(self._model.replace({self.parameter: value}), **self._grid)
                self._states[value] = steady_state(system)
        return self._states[value]

    def growth_rate(self, value: float) -> float:
        if value not in self.tried:
            state = self.state(value)
            with self._at(value, self.mode_doubts):
                self.tried[value], self.errors[value] = with_growth_error(state, 1, "auto")
        return self.tried[value].growth_rate

    def first_change_of_sign(self, values: list[float]) -> tuple[float, float] | None:
        for left, right in itertools.pairwise(values):
            if (self.growth_rate(left) < 0) != (self.growth_rate(right) < 0):
                return left, right
        return None

    def without_collapse(self, left: float, right: float) -> tuple[float, float]:
        """A narrower change of sign. A rate that only touches zero would lure the root finder."""
        least = _BRINK * (right - left)
        while self.state(left).extinct != self.state(right).extinct and right - left > least:
            middle = (left + right) / 2
            left, right = self.first_change_of_sign([left, middle]) or (middle, right)
        return left, right


def _collapse(branch: _Branch, scan: list[float]) -> Bifurcation | None:
    """Where a species first dies out or comes in, if the state is stable up to there."""
    extinct = {value: set(branch.state(value).extinct) for value in scan}
    changes = [(a, b) for a, b in itertools.pairwise(scan) if extinct[a] != extinct[b]]
    if not changes or branch.growth_rate(scan[0]) >= 0:
        return None
    # Bisection, because R₀ is no guide: it is 1 wherever an unlimited species is present.
    left, right = below, above = changes[0]
    while above - below > _BRINK * (right - left):
        middle = (below + above) / 2
        if set(branch.state(middle).extinct) == extinct[left]:
            below = middle
        else:
            above = middle
    lost = [name for name in branch.state(above).extinct if name not in extinct[left]]
    gained = [
        name for name in branch.state(below).extinct if name not in branch.state(above).extinct
    ]
    # On the side without it, the eigenvalue is its rate of invasion, which is smooth in dx.
    name, side = (lost or gained)[0], (above, right, below) if lost else (below, left, above)
    value = _brink(branch, name, *side)
    ends = (value, scan[-1]) if lost else (scan[0], value)
    branch.growth_rate(value)
    if not branch.tried[value].stable and branch.tried[value].eigenvalues[0].imag:
        return None  # waves set in before it, between the samples
    about = {"species": name, "present_below": bool(lost)}
    return _result(branch, value, (left, right), ends, about)


def _brink(branch: _Branch, name: str, absent: float, farthest: float, present: float) -> float:
    """Just on the ``absent`` side of where R₀ is 1, by one secant step from that side."""
    width = absent - present
    beyond = absent + width if abs(width) < abs(farthest - absent) else farthest
    first, second = (branch.state(value)._absent().get(name, 1.0) for value in (absent, beyond))
    if not second < first:
        return absent
    root = absent + (1 - first) * (beyond - absent) / (second - first) + 0.01 * width
    is_between = 0 < (root - present) / width < 1
    return root if is_between and name in branch.state(root).extinct else absent


def _result(
    branch: _Branch,
    value: float,
    bracket: tuple[float, float],
    ends: tuple[float, float],
    about: dict[str, Any] | None = None,
) -> Bifurcation:
    """For a root in the ``bracket``. Its error is judged from the slope within the ``ends``."""
    (left, right), parameter, rate = bracket, branch.parameter, branch.growth_rate
    rise = abs(rate(right)) + abs(rate(left))
    if abs(rate(value)) > 0.01 * rise + branch.errors[value]:
        what = f"{about['species']!r} vanishes" if about else "The growth rate jumps across zero"
        raise SolverError(
            f"{what} at {parameter} = {value:g} without an eigenvalue passing through zero: the "
            "steady state changes abruptly there. Look at both sides with steady_state and "
            "stability."
        )
    critical = branch.tried[value]
    # Doubts at other values do not bear on the answer, nor does the sign of an eigenvalue of zero.
    for message in branch.state_doubts[value] + ([] if about else branch.mode_doubts[value]):
        warn(message)
    if unsure := [at for at, modes in branch.tried.items() if at < left and not modes.decided]:
        warn(
            f"Stability is undecided at {parameter} = {min(unsure):g}, so it may change below "
            f"{value:g} too. Use a smaller dx."
        )
    doubt = branch.errors[value] + abs(critical.growth_rate)
    step = max(doubt / rise, 1e-3) * (right - left)
    error = _shift_of_root(rate, value, doubt, step, ends)
    values = np.array(sorted(branch.tried))
    return Bifurcation(
        value=value,
        error=error,
        period=critical.period,
        values=values,
        growth_rates=np.array([rate(point) for point in values]),
        model=critical.model,
        settings=critical.settings | {"parameter": parameter} | (about or {}),
    )


def _shift_of_root(
    rate: Callable[[float], float],
    root: float,
    doubt: float,
    step: float,
    ends: tuple[float, float],
) -> float:
    """How far the root moves if the rate is wrong by ``doubt``, from its slope on either side.

    The slope across the scan will not do: the rate can level off, or pass to another mode.
    """
    if math.isinf(doubt):
        return math.inf
    sides = {max(root - step, ends[0]), min(root + step, ends[1])} - {root}
    slope = min((abs((rate(side) - rate(root)) / (side - root)) for side in sides), default=0)
    return doubt / slope if slope else math.inf
