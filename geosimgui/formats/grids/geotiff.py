"""GeoTIFF: a band for each map, with the grid's place in the model tags. No coordinate system is named or read."""

import logging
import math
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.formats.gridded import Gridded
from geosimgui.formats.grids.raster import Raster, north_up_grid
from geosimgui.space.grid import Grid

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_SCALE, _TIEPOINT, _MATRIX, _KEYS, _METADATA, _NO_DATA = 33550, 33922, 34264, 34735, 42112, 42113
_RASTER_TYPE, _PIXEL_IS_POINT = 1025, 2
_MAX_VALUES, _MAX_BANDS = 500_000_000, 65_535


def read_geotiff(path: Path) -> Raster:
    import tifffile

    logging.getLogger("tifffile").disabled = True
    try:
        with tifffile.TiffFile(path) as file:
            page = file.pages.first
            if not 0 < page.size <= _MAX_VALUES:
                raise InputError(f"it holds {page.size:,} values and the limit is {_MAX_VALUES:,}. Crop it.")
            tags = {tag.code: tag.value for tag in page.tags.values()}
            with np.errstate(invalid="ignore"):
                pixels = np.moveaxis(page.asarray(squeeze=False)[:, 0], -1, 1).astype(float)
        bands = pixels.reshape(-1, *pixels.shape[2:])
        no_data = np.array(float(tags.get(_NO_DATA, "nan")))
        bands[np.isclose(bands, no_data, rtol=1e-7, atol=0) | (np.abs(bands) > 1e30)] = np.nan
        grid, north_first = _place(tags, bands.shape[2], bands.shape[1])
    except InputError:
        raise
    except Exception as error:  # tifffile lets through whatever its decoders raise
        raise InputError(f"this GeoTIFF cannot be read ({error}). Save it again, uncompressed or deflated.") from None
    ordered = bands[:, ::-1] if north_first else bands
    return Raster(grid, {f"Band {number}": band.ravel() for number, band in enumerate(ordered, 1)})


def _place(tags: dict, columns: int, rows: int) -> tuple[Grid, bool]:
    if _MATRIX in tags:
        across, down, _, corner = np.reshape(tags[_MATRIX], (4, 4))[:2].T
    elif _SCALE in tags and _TIEPOINT in tags:
        across, down = np.array([tags[_SCALE][0], 0]), np.array([0, -tags[_SCALE][1]])
        corner = tags[_TIEPOINT][3:5] - tags[_TIEPOINT][0] * across - tags[_TIEPOINT][1] * down
    else:
        raise InputError("this TIFF does not say where it lies. Save it as a GeoTIFF.")
    keys = np.reshape(tags.get(_KEYS, ()), (-1, 4))
    if ((keys[:, 0] == _RASTER_TYPE) & (keys[:, 3] == _PIXEL_IS_POINT)).any():
        corner = corner - (across + down) / 2
    width, height = math.hypot(*across), math.hypot(*down)
    if abs(across @ down) > 1e-6 * width * height:
        raise InputError("its cells are sheared. Resample it to right angles.")
    north_first = bool(across[0] * down[1] - across[1] * down[0] < 0)
    first = corner + across / 2 + down * (rows - 0.5 if north_first else 0.5)
    grid = north_up_grid(columns, rows, first[0] - width / 2, first[1] - height / 2, width, height)
    return grid.replace(rotation=round(math.degrees(math.atan2(-across[1], across[0])), 9) + 0.0), north_first


def write_geotiff(path: Path, gridded: Gridded, progress: Progress) -> None:
    """In 3-D each layer is a band, from the lowest up."""
    import tifffile

    grid = gridded.grid
    nx, ny, nz = grid.count
    names = [name if nz == 1 else f"{name} layer {z + 1}" for name, _ in gridded.maps() for z in range(nz)]
    if len(names) > _MAX_BANDS:
        raise InputError(f"That makes {len(names):,} bands, and GeoTIFF holds {_MAX_BANDS:,}. Choose another format.")
    matrix = np.eye(4)
    matrix[:2, 0], matrix[:2, 1] = grid.steps[0, :2], -grid.steps[1, :2]
    matrix[:2, 3] = grid.position(np.array([-0.5, ny - 0.5, 0]))[:2]
    metadata = ElementTree.Element("GDALMetadata")
    for band, name in enumerate(names):
        ElementTree.SubElement(metadata, "Item", name="DESCRIPTION", sample=str(band), role="description").text = name
    tags: list[tuple] = [(_KEYS, "H", 8, (1, 1, 0, 1, _RASTER_TYPE, 0, 1, 1)), (_NO_DATA, "s", 0, "nan")]
    tags.append((_METADATA, "s", 0, ElementTree.tostring(metadata)))
    if grid.rotation:
        tags.append((_MATRIX, "d", 16, tuple(matrix.ravel())))
    else:
        tags += [(_SCALE, "d", 3, (*grid.size[:2], 0.0)), (_TIEPOINT, "d", 6, (0, 0, 0, *matrix[:3, 3]))]

    def bands() -> Iterator[np.ndarray]:
        for done, (_, values) in enumerate(gridded.maps()):
            progress.report("Writing", done * nz / len(names))
            yield from (np.ascontiguousarray(layer[::-1], np.float32) for layer in values.reshape(grid.shape))

    several = len(names) > 1
    with tifffile.TiffWriter(path, bigtiff=len(names) * nx * ny > 9e8) as file:
        file.write(
            bands(),
            shape=(len(names), ny, nx) if several else (ny, nx),
            dtype=np.float32,
            photometric="minisblack",
            planarconfig="separate" if several else None,
            extratags=tags,
            metadata=None,
        )
