"""Populations that renew themselves, for which zero is always a steady state.

It is the right one only where R₀, a recruit's lifetime output of eggs, is below 1. Newton's method
works in log density and can neither reach zero nor leave it, so species are removed and added here.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..._operator.interfaces import INVADES, Breeding, Invasion, SteadyEquations
from ..._operator.linearization import Linearization
from ..._tools.types import Array

_BOOST = 3.0  # multiplies a growing population that a Newton step would empty
_MARGINAL = 1.002  # R₀ below which an invader that fails to settle is reported, and not tried again
_RARE = 1e-2  # an invader below this share of its starting density is introduced again


def breeding_parts(equations: SteadyEquations) -> Sequence[int]:
    """The indices of the spectra that can die out. A ``Model`` has none."""
    return equations.breeding if isinstance(equations, Breeding) else ()


class Populations:
    """The species that can die out, at the state y. Without any, the methods change nothing."""

    def __init__(self, equations: SteadyEquations, linear: Linearization, y: Array) -> None:
        self._equations, self._linear, self._y = equations, linear, y
        parts = {k: equations.parts[k] for k in breeding_parts(equations)}
        self._present = {k: part for k, part in parts.items() if y[part].any()}
        self._absent = {k: part for k, part in parts.items() if k not in self._present}

    @cached_property
    def _invasion(self) -> Invasion:
        assert isinstance(self._equations, Breeding)
        return self._equations.invasion(self._linear)

    def _at_birth(self, values: Array, part: slice) -> float:
        """The density-weighted mean of ``values`` over the two cells that receive the eggs."""
        youngest = self._y[part][:2]
        return float(values[part][:2] @ youngest / youngest.sum()) if youngest.any() else 0.0

    def renewal(self, change: Array) -> Array | float:
        """On each cell, the factor by which the present rates would change its recruitment."""
        if not self._present:
            return 1.0
        ratio = np.ones(change.size)
        for part in self._present.values():
            ratio[part] = min(max(1 + self._at_birth(change, part), 0.2), 5)
        return ratio

    def instead_of(self, step: Array, change: Array) -> Array | None:
        """The state to go to if this step would empty a population; else None.

        If its R₀ is below 1, it is removed. If it is growing, the step points to zero because
        growth rises with abundance, so it is multiplied up toward where density dependence acts.
        """
        falling = {k: p for k, p in self._present.items() if self._at_birth(step, p) < -1}
        if doomed := [part for k, part in falling.items() if self._invasion.r0[k] < 1]:
            return _with(self._y, doomed, np.zeros(step.size))
        growing = [part for part in falling.values() if self._at_birth(change, part) > 0]
        return _with(self._y, growing, _BOOST * self._y) if growing else None

    def logarithmic(self, step: Array) -> Array:
        """Turn a relative rise r into log(1 + r), in place, since density dependence is linear."""
        for part in self._present.values():
            if (rise := self._at_birth(step, part)) > 0:
                step[part] *= np.log1p(rise) / rise
        return step

    def can_be_invaded(self) -> bool:
        """Whether an absent population would grow fast enough to make further search worthwhile."""
        return any(self._invasion.r0[k] > _MARGINAL for k in self._absent)

    def with_invaders(self) -> Array | None:
        """The state with a few of each absent population that can invade; None if none can."""
        invaders = [part for k, part in self._absent.items() if self._invasion.r0[k] > INVADES]
        return _with(self._y, invaders, self._invasion.seeds) if invaders else None

    def turned_over(self, y: Array) -> Array:
        """The state y with each very rare species removed, or introduced again if it can invade."""
        if not (self._present or self._absent):
            return y
        r0, seeds = self._invasion
        scale = self._equations.scale(0 * y)
        changing = [
            part
            for k, part in (self._present | self._absent).items()
            if (y[part] <= (_RARE * seeds[part] if r0[k] > INVADES else scale[part])).all()
        ]
        return _with(y, changing, seeds)


def _with(y: Array, parts: list[slice], values: Array) -> Array:
    y = y.copy()
    for part in parts:
        y[part] = values[part]
    return y
