"""A user who clicks, drags and types at random, and seldom waits."""

import random

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QGraphicsView,
    QLineEdit,
    QSlider,
    QTabBar,
    QToolButton,
    QWidget,
)

from tests.gui.driver import LEFT, drag_between, menus_in, wait_for

_Key, _Modifier = Qt.Key, Qt.KeyboardModifier
_TEXTS = ("", "0", "-1", "1", "2", "3", "7", "0.5", "25", "1e-9", "1e12", "inf", "abc", "<b>", "1,5")
_KEYS = (_Key.Key_Tab, _Key.Key_Backtab, _Key.Key_Left, _Key.Key_Down, _Key.Key_Up, _Key.Key_Home, _Key.Key_End)
_KINDS = (QAbstractButton, QAbstractItemView, QAbstractSpinBox, QComboBox, QGraphicsView, QLineEdit, QSlider, QTabBar)
_RARE = ("Close study", "New study", "Open", "Save study")  # they would leave it too little time in one study


class Monkey:
    def __init__(self, app, seed):
        self.app, self.random, self.done = app, random.Random(seed), []
        self.during_runs, self.pages = 0, set()

    def play(self, steps):
        for _ in range(steps):
            if workspace := self.app.workspace:
                self.during_runs += workspace.session.running is not None
                self.pages.add(workspace.page.key)
            self.random.choices((self.use_widget, self.use_menu, self.move_on, self.run), (14, 2, 3, 1))[0]()
            self.pause(self.random.choice((0, 0, 0, 2, 30)))

    def pause(self, turns):
        """Some turns of the event loop, or fewer if the page is ready sooner."""
        for _ in range(turns):
            wait_for(10)
            if not self.app.window.jobs.tasks:
                break
        QApplication.processEvents()

    def note(self, *words):
        self.done.append(" ".join(map(str, [self.app.workspace and self.app.workspace.page.key, *words])))

    def move_on(self):
        if self.app.workspace and self.app.workspace.isVisible() and self.app.workspace.isEnabled():
            key = self.random.choice(self.app.workspace.pages()).key
            self.note("go to", key)
            self.app.session.show(page=key)
            self.pause(60)

    def run(self):
        if self.app.workspace and self.app.workspace.isVisible():
            self.note("run")
            QTest.mouseClick(self.app.workspace.sidebar.run_button, LEFT)

    def use_menu(self):
        window = self.app.window
        menus = menus_in(window.menuBar())
        for menu in menus:
            menu.aboutToShow.emit()
        menus += [inner for menu in menus for inner in menus_in(menu)]
        headings = [menu.menuAction() for menu in menus]
        if (workspace := window.workspace) and workspace.isVisible() and workspace.isEnabled():
            menus += [frame.menu for frame in workspace.presenter.board.frames[:2] if frame.isVisible()]
            menus += [workspace.sidebar.run_menu(run) for run in workspace.session.study.runs[-2:]]
        actions = [each for menu in menus for each in menu.actions() if each.isEnabled() and each.isVisible()]
        names = {each: each.text().replace("&", "") for each in actions if each.text() and each not in headings}
        weights = [0 if name == "Quit" else 0.25 if name.startswith(_RARE) else 1 for name in names.values()]
        (action,) = self.random.choices(list(names), weights)
        self.note("menu", names[action])
        action.trigger()

    def use_widget(self):
        window = self.app.window
        widgets = [
            each
            for each in window.findChildren(QWidget)
            if isinstance(each, _KINDS) and each.isVisible() and each.isEnabled() and each.window() is window
            # A menu that pops up would wait for a person.
            if not (isinstance(each, QToolButton) and each.menu()) and not isinstance(each.parent(), QAbstractSpinBox)
        ]
        if not widgets:
            return
        widget = self.random.choice(widgets)
        name = widget.accessibleName() or (widget.text() if isinstance(widget, QAbstractButton) else "")
        if self.random.random() < 0.1:
            self.note("key in", name, key := self.random.choice(_KEYS))
            QTest.keyClick(widget, key)
        elif isinstance(widget, QComboBox):
            self.note("choose in", name, widget.itemText(index := self.random.randrange(max(widget.count(), 1))))
            widget.setCurrentIndex(index)
            widget.activated.emit(index)
        elif isinstance(widget, QAbstractSpinBox | QLineEdit):
            self.note("type in", name, repr(text := self.random.choice(_TEXTS)))
            widget.selectAll()
            QTest.keyClick(widget, _Key.Key_Delete)
            QTest.keyClicks(widget, text)
            QTest.keyClick(widget, _Key.Key_Return)
        elif isinstance(widget, QSlider):
            self.note("slide", name, value := self.random.randint(widget.minimum(), widget.maximum()))
            widget.setValue(value)
        elif isinstance(widget, QGraphicsView):
            self.use_plot(widget.viewport(), name)
        elif isinstance(widget, QAbstractButton):
            self.note("press", name)
            widget.click()
        else:
            target = widget.viewport() if isinstance(widget, QAbstractItemView) else widget
            self.note("click", name, place := self.place(target, 0.6))
            QTest.mouseClick(target, LEFT, pos=place)

    def place(self, widget, share=1.0):
        return QPoint(*(self.random.randint(0, round(share * side)) for side in (widget.width(), widget.height())))

    def use_plot(self, viewport, name):
        gesture, place = self.random.choice(("click", "click", "double", "drag", "wheel")), self.place(viewport)
        self.note(gesture, name, place)
        if gesture == "drag" and any(task.title in ("Opening", "Saving") for task in self.app.window.jobs.tasks):
            return  # the plot may be gone before the drag ends
        QTest.mouseMove(viewport, place)
        if gesture == "drag":
            modifier = self.random.choice((_Modifier.NoModifier, _Modifier.ShiftModifier, _Modifier.ControlModifier))
            drag_between(viewport, place, self.place(viewport), modifier)
        elif gesture == "wheel":
            turn, at = QPoint(0, self.random.choice((-1200, -120, 120, 1200))), QPointF(place)
            idle = Qt.MouseButton.NoButton, _Modifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
            QApplication.sendEvent(viewport, QWheelEvent(at, viewport.mapToGlobal(at), QPoint(), turn, *idle))
        else:
            (QTest.mouseDClick if gesture == "double" else QTest.mouseClick)(viewport, LEFT, pos=place)
