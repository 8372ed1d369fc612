"""Bifurcation diagrams and boundaries of stability, against states that are found one by one."""

from dataclasses import dataclass

import numpy as np
import pytest
from cases import stability_model
from webs import SHELF

import jgspectral as jg
from jgspectral._model.process import CauseOfDeath
from jgspectral._solvers.continuation import Arc, Steps, along_arc
from jgspectral._solvers.waves import diagram

MODEL, RATIO, WIDTH = stability_model(0.5), "kernel.mass_ratio", "kernel.width"


def test_the_arc_passes_a_fold():
    """The parabola p = 0.8 − x², from p = 0.16 around its tip to p = 0."""

    def correct(guess, normal, _):
        x, p = guess
        for _ in range(8):
            miss = [p - 0.8 + x**2, normal @ ([x, p] - guess)]
            x, p = np.array([x, p]) - np.linalg.solve([[2 * x, 1], normal], miss)
        return np.array([x, p if normal[0] else guess[1]]), None

    start = Arc(0.0, np.array([-0.8, 0.16]), np.array([1, 1.6]) / np.hypot(1, 1.6), None)
    places = np.array([each.place for each in along_arc(correct, start, Steps(0.1, 0.01, 0.2))])
    assert places[-1] == pytest.approx([0.8**0.5, 0])
    assert (np.diff(places[:, 0]) > 0).all()


def test_waves_are_born_at_the_hopf_bifurcation(tmp_path):
    found = jg.bifurcation_diagram(MODEL, WIDTH, (0.31, 0.36), dx=0.05, step=0.3)
    critical = jg.find_bifurcation(MODEL, WIDTH, (0.31, 0.36), samples=2, dx=0.05)
    steady, waves = (found.isel(point=found["wave"] == flag) for flag in (False, True))
    apart = abs(steady[WIDTH] - critical.value) > 1e-4
    assert (steady["stable"] == (steady[WIDTH] > critical.value))[apart].all()
    assert float(waves[WIDTH][0]) == pytest.approx(critical.value, rel=1e-4)
    assert float(waves["period"][0]) == pytest.approx(critical.period, rel=1e-3)
    assert waves["stable"].all()

    last = jg.periodic_state(jg.discretize(stability_model(0.31), 0.05), count=1)
    end = waves.isel(point=-1)
    assert (float(end[WIDTH]), float(end["period"])) == pytest.approx((0.31, last.period), rel=2e-3)
    highest = float(last.cycle.indicators()["biomass"].max())
    assert float(end["biomass_max"]) == pytest.approx(highest, rel=1e-3)

    back = jg.bifurcation_diagram(MODEL, WIDTH, (0.31, 0.36), guess=last, dx=0.05, step=0.3)
    assert back["wave"].all()
    assert float(back[WIDTH][-1]) == pytest.approx(critical.value, abs=3e-3)
    jg.save(found, tmp_path / "diagram.nc")
    assert jg.load(tmp_path / "diagram.nc").identical(found)


@dataclass(frozen=True)
class Surfeit(CauseOfDeath):
    """Deaths among the best fed, so that a thin population fares worse than a dense one."""

    type_name = "surfeit"
    risk: float

    def rate(self, condition):
        return (
            self.risk * (np.maximum(condition.surplus, 0) / condition.mass ** (2 / 3) / 5.5) ** 16
        )

    def slope(self, condition):
        return 16 * self.rate(condition) / np.maximum(condition.surplus, 1e-30)


def test_a_fold_leads_to_the_unstable_state_between_two_stable_ones():
    path = "species.forage.processes.surfeit.risk"
    web = jg.FoodWeb(species=[SHELF.species["forage"]], plankton=SHELF.plankton).replace(
        {
            "species.forage.max_recruitment": None,
            "species.forage.processes": {"surfeit": Surfeit(1)},
        }
    )
    found = jg.bifurcation_diagram(web, path, (4, 6), dx=0.5, step=0.5).isel(species=0)
    first = found.isel(point=found["branch"] == 0)
    tip = int(first[path].argmax("point"))
    assert 5.4 < first[path][tip] < 5.8
    assert first["stable"][:tip].all()
    assert not first["stable"][tip + 1 :].any()
    # It ends near the risk at which the sea without fish can just be invaded.
    assert 0 < first["biomass"][-1] < 0.05 * first["biomass"][0]
    empty = found.isel(point=found["branch"] == 1)
    assert not empty["biomass"].any()
    critical = np.interp(0, -empty["growth_rate"], empty[path])
    assert float(first[path][-1]) == pytest.approx(critical, rel=0.03)


def test_the_boundary_is_where_each_line_across_it_changes_stability(tmp_path):
    found = jg.stability_boundary(MODEL, {RATIO: (2, 4), WIDTH: (0.25, 0.8)}, dx=0.05, step=0.25)
    assert not found["piece"].any()
    assert (np.diff(found[RATIO]) < 0).all()  # so the narrow kernels, which are unstable, are left
    assert (float(found[RATIO][0]), float(found[WIDTH][-1])) == (4, 0.25)
    point = found.isel(point=2)
    model = MODEL.replace({RATIO: float(point[RATIO])})
    critical = jg.find_bifurcation(model, WIDTH, (0.25, 0.8), samples=2, dx=0.05)
    assert float(point[WIDTH]) == pytest.approx(critical.value, rel=1e-4)
    assert float(point["period"]) == pytest.approx(critical.period, rel=1e-3)
    assert 0.2 < found.attrs["error"] * 0.55 / critical.error < 20
    jg.save(found, tmp_path / "boundary.nc")
    assert jg.load(tmp_path / "boundary.nc").identical(found)


@pytest.mark.parametrize(
    ("ranges", "words"),
    [
        ({WIDTH: (0.3, 0.5)}, "ends for two parameters"),
        ({WIDTH: (0.3, 0.5), "kernel.ratio": (2, 3)}, "mass_ratio"),
        ({WIDTH: (0.5, 0.3), RATIO: (2, 3)}, "kernel.width"),
        ({WIDTH: (0.8, 0.9), RATIO: (2, 3)}, "stable at all 4 points"),
    ],
)
def test_bad_ranges(ranges, words):
    with pytest.raises(jg.InputError, match=words):
        jg.stability_boundary(MODEL, ranges, dx=0.1, samples=2)


def test_a_guess_outside_the_range_is_refused():
    steady = jg.steady_state(jg.discretize(MODEL, 0.1))
    with pytest.raises(jg.InputError, match=r"kernel.width = 0.5, which is not between"):
        jg.bifurcation_diagram(MODEL, WIDTH, (0.6, 0.7), guess=steady, dx=0.1)


@pytest.mark.parametrize(
    ("name", "words"), [("steady_state", "No branch starts"), ("leading", "left out")]
)
def test_a_failure_at_one_point_does_not_lose_the_diagram(monkeypatch, name, words):
    original, errors = getattr(diagram, name), [jg.SolverError("It failed.")]

    def failing_once(*arguments, **options):
        if errors:
            raise errors.pop()
        return original(*arguments, **options)

    monkeypatch.setattr(diagram, name, failing_once)
    with pytest.warns(jg.AccuracyWarning, match=f"{words}.*It failed"):
        found = jg.bifurcation_diagram(MODEL, WIDTH, (0.5, 0.6), dx=0.1, step=0.5)
    assert float(found[WIDTH].max()) == 0.6
    assert found["stable"].all()
