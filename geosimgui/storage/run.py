"""A run on disk: its recipe, a record, and arrays that only ever grow by whole realizations."""

import json
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import numpy as np

from geosimgui.analysis.formula import Derived, with_derived
from geosimgui.base.category import Category
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.formats.files import replacing, write_text
from geosimgui.formats.gridded import Gridded
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.recipe_file import read_recipe, write_recipe
from geosimgui.space.layers import InLayers, Layers
from geosimgui.space.space import Space
from geosimgui.steps.directions.axes import local_axes
from geosimgui.storage.boxed import Boxed, Unboxed
from geosimgui.storage.filing import copy_faults
from geosimgui.storage.geometry import SHIFTS, read_layers, write_layers
from geosimgui.storage.rows import RowFile
from geosimgui.variography.directed.model import as_followed
from geosimgui.variography.model import VariogramModel

_ACTIVE = "active.zlib"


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
        if not (folder / "run.json").exists() and any(folder.glob("*.f32")):
            raise InputError(f"{folder / 'run.json'} is missing. Its realizations are kept: restore it from a copy.")
        self.record = read_json(folder / "run.json") if (folder / "run.json").exists() else {"arrays": {}}
        try:
            self._files = self._row_files()
            self.count = min((file.stored() for file in self._files.values()), default=0)
        except (KeyError, TypeError, AttributeError, ZeroDivisionError):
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
        return self.recorded_model(self.record["variables"][name]["model"])

    def recorded_model(self, recorded: dict[str, Any]) -> VariogramModel:
        """One that the record holds, under the directions that it followed."""
        return as_followed(VariogramModel.parse(recorded), local_axes(self.recipe, Progress()))

    def _row_files(self) -> dict[str, RowFile]:
        summed = self.record.get("format", 1) > 1
        return {
            key: RowFile(self.folder / f"{number}.f32", tuple(shape), summed)
            for number, (key, shape) in enumerate(self.record["arrays"].items())
        }

    @cached_property
    def space(self) -> Space:
        """The active cells. Format 1 stored the whole box, with NaN outside the domain."""
        grid, file, first = self.recipe.grid, self.folder / _ACTIVE, f"values:{self.names[0]}"
        if self.record["arrays"][first][0] == grid.cells:
            masked = self.record.get("format", 1) == 1 and self.count
            return Space(grid, ~np.isnan(self._stored(first, 1)[0]) if masked else None, self.layers)
        try:
            bits = np.frombuffer(zlib.decompress(file.read_bytes()), np.uint8)
        except (OSError, zlib.error):
            raise InputError(f"{file} is missing or damaged. Restore it from a copy, or delete the run.") from None
        return Space(grid, np.unpackbits(bits, count=grid.cells).view(bool), self.layers)

    @cached_property
    def layers(self) -> Layers | None:
        """As they were when the run was drawn."""
        layering = self.recipe.layering
        return read_layers(self.folder, self.recipe.grid, layering.style) if layering else None

    def layers_of(self, row: int) -> Layers | None:
        """Those of one realization, which are its own if the thickness is simulated."""
        if self.layers and SHIFTS in self.record["arrays"]:
            return self.layers.moved(self.array(SHIFTS, row + 1)[row])
        return self.layers

    def array(self, key: str, count: int | None = None) -> np.ndarray:
        """The first `count` rows, or all. Values are those of the active cells."""
        stored = self._stored(key, count)
        boxed = key.startswith("values:") and stored.shape[1] > self.space.cells
        return cast(np.ndarray, Unboxed(stored, self.space)) if boxed else stored

    def _stored(self, key: str, count: int | None) -> np.ndarray:
        """Mapped from disk. Each row is compared with its checksum the first time."""
        count = self.count if count is None else count
        if self._files[key].stored() < count:
            raise InputError(f"The realizations of run {self.number} have been deleted or moved. Run it again.")
        if damaged := self._files[key].damaged(count):
            numbers = f"{damaged[0] + 1}" + f" to {damaged[-1] + 1}" * (len(damaged) > 1)
            raise InputError(
                f"Run {self.number} is damaged on disk: {len(damaged):,} of its realizations, at {numbers}, do not "
                "match their checksums. Run it again, with its own settings, to draw those anew."
            )
        return self._files[key].mapped(count)

    def values(self, name: str, count: int | None = None) -> np.ndarray:
        """(realizations, cells of the grid) in the variable's own units, with NaN outside the domain."""
        stored = self._stored(f"values:{name}", count)
        return stored if stored.shape[1] == self.recipe.grid.cells else cast(np.ndarray, Boxed(stored, self.space))

    def damaged(self, progress: Progress) -> list[int]:
        """The realizations, from 0, that do not match their checksums."""
        self.count = min([self.count, *(file.stored() for file in self._files.values())])
        return sorted({row for file in self._files.values() for row in file.damaged(self.count, progress)})

    @property
    def found_damaged(self) -> bool:
        """Whether any realization that was read so far is. This reads nothing."""
        return any(file.found_damaged for file in self._files.values())

    def input_faults(self) -> list[str]:
        """What is wrong with the study's copies of the files that this run is drawn from."""
        return copy_faults(self.recipe.files(), self.folder.parent.parent / "data")

    def mend(self, row: int, drawn: dict[str, np.ndarray]) -> bool:
        """Put back a damaged realization, if it was drawn as it first was. If not, the run leads to no recipe."""
        if all(key in drawn and file.mend(row, drawn[key]) for key, file in self._files.items()):
            return True
        self._write(self.record | {"lost": True})
        return False

    def quantities(self, derived: Sequence[Derived], count: int) -> dict[str, np.ndarray]:
        """The variables' realizations, and those that formulas work out from them."""
        arrays = with_derived({name: self.values(name, count) for name in self.names}, derived, self.categories)
        return InLayers(arrays, self.layers_of)

    def gridded(self, derived: Sequence[Derived] = ()) -> Gridded:
        count = self.count
        return self.placed(Gridded(self.recipe.grid, self.quantities(derived, count), range(1, count + 1)))

    def placed(self, gridded: Gridded, rows: Sequence[int] | None = None) -> Gridded:
        """In the geometry of the realizations that it holds, which are the first ones unless `rows` say otherwise."""

        def own(index: int) -> Layers | None:
            layers = self.layers_of(index if rows is None else rows[index])
            return layers and layers.on(gridded.grid)

        layers = self.layers and self.layers.on(gridded.grid)
        return replace(gridded, layers=layers, own_layers=own if SHIFTS in self.record["arrays"] else None)

    def leads_to(self, recipe: Recipe) -> bool:
        """Whether this run, with more realizations if need be, is that of a recipe."""
        fits = self.count == recipe.realizations or (self.count < recipe.realizations and not self.record.get("closed"))
        return fits and not self.record.get("lost") and self.recipe.same_job(recipe)

    def close(self) -> None:
        """Take no more realizations."""
        self._write(self.record | {"closed": True})

    def ask_for(self, realizations: int) -> None:
        recipe = self.recipe.replace(realizations=realizations)
        write_recipe(self.folder / "recipe.toml", recipe)
        self.recipe = recipe

    def begin(self, record: dict[str, Any], batch: dict[str, np.ndarray], space: Space) -> None:
        if not space.whole:
            with replacing(self.folder / _ACTIVE) as temporary:
                temporary.write_bytes(zlib.compress(np.packbits(space.inside()).tobytes(), 1))
        if space.layers:
            write_layers(self.folder, space.layers)
        self.space, self.layers = space, space.layers
        self._write(record | {"format": 2, "arrays": {key: array.shape[1:] for key, array in batch.items()}})
        self._files = self._row_files()

    def append(self, batch: dict[str, np.ndarray]) -> None:
        try:
            for key, file in self._files.items():
                file.write(self.count, batch[key])
        except OSError as error:
            raise InputError(
                f"Realizations could not be stored: {error.strerror}. The {self.count:,} finished ones are safe. "
                "Free some space, then resume the run."
            ) from None
        self.count += len(next(iter(batch.values())))

    def finish(self, seconds: float) -> None:
        for file in self._files.values():
            file.sync()
        self._write(self.record | {"seconds": self.record.get("seconds", 0.0) + seconds, "finished": self.count})

    def _write(self, record: dict[str, Any]) -> None:
        write_text(self.folder / "run.json", json.dumps(record))
        self.record = record

    @classmethod
    def create(cls, folder: Path, recipe: Recipe) -> "Run":
        folder.mkdir(parents=True)
        write_recipe(folder / "recipe.toml", recipe)
        return cls(folder)
