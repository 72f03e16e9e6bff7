"""The files that a user takes out of a study: grids, tables, reports and the recipe."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from geosimgui.base.errors import InputError, describe
from geosimgui.base.progress import Progress
from geosimgui.formats.export import FORMATS, export
from geosimgui.formats.gridded import Gridded
from geosimgui.formats.tables.spreadsheet import write_table
from geosimgui.gui import places
from geosimgui.gui.report.pictures import Easel
from geosimgui.gui.report.writing import KINDS, write_report
from geosimgui.gui.session import Session
from geosimgui.gui.workers import Jobs, Task
from geosimgui.pages.figures import Listing
from geosimgui.recipe.recipe_file import write_recipe
from geosimgui.storage.study import copy_files


class Outputs(QObject):
    said = Signal(str)
    wrote = Signal(object)  # a list of paths
    failed = Signal(object)

    def __init__(self, jobs: Jobs, parent: QWidget) -> None:
        super().__init__(parent)
        self._jobs, self._parent, self._easel = jobs, parent, Easel(self)

    def export(self, what: Gridded | Listing) -> None:
        if isinstance(what, Listing):
            self._save_table(what)
            return
        kinds = {format.title: format.extensions for format in FORMATS}
        if path := places.ask_to_save(self._parent.window(), "Export", next(iter(what.arrays)), kinds):
            self._jobs.start(f"Exporting {path.name}", partial(export, path, what), self._ended, self)

    def _save_table(self, listing: Listing) -> None:
        if path := places.ask_to_save(self._parent.window(), "Save the table", listing.title, {"CSV": (".csv",)}):

            def write(_: Progress) -> list[Path]:
                write_table(path, listing.cells())
                return [path]

            self._jobs.start("Saving the table", write, self._ended, self)

    def export_run(self, session: Session) -> None:
        if session.run and session.run.count:
            try:
                self.export(session.run.gridded(session.recipe.derived))
            except InputError as error:  # a formula that does not fit this run
                self.failed.emit(InputError(describe(error)))

    def write_report(self, session: Session) -> None:
        run = session.run
        if run is None or not run.count:
            return
        if path := places.ask_to_save(
            self._parent.window(), "Write a report", f"{session.name} run {run.number}", KINDS
        ):
            work = partial(write_report, [path], session.name, run, session.recipe, session.view, self._easel)
            self._jobs.start("Report", work, self._ended, self)

    def save_recipe(self, session: Session) -> None:
        """With copies of its files beside it, since the study's own may move or be discarded."""
        recipe = session.recipe
        if path := places.ask_to_save(self._parent.window(), "Save the recipe", "recipe", {"Recipe": (".toml",)}):

            def write(_: Progress) -> list[Path]:
                write_recipe(path, copy_files(recipe, path.resolve().with_name(f"{path.stem}-data")))
                return [path]

            self._jobs.start("Saving the recipe", write, self._ended, self)

    def _ended(self, task: Task) -> None:
        if task.error:
            self.failed.emit(task.error)
        elif task.cancelled:
            self.said.emit("Cancelled. Nothing was written.")
        else:
            self.wrote.emit(task.result)
