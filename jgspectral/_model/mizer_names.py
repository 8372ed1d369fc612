"""What the parameters of the R package mizer are called here."""

from collections.abc import Collection

_OF_MODEL = {
    "w_max": "x_max, the natural logarithm of that mass",
    "w_inf": "x_max or mortality.onset, both natural logarithms of mass",
    "w_min": "x_birth, the natural logarithm of that mass",
    "min_w_pp": "x_min, the natural logarithm of that mass",
    "w_pp_cutoff": "x_birth, the natural logarithm of that mass",
    "beta": "the kernel's mass_ratio",
    "sigma": "the kernel's width",
    "ppmr_min": "a box kernel's min_ratio",
    "ppmr_max": "a box kernel's max_ratio",
    "alpha": "efficiency (the paper's α is search_exponent)",
    "gamma": "search_volume, which is gamma × sigma × √(2π)",
    "q": "search_exponent",
    "kappa": "the amplitude of held",
    "lambda": "the slope of held, which is 1 − lambda",
    "z0": "mortality, or its rate",
    "knife_edge_size": "the onset of a knife edge, the natural logarithm of that mass",
}


def pointer(key: str, known: Collection[str]) -> str:
    """A sentence on what to write for an unknown ``key`` that is mizer's; else nothing."""
    ours = _OF_MODEL.get(str(key).rstrip("_"))
    return "" if ours is None or key in known else f"That is mizer's name. Here it is {ours}."
