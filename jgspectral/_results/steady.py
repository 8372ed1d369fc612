"""The results of ``steady_state`` and ``stability``."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._discretize import discretize
from .._io import netcdf
from .._operator.equations import INVADES
from .._tools.errors import InputError
from .._tools.types import Array
from .base import Result
from .indicators import fitted_slope, overlap
from .presentation import presentation

if TYPE_CHECKING:
    import xarray as xr

    from .._plots.canvas import Canvas


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SteadyState(Result):
    """A density ``u`` on the cells ``x`` for which du/dt = 0.

    ``residual`` is the largest relative change in u that would balance the equations at the
    present rates. Unlike du/dt itself, it depends on neither the units nor dx.

    For a food web, ``u`` has a row for each species and a last one for the plankton, and ``R0`` is
    the number of eggs that one recruit of each species lays in its life.
    """

    kind = "steady_state"
    _plot_options = ("spectrum", "species")
    x: Array
    u: Array
    residual: float
    model: Any
    settings: dict[str, Any]
    selectivity: Array | None = None
    R0: Array | None = None
    _system: Any = None

    def __repr__(self) -> str:
        return f"SteadyState({self._grid_words()}, residual={self.residual:.1e}{self._emptiness()})"

    def _emptiness(self) -> str:
        if self.empty:
            return ", the sea is empty"
        groups = {"extinct": self.extinct, "able to invade": self.invaders}
        return "".join(f", {word}: {' '.join(names)}" for word, names in groups.items() if names)

    def _grid_words(self) -> str:
        return f"{self.settings['equation']} equation, dx={self.settings['dx']:g}"

    @property
    def system(self) -> Any:
        """The system that this state belongs to. That of a loaded state is built anew."""
        return self._system or discretize(self.model, **self.settings)

    @property
    def empty(self) -> bool:
        """Whether the recruits die before they have grown, or all species have died out."""
        return presentation(self.model).is_empty(self.x, self.u)

    @property
    def extinct(self) -> tuple[str, ...]:
        """The species of a food web that are absent and could not come back."""
        return tuple(name for name, r0 in self._absent().items() if r0 <= INVADES)

    @property
    def invaders(self) -> tuple[str, ...]:
        """The species of a food web that are absent, but would multiply if a few were let in."""
        return tuple(name for name, r0 in self._absent().items() if r0 > INVADES)

    def _absent(self) -> dict[str, float]:
        if self.R0 is None:
            return {}
        rows = zip(self.model.species, self.R0, self.u, strict=False)
        return {name: r0 for name, r0, u in rows if not u.any()}

    def slope(self, lower: float | None = None, upper: float | None = None) -> float:
        """The least-squares slope of log u over lower ≤ x < upper. The exponent γ is 1 − slope.

        The default range is from x_recruit to the onset of senescence.
        """
        shown = presentation(self.model)
        sizes = shown.log_range(lower, upper)
        slope = float(
            fitted_slope(
                self.x, overlap(self.x, self.settings["dx"], *sizes), shown.consumers(self.u)
            )
        )
        if math.isnan(slope):
            raise InputError(
                f"There is no slope between x = {sizes[0]:g} and {sizes[1]:g}: the spectrum dies "
                "out in that range, or the range is within one cell. Plot it and choose another."
            )
        return slope

    def indicators(
        self, lower: float | None = None, upper: float | None = None, large: float | None = None
    ) -> xr.Dataset:
        """As for a Run. Those of a food web include ``R0``."""
        dataset = SteadyState.to_xarray(self)
        return presentation(self.model).indicators(dataset, (lower, upper, large))

    def to_xarray(self) -> xr.Dataset:
        dataset = presentation(self.model).dataset(
            self.x,
            None,
            u=self.u,
            width=np.full(self.x.size, self.settings["dx"]),
            selectivity=self.selectivity,
            effort=self.model._effort_at(0.0),
            R0=self.R0,
        )
        attributes = netcdf.file_attributes(self.kind, self.model, self.settings)
        return dataset.assign(residual=self.residual).assign_attrs(attributes)

    @classmethod
    def from_xarray(cls, dataset: xr.Dataset) -> Self:
        return cls(**cls._stored_fields(dataset))

    @classmethod
    def _stored_fields(cls, dataset: xr.Dataset) -> dict[str, Any]:
        arrays = presentation(model := netcdf.stored_model(dataset)).stored(dataset)
        return {name: arrays.get(name) for name in ("u", "selectivity", "R0")} | {
            "x": dataset["x"].values,
            "residual": float(dataset["residual"]),
            "model": model,
            "settings": netcdf.stored_settings(dataset),
        }

    def _draw(self, canvas: Canvas) -> None:
        from .._plots.steady import draw_steady

        draw_steady(canvas, self.to_xarray(), self.indicators(), self.empty)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stability(SteadyState):
    """A steady state with the leading modes of its Jacobian: u + ε Re(v e^{λt}).

    eigenvalues
        λ by falling real part. Of a complex pair, the one with positive imaginary part is first.
    eigenvectors
        v[mode, cell], zero on held cells, and 1 times the local scale of u where it is largest.
    error
        The estimated distance of the leading eigenvalue from its limit as dx → 0, with the panels,
        the rate mesh and all tolerances. It is infinite if round-off hides the limit, or there
        seems to be none.
    converged
        Whether that error is small: below 1% of the slowest mode's rate, or of the growth rate.
    decided
        Whether ``stable`` holds in that limit too. It can, however large the error.
    """

    kind = "stability"
    eigenvalues: Array
    eigenvectors: Array
    error: float
    converged: bool
    decided: bool = None  # type: ignore[assignment]  # older files and callers leave it out

    def __post_init__(self) -> None:
        if self.decided is None:
            object.__setattr__(self, "decided", bool(abs(self.growth_rate) > self.error))

    def __repr__(self) -> str:
        words = self._verdict()
        if math.isinf(self.error) and not self.decided:
            words = f"leading eigenvalue not known, {words}"
        elif not self.verdict_only:
            value = self.eigenvalues[0] if math.isfinite(self.period) else self.growth_rate
            words = f"leading eigenvalue {value:.4g}, {words}"
        doubt = "" if self.converged else ", not converged in dx"
        return f"Stability({self._grid_words()}, {words}{doubt}{self._emptiness()})"

    def _verdict(self) -> str:
        verdict = ("stable" if self.stable else "unstable") if self.decided else "undecided"
        return f"{verdict}, only the verdict is known" if self.verdict_only else verdict

    @property
    def verdict_only(self) -> bool:
        """Whether ``stable`` can be trusted, but not one digit of the eigenvalue."""
        return bool(self.decided and self.error >= abs(self.eigenvalues[0]) / 2)

    @property
    def growth_rate(self) -> float:
        """The real part of the leading eigenvalue."""
        return float(self.eigenvalues[0].real)

    @property
    def period(self) -> float:
        """The period of the leading mode; infinite if its frequency is negligible or in doubt."""
        frequency = abs(self.eigenvalues[0].imag)
        # At a hundredth of the growth rate, a disturbance changes e^600-fold within a period.
        resolved = frequency > max(self.error, 0.01 * abs(self.growth_rate))
        return float(2 * math.pi / frequency) if resolved and not self.verdict_only else math.inf

    @property
    def stable(self) -> bool:
        return self.growth_rate < 0

    def to_xarray(self) -> xr.Dataset:
        # NetCDF has no complex numbers.
        dims = ("mode", "spectrum", "x") if self.eigenvectors.ndim == 3 else ("mode", "x")
        return (
            super()
            .to_xarray()
            .assign(
                eigenvalue_real=("mode", self.eigenvalues.real),
                eigenvalue_imag=("mode", self.eigenvalues.imag),
                eigenvector_real=(dims, self.eigenvectors.real),
                eigenvector_imag=(dims, self.eigenvectors.imag),
                error=self.error,
                converged=np.int8(self.converged),
                decided=np.int8(self.decided),
            )
        )

    @classmethod
    def _stored_fields(cls, dataset: xr.Dataset) -> dict[str, Any]:
        modes = {
            f"{name}s": dataset[f"{name}_real"].values + 1j * dataset[f"{name}_imag"].values
            for name in ("eigenvalue", "eigenvector")
        }
        quality = {"error": float(dataset["error"]), "converged": bool(dataset["converged"])}
        if "decided" in dataset:
            quality["decided"] = bool(dataset["decided"])
        return super()._stored_fields(dataset) | modes | quality

    def _draw(self, canvas: Canvas) -> None:
        from .._plots.steady import draw_steady

        draw_steady(canvas, self.to_xarray(), self.indicators(), self.empty, self._verdict())


def check_steady(steady: Any) -> SteadyState:
    if not isinstance(steady, SteadyState):
        raise InputError(
            f"steady must come from jgspectral.steady_state(system), got {type(steady).__name__}."
        )
    return steady
