"""Background work: a thread gets a frozen request and answers by signals."""

import gc
import os
import sys
import time
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QThread, QTimer, Signal
from shiboken6 import isValid

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Cancelled, Progress
from geosimgui.gui.log import logger

Work = Callable[[Progress], Any]
Ended = Callable[["Task"], None]

_REPORT_EVERY = 0.05  # seconds
_NICENESS = 10  # the window's thread goes first when every core is busy
_PATIENCE = 250  # milliseconds that outdated work may go on, so that a drag still shows results


class Task(QThread):
    """When it has ended, exactly one of `result`, `error` and `cancelled` says how."""

    progressed = Signal(str, float)

    def __init__(self, title: str, work: Work, ended: Ended, parent: QObject) -> None:
        super().__init__(parent)
        self.title, self.ended, self._work = title, ended, work
        self.result: Any = None
        self.error: Exception | None = None
        self.cancelled = False
        self.progress = Progress(self._report)
        self._reported = 0.0

    def _report(self, stage: str, fraction: float) -> None:
        if (now := time.monotonic()) - self._reported > _REPORT_EVERY or not fraction:
            self._reported = now
            self.progressed.emit(stage, fraction)

    def run(self) -> None:
        if sys.platform == "linux":  # where Qt's priorities do nothing. The threads that this one starts inherit it.
            os.nice(_NICENESS)
        try:
            self.result = self._work(self.progress)
        except Cancelled:
            self.cancelled = True
        except Exception as error:
            if not isinstance(error, InputError):
                logger.exception("%s failed", self.title)
            self.error = error.with_traceback(None)

    def let_go(self) -> None:
        """Of the work and its result, whose maps would otherwise last until cycles are next collected."""
        self.result = None
        del self._work


class Jobs(QObject):
    """Owns every task, so that none outlives the window."""

    started = Signal(object)
    finished = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.tasks: list[Task] = []
        # Python collects cycles in whichever thread allocates, and a widget destroyed outside this one crashes Qt.
        gc.disable()
        self._collector = QTimer(self, interval=1000)
        self._collector.timeout.connect(self._collect)
        self._collector.start()

    def _collect(self) -> None:
        _, middle, old = gc.get_count()
        gc.collect(2 if old > 10 and not self.tasks else 1 if middle > 10 else 0)

    def start(self, title: str, work: Work, ended: Ended = lambda _: None, owner: QObject | None = None) -> Task:
        """A task with no title is not shown. One whose `owner` has been deleted meanwhile ends unheard."""
        task = Task(title, work, lambda done: ended(done) if isValid(owner or self) else None, self)
        task.finished.connect(self._end)
        self.tasks.append(task)
        self.started.emit(task)
        task.start(QThread.Priority.LowPriority)
        return task

    def _end(self) -> None:
        task = self.sender()
        if isinstance(task, Task) and task in self.tasks:
            self._release(task)
            task.ended(task)
            task.let_go()

    def _release(self, task: Task) -> None:
        task.wait()
        self.tasks.remove(task)
        self.finished.emit(task)
        task.deleteLater()

    def stop_all(self, spare: Task | None = None) -> None:
        """Cancel every task and wait for it. Their results are dropped."""
        doomed = [task for task in self.tasks if task is not spare]
        for task in doomed:
            task.progress.cancel()
        for task in doomed:
            self._release(task)

    def close(self) -> None:
        self.stop_all()
        self._collector.stop()
        gc.enable()


class Latest(QObject):
    """Runs one request at a time. A newer one replaces any that waits, and soon cancels the one under way."""

    def __init__(self, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self._jobs = jobs
        self._task: Task | None = None
        self._waiting: tuple[str, Work, Ended] | None = None
        self._impatience = QTimer(self, singleShot=True, interval=_PATIENCE)
        self._impatience.timeout.connect(self.cancel)

    @property
    def busy(self) -> bool:
        return self._task in self._jobs.tasks

    def request(self, title: str, work: Work, ended: Ended, supersede: bool = True) -> None:
        self._waiting = title, work, ended
        if not self.busy:
            self._next()
        elif supersede and not self._impatience.isActive():
            self._impatience.start()

    def cancel(self) -> None:
        """The request under way."""
        if self._task:
            self._task.progress.cancel()

    def drop(self) -> None:
        """The request that waits."""
        self._waiting = None

    def _next(self) -> None:
        self._impatience.stop()
        request, self._waiting, self._task = self._waiting, None, None
        if request is None:
            return
        title, work, ended = request

        def end(task: Task) -> None:
            outdated = self._waiting is not None
            self._next()
            if not (outdated and (task.cancelled or task.error)):
                ended(task)

        self._task = self._jobs.start(title, work, end, self)
