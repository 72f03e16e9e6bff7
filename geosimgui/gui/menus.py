"""The menus, declared in one table."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtGui import QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from geosimgui.gui import places, theme
from geosimgui.gui.text import button_text

_Key = QKeySequence.StandardKey


def _always(_: Any) -> bool:
    return True


def _in_study(window: Any) -> bool:
    return window.workspace is not None and window.workspace.isEnabled() and window.importer is None


class Entry(NamedTuple):
    text: str
    act: Callable[[Any], object]
    shortcut: _Key | str = ""
    enabled: Callable[[Any], object] = _in_study


def _of_workspace(
    text: str, act: Callable[[Any], object], shortcut: _Key | str = "", enabled: Callable[[Any], object] = _always
) -> Entry:
    return Entry(
        text,
        lambda window: act(window.workspace),
        shortcut,
        lambda window: _in_study(window) and enabled(window.workspace),
    )


def _has_run(workspace: Any) -> bool:
    return bool(workspace.session.run and workspace.session.run.count)


def _step(number: int, text: str) -> Entry:
    step = text.replace("&", "")
    return _of_workspace(text, lambda w: w.go_to_step(step), f"Ctrl+{number}", lambda w: step in w.steps)


def _recent(window: Any, menu: QMenu) -> None:
    recent = menu.addMenu("Open re&cent")

    def fill() -> None:
        recent.clear()
        for folder in places.recent_studies():
            recent.addAction(button_text(folder.stem), partial(window.open, folder))
        recent.setEnabled(not recent.isEmpty())

    menu.aboutToShow.connect(fill)


def _themes(_: Any, menu: QMenu) -> None:
    themes = menu.addMenu("&Theme")
    group = QActionGroup(themes)
    for name, text in theme.THEMES.items():
        action = group.addAction(themes.addAction(text, partial(theme.choose_theme, name)))
        action.setCheckable(True)
        action.setChecked(name == theme.chosen_theme())


# None is a separator, and a function adds a submenu.
MENUS: dict[str, tuple[Entry | Callable[[Any, QMenu], None] | None, ...]] = {
    "&File": (
        Entry("&New study without samples", lambda window: window.open(None), _Key.New, _always),
        Entry("&Open…", lambda window: window.browse(), _Key.Open, _always),
        Entry("Open a s&tudy…", lambda window: window.browse_studies(), "Ctrl+Shift+O", _always),
        _recent,
        None,
        Entry("&Save study", lambda window: window.save(), _Key.Save),
        Entry("Save study &as…", lambda window: window.save_as(), "Ctrl+Shift+S"),
        _of_workspace("Save the &recipe…", lambda w: w.outputs.save_recipe(w.session)),
        None,
        _of_workspace("&Export realizations…", lambda w: w.outputs.export_run(w.session), "Ctrl+E", _has_run),
        _of_workspace("Write a re&port…", lambda w: w.outputs.write_report(w.session), "Ctrl+P", _has_run),
        None,
        Entry("C&lose study", lambda window: window.close_study(), "Ctrl+W"),
        Entry("&Quit", lambda window: window.close(), "Ctrl+Q", _always),
    ),
    "&Edit": (
        _of_workspace("&Undo", lambda w: w.session.undo(), _Key.Undo, lambda w: w.session.past),
        _of_workspace("&Redo", lambda w: w.session.redo(), _Key.Redo, lambda w: w.session.future),
    ),
    "&View": (
        *(
            _step(n, text)
            for n, text in enumerate(("&Data", "&Variogram", "&Method", "&Results", "&Covariance check"), 1)
        ),
        None,
        _of_workspace("&Next page", lambda w: w.turn_page(1), "Ctrl+PgDown"),
        _of_workspace("&Previous page", lambda w: w.turn_page(-1), "Ctrl+PgUp"),
        None,
        _themes,
    ),
    "&Run": (
        _of_workspace("&Run", lambda w: w.run(), "Ctrl+R", lambda w: w.sidebar.run_button.isEnabled()),
        _of_workspace(
            "&Cancel the run", lambda w: w.session.task.progress.cancel(), "Ctrl+.", lambda w: w.session.task
        ),
        None,
        _of_workspace("&Where to run…", lambda w: w.choose_scheduler()),
    ),
    "&Help": (
        Entry("&Help on this page", lambda window: window.show_manual(), "F1", _always),
        Entry("&Tutorial", lambda window: window.show_manual("tutorial"), "", _always),
        None,
        Entry("Open the &log", lambda window: window.job_bar.open_log(), "", _always),
        Entry("&About GeoSimGUI", lambda window: window.show_about(), "", _always),
    ),
}


def build_menus(window: Any) -> Callable[[], None]:
    """Returns the function that enables the entries which apply."""
    actions = []
    for title, entries in MENUS.items():
        menu = window.menuBar().addMenu(title)
        for entry in entries:
            if entry is None:
                menu.addSeparator()
            elif isinstance(entry, Entry):
                action = menu.addAction(entry.text, partial(entry.act, window))
                keys = entry.shortcut
                action.setShortcuts(QKeySequence.keyBindings(keys) if isinstance(keys, _Key) else [QKeySequence(keys)])
                actions.append((action, entry))
            else:
                entry(window, menu)

    def update() -> None:
        for action, entry in actions:
            action.setEnabled(bool(entry.enabled(window)))

    return update
