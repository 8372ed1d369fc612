"""Cuts, rounding, goodness of fit and groups. All data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import jgspectral as jg
from jgspectral._tools.errors import collecting_warnings

EDGES = np.array([1, 8, 64, 1000.0]), np.array([1, 4, 16, 100, 1000.0])
LOWER, UPPER = np.concatenate([e[:-1] for e in EDGES]), np.concatenate([e[1:] for e in EDGES])


def draw(gamma, size, seed, least=1):
    return stats.truncpareto(gamma - 1, 1000 / least, scale=least).rvs(size, random_state=seed)


def exact(gamma):
    counts = abs(LOWER ** (1 - gamma) - UPPER ** (1 - gamma))
    return jg.MeasuredSpectrum(LOWER, UPPER, 1e4 * counts / counts.sum())


@pytest.mark.parametrize("gamma", [-0.5, 1.2, 2, 3])
@pytest.mark.parametrize(("least", "most"), [(4, 1000), (1, 50), (2.5, 300)])
def test_a_cut_through_bins_keeps_the_exponent(gamma, least, most):
    fit = jg.fit_exponent(exact(gamma), min_mass=least, max_mass=most)
    inside = (least ** (1 - gamma) - most ** (1 - gamma)) / (1 - 1000 ** (1 - gamma))
    assert (fit.gamma, fit.count.sum()) == pytest.approx((gamma, 1e4 * inside))
    assert fit.bounds.tolist() == [least, most]
    assert (fit.distance, fit.misfit) == pytest.approx((0, 1), abs=1e-8)


def test_the_interval_allows_for_the_estimated_shares():
    """300 samples: 3 standard errors of the coverage are 0.07. Known shares would give 0.93."""
    rng, covered = np.random.default_rng(0), []
    for _ in range(300):
        sample = jg.MeasuredSpectrum(LOWER, UPPER, rng.poisson(exact(2).count / 4))
        low, high = jg.fit_exponent(sample, min_mass=3, confidence=0.8).interval
        covered.append(low < 2 < high)
    assert np.mean(covered) == pytest.approx(0.8, abs=0.07)


def test_rounded_masses():
    masses = draw(2, 5000, 1, least=0.5).round()
    with collecting_warnings() as said:
        assert jg.fit_exponent(masses).gamma > 3
    assert "mass_step=1" in said[0]
    fit = jg.fit_exponent(masses, mass_step=1)
    assert fit.gamma == pytest.approx(2, abs=0.045)  # 3 standard errors
    tally = pd.Series([*masses, 0, 0], name="weight").value_counts()
    with pytest.warns(jg.AccuracyWarning, match="1 row with 2 individuals"):
        sample = jg.read_spectrum(tally, mass_step=1)
    assert jg.fit_exponent(sample).gamma == pytest.approx(fit.gamma)


def test_rounding_that_does_no_harm_is_not_warned_of():
    masses = draw(2, 2000, 2, least=10)
    assert jg.fit_exponent(masses.round(2)).gamma == pytest.approx(
        jg.fit_exponent(masses).gamma, 1e-3
    )


def test_length_classes_are_ties_without_their_step():
    frame = pd.DataFrame({"length": np.floor(5 * draw(2, 3000, 3) ** (1 / 3))})
    with collecting_warnings() as said:
        jg.fit_exponent(jg.read_spectrum(frame, length_weight=(0.01, 3)))
    assert "length_step" in said[0]
    fit = jg.fit_exponent(jg.read_spectrum(frame, length_weight=(0.01, 3), length_step=1))
    assert fit.gamma == pytest.approx(2, abs=0.06)


def test_the_distance_is_scipys():
    masses = draw(1.7, 400, 4)
    fit = jg.fit_exponent(masses, min_mass=1, max_mass=1000)
    law = stats.truncpareto(fit.gamma - 1, 1000)
    assert fit.distance == pytest.approx(stats.kstest(masses, law.cdf).statistic)


def test_true_power_laws_are_seldom_called_poor():
    with collecting_warnings() as said:
        for seed in range(120):
            jg.fit_exponent(draw([1.2, 2, 3][seed % 3], [8, 40, 200, 2000][seed % 4], seed))
    assert len(said) <= 1


def test_a_tail_that_is_missed_is_poor_though_the_distance_is_small():
    edges = 2.0 ** np.arange(11)
    counts = 1e6 * -np.diff(1 / edges) * np.where(edges[:-1] < 64, 1, 0.01)
    with pytest.warns(jg.AccuracyWarning, match="fits these data poorly"):
        fit = jg.fit_exponent(jg.MeasuredSpectrum(edges[:-1], edges[1:], counts))
    ratios = fit.count_above(edges[:-1]) / np.cumsum(counts[::-1])[::-1]
    assert fit.distance < 0.05
    assert fit.misfit == pytest.approx(ratios.max())
    assert fit.misfit > 50


def test_the_automatic_cut_finds_where_the_gear_stops_missing():
    masses = draw(2, 40_000, 5)
    caught = masses[np.random.default_rng(6).random(masses.size) < (masses / 10) ** 3]
    with pytest.warns(jg.AccuracyWarning, match="min_mass='auto'"):
        assert jg.fit_exponent(caught).gamma < 1.5
    fit = jg.fit_exponent(caught, min_mass="auto")
    assert 9 < fit.bounds[0] < 30
    assert fit.gamma == pytest.approx(2, abs=0.08)
    edges = 2.0 ** np.arange(13)
    counts = 1e5 * -np.diff(1 / edges) * np.minimum(1, edges[:-1] / 8) ** 2
    binned = jg.fit_exponent(jg.MeasuredSpectrum(edges[:-1], edges[1:], counts), min_mass="auto")
    assert (binned.bounds[0], binned.gamma) == pytest.approx((8, 2))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"min_mass": "auto"}, "needs 50 individuals"),
        ({"min_mass": "best"}, "a number or 'auto'"),
        ({"min_mass": 5, "max_mass": 2}, "below max_mass"),
        ({"mass_step": -1}, "mass_step must be positive"),
    ],
)
def test_bad_limits(options, words):
    with pytest.raises(jg.InputError, match=words):
        jg.fit_exponent(draw(2, 20, 0), **options)


def test_one_fit_for_each_group():
    parts = {"10": 1.5, "9": 2.5}
    frame = pd.concat(
        pd.DataFrame({"Site": site, "wmin": LOWER, "wmax": UPPER, "n": exact(gamma).count})
        for site, gamma in parts.items()
    )
    frame.loc[99] = ["reef", 2, 3, 1]
    with pytest.warns(jg.AccuracyWarning, match=r"1 of 3 groups cannot be fitted \(reef\)"):
        fits = jg.fit_groups(frame, "site", min_mass=2)
    assert fits.summary()["Site"].values.tolist() == ["9", "10", "reef"]
    assert fits.gamma == pytest.approx([2.5, 1.5, np.nan], nan_ok=True)
    alone = jg.fit_exponent(jg.read_spectrum(frame, where={"site": 10}), min_mass=2)
    assert [fits.gamma_low[1], fits.gamma_high[1]] == alone.interval.tolist()
    assert "two different masses" in fits.message[2]
    with pytest.raises(jg.InputError, match="No group can be fitted"):
        jg.fit_groups(frame, "site", where={"site": "reef"})
    with pytest.raises(jg.InputError, match="Did you mean 'length'"):
        jg.fit_groups(frame, "site", lenght="l")
