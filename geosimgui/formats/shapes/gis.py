"""GeoJSON, shapefiles and GeoPackages."""

import json
import re
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.formats.files import companions, read_text
from geosimgui.formats.shapes.drawing import Drawing
from geosimgui.space.systems import DEGREES

_SIGNATURES = {".shp": (b"\0\0\x27\x0a", "shapefile"), ".gpkg": (b"SQLite format 3", "GeoPackage")}
_NORTH_AMERICAN = {"CRS27": "EPSG:4267", "CRS83": "EPSG:4269"}  # by OGC's names


def _add(drawing: Drawing, layer: str, geometry: Any) -> None:
    import shapely

    if geometry is None or geometry.is_empty:
        drawing.unread["features with no shape"] += 1
    elif hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            _add(drawing, layer, part)
    elif geometry.geom_type == "Polygon":
        drawing.layer(layer).polygons.append(shapely.force_2d(geometry))
    elif geometry.geom_type == "Point":
        drawing.unread["points"] += 1
    else:
        drawing.layer(layer).lines.append(shapely.get_coordinates(geometry))


def geojson_system(top: Any) -> str | None:
    """The system that GeoJSON of before 2016 may name. One that it links to is never fetched."""
    member = top.get("crs") if isinstance(top, dict) else None
    said = member.get("properties") if isinstance(member, dict) else None
    name = str(said.get("name") or f"EPSG:{said.get('code')}") if isinstance(said, dict) else ""
    code = re.search(r"(EPSG|ESRI)[:/]+(?:[\d.]+[:/])?(\d+)$", name, re.I)
    return f"{code[1].upper()}:{code[2]}" if code else _NORTH_AMERICAN.get(name[-5:].upper())


def read_geojson(path: Path) -> Drawing:
    """Not through GDAL, which would fetch a coordinate system that the file links to."""
    import shapely
    from shapely.errors import ShapelyError
    from shapely.geometry import shape

    drawing, text = Drawing(), read_text(path)[0]
    try:
        top = json.loads(text)
        for feature in top if isinstance(top, list) else top.get("features", [top]):
            geometry = feature.get("geometry", feature)
            _add(drawing, "", geometry and shape(geometry))
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno} is not valid JSON ({error.msg}). Export it again.") from None
    except (ShapelyError, AttributeError, KeyError, IndexError, TypeError, ValueError, RecursionError) as error:
        raise InputError(f"it is not valid GeoJSON ({error}). Export it again.") from None
    for layer in drawing.layers.values():
        places = np.concatenate([shapely.get_coordinates(layer.polygons), *layer.lines])
        layer.crs = geojson_system(top) or DEGREES
        if layer.crs == DEGREES and not (np.abs(places) <= (360, 90)).all():  # many write their own numbers
            layer.crs = None
    return drawing


def read_gis(path: Path) -> Drawing:
    """A shapefile or a GeoPackage."""
    signature, kind = _SIGNATURES[path.suffix.lower()]
    with path.open("rb") as file:
        if not file.read(16).startswith(signature):
            raise InputError(f"this is not a {kind}. Export it again.")
    if kind != "shapefile" or any(other.suffix.lower() == ".shx" for other in companions(path)):
        return _read_layers(path, kind)
    import pyogrio

    # The index holds nothing of its own. GDAL writes it anew, beside a copy so that the user's folder stays as it is.
    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": True})
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            return _read_layers(Path(shutil.copyfile(path, Path(folder, path.name))), kind)
    finally:
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": None})


def _read_layers(path: Path, kind: str) -> Drawing:
    import pyogrio.raw
    import shapely
    from pyogrio.errors import DataLayerError, DataSourceError

    drawing = Drawing()
    try:
        with warnings.catch_warnings(action="ignore"):  # of measures and heights, which an outline has no use for
            for name, geometry_type in pyogrio.list_layers(path):
                if geometry_type is not None:
                    meta, _, shapes, _ = pyogrio.raw.read(path, name, columns=[], force_2d=True)
                    for shape in shapely.from_wkb(shapes):
                        _add(drawing, name, shape)
                    if name in drawing.layers and "Undefined" not in (meta["crs"] or "")[:40]:
                        drawing.layers[name].crs = meta["crs"]
    except (DataLayerError, DataSourceError, shapely.errors.ShapelyError) as error:
        raise InputError(f"the {kind} cannot be read ({error}). Export it again.") from None
    return drawing
