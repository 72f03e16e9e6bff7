"""What all figures share: a title and a menu."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QMenu, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from geosimgui.base.errors import InputError
from geosimgui.gui.text import Text, tip
from geosimgui.pages.figures import Change


class Frame(QWidget):
    changed = Signal(object)
    hovered = Signal(str)
    exported = Signal(object)
    failed = Signal(object)

    def __init__(self, body: QWidget) -> None:
        super().__init__()
        self.figure: Any = None
        self.length_unit = ""
        self._body = body
        self.title = Text(bold=True, wrap=False)
        self.menu = QMenu(self)
        button = QToolButton(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setText("⋯")
        button.setMenu(self.menu)
        button.setStyleSheet("QToolButton::menu-indicator { image: none }")
        button.setToolTip("Save this figure")
        button.setAccessibleName("Save this figure")
        button.setFixedHeight(self.fontMetrics().height() + 4)
        self.style_button = QToolButton(autoRaise=True)
        self.style_button.setText("Style")
        self.style_button.setToolTip("Colours, classes, contours, scale bar, outlines and names")
        self.style_button.setFixedHeight(button.maximumHeight())
        self.style_button.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the keyboard has the menu's entry
        self.style_button.clicked.connect(self._restyle)
        self._style_entry = self.menu.addAction("Style", self._restyle)
        heading = QHBoxLayout()
        heading.setContentsMargins(6, 0, 0, 0)
        heading.addWidget(self.title, 1)
        heading.addWidget(self.style_button)
        heading.addWidget(button)
        self.style_button.hide()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(heading)
        layout.addWidget(body, 1)
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        policy.setRetainSizeWhenHidden(True)  # it has its place before it is filled
        self.setSizePolicy(policy)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(lambda place: self.menu.popup(self.mapToGlobal(place)))

    def show_figure(self, figure: Any, length_unit: str) -> None:
        previous, self.figure, self.length_unit = self.figure, figure, length_unit
        self.title.setText(figure.title)
        self.title.setToolTip(tip(figure.title))
        self._body.setAccessibleName(figure.title)
        for each in (self.style_button, self._style_entry):
            each.setVisible(getattr(figure, "restyle", None) is not None)
        self.draw(previous)

    def _restyle(self) -> None:
        self.changed.emit(getattr(self.figure, "restyle", None) or {})

    def respond(self, callback: Callable[..., Change], *arguments: Any) -> None:
        """Pass on the change that one of the figure's callbacks makes of a click or a drag, or why it makes none."""
        try:
            change = callback(*arguments)
        except InputError as error:
            self.failed.emit(error)
        else:
            self.changed.emit(change)

    def forget_view(self) -> None:
        """Called when the widget goes to another page."""

    def put_aside(self) -> None:
        """Let go of the cells' values, while the widget is spare."""
        if getattr(self.figure, "values", None) is not None:
            self.figure = replace(self.figure, values=None)

    def draw(self, previous: Any) -> None:
        raise NotImplementedError
