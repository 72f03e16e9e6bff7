"""The order of the Tab key. Qt's is the order in which widgets were made, and pages reuse theirs."""

import functools
from collections.abc import Iterator

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGraphicsView, QScrollArea, QWidget


def _reading_order(first: QWidget, second: QWidget) -> int:
    one, other = first.geometry(), second.geometry()
    side_by_side = one.top() < other.bottom() and other.top() < one.bottom()
    return one.left() - other.left() if side_by_side else one.top() - other.top()


def tab_stops(widget: QWidget) -> Iterator[QWidget]:
    """By place on screen. Walking the layouts would be simpler, but PySide's wrappers of their items go stale."""
    if not (widget.isVisible() and widget.isEnabled()) or widget.isWindow():
        return
    if widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value and not isinstance(widget, QScrollArea):
        yield widget
        return
    if isinstance(widget, QGraphicsView):  # its viewport would take the focus for it
        return
    children = widget.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly)
    for child in sorted(filter(QWidget.isVisible, children), key=functools.cmp_to_key(_reading_order)):
        yield from tab_stops(child)


def move_focus(root: QWidget, forward: bool) -> bool:
    stops, current = list(tab_stops(root)), root.window().focusWidget()
    if not forward:
        stops.reverse()
    here = next((index for index, stop in enumerate(stops) if current and stop.isAncestorOf(current)), -1)
    if stops:
        reason = Qt.FocusReason.TabFocusReason if forward else Qt.FocusReason.BacktabFocusReason
        stops[(here + 1) % len(stops)].setFocus(reason)
    return bool(stops)
