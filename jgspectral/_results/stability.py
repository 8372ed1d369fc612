"""The result of ``stability``."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._tools.types import Array
from .steady import SteadyState

if TYPE_CHECKING:
    import xarray as xr

    from .._plots.canvas import Canvas


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stability(SteadyState):
    """A ``SteadyState`` with the leading modes of its Jacobian: u + ε Re(v e^{λt}).

    Attributes
    ----------
    eigenvalues : ndarray
        λ by falling real part. Of a complex pair, the one with positive imaginary part is first.
    eigenvectors : ndarray
        v[mode, cell]. It is zero on held cells, and v over the local scale of u peaks at 1.
    error : float
        The estimated distance of the leading eigenvalue from its limit as dx → 0, with the panels,
        the rate mesh and all tolerances. It is infinite if round-off hides the limit, or there
        seems to be none.
    converged : bool
        Whether ``error`` is below 1% of the slowest mode's rate, or of the growth rate.
    decided : bool
        Whether ``stable`` also holds as dx → 0, which can be certain even if ``error`` is large.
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
        caveat = "" if self.converged else ", not converged in dx"
        return f"Stability({self._describe_grid()}, {words}{caveat}{self._describe_absences()})"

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
        """The period of the leading mode; infinite if its frequency is negligible or uncertain."""
        frequency = abs(self.eigenvalues[0].imag)
        # At a hundredth of the growth rate, a disturbance changes e^600-fold within a period.
        resolved = frequency > max(self.error, 0.01 * abs(self.growth_rate))
        return float(2 * math.pi / frequency) if resolved and not self.verdict_only else math.inf

    @property
    def stable(self) -> bool:
        """Whether the leading eigenvalue has a negative real part."""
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
