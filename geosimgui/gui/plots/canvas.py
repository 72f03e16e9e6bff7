"""A figure that is drawn in a graphics scene, and saves as PNG and SVG."""

from pathlib import Path

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QRectF, Qt
from PySide6.QtGui import QGuiApplication, QImage, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator

from geosimgui.base.errors import InputError
from geosimgui.formats.files import replacing
from geosimgui.gui import places
from geosimgui.gui.plots.frame import Frame
from geosimgui.gui.text import colour

pg.setConfigOptions(imageAxisOrder="row-major", antialias=True)


class CanvasFrame(Frame):
    def __init__(self) -> None:
        self.canvas = pg.GraphicsLayoutWidget()
        super().__init__(self.canvas)
        self.canvas.setBackground(colour("paper"))
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.ci.setContentsMargins(0, 4, 10, 0)
        self.canvas.ci.setSpacing(0)
        self.menu.addAction("Save as PNG or SVG…", self._ask_and_save)
        self.menu.addAction("Copy the picture", lambda: QGuiApplication.clipboard().setImage(self.image()))
        self.menu.addAction("Reset the view", self.reset_view)

    def reset_view(self) -> None:
        raise NotImplementedError

    def fit_view(self) -> None:
        """Show the figure as it first appears."""
        self.reset_view()

    def prepare_to_save(self) -> None:
        """Finish what is otherwise drawn in the background."""

    def _ask_and_save(self) -> None:
        kinds: places.Kinds = {"PNG image": (".png",), "SVG drawing": (".svg",)}
        if path := places.ask_to_save(self.window(), "Save the figure", self.figure.title, kinds):
            try:
                self.save(path)
            except InputError as error:
                self.failed.emit(error)

    def _paint(self, device: QPaintDevice) -> None:
        self.prepare_to_save()
        items = [item for item in self.canvas.scene().items() if hasattr(item, "setExportMode")]
        heading, painter = self.height() - self.canvas.height(), QPainter(device)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(self.rect(), colour("paper"))
        painter.setPen(colour("ink"))
        font, room = self.title.font(), self.width() - 12
        if (needed := self.title.fontMetrics().horizontalAdvance(self.figure.title)) > room:
            font.setPointSizeF(max(font.pointSizeF(), 1) * max(0.96 * room / needed, 0.6))
        painter.setFont(font)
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
        """At twice the size on screen."""
        image = QImage(self.size() * 2, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(2)
        self._paint(image)
        return image

    def save(self, path: Path) -> None:
        with replacing(path) as temporary:
            if path.suffix.lower() == ".svg":
                drawing, text = QSvgGenerator(), QBuffer()  # given a file's name, Qt would hold the file open
                drawing.setOutputDevice(text)
                drawing.setSize(self.size())
                drawing.setResolution(self.logicalDpiX())
                drawing.setViewBox(self.rect())
                self._paint(drawing)
                temporary.write_bytes(text.data().data())
            elif not self.image().save(str(temporary), "PNG"):  # type: ignore[call-overload]
                raise OSError("the image was refused")
