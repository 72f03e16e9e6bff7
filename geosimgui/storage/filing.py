"""Where the copy of an input file goes: in a folder that is named after its content."""

import filecmp
import hashlib
import re
import shutil
from collections.abc import Iterable
from pathlib import Path

from geosimgui.base.errors import InputError
from geosimgui.formats.files import companions, reading, replacing
from geosimgui.recipe.recipe import Recipe


def _folder_name(files: list[Path]) -> str:
    digests = []
    for each in files:
        with reading(each), each.open("rb") as content:
            digests.append(hashlib.file_digest(content, "sha256").hexdigest())
    return (hashlib.sha256("".join(digests).encode()).hexdigest() if len(files) > 1 else digests[0])[:12]


def filed(file: Path) -> dict[Path, Path]:
    """Each file to copy, by its place: those that must go along with it, and last the file itself."""
    files = [*companions(file), file]
    folder = _folder_name(files)
    return {Path(folder, each.name): each for each in files}


def copy_files(recipe: Recipe, folder: Path) -> Recipe:
    """The recipe, reading from copies under `folder`. A copy that was damaged is put aside and made again."""

    def copy(file: Path) -> Path:
        if file.is_relative_to(folder):
            return file
        for place, source in filed(file).items():
            target = folder / place
            if not (target.exists() and filecmp.cmp(source, target, shallow=False)):
                with replacing(target) as temporary:
                    target.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(source, temporary)
                    put_aside(target)
        return target

    return recipe.map_files(copy)


def put_aside(file: Path, why: str = "damaged") -> Path | None:
    """Keep a copy of a file that is about to be replaced, unless it holds nothing."""
    if not file.is_file() or not file.stat().st_size:
        return None
    names = (file.with_name(f"{file.stem}.{why}{number or ''}{file.suffix}") for number in range(1_000_000))
    kept = next(name for name in names if not name.exists())
    with replacing(kept) as temporary:
        shutil.copyfile(file, temporary)
    return kept


def copy_faults(files: Iterable[Path], folder: Path) -> list[str]:
    """A sentence on each of the copies under `folder` that is no longer what was filed."""
    faults = []
    for file in dict.fromkeys(files):
        if file.parent.parent != folder or not re.fullmatch("[0-9a-f]{12}", file.parent.name):
            continue
        # A GIS program that opens a copy leaves its statistics beside it.
        own = [each for each in companions(file) if not each.name.lower().endswith(".aux.xml")]
        try:
            sound = any(_folder_name([*others, file]) == file.parent.name for others in (companions(file), own, []))
        except InputError:
            sound = False
        if not sound:
            faults.append(
                f"The study's copy of {file.name}, in {folder.name}/{file.parent.name}, is "
                f"{'damaged or was changed' if file.exists() else 'missing'}. Stored realizations are not affected, "
                "but what is shown of that file may be wrong. Choose the original file again."
            )
    return faults
