"""The synthetic examples' data and truths. Run it to write them again: python packaging/synthetic.py"""

from pathlib import Path
from typing import Any

import numpy as np

import geosimgui
from geosimgui.core.grid import Grid
from geosimgui.core.progress import Progress
from geosimgui.core.resources import EXAMPLES
from geosimgui.formats.export import export
from geosimgui.formats.gridded import Gridded
from geosimgui.formats.spreadsheet import write_table
from geosimgui.study.recipe import Recipe

VEIN = Grid(count=(150, 1, 300), origin=(1, 0.5, -599), size=(2, 1, 2))


def gaussian_field(grid: Grid, seed: int, nugget: float = 0.0, **structure: Any) -> np.ndarray:
    variogram = {"nugget": nugget, "structures": [{"type": "spherical", "sill": 1 - nugget} | structure]}
    keys = {"grid": grid, "seed": seed, "realizations": 1, "method": {"name": "fft"}}
    return (
        geosimgui.simulate(Recipe.parse(keys | {"variable": [{"name": "V", "variogram": variogram}]}))["V"]
        .ravel()
        .astype(float)
    )


def gold_vein(seed: int, grid: Grid = VEIN, fall: float = 2.6) -> tuple[np.ndarray, np.ndarray]:
    """Lognormal grades whose logarithm falls by `fall` from top to bottom, and 67 cells sampled mostly near the top."""
    random, depth = np.random.default_rng(seed), -grid.points()[:, 2] / 600
    field = gaussian_field(grid, seed, 0.15, ranges=(110, 60, 60), angles=(90, 45))
    grades = np.exp(fall * (0.5 - depth) - 0.6 + 0.65 * field).round(3)
    chances = np.exp(-2.5 * depth)
    first = random.choice(grid.cells, 47, replace=False, p=chances / chances.sum())
    richest = grid.points(first[np.argsort(grades[first])[-6:]])
    near = np.linalg.norm(grid.points()[:, None] - richest, axis=2).min(axis=1) < 25
    return grades, np.r_[first, random.choice(np.setdiff1d(np.flatnonzero(near), first), 20, replace=False)]


def write_samples(path: Path, grid: Grid, cells: np.ndarray, columns: dict[str, np.ndarray]) -> None:
    points = grid.points(cells)
    table = {"XYZ"[axis]: points[:, axis] for axis in grid.axes} | columns
    cells_text = (
        [each if isinstance(each, str) else f"{each:.8g}".replace("nan", "") for each in row]
        for row in zip(*table.values(), strict=True)
    )
    write_table(path, [list(table), *cells_text])


def write_grid(name: str, grid: Grid, columns: dict[str, np.ndarray]) -> None:
    export(EXAMPLES / "data" / name, Gridded(grid, {key: values[None] for key, values in columns.items()}), Progress())


def main() -> None:
    grades, cells = gold_vein(4)
    write_samples(EXAMPLES / "data/synthetic-vein.csv", VEIN, cells, {"Au": grades[cells]})
    write_grid("synthetic-vein-truth.gslib", VEIN, {"Au": grades})


if __name__ == "__main__":
    main()
