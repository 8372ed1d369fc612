"""Watching what leaves through the top during a run."""

import numpy as np

from .._operator.budget import REAL_SHARE
from .._operator.operator import Evaluation
from .._operator.system import System, warn_of_outflow
from .._tools.types import Array


class OutflowWatch:
    """Adds up the biomass that leaves, each step's as a share of the biomass then. Warns once."""

    def __init__(self, system: System, cells: int, whose: str) -> None:
        """The density that is watched lies on the top ``cells`` cells."""
        self._model, self._whose, self._share = system.model, whose, 0.0
        self._mass = np.exp(system.dx * np.arange(cells + system._operator.reach))

    def add(self, evaluation: Evaluation, u: Array, t: float, h: float) -> None:
        leaving = h * evaluation.beyond @ self._mass[u.size :]
        if leaving > 0 and self._share <= REAL_SHARE:
            self._share += leaving / (np.einsum("i,i", u, self._mass[: u.size]) + leaving)
            if self._share > REAL_SHARE:
                amount = f"By t = {t:.3g}, more than {REAL_SHARE:.1%} of {self._whose} biomass"
                warn_of_outflow(amount, self._model)
