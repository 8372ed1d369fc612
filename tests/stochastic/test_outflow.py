"""The warning about biomass that leaves through x_max."""

import numpy as np
import pytest
from cases import WAVES, WAVES_START, closed_model
from scipy.optimize import brentq

import jgspectral as jg
from jgspectral import stochastic

MODEL = closed_model(jg.GaussianKernel(2, 0.5), x_max=2.4)
LATTICE = jg.discretize(MODEL, 0.1, scheme="pivot")
START = jg.PowerLaw(1, -1, cutoff=1.5)


def time_to_lose(share):
    """With K = 1 and no deaths, all the biomass that is missing has left through the top."""
    times = np.linspace(0, 5, 51)
    with pytest.warns(jg.AccuracyWarning):
        biomass = jg.solve(LATTICE, START, times, rtol=1e-7).u @ np.exp(LATTICE.x)
    return brentq(lambda t: np.interp(t, times, 1 - biomass / biomass[0]) - share, 0, 5)


@pytest.mark.parametrize(
    ("process", "subject"),
    [(jg.simulate, MODEL), (stochastic.simulate_lattice, LATTICE), (stochastic.langevin, LATTICE)],
)
def test_each_process_warns_once_from_a_thousandth_of_the_biomass(process, subject):
    early, late = time_to_lose(4e-4), time_to_lose(2e-3)
    process(subject, START, [0, early], volume=3e5, seed=0)  # a warning would be an error
    for times in ([0, late], np.linspace(0, 2 * late, 9)):
        with pytest.warns(jg.AccuracyWarning, match="goes out through x_max = 2.4") as caught:
            stochastic.ensemble(process, subject, START, times, volume=3e5, seed=0, replicates=2)
        assert [warning.filename for warning in caught] == [__file__]


def test_a_cohort_that_leaves_is_noticed_in_a_sea_that_does_not():
    def start(x):
        return START(x) + 2e-4 * (x > 2.3)

    with pytest.warns(jg.AccuracyWarning, match="the cohort's") as caught:
        jg.simulate(MODEL, start, [0, 0.1], volume=3e6, seed=0, cohort=(2.3, 2.4))
    assert len(caught) == 1


def test_the_heat_map_shows_the_density_in_a_last_bin_that_is_cut(tmp_path):
    model = WAVES.replace(x_max=3.1, mortality=0.1)
    run = jg.simulate(model, WAVES_START, [0, 1e-9], volume=1e6, seed=0, bin_width=0.5)
    colours = run.plot(tmp_path / "a.png").axes[2].collections[0].get_array()
    # The bin from 3 to 3.5 holds the sizes up to 3.1.
    assert colours[-1, 0] == pytest.approx(np.exp(-1.3 * 3.05 + run.x[-1]), rel=0.1)
