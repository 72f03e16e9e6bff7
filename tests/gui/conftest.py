import threading

import pytest
from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QApplication

from geosimgui.gui import places
from geosimgui.gui.window import MainWindow
from tests.gui.driver import Driver


@pytest.fixture
def dialogs(monkeypatch):
    """Answers to the system's dialogs, in order. With none left, a question is answered by Discard."""
    answers = []
    for name in ("ask_to_open", "ask_for_folder", "ask_to_save"):
        monkeypatch.setattr(places, name, lambda *_: answers.pop(0) if answers else None)
    monkeypatch.setattr(places, "choose", lambda *_: answers.pop(0) if answers else "Discard")
    monkeypatch.setattr(places, "accepted", lambda _: True)
    return answers


@pytest.fixture
def app(qtbot, dialogs, tmp_path, monkeypatch):
    for name in ("user_config_path", "user_data_path", "user_log_path"):
        monkeypatch.setattr(places.platformdirs, name, lambda *_, **__: tmp_path / "home")
    (tmp_path / "home").mkdir()
    window = MainWindow()
    window.resize(1366, 730)
    window.show()
    yield Driver(window, qtbot.waitUntil)
    dialogs.clear()
    assert window.close() and not window.jobs.tasks
    window.deleteLater()
    QApplication.setPalette(QPalette())
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("geosimgui")]
