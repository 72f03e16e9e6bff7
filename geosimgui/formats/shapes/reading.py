"""Reading an outline or a solid in whatever form it comes."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import numpy as np

from geosimgui.base.errors import InputError, suggest
from geosimgui.base.memo import memoised
from geosimgui.formats.files import reading, system_beside
from geosimgui.formats.shapes.drawing import Drawing, Layer
from geosimgui.formats.shapes.dxf import read_dxf
from geosimgui.formats.shapes.gis import read_geojson, read_gis
from geosimgui.formats.shapes.meshes import read_obj, read_stl
from geosimgui.space.outline import enclosed
from geosimgui.space.projection import projection_for
from geosimgui.space.shells import closed_shells
from geosimgui.space.solid import Solid
from geosimgui.space.systems import Systems, stated_system

Kind = Literal["outline", "solid"]

READERS: dict[Kind, dict[str, Callable[[Path], Drawing]]] = {
    "outline": {".geojson": read_geojson, ".json": read_geojson, ".shp": read_gis, ".gpkg": read_gis, ".dxf": read_dxf},
    "solid": {".obj": read_obj, ".stl": read_stl, ".dxf": read_dxf},
}
_FORMATS = {
    "outline": "an outline is read from GeoJSON, a shapefile (its .shp, unzipped), a GeoPackage or DXF",
    "solid": "a solid is read from OBJ, STL or DXF",
}
_LARGEST = 1e15  # of a coordinate


def shape_kinds(path: Path) -> list[Kind]:
    """What a file of this name can hold."""
    return [kind for kind, readers in READERS.items() if path.suffix.lower() in readers]


@memoised(4)
def _drawing(path: Path) -> Drawing:
    import shapely

    drawing = (READERS["outline"] | READERS["solid"])[path.suffix.lower()](path)
    for layer in drawing.layers.values():
        for places in (shapely.get_coordinates(layer.polygons), *layer.lines, *layer.meshes):
            if not (np.abs(places) < _LARGEST).all():
                raise InputError("some of its coordinates are missing or infinite. Export it again.")
    beside = system_beside(path)
    for layer in drawing.layers.values():
        layer.crs = layer.crs or beside
    return drawing


def holds_points(path: Path) -> bool:
    """Whether a GIS file has points, which are samples."""
    with reading(path):
        return path.suffix.lower() != ".dxf" and "outline" in shape_kinds(path) and "points" in _drawing(path).unread


def _layers(path: Path, kind: Kind) -> dict[str, Layer]:
    if kind not in shape_kinds(path):
        raise InputError(f"{_FORMATS[kind]}, told by the extension. Choose such a file.")
    layers = _drawing(path).layers.items()
    return {name: each for name, each in layers if (each.meshes if kind == "solid" else each.polygons or each.lines)}


def layer_names(path: Path, kind: Kind) -> list[str]:
    """The layers, or an OBJ file's objects, that hold something of this kind."""
    with reading(path):
        return list(_layers(path, kind))


def shape_system(path: Path, kind: Kind) -> str | None:
    """That of the first layer which names one."""
    with reading(path):
        return next(filter(None, (stated_system(layer.crs) for layer in _layers(path, kind).values())), None)


def _projected(layer: Layer, systems: Systems, notes: list[str]) -> Layer:
    import shapely

    if systems[1] is None:
        return layer
    corners = (mesh.reshape(-1, 3)[:, :2] for mesh in layer.meshes)
    places = np.concatenate([shapely.get_coordinates(layer.polygons), *layer.lines, *corners])
    if not (projection := projection_for(stated_system(layer.crs) or systems[0], systems[1], places)):
        return layer
    if (note := projection.note(places)) not in notes:
        notes.append(note)
    step = float(np.ptp(places, axis=0).max()) / 200 or 1.0  # a long straight side bends

    def carried(shapes: list[Any]) -> list[Any]:
        return [shapely.transform(shapely.segmentize(shape, step), projection.whole) for shape in shapes]

    lines = carried([shapely.LineString(line) for line in layer.lines if np.ptp(line, axis=0).any()])
    meshes = [projection.whole(mesh.reshape(-1, 3)).reshape(mesh.shape) for mesh in layer.meshes]
    return Layer(carried(layer.polygons), [shapely.get_coordinates(line) for line in lines], meshes)


def _chosen(path: Path, kind: Kind, names: tuple[str, ...], systems: Systems) -> tuple[list[Layer], list[str]]:
    layers, drawing = _layers(path, kind), _drawing(path)
    notes = [f"{what}, left out: {count:,}." for what, count in drawing.unread.items()]
    if not layers:
        wanted, found, other = (
            ("faces", "lines", "an outline") if kind == "solid" else ("polygons or lines", "faces", "a solid")
        )
        advice = f"It has {found}: use it as {other}." if drawing.layers else "Choose another file."
        raise InputError(" ".join([f"it holds no {wanted}.", *(f"Found {note}" for note in notes), advice]))
    for name in names:
        if name not in layers:
            raise InputError(f'it has no layer "{name}". {suggest(name, layers)}')
    if len(layers) > 1 and not names:
        listed = ", ".join(name or "(no name)" for name in list(layers)[:6]) + ", …" * (len(layers) > 6)
        notes.append(f"all its {len(layers):,} layers are used ({listed}).")
    return [_projected(layer, systems, notes) for name, layer in layers.items() if name in names or not names], notes


def _named(path: Path, notes: list[str]) -> tuple[str, ...]:
    return tuple(f"{path.name}: {note}" for note in notes)


@memoised(4)
def read_outline(path: Path, layers: tuple[str, ...], systems: Systems = (None, None)) -> tuple[Any, tuple[str, ...]]:
    """The shapely area of some layers, or of all if none is named, and notes on it."""
    with reading(path):
        chosen, notes = _chosen(path, "outline", layers, systems)
        area, more = enclosed(
            [each for layer in chosen for each in layer.polygons], [each for layer in chosen for each in layer.lines]
        )
    return area, _named(path, notes + more)


def read_lines(path: Path, systems: Systems = (None, None)) -> Any:
    """All lines, open or closed, and the rings of all polygons, as one shapely geometry."""
    import shapely

    with reading(path):
        chosen = _chosen(path, "outline", (), systems)[0]
    rings = [ring for layer in chosen for ring in shapely.get_rings(shapely.get_parts(layer.polygons or None))]
    lines = [*map(shapely.get_coordinates, rings), *(line for layer in chosen for line in layer.lines)]
    return shapely.MultiLineString([line for line in lines if len(line) > 1])


def read_triangles(
    path: Path, layers: tuple[str, ...] = (), systems: Systems = (None, None)
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """(n, 3, 3) triangles, the number of each one's layer, and notes."""
    with reading(path):
        chosen, notes = _chosen(path, "solid", layers, systems)
    meshes = [np.concatenate(layer.meshes) for layer in chosen]
    return np.concatenate(meshes), np.repeat(np.arange(len(meshes)), list(map(len, meshes))), notes


@memoised(2)
def read_solid(path: Path, layers: tuple[str, ...], systems: Systems = (None, None)) -> tuple[Solid, tuple[str, ...]]:
    triangles, numbers, notes = read_triangles(path, layers, systems)
    with reading(path):
        shells, more = closed_shells(triangles, numbers)
    solid = Solid(shells)
    if solid.cavities:
        more.append(f"shells within another, taken for cavities: {solid.cavities:,}.")
    if solid.buried:
        more.append(f"bodies within a body of another layer, which are no cavities: {solid.buried:,}.")
    return solid, _named(path, notes + more)
