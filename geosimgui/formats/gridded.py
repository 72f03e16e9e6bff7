"""What the grid writers are given, and what they share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.space.grid import Grid
from geosimgui.space.layers import Layers
from geosimgui.space.systems import system_title

Part = TypeVar("Part")
IN_LAYERS = ", Z in layer coordinates"  # in the title of a file that states a layered grid


@dataclass(frozen=True, eq=False)
class Gridded:
    """Named (realizations, cells) arrays. `numbers` label the realizations; None means that these are single maps."""

    grid: Grid
    arrays: Mapping[str, np.ndarray]
    numbers: Sequence[int | str] | None = None
    layers: Layers | None = None  # of a layered grid
    own_layers: Callable[[int], Layers | None] | None = None  # by index, where each realization has its own

    @property
    def count(self) -> int:
        return len(next(iter(self.arrays.values())))

    @property
    def system_words(self) -> str:
        """For the title of a format that has no place for a coordinate system."""
        return ", in " + " ".join(system_title(self.grid.crs).split())[:200] if self.grid.crs else ""

    def realization(self, index: int) -> "Gridded":
        """As single maps, in its own geometry."""
        arrays = {name: array[index][None] for name, array in self.arrays.items()}
        return Gridded(self.grid, arrays, None, self.own_layers(index) if self.own_layers else self.layers)

    @property
    def names(self) -> list[str]:
        """Of each realization of each variable: Por_1, Por_2, ..."""
        endings = [""] * self.count if self.numbers is None else [f"_{each}" for each in self.numbers[: self.count]]
        return [name + ending for name in self.arrays for ending in endings]

    def maps(self) -> Iterator[tuple[str, np.ndarray]]:
        """Those names and their values, one at a time: all together may exceed memory."""
        return zip(self.names, (values for array in self.arrays.values() for values in array), strict=True)


def format_rows(columns: Sequence[np.ndarray], delimiter: str) -> bytes:
    """Lines of text, each number with the fewest digits that give it back, and nothing for NaN."""
    import pyarrow
    from pyarrow import csv

    arrays = [pyarrow.array(np.ascontiguousarray(column), from_pandas=True) for column in columns]
    sink = pyarrow.BufferOutputStream()
    options = csv.WriteOptions(include_header=False, delimiter=delimiter)
    csv.write_csv(pyarrow.table(arrays, names=[str(index) for index in range(len(arrays))]), sink, options)
    return sink.getvalue().to_pybytes()


def write_rows(
    path: Path,
    heading: str,
    columns: Callable[[Part], Sequence[np.ndarray]],
    parts: Sequence[Part],
    delimiter: str,
    progress: Progress,
) -> None:
    with path.open("wb") as file:
        file.write(f"{heading}\n".encode())
        file.writelines(progress.stream(lambda part: format_rows(columns(part), delimiter), parts, "Writing", ahead=4))
