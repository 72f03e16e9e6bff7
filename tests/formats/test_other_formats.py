"""Rasters, surfaces, GIS points, logs and old workbooks, each written here from its own description."""

import json
import struct
import zipfile

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapely
import xlwt
from pytest import approx

from geosimgui import InputError
from geosimgui.base.errors import Question
from geosimgui.base.table_options import TableOptions
from geosimgui.formats.files import companions
from geosimgui.formats.grids.reading import load_on_grid, read_raster
from geosimgui.formats.tables.column_roles import guess_roles
from geosimgui.formats.tables.reading import read_table
from geosimgui.space.grid import Grid
from geosimgui.space.grid_source import GridSource
from tests.jobs import write_columns
from tests.paths import shared

PLACE = rasterio.Affine(10, 0, 1000, 0, -10, 5040)
PIXELS = np.arange(16).reshape(4, 4)


def geotiff(path, pixels, change=lambda file: None, **profile):
    rows, columns = pixels.shape
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, dtype=pixels.dtype, transform=PLACE, **profile) as file:
        if not profile.get("sparse_ok"):
            file.write(pixels, 1)
        change(file)
    return read_raster(path)


def north_first(raster):
    return next(iter(raster.layers.values())).reshape(raster.grid.shape[1:])[::-1]


@pytest.mark.parametrize(
    "profile", [{"compress": "lzw"}, {"compress": "deflate", "predictor": 3}, {"compress": "zstd"}]
)
def test_compressed_geotiffs_with_their_system(tmp_path, profile):
    raster = geotiff(tmp_path / "a.tif", PIXELS.astype("f4"), crs="EPSG:32633", **profile)
    assert (
        (north_first(raster) == PIXELS).all() and raster.grid.origin[:2] == (1005, 5005) and raster.crs == "EPSG:32633"
    )


def test_scale_offset_masks_and_sparse_tiles(tmp_path):
    def scale(file):
        file.scales, file.offsets = [0.01], [100]

    scaled = geotiff(tmp_path / "a.tif", 100 * PIXELS.astype("i2"), scale, nodata=1500)
    assert north_first(scaled).ravel() == approx([*range(100, 115), np.nan], nan_ok=True)
    masked = geotiff(tmp_path / "b.tif", PIXELS.astype("u1"), lambda file: file.write_mask(PIXELS > 3))
    np.testing.assert_array_equal(north_first(masked), np.where(PIXELS > 3, PIXELS, np.nan))

    def one_tile(file):
        file.write(np.eye(16, dtype="f4"), 1, window=((0, 16), (0, 16)))

    tiles = {"tiled": True, "blockxsize": 16, "blockysize": 16, "sparse_ok": True}
    sparse = north_first(geotiff(tmp_path / "c.tif", np.zeros((32, 32), "f4"), one_tile, **tiles))
    assert (sparse[:16, :16] == np.eye(16)).all() and np.isnan(sparse).sum() == 3 * 256


def test_zeros_in_one_long_strip_are_values(tmp_path):
    assert (north_first(geotiff(tmp_path / "a.tif", np.zeros((2500, 3), "u1"), blockysize=2500)) == 0).all()


@pytest.mark.parametrize(
    "header, cell",
    [
        ("-9999.90039062", "-9999.9"),
        ("-1234.5670166", "-1234.57"),
        ("-3.4028234663852886e+38", "-3.40282e+38"),
        ("0", "-9999"),
    ],
)
def test_a_code_printed_with_other_digits(tmp_path, header, cell):
    top = f"ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value {header}\n"
    (tmp_path / "a.asc").write_text(f"{top}1 2 3\n4 {cell} 6\n")
    np.testing.assert_array_equal(north_first(read_raster(tmp_path / "a.asc")), [[1, 2, 3], [4, np.nan, 6]])


def records(*parts):
    return b"".join(struct.pack(">i", len(part)) + part + struct.pack(">i", len(part)) for part in parts)


# Three nodes from x = 100 to 120 and two from y = 200 to 205. From the south-west, they hold 1, 2, 3 and 4, nothing, 6.
ZMAP = "! remark\n@a, GRID, 4\n10, -99999.0, , 1, 1\n2, 3, 100.0, 120.0, 200.0, 205.0\n0.0, 0.0, 0.0\n@\n"
SURFACES = {
    "surfer": "DSAA\n3 2\n100 120\n200 205\n1 6\n1 2 3\n\n4 1.70141e+038 6\n",
    "surfer 6": b"DSBB" + struct.pack("<2h6d6f", 3, 2, 100, 120, 200, 205, 1, 6, 1, 2, 3, 4, 1.70141e38, 6),
    "surfer 7": struct.pack("<4s2i4s3i8d", b"DSRB", 4, 1, b"GRID", 72, 2, 3, 100, 200, 10, 5, 1, 6, 0, 1.70141e38)
    + struct.pack("<4si6d", b"DATA", 48, 1, 2, 3, 4, 1.70141e38, 6),
    "zmap": ZMAP + "".join(f"{north:10.1f}{south:10.1f}\n" for north, south in ((4, 1), (-99999, 2), (6, 3))),
    "zmap, fields touching": ZMAP + "4.000000001.00000000\n-99999.0002.00000000\n6.000000003.00000000\n",
    "irap": "-996 2 10 5\n100 120 200 205\n3 0 100 200\n0 0 0 0 0 0 0\n1 2 3 4 9999900.0000 6\n",
    "irap binary": records(
        struct.pack(">2i6f", -996, 2, 100, 120, 200, 205, 10, 5),
        struct.pack(">i3f", 3, 0, 100, 200),
        bytes(28),
        struct.pack(">6f", 1, 2, 3, 4, 1e30, 6),
    ),
}


@pytest.mark.parametrize("name", SURFACES)
def test_surfaces_lie_on_their_nodes_and_a_cut_one_is_refused(tmp_path, name):
    content = SURFACES[name] if isinstance(SURFACES[name], bytes) else SURFACES[name].replace("\n", "\r\n").encode()
    (tmp_path / "a.dat").write_bytes(content)
    raster = read_raster(tmp_path / "a.dat")
    assert (raster.grid.count, raster.grid.origin[:2], raster.grid.size[:2]) == ((3, 2, 1), (100, 200), (10, 5))
    np.testing.assert_array_equal(north_first(raster), [[4, np.nan, 6], [1, 2, 3]])
    (tmp_path / "b.dat").write_bytes(content[:-14])
    with pytest.raises(InputError, match=r"b\.dat"):
        read_raster(tmp_path / "b.dat")


@pytest.mark.parametrize("form", ["ascii", "binary"])
def test_irap_as_equinors_library_writes_it(tmp_path, form):
    surfio = pytest.importorskip("surfio")
    values = np.random.default_rng(0).integers(1000, 2000, (11, 7)).astype(np.float32)  # by X, then Y
    values[3, 2] = np.nan
    header = surfio.IrapHeader(ncol=11, nrow=7, xori=500, yori=900, xinc=10, yinc=20, xmax=600, ymax=1020, rot=25)
    getattr(surfio.IrapSurface(header, values), f"to_{form}_file")(str(tmp_path / "a"))
    raster = read_raster(tmp_path / "a")
    np.testing.assert_array_equal(raster.layers["Value"], values.T.ravel())
    assert (*raster.grid.origin[:2], *raster.grid.size[:2], raster.grid.rotation) == approx((500, 900, 10, 20, -25))


def test_irap_turns_anticlockwise_about_its_first_node(tmp_path):
    (tmp_path / "a.irap").write_text(SURFACES["irap"].replace("3 0 100", "3 30 100"))
    raster = read_raster(tmp_path / "a.irap")
    assert raster.grid.points()[list(raster.layers["Value"]).index(3), :2] == approx([100 + 10 * 3**0.5, 210])


@pytest.mark.parametrize("name, count, size", [("NSLCU.dat", (435, 208), 3000), ("surfer-grid.grd", (222, 182), 5000)])
def test_field_surfaces(name, count, size):
    grid = read_raster(shared(f"field-files/{name}")).grid
    assert (grid.count[:2], grid.size[:2]) == (count, (size, size))


BLOCKS = Grid(count=(4, 4, 1), origin=(10, 10, 5), size=(20, 20, 10))
WEST = [1, 1, 0, 0] * 4


def blocks(folder, names, step=20, first=10):
    """Y runs fastest, as in most mining packages."""
    i, j = np.indices((4, 4)).reshape(2, -1)
    columns = dict(zip(names, (first + step * i, first + step * j, 0 * i + min(first, 5)), strict=False))
    return GridSource(file=write_columns(folder / "blocks.csv", **columns, ZONE=(i < 2) * 1), column="ZONE")


@pytest.mark.parametrize(
    "names",
    ["XC YC ZC", "centroid_x centroid_y centroid_z", "XCENTRE YCENTRE", "xworld yworld", "MGA_East MGA_North RL"],
)
def test_a_block_model_is_placed_by_its_coordinates(tmp_path, names):
    assert load_on_grid(blocks(tmp_path, names.split()), BLOCKS)[0].tolist() == WEST


def test_cell_numbers_and_unknown_coordinates_are_not_taken_in_row_order(tmp_path):
    assert load_on_grid(blocks(tmp_path, ["IX", "IY", "IZ"], 1, 1), BLOCKS)[0].tolist() == WEST
    source = blocks(tmp_path, ["along", "across"])
    with pytest.raises(Question, match="look like coordinates") as asked:
        load_on_grid(source, BLOCKS)
    assert load_on_grid(source.replace(**asked.value.answers["along is X and across is Y"]), BLOCKS)[0].tolist() == WEST


def test_a_grid_file_takes_read_options(tmp_path):
    (tmp_path / "a.csv").write_text("X;Y;V\n10;10;1,250\n30;10;2,500\n")
    source = GridSource(file=tmp_path / "a.csv")
    with pytest.raises(Question) as asked:
        load_on_grid(source, BLOCKS)
    assert asked.value.field == "read"
    assert load_on_grid(source.edit({"read.decimal": ","}), BLOCKS)[0][:2].tolist() == [1.25, 2.5]


def gis(path, shapes, kind="Point", **keys):
    fields = [np.array(["007", "7"], object), np.array([0.1, np.nan]), np.array(["<0.5", "2"], object)]
    names = ["Hole", "Au", "Cd"]
    pyogrio.raw.write(path, shapely.to_wkb(shapes), fields, names, geometry_type=kind, crs="EPSG:32633", **keys)
    return path


@pytest.mark.parametrize("extension", [".shp", ".gpkg", ".geojson"])
def test_gis_points(tmp_path, extension):
    table = read_table(gis(tmp_path / f"é{extension}", shapely.points([[500_000.25, 6e6, 9], [1, 2, 3]]), "Point Z"))
    assert table.columns == ["X", "Y", "Z", "Hole", "Au", "Cd"] and table.crs == "EPSG:32633"
    assert [table.column(name).cell(0) for name in table.columns] == ["500000.25", "6000000", "9", "007", "0.1", "<0.5"]
    assert np.isnan(table["Au"][1]) and guess_roles(table)["variable"] == "Au"


def test_layers_parts_and_other_shapes(tmp_path):
    path = gis(tmp_path / "a.gpkg", [shapely.box(0, 0, 1, 1)] * 2, "Polygon", layer="lease")
    gis(path, [shapely.multipoints([[1, 2], [3, 4]]), None], "MultiPoint", layer="wells")
    np.testing.assert_array_equal(read_table(path)["X"], [1, 3, np.nan])
    with pytest.raises(InputError, match="Polygon shapes"):
        read_table(path, TableOptions(sheet="lease"))
    shapefile = gis(tmp_path / "b.shp", shapely.points([[1, 2], [3, 4]]))
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        for file in (shapefile, *companions(shapefile)):
            archive.write(file, file.name)
    assert read_table(tmp_path / "b.zip").crs == "EPSG:32633"
    shapefile.with_suffix(".dbf").unlink()
    with pytest.raises(InputError, match=r"needs its \.dbf"):
        read_table(shapefile)


@pytest.mark.parametrize("place, name, crs", [([7.5, 47], "Longitude", "EPSG:4326"), ([5e5, 6e6], "X", None)])
def test_geojson_is_in_degrees_only_if_it_can_be(tmp_path, place, name, crs):
    feature = {"type": "Feature", "properties": {"V": 1}, "geometry": {"type": "Point", "coordinates": place}}
    (tmp_path / "a.json").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    table = read_table(tmp_path / "a.json")
    assert (table[name][0], table.crs) == (place[0], crs)


LAS = "~V\nVERS. 2.0:\nWRAP. {}:\n~W\nNULL. -7.5:\n~C\nDEPT.FT :\nGR.API :\nRHOB.G/CC :\n~A\n"


@pytest.mark.parametrize(
    "wrap, rows", [("NO", "100 50 2.5\n101 -7.5 2.25\n"), ("YES", "100\n50 2.5\n101\n-7.5 2.25\n")]
)
def test_las(tmp_path, wrap, rows):
    (tmp_path / "a.las").write_text(LAS.format(wrap) + rows)
    table = read_table(tmp_path / "a.las")
    np.testing.assert_array_equal([table[name] for name in table.columns], [[100, 101], [50, np.nan], [2.5, 2.25]])
    assert table.column("GR").unit == "API" and guess_roles(table)["x"] == "DEPT"
    (tmp_path / "b.las").write_text(LAS.format(wrap) + rows.replace(" 2.5", "").replace("-7.5", ""))
    with pytest.raises(InputError, match=r"b\.las"):
        read_table(tmp_path / "b.las")


ROWS = [["Hole", "X", "Au"], ["007", 512.345, "0,5"], [8, 3, 1.125]]


def write_xls(path):
    sheet = (book := xlwt.Workbook()).add_sheet("Assays")
    for row, column in np.ndindex(3, 3):
        sheet.write(row, column, ROWS[row][column])
    book.save(path)


def write_ods(path):
    def cell(value):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in ROWS)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<office:body><table:table table:name="A">{rows}</table:table></office:body>')


@pytest.mark.parametrize("write", [write_xls, write_ods])
def test_other_workbooks(tmp_path, write):
    write(tmp_path / "book")
    table = read_table(tmp_path / "book")
    assert [table[name].tolist() for name in table.columns] == [["007", "8"], [512.345, 3], [0.5, 1.125]]


@pytest.mark.parametrize(
    "name, content, words",
    [
        ("a.nc", b"CDF\x01\0\0", "NetCDF"),
        ("a.las", b"LASF\0\0", "LiDAR"),
        ("a.dxf", b"  0\r\nSECTION\r\n  2\r\nHEADER\r\n", "DXF"),
        ("a.stl", b"made by a program\0\0\0", "wireframe"),
        ("a.obj", b"v 1 2 3\nv 4 5 6\nf 1 2 3\n", "wireframe"),
        ("a.sgy", b"\xc3\x40\0\0", "SEG-Y"),
        ("a.inc", b"-- a model\nSPECGRID\n2 2 1 1 F /\n", "Eclipse"),
        ("a.kml", b'<?xml version="1.0"?>\n<kml>', "KML"),
        ("a.xls", b"<html><table>", "web page"),
        ("a.dbf", b"\x03\x7e\0\0", "shapefile"),
        ("a.ts", b"GOCAD TSurf 1\n", "GOCAD"),
        ("a.grd", SURFACES["surfer"].encode(), "a grid"),
    ],
)
def test_a_known_format_that_is_not_read_is_named(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"the file is .*{words}"):
        read_table(tmp_path / name)


@pytest.mark.parametrize(("name", "crs"), [("CRS27", "EPSG:4267"), ("CRS83", "EPSG:4269"), ("CRS84", "EPSG:4326")])
def test_geojson_in_a_system_by_its_ogc_name(tmp_path, name, crs):
    well = {"type": "Feature", "properties": {"Top": 5}, "geometry": {"type": "Point", "coordinates": [-101.5, 37.5]}}
    member = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:OGC:1.3:{name}"}}
    (file := tmp_path / "wells.geojson").write_text(json.dumps({"crs": member, "features": [well]}))
    assert read_table(file).crs == crs
