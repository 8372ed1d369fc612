"""The model's equations as SymPy expressions, and the expansions that are applied to them.

Expressions are written in the symbols of ``jgspectral.symbolic.notation``.
"""

from . import notation
from ._jump_growth import jump_growth_terms
from ._kramers_moyal import kramers_moyal
from ._log_mass_equation import log_mass_equation
from ._power_law import power_law_condition
from ._preference import kernel_expression
from ._van_kampen import van_kampen

__all__ = [
    "jump_growth_terms",
    "kernel_expression",
    "kramers_moyal",
    "log_mass_equation",
    "notation",
    "power_law_condition",
    "van_kampen",
]
