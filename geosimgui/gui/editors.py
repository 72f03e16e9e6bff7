"""One widget for each kind of field."""

import itertools
import math
from typing import Any

from PySide6.QtCore import QLocale, QSize, QStringListModel, Qt, Signal
from PySide6.QtGui import QPaintEvent, QResizeEvent, QValidator, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QCheckBox,
    QComboBox,
    QCompleter,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QSlider,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QWidget,
)

from geosimgui.base.errors import InputError
from geosimgui.formats.tables.cells import number
from geosimgui.gui import places
from geosimgui.gui.text import EMPTY_BOX, button_text, is_dark
from geosimgui.pages.fields import Field
from geosimgui.space.systems import search_systems, system_title


def typed_numbers(text: str, locale: QLocale, whole: bool) -> list[float]:
    """What typed text can mean: nothing, one number, or two if the locale does not settle it.

    The locale's decimal mark is trusted, and so is a comma where it groups thousands. A point that groups them is
    not, as every plot and table here uses it for decimals.
    """
    own = "," if locale.decimalPoint() == "," else "."
    readings = {mark: value for mark in ".," if (value := number(text, mark)) is not None}
    values = sorted(set(readings.values()))
    if len(values) < 2:
        return values
    if whole:
        return values[1:]
    if own == ",":
        settled = "," if "," in text else None if locale.groupSeparator() == "." else "."
    else:
        settled = "." if "." in text or (locale.groupSeparator() == "," and locale != QLocale.c()) else None
    return [readings[settled]] if settled else values


class NumberBox(QAbstractSpinBox):
    """Any magnitude, or nothing. Text that is no number is passed on as it is, for the recipe to explain."""

    entered = Signal(object)
    doubted = Signal(str)

    def __init__(self, whole: bool) -> None:
        super().__init__()
        self._whole, self._shown, self._value = whole, "", 0.0
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.editingFinished.connect(self._finish)

    def show_value(self, value: float | None, automatic: float | None = None) -> None:
        self._value = value if value is not None else automatic or 0.0
        self.lineEdit().setPlaceholderText("" if automatic is None else self._local(f"{automatic:.5g} (automatic)"))
        text = "" if value is None else str(value) if isinstance(value, int) else self._local(f"{value:.10g}")
        if text != self._shown or not self.hasFocus():
            self.lineEdit().setText(text)
            self.lineEdit().setCursorPosition(0)
        self._shown = text

    def _local(self, text: str) -> str:
        return text.replace(".", ",") if self.locale().decimalPoint() == "," else text

    def _finish(self) -> None:
        text = self.text().strip()
        if text == self._shown:
            return
        values = [math.inf] if text.lower() in ("inf", "∞") else typed_numbers(text, self.locale(), self._whole)
        if len(values) > 1:
            small, large = (self._local(f"{each:g}") for each in sorted(values, key=abs))
            self.doubted.emit(f"Is {text} meant as {small} or as {large}? Type one of these.")
            return
        self._shown, value = text, values[0] if values else None
        if value is not None and self._whole and value.is_integer():
            value = int(text) if text.isdecimal() else int(value)
        self.entered.emit(text or None if value is None else value)

    def stepBy(self, steps: int) -> None:
        if math.isfinite(self._value):
            step = 10 ** math.floor(math.log10(abs(self._value) or 1) - 0.7)
            step = max(int(step), 1) if self._whole else step
            value = self._value + steps * step
            self.entered.emit(int(value) if self._whole else float(f"{value:.10g}"))

    def stepEnabled(self) -> QAbstractSpinBox.StepEnabledFlag:
        return self.StepEnabledFlag.StepUpEnabled | self.StepEnabledFlag.StepDownEnabled

    def validate(self, text: str, position: int) -> Any:
        return QValidator.State.Acceptable, text, position

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # the wheel scrolls the form, and must not change values on its way

    def minimumSizeHint(self) -> QSize:
        return QSize(40, super().minimumSizeHint().height())


class Choices(QComboBox):
    def __init__(self) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def offer(self, labels: list[str], current: int) -> None:
        if labels != [self.itemText(index) for index in range(self.count())]:
            self.clear()
            self.addItems(labels)
            self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 24, 500))
        self.setCurrentIndex(current)

    def paintEvent(self, _: QPaintEvent) -> None:
        """Qt would cut a long choice off in mid-letter."""
        option, style = QStyleOptionComboBox(), self.style()
        self.initStyleOption(option)
        room = style.subControlRect(
            QStyle.ComplexControl.CC_ComboBox, option, QStyle.SubControl.SC_ComboBoxEditField, self
        )
        option.currentText = self.fontMetrics().elidedText(
            self.currentText(), Qt.TextElideMode.ElideRight, room.width() - 2
        )
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Editor(QWidget):
    edited = Signal(object)
    doubted = Signal(object)  # an InputError: what was typed has two meanings

    def __init__(self, field: Field) -> None:
        super().__init__()
        self.field = field
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        self.parts = self.make()
        for part, name in itertools.zip_longest(self.parts, field.parts):
            part.setAccessibleName(f"{field.title}, {name}" if name else field.title)
            part.setAccessibleDescription(field.tip)
            layout.addWidget(part, 3 if isinstance(part, QSlider) else 2)
            if isinstance(part, NumberBox):
                part.doubted.connect(self._doubt)
        self.setObjectName(field.path)
        self.setFocusProxy(self.parts[0])

    def _doubt(self, question: str) -> None:
        self.doubted.emit(InputError(question, self.field.path))

    def holds_focus(self) -> bool:
        return any(part.hasFocus() for part in self.parts)

    def make(self) -> list[Any]:
        raise NotImplementedError

    def show_value(self) -> None:
        raise NotImplementedError


class FlagEditor(Editor):
    def make(self) -> list[Any]:
        box = QCheckBox(self.field.title)
        box.setStyleSheet(EMPTY_BOX * is_dark())
        box.clicked.connect(self._clicked)
        return [box]

    def _clicked(self) -> None:
        self.edited.emit(self.parts[0].isChecked())

    def show_value(self) -> None:
        self.parts[0].setChecked(self.field.value)


class ChoiceEditor(Editor):
    def make(self) -> list[Any]:
        box = Choices()
        box.activated.connect(self._chosen)
        return [box]

    def _chosen(self, index: int) -> None:
        self.edited.emit(self._choices[index][1])

    def show_value(self) -> None:
        value = self.field.hint.automatic if self.field.value is None else self.field.value
        self._choices = list(self.field.hint.choices or ())
        if value not in [each for _, each in self._choices]:
            self._choices.append(("" if value is None else str(value), value))
        self.parts[0].offer([label for label, _ in self._choices], [each for _, each in self._choices].index(value))


class NumberEditor(Editor):
    def make(self) -> list[Any]:
        box = NumberBox(self.field.whole)
        box.entered.connect(self.edited)
        return [box]

    def show_value(self) -> None:
        self.parts[0].show_value(self.field.value, self.field.hint.automatic)


class NumbersEditor(Editor):
    def make(self) -> list[Any]:
        boxes = [NumberBox(self.field.whole) for _ in self.field.value]
        for box in boxes:
            box.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
            box.entered.connect(self._entered)
        return boxes

    def _entered(self, value: object) -> None:
        self.edited.emit(
            [value if box is self.sender() else old for box, old in zip(self.parts, self.field.value, strict=True)]
        )

    def show_value(self) -> None:
        for box, value in zip(self.parts, self.field.value, strict=True):
            box.show_value(value)


class SliderEditor(Editor):
    _STEPS = 200

    def make(self) -> list[Any]:
        slider, box = QSlider(Qt.Orientation.Horizontal), NumberBox(self.field.whole)
        slider.valueChanged.connect(self._moved)
        box.entered.connect(self.edited)
        return [slider, box]

    def _moved(self, position: int) -> None:
        low, high = self.field.hint.slider or (0, 1)
        digits = 3 - math.floor(math.log10(high - low or 1))
        self.edited.emit(position if self.field.whole else round(low + (high - low) * position / self._STEPS, digits))

    def show_value(self) -> None:
        (slider, box), (low, high) = self.parts, self.field.hint.slider or (0, 1)
        value = self.field.hint.automatic if self.field.value is None else self.field.value
        value = min(value, int(high)) if self.field.whole else value
        box.show_value(value)
        slider.blockSignals(True)
        slider.setRange(*((int(low), int(high)) if self.field.whole else (0, self._STEPS)))
        if not slider.isSliderDown():
            share = min(max((value - low) / (high - low or 1), 0), 1)
            slider.setValue(value if self.field.whole else round(self._STEPS * share))
        slider.blockSignals(False)


class TextEditor(Editor):
    def make(self) -> list[Any]:
        line = QLineEdit()
        line.editingFinished.connect(self._finish)
        return [line]

    def _finish(self) -> None:
        if self.parts[0].isModified():
            self.parts[0].setModified(False)
            self.edited.emit(self.parts[0].text().strip() or (None if self.field.optional else ""))

    def show_value(self) -> None:
        line, text = self.parts[0], self.field.value or ""
        if not line.isModified() and line.text() != text:
            line.setText(text)
            line.setCursorPosition(0)


class SystemEditor(TextEditor):
    """Lists the coordinate systems that match what is typed."""

    def make(self) -> list[Any]:
        (line,) = super().make()
        line.setPlaceholderText("Search by name, region or code")
        self.matches = QStringListModel(self)
        completer = QCompleter(self.matches, self)
        completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        completer.activated[str].connect(self._picked)  # type: ignore[index]
        line.setCompleter(completer)
        line.textEdited.connect(self._search)
        return [line]

    def _search(self, text: str) -> None:
        self.matches.setStringList(search_systems(text))
        completer = self.parts[0].completer()
        completer.popup().setMinimumWidth(min(completer.popup().sizeHintForColumn(0) + 30, 600))

    def _picked(self, title: str) -> None:
        self.parts[0].setModified(False)
        self.edited.emit(title)

    def show_value(self) -> None:
        line, text = self.parts[0], system_title(self.field.value) if self.field.value else ""
        if not line.isModified() and line.text() != text:
            line.setText(text)
            line.setCursorPosition(0)


class FileEditor(Editor):
    def make(self) -> list[Any]:
        button = QPushButton()
        button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        button.clicked.connect(self._browse)
        return [button]

    def _browse(self) -> None:
        if path := places.ask_to_open(self.window(), self.field.title):
            self.edited.emit(path)

    def show_value(self) -> None:
        name = self.field.value.name if self.field.value else "Choose…"
        shortened = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, self.width() - 12)
        self.parts[0].setText(button_text(shortened))

    def resizeEvent(self, _: QResizeEvent) -> None:
        self.show_value()


EDITORS: dict[str, type[Editor]] = {
    "flag": FlagEditor,
    "choice": ChoiceEditor,
    "number": NumberEditor,
    "numbers": NumbersEditor,
    "slider": SliderEditor,
    "text": TextEditor,
    "file": FileEditor,
    "system": SystemEditor,
}
