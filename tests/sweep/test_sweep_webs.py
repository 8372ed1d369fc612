import numpy as np
import pytest
import xarray as xr
from distributed import Client
from webs import SHELF, indicator

import jgspectral as jg

PARAMETERS = {"gears.trawl.effort": [0.3, 6], "species.giant.kernel.width": [1.1, 1.5]}


def test_a_web_is_swept_by_species_locally_and_on_dask(tmp_path):
    found = jg.sweep(SHELF, PARAMETERS, "yield", dx=0.1, workers=1, out=tmp_path / "s.nc")
    assert found["biomass"].dims == (*PARAMETERS, "species")
    assert list(found["species"].values) == list(SHELF.species)
    for index in np.ndindex(2, 2):
        web = SHELF.replace({k: v[i] for (k, v), i in zip(PARAMETERS.items(), index, strict=True)})
        assert found["yield"].values[index] == pytest.approx(indicator(web, "yield", 0.1))
    xr.testing.assert_equal(jg.load(tmp_path / "s.nc"), found)
    with Client(
        processes=False, n_workers=1, threads_per_worker=1, dashboard_address="127.0.0.1:0"
    ) as dask:
        xr.testing.assert_equal(jg.sweep(SHELF, PARAMETERS, "yield", dx=0.1, executor=dask), found)
    other = SHELF.replace({"interaction.giant.forage": 0.4})
    with pytest.raises(jg.InputError, match="another sweep"):
        jg.sweep(other, PARAMETERS, "yield", dx=0.1, out=tmp_path / "s.nc")


@pytest.mark.parametrize(
    ("web", "parameters", "task", "words"),
    [
        (SHELF, {"species.cod.efficiency": [1]}, "steady", "Unknown key 'cod'"),
        (SHELF.replace(gears=[]), {"plankton.capacity": [1]}, "yield", "a web with fishing"),
        (SHELF, PARAMETERS, lambda: 1, "must take the model"),
    ],
)
def test_mistakes_are_found_before_any_work(web, parameters, task, words):
    with pytest.raises(jg.InputError, match=words):
        jg.sweep(web, parameters, task)
