"""The resources of a saved model: mizer's own, perhaps forced by therMizer, and mizerMR's."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._tools.checks import non_negative
from ..._tools.types import Array
from ..rows import Row
from .account import ARRAY, Account
from .curves import power_law_or_table, table
from .objects import SavedModel, label

_DYNAMICS = ("resource_semichemostat", "resource_logistic", "resource_constant")


class SavedResource(NamedTuple):
    fields: dict[str, Any]  # the keywords of Plankton
    interaction: Array  # with each species
    place: int | None  # its row among mizerMR's, or None for mizer's own


def saved_resources(saved: SavedModel, several: bool, account: Account) -> dict[str, SavedResource]:
    """The resources that are not empty, by name. ``several`` says that mizerMR is in use."""
    shape, found = saved.w_full.shape, {}
    (row, *_) = *saved.table(saved.slot("resource_params"), "resource_params"), Row("", {})
    row.cells["w_max"] = row.cells.get("w_pp_cutoff")
    row.cells["dynamics"] = [*saved.slot("resource_dynamics").strings(), "resource_dynamics"][0]
    arrays = (saved.array(name, shape) for name in ("cc_pp", "rr_pp", "initial_n_pp"))
    if fields := _fields(saved, "plankton", row, *arrays, account=account):
        # interaction_p is the name of this column in older objects.
        column = "interaction_p" if "interaction_p" in saved.rows[0] else "interaction_resource"
        met = [each.get(column, 1.0, non_negative) for each in saved.rows]
        found["plankton"] = SavedResource(fields, np.array(met), None)
    if not several:
        return found
    if found:  # under mizerMR, nobody grazes mizer's own resource
        account.refuse("initial_n_pp", "mizer's own resource beside those of mizerMR")
        found.clear()
    if saved.has_full_kernel:
        account.refuse("mizerMR_kernel", "a kernel set by hand, which mizerMR's feeding overlooks")
    data = saved.slot("other_params")
    frames = data["MR"]["resource_params"], data["other"]["MR"]["resource_params"]
    rows = saved.table(max(frames, key=len), "resource_params")
    shares = saved.array("interaction", (len(saved.names), None), data["MR"]["interaction"])
    values = data["MR"]["capacity"], data["MR"]["rate"], saved.slot("initial_n_other")["MR"]
    stacks = [saved.array("resources", (shares.shape[1], *shape), each) for each in values]
    for k, own in enumerate(zip(*stacks, strict=True)):
        row = rows[k] if k < len(rows) else Row("", {})
        name = row.cells.get("resource") or label(
            [*values[0].labels(0)[k:], f"resource {k + 1}"][0]
        )
        if name in found:
            saved.refuse(f"two of its resources have the name {name!r}.")
        if fields := _fields(saved, name, row, *own, account=account):
            found[name] = SavedResource(fields, shares[:, k], k)
    return found


def _fields(
    saved: SavedModel, name: str, row: Row, *arrays: Array, account: Account
) -> dict[str, Any]:
    """The keywords of Plankton from the capacity, the rate and the state, all per unit mass."""
    (capacity, rate, state), w, times = arrays, saved.w_full, None
    dynamics, data = row.cells.get("dynamics", _DYNAMICS[0]), saved.slot("other_params")["other"]
    cutoff = _number(row.cells.get("w_max"))
    if dynamics == "plankton_forcing" and data["n_pp_array"].is_numeric and cutoff:
        times = saved.times(data["ocean_temp"], "ocean_temp")
        logarithms = saved.array("n_pp_array", (times.size, w.size), data["n_pp_array"])
        capacity = np.where(w < cutoff, 10**logarithms / saved.dw_full, 0)
    elif dynamics == "resource_constant":
        capacity = state
    elif dynamics not in _DYNAMICS:
        account.refuse(dynamics, f"R code for the {name}, without which it regrows as usual")
    if not np.isfinite(capacity).all() or min(capacity.min(), rate.min()) < 0:
        saved.refuse(f"the capacity or the rate of its {name} is negative or infinite.")
    is_held = times is not None or dynamics == "resource_constant"
    if not is_held and ((state > 0) & (capacity == 0) & (rate == 0)).any():
        account.refuse("initial_n_pp", f"sizes of the {name} that are stored but never regrow")
    if not (inside := np.flatnonzero(np.atleast_2d(capacity).any(axis=0))).size:
        return {}
    bins = slice(inside[0], inside[-1] + 1)
    w, capacity, stated = w[bins], (capacity * w)[..., bins], row.cells
    fields = _ends(saved, bins, stated.get("w_min"), stated.get("w_max"))
    if times is not None:
        account.note(name, "capacity", f"{ARRAY} over time")
        return fields | {"capacity": table(w, capacity, times=times)}
    kappa, slope, factor, n = (_number(stated.get(k)) for k in ("kappa", "lambda", "r_pp", "n"))
    *found, origin = power_law_or_table(w, capacity, (kappa, 1 - slope))
    fields["capacity"], fields["capacity_exponent"] = found
    account.note(name, "capacity", origin)
    if not is_held:
        *found, origin = power_law_or_table(w, rate[bins], (factor, n - 1))
        fields |= {"regrowth": found[0] or table(w, rate[bins]), "regrowth_exponent": found[1]}
        fields["logistic"] = dynamics == "resource_logistic"
        account.note(name, "regrowth", origin)
    return fields


def _ends(saved: SavedModel, bins: slice, lower: Any, upper: Any) -> dict[str, Any]:
    """The stated ends if they enclose just these bins, and else those midway between two bins."""
    first, last, step = saved.w_full[bins.start], saved.w_full[bins.stop - 1], math.exp(saved.dx)
    if not first / step * (1 + 1e-9) < _number(lower) <= first:
        lower = first / math.sqrt(step) if bins.start else first
    if not last <= _number(upper) < last * step * (1 + 1e-9):
        upper = last * math.sqrt(step)
    return {
        "min_mass": lower,
        "max_mass": float(np.clip(upper, last * (1 + 1e-11), last * step / (1 + 1e-11))),
    }


def _number(cell: Any) -> float:
    return cell if isinstance(cell, float) else 0.0
