"""The cells, and what share of each lies in the model's size ranges."""

import math

import numpy as np

from .._model.model import Model
from .._model.profiles import share_above
from .._tools.errors import InputError
from .._tools.types import Array

_SLACK = 1e-7  # an edge within this share of a cell from a face counts as on it


def cell_counts(model: Model, dx: float) -> tuple[int, int]:
    """The numbers of held and of free cells."""
    held = math.ceil((model.free_from - model.x_min) / dx - _SLACK)
    free = math.ceil((model.x_max - model.free_from) / dx - _SLACK)
    if free < 3:
        raise InputError(
            f"dx = {dx:g} leaves fewer than three cells between x = {model.free_from:g} and "
            f"x_max = {model.x_max:g}. Use a smaller dx, such as "
            f"{(model.x_max - model.free_from) / 500:.1g}."
        )
    return held, free


class Grid:
    """Equal cells with a face at the lower end of the free range.

    The other edges of the model may cut cells, which then count by their share.
    """

    def __init__(self, model: Model, dx: float) -> None:
        held, free = cell_counts(model, dx)
        origin = model.free_from - held * dx
        if abs(origin - model.x_min) < _SLACK * dx:
            origin = model.x_min
        self.model = model
        self.dx = dx
        self.x = origin + (np.arange(held + free) + 0.5) * dx
        self.x.flags.writeable = False
        self.held = slice(0, held)
        self.free = slice(held, held + free)

    def prey_share(self) -> Array:
        """The share of each cell that counts as food."""
        return share_above(self.model.x_min, self.x, self.dx)

    def hunting_share(self) -> Array:
        """The share of each cell that kills prey."""
        above_top = share_above(self.model.x_max, self.x, self.dx)
        return share_above(self.model.feeds_from, self.x, self.dx) - above_top

    def growing_share(self, stencil: int, renewal_share: float) -> Array:
        """The share of each cell that grows.

        A cut top cell grows in full, or individuals would pile up in it. The flux into the free
        range is read from the last ``stencil`` held cells. Where the renewal range is narrower
        than those cells, each gets the share ``renewal_share``, which makes that flux right.
        """
        share = share_above(self.model.feeds_from, self.x, self.dx)
        last = share[max(0, self.free.start - stencil) : self.free.start]
        if last.any() and not (last == 1).all():
            last[:] = renewal_share
        return share
