"""The order of the Tab key. Qt's is the order in which widgets were made, and pages reuse theirs."""

from collections.abc import Iterator

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QScrollArea, QSplitter, QWidget


def _in_layout(layout: QLayout) -> Iterator[QWidget]:
    for item in filter(None, map(layout.itemAt, range(layout.count()))):
        if widget := item.widget():
            yield from tab_stops(widget)
        elif inner := item.layout():
            yield from _in_layout(inner)


def tab_stops(widget: QWidget) -> Iterator[QWidget]:
    """In the order of the layouts: left to right, and top to bottom."""
    if not (widget.isVisible() and widget.isEnabled()):
        return
    if isinstance(widget, QScrollArea):
        yield from tab_stops(body) if (body := widget.widget()) else ()
    elif isinstance(widget, QSplitter):
        for part in filter(None, map(widget.widget, range(widget.count()))):
            yield from tab_stops(part)
    elif widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value:
        yield widget
    elif layout := widget.layout():
        yield from _in_layout(layout)


def move_focus(root: QWidget, forward: bool) -> bool:
    stops, current = list(tab_stops(root)), root.window().focusWidget()
    if not forward:
        stops.reverse()
    here = next((index for index, stop in enumerate(stops) if current and stop.isAncestorOf(current)), -1)
    if stops:
        reason = Qt.FocusReason.TabFocusReason if forward else Qt.FocusReason.BacktabFocusReason
        stops[(here + 1) % len(stops)].setFocus(reason)
    return bool(stops)
