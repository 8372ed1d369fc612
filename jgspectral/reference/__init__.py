"""Slow and obvious methods, to check and to time the fast ones against."""

from ._direct import direct_rhs, meal_rates
from ._euler import paper_method
from ._gillespie import direct_gillespie
from ._mizer import mizer_method

__all__ = ["direct_gillespie", "direct_rhs", "meal_rates", "mizer_method", "paper_method"]
