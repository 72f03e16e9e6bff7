"""The left of the window: the steps, the Run button and the runs."""

from collections.abc import Mapping
from typing import NamedTuple, get_args

from PySide6.QtCore import QPoint, QSize, Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from geosimgui.gui import places
from geosimgui.gui.session import Session
from geosimgui.gui.text import Text, explain, make_prominent, tip
from geosimgui.pages.page import Step
from geosimgui.pages.status import Status
from geosimgui.storage.run import Run

STEPS: tuple[Step, ...] = get_args(Step)


def _plain_list(name: str) -> QListWidget:
    widget = QListWidget()
    widget.setFrameShape(QFrame.Shape.NoFrame)
    widget.setAccessibleName(name)
    widget.viewport().setBackgroundRole(QPalette.ColorRole.Window)
    widget.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return widget


class Standing(NamedTuple):
    sign: str
    words: str
    why: str = ""


class Sidebar(QWidget):
    step_chosen = Signal(str)
    run_pressed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, line = session, self.fontMetrics().height()
        self._row = QSize(10, round(2.9 * line))
        self.setFixedWidth(14 * line)
        self.steps, self.runs = _plain_list("Steps"), _plain_list("Runs")
        self.steps.setFixedHeight(len(STEPS) * self._row.height() + 4)
        self.run_button, self.obstacle = QPushButton("Run"), Text(kind="error")
        self.export_button = QPushButton("Export…")
        self.report_button = QPushButton("Report…")
        self.report_button.setToolTip("Write the chosen run's data, settings, maps, checks and answers as PDF or HTML")
        self.run_button.setMinimumHeight(2 * line + 4)
        make_prominent(self.run_button)
        self.export_button.setToolTip("Write the realizations of the chosen run to a file")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 8, 8, 4)
        for widget in (self.steps, self.run_button, self.obstacle, Text("Runs", bold=True), self.runs):
            layout.addWidget(widget)
        outputs = QHBoxLayout()
        layout.addLayout(outputs)
        for button in (self.export_button, self.report_button):
            button.setMinimumWidth(1)
            outputs.addWidget(button)
        self.steps.currentRowChanged.connect(lambda row: self.step_chosen.emit(STEPS[row]))
        self.runs.itemClicked.connect(self._run_chosen)
        self.runs.itemActivated.connect(self._run_chosen)
        self.runs.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.runs.customContextMenuRequested.connect(self._run_menu)
        self.run_button.clicked.connect(self.run_pressed)

    def _fill(self, widget: QListWidget, texts: list[str], current: int, advice: str = "") -> None:
        widget.blockSignals(True)
        while widget.count() > len(texts):
            widget.takeItem(widget.count() - 1)
        while widget.count() < len(texts):
            QListWidgetItem(widget).setSizeHint(self._row)
        for row, text in enumerate(texts):
            widget.item(row).setText(text)
            widget.item(row).setToolTip(tip(": ".join(line.strip(" ✓○⚠") for line in text.splitlines()) + advice))
        widget.setCurrentRow(current)
        widget.blockSignals(False)

    def refresh(self, step: Step, available: set[Step], status: Status, unticked: Mapping[str, Standing]) -> None:
        """`unticked` are the steps whose checks have failed, or are yet to pass."""
        session, runs = self._session, self._session.study.runs
        words = status.ready | ({"Results": f"{len(runs)} run{'s' * (len(runs) > 1)}"} if runs else {})
        idle = {
            "Results": "No run yet",
            "Covariance check": "Of the p-field correction",
            status.blocked_step: "Needs attention",
        }
        words |= {name: each.words for name, each in unticked.items() if name in words}
        signs: dict[str, str] = {name: "✓" if name in words else "○" for name in STEPS}
        signs |= {name: each.sign for name, each in unticked.items()}
        signs |= {name: "⚠" for name in STEPS if name == status.blocked_step}
        texts = [f" {signs[name]}  {name}\n      {words.get(name) or idle.get(name, '')}" for name in STEPS]
        self._fill(self.steps, texts, STEPS.index(step))
        for row, name in enumerate(STEPS):
            self.steps.item(row).setHidden(name not in available)
            if name in unticked and unticked[name].why:
                self.steps.item(row).setToolTip(tip(unticked[name].why))
        advice = ". Right-click to resume it, go back to its settings, or delete it."
        self._fill(self.runs, list(map(self._run_text, runs)), runs.index(session.run) if session.run else -1, advice)
        same = next((run for run in reversed(runs) if run.leads_to(session.recipe)), None)
        lacking = session.recipe.realizations - same.count if same else -1
        at_rest = "Run" if lacking < 0 else f"Run {lacking:,} more" if lacking else "Show results"
        at_rest = "Mend the run" if same and same.found_damaged else at_rest
        self.run_button.setText("Running…" if session.running else at_rest)
        self.run_button.setEnabled(status.obstacle is None and session.running is None)
        reason = explain(status.obstacle) if status.obstacle else ""
        self.obstacle.show_as(reason[:300], "error")
        self.obstacle.setVisible(bool(reason))
        for button in (self.export_button, self.report_button):
            button.setEnabled(bool(session.run and session.run.count))

    def _run_text(self, run: Run) -> str:
        wanted = run.recipe.realizations
        count = f"{run.count:,} of {wanted:,}" if run.count < wanted else f"{run.count:,} realizations"
        if run.found_damaged:
            return f" {run.title}\n Damaged on disk"
        return f" {run.title}\n " + (
            count if run.recipe.same_job(self._session.recipe) else f"{run.count:,}, earlier settings"
        )

    def _run_chosen(self, item: QListWidgetItem) -> None:
        self._session.show(run=self._session.study.runs[self.runs.row(item)].number)
        self.step_chosen.emit("Results")

    def run_menu(self, run: Run) -> QMenu:
        session, menu = self._session, QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        resume = menu.addAction("Resume", lambda: session.start_run(run))
        resume.setEnabled(session.running is None and (run.count < run.recipe.realizations or run.found_damaged))
        menu.addAction("Go back to its settings", lambda: session.restore(run))
        menu.addAction("Delete…", lambda: self._delete(run)).setEnabled(run is not session.running)
        return menu

    def _run_menu(self, place: QPoint) -> None:
        if item := self.runs.itemAt(place):
            self.run_menu(self._session.study.runs[self.runs.row(item)]).popup(self.runs.mapToGlobal(place))

    def _delete(self, run: Run) -> None:
        question = f"Delete {run.title} and its {run.count:,} realizations?"
        if places.confirm(self.window(), question, "Delete") and run in self._session.study.runs:
            self._session.delete_run(run)
