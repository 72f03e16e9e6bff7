"""Asking for a report's title, author and sections."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from geosimgui.gui import places
from geosimgui.gui.form import Form
from geosimgui.gui.text import Text
from geosimgui.pages.fields import fields_of
from geosimgui.pages.figures import Change, Section
from geosimgui.pages.report.options import ReportOptions


class ReportDialog(QDialog):
    def __init__(self, options: ReportOptions, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Write a report")
        self.options, self.form = options, Form()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.write_button = buttons.addButton("Write…", QDialogButtonBox.ButtonRole.AcceptRole)
        layout = QVBoxLayout(self)
        for widget in (Text("The first page gives the answer and the checks' verdicts.", "note"), self.form, buttons):
            layout.addWidget(widget)
        self.write_button.setDefault(True)
        keys = tuple(ReportOptions.model_fields)
        sections = Section("", "", options, keys[:2]), Section("Then come", "", options, keys[2:])
        self.form.show_groups([(each, list(fields_of(each, {}, (), {}))) for each in sections])
        if body := self.form.widget():
            self.form.setMinimumSize(30 * self.fontMetrics().height(), body.sizeHint().height())
        self.form.editors["title"].setFocus()
        self.form.changed.connect(self._edit)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

    def _edit(self, change: Change) -> None:
        self.options = self.options.edit(change)

    def accept(self) -> None:
        """On some systems a button takes no focus, so the text being typed would not be taken."""
        self._edit({key: self.form.editors[key].parts[0].text().strip() for key in ("title", "author")})
        super().accept()


def ask_for_options(options: ReportOptions, name: str, parent: QWidget) -> ReportOptions | None:
    """A study with no author as yet is offered the last one. A title that is the study's name goes on following it."""
    author = options.author or str(places.settings().value("author", ""))
    dialog = ReportDialog(options.replace(title=options.title or name, author=author), parent)
    chosen = dialog.options if places.accepted(dialog) else None
    dialog.deleteLater()
    if chosen is None:
        return None
    places.settings().setValue("author", chosen.author)
    return chosen.replace(title="") if chosen.title == name else chosen
