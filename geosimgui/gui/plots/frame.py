"""What maps, charts and tables share: a title, and a menu that saves them."""

import html
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QHBoxLayout, QMenu, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from geosimgui.formats.files import replacing
from geosimgui.gui import places
from geosimgui.gui.text import Text, colour, tip

pg.setConfigOptions(imageAxisOrder="row-major", antialias=True)


class Frame(QWidget):
    changed = Signal(object)

    def __init__(self, body: QWidget) -> None:
        super().__init__()
        self.figure: Any = None
        self.title = Text(bold=True, wrap=False)
        self.menu = QMenu(self)
        button = QToolButton(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setText("⋯")
        button.setMenu(self.menu)
        button.setStyleSheet("QToolButton::menu-indicator { image: none }")
        button.setToolTip("Save this figure")
        button.setAccessibleName("Save this figure")
        button.setFixedHeight(self.fontMetrics().height() + 4)
        heading = QHBoxLayout()
        heading.setContentsMargins(6, 0, 0, 0)
        heading.addWidget(self.title, 1)
        heading.addWidget(button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(heading)
        layout.addWidget(body, 1)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(lambda place: self.menu.popup(self.mapToGlobal(place)))

    def show_figure(self, figure: Any) -> None:
        previous, self.figure = self.figure, figure
        self.title.setText(figure.title)
        self.title.setToolTip(tip(figure.title))
        self.setAccessibleName(figure.title)
        self.draw(previous)

    def forget_view(self) -> None:
        """Called when the widget goes to another page."""

    def draw(self, previous: Any) -> None:
        raise NotImplementedError


class SelectingBox(pg.ViewBox):
    """A view in which dragging with Shift held selects, and a double click shows everything again."""

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.on_click: Callable[[float, float], None] = lambda x, y: None
        self.on_box: Callable[[QRectF], None] = lambda box: None
        self.on_reset: Callable[[], None] = lambda: None

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            place = self.mapSceneToView(event.scenePos())
            self.on_reset() if event.double() else self.on_click(place.x(), place.y())

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if not (event.modifiers() & Qt.KeyboardModifier.ShiftModifier or self.rbScaleBox.isVisible()):
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        self.updateScaleBox(event.buttonDownPos(), event.pos())
        if event.isFinish():
            self.rbScaleBox.hide()
            self.on_box(QRectF(self.mapToView(event.buttonDownPos()), self.mapToView(event.pos())).normalized())


class Axis(pg.AxisItem):
    """Coordinates in full, where pyqtgraph would write 2.29e+06."""

    grouping = ""

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{0.0 if abs(value) < 1e-6 * spacing else value:{self.grouping}.10g}" for value in values]


class PlotFrame(Frame):
    def __init__(self) -> None:
        self.canvas, self.box = pg.GraphicsLayoutWidget(), SelectingBox()
        super().__init__(self.canvas)
        self.canvas.setBackground(colour("paper"))
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.canvas.ci.setContentsMargins(0, 4, 10, 0)
        self.canvas.ci.setSpacing(0)
        axes = {side: Axis(side, pen=colour("faint"), textPen=colour("note")) for side in ("left", "bottom")}
        self.plot = self.canvas.addPlot(viewBox=self.box, axisItems=axes, enableMenu=False)
        self.plot.hideButtons()
        for axis in axes.values():
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=0, maxTextLevel=0, tickLength=3)
        self.box.on_reset = self.reset_view
        self.menu.addAction("Save as PNG or SVG…", self._ask_and_save)
        self.menu.addAction("Reset the view", self.reset_view)
        self._labels = ("", "")

    def reset_view(self) -> None:
        raise NotImplementedError

    def label_axes(self, x: str, y: str) -> None:
        if (x, y) != self._labels:
            self._labels = x, y
            self.plot.setLabel("bottom", html.escape(x), color=colour("note").name())
            self.plot.setLabel("left", html.escape(y), color=colour("note").name())

    def _ask_and_save(self) -> None:
        kinds = {"PNG image": (".png",), "SVG drawing": (".svg",)}
        if path := places.ask_to_save(self.window(), "Save the figure", self.figure.title, kinds):  # type: ignore[arg-type]
            self.save(path)

    def _paint(self, device: Any) -> None:
        items = [item for item in self.canvas.scene().items() if hasattr(item, "setExportMode")]
        heading, painter = self.height() - self.canvas.height(), QPainter(device)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(self.rect(), colour("paper"))
        painter.setPen(colour("ink"))
        painter.setFont(self.title.font())
        painter.drawText(QRectF(6, 0, self.width(), heading), Qt.AlignmentFlag.AlignVCenter, self.figure.title)
        for item in items:
            item.setExportMode(True, {"antialias": True, "resolutionScale": 1.0})
        area = QRectF(self.canvas.rect())
        self.canvas.scene().prepareForPaint()
        self.canvas.scene().render(painter, area.translated(0, heading), area)
        for item in items:
            item.setExportMode(False)
        painter.end()

    def image(self) -> QImage:
        image = QImage(self.size() * 2, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(2)
        self._paint(image)
        return image

    def save(self, path: Path) -> None:
        with replacing(path) as temporary:
            if path.suffix.lower() == ".svg":
                drawing = QSvgGenerator()
                drawing.setFileName(str(temporary))
                drawing.setSize(self.size())
                drawing.setResolution(self.logicalDpiX())
                drawing.setViewBox(self.rect())
                self._paint(drawing)
            elif not self.image().save(str(temporary), "PNG"):  # type: ignore[call-overload]
                raise OSError("the image was refused")
