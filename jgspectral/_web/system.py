"""A food web on a grid."""

import itertools
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from .._model.by_name import check_known
from .._model.component import Component
from .._model.mass_table import MassTable
from .._model.profiles import evaluate
from .._model.web import FoodWeb
from .._operator.linearization import Linearization
from .._operator.settings import Settings
from .._operator.system import AnySystem, FoodTable
from .._tools import checks
from .._tools.errors import InputError, warn
from .._tools.types import Array, Density
from .budget import WebBudget, web_budget
from .dynamics import WebDetail
from .equations import WebEquations
from .transfer import transferred


class WebSystem(AnySystem[FoodWeb, Array]):
    """A ``FoodWeb`` on the cells ``x``, as the equations du/dt = rhs(u). Made by ``discretize``.

    A density u[spectrum, cell] is per unit of log mass. It has a row for each species, in the
    web's order, and then for the plankton and each resource. ``free`` marks the entries that are
    solved for. The others are zero, or belong to a held resource. Given a time ``t``, methods fill
    in the held resources of that time.
    """

    _equations: WebEquations
    _default_start = "steady"
    _changes_grid = True
    # Grids that share cell centres would misplace a pile alike, and agree by chance.
    _checking_grids = (1 / 3.1, 2.9, 6.1)

    def __init__(self, web: FoodWeb, settings: Settings) -> None:
        self._equations = WebEquations(web, settings)

    @property
    def mass(self) -> Array:
        """The masses at the cell centres."""
        return np.exp(self.x)

    def state(self, initial: Density | Mapping[str, Density]) -> Array:
        """A new, checked density, from an array or from functions of mass.

        Parameters
        ----------
        initial : array_like, callable or dict
            An array like u, a function for all species alike, or a dict with a function or an
            array on ``x`` for each species. The plankton, unless given, is at its capacity.

        Returns
        -------
        numpy.ndarray
            u[spectrum, cell].
        """
        web, layout = self.model, self._equations.layout
        names = web._spectrum_names
        if callable(initial):
            initial = dict.fromkeys(web.species, initial)
        elif not isinstance(initial, Mapping):
            rows = checks.real_array("initial", initial)
            if rows.shape not in (self.free.shape, (len(web.species), self.x.size)):
                raise self._misshapen("initial", rows)
            initial = dict(zip(names, rows, strict=False))
        check_known("initial", "species", initial, dict.fromkeys(names))
        if missing := [name for name in web.species if name not in initial]:
            raise InputError(f"initial lacks the species {missing[0]!r}. Give 0 if it is absent.")
        u = self._equations.empty_sea()
        for name, given in initial.items():
            row, label = names.index(name), f"The initial density of {name!r}"
            cells = layout.ranges[row]
            if isinstance(given, Component) and not isinstance(given, MassTable):
                raise InputError(
                    f"{label} is a {type(given).__name__}, which is a function of log mass. A "
                    "food web takes functions of mass, such as lambda w: 1e9 / w."
                )
            if callable(given):
                values = evaluate(label, given, self.mass[cells])
            else:
                values = checks.real_array(label, given)
                values = np.full(self.x.size, values) if values.ndim == 0 else values
                values = checks.density(label, values, self.x)[cells]
            u[row, cells] = checks.density(label, values, self.x[cells])
        return self._equations.density(u[self.free])

    def growth(self, u: ArrayLike, t: float | None = None) -> Array:
        """The mean growth of one individual.

        Parameters
        ----------
        u : array_like
            A density, [spectrum, cell].
        t : float, optional
            The time. Without it, rates are those of t = 0, and held plankton is as it is in u.

        Returns
        -------
        numpy.ndarray
            (1 − ψ) e, in mass per unit time, [species, cell].
        """
        intake = self._detail(u, t).feeding.intake
        return (
            self._of_species(intake.weight * intake.food * self._equations.layout.widths)
            * self.mass
        )

    def diffusion(self, u: ArrayLike, t: float | None = None) -> Array:
        """Half the mean square of one individual's jumps in unit time.

        Parameters
        ----------
        u : array_like
            A density, [spectrum, cell].
        t : float, optional
            The time. Without it, rates are those of t = 0, and held plankton is as it is in u.

        Returns
        -------
        numpy.ndarray
            In mass² per unit time, [species, cell].
        """
        detail, encounters = self._detail(u, t), self._equations.encounters
        squares = detail.feeding.intake.weight * encounters.integrals(detail.encounter.prey, 1)
        return self._of_species(squares * self._equations.layout.widths) * self.mass**2 / 2

    def feeding_level(self, u: ArrayLike, t: float | None = None) -> Array:
        """The intake of one individual as a share of the greatest possible.

        Parameters
        ----------
        u : array_like
            A density, [spectrum, cell].
        t : float, optional
            The time. Without it, rates are those of t = 0, and held plankton is as it is in u.

        Returns
        -------
        numpy.ndarray
            1 − η, [species, cell].
        """
        return self._of_species(1 - self._detail(u, t).feeding.intake.hunger)

    def predation_mortality(self, u: ArrayLike, t: float | None = None) -> Array:
        """The rate at which one individual is eaten.

        Parameters
        ----------
        u : array_like
            A density, [spectrum, cell].
        t : float, optional
            The time. Without it, rates are those of t = 0, and held plankton is as it is in u.

        Returns
        -------
        numpy.ndarray
            D, per unit time, [spectrum, cell].
        """
        predation = self._equations.encounters.predation(self._detail(u, t).feeding.kills)
        return self._equations.layout.as_table(predation)

    def budget(self, u: ArrayLike, t: float = 0.0) -> WebBudget:
        """Each species' flows of number and biomass.

        Parameters
        ----------
        u : array_like
            A density, [spectrum, cell].
        t : float, optional
            The time, for inputs that change.

        Returns
        -------
        WebBudget
            The flows in unit time.
        """
        return web_budget(self._equations, self._equations.cells(self._checked(u)[self.free], t), t)

    def _food_table(self, u: Array, t: float) -> FoodTable:
        equations, detail, labels = self._equations, self._detail(u, t), list[str]()
        encounters, feeding = equations.encounters, detail.feeding
        shares = zip(encounters.interaction.T, encounters.biomass_of(detail.encounter), strict=True)
        foods: Iterator[Array] = (encounters.integrals(np.outer(*pair), 0) for pair in shares)
        prey = self.model._spectrum_names
        if encounters.external is not None:
            prey.append("external" + " food" * ("external" in prey))
            foods = itertools.chain(foods, [encounters.external])
        for cause in equations.causes:  # a gear often has the name of its species
            labels += [each + cause.suffix * (each in labels) for each in cause.labels]
        return FoodTable(
            prey,
            (self._of_species(feeding.intake.clearance * food) for food in foods),
            labels,
            (self._of_species(part) for cause in equations.causes for part in cause.parts(feeding)),
            self._of_species(1 - feeding.intake.hunger),
        )

    def _detail(self, u: ArrayLike, t: float | None) -> WebDetail:
        equations, u = self._equations, self._checked(u)
        cells = equations.layout.from_table(u) if t is None else equations.cells(u[self.free], t)
        return equations.rates(cells, t or 0.0).detail

    def _of_species(self, values: Array) -> Array:
        return self._equations.layout.as_table(values)[: len(self.model.species)]

    def _at(self, u: Array, t: float) -> Linearization:
        return self._equations.at(u[self.free], t)

    def _checked(self, u: ArrayLike) -> Array:
        values = checks.real_array("u", u)
        if values.shape != self.free.shape:
            raise self._misshapen("u", values)
        for name, row in zip(self.model._spectrum_names, values, strict=True):
            checks.density(f"u of {name!r}", row, self.x, signed=True)
        return values

    def _misshapen(self, name: str, values: Array) -> InputError:
        return InputError(
            f"{name} has the shape {values.shape}, but this system's densities have "
            f"{self.free.shape}: a row on system.x for each species and each resource."
        )

    def _resumed(self, x: Array, u: Array, model: FoodWeb) -> Array:
        web, equations, count = self.model, self._equations, len(self.model.species)
        if model._spectrum_names == web._spectrum_names and self._has_cells(x):
            has_resources = model._resources == web._resources or u[count:][self.free[count:]].all()
            has_strays = u[:count][~self.free[:count]].any()
            if has_resources and not has_strays and model.mass_unit == web.mass_unit:
                return self.state(u)
        u, misfits = transferred(u, x, model, web, equations.layout, equations.empty_sea())
        for name, share in zip(self.model.species, misfits, strict=True):
            if share > 0.01:
                warn(
                    f"{share:.0%} of the initial biomass of {name!r} lies outside the sizes that "
                    "it has in this web, and is put at the nearest of them."
                )
        return self.state(u)

    def _warn_of_settings(self) -> None:
        for species in self.model.species.values():
            if (span := np.log(species._greatest_mass / species.egg_mass)) < 3 * self.dx:
                raise InputError(
                    f"dx = {self.dx:g} leaves fewer than three cells between the egg_mass and the "
                    f"{'max' if species._greatest_mass == species.max_mass else 'asymptotic'}_mass "
                    f"of {species.name!r}. Use a dx of {span / 10:.1g} or less."
                )
        self._equations.fishery.warn_of_idle_gears()
        self._warn_of_narrow_kernels()

    def _warn_of_steady_state(self, u: Array) -> None:
        """A pile at the very end of its food lies within a few cells of its true mass."""
        layout, intake = self._equations.layout, self._detail(u, 0.0).feeding.intake
        biomass = (layout.from_table(u) * layout.mass)[: layout.consumers]
        is_at_edge = intake.food <= 0.5 * np.exp(-4 * self.dx) * np.roll(intake.food, 2)
        is_at_edge &= np.roll(intake.weight * intake.food, -2) <= 0
        piled, totals = layout.by_species(biomass * is_at_edge), layout.by_species(biomass)
        for name, part, total in zip(self.model.species, piled, totals, strict=True):
            if part > 0.1 * total:
                warn(
                    f"{part / total:.0%} of the biomass of {name!r} has stopped growing where its "
                    "food ends abruptly. Its error is then of first order, about 2 dx. Check it "
                    "with grid_error."
                )

    def _warn_of_narrow_kernels(self) -> None:
        """A pile of predators with such a kernel kills all its prey in a cell or two."""
        web, span = self.model, self.model.x_max - self.model.x_min
        for name, species in web.species.items():
            width = species.kernel.spread(span)
            if width < 2 * self.dx and web._prey_shares(species) @ self.free.any(axis=1):
                warn(
                    f"The feeding kernel of {name!r} is narrower than two cells. Where individuals "
                    "pile up at one size, results then converge slowly and unevenly in dx, and can "
                    "be off by half. Check them with grid_error, and use "
                    + (f"a dx below {width / 3:.2g}." if width else "a kernel that has a width.")
                )
                return
