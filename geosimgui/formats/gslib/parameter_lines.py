"""Reading a GSLIB parameter file, in which only a line's position says what it means."""

import itertools
import re
from pathlib import Path
from typing import Any

from geosimgui.base.errors import InputError
from geosimgui.formats.tables.cells import number

_TYPES = {1: "spherical", 2: "exponential", 3: "gaussian"}


def _existing(folder: Path, name: str) -> Path | None:
    """The file of that name, in any letter case if there is none in its own, as on Windows."""
    path = folder
    try:
        for part in Path(name).parts:
            alike = (
                [] if (path / part).exists() else [each for each in path.iterdir() if each.name.lower() == part.lower()]
            )
            path = alike[0] if len(alike) == 1 else path / part
        return path if path.is_file() else None
    except (OSError, ValueError):
        return None


class ParameterLines:
    def __init__(self, text: str, folder: Path) -> None:
        self._lines, self._folder = text.split("\n"), folder
        self._at = next((index for index, line in enumerate(self._lines) if line.startswith("STAR")), -1)
        if self._at < 0:
            raise InputError("no line starts with START, so this is no GSLIB parameter file.")
        self.start = self._lines[self._at]
        self.notes: list[str] = []

    def peek(self, ahead: int = 1) -> list[float]:
        """The numbers that a coming line starts with."""
        words = re.split(r"[\s,]+", "".join(self._lines[self._at + ahead : self._at + ahead + 1]).strip())
        return [value or 0.0 for value in itertools.takewhile(lambda value: value is not None, map(number, words))]

    def skip(self, count: int = 1) -> None:
        self._at += count

    def numbers(self, count: int, what: str) -> list[float]:
        found = self.peek()
        self.skip()
        if len(found) < count or any(abs(value) > 1e300 for value in found[:count]):
            raise InputError(
                f"line {self._at + 1} should start with {count} number{'s' * (count > 1)}: {what}. Mend it."
            )
        return found[:count]

    def integers(self, count: int, what: str) -> list[int]:
        return [int(value) for value in self.numbers(count, what)]

    def file(self) -> Path:
        """Nothing marks where the name ends and the remark begins, so it is the longest start that names a file."""
        self.skip()
        line = "".join(self._lines[self._at : self._at + 1]).strip()[:500]
        usual = quoted[2] if (quoted := re.match(r"""(["'])(.+?)\1""", line)) else re.split(r"  |\t|\s-|\\fi", line)[0]
        ends = [found.start() for found in re.finditer(r"(?<=\S)(\s|\\|$)", line)]
        names = [usual] if quoted else [line[:end] for end in reversed(ends)]
        names = [name.replace("\\", "/") for name in names]
        for name in names:
            if found := _existing(self._folder, name):
                return found
        for name in names:  # a path of the computer that the file was written on
            if re.match(r"[a-zA-Z]:/|/", name) and (found := _existing(self._folder, name.rpartition("/")[2])):
                self.notes.append(f"There is no {name}, so {found.name} beside the parameter file was read.")
                return found
        whole = re.match(r".*?\.\w{1,5}(?=\s|$)", re.split(r"  |\t", line)[0])
        return self._folder / (whole[0] if whole and not quoted else usual).strip().replace("\\", "/")[:250]

    def grid(self) -> dict[str, Any]:
        counts, origin, size = zip(
            *(self.numbers(3, f"cells, first centre and cell size along {axis}") for axis in "xyz"), strict=True
        )
        return {"count": [int(count) for count in counts], "origin": origin, "size": size}

    def model(self) -> dict[str, Any]:
        (count, nugget) = self.numbers(2, "the number of structures and the nugget")
        structures = []
        for _ in range(int(count)):
            kind, sill, *angles = self.numbers(5, "a structure's type, sill and three angles")
            if kind not in _TYPES:
                raise InputError(
                    f"line {self._at + 1} has a structure of type {kind:g}. Only types 1, 2 and 3 can be simulated."
                )
            major, *others = self.numbers(3, "a structure's three ranges")
            ranges = [major, *(length or major for length in others)]  # 2-D files often leave the third at zero
            structures.append({"type": _TYPES[int(kind)], "sill": sill, "angles": angles, "ranges": ranges})
        return {"nugget": nugget, "structures": structures}
