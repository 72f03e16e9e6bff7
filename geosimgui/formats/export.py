"""Writing grids in the format that a file's extension names."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.formats.files import check_not_input, check_place, replacing, sweep
from geosimgui.formats.gridded import Gridded
from geosimgui.formats.grids.esri import check_esri, projection_file, write_esri
from geosimgui.formats.grids.gdal import write_geotiff
from geosimgui.formats.grids.geopackage import check_geopackage, geopackage_notes, write_geopackage
from geosimgui.formats.grids.grdecl import grdecl_notes, is_signed, write_grdecl
from geosimgui.formats.grids.layered import Geometry, layer_notes, with_geometry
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
    split: Callable[[Gridded], Iterator[tuple[str, Gridded]]] | None = None  # into files: each one's label and part
    notes: Callable[[Gridded], list[str]] = lambda _: []
    beside: Callable[[Path, Grid], dict[Path, str]] = lambda *_: {}  # small files that go with each, and their text
    geometry: Geometry = "none"  # what it holds of a layered grid's true shape

    @property
    def one_map_a_file(self) -> bool:
        """Whether an export may become several files, each named for its map or its realization."""
        return self.split is not None


def _by_map(gridded: Gridded) -> Iterator[tuple[str, Gridded]]:
    layers = gridded.grid.count[2]
    plan = gridded.grid.replace(count=gridded.grid.count[:2])
    for name, values in gridded.maps():
        for number, layer in enumerate(values.reshape(layers, 1, -1), 1):
            yield (
                name + f"_layer{number}" * (layers > 1),
                replace(gridded, grid=plan, arrays={name: layer}, numbers=None),
            )


def _by_realization(gridded: Gridded) -> Iterator[tuple[str, Gridded]]:
    for index, number in enumerate(gridded.numbers or range(1, gridded.count + 1)):
        yield str(number), gridded.realization(index)


def _by_geometry(gridded: Gridded) -> Iterator[tuple[str, Gridded]]:
    yield from _by_realization(gridded) if gridded.own_layers else [("", gridded)]


FORMATS = (
    Format("CSV", (".csv",), write_csv, geometry="centres"),
    Format("GSLIB", (".gslib", ".out", ".dat"), write_geoeas),
    Format("NumPy", (".npz",), write_npz),
    Format("VTK", (".vtk",), write_vtk, None, _by_geometry, geometry="corners"),
    Format("GeoTIFF", (".tif", ".tiff"), write_geotiff),
    Format(
        "GeoPackage, with contours and outlines", (".gpkg",), write_geopackage, check_geopackage, None, geopackage_notes
    ),
    Format("ESRI ASCII, a file for each map", (".asc",), write_esri, check_esri, _by_map, beside=projection_file),
    Format(
        "Eclipse GRDECL, a file for each realization",
        (".grdecl",),
        write_grdecl,
        None,
        _by_realization,
        grdecl_notes,
        geometry="corners",
    ),
)


def format_for(path: Path, grid: Grid, inputs: Sequence[Path] = ()) -> Format:
    """The format to write in. Call it before a run, so that a wrong name costs nothing."""
    chosen = next((format for format in FORMATS if path.suffix.lower() in format.extensions), None)
    if chosen is None:
        known = ", ".join(extension for format in FORMATS for extension in format.extensions)
        raise InputError(f"{path.name}: the extension names no format. End the name with one of {known}.")
    check_place(path)
    check_not_input(path, inputs)
    if chosen.check:
        chosen.check(grid)
    return chosen


def export(
    path: Path, gridded: Gridded, progress: Progress, inputs: Sequence[Path] = (), again: bool = False
) -> list[Path]:
    """Returns the files written. None takes its name until all are whole, and none that of one of the `inputs`.

    Of several files, none may exist yet, unless `again` allows those that were signed by an earlier export.
    """
    chosen = format_for(path, gridded.grid, inputs)
    gridded = with_geometry(gridded, chosen.geometry)
    files = _named(path, list(chosen.split(gridded))) if chosen.split else {path: gridded}
    for file in files:
        check_not_input(file, inputs)
        if file != path and file.exists() and not (again and is_signed(file)):
            raise InputError(f"{file} exists, and would be replaced. Choose another name.")
    texts = {name: text for file in files for name, text in chosen.beside(file, gridded.grid).items()}
    sweep(path.parent)
    with ExitStack() as stack:
        for name, text in texts.items():
            check_not_input(name, inputs)
            stack.enter_context(replacing(name, swept=True)).write_text(text, encoding="utf-8")
        for done, (file, contents) in enumerate(files.items()):
            progress.report("Writing", done / len(files))
            chosen.write(stack.enter_context(replacing(file, swept=True)), contents, progress)
    return list(files)


def _named(path: Path, parts: list[tuple[str, Gridded]]) -> dict[Path, Gridded]:
    if len(parts) == 1:
        return {path: parts[0][1]}
    files: dict[Path, Gridded] = {}
    for label, part in parts:
        stem = re.sub(r"[^\w-]", "_", label)
        while (file := path.with_stem(f"{path.stem}_{stem}")) in files:
            stem += "_"
        files[file] = part
    return files


def export_notes(path: Path, gridded: Gridded) -> list[str]:
    """What the format made of names and gaps, where that is not what a user would assume."""
    chosen = format_for(path, gridded.grid)
    return chosen.notes(gridded) + layer_notes(gridded, chosen.geometry)
