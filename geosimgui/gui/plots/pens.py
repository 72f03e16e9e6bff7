"""Pens for plots."""

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPen

from geosimgui.gui.text import is_on_paper


def line_pen(ink: QColor, width: float, dashed: bool = False) -> QPen:
    """Qt measures such pens in the device's own pixels, so they would be half as wide on a dense screen."""
    density = 2 if is_on_paper() else max(screen.devicePixelRatio() for screen in QGuiApplication.screens())
    return pg.mkPen(ink, width=width * density, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
