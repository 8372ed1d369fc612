"""What every result can do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

from .._io import netcdf
from .._io.netcdf import Layout
from .._tools.errors import InputError
from .._tools.types import PathLike

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .._plots.canvas import Canvas


class Result(ABC):
    """A result converts to xarray, saves, plots, and comes back from ``jgspectral.load``."""

    kind: ClassVar[str]
    """Names the class in a file."""
    _plot_options: ClassVar[tuple[str, ...]] = ()
    """Which of the keywords ``spectrum`` and ``species`` its ``plot`` accepts."""

    @abstractmethod
    def to_xarray(self) -> xr.Dataset:
        """Convert the result to labelled arrays.

        Returns
        -------
        xarray.Dataset
            What ``save`` writes, with the model and the settings as attributes.
        """

    @classmethod
    @abstractmethod
    def from_xarray(cls, dataset: xr.Dataset) -> Self:
        """Rebuild a result from labelled arrays.

        Parameters
        ----------
        dataset : xarray.Dataset
            From ``to_xarray``.

        Returns
        -------
        result
        """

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
        """Write the result to a NetCDF file.

        Parameters
        ----------
        path : path
            An existing file is replaced only once the new one is whole.
        """
        netcdf.write_dataset(self.to_xarray(), path)

    def plot(
        self,
        path: PathLike | None = None,
        *,
        ax: Axes | Sequence[Axes] | None = None,
        spectrum: str | None = None,
        species: str | Sequence[str] | None = None,
        panel: str | None = None,
    ) -> Figure:
        """Draw the result.

        Parameters
        ----------
        path : path, optional
            A .png, .pdf or .svg file to write the figure to.
        ax : Axes or list of Axes, optional
            Where to draw the main panel, or each panel.
        spectrum : {"biomass", "number"}, optional
            What the spectra show, if the picture has any.
        species : str or list of str, optional
            The species of a food web to draw. By default all are.
        panel : str, optional
            The letter of the one panel to draw, such as ``"b"``.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .._plots.canvas import Canvas

        for name, value in (("spectrum", spectrum), ("species", species)):
            if value is not None and name not in self._plot_options:
                raise InputError(
                    f"The picture of a {type(self).__name__} has no choice of {name}. Leave it out."
                )
        canvas = Canvas(path, ax, spectrum, species, panel)
        self._draw(canvas)
        return canvas.finish()


class ArrayResult(Result):
    """A result whose fields are ``settings``, the arrays in ``layout`` and usually a ``model``."""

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
