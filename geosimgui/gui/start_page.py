"""What the window shows with no study open."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QLabel, QPushButton, QScrollArea, QVBoxLayout, QWidget

from geosimgui.gui import places
from geosimgui.gui.text import Text, button_text, make_prominent, tip
from geosimgui.recipe.examples import Example, examples

_THUMBNAIL = 96


class Card(QPushButton):
    def __init__(self, example: Example) -> None:
        super().__init__()
        self.setAccessibleName(example.title)
        self.setAccessibleDescription(example.sentence)
        self.setAutoDefault(True)  # so that Enter presses it
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setMinimumHeight(_THUMBNAIL + 20)
        picture = QLabel(scaledContents=True)
        picture.setFixedSize(_THUMBNAIL, _THUMBNAIL)
        picture.setPixmap(QPixmap(example.thumbnail))
        words = QVBoxLayout()
        words.addWidget(Text(example.title, bold=True))
        words.addWidget(Text(example.sentence, "note"))
        words.addStretch()
        layout = QHBoxLayout(self)
        layout.addWidget(picture)
        layout.addLayout(words, 1)


class StartPage(QScrollArea):
    browse = Signal()
    opened = Signal(object)  # a path or an example

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        title = Text("GeoSimGUI", bold=True)
        font = title.font()
        font.setPointSizeF(2.2 * font.pointSizeF())
        title.setFont(font)
        self.open_button = QPushButton("Open…")
        self.open_button.setMinimumHeight(40)
        make_prominent(self.open_button)
        self.open_button.clicked.connect(self.browse)
        side = QWidget()
        side.setFixedWidth(16 * self.fontMetrics().height())
        left = QVBoxLayout(side)
        left.setContentsMargins(0, 0, 16, 0)
        left.addWidget(title)
        left.addWidget(Text("From samples to checked conditional simulations.", "note"))
        left.addSpacing(12)
        left.addWidget(self.open_button)
        left.addWidget(Text("Or drop a file here: samples (CSV, Geo-EAS, xlsx), a recipe or a study.", "note"))
        unsaved = sorted(marker.parent for marker in places.unsaved_folder().glob("[!.]*/study.json"))
        self.studies: dict[Path, QPushButton] = {}
        for heading, folders in (("Recovered, never saved", unsaved[-5:]), ("Recent studies", places.recent_studies())):
            if folders:
                left.addSpacing(12)
                left.addWidget(Text(heading, bold=True))
            for folder in folders:
                self.studies[folder] = button = QPushButton(autoDefault=True)
                name = self.fontMetrics().elidedText(folder.stem, Qt.TextElideMode.ElideMiddle, side.width() - 36)
                button.setText(button_text(name))
                button.setToolTip(tip(str(folder)))
                button.clicked.connect(partial(self._open, folder))
                left.addWidget(button)
        left.addStretch()

        grid, self.cards = QGridLayout(), dict[str, Card]()
        grid.addWidget(Text("Examples", bold=True), 0, 0)
        for index, example in enumerate(examples()):
            self.cards[example.name] = card = Card(example)
            card.clicked.connect(partial(self._open, example))
            grid.addWidget(card, 1 + index // 3, index % 3)
            grid.setColumnStretch(index % 3, 1)
        grid.setRowStretch(grid.rowCount(), 1)
        body = QWidget()
        layout = QHBoxLayout(body)
        layout.setContentsMargins(28, 24, 28, 8)
        layout.addWidget(side)
        layout.addLayout(grid, 1)
        self.setWidget(body)

    def _open(self, what: Path | Example, *_: object) -> None:
        self.opened.emit(what)
