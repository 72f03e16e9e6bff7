"""Builds a page in the background, and shows it in a board and a form."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QTimer, Signal, SignalInstance
from PySide6.QtWidgets import QSplitter

from geosimgui.base.errors import InputError, Question
from geosimgui.base.progress import Progress
from geosimgui.gui import places
from geosimgui.gui.board import Board
from geosimgui.gui.form import Form
from geosimgui.gui.text import explain
from geosimgui.gui.workers import Jobs, Latest, Task, Work
from geosimgui.pages.fields import fields_of
from geosimgui.pages.figures import Action, Remark, Section, Sheet

_BLANK_AFTER = 200  # milliseconds for which the last page stays up while the next is built


class Presenter(QSplitter):
    changed = Signal(object)
    failed = Signal(object)
    shown = Signal()
    _glimpsed = Signal(str, object)

    def __init__(self, jobs: Jobs) -> None:
        super().__init__(childrenCollapsible=False)
        self.board, self.form = Board(jobs), Form()
        self.columns: Sequence[str] = ()
        self.units = {"value": "", "length": ""}
        self._jobs, self._latest = jobs, Latest(jobs, self)
        self._later = Latest(jobs, self)  # for the slow parts of a sheet
        self._key = ""
        self._sections: Sequence[Section] = ()
        self._sheet: Sheet | None = None  # the last that was built for this page
        self._meanwhile: Sheet | None = None  # what stands in for this page until it is first built
        self._retry: Callable[[], None] = lambda: None
        self._blank = QTimer(self, singleShot=True, interval=_BLANK_AFTER)
        self._blank.timeout.connect(lambda: self._meanwhile and self._show(self._meanwhile))
        self._glimpsed.connect(self._glimpse)
        self.addWidget(self.board)
        self.addWidget(self.form)
        self.setStretchFactor(0, 1)
        width = str(places.settings().value("form-width"))
        self.setSizes([1, int(width) if width.isdecimal() else 1])
        self.splitterMoved.connect(lambda: places.settings().setValue("form-width", self.form.width()))
        self.board.changed.connect(self.changed)
        self.form.changed.connect(self.changed)
        self.board.acted.connect(self._act)
        self.board.failed.connect(self.failed)

    def present(
        self,
        key: str,
        title: str,
        build: Callable[[Progress], Sheet],
        sections: Sequence[Section],
        urgent: bool = True,
    ) -> None:
        """`key` names the page; with the same key, what is on show stays until its successor is ready.

        What is not `urgent` lets the work under way finish, and is drawn gently.
        """
        self._sections = sections
        self._retry = lambda: self.present(key, title, build, sections)
        if key != self._key:
            self._key, self._sheet, self._meanwhile = key, None, Sheet(remarks=[Remark("Working…", "note")])
            self._later.drop()
            self._later.cancel()
            self.board.hovered.emit("")
            self._listen(False)  # what is still on show belongs to the last page
            self._blank.start()
        else:
            self.show_form()

        def watched(progress: Progress) -> Sheet:
            progress.viewer = partial(self._glimpsed.emit, key)
            return build(progress)

        work = watched if self._meanwhile else build
        self._latest.request(title, work, lambda task: self._built(key, task, urgent), urgent)

    def _glimpse(self, key: str, sheet: Sheet) -> None:
        if key == self._key and self._meanwhile:
            self._meanwhile = sheet
            if not self._blank.isActive():
                self._show(sheet)

    def _built(self, key: str, task: Task, urgent: bool) -> None:
        if key != self._key:
            return
        self._blank.stop()
        self._meanwhile = None
        self._later.drop()
        if task.cancelled:
            self._show(Sheet(remarks=[Remark("Cancelled.", "note")], actions=[Action("Try again", "Build this page.")]))
        elif task.error is None:
            self._sheet = task.result
            self._show(task.result, gently=not urgent)
            self.form.show_error(None)
            self._complete(task.result)
        else:
            self._explain(task.error)
        self.shown.emit()

    def _complete(self, sheet: Sheet) -> None:
        """An edit lets the slow work go on, as the next sheet will need it too."""

        def ended(task: Task) -> None:
            if self._sheet is not sheet or self.board.sheet is not sheet or task.cancelled:
                return
            if task.error:
                self.failed.emit(task.error)
            else:
                self._sheet = replace(task.result, length_unit=sheet.length_unit)
                self._show(self._sheet)

        if sheet.fuller:
            self._later.request("Comparing", sheet.fuller, ended, supersede=False)

    def _explain(self, error: Exception) -> None:
        answers = []
        if isinstance(error, Question):
            answers = [
                Action(label, "", {f"{error.field}.{key}".lstrip("."): value for key, value in answer.items()})
                for label, answer in error.answers.items()
            ]
        self._show(Sheet(remarks=[Remark(explain(error), "error")], actions=answers))
        if isinstance(error, InputError):
            self.form.show_error(error)
        else:
            self.failed.emit(error)

    def _show(self, sheet: Sheet, gently: bool = False) -> None:
        self._listen(True)
        self.board.show_sheet(sheet, gently)
        self.show_form()

    def _listen(self, enabled: bool) -> None:
        """Disabling the widgets instead would make them flicker."""
        for widget in (self.board, self.form):
            widget.blockSignals(not enabled)

    def show_form(self) -> None:
        sheet = self._sheet or Sheet()
        sections = [*sheet.sections, *self._sections]
        self.form.show_groups(
            [(each, list(fields_of(each, sheet.hints, self.columns, self.units))) for each in sections]
        )

    def _act(self, action: Action) -> None:
        if action.change is not None:
            self.changed.emit(action.change)
        elif action.work:
            self._start(action.label, action.work, self.changed)
        elif action.table or action.saving:
            self.board.exported.emit(action.table or action.saving)
        elif export := action.export:
            self._start("Gathering", lambda _: export(), self.board.exported)
        elif action.gather:
            self._start("Gathering", action.gather, self.board.exported)
        elif with_file := action.with_file:
            if path := places.ask_to_open(self.window(), action.label.rstrip("…")):
                self._start("Reading", lambda _: with_file(path), self.changed)
        else:
            self._retry()

    def _start(self, title: str, work: Work, outcome: SignalInstance) -> None:
        def ended(task: Task) -> None:
            if task.error:
                self.failed.emit(task.error)
            elif not task.cancelled:
                outcome.emit(task.result)

        self._jobs.start(title, work, ended, self)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.board.retheme()
            self.show_form()
        super().changeEvent(event)
