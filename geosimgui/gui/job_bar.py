"""The strip at the bottom: running jobs, and the outcome of the last."""

import time
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QVBoxLayout, QWidget

from geosimgui.base.errors import InputError
from geosimgui.gui.places import log_file
from geosimgui.gui.text import Text, explain, tip
from geosimgui.gui.workers import Jobs, Task

_SHOW_AFTER = 400  # milliseconds; shorter jobs would only flicker
_READOUT_STAYS = 8000  # milliseconds
_LONGEST = 600  # characters of a message; the rest is in its tooltip


class JobRow(QWidget):
    def __init__(self, task: Task, parent: QWidget) -> None:
        super().__init__(parent)
        self._title, self._stage, self._since = task.title, "", time.monotonic()
        self.label = Text(task.title, wrap=False)
        self.bar = QProgressBar()
        self.cancel = QPushButton("Cancel")
        self.bar.setRange(0, 0)
        self.bar.setAccessibleName(task.title)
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
        self.message, self.readout, self._file = Text(), Text(wrap=False), Path()
        self.open_button, self._dismiss = QPushButton(), QPushButton("Dismiss")
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.open_button.clicked.connect(lambda: self._open(self._file))
        self._fade = QTimer(self, singleShot=True, interval=_READOUT_STAYS)
        self._fade.timeout.connect(self.readout.clear)
        self._dismiss.clicked.connect(lambda: self.say(""))
        self._line = QHBoxLayout()
        self._line.addWidget(self.message, 1)
        self._line.addWidget(self.readout)
        self._line.addWidget(self.open_button)
        self._line.addWidget(self._dismiss)
        self._line.addStrut(self._dismiss.sizeHint().height())  # so that the plots do not jump when a job shows
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(10, 2, 10, 4)
        self._layout.addLayout(self._line)
        jobs.started.connect(self._add)
        jobs.finished.connect(self._remove)
        self.say("")

    def say(self, text: str, kind: str = "plain") -> None:
        self.message.show_as(text[:_LONGEST] + "…" * (len(text) > _LONGEST), kind)
        self.message.setToolTip(tip(text) if len(text) > _LONGEST else "")
        self.open_button.hide()
        self._dismiss.setVisible(kind in ("error", "warning"))

    def show_readout(self, text: str) -> None:
        """What lies under the cursor. It has its own place, so that it wipes out no message."""
        self.readout.setText(text)
        self._fade.start()

    def _offer(self, label: str, file: Path) -> None:
        self._file = file
        self.open_button.setText(label)
        self.open_button.show()

    def _open(self, file: Path) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(file)):
            self.say(f"No program here opens {file}.", "warning")

    def open_log(self) -> None:
        log_file().touch()
        self._open(log_file())

    def announce(self, files: list[Path], notes: list[str]) -> None:
        """Say what was written, and offer to open a report or the folder of anything else."""
        others = f" and {len(files) - 1:,} more file{'s' * (len(files) > 2)}" if files[1:] else ""
        self.say(" ".join([f"Wrote {files[0]}{others}.", *notes]))
        readable = files[0].suffix.lower() in (".pdf", ".html", ".htm")
        self._offer("Open it" if readable else "Open the folder", files[0] if readable else files[0].parent)

    def mention(self, text: str) -> None:
        """Say something unless an error is still to be read."""
        if self._dismiss.isHidden():
            self.say(text)

    def report(self, error: BaseException) -> None:
        self.say(explain(error), "error")
        if not isinstance(error, InputError):
            self._offer("Open the log", log_file())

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
