"""The lines and faces in a DXF file's model space, with its blocks put in their places."""

import io
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.formats.files import read_text
from geosimgui.formats.shapes.drawing import Drawing, fan

_ARC_STEP = math.radians(0.5)  # chords then stay within a hundred-thousandth of the radius
_DEEPEST_BLOCK = 20
_MOST_ENTITIES = 5_000_000
_CLOSED_FORMATS = ("3DSOLID", "BODY", "REGION", "SURFACE", "ACAD_PROXY_ENTITY")


def read_dxf(path: Path) -> Drawing:
    import ezdxf

    try:
        return _drawing(_document(path).modelspace())
    except InputError:
        raise
    except (ezdxf.DXFError, ValueError, TypeError, LookupError, StopIteration, ArithmeticError) as error:
        raise InputError(f"it is cut short, or it is not a DXF file ({error}). Export it again.") from None


def _document(path: Path) -> Any:
    import ezdxf
    from ezdxf import recover
    from ezdxf.filemanagement import readfile

    try:
        return readfile(path)
    except (OSError, ezdxf.DXFError):  # many programs write DXF loosely, or pad its lines with blanks
        lines = [line.rstrip() for line in path.read_bytes().splitlines()]
    if lines and b"\0" in lines[0] + lines[-1]:
        lines = [line.rstrip().encode() for line in read_text(path)[0].splitlines()]
    if b"EOF" not in (line.lstrip() for line in lines):  # recovery would keep a part, and say nothing
        raise InputError("it is cut short, or it is not a DXF file. Export it again.")
    return recover.read(io.BytesIO(b"\n".join(lines)))[0]


def _placed(entities: Iterable[Any], drawing: Drawing, outer: str = "0", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Each entity with its layer. Within a block, layer 0 stands for the layer that the block is put on."""

    def skipped(entity: Any, _: str) -> None:
        drawing.unread[f"{entity.dxftype()} entities"] += 1

    if depth > _DEEPEST_BLOCK:
        raise InputError("a block contains itself. Explode the blocks, and export it again.")
    for entity in entities:
        own = entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
        layer = outer if own == "0" else own
        if entity.dxftype() == "INSERT":
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from _placed(copy.virtual_entities(skipped_entity_callback=skipped), drawing, layer, depth + 1)
        else:
            yield layer, entity


def _drawing(entities: Iterable[Any]) -> Drawing:
    from ezdxf.path import from_hatch

    drawing, hatches = Drawing(), []
    triangles: dict[str, list[Any]] = defaultdict(list)
    for count, (layer, entity) in enumerate(_placed(entities, drawing)):
        kind = entity.dxftype()
        if count > _MOST_ENTITIES:
            raise InputError(f"it has more than {_MOST_ENTITIES:,} entities. Export only the layers that you need.")
        if faces := _faces(entity):
            triangles[layer] += [each for face in faces for each in fan([tuple(corner) for corner in face])]
        elif len(line := _line(entity)) > 1:
            drawing.layer(layer).lines.append(_on_map(line))
        elif kind in ("HATCH", "MPOLYGON"):
            hatches.append((layer, entity))
        elif kind.endswith(_CLOSED_FORMATS):
            drawing.unread[f"{kind} entities, which need to be exported as meshes or polylines"] += 1
    drawn = set(drawing.layers)
    for layer, hatch in hatches:
        if hatch.dxftype() == "HATCH" and drawn:  # as a rule it fills lines that are there already
            drawing.unread["hatches"] += 1
            continue
        for path in from_hatch(hatch):
            path.close()
            drawing.layer(layer).lines.append(_on_map(path.flattening(math.inf, segments=64)))
    for layer, own in triangles.items():
        drawing.layer(layer).meshes.append(np.array(own, float).reshape(-1, 3, 3))
    return drawing


def _on_map(points: Iterable[Any]) -> np.ndarray:
    return np.array([(point.x, point.y) for point in points]).reshape(-1, 2)


def _faces(entity: Any) -> list[Any]:
    from ezdxf.render import MeshBuilder

    kind = entity.dxftype()
    if kind == "3DFACE":
        return [[entity.dxf.get(name) for name in ("vtx0", "vtx1", "vtx2", "vtx3") if entity.dxf.hasattr(name)]]
    if kind == "MESH":
        return list(MeshBuilder.from_mesh(entity).faces_as_vertices())
    if kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh):
        return list(MeshBuilder.from_polyface(entity).faces_as_vertices())
    return []


def _line(entity: Any) -> list[Any]:
    """A curve's points in world coordinates. Other entities have none."""
    kind = entity.dxftype()
    if kind == "LINE":
        return [entity.dxf.start, entity.dxf.end]
    if kind == "LWPOLYLINE":
        return _bulged(entity, entity.get_points("xyb"), entity.closed, entity.dxf.elevation)
    if kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline):
        vertices = [each.dxf for each in entity.vertices if not each.dxf.flags & 16]  # 16: a spline's control point
        if entity.is_3d_polyline:
            return [each.location for each in vertices + vertices[: entity.is_closed]]
        corners = [(each.location.x, each.location.y, each.bulge) for each in vertices]
        return _bulged(entity, corners, entity.is_closed, entity.dxf.elevation.z)
    if kind in ("ARC", "CIRCLE"):
        return list(entity.flattening(abs(entity.dxf.radius) * _ARC_STEP**2 / 8)) if entity.dxf.radius else []
    if kind == "ELLIPSE":
        return list(entity.vertices(entity.params(721)))
    if kind == "SPLINE":
        curve = entity.construction_tool()
        return list(curve.approximate(32 * curve.count))
    return []


def _bulged(entity: Any, corners: list[Any], closed: bool, elevation: float) -> list[Any]:
    """A bulge is the tangent of a quarter of the angle through which the arc to the next corner turns."""
    from ezdxf.math import Vec3

    points = [complex(x, y) for x, y, _ in corners[:1]]
    for (x1, y1, bulge), (x2, y2, _) in zip(corners, [*corners[1:], *corners[:closed]], strict=False):
        start, end, angle = complex(x1, y1), complex(x2, y2), 4 * math.atan(bulge)
        turns = np.linspace(0, angle, math.ceil(abs(angle) / _ARC_STEP) + 1)[1:-1]
        if len(turns):
            points += list(start + (end - start) * np.expm1(1j * turns) / np.expm1(1j * angle))
        points.append(end)
    return list(entity.ocs().points_to_wcs(Vec3(point.real, point.imag, elevation) for point in points))
