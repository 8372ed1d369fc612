"""How a steady state answers small changes of its parameters, whether lasting or periodic."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..._io import netcdf
from ..._model.patterns import numeric_parameters
from ..._operator.envelope import FLOOR
from ..._operator.system import AnySystem
from ..._results.steady import SteadyState, check_steady
from ..._tools import checks
from ..._tools.errors import InputError, SolverError, collecting_warnings, warn
from ..._tools.gmres import gmres
from ..._tools.progress import progress_bar
from ..._tools.threads import one_thread
from ..._tools.types import Array
from .steady_state import as_result, steady_state

if TYPE_CHECKING:
    import xarray as xr

_STEP = 1e-5  # the relative change over which the equations themselves are differenced
_ACCURACY = 1e-9  # of the linear solves


@one_thread()
def sensitivity(
    steady: SteadyState,
    parameters: str | Iterable[str],
    *,
    frequency: ArrayLike | None = None,
    lower: float | None = None,
    upper: float | None = None,
    large: float | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Find the elasticity d ln y / d ln p of each indicator y to each parameter p.

    A parameter that is zero cannot change by a share of itself, so its elasticities are 0, with a
    warning. Those of an indicator that is zero are NaN.

    Parameters
    ----------
    steady : SteadyState
        From ``steady_state``.
    parameters : str or list of str
        Paths as for ``replace``. A pattern such as ``"species.*.max_recruitment"`` names many.
    frequency : float or array_like, optional
        Angular frequencies ω, which are 2π over a period. The result is then the complex response
        H: as p varies by the share ε cos ωt, y varies by the share ε Re(H e^{iωt}). Only a stable
        state settles into that.
    lower, upper, large : float, optional
        As for ``steady.indicators``.
    progress : bool, optional
        Show a progress bar; by default, on a terminal only.

    Returns
    -------
    xarray.Dataset
        Each indicator over ``parameter``, any list of ``frequency``, and a web's ``species``.

    Examples
    --------
    >>> import jgspectral as jg
    >>> steady = jg.steady_state(jg.discretize(jg.read_scenario("shelf").model, dx=0.1))
    >>> found = jg.sensitivity(steady, "gears.*.effort")["biomass"]
    >>> round(float(found.sel(parameter="gears.trawl.effort", species="giant")), 1)
    -1.1
    """
    import xarray as xr

    values = numeric_parameters(check_steady(steady).model, parameters)
    omegas = _frequencies(frequency)
    if zeros := [path for path, value in values.items() if value == 0]:
        warn(
            f"{', '.join(zeros):.300}: the elasticity to a parameter that is zero is 0, however "
            "much a change would matter. Give it a small value to see that."
        )
    response, rows = _Response(steady, (lower, upper, large), frequency is not None), []
    with progress_bar(len(values), "sensitivity", progress) as bar, collecting_warnings():
        for path, value in values.items():
            rows.append(response.to(path, value, omegas))
            bar.update()
    base, changes = response.indicators, np.array(rows)  # [parameter, frequency, indicator, …]
    with np.errstate(divide="ignore", invalid="ignore"):
        relative = changes / np.where(response.values == 0, np.nan, response.values)
    found = xr.Dataset(
        {
            name: (("parameter", "frequency", *each.dims), relative[:, :, k])
            for k, (name, each) in enumerate(base.data_vars.items())
        },
        {"parameter": list(values), "value": ("parameter", list(values.values()))}
        | {"frequency": omegas, **base.coords},
        netcdf.file_attributes("sensitivity", steady.model, steady.settings) | base.attrs,
    )
    return (
        found if np.asarray(frequency).ndim else found.squeeze("frequency", drop=frequency is None)
    )


def _frequencies(given: ArrayLike | None) -> Array:
    omegas = np.atleast_1d(checks.real_array("frequency", 0 if given is None else given))
    if omegas.ndim != 1 or not omegas.size or not (np.isfinite(omegas) & (omegas >= 0)).all():
        raise InputError(f"frequency must be one or more numbers from 0 up, got {given!r:.60}.")
    return omegas


class _Response:
    """The derivatives of a state's indicators with respect to the logarithm of a parameter."""

    def __init__(self, steady: SteadyState, sizes: Any, is_periodic: bool) -> None:
        self._steady, self._system, self._sizes = steady, steady.system, sizes
        self._y, self._is_periodic = steady.u[self._system.free], is_periodic
        self._scale = self._y + FLOOR * self._system._equations.scale(self._y)
        # A lifetime's eggs have no value at an instant.
        self.indicators = steady.indicators(*sizes).drop_vars(["R0"] * is_periodic, errors="ignore")
        self.values = self._listed(steady)

    def _listed(self, state: SteadyState) -> Array:
        found = state.indicators(*self._sizes)
        return np.array([found[name].values for name in self.indicators])

    def _changed(self, path: str, value: float) -> AnySystem | None:
        """None if the value is not allowed, as beyond an efficiency of 1."""
        try:
            model: Any = self._steady.model.replace({path: value})
            return type(self._system)(model, self._system._equations.settings)
        except InputError:
            return None

    def to(self, path: str, value: float, omegas: Array) -> Array:
        """[frequency, indicator, …]."""
        sides = {step: self._changed(path, value * (1 + step)) for step in (-_STEP, _STEP)}
        alike = {step: s for step, s in sides.items() if s is not None and self._is_alike(s)}
        is_moved = any(not np.array_equal(each.x, self._system.x) for each in alike.values())
        if self._is_periodic and (is_moved or not alike):
            raise InputError(f"{path} moves the cells, so it cannot oscillate. Leave it out.")
        if not alike:
            return np.array([self._by_solving_again(path, value)])
        (low, below), (high, above) = (
            alike if len(alike) == 2 else alike | {0: self._system}
        ).items()

        def derivative(change: Array, first: AnySystem, second: AnySystem) -> Array:
            pairs = (first, low), (second, high)
            ends = [as_result(s, np.maximum(self._y + step * change, 0)) for s, step in pairs]
            return (self._listed(ends[1]) - self._listed(ends[0])) / (high - low)

        rows = []
        for omega in omegas.tolist():
            first, second, own = (
                _dynamic(s, omega).at(self._y) for s in (below, above, self._system)
            )
            change = self._solved(own, omega, (second.change - first.change) / (high - low), path)
            row = derivative(change.real, below, above)
            if self._is_periodic:
                row = row + 1j * derivative(change.imag, self._system, self._system)
            rows.append(row)
        return np.array(rows)

    def _is_alike(self, other: AnySystem) -> bool:
        """Whether the equations are smooth in between: they have the same cells and shifts."""
        ours, theirs = self._system._equations, other._equations
        return (
            (ours.shape, ours.parts, ours.mesh_spacing)
            == (theirs.shape, theirs.parts, theirs.mesh_spacing)
            and np.allclose(ours.positions, theirs.positions, rtol=0, atol=0.1 * other.dx)
            and np.array_equal(ours.operator.map.shifts, theirs.operator.map.shifts)
        )

    def _solved(self, linear: Any, omega: float, push: Array, path: str) -> Array:
        """(iω − J)⁻¹ times the push."""
        sigma, scale = 1j * omega if omega else 0.0, self._scale
        frozen = linear.resolvent(sigma + linear.negligible_rate)

        def product(z: Array) -> Array:
            return frozen(sigma * z * scale - linear.times(z * scale)) / scale

        right = frozen(push) / scale
        found, _ = gmres(product, right, _ACCURACY, restart=150, cycles=4)
        if not np.linalg.norm(product(found) - right) <= 1e3 * _ACCURACY * np.linalg.norm(right):
            raise SolverError(
                f"The response to {path} was not found. The state may be at a bifurcation, where "
                "it is infinite: check it with stability."
            )
        return found * scale

    def _by_solving_again(self, path: str, value: float) -> Array:
        """For a parameter that adds cells on either side: over a step of about one cell."""
        step = self._system.dx / max(1.0, abs(value) * path.rpartition(".")[2].startswith("x_"))
        ends = {}
        for each in (-step, step):
            if (system := self._changed(path, value * (1 + each))) is not None:
                ends[each] = self._listed(steady_state(system, guess=self._steady))
        if not ends:
            raise InputError(f"{path} cannot be changed alone from {value:g}. Leave it out.")
        (low, below), (high, above) = (ends if len(ends) == 2 else ends | {0: self.values}).items()
        return (above - below) / (high - low)


def _dynamic(system: AnySystem, omega: float) -> Any:
    return system._equations if omega else system._equations.for_newton()
