"""The preview between picking a data file and working with it."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from geosimgui.base.errors import InputError
from geosimgui.gui.outputs import Outputs
from geosimgui.gui.presenter import Presenter
from geosimgui.gui.text import make_prominent
from geosimgui.gui.workers import Jobs
from geosimgui.pages.data import preview
from geosimgui.pages.figures import Change


class Importer(QWidget):
    accepted = Signal(object)
    rejected = Signal()

    def __init__(self, file: Path, jobs: Jobs) -> None:
        super().__init__()
        self.draft, self.presenter = preview.Draft(file=file), Presenter(jobs)
        self.open_button, back = QPushButton("Open"), QPushButton("Back")
        make_prominent(self.open_button)
        self.open_button.setMinimumSize(140, 32)
        back.setMinimumHeight(32)
        buttons = QHBoxLayout()
        buttons.setContentsMargins(10, 4, 10, 0)
        buttons.addStretch()
        buttons.addWidget(back)
        buttons.addWidget(self.open_button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.presenter, 1)
        layout.addLayout(buttons)
        self.outputs = Outputs(jobs, self, lambda _: self.draft.files())
        self.presenter.board.exported.connect(self.outputs.export)
        back.clicked.connect(self.rejected)
        self.open_button.clicked.connect(lambda: self.accepted.emit(self.draft))
        self.presenter.changed.connect(self.apply)
        self.presenter.shown.connect(self._shown)
        self.apply({})

    def apply(self, change: Change) -> None:
        # What was said of one column, or of some rows, does not hold for others.
        if "z" in change:
            change = {"depth": None} | change
        if any(
            path.split(".")[0] == "drillholes" or path in ("read.skip", "read.header", "read.sheet") for path in change
        ):
            change = {"exclude": ()} | change
        try:
            self.draft = self.draft.edit(change)
        except InputError as error:
            self.presenter.form.show_error(error)
            return
        self.open_button.setEnabled(False)
        self.presenter.present("preview", "Reading", partial(preview.build, self.draft), preview.sections(self.draft))

    def _shown(self) -> None:
        sheet = self.presenter.board.sheet
        self.open_button.setEnabled(bool(sheet.rows) and all(remark.kind != "error" for remark in sheet.remarks))
        if self.window().focusWidget() not in self.presenter.form.findChildren(QWidget):
            self.open_button.setFocus()
