import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jgspectral as jg

SPECIES = pd.DataFrame({"species": ["Sand eel", "cod"], "w_inf": [40, 8000], "a": 0.02, "b": 2.9})
FLEET = pd.DataFrame({"species": ["Sand.eel", "cod", "cod"], "gear": ["net", "net", "long line"]})
W = np.geomspace(1, 8000, 40)
L = (W / 0.02) ** (1 / 2.9)


def logistic(l25, l50):
    return 1 / (1 + 3 ** ((l50 - L) / (l50 - l25)))


@pytest.mark.parametrize(
    ("name", "columns", "expected"),
    [
        (None, {}, W >= 2000),
        ("knife_edge", {"knife_edge_size": 70}, W >= 70),
        ("knife_edge_length", {"knife_edge_length": 20}, L >= 20),
        ("sigmoid_length", {"l25": 15, "l50": 20}, logistic(15, 20)),
        (
            "double_sigmoid_length",
            {"l25": 15, "l50": 20, "l50_right": 40, "l25_right": 50},
            logistic(15, 20) * logistic(50, 40),
        ),
        (
            "sigmoid_weight",
            {"sigmoidal_weight": 90, "sigmoidal_sigma": 3},
            1 / (1 + (W / 90) ** -3),
        ),
    ],
)
def test_selectivities_in_either_table(name, columns, expected):
    row = {"gear": "net", "sel_func": name, "catchability": 0.4, **columns}
    apart = jg.read_mizer(SPECIES, gears=pd.DataFrame([{"species": "cod", **row}]))
    for web in apart, jg.read_mizer(SPECIES.assign(**row)):
        gear = web.gears["net"]
        curve = gear.selectivity["cod"]._on_cells(np.log(W), 1e-9, web.species["cod"].length_weight)
        assert curve == pytest.approx(1.0 * expected, abs=1e-12)
        assert gear.catchability["cod"] == 0.4
    assert list(apart.gears["net"].selectivity) == ["cod"]


@pytest.mark.parametrize(
    "columns",
    [
        {"knife_edge_size": [np.inf, 9]},
        {"sel_func": "knife_edge_length", "knife_edge_length": ["Inf", 9]},
    ],
)
def test_an_infinite_knife_edge_catches_nothing(columns):
    web = jg.read_mizer(SPECIES.assign(gear="net", R_max=1e9, **columns), effort=0.5)
    spared, caught = jg.steady_state(jg.discretize(web, 0.1)).indicators()["yield"].values
    assert spared == 0 < caught


def test_the_names_of_gears():
    assert list(jg.read_mizer(SPECIES.assign(sel_func="knife_edge")).gears) == ["Sand eel", "cod"]
    assert list(jg.read_mizer(SPECIES.assign(gear=["net", None])).gears) == ["net", "cod"]
    web = jg.read_mizer(SPECIES.assign(gear="old"), gears=FLEET.assign(yield_observed=[1, 2, 4]))
    assert web._targets == [("net", "Sand eel"), ("net", "cod"), ("long line", "cod")]
    assert [each.observed_yield for each in web.species.values()] == [1, 6]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"catchability": 2}, "no column 'gear'.* catchability is ignored"),
        ({"gear": "net", "l50": 9}, "without a sel_func, l50 is ignored"),
        ({"gear": ["net", "Net"]}, "read as two gears"),
        ({"gear": "net", "effort": 1}, "'effort' is ignored"),
    ],
)
def test_what_mizer_passes_over_in_silence(columns, words):
    with pytest.warns(jg.AccuracyWarning, match=words):
        web = jg.read_mizer(SPECIES.assign(**columns))
    gear = list(web.gears.values())[-1]
    assert (gear.selectivity["cod"], gear.catchability["cod"]) == (jg.Selectivity(2000), 1)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"species": "cdo"}, "unknown species 'cdo'. Did you mean 'cod'"),
        ({"gear": "net"}, "'cod'.* has a row for this species already"),
        ({"sel_func": "sigmoid"}, "sel_func 'sigmoid' is not known.* saveParams"),
        ({"sel_func": "sigmoid_length", "l25": 3}, "l50 is missing"),
        ({"sel_func": "sigmoid_length", "l25": 3, "l50": 2}, "l50 = 2 must exceed l25"),
        ({"catchability": [1, 1, -1]}, "'cod'.* catchability must not be negative"),
    ],
)
def test_bad_gears(columns, words):
    with pytest.raises(jg.InputError, match=words):
        jg.read_mizer(SPECIES, gears=FLEET.assign(**columns))


def efforts(given):
    return [gear.effort for gear in jg.read_mizer(SPECIES, None, FLEET, given).gears.values()]


def history(*times):
    return [jg.EffortTable(times, [1, 2]), jg.EffortTable(times, [0.5, 0])]


def test_constant_efforts():
    assert efforts(2) == [2, 2]
    assert efforts({"long.line": 3}) == [0, 3]
    assert efforts(pd.Series({"long line": 3, "net": 1})) == [1, 3]
    assert efforts(pd.DataFrame([{"long line": 3, "net": 1}])) == [1, 3]
    assert efforts({"net": abs})[0] is abs


@pytest.mark.parametrize(
    "text",
    [
        ",net,long line\n1990,1,0.5\n1995,2,0\n",
        "long.line,Year,net\n0.5,1990,1\n0,1995,2\n",
        '"","time","net","long.line"\n"1",1990,1,0.5\n"2",1995,2,0\n',
        "YEAR,NET,,LONG LINE,remarks\n1990,1,,0.5,as in 1989\n1995,2,,0,\n",
        "year,net,long line\nyr,1/yr,-\n1990,1,0.5\n1995,2,0\n* Relative to 1990,,\n",
        "date,net,long line\n1990-01-01,1,0.5\n1995-01-01,2,0\n",
        "year,net,long line\n1.1.1990,1,0.5\n1.1.1995,2,0\n",
        "year,net,long line\n1 Jan 1990,1,0.5\n1-Jan-1995,2,0\n",
        "Jahr,net,long line\n1990,1,0.5\n1995,2,0\n",
    ],
)
def test_effort_tables_as_files_and_frames(tmp_path, text):
    (tmp_path / "effort.csv").write_text(text)
    frames = [pd.read_csv(io.StringIO(text), index_col=k) for k in (None, 0)]
    for table in tmp_path / "effort.csv", *frames:
        assert efforts(table) == history(1990, 1995)


def test_dates_become_years():
    frame = pd.DataFrame({"net": [1, 2], "long line": [0.5, 0]})
    for dates in (
        pd.to_datetime(["1990-07-02 12:00", "1992-07-02 00:00"]),
        ["2/7/1990 12:00", "2/7/1992 0:00", "13/7/1992"],
        ["7/2/1990 12:00", "7/2/1992", "7/13/1992"],
    ):
        found = efforts(frame.reindex(range(len(dates)), fill_value=0).set_axis(dates))
        assert found[0].times[:2] == (1990.5, 1992.5)


def test_dates_that_were_saved_as_numbers_give_a_warning():
    with pytest.warns(jg.AccuracyWarning, match="32874 are taken for years"):
        efforts(pd.DataFrame({"date": [32874, 33239], "net": 1, "long line": 1}))


def test_efforts_from_xarray():
    labels = {"gear": ["long line", "net"], "time": [1990, 1995]}
    array = xr.DataArray([[0.5, 0], [1, 2]], labels)
    assert efforts(array) == efforts(array.T) == history(1990, 1995)
    assert efforts(array.sel(time=1990)) == [1, 0.5]


def test_an_index_that_counts_from_zero_is_the_time():
    assert efforts(pd.DataFrame({"net": [1, 2], "long line": [0.5, 0]})) == history(0, 1)


def test_gaps_in_an_effort_table():
    with pytest.warns(jg.AccuracyWarning, match="'long line' is missing, and is taken as 0"):
        assert efforts(pd.DataFrame({"net": [1, 2], "long line": [0.5, None]})) == history(0, 1)
    with pytest.warns(jg.AccuracyWarning, match="no column for long line"):
        assert efforts(pd.DataFrame({"net": [1, 2]})) == [history(0, 1)[0], 0]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"nett": 1}, "unknown gear 'nett'. Did you mean 'net'"),
        ({"net": -1}, "Gear 'net': effort must not be negative"),
        ([1, 2], "Name the gears"),
        (pd.DataFrame({"nett": [1, 2], "long line": 1}), "unknown gear 'nett'"),
        ("nett,long line\n1,1\n2,1\n", "unknown gear 'nett'"),
        ("net,long line\n1,1\n2,1\n", "has no times"),
        ("0,1,1\n2,1,1\n", "has no header"),
        ("t,net,long line\n2,1,1\n2,1,1\n", "row 3, column 't': the time '2' is not later"),
        ("t,net,long line\n1,1,1\n2,-1,1\n", "row 3, column 'net': the effort '-1' is negative"),
        ("t,net,long line\n1/2/1990,1,1\n1/2/1991,1,1\n", "with the day or with the month"),
        ("t,net,long line\n2001-02,1,1\n2002-03,1,1\n", "a month or a season"),
        ("t,net,long line\n1905-06-12,1,1\n1905-06-13,1,1\n", "shows a year as a date"),
        ("t,net,long line\n1990-01-01,1,1\n1991,1,1\n", "'1991' is not a valid date"),
        ("t,net,long line\n1,1,1\n2,#N/A,1\n", "row 3, column 'net'.* error '#N/A'"),
        ("t,net,long line\nmonths,-,-\n1,1,1\n2,1,1\n", "'t' is in 'months'"),
        ("t,net,long line,long.line\n1,1,1,1\n", "'long line' twice"),
    ],
)
def test_bad_efforts(tmp_path, given, words):
    if isinstance(given, str):
        (tmp_path / "effort.csv").write_text(given)
        given = tmp_path / "effort.csv"
    with pytest.raises(jg.InputError, match=words):
        efforts(given)
