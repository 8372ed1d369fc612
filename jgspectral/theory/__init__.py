"""Results for an unbounded spectrum, which need no grid: power laws and plane waves on them."""

from ._approximations import asymptotic_exponent, lambert_exponent, metabolic_exponent
from ._plane_waves import balancing_mortality, plane_wave_growth_rate
from ._power_law import power_law_condition, power_law_exponent

__all__ = [
    "asymptotic_exponent",
    "balancing_mortality",
    "lambert_exponent",
    "metabolic_exponent",
    "plane_wave_growth_rate",
    "power_law_condition",
    "power_law_exponent",
]
