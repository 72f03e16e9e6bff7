"""The ray caster against a twin that meets every ray with every cell's box."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from geosimgui.base.progress import Progress
from geosimgui.rendering.camera import Camera, Projection
from geosimgui.rendering.ray_casting import BALL, FACE, NOTHING, SLICE, Sight, Volume, cast_cells, stamp_balls
from geosimgui.rendering.shading import shade
from geosimgui.space.grid import Grid

WIDTH, HEIGHT = 41, 37
CAMERAS = st.builds(
    Camera,
    azimuth=st.sampled_from([0.0, 90.0, 180.0, 17.0, 133.0, 215.0, 325.0]),
    tilt=st.sampled_from([0.0, 90.0, -90.0, 30.0, -41.0]),
    zoom=st.sampled_from([1.0, 2.3]),
    pan=st.just((0.00371, 0.00213)),  # so that no ray runs exactly along a border
)


def cast(grid, values, solid, slices, camera, exaggeration=3.0):
    projection = Projection.framing(grid.corners(), camera, exaggeration, WIDTH, HEIGHT)
    sight = Sight.empty(WIDTH, HEIGHT)
    cast_cells(sight, Volume.of(grid, values, solid), slices, projection, Progress())
    return sight, projection


def rays(grid, projection):
    """Each pixel's ray in fractional indices: where its depth is 0, and its step."""
    rows, columns = np.indices((HEIGHT, WIDTH)).reshape(2, -1) + 0.5

    def at(depth):
        pixels = np.column_stack([columns, rows, np.full(len(rows), depth)]) - projection.middle
        return grid.fractional_indices(projection.centre + np.linalg.solve(projection.matrix, pixels.T).T)

    step = (at(1000.0) - at(0.0))[0] / 1000
    return at(0.0), np.where(np.abs(step) < 1e-12, 1e-12, step)


@given(CAMERAS, st.tuples(*[st.integers(2, 19)] * 3), st.sampled_from([0.0, 35.0]), st.sampled_from([0.5, 0.995]))
def test_each_pixel_sees_the_nearest_solid_cell(camera, count, rotation, level):
    grid = Grid(count=count, origin=(2.2e6, 4.1e5, -30.0), size=(5.0, 8.0, 1.5), rotation=rotation)
    values = np.random.default_rng(sum(count)).random(grid.cells, np.float32)
    values[::7], values[1] = np.nan, 1.0
    sight, projection = cast(grid, values, (level, np.inf), (None,) * 3, camera)

    solid = np.flatnonzero(values >= level)
    starts, step = rays(grid, projection)
    middles = (grid.indices(solid) - starts[:, None]) / step
    entries, exits = middles - 0.5 / np.abs(step), middles + 0.5 / np.abs(step)
    depths = np.where(entries.max(axis=2) < exits.min(axis=2), entries.max(axis=2), np.inf)
    nearest, hit = depths.argmin(axis=1), np.isfinite(depths.min(axis=1))
    assert np.array_equal(sight.kind.ravel() != NOTHING, hit)
    assert np.array_equal(sight.item.ravel()[hit], solid[nearest][hit])
    assert np.array_equal(sight.kind.ravel()[hit], FACE + entries[np.arange(len(hit)), nearest].argmax(axis=1)[hit])
    assert np.allclose(sight.depth.ravel()[hit], depths.min(axis=1)[hit], atol=1e-3)


def test_from_above_north_is_up_and_a_slice_has_the_colour_bars_colours():
    grid = Grid(count=(2, 2, 3))
    values = np.r_[np.zeros(4), 0, 1, 2, np.nan, np.zeros(4)]  # south-west, south-east, north-west, north-east
    sight, _ = cast(grid, values, None, (None, None, 1), Camera(azimuth=0, tilt=90))
    colours = np.array([[10, 0, 0], [20, 0, 0], [30, 0, 0], [0, 0, 0]], np.uint8)
    pixels = shade(sight, values.astype(np.float32), np.zeros(0), colours, (-0.5, 2.5), np.ones(3), 1, Progress())
    north, south, west, east = HEIGHT // 2 - 5, HEIGHT // 2 + 5, WIDTH // 2 - 5, WIDTH // 2 + 5
    assert [pixels[place][0] for place in ((south, west), (south, east), (north, west))] == [10, 20, 30]
    assert sight.kind[south, west] == SLICE + 2 and pixels[north, east, 3] == 0


def test_a_slice_hides_the_cells_and_the_samples_behind_it():
    grid, looking_north = Grid(count=(3, 9, 3)), Camera(azimuth=0, tilt=0)
    values = (grid.indices(np.arange(grid.cells))[:, 1] == 6).astype(float)
    middle = HEIGHT // 2, WIDTH // 2
    assert cast(grid, values, (1, 1), (None, 8, None), looking_north, 1)[0].kind[middle] == FACE + 1
    for y, seen in ((8.5, SLICE + 1), (0.5, BALL)):
        sight, projection = cast(grid, values, (1, 1), (None, 4, None), looking_north, 1)
        stamp_balls(projection(np.array([[1.5, y, 1.5]])), 2.0, sight.kind, sight.item, sight.depth)
        assert sight.kind[middle] == seen


@given(CAMERAS, st.floats(0.3, 3))
def test_zooming_keeps_the_point_under_the_cursor(camera, factor):
    corners = Grid(count=(9, 5, 4)).corners()
    before = Projection.framing(corners, camera, 2, 800, 600)(corners[3])[:2]
    zoomed = camera.zoomed(factor, tuple((before - (400, 300)) / 600))
    assert np.allclose(Projection.framing(corners, zoomed, 2, 800, 600)(corners[3])[:2], before)


@given(CAMERAS, st.tuples(*[st.sampled_from([1e-9, 1.0, 1e12])] * 3))
def test_rays_end_where_rounding_hides_the_borders_of_cells(camera, size):
    grid = Grid(count=(19, 18, 17), size=size)
    values = np.random.default_rng(0).random(grid.cells, np.float32)
    sight, _ = cast(grid, values, (0.995, np.inf), (None,) * 3, camera)
    assert (values[sight.item[sight.kind != NOTHING]] >= 0.995).all()
