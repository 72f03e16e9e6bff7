"""GeoPackage, by pyogrio: the cells with their values, contours, the outlines of categories, and that of the map."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from geosimgui.base.category import MAX_CATEGORIES
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress, chunks
from geosimgui.formats.files import scratch_folder
from geosimgui.formats.gridded import Gridded
from geosimgui.space.grid import Grid
from geosimgui.space.layout import round_number

_MOST_MAPS = 1990  # SQLite's tables have 2,000 columns
_MOST_TRACED = 20  # maps and layers; the lines of hundreds of realizations would only be a blot
_LEVELS = 10


def check_geopackage(grid: Grid) -> None:
    if min(grid.count[:2]) == 1:
        raise InputError("GeoPackage holds maps, and this grid is a line or a section. Export to CSV or VTK instead.")


def _traced(gridded: Gridded) -> int:
    """How many realizations get lines."""
    return min(max(_MOST_TRACED // (len(gridded.arrays) * gridded.grid.count[2]), 1), gridded.count)


def geopackage_notes(gridded: Gridded) -> list[str]:
    traced = _traced(gridded)
    notes = [f"Contours and outlines are of the first {traced} of {gridded.count:,} realizations."] * (
        traced < gridded.count
    )
    return notes + ["It names no coordinate system, as the grid has none."] * (gridded.grid.crs is None)


def contour_levels(values: np.ndarray) -> np.ndarray:
    """Round and evenly spaced, over the bulk of the values.

    >>> contour_levels(np.linspace(0.2, 4.9, 50))
    array([0.5, 1. , 1.5, 2. , 2.5, 3. , 3.5, 4. , 4.5])
    """
    low, high = np.quantile(values, [0.01, 0.99]).tolist()
    low, high = (low, high) if high > low else (float(values.min()), float(values.max()))
    if high == low:
        return np.empty(0)
    step = round_number((high - low) / _LEVELS)
    return np.array([float(f"{n * step:.10g}") for n in np.arange(np.floor(low / step) + 1, np.ceil(high / step))])


def _placed(grid: Grid, indices: np.ndarray) -> np.ndarray:
    return grid.position(np.concatenate([indices, np.zeros_like(indices[..., :1])], axis=-1))[..., :2]


def _contours(grid: Grid, layer: np.ndarray, levels: np.ndarray) -> Iterator[tuple[Any, float]]:
    import shapely
    from contourpy import contour_generator

    generator = contour_generator(z=np.ma.masked_invalid(layer), line_type="Separate")
    for level in levels.tolist():
        lines: Any = generator.lines(level)
        if lines := [_placed(grid, line) for line in lines if np.ptp(line, axis=0).any()]:
            yield shapely.MultiLineString(lines), level


def outlines(grid: Grid, codes: np.ndarray) -> Iterator[tuple[Any, float]]:
    """The ground of each whole number, along the cells' edges."""
    import shapely
    from rasterio.features import shapes

    distinct, numbers = np.unique(codes, return_inverse=True)
    parts: dict[int, list[Any]] = {}
    for shape, number in shapes(numbers.reshape(codes.shape).astype(np.int32), np.isfinite(codes)):
        shell, *holes = (_placed(grid, np.array(ring) - 0.5) for ring in shape["coordinates"])
        parts.setdefault(int(number), []).append(shapely.Polygon(shell, holes))
    for number, polygons in sorted(parts.items()):
        yield shapely.MultiPolygon(polygons), float(distinct[number])


def _lines(gridded: Gridded, progress: Progress) -> dict[str, list[tuple[Any, str, float, float]]]:
    """By layer of the file: each shape, its map, its level and its Z."""
    grid, found = gridded.grid, dict[str, list[tuple[Any, str, float, float]]](contours=[], zones=[], outline=[])
    heights, inside = grid.coordinates(2).tolist(), np.zeros(grid.shape, bool)
    for name, array in gridded.arrays.items():
        maps = [np.reshape(array[index], grid.shape) for index in range(_traced(gridded))]
        inside |= np.isfinite(maps[0])
        if not len(known := np.concatenate([values[np.isfinite(values)] for values in maps])):
            continue
        coded = not (known % 1).any() and len(np.unique(known)) <= MAX_CATEGORIES
        levels = contour_levels(known)
        for index, values in enumerate(maps):
            title = name if gridded.numbers is None else f"{name}_{gridded.numbers[index]}"
            for layer, z in zip(values, heights, strict=True):
                progress.report("Contouring", index / len(maps))
                traced = outlines(grid, layer) if coded else _contours(grid, layer, levels)
                found["zones" if coded else "contours"] += [(shape, title, level, z) for shape, level in traced]
    for layer, z in zip(inside, heights, strict=True):
        found["outline"] += [(shape, "", 1.0, z) for shape, _ in outlines(grid, np.where(layer, 1.0, np.nan))]
    return found


def _field_names(names: list[str]) -> list[str]:
    """SQLite tells no capitals apart."""
    taken = dict.fromkeys(("fid", "geom"), "")
    for name in names:
        while name.lower() in taken:
            name += "_"
        taken[name.lower()] = name
    return list(taken.values())[2:]


def write_geopackage(path: Path, gridded: Gridded, progress: Progress) -> None:
    import pyogrio.raw
    import shapely
    from pyogrio.errors import DataLayerError, DataSourceError

    grid, names = gridded.grid, gridded.names
    if len(names) > _MOST_MAPS:
        raise InputError(f"That makes {len(names):,} maps, and GeoPackage holds {_MOST_MAPS:,}. Choose another format.")
    layered = grid.count[2] > 1
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) / 2

    def write(layer: str, kind: str, shapes: Any, fields: dict[str, Any], append: bool = False) -> None:
        keys = {"layer": layer, "geometry_type": kind, "crs": grid.crs, "append": append, "driver": "GPKG"}
        columns = [np.ascontiguousarray(column) for column in fields.values()]
        pyogrio.raw.write(file, shapely.to_wkb(shapes), columns, list(fields), **keys)

    # In a folder of its own, as GDAL wants the extension, and SQLite keeps a journal beside the file.
    with scratch_folder(path.parent) as folder, warnings.catch_warnings(action="ignore"):
        file = folder / "maps.gpkg"
        try:
            for part in chunks(grid.cells, min(4_000_000 // len(names), 50_000)):
                progress.report("Writing", part.start / grid.cells)
                values = np.array([row for array in gridded.arrays.values() for row in array[:, part]])
                known = np.isfinite(values).any(axis=0)
                indices = grid.indices(np.arange(part.start, part.stop)[known])
                columns = [*[grid.coordinates(2)[indices[:, 2]]] * layered, *values[:, known]]
                fields = dict(zip(_field_names(["Z"] * layered + names), columns, strict=True))
                cells = shapely.polygons(_placed(grid, indices[:, None, :2] + square))
                write("cells", "Polygon", cells, fields, part.start > 0)
            for layer, rows in _lines(gridded, progress).items():
                if rows:
                    shapes, titles, levels, heights = zip(*rows, strict=True)
                    level = "value" if layer == "zones" else "level"
                    fields = {} if layer == "outline" else {"map": np.array(titles, object), level: levels}
                    write(layer, shapes[0].geom_type, shapes, fields | ({"Z": heights} if layered else {}))
        except (DataLayerError, DataSourceError) as error:
            raise OSError(str(error)) from None
        file.replace(path)
