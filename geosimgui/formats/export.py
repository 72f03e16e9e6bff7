"""Writing grids in the format that a file's extension names."""

import re
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.formats.files import check_place, replacing
from geosimgui.formats.gridded import Gridded
from geosimgui.formats.grids.esri import check_esri, write_esri
from geosimgui.formats.grids.geotiff import write_geotiff
from geosimgui.formats.grids.grdecl import write_grdecl
from geosimgui.formats.grids.npz import write_npz
from geosimgui.formats.grids.vtk import write_vtk
from geosimgui.formats.tables.geoeas import write_geoeas
from geosimgui.formats.tables.spreadsheet import write_csv
from geosimgui.space.grid import Grid


class Format(NamedTuple):
    title: str
    extensions: tuple[str, ...]
    write: Callable[[Path, Gridded, Progress], None]
    check: Callable[[Grid], None] | None = None
    one_map_a_file: bool = False


FORMATS = (
    Format("CSV", (".csv",), write_csv),
    Format("GSLIB", (".gslib", ".out", ".dat"), write_geoeas),
    Format("NumPy", (".npz",), write_npz),
    Format("VTK", (".vtk",), write_vtk),
    Format("GeoTIFF", (".tif", ".tiff"), write_geotiff),
    Format("ESRI ASCII, a file for each map", (".asc",), write_esri, check_esri, one_map_a_file=True),
    Format("Eclipse GRDECL", (".grdecl",), write_grdecl),
)


def format_for(path: Path, grid: Grid) -> Format:
    """The format to write in. Call it before a run, so that a wrong name costs nothing."""
    chosen = next((format for format in FORMATS if path.suffix.lower() in format.extensions), None)
    if chosen is None:
        known = ", ".join(extension for format in FORMATS for extension in format.extensions)
        raise InputError(f"{path.name}: the extension names no format. End the name with one of {known}.")
    check_place(path)
    if chosen.check:
        chosen.check(grid)
    return chosen


def export(path: Path, gridded: Gridded, progress: Progress) -> list[Path]:
    """Returns the files written. None takes its name until all are whole."""
    chosen = format_for(path, gridded.grid)
    files = _map_files(path, gridded) if chosen.one_map_a_file else {path: gridded}
    with ExitStack() as stack:
        for done, (file, contents) in enumerate(files.items()):
            progress.report("Writing", done / len(files))
            chosen.write(stack.enter_context(replacing(file)), contents, progress)
    return list(files)


def _map_files(path: Path, gridded: Gridded) -> dict[Path, Gridded]:
    layers = gridded.grid.count[2]
    plan = gridded.grid.replace(count=gridded.grid.count[:2])
    files: dict[Path, Gridded] = {}
    for name, values in gridded.maps():
        for number, layer in enumerate(values.reshape(layers, 1, -1), 1):
            stem = re.sub(r"[^\w-]", "_", name) + (f"_layer{number}" if layers > 1 else "")
            while (file := path.with_stem(f"{path.stem}_{stem}")) in files:
                stem += "_"
            files[file] = Gridded(plan, {name: layer})
    if len(files) == 1:
        return {path: next(iter(files.values()))}
    if existing := next((file for file in files if file.exists()), None):
        raise InputError(f"{existing} exists, and would be replaced. Choose another name.")
    return files
