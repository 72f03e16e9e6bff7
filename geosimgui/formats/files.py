"""Reading files as text, and writing them whole or not at all."""

import codecs
import filecmp
import hashlib
import os
import platform
import re
import shutil
import time
import unicodedata
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geosimgui.base.errors import InputError

MAX_FILE_BYTES = 2 * 1024**3

_PART = re.compile(r"\.(?:([0-9a-f]{6})-(\d{1,9})-)?[0-9a-f]{12}\.part")
_DRAWINGS = (".dxf", ".obj", ".stl")
_WITH_COMPANIONS = (".shp", ".tif", ".tiff", ".img", ".asc", ".grd", ".zmap", ".irap", ".gri", *_DRAWINGS)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Check that a file can be read, and put its name in front of what goes wrong inside."""
    try:
        if not path.is_file():
            raise InputError(f"{'this is not a file' if path.exists() else 'no such file'}. Check the path: {path}")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES >> 30} GB. Split it.")
        yield
    except OSError as error:
        raise InputError(f"{path.name}: {error.strerror or error}. Check that the file can be opened.") from None
    except InputError as error:
        error.args = (f"{path.name}: {error}",)
        raise


def companions(path: Path) -> list[Path]:
    """The files beside a shapefile, a drawing or a raster that are part of it, and have to be copied with it."""
    kind = path.suffix.lower()
    if kind not in _WITH_COMPANIONS or not path.parent.is_dir():
        return []
    own = (".shx", ".dbf", ".cpg") if kind == ".shp" else (".tfw", ".tifw", ".wld", f"{kind}.aux.xml", f"{kind}.msk")
    names = {f"{path.stem}{ending}".lower() for ending in (*own * (kind not in _DRAWINGS), ".prj")}
    return sorted(file for file in path.parent.iterdir() if file.name.lower() in names and file.is_file())


def system_beside(path: Path) -> str | None:
    """The text of a file's .prj."""
    return next((read_text(file)[0].strip() for file in companions(path) if file.suffix.lower() == ".prj"), None)


def read_text(path: Path, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """A file's text with plain line ends, and a note if its encoding was a guess."""
    raw, notes = path.read_bytes(), list[str]()
    encoding = encoding or next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:400].count(0) > len(raw[:400]) // 4:
        encoding = "utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding or raw.startswith(codecs.BOM_UTF8):
            raise InputError(f"the text is not valid ({error}). Choose its encoding, or save it as UTF-8.") from None
        text = codecs.charmap_decode(raw, "strict", _WESTERN)[0]
        notes.append("The file is not UTF-8, and was read as Western European (cp1252).")
    if "\0" in text:
        raise InputError("this is not a text file. Save the table as CSV or xlsx.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a")), tuple(notes)


_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def check_place(path: Path) -> None:
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"{path} is not a file in an existing folder. Choose another place.")


def check_not_input(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse to write over a file that is read: by any link or spelling, and the original of a copy too."""
    if not path.is_file():
        return
    for file in (each for given in inputs for each in (given, *companions(given))):
        with suppress(OSError):
            if path.samefile(file) or (path.name == file.name and filecmp.cmp(path, file, shallow=False)):
                raise InputError(f"{path} is one of this job's inputs, and would be overwritten. Choose another name.")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        held = isinstance(error, PermissionError) and path.is_file()
        remedy = "Close it if another program has it open, or choose another name" if held else "Choose another place"
        raise InputError(f"{path} could not be written: {error.strerror or error}. {remedy}.") from None


def _machine() -> str:
    return hashlib.sha256(platform.node().encode()).hexdigest()[:6]


def part_path(folder: Path) -> Path:
    """A name for an unfinished file or folder. It says which process writes, so that `sweep` can tell if it died."""
    return folder / f".{_machine()}-{os.getpid()}-{uuid.uuid4().hex[:12]}.part"


def sweep(folder: Path) -> None:
    """Delete what killed writers left. If it is not known whether one lives, its file has to be a day old."""
    import psutil

    with suppress(OSError):
        for path in list(folder.glob(".*.part")):
            if not (name := _PART.fullmatch(path.name)) or path.is_symlink():
                continue
            with suppress(OSError):
                if name[1] == _machine():
                    abandoned = not psutil.pid_exists(int(name[2]))
                else:
                    abandoned = path.is_file() and time.time() - path.stat().st_mtime > 86_400
                if abandoned and path.is_dir():
                    shutil.rmtree(path)
                elif abandoned:
                    path.unlink()


@contextmanager
def replacing(path: Path, swept: bool = False) -> Iterator[Path]:
    """A temporary path to write to, which takes the place of `path` only once the block has ended well."""
    if not swept:
        sweep(path.parent)
    temporary = part_path(path.parent)
    try:
        with writing(path):
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            _replace(temporary, path)
    finally:
        with suppress(OSError):  # one that a failed writer still holds is swept later
            temporary.unlink()


def _replace(temporary: Path, path: Path) -> None:
    """On Windows, a virus scanner or an indexer holds each new file for a moment."""
    for pause in (0.02, 0.1, 0.3):
        with suppress(PermissionError):
            temporary.replace(path)
            return
        time.sleep(pause)
    temporary.replace(path)


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A hidden folder for as long as the block lasts. What a killed process or Windows leaves of it is swept."""
    sweep(parent)
    folder = part_path(parent)
    with writing(parent):
        folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
