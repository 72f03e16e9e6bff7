"""Light or dark: the system's choice, unless the user has made another. Many Linux desktops tell Qt none."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from geosimgui.gui import places

THEMES = {"system": "As the &system", "light": "&Light", "dark": "&Dark"}
_Role = QPalette.ColorRole
# Each role's colour in the light theme and in the dark one.
_COLOURS = {
    (_Role.Base, _Role.ToolTipBase): ("#ffffff", "#1e2023"),
    (_Role.AlternateBase,): ("#f7f7f7", "#26292d"),
    (_Role.Text, _Role.WindowText, _Role.ButtonText, _Role.ToolTipText): ("#000000", "#e8eaed"),
    (_Role.PlaceholderText,): ("#70757a", "#9aa0a6"),
    (_Role.Highlight, _Role.Accent): ("#2a7ab8", "#2f74ad"),
    (_Role.HighlightedText,): ("#ffffff", "#ffffff"),
    (_Role.Link, _Role.LinkVisited): ("#1a5fb4", "#8ab4f8"),
}


def _palette(dark: bool) -> QPalette:
    palette = QPalette(QColor("#32353a"), QColor("#303338")) if dark else QPalette(QColor("#efefef"), QColor("#efefef"))
    for roles, colours in _COLOURS.items():
        for role in roles:
            palette.setColor(role, QColor(colours[dark]))
    for role in (_Role.Text, _Role.WindowText, _Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#7d8288" if dark else "#a0a0a0"))
    return palette


def chosen_theme() -> str:
    name = str(places.settings().value("theme"))
    return name if name in THEMES else "system"


def choose_theme(name: str) -> None:
    places.settings().setValue("theme", name)
    apply_theme()


def apply_theme() -> None:
    name = chosen_theme()
    schemes = {"system": Qt.ColorScheme.Unknown, "light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}
    QGuiApplication.styleHints().setColorScheme(schemes[name])  # for the title bar and the system's dialogs
    QApplication.setPalette(QPalette() if name == "system" else _palette(name == "dark"))
