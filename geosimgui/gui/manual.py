"""The manual, read from the files that ship with the program."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QColor, QKeySequence, QShortcut, QTextCursor, QTextTable
from PySide6.QtWidgets import QFrame, QHBoxLayout, QListWidget, QTextBrowser, QWidget

from geosimgui.base.resources import DOCS
from geosimgui.gui.text import colour

# Each file of the manual: its name in the contents, and the pages of the window that it explains.
TOPICS = {
    "tutorial": ("Tutorial", ""),
    "window": ("The window", "drillholes ellipsoid cells"),
    "data": ("Data and variograms", "samples declustering transform grid variogram variogram-map cross-validation"),
    "domains": ("Domains", "domain"),
    "layering": ("Layering", "layers rock-volume"),
    "anisotropy": ("Local directions", "directions"),
    "gaussian-methods": ("Gaussian methods", "method kriging estimation"),
    "covariance-check": ("The covariance check", "correction side-by-side cell-covariance"),
    "uncertainty": ("Uncertainty", ""),
    "trends": ("Trends", "swaths trend variogram-mapping approaches trend-check"),
    "many-variables": (
        "Many variables",
        "secondaries correlations updating secondaries-worth calibration correlation-check "
        "coregionalisation joint-methods cokriging cross-variograms probability-fields",
    ),
    "cross-plots": ("Cross plots and parts", "cross-plots cross-plot-check"),
    "facies": (
        "Facies",
        "facies-variogram proportions rule indicator-kriging gibbs objects chain facies-methods facies-contacts",
    ),
    "answers": ("Checks, answers, reports", "realizations summary probabilities formulas answers tonnage"),
    "mining": ("A resource estimate", "unassayed capping contacts resource"),
    "oil": ("Oil in place", "oil"),
    "site": ("Zones and next samples", "zones sampling"),
    "coordinates": ("Coordinate systems", ""),
    "formats": ("Formats", "columns"),
    "studies": ("Studies and clusters", "comparison"),
    "recipe": ("Recipes", ""),
    "install": ("Installing", ""),
    "upgrading": ("Upgrading", ""),
    "performance": ("Performance", ""),
    "architecture": ("Architecture", ""),
}


def topic_of(page: str) -> str:
    return next((topic for topic, (_, pages) in TOPICS.items() if page in pages.split()), "tutorial")


class Manual(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("GeoSimGUI manual")
        self.resize(self.screen().availableSize().boundedTo(parent.size()) * 0.92)
        self.contents, self.browser = QListWidget(), QTextBrowser()
        self.contents.setSpacing(4)
        self.contents.addItems([name for name, _ in TOPICS.values()])
        self.contents.setFixedWidth(self.contents.sizeHintForColumn(0) + 30)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        for widget, name in ((self.contents, "Contents"), (self.browser, "Manual")):
            widget.setAccessibleName(name)
            widget.setFrameShape(QFrame.Shape.NoFrame)
            layout.addWidget(widget)
        self.contents.currentRowChanged.connect(lambda row: self.open(list(TOPICS)[row]))
        self.browser.sourceChanged.connect(self._arrived)
        QShortcut(QKeySequence("Esc"), self, self.close)
        QShortcut(QKeySequence(QKeySequence.StandardKey.Back), self, self.browser.backward)

    def open(self, topic: str) -> None:
        self.show()
        self.browser.setSource(QUrl.fromLocalFile(DOCS / f"{topic}.md"))
        self.raise_()
        self.activateWindow()

    def _arrived(self, source: QUrl) -> None:
        if (topic := source.fileName().removesuffix(".md")) in TOPICS:
            self.contents.blockSignals(True)
            self.contents.setCurrentRow(list(TOPICS).index(topic))
            self.contents.blockSignals(False)
        self._space_out()

    def _space_out(self) -> None:
        """Qt sets Markdown tight, with boxed tables."""
        document = self.browser.document()
        document.setDocumentMargin(20)
        block = document.begin()
        while block.isValid():
            form, cursor = block.blockFormat(), QTextCursor(block)
            if form.headingLevel():
                form.setTopMargin(18 * (form.headingLevel() > 1))
                form.setBottomMargin(8)
                cursor.setBlockFormat(form)
            block = block.next()
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                lines = table.format()
                lines.setBorderCollapse(True)
                lines.setBorder(1)
                lines.setBorderBrush(QColor(colour("faint")))
                lines.setCellPadding(4)
                lines.setTopMargin(8)
                lines.setBottomMargin(8)
                table.setFormat(lines)
