"""Sections and 3-D pictures of layers, against the formula of their shape."""

import numpy as np
import pytest

from geosimgui.base.progress import Progress
from geosimgui.gui.plots.layered_section import in_layers
from geosimgui.gui.plots.slicing import Slice
from geosimgui.rendering.camera import Camera, Projection
from geosimgui.rendering.layered import cast_layers
from geosimgui.rendering.ray_casting import NOTHING, SLICE, Sight, Volume
from geosimgui.steps.layering.zone import layers_of
from tests.layering.zones import I, J, K, base, thickness, twins


def cells_at(x, y, z):
    """-1 outside the zone."""
    i, j, k = np.floor([x / 10, y / 10, 6 * (z - base(x, y)) / thickness(x, y)]).astype(int)
    return np.where((i >= 0) & (i < 12) & (j >= 0) & (j < 10) & (k >= 0) & (k < 6), (k * 10 + j) * 12 + i, -1)


def test_a_section_shows_each_cell_where_it_truly_lies(tmp_path):
    grid = twins(tmp_path)[0].grid
    cut = in_layers(Slice(grid, 0, 7), layers_of(grid))
    image, turn = cut.values(np.arange(720.0)), cut.transform()
    rows, columns = np.indices(image.shape) + 0.5
    y, z = turn.dx() + turn.m11() * columns, turn.dy() + turn.m22() * rows
    within = (y > 5) & (y < 95)  # past the outer centres the surfaces are drawn level
    assert np.mean((np.nan_to_num(image, nan=-1) == cells_at(75 + 0 * y, y, z))[within]) > 0.9999
    place = (45.0, base(75, 45) + 0.4 * thickness(75, 45))
    assert grid.locate(cut.point(*place)) == (2 * 10 + 4) * 12 + 7
    assert cut.project(cut.point(*place)[None])[0] == pytest.approx(place)


@pytest.mark.parametrize("camera", [Camera(), Camera(azimuth=100, tilt=-35), Camera(azimuth=0, tilt=90)])
def test_each_pixel_sees_the_nearest_solid_cell_or_slice(tmp_path, camera):
    layers = layers_of(twins(tmp_path)[0].grid)
    projection = Projection.framing(layers.box.corners(), camera.moved(0.0037, 0.0021), 2, 36, 30)
    solid, sight = (I + J // 2 + K // 2) % 3 == 0, Sight.empty(36, 30)
    cast_layers(sight, Volume.of(layers.grid, 1.0 * solid, (1, 1)), layers, (None,) * 3, projection, Progress())

    def ground(depths):
        rows, columns = np.indices((30, 36))[..., None] + 0.5
        pixels = np.stack(np.broadcast_arrays(columns, rows, depths), axis=-1) - projection.middle
        return np.moveaxis(projection.centre + pixels @ np.linalg.inv(projection.matrix).T, -1, 0)

    met = cells_at(*ground(np.linspace(-20, 20, 1200)))
    met = np.where(solid[met], met, -1)
    nearest = np.take_along_axis(met, (met >= 0).argmax(axis=2)[..., None], 2)[..., 0]
    some = (nearest >= 0) | (sight.kind != NOTHING)
    # The cells are flat between their corners, and the formula is not.
    assert some.sum() > 60 and np.mean((np.where(sight.kind == NOTHING, -1, sight.item) == nearest)[some]) > 0.8

    sight = Sight.empty(36, 30)
    cast_layers(sight, Volume.of(layers.grid, 1.0 * solid, None), layers, (3, 4, 2), projection, Progress())
    x, y, z = ground(np.nan_to_num(sight.depth, posinf=0)[..., None])[..., 0]
    for axis, miss in enumerate((x - 35, y - 45, z - base(x, y) - thickness(x, y) * 2.5 / 6)):
        assert np.abs(miss[sight.kind == SLICE + axis]).max(initial=0) < (0.35 if axis == 2 else 1e-3)
    assert np.count_nonzero(sight.kind == SLICE + 2) > 60
