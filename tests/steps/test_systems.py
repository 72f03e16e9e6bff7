"""Files in degrees and in other systems, against Snyder's series for UTM, and exports that carry the grid's."""

import json

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapely
from pyproj import CRS
from pytest import approx

from geosimgui import InputError, load_recipe
from geosimgui.base.progress import Progress
from geosimgui.formats.export import export
from geosimgui.formats.gridded import Gridded
from geosimgui.formats.tables.reading import read_table
from geosimgui.pages.data.preview import Draft
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.recipe_file import write_recipe
from geosimgui.space.projection import proposed_system
from geosimgui.space.systems import DEGREES
from geosimgui.steps.domains.domain import domain_cells, domain_notes
from geosimgui.steps.reading.grid_files import grid_values
from geosimgui.steps.reading.sample_tables import reading_cautions, table_notes, table_points
from geosimgui.steps.reading.surfaces import load_surface
from geosimgui.steps.units import length_unit
from tests.jobs import write_columns
from tests.shapes import box, write_geojson, write_obj


def utm(longitude, latitude, zone=33):
    """Snyder (1987), equations 3-21, 8-9 and 8-10, on WGS 84."""
    a, e2, phi = 6378137, 0.00669437999014, np.radians(latitude)
    prime, n, t = e2 / (1 - e2), a / np.sqrt(1 - e2 * np.sin(phi) ** 2), np.tan(phi) ** 2
    c, s = prime * np.cos(phi) ** 2, np.radians(np.subtract(longitude, 6 * zone - 183)) * np.cos(phi)
    m = (1 - e2 / 4 - 3 * e2**2 / 64 - 5 * e2**3 / 256) * phi - 35 * e2**3 / 3072 * np.sin(6 * phi)
    m -= (3 * e2 / 8 + 3 * e2**2 / 32 + 45 * e2**3 / 1024) * np.sin(2 * phi)
    m += (15 * e2**2 / 256 + 45 * e2**3 / 1024) * np.sin(4 * phi)
    x = n * (s + (1 - t + c) * s**3 / 6 + (5 - 18 * t + t**2 + 72 * c - 58 * prime) * s**5 / 120)
    y = s**2 / 2 + (5 - t + 9 * c + 4 * c**2) * s**4 / 24 + (61 - 58 * t + t**2 + 600 * c - 330 * prime) * s**6 / 720
    return np.stack([500_000 + 0.9996 * x, 0.9996 * (a * m + n * np.tan(phi) * y)], axis=-1)


LON, LAT = (np.random.default_rng(1).random((2, 30)) * 0.02 + [[12.49], [46.99]]).round(6)
CENTRE = utm(12.5, 47).round()
GRID = {"count": [20, 20, 2], "origin": [*(CENTRE - 475), 0], "size": [50, 50, 10]}
RECIPE = Recipe.parse({"crs": "EPSG:32633", "grid": GRID, "variable": [{"name": "V"}]})
PLACES = RECIPE.grid.points()[:, :2]


def gis(path, shapes, crs, **fields):
    kind = shapes[0].geom_type
    pyogrio.raw.write(path, shapely.to_wkb(shapes), [*fields.values()], [*fields], geometry_type=kind, crs=crs)
    return path


def slope(places):
    return (places - CENTRE) @ (0.01, 0.02) + 0.5


@pytest.mark.parametrize("x, y", [("Longitude", "Latitude"), ("lng", "lat_dd"), ("X", "Y")])
def test_degrees_open_in_their_zone_and_without_a_system_keep_their_numbers(tmp_path, x, y):
    draft = Draft(file=write_columns(tmp_path / "a.csv", **{x: LON, y: LAT}, Zn=LON * LAT))
    write_recipe(tmp_path / "job.toml", draft.recipe())
    recipe = load_recipe(tmp_path / "job.toml")
    assert recipe == draft.recipe() and (recipe.crs, length_unit(recipe)) == ("EPSG:32633", "m")
    points = table_points(recipe.data, recipe.grid.origin)
    assert points[:, :2] == approx(utm(LON, LAT), abs=0.01) and recipe.grid.locate(points).min() >= 0
    assert table_notes(recipe.data)[-1].endswith("into WGS 84 / UTM zone 33N (EPSG:32633).")
    for plain in (recipe.replace(crs=None), draft.replace(as_they_are=True).recipe()):
        assert np.array_equal(table_points(plain.data, (0, 0, 0))[:, 0], LON) and plain.grid.crs is None
    assert "distorts lengths" in table_notes(recipe.replace(crs="EPSG:32638").data)[-1]
    assert "another part of the world" in reading_cautions(recipe.replace(crs="EPSG:32603"))[0]  # 180° away


def test_what_is_not_degrees_stays_and_swapped_columns_are_refused(tmp_path):
    small = write_columns(tmp_path / "a.csv", X=LON - 12, Y=LAT - 46, Zn=LON)
    assert Draft(file=small).recipe().crs is None
    local = Draft(file=write_columns(tmp_path / "b.csv", X=LON * 100, Y=LAT, Zn=LON), crs="EPSG:32633").recipe()
    assert np.array_equal(table_points(local.data, (0, 0, 0))[:, 1], LAT)
    with pytest.raises(InputError, match="Swap the two"):
        Draft(file=write_columns(tmp_path / "c.csv", Lon=LON, Lat=LAT, Zn=LON), x="Lat", y="Lon").recipe()


def test_points_in_another_projection(tmp_path):
    other = utm(LON, LAT, 32)
    layer = gis(tmp_path / "a.gpkg", shapely.points(other), "EPSG:32632", Zn=LON)
    table = write_columns(tmp_path / "a.csv", X=other[:, 0], Y=other[:, 1], Zn=LON)
    assert Draft(file=layer).recipe().crs == "EPSG:32632"
    for draft in (Draft(file=layer, crs="32633"), Draft(file=table, file_crs="EPSG:32632", crs="epsg:32633")):
        assert table_points(draft.recipe().data, (0, 0, 0))[:, :2] == approx(utm(LON, LAT), abs=0.01)


@pytest.mark.parametrize(
    "source, places, proposed",
    [
        (DEGREES, [[-50.98, -23.48], [-50.97, -23.47], [0, 0]], "EPSG:32722"),
        (DEGREES, [[179.5, -17], [-179.9, -17], [179, -16]], "EPSG:32760"),
        (DEGREES, [[245.9, 53], [245.8, 53.1]], "EPSG:32611"),
        (DEGREES, [[-120, 30], [-70, 50]], "+proj=laea +lat_0=40 +lon_0=-95 +datum=WGS84 +units=m"),
        ("EPSG:3857", [[1_400_000, 5_940_000]], "EPSG:32633"),
        ("EPSG:2263", [[1_000_000, 200_000]], "EPSG:2263"),
    ],
)
def test_proposals(source, places, proposed):
    assert proposed_system(source, np.array(places, float)) == proposed


def test_systems_by_name_or_code():
    for given in (32633, "EPSG 32633", "wgs84 utm zone 33n", "WGS 84 / UTM zone 33N (EPSG:32633)"):
        assert RECIPE.replace(crs=given) == RECIPE
    for given, words in (("UTM 33", "may be WGS 84 / UTM zone 33"), ("EPSG:9", "no known"), ("EPSG:5703", "not a sys")):
        with pytest.raises(InputError, match=words):
            RECIPE.replace(crs=given)
    assert length_unit(RECIPE.replace(crs="EPSG:2263")) == "ft"


def test_collars_are_projected_before_the_holes_are_traced(tmp_path):
    files = {
        "collar": write_columns(tmp_path / "c.csv", Hole=["A", "B"], X=LON[:2], Y=LAT[:2], Z=[100, 100]),
        "survey": write_columns(tmp_path / "s.csv", Hole=["A", "B"], At=[0, 0], Azi=[90, 0], Dip=[-60, -60]),
    }
    intervals = write_columns(tmp_path / "a.csv", Hole=["A", "B"], From=[0, 0], To=[200, 200], Au=[1.5, 2])
    recipe = Draft(file=intervals, drillholes=files).recipe()
    assert table_points(recipe.data, (0, 0, 0))[:, :2] == approx(utm(LON[:2], LAT[:2]) + 50 * np.eye(2), abs=0.01)
    assert any("lies at +1.8°" in note for note in table_notes(recipe.data))  # 2.5° times the sine of 47°


@pytest.mark.parametrize("kind", ["geojson", "shapefile", "solid", "solid with prj"])
def test_shapes_are_projected(tmp_path, kind):
    low, high = utm(12.5, 47, 32) + np.array([[-200, -300], [300, 100]])
    if kind == "geojson":  # its south side is 300 km long, and sags by kilometres from the chord
        write_geojson(file := tmp_path / "a.geojson", [[(10.5, 47), (14.5, 47), (14.5, 48), (10.5, 48), (10.5, 47)]])
        parallel = utm(np.linspace(12.4, 12.6, 99), np.full(99, 47))
        wanted, domain = PLACES[:, 1] > np.interp(PLACES[:, 0], *parallel.T), {"outline": file}
    else:
        degrees = np.mgrid[12.49:12.51:5j, 46.99:47.01:5j].reshape(2, -1)
        fit = np.linalg.lstsq(np.c_[utm(*degrees) - CENTRE, np.ones(25)], utm(*degrees, 32))[0]
        there = np.c_[PLACES - CENTRE, np.ones(800)] @ fit
        wanted = ((there > low) & (there < high)).all(axis=1)
        write_obj(tmp_path / "a.obj", body=box([*low, -9], [*high, 99]))
        domain = {"solid": tmp_path / "a.obj", "crs": "EPSG:32632"}
        if kind == "shapefile":
            domain = {"outline": gis(tmp_path / "b.shp", [shapely.box(*low, *high)], "EPSG:32632")}
        elif kind == "solid with prj":
            (tmp_path / "a.prj").write_text(CRS(domain.pop("crs")).to_wkt("WKT1_ESRI"))
    recipe = RECIPE.replace(domain=domain)
    assert np.array_equal(domain_cells(recipe), wanted) and 100 < wanted.sum() < 700
    assert any("projected from" in note for note in domain_notes(recipe))


@pytest.mark.parametrize("kind", ["raster", "fine raster", "table"])
def test_rasters_and_surfaces_in_degrees(tmp_path, kind):
    step = 0.0001 if kind == "fine raster" else 0.0008
    longitudes, latitudes = np.meshgrid(np.arange(12.48, 12.52, step), np.arange(47.02, 46.98, -step))
    values, file = slope(utm(longitudes, latitudes)), tmp_path / ("a.csv" if kind == "table" else "a.tif")
    if kind == "table":
        write_columns(file, Lon=longitudes.ravel().round(6), Lat=latitudes.ravel().round(6), Top=values.ravel())
    else:
        placing = rasterio.Affine(step, 0, 12.48 - step / 2, 0, -step, 47.02 + step / 2)
        with rasterio.open(file, "w", "GTiff", *values.shape[::-1], 1, DEGREES, placing, "float64") as raster:
            raster.write(values, 1)
    recipe = RECIPE.edit({"secondary": [{"file": file}], "domain.below": {"file": file}, "grid.count": [20, 20, 1]})
    found, notes = grid_values(recipe.secondary[0], recipe.grid)
    # Half a cell of the file, along the slope; the mean of finer cells does better than any one of them.
    assert np.abs(found - slope(PLACES[:400])).max() < 1.3 * step / 0.0008 and "projected from" in notes[-1]
    heights, known = load_surface(recipe.domain.below, recipe.grid)[0].at(recipe.grid.points())
    assert heights == approx(slope(PLACES[:400]), abs=0.001) and known.all()
    with pytest.raises(InputError, match="give the grid's coordinate system"):
        grid_values(recipe.secondary[0], recipe.replace(crs=None).grid)


def test_geojson_that_links_to_a_system_is_read_without_it(tmp_path):
    feature = {"type": "Feature", "properties": {"Zn": 1}, "geometry": {"type": "Point", "coordinates": [5e5, 6e6]}}
    (tmp_path / "a.wkt").write_text(CRS(32633).to_wkt())
    linked = {"type": "link", "properties": {"href": (tmp_path / "a.wkt").as_uri()}}
    for member, crs in ((linked, None), ({"properties": {"name": "urn:ogc:def:crs:EPSG::32633"}}, "EPSG:32633")):
        (tmp_path / "a.json").write_text(json.dumps({"crs": member, "features": [feature]}))
        assert read_table(tmp_path / "a.json").crs == crs


def test_exports_carry_the_system(tmp_path):
    gridded = Gridded(RECIPE.edit({"grid.count": [20, 20, 1]}).grid, {"V": np.ones((1, 400), np.float32)})
    for name in ("a.tif", "a.asc"):
        with rasterio.open(export(tmp_path / name, gridded, Progress())[0]) as raster:
            assert raster.crs.to_epsg() == 32633
    for name in ("a.gslib", "a.vtk", "a.grdecl"):
        assert b"EPSG:32633" in export(tmp_path / name, gridded, Progress())[0].read_bytes()[:99]
    gis(tmp_path / "lease.shp", [shapely.box(0, 0, 1, 1)], DEGREES)
    with pytest.raises(InputError, match=r"belongs to lease\.shp"):
        export(tmp_path / "lease.asc", gridded, Progress())


@pytest.mark.parametrize("rotation, layers", [(0, 1), (30, 2)])
def test_a_geopackage_has_cells_contours_and_outlines(tmp_path, rotation, layers):
    grid = RECIPE.edit({"grid.rotation": rotation, "grid.count": [20, 20, layers]}).grid
    places, inside = grid.points()[:, :2], np.arange(grid.cells) % 400 != 210
    values = np.where(inside, slope(places), np.nan)[None]
    arrays = {"V": values, "v": np.where(inside, values > 0, np.nan)}
    (file,) = export(tmp_path / "a.gpkg", Gridded(grid, arrays), Progress())
    assert list(tmp_path.iterdir()) == [file]

    def layer(name):
        meta, _, shapes, fields = pyogrio.raw.read(file, name)
        assert meta["crs"] == "EPSG:32633"
        return shapely.from_wkb(shapes), dict(zip(meta["fields"], fields, strict=True))

    cells, fields = layer("cells")
    assert fields["V"] == approx(slope(shapely.get_coordinates(shapely.centroid(cells)))) and "v_" in fields
    assert shapely.area(cells) == approx(np.full(399 * layers, 2500))
    lines, fields = layer("contours")
    corners, owners = shapely.get_coordinates(lines, return_index=True)
    assert slope(corners) == approx(fields["level"][owners], abs=1e-6) and len(lines) >= 5 * layers
    zones, fields = layer("zones")
    assert shapely.area(zones[fields["value"] == 1]).sum() == approx(2500 * np.sum(values > 0))
    assert shapely.contains_xy(zones[1], *places[:400][values[0, :400] > 0].T).all()
    assert shapely.area(layer("outline")[0]) == approx([399 * 2500] * layers)
