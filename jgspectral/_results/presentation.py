"""The part of a result that depends on the kind of model: its arrays in a file, and indicators."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol

from .._model.model import Model
from .._model.web import FoodWeb
from .._tools.types import Array
from .indicators import Sizes
from .of_community import CommunityPresentation
from .of_web import WebPresentation

if TYPE_CHECKING:
    import xarray as xr


class Presentation(Protocol):
    """Sizes are as users give them: log masses for a Model, and masses for a FoodWeb."""

    widest_bin: float
    """The widest bin in x from which indicators are computed without a warning."""

    def dataset(self, x: Array, t: Array | None, **arrays: Any) -> xr.Dataset:
        """Label ``u``, ``width`` and any of ``selectivity``, ``effort`` and the like."""

    def stored(self, dataset: xr.Dataset) -> dict[str, Any]:
        """The inverse of ``dataset``: its arrays, by name."""

    def indicators(self, dataset: xr.Dataset, sizes: Sizes) -> xr.Dataset: ...

    def consumers(self, u: Array) -> Array:
        """The summed density of everything but the resources of a web."""

    def log_range(self, lower: float | None, upper: float | None) -> tuple[float, float]:
        """A checked range of x. By default it leaves out both ends of the consumers' spectrum."""

    @property
    def free_from(self) -> float:
        """The least x at which there are consumers that are solved for."""

    def is_empty(self, x: Array, u: Array) -> bool: ...


def presentation(model: Model | FoodWeb) -> Presentation:
    return WebPresentation(model) if isinstance(model, FoodWeb) else CommunityPresentation(model)
