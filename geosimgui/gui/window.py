"""The main window: it opens, saves and closes studies. It imports nothing heavy, so that it shows at once."""

import importlib
import shutil
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QByteArray, QEvent, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QVBoxLayout, QWidget

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.base.resources import version
from geosimgui.gui import places
from geosimgui.gui.job_bar import JobBar
from geosimgui.gui.manual import Manual, topic_of
from geosimgui.gui.menus import build_menus
from geosimgui.gui.start_page import StartPage
from geosimgui.gui.tab_order import move_focus
from geosimgui.gui.text import Text
from geosimgui.gui.workers import Jobs, Task

if TYPE_CHECKING:
    from geosimgui.gui.importer import Importer
    from geosimgui.gui.workspace import Workspace
    from geosimgui.storage.study import Study

_ROOMY, _TITLE_BAR = QSize(1500, 950), 30
_ABOUT = (
    "Conditional geostatistical simulation, under the MIT licence. It uses Qt and PySide6 under the LGPL 3.\n\n"
    "The clustered grades (Deutsch and Journel) and the oil sands (Centre for Computational Geostatistics) come from "
    "pygeostat, under its MIT licence."
)


def _open_study(what: Any, progress: Progress) -> "Study | Path":
    return importlib.import_module("geosimgui.gui.opening").open_study(what, progress)


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.jobs = Jobs(self)
        self.workspace: Workspace | None = None
        self.importer: Importer | None = None
        self.warm_up: Task | None = None
        self.manual: Manual | None = None
        self._stack, self.job_bar = QStackedWidget(), JobBar(self.jobs)
        self._body = body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self._stack, 1)
        layout.addWidget(self.job_bar)
        self.setCentralWidget(body)
        self.setAcceptDrops(True)
        self.update_menus = build_menus(self)
        self._show_start_page()

    def appear(self) -> None:
        """As it was left, or else at a size that suits the screen."""
        room = self.screen().availableSize() * 0.9
        self.resize(room.boundedTo(_ROOMY))
        geometry = places.settings().value("geometry")
        restored = isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)
        if not restored and room.width() < _ROOMY.width():
            self.setGeometry(self.screen().availableGeometry().adjusted(0, _TITLE_BAR, 0, 0))  # if no one maximises it
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self.show()

    def _put(self, widget: QWidget) -> None:
        """Show a widget. All others go, except the workspace, which waits behind a preview."""
        for old in [self._stack.widget(index) for index in range(self._stack.count())]:
            if old and old is not self.workspace:
                self._stack.removeWidget(old)
                old.deleteLater()
        self.importer = self.importer if self.importer is widget else None
        self._stack.setCurrentIndex(self._stack.addWidget(widget))
        name = self.workspace and self.workspace.session.name + " (not saved)" * self.unsaved
        self.setWindowTitle(f"{name} – GeoSimGUI" if name else "GeoSimGUI")
        self.update_menus()

    def _show_start_page(self) -> None:
        self.start_page = StartPage()
        self.start_page.browse.connect(self.browse)
        self.start_page.opened.connect(self.open)
        self._put(self.start_page)

    @property
    def unsaved(self) -> bool:
        return self.workspace is not None and self.workspace.session.unsaved

    def browse(self) -> None:
        if path := places.ask_to_open(self, "Open samples, a recipe, or a study's study.json"):
            self.open(path)

    def browse_studies(self) -> None:
        if path := places.ask_for_folder(self, "Open a study"):
            self.open(path)

    def open(self, what: Any) -> None:
        """A path, an example, the draft of a preview, or None for a study without samples."""
        self.job_bar.say("")
        if not any(task.title == "Opening" for task in self.jobs.tasks):
            self.jobs.start("Opening", partial(_open_study, what), self._opened)

    def _opened(self, task: Task) -> None:
        if task.error:
            self.job_bar.report(task.error)
        elif isinstance(task.result, Path):
            self._preview(task.result)
        elif task.result and self._leave_study():
            self._enter(task.result)
        elif task.result:
            self._let_go(task.result, discard=not task.result.runs and task.result.fresh)

    def _preview(self, file: Path) -> None:
        from geosimgui.gui.importer import Importer

        self.importer = Importer(file, self.jobs)
        self.importer.accepted.connect(self.open)
        self.importer.rejected.connect(self._back)
        self.importer.presenter.failed.connect(self.job_bar.report)
        self.importer.outputs.failed.connect(self.job_bar.report)
        self.importer.outputs.wrote.connect(self.job_bar.announce)
        self._put(self.importer)

    def _back(self) -> None:
        self._put(self.workspace) if self.workspace else self._show_start_page()

    def _enter(self, study: "Study") -> None:
        from geosimgui.gui.workspace import Workspace

        self.workspace = Workspace(study, self.jobs)
        self.workspace.said.connect(self.job_bar.mention)
        self.workspace.failed.connect(self.job_bar.report)
        self.workspace.hovered.connect(self.job_bar.show_readout)
        self.workspace.outputs.wrote.connect(self.job_bar.announce)
        self.workspace.refreshed.connect(self.update_menus)
        self._put(self.workspace)
        if not self.unsaved:
            places.remember_study(study.folder)
        if study.remarks:
            self.job_bar.say(" ".join(study.remarks), "warning")

    def _let_go(self, study: "Study", discard: bool) -> None:
        from geosimgui.base.memo import forget

        study.close()
        forget()
        if discard and study.folder.parent == places.unsaved_folder():
            shutil.rmtree(study.folder, ignore_errors=True)

    def _settle(self) -> bool:
        """Stop the study's jobs and write what is pending. False if that fails and the user would rather stay."""
        assert self.workspace is not None
        self.jobs.stop_all(spare=self.warm_up)
        try:
            self.workspace.session.save()
        except InputError as error:
            return places.confirm(self, f"{error}\n\nGo on without the latest changes to the settings?", "Go on")
        return True

    def _leave_study(self) -> bool:
        """False if the user chooses to stay."""
        if self.workspace is None:
            return True
        session, target = self.workspace.session, None
        if self.unsaved and (session.past or session.study.runs or not session.study.fresh):
            answer = places.choose(self, f"Save the study “{session.name}” before it closes?", "Save…", "Discard")
            if answer is None or (answer == "Save…" and not (target := self._ask_where())):
                return False
        if not self._settle():
            return False
        if target:
            try:
                session.study.copy_to(target, Progress())
            except InputError as error:
                self.job_bar.report(error)
                return False
            places.remember_study(target)
        self._let_go(session.study, discard=True)
        self.workspace = None
        return True

    def close_study(self) -> None:
        if self._leave_study():
            self._show_start_page()

    def _ask_where(self) -> Path | None:
        name = self.workspace.session.name if self.workspace else ""
        return places.ask_to_save(self, "Save the study as a folder", name, {"Study": (".geosim",)})

    def save(self) -> None:
        if self.unsaved:
            self.save_as()
        else:
            self.job_bar.say("Every change to this study is saved as you make it.")

    def save_as(self) -> None:
        if self.workspace is None or not (target := self._ask_where()) or not self._settle():
            return
        study = self.workspace.session.study
        self.workspace.setEnabled(False)
        self.update_menus()

        def copy(progress: Progress) -> "Study":
            study.copy_to(target, progress)
            return type(study)(target)

        self.jobs.start("Saving", copy, self._saved)

    def _saved(self, task: Task) -> None:
        assert self.workspace is not None
        self.workspace.setEnabled(True)
        self.workspace.refresh()
        if task.error:
            self.job_bar.report(task.error)
        elif task.result:
            self.jobs.stop_all(spare=self.warm_up)
            self._let_go(self.workspace.session.study, discard=True)
            self._enter(task.result)
            self.job_bar.say(f"Saved in {task.result.folder}. From now on every change is saved as you make it.")

    def show_manual(self, topic: str = "") -> None:
        self.manual = self.manual or Manual(self)
        page = "columns" if self.importer else self.workspace.page.key if self.workspace else ""
        self.manual.open(topic or topic_of(page))

    def show_about(self) -> None:
        places.tell(self, "About GeoSimGUI", f"GeoSimGUI {version()}\n\n{_ABOUT}")

    def focusNextPrevChild(self, forward: bool) -> bool:
        return move_focus(self._body, forward)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            for label in self.findChildren(Text):
                label.tint()
        super().changeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.open(Path(next(url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile())))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._leave_study():
            event.ignore()
            return
        places.settings().setValue("geometry", self.saveGeometry())
        self.hide()  # a kernel that is compiling cannot be interrupted
        self.jobs.close()
        event.accept()
