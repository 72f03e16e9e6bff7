"""A map of zones as polygons with their names and areas."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.formats.files import check_place, replacing, scratch_folder
from geosimgui.formats.grids.geopackage import outlines
from geosimgui.space.grid import Grid

ZONE_KINDS: dict[str, tuple[str, ...]] = {"GeoPackage": (".gpkg",), "GeoJSON": (".geojson",)}


def write_zones(
    path: Path, grid: Grid, codes: np.ndarray, names: Mapping[int, str], facts: Mapping[str, Any], progress: Progress
) -> None:
    """A polygon for each connected piece, along the cells' edges, layer by layer. Each carries the `facts`.

    GeoJSON is in longitude and latitude, as its standard asks, if the grid has a coordinate system.
    """
    import pyogrio.raw
    import shapely
    from pyogrio.errors import DataLayerError, DataSourceError

    if (suffix := path.suffix.lower()) not in (".gpkg", ".geojson"):
        raise InputError(f"{path.name}: polygons are written as .gpkg or .geojson. End the name with one of these.")
    check_place(path)
    rows, levels = [], np.arange(1, grid.count[2] + 1) if grid.layered else grid.coordinates(2)
    for level, (layer, z) in enumerate(zip(codes.reshape(grid.shape), levels, strict=True)):
        progress.report("Tracing", level / grid.count[2])
        rows += [(piece, names[int(code)], z) for shape, code in outlines(grid, layer) for piece in shape.geoms]
    pieces, zones, heights = zip(*rows, strict=True)
    fields = {"zone": np.array(zones, object), "area": shapely.area(pieces)}
    fields |= {"layer" if grid.layered else "Z": np.array(heights)} if grid.count[2] > 1 else {}
    fields |= {key: np.full(len(rows), each, object if isinstance(each, str) else float) for key, each in facts.items()}
    keys: dict[str, Any] = {"driver": "GPKG" if suffix == ".gpkg" else "GeoJSON", "crs": grid.crs, "layer": "zones"}
    keys |= {"layer_options": {"RFC7946": "YES", "COORDINATE_PRECISION": 9}} if suffix != ".gpkg" and grid.crs else {}
    with replacing(path) as temporary, scratch_folder(path.parent) as folder, warnings.catch_warnings(action="ignore"):
        file = folder / f"zones{suffix}"  # GDAL wants the extension
        try:
            pyogrio.raw.write(
                file, shapely.to_wkb(pieces), list(fields.values()), list(fields), geometry_type="Polygon", **keys
            )
        except (DataLayerError, DataSourceError) as error:
            raise OSError(str(error)) from None
        file.replace(temporary)
