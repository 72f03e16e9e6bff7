"""A study: a folder that holds a recipe, copies of its files, its runs and the view settings."""

import json
import shutil
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.formats.files import reading, scratch_folder, sweep, write_text, writing
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.recipe_file import check_format, read_recipe, write_recipe
from geosimgui.storage.filing import copy_faults, copy_files, put_aside
from geosimgui.storage.run import Run, read_json

FORMAT = 2
MARKER = "study.json"
_LOCK = ".lock"


def study_folder(path: Path) -> Path | None:
    """The study that a path is, or is the marker file of."""
    folder = path.parent if path.name == MARKER else path
    return folder if (folder / MARKER).is_file() else None


class Study:
    """An open study, which no other window or command can open until it is closed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder = folder.resolve()
        if study_folder(folder) is None:
            raise InputError(f"{folder} is not a study: it has no {MARKER}. Choose a study's own folder.")
        if link := next((path for path in folder.rglob("*") if path.is_symlink()), None):
            raise InputError(f"{link} is a link, and a study holds only its own files. Put a copy in its place.")
        self._marking = threading.Lock()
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
        try:
            self._read()
        except BaseException:
            self.close()
            raise

    def _read(self) -> None:
        """Whatever is damaged is named in a remark, and the rest opens."""
        try:
            marker = read_json(self.folder / MARKER)
        except InputError:
            marker = {"format": FORMAT}
            self.remarks.append(f"The study's {MARKER} is damaged, so its view settings start afresh.")
        with reading(self.folder / MARKER):
            check_format(marker.get("format"), FORMAT)
        self._format, mend_marker = marker["format"], bool(self.remarks)
        self.view: dict[str, Any] = view if isinstance(view := marker.get("view"), dict) else {}
        self._originals = [str(each) for each in given] if isinstance(given := marker.get("originals"), list) else []
        self._sweep()
        for number in self._run_numbers():
            self._open_run(self.folder / "runs" / str(number))
        self.recipe = self._own(self._current_recipe())
        self.remarks += copy_faults(self._files(), self.folder / "data")
        if mend_marker:
            put_aside(self.folder / MARKER)
            self._write_marker(self.view)

    def _current_recipe(self) -> Recipe:
        file = self.folder / "recipe.toml"
        try:
            return read_recipe(file)
        except InputError as error:
            if not self.runs:
                raise
            run, kept = self.runs[-1], put_aside(file)
            fault = f"cannot be read ({error}), and is kept as {kept.name}" if kept else "is empty or missing"
        write_recipe(file, run.recipe)
        self.remarks.append(f"The study's recipe.toml {fault}. The settings are now those of run {run.number}.")
        return run.recipe

    def _sweep(self) -> None:
        """Delete what is left of deleted runs, which Windows kept while they were on show, and of killed writers."""
        for folder in list(self.folder.glob("runs/*/")):
            if folder.name.startswith(".deleted-") or (folder.name.isdecimal() and _is_remnant(folder)):
                shutil.rmtree(folder, ignore_errors=True)
        for folder in (self.folder, *self.folder.glob("runs/*/"), *self.folder.glob("data/*/")):
            sweep(folder)

    def _files(self) -> list[Path]:
        return [file for recipe in (self.recipe, *(run.recipe for run in self.runs)) for file in recipe.files()]

    def inputs(self, output: Path) -> list[Path]:
        """What an output must not replace: the study's own files, and those that it made its copies from.

        Only those on the output's drive, so that a study from elsewhere cannot have a server looked up.
        """
        originals = [file for file in map(Path, self._originals) if file.anchor == output.resolve().anchor]
        own = [self.folder / MARKER, self.folder / "recipe.toml", *self.folder.glob("runs/*/recipe.toml")]
        return [*own, *self.folder.glob("data/*/*"), *originals]

    def _write_marker(self, view: dict[str, Any]) -> None:
        with self._marking:
            write_text(self.folder / MARKER, _marker(self._format, view, self._originals))
            self.view = dict(view)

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
                if isinstance(finished := run.record.get("finished"), int) and run.count < finished:
                    self.remarks.append(
                        f"Run {folder.name} had {finished:,} realizations, and its files now hold {run.count:,}. "
                        "Resume it to draw the others again."
                    )
        except InputError as error:
            self.remarks.append(f"Run {folder.name} cannot be opened. {error}")

    @classmethod
    def create(cls, folder: Path, recipe: Recipe, view: dict[str, Any] | None = None) -> Self:
        folder = folder.resolve()
        with _building(folder) as building:
            write_recipe(building / "recipe.toml", copy_files(recipe, building / "data"))
            write_text(building / MARKER, _marker(FORMAT, view or {}, _originals(recipe, folder)))
        study = cls(folder)
        study.fresh = True
        return study

    def adopt(self, recipe: Recipe) -> Recipe:
        """The recipe, reading from the study's own copies."""
        adopted = copy_files(recipe, self.folder / "data")
        if new := [file for file in _originals(recipe, self.folder) if file not in self._originals]:
            self._originals += new
            self._write_marker(self.view)
        return adopted

    def take_over(self, recipe: Recipe, run: Run) -> Path | None:
        """Make a recipe from outside the current one. Settings that no run holds are kept, in the file returned."""
        held = any(each.recipe.same_job(self.recipe) for each in self.runs)
        kept = None if held else put_aside(self.folder / "recipe.toml", "earlier")
        self.save(recipe, self.view | ({"run": run.number} if "run" in self.view else {}))
        return kept

    def save(self, recipe: Recipe, view: dict[str, Any]) -> None:
        recipe = self.adopt(recipe)
        if recipe != self.recipe:
            write_recipe(self.folder / "recipe.toml", recipe)
            self.recipe = recipe
        if view != self.view:
            self._write_marker(view)

    def run_for(self, recipe: Recipe) -> Run:
        """The run to draw a recipe's realizations into: one of the same job that has fewer, or else a new one."""
        recipe = self.adopt(recipe)
        for run in reversed(self.runs):
            if run.leads_to(recipe):
                run.ask_for(recipe.realizations)
                return run
        if self._format < FORMAT:  # only now, so that a study that was merely looked at still opens in its own release
            self._format = FORMAT
            self._write_marker(self.view)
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
        files = [
            path
            for path in self.folder.rglob("*")
            if path.is_file() and not any(part.startswith(".") for part in path.relative_to(self.folder).parts)
        ]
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


def _is_remnant(folder: Path) -> bool:
    return all(file.suffix in (".f32", ".crc", ".zlib") for file in folder.iterdir())


def _originals(recipe: Recipe, study: Path) -> list[str]:
    return list(dict.fromkeys(str(file.resolve()) for file in recipe.files() if not file.is_relative_to(study)))


def _marker(format: int, view: dict[str, Any], originals: list[str]) -> str:
    return json.dumps({"format": format, "view": view, "originals": originals})


def sweep_studies(parent: Path) -> None:
    """In the program's own folder of unsaved studies: delete what Windows kept of those that were discarded."""
    for folder in list(parent.glob("*.geosim")):
        if not (folder / MARKER).exists() and not any(folder.rglob("recipe.toml")):
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _building(folder: Path) -> Iterator[Path]:
    """A hidden folder that takes its final name only when all is in it."""
    with writing(folder):
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder} exists and is not an empty folder. Choose another name.")
        with scratch_folder(folder.parent) as hidden:
            yield hidden
            if folder.exists():
                folder.rmdir()
            hidden.rename(folder)
