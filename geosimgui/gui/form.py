"""The settings on the right, built from a page's sections."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFormLayout, QFrame, QHBoxLayout, QScrollArea, QToolButton, QWidget

from geosimgui.base.errors import InputError
from geosimgui.gui import places
from geosimgui.gui.editors import EDITORS, Editor
from geosimgui.gui.text import Text, explain, is_dark, tip
from geosimgui.pages.fields import Field
from geosimgui.pages.figures import Section, with_unit

Group = tuple[Section, list[Field]]
_LONG_CHOICE = 22  # characters


def _is_wide(field: Field) -> bool:
    """Whether it gets a line of its own, under its label."""
    if field.kind == "choice":
        return any(len(label) > _LONG_CHOICE for label, _ in field.hint.choices or ())
    return field.kind in ("numbers", "slider", "system") or (field.kind == "text" and not field.advanced)


class Form(QScrollArea):
    changed = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(21 * self.fontMetrics().height())
        self.editors: dict[str, Editor] = {}
        self._errors: dict[str, Text] = {}
        self._sections: dict[str, Section] = {}
        self._groups: Sequence[Group] = ()
        self._shape: Any = None
        self._unfolded = places.settings().value("more-settings") == "shown"

    def show_groups(self, groups: Sequence[Group]) -> None:
        """Widgets are kept while the fields stay the same, so that typing and dragging go on undisturbed."""
        self._groups = groups = [(section, fields) for section, fields in groups if fields or section.remove]
        shape = [
            (
                section.title,
                section.remove is not None and section.remove_label,
                [(f.path, f.kind, f.unit, _is_wide(f), f.kind == "numbers" and len(f.value)) for f in fields],
            )
            for section, fields in groups
        ]
        self.setVisible(bool(groups))
        if (shape, is_dark()) != self._shape:
            self._shape = shape, is_dark()
            focused = next((path for path, editor in self.editors.items() if editor.holds_focus()), "")
            self._rebuild()
            if focused in self.editors:
                self.editors[focused].setFocus()
        for section, fields in groups:
            for field in fields:
                self._sections[field.path] = section
                self.editors[field.path].field = field
                self.editors[field.path].show_value()

    def _rebuild(self) -> None:
        if old := self.takeWidget():  # the change may have come from one of its editors, which is still running
            for editor in self.editors.values():
                editor.blockSignals(True)
            old.setParent(self)
            old.hide()
            old.deleteLater()
        body = QWidget()
        self._layout = layout = QFormLayout(body)
        layout.setContentsMargins(10, 4, 10, 8)
        layout.setVerticalSpacing(4)
        layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.editors, self._errors, self._folded = {}, {}, list[int]()
        foldable = any(not field.advanced for _, fields in self._groups for field in fields)
        for index, (section, fields) in enumerate(self._groups):
            heading = layout.rowCount()
            if section.title:
                layout.addRow(self._heading(index, section))
            for field in sorted(fields, key=lambda field: field.advanced):
                first = layout.rowCount()
                self._add(field)
                self._folded += range(first, layout.rowCount() - 1) if field.advanced and foldable else ()
            self._folded += [heading] * (
                foldable and bool(section.title) and section.remove is None and all(f.advanced for f in fields)
            )
        self.more = QToolButton(body, autoRaise=True)
        self.more.setText("More settings")
        self.more.setCheckable(True)
        self.more.setChecked(self._unfolded)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.toggled.connect(self._unfold)
        self.more.clicked.connect(lambda shown: places.settings().setValue("more-settings", "shown" if shown else ""))
        layout.addRow(self.more)
        layout.setRowVisible(self.more, bool(self._folded))
        self._unfold(self._unfolded)
        self.setWidget(body)

    def _heading(self, index: int, section: Section) -> QWidget:
        row = QWidget()
        layout = QHBoxLayout(row)
        layout.setContentsMargins(0, 8, 0, 0)
        layout.addWidget(Text(section.title, bold=True), 1)
        if section.remove is not None:
            button = QToolButton(autoRaise=True)
            button.setText(section.remove_label)
            button.setAccessibleName(f"{section.remove_label} {section.title}")
            button.clicked.connect(lambda: self.changed.emit(self._groups[index][0].remove))
            layout.addWidget(button)
        return row

    def _add(self, field: Field) -> None:
        editor, error = EDITORS[field.kind](field), Text(kind="error")
        wide = _is_wide(field)
        parts = f": {', '.join(part if len(part) == 1 else part.lower() for part in field.parts)}" * bool(field.parts)
        label = Text(with_unit(field.title, field.unit) + parts)
        label.setMinimumWidth(0 if wide else 8 * self.fontMetrics().height())
        for widget in (editor, label):
            widget.setToolTip(tip(field.tip))
        if wide:
            self._layout.addRow(label)
        self._layout.addRow(*([editor] if wide or field.kind == "flag" else [label, editor]))
        self._layout.addRow(error)
        self._layout.setRowVisible(error, False)
        editor.edited.connect(self._edited)
        editor.doubted.connect(self.show_error)
        self.editors[field.path], self._errors[field.path] = editor, error

    def _edited(self, value: object) -> None:
        path = self.sender().objectName()
        self.changed.emit(self._sections[path].first | {path: value})

    def _unfold(self, unfolded: bool) -> None:
        self._unfolded = unfolded
        self.more.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)
        for row in self._folded:
            self._layout.setRowVisible(row, unfolded)

    def show_error(self, error: InputError | None) -> bool:
        """Put an error beside its field, or clear them all. False if the field is not in this form."""
        found = False
        for path, label in self._errors.items():
            here = error is not None and f"{error.field}.".startswith(f"{path}.")
            if here or label.text():
                label.show_as(explain(error) if error and here else "", "error")
                self._layout.setRowVisible(label, here)
            if here and self.editors[path].field.advanced:
                self.more.setChecked(True)
            found |= here
        return found
