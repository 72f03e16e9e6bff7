"""Choosing and showing one slice of a grid."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QTransform
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QSlider, QSpinBox, QWidget

from geosimgui.gui.text import Text
from geosimgui.space.grid import AXIS_NAMES, Grid
from geosimgui.space.layers import Layers
from geosimgui.space.proposals import propose_exaggeration


@dataclass(frozen=True)
class Slice:
    """A plan shows real coordinates. A section shows them along the grid's own axes, which may be rotated."""

    grid: Grid
    normal: int = 2
    index: int = 0
    exaggeration: float = 1.0

    @classmethod
    def middle(cls, grid: Grid) -> "Slice":
        """The plan half way up a 3-D grid, or the one slice of any other."""
        if len(grid.axes) == 3:
            return cls(grid, 2, grid.count[2] // 2)
        return cls(grid, max(axis for axis in range(3) if grid.count[axis] == 1))

    @property
    def axes(self) -> list[int]:
        shown = [axis for axis in range(3) if axis != self.normal]
        return shown[::-1] if self.grid.axes == (shown[1],) else shown

    def values(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(self.grid.shape).take(self.index, axis=2 - self.normal)

    def project(self, points: np.ndarray) -> np.ndarray:
        own = points if self.normal == 2 else self.grid.unrotated(points)
        return own[:, self.axes]

    def point(self, x: float, y: float) -> np.ndarray:
        own = np.array(self.grid.origin)
        own[self.normal] += self.index * self.grid.size[self.normal]
        shown = 2 if len(self.grid.axes) > 1 else 1
        own[self.axes[:shown]] = (x, y)[:shown]
        return own if self.normal == 2 else self.grid.position((own - self.grid.origin) / self.grid.size)

    def holds(self, points: np.ndarray) -> np.ndarray:
        if len(self.grid.axes) < 3:
            return np.ones(len(points), bool)
        return np.abs(self.grid.fractional_indices(points)[:, self.normal] - self.index + 1e-7) <= 0.5

    def corners(self) -> np.ndarray:
        """(4, 2), anticlockwise from the first cell's."""
        indices = np.full((4, 3), -0.5)
        indices[:, self.axes] += np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * np.take(self.grid.count, self.axes)
        return self.project(self.grid.position(indices))

    def transform(self) -> QTransform:
        """From an image's pixels to the plot."""
        first, right, _, up = self.corners()
        across, along = (right - first) / self.grid.count[self.axes[0]], (up - first) / self.grid.count[self.axes[1]]
        return QTransform(*across, *along, *first)


def level_words(grid: Grid, normal: int, index: int) -> str:
    if grid.layered and normal == 2:
        return f"Layer {index + 1} of {grid.count[2]}"
    return f"{AXIS_NAMES[normal]} = {grid.coordinates(normal)[index]:.10g}"


class Slicer(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._grid: Grid | None = None
        self.normal = QComboBox()
        self.index = QSlider(Qt.Orientation.Horizontal)
        self._stretch = QSpinBox()
        self.normal.addItems(["Section across X", "Section across Y", "Plan"])
        self.normal.setCurrentIndex(2)
        self._stretch.setRange(1, 1000)
        self._stretch.setPrefix("Vertical × ")
        self._level = Text(wrap=False)
        self._level.setMinimumWidth(110)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(6, 0, 6, 0)
        names = ("Slice direction", "Slice position", "Slice coordinate", "Vertical exaggeration")
        for widget, name in zip((self.normal, self.index, self._level, self._stretch), names, strict=True):
            widget.setAccessibleName(name)
            layout.addWidget(widget, int(widget is self.index))
        layout.addStretch()
        self.normal.currentIndexChanged.connect(self._turned)
        self.index.valueChanged.connect(self._moved)
        self._stretch.valueChanged.connect(self._moved)

    def set_grid(self, grid: Grid, layers: Layers | None = None) -> None:
        if grid != self._grid:
            self._grid = grid
            self.blockSignals(True)
            self._turned()
            self._stretch.setValue(propose_exaggeration(layers.box if layers else grid))
            self.blockSignals(False)

    def show_position(self, matters: bool) -> None:
        """A location map shows every sample, whatever the slice."""
        self.index.setVisible(matters)
        self._level.setVisible(matters)

    def _turned(self) -> None:
        if self._grid:
            count = self._grid.count[self.normal.currentIndex()]
            self.index.blockSignals(True)
            self.index.setRange(0, count - 1)
            self.index.setValue(count // 2)
            self.index.blockSignals(False)
            self._moved()

    def _moved(self) -> None:
        if self._grid:
            normal = self.normal.currentIndex()
            self._level.setText(level_words(self._grid, normal, self.index.value()))
            self._stretch.setVisible(normal != 2)
            self.changed.emit()

    def slice_of(self, grid: Grid) -> Slice:
        if len(grid.axes) < 3 or self._grid is None:
            return Slice.middle(grid)
        normal = self.normal.currentIndex()
        index = int((self.index.value() + 0.5) * self._grid.size[normal] / grid.size[normal])  # blocks may be larger
        return Slice(grid, normal, min(index, grid.count[normal] - 1), 1 if normal == 2 else self._stretch.value())
