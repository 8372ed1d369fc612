"""A food web from all the parts of a saved model."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..._model.component import naming
from ..._model.gear import Gear
from ..._model.plankton import Plankton, Resource
from ..._model.species import Species
from ..._model.starvation import Starvation
from ..._model.web import FoodWeb
from ..._tools.errors import collecting_warnings
from ..gears import with_observed_yield
from .account import Account
from .extensions import extensions_of
from .gears import gear_rows, saved_gears
from .objects import SavedModel
from .resources import SavedResource, saved_resources
from .species import SavedSpecies
from .temperature import saved_temperature


class Import(NamedTuple):
    saved: SavedModel
    web: FoodWeb
    account: Account
    resource_rows: list[int | None]  # for each of the web's resources, as in SavedResource


@np.errstate(all="ignore")  # a stale table may hold anything, and is only tried against the arrays
def imported(source: Any, ignore: str | Iterable[str] | None = ()) -> Import:
    """Read a saved model. With ``ignore=None``, what a web cannot do is left out in silence."""
    saved = SavedModel(source)
    account = Account(saved.where, ignore or ())
    extensions = extensions_of(saved, account)
    parts = [SavedSpecies(saved, k, account) for k in range(len(saved.names))]
    resources = saved_resources(saved, extensions.several_resources, account)
    temperature, niches = None, list[Any]()
    if extensions.thermal_search or extensions.thermal_maintenance:
        temperature, niches = saved_temperature(saved, parts, extensions, account)
    if ignore is not None:
        account.close()
    if not resources:  # a web has a plankton, even if nobody meets it
        resources = {"plankton": _unused_plankton(saved)}

    meets = np.array([each.meets_prey for each in parts])
    shares = {name: (meets * each.interaction).tolist() for name, each in resources.items()}
    species, pairs = [], gear_rows(saved)
    with naming(saved.where):
        for k, each in enumerate(parts):
            processes: dict[str, Any] = {"temperature": niches[k]} if niches else {}
            if extensions.starvation:
                processes["starvation"] = Starvation(each.row.cells["starv_coef"])
            fields: dict[str, Any] = each.fields | {"processes": processes or None}
            fields |= (
                {"plankton_interaction": shares["plankton"][k]} if "plankton" in shares else {}
            )
            with collecting_warnings():
                species.append(with_observed_yield(Species(**fields), pairs))
        gears = saved_gears(saved, species, [each.bins for each in parts], account)
        others = [
            Resource(name=name, interaction=dict(zip(saved.names, shares[name], strict=True)), **f)
            for name, (f, _, _) in resources.items()
            if name != "plankton"
        ]
        web = FoodWeb(
            species=species,
            plankton=Plankton(**resources["plankton"].fields) if "plankton" in resources else None,
            resources=others,
            interaction=meets[:, None] * saved.array("interaction", (len(species),) * 2),
            gears=[Gear(**fields) for fields in gears.values()],
            temperature=temperature,
        )
    return Import(saved, web, account, [resources[name].place for name in web._resources])


def _unused_plankton(saved: SavedModel) -> SavedResource:
    fields = {"min_mass": saved.w[0] / 2, "max_mass": saved.w[0], "capacity": 1.0}
    return SavedResource(fields, np.zeros(len(saved.names)), None)
