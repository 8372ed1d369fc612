"""The individual-based process.

Statistical tests are seeded, and allow 4 to 4.5 standard errors: a right program would fail one for
fewer than 1 seed in 1,000. Each also asserts how small its standard error is, which is its power:
a fault of 6 standard errors is caught at least 93 times in 100.
"""

import math

import numpy as np
import pytest
from cases import OCEAN, OCEAN_START, STABILITY_START, WAVES, WAVES_START, closed_model, paper_model

import jgspectral as jg
from jgspectral.reference import direct_gillespie
from jgspectral.stochastic import _driver, ensemble, with_expected


def mean_and_error(samples):
    return samples.mean(axis=0), samples.std(axis=0, ddof=1) / math.sqrt(len(samples))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"kernel": jg.BoxKernel(1.5, 5), "search_exponent": 0.8},
        {
            "kernel": jg.CustomKernel(lambda z: np.exp(-2 * z)),
            "fishing": jg.Fishing(jg.Sigmoid(3, 0.2), 4),
        },
    ],
)
def test_ensemble_means_agree_with_the_deterministic_equation(changes):
    """A standard error is below 1% in every bin, so a bias of 6% in any one is caught."""
    model = WAVES.replace(changes)
    runs = ensemble(
        jg.simulate, model, WAVES_START, [0, 0.15], volume=5e5, bin_width=0.3, replicates=40, seed=1
    )
    expected = with_expected(runs, WAVES_START, dx=0.005).expected[-1, 7:14]
    mean, error = mean_and_error(runs.counts[:, -1, 7:14])
    assert (error < 0.01 * expected).all()
    assert (np.abs(mean - expected) < 4.5 * error).all()
    assert (runs.counts[:, 0, :7] == runs.counts[:, 1, :7]).all()


def test_deviations_shrink_as_the_square_root_of_the_volume():
    """The fitted power has a standard error of about 0.01, so −0.4 or −0.6 is caught."""
    volumes, deviations = [4e3, 4e4, 4e5], []
    for volume in volumes:
        runs = ensemble(
            jg.simulate, WAVES, WAVES_START, [0, 0.1], volume=volume, replicates=30, seed=2
        )
        expected = with_expected(runs, WAVES_START).expected[-1, 21:42]
        deviations.append(np.sqrt(((runs.counts[:, -1, 21:42] / expected - 1) ** 2).mean()))
    assert np.polyfit(np.log(volumes), np.log(deviations), 1)[0] == pytest.approx(-0.5, abs=0.04)


@pytest.mark.filterwarnings("ignore:.*goes out through x_max")
def test_small_populations_agree_with_the_all_pairs_method():
    """With 12 individuals no deterministic equation applies. Errors are under 3% of each mean."""
    sizes = np.array([0.2, 0.5, 0.9, 1.05, 1.1, 1.25, 1.3, 1.31, 1.7, 2.2, 2.3, 2.9])
    # Bins this narrow put an individual of the fast method where the direct one has it.
    sample = jg.MeasuredSpectrum(np.exp(sizes), np.exp(sizes + 1e-3), np.ones(12))
    model = closed_model(
        jg.GaussianKernel(1.8, 0.5), x_max=3.2, efficiency=0.6, search_volume=0.15, x_birth=1,
        x_recruit=1.2, held=sample, mortality=jg.Senescence(0.2, 2, 2),
        fishing=jg.Fishing(jg.KnifeEdge(2.5), 0.5),
    )  # fmt: skip
    fast, slow = [], []
    for seed in range(1000):
        # Seven free individuals, drawn independently as `simulate` draws them.
        free = np.random.default_rng([seed, 1]).choice(sizes[5:], 7)
        x, events = direct_gillespie(model, np.append(sizes[:5], free), 1, volume=1, seed=seed)
        slow.append([events, x.size, np.exp(x[x >= 1.2]).sum()])
        run = jg.simulate(model, sample, [0, 1], volume=1, seed=seed)
        fast.append([run.events, run.counts[-1].sum(), run.biomass[-1]])
    (a, a_error), (b, b_error) = mean_and_error(np.array(fast)), mean_and_error(np.array(slow))
    error = np.hypot(a_error, b_error)
    assert (error < 0.03 * a).all()
    assert (np.abs(a - b) < 4 * error).all()


@pytest.mark.parametrize("efficiency", [0.2, 1])
def test_in_a_closed_system_a_meal_removes_one_individual_and_the_respired_mass(efficiency):
    model = closed_model(jg.GaussianKernel(2, 1), x_min=-1, x_max=12, efficiency=efficiency)
    run = jg.simulate(model, jg.PowerLaw(1, -1, 2), np.linspace(0, 3, 31), volume=3000, seed=3)
    number = run.counts.sum(axis=1)
    assert run.events == run.meals[-1] > 3000
    assert (number == number[0] - run.meals).all()
    assert run.biomass == pytest.approx(
        run.biomass[0] - (1 - efficiency) * run.eaten_mass, rel=1e-12
    )
    # The bins see the same mass as the loop's own sum, to within their width.
    assert run.counts @ np.exp(run.x) == pytest.approx(run.biomass, rel=0.02)


def test_a_tagged_cohort_spreads_as_the_jump_equation_says():
    """The variance has a standard error under 2%; that of the mvf equation is 98% lower."""
    model, times = paper_model(0.35, 7, 9), [0, 0.1]
    runs = ensemble(
        jg.simulate,
        model,
        STABILITY_START,
        times,
        volume=5e5,
        cohort=(2.1, 2.2),
        replicates=30,
        seed=4,
    )
    exact = jg.track_cohort(jg.discretize(model, 0.005), STABILITY_START, times, cohort=(2.1, 2.2))
    alive = runs.tagged.sum(axis=2)
    for samples, expected in (
        (alive[:, 1] / alive[:, 0], exact.survival[1]),
        (runs.tagged_mean_mass[:, 1], exact.mean_mass[1]),
        (runs.tagged_mass_variance[:, 1], exact.mass_variance[1]),
    ):
        mean, error = mean_and_error(samples)
        assert error < 0.02 * expected
        assert abs(mean - expected) < 4 * error


def test_nobody_eats_itself_and_extinction_is_ordinary():
    model = closed_model(jg.CustomKernel(np.ones_like), search_volume=1e3)
    alone = jg.simulate(model, jg.PowerLaw(1, 0, 1), [0, 1], volume=1, seed=0)
    assert (alone.events, alone.counts[-1].sum()) == (0, 1)
    dead = jg.simulate(
        model.replace(mortality=5),
        jg.PowerLaw(1, 0, 1),
        [0, 10, 20],
        volume=50,
        seed=0,
        cohort=(0, 1),
    )
    assert dead.counts.sum(axis=1).tolist() == [50, 0, 0]
    assert np.isnan(dead.tagged_mean_mass[-1])
    assert dead.indicators()["biomass"][-1] == 0


def test_bins_make_room_as_a_population_grows():
    run = jg.simulate(WAVES, np.zeros_like, [0, 0.3], volume=3e5, seed=5)
    expected = with_expected(run, np.zeros_like).expected
    assert run.counts[-1, 21:].sum() == pytest.approx(expected[-1, 21:].sum(), rel=0.04)


def test_the_papers_numbers():
    run = jg.simulate(
        WAVES, WAVES_START, [0, 0.1], plankton_count=25000, consumer_count=2000, seed=0
    )
    assert (run.counts[0, :20].sum(), run.counts[0, 20:].sum()) == (25000, 2000)
    assert run.volume == pytest.approx(25000 * 1.3 / (1 - math.exp(-2.6)))
    assert with_expected(run, WAVES_START).expected[0, 20:].sum() == pytest.approx(2000, rel=1e-4)
    assert run.x[:2] == pytest.approx([0.05, 0.15])


def test_seeds():
    def counts(**options):
        run = jg.simulate(WAVES, WAVES_START, [0, 0.1], volume=1e4, **options)
        return run.counts.tolist(), run.seed

    assert counts(seed=0) == counts(seed=0) != counts(seed=1)
    first, second = counts(), counts()
    assert first[0] != second[0]
    assert counts(seed=first[1]) == first
    runs = ensemble(jg.simulate, WAVES, WAVES_START, [0, 0.1], volume=1e4, replicates=3, seed=0)
    assert (
        runs.counts[2].tolist() == counts(seed=0, replicate=2)[0] != counts(seed=1, replicate=1)[0]
    )
    assert len({run.tobytes() for run in runs.counts}) == 3


def test_ctrl_c_keeps_what_was_reached(monkeypatch):
    segments = _driver._effort_segments

    def pressed(fishing, timetable, ends, span):
        if ends[1] > 0.15:
            raise KeyboardInterrupt
        return segments(fishing, timetable, ends, span)

    monkeypatch.setattr(_driver, "_effort_segments", pressed)
    with pytest.raises(KeyboardInterrupt) as caught:
        jg.simulate(WAVES, WAVES_START, [0, 0.1, 0.2], volume=1e3)
    assert caught.value.partial.t.tolist() == [0, 0.1]


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        (WAVES.replace(kernel=jg.DeltaKernel(3)), {"volume": 1e3}, "no two of them have exactly"),
        (WAVES, {}, "either volume or plankton_count"),
        (WAVES, {"volume": -1}, "volume must be positive"),
        (WAVES, {"volume": 1e3, "seed": -1}, "seed must be a whole number"),
        (WAVES, {"volume": 1e3, "cohort": (1, 3)}, "cannot be tagged"),
        (WAVES, {"volume": 1e13, "max_events": math.inf}, "TB of memory"),
        (OCEAN, {"volume": 1e12}, r"about \de\+1\d events, above max_events"),
    ],
)
def test_refusals(model, options, words):
    with pytest.raises(jg.InputError, match=words):
        jg.simulate(model, OCEAN_START, [0, 1], **options)


def test_the_slope_of_a_sparse_sample_is_not_biased():
    """50 individuals leave most bins empty. The mean of 200 has a standard error near 0.014."""
    options = {"volume": 1e3, "replicates": 200, "seed": 6}
    runs = ensemble(jg.simulate, paper_model(0.5, 8, 10), STABILITY_START, [0], **options)
    assert runs.indicators(2.1, 7)["slope"].mean() == pytest.approx(-1.3, abs=0.07)


def test_a_last_bin_cut_by_x_max():
    model = closed_model(WAVES.kernel, x_max=2.012)
    run = with_expected(jg.simulate(model, np.ones_like, [0], volume=1e6, seed=0), np.ones_like)
    assert run.expected[0, -1] == pytest.approx(12000)
    assert run.u[0, -1] == pytest.approx(1, abs=0.04)
