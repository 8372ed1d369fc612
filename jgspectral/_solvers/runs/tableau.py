"""The coefficients of the Rosenbrock-W method, which takes the time steps.

With any matrix W in place of the Jacobian, a step of length h from y solves for the stages

    k_i = h f(y + Σ_j ALPHA[i, j] k_j) + h W Σ_j COUPLING[i, j] k_j

and ends at y + Σ WEIGHTS[i] k_i. Its error is estimated by Σ ERROR_WEIGHTS[i] k_i, the distance
from a second-order result. Solving costs less than evaluating f, so the stages after the first come
in pairs that share an evaluation. The method is of fourth order and L-stable. The freedom that is
left was used to make errors small on linearised size spectra, to damp waves that are too short
for the step, and to keep the estimate close to the true error.
"""

import numpy as np

GAMMA = 0.26
EVALUATION = np.array([0, 1, 1, 2, 2, 3, 3])
"""Which evaluation of f each stage uses."""

# fmt: off
_POINTS = [
    [],
    [0.273839444613068],
    [-0.277260432583055, 0.904841944507388, 0.002921243599852],
    [1.165237148677038, -0.270509853033916, -1.184095135360526, 0.956177892662458,
     0.333189947054947],
]
_BELOW_DIAGONAL = [
    [],
    [-0.286195743116563],
    [-0.276808398545387, 0.426501751409162],
    [0.912488464433867, -0.639875945267718, -0.422717966721133],
    [0.191683484210319, -0.275630355825355, 0.018659843010175, 0.501934724107998],
    [-0.016564846664043, -0.064773148597742, 0.002754303813893, -0.132910262693653,
     -0.207834673688731],
    [-0.179693438986926, 0.200621316424665, -0.012823232656239, 0.766009563828661,
     -0.197690376430486, 0.084077267728750],
]
WEIGHTS = np.array(
    [0.109685374335966, 0.207192186453600, 0.099484904237601, -0.127722933433800,
     0.581360468406632, 0.532011160841304, -0.402011160841304]
)
ERROR_WEIGHTS = np.array(
    [0.021310194658201, -0.086177897090677, 0.047357348958057, -0.078054485097948,
     0.096673720388775, 0.078669042393955, -0.079777924210363]
)
# fmt: on


def _table(rows: list[list[float]]) -> np.ndarray:
    return np.array([row + [0.0] * (EVALUATION.size - len(row)) for row in rows])


ALPHA = _table(_POINTS)[EVALUATION]
COUPLING = _table(_BELOW_DIAGONAL) + GAMMA * np.eye(EVALUATION.size)
