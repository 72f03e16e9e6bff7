"""Points and their attributes from a shapefile, a GeoPackage or GeoJSON, by pyogrio."""

import json
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from geosimgui.base.errors import InputError, suggest
from geosimgui.base.table_options import TableOptions
from geosimgui.formats.files import companions, read_text
from geosimgui.formats.shapes.gis import geojson_system
from geosimgui.formats.tables.cells import Cells, check_width
from geosimgui.space.systems import DEGREES, stated_system, system

_POINT, _MULTIPOINT = 0, 4


def read_points(path: Path, options: TableOptions) -> Cells:
    """The coordinates come first, under X and Y or Longitude and Latitude, and Z if the points have heights."""
    import pyogrio
    import pyogrio.raw
    import shapely

    if path.suffix.lower() == ".shp":
        beside = {file.suffix.lower() for file in companions(path)}
        if lacking := [suffix for suffix in (".shx", ".dbf") if suffix not in beside]:
            raise InputError(f"a shapefile needs its {' and '.join(lacking)} beside it. Copy all of its files.")
    try:
        with warnings.catch_warnings(action="ignore"):
            with path.open("rb") as file:
                binary = file.read(16).startswith((b"PK", b"SQLite", b"\0\0\x27\x0a"))
            source = path if binary else _plain_geojson(path, options.encoding)
            layer, notes = _layer(dict(pyogrio.list_layers(source).tolist()), options.sheet)
            encoding = options.encoding if path.suffix.lower() in (".shp", ".zip") else None
            meta, _, shapes, fields = pyogrio.raw.read(source, layer=layer, encoding=encoding, datetime_as_string=True)
            geometry = shapely.from_wkb(shapes)
    except InputError:
        raise
    except Exception as error:  # GDAL's, GEOS's and the codecs' errors share no base
        raise InputError(f"its features cannot be read ({error}). Save it again as a GeoPackage.") from None
    if shapes is None or not len(shapes):
        raise InputError(f'layer "{layer}" has no points. Choose a file or a layer that has.')
    if (other := ~np.isin(shapely.get_type_id(geometry), (-1, _POINT, _MULTIPOINT))).any():
        raise InputError(
            f"it holds {geometry[other][0].geom_type} shapes, and samples are points. An outline belongs in the domain."
        )
    check_width(len(fields))
    found, owners = shapely.get_coordinates(geometry, include_z=True, return_index=True)
    counts = np.bincount(owners, minlength=len(geometry))
    rows = np.repeat(np.arange(len(geometry)), np.maximum(counts, 1))
    places = np.full((len(rows), 3), np.nan)
    places[counts[rows] > 0] = found
    if several := int(np.sum(counts > 1)):
        notes.append(f"Features of several points, whose values each point takes: {several:,}.")
    crs = stated_system(meta["crs"]) if "Undefined" not in (meta["crs"] or "")[:40] else None
    if crs and system(crs).is_geographic and (np.abs(found[:, :2]) > (360, 90)).any():
        crs = None  # GeoJSON that names no system counts as WGS 84, whatever its numbers
        notes.append("Its coordinates are too large for the degrees that the file implies, and were taken as they are.")
    names = ["Longitude", "Latitude"] if crs and system(crs).is_geographic else ["X", "Y"]
    names += ["Z"] * bool(np.nan_to_num(found[:, 2]).any())
    columns: list[Sequence[str] | np.ndarray] = [*places.T[: len(names)], *(_cells(each[rows]) for each in fields)]
    names += [f"{name} (attribute)" if name in names else name for name in meta["fields"]]
    return Cells(names, columns, notes=notes, crs=crs)


def _numbers(nested: Any) -> Any:
    """GDAL would drop a point whose coordinates are in quotes."""
    return [_numbers(each) for each in nested] if isinstance(nested, list) else float(nested)


def _plain_geojson(path: Path, encoding: str | None) -> bytes:
    """Its features alone, in UTF-8, since GDAL would fetch a coordinate system that the file links to."""
    top = json.loads(read_text(path, encoding)[0])
    features = [
        {
            "type": "Feature",
            "properties": feature.get("properties"),
            "geometry": (shape := feature.get("geometry"))
            and {"type": shape["type"], "coordinates": _numbers(shape["coordinates"])},
        }
        for feature in top.get("features", [top])
    ]
    member = {"type": "name", "properties": {"name": geojson_system(top) or DEGREES}}
    return json.dumps({"type": "FeatureCollection", "name": path.stem, "crs": member, "features": features}).encode()


def _layer(layers: dict[str, str | None], wanted: str | None) -> tuple[str, list[str]]:
    if not layers:
        raise InputError("it has no layer of points. Choose a file that has.")
    if wanted is not None and wanted not in layers:
        raise InputError(f'there is no layer "{wanted}". {suggest(wanted, layers)}', "sheet")
    name = wanted or min(layers, key=lambda name: ("Point" not in (layers[name] or ""), layers[name] != "Unknown"))
    return name, [f'Layer "{name}" was read. The file has: {", ".join(layers)}.'] * (len(layers) > 1)


def _cells(values: np.ndarray) -> Sequence[str] | np.ndarray:
    if values.dtype == np.float32:  # by way of text, so that 0.1 does not become 0.10000000149
        return values.astype(str).astype(float)
    if values.dtype.kind in "biuf":
        return values.astype(float)
    return ["" if value is None else str(value) for value in values]
