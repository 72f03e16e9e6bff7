import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import geosimgui
from geosimgui import InputError
from geosimgui.base.progress import Progress
from geosimgui.methods.facies.polygons import typical_polygons
from geosimgui.runs.plan import make_plan
from geosimgui.space.grid import Grid
from geosimgui.steps.pipeline import build_problem
from tests.jobs import example, fields, job, unconditional, write_columns
from tests.oracles import assert_same_probabilities, body_axes, boolean_sets

DISKS = {
    "name": "boolean",
    "intensity": 0.00766,
    "object": {"shape": "disk", "radius": {"distribution": "exponential", "mean": 5}},
}
SHAPES = ["disk", "ellipse", "box", "segment", "polygon", "channel", "poisson-polygon", "voronoi-polygon"]


def test_the_slides_boolean_example():
    plan = make_plan(unconditional([100, 100], DISKS, 1), True, Progress())
    batches = [plan.draw(number, 16, Progress()) for number in range(250)]
    counts, maps = (np.concatenate([batch[key] for batch in batches]) for key in ("objects", "values:V"))
    assert counts.mean() == approx(93.1, abs=0.05 + 3.5 * (93.1 / 4000) ** 0.5)
    maps = maps.reshape(-1, 100, 100)
    for part in (maps, maps[:, 0], maps[:, :, -1], maps[:, ::99, ::99], maps[:, 45:55, 45:55]):
        means = part.reshape(4000, -1).mean(axis=1, dtype=float)
        assert means.mean() == approx(0.700, abs=5e-4 + 3.5 * means.std() / 4000**0.5)


@pytest.mark.parametrize("count", [[60], [40, 30], [40, 1, 30], [24, 20, 12]], ids=str)
@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_covers_its_proportion_up_to_the_edges(shape, count):
    values = fields(unconditional(count, {"name": "boolean", "proportion": 0.4, "object": {"shape": shape}}, 400))
    for means in (values.mean(axis=1), values[:, : count[0]].mean(axis=1)):
        assert means.mean() == approx(0.4, abs=0.005 + 4 * means.std() / 400**0.5)


@pytest.mark.parametrize(
    "voronoi, sides, triangles, squared_area", [(False, 4, 2 - np.pi**2 / 6, np.pi**2 / 2), (True, 6, 0.01125, 1.2802)]
)
def test_polygons_have_the_moments_of_their_tessellations(voronoi, sides, triangles, squared_area):
    """Miles's closed forms for Poisson lines; Gilbert's and Hayen and Quine's integrals for Voronoi cells."""
    edges = typical_polygons(voronoi, 32768).edges
    counts, areas = edges[:, :, :2].any(axis=2).sum(axis=1), edges[:, :, 2].sum(axis=1) / 2 / np.pi
    for found, wanted in ((counts, sides), (counts == 3, triangles), (areas, 1), (areas**2, squared_area)):
        assert found.mean() == approx(wanted, abs=3.5 * found.std() / len(found) ** 0.5)


def test_poisson_polygons_have_an_exponential_covariogram():
    """Two points h apart lie in one cell if no line passes between them."""
    method = {"name": "boolean", "intensity": 0.02, "object": {"shape": "poisson-polygon", "radius": 3}}
    bare = fields(unconditional([60, 60], method, 320).edit({"grid.rotation": 30})).reshape(-1, 60, 60) == 0
    for north, east in [(0, 0), (0, 2), (5, 0), (4, 4)]:
        shared = np.exp(-2 * np.hypot(north, east) / (3 * np.pi))
        found = (bare[:, north:, east:] & bare[:, : 60 - north, : 60 - east]).mean(axis=(1, 2))
        assert found.mean() == approx(np.exp(-0.02 * 9 * np.pi * (2 - shared)), abs=4 * found.std() / 320**0.5)


def disks(random, east, north):
    return np.hypot(east, north) <= random.uniform(0.5, 3.5, (len(east), 1))


def channels(random, east, north):
    meander = np.sin(2 * np.pi * north / 6 + random.uniform(0, 2 * np.pi, (len(east), 1)))
    return (np.abs(north) <= 4) & (np.abs(east - meander) <= 1.25)


_DISKS = {"radius": {"distribution": "uniform", "mean": 2, "spread": 1.5}}
_CHANNELS = {"shape": "channel", "length": 8, "width": 2.5, "azimuth": 0, "amplitude": 1, "wavelength": 6}
_SPREAD = {(2.5, 2.5): 1, (4.5, 2.5): 1, (3.5, 4.5): 0, (7.5, 5.5): 1, (6.5, 1.5): 0}
_CROWDED = dict.fromkeys([(3.5, 2.5), (4.5, 2.5), (3.5, 3.5), (4.5, 3.5), (5.5, 3.5)], 1)  # one object covers several


@pytest.mark.parametrize(
    "shape, covers, samples", [(_DISKS, disks, _SPREAD), (_CHANNELS, channels, _SPREAD), (_DISKS, disks, _CROWDED)]
)
def test_boolean_models_match_rejection_sampling(tmp_path, shape, covers, samples):
    points, codes = np.array(list(samples)), np.array(list(samples.values()))
    method = {"name": "boolean", "intensity": 0.045, "object": shape}
    recipe = job(tmp_path, points, codes, [9, 7], method=method, realizations=3000)
    oracle = boolean_sets(recipe.grid.points(), 0.045, 4, covers, 60_000)
    cells = recipe.grid.locate(np.c_[points, np.full(5, 0.5)])
    assert_same_probabilities(fields(recipe), oracle[(oracle[:, cells] == codes).all(axis=1)])


@pytest.mark.parametrize(
    "count, rotation, azimuth, dip", [([24, 24], 0, 35, 0), ([24, 24], 25, 70, 0), ([14, 14, 14], -20, 60, 35)]
)
def test_boxes_lie_at_their_azimuth_and_dip(count, rotation, azimuth, dip):
    """Two points are bare with probability exp(-intensity x the volume that a box and its shifted twin cover)."""
    sides = np.array([9, 2.5, 2.5])[: len(count)]
    box = dict(zip(("length", "width", "thickness"), sides.tolist(), strict=False))
    box |= {"shape": "box", "azimuth": azimuth} | ({"dip": dip} if dip else {})
    method = {"name": "boolean", "intensity": 0.6 / sides.prod(), "object": box}
    recipe = unconditional(count, method, 300).edit({"grid.rotation": rotation})
    bare, grid_axes = fields(recipe).reshape(300, *recipe.grid.shape) == 0, body_axes(90 + rotation)
    for steps in [(2, 2, 0), (2, -2, 0), (3, 0, 0)] + [(3, 0, 2), (3, 0, -2)] * bool(dip):
        lag = np.abs(body_axes(azimuth, dip) @ (steps @ grid_axes))[: len(count)]
        shared = np.maximum(1 - lag / sides, 0).prod()
        inner = (slice(None), *(slice(3, -3) if side > 1 else slice(None) for side in recipe.grid.shape))
        found = (bare & np.roll(bare, steps, (3, 2, 1)))[inner].mean(axis=(1, 2, 3))
        assert found.mean() == approx(np.exp(-0.6 * (2 - shared)), abs=4 * found.std() / 300**0.5)


@given(st.integers(0, 10**6), st.sampled_from(SHAPES), st.sampled_from([[40, 30], [16, 14, 8]]))
def test_objects_themselves_honour_every_datum(tmp_path_factory, seed, shape, count):
    method = {"name": "boolean", "proportion": 0.4, "object": {"shape": shape}}
    truth = fields(unconditional(count, method, 1).replace(seed=seed))[0]
    cells = np.random.default_rng(seed).permutation(len(truth))[:25]
    recipe = job(
        tmp_path_factory.mktemp("job"), Grid.parse({"count": count}).points(cells), truth[cells], count, method=method
    )
    drawn = recipe.method.prepare(build_problem(recipe, [0], Progress())[0], Progress()).draw(0, 4, Progress())["V"]
    assert (drawn[:, cells] == truth[cells]).all()


def test_intensity_follows_a_map(tmp_path):
    file = write_columns(tmp_path / "i.csv", I=np.tile(np.repeat([0.01, 0.1], 30), 40))
    method = {"name": "boolean", "intensity_map": {"file": file}, "object": {"radius": 2}}
    by_column = fields(unconditional([60, 40], method, 300)).reshape(-1, 60).mean(axis=0)
    assert (by_column[:25].mean(), by_column[35:].mean()) == approx(
        1 - np.exp(-4 * np.pi * np.array([0.01, 0.1])), abs=0.012
    )


def test_impossible_data_are_named(tmp_path):
    points = [[5.5, 5.5], [4.5, 5.5], [6.5, 5.5], [5.5, 4.5], [5.5, 6.5], [15.5, 15.5]]
    recipe = job(tmp_path, points, [1, 0, 0, 0, 0, 1], [20, 20], method={"name": "boolean", "object": {"radius": 3}})
    with pytest.raises(InputError, match=r"samples at \(5.5, 5.5\) without"):
        geosimgui.simulate(recipe)


def test_grades_come_from_their_own_facies():
    recipe = example("fluvial", realizations=3)
    result, table = geosimgui.simulate(recipe), geosimgui.read_table(recipe.data.file)
    sand, cells = table["Facies"] == "Sand", recipe.grid.locate(np.c_[table["X"], table["Y"], table["Z"]])
    assert (result["Facies"].reshape(3, -1)[:, cells] == sand).all()
    assert (result["Porosity"].reshape(3, -1)[:, cells] == table["Porosity"].astype(np.float32)).all()
    for code, rows in ((1, sand), (0, ~sand)):
        assert result["Porosity"][result["Facies"] == code].mean() == approx(table["Porosity"][rows].mean(), abs=0.015)
    assert np.array_equal(result["NetPorosity"], result["Porosity"] * result["Facies"])
