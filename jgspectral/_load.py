"""Saving any result, and bringing it back from its file."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ._io.netcdf import SWEEP_KIND, TABLE_KINDS, read_dataset, with_complex_values, write_dataset
from ._results.base import Result
from ._results.bifurcation import Bifurcation
from ._results.cohort import Cohort
from ._results.diet import Diet
from ._results.fit import Fit
from ._results.fluctuations import Fluctuations, StationaryFluctuations
from ._results.group_fits import GroupFits
from ._results.history_fit import HistoryFit
from ._results.periodic import PeriodicState
from ._results.run import Run
from ._results.simulation import Ensemble, Simulation
from ._results.stability import Stability
from ._results.steady import SteadyState
from ._results.yield_curve import YieldCurve
from ._tools.errors import InputError
from ._tools.types import PathLike

if TYPE_CHECKING:
    import xarray as xr

RESULTS: tuple[type[Result], ...] = (
    Run,
    SteadyState,
    Stability,
    Bifurcation,
    Cohort,
    Simulation,
    Ensemble,
    Fluctuations,
    StationaryFluctuations,
    Fit,
    YieldCurve,
    Diet,
    GroupFits,
    HistoryFit,
    PeriodicState,
)


def save(result: Result | xr.Dataset, path: PathLike) -> None:
    """Write any result to a NetCDF file, from which ``load`` brings it back.

    Parameters
    ----------
    result : result or xarray.Dataset
        A Dataset must be as a function of this package gave it, such as ``sensitivity``.
    path : path
        An existing file is replaced only once the new one is whole.
    """
    write_dataset(dataset_of(result), path)


def dataset_of(result: Any) -> xr.Dataset:
    """The Dataset that stands for a result in its file. Any other object is refused."""
    if isinstance(result, Result):
        return result.to_xarray()
    if not hasattr(result, "data_vars") or result.attrs.get("kind") not in (
        SWEEP_KIND,
        *TABLE_KINDS,
    ):
        raise InputError(
            f"This needs a whole result of jgspectral, got {type(result).__name__}. Other labelled "
            "arrays have their own to_netcdf and plot."
        )
    return result


def load(path: PathLike) -> Result | xr.Dataset:
    """Read a saved result into memory.

    Files hold no code. Where the model had a Python function, the loaded one has its name, and
    says so if it is called.

    Parameters
    ----------
    path : path
        A NetCDF file from ``save``, ``sweep`` or a command, of this or an earlier release.

    Returns
    -------
    result
        Of the class that was saved, such as ``Run`` or ``xarray.Dataset``.

    Examples
    --------
    >>> import jgspectral as jg
    >>> system = jg.discretize(jg.read_scenario("stability").model, dx=0.1)
    >>> jg.steady_state(system).save("steady.nc")
    >>> jg.load("steady.nc").settings["dx"]
    0.1
    """
    return result_in(read_dataset(path), path)


def result_in(dataset: xr.Dataset, path: PathLike) -> Any:
    """The result that a dataset from the file ``path`` holds."""
    kind = dataset.attrs.get("kind")
    if kind == SWEEP_KIND:
        return dataset
    if kind in TABLE_KINDS:
        return with_complex_values(dataset)
    for cls in RESULTS:
        if cls.kind == kind:
            return cls._from_file(dataset, path)
    raise InputError(f"{path} holds a result of the unknown kind {kind!r}. Upgrade jgspectral.")
