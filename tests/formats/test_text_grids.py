"""Surfer and ZMAP+ grids as other programs write them."""

import numpy as np
import pytest

from geosimgui import InputError
from geosimgui.formats.grids.reading import read_raster

ZMAP = "@top, GRID, 2\n15, {}, , 1, 1\n2, 2, 100, 110, 200, 220\n0, 0, 0\n@\n{}"
GRIDS = {
    "Surfer, from Fortran": "DSAA\n2 2\n1.0D+02 1.1D+02\n200 220\n15 35\n1.5D+01 2.5d1\n35 1.70141D+38\n",
    "ZMAP+, from Fortran": ZMAP.format("0.1D+31", "3.5D+01 15.0\n0.1D+31 25.0\n"),
    "ZMAP+ with a remark": ZMAP.format("1e30", "+ Grid data starts after this line\n+35.0 15.0\n1e30 25.0\n@\n"),
    "ZMAP+ with implied points": ZMAP.format("-99999.0", "350 150\n-99999 250\n"),
}


@pytest.mark.parametrize("form", GRIDS)
def test_every_form_gives_the_same_nodes(tmp_path, form):
    (file := tmp_path / "top.grd").write_text(GRIDS[form])
    raster = read_raster(file)
    assert (raster.grid.origin[:2], raster.grid.size[:2]) == ((100, 200), (10, 20))
    assert ["no decimal point" in note for note in raster.notes] == [True] * ("implied" in form)
    np.testing.assert_array_equal(raster.layers["Band 1"], [15, 25, 35, np.nan])


def test_one_row_of_nodes_is_not_moved_to_the_origin(tmp_path):
    (file := tmp_path / "top.grd").write_text("DSAA\n3 1\n100 120\n200 200\n1 3\n1 2 3\n")
    with pytest.raises(InputError, match="only one row"):
        read_raster(file)
