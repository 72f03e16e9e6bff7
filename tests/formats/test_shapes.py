"""Outlines and solids, against shapes whose inside is known exactly."""

import math

import ezdxf
import numpy as np
import pyogrio.raw
import pytest
import shapely
from ezdxf.render import forms
from hypothesis import given, settings
from hypothesis import strategies as st

from geosimgui.base.errors import InputError
from geosimgui.cli import main
from geosimgui.formats.files import companions
from geosimgui.formats.shapes.reading import layer_names, read_outline, read_solid, read_triangles
from geosimgui.space.shells import closed_shells
from geosimgui.space.solid import Solid
from tests.paths import shared
from tests.shapes import box, box_quads, octahedron, square, write_geojson, write_obj, write_stl

# Whole numbers, so that rays run through the corners, along the edges and within the faces of whole-numbered shapes.
NODES = np.array(list(np.ndindex(13, 13, 13)), float) - 1


def in_box(low, high):
    return ((low <= NODES) & (high > NODES)).all(axis=1)


def solid_of(*meshes):
    triangles = np.concatenate(meshes)
    return Solid(closed_shells(triangles, np.zeros(len(triangles), int))[0])


def scrambled(triangles):
    random = np.random.default_rng(1)
    return random.permutation([each[random.permutation(3)] for each in triangles])


@pytest.mark.parametrize("order", [np.asarray, scrambled])
@pytest.mark.parametrize("shift", [0, (500_000.25, 7_000_000.5, -1000)])
def test_rays_through_corners_and_edges_count_right(order, shift):
    assert np.array_equal(solid_of(order(box(1, 8) + shift)).holds(NODES + shift), in_box(1, 8))
    inside = solid_of(order(octahedron(5, 4.5) + shift)).holds(NODES + shift)
    assert np.array_equal(inside, np.abs(NODES - 5).sum(axis=1) < 4.5)


@pytest.mark.parametrize("order", [np.asarray, scrambled, lambda mesh: mesh[:, ::-1]])
def test_cavities_islands_and_overlaps(order):
    solid = solid_of(box(0, 9), order(box(1, 7)), box(2, 4), order(box(8, 11)))
    assert np.array_equal(solid.holds(NODES), in_box(0, 9) & ~in_box(1, 7) | in_box(2, 4) | in_box(8, 11))
    assert (solid.bodies, solid.cavities) == (3, 1)


def test_a_cavity_where_two_bodies_overlap_is_empty():
    inside = solid_of(box(0, 8), box(2, 11), box(4, 6)).holds(NODES)
    assert np.array_equal(inside, (in_box(0, 8) | in_box(2, 11)) & ~in_box(4, 6))


spans = st.lists(st.sampled_from([0, 3, 6, 9]), min_size=2, max_size=2, unique=True).map(sorted)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.tuples(spans, spans, spans), min_size=1, max_size=4))
def test_boxes_that_touch_overlap_or_repeat_add_up(boxes):
    boxes = [np.transpose(each) for each in boxes]
    if not any((each == [[3], [6]]).all() for each in boxes):  # the one box that could be a cavity
        inside = solid_of(*(box(*each) for each in boxes)).holds(NODES)
        assert np.array_equal(inside, np.any([in_box(*each) for each in boxes], axis=0))


def test_a_body_within_another_object_is_a_cavity_only_if_inside_out(tmp_path):
    core, notes = read_solid(write_obj(tmp_path / "a.obj", halo=box(0, 9), core=box(3, 6)), ())
    assert np.array_equal(core.holds(NODES), in_box(0, 9)) and "no cavities: 1" in notes[-1]
    void, notes = read_solid(write_obj(tmp_path / "b.obj", halo=box(0, 9), void=box(3, 6)[:, ::-1]), ())
    assert np.array_equal(void.holds(NODES), in_box(0, 9) & ~in_box(3, 6)) and "cavities: 1" in notes[-1]
    assert np.array_equal(read_solid(tmp_path / "a.obj", ("core",))[0].holds(NODES), in_box(3, 6))


def test_an_open_mesh_says_where_it_leaks(tmp_path):
    with pytest.raises(InputError, match=r"lid.stl: it is not closed.*one place: 4 edges around \(5, 5, 8\)"):
        read_solid(write_stl(tmp_path / "lid.stl", np.delete(box(2, 8), [2, 3], axis=0)), ())
    with pytest.raises(InputError, match=r"3 edges around \(5000"):  # though it is tiny beside the other body
        solid_of(box(0, 1000), box(5000, 5001)[1:])


def test_rounded_corners_and_cracks_are_no_leaks():
    jitter = np.random.default_rng(0).normal(0, 1e-7, (12, 3, 3))
    assert np.array_equal(solid_of(box(0.5, 8.5) + jitter).holds(NODES), in_box(0.5, 8.5))
    (a, b, c), *rest = box(1, 8)
    assert np.array_equal(solid_of([[a, (a + b) / 2, c], [(a + b) / 2, b, c]], rest).holds(NODES), in_box(1, 8))


def dxf_solid(path, kind):
    document = ezdxf.new()
    block, cube = document.blocks.new("cube"), forms.cube(center=False)
    getattr(cube, f"render_{kind}")(block)
    document.modelspace().add_blockref("cube", (1, 1, 1), {"xscale": 7, "yscale": 7, "zscale": 7})
    document.saveas(path, fmt="bin" if kind == "mesh" else "asc")
    return path


@pytest.mark.parametrize(
    "write",
    [
        lambda folder: write_stl(folder / "a.STL", box(1, 8)),
        lambda folder: write_stl(folder / "a.stl", box(1, 8), binary=False),
        lambda folder: write_obj(folder / "a.obj", top=box_quads(1, 8)[:2], sides=box_quads(1, 8)[2:]),
        *(lambda folder, kind=kind: dxf_solid(folder / "a.dxf", kind) for kind in ("3dfaces", "polyface", "mesh")),
    ],
)
def test_every_format_gives_the_same_solid(write, tmp_path):
    assert np.array_equal(read_solid(write(tmp_path), ())[0].holds(NODES), in_box(1, 8))


def test_concave_faces(tmp_path):
    plan = [(9, 3), (3, 3), (3, 9), (0, 9), (0, 0), (9, 0)]
    low, high = ([(x, y, z) for x, y in plan] for z in (0, 4))
    walls = [[low[i - 1], low[i], high[i], high[i - 1]] for i in range(6)]
    solid = read_solid(write_obj(tmp_path / "l.obj", l=[low[::-1], high, *walls]), ())[0]
    assert np.array_equal(solid.holds(NODES), in_box(0, (9, 3, 4)) | in_box(0, (3, 9, 4)))


def write_gis(path, layer, *shapes):
    wkb = np.array(shapely.to_wkb(shapes), object)
    pyogrio.raw.write(path, wkb, [], [], layer=layer, geometry_type="MultiPolygon", crs="EPSG:32633")
    return path


@pytest.mark.parametrize("name", ["a.geojson", "a.shp", "a.gpkg"])
def test_parts_holes_and_overlaps_in_gis_files(name, tmp_path):
    parts = shapely.MultiPolygon([(square(0, 10), [square(2, 4)]), (square(20, 23), [])])
    area, notes = read_outline(write_gis(tmp_path / name, "a", parts, shapely.MultiPolygon([(square(9, 11), [])])), ())
    assert area.area == 100 - 4 + 9 + 3 and notes == ()


def test_a_shapefile_has_companions_and_opens_without_them(tmp_path):
    file = write_gis(tmp_path / "lease.shp", "lease", shapely.MultiPolygon([(square(0, 10), [])]))
    other = write_geojson(tmp_path / "lease.geojson", [square(0, 1)])
    assert {each.suffix for each in companions(file)} == {".shx", ".dbf", ".prj", ".cpg"} and companions(other) == []
    for each in companions(file):
        each.unlink()
    assert read_outline(file, ())[0].area == 100 and companions(file) == []


def test_dxf_rings_bulges_blocks_and_layers(tmp_path):
    document = ezdxf.new()
    space = document.modelspace()
    space.add_lwpolyline([(0, 0, 0), (100, 0, 1), (100, 100, 0), (0, 100, 0)], "xyb", close=True)
    space.add_polyline2d(square(10, 40)[:4], close=True, dxfattribs={"layer": "lake"})
    space.add_circle((25, 25), 5, {"layer": "lake"})
    pillar = document.blocks.new("pillar")
    pillar.add_lwpolyline([(1, 0, 1), (-1, 0, 0)], "xyb", close=True)  # half a disk, to the north
    space.add_blockref("pillar", (60, 60), {"xscale": -4, "yscale": 4, "layer": "pillars"}).grid((1, 2), (0, 20))
    space.add_blockref("pillar", (60, 20), {"xscale": 6, "yscale": 2, "layer": "pillars"})
    space.add_line((200, 0), (220, 0), {"layer": "annex"})
    space.add_arc((210, 0), 10, 0, 180, dxfattribs={"layer": "annex"})
    space.add_line((300, 0), (310, 5), {"layer": "road"})
    space.add_text("Lease")
    document.saveas(file := tmp_path / "plan.dxf")
    area, notes = read_outline(file, ())
    assert area.area == pytest.approx(10_000 - 900 + math.pi * (1250 + 25 - 16 - 6 + 50), rel=1e-5)
    assert shapely.contains_xy(area, [149, 25, 15, 60, 60], [50, 25, 15, 62, 58]).tolist() == [1, 1, 0, 0, 1]
    assert "(300, 0)" in notes[1] and layer_names(file, "outline") == ["0", "lake", "pillars", "annex", "road"]
    assert read_outline(file, ("lake",))[0].area == pytest.approx(900 - 25 * math.pi, rel=1e-5)
    with pytest.raises(InputError, match=r"do not close.*\(300, 0\) and \(310, 5\)"):
        read_outline(file, ("road",))
    with pytest.raises(InputError, match='Did you mean "lake"'):
        read_outline(file, ("lakes",))
    with pytest.raises(InputError, match="use it as an outline"):
        read_solid(file, ())


def test_a_padded_dxf_file_is_read_and_one_cut_short_is_not(tmp_path):
    document = ezdxf.new("R12")
    for ring in (square(0, 10), square(2, 4)):
        document.modelspace().add_polyline2d(ring)
    document.saveas(tmp_path / "a.dxf")
    text = (tmp_path / "a.dxf").read_text()
    (tmp_path / "padded.dxf").write_text(text.replace("\n", "  \n"))
    assert read_outline(tmp_path / "padded.dxf", ())[0].area == 96
    (tmp_path / "short.dxf").write_text(text[: text.rindex("  0\nPOLYLINE")])
    with pytest.raises(InputError, match="cut short"):
        read_outline(tmp_path / "short.dxf", ())


def test_a_boundary_that_crosses_itself_keeps_both_lobes(tmp_path):
    area, notes = read_outline(write_geojson(tmp_path / "bow.json", [[(0, 0), (2, 2), (2, 0), (0, 2), (0, 0)]]), ())
    assert area.area == 2 and "(1 1)" in notes[0]


@pytest.mark.parametrize("name", ["a.obj", "a.stl", "a.dxf", "a.geojson", "a.shp", "a.gpkg"])
@pytest.mark.parametrize("content", [b"", b"X,Y\n1,2\n", bytes(range(256)), b'{"type": 3}', b"v 1 2 nan\nf 1 1 2"])
def test_a_file_that_is_something_else_gets_a_message(name, content, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        (read_solid if name in ("a.obj", "a.stl") else read_outline)(tmp_path / name, ())


@pytest.mark.parametrize("binary", [True, False])
def test_an_stl_file_that_is_cut_short(binary, tmp_path):
    file = write_stl(tmp_path / "a.stl", box(0, 1), binary)
    file.write_bytes(file.read_bytes()[:-70])
    with pytest.raises(InputError, match="cut short"):
        read_solid(file, ())


def test_inspect_describes_shapes(tmp_path, capsys):
    assert main(["inspect", str(write_geojson(tmp_path / "a.geojson", [square(0, 10), square(2, 4)]))]) == 0
    assert main(["inspect", str(write_stl(tmp_path / "a.stl", np.vstack([box(0, 10), box(2, 4)])))]) == 0
    said = capsys.readouterr().out
    assert "1 part with 1 hole and an area of 96" in said and "1 body with 1 cavity and a volume of about 992" in said
    assert main(["inspect", str(write_stl(tmp_path / "b.stl", box(0, 10)[1:]))]) == 2


def test_switzerland_is_drawn_as_four_open_lines():
    area, notes = read_outline(shared("field-files/sic_borders.dxf"), ())
    assert area.area / 1e6 == pytest.approx(41_285, rel=0.005) and notes == ()


def test_babbitt_against_solid_angles():
    file = shared("field-files/babbitt_zone.stl")
    (solid, notes), triangles = read_solid(file, ()), read_triangles(file)[0]
    points = np.random.default_rng(0).uniform(*solid.extent, (40, 3))
    winding = []
    for point in points:  # Van Oosterom and Strackee (1983)
        a, b, c = ((each := triangles - point) / np.linalg.norm(each, axis=2, keepdims=True)).transpose(1, 0, 2)
        angles = np.arctan2((a * np.cross(b, c)).sum(axis=1), 1 + (a * b + b * c + c * a).sum(axis=1))
        winding.append(abs(angles.sum()) / (2 * np.pi))
    assert solid.holds(points).tolist() == [each > 0.5 for each in winding] and 3 < sum(winding) < 20
    assert "pinholes and cracks, closed: 1" in notes[0]
