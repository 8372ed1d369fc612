"""Any saved result, back from its file."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ._io.netcdf import SWEEP_KIND, read_dataset
from ._results.base import Result
from ._results.bifurcation import Bifurcation
from ._results.cohort import Cohort
from ._results.diet import Diet
from ._results.fit import Fit
from ._results.fluctuations import Fluctuations, StationaryFluctuations
from ._results.group_fits import GroupFits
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
)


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
        Of the class that was saved, such as ``Run``. A sweep is an ``xarray.Dataset``.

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
    for cls in RESULTS:
        if cls.kind == kind:
            return cls._from_file(dataset, path)
    raise InputError(f"{path} holds a result of the unknown kind {kind!r}. Upgrade jgspectral.")
