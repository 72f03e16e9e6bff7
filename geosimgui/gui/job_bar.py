"""The strip at the bottom: running jobs, and the outcome of the last."""

import time

from PySide6.QtCore import QTimer, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QVBoxLayout, QWidget

from geosimgui.core.errors import InputError, describe
from geosimgui.gui.places import log_file
from geosimgui.gui.text import Text
from geosimgui.gui.workers import Jobs, Task

_SHOW_AFTER = 400  # milliseconds; shorter jobs would only flicker


class JobRow(QWidget):
    def __init__(self, task: Task, parent: QWidget) -> None:
        super().__init__(parent)
        self._title, self._stage, self._since = task.title, "", time.monotonic()
        self.label, self.bar, self.cancel = Text(task.title, wrap=False), QProgressBar(), QPushButton("Cancel")
        self.bar.setRange(0, 0)
        self.bar.setFixedWidth(260)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.label, 1)
        layout.addWidget(self.bar)
        layout.addWidget(self.cancel)
        progress = task.progress
        self.cancel.clicked.connect(lambda: progress.cancel())
        task.progressed.connect(self._progressed)

    def _progressed(self, stage: str, fraction: float) -> None:
        if stage != self._stage:
            self._stage, self._since = stage, time.monotonic()
        elapsed = time.monotonic() - self._since
        left = elapsed * (1 - fraction) / fraction if fraction > 0 and elapsed > 0.3 else None
        remaining = "" if left is None else f", {left:.0f} s left" if left < 90 else f", {left / 60:.0f} min left"
        self.label.setText(f"{self._title}: {stage.lower()}{remaining}")
        self.bar.setRange(0, 1000)
        self.bar.setValue(round(1000 * fraction))


class JobBar(QWidget):
    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self.rows: dict[Task, JobRow] = {}
        self.message, self._log, self._dismiss = Text(), QPushButton("Open log"), QPushButton("Dismiss")
        self._log.clicked.connect(lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(log_file())))
        self._dismiss.clicked.connect(lambda: self.say(""))
        self._line = QHBoxLayout()
        self._line.addWidget(self.message, 1)
        self._line.addWidget(self._log)
        self._line.addWidget(self._dismiss)
        self._line.addStrut(self._log.sizeHint().height())  # so that the plots do not jump when a job shows
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(10, 2, 10, 4)
        self._layout.addLayout(self._line)
        jobs.started.connect(self._add)
        jobs.finished.connect(self._remove)
        self.say("")

    def say(self, text: str, kind: str = "plain", log: bool = False) -> None:
        self.message.show_as(text, kind)
        self._log.setVisible(log)
        self._dismiss.setVisible(kind in ("error", "warning"))

    def mention(self, text: str) -> None:
        """Say something unless an error is still to be read."""
        if self._dismiss.isHidden():
            self.say(text)

    def report(self, error: BaseException) -> None:
        self.say(
            str(error) if isinstance(error, InputError) else describe(error), "error", not isinstance(error, InputError)
        )

    def _add(self, task: Task) -> None:
        if task.title:
            row = JobRow(task, self)
            row.hide()
            if self.rows:
                self._layout.addWidget(row)
            else:
                self._line.addWidget(row, 2)
            self.rows[task] = row
            QTimer.singleShot(_SHOW_AFTER, row, row.show)

    def _remove(self, task: Task) -> None:
        if row := self.rows.pop(task, None):
            row.hide()
            row.deleteLater()
