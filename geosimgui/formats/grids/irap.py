"""Irap's classic surfaces, in text or binary: 19 numbers, then the nodes with X fastest.

They are not left to surfio, which has no wheels for most Macs. The tests compare with it.
"""

import math
import struct
from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.formats.files import read_text
from geosimgui.formats.grids.raster import Raster, placed_raster


def _binary(content: bytes) -> tuple[list[float], np.ndarray]:
    """Fortran's records, each between two counts of its bytes. The header is returned in the text's order."""
    records, start = [], 0
    while start < len(content):
        (size,) = struct.unpack_from(">I", content, start)
        if content[start + 4 + size : start + 8 + size] != content[start : start + 4]:
            raise ValueError("a record is cut short")
        records.append(content[start + 4 : start + 4 + size])
        start += size + 8
    code, rows, *extent, width, height = struct.unpack(">2i6f", records[0])
    header = [code, rows, width, height, *extent, *struct.unpack(">i3f", records[1])]
    with np.errstate(invalid="ignore"):
        return header, np.frombuffer(b"".join(records[3:]), ">f4").astype(float)


def read_irap(path: Path) -> Raster:
    content = path.read_bytes()
    try:
        if content.startswith(b"\0\0\0\x20"):
            header, values = _binary(content)
        else:
            numbers = np.array(read_text(path)[0].split(), float)
            header, values = numbers[:12].tolist(), numbers[19:]
        _, rows, width, height, west, _, south, _, columns, rotation, *_ = header
        shape = int(rows), int(columns)
    except InputError:
        raise
    except (ValueError, OverflowError, IndexError, struct.error) as error:
        raise InputError(f"this Irap surface cannot be read ({error}). Export it again.") from None
    if min(shape) < 1 or len(values) != math.prod(shape):
        raise InputError(
            f"the header announces {math.prod(shape):,} values, and there are {len(values):,}. Export it again."
        )
    angle = math.radians(rotation if math.isfinite(rotation) else 0)  # anticlockwise, about the first node
    with np.errstate(invalid="ignore"):
        across = width * np.array([math.cos(angle), math.sin(angle)])
        up = height * np.array([-math.sin(angle), math.cos(angle)])
        corner = np.array([west, south]) - (across + up) / 2
    return placed_raster({"Value": values.reshape(shape)}, corner, across, up, 9999900.0)
