"""What the parameters of the R package mizer are called here."""

from collections.abc import Collection

OF_SPECIES = {
    "w_min": "egg_mass",
    "w_mat": "mature_mass",
    "w_inf": "asymptotic_mass",
    "w_repro_max": "asymptotic_mass",
    "w_max": "max_mass",
    "alpha": "efficiency",
    "q": "search_exponent",
    "h": "max_intake",
    "n": "intake_exponent",
    "ks": "maintenance",
    "p": "maintenance_exponent",
    "k": "activity",
    "m": "reproduction_exponent",
    "erepro": "reproductive_efficiency",
    "R_max": "max_recruitment",
    "z0": "mortality",
    "z_ext": "size_mortality",
    "d": "size_mortality_exponent",
    "E_ext": "external_food",
    "interaction_resource": "plankton_interaction",
    "biomass_observed": "observed_biomass",
    "biomass_cutoff": "observed_above",
    "yield_observed": "observed_yield",
}
OF_PLANKTON = {
    "min_w_pp": "min_mass",
    "w_pp_cutoff": "max_mass",
    "kappa": "capacity",
    "resource_rate": "regrowth",
    "r_pp": "regrowth",
}
_OF_MODEL = {
    "w_max": "x_max, the natural logarithm of that mass",
    "w_inf": "x_max or mortality.onset, both natural logarithms of mass",
    "w_min": "x_birth, the natural logarithm of that mass",
    "min_w_pp": "x_min, the natural logarithm of that mass",
    "w_pp_cutoff": "x_birth, the natural logarithm of that mass",
    "alpha": "efficiency (the paper's α is search_exponent)",
    "q": "search_exponent",
    "kappa": "the amplitude of held",
    "lambda": "the slope of held, which is 1 − lambda",
    "z0": "mortality, or its rate",
    "knife_edge_size": "the onset of a knife edge, the natural logarithm of that mass",
}
_OF_BOTH = {
    "beta": "the kernel's mass_ratio",
    "sigma": "the kernel's width",
    "ppmr_min": "a box kernel's min_ratio",
    "ppmr_max": "a box kernel's max_ratio",
    "gamma": "search_volume, which is gamma × sigma × √(2π)",
}
_OF_WEB = OF_SPECIES | OF_PLANKTON | {"lambda": "the plankton's capacity_exponent, 1 − lambda"}
_WEB_KEYS = ("plankton", "egg_mass", "capacity")


def mizer_name_hint(key: str, known: Collection[str]) -> str:
    """A hint on what to write instead of ``key`` if it is a name of mizer's, or else ""."""
    names = _OF_WEB if any(each in known for each in _WEB_KEYS) else _OF_MODEL
    ours = (names | _OF_BOTH).get(str(key).rstrip("_"))
    return "" if ours is None or key in known else f"That is mizer's name. Here it is {ours}."
