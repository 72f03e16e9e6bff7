"""ESRI's ASCII raster: a short header, then rows from north to south.

It is not left to GDAL, which reads a word as 0 and passes over surplus values.
"""

import re
from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress, chunks
from geosimgui.formats.files import companions
from geosimgui.formats.gridded import Gridded, format_rows
from geosimgui.formats.grids.raster import Raster, blank_gaps, north_up_grid
from geosimgui.formats.tables.cells import number
from geosimgui.space.grid import Grid
from geosimgui.space.systems import system

_NO_VALUE = -9999.0
_ENTRY = re.compile(r"\s*(ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize|d[xy]|nodata_value)[ \t]+(\S+)", re.I)


def read_esri(text: str) -> Raster | None:
    """The raster, or None if the text is not in this format."""
    header, position = dict[str, float](), 0
    while entry := _ENTRY.match(text, position):
        value = number(entry[2].replace(",", "."))
        header[entry[1].lower()], position = np.nan if value is None else value, entry.end()
    if "ncols" not in header:
        return None
    try:
        columns, rows = int(header["ncols"]), int(header["nrows"])
        width, height = (header[key] if key in header else header["cellsize"] for key in ("dx", "dy"))
        west, south = (
            header[f"{axis}llcorner"] if f"{axis}llcorner" in header else header[f"{axis}llcenter"] - size / 2
            for axis, size in (("x", width), ("y", height))
        )
        values = np.array(text[position:].replace(",", ".").split(), dtype=float)
    except KeyError as error:
        raise InputError(f"the header lacks {error}. Add it.") from None
    except (ValueError, OverflowError) as error:
        raise InputError(f"it holds something that is not a number ({error}). Mend it.") from None
    grid = north_up_grid(columns, rows, west, south, width, height)
    if len(values) != grid.cells:
        raise InputError(f"the header announces {grid.cells:,} values, and there are {len(values):,}. Export it again.")
    notes = blank_gaps(values, header.get("nodata_value", _NO_VALUE))
    return Raster(grid, {"Value": values.reshape(rows, columns)[::-1].ravel()}, tuple(notes))


def check_esri(grid: Grid) -> None:
    if grid.rotation or grid.size[0] != grid.size[1]:
        raise InputError("ESRI ASCII holds only square cells that face north. Export to GeoTIFF instead.")


def projection_file(path: Path, grid: Grid) -> dict[Path, str]:
    """The .prj that goes beside a file, unless it would take that of another."""
    if grid.crs is None:
        return {}
    from pyproj.exceptions import CRSError

    file = path.with_suffix(".prj")
    try:
        text = system(grid.crs).to_wkt("WKT1_ESRI")
    except CRSError:  # a projection that is newer than that dialect
        text = system(grid.crs).to_wkt()
    if file.exists() and file.read_text(errors="replace") != text:
        for other in path.parent.iterdir():
            if other != path and other.stem == path.stem and file in companions(other):
                raise InputError(f"{file} belongs to {other.name}, and would be replaced. Choose another name.")
    return {file: text}


def write_esri(path: Path, gridded: Gridded, progress: Progress) -> None:
    """One map of one layer."""
    grid, ((_, values),) = gridded.grid, gridded.maps()
    (nx, ny, _), size = grid.count, grid.size[0]
    header = {"ncols": nx, "nrows": ny, "xllcorner": grid.origin[0] - size / 2, "yllcorner": grid.origin[1] - size / 2}
    header |= {"cellsize": size, "NODATA_value": _NO_VALUE}
    rows = np.nan_to_num(values, nan=_NO_VALUE).reshape(ny, nx)[::-1]
    with path.open("wb") as file:
        file.write("".join(f"{key} {value:.15g}\n" for key, value in header.items()).encode())
        for part in chunks(ny, 500_000 // nx):
            progress.check()
            file.write(format_rows(list(rows[part].T), " "))
