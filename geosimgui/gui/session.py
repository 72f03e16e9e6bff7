"""An open study as the window sees it: the recipe and its history, the view settings, and the runs."""

import time
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from geosimgui.gui import places
from geosimgui.gui.workers import Jobs, Latest, Task
from geosimgui.pages.figures import Change
from geosimgui.pages.page import Page, apply_change
from geosimgui.recipe.recipe import Recipe
from geosimgui.runs.runner import fill_run
from geosimgui.storage.run import Run
from geosimgui.storage.study import Study

_ONE_GESTURE = 0.8  # seconds within which edits of the same keys undo together


class Session(QObject):
    changed = Signal()
    mended = Signal()  # what a page said of a damaged run no longer holds
    failed = Signal(object)
    said = Signal(str)

    def __init__(self, study: Study, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self.study, self._jobs = study, jobs
        self.recipe: Recipe = study.recipe
        self.view: dict[str, Any] = dict(study.view)
        self.past: list[Recipe] = []
        self.future: list[Recipe] = []
        self.running: Run | None = None
        self.task: Task | None = None
        self._mending = False
        self._last_edit: tuple[set[str], float] = (set(), 0.0)
        self._saver = Latest(jobs, self)
        self._autosave = QTimer(self, singleShot=True, interval=500)
        self._autosave.timeout.connect(self._save_in_background)
        self._watch = QTimer(self, interval=150)
        self._watch.timeout.connect(self.changed)

    @property
    def unsaved(self) -> bool:
        return self.study.folder.parent == places.unsaved_folder()

    @property
    def name(self) -> str:
        """An unsaved study's folder ends with the date and the time."""
        return self.study.folder.stem.rsplit(" ", 2)[0] if self.unsaved else self.study.folder.stem

    @property
    def run(self) -> Run | None:
        """The run on show."""
        runs = self.study.runs
        return next((run for run in runs if run.number == self.view.get("run")), runs[-1] if runs else None)

    def apply(self, change: Change, page: Page) -> None:
        """Raises InputError, and changes nothing, if the result would not be valid."""
        recipe, view = apply_change(change, self.recipe, self.view, page)
        if recipe != self.recipe:
            recipe = self.study.adopt(recipe)
            keys, then = self._last_edit
            if keys != set(change) or time.monotonic() - then > _ONE_GESTURE:
                self.past.append(self.recipe)
            self._last_edit, self.future = (set(change), time.monotonic()), []
        self._become(recipe, view)

    def show(self, **view: Any) -> None:
        self._become(self.recipe, self.view | view)

    def restore(self, run: Run) -> None:
        self.past.append(self.recipe)
        self._become(run.recipe.model_copy(update=self.recipe.questions()), self.view)

    def undo(self) -> None:
        self._travel(self.past, self.future)

    def redo(self) -> None:
        self._travel(self.future, self.past)

    def _travel(self, source: list[Recipe], target: list[Recipe]) -> None:
        if source:
            target.append(self.recipe)
            self._last_edit = (set(), 0.0)
            self._become(source.pop(), self.view)

    def _become(self, recipe: Recipe, view: dict[str, Any]) -> None:
        self.recipe, self.view = recipe, view
        self._autosave.start()
        self.changed.emit()

    def _save_in_background(self) -> None:
        study, recipe, view = self.study, self.recipe, self.view
        self._saver.request("", lambda _: study.save(recipe, view), self._saved, supersede=False)

    def _saved(self, task: Task) -> None:
        if task.error:
            self.failed.emit(task.error)

    def save(self) -> None:
        """Call it with no job running."""
        self._autosave.stop()
        self._watch.stop()
        self.running = self.task = None
        self.study.save(self.recipe, self.view)

    def start_run(self, run: Run | None = None) -> None:
        """Draw what a run still lacks; by default the run of the current recipe."""
        self.running = run = run or self.study.run_for(self.recipe)
        self._mending = run.found_damaged
        self.task = self._jobs.start(run.title, partial(fill_run, run, scheduler=places.scheduler()), self._run_ended)
        self._watch.start()
        self.show(run=run.number, realization=None)

    def _run_ended(self, task: Task) -> None:
        run, self.running, self.task = self.running, None, None
        assert run is not None
        self._watch.stop()
        if not run.count:
            self.study.delete_run(run)
        if self._mending:
            self.mended.emit()
        self.changed.emit()
        if task.error:
            self.failed.emit(task.error)
        elif task.cancelled:
            self.said.emit(f"Cancelled. {run.count:,} finished realizations are kept." if run.count else "Cancelled.")
        else:
            seconds = run.record.get("seconds", 0)
            taken = f"{seconds:.1f}" if seconds >= 0.1 else "under 0.1"
            self.said.emit(f"{run.title}: {run.count:,} realizations in {taken} s.")

    def delete_run(self, run: Run) -> None:
        self.study.delete_run(run)
        self.changed.emit()
