"""Where the program keeps its own files, and asking the user for theirs."""

from pathlib import Path

import platformdirs
from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QInputDialog, QMessageBox, QWidget

Kinds = dict[str, tuple[str, ...]]  # titles of kinds of file, and their extensions

_NAME = "geosimgui"
_MOST_RECENT = 8


def settings() -> QSettings:
    return QSettings(str(platformdirs.user_config_path(_NAME) / "window.ini"), QSettings.Format.IniFormat)


def log_file() -> Path:
    return platformdirs.user_log_path(_NAME, ensure_exists=True) / "geosimgui.log"


def unsaved_folder() -> Path:
    """Studies live here until they are saved, so that a crash loses nothing."""
    return (platformdirs.user_data_path(_NAME) / "unsaved").resolve()


def recent_studies() -> list[Path]:
    return [Path(line) for line in str(settings().value("recent", "")).splitlines() if Path(line).is_dir()]


def remember_study(folder: Path) -> None:
    folders = dict.fromkeys([folder, *recent_studies()])
    settings().setValue("recent", "\n".join(map(str, list(folders)[:_MOST_RECENT])))


def scheduler() -> str | None:
    """The Dask cluster to run on. It belongs to the computer, so that opening a study can never name one."""
    return str(settings().value("scheduler", "")).strip() or None


def ask_for_scheduler(parent: QWidget) -> None:
    label = "Address of a Dask scheduler, such as tcp://host:8786.\nLeave it empty to run on this computer."
    address, accepted = QInputDialog.getText(parent, "Where to run", label, text=scheduler() or "")
    if accepted:
        settings().setValue("scheduler", address.strip())


def _folder() -> Path:
    return Path(str(settings().value("folder", str(Path.home()))))


def _chosen(name: str) -> Path | None:
    if name:
        settings().setValue("folder", str(Path(name).parent))
    return Path(name) if name else None


def ask_to_open(parent: QWidget, title: str) -> Path | None:
    return _chosen(QFileDialog.getOpenFileName(parent, title, str(_folder()))[0])


def ask_for_folder(parent: QWidget, title: str) -> Path | None:
    return _chosen(QFileDialog.getExistingDirectory(parent, title, str(_folder())))


def ask_to_save(parent: QWidget, title: str, stem: str, kinds: Kinds) -> Path | None:
    """A name with none of the kinds' extensions gets the chosen kind's first."""
    filters = {
        f"{kind} ({' '.join('*' + each for each in extensions)})": extensions for kind, extensions in kinds.items()
    }
    safe = "".join(letter if letter.isalnum() or letter in " -_" else "_" for letter in stem)
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(_folder() / safe), ";;".join(filters))
    path = _chosen(name)
    if path is None or any(path.suffix.lower() in extensions for extensions in kinds.values()):
        return path
    path = path.with_name(path.name + filters.get(chosen, next(iter(kinds.values())))[0])
    if path.exists() and not confirm(parent, f"{path.name} exists. Replace it?", "Replace"):
        return None
    return path


def choose(parent: QWidget, question: str, *answers: str) -> str | None:
    """One of the answers, or None for Cancel. Only for what cannot be undone."""
    box = QMessageBox(QMessageBox.Icon.Question, "GeoSimGUI", question, QMessageBox.StandardButton.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    box.exec()
    box.deleteLater()
    return next(
        (answer for answer, button in zip(answers, buttons, strict=True) if box.clickedButton() is button), None
    )


def accepted(dialog: QDialog) -> bool:
    return bool(dialog.exec())


def tell(parent: QWidget, title: str, text: str) -> None:
    QMessageBox.about(parent, title, text)


def confirm(parent: QWidget, question: str, answer: str) -> bool:
    return choose(parent, question, answer) is not None
