"""FFT with a zonal structure that slants across the grid."""

import numpy as np
import pytest

from geosimgui.base.progress import Progress
from geosimgui.fields.zonal import embedding_of, lower_dimension
from geosimgui.space.grid import Grid
from geosimgui.variography.model import VariogramModel
from tests.jobs import fields, job, spherical, unconditional
from tests.oracles import dense_conditional, worst_deviates

INF = np.inf


@pytest.mark.parametrize(
    "count, kind, ranges, angles",
    [
        ([6, 5, 4], "spherical", (INF, INF, 3), (40, -25, 10)),
        ([6, 5, 4], "exponential", (INF, 6, 4), (40, -25, 0)),
        ([12, 10, 1], "gaussian", (1e9, 4, 1), (25, 0, 0)),
    ],
)
def test_conditional_fields_match_the_dense_answer(tmp_path, count, kind, ranges, angles):
    zonal = {"type": kind, "sill": 0.8, "ranges": ranges, "angles": angles}
    model = VariogramModel.parse(
        {"nugget": 0.02, "structures": [{"type": "spherical", "sill": 0.18, "ranges": [3]}, zonal]}
    )
    points, values = np.array([[1.5, 2.5, 0.5], [4.2, 3.3, 0.5]]), np.array([1.0, -0.5])
    variable = {"transform": "none", "variogram": model}
    recipe = job(tmp_path, points, values, count, variable, {"snap": False}, method={"name": "fft"})
    recipe = recipe.replace(realizations=1000 if kind == "exponential" else 3000).edit({"grid.rotation": 5})
    assert max(worst_deviates(fields(recipe), *dense_conditional(model, points, values, recipe.grid.points()))) < 5
    assert embedding_of(recipe.grid, model, Progress()).error < 0.01


def test_thin_dipping_beds_stay_level_along_their_dip():
    model = spherical(0.01, INF, INF, 4, angles=(90, -np.degrees(np.arctan(1 / 3))), type="gaussian")
    drawn = fields(unconditional([45, 12, 20], {"name": "fft"}, 64, variogram=model)).reshape(-1, 20, 12, 45)
    along, across = (
        np.mean((drawn[:, 5:, :, :-15] - each) ** 2) / 2 for each in (drawn[:, :-5, :, 15:], drawn[:, :-5, :, :-15])
    )
    assert along == pytest.approx(0.01, rel=0.05) and across == pytest.approx(0.98, abs=0.13)


def test_a_structure_that_follows_the_grid_stays_on_the_torus():
    assert lower_dimension(Grid(count=(9, 9, 9)), spherical(0, INF, INF, 3, angles=(30,)).structures[0]) is None
    assert lower_dimension(Grid(count=(9, 9, 9)), spherical(0, 9, 5, 3, angles=(30, 20)).structures[0]) is None
