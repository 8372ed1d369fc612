"""The coefficients of the Rosenbrock-W method, which takes the time steps.

With any matrix W in place of the Jacobian, a step of length h from y solves for the stages

    k_i = h f(y + Σ_j ALPHA[i, j] k_j) + h W Σ_j COUPLING[i, j] k_j

and ends at y + Σ WEIGHTS[i] k_i. Its error is estimated by Σ ERROR_WEIGHTS[i] k_i, the distance
from a second-order result. Solving costs less than evaluating f, so the stages after the first come
in pairs that share an evaluation. The method is of fourth order and L-stable. The freedom that is
left was used to make errors small on linearised size spectra, and the estimate close to them.
"""

import numpy as np

GAMMA = 0.28
EVALUATION = np.array([0, 1, 1, 2, 2, 3, 3])
"""Which evaluation of f each stage uses."""

# fmt: off
_POINTS = [
    [],
    [0.234009682350073],
    [-0.263780663415625, 0.882963654344576, -0.025561041207220],
    [1.321878390679478, -0.684695841959430, -1.120527277817171, 1.094712810347397,
     0.388631918749725],
]
_BELOW_DIAGONAL = [
    [],
    [-0.240580594517412],
    [-0.429522244120296, 0.910467199563099],
    [0.593392799242091, -0.438109859984696, -0.123963487812523],
    [0.396045098119902, -0.163290583812651, -0.305858804161987, 0.485206004476502],
    [-0.290354528815198, 0.259669655646723, 0.230188428697288, 0.138851481781751,
     -0.388380654530586],
    [-0.459677363976702, -0.489997866135990, 0.661099885434415, -0.684081268778096,
     -0.277225769815811, -0.080233574843375],
]
WEIGHTS = np.array(
    [0.106911085227496, -0.044293523607564, 0.286360098636582, 0.017203954397614,
     0.493818385345872, -0.348573518960396, 0.488573518960396]
)
ERROR_WEIGHTS = np.array(
    [0.004008353052367, -0.046248594427850, 0.008609149872462, -0.041796948018855,
     0.102880702473074, -0.072549975629585, 0.045097312678388]
)
# fmt: on


def _table(rows: list[list[float]]) -> np.ndarray:
    return np.array([row + [0.0] * (EVALUATION.size - len(row)) for row in rows])


ALPHA = _table(_POINTS)[EVALUATION]
COUPLING = _table(_BELOW_DIAGONAL) + GAMMA * np.eye(EVALUATION.size)
