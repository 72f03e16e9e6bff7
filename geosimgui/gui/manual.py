"""The manual, read from the files that ship with the program."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtWidgets import QTextBrowser, QWidget

from geosimgui.core.resources import DOCS

# Each file of the manual, and the pages of the window that it explains. The others get the tutorial.
_TOPICS = {
    "data": "samples declustering transform grid variogram variogram-map cross-validation",
    "formats": "columns",
    "gaussian-methods": "method kriging estimation side-by-side cell-covariance",
    "trends": "swaths trend variogram-mapping approaches trend-check",
    "many-variables": "secondaries correlations updating secondaries-worth calibration correlation-check",
    "facies": "facies-variogram proportions gibbs objects chain",
    "answers": "realizations summary probabilities formulas answers tonnage",
    "studies": "comparison",
}


class Manual(QTextBrowser):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowFlag(Qt.WindowType.Window)
        self.setWindowTitle("GeoSimGUI manual")
        self.resize(1000, 680)
        self.document().setDocumentMargin(20)

    def open_for(self, page: str) -> None:
        topic = next((topic for topic, pages in _TOPICS.items() if page in pages.split()), "tutorial")
        self.setSource(QUrl.fromLocalFile(DOCS / f"{topic}.md"))
        self.show()
        self.raise_()
