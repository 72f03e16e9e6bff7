"""From what each pixel sees to its colour. Slices keep the colour bar's very colours; cells and balls are lit."""

import numpy as np

from geosimgui.base.jit import inline, kernel
from geosimgui.base.progress import Progress, chunks
from geosimgui.rendering.ray_casting import BALL, LINE, NOTHING, SLICE, Sight

_DARKEST_HOLLOW = 0.55


@inline
def _hollow(depth: np.ndarray, row: int, column: int, reach: int) -> float:
    """How far a pixel lies behind the mean of its neighbours, from 0 to 1. A plane gives 0, however it slopes."""
    if not (reach <= row < depth.shape[0] - reach and reach <= column < depth.shape[1] - reach):
        return 0.0
    across = depth[row, column] - 0.5 * (depth[row, column - reach] + depth[row, column + reach])
    down = depth[row, column] - 0.5 * (depth[row - reach, column] + depth[row + reach, column])
    return (min(max(across, 0.0), 2.0 * reach) + min(max(down, 0.0), 2.0 * reach)) / (4.0 * reach)


@kernel
def _shade(
    kind: np.ndarray,
    item: np.ndarray,
    depth: np.ndarray,
    cells: np.ndarray,
    balls: np.ndarray,
    colours: np.ndarray,
    levels: tuple[float, float],
    light: np.ndarray,
    reach: int,
    rows: tuple[int, int],
    pixels: np.ndarray,
) -> None:
    shades = len(colours) - 1
    for row in range(rows[0], rows[1]):
        for column in range(kind.shape[1]):
            what, shade, lit = kind[row, column], shades, 1.0
            if what == NOTHING:
                continue
            if what != LINE:
                value = balls[item[row, column]] if what == BALL else cells[item[row, column]]
                shade = int(min(max(shades * (value - levels[0]) / (levels[1] - levels[0]), 0.0), shades - 1.0))
            if what < SLICE:
                hollow = 0.5 * (_hollow(depth, row, column, reach) + _hollow(depth, row, column, 3 * reach))
                lit = light[what] * (1 - _DARKEST_HOLLOW * hollow)
            elif what == BALL:  # a dark rim, to stand out from cells of the same colour
                beside = max(column - reach // 2, 0), min(column + reach // 2, kind.shape[1] - 1)
                lit = 1.0 if kind[row, beside[0]] == BALL and kind[row, beside[1]] == BALL else 0.55
            for channel in range(3):
                pixels[row, column, channel] = lit * colours[shade, channel]
            pixels[row, column, 3] = 255


def shade(
    sight: Sight,
    cells: np.ndarray,
    balls: np.ndarray,
    colours: np.ndarray,
    levels: tuple[float, float],
    light: np.ndarray,
    sharpness: float,
    progress: Progress,
) -> np.ndarray:
    """(height, width, 4) RGBA, clear where nothing is seen.

    `colours` run between the two `levels`, and one more at their end is for lines. `light` is the brightness of the
    faces across each axis. `sharpness` is the number of pixels to one of the screen's.
    """
    pixels = np.zeros((*sight.kind.shape, 4), np.uint8)
    given = sight.kind, sight.item, sight.depth, cells, balls, colours, levels, light, max(round(2 * sharpness), 1)
    progress.map(lambda rows: _shade(*given, (rows.start, rows.stop), pixels), chunks(len(pixels), 64))
    return pixels
