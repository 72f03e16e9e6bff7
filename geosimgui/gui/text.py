"""Labels that show text as text, and the colours that go with the theme."""

import html
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QGuiApplication, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QLabel, QPushButton, QSizePolicy

from geosimgui.base.errors import InputError, Question, describe

# In a dark theme Qt's own empty tick box cannot be seen.
EMPTY_BOX = "*::indicator:unchecked { border: 1px solid #80868b; border-radius: 2px; width: 12px; height: 12px }"
_ON_PAPER = ContextVar("on_paper", default=False)
SIGNS = {"good": "✓ ", "warning": "⚠ ", "error": "⚠ "}
_TINTS = {"good": ("#17703f", "#6fd39a"), "warning": ("#9a5700", "#f0b452"), "error": ("#b3261e", "#ff8f85")}


@contextmanager
def on_paper() -> Iterator[None]:
    """Black on white inside, whatever the theme."""
    token = _ON_PAPER.set(True)
    try:
        yield
    finally:
        _ON_PAPER.reset(token)


def is_on_paper() -> bool:
    return _ON_PAPER.get()


def is_dark() -> bool:
    return not _ON_PAPER.get() and QGuiApplication.palette().color(QPalette.ColorRole.Window).lightness() < 128


def colour(name: str) -> QColor:
    """A colour by its code, or by its role: ink, faint, note, paper, or the kind of a remark."""
    palette = QGuiApplication.palette()
    if name in _TINTS:
        return QColor(_TINTS[name][is_dark()])
    if name in ("faint", "note"):
        return QColor({"faint": ("#9aa0a6", "#80868b"), "note": ("#5a6066", "#aab0b6")}[name][is_dark()])
    roles = {"ink": QPalette.ColorRole.Text, "plain": QPalette.ColorRole.WindowText, "paper": QPalette.ColorRole.Base}
    if name in roles and _ON_PAPER.get():
        return QColor("white" if name == "paper" else "black")
    return palette.color(roles[name]) if name in roles else QColor(name)


def tip(text: str) -> str:
    """Text for a tooltip, which Qt would otherwise neither wrap nor keep from being read as markup."""
    return f"<p>{html.escape(text)}</p>" if text else ""


def sentence(message: str) -> str:
    """A message with a capital, unless it starts with a file's name."""
    return message if "." in message.partition(" ")[0] else message[:1].upper() + message[1:]


def explain(error: BaseException) -> str:
    """For the window, where a recipe's keys would mean nothing."""
    if isinstance(error, Question):
        return sentence(error.doubt)
    return sentence(str(error) if isinstance(error, InputError) else describe(error))


def button_text(text: str) -> str:
    return text.replace("&", "&&")


def make_prominent(button: QPushButton) -> None:
    """For the one button that leads on."""
    button.setAutoDefault(True)
    button.setStyleSheet(
        "QPushButton:enabled { background: #2a7ab8; color: white; border: 2px solid #2a7ab8; border-radius: 4px;"
        " font-weight: bold } QPushButton:focus { border-color: #9fd0f5 } QPushButton:pressed { background: #1d5a8a }"
    )


class Text(QLabel):
    def __init__(self, text: str = "", kind: str = "plain", bold: bool = False, wrap: bool = True) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        self.setMinimumWidth(1)
        if not wrap:
            self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        if bold:
            font = self.font()
            font.setWeight(QFont.Weight.DemiBold)
            self.setFont(font)
        self.kind = ""
        self.show_as(text, kind)

    def show_as(self, text: str, kind: str) -> None:
        self.setText(SIGNS.get(kind, "") + text if text else "")
        if kind != self.kind:
            self.kind = kind
            self.tint()

    def paintEvent(self, event: QPaintEvent) -> None:
        """A single line that does not fit ends in dots."""
        if self.wordWrap() or self.fontMetrics().horizontalAdvance(self.text()) <= self.width():
            super().paintEvent(event)
            return
        with QPainter(self) as painter:
            shortened = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, shortened)

    def tint(self) -> None:
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.WindowText, colour(self.kind))
        palette.setColor(QPalette.ColorRole.Text, colour(self.kind))
        palette.setColor(QPalette.ColorRole.ButtonText, colour(self.kind))
        self.setPalette(palette)
