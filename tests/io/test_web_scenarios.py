import numpy as np
import pytest
from shelf_tables import write_shelf

import jgspectral as jg
from jgspectral._scenario import BUILT_IN, built_in_text

SHELF = jg.read_scenario("shelf")


@pytest.fixture
def named(tmp_path):
    return write_shelf(tmp_path / "sea", "N.pout")


@pytest.fixture(params=["tables", "in full"])
def either(request, named):
    if request.param == "in full":
        jg.write_scenario(jg.read_scenario(named).model, named)
    return named


def test_tables_are_found_beside_the_scenario_and_take_keywords(named):
    changes = {"kappa": 5e10, "lambda": 2.1, "plankton": {"bloom": 2}, "description": "Mine"}
    tables = [named.with_name(f"{name}.csv") for name in ("species", "interaction", "effort")]
    web = jg.read_mizer(*tables[:2], effort=tables[2], kappa=5e10, lambda_=2.1)
    assert jg.read_scenario(named, changes).model == web.replace(
        {"plankton.bloom": 2}, description="Mine"
    )


def test_efforts_beside_tables(named):
    def efforts(changes):
        return [gear.effort for gear in jg.read_scenario(named, changes).model.gears.values()]

    table = {"times": [0, 1], "values": [1, 2]}
    assert efforts({"effort": 2}) == [2, 2]
    assert efforts({"effort": table}) == [jg.EffortTable(**table)] * 2
    assert efforts({"effort": {"trawl": table}, "effort.pelagic": 3}) == [
        3,
        jg.EffortTable(**table),
    ]


@pytest.mark.parametrize(
    "path",
    [
        "gears.trawl.effort",
        "species.N.pout.kernel.width",
        "species.N.pout.activity",
        "interaction.N.pout.giant",
        "interaction.giant.N.pout",
        "gears.pelagic.catchability.N.pout",
        "gears.pelagic.selectivity.N.pout.size",
        "plankton.regrowth",
    ],
)
def test_a_change_is_that_of_replace(either, path):
    expected = jg.read_scenario(either).model.replace({path: 1.25})
    for spelling in path, path.replace("N.pout", '"N.pout"'):
        assert jg.read_scenario(either, {spelling: 1.25}).model == expected


def test_parts_can_be_added_and_removed(either):
    changes = {"gears.trawl.selectivity.N.pout": {"size": 5}, "gears.pelagic": None}
    gears = jg.read_scenario(either, changes).model.gears
    assert (list(gears), gears["trawl"].selectivity["N.pout"].size) == (["trawl"], 5)


def test_a_change_within_a_shorthand():
    changes = {"interaction": 0.5, "interaction.giant.forage": 0}
    changes["gears.trawl.catchability.giant"] = 2
    web = jg.read_scenario("shelf", changes).model
    assert list(web.interaction["giant"].values()) == [0, 0.5, 0.5, 0.5, 0.5]
    assert list(web.gears["trawl"].catchability.values()) == [1, 1, 2]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"gears.trwl.effort": 1}, "unknown gear 'trwl'. Did you mean 'trawl'"),
        ({"species.gaint.activity": 1}, "unknown species 'gaint'"),
        ({"species.giant.w_mat": 1}, "mizer's name. Here it is mature_mass"),
        ({"species.giant.mortality": {"amplitude": 1, "slope": -1}}, "function of log mass"),
        ({"initial": {"amplitude": 1, "slope": -1}}, "unfished"),
        ({"initial": "missing.nc"}, "There is no file"),
        ({"indicators.lower": -3}, "sizes are masses"),
        ({"species.giant.name": "cod"}, "Its key is its name"),
        ({"x_max": 9}, "Unknown key 'x_max'"),
    ],
)
def test_bad_changes(either, changes, words):
    with pytest.raises(jg.InputError, match=words):
        jg.read_scenario(either, changes)


def test_the_two_forms_do_not_mix(named):
    with pytest.raises(jg.InputError, match="only if species does too"):
        jg.read_scenario("shelf", {"interaction": "theta.csv"})
    with pytest.raises(jg.InputError, match=r"set gears\.NAME\.effort"):
        jg.read_scenario("shelf", {"effort": 1})
    with pytest.raises(jg.InputError, match=r"set gears\.trawl\.effort"):
        jg.read_scenario(named, {"effort.trawl": 1})


def test_a_name_with_a_dot_needs_quotes(tmp_path):
    (tmp_path / "a.toml").write_text(built_in_text("shelf").replace("forage", "N.pout"))
    with pytest.raises(jg.InputError, match=r'put it in quotes: "N\.pout"'):
        jg.read_scenario(tmp_path / "a.toml")


def test_times_come_from_an_effort_table(either):
    assert jg.read_scenario(either).times.tolist() == [1990, 1991, 1992]
    assert jg.read_scenario(either, {"times.stop": 1994}).times.tolist() == [*range(1990, 1995)]
    early = jg.read_scenario(either, {"times": [0, 0.01]})
    with pytest.warns(jg.AccuracyWarning, match="begins at 1990.*also miss gears") as caught:
        jg.solve(jg.discretize(early.model, 0.1), None, early.times)
    assert len(caught) == 1


def test_times_that_are_written_out_count_from_zero():
    changes = {"times.start": None, "gears.trawl.effort": {"times": [10, 20], "values": [0, 1]}}
    assert jg.read_scenario("shelf", changes).times[0] == 0


def test_a_saved_run_starts_at_the_scenarios_own_time(named, tmp_path):
    system = jg.discretize(jg.read_scenario(named).model, 0.2)
    saved = jg.solve(system, "unfished", [1991, 1991.1])
    saved.save(named.with_name("start.nc"))
    scenario = jg.read_scenario(named, {"initial": {"file": "start.nc"}})
    assert jg.solve(system, scenario.initial, [1990]).u[0] == pytest.approx(saved.u[-1])
    jg.write_scenario(scenario.model, tmp_path / "copy.toml", like=scenario)
    assert 'file = "sea/start.nc"' in (tmp_path / "copy.toml").read_text()
    assert np.array_equal(jg.read_scenario(tmp_path / "copy.toml").initial.u[0], saved.u[-1])


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_scenario_is_written_whole(tmp_path, name):
    scenario = jg.read_scenario(name)
    jg.write_scenario(scenario.model, tmp_path / f"{name}.toml", like=scenario)
    copy = jg.read_scenario(tmp_path / f"{name}.toml", {"times.stop": scenario.times[-1]})
    assert copy.times.tolist() == scenario.times.tolist()
    for field in "model", "initial", "grid", "options":
        assert getattr(copy, field) == getattr(scenario, field)


def test_odd_names_and_settings_are_written(tmp_path):
    web = jg.read_scenario(write_shelf(tmp_path, "Größe 'a.b' \\ #")).model
    settings = {"dx": np.float64(0.1), "times": np.array([0, 1, 1990.5]), "initial": None}
    jg.write_scenario(web, tmp_path / "copy.toml", like=SHELF, **settings)
    copy = jg.read_scenario(tmp_path / "copy.toml")
    assert (copy.model, copy.grid["dx"], copy.initial) == (web, 0.1, None)
    assert copy.times.tolist() == [0, 1, 1990.5]


class OwnKernel(jg.GaussianKernel):
    pass


@pytest.mark.parametrize(
    ("changes", "settings", "words"),
    [
        ({"gears.trawl.effort": abs}, {}, "gears.trawl.effort is the Python function abs"),
        ({"species.giant.kernel": OwnKernel(100, 1)}, {}, "class of your own"),
        ({}, {"initial": np.exp}, "initial is the Python function exp"),
        ({}, {"dx": -1}, "dx must be positive"),
        ({}, {"time": [0, 1]}, "Did you mean 'times'"),
    ],
)
def test_what_cannot_be_written_leaves_the_old_file(tmp_path, changes, settings, words):
    (tmp_path / "a.toml").write_text("old")
    with pytest.raises(jg.InputError, match=words):
        jg.write_scenario(SHELF.model.replace(changes), tmp_path / "a.toml", **settings)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_scenario_never_replaces_its_tables(named):
    scenario = jg.read_scenario(named)
    with pytest.raises(jg.InputError, match="would overwrite"):
        jg.write_scenario(scenario.model, named.with_name("effort.csv"), like=scenario)


@pytest.mark.parametrize("encoding", ["cp1251", "gbk"])
def test_names_in_a_code_page_are_not_guessed_silently(tmp_path, encoding):
    (path := tmp_path / "a.toml").write_text(
        built_in_text("shelf").replace("giant", '"треска"'), encoding
    )
    with pytest.warns(jg.AccuracyWarning, match="not in UTF-8"):
        jg.read_scenario(path)


def test_an_empty_file_is_called_so(tmp_path):
    (tmp_path / "a.toml").touch()
    with pytest.raises(jg.InputError, match="is empty"):
        jg.read_scenario(tmp_path / "a.toml")
