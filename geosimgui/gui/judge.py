"""Checks the chosen run in the background, so that its tick does not depend on which pages were opened."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from geosimgui.base.errors import InputError
from geosimgui.gui.session import Session
from geosimgui.gui.sidebar import Standing
from geosimgui.gui.workers import Jobs, Latest, Task
from geosimgui.pages.page import Context, context_for
from geosimgui.pages.results import realizations
from geosimgui.pages.results.run_verdicts import run_warnings

_CHECKING = Standing("○", "Being checked")


class Judge(QObject):
    judged = Signal()
    failed = Signal(object)

    def __init__(self, session: Session, jobs: Jobs) -> None:
        super().__init__(session)
        self._session, self._latest = session, Latest(jobs, self)
        self._asked: Context | None = None
        self._found: Standing | None = None
        self._blames = set[str]()

    def forget(self) -> None:
        self._asked = None

    def standing(self) -> Standing | None:
        """Of Results, or None if it has earned its tick. What is not known yet is asked for."""
        session, run = self._session, self._session.run
        if run is None or not run.count or run is session.running:
            self.forget()
            return Standing("○", "Not checked yet") if session.study.runs else None
        stopped = self._found is _CHECKING and not self._latest.busy  # with all other jobs
        if stopped or self._asked is None or (self._asked.run, self._asked.count) != (run, run.count):
            self._asked = context = context_for(realizations.PAGE, session.recipe, {}, run, ())
            self._found, self._blames = _CHECKING, set()
            self._latest.request("", partial(run_warnings, context), partial(self._ended, context))
        return self._found

    def blames(self) -> set[str]:
        """The other steps that a failed check points to, while the settings are still those of the run."""
        return self._blames if self._asked and self._asked.recipe.same_job(self._session.recipe) else set()

    def _ended(self, context: Context, task: Task) -> None:
        if context is not self._asked:
            return
        if task.result is None:
            self._found = Standing("○", "Not checked", str(task.error or ""))
            if task.error and not isinstance(task.error, InputError):
                self.failed.emit(task.error)
        else:
            failed, doubts = task.result
            why = "\n".join(each.text for each in failed + doubts)
            self._found = Standing("⚠", "A check failed" if failed else "Has a warning", why) if why else None
            self._blames = {step for each in failed for step in each.blames}
        self.judged.emit()
