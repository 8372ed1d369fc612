"""A food web: species, resources, who meets whom, and fishing."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._tools import checks
from .._tools.errors import InputError
from .._tools.types import Array
from .by_name import ByName, check_known, check_name, named_parts
from .component import UnsavedFunction
from .forcing import Forcing, value_at
from .gear import Gear
from .parameters import WIDEST_SPAN, AnyModel
from .plankton import Plankton, Resource
from .process import Environment, Process
from .species import Species
from .temperature import TemperatureResponse, as_forcing, check_celsius, checked_temperature

MOST_SPECIES = 500
"""The interaction matrix, and the memory that Newton's method needs, grow as the square of this."""
_LEAST_DIET = 1e-6  # of a kernel's area


@dataclass(frozen=True, kw_only=True, repr=False)
class FoodWeb(AnyModel):
    """Species that eat each other and a plankton, grow by jumps, reproduce and are fished.

    Parameters
    ----------
    species : list of Species
        At most 500. They are kept by name: ``web.species["cod"]``.
    plankton : Plankton
        The food of the smallest. It can be left out if there are ``resources``.
    interaction : float, array_like, DataFrame, DataArray or dict of dicts, optional
        θ[predator][prey], the share of a prey species that a predator meets. A matrix without
        labels is in the order of the species, and one number holds for all pairs.
    gears : list of Gear, optional
        They are kept by name too.
    mass_unit, time_unit, volume_unit : str, optional
        The names of the units, for labels and files; nothing is converted. Without a
        ``volume_unit``, amounts are those of the whole sea.
    description : str, optional
        Any text. It is kept in files.
    resources : list of Resource, optional
        Further prey that does not grow, such as the benthos. They are kept by name too.
    temperature : float, TemperatureTable, callable or dict, optional
        The temperature in °C, for species with a process that responds to it, such as ``Q10``. A
        callable is a function of t, and a dict has a temperature for each realm by name.
    effort_factor : float, optional
        It multiplies the efforts of all gears, at all times.

    Examples
    --------
    >>> import jgspectral as jg
    >>> herring = jg.Species(
    ...     name="herring", egg_mass=0.001, mature_mass=90, asymptotic_mass=400, efficiency=0.6,
    ...     kernel=jg.GaussianKernel(1000, 2), search_volume=3e-10, search_exponent=0.72,
    ... )
    >>> plankton = jg.Plankton(min_mass=1e-10, max_mass=10, capacity=1e11)
    >>> jg.FoodWeb(species=[herring], plankton=plankton)
    FoodWeb(herring)
    """

    type_name = "food_web"
    roles = ("model",)
    by_name = (
        *((name, name) for name in ("species", "gears", "resources", "temperature")),
        ("interaction", ""),
    )
    species: Mapping[str, Species]
    plankton: Plankton | None = None
    interaction: Mapping[str, Mapping[str, float]] = 1.0  # type: ignore[assignment]
    gears: Mapping[str, Gear] = ()  # type: ignore[assignment]
    mass_unit: str = "g"
    time_unit: str = "year"
    volume_unit: str | None = None
    description: str | None = None
    resources: Mapping[str, Resource] | None = None
    temperature: Forcing | Mapping[str, Forcing] | None = None
    effort_factor: float = 1.0

    if TYPE_CHECKING:  # the constructor accepts more forms than the fields keep

        def __init__(
            self,
            *,
            species: Species | Iterable[Species] | Mapping[str, Species],
            plankton: Plankton | None = ...,
            interaction: ArrayLike | Mapping[str, Mapping[str, float]] = ...,
            gears: Gear | Iterable[Gear] | Mapping[str, Gear] = ...,
            mass_unit: str = ...,
            time_unit: str = ...,
            volume_unit: str | None = ...,
            description: str | None = ...,
            resources: Resource | Iterable[Resource] | Mapping[str, Resource] | None = ...,
            temperature: Forcing | Mapping[str, Forcing] | None = ...,
            effort_factor: float = ...,
        ) -> None: ...

    def __post_init__(self) -> None:
        self._clean("species", named_parts, Species)
        self._clean("gears", named_parts, Gear)
        if not self.species:
            raise InputError("A food web needs species. Give a list of jgspectral.Species.")
        check_species_count(len(self.species))
        self._check_resources()
        self._check_temperature()
        self._clean("effort_factor", checks.non_negative)
        self._clean("interaction", _checked_interaction, self.species)
        for name in ("mass_unit", "time_unit", "volume_unit", "description"):
            if getattr(self, name) is not None or name in ("mass_unit", "time_unit"):
                self._clean(name, check_name)
        if self.x_max - self.x_min > WIDEST_SPAN:
            raise InputError(
                f"The masses from {math.exp(self.x_min):g} to {math.exp(self.x_max):g} span more "
                "than 43 decades. Raise the plankton's min_mass."
            )
        for gear in self.gears.values():
            self._check_gear(gear)
        for species in self.species.values():
            self._check_first_food(species)

    def _check_resources(self) -> None:
        given = named_parts("resources", self.resources or (), Resource)
        is_plankton = isinstance(self.plankton, Plankton) and not hasattr(self.plankton, "name")
        if not (is_plankton or (given and self.plankton is None)):
            raise InputError(f"plankton must be a jgspectral.Plankton, got {self.plankton!r:.80}.")
        if "plankton" in self.species or "plankton" in given:
            kind = "species" if "plankton" in self.species else "resource"
            raise InputError(f"The name 'plankton' is taken by the plankton. Rename that {kind}.")
        complete = {}
        for name, resource in given.items():
            if name in self.species:
                raise InputError(f"A species and a resource both have the name {name!r}.")
            if isinstance(resource.interaction, Mapping):
                check_known(resource._label, "species", resource.interaction, self.species)
            shares = {each: resource._share_for(each) for each in self.species}
            complete[name] = dataclasses.replace(resource, interaction=shares)
        object.__setattr__(self, "resources", ByName(complete) or None)

    def _check_temperature(self) -> None:
        if self.temperature is not None:
            self._clean("temperature", checked_temperature)
        known = self._temperatures
        for species in self.species.values():
            for name, response in species._processes(TemperatureResponse).items():
                where = f"{species._label}: the process {name!r}"
                if not known:
                    raise InputError(f"{where} needs a temperature. Give the web one.")
                if response.realms is None and "" not in known:
                    raise InputError(f"{where} must say in which realms it is: {', '.join(known)}.")
                realms = {realm: each for realm, each in known.items() if realm}
                check_known(where, "realm", response.realms or (), realms)

    def _check_gear(self, gear: Gear) -> None:
        check_known(gear._label, "species", gear.selectivity, self.species)
        for name, curve in gear.selectivity.items():
            if getattr(curve, "measure", "") == "length" and not self.species[name].length_weight:
                raise InputError(
                    f"{gear._label} selects {name!r} by length, but that species has no "
                    "length_weight. Give it (a, b), or select by mass."
                )

    def _check_first_food(self, species: Species) -> None:
        if isinstance(getattr(species.kernel, "function", None), UnsavedFunction):
            return
        if isinstance(species.external_food, UnsavedFunction):
            return
        if species._external_food_at(np.array([species.egg_mass])).any():
            return
        egg, meets = species.egg_mass, self._prey_shares(species)
        ranges = [(s.egg_mass, s.asymptotic_mass) for s in self.species.values()]
        ranges += [(each.min_mass, each.max_mass) for each in self._resources.values()]
        ranges = [each for each, share in zip(ranges, meets, strict=True) if share]
        spacing = (self.x_max - self.x_min) / 100
        weights = species.kernel.node_weights(spacing, 100)
        # A kernel that does not decay has most of its area beyond all prey, so this is generous.
        z, (nearest, furthest) = spacing * np.arange(weights.size), species.kernel.support
        for small, large in sorted(ranges):
            low, high = max(nearest, math.log(egg / large)), min(furthest, math.log(egg / small))
            if low < high or (low == high and nearest == furthest):
                inside = (z > low - spacing) & (z < high + spacing)
                if weights[inside].sum() > _LEAST_DIET * weights.sum():
                    return
        raise InputError(
            f"{species._label} has nothing to eat at its egg_mass of {egg:g}: no prey that it "
            "meets has a mass that its kernel accepts. Check its kernel and plankton_interaction, "
            "or lower the plankton's min_mass."
        )

    def __repr__(self) -> str:
        gears = f"; gears {', '.join(self.gears)}" if self.gears else ""
        return f"FoodWeb({', '.join(self.species)}{gears})"

    @property
    def x_min(self) -> float:
        """The logarithm of the least mass."""
        eggs = (each.egg_mass for each in self.species.values())
        return math.log(min(*eggs, *(each.min_mass for each in self._resources.values())))

    @property
    def x_max(self) -> float:
        """The logarithm of the greatest mass. A last meal can take one beyond asymptotic_mass."""
        tops = (s.asymptotic_mass * (1 + s.efficiency) for s in self.species.values())
        return math.log(max(*tops, *(each.max_mass for each in self._resources.values())))

    @property
    def _forcings(self) -> dict[str, Forcing]:
        efforts = {f"gears.{name}.effort": gear.effort for name, gear in self.gears.items()}
        supplies = {
            f"{'resources.' * (name != 'plankton')}{name}.{field}": forcing
            for name, resource in self._resources.items()
            for field, forcing in resource._forcings.items()
        }
        temperatures = {
            f"temperature.{realm}" if realm else "temperature": as_forcing(each)
            for realm, each in self._temperatures.items()
        }
        others = {
            f"species.{species.name}.processes.{name}.{field}": getattr(process, field)
            for species in self.species.values()
            for name, process in species._processes(Process).items()
            for field in process.forcings
        }
        return efforts | supplies | temperatures | others

    @property
    def _temperatures(self) -> Mapping[str, Forcing]:
        """The temperatures by realm. A lone one has the realm ""."""
        if isinstance(self.temperature, Mapping):
            return self.temperature
        return {} if self.temperature is None else {"": self.temperature}

    def _environment(self, t: float) -> Environment:
        now = {
            realm: check_celsius("temperature", each(t)) if callable(each) else each
            for realm, each in self._temperatures.items()
        }
        return Environment(t, now)

    @property
    def _resources(self) -> dict[str, Plankton]:
        """The prey that does not grow, by name."""
        return ({"plankton": self.plankton} if self.plankton else {}) | dict(self.resources or {})

    @property
    def _spectrum_names(self) -> list[str]:
        """The rows of a density: the species, then the resources."""
        return [*self.species, *self._resources]

    def _prey_shares(self, predator: Species) -> list[float]:
        """θ, the share of each spectrum that this species meets."""
        return [
            *self.interaction[predator.name].values(),
            *[predator.plankton_interaction] * (self.plankton is not None),
            *(each._share_for(predator.name) for each in (self.resources or {}).values()),
        ]

    @property
    def _species_names(self) -> list[str]:
        return list(self.species)

    def _effort_path(self, gear: str | None) -> str:
        if not self.gears:
            raise InputError("This needs a web with fishing. Give it gears=[Gear(...)].")
        if gear is None and len(self.gears) > 1:
            raise InputError(f"Say which gear is meant: {', '.join(self.gears)}.")
        return f"gears.{checks.one_of('gear', gear or next(iter(self.gears)), self.gears)}.effort"

    def _effort_at(self, t: float) -> Array | None:
        efforts = [value_at(f"gears.{k}.effort", gear.effort, t) for k, gear in self.gears.items()]
        return self.effort_factor * np.array(efforts) if efforts else None

    @property
    def _targets(self) -> list[tuple[str, str]]:
        """Every pair of a gear and a species that it catches."""
        return [(name, each) for name, gear in self.gears.items() for each in gear.selectivity]

    @property
    def _unit_names(self) -> tuple[str, str, str]:
        return self.mass_unit, self.time_unit, self.volume_unit or ""

    @property
    def _units(self) -> dict[str, str]:
        """The units of the indicators, which derive from the web's own."""
        per = f" / {self.volume_unit}" if self.volume_unit else ""
        biomass = self.mass_unit + per
        return {
            "biomass": biomass,
            "yield": f"{biomass} / {self.time_unit}",
            "abundance": f"1{per}",
        }


def check_species_count(count: int) -> None:
    if count > MOST_SPECIES:
        raise InputError(
            f"A food web can have at most {MOST_SPECIES} species, got {count:,}. "
            "Merge similar species into groups."
        )


def labelled_matrix(matrix: Any) -> Any:
    """A two-dimensional xarray DataArray as a DataFrame with a row for each predator.

    Its first dimension is the predators', unless the names of the dimensions say otherwise.
    Anything else is returned as it is.
    """
    if not (hasattr(matrix, "to_pandas") and getattr(matrix, "ndim", 0) == 2):
        return matrix
    rows, columns = (str(name).lower() for name in matrix.dims)
    is_transposed = rows.startswith("prey") or columns.startswith("pred")
    return (matrix.T if is_transposed else matrix).to_pandas()


def _checked_interaction(field: str, given: Any, species: Mapping[str, Species]) -> ByName[Any]:
    given = labelled_matrix(given)
    if hasattr(given, "columns"):  # a DataFrame
        labels = [*given.index, *given.columns]
        if not any(isinstance(label, str) for label in labels):
            given = given.to_numpy()
        elif given.index.has_duplicates or given.columns.has_duplicates:
            raise InputError(f"{field} names a species twice. Give one row and column for each.")
        else:
            given = given.to_dict("index")
    if not isinstance(given, Mapping):
        matrix = checks.real_array(field, given)
        if matrix.shape not in ((), (len(species),) * 2):
            raise InputError(
                f"{field} has the shape {matrix.shape}, but there are {len(species)} species. "
                "Give a row for each predator and a column for each prey, without the plankton."
            )
        rows = np.broadcast_to(matrix, (len(species),) * 2).tolist()
        given = {
            a: dict(zip(species, row, strict=True)) for a, row in zip(species, rows, strict=True)
        }

    def complete(where: str, entries: Any) -> Mapping[str, Any]:
        if not isinstance(entries, Mapping):
            raise InputError(f"{where} must give a number for each prey by name, got {entries!r}.")
        check_known(where, "species", entries, species)
        if missing := [name for name in species if name not in entries]:
            raise InputError(f"{where} lacks the species {missing[0]!r}. Give it; 0 is for none.")
        return entries

    def row(predator: str) -> ByName[float]:
        entries = complete(where := f"{field} of {predator!r}", given[predator])
        return ByName((k, checks.non_negative(f"{where} with {k!r}", entries[k])) for k in species)

    complete(field, given)
    return ByName((predator, row(predator)) for predator in species)


def check_web(web: Any) -> FoodWeb:
    if not isinstance(web, FoodWeb):
        raise InputError(f"This needs a jgspectral.FoodWeb, got {web!r:.60}.")
    return web
