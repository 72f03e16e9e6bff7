"""The centre of the window: a sheet's remarks, buttons and figures."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QHBoxLayout, QLayout, QPushButton, QVBoxLayout, QWidget

from geosimgui.gui.plots.chart import ChartView
from geosimgui.gui.plots.frame import Frame
from geosimgui.gui.plots.listing import ListingView
from geosimgui.gui.plots.map import MapView
from geosimgui.gui.plots.scene import SceneView
from geosimgui.gui.plots.slicing import Slicer
from geosimgui.gui.text import Text, button_text, is_dark, tip
from geosimgui.gui.workers import Jobs
from geosimgui.pages.figures import Action, Chart, Figure, Listing, Map, Remark, Scene, Sheet

_VIEWS: dict[type, type[Frame]] = {Map: MapView, Scene: SceneView, Chart: ChartView, Listing: ListingView}
_STOCK = 4
_LONGEST_NOTE = 260  # characters; the rest is in the tooltip


class Board(QWidget):
    """Widgets are reused from sheet to sheet: making plots is slow, and a drag or a zoom must survive an update."""

    changed = Signal(object)
    acted = Signal(object)
    exported = Signal(object)
    hovered = Signal(str)
    failed = Signal(object)

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._makers: dict[type, Callable[[], Frame]] = {
            MapView: lambda: MapView(self.slicer.slice_of),
            SceneView: lambda: SceneView(jobs),
            ChartView: ChartView,
            ListingView: ListingView,
        }
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.sheet = Sheet()
        self.frames: list[Frame] = []
        self.buttons: list[QPushButton] = []
        self.remarks: list[Text] = []
        self.slicer = Slicer()
        self._spare: list[Frame] = []
        self._shape: object = None
        self._dark = is_dark()
        self._remark_box = QVBoxLayout()
        self._button_row = QHBoxLayout()
        self._rows = QVBoxLayout()
        self._remark_box.setSpacing(2)
        self._button_row.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 8, 8, 4)
        layout.addLayout(self._remark_box)
        layout.addLayout(self._button_row)
        layout.addWidget(self.slicer)
        layout.addLayout(self._rows, 1)
        self.slicer.hide()
        self.slicer.changed.connect(self._reslice)
        self._waiting: dict[Frame, tuple[Figure, bool]] = {}  # each with whether its row fits its contents
        self._filler = QTimer(self, singleShot=True, interval=2)
        self._filler.timeout.connect(self._fill_next)
        self._stocker = QTimer(self, interval=60)
        self._stocker.timeout.connect(self._stock)
        self._stocker.start()

    @property
    def maps(self) -> list[MapView]:
        return [frame for frame in self.frames if isinstance(frame, MapView) and not frame.isHidden()]

    @property
    def busy(self) -> bool:
        return bool(self._waiting)

    def show_sheet(self, sheet: Sheet, gently: bool = False) -> None:
        """A new layout, or a sheet shown `gently`, gets one figure a turn of the event loop: all would stall it."""
        self.sheet = sheet
        self._show_remarks(sheet.remarks)
        self._show_actions(sheet.actions)
        heights = [*sheet.heights, *[1] * len(sheet.rows)]
        rows = [(row, height) for row, height in zip(sheet.rows, heights, strict=False) if row]
        figures = [figure for row, _ in rows for figure in row]
        solid = [figure for figure in figures if isinstance(figure, Map) and len(figure.grid.axes) == 3]
        self.slicer.setVisible(bool(solid))
        if solid:
            self.slicer.show_position(
                any(isinstance(each, Map) and (each.values is not None or bool(each.click)) for each in figures)
            )
            self.slicer.set_grid(solid[0].grid, solid[0].layers)
        shape = [([(type(figure), figure.stretch) for figure in row], height) for row, height in rows]
        if shape != self._shape:
            self._shape, gently = shape, True
            self._arrange(rows)
        fitted = [height == 0 for row, height in rows for _ in row]
        self._waiting |= zip(self.frames, zip(figures, fitted, strict=True), strict=True)
        for frame in [each for each in self._waiting if not gently or isinstance(each, ListingView)]:
            self._fill(frame)
        self._filler.start()

    def _fill(self, frame: Frame) -> None:
        figure, fitted = self._waiting.pop(frame)
        frame.show()
        frame.show_figure(figure, self.sheet.length_unit)
        frame.setMinimumHeight(frame.natural_height() if fitted and isinstance(frame, ListingView) else 0)

    def _fill_next(self) -> None:
        if self._waiting:
            self._fill(next(iter(self._waiting)))
            self._filler.start()

    def _show_remarks(self, remarks: Sequence[Remark]) -> None:
        while len(self.remarks) < len(remarks):
            self.remarks.append(Text())
            self.remarks[-1].setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            self._remark_box.addWidget(self.remarks[-1])
        for label, remark in zip(self.remarks, [*remarks, *[Remark("")] * len(self.remarks)], strict=False):
            cut = remark.kind == "note" and len(remark.text) > _LONGEST_NOTE
            text = remark.text[:_LONGEST_NOTE] + "… (point here for the rest)" if cut else remark.text
            label.show_as(f"{text} {remark.prompt}".strip(), remark.kind)
            label.setToolTip(tip(remark.text) if cut else "")
            label.setVisible(bool(label.text()))

    def _show_actions(self, actions: Sequence[Action]) -> None:
        while len(self.buttons) < len(actions):
            button = QPushButton()
            button.setMinimumWidth(40)
            button.clicked.connect(partial(self._act, len(self.buttons)))
            self._button_row.insertWidget(len(self.buttons), button)
            self.buttons.append(button)
        for index, button in enumerate(self.buttons):
            button.setVisible(index < len(actions))
            button.setText(button_text(actions[index].label) if index < len(actions) else "")
            button.setToolTip(tip(actions[index].tip) if index < len(actions) else "")

    def _act(self, index: int, *_: object) -> None:
        self.acted.emit(self.sheet.actions[index])

    def _arrange(self, rows: Sequence[tuple[Sequence[Figure], int]]) -> None:
        for frame in self.frames:
            frame.hide()
        self._spare, self.frames, self._waiting = self.frames + self._spare, [], {}
        while item := self._rows.takeAt(0):
            if isinstance(old := item.layout(), QLayout):
                while old.takeAt(0):
                    pass
                old.deleteLater()
        for row, height in rows:
            line = QHBoxLayout()
            self._rows.addLayout(line, height)
            for figure in row:
                self.frames.append(self._frame_for(figure))
                line.addWidget(self.frames[-1], figure.stretch)
        if not any(height for _, height in rows):
            self._rows.addStretch(1)
        for frame in self._spare:
            frame.put_aside()

    def _frame_for(self, figure: Figure) -> Frame:
        kind = _VIEWS[type(figure)]
        if frame := next((frame for frame in self._spare if isinstance(frame, kind)), None):
            self._spare.remove(frame)
            frame.forget_view()
            return frame
        return self._make(kind)

    def _stock(self) -> None:
        """Make a spare plot while nothing else happens: making them as a run starts would stall the window."""
        for kind in (MapView, ChartView):
            if sum(isinstance(frame, kind) for frame in self.frames + self._spare) < _STOCK:
                self._spare.append(self._make(kind))
                return
        self._stocker.stop()

    def _make(self, kind: type[Frame]) -> Frame:
        made = self._makers[kind]()
        made.setParent(self)
        made.hide()
        made.changed.connect(self.changed)
        made.hovered.connect(self.hovered)
        made.exported.connect(self.exported)
        made.failed.connect(self.failed)
        if isinstance(made, MapView):
            made.box.sigRangeChangedManually.connect(partial(self._follow, made))
            made.box.on_reset = self._reset_maps
        return made

    def _follow(self, leader: MapView, *_: object) -> None:
        for view in self.maps:
            if view is not leader and not (view.figure.axis_labels or leader.figure.axis_labels):
                x_range, y_range = leader.box.viewRange()
                view.box.setRange(xRange=x_range, yRange=y_range if len(view.figure.grid.axes) > 1 else None, padding=0)

    def _reset_maps(self) -> None:
        for view in self.maps:
            view.reset_view()

    def _reslice(self) -> None:
        for view in self.maps:
            view.draw()

    def retheme(self) -> None:
        """Plots take their colours when they are made."""
        if self._dark == is_dark():
            return
        self._dark = is_dark()
        self._arrange([])
        for frame in self._spare:
            frame.deleteLater()
        self._spare, self._shape = [], None
        self.show_sheet(self.sheet)
