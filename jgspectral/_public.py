"""The public names. The package hands them out as its own, on first use."""

from . import stochastic, theory
from ._community.budget import Budget
from ._community.system import System
from ._comparison import plot_comparison
from ._discretize import discretize
from ._drawing import plot
from ._io.spreadsheet import write_csv
from ._load import load, save
from ._mizer import read_mizer
from ._model.fishing import Fishing, KnifeEdge, Sigmoid
from ._model.forcing import EffortTable
from ._model.gear import Gear, Selectivity
from ._model.kernels import BoxKernel, CustomKernel, DeltaKernel, GaussianKernel
from ._model.mass_table import MassTable
from ._model.measured import MeasuredSpectrum
from ._model.model import Model
from ._model.plankton import Plankton, Resource
from ._model.profiles import PowerLaw, Senescence
from ._model.recruitment import Recruitment, Ricker, Shepherd
from ._model.shaped_kernels import MixtureKernel, PowerLawKernel
from ._model.species import Species
from ._model.starvation import Starvation
from ._model.temperature import Q10, Arrhenius, TemperatureTable, ThermalNiche
from ._model.web import FoodWeb
from ._results.bifurcation import Bifurcation
from ._results.cohort import Cohort
from ._results.diet import Diet
from ._results.fit import Fit
from ._results.fluctuations import Fluctuations, StationaryFluctuations
from ._results.group_fits import GroupFits
from ._results.history_fit import HistoryFit
from ._results.periodic import PeriodicState
from ._results.run import Run
from ._results.simulation import Ensemble, Simulation
from ._results.stability import Stability
from ._results.steady import SteadyState
from ._results.waves import Waves
from ._results.yield_curve import YieldCurve
from ._scenario import Scenario, read_scenario, write_scenario
from ._solvers.cohorts.track import track_cohort
from ._solvers.diet import diet
from ._solvers.fisheries.calibration import calibrate
from ._solvers.fisheries.maximum_yield import maximum_yield
from ._solvers.fisheries.reference_points import reference_points
from ._solvers.fitting.fit_history import fit_history
from ._solvers.fitting.forecast import forecast
from ._solvers.grid_error import grid_error
from ._solvers.runs.solve import solve
from ._solvers.stability.bifurcation import find_bifurcation
from ._solvers.stability.boundary import stability_boundary
from ._solvers.stability.leading_modes import stability
from ._solvers.steady.sensitivity import sensitivity
from ._solvers.steady.steady_state import steady_state
from ._solvers.waves.diagram import bifurcation_diagram
from ._solvers.waves.periodic_state import periodic_state
from ._survey.fit import fit_exponent
from ._survey.groups import fit_groups
from ._survey.reader import read_spectrum
from ._sweep.drawing import plot_sweep
from ._sweep.sweep import sweep
from ._tools.errors import AccuracyWarning, InputError, SolverError
from ._version import __version__
from ._web.budget import WebBudget
from ._web.system import WebSystem
from .stochastic import simulate
from .theory import power_law_exponent

__all__ = [
    "Q10",
    "AccuracyWarning",
    "Arrhenius",
    "Bifurcation",
    "BoxKernel",
    "Budget",
    "Cohort",
    "CustomKernel",
    "DeltaKernel",
    "Diet",
    "EffortTable",
    "Ensemble",
    "Fishing",
    "Fit",
    "Fluctuations",
    "FoodWeb",
    "GaussianKernel",
    "Gear",
    "GroupFits",
    "HistoryFit",
    "InputError",
    "KnifeEdge",
    "MassTable",
    "MeasuredSpectrum",
    "MixtureKernel",
    "Model",
    "PeriodicState",
    "Plankton",
    "PowerLaw",
    "PowerLawKernel",
    "Recruitment",
    "Resource",
    "Ricker",
    "Run",
    "Scenario",
    "Selectivity",
    "Senescence",
    "Shepherd",
    "Sigmoid",
    "Simulation",
    "SolverError",
    "Species",
    "Stability",
    "Starvation",
    "StationaryFluctuations",
    "SteadyState",
    "System",
    "TemperatureTable",
    "ThermalNiche",
    "Waves",
    "WebBudget",
    "WebSystem",
    "YieldCurve",
    "__version__",
    "bifurcation_diagram",
    "calibrate",
    "diet",
    "discretize",
    "find_bifurcation",
    "fit_exponent",
    "fit_groups",
    "fit_history",
    "forecast",
    "grid_error",
    "load",
    "maximum_yield",
    "periodic_state",
    "plot",
    "plot_comparison",
    "plot_sweep",
    "power_law_exponent",
    "read_mizer",
    "read_scenario",
    "read_spectrum",
    "reference_points",
    "save",
    "sensitivity",
    "simulate",
    "solve",
    "stability",
    "stability_boundary",
    "steady_state",
    "stochastic",
    "sweep",
    "theory",
    "track_cohort",
    "write_csv",
    "write_scenario",
]
