"""From the states of a time stepper to a result."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ..._operator.system import AnySystem
from ..._results.run import Run
from ..._tools.types import Array, SettingsTable
from ..binning import Bins
from .rosenbrock import Stepper


class Recorder:
    """Makes Runs of a system on these bins. ``settings`` must have the ``start_time``."""

    def __init__(self, system: AnySystem, bins: Bins, settings: SettingsTable) -> None:
        self._system, self._bins, self._settings = system, bins, settings
        equations, selectivity = system._equations, system._equations.selectivity
        self._selectivity = None if selectivity is None else bins.average(selectivity)
        empty = np.zeros(equations.cell_count)
        self._no_catch = 0 * equations.catch_rates(empty, settings["start_time"])

    def run(self, times: Array, steppers: Sequence[Stepper]) -> Run:
        """The Run with a snapshot of each stepper, which stands at one of the times."""
        system, bins = self._system, self._bins
        states = [system._equations.density(np.maximum(each.y, 0), each.t) for each in steppers]
        efforts = [system.model._effort_at(each.t) for each in steppers]
        caught = np.array([self._no_catch + each.totals for each in steppers])
        return Run(
            t=times,
            x=bins.x,
            width=bins.width,
            u=np.array([bins.average(u) for u in states]),
            model=system.model,
            settings=self._settings,
            statistics=dataclasses.replace(steppers[-1].statistics),
            distance=np.array([each.distance for each in steppers]),
            selectivity=self._selectivity,
            effort=None if efforts[0] is None else np.array(efforts),
            caught=caught if caught.size else None,
            unbinned=(system.x, states[-1]) if bins.size > 1 else None,
        )
