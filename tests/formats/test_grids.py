"""Exports, each read back by our reader or by an independent one."""

import meshio
import numpy as np
import pytest
import rasterio
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx

from geosimgui import InputError
from geosimgui.base.progress import Cancelled, Progress
from geosimgui.formats.export import FORMATS, export
from geosimgui.formats.gridded import Gridded
from geosimgui.formats.grids.reading import load_on_grid
from geosimgui.space.grid import Grid
from geosimgui.space.grid_source import GridSource
from tests.jobs import write_columns

grids = st.builds(
    lambda count, origin, size, rotation: Grid(
        count=count, origin=(origin, -origin, 3), size=(size, size, 2), rotation=rotation
    ),
    st.tuples(st.integers(2, 6), st.integers(2, 6), st.integers(1, 5)),
    st.sampled_from([0.5, 7_000_000.125]),
    st.sampled_from([0.005, 1, 25]),
    st.sampled_from([0, 30]),
)
SMALL = Grid(count=(3, 4, 5))


def exported(factory, grid, extension, name="V"):
    values = np.random.default_rng(0).lognormal(size=(2, grid.cells)).astype(np.float32)
    values[:, 1] = np.nan
    return export(factory.mktemp("é b") / f"out{extension}", Gridded(grid, {name: values}, [1, 2]), Progress()), values


@given(grids, st.sampled_from([".csv", ".gslib"]))
@example(SMALL, ".csv")
@example(SMALL, ".gslib")
def test_text_round_trips(tmp_path_factory, grid, extension):
    (file,), values = exported(tmp_path_factory, grid, extension)
    found, _ = load_on_grid(GridSource(file=file, column="V_1" if extension == ".csv" else "V"), grid)
    np.testing.assert_array_equal(found.astype(np.float32), values[0])
    if extension == ".csv":
        assert np.loadtxt(file, delimiter=",", skiprows=1, usecols=(0, 1, 2)) == approx(grid.points(), abs=1e-6)


@given(grids)
@example(SMALL)
def test_npz(tmp_path_factory, grid):
    (file,), values = exported(tmp_path_factory, grid, ".npz")
    np.testing.assert_array_equal(np.load(file)["V"], values.reshape(2, *grid.shape))


@given(grids, st.sampled_from([".tif", ".asc"]))
@example(SMALL, ".tif")
@example(SMALL, ".asc")
def test_rasters_by_gdal_and_by_our_reader(tmp_path_factory, grid, extension):
    grid = grid.replace(rotation=0.0) if extension == ".asc" else grid
    files, values = exported(tmp_path_factory, grid, extension)
    plan, bands = grid.replace(count=grid.count[:2]), []
    for file in files:
        with rasterio.open(file) as raster:
            rows, columns = np.array(rasterio.transform.rowcol(raster.transform, *plan.points()[:, :2].T), int)
            bands += list(raster.read(masked=True).filled(np.nan)[:, rows, columns])
            assert raster.xy(rows[0], columns[0]) == approx(grid.origin[:2], abs=1e-6)
    np.testing.assert_array_equal(np.reshape(bands, values.shape), values)
    ours, _ = load_on_grid(GridSource(file=files[0], column="Band 1" if extension == ".tif" else None), plan)
    np.testing.assert_array_equal(ours.astype(np.float32), values[0, : plan.cells])


@given(grids)
@example(SMALL)
def test_vtk_by_meshio(tmp_path_factory, grid):
    (file,), values = exported(tmp_path_factory, grid, ".vtk")
    mesh = meshio.read(file)
    assert mesh.points[mesh.cells[0].data].mean(axis=1) == approx(grid.points(), abs=1e-6)
    np.testing.assert_array_equal(mesh.cell_data["V_2"][0].ravel(), values[1])


def grdecl_keywords(file):
    """Eclipse's grammar: comments after --, a keyword, n*value repeats, and a slash."""
    text = " ".join(line.split("--")[0] for line in file.read_text().splitlines())
    records = [record.split() for record in text.split("/") if record.strip()]
    return {
        key: [word.split("*")[-1] for word in words for _ in range(int(word.split("*")[0]) if "*" in word else 1)]
        for key, *words in records
    }


@given(grids)
@example(SMALL)
def test_grdecl_by_its_grammar(tmp_path_factory, grid):
    (_, file), values = exported(tmp_path_factory, grid, ".grdecl")
    keywords, (nx, ny, nz) = grdecl_keywords(file), grid.count
    assert keywords["SPECGRID"][:3] == [str(nx), str(ny), str(nz)]
    pillars = np.array(keywords["COORD"], float).reshape(ny + 1, nx + 1, 6)
    depths = np.array(keywords["ZCORN"], float).reshape(nz, 8 * nx * ny).mean(axis=1)
    centres = grid.points().reshape(nz, ny, nx, 3)[::-1]
    assert (pillars[1:, 1:, :2] + pillars[:-1, :-1, :2]) / 2 == approx(
        centres[0, :, :, :2], abs=1e-6
    ) and depths == approx(-centres[:, 0, 0, 2])
    found = np.where(np.array(keywords["ACTNUM"], int), np.array(keywords["V"], np.float32), np.nan)
    np.testing.assert_array_equal(found.reshape(grid.shape)[::-1].ravel(), values[1])


def test_names_stay_text(tmp_path_factory):
    (file,), _ = exported(tmp_path_factory, SMALL, ".csv", '=SUM(1,"2")')
    assert file.read_text().startswith('X,Y,Z,"\'=SUM(1,""2"")_1"')
    (file,), _ = exported(tmp_path_factory, SMALL, ".tif", "<a>é")
    with rasterio.open(file) as raster:
        assert raster.descriptions[0] == "<a>é_1 layer 1"


@pytest.mark.parametrize("extension", [each.extensions[0] for each in FORMATS])
def test_a_cancelled_export_leaves_the_old_file_and_nothing_else(tmp_path, extension):
    path, reports = tmp_path / f"out{extension}", []
    path.write_text("old")
    progress = Progress(lambda *_: reports.append(0) or (len(reports) == 2 and progress.cancel()))
    with pytest.raises(Cancelled):
        export(path, Gridded(SMALL, {"V": np.ones((3, 60), np.float32)}, [1, 2, 3]), progress)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_other_cells_are_resampled_with_gaps(tmp_path):
    fine, target = Grid(count=(4, 2, 1), origin=(0.25, 0.25, 0.5), size=(0.5, 0.5, 1)), Grid(count=(3, 1, 1))
    x, y, _ = fine.points().T
    values, notes = load_on_grid(
        GridSource(file=write_columns(tmp_path / "a.csv", X=x, Y=y, V=x + y / 10)), target.replace(count=(3, 2, 1))
    )
    assert values == approx([0.55, 1.55, *[np.nan] * 4], nan_ok=True) and "resampled" in notes[0]
    (tmp_path / "s.dat").write_text("grid (3x1x1)\n1\nv\n1\n-9966699\n3\n")
    assert load_on_grid(GridSource(file=tmp_path / "s.dat"), target)[0] == approx([1, np.nan, 3], nan_ok=True)


@settings(max_examples=300)
@given(
    st.sampled_from([".csv", ".gslib", ".tif", ".asc"]),
    st.lists(
        st.tuples(
            st.integers(0, 420), st.integers(0, 3), st.binary(max_size=2) | st.sampled_from([b"9", b"\n", b"-", b"0"])
        ),
        max_size=3,
    ),
)
@pytest.mark.qt_no_exception_capture  # rasterio's logger trips over the bytes that GDAL quotes, and goes on
@pytest.mark.slow
def test_a_mutated_grid_reads_or_raises_input_error(tmp_path_factory, extension, mutations):
    grid = Grid(count=(3, 4, 1))
    file = exported(tmp_path_factory, grid, extension)[0][0]
    content = bytearray(file.read_bytes())
    for place, length, insert in mutations:
        content[place : place + (len(insert) if extension == ".tif" else length)] = insert
    file.write_bytes(content)
    try:
        values, _ = load_on_grid(GridSource(file=file, column={".csv": "V_1", ".tif": "Band 1"}.get(extension)), grid)
    except InputError:
        return
    assert values.shape == (12,)


def test_a_north_up_table_serves_a_rotated_grid(tmp_path):
    x, y = np.indices((40, 40)).reshape(2, -1) - 10
    file, grid = (
        write_columns(tmp_path / "map.csv", X=x, Y=y, V=100 * x + y),
        Grid(count=(9, 7, 1), origin=(0.2, 0.3, 0), rotation=25),
    )
    assert load_on_grid(GridSource(file=file), grid)[0] == approx(grid.points()[:, :2].round() @ (100, 1))
