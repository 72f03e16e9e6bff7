"""Clicking through the real window."""

import numpy as np
from PySide6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QMenu

from geosimgui.gui.sidebar import STEPS
from geosimgui.gui.tab_order import tab_stops
from geosimgui.pages.table import PAGES

LEFT = Qt.MouseButton.LeftButton


def menus_in(parent):
    """Not by `QAction.menu`, after which PySide up to 6.10 deletes the menu."""
    return parent.findChildren(QMenu, options=Qt.FindChildOption.FindDirectChildrenOnly)


class Driver:
    def __init__(self, window, wait_until):
        self.window, self._wait_until = window, wait_until

    @property
    def workspace(self):
        return self.window.workspace

    @property
    def session(self):
        return self.workspace.session

    @property
    def showing(self):
        return self.window.importer or self.workspace

    @property
    def presenter(self):
        return self.showing.presenter

    @property
    def board(self):
        return self.presenter.board

    @property
    def text(self):
        return " ".join(label.text() for label in self.board.remarks)

    def wait(self, condition):
        self._wait_until(lambda: bool(condition()), timeout=900_000)

    def settle(self):
        QApplication.processEvents()
        self.wait(lambda: not self.window.jobs.tasks and not (self.showing and self.board.busy))
        QApplication.processEvents()

    def click(self, widget, place=None, settle=True):
        assert widget.isVisible() and widget.isEnabled()
        QTest.mouseClick(widget, LEFT, pos=place or widget.rect().center())
        if settle:
            self.settle()

    def open_example(self, name):
        self.click(self.window.start_page.cards[name])

    def go_to(self, key):
        steps, tabs = self.workspace.sidebar.steps, self.workspace.tabs
        self.click(steps.viewport(), steps.visualItemRect(steps.item(STEPS.index(PAGES[key].step))).center())
        for action in self.workspace.more_pages.actions():
            if action.data() == key:
                assert self.workspace.more.isVisible()
                action.trigger()
                self.settle()
                break
        index = [tabs.tabData(index) for index in range(tabs.count())].index(key)
        if tabs.tabRect(index).center().x() not in range(tabs.width() - 60 * (tabs.sizeHint().width() > tabs.width())):
            tabs.setCurrentIndex(index)
        self.click(tabs, tabs.tabRect(index).center())
        assert self.workspace.page.key == key

    def run(self, settle=True):
        self.click(self.workspace.sidebar.run_button, settle=settle)

    def press(self, label):
        self.click(next(button for button in self.board.buttons if button.text().startswith(label)))

    def menu(self, text):
        actions = [action for menu in menus_in(self.window.menuBar()) for action in menu.actions()]
        action = next(action for action in actions if action.text().replace("&", "").startswith(text))
        assert action.isEnabled()
        action.trigger()
        self.settle()

    def frame(self, title):
        return next(frame for frame in self.board.frames if frame.figure.title.startswith(title))

    def nameless(self):
        """What takes the focus, and has no name for a screen reader."""
        stops = list(tab_stops(self.window.centralWidget()))
        assert len(stops) > 3
        return [
            each for each in stops if not (each.accessibleName() or (isinstance(each, QAbstractButton) and each.text()))
        ]

    def save_picture(self, frame):
        next(action for action in frame.menu.actions() if action.text().startswith("Save")).trigger()

    def pixel(self, frame, x, y):
        for _ in range(2):  # axes learn their labels' width only by being painted, and then move the plot
            frame.canvas.grab()
            QApplication.processEvents()
        return frame.canvas.mapFromScene(frame.box.mapViewToScene(QPointF(x, y)))

    def click_at(self, frame, x, y):
        QTest.mouseMove(frame.canvas.viewport(), self.pixel(frame, x, y))
        self.click(frame.canvas.viewport(), self.pixel(frame, x, y))

    def drag(self, frame, start, end, modifier=Qt.KeyboardModifier.NoModifier):
        drag_between(frame.canvas.viewport(), self.pixel(frame, *start), self.pixel(frame, *end), modifier)
        self.settle()

    def click_row(self, title, text, column=0):
        frame = self.frame(title)
        row = next(index for index, row in enumerate(frame.figure.rows) if row[0].startswith(text))
        index = frame.table.model().index(row, column)
        self.click(frame.table.viewport(), frame.table.visualRect(index).center())

    def part(self, path, number=0):
        form = self.presenter.form
        if not form.editors[path].isVisible():
            form.more.setChecked(True)
        return form.editors[path].parts[number]

    def choose(self, path, label):
        box = self.part(path)
        index = box.findText(label, Qt.MatchFlag.MatchStartsWith)
        assert index >= 0
        box.activated.emit(index)
        self.settle()

    def type(self, path, text, number=0):
        box = self.part(path, number)
        box.selectAll()
        QTest.keyClicks(box, text)
        QTest.keyClick(box, Qt.Key.Key_Return)
        self.settle()


def wait_for(milliseconds):
    """Unlike `QTest.qWait`, this lets worker threads have the interpreter."""
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def drag_between(viewport, first, last, modifier=Qt.KeyboardModifier.NoModifier):
    QTest.mouseMove(viewport, first + QPoint(1, 0))
    QTest.qWait(20)
    QTest.mouseMove(viewport, first)
    QTest.mousePress(viewport, LEFT, modifier, first)
    for share in np.linspace(0.25, 1, 4):
        QTest.qWait(20)  # pyqtgraph drops moves that come faster
        place = QPointF(first + (last - first) * float(share))
        QApplication.sendEvent(viewport, _move(place, viewport, modifier))
    QTest.mouseRelease(viewport, LEFT, modifier, last)


def _move(place, viewport, modifier):
    return QMouseEvent(
        QMouseEvent.Type.MouseMove, place, viewport.mapToGlobal(place), Qt.MouseButton.NoButton, LEFT, modifier
    )
