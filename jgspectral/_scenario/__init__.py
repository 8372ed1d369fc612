"""Scenarios: a model with the settings of a computation, as TOML."""

from .._io.built_in import BUILT_IN, built_in_text
from .reading import read_scenario
from .scenario import RANDOM_KEYS, STEP_KEYS, Scenario
from .writing import write_scenario

__all__ = [
    "BUILT_IN",
    "RANDOM_KEYS",
    "STEP_KEYS",
    "Scenario",
    "built_in_text",
    "read_scenario",
    "write_scenario",
]
