"""What is drawn over a scene's image: coordinates, a north arrow and the ellipsoid."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from geosimgui.gui.plots.rendering import EDGES, Rendering, placed, true_box
from geosimgui.gui.text import colour
from geosimgui.pages.figures import COLOURS, with_unit
from geosimgui.space.grid import AXIS_NAMES
from geosimgui.space.layout import round_ticks


def _label(painter: QPainter, text: str, anchor: np.ndarray, away: np.ndarray) -> float:
    """Write a text just beyond a point, in the direction `away`. Returns how far it reaches that way."""
    size = np.array([painter.fontMetrics().horizontalAdvance(text), painter.fontMetrics().height()])
    reach = float(np.abs(away) @ size)
    box = QRectF(QPointF(*(anchor + away * reach / 2 - size / 2)), QPointF(*(anchor + away * reach / 2 + size / 2)))
    backing = colour("paper")  # holes and edges may run behind it
    backing.setAlpha(215)
    painter.fillRect(box.adjusted(0, 2, 0, -2), backing)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)
    return reach


def paint_axes(painter: QPainter, rendering: Rendering, unit: str) -> None:
    """Each of the grid's own axes is numbered along an edge on the outline: the lowest, or for Z the leftmost."""
    grid = true_box(rendering.scene)
    corners = rendering.projection(grid.corners())[:, :2]
    painter.setPen(colour("note"))
    for axis in range(3):
        edges = corners[EDGES[4 * axis : 4 * axis + 4]]
        along = edges[0, 1] - edges[0, 0]
        if (length := float(np.hypot(*along))) < 24:
            continue
        away = np.array([-along[1], along[0]]) / length
        away *= 1 if away @ ((-1, 0) if axis == 2 else (-0.01, 1)) > 0 else -1
        start = edges[(edges[:, 0] @ away).argmax(), 0]
        low, extent = grid.origin[axis] - grid.size[axis] / 2, grid.count[axis] * grid.size[axis]
        room = np.abs(along / length) @ (painter.fontMetrics().horizontalAdvance(f"{low + extent:.0f}") + 40, 26)
        reach = 0.0
        for tick in round_ticks(low, low + extent, min(max(length / room, 1.5), 8 * rendering.camera.zoom)):
            place = start + along * (tick - low) / extent
            painter.drawLine(QLineF(*place, *(place + 4 * away)))
            if 10 < length * (tick - low) / extent < length - 10:  # nearer an end it would meet the next axis's
                reach = max(reach, _label(painter, f"{tick:.10g}", place + 6 * away, away))
        # Beside its numbers, Z's name could fall off the left of the picture.
        place = start + along + (-4, -10) if axis == 2 else start + along / 2 + (reach + 13) * away
        _label(painter, with_unit(AXIS_NAMES[axis], unit), place, away)


def paint_compass(painter: QPainter, rendering: Rendering, area: QRectF) -> None:
    centre = np.array([area.left() + 40, area.bottom() - 38])
    backing = colour("paper")
    backing.setAlpha(215)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(backing)
    painter.drawEllipse(QPointF(*centre), 38, 38)
    for name, direction in zip(("E", "N", "Up"), rendering.camera.axes[:2].T, strict=True):
        if (length := np.hypot(*direction)) > 0.15:
            painter.setPen(QPen(colour("ink" if name == "N" else "note"), 2 if name == "N" else 1))
            painter.drawLine(QLineF(*centre, *(centre + 20 * direction)))
            _label(painter, name, centre + 22 * direction, direction / length)
    if rendering.scene.exaggeration != 1:
        painter.setPen(colour("note"))
        corner = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
        text = f" Vertical × {rendering.scene.exaggeration:g} "
        painter.fillRect(painter.boundingRect(area, corner, text), backing)
        painter.drawText(area, corner, text)


def paint_ellipsoid(painter: QPainter, rendering: Rendering) -> None:
    """Over all else, so that cells cannot hide it. Its far side is fainter, and its axes have their curves' colours."""
    if rendering.scene.ellipsoid is None:
        return
    centre, axes = rendering.scene.ellipsoid[0], rendering.scene.ellipsoid[1:]
    middle = rendering.projection(placed(rendering.scene, centre))[:2]
    halves = axes @ rendering.projection.matrix.T
    turns = np.linspace(0, 2 * np.pi, 73)
    circle = np.column_stack([np.cos(turns), np.sin(turns)])
    # A sphere's outline is a circle, and so an ellipsoid's is the ellipse with the same second moments.
    _, radii, directions = np.linalg.svd(halves[:, :2])
    veil = colour("paper")
    veil.setAlpha(100)
    painter.setPen(QPen(colour("ink"), 1.2))
    painter.setBrush(veil)
    painter.drawPolygon(QPolygonF([QPointF(*point) for point in middle + circle * radii @ directions]))
    facing = np.cross(halves[:, 0], halves[:, 1])  # the line of sight, on the sphere that the ellipsoid is made from
    facing *= -np.sign(facing @ halves[:, 2])
    for axis in range(3):
        ring = np.insert(circle, axis, 0, axis=1)
        places = middle + ring @ halves[:, :2]
        for step, is_near in enumerate((ring[1:] + ring[:-1]) @ facing >= 0):
            ink = colour("ink")
            ink.setAlpha(220 if is_near else 60)
            painter.setPen(QPen(ink, 1))
            painter.drawLine(QLineF(*places[step], *places[step + 1]))
    for half, ink_name in zip(halves[:, :2], COLOURS, strict=False):
        painter.setPen(QPen(QColor(ink_name), 2.5))
        painter.drawLine(QLineF(*(middle - half), *(middle + half)))
