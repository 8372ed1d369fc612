"""A feeding kernel on the rate mesh."""

from typing import NamedTuple

import numpy as np

from .._model.kernels import Kernel
from .._tools.types import Array
from .mesh import Mesh


class Meals(NamedTuple):
    """What one kind of predator eats at each lag, or log mass ratio on the rate mesh."""

    preference: Array  # the kernel's weight
    gain: Array  # r, the share of its own mass that the predator gains from one meal

    def jump_kernels(self, weights: Array) -> Array:
        """Kernels whose convolution with prey biomass is each shift's rate times w / (K A w^α)."""
        return weights * (self.preference / self.gain)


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
