"""The columns of mizer's tables: which are read, which are refused, and which give a warning."""

import difflib
import re
from collections.abc import Collection

from .._io.cells import is_blank, is_number_like
from .._io.table import Table
from .._tools import checks
from .._tools.errors import InputError, warn

SIZES = ("inf", "repro_max", "max")  # in the order in which they stand for the asymptotic mass
_ALL_SIZES = [f"{measure}_{size}" for measure in "wl" for size in (*SIZES, "min", "mat", "mat25")]

SAVE_THE_OBJECT = "In R, save the model with saveParams(), and read that file instead."
_OTHER_RECRUITMENT = (
    "mizer uses it only with another kind of recruitment (RDD), and a table does not say whether "
    f"that is on. {SAVE_THE_OBJECT}"
)
UNSUPPORTED = {
    "D_ext": "A web has no spread in size but that of the jumps, so this model cannot be run here.",
    **dict.fromkeys(("ricker_b", "sheperd_b", "sheperd_c"), _OTHER_RECRUITMENT),
    **dict.fromkeys(("constant_reproduction", "constant_recruitment"), _OTHER_RECRUITMENT),
}
"""Columns that are an error unless they hold 0, and the remedy for each."""

SPECIES_TEXT = ("species", "pred_kernel_type")
SPECIES_NUMBERS = (
    *_ALL_SIZES,
    *("a", "b", "beta", "sigma", "ppmr_min", "ppmr_max", "alpha", "q", "n", "p", "m", "h"),
    *("age_mat", "k_vb", "t0", "ks", "k", "gamma", "f0", "fc", "z0", "z_ext", "d", "erepro"),
    *("R_max", "r_max", "interaction_resource", "E_ext"),
    *("kernel_exp", "kernel_l_l", "kernel_u_l", "kernel_l_r", "kernel_u_r"),
    *("biomass_observed", "biomass_cutoff", "yield_observed"),
    *UNSUPPORTED,
)
GEAR_TEXT = ("species", "gear", "sel_func")
CURVE_NUMBERS = (
    *("knife_edge_size", "knife_edge_length", "l25", "l50", "l25_right", "l50_right"),
    *("sigmoidal_weight", "sigmoidal_sigma"),
)
GEAR_NUMBERS = (*CURVE_NUMBERS, "catchability", "yield_observed")
OF_GEARS = (*GEAR_TEXT, *GEAR_NUMBERS)

# These serve mizer's plots and tuning, or a kernel that is refused by its name.
_IGNORED = (
    *("w_min_idx", "is_background", "linecolour", "linetype", "legend_name"),
    *("number_observed", "number_cutoff", "catch_observed"),
    *("kernel_p", "kernel_mean", "kernel_sd"),
)
_KNOWN = {*SPECIES_TEXT, *SPECIES_NUMBERS, *OF_GEARS, *_IGNORED}
_FORMER = {"interaction_p": "interaction_resource"}
_ARGUMENTS = ("effort", "kappa", "lambda", "resource_rate", "w_pp_cutoff", "min_w_pp", "r_pp")
# The columns of mizer's extension packages and of published models, by the process that they add.
_EXTENSIONS = {
    "temperature": r"temp_(min|max|opt)|encounterpred_scale|metab_(min|range)|ea_\w+",
    "starvation": r"starv\w*",
    "further resources": r"(rho|avail)_\w+|interaction_(?!res|p$)\w+",
    "refuges": "refuge_user|blocked_pred|bad_pred|satiation",
    "discards and damage by gear": "discard|gear_mort",
    "seasonal spawning": "(spawning|vonmises)_(mu|kappa|r0)",
    "other rules of mortality": "z0pre|z0exp|mu_mat",
}


def check_function(column: str, name: str, known: Collection[str]) -> str:
    """Check the name of a kernel or of a selectivity function, which in R may be the user's own."""
    if name not in known:
        hint = checks.suggestion(name, known)
        raise InputError(
            f"{column} {name!r} is not known. {hint} If it is your own: {SAVE_THE_OBJECT}"
        )
    return name


def near_miss(name: str, wanted: Collection[str]) -> str | None:
    """The column that an unknown name was probably meant to be."""
    if name in _KNOWN:
        return None
    if _FORMER.get(name) in wanted:
        return _FORMER[name]
    bare = {_bare(column): column for column in reversed(list(wanted))}
    # Of a short name, one letter more or less is another word.
    long = [key for key in bare if len(key) > 3 or key == _bare(name)]
    found = difflib.get_close_matches(_bare(name), long, n=1, cutoff=0.75)
    return bare[found[0]] if found else None


def _bare(name: str) -> str:
    """The name without letter case, separators or a unit in brackets."""
    return re.sub(r"[(\[].*|[\W_]|(?<=inf)inity", "", name.casefold())


def renaming_advice(name: str, meant: str) -> str:
    """Say what the column would mean, so that a length is not renamed as a mass."""
    if meant not in _ALL_SIZES:
        return f"If it is {meant!r}, rename it."
    if meant.startswith("l_") or re.search(r"(?i)len|(?<![a-z])[cm]m(?![a-z])", name):
        return f"If {name!r} is a length in cm, rename it 'l{meant[1:]}', and give a and b."
    return f"If it is {meant!r}, a mass in grams, rename it."


def warn_of_ignored(table: Table, columns: Collection[int], wanted: Collection[str]) -> None:
    """Warn of each of these unread columns that seems meant to change the model."""
    extended: dict[str, list[str]] = {}
    for k in columns:
        name, cells = table.header[k], {cell for cell in table.rows[k] if not is_blank(cell)}
        ignored = f"{table.source}: the column {name!r} is ignored, as in mizer."
        processes = [key for key, names in _EXTENSIONS.items() if re.fullmatch(names, name.lower())]
        if not name:
            if cells and all(map(is_number_like, cells)):
                warn(f"{table.source}: a column of numbers has no name, and is ignored. Name it.")
        elif name.lower() in _ARGUMENTS:
            warn(f"{ignored} Give it as a keyword.")
        elif processes:
            if cells - {"0"}:
                extended.setdefault(processes[0], []).append(name)
        elif (meant := near_miss(name, wanted)) and meant not in table.header:
            warn(f"{ignored} {renaming_advice(name, meant)}")
    for process, names in extended.items():
        warn(
            f"{table.source}: extensions of mizer use {', '.join(names)} for {process}. That is "
            f"left out here, so results will differ. {SAVE_THE_OBJECT}"
        )
