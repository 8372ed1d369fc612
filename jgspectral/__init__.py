"""The jump-growth model of marine size spectra."""

from ._errors import AccuracyWarning, InputError, SolverError
from ._model.fishing import EffortTable, Fishing, KnifeEdge, Sigmoid
from ._model.kernels import BoxKernel, CustomKernel, DeltaKernel, GaussianKernel
from ._model.model import Model
from ._model.profiles import PowerLaw, Senescence
from ._operator.system import discretize
from ._solvers.bifurcation import find_bifurcation
from ._solvers.cohort import track_cohort
from ._solvers.solve import solve
from ._solvers.stability import stability
from ._solvers.steady import steady_state
from ._version import __version__
from .stochastic import simulate
from .theory import power_law_exponent

__all__ = [
    "AccuracyWarning",
    "BoxKernel",
    "CustomKernel",
    "DeltaKernel",
    "EffortTable",
    "Fishing",
    "GaussianKernel",
    "InputError",
    "KnifeEdge",
    "Model",
    "PowerLaw",
    "Senescence",
    "Sigmoid",
    "SolverError",
    "__version__",
    "discretize",
    "find_bifurcation",
    "power_law_exponent",
    "simulate",
    "solve",
    "stability",
    "steady_state",
    "track_cohort",
]
