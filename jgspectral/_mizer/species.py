"""A species from its row of mizer's table, with mizer's defaults."""

import math
from typing import Any

from .._model.species import Species
from .._tools.checks import non_negative, positive
from .._tools.errors import InputError, warn
from .columns import SIZES, UNSUPPORTED
from .kernels import kernel_from, tilted_area
from .rows import Check, Row


def species_from(row: Row, kappa: float, lambda_: float, n: float) -> Species:
    for column, remedy in UNSUPPORTED.items():
        if row.cells.get(column):
            row.refuse(f"{column} = {row.cells[column]:g} is not supported. {remedy}")
    try:
        fields, w_inf = _sizes(row)
        fields |= _physiology(row, fields, w_inf, n)
        fields |= _feeding(row, fields, kappa, lambda_)
        z0 = row.get("z0", 0.6 * w_inf ** (n - 1), non_negative)
    except (OverflowError, ZeroDivisionError):
        row.refuse("its defaults cannot be computed. Check its exponents n, p and b, and sigma.")
    limit = "r_max" if "r_max" in row and "R_max" not in row else "R_max"
    return Species(
        name=row.species,
        **fields,
        reproductive_efficiency=row.get("erepro", 1.0, non_negative),
        max_recruitment=row.get(limit, math.inf, _limit),
        mortality=z0,
        size_mortality=row.get("z_ext", 0.0, non_negative),
        size_mortality_exponent=row.get("d", fields["intake_exponent"] - 1),
        plankton_interaction=row.get("interaction_resource", 1.0, non_negative),
        external_food=row.get("E_ext", None, non_negative) or None,
        **observations(row),
    )


def observations(row: Row) -> dict[str, Any]:
    """The targets for calibration."""
    return {
        "observed_biomass": row.get("biomass_observed", None, non_negative) or None,
        "observed_above": row.get("biomass_cutoff", None, non_negative),
        "observed_yield": row.get("yield_observed", None, non_negative),
    }


def _limit(name: str, value: float) -> float:
    """Check a limit, which is positive and may be infinite."""
    return value if value == math.inf else positive(name, value, "Write Inf for no limit.")


def _mass(name: str, value: float) -> float:
    return positive(name, value, "It is a mass in grams.")


def _share(name: str, value: float, upper: str = "1)") -> float:
    if not (0 < value < 1 or (value == 1 and upper == "1]")):
        raise InputError(
            f"{name} must lie in (0, {upper}, got {value:g}. It is a share: for 60%, write 0.6."
        )
    return value


def _sizes(row: Row) -> tuple[dict[str, Any], float]:
    """The fields of ``Species`` that are sizes, and w_inf, from which other defaults follow."""
    a, b = row.get("a", 0.01, positive), row.get("b", 3.0, positive)
    has_lengths = "a" in row and "b" in row  # mizer converts no length by the defaults
    ignored = [key for key in row.cells if key[:2] == "l_" and f"w{key[1:]}" not in row]

    def mass(size: str, default: float | None = None, check: Check = _mass) -> Any:
        """The column that gives this size, for messages, and the mass."""
        name, length = f"w_{size}", has_lengths and row.get(f"l_{size}", None, positive)
        if length and name not in row:
            return f"{name} (from l_{size})", a * length**b
        value = row.get(name, default, check)
        if length and not math.isclose(a * length**b, value, rel_tol=0.01):
            warn(
                f"{row.where}: l_{size} = {length:g} means a mass of {a * length**b:g}, but {name} "
                f"= {value:g} is used, as in mizer. Delete one of them, or check a and b."
            )
        return name, value

    given = [size for size in SIZES if f"w_{size}" in row or (has_lengths and f"l_{size}" in row)]
    if not given:
        row.refuse("w_inf is missing. Give the asymptotic mass, or w_max, or l_inf with a and b.")
    if ignored and not has_lengths:
        warn(
            f"{row.where}: without both a and b, {' and '.join(ignored)} cannot become a mass, and "
            "is ignored, as in mizer. Give a and b of w = a l^b."
        )
    top = mass(given[0])
    end_of_growth = mass("repro_max") if "repro_max" in given[1:] else top
    largest = mass("max", check=_limit) if "max" in given[1:] else ("w_max", 1.5 * top[1])
    egg, mature, quarter = mass("min", 0.001), mass("mat", top[1] / 4), mass("mat25")
    for limit in (top, end_of_growth, largest):
        row.check_order(egg, mature, limit)
    if quarter[1] is None:
        steepness, row.defaults["w_mat25"] = 10.0, mature[1] / 3**0.1
    else:
        row.check_order(quarter, mature)
        steepness = math.log(3) / math.log(mature[1] / quarter[1])
    return {
        "egg_mass": egg[1],
        "mature_mass": mature[1],
        "asymptotic_mass": end_of_growth[1],
        "max_mass": largest[1] if largest[1] < end_of_growth[1] * (1 - 1e-9) else None,
        "maturity_steepness": steepness,
        "length_weight": (a, b),
    }, top[1]


def _physiology(row: Row, sizes: dict[str, Any], w_inf: float, default_n: float) -> dict[str, Any]:
    n, p, m = row.get("n", default_n), row.get("p", 0.7), row.get("m", 1.0)
    if m < n:
        row.refuse(f"m = {m:g} must not be below n = {n:g}. Raise m; 1 is usual.")
    alpha = row.get("alpha", 0.6, _share, "1]")
    h = row.get("h", lambda: _intake_from_age(row, sizes, w_inf, n, alpha), _limit)

    def ks() -> float:
        if h == math.inf:
            row.refuse("ks is missing, and has no default where h is Inf. Give it; 0 is for none.")
        return row.get("fc", 0.2, non_negative) * alpha * h * sizes["mature_mass"] ** (n - p)

    return {
        "efficiency": alpha,
        "max_intake": h,
        "intake_exponent": n,
        "maintenance": row.get("ks", ks, non_negative),
        "maintenance_exponent": p,
        "activity": row.get("k", 0.0, non_negative),
        "reproduction_exponent": m,
    }


def _intake_from_age(
    row: Row, sizes: dict[str, Any], w_inf: float, n: float, alpha: float
) -> float:
    """The default of h: the maximum intake at which a fish at feeding level f0 matures on time."""
    egg, mature = sizes["egg_mass"], sizes["mature_mass"]

    def von_bertalanffy() -> float | None:
        if (rate := row.get("k_vb", None, positive)) is None:
            return None
        length = (mature / w_inf) ** (1 / sizes["length_weight"][1])
        if (age := row.get("t0", 0.0) - math.log(1 - length) / rate) <= 0:
            row.refuse(f"t0 and k_vb give {age:g} as its age at maturity. Give age_mat, or h.")
        return age

    if (age := row.get("age_mat", von_bertalanffy, positive)) is None:
        return 30.0
    f0, fc = row.get("f0", 0.6, _share, "1]"), row.get("fc", 0.2, non_negative)
    row.check_order(("fc", fc), ("f0", f0))
    growth = (mature ** (1 - n) - egg ** (1 - n)) / (1 - n) if n != 1 else math.log(mature / egg)
    return growth / (age * alpha * (f0 - fc))


def _feeding(row: Row, fields: dict[str, Any], kappa: float, lambda_: float) -> dict[str, Any]:
    kernel, area = kernel_from(row)

    def gamma() -> float:
        if fields["max_intake"] == math.inf:
            row.refuse("gamma is missing, and has no default where h is Inf. Give it.")
        f0 = row.get("f0", 0.6, _share)
        return (
            fields["max_intake"] * f0 / ((1 - f0) * kappa * area * tilted_area(kernel, lambda_ - 2))
        )

    return {
        "kernel": kernel,
        "search_volume": row.get("gamma", gamma, positive) * area,
        "search_exponent": row.get("q", lambda_ - 2 + fields["intake_exponent"]),
    }
