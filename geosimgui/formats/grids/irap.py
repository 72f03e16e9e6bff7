"""Irap's classic surfaces, in text or binary, by surfio."""

import math
import struct
from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.formats.files import read_text
from geosimgui.formats.grids.raster import Raster, placed_raster


def read_irap(path: Path) -> Raster:
    import surfio

    content = path.read_bytes()
    try:
        # surfio makes room for what the header announces, and stops reading there.
        if content.startswith(b"\0\0\0\x20"):
            count = struct.unpack_from(">i", content, 8)[0] * struct.unpack_from(">i", content, 44)[0]
            _check_count(count, count if 0 < count <= len(content) // 4 else len(content) // 4 - 25)
            surface = surfio.IrapSurface.from_binary_buffer(content)
        else:
            words = read_text(path)[0].split()
            _check_count(int(words[1]) * int(words[8]), len(np.array(words, float)) - 19)
            surface = surfio.IrapSurface.from_ascii_string(" ".join(words) + "\n")
    except InputError:
        raise
    except (ValueError, RuntimeError, IndexError, struct.error) as error:
        raise InputError(f"this Irap surface cannot be read ({error}). Export it again.") from None
    header = surface.header
    angle = math.radians(header.rot if math.isfinite(header.rot) else 0)  # anticlockwise, about the first node
    across = header.xinc * np.array([math.cos(angle), math.sin(angle)])
    up = header.yinc * np.array([-math.sin(angle), math.cos(angle)])
    corner = np.array([header.xori, header.yori]) - (across + up) / 2
    return placed_raster({"Value": np.array(surface.values, float).T}, corner, across, up, 9999900.0)


def _check_count(wanted: int, found: int) -> None:
    if wanted != found or wanted < 1:
        raise InputError(f"the header announces {wanted:,} values, and there are {found:,}. Export it again.")
