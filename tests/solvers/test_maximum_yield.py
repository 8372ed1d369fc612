import io
import math

import numpy as np
import pandas as pd
import pytest
from cases import WAVES, stability_model
from shelf_tables import SPECIES
from webs import SHELF, forage_and_hunter, indicator, steady

import jgspectral as jg


def trawled(effort):
    return SHELF.replace({"gears.trawl.effort": effort})


def test_the_best_effort_for_one_species_and_its_collapse():
    found = jg.maximum_yield(SHELF, "trawl", species="giant", max_effort=6, samples=10, dx=0.1)
    near = [indicator(trawled(k * found.effort), "yield", 0.1)[4] for k in (0.99, 1, 1.01)]
    assert near[1] == pytest.approx(found.maximum, rel=1e-6)
    assert near[1] > max(near[0], near[2])
    assert found.curve == pytest.approx(found.yields[:, 4])
    ((name, effort),) = found.collapses.items()
    assert [steady(trawled(k * effort), 0.1).extinct for k in (0.99, 1.01)] == [(), (name,)]


def test_the_best_effort_for_all_species_beats_a_scan():
    found = jg.maximum_yield(SHELF, "pelagic", samples=10, dx=0.1)
    efforts = np.geomspace(0.1, 100, 13)
    scan = [
        indicator(SHELF.replace({"gears.pelagic.effort": e}), "yield", 0.1).sum() for e in efforts
    ]
    assert max(scan) <= found.maximum < 1.05 * max(scan)


def test_fixed_recruitment_can_leave_no_maximum():
    model = stability_model(fishing=jg.Fishing(jg.KnifeEdge(5), 1))
    with pytest.warns(jg.AccuracyWarning, match="no maximum"):
        found = jg.maximum_yield(model, dx=0.05)
    assert not found.has_maximum
    assert math.isnan(found.effort)
    assert "no maximum" in repr(found)
    assert found.collapses == {}


def test_a_model_whose_young_are_caught_has_one():
    model = stability_model(fishing=jg.Fishing(jg.KnifeEdge(2.1), 1))
    found = jg.maximum_yield(model, dx=0.05)
    near = [
        float(
            steady(model.replace({"fishing.effort": k * found.effort}), 0.05).indicators()["yield"]
        )
        for k in (0.98, 1, 1.02)
    ]
    assert np.argmax(near) == 1


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        (SHELF, {}, "Say which gear is meant: pelagic, trawl"),
        (SHELF, {"gear": "trawel"}, "Did you mean 'trawl'"),
        (SHELF, {"gear": "trawl", "species": "cod"}, "Unknown species 'cod'"),
        (SHELF.replace({"gears.trawl.catchability": 0}), {"gear": "trawl"}, "catches nothing"),
        (WAVES, {}, "needs a model with fishing"),
    ],
)
def test_bad_questions(model, options, words):
    with pytest.raises(jg.InputError, match=words):
        jg.maximum_yield(model, dx=0.1, **options)


def test_on_the_brink_a_species_is_either_present_or_unable_to_invade():
    guess = steady(trawled(2.5), 0.1)
    efforts = 3.4056 + np.array([-2e-3, -2e-4, 2e-4, 2e-3])
    states = [jg.steady_state(jg.discretize(trawled(e), 0.1), guess=guess) for e in efforts]
    assert not any(state.invaders for state in states)
    assert (states[0].extinct, states[-1].extinct) == ((), ("giant",))


def test_a_maximum_at_an_unstable_state_gives_a_warning():
    table = pd.read_csv(io.StringIO(SPECIES)).iloc[[0, 3]]
    table = table.assign(sigma=0.3 * table["sigma"], R_max=30 * table["R_max"])
    web = jg.read_mizer(table, effort={"pelagic": 0.5, "trawl": 0.3})
    web = web.replace(interaction=forage_and_hunter().interaction)
    with pytest.warns(jg.AccuracyWarning, match="is unstable: a disturbance grows at the rate 1"):
        curve = jg.maximum_yield(web, "trawl", species="hunter", samples=8, dx=0.1)
    assert curve.stable is False
    assert "unstable" in repr(curve)
