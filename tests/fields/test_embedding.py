import numpy as np
import pytest

from geosimgui.base.progress import Progress
from geosimgui.fields.embedding import Embedding
from geosimgui.fields.fft_fields import unconditional
from geosimgui.space.grid import Grid
from geosimgui.variography.covariance import semivariance
from geosimgui.variography.model import VariogramModel

GRID, COUNT = Grid(count=(12, 10, 1)), 4000


def slanting(shape, ranges):
    structure = {"type": shape, "sill": 0.9, "ranges": ranges, "angles": (30, 0, 0)}
    return VariogramModel.parse({"nugget": 0.1, "structures": [structure]})


def variogram_errors(model):
    """Between the first cell and each other one: the sampled error, and its standard deviation."""
    embedding = Embedding(GRID, model, Progress())
    fields = unconditional(embedding, GRID.cells, (1,), COUNT, Progress())
    exact = semivariance(model, GRID.points()[1:] - GRID.points()[0])
    measured = ((fields[:, 1:] - fields[:, :1]) ** 2).mean(axis=0) / 2
    return embedding, np.abs(measured - exact), exact * (2 / COUNT) ** 0.5


@pytest.mark.parametrize("shape, ranges", [("spherical", (300, 40, 1)), ("exponential", (400, 20, 1))])
def test_a_slanting_range_far_longer_than_the_grid_keeps_its_variogram(shape, ranges):
    embedding, errors, deviations = variogram_errors(slanting(shape, ranges))
    assert embedding.error < 0.01 and (errors < 4.5 * deviations).all()


def test_the_error_that_is_left_is_stated():
    embedding, errors, deviations = variogram_errors(slanting("gaussian", (np.inf, 6, 1)))
    assert f"{embedding.error:.2%}" in embedding.notes[0] and (errors < embedding.error + 4.5 * deviations).all()
