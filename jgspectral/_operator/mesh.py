"""The mesh on which rates are convolved: the grid itself, or a coarser one."""

import math

import numpy as np

from .._model.model import Model
from .._tools.types import Array
from . import loops

_SPACING = 1e-3


def mesh_stride(model: Model, dx: float, rate_spacing: float | None) -> int:
    """Cells per node. By default the mesh has a hundred nodes or more across the kernel."""
    if rate_spacing is not None:
        return max(1, int(rate_spacing / dx + 1e-9))
    if 2 * dx > _SPACING * (1 + 1e-9):
        return 1
    spacing = min(_SPACING, model.kernel.spread(model.x_max - model.x_min) / 100)
    stride = max(1, int(spacing / dx + 1e-9))
    return stride if stride < 32 else min(1024, stride - stride % 32)  # whole vector registers


class Mesh:
    """Carries values between cells and nodes by quadratic B-splines.

    Their derivative is continuous, so rates interpolated with them can be differenced twice, as
    the diffusion equation does. Restriction is the transpose of expansion, which keeps the mass
    balance exact.
    """

    def __init__(self, stride: int) -> None:
        self.stride = stride
        t = (np.arange(stride) + 0.5) / stride
        self.basis = np.stack([(1 - t) ** 2 / 2, 0.5 + t * (1 - t), t**2 / 2])

    def node_count(self, cells: int) -> int:
        return cells if self.stride == 1 else math.ceil(cells / self.stride) + 2

    def restrict(self, values: Array, weight: Array, skipped: int = 0) -> Array:
        """weight · values on the nodes, after ``skipped`` empty cells (whole strides)."""
        nodes = np.zeros(self.node_count(skipped + values.size))
        loops.restrict(values, weight, self.basis, nodes[skipped // self.stride :])
        return nodes

    def expand(self, nodes: Array, cells: int) -> Array:
        values = np.empty(cells)
        loops.expand(nodes, self.basis, 0, values)
        return values
