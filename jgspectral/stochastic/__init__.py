"""The stochastic model: individuals, the master equation, linear noise and Langevin."""

from ._ensemble import ensemble, with_expected
from ._individuals import simulate
from ._langevin import langevin
from ._linear_noise import fluctuations, noise_matrices, stationary_fluctuations
from ._master import simulate_lattice

__all__ = [
    "ensemble",
    "fluctuations",
    "langevin",
    "noise_matrices",
    "simulate",
    "simulate_lattice",
    "stationary_fluctuations",
    "with_expected",
]
