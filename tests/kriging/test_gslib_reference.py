"""Against what GSLIB 2.9 computed. The numbers are in data/gslib.json, with the settings repeated here."""

import json

import numpy as np
import pytest
from pytest import approx

import geosimgui
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.kriging.maps import kriging_maps
from geosimgui.kriging.moving_kriging import MovingKriging
from geosimgui.space.declustering import scan_cell_sizes
from geosimgui.space.grid import Grid
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.variography.covariance import semivariance
from geosimgui.variography.experimental import Direction, experimental_variograms
from geosimgui.variography.model import VariogramModel, rotation_matrix
from tests.jobs import spherical
from tests.paths import CLUSTER, OILSANDS, ROOT

GSLIB = json.loads((ROOT / "tests/data/gslib.json").read_text())
TABLE = geosimgui.read_table(CLUSTER)
POINTS, VALUES = np.c_[TABLE["Xlocation"], TABLE["Ylocation"], np.full(140, 0.5)], TABLE["Primary"]


def test_declus():
    scan = scan_cell_sizes(POINTS, VALUES, Progress(), smallest=1, largest=25, steps=24, shape=(1, 1, 1))
    assert [scan.naive_mean, *scan.means] == approx(GSLIB["declus means"], abs=5.1e-4)
    assert scan.weights == approx(GSLIB["declus weights"], abs=5.1e-6)


def test_nscore_at_untied_values():
    scores = NormalScore(Samples.of(POINTS, VALUES, TABLE["Declustering Weight"])).scores
    untied = (VALUES[:, None] == VALUES).sum(axis=1) == 1
    assert untied.sum() > 100
    assert scores[untied] == approx(np.array(GSLIB["nscore"])[untied], abs=1e-5)


def test_gamv():
    table = geosimgui.read_table(OILSANDS)
    points = np.c_[table["East"], table["North"], table["Elevation"]]
    directions = [Direction("", azimuth, 0, 22.5, 10, 300, 4, 150, 10, 75) for azimuth in (30, 120)]
    for curve, rows in zip(
        experimental_variograms(points, table["Bitumen"], directions, Progress()), GSLIB["gamv"], strict=True
    ):
        distance, gamma, pairs = np.transpose(rows)
        assert curve.pairs.tolist() == pairs.tolist()
        assert curve.distance == approx(distance, abs=6e-4)
        assert curve.gamma == approx(gamma, abs=6e-6)


def test_vmodel():
    structures = [
        {"type": "spherical", "sill": 0.4, "angles": [35, -20, 25], "ranges": [100, 50, 20]},
        {"type": "exponential", "sill": 0.3, "angles": [110, 15, -40], "ranges": [80, 30, 10]},
        {"type": "gaussian", "sill": 0.2, "ranges": [60, 60, 15]},
    ]
    model = VariogramModel.parse({"nugget": 0.1, "structures": structures})
    for (azimuth, dip, lag), wanted in zip(
        [(0, 0, 8), (90, 0, 8), (35, -20, 8), (140, 50, 3)], GSLIB["vmodel"], strict=True
    ):
        separations = lag * np.arange(1, 11)[:, None] * rotation_matrix((azimuth, dip, 0))[0]
        assert semivariance(model, separations) == approx(wanted, abs=5.5e-6)


@pytest.mark.parametrize("kind, mean", [("sk", 2.5), ("ok", None)])
def test_kt3d(kind, mean):
    grid, model = (
        Grid(count=(20, 20, 1), origin=(1.25, 1.25, 0.5), size=(2.5, 2.5, 1)),
        spherical(0.2, 16, 8, angles=(30,)),
    )
    maps, (estimate, variance) = kriging_maps(model, grid, POINTS, VALUES, mean, Progress()), np.transpose(GSLIB[kind])
    assert maps.estimate == approx(estimate, abs=5.5e-4)
    assert maps.variance == approx(variance, abs=5.5e-4)
    moving = MovingKriging(model, POINTS, grid.points(), Progress(), ordinary=mean is None, neighbours=140)
    assert 2.5 + moving.estimate(VALUES[:, None] - 2.5, Progress())[0] == approx(estimate, abs=5.5e-4)
    assert moving.variance(Progress()) == approx(variance, abs=5.5e-4)
