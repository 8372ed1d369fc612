"""Tables of time series, as people write them."""

import pandas as pd
import pytest

import jgspectral as jg
from jgspectral._solvers.fitting.series import read_series

EXPECTED = [
    (1990, "Sand eel", "catch", 1.5),
    (1990, "cod", "catch", 20),
    (1991, "cod", "catch", 30),
]


def read(source, quantity=None):
    found = read_series(source, ["Sand eel", "cod"], quantity, "g")
    return sorted(zip(found.time, found.species, found.quantity, found.value, strict=True))


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "a.csv").write_text(text)
        return tmp_path / "a.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        "year,species,quantity,value\n1990,Sand eel,catch,1.5\n"
        "1990,cod,catch,20\n1991,cod,catch,30\n",
        "Landings\nTime;Species;Quantity;Value (g);note\n1990;sand eel;Catch;1,5;x\n"
        "1990;Cod;catch;20;\n1991;cod;catch;30;\n1992;cod;catch;NA;\n",
        '"","Sand.eel","cod"\n"1990",1.5,20\n"1991",NA,30\n',
        "date\tcod\tSand eel\tremarks\n1990-01-01\t20\t1.5\tstorms\n1991-01-01\t30\t\t\n",
        "year,species,catch,biomass\n1990,Sand eel,1.5,\n1990,cod,20,\n1991,cod,30,\n",
    ],
)
def test_long_and_wide_tables(file, text):
    assert read(file(text)) == EXPECTED


def test_frames_and_a_dict_of_tables():
    frame = pd.DataFrame({"Sand eel": [1.5, None], "cod": [20, 30]}, index=[1990, 1991])
    assert (
        read(frame)
        == read(frame.rename_axis(index="t", columns="species").stack().to_xarray())
        == EXPECTED
    )
    assert [row[0] for row in read(frame.reset_index(drop=True))] == [0, 0, 1]
    assert {row[2] for row in read({"SSB": frame, "index": frame})} == {"spawning_biomass", "index"}


def test_zeros_are_left_out_with_a_warning(file):
    with pytest.warns(jg.AccuracyWarning, match="1 observations are zero.* row 3"):
        assert read(file("year,Sand eel,cod\n1990,1.5,20\n1991,0,30\n")) == EXPECTED


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "year,species,quantity,value\n1990,cdo,catch,1\n",
            "row 2 names the unknown species 'cdo'.*'cod'",
        ),
        ("year,species,quantity,value\n1990,cod,cach,1\n", "row 2: the quantity 'cach'.*'catch'"),
        ("year,species,value\n1990,cod,1\n", "no column 'quantity'"),
        ("species,quantity,value\ncod,catch,1\n", "no column 'time' or 'year'"),
        ("year,species,quantity,value (t)\n1990,cod,catch,1\n", "is not in g"),
        ("year,cod\n1990,-99\n", "row 2, column 'cod'.* negative"),
        ("year,cod\n1990,1\n,2\n", "row 3.* the time is missing"),
        ("year,cod,cv\n1990,1,20\n", "0.2 is 20%"),
        ("year,cod,hake\n1990,1,2\n", "unknown species 'hake'"),
        ("year,cod\n1990,NA\n", "nothing to fit"),
    ],
)
def test_bad_tables(file, text, words):
    with pytest.raises(jg.InputError, match=words):
        read(file(text))
