"""The models that the tests share."""

import math

import numpy as np

import jgspectral as jg


def paper_model(width, onset, x_max, /, **changes):
    model = jg.Model(
        kernel=jg.GaussianKernel(math.e, width),
        efficiency=0.2,
        search_volume=50,
        search_exponent=1,
        x_min=0,
        x_birth=2,
        x_recruit=2.1,
        x_max=x_max,
        held=jg.PowerLaw(1, -1.3),
        mortality=jg.Senescence(0.1, onset, 5),
    )
    return model.replace(changes)


def stability_model(width=0.5, **changes):
    return paper_model(width, 8, 10, **changes)


WAVES = paper_model(0.3, 5, 7.5)
WAVES_START = jg.PowerLaw(1, -1.3, cutoff=4)
STABILITY_START = jg.PowerLaw(1, -1.3, cutoff=7)

OCEAN = jg.Model(
    kernel=jg.GaussianKernel(100, 0.5 * math.log(100)),
    efficiency=0.1,
    search_volume=50,
    search_exponent=1,
    x_min=0,
    x_birth=10,
    x_recruit=10.1,
    x_max=23,
    held=jg.PowerLaw(1, -1.1),
    mortality=jg.Senescence(0.1, 21, 5),
)
OCEAN_START = jg.PowerLaw(1, -1.1, cutoff=20)


def closed_model(kernel, x_min=0, x_max=6, **changes):
    model = jg.Model(
        kernel=kernel, efficiency=1, search_volume=1, search_exponent=1, x_min=x_min, x_max=x_max
    )
    return model.replace(changes)


def value_at(x, u, points):
    """u between the cell centres, interpolated in its logarithm."""
    return np.exp(np.interp(points, x, np.log(np.maximum(u, 1e-300))))
