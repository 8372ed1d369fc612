"""The mesh on which rates are convolved: the grid itself, or a coarser one."""

import math
from collections.abc import Iterable

import numpy as np

from .._model.kernels import Kernel
from .._tools.compile import compiled
from .._tools.pieces import in_pieces
from .._tools.types import Array
from .settings import Settings

_FINE_SPACING = 1e-3  # for the cases in which a coarse mesh would cost accuracy
_FINEST_DX = 5e-4  # finer cells err less than the panels do, and need no finer mesh
_FEWEST_NODES = 300  # a coarser mesh would save little time
_FEW_CELLS = 16  # with fewer cells per node, loops are vectorised over nodes instead of cells
_NODES = 512  # and so many are handled at a time, so that they stay in the cache
_NO_BASE = np.zeros(0)
_SMOOTHING = 1 / 4 + 1 / 4 + 1 / 6  # variances in nodes²: of restriction, expansion and a hat


def mesh_stride(
    kernels: Iterable[Kernel], span: float, settings: Settings, widest: float = math.inf
) -> int:
    """Cells per node, on a range of x of width ``span``. ``widest`` caps the default spacing."""
    dx = settings.dx
    if settings.rate_spacing is not None:
        return max(1, int(settings.rate_spacing / dx + 1e-9))
    spacing = min(_spacing(kernel, span, settings, widest) for kernel in kernels)
    stride = max(1, int(spacing / dx + 1e-9))
    multiple = 32 if stride >= 32 else 8 if stride >= 8 else 1  # fills whole vector registers
    return min(1024, stride - stride % multiple)


def _spacing(kernel: Kernel, span: float, settings: Settings, widest: float) -> float:
    """The widest spacing at which the mesh's error is below that of the cells, about dx² / 12.

    The mesh's error is of fourth order in the spacing, and of third at a step in the kernel. Where
    such a step meets an end of the spectrum the rates have a kink, which the splines round off.
    """
    dx, spread = max(settings.dx, _FINEST_DX), kernel.spread(span)
    fine = min(_FINE_SPACING, spread / 100)
    # Pivot and bracket tell every length of jump apart, and diffusion differences the rates twice.
    if settings.scheme != "panel" or settings.equation == "diffusion" or spread == 0:
        return fine
    smooth, edges = 0.7 * math.sqrt(dx * min(1.0, spread)), kernel.edge_height(span) + 1e-12
    at_edges = min(0.55 * (dx**2 / edges) ** (1 / 3), dx / edges**0.75)
    return max(fine, min(smooth, at_edges, spread / 6, span / _FEWEST_NODES, widest))


class Mesh:
    """Carries values between cells and nodes by quadratic B-splines.

    Their derivative is continuous, so rates interpolated with them can be differenced twice, as
    the diffusion equation does. Restriction is the transpose of expansion, which keeps the mass
    balance exact.
    """

    def __init__(self, stride: int, threads: int | None = None) -> None:
        self.stride, self.threads = stride, threads
        t = (np.arange(stride) + 0.5) / stride
        self.basis = np.stack([(1 - t) ** 2 / 2, 0.5 + t * (1 - t), t**2 / 2])

    def node_count(self, cells: int) -> int:
        return cells if self.stride == 1 else math.ceil(cells / self.stride) + 2

    def restrict(self, values: Array, weight: Array) -> Array:
        """Average weight · values from the cells onto the nodes."""
        if (stride := self.stride) == 1:
            return values * weight[: values.size]
        nodes = np.zeros(self.node_count(values.size))
        given = values, weight, self.basis, nodes
        in_pieces(_restrict, values.size, self.threads, given, stride, 2 * stride)
        return nodes

    def expand(self, nodes: Array, cells: int, base: Array | None = None) -> Array:
        """Interpolate from the nodes to so many cells, and add ``base``. The array is new."""
        if (stride := self.stride) == 1:
            return nodes[:cells] + (0.0 if base is None else base)
        values = np.empty(cells)
        given = nodes, self.basis, _NO_BASE if base is None else base, values
        in_pieces(_expand, cells, self.threads, given, stride)
        return values

    def kernel_weights(self, kernel: Kernel, dx: float, count: int, tilt: float = 0.0) -> Array:
        """s(z) e^{tilt·z} as weights on the first ``count`` lags, without trailing zeros.

        The weights are sharpened to offset the smoothing by the splines, as far as they stay
        positive.
        """
        if self.stride == 1:
            return kernel.node_weights(dx, count, tilt)
        weights = np.pad(kernel.node_weights(self.stride * dx, count + 2, tilt), 1)
        excess = np.zeros(weights.size)
        neighbours = np.minimum(weights[:-2], weights[2:])
        excess[1:-1] = np.minimum(_SMOOTHING / 2 * weights[1:-1], neighbours / 2)
        return (weights[1:-1] - np.diff(excess, 2))[:count]


@compiled
def _expand(nodes: Array, basis: Array, base: Array, out: Array, start: int, stop: int) -> None:
    stride, left, middle, right = basis.shape[1], basis[0], basis[1], basis[2]
    nodes, base, out = nodes[start // stride :], base[start:stop], out[start:stop]
    for phase in range(stride if stride < _FEW_CELLS else 0):
        a, b, c = left[phase], middle[phase], right[phase]
        for n in range(-((phase - out.size) // stride)):
            out[np.uint64(n * stride + phase)] = a * nodes[n] + b * nodes[n + 1] + c * nodes[n + 2]
    for n in range(0 if stride < _FEW_CELLS else -(-out.size // stride)):
        a, b, c, part = nodes[n], nodes[n + 1], nodes[n + 2], out[n * stride : (n + 1) * stride]
        for i in range(part.size):
            part[i] = a * left[i] + b * middle[i] + c * right[i]
    for i in range(base.size):
        out[i] += base[i]


@compiled
def _restrict(
    values: Array, weight: Array, basis: Array, nodes: Array, start: int, stop: int
) -> None:
    """Add weight · values to the nodes by the transpose of expansion, over the stride."""
    stride, left, middle, right = basis.shape[1], basis[0], basis[1], basis[2]
    values, weight, nodes = values[start:stop], weight[start:], nodes[start // stride :]
    count, share = -(-values.size // stride), 1 / stride
    if stride < _FEW_CELLS:  # a few nodes at a time, with vectors that run along them
        gathered = np.zeros(_NODES + 4)
        for first in range(0, count, _NODES):
            own, size = nodes[first:], min(_NODES, count - first)
            for phase in range(stride):
                origin = first * stride + phase
                filled = min(size, -((origin - values.size) // stride))
                for n in range(filled):
                    cell = np.uint64(origin + n * stride)
                    gathered[n + 2] = values[cell] * weight[cell]
                for n in range(filled, size + 2):
                    gathered[n + 2] = 0
                a, b, c = share * left[phase], share * middle[phase], share * right[phase]
                for n in range(size + 2):
                    own[n] += a * gathered[n + 2] + b * gathered[n + 1] + c * gathered[n]
        return
    second = third = 0.0
    for n in range(count):
        cell, a, b, c = np.uint64(n * stride), 0.0, 0.0, 0.0
        for i in range(np.uint64(min(stride, values.size - n * stride))):
            value = values[cell + i] * weight[cell + i]
            a += value * left[i]
            b += value * middle[i]
            c += value * right[i]
        nodes[n] += share * (a + second)
        second, third = b + third, c
    nodes[count] += share * second
    nodes[count + 1] += share * third
