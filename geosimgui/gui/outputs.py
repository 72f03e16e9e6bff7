"""The files that a user takes out of a study: grids, tables, reports and the recipe."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from geosimgui.base.errors import InputError, describe
from geosimgui.base.progress import Progress
from geosimgui.formats.export import FORMATS, export, export_notes
from geosimgui.formats.files import check_not_input
from geosimgui.formats.gridded import Gridded
from geosimgui.formats.tables.spreadsheet import write_table
from geosimgui.gui import places
from geosimgui.gui.report.dialog import ask_for_options
from geosimgui.gui.report.pictures import Easel
from geosimgui.gui.report.writing import KINDS, write_report
from geosimgui.gui.session import Session
from geosimgui.gui.workers import Jobs, Task
from geosimgui.pages.figures import Listing, Saving
from geosimgui.pages.report.options import ReportOptions
from geosimgui.recipe.recipe_file import write_recipe
from geosimgui.steps.layering.zone import with_layers
from geosimgui.storage.filing import copy_files


class Outputs(QObject):
    said = Signal(str)
    wrote = Signal(object, object)  # a list of paths, and notes on them
    failed = Signal(object)

    def __init__(self, jobs: Jobs, parent: QWidget, inputs: Callable[[Path], list[Path]]) -> None:
        """`inputs` gives the files that an output must not replace."""
        super().__init__(parent)
        self._jobs, self._parent, self._inputs, self._easel = jobs, parent, inputs, Easel(self)

    def _write(self, title: str, path: Path, work: Callable[[Progress], object]) -> None:
        def write(progress: Progress) -> tuple[list[Path], list[str]]:
            check_not_input(path, self._inputs(path))
            written = work(progress)
            return written if isinstance(written, tuple) else ([path], [])

        self._jobs.start(title, write, self._ended, self)

    def export(self, what: Gridded | Listing | Saving) -> None:
        if isinstance(what, Gridded):
            self._export(next(iter(what.arrays)), lambda _: what)
        elif isinstance(what, Saving):
            if path := places.ask_to_save(self._parent.window(), "Export", what.name, what.kinds):
                self._write(f"Exporting {path.name}", path, partial(what.write, path))
        elif path := places.ask_to_save(self._parent.window(), "Save the table", what.title, {"CSV": (".csv",)}):
            self._write("Saving the table", path, lambda _: write_table(path, what.cells()))

    def _export(self, name: str, gather: Callable[[Progress], Gridded]) -> None:
        kinds = {format.title: format.extensions for format in FORMATS}
        if path := places.ask_to_save(self._parent.window(), "Export", name, kinds):

            def write(progress: Progress) -> tuple[list[Path], list[str]]:
                gridded = with_layers(gather(progress))
                return export(path, gridded, progress, self._inputs(path)), export_notes(path, gridded)

            self._jobs.start(f"Exporting {path.name}", write, self._ended, self)

    def export_run(self, session: Session) -> None:
        run, derived = session.run, session.recipe.derived
        if run is None or not run.count:
            return

        def gather(progress: Progress) -> Gridded:
            run.damaged(progress)  # this reads the whole run, and can be cancelled
            try:
                return run.gridded(derived)
            except InputError as error:  # damage, or a formula that does not fit this run
                raise InputError(describe(error)) from None

        self._export(run.names[0], gather)

    def write_report(self, session: Session) -> None:
        run = session.run
        if run is None or not run.count:
            return
        window, before = self._parent.window(), ReportOptions.of(session.view)
        if (options := ask_for_options(before, session.name, window)) is None:
            return
        if options != before:
            session.show(report=options.model_dump(exclude_defaults=True))
        if path := places.ask_to_save(window, "Write a report", f"{session.name} run {run.number}", KINDS):
            work = partial(write_report, [path], session.name, run, session.recipe, session.view, self._easel)
            self._write("Report", path, work)

    def save_recipe(self, session: Session) -> None:
        """With copies of its files beside it, since the study's own may move or be discarded."""
        recipe = session.recipe
        if path := places.ask_to_save(self._parent.window(), "Save the recipe", "recipe", {"Recipe": (".toml",)}):
            copies = path.resolve().with_name(f"{path.stem}-data")
            self._write("Saving the recipe", path, lambda _: write_recipe(path, copy_files(recipe, copies)))

    def _ended(self, task: Task) -> None:
        if task.error:
            self.failed.emit(task.error)
        elif task.cancelled:
            self.said.emit("Cancelled. Nothing was written.")
        else:
            self.wrote.emit(*task.result)
