"""A case as two files for an Eclipse deck to include: its rock in the GRID section, and its fluids in SOLUTION."""

import textwrap
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.formats.files import check_place, replacing
from geosimgui.formats.gridded import Gridded, format_rows
from geosimgui.formats.grids.grdecl import write_grdecl
from geosimgui.space.grid import Grid
from geosimgui.space.layers import Layers

FLOW_KINDS: dict[str, tuple[str, ...]] = {"Eclipse GRDECL, two files for each case": (".grdecl",)}


@dataclass(frozen=True, eq=False)
class FlowModel:
    """Arrays are by keyword, with a value for every cell of the grid and NaN at those that are not active."""

    grid: Grid
    rock: Mapping[str, np.ndarray]
    fluids: Mapping[str, np.ndarray]
    feet: bool
    sheet: tuple[np.ndarray, np.ndarray] | None  # for a map, each cell's top depth and thickness
    heading: Sequence[str]
    notes: Sequence[str]
    layers: Layers | None = None


def _around(values: np.ndarray) -> np.ndarray:
    """The mean of each two by two, of those that have a value."""
    four = np.array([values[1:, 1:], values[1:, :-1], values[:-1, 1:], values[:-1, :-1]])
    return np.nansum(four, axis=0) / np.maximum(np.isfinite(four).sum(axis=0), 1)


def _joined(grid: Grid, top: np.ndarray, thickness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The depths of corners that neighbours share, so that fluid passes, and what gives each cell its volume back."""
    known = np.isfinite(top + thickness)
    tops, heights = (
        _around(np.pad(np.where(known, each, np.nan).reshape(grid.shape[1:]), 1, constant_values=np.nan))
        for each in (top, thickness)
    )
    unused = _around(np.pad(known.reshape(grid.shape[1:]), 1).astype(float)) == 0
    tops[unused], heights[unused] = np.mean(top[known]), np.mean(thickness[known])
    return np.array([tops, tops + heights]), thickness / np.maximum(_around(heights).ravel(), 1e-300)


def _comments(sentences: Sequence[str]) -> str:
    """Eclipse reads 132 columns."""
    return "".join(f"-- {line}\n" for each in sentences for line in textwrap.wrap(" ".join(each.split()), 100))


def _write_rock(path: Path, model: FlowModel, progress: Progress) -> None:
    arrays, depths = dict(model.rock), None
    if model.sheet:
        depths, factors = _joined(model.grid, *model.sheet)
        arrays |= {} if np.allclose(factors[np.isfinite(factors)], 1) else {"MULTPV": factors}
    gridded = Gridded(
        model.grid, {word: values.astype(np.float32)[None] for word, values in arrays.items()}, None, model.layers
    )
    said = _comments([*model.heading, *model.notes, "Include this file in the GRID section."])
    write_grdecl(path, gridded, progress, f"{said}\nGRIDUNIT\n'{'FEET' if model.feet else 'METRES'}' /\n\n", depths)


def _write_fluids(path: Path, model: FlowModel) -> None:
    with path.open("wb") as file:
        file.write(_comments([model.heading[0], "Include this file in the SOLUTION section."]).encode())
        for word, values in model.fluids.items():
            downwards = np.nan_to_num(values, nan=word == "SWAT").reshape(model.grid.shape)[::-1].ravel()
            file.write(f"{word}\n".encode() + format_rows([downwards.astype(np.float32)], " ") + b"/\n\n")


def write_flow_models(path: Path, models: Mapping[str, FlowModel], progress: Progress) -> tuple[list[Path], list[str]]:
    """Named after `path` and each model's label. None may exist yet. Returns the files, and notes on them."""
    check_place(path)
    pairs = [
        (path.with_name(f"{path.stem}_{label}.grdecl"), path.with_name(f"{path.stem}_{label}_fluids.inc"))
        for label in models
    ]
    for file in (files := [file for pair in pairs for file in pair]):
        if file.exists():
            raise InputError(f"{file} exists, and would be replaced. Choose another name.")
    with ExitStack() as stack:
        for done, ((rock, fluids), model) in enumerate(zip(pairs, models.values(), strict=True)):
            progress.report("Writing", done / len(models))
            _write_rock(stack.enter_context(replacing(rock, swept=done > 0)), model, progress)
            _write_fluids(stack.enter_context(replacing(fluids, swept=True)), model)
    return files, list(dict.fromkeys(note for model in models.values() for note in model.notes))
