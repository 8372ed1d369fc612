"""Closed formulas for the exponent γ when all prey are B times lighter than their predator."""

import math

from scipy.special import wrightomega

from .._model.kernels import DeltaKernel
from .._tools import checks
from .._tools.errors import InputError
from ._kernel_integrals import refuse_web


def lambert_exponent(mass_ratio: float, *, efficiency: float, search_exponent: float) -> float:
    """Compute the exponent γ of the steady power law for a single size of prey, in closed form.

    For a DeltaKernel it is exact under "mvf", and the first order in K/B under "jump".

    Parameters
    ----------
    mass_ratio, efficiency, search_exponent : float
        The predator:prey mass ratio B, and K and α as in ``Model``.

    Returns
    -------
    float
        γ = 1 + α/2 + W((B/K) log B) / (2 log B), with W the Lambert function.
    """
    log_ratio, log_argument = _logarithms(mass_ratio, efficiency)
    # Wright's ω(y) is W(e^y), without the overflow.
    return _exponent(float(wrightomega(log_argument)), log_ratio, search_exponent)


def asymptotic_exponent(mass_ratio: float, *, efficiency: float, search_exponent: float) -> float:
    """Approximate ``lambert_exponent`` for large y = (B/K) log B, by W(y) ≈ log y − log log y.

    Parameters
    ----------
    mass_ratio, efficiency, search_exponent : float
        The predator:prey mass ratio B, and K and α as in ``Model``.

    Returns
    -------
    float
        γ = (3 + α)/2 + (log log B − log K − log log y) / (2 log B).
    """
    log_ratio, log_argument = _logarithms(mass_ratio, efficiency)
    if log_argument < 1:
        raise InputError(
            f"mass_ratio = {mass_ratio:g} and efficiency = {efficiency:g} give (B/K) log B = "
            f"{math.exp(log_argument):.3g}, but the expansion needs at least e. "
            "Use lambert_exponent."
        )
    return _exponent(log_argument - math.log(log_argument), log_ratio, search_exponent)


def metabolic_exponent(mass_ratio: float, *, efficiency: float) -> float:
    """Compute the exponent γ that follows from metabolic rates that scale as w^{3/4}.

    It is not a result of the jump-growth model, and is here for comparison.

    Parameters
    ----------
    mass_ratio, efficiency : float
        The predator:prey mass ratio B, and K as in ``Model``.

    Returns
    -------
    float
        γ = 7/4 − log K / log B.
    """
    log_ratio, _ = _logarithms(mass_ratio, efficiency)
    return 1 + 3 / 4 - math.log(efficiency) / log_ratio


def _logarithms(mass_ratio: float, efficiency: float) -> tuple[float, float]:
    """log B and log((B/K) log B), from checked input."""
    refuse_web(mass_ratio)
    log_ratio = math.log(DeltaKernel(mass_ratio).mass_ratio)
    return log_ratio, log_ratio - math.log(checks.efficiency(efficiency)) + math.log(log_ratio)


def _exponent(lambert: float, log_ratio: float, search_exponent: float) -> float:
    return 1 + (checks.finite("search_exponent", search_exponent) + lambert / log_ratio) / 2
