"""What every result can do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Self

from .._io import netcdf
from .._io.netcdf import Layout
from .._tools.errors import InputError
from .._tools.types import PathLike

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

    from .._plots.canvas import Canvas


class Result(ABC):
    """A result converts to xarray, saves, plots, and comes back from ``jgspectral.load``."""

    kind: ClassVar[str]
    """Names the class in a file."""
    _plot_options: ClassVar[tuple[str, ...]] = ()
    """Those of ``spectrum`` and ``species`` that its picture heeds."""

    @abstractmethod
    def to_xarray(self) -> xr.Dataset:
        """The result as labelled arrays, with the model and the settings as attributes."""

    @classmethod
    @abstractmethod
    def from_xarray(cls, dataset: xr.Dataset) -> Self:
        """The inverse of ``to_xarray``."""

    @classmethod
    def _from_file(cls, dataset: xr.Dataset, path: PathLike) -> Self:
        try:
            return cls.from_xarray(dataset)
        except (KeyError, TypeError) as error:
            raise InputError(
                f"{path} lacks a part of a {cls.kind} ({error}). Open it with xarray."
            ) from None

    @abstractmethod
    def _draw(self, canvas: Canvas) -> None: ...

    def save(self, path: PathLike) -> None:
        """Write a NetCDF file. An existing one is replaced only once the new one is whole."""
        netcdf.write_dataset(self.to_xarray(), path)

    def plot(
        self,
        path: PathLike | None = None,
        *,
        ax: Any = None,
        spectrum: str | None = None,
        species: Any = None,
    ) -> Figure:
        """Draw the result and return the figure; with ``path``, write it there too.

        ax
            A Matplotlib Axes for the main panel, or a list with one for each panel.
        spectrum
            ``"biomass"`` or ``"number"``, where the picture has spectra.
        species
            The names of those of a food web to draw. By default all are.
        """
        from .._plots.canvas import Canvas

        for name, value in (("spectrum", spectrum), ("species", species)):
            if value is not None and name not in self._plot_options:
                raise InputError(
                    f"The picture of a {type(self).__name__} has no choice of {name}. Leave it out."
                )
        canvas = Canvas(path, ax, spectrum, species)
        self._draw(canvas)
        return canvas.finish()


class ArrayResult(Result):
    """A dataclass of ``settings``, mostly a ``model``, and what ``layout`` lists."""

    layout: ClassVar[Layout]
    """Each field's name, dimensions and description. A field that is None is left out."""
    settings: dict[str, Any]

    def to_xarray(self) -> xr.Dataset:
        import xarray as xr

        variables = netcdf.variables(self.layout, vars(self))
        attributes = netcdf.file_attributes(self.kind, getattr(self, "model", None), self.settings)
        return xr.Dataset(variables, attrs=attributes)

    @classmethod
    def from_xarray(cls, dataset: xr.Dataset) -> Self:
        arrays = netcdf.stored_arrays(dataset, *(name for name, _, _ in cls.layout))
        fields = {name: array if array.ndim else array.item() for name, array in arrays.items()}
        fields["settings"] = netcdf.stored_settings(dataset)
        if "model" in dataset.attrs:
            fields["model"] = netcdf.stored_model(dataset)
        return cls(**fields)
