"""A feeding kernel from its row of mizer's table of species."""

import math

import numpy as np
import scipy

from .._model.kernels import BoxKernel, GaussianKernel, Kernel, TruncatedGaussianKernel
from .._model.shaped_kernels import MixtureKernel, PowerLawKernel
from .._tools import checks
from .._tools.checks import non_negative, positive
from .._tools.errors import warn
from .columns import SAVE_THE_OBJECT, check_function
from .rows import Row

_KERNELS = ("lognormal", "truncated_lognormal", "box", "power_law", "gaussian_mixture")
_POWER_LAW = ("exp", "l_l", "l_r")  # the columns kernel_exp, kernel_l_l and kernel_l_r
_RATIO = "It is predator mass over prey mass: for prey of 1% of the predator, write 100."
_WIDEST_RATIO = 40  # in log mass: about the extent of mizer's grid, on which it finds its defaults


def kernel_from(row: Row) -> tuple[Kernel, float]:
    """The kernel s, and the factor from s to mizer's kernel."""
    kind = row.get("pred_kernel_type", "lognormal", check_function, _KERNELS)
    if kind == "box":
        low = max(1.0, row.need("ppmr_min", "a box kernel", non_negative))  # prey are smaller
        if (high := row.need("ppmr_max", "a box kernel")) <= 1:
            row.refuse(f"ppmr_max = {high:g} leaves it no prey. {_RATIO}")
        row.check_order(("ppmr_min", low), ("ppmr_max", high))
        return BoxKernel(low, high), math.log(high / low)
    if kind == "power_law":
        reason = "a power_law kernel"
        power, low, high = (row.need(f"kernel_{k}", reason, checks.finite) for k in _POWER_LAW)
        steepness = (row.need(f"kernel_u_{end}", reason) for end in "lr")
        return PowerLawKernel(power, math.exp(low), math.exp(high), *steepness), 1.0
    if kind == "gaussian_mixture":
        return _mixture(row)
    if "ppmr_min" in row and "pred_kernel_type" not in row:
        warn(f"{row.where}: ppmr_min is ignored, as in mizer, unless pred_kernel_type is 'box'.")
    beta, sigma = row.get("beta", 30.0, positive), row.get("sigma", 2.0, positive)
    if beta <= math.exp(-3 * sigma):
        row.refuse(f"beta = {beta:g} with sigma = {sigma:g} leaves it almost no prey. {_RATIO}")
    if beta < 0.1:
        warn(f"{row.where}: beta = {beta:g} means prey far larger than their predator. {_RATIO}")
    shape = GaussianKernel if kind == "lognormal" else TruncatedGaussianKernel
    return shape(beta, sigma), sigma * math.sqrt(2 * math.pi)


def _mixture(row: Row) -> tuple[Kernel, float]:
    """mizer scales the Gaussians so that their heights add up to 1."""
    if not all(f"kernel_{name}" in row for name in ("p", "mean", "sd")):
        row.refuse(f"a gaussian_mixture kernel has lists of parameters. {SAVE_THE_OBJECT}")
    shares, means, widths = (np.ravel(row.cells[f"kernel_{name}"]) for name in ("p", "mean", "sd"))
    kernel = MixtureKernel(shares.tolist(), np.exp(means).tolist(), widths.tolist())
    return kernel, float(math.sqrt(2 * math.pi) * shares.sum() / (shares / widths).sum())


def tilted_area(kernel: Kernel, tilt: float) -> float:
    """∫ s(z) e^{tilt·z} dz, from which the default search volume follows."""
    if isinstance(kernel, BoxKernel):
        width = math.log(kernel.max_ratio / kernel.min_ratio)
        return kernel.min_ratio**tilt * float(scipy.special.exprel(tilt * width))
    if isinstance(kernel, GaussianKernel | TruncatedGaussianKernel):
        shift = tilt * kernel.width
        inside = float(scipy.special.ndtr(math.log(kernel.mass_ratio) / kernel.width + shift))
        if isinstance(kernel, TruncatedGaussianKernel):
            inside -= float(scipy.special.ndtr(shift - 3))
        return kernel.mass_ratio**tilt * math.exp(shift**2 / 2) * inside
    return float(kernel.node_weights(1.0, _WIDEST_RATIO, tilt).sum())
