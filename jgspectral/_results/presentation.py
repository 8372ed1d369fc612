"""What depends on the kind of model in a result: its arrays in a file, indicators and pictures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol

from .._model.model import Model
from .._model.web import FoodWeb
from .._tools.types import Array
from .of_community import CommunityPresentation
from .of_web import WebPresentation

if TYPE_CHECKING:
    import xarray as xr

Sizes = tuple[float | None, float | None, float | None]


class Presentation(Protocol):
    """Sizes are as users give them for that kind of model: (lower, upper, large)."""

    widest_bin: float
    """That whose indicators need no warning."""

    def dataset(self, x: Array, t: Array | None, **arrays: Any) -> xr.Dataset:
        """Of ``u`` and ``width``, and of ``selectivity``, ``effort`` and the like unless None."""

    def stored(self, dataset: xr.Dataset) -> dict[str, Any]:
        """The arrays that went into such a dataset."""

    def indicators(self, dataset: xr.Dataset, sizes: Sizes) -> xr.Dataset: ...

    def consumers(self, u: Array) -> Array:
        """All that are not plankton, as one spectrum."""

    def log_range(self, lower: float | None, upper: float | None) -> tuple[float, float]:
        """A checked range of x. By default it is the body of the consumers' spectrum."""

    @property
    def free_from(self) -> float:
        """The least x at which there are consumers that are solved for."""

    def is_empty(self, x: Array, u: Array) -> bool: ...


def presentation(model: Any) -> Presentation:
    kinds: dict[type, Any] = {Model: CommunityPresentation, FoodWeb: WebPresentation}
    return next(kinds[cls] for cls in type(model).__mro__ if cls in kinds)(model)
