"""A table of text, which may be ticked, selected, coloured or edited."""

from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, QModelIndex, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QAbstractItemView, QFrame, QHeaderView, QTableView

from geosimgui.formats.tables.cells import number
from geosimgui.formats.tables.spreadsheet import table_text
from geosimgui.gui.plots.colour_bar import heat_colours
from geosimgui.gui.plots.frame import Frame
from geosimgui.gui.text import EMPTY_BOX, is_dark, tip
from geosimgui.pages.data.table_rows import TableRows
from geosimgui.pages.figures import Listing

_Role = Qt.ItemDataRole
_SMALL = 60  # rows up to which a table wraps its text


class _Model(QAbstractTableModel):
    edited = Signal(int, int, float)

    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.listing = Listing("", (), ())

    def rowCount(self, parent: Any = None) -> int:
        return len(self.listing.rows)

    def columnCount(self, parent: Any = None) -> int:
        return len(self.listing.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        names = self.listing.headings if orientation == Qt.Orientation.Horizontal else self.listing.row_headings
        return str(names[section]) if role == _Role.DisplayRole and section < len(names) else None

    def data(self, index: Any, role: int = _Role.DisplayRole) -> Any:
        listing, row, column = self.listing, index.row(), index.column()
        if isinstance(listing.rows, TableRows) and role in (_Role.DisplayRole, _Role.ToolTipRole):
            return listing.rows.brief(row, column) if role == _Role.DisplayRole else tip(listing.rows[row][column])
        if role in (_Role.DisplayRole, _Role.EditRole):
            return listing.rows[row][column]
        if role == _Role.CheckStateRole and listing.ticks and column == 0:
            return Qt.CheckState.Checked if listing.ticks[row] else Qt.CheckState.Unchecked
        coloured = role in (_Role.BackgroundRole, _Role.ForegroundRole)
        if coloured and listing.heat is not None and np.isfinite(heat := listing.heat[row, column]):
            return heat_colours(heat)[role == _Role.ForegroundRole]
        return Qt.AlignmentFlag.AlignCenter if role == _Role.TextAlignmentRole and listing.heat is not None else None

    def flags(self, index: Any) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return flags | Qt.ItemFlag.ItemIsEditable if self.listing.edit else flags

    def setData(self, index: Any, value: Any, role: int = _Role.EditRole) -> bool:
        parsed = number(str(value).replace(",", "."))
        if self.listing.edit and parsed is not None and value != self.data(index):
            self.edited.emit(index.row(), index.column(), parsed)
        return parsed is not None


class ListingView(Frame):
    figure: Listing

    def __init__(self) -> None:
        self.table = table = QTableView()
        super().__init__(table)
        self._model, self._drawing = _Model(table), False
        table.setModel(self._model)
        table.setFrameShape(QFrame.Shape.NoFrame)
        table.setStyleSheet(EMPTY_BOX * is_dark())
        table.setShowGrid(False)
        table.setAlternatingRowColors(True)
        table.setTabKeyNavigation(False)
        table.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        table.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        table.horizontalHeader().setResizeContentsPrecision(20)
        table.horizontalHeader().setHighlightSections(False)
        table.verticalHeader().setMinimumSectionSize(self.fontMetrics().height() + 5)
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        table.clicked.connect(self._clicked)
        table.selectionModel().selectionChanged.connect(self._selected)
        self._model.edited.connect(self._edited)
        self.menu.addAction("Save as CSV…", lambda: self.exported.emit(self.figure))
        self.menu.addAction("Copy the table", self._copy)
        QShortcut(QKeySequence.StandardKey.Copy, table, self._copy, context=Qt.ShortcutContext.WidgetShortcut)
        QShortcut(QKeySequence("Space"), table, self._press, context=Qt.ShortcutContext.WidgetShortcut)

    def _edited(self, row: int, column: int, value: float) -> None:
        if self.figure.edit:
            self.respond(self.figure.edit, row, column, value)

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(table_text(self.figure.cells(), "\t"))

    def _press(self) -> None:
        if self.table.currentIndex().isValid():
            self._clicked(self.table.currentIndex())

    def natural_height(self) -> int:
        rows = min(len(self.figure.rows), 8) * self.table.verticalHeader().defaultSectionSize()
        return rows + self.table.horizontalHeader().sizeHint().height() + self.fontMetrics().height() + 8

    def draw(self, previous: Listing | None) -> None:
        listing, table, self._drawing = self.figure, self.table, True
        reshaped = previous is None or (list(previous.headings), len(previous.rows)) != (
            list(listing.headings),
            len(listing.rows),
        )
        if reshaped:
            self._model.beginResetModel()
        self._model.listing = listing
        if reshaped:
            self._model.endResetModel()
        table.viewport().update()
        table.setWordWrap(listing.wrap)
        table.verticalHeader().setVisible(bool(listing.row_headings))
        modes, behaviours = QAbstractItemView.SelectionMode, QAbstractItemView.SelectionBehavior
        table.setSelectionMode(modes.ExtendedSelection if listing.select else modes.NoSelection)
        table.setSelectionBehavior(behaviours.SelectRows if listing.select else behaviours.SelectItems)
        matrix, header = listing.heat is not None, table.horizontalHeader()
        for each in (header, table.verticalHeader()):
            each.setSectionResizeMode(QHeaderView.ResizeMode.Stretch if matrix else QHeaderView.ResizeMode.Interactive)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignCenter if matrix else Qt.AlignmentFlag.AlignLeft)
        header.setStretchLastSection(not matrix)
        if not matrix and (reshaped or len(listing.rows) <= _SMALL):
            self._fit()
        if listing.select and not np.array_equal(self._selected_rows(), listing.selected):
            self._select(np.asarray(listing.selected, int))
        self._drawing = False

    def _fit(self) -> None:
        table = self.table
        header = self.table.horizontalHeader()
        last = len(self.figure.headings) - 1
        for column in range(min(last, 40)):
            table.setColumnWidth(column, max(table.sizeHintForColumn(column), header.sectionSizeHint(column)) + 12)
        header.resizeSection(last, max(header.sectionSizeHint(last), 30))
        for row in range(min(len(self.figure.rows), _SMALL)):
            roomy = self.figure.wrap
            table.setRowHeight(
                row, table.sizeHintForRow(row) + 12 if roomy else table.verticalHeader().defaultSectionSize()
            )

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.figure and self.figure.wrap:
            self._fit()

    def _selected_rows(self) -> np.ndarray:
        spans = [np.arange(each.top(), each.bottom() + 1) for each in self.table.selectionModel().selection()]  # type: ignore[attr-defined]
        return np.unique(np.concatenate(spans or [np.empty(0, int)]))

    def _select(self, rows: np.ndarray) -> None:
        selection, last = QItemSelection(), self._model.columnCount() - 1
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)[: 2000 * bool(len(rows))]:
            selection.select(self._model.index(int(run[0]), 0), self._model.index(int(run[-1]), last))
        self.table.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        if len(rows):
            self.table.scrollTo(self._model.index(int(rows[0]), 0))

    def _selected(self) -> None:
        if self.figure.select and not self._drawing:
            self.respond(self.figure.select, self._selected_rows())

    def _clicked(self, index: QModelIndex) -> None:
        if self.figure.click:
            self.respond(self.figure.click, index.row(), index.column())
