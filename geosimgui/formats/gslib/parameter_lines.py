"""Reading a GSLIB parameter file, in which only a line's position says what it means."""

import itertools
import re
from pathlib import Path
from typing import Any

from geosimgui.base.errors import InputError
from geosimgui.formats.tables.cells import number

_TYPES = {1: "spherical", 2: "exponential", 3: "gaussian"}


class ParameterLines:
    def __init__(self, text: str, folder: Path) -> None:
        self._lines, self._folder = text.split("\n"), folder
        self._at = next((index for index, line in enumerate(self._lines) if line.startswith("STAR")), -1)
        if self._at < 0:
            raise InputError("no line starts with START, so this is no GSLIB parameter file.")
        self.start = self._lines[self._at]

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
        self.skip()
        name = re.split(r"  |\t|\s-|\\fi", "".join(self._lines[self._at : self._at + 1]).strip())[0]
        return self._folder / name.strip().replace("\\", "/")[:250]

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
