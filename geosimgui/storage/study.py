"""A study: a folder that holds a recipe, copies of its files, its runs and the view settings."""

import json
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.formats.files import reading, replacing, write_text, writing
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.recipe_file import check_format, read_recipe, write_recipe
from geosimgui.storage.filing import filed
from geosimgui.storage.run import Run, read_json

FORMAT = 2
MARKER = "study.json"
_LOCK = ".lock"


def study_folder(path: Path) -> Path | None:
    """The study that a path is, or is the marker file of."""
    folder = path.parent if path.name == MARKER else path
    return folder if (folder / MARKER).is_file() else None


def copy_files(recipe: Recipe, folder: Path) -> Recipe:
    """The recipe, reading from copies under `folder`. A copy is filed by its content, and so never changes."""

    def copy(file: Path) -> Path:
        if file.is_relative_to(folder):
            return file
        for place, source in filed(file).items():
            if not (target := folder / place).exists():
                with replacing(target) as temporary:
                    target.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(source, temporary)
        return target

    return recipe.map_files(copy)


class Study:
    """An open study, which no other window or command can open until it is closed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder = folder.resolve()
        if study_folder(folder) is None:
            raise InputError(f"{folder} is not a study: it has no {MARKER}. Choose a study's own folder.")
        if link := next((path for path in folder.rglob("*") if path.is_symlink()), None):
            raise InputError(f"{link} is a link, and a study holds only its own files. Put a copy in its place.")
        marker = read_json(folder / MARKER)
        with reading(folder / MARKER):
            check_format(marker.get("format"), FORMAT)
        self._format = marker["format"]
        self.view: dict[str, Any] = view if isinstance(view := marker.get("view"), dict) else {}
        self.recipe = self._own(read_recipe(folder / "recipe.toml"))
        self._lock = FileLock(folder / _LOCK, thread_local=False)
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            raise InputError(f"{folder.name} is open in another window. Close it there first.") from None
        except OSError as error:
            raise InputError(f"{folder} cannot be written to ({error.strerror}). Open a copy of it.") from None
        self.runs: list[Run] = []
        self.remarks: list[str] = []  # such as why a run could not be opened; it stays on disk
        self.fresh = False  # whether it was made just now, and so holds no work yet
        for number in self._run_numbers():
            self._open_run(folder / "runs" / str(number))

    def _own(self, recipe: Recipe) -> Recipe:
        if outside := next((file for file in recipe.files() if not file.is_relative_to(self.folder)), None):
            raise InputError(
                f"{self.folder.name} refers to {outside}, outside the study. Open its recipe.toml instead."
            )
        return recipe

    def _run_numbers(self) -> list[int]:
        return sorted(int(path.name) for path in self.folder.glob("runs/*") if path.name.isdecimal())

    def _open_run(self, folder: Path) -> None:
        try:
            if (folder / "recipe.toml").exists() or (folder / "run.json").exists():
                run = Run(folder)
                self._own(run.recipe)
                self.runs.append(run)
        except InputError as error:
            self.remarks.append(f"Run {folder.name} cannot be opened. {error}")

    @classmethod
    def create(cls, folder: Path, recipe: Recipe, view: dict[str, Any] | None = None) -> Self:
        folder = folder.resolve()
        with _building(folder) as building:
            write_recipe(building / "recipe.toml", copy_files(recipe, building / "data"))
            write_text(building / MARKER, json.dumps({"format": FORMAT, "view": view or {}}))
        study = cls(folder)
        study.fresh = True
        return study

    def adopt(self, recipe: Recipe) -> Recipe:
        """The recipe, reading from the study's own copies."""
        return copy_files(recipe, self.folder / "data")

    def save(self, recipe: Recipe, view: dict[str, Any]) -> None:
        recipe = self.adopt(recipe)
        if recipe != self.recipe:
            write_recipe(self.folder / "recipe.toml", recipe)
            self.recipe = recipe
        if view != self.view:
            write_text(self.folder / MARKER, json.dumps({"format": self._format, "view": view}))
            self.view = dict(view)

    def run_for(self, recipe: Recipe) -> Run:
        """The run to draw a recipe's realizations into: one of the same job that has fewer, or else a new one."""
        recipe = self.adopt(recipe)
        for run in reversed(self.runs):
            if run.leads_to(recipe):
                run.ask_for(recipe.realizations)
                return run
        if self._format < FORMAT:  # only now, so that a study that was merely looked at still opens in its own release
            write_text(self.folder / MARKER, json.dumps({"format": FORMAT, "view": self.view}))
            self._format = FORMAT
        self.runs.append(Run.create(self.folder / "runs" / str(max(self._run_numbers(), default=0) + 1), recipe))
        return self.runs[-1]

    def drawn_run(self, number: int | None) -> Run:
        """The run of that number, or the latest, of those that hold realizations."""
        drawn = {run.number: run for run in self.runs if run.count}
        if not drawn:
            raise InputError(f"{self.folder.name} holds no realizations. Run it first.")
        if number is not None and number not in drawn:
            raise InputError(f"{self.folder.name} has no run {number}. Choose from {', '.join(map(str, drawn))}.")
        return drawn[max(drawn) if number is None else number]

    def delete_run(self, run: Run) -> None:
        try:
            doomed = run.folder.rename(run.folder.with_name(f".deleted-{uuid.uuid4().hex}"))
        except PermissionError:  # Windows keeps files that are on show. Without these two, the folder is no run.
            doomed = run.folder
            for name in ("run.json", "recipe.toml"):
                (doomed / name).unlink(missing_ok=True)
        self.runs.remove(run)
        shutil.rmtree(doomed, ignore_errors=True)

    def copy_to(self, folder: Path, progress: Progress) -> None:
        if folder.resolve().is_relative_to(self.folder):
            raise InputError("A study cannot be saved inside itself. Choose another place.")
        files = [path for path in self.folder.rglob("[!.]*") if path.is_file()]
        total, done = sum(file.stat().st_size for file in files), 0
        with _building(folder) as building:
            for file in files:
                target = building / file.relative_to(self.folder)
                target.parent.mkdir(parents=True, exist_ok=True)
                with file.open("rb") as source, target.open("wb") as copy:
                    while block := source.read(1 << 24):
                        done += copy.write(block)
                        progress.report("Saving", done / total)

    def close(self) -> None:
        self._lock.release()


@contextmanager
def _building(folder: Path) -> Iterator[Path]:
    """A hidden folder that takes its final name only when all is in it."""
    hidden = folder.with_name(f".{uuid.uuid4().hex[:12]}.part")
    with writing(folder):
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder} exists and is not an empty folder. Choose another name.")
        hidden.mkdir(parents=True)
        try:
            yield hidden
            if folder.exists():
                folder.rmdir()
            hidden.rename(folder)
        finally:
            shutil.rmtree(hidden, ignore_errors=True)
