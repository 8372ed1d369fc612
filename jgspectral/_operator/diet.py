"""The convolutions of one kind of predator: how it jumps, and whom it kills.

Prey enter as biomass, u e^x, and predators as search effort. Both are nearly flat in a real sea,
and their pairing makes the biomass eaten the same from either side.
"""

from typing import Any

import numpy as np

from .._model.kernels import Kernel
from .._tools.types import Array
from .convolution import Convolution, convolution
from .mesh import Mesh
from .shifts import Meals


def meals_on_mesh(kernel: Kernel, efficiency: float, mesh: Mesh, dx: float, lags: int) -> Meals:
    preference = mesh.kernel_weights(kernel, dx, lags)
    spacing = mesh.stride * dx
    ratio = np.exp(-spacing * np.arange(preference.size))
    if mesh.stride > 1:
        # A node stands for a range of meals. Their mean gain gives the right diffusion.
        gained = np.zeros(preference.size + 3)
        weights = mesh.kernel_weights(kernel, dx, lags, -1)[: gained.size]
        gained[: weights.size] = weights
        mean = gained[: preference.size] / np.where(preference > 0, preference, np.inf)
        ratio = np.clip(mean, ratio * np.exp(-spacing), np.minimum(1, ratio * np.exp(spacing)))
    return Meals(preference, efficiency * ratio)


class Diet:
    """For predators on the nodes ``hunters`` of a mesh that begins with their smallest prey."""

    def __init__(self, meals: Meals, hunters: slice, spacing: float) -> None:
        self.meals, self._hunters, self._spacing = meals, hunters, spacing

    def over_prey(self, kernels: Array) -> Convolution:
        """From prey biomass on all nodes up to the largest hunter, to values on the hunters."""
        top, first = self._hunters.stop, self._hunters.start
        return convolution(kernels, self.meals.preference, top, first, self._spacing)

    def jump_kernels(self, weights: Array) -> Array:
        """Those that give the rate of each shift, times the predator's mass over K and effort."""
        return weights * (self.meals.preference / self.meals.gain)

    def over_predators(self, lowest: int) -> "Kills":
        return Kills(self.meals.preference, self._hunters.stop - lowest, self._spacing)


class Kills:
    """The death rate of prey on ``nodes`` nodes, which end with that of the largest hunter."""

    def __init__(self, preference: Array, nodes: int, spacing: float) -> None:
        # Predators lie above their prey, so this runs from the top down.
        kernel = preference[:nodes]
        self._convolution = convolution(kernel[None], kernel, nodes, 0, spacing)

    def __call__(self, effort: Array, prey: Array, out: Array, like: Any = None) -> Any:
        """``effort`` is on the hunters, and ``prey`` and ``out`` on all the nodes."""
        return self._convolution(effort[::-1], prey[::-1], out[None, ::-1], like)
