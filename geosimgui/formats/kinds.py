"""Telling a file's format, by its first bytes where they say and else by its name."""

import re
import zipfile
from pathlib import Path
from typing import Literal

from geosimgui.base.errors import InputError

Kind = Literal["text", "workbook", "las", "points", "esri", "irap", "GTiff", "HFA", "GSAG", "GSBG", "GS7BG", "ZMap"]
GRIDS = ("esri", "irap", "GTiff", "HFA", "GSAG", "GSBG", "GS7BG", "ZMap")  # those with capitals are GDAL's drivers

# For the dialogs that open files.
TABLE_FILES = {
    "Tables": (".csv", ".tsv", ".txt", ".dat", ".gslib", ".out", ".xyz"),
    "Workbooks": (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    "GIS points": (".shp", ".gpkg", ".geojson", ".json", ".zip"),
    "LAS well logs": (".las",),
}
GRID_FILES = {"Grids and surfaces": (".tif", ".tiff", ".img", ".asc", ".grd", ".zmap", ".irap", ".gri")}

_BINARY: dict[bytes, Kind] = {
    rb"II[*+]\0|MM\0[*+]": "GTiff",
    rb"EHFA_HEADER_TAG": "HFA",
    rb"DSBB": "GSBG",
    rb"DSRB": "GS7BG",
    rb"\0\0\0\x20\xff\xff\xfc\x1c": "irap",
    rb"\0\0\x27\x0a": "points",  # a shapefile
    rb"SQLite format 3\0.{52}GP": "points",
    rb"\xd0\xcf\x11\xe0": "workbook",
}
_TEXT: dict[bytes, Kind] = {
    rb"(?i)\s*((ncols|nrows|[xy]llc\w+|cellsize|nodata_value)[ \t]+\S+\s+){2}|\s*ncols[ \t]+\d": "esri",
    rb"\s*DSAA\s": "GSAG",
    rb"(?i)(\s*![^\n]*\n)*\s*@[^\n]*,\s*GRID\s*,": "ZMap",
    rb"\s*-996\s+\d+\s+[-+.\deE]+\s+[-+.\deE]+\s+\S+\s+\S+\s+\S+\s+\S+\s+\d+\s+\S+\s+\S+\s+\S+(\s+0){7}\s": "irap",
    rb"(?i)(\s*#[^\n]*\n)*\s*~[VW]": "las",
    rb'\s*\{.*"(FeatureCollection|features|Feature)"': "points",
}

_AS_TABLE = "Export its table as CSV"
_AS_GRID = "Save it as a GeoTIFF"
_AS_POINTS = "Save its points as a GeoPackage or CSV"
_AS_SHAPE = "It can bound a domain, but holds no samples or gridded values"
_NOT_READ = {
    rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": ("compressed", "Unpack it first"),
    rb"%PDF": ("a PDF", "Save the table as CSV or xlsx"),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a picture", "Choose a file of values, such as a GeoTIFF"),
    rb"CDF[\x01\x02\x05]": ("NetCDF", _AS_GRID),
    rb"\x89HDF|\x0e\x03\x13\x01": ("HDF or NetCDF 4", f"{_AS_GRID}, or as CSV"),
    rb"LASF": ("a LiDAR point cloud (LAS or LAZ), not a well log", "Grid it, or export its points as CSV"),
    rb"PAR1[\0-\x1f]": ("Parquet", _AS_TABLE),
    rb"ARROW1\0": ("Arrow or Feather", _AS_TABLE),
    rb"SQLite format 3": ("an SQLite database", _AS_TABLE),
    rb"....Standard (Jet|ACE) DB": ("an Access database", _AS_TABLE),
    rb"\x93NUMPY": ("a NumPy array", _AS_TABLE),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", _AS_TABLE),
    rb"\x84OMF": ("Open Mining Format", _AS_TABLE),
    rb"AC10\d\d\0": ("an AutoCAD drawing (DWG)", "Save it as DXF for a domain, or export its points as CSV"),
    rb"AutoCAD Binary DXF|\s*(999\s*\n[^\n]*\n\s*)*0\s*\n\s*SECTION\s": ("a DXF drawing", _AS_SHAPE),
    rb"\s*solid[^\n]*\n\s*facet": ("an STL wireframe", _AS_SHAPE),
    rb"ply\s+format ": ("a PLY mesh", "Save it as OBJ or STL for a domain"),
    rb"\s*GOCAD \w+": ("a GOCAD object", "Export its points as CSV, or a wireframe as OBJ"),
    rb"# vtk DataFile|\s*(<\?xml[^>]*>\s*)?<VTKFile": ("VTK", "Export it as CSV, with X, Y and Z"),
    rb"roff-(asc|bin)": ("an RMS ROFF file", "Export it as GSLIB"),
    rb"(\s*--[^\n]*\n)*\s*(SPECGRID|MAPUNITS|MAPAXES|GRIDUNIT|NOECHO|RUNSPEC|PINCH|ZCORN)[ \t]*(--[^\n]*)?\n": (
        "an Eclipse grid (GRDECL)",
        "Export it as GSLIB",
    ),
    rb"\s*FSASCI ": ("a CPS-3 surface", "Export it as ZMAP+ or Irap"),
    rb'\s*"(GROUP","|\*\*)PROJ"': ("AGS ground investigation data", _AS_TABLE),
    rb"\s*<\?xml.*<kml": ("KML", _AS_POINTS),
    rb"\s*<\?xml.*<gpx": ("GPX", _AS_POINTS),
    rb"(?i)\s*<(!doctype html|html|table)": ("a web page (HTML)", "Open it in a spreadsheet, and save it as xlsx"),
    rb"\s*<\?xml": ("XML", _AS_TABLE),
    rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:': ("JSON, but not GeoJSON", _AS_TABLE),
    rb"\{\\rtf": ("a text document (RTF)", _AS_TABLE),
}
_NOT_READ_NAMES = {
    ".dbf .shx .prj .cpg": ("one part of a shapefile", "Open the .shp file beside it"),
    ".sgy .segy": ("SEG-Y seismic", "Export a horizon or an attribute map as ZMAP+, Irap or XYZ"),
    ".dlis .lis": ("a DLIS or LIS well log", "Export it as LAS"),
    ".stl .obj": ("a wireframe", _AS_SHAPE),
    ".dm .dmx": ("a Datamine table", _AS_TABLE),
    ".bmf .isis .00t": ("a Vulcan file", _AS_TABLE),
    ".mdl .str .dtm": ("a Surpac file", _AS_TABLE),
    ".grdecl .egrid .init .unrst": ("an Eclipse file", "Export it as GSLIB"),
    ".gdb .gdbtable": ("an ESRI or Geosoft database", _AS_POINTS),
    ".mif .mid": ("a MapInfo file", _AS_POINTS),
    ".gxf .ers .bil .flt .adf .sdat .ecw .jp2 .vrt": ("a kind of raster", _AS_GRID),
    ".rds .rdata .rda": ("an R data file", _AS_TABLE),
    ".sav .dta .sas7bdat": ("a statistics package's own file", _AS_TABLE),
    ".sgems": ("SGeMS's binary format", "Save it as GSLIB"),
}
_ARCHIVES: dict[str, Kind | tuple[str, str]] = {
    r"xl/.*|content\.xml": "workbook",
    r"[^/]*\.shp": "points",
    r".*\.kml": ("KMZ", _AS_POINTS),
    r"(word|ppt)/.*": ("a Word or PowerPoint document", _AS_TABLE),
    r".*\.npy": ("a NumPy archive", _AS_TABLE),
    r".*": ("a zip archive", "Unpack it first"),
}


def _start(path: Path) -> tuple[bytes, bytes]:
    """The first bytes as they are, and as text in any encoding would have them."""
    with path.open("rb") as file:
        start = file.read(32_768)
    text = start.lstrip(b"\xef\xbb\xbf\xff\xfe\0").replace(b"\0", b"").replace(b"\r", b"\n")
    return start, re.sub(rb"\n\s+", b"\n", text).lstrip()


def _in_archive(path: Path) -> Kind | tuple[str, str]:
    try:
        with zipfile.ZipFile(path) as archive:
            names = [name.lower() for name in archive.namelist()]
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return "workbook"  # whose reader says that it is damaged
    return next(
        (kind for pattern, kind in _ARCHIVES.items() if any(re.fullmatch(pattern, n) for n in names)), "workbook"
    )


def file_kind(path: Path) -> Kind:
    """Anything unknown is taken for a table in text."""
    start, text = _start(path)
    if start.startswith(b"PK\x03\x04"):
        return kind if isinstance(kind := _in_archive(path), str) else "text"
    if path.suffix.lower() == ".shx":
        return "text"
    for signatures, content in ((_BINARY, start), (_TEXT, text)):
        for signature, found in signatures.items():
            if re.match(signature, content, re.S):
                return found
    return "text"


def _refusal(what: str, remedy: str) -> InputError:
    return InputError(f"the file is {what}, which is not read as data. {remedy}.")


def refuse_by_content(path: Path) -> None:
    """Name a format that is known but not read."""
    start, text = _start(path)
    if start.startswith(b"PK\x03\x04") and not isinstance(kind := _in_archive(path), str):
        raise _refusal(*kind)
    for signature, reason in _NOT_READ.items():
        if re.match(signature, start, re.S) or re.match(signature, text, re.S):
            raise _refusal(*reason)
    if path.suffix.lower() in (".obj", ".stl", ".prj", ".cpg", ".grdecl", ".gxf", ".str", ".mif"):  # text, but no table
        refuse_by_name(path)


def refuse_by_name(path: Path) -> None:
    """For a file that could not be read as a table."""
    for extensions, reason in _NOT_READ_NAMES.items():
        if path.suffix.lower() in extensions.split():
            raise _refusal(*reason) from None
