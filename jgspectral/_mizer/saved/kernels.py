"""The feeding kernels of a saved model, which it keeps as Fourier transforms or as a full array."""

from contextlib import suppress

import numpy as np

from ..._model.kernels import Kernel
from ..._model.shaped_kernels import TableKernel
from ..._tools.errors import InputError, collecting_warnings
from ..._tools.types import Array
from ..kernels import kernel_from
from ..rows import Row
from .account import ARRAY, FORMULA, Account
from .curves import agree
from .objects import SavedModel

_ROUND_OFF = 1e-13  # of a kernel's peak: what its Fourier transform leaves uncertain


def saved_kernel(saved: SavedModel, k: int, account: Account) -> tuple[Kernel, float]:
    """The kernel s of species k, and the factor from s to mizer's kernel."""
    row, z = saved.rows[k], saved.dx * np.arange(1, saved.w_full.size)
    values = (_from_array if saved.has_full_kernel else _from_transform)(saved, k, account)
    noise = _ROUND_OFF * np.abs(values).max()
    # The table may not say that a Gaussian was truncated.
    for cells in (row.cells, row.cells | {"pred_kernel_type": "truncated_lognormal"}):
        with suppress(InputError, OverflowError), collecting_warnings():
            kernel, area = kernel_from(Row(row.where, cells))
            # A box may end on a bin, so the value on either side of z will do.
            sides = [area * kernel(z + shift) for shift in (-1e-12, 1e-12)]
            if agree(values, np.where(np.isclose(values, sides[0]), *sides), noise):
                account.note(row.species, "pred_kernel", FORMULA)
                return kernel, area
    if (values < -noise).any() or not (values > noise).any():
        row.refuse("its predation kernel is negative, or zero for all prey.")
    account.note(row.species, "pred_kernel", ARRAY)
    return TableKernel(np.exp(z).tolist(), np.where(values > noise, values, 0).tolist()), 1.0


def _from_transform(saved: SavedModel, k: int, account: Account) -> Array:
    """The kernel at the mass ratios of 1, 2, … bins. Predation has it in the reverse order."""
    shape = len(saved.names), saved.w_full.size
    feeding, killing = (
        np.fft.ifft(saved.array(f"ft_pred_kernel_{e}", shape)[k]).real for e in "ep"
    )
    has_means = saved.slot("second_order_w")["bin_average"].strings() == ["1"]
    if not (has_means or agree(feeding[1:], killing[:0:-1], _ROUND_OFF * np.abs(feeding).max())):
        account.refuse("ft_pred_kernel_p", "a kernel for killing that differs from that for eating")
    return feeding[1:]


def _from_array(saved: SavedModel, k: int, account: Account) -> Array:
    """The kernel at those ratios, from an array [predator, prey] that depends on them alone."""
    count, full = saved.w.size, saved.w_full.size
    pairs = saved.array("pred_kernel", (len(saved.names), count, full))[k]
    lags = np.arange(full - count, full)[:, None] - np.arange(full)
    last = saved.bin_of(saved.w_max[k])
    values = pairs[last, ::-1][count - 1 - last :]  # for the largest, from the lag 0 on
    values = np.pad(values, (0, full - values.size))
    used = slice(saved.bin_of(saved.rows[k].need("w_min", "mizer")), last + 1)
    expected = np.where(lags > 0, values[np.maximum(lags, 0)], pairs * (lags == 0))
    if not agree(pairs[used], expected[used], _ROUND_OFF * values.max()):
        account.refuse(
            "pred_kernel",
            "a kernel that takes larger prey or changes with the predator's size, without which "
            "that of the largest holds for all",
        )
    return values[1:]
