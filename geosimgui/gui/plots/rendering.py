"""A scene as an image. It touches no widget, so it runs in a worker."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtGui import QImage

from geosimgui.base.progress import Progress
from geosimgui.gui.plots.colour_bar import lookup, shades
from geosimgui.pages.figures import Dots, Scene
from geosimgui.rendering.camera import Camera, Projection
from geosimgui.rendering.layered import cast_layers, shade_relief, zone_edges
from geosimgui.rendering.ray_casting import Sight, Volume, cast_cells, stamp_balls, stamp_lines
from geosimgui.rendering.shading import shade
from geosimgui.space.grid import Grid

# Pairs of the grid's corners, four along each of its axes.
EDGES = [(corner, corner | 1 << axis) for axis in range(3) for corner in range(8) if not corner >> axis & 1]
_LINE_COLOUR = (128, 134, 139)  # shows on light and on dark


@dataclass(frozen=True, eq=False)
class Rendering:
    scene: Scene
    volume: Volume
    camera: Camera
    projection: Projection  # to the screen's pixels
    sharpness: float  # the image's pixels to one of those
    sight: Sight
    image: QImage
    shades: np.ndarray  # of the cells


def true_box(scene: Scene) -> Grid:
    return scene.layers.box if scene.layers else scene.grid


def placed(scene: Scene, points: np.ndarray) -> np.ndarray:
    return scene.layers.to_world(points) if scene.layers else points


def _volume(scene: Scene, last: Rendering | None) -> Volume:
    if last and last.scene is scene:
        return last.volume
    if scene.values is None:
        return Volume.of(scene.grid.replace(count=(1, 1, 1)), np.zeros(1), None)
    return Volume.of(scene.grid, scene.values, scene.solid)


def _light(scene: Scene, camera: Camera) -> np.ndarray:
    """Tops are brightest. Of the sides, the one that faces the viewer's left is the brighter."""
    right, _, forward = camera.axes
    normals = -scene.grid.directions * np.sign(scene.grid.directions @ forward)[:, None]
    light = 0.72 + normals @ (-0.2 * forward - 0.14 * right)
    light[2] = 1.0
    return light


def render(
    scene: Scene,
    camera: Camera,
    size: tuple[float, float],
    sharpness: float,
    last: Rendering | None,
    progress: Progress,
) -> Rendering:
    """`last` is an earlier rendering, whose work on the cells is used again if it is of the same scene."""
    corners, dots = true_box(scene).corners(), scene.dots or Dots(np.empty((0, 3)))
    balls = placed(scene, dots.points)
    framed = corners if scene.values is not None else np.vstack([corners, balls])
    projection = Projection.framing(framed, camera, scene.exaggeration, *size)
    fine, volume = projection.enlarged(sharpness), _volume(scene, last)
    sight = Sight.empty(*(max(round(side * sharpness), 1) for side in size))
    if scene.values is not None and scene.layers:
        cast_layers(sight, volume, scene.layers, scene.slices, fine, progress)
    elif scene.values is not None:
        cast_cells(sight, volume, scene.slices, fine, progress)
    seen = sight.kind, sight.item, sight.depth
    nearer = np.array([0, 0, scene.in_front * np.ptp(fine(corners)[:, 2])])
    edges = corners[EDGES]
    if scene.layers:  # the lid of the box would hang over the zone, and shade it
        edges = np.vstack([corners[[pair for pair in EDGES if pair[0] < 4]], zone_edges(scene.layers)])
    stamp_lines(fine(edges), max(0.55 * sharpness, 0.7), *seen)
    if scene.holes is not None:
        stamp_lines(fine(placed(scene, scene.holes)) - nearer, 0.8 * max(sharpness, 1), *seen)
    radius = np.clip(20 * camera.zoom**0.5 / max(len(dots.points), 1) ** 0.25, 1.5, 5)
    stamp_balls(fine(balls) - nearer, float(radius * sharpness), *seen)
    colours, (low, high) = lookup(scene.scale)
    cells = last.shades if last and last.scene is scene else shades(volume.values, scene.scale)
    pixels = shade(
        sight,
        cells,
        np.zeros(len(dots.points)) if dots.values is None else shades(dots.values, scene.scale),
        np.vstack([colours, _LINE_COLOUR]).astype(np.uint8),
        (float(low), float(high)),
        _light(scene, camera),
        sharpness,
        progress,
    )
    if scene.layers and scene.values is not None:
        shade_relief(pixels, sight, scene.layers, camera, scene.exaggeration)
    height, width, _ = pixels.shape
    image = QImage(pixels.data, width, height, QImage.Format.Format_RGBA8888_Premultiplied)
    image = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)  # a copy, and the quickest to paint
    return Rendering(scene, volume, camera, projection, sharpness, sight, image, cells)
