"""Fits to made-up data, whose truth is known."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from histories import DX, GUESS, PATHS, TRUTH, VALUES, YEARS, fit, observed
from scipy.stats import binom

import jgspectral as jg
from jgspectral._operator.settings import Settings
from jgspectral._solvers.fitting.hindcast import Hindcast
from jgspectral._solvers.fitting.series import read_series


def test_the_truth_is_recovered_from_every_quantity_with_gaps():
    table = observed(("catch", "biomass", "spawning_biomass"))
    index = table[table["quantity"] == "biomass"].assign(quantity="index")
    surveys = [
        index.assign(survey=name, value=index["value"] * q)
        for name, q in (("a", 1e-9), ("b", 3e-7))
    ]
    table = pd.concat([table.assign(survey=""), *surveys]).iloc[::2]
    web = GUESS.replace({"plankton.capacity_exponent": -1.03})
    found = fit(table, ["species.*.max_recruitment", "plankton.capacity_exponent"], web)
    assert found.converged
    assert found.estimates["value"].values == pytest.approx([*VALUES, -1.05], rel=2e-3)
    assert (found.estimates["lower"] <= found.estimates["upper"]).all()
    assert found.model.gears == TRUTH.gears
    factors = found.residuals["factor"].groupby("survey").mean()
    assert factors.values == pytest.approx([1, 1e-9, 3e-7], rel=2e-3)


def test_the_intervals_cover_about_as_often_as_they_claim():
    fits = [fit(observed(cv=0.2, seed=seed), web=TRUTH, rtol=1e-2) for seed in range(30)]
    value, lower, upper, error = (
        np.array([each.estimates[k] for each in fits])
        for k in ("value", "lower", "upper", "log_error")
    )
    covered = ((lower < VALUES) & (upper > VALUES)).sum(axis=0)
    assert (covered >= binom.ppf(0.005, 30, 0.95)).all()
    # Intervals that were too wide would cover too, so their width is checked against the scatter.
    assert np.log(value / VALUES).std(axis=0) / error.mean(axis=0) == pytest.approx(0.95, abs=0.3)
    stated = fit(observed(cv=0.2, seed=0), web=TRUTH, cv=0.2, rtol=1e-2).estimates["log_error"]
    assert stated.values == pytest.approx(error.mean(axis=0), rel=0.3)


def test_derivatives_are_free_of_the_noise_of_the_steps():
    series = read_series(observed(), list(TRUTH.species), None, "g")
    hindcast = Hindcast(TRUTH, series, 2000, Settings(DX), 1e-2, {})
    base = hindcast(({}, None, False))
    slopes = [
        np.log(hindcast(({PATHS[1]: VALUES[1] * np.exp(h)}, base, True)).predicted / base.predicted)
        / h
        for h in (1e-6, 1e-4)
    ]
    assert slopes[0] == pytest.approx(slopes[1], abs=2e-4)


def test_parameters_that_the_data_cannot_tell_apart_are_named():
    twins = ["plankton.capacity", "plankton.bloom", "species.hunter.size_mortality_exponent"]
    table = observed(("catch", "biomass"), 0.05)
    with pytest.warns(
        jg.AccuracyWarning, match="cannot determine plankton.capacity, plankton.bloom"
    ):
        found = fit(table, [PATHS[1], *twins], TRUTH)
    assert found.undetermined == tuple(twins)
    assert found.estimates["upper"].values[1:3].tolist() == [np.inf] * 2
    with pytest.raises(jg.InputError, match="could have almost any value"):
        found.draw(3)
    with pytest.warns(jg.AccuracyWarning, match="cannot determine"):
        found = fit(
            table, [PATHS[1], *twins[:2]], TRUTH, priors={"plankton.bloom": (2, 0.1)}, cv=0.05
        )
    bloom = found.estimates.sel(parameter="plankton.bloom")
    assert [float(bloom["value"]), float(bloom["log_error"])] == pytest.approx(
        [2, 0.0998], rel=0.01
    )
    assert found.correlations.values[1, 2] < -0.5


def test_a_prior_is_weighed_against_the_estimated_scatter():
    table, prior = observed(cv=0.03), {PATHS[1]: (1.1 * VALUES[1], 0.02)}
    estimated = fit(table, priors=prior)
    stated = fit(table, priors=prior, cv=float(estimated.residuals["cv"][0]))
    assert estimated.estimates["value"].values == pytest.approx(
        stated.estimates["value"].values, rel=5e-3
    )
    assert 1.02 < estimated.estimates["value"][1] / VALUES[1] < 1.1


def test_bounds_hold_for_the_fit_and_its_draws():
    with pytest.warns(jg.AccuracyWarning, match="ends at a bound of species.hunter"):
        found = fit(observed(cv=0.1), bounds={PATHS[1]: (None, 0.9 * VALUES[1])})
    assert found.converged
    assert found.estimates["upper"][1] == pytest.approx(0.9 * VALUES[1])
    assert (
        max(web.species["hunter"].max_recruitment for web in found.draw(50, 0)) <= 0.9 * VALUES[1]
    )


def test_a_trend_that_the_web_lacks_gives_a_warning():
    table = observed(("catch", "biomass", "spawning_biomass"))
    with pytest.warns(jg.AccuracyWarning, match="Successive residuals are correlated"):
        fit(table.assign(value=table["value"] * 1.1 ** (table["year"] - 2004)), web=TRUTH)


def test_a_fit_that_was_stopped_keeps_its_best_point_and_goes_on(tmp_path):
    table, out, calls = observed(cv=0.1), tmp_path / "fit.nc", []
    whole, run = fit(table), Hindcast.__call__

    def interrupted(self, task):
        if calls.append(task) or len(calls) == 6:
            raise KeyboardInterrupt
        return run(self, task)

    with (
        mock.patch.object(Hindcast, "__call__", interrupted),
        pytest.raises(KeyboardInterrupt) as stop,
    ):
        fit(table, out=out)
    partial = stop.value.partial
    assert "not converged: interrupted" in repr(jg.load(out))
    assert jg.load(out).model == partial.model != GUESS
    for resumed in (fit(table, guess=partial), fit(table, out=out)):
        assert resumed.settings["iterations"] < whole.settings["iterations"]
        assert resumed.estimates["value"].values == pytest.approx(
            whole.estimates["value"].values, rel=5e-3
        )
    assert jg.load(out).converged
    with pytest.warns(jg.AccuracyWarning, match="has not converged in 1 iterations"):
        assert not fit(table, max_iterations=1).converged


def test_a_forecast_continues_the_history_and_its_band_is_that_of_the_draws():
    found = fit(observed(cv=0.1))
    scenarios = {"same": {}, "closed": {"effort_factor": 0}}
    bands = jg.forecast(found, 2010, scenarios, draws=5, seed=1, workers=1)
    assert bands["t"].values.tolist() == list(range(2000, 2011))

    def plain(web):
        run = jg.solve(jg.discretize(web, DX), "steady", [*YEARS, 2009, 2010, 2011], rtol=1e-3)
        return run.annual_catch()["catch"].values

    same, closed = (bands["catch"].sel(scenario=name) for name in scenarios)
    assert same.sel(estimate="value").values == pytest.approx(plain(found.model), rel=5e-3)
    drawn = [plain(web) for web in found.draw(5, 1)]
    assert same.sel(estimate="upper").values == pytest.approx(np.max(drawn, axis=0), rel=5e-3)
    assert (closed.sel(t=2007) == same.sel(t=2007)).all()
    assert not closed.sel(t=slice(2008, None)).any()

    logs = np.log(
        [[s.max_recruitment for s in web.species.values()] for web in found.draw(1000, 2)]
    )
    assert logs.std(axis=0) == pytest.approx(found.estimates["log_error"].values, rel=0.1)
    assert np.corrcoef(logs.T) == pytest.approx(found.correlations.values, abs=0.1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"parameters": "species.*.activity"}, "species.forage.activity is zero"),
        ({"parameters": "gears.trawl.effort"}, "Vary the catchability"),
        ({"bounds": {PATHS[0]: (1, 2)}}, "must enclose its first value"),
        ({"bounds": {"plankton.capacity": (1, 2)}}, "not among the parameters"),
        ({"priors": {PATHS[0]: -1}}, "its cv must be positive"),
        ({"table": observed()[:2]}, "too few to estimate their error"),
        ({"table": observed().assign(cv=[0.1, *[np.nan] * 15])}, "row 1 has no cv"),
        (
            {"web": TRUTH.replace({"gears.pelagic.effort": 0})},
            "row 0 has a catch of 'forage'.* efforts",
        ),
        ({"web": TRUTH.replace({"species.hunter.reproductive_efficiency": 1e-9})}, "it dies out"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(jg.InputError, match=words):
        fit(**{"table": observed()} | options)
