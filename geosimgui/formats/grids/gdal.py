"""GeoTIFF, ERDAS, Surfer and ZMAP+ grids, by rasterio. GeoTIFF is written too, with a band for each map."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.formats.files import read_text
from geosimgui.formats.gridded import Gridded
from geosimgui.formats.grids.raster import MAX_VALUES, Raster, placed_raster
from geosimgui.space.systems import system

_MAX_BANDS = 65_535
_TITLES = {"GTiff": "GeoTIFF", "HFA": "ERDAS image", "ZMap": "ZMAP+ grid"}
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)

_ZMAP_REMARK = re.compile(r"\s*(\+(\s*[A-Za-z].*)?|@)?\s*")  # as in "+ Grid data starts after this line"


@contextmanager
def _gdal() -> Iterator[Any]:
    import rasterio

    # A ZMAP+ header gives the outer nodes, which GDAL would take for the outer cells' edges.
    with warnings.catch_warnings(action="ignore"), rasterio.Env(ZMAP_PIXEL_IS_POINT=True):
        yield rasterio


def read_gdal(path: Path, driver: str) -> Raster:
    """Only the one driver is tried, as some of GDAL's others follow links to other files and to servers."""
    notes: list[str] = []
    try:
        with (
            _gdal() as rasterio,
            _as_gdal_wants(path, driver, notes) as source,
            rasterio.open(source, driver=driver) as file,
        ):
            if not 0 < (size := file.count * file.height * file.width) <= MAX_VALUES:
                raise InputError(f"it holds {size:,} values and the limit is {MAX_VALUES:,}. Crop it.")
            if file.transform.is_identity and driver in ("GTiff", "HFA"):
                raise InputError("this image does not say where it lies. Save it as a GeoTIFF.")
            kinds = [kind.name for kind in file.colorinterp]
            indices = [index for index in file.indexes if kinds[index - 1] != "alpha" or file.count == 1]
            bands = file.read(indices, out_dtype="float64", masked=True).filled(np.nan)
            for index in set(file.indexes) - set(indices):
                bands[:, file.read(index) == 0] = np.nan
            if driver == "GTiff":
                _blank_absent_tiles(file, indices, bands)
            scaling = [(file.scales[index - 1], file.offsets[index - 1]) for index in indices]
            across, down, corner = np.reshape(file.transform[:6], (2, 3)).T
            crs = file.crs and (f"EPSG:{code}" if (code := file.crs.to_epsg(100)) else file.crs.to_wkt())
            layers = {f"Band {index}": band for index, band in zip(indices, bands, strict=True)}
            raster = placed_raster(layers, corner, across, down, file.nodata, crs or None, scaling)
            return replace(raster, notes=(*notes, *raster.notes))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # GDAL's errors come under several bases
        title = _TITLES.get(driver, "Surfer grid")
        raise InputError(f"this {title} cannot be read ({error.__cause__ or error}). Export it again.") from None


@contextmanager
def _as_gdal_wants(path: Path, driver: str, notes: list[str]) -> Iterator[Path | str]:
    """GDAL reads a word in a text grid as 0 or skips it, and knows one encoding. So it gets a checked, plain copy."""
    if driver not in ("GSAG", "ZMap"):
        yield path
        return
    from rasterio.io import MemoryFile

    text = read_text(path)[0]
    plain = _plain_surfer(text) if driver == "GSAG" else _plain_zmap(text, notes)
    with MemoryFile(plain.encode()) as memory:
        yield memory.name


def _checked(words: list[str], wanted: float) -> list[str]:
    if (odd := next((word for word in words if not _NUMBER.fullmatch(word)), None)) is not None:
        raise InputError(f'it holds "{odd[:40]}", which is not a number. Mend it.')
    if len(words) != wanted:
        raise InputError(f"the header announces {wanted:,.0f} values, and there are {len(words):,}. Export it again.")
    return [word.lower().replace("d", "e") for word in words]  # GDAL would read Fortran's 1.5D+03 as 1.5 and 3


def _plain_surfer(text: str) -> str:
    words = re.sub(r"(?i)\bnan\b", "1.70141e38", text.replace(",", ".")).split()[1:]
    header = _checked(words[:8], 8)
    if min(map(float, header[:2])) < 2:  # GDAL would put it at 0, 0
        raise InputError("it has only one row or column of nodes, and so its cells have no size. Export it again.")
    values = _checked(words[8:], float(header[0]) * float(header[1]))
    return "\n".join(["DSAA", *(" ".join(header[at : at + 2]) for at in range(0, 8, 2)), *values, ""])


def _plain_zmap(text: str, notes: list[str]) -> str:
    """With one value a line, in a wide field."""
    _, header, body = re.sub(r"(?m)^[ \t]*!.*\n", "", text).split("@", 2)
    lines = [[word.strip() for word in line.split(",")] for line in header.splitlines() if line.strip()]
    (width, null, null_text, decimals), sizes = (
        lines[1][:4],
        _checked([w for line in lines[2:] for w in line if w][:6], 6),
    )
    null, count = null or null_text or "1e30", float(sizes[0]) * float(sizes[1])
    rows = [line.rstrip() for line in body.split("\n")[1:] if not _ZMAP_REMARK.fullmatch(line)]
    words = [word for line in rows for word in line.split()]
    if len(words) < count:  # fields that are full touch each other
        words = [line[at : at + int(width)].strip() for line in rows for at in range(0, len(line), int(width))]
    words = _checked(["1e30" if word in (null, null_text) or word.lower() == "nan" else word for word in words], count)
    no_data = float(_checked([null], 1)[0]) if _NUMBER.fullmatch(null) else 1e30
    if not any("." in word for word in words):  # as in Fortran, the header then says where the point belongs
        places, given = int(decimals or 0), words
        words = [word if "e" in word or float(word) == no_data else f"{word}e-{places}" for word in words]
        if places and words != given:
            notes.append(f"its values have no decimal point, and were given {places} decimals, as its header says.")
    top = ["@grid, GRID, 1", f"25, {no_data!r}, , 1, 1", ", ".join(sizes), "0.0, 0.0, 0.0", "@"]
    return "\n".join([*top, *(f"{float(word):25.16e}" for word in words), ""])


def _blank_absent_tiles(file: Any, indices: list[int], bands: np.ndarray) -> None:
    """A sparse file stores no empty tile, and GDAL fills one with 0 unless there is a code for no data."""
    if file.nodata is not None:
        return
    for index, band in zip(indices, bands, strict=True):
        for (row, column), window in file.block_windows(index):
            cells = window.toslices()
            if band[cells].any() or file.get_tag_item(f"BLOCK_OFFSET_{column}_{row}", "TIFF", bidx=index):
                continue
            if file.profile.get("tiled") or window.height > 1 or not _one_strip(file, index):
                band[cells] = np.nan


def _one_strip(file: Any, index: int) -> bool:
    """GDAL deals a large single strip out as rows, and only the first of those has an offset."""
    offsets = [file.get_tag_item(f"BLOCK_OFFSET_0_{row}", "TIFF", bidx=index) for row in (0, 1)]
    return file.height > 2000 and bool(offsets[0]) and not offsets[1]


def write_geotiff(path: Path, gridded: Gridded, progress: Progress) -> None:
    """In 3-D each layer is a band, from the lowest up."""
    grid = gridded.grid
    nx, ny, nz = grid.count
    names = [name if nz == 1 else f"{name} layer {z + 1}" for name in gridded.names for z in range(nz)]
    if len(names) > _MAX_BANDS:
        raise InputError(f"That makes {len(names):,} bands, and GeoTIFF holds {_MAX_BANDS:,}. Choose another format.")
    matrix = np.column_stack([grid.steps[0], -grid.steps[1], grid.position(np.array([-0.5, ny - 0.5, 0]))])[:2]
    layers = (layer for _, values in gridded.maps() for layer in values.reshape(grid.shape))
    profile = {"width": nx, "height": ny, "count": len(names), "dtype": "float32", "nodata": np.nan}
    with _gdal() as rasterio:
        profile |= {"transform": rasterio.Affine(*matrix.ravel()), "interleave": "band", "bigtiff": "if_safer"}
        profile["crs"] = grid.crs and (grid.crs if grid.crs.startswith("EPSG:") else system(grid.crs).to_wkt())
        with rasterio.open(path, "w", "GTiff", **profile) as file:
            file.descriptions = names
            for index, layer in enumerate(layers, 1):
                progress.report("Writing", (index - 1) / len(names))
                file.write(np.ascontiguousarray(layer[::-1], np.float32), index)
        # GDAL writes its last blocks on closing, and does not raise if the disk is full by then.
        with rasterio.open(path, driver="GTiff") as file:
            if path.stat().st_size < 4 * nx * ny * len(names) or not np.array_equal(
                file.read(len(names)), layer[::-1].astype(np.float32), equal_nan=True
            ):
                raise OSError("the disk may be full")
