"""The keys of [domain], against each cell's centre judged by a formula."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import geosimgui
from geosimgui.base.errors import InputError, Question
from geosimgui.base.progress import Progress
from geosimgui.recipe.recipe_file import write_recipe
from geosimgui.recipe.site import Site
from geosimgui.space import tiles
from geosimgui.space.grid import Grid
from geosimgui.space.nearness import Nearness
from geosimgui.steps.domains.domain import domain_cells, domain_notes
from geosimgui.steps.loading import load_samples
from tests.jobs import job, spherical, write_columns
from tests.shapes import box, octahedron, square, write_geojson, write_obj, write_stl

UTM = np.array([500_000.0, 7_000_000.0, 0.0])
GRIDS = {
    "box": {"count": [20, 18, 12]},
    "rotated": {"count": [20, 18, 12], "size": [0.7, 0.8, 1], "rotation": 25},
    "section": {"count": [20, 1, 12], "origin": [0.5, 9.5, 0.5], "rotation": -10},
    "north section": {"count": [1, 18, 12], "origin": [9.5, 0.5, 0.5]},
    "plan": {"count": [20, 18, 1], "origin": [0.5, 0.5, 5.5]},
}


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(tiles, "_MOST_COLUMNS", 130)


def plane(x, y):
    return 3.0137 + 0.31 * x + 0.07 * y


def write_plane(folder, form, shift=UTM):
    x, y = np.meshgrid(np.arange(-10, 31, 2.0), np.arange(30, -11, -2.0))
    cells = {"count": [21, 21], "origin": (shift[:2] - 10).tolist(), "size": [2, 2]}
    file = folder / f"{form}.txt"
    if form == "esri":
        head = f"ncols 21\nnrows 21\nxllcenter {shift[0] - 10}\nyllcenter {shift[1] - 10}\ncellsize 2"
        np.savetxt(file, plane(x, y), header=head, comments="")
    elif form == "matrix":
        np.savetxt(file, plane(x, y))
        return {"file": file, "first_row": "north", "grid": cells}
    elif form == "list":
        return {"file": write_columns(file, Top=plane(x, y)[::-1].ravel()), "grid": cells}
    elif form == "mesh":
        corners = np.array([(a, b, plane(a, b)) for a, b in square(-10, 30)[:4]])
        file = write_obj(folder / "topo.obj", topo=[corners + shift])
    else:
        if form != "lattice":
            x, y = np.vstack([square(-10, 30), np.random.default_rng(0).uniform(-10, 30, (50, 2))]).T
        columns = {"East": x.ravel() + shift[0], "North": y.ravel() + shift[1], "RL": plane(x, y).ravel()}
        if form == "unnamed":
            np.savetxt(file, np.column_stack(list(columns.values())))
        else:
            write_columns(file, Number=np.arange(x.size), **columns)
    return {"file": file}


def site_of(grid, shift=UTM, data=None, **domain):
    grid = grid | {"origin": np.add(grid.get("origin", 0.5), shift)}
    return Site.parse({"grid": grid, "domain": domain, "data": data})


@pytest.mark.parametrize("form", ["esri", "matrix", "list", "mesh", "lattice", "scattered", "unnamed"])
def test_a_surface_in_every_form_on_every_grid(form, tmp_path):
    source = write_plane(tmp_path, form)
    for grid in GRIDS.values():
        site = site_of(grid, below=source)
        x, y, z = (site.grid.points() - UTM).T
        assert np.array_equal(domain_cells(site), z < plane(x, y))
        assert np.array_equal(domain_cells(site_of(grid, above=source)), z > plane(x, y))
        assert not any("past the edge" in note for note in domain_notes(site))


@pytest.mark.parametrize("grid", GRIDS)
def test_all_limits_apply_together(grid, tmp_path):
    places = np.random.default_rng(1).uniform(0, 14, (25, 3))
    data = {"file": write_columns(tmp_path / "s.csv", **dict(zip("xyz", (places + UTM).T, strict=True)))}
    site = site_of(
        GRIDS[grid],
        data=data | {axis: axis for axis in "xyz"},
        below=write_plane(tmp_path, "esri"),
        near=4.5,
        outline=write_geojson(tmp_path / "a.json", (np.array([square(2, 17), square(8, 10)]) + UTM[:2]).tolist()),
        solid=write_obj(tmp_path / "a.obj", zone=octahedron(UTM + 7, 11.2)),
    )
    x, y, z = (points := site.grid.points() - UTM).T
    wanted = (z < plane(x, y)) & (cdist(points, places).min(axis=1) < 4.5) & (np.abs(points - 7).sum(axis=1) < 11.2)
    wanted &= (np.maximum(abs(x - 9.5), abs(y - 9.5)) < 7.5) & (np.maximum(abs(x - 9), abs(y - 9)) > 1)
    assert np.array_equal(domain_cells(site), wanted) and wanted.sum() > 15


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.tuples(*[st.sampled_from([1, 2, 17, 35])] * 3), st.floats(0.3, 30), st.sampled_from([0, 33]))
def test_blocks_of_cells_are_as_near_as_each_cell_is(count, distance, rotation):
    grid = Grid(count=count, size=(1, 2, 0.25), rotation=rotation)
    places = np.random.default_rng(0).uniform(-3, 20, (6, 3))
    near, found = Nearness(places, distance), np.zeros(grid.cells, bool)
    for tile in tiles.tiles(grid):
        tile.of(found)[:] = near.cells(tile)
    assert np.array_equal(found, cdist(grid.points(), places).min(axis=1) <= distance)


def test_near_is_measured_from_the_rows_that_are_samples(tmp_path):
    columns = {"V": [1, 2, "", 4], "Rock": ["ore", "ore", "", "waste"]}
    recipe = job(tmp_path, [[2.5], [10.5], [20.5], [30.5]], columns, [40], domain={"near": 2})
    assert np.flatnonzero(domain_cells(recipe)).tolist() == [*range(5), *range(8, 13), *range(28, 33)]
    recipe = recipe.edit({"data.exclude": [1], "domain.column": "Rock", "domain.categories": ["ore"]})
    assert np.flatnonzero(domain_cells(recipe)).tolist() == [*range(8, 13)]
    with pytest.raises(InputError, match="needs samples"):
        domain_cells(site_of(GRIDS["box"], near=3))


def test_past_a_surfaces_edge_and_at_its_gaps(tmp_path):
    (file := tmp_path / "t.asc").write_text("ncols 4\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n2 3 -9999 3\n")
    site = site_of({"count": [6, 1, 5]}, np.zeros(3), below={"file": file})
    assert domain_cells(site).reshape(5, 6).sum(axis=0).tolist() == [2, 3, 3, 3, 3, 3]
    assert domain_notes(site)[0].startswith("9 cells of the domain (53 %) lie past the edge of t.asc")
    site = site.edit({"domain.below.beyond": "leave-out"})
    assert domain_cells(site).reshape(5, 6).sum(axis=0).tolist() == [2, 3, 0, 3, 0, 0]
    assert "no elevation at 3 of the grid's 6 columns" in domain_notes(site)[0]


def test_scattered_points_are_carried_on_from_their_hull(tmp_path):
    x, y = np.array(square(5, 15)[:4]).T
    site = site_of(
        GRIDS["box"], np.zeros(3), below={"file": write_columns(tmp_path / "t.csv", X=x, Y=y, Z=plane(x, y))}
    )
    x, y, z = site.grid.points().T
    assert np.array_equal(domain_cells(site), z < plane(x.clip(5, 15), y.clip(5, 15)))
    assert f"{np.sum(domain_cells(site) & ((abs(x - 10) > 5) | (abs(y - 10) > 5))):,} cells" in domain_notes(site)[0]


def test_a_section_takes_a_profile_and_an_outline_in_its_own_plane(tmp_path):
    data = {"file": write_columns(tmp_path / "s.csv", X=[3], Z=[3], V=[1]), "x": "X", "z": "Z"}
    profile = {"file": write_columns(tmp_path / "t.csv", X=[20, 0], Z=[10.2, 0.2])}
    outline = write_geojson(tmp_path / "a.json", [square(2, 9)])
    site = site_of({"count": [20, 1, 12]}, np.zeros(3), data, below=profile, outline=outline)
    x, _, z = site.grid.points().T
    assert np.array_equal(domain_cells(site), (z < 0.2 + x / 2) & (x > 2) & (x < 9) & (z > 2))
    assert "plane of the section" in domain_notes(site)[0]


def test_a_file_with_several_elevations_asks_which(tmp_path):
    file = write_columns(tmp_path / "w.csv", X=[0, 20, 9], Y=[0, 0, 20], Top=[8] * 3, Base=[2] * 3)
    with pytest.raises(Question, match="which column") as raised:
        domain_cells(site_of(GRIDS["box"], np.zeros(3), below={"file": file}))
    assert raised.value.field == "domain.below"
    top, base = ({"file": file, "column": name} for name in ("Top", "Base"))
    assert domain_cells(site_of(GRIDS["box"], np.zeros(3), below=top, above=base)).sum() == 20 * 18 * 6
    with pytest.raises(InputError, match="may be swapped"):
        domain_cells(site_of(GRIDS["box"], np.zeros(3), below=base, above=top))


def test_a_shape_that_misses_the_grid_gives_both_extents(tmp_path):
    for key, source in {
        "solid": write_stl(tmp_path / "a.stl", box(-10, 30)),
        "outline": write_geojson(tmp_path / "a.json", [square(-10, 30)]),
        "below": write_plane(tmp_path, "scattered", np.zeros(3)),
    }.items():
        with pytest.raises(InputError, match=r"X -10 to 30, Y -10 to 30.*grid X 500000 to 500020.*degrees") as raised:
            domain_cells(site_of(GRIDS["box"], **{key: source}))
        assert raised.value.field == f"domain.{key}"


def test_neighbouring_outlines_share_no_cell_and_both_keep_a_sample_on_the_line(tmp_path):
    counts = np.zeros(100)
    for name, (west, east) in {"a": (-1, 4.5), "b": (4.5, 11)}.items():
        file = write_geojson(tmp_path / f"{name}.json", [[(west, -1), (east, -1), (east, 11), (west, 11), (west, -1)]])
        recipe = job(tmp_path, [[4.5, 3]], [1], [10, 10], domain={"outline": file})
        counts += domain_cells(recipe)
        assert len(load_samples(recipe.subject(0), Progress()).samples) == 1
    assert (counts == 1).all()


def test_a_recipe_simulates_inside_a_solid(tmp_path):
    points = np.random.default_rng(2).uniform(0, 12, (200, 3))
    inside = np.abs(points - 6).sum(axis=1) < 5.8
    values = np.where(inside, points[:, 0], 1000)
    domain = {"solid": write_stl(tmp_path / "zone.stl", octahedron(6, 5.8))}
    recipe = job(tmp_path, points, values, [12] * 3, {"variogram": spherical(0.1, 5)}, domain=domain, realizations=2)
    write_recipe(tmp_path / "job.toml", recipe)
    fields = geosimgui.simulate(geosimgui.load_recipe(tmp_path / "job.toml"))["V"].reshape(2, -1)
    assert (np.isfinite(fields) == (np.abs(recipe.grid.points() - 6).sum(axis=1) < 5.8)).all()
    assert np.nanmax(fields) < 13
    assert sorted(load_samples(recipe.subject(0), Progress()).samples.rows) == np.flatnonzero(inside).tolist()


def test_memory_is_about_a_byte_a_cell(tmp_path, monkeypatch):
    monkeypatch.setattr(tiles, "_MOST_COLUMNS", 2500)
    data = {"file": write_columns(tmp_path / "s.csv", X=[9], Y=[9], Z=[5]), "x": "X", "y": "Y", "z": "Z"}
    domain = {"near": 8, "below": write_plane(tmp_path, "esri", np.zeros(3))}
    domain["solid"] = write_stl(tmp_path / "a.stl", octahedron(8, 9))
    domain_cells(site_of(GRIDS["box"], np.zeros(3), data, **domain))
    site = site_of({"count": [300, 300, 100], "size": [0.06, 0.06, 0.1]}, np.zeros(3), data, **domain)
    tracemalloc.start()
    try:
        assert domain_cells(site).any() and tracemalloc.get_traced_memory()[1] < 2 * site.grid.cells
    finally:
        tracemalloc.stop()


def test_a_solid_is_said_to_reach_past_the_grid_only_where_the_domain_does(tmp_path):
    """The solid is 20 high and the grid 12. A surface at 10 takes its upper half."""
    solid = write_stl(tmp_path / "s.stl", box((2, 2, 0), (18, 16, 20)))
    assert "reaches past the grid along Z" in " ".join(domain_notes(site_of(GRIDS["box"], 0 * UTM, solid=solid)))
    top = write_columns(tmp_path / "top.csv", X=[0, 25, 0, 25], Y=[0, 0, 25, 25], Z=[10] * 4)
    notes = domain_notes(site_of(GRIDS["box"], 0 * UTM, solid=solid, below={"file": top}))
    assert notes == ("The domain's other limits leave out about 50 % of s.stl.",)
