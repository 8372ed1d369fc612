"""The table reader, apart from what the tables mean."""

import datetime
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest

import jgspectral as jg
from jgspectral._io.numbers import parse_columns
from jgspectral._io.table import only_table
from jgspectral._io.table_reader import read_tables


def read_table(source, score, **options):
    return only_table(read_tables(source, score, **options), "Choose one.")


def names_cod(row):
    return "cod" in row


@pytest.fixture
def text(tmp_path):
    def write(content):
        (tmp_path / "table.csv").write_text(content, "utf-8")
        return tmp_path / "table.csv"

    return write


@pytest.fixture
def workbook(tmp_path):
    def write(hidden=(), **sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            sheet.sheet_state = "hidden" if title in hidden else "visible"
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    return write


def assert_is_the_matrix(table):
    assert (table.header, table.has_row_names) == (["", "cod", "eel"], True)
    assert table.rows[0].tolist() == ["cod", "eel"]
    assert np.transpose(parse_columns(table, [1, 2])).tolist() == [[1, 0.5], [1.234, 0]]


@pytest.mark.parametrize(
    "content",
    [
        ",cod,eel\ncod,1,0.5\neel,1.234,0\n",
        '"";"cod";"eel"\n"cod";1;0,5\n"eel";1,234;0\n',
        '"cod" "eel"\n"cod" 1 0.5\n"eel" 1.234 0\n',
        "cod,eel\ncod,1,0.5\neel,1.234,0\n",
        "cod\teel\ncod\t1\t0.5\neel\t1.234\t0\n",
        "Who eats whom\n\n,,cod,eel\n,cod,1,0.5\n,eel,1.234,0\n",
    ],
)
def test_row_names_are_kept(text, content):
    assert_is_the_matrix(read_table(text(content), lambda row: {"cod", "eel"} <= set(row)))


def test_a_decimal_comma_is_not_taken_for_a_row_name(text):
    with pytest.raises(jg.InputError, match="row 2: there is a value beyond the last column"):
        read_table(text("cod,n\n1,5,3\n2,5,4\n"), names_cod)


def test_frames_keep_an_index_that_means_something():
    frame = pd.DataFrame([[1, 0.5], [1.234, 0]], columns=["cod", "eel"])
    assert read_table(frame, names_cod).header == ["cod", "eel"]
    assert_is_the_matrix(read_table(frame.set_axis(["cod", "eel"]), names_cod, decimal=","))
    years = read_table(frame.set_axis([1967, 1968]).rename_axis("year"), names_cod)
    assert (years.header[0], years.rows[0].tolist()) == ("year", ["1967", "1968"])
    assert read_table(frame.set_index("cod", drop=False), names_cod).header == ["cod", "eel"]
    assert not read_table(pd.DataFrame(np.eye(2)), names_cod).has_header


def test_workbooks(workbook):
    rows = [["Title"], [], [None, None, "cod", "eel"], [None, "cod", 1, "0,5"]]
    rows += [[None, "eel", 1.234, 0, None, "a note"], [*[None] * 5, "another"]]
    path = workbook(notes=[["Made up"], ["by", "us"]], data=rows, old=rows, hidden=["old"])
    table = read_table(path, lambda row: {"cod", "eel"} <= set(row))
    assert_is_the_matrix(table)
    assert table.rows.index.tolist() == [4, 5]
    path = workbook(a=[["cod"], [1]], b=[["cod"], [datetime.date(2001, 5, 1)]])
    with pytest.raises(jg.InputError, match=r"two tables .* sheet 'a' .* sheet 'b'"):
        read_table(path, names_cod)
    with pytest.raises(jg.InputError, match="'b', row 2, column 'cod': '2001-05-01' is not a"):
        parse_columns(read_table(path, names_cod, sheet="B"), [0])
    with pytest.raises(jg.InputError, match="no sheet 'c'"):
        read_table(path, names_cod, sheet="c")


@pytest.mark.parametrize("mark", [",", ";", "\t", " "])
def test_numbers_without_a_header(text, mark):
    table = read_table(text(f"1{mark}0.5\n0.25{mark}0\n"), names_cod)
    assert not table.has_header
    assert np.transpose(parse_columns(table, [0, 1])).tolist() == [[1, 0.5], [0.25, 0]]


def test_missing_and_infinite_values_on_request(text):
    frame = pd.DataFrame({"cod": [math.inf, None, 2.5], "n": [None, 1, -math.inf]})
    for source in (text("cod;n\nInf;\nNA;1\n2,5;-inf\n"), frame):
        table = read_table(source, names_cod)
        parsed = parse_columns(table, [0, 1], missing=True, infinite=True)
        np.testing.assert_equal(parsed, frame.to_numpy().T)
        with pytest.raises(jg.InputError, match=r"column 'cod': '[Ii]nf' is"):
            parse_columns(table, [0], missing=True)
        with pytest.raises(jg.InputError, match="column 'n': the value is missing"):
            parse_columns(table, [1], infinite=True)


def test_stacked_tables(text):
    path = text("kind,depth\n" + "H,40\n" * 150 + "kind,cod,n\nL,1,2\nkind,cod\nA,3\n")
    tables = read_tables(path, names_cod)
    assert [table.rows.to_numpy().tolist() for table in tables] == [[["L", "1", "2"]], [["A", "3"]]]
    assert [table.rows.index[0] for table in tables] == [153, 155]


def test_text_beyond_the_limits(text):
    with pytest.raises(jg.InputError, match="row 2: a table can have at most 16,384 columns"):
        read_table(text("cod,n\n" + "1.234567," * 20_000), names_cod)
    with pytest.raises(jg.InputError, match="spans 3,000 rows and 10,001 columns"):
        read_table(text("cod" + ",a" * 10_000 + "\n1,2" * 3000), names_cod)
