"""A run on disk: its recipe, a record, and arrays that only ever grow by whole realizations."""

import json
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from geosimgui.analysis.formula import Derived, with_derived
from geosimgui.base.category import Category
from geosimgui.base.errors import InputError
from geosimgui.formats.files import write_text
from geosimgui.formats.gridded import Gridded
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.recipe_file import read_recipe, write_recipe
from geosimgui.variography.model import VariogramModel

_TYPE = np.dtype("<f4")


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path} cannot be read ({error}). Restore it from a copy.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} is damaged. Restore it from a copy.")
    return content


class Run:
    """One thread appends while others read. A realization counts once every array holds it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.recipe = read_recipe(folder / "recipe.toml")
        self.record = read_json(folder / "run.json") if (folder / "run.json").exists() else {"arrays": {}}
        try:
            self.count = min((self._stored(key) for key in self.record["arrays"]), default=0)
        except (KeyError, TypeError, ZeroDivisionError):
            raise InputError(f"{folder / 'run.json'} is damaged. Restore it from a copy.") from None

    @property
    def number(self) -> int:
        return int(self.folder.name)

    @property
    def title(self) -> str:
        return f"Run {self.number}: {self.recipe.method.label}"

    @property
    def names(self) -> list[str]:
        return [key.removeprefix("values:") for key in self.record["arrays"] if key.startswith("values:")]

    @property
    def categories(self) -> tuple[Category, ...]:
        """Of the first variable, under a facies method."""
        return tuple(Category(*each) for each in self.record.get("categories", ()))

    def model(self, name: str) -> VariogramModel:
        """The variogram that was used, which may have been fitted or regularised."""
        return VariogramModel.parse(self.record["variables"][name]["model"])

    def _file(self, key: str) -> Path:
        return self.folder / f"{list(self.record['arrays']).index(key)}.f32"

    def _row_bytes(self, key: str) -> int:
        return _TYPE.itemsize * math.prod(self.record["arrays"][key])

    def _stored(self, key: str) -> int:
        return self._file(key).stat().st_size // self._row_bytes(key) if self._file(key).exists() else 0

    def array(self, key: str, count: int | None = None) -> np.ndarray:
        """The first `count` rows, or all, mapped from disk."""
        shape = (self.count if count is None else count, *self.record["arrays"][key])
        if not shape[0]:
            return np.empty(shape, _TYPE)
        try:
            return np.asarray(np.memmap(self._file(key), _TYPE, "r", shape=shape))
        except FileNotFoundError:
            raise InputError(
                f"The realizations of run {self.number} have been deleted or moved. Run it again."
            ) from None

    def values(self, name: str, count: int | None = None) -> np.ndarray:
        """(realizations, cells) in the variable's own units."""
        return self.array(f"values:{name}", count)

    def quantities(self, derived: Sequence[Derived], count: int) -> dict[str, np.ndarray]:
        """The variables' realizations, and those that formulas work out from them."""
        return with_derived({name: self.values(name, count) for name in self.names}, derived, self.categories)

    def gridded(self, derived: Sequence[Derived] = ()) -> Gridded:
        count = self.count
        return Gridded(self.recipe.grid, self.quantities(derived, count), range(1, count + 1))

    def leads_to(self, recipe: Recipe) -> bool:
        """Whether this run, with more realizations if need be, is that of a recipe."""
        fits = self.count == recipe.realizations or (self.count < recipe.realizations and not self.record.get("closed"))
        return fits and self.recipe.same_job(recipe)

    def close(self) -> None:
        """Take no more realizations."""
        self._write(self.record | {"closed": True})

    def ask_for(self, realizations: int) -> None:
        recipe = self.recipe.replace(realizations=realizations)
        write_recipe(self.folder / "recipe.toml", recipe)
        self.recipe = recipe

    def begin(self, record: dict[str, Any], batch: dict[str, np.ndarray]) -> None:
        self._write(record | {"arrays": {key: array.shape[1:] for key, array in batch.items()}})

    def append(self, batch: dict[str, np.ndarray]) -> None:
        try:
            for key in self.record["arrays"]:
                # Past the realizations that count, a file may hold part of one that was cut off.
                with self._file(key).open("r+b" if self.count else "wb") as file:
                    file.seek(self.count * self._row_bytes(key))
                    file.write(np.ascontiguousarray(batch[key], _TYPE).data)
        except OSError as error:
            raise InputError(
                f"Realizations could not be stored: {error.strerror}. The {self.count:,} finished ones are safe. "
                "Free some space, then resume the run."
            ) from None
        self.count += len(next(iter(batch.values())))

    def finish(self, seconds: float) -> None:
        for key in self.record["arrays"]:
            with self._file(key).open("r+b") as file:
                os.fsync(file.fileno())
        self._write(self.record | {"seconds": self.record.get("seconds", 0.0) + seconds})

    def _write(self, record: dict[str, Any]) -> None:
        write_text(self.folder / "run.json", json.dumps(record))
        self.record = record

    @classmethod
    def create(cls, folder: Path, recipe: Recipe) -> "Run":
        folder.mkdir(parents=True)
        write_recipe(folder / "recipe.toml", recipe)
        return cls(folder)
