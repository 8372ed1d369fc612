"""The steady states of a model at any values of one of its parameters."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from ..._discretize import discretize
from ..._model.parameters import AnyModel
from ..._operator.equations import Equations
from ..._operator.settings import GridOptions
from ..._operator.system import AnySystem
from ..._results.steady import SteadyState
from ..._tools.errors import SolverError, collecting_warnings
from ..continuation import Steps
from .continuation import BranchPoint, steady_states
from .steady_state import TOLERANCE, steady_state

# Bisection stops at this share of its bracket, since states are slow to find near a collapse.
_ABRUPT_PRECISION = 1e-3


class Branch:
    """The steady states along one parameter, each found once by continuation from a known one.

    ``states`` has those found so far, and ``warnings`` what each would have told the user. If the
    parameter is no path, ``vary`` gives the model at each value.
    """

    def __init__(
        self,
        model: AnyModel,
        parameter: str,
        grid: GridOptions,
        vary: Callable[[float], AnyModel] | None = None,
    ) -> None:
        self.model, self.parameter, self._grid = model, parameter, grid
        self._vary = vary or (lambda value: model.replace({parameter: value}))
        self.states: dict[float, SteadyState] = {}
        self.warnings: dict[float, list[str]] = {}

    def system(self, value: float) -> AnySystem:
        return discretize(self._vary(value), **self._grid)

    @contextmanager
    def working_at(self, value: float) -> Iterator[list[str]]:
        """Collect the warnings of a block, and name the value in its SolverError."""
        try:
            with collecting_warnings() as warnings:
                yield warnings
        except SolverError as error:
            raise SolverError(f"At {self.parameter} = {value:g}: {error}") from None

    def state(self, value: float, origin: float | None = None) -> SteadyState:
        """The steady state at ``value``, continued from ``origin`` or the nearest known value."""
        if value not in self.states:
            if origin is None:
                origin = min(self.states, key=lambda known: abs(known - value), default=None)
            with self.working_at(value) as self.warnings[value]:
                self.states[value] = self._solved(self.system(value), value, origin)
        return self.states[value]

    def _solved(self, system: AnySystem, value: float, origin: float | None) -> SteadyState:
        """Try continuation, then a search from the origin's state, then one without a guess."""
        if origin is None:
            return steady_state(system)

        def equations_at(other: float) -> Equations:
            with collecting_warnings():
                return (system if other == value else self.system(other))._equations

        known, distance = self.states[origin], abs(value - origin)
        start: BranchPoint[Equations] = BranchPoint(
            origin, known.system._equations, known.u[known.system.free]
        )
        for point in steady_states(
            equations_at, start, value, Steps(distance, distance / 4), TOLERANCE
        ):
            if point.value == value:
                return steady_state(system, guess=point.equations.density(point.y))
        with suppress(SolverError):
            return steady_state(system, guess=known)
        return steady_state(system)

    def extinction(self, species: str, present: float, absent: float, precision: float) -> float:
        """The value at which a species dies out, between one with it and one without it.

        Where it is absent, its R₀ rises smoothly to 1, so secant steps close in from that side and
        end on it. Where it is present, R₀ is no guide, and states with a rare species are slow to
        find. Bisection takes over if the species collapses abruptly.
        """
        coarse = max(precision, _ABRUPT_PRECISION * abs(absent - present))
        farther = None
        while abs(absent - present) > precision:
            root = math.nan if farther is None else self._r0_root(species, farther, absent)
            if abs(root - absent) <= precision:
                break
            if (root - present) * (absent - root) > 0:
                short = max(precision / 2, abs(absent - root) / 10)  # to stay on the absent side
                value = root + math.copysign(short, absent - present)
            elif abs(absent - present) > coarse:
                value = (present + absent) / 2
            else:
                break
            try:
                is_extinct = species in self.state(value, present).extinct
            except SolverError:  # a state is hardest to find at the brink itself
                return value
            if is_extinct:
                farther, absent = absent, value
            else:
                present = value
        return absent

    def _r0_root(self, species: str, first: float, second: float) -> float:
        """Where the line through the species' R₀ at these two values reaches 1."""
        before, last = (self.states[at]._absent().get(species, 0) for at in (first, second))
        return (
            second + (1 - last) * (second - first) / (last - before) if last > before else math.nan
        )
