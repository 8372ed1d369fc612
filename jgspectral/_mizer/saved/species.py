"""A species of a saved model. Each rate is its formula if that gives the array, or else a table."""

import math
from typing import Any

import numpy as np
import scipy

from ..._model.mass_table import MassTable
from ..._model.recruitment import Ricker, Shepherd
from ..._tools.checks import non_negative
from ..._tools.types import Array
from ..rows import Row
from ..species import observations
from .account import ARRAY, FORMULA, Account
from .curves import agree, power_law_or_table, table
from .kernels import saved_kernel
from .objects import SavedModel

_STOPPED = 1 - 1e-5  # with this share spawned, growth has ended
_NEGLIGIBLE_SHARE = 1e-7  # mizer sets smaller mature shares to zero
_NEGLIGIBLE_FLOW = 1e-3  # of a species' whole flow in the stored state
_MANY = 0.01  # of its biomass, in the last bin before it is lost


class SavedSpecies:
    """The keywords of ``Species`` for species k, as ``fields``.

    Only its ``bins`` count: from the egg's to the last that it can reach or is stored in.
    """

    def __init__(self, saved: SavedModel, k: int, account: Account) -> None:
        self._saved, self._k, self._account, self.row = saved, k, account, saved.rows[k]
        row, w, self._top = self.row, saved.w, float(saved.w_max[k])
        self._egg = max(row.need("w_min", "mizer"), w[0] * (1 - 1e-12))
        row.check_order(("w_min", self._egg), ("w_max", self._top))
        first, last = saved.bin_of(self._egg), min(saved.bin_of(self._top) + 1, w.size - 1)
        stops = np.flatnonzero(saved.by_species("psi")[k, first:] >= _STOPPED) + first
        stored = np.flatnonzero(saved.by_species("initial_n")[k]).max(initial=first + 1)
        self.bins = slice(first, min(last, int(max(stops.min(initial=last), stored))) + 1)
        self.w = w[self.bins]
        self.fields: dict[str, Any] = {
            "name": row.species,
            "egg_mass": self._egg,
            "efficiency": row.need("alpha", "mizer"),
            "reproductive_efficiency": row.need("erepro", "mizer", non_negative),
            "length_weight": (row.get("a", 0.01), row.get("b", 3.0)),
            **observations(row),
            **_recruitment(row, saved.function("RDD")),
        }
        self._feeding()
        self._costs()
        self._reproduction()
        self._check_the_top()

    def _values(self, slot: str) -> Array:
        values = self._saved.by_species(slot)[self._k, self.bins]
        if (below := np.maximum(-values, 0)).any():
            # Tuning leaves a few such values, which matter little if few fish have those sizes.
            numbers = self._saved.by_species("initial_n")[self._k, self.bins] * self.w
            is_slight = below.max() < 0.05 * values.max()
            if is_slight and below @ numbers <= _NEGLIGIBLE_FLOW * np.abs(values) @ numbers:
                self._note(f"negative_{slot}", "slight, and taken as zero")
            else:
                self._account.refuse(
                    f"negative_{slot}", f"{slot} below zero, or else taken as zero"
                )
        return np.maximum(values, 0)

    def _note(self, slot: str, origin: str) -> None:
        self._account.note(self.row.species, slot, origin)

    def _stated(self, *columns: str, default: float = 0.0) -> Any:
        """Numbers from the table. They are only tried against the arrays, so any may be missing."""
        cells = (self.row.cells.get(column) for column in columns)
        return [cell if isinstance(cell, float) else default for cell in cells]

    def _rate(self, slot: str, coefficient: float, exponent: float, scale: float = 1.0) -> Any:
        values = scale * self._values(slot)
        *rate, origin = power_law_or_table(self.w, values, (scale * coefficient, exponent))
        self._note(slot, origin)
        return rate

    def _feeding(self) -> None:
        fields, (gamma, q, h, external) = self.fields, self._stated("gamma", "q", "h", "E_ext")
        fields["kernel"], area = saved_kernel(self._saved, self._k, self._account)
        search, fields["search_exponent"] = self._rate("search_vol", gamma, q, area)
        self.meets_prey = search != 0
        """False for one that lives on external food alone. A Species must search all the same."""
        fields["search_volume"] = search or 1.0
        limit, n = self._rate("intake_max", h, *self._stated("n", default=2 / 3))
        fields["max_intake"], fields["intake_exponent"] = limit, n
        if (values := self._values("ext_encounter")).any():
            food, exponent = self._rate("ext_encounter", external, n)
            fields["external_food"] = food if exponent == n else table(self.w, values)

    def _costs(self) -> None:
        ks, p, k, z0, z_ext, d = self._stated("ks", "p", "k", "z0", "z_ext", "d")
        w, fields = self.w, self.fields
        if min(ks, k) >= 0 and agree(self._values("metab"), ks * w**p + k * w):
            fields |= {"maintenance": ks, "maintenance_exponent": p, "activity": k}
            self._note("metab", FORMULA)
        else:
            fields["maintenance"], fields["maintenance_exponent"] = self._rate("metab", ks, p)
        if min(z0, z_ext) >= 0 and agree(self._values("mu_b"), z0 + z_ext * w**d):
            fields |= {"mortality": z0, "size_mortality": z_ext}
            fields |= {"size_mortality_exponent": d} if "d" in self.row else {}
            self._note("mu_b", FORMULA)
        elif isinstance((rate := self._rate("mu_b", z0, 0.0))[0], MassTable) or not rate[1]:
            fields["mortality"] = rate[0]
        else:
            fields["size_mortality"], fields["size_mortality_exponent"] = rate

    def _reproduction(self) -> None:
        w, fields, mature = self.w, self.fields, self._values("maturity")
        end = self._end_of_growth(mature)
        fields["asymptotic_mass"] = end
        fields["max_mass"] = self._top if self._top < end * (1 - 1e-9) else None
        half, quarter = self._stated("w_mat", "w_mat25")
        steepness = math.log(3) / math.log(half / quarter) if half > quarter > 0 else 10.0
        if not self._egg < half < end:
            half = math.sqrt(self._egg * end)
        fields |= {"mature_mass": half, "maturity_steepness": steepness}
        if agree(mature, scipy.special.expit(steepness * np.log(w / half)), _NEGLIGIBLE_SHARE):
            self._note("maturity", FORMULA)
        else:
            fields["maturity"] = table(w, mature, most=1)
            self._note("maturity", ARRAY)

    def _check_the_top(self) -> None:
        """mizer means w_max to be the end, but its default scheme lets fish grow past it."""
        saved, last = self._saved, self._saved.bin_of(self._top)
        is_cut = saved.slot("second_order_w")["flux"].strings() not in ([], ["upwind"])
        if self.fields["max_mass"] and last + 2 < saved.w.size and not is_cut:
            self._note("w_max", "the end of life, which mizer's default scheme does not enforce")
            biomass = saved.by_species("initial_n")[self._k] * saved.w**2
            if biomass[last:].sum() > _MANY * biomass.sum():
                self._account.outgrowing.append(self.row.species)

    def _end_of_growth(self, mature: Array) -> float:
        """The asymptotic mass. On the way, the share that is spawned below it is set."""
        w, fields, spawned = self.w, self.fields, self._values("psi")
        stop = np.flatnonzero(spawned < _STOPPED).max(initial=0) + 1  # from here on, nobody grows
        below, above = w[stop - 1], w[stop] if stop < w.size else math.inf
        stated = self._stated("w_repro_max", "w_inf", "w_max")
        ends = [end for end in stated if below * (1 - 1e-9) <= end <= above * (1 + 1e-9)]
        (m,), (n,) = self._stated("m", default=1.0), self._stated("n", default=2 / 3)
        for end in ends * (m >= n):
            if agree(spawned[:stop], (mature * (w / end) ** (m - n))[:stop], _NEGLIGIBLE_SHARE):
                fields["reproduction_exponent"] = m + (fields["intake_exponent"] - n)
                self._note("psi", FORMULA)
                return end
        self._note("psi", ARRAY)
        fields["spawning"] = table(w[:stop], spawned[:stop], most=_STOPPED)
        if above == math.inf:  # it still grows at the top
            return 2 * self._top
        return ends[0] if ends else math.sqrt(below * above)


def _recruitment(row: Row, function: str) -> dict[str, Any]:
    if function == "constantRDD":
        is_old = "constant_recruitment" in row and "constant_reproduction" not in row
        column = "constant_recruitment" if is_old else "constant_reproduction"
        return {"constant_recruitment": row.need(column, function)}
    if function == "RickerRDD":
        b = row.need("ricker_b", function, non_negative)
        return {"recruitment": Ricker(), "max_recruitment": 1 / (math.e * b) if b else None}
    if function == "SheperdRDD":
        b, power = row.need("sheperd_b", function, non_negative), row.need("sheperd_c", function)
        return {"recruitment": Shepherd(power), "max_recruitment": 1 / b if b else None}
    limit = row.cells.get("R_max", row.cells.get("r_max"))
    return {"max_recruitment": None if function == "noRDD" else limit}
