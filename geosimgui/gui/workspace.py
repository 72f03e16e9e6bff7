"""An open study: steps on the left, the page in the centre, its settings on the right."""

from dataclasses import replace
from functools import partial
from itertools import zip_longest

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QMenu, QTabBar, QToolButton, QWidget

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.gui import places
from geosimgui.gui.editors import Choices
from geosimgui.gui.judge import Judge
from geosimgui.gui.outputs import Outputs
from geosimgui.gui.presenter import Presenter
from geosimgui.gui.session import Session
from geosimgui.gui.sidebar import Sidebar, Standing
from geosimgui.gui.workers import Jobs, Latest, Task
from geosimgui.pages.fields import in_words
from geosimgui.pages.figures import Change, Remark, Sheet
from geosimgui.pages.folding import folded_pages
from geosimgui.pages.maps.dressing import dressed
from geosimgui.pages.maps.style import MapStyle
from geosimgui.pages.page import Context, Page, Step, context_for
from geosimgui.pages.status import Status, status_of
from geosimgui.pages.table import PAGES
from geosimgui.recipe.recipe import Recipe
from geosimgui.storage.study import Study


class Workspace(QWidget):
    said = Signal(str)
    hovered = Signal(str)
    failed = Signal(object)
    refreshed = Signal()

    def __init__(self, study: Study, jobs: Jobs) -> None:
        super().__init__()
        self._checker = Latest(jobs, self)
        self.session = Session(study, jobs, self)
        self._judge = Judge(self.session, jobs)
        self.outputs = Outputs(jobs, self, study.inputs)
        self.status = Status()
        self.steps: set[Step] = set()
        self.page: Page = next(iter(PAGES.values()))
        self._checked: Recipe | None = None
        self._presented: tuple[Page, Context] | None = None
        self._style: tuple[MapStyle, object] = MapStyle(), None  # with the scale whose form is open
        self._blamed: dict[tuple[str, int], tuple[Context, set[str]]] = {}  # by page and variable
        self._last_page: dict[str, str] = {}
        self.tabs = QTabBar(documentMode=True, expanding=False, drawBase=False)
        self.more, self.more_pages = QToolButton(autoRaise=True), QMenu(self)
        self.more.setText("More ")
        self.more.setToolTip("Pages that this study does not use as yet")
        self.more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.more.setMenu(self.more_pages)
        self.more_pages.triggered.connect(lambda action: self.session.show(page=action.data()))
        self.variables = Choices()
        self.variables.setAccessibleName("Variable on show")
        self.variables.setMinimumContentsLength(12)
        self.tabs.setAccessibleName("Pages")
        self.sidebar, self.presenter = Sidebar(self.session), Presenter(jobs)
        above = QHBoxLayout()
        above.setContentsMargins(0, 4, 10, 0)
        above.addWidget(self.tabs)
        above.addWidget(self.more)
        above.addStretch(1)
        above.addWidget(self.variables)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.sidebar, 0, 0, 2, 1)
        layout.addLayout(above, 0, 1)
        layout.addWidget(self.presenter, 1, 1)
        layout.setColumnStretch(1, 1)
        layout.setRowStretch(1, 1)

        self.session.changed.connect(self.refresh)
        self.session.mended.connect(self._show_anew)
        self.presenter.shown.connect(self._show_sidebar)  # a page may have found its run damaged
        self._judge.judged.connect(self._show_sidebar)
        self._judge.failed.connect(self.failed)
        self.session.said.connect(self.said)
        self.session.failed.connect(self.failed)
        self.sidebar.step_chosen.connect(self.go_to_step)
        self.sidebar.run_pressed.connect(self.run)
        self.sidebar.export_button.clicked.connect(lambda: self.outputs.export_run(self.session))
        self.sidebar.report_button.clicked.connect(lambda: self.outputs.write_report(self.session))
        self.outputs.said.connect(self.said)
        self.outputs.failed.connect(self.failed)
        self.tabs.currentChanged.connect(lambda index: self.session.show(page=self.tabs.tabData(index)))
        self.variables.activated.connect(lambda index: self.session.show(variable=index))
        self.presenter.changed.connect(self.apply)
        self.presenter.failed.connect(self.failed)
        self.presenter.board.hovered.connect(self.hovered)
        self.presenter.board.exported.connect(self.outputs.export)
        self.refresh()

    def pages(self) -> list[Page]:
        session = self.session
        of_run = session.run.recipe.model_copy(update=session.recipe.questions()) if session.run else session.recipe
        return [
            page
            for page in PAGES.values()
            if page.suits(of_run if page.step == "Results" else session.recipe, session.view)
        ]

    def go_to_step(self, step: str) -> None:
        keys = [page.key for page in self.pages() if page.step == step]
        if keys:
            self.session.show(page=self._last_page[step] if self._last_page.get(step) in keys else keys[0])

    def turn_page(self, by: int) -> None:
        pages = self.pages()
        self.session.show(page=pages[(pages.index(self.page) + by) % len(pages)].key)

    def refresh(self) -> None:
        session, pages = self.session, self.pages()
        wanted = PAGES.get(str(session.view.get("page")), pages[0])
        self.page = page = (
            wanted if wanted in pages else next((each for each in pages if each.step == wanted.step), pages[0])
        )
        self._last_page[page.step] = page.key
        context = context_for(page, session.recipe, session.view, session.run, session.study.runs)
        folded = folded_pages(context.recipe, session.view, len(session.study.runs)) - {page.key}
        self._show_tabs([each for each in pages if each.step == page.step and each.key not in folded])
        self._show_more([each for each in pages if each.step == page.step and each.key in folded])
        self.variables.offer([variable.label for variable in context.recipe.variable], context.index)
        self.variables.setVisible(len(context.recipe.variable) > 1)
        self.steps = {each.step for each in pages}
        self._show_sidebar()
        if session.recipe != self._checked:
            self._checked = session.recipe
            self._checker.request(
                "", partial(status_of, session.recipe, session.study.folder, places.scheduler()), self._show_status
            )
        style, self._style = self._style, (MapStyle.of(session.view), session.view.get("styled"))
        if (page, context) != self._presented or style != self._style:
            self._present(page, context)
        self.refreshed.emit()

    def _show_sidebar(self) -> None:
        results, failed = self._judge.standing(), set(self._judge.blames())
        for context, steps in list(self._blamed.values()):
            failed |= steps if steps and context.recipe.same_job(self.session.recipe) else set()
        unticked = dict.fromkeys(failed, Standing("⚠", "A check failed")) | ({"Results": results} if results else {})
        self.sidebar.refresh(self.page.step, self.steps, self.status, unticked)

    def _show_anew(self) -> None:
        self._presented = None
        self._judge.forget()

    def _show_tabs(self, pages: list[Page]) -> None:
        self.tabs.blockSignals(True)
        if [page.key for page in pages] != [self.tabs.tabData(index) for index in range(self.tabs.count())]:
            while self.tabs.count():
                self.tabs.removeTab(0)
            for page in pages:
                self.tabs.setTabData(self.tabs.addTab(page.title), page.key)
        self.tabs.setCurrentIndex(pages.index(self.page))
        self.tabs.blockSignals(False)

    def _show_more(self, pages: list[Page]) -> None:
        actions = self.more_pages.actions()
        actions += [self.more_pages.addAction("") for _ in pages[len(actions) :]]  # one may be running, so none goes
        for action, page in zip_longest(actions, pages):
            action.setVisible(page is not None)
            action.setText(page.title if page else "")
            action.setData(page and page.key)
        self.more.setVisible(bool(pages))

    def _present(self, page: Page, context: Context) -> None:
        # More realizations do not make the work under way worthless, so it is left to finish.
        only_grew = self._presented is not None and self._presented == (
            page,
            replace(context, count=self._presented[1].count),
        )
        self._presented = page, context
        self._show_units(context)
        if page.step == "Results" and not context.count:
            text = (
                "The first realizations are on their way."
                if self.session.running
                else "Press Run to draw realizations."
            )
            self.presenter.present("waiting", "", lambda _: Sheet(remarks=[Remark(text)]), ())
        else:
            key = f"{page.key} {context.index} {context.chosen_run and context.run.number}"
            build = partial(self._build, page, context, *self._style)
            self.presenter.present(key, page.title, build, page.sections(context), not only_grew)

    def _build(self, page: Page, context: Context, style: MapStyle, styled: object, progress: Progress) -> Sheet:
        """In a worker."""
        sheet = dressed(page.sheet(context, progress), context, style, styled, progress)
        self._blamed[page.key, context.index] = context, {step for each in sheet.remarks for step in each.blames}
        return sheet

    def _show_status(self, task: Task) -> None:
        if task.error:
            self.failed.emit(task.error)
        elif not task.cancelled:
            self.status = task.result
            self.presenter.columns = self.status.columns
            if self._presented:
                self._show_units(self._presented[1])
            self.presenter.show_form()
            self.refresh()

    def _show_units(self, context: Context) -> None:
        value = self.status.units.get(context.variable.name, "")
        self.presenter.units = {"value": value, "length": self.status.length_unit}

    def apply(self, change: Change) -> None:
        try:
            self.session.apply(change, self.page)
            self.presenter.form.show_error(None)
        except InputError as error:
            if not self.presenter.form.show_error(error):
                of_style = error.field.startswith("maps.")
                self.failed.emit(InputError(str(error) if of_style else in_words(error, self.session.recipe)))

    def run(self) -> None:
        if self.sidebar.run_button.isEnabled():
            self.session.start_run()
            self.go_to_step("Results")

    def choose_scheduler(self) -> None:
        places.ask_for_scheduler(self.window())
        self._checked = None
        self.refresh()
