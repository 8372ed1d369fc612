import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jgspectral as jg


def written(table, path):
    jg.write_csv(table, path / "a.csv")
    with (path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_a_row_for_each_combination_of_the_dimensions(tmp_path):
    dataset = xr.Dataset(
        {
            "biomass": ("species", [1 / 3, np.nan]),
            "yield": (("species", "gear"), [[1.0, -2e-30], [3, 4]]),
            "root": ((), 1 - 2j),
        },
        {"species": ["cod, young", "Ærfugl"], "gear": ["net", "trawl"], "t": 5},
    )
    header, *rows = written(dataset, tmp_path)
    assert header == ["species", "gear", "t", "biomass", "yield", "root_real", "root_imag"]
    assert rows[1] == ["cod, young", "trawl", "5", repr(1 / 3), "-2e-30", "1.0", "-2.0"]
    assert rows[2][:5] == ["Ærfugl", "net", "5", "", "3.0"]
    assert pd.read_csv(tmp_path / "a.csv")["species"][3] == "Ærfugl"
    assert written(xr.DataArray([7], dims="k"), tmp_path) == [["k", "value"], ["0", "7"]]


@pytest.mark.parametrize(
    ("text", "safe"),
    [
        *((text, f"'{text}") for text in ("=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\tx")),
        ("cod;=1+1", "cod;'=1+1"),
        ("-9", "-9"),
        ("north-east", "north-east"),
    ],
)
def test_text_is_never_a_formula(tmp_path, text, safe):
    dataset = xr.Dataset({text: ("gear", [text])}, {"gear": [text]})
    assert written(dataset, tmp_path) == [["gear", safe], [safe, safe]]


def test_a_fit_is_one_row(tmp_path):
    fit = jg.fit_exponent(jg.MeasuredSpectrum([1, 2, 4], [2, 4, 8], [40, 20, 10]))
    row = dict(zip(*written(fit, tmp_path), strict=True))
    assert float(row["gamma"]) == pytest.approx(2)
    assert (float(row["gamma_low"]), row["total_count"]) == (fit.interval[0], "70.0")
    with pytest.raises(jg.InputError, match="takes a fit or an xarray Dataset, got list"):
        jg.write_csv([1], tmp_path / "a.csv")


@pytest.mark.parametrize("name", ["a.xlsx", "a.XLS", "a.ods", "a.nc", "a.csv.gz"])
def test_text_never_goes_into_a_file_of_another_format(tmp_path, name):
    (path := tmp_path / name).write_bytes(b"precious")
    with pytest.raises(jg.InputError, match=r"End the name in \.csv"):
        jg.write_csv(xr.DataArray([7], dims="k"), path)
    assert path.read_bytes() == b"precious"


def test_headers_state_units_only_if_asked(tmp_path):
    def header(table, **options):
        jg.write_csv(table, tmp_path / "a.csv", **options)
        first, _, values = (tmp_path / "a.csv").read_text().partition("\n")
        return first.split(","), values

    stored = Path(__file__).parents[1] / "fixtures" / "format-2"
    table = jg.load(stored / "web_run.nc").to_xarray()[["biomass", "yield"]]
    table.attrs = {}  # as in indicators, which have no model
    (plain, values), (stated, same) = header(table), header(table, units=True)
    assert plain == ["t", "species", "biomass", "yield"]
    assert stated == ["t (year)", "species", "biomass (g)", "yield (g / year)"]
    assert values == same
    cohort = jg.load(stored / "web_cohort.nc").to_xarray()[["mean_mass", "survival"]]
    assert header(cohort, units=True)[0] == ["t (year)", "mean_mass (g)", "survival"]
    elasticities = cohort.assign_attrs(kind="sensitivity")
    assert "mean_mass" in header(elasticities, units=True)[0]
