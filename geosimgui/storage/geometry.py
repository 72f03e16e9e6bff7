"""A run's own copy of its layers, so that it keeps its geometry whatever becomes of the files or of the kriging."""

import zlib
from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.formats.files import replacing
from geosimgui.space.grid import Grid
from geosimgui.space.layers import Layers, Style

SHIFTS = "surfaces"  # the array of how far each realization's base and top lie above the kriged ones
_FILE = "layers.zlib"


def write_layers(folder: Path, layers: Layers) -> None:
    numbers = np.r_[layers.columns.ravel(), layers.pillars.ravel()].astype("<f8")
    with replacing(folder / _FILE) as temporary:
        temporary.write_bytes(zlib.compress(numbers.tobytes(), 1))


def read_layers(folder: Path, grid: Grid, style: Style) -> Layers:
    nx, ny, _ = grid.count
    try:
        columns, pillars = np.split(np.frombuffer(zlib.decompress((folder / _FILE).read_bytes()), "<f8"), [2 * nx * ny])
        return Layers(grid.flat, style, columns.reshape(2, ny, nx), pillars.reshape(2, ny + 1, nx + 1), grid.flat)
    except (OSError, ValueError, zlib.error):
        text = f"{folder / _FILE} is missing or damaged. Restore it from a copy, or delete the run."
        raise InputError(text) from None
