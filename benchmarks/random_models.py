"""A seeded sample of sensible models."""

import math

import numpy as np

import jgspectral as jg


def random_model(seed: int) -> jg.Model:
    """B from e to 1e4 and σ from 0.2 to 3 (log-uniform), K from 0.05 to 0.6, α from 0.7 to 1.1.

    The plankton covers the smallest consumers' diet, and consumers span 6 to 12 units of x before
    senescence. The search volume is 5 to 500 and the plankton slope −1.3 to −0.9.
    """
    uniform = np.random.default_rng(seed).uniform
    log_ratio = uniform(1, math.log(1e4))
    width = math.exp(uniform(math.log(0.2), math.log(3)))
    birth = round(log_ratio + 2.5 * width, 1)
    onset = round(birth + uniform(6, 12), 1)
    return jg.Model(
        kernel=jg.GaussianKernel(math.exp(log_ratio), width),
        efficiency=uniform(0.05, 0.6),
        search_volume=50 * 10 ** uniform(-1, 1),
        search_exponent=uniform(0.7, 1.1),
        x_min=0,
        x_birth=birth,
        x_recruit=birth + 0.1,
        x_max=onset + 2.5,
        held=jg.PowerLaw(1, uniform(-1.3, -0.9)),
        mortality=jg.Senescence(0.1, onset, 5),
    )
