"""The menus, declared in one table."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu

if TYPE_CHECKING:
    from geosimgui.gui.window import MainWindow

_Key = QKeySequence.StandardKey


def _always(_: Any) -> bool:
    return True


def _in_study(window: Any) -> bool:
    return window.workspace is not None and window.importer is None


def _has_run(window: Any) -> bool:
    return _in_study(window) and window.workspace.sidebar.export_button.isEnabled()


class Entry(NamedTuple):
    menu: str
    text: str
    act: Callable[[Any], object]
    shortcut: _Key | str = ""
    enabled: Callable[[Any], object] = _in_study


def _step(number: int, name: str) -> Entry:
    return Entry("&View", name, lambda window: window.workspace.go_to_step(name), f"Ctrl+{number}")


ENTRIES = (
    Entry("&File", "&Open…", lambda window: window.browse(), _Key.Open, _always),
    Entry("&File", "Open a s&tudy…", lambda window: window.browse_studies(), "Ctrl+Shift+O", _always),
    Entry("&File", "&Save study", lambda window: window.save(), _Key.Save),
    Entry("&File", "Save study &as…", lambda window: window.save_as(), "Ctrl+Shift+S"),
    Entry("&File", "Save the &recipe…", lambda window: window.workspace.save_recipe()),
    Entry("&File", "&Export realizations…", lambda window: window.workspace.export_run(), "Ctrl+E", _has_run),
    Entry("&File", "&Close study", lambda window: window.close_study(), "Ctrl+W"),
    Entry("&File", "&Quit", lambda window: window.close(), "Ctrl+Q", _always),
    Entry(
        "&Edit",
        "&Undo",
        lambda w: w.workspace.session.undo(),
        _Key.Undo,
        lambda w: _in_study(w) and w.workspace.session.past,
    ),
    Entry(
        "&Edit",
        "&Redo",
        lambda w: w.workspace.session.redo(),
        _Key.Redo,
        lambda w: _in_study(w) and w.workspace.session.future,
    ),
    *(
        _step(number, name)
        for number, name in enumerate(("Data", "Variogram", "Method", "Results", "Covariance check"), 1)
    ),
    Entry("&Run", "&Run", lambda window: window.workspace.run(), "Ctrl+R"),
    Entry("&Run", "&Where to run…", lambda window: window.workspace.choose_scheduler()),
    Entry("&Help", "&Manual", lambda window: window.show_manual(), _Key.HelpContents, _always),
)


def build_menus(window: "MainWindow") -> Callable[[], None]:
    """Returns the function that enables the entries which apply."""
    menus: dict[str, QMenu] = {name: window.menuBar().addMenu(name) for name in dict.fromkeys(e.menu for e in ENTRIES)}
    actions = []
    for entry in ENTRIES:
        action = menus[entry.menu].addAction(entry.text)
        action.setShortcut(QKeySequence(entry.shortcut))
        action.triggered.connect(lambda _=False, entry=entry: entry.act(window))
        actions.append(action)

    def update() -> None:
        for entry, action in zip(ENTRIES, actions, strict=True):
            action.setEnabled(bool(entry.enabled(window)))

    return update
