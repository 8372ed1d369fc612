"""Watching what leaves through the top during a run."""

from ..._community.budget import OUTFLOW_LIMIT
from ..._community.system import warn_of_outflow
from ..._model.model import Model


class OutflowWatch:
    """Adds up the share of the biomass that leaves in each step, and warns once if it is large.

    ``whose`` stands before "biomass" in the warning.
    """

    def __init__(self, model: Model, whose: str) -> None:
        self._model, self._whose, self._share = model, whose, 0.0

    def add(self, share: float, t: float) -> None:
        if share > 0 and self._share <= OUTFLOW_LIMIT:
            self._share += share / (1 + share)
            if self._share > OUTFLOW_LIMIT:
                amount = f"By t = {t:.3g}, more than {OUTFLOW_LIMIT:.1%} of {self._whose} biomass"
                warn_of_outflow(amount, self._model)
