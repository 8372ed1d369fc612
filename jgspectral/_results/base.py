"""What every result can do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar, Self

from .._io.netcdf import write_dataset
from .._types import PathLike

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


class Result(ABC):
    """A result converts to xarray, saves, plots, and comes back from ``jgspectral.load``."""

    kind: ClassVar[str]
    """Names the class in a file."""

    @abstractmethod
    def to_xarray(self) -> xr.Dataset:
        """The result as labelled arrays, with the model and the settings as attributes."""

    @classmethod
    @abstractmethod
    def from_xarray(cls, dataset: xr.Dataset) -> Self:
        """The inverse of ``to_xarray``."""

    @abstractmethod
    def _draw(self) -> Figure: ...

    def save(self, path: PathLike) -> None:
        """Write a NetCDF file. An existing one is replaced only once the new one is whole."""
        write_dataset(self.to_xarray(), path)

    def plot(self, path: PathLike | None = None) -> Figure:
        """Draw the result and return the figure; with ``path``, write it there too."""
        from .._plots.style import finish

        return finish(self._draw(), path)
