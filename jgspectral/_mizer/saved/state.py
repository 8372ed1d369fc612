"""The state that a saved model stores."""

from typing import Any, NamedTuple

import numpy as np

from ..._io.r_data import RValue
from ..._model.forcing import EffortTable
from ..._model.gear import selected_at
from ..._operator.settings import Settings
from ..._results.run import Run
from ..._results.statistics import Statistics
from ..._tools.types import Array
from .web import Import, imported


class Stored(NamedTuple):
    """Densities per unit mass, on mizer's bins."""

    t: float
    fish: Array  # [species, bin of w]
    resources: dict[str, Array]  # on w_full


def stored(found: Import, snapshot: int = 0) -> Stored:
    """The initial state of a MizerParams, or this snapshot of a MizerSim.

    A MizerParams has the first time in its tables of temperature or plankton, or else 0.
    """
    saved, web, history = found.saved, found.web, found.saved.simulation
    count, full = len(saved.names), saved.w_full.size
    if history is not None:
        times = saved.times(history.slot("n"), "n")
        t, others = times[snapshot], history.slot("n_other")
        fish = saved.array("n", (times.size, count, saved.w.size), history.slot("n"))[snapshot]
        own = saved.array("n_pp", (times.size, full), history.slot("n_pp"))[snapshot]
        components = others.labels(1)  # a list [time, component]
        place = snapshot % times.size + times.size * [*components, "MR"].index("MR")
        is_there = isinstance(others.data, list) and place < len(others)
        several = others.data[place] if is_there else RValue()
    else:
        tables = [each for each in web._varying.values() if isinstance(each, EffortTable)]
        t = min((each.times[0] for each in tables), default=0.0)
        fish, own = saved.by_species("initial_n"), saved.array("initial_n_pp", (full,))
        several = saved.slot("initial_n_other")["MR"]
    shape = len(saved.slot("initial_n_other")["MR"]) // full, full
    resources = {
        name: own if row is None else saved.array("resources", shape, several)[row]
        for name, row in zip(web._resources, found.resource_rows, strict=True)
    }
    if not all(np.isfinite(each).all() and each.min() >= 0 for each in (fish, *resources.values())):
        saved.refuse("its stored state is negative or infinite.")
    return Stored(float(t), fish, resources)


def stored_run(source: Any, snapshot: int = 0) -> Run:
    """The stored state as a run with one time, on cells that are centred on mizer's masses w.

    Each species has the number and the biomass that mizer gives it.
    """
    found = imported(source, ignore=None)
    saved, web, state = found.saved, found.web, stored(found, snapshot)
    w, x, count = saved.w_full, np.log(saved.w_full), len(saved.names)
    u = np.zeros((count + len(state.resources), w.size))
    u[:count, -saved.w.size :] = state.fish * saved.dw_full[-saved.w.size :] / saved.dx
    for row, (name, density) in zip(u[count:], state.resources.items(), strict=True):
        # A cell that an end of the resource cuts has the biomass of the nearest bin inside.
        resource = web._resources[name]
        inside = resource._contains(w) | (density > 0)
        biomass = np.interp(x, x[inside], (density * w**2)[inside]) if inside.any() else 0
        row[:] = biomass / w * (resource._share_of_cells(x, saved.dx) > 0)
    selectivity = [
        web.gears[gear]._catchabilities[name]
        * selected_at(gear, web.gears[gear].selectivity[name], w, web.species[name].length_weight)
        for gear, name in web._targets
    ]
    effort = web._effort_at(state.t)
    run = Run(
        t=np.array([state.t]),
        x=x,
        width=np.full(x.size, saved.dx),
        u=u[None],
        model=web,
        settings=Settings(dx=saved.dx, equation="mvf").recorded()
        | {"stored_in": saved.source.name},
        statistics=Statistics(),
        distance=np.zeros(1),
        selectivity=np.array(selectivity) if web.gears else None,
        effort=None if effort is None else effort[None],
        caught=np.zeros((1, len(selectivity))) if web.gears else None,
    )
    vars(run)["_file"] = saved.source.absolute()
    return run
