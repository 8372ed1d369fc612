"""The analytic results, derived with SymPy. Run them with ``python -m derivations``.

Each module in MODULES has a docstring, whose first line is its title, and a function ``steps``.
"""

from . import balances, fluctuations, food_web, langevin, plane_waves, power_law, small_meals

MODULES = (power_law, small_meals, fluctuations, langevin, balances, plane_waves, food_web)
