"""A recipe's layers, and what is amiss with them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from geosimgui.base.errors import Caution, InputError
from geosimgui.base.memo import memoised
from geosimgui.formats.gridded import Gridded
from geosimgui.recipe.site import Layered, Layering
from geosimgui.space.grid import Grid
from geosimgui.space.layers import InLayers, Layers, pillar_grid, plan_grid
from geosimgui.space.layout import significant
from geosimgui.space.tiles import place_words
from geosimgui.steps.layering.horizons import SIDES, Horizons, load_horizons

_ROUNDING = 1e-6  # of the greatest thickness
_STYLES = {"proportional": "proportional", "top": "parallel to the top", "base": "parallel to the base"}


@dataclass(frozen=True, eq=False)
class Zone:
    horizons: Horizons
    layers: Layers
    notes: tuple[str, ...]


def layering_of(grid: Grid) -> Layering | None:
    return grid.layered.layering if isinstance(grid.layered, Layered) else None


def zone_of(grid: Grid) -> Zone:
    """Of a layered grid, or of the one that it was made from."""
    assert isinstance(grid.layered, Layered)
    layering = grid.layered.layering
    zone = _zone(layering.model_copy(update={"average": True, "simulate_thickness": False}), grid.layered.grid)
    if layering.simulate_thickness and not zone.horizons.uncertain:
        raise InputError(
            "needs a top or a base that is kriged from well picks. These surfaces are mapped, or plane, and so say "
            "nothing of their own doubt. Use the picks, or turn it off.",
            "layering.simulate_thickness",
        )
    return zone


def layers_of(grid: Grid) -> Layers | None:
    """None for a box."""
    return zone_of(grid).layers.on(grid) if grid.layered else None


def layers_in(arrays: Mapping[str, np.ndarray], row: int, grid: Grid) -> Layers | None:
    """The geometry of one of a run's realizations. Single maps, which carry none, have the grid's."""
    return arrays.layers_of(row) if isinstance(arrays, InLayers) else layers_of(grid)


def zone_cautions(grid: Grid) -> list[str]:
    """The faults of the zone that change every volume. None if its files have gone."""
    try:
        return [note for note in zone_of(grid).notes if isinstance(note, Caution)] if grid.layered else []
    except InputError:
        return []


def true_box(grid: Grid) -> Grid:
    """A plain grid around the ground that a grid covers."""
    return layers.box if (layers := layers_of(grid)) else grid


def true_places(grid: Grid, points: np.ndarray) -> np.ndarray:
    """Of points in the coordinates that the grid is simulated in."""
    return zone_of(grid).layers.to_world(points) if grid.layered else points


def grid_places(grid: Grid, points: np.ndarray) -> np.ndarray:
    """The inverse of `true_places`."""
    return zone_of(grid).layers.to_layers(points) if grid.layered else points


def with_layers(gridded: Gridded) -> Gridded:
    """Ready to export."""
    return gridded if gridded.layers else replace(gridded, layers=layers_of(gridded.grid))


def _some(plan: Grid, chosen: np.ndarray, worst: np.ndarray) -> str:
    place = plan.points(np.array([np.where(chosen, worst, -np.inf).argmax()]))[0, :2]
    return f"{np.count_nonzero(chosen):,} of the {plan.cells:,} columns, as at {place_words(place)}"


def _length(value: float) -> str:
    return f"{significant(float(value), 3):,.10g}"


def _faults(layers: Layers, thickness: np.ndarray, kept: np.ndarray) -> list[str]:
    """`thickness` is each column's as the surfaces give it, and `kept` says which were not left out on request."""
    grid, plan, slack = layers.grid, plan_grid(layers.grid), _ROUNDING * thickness.max()
    crossed, span = kept & (thickness < -slack), grid.count[2] * grid.size[2]
    pinched = kept & ~crossed & ~layers.heights.reshape(grid.count[2], -1).any(axis=0)
    notes: list[str] = []
    if crossed.any():
        text = f"The surfaces cross: the top is up to {_length(-thickness[crossed].min())} below the base"
        notes.append(Caution(f"{text} in {_some(plan, crossed, -thickness)}. No rock is counted there."))
    if pinched.any():
        thin = "" if layers.style == "proportional" else ", to under half a layer,"
        notes.append(f"The zone pinches out{thin} in {_some(plan, pinched, -thickness)}. Their cells are inactive.")
    if layers.style != "proportional" and (short := kept & (thickness > span + slack)).any():
        lost = 100 * (thickness[short] - span).sum() / layers.thickness.sum()
        notes.append(
            Caution(
                f"The layers reach {_length(span)} from the {layers.style}, and the zone is thicker in "
                f"{_some(plan, short, thickness)}. That leaves out {_length(lost)} % of its volume: "
                f"{np.ceil(thickness[short].max() / grid.size[2] - 1e-6):,.0f} layers would fill it."
            )
        )
    return notes


def _description(layers: Layers) -> str:
    grid, heights = layers.grid, layers.heights[layers.heights > 0]
    text = f"The grid has {grid.count[2]:,} layer{'s' * (grid.count[2] > 1)}, {_STYLES[layers.style]}."
    if layers.style != "proportional":
        return f"{text} Cells that are eroded or pinched out, and inactive: {grid.cells - len(heights):,}."
    return (
        f"{text} They are {_length(heights.min())} to {_length(heights.max())} thick, {_length(heights.mean())} on "
        f"average, and count as {grid.size[2]:.6g} in variograms and trends."
    )


@memoised(4)
def _zone(layering: Layering, grid: Grid) -> Zone:
    plan, (nx, ny, _) = plan_grid(grid), grid.count
    horizons, read = load_horizons(layering.base, layering.top, plan)
    centres, notes = plan.points(), list[str]()
    columns, kept = horizons.at(centres), np.ones(plan.cells, bool)
    for side, known, picks in zip(SIDES, horizons.known(centres), horizons.picks, strict=True):
        if (source := getattr(layering, side)).beyond == "leave-out":
            kept &= known
        if not known.all() and (source.beyond == "leave-out" or not picks):
            fate = "Their cells are left out" if source.beyond == "leave-out" else "There it is carried on level"
            notes.append(f"The {side} has no elevation in {_some(plan, ~known, np.zeros(plan.cells))}. {fate}.")
    thickness = columns[1] - columns[0]
    if not kept.any():
        raise InputError("no column of the grid has both a top and a base. Check where they lie.", "layering")
    if thickness[kept].max() <= 1e-9 * np.abs(columns).max():
        raise InputError(
            "the top is nowhere above the base. They may be swapped, or be the same column, or be depths, which count "
            "downwards (depth = true).",
            "layering",
        )
    columns[0, ~kept] = columns[1, ~kept]
    pillars = horizons.at(pillar_grid(grid).points()).reshape(2, ny + 1, nx + 1)
    layers = Layers.between(grid, layering.style, columns.reshape(2, ny, nx), pillars)
    if not layers.heights.any():
        text = f"the zone is at most {_length(thickness.max())} thick, which is under half a layer. Use thinner layers."
        raise InputError(text, "layering")
    return Zone(horizons, layers, (_description(layers), *read, *notes, *_faults(layers, thickness, kept)))
