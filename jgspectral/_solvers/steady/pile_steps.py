"""Newton steps near the sizes at which growth stops.

A small change in the rates can move a pile by many cells, which no step in the logarithm of the
density can follow. A linear step still gives the pile the right number and mean mass, and so the
right rates. The cells near the pile are then solved for again at those rates.
"""

import numpy as np

from ..._operator.envelope import FLOOR
from ..._operator.interfaces import SteadyEquations
from ..._operator.linearization import Linearization
from ..._tools.types import Array

_MARGIN = 0.5  # in log mass: further than one step moves a pile


def near_piles(equations: SteadyEquations, linear: Linearization) -> Array:
    """A mask of each spectrum's cells, from a little below its first pile upward.

    Individuals pile up where their growth slows down faster than they die.
    """
    near, dx = np.zeros(linear.change.size, dtype=bool), equations.settings.dx
    if linear.can_grow.all():
        return near
    speed, loss = linear.speed, linear.loss
    for part in equations.parts:
        before, after, slow = speed[part][:-2], speed[part][2:], dx * loss[part][2:] / 2
        ends = np.flatnonzero((after <= slow) & (before - after > slow))
        if ends.size:
            near[part][max(2, ends[0] - int(_MARGIN / dx)) :] = True
    return near


def with_piles_moved(
    equations: SteadyEquations, old: Array, new: Array, change: Array, near: Array
) -> Array:
    """The state ``new``, with the cells ``near`` piles stepped linearly and solved for again."""
    y = new.copy()
    for part in equations.parts:
        if near[part].any() and old[below := part.start + near[part].argmax() - 1] > 0:
            # Only the shape changes linearly. The level follows the cell below these.
            cells = slice(below + 1, part.stop)
            reshaped = old[cells] * (1 - change[below] / old[below]) + change[cells]
            y[cells] = reshaped * new[below] / old[below]
    moved = equations.at(y)
    return moved.balanced(near | near_piles(equations, moved), FLOOR * equations.scale(new))
