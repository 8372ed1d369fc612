"""The exponential tilt under which a convolution is most accurate.

The error of an FFT is a fixed share of its largest value, and densities span many decades.
Convolving a e^{θx} with k e^{θz} gives the same result times e^{θx}, so θ decides where that error
falls. It is chosen from rough estimates on a few blocks, and depends on nothing but the operands.
"""

import numpy as np

from .._tools.compile import compiled
from .._tools.types import Array

_NOTHING = -1e9  # the logarithm of zero
# Logs of the factors by which round-off can grow without harm, and before all digits are lost.
_HARMLESS, _HOPELESS = 5.0, 23.0


@compiled
def block_logs(values: Array, block: int) -> Array:
    """The logarithm of the largest magnitude in each run of ``block`` values."""
    logs = np.empty((values.size + block - 1) // block)
    for index in range(logs.size):
        part = values[index * block : (index + 1) * block]
        largest = 0.0
        for i in range(part.size):
            size = abs(part[i])
            largest = size if size > largest else largest
        logs[index] = np.log(largest) if largest > 0 else _NOTHING
    return logs


@compiled
def best_tilts(
    operand: Array, receiver: Array, kernel: Array, block: int, slopes: Array, peaks: Array
) -> tuple[int, int, int]:
    """Indices into ``slopes`` for the lower and the upper blocks, and the block between them.

    ``slopes`` are tilts per block, in order of preference. ``receiver`` is the density that the
    result will multiply, ``kernel`` the block logs of the kernel, and ``peaks`` its largest log
    under each tilt. Of the tilts that keep the total flow exact, the best gives the most occupied
    blocks an accurate rate. If another does much better at that, each block takes one of the two.
    """
    source, weight = block_logs(operand, block), block_logs(receiver, block)
    result = np.full(source.size, _NOTHING)
    for lag in range(min(kernel.size, source.size)):
        for i in range(lag, source.size):
            result[i] = max(result[i], source[i - lag] + kernel[lag])
    flow = (result + weight).max()
    if flow < _NOTHING / 2:
        return 0, 0, 0
    noise = np.empty_like(slopes)
    cell_cost, flow_error = np.empty_like(slopes), np.empty_like(slopes)
    for index in range(slopes.size):
        slope, largest, worst, cost = slopes[index], _NOTHING, _NOTHING, 0.0
        for i in range(source.size):
            largest = max(largest, source[i] + slope * i)
        noise[index] = largest + peaks[index]
        for i in range(source.size):
            error = noise[index] - slope * i
            worst = max(worst, error + weight[i])
            if result[i] + weight[i] > _NOTHING / 2:
                cost += (min(max(error - result[i], _HARMLESS), _HOPELESS) - _HARMLESS) ** 2
        cell_cost[index], flow_error[index] = cost, max(worst - flow, _HARMLESS)
    for_cells = int(cell_cost.argmin())
    safe = int(np.where(flow_error <= flow_error.min() + 1, cell_cost, np.inf).argmin())
    if cell_cost[safe] <= 1.5 * cell_cost[for_cells] + source.size:
        return safe, safe, 0
    lower, upper = (safe, for_cells) if slopes[safe] < slopes[for_cells] else (for_cells, safe)
    crossing = (noise[upper] - noise[lower]) / (slopes[upper] - slopes[lower])
    return lower, upper, int(min(max(np.ceil(crossing), 0), source.size))
