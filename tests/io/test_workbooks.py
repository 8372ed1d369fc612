"""What only a workbook can hold: errors, formulas, merged cells, and cells far from the table."""

import zipfile

import openpyxl
import pytest

import jgspectral as jg

SPECIES = [
    ["species", "w_inf", "beta", "gear"],
    ["sprat", 40, 1000, "net"],
    ["cod", 400, 50, "net"],
]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def workbook(tmp_path):
    def write(rows=SPECIES, edits=(), **changes):
        """``edits`` are replacements in the XML, for what openpyxl would not write."""
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for address, value in changes.items():
            book.active[address] = value
        book.save(path := tmp_path / "table.xlsx")
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        parts[SHEET] = parts[SHEET].replace("<v />", "<v></v>").replace("<v/>", "<v></v>")
        for old, new in edits:
            (name,) = (name for name, text in parts.items() if old in text)
            parts[name] = parts[name].replace(old, new)
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in parts.items():
                archive.writestr(name, text)
        return path

    return write


def merged(*ranges):
    cells = "".join(f'<mergeCell ref="{each}"/>' for each in ranges)
    return [("</sheetData>", f"</sheetData><mergeCells>{cells}</mergeCells>")]


def betas(path):
    return [each.kernel.mass_ratio for each in jg.read_mizer(path).species.values()]


@pytest.mark.parametrize("address", ["A3", "C3", "D3"])
@pytest.mark.parametrize("value", ["#DIV/0!", "#REF!", "#N/A", "=B3/8"])
def test_a_cell_that_was_not_computed_is_named(workbook, address, value):
    with pytest.raises(jg.InputError, match=f"the cell {address} has the .*'{value}'"):
        jg.read_mizer(workbook(**{address: value}))


def test_errors_in_other_columns_do_no_harm(workbook):
    assert betas(workbook(E1="check", E2="#REF!", E3="=B3/8")) == [1000, 50]


def test_formulas_give_their_saved_values(workbook):
    assert betas(workbook(C3="=B3/5", edits=[("<v></v>", "<v>80</v>")])) == [1000, 80]
    assert betas(workbook(C3='=""', edits=[('r="C3"', 'r="C3" t="str"')])) == [1000, 30]


def test_zero_is_no_saved_value_in_a_workbook_that_was_never_computed(workbook):
    zero = [("<v></v>", "<v>0</v>")]
    with pytest.raises(jg.InputError, match=r"E2 has the formula .* without a saved value"):
        jg.read_mizer(workbook(E1="z0", E2="=B2-40", edits=zero))
    path = workbook(E1="z0", E2="=B2-40", edits=[*zero, ('fullCalcOnLoad="1"', "")])
    assert jg.read_mizer(path).species["sprat"].mortality == 0


def test_merged_cells_share_their_value(workbook):
    web = jg.read_mizer(workbook(C3=None, D3=None, edits=merged("C2:C3", "D2:D3")))
    assert web.species["cod"].kernel.mass_ratio == 1000
    assert list(web.gears["net"].selectivity) == ["sprat", "cod"]
    rows = [["Who eats whom"], [None, "sprat", "cod"], ["sprat", 0.5], ["cod", 0.1, 0.2]]
    species = workbook().rename(workbook().with_name("species.xlsx"))
    web = jg.read_mizer(species, workbook(rows, merged("A1:C1", "B3:C3")))
    assert web.interaction["sprat"] == {"sprat": 0.5, "cod": 0.5}


def test_merged_cells_in_a_survey(workbook):
    rows = [["year", "body mass", "count"], [2001, 1.5, 7], [None, 2.5, 3], [2002, 4, 1]]
    assert jg.read_spectrum(workbook(rows, merged("A2:A3")), where={"year": 2001}).total == 10
    with pytest.raises(jg.InputError, match="row 3, column 'count': the merged cell '7' may be"):
        jg.read_spectrum(workbook(rows, merged("C2:C3"), C3=None))


def test_the_extent_of_a_sheet_costs_nothing(workbook):
    for changes in (
        {"XFD1048576": "x"},
        {"XFD1": "x", "XFD1048576": 1},
        {"edits": [('ref="A1:D3"', 'ref="A1:XFD1048576"')]},
        {"edits": [('ref="A1:D3"', 'ref="A1"')]},
        {"edits": merged("F5:XFD1048576"), "F5": 1},
    ):
        assert betas(workbook(**changes)) == [1000, 50]
    masses = workbook([["mass"], [1.5], [2.5]], XFD1048576=7)
    assert jg.read_spectrum(masses).lower.tolist() == [1.5, 2.5]


def test_workbooks_beyond_the_limits(workbook):
    diagonal = "".join(
        f'<row r="{k}"><c r="{openpyxl.utils.get_column_letter(k)}{k}"><v>1</v></c></row>'
        for k in range(5, 5000)
    )
    for extra, words in [
        (" " * 11_000_000, "unpacks to over 10 MB"),
        ('<row r="99999999999"><c><v>1</v></c></row>', "has a row 99,999,999,999"),
        (diagonal, "more than 20,000,000 of those cells are empty"),
    ]:
        with pytest.raises(jg.InputError, match=words):
            jg.read_mizer(workbook(edits=[("</sheetData>", f"{extra}</sheetData>")]))


@pytest.mark.parametrize("longer", [{}, {"D9": "median", "E9": 2}])
def test_a_summary_beside_a_survey(workbook, longer):
    rows = [["species", "weight (g)", None, None, "n"], ["perch", 1, None, "average", 2]]
    sample = jg.read_spectrum(workbook([*rows, ["perch", 2], ["perch", 3]], **longer))
    assert (sample.lower.tolist(), sample.total) == ([1, 2, 3], 3)
