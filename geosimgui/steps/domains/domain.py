"""Which samples and cells belong to a recipe's domain. A cell is judged at its centre, a sample at its own place."""

import numpy as np

from geosimgui.base.errors import Caution, InputError
from geosimgui.base.memo import memoised
from geosimgui.base.table import Table
from geosimgui.recipe.site import Site
from geosimgui.space.grid import AXIS_NAMES, Grid
from geosimgui.space.outline import Outline
from geosimgui.space.surface import Side
from geosimgui.space.tiles import box_around, extent_words, tiles
from geosimgui.steps.domains.domain_limits import (
    Limit,
    bare_site,
    category_names,
    domain_limits,
    in_categories,
    in_filter,
)
from geosimgui.steps.layering.zone import layers_of, true_box, zone_cautions

__all__ = ["category_names", "domain_cautions", "domain_cells", "domain_notes", "in_categories", "in_domain", "masked"]

_PROBES, _ENOUGH = 40_000, 1000  # places tried in a shape, and those in it that show a part in a thousand


def domain_cells(site: Site) -> np.ndarray | None:
    """Whether each cell is simulated, or None when all are."""
    if site.domain.limits_cells:
        return _cells(bare_site(site))
    layers = layers_of(site.grid)
    return None if layers is None or layers.heights.all() else layers.heights > 0


def cells_within(limits: tuple[Limit, ...], grid: Grid) -> np.ndarray:
    layers = layers_of(grid)
    inside = layers.heights > 0 if layers else np.ones(grid.cells, bool)
    for tile in tiles(grid):
        part = tile.of(inside)
        for limit in limits:
            if layers and limit.key != "mask":  # which is on the cells already
                points = tile.points()[part.ravel()]
                points[:, 2] = tile.of(layers.elevations)[part]
                part[part.copy()] = limit.region.holds(points) if len(points) else False
            elif part.any():
                part &= limit.region.cells(tile)
    return inside


@memoised(3)
def _cells(site: Site) -> np.ndarray:
    limits, grid = domain_limits(site), site.grid
    for limit in limits:  # a surface elsewhere would be carried on level over the whole grid
        if isinstance(limit.region, Side) and _apart(limit.region.surface.extent[:, :2], grid):
            raise _missed(limit, grid)
    inside = cells_within(limits, grid)
    if inside.any():
        return inside
    for limit in limits:
        if not cells_within((limit,), grid).any():
            raise _missed(limit, grid)
    keys = ", ".join(limit.key for limit in limits)
    swapped = " Below and above may be swapped." * bool(site.domain.below and site.domain.above)
    raise InputError(
        f"The domain holds no cell of the grid: its limits ({keys}) have none in common.{swapped} Remove one.", "domain"
    )


def _apart(extent: np.ndarray, grid: Grid) -> bool:
    box = box_around(grid.corners())[:, : extent.shape[1]]
    return bool(((extent[0] > box[1]) | (extent[1] < box[0])).any())


def _missed(limit: Limit, grid: Grid) -> InputError:
    grid = true_box(grid)
    if limit.key in ("polygon", "mask"):
        spans = f" The polygon spans {extent_words(limit.region.extent)}, and the grid {_grid_words(grid)}."
        text = f"The domain holds no cell of the grid.{spans * (limit.key == 'polygon')} Redraw or remove it."
        return InputError(text, "domain")
    extent = limit.region.surface.extent if isinstance(limit.region, Side) else limit.region.extent
    if not _apart(extent, grid):
        advice = (
            "Use smaller cells, or a greater distance." if limit.key == "near" else "Use smaller cells, or move them."
        )
    elif (np.abs(extent[:, :2]) <= (360, 90)).all() and np.abs(grid.corners()[:, :2]).max() > 1000:
        advice = "It may be in degrees: give the grid's coordinate system, crs, to have it projected."
    else:
        advice = "Check that both are in the same coordinates and units."
    verb = f"has no cell of the grid {limit.key} it" if isinstance(limit.region, Side) else "holds no cell of the grid"
    text = f"{limit.name} {verb}. It spans {extent_words(extent)}, and the grid {_grid_words(grid)}. {advice}"
    return InputError(text, f"domain.{limit.key}")


def _grid_words(grid: Grid) -> str:
    return extent_words(box_around(grid.corners()))


def in_domain(site: Site, table: Table, points: np.ndarray) -> np.ndarray:
    """Whether each row of the table counts."""
    inside = in_filter(site, table)
    for limit in domain_limits(site):
        rows = np.flatnonzero(inside & np.isfinite(points).all(axis=1))
        inside = np.zeros(len(table), bool)
        inside[rows] = limit.region.holds(points[rows])
    if not inside.any():
        domain_cells(site)  # if a shape lies elsewhere, its message says more than "no sample is left"
    return inside


def masked(site: Site, values: np.ndarray) -> np.ndarray:
    """Cell values with NaN outside the domain."""
    inside = domain_cells(site)
    return values if inside is None else np.where(inside, values, np.nan)


def domain_notes(site: Site) -> tuple[str, ...]:
    """What was assumed, mended or left out in making the domain."""
    return _notes(bare_site(site)) if site.domain.limits_cells else ()


def domain_cautions(site: Site) -> list[str]:
    """The notes on the domain and the zone that belong beside areas and tonnes. None if a file has gone."""
    try:
        return [note for note in domain_notes(site) if isinstance(note, Caution)] + zone_cautions(site.grid)
    except InputError:
        return []


@memoised(4)
def _notes(site: Site) -> tuple[str, ...]:
    grid, inside, notes = site.grid, _cells(site), list[str]()
    for limit in (limits := domain_limits(site)):
        region = limit.region
        if isinstance(region, Side) and limit.key != "drilled":
            notes += _uncovered(limit, region, getattr(site.domain, limit.key).beyond, grid, inside)
        if isinstance(region, Outline) and region.axes != (0, 1):
            notes.append(f"{limit.name} is read in the plane of the section, as {AXIS_NAMES[region.axes[0]]} and Z.")
        if limit.key in ("solid", "below", "above") and grid.count[2] == 1 and not grid.layered:
            notes.append(f"The grid has one layer, so {limit.name} is judged at Z = {grid.origin[2]:.10g}.")
        if limit.key in ("solid", "outline"):
            notes += _cut_off(limit, [each for each in limits if each is not limit], grid)
        notes += limit.notes
    return tuple(dict.fromkeys(notes))


def _cut_off(limit: Limit, others: list[Limit], grid: Grid) -> list[str]:
    """What the grid and the other limits take from a solid or an outline, judged at random places in it."""
    box, extent = box_around(true_box(grid).corners()), limit.region.extent
    past = np.maximum(box[0] - extent[0], extent[1] - box[1]) / grid.size
    axes, notes = [AXIS_NAMES[axis] for axis in grid.axes if 0.5 < past[axis] < np.inf], list[str]()
    if not (axes or others):
        return []
    low, high = np.where(np.greater(grid.count, 1), np.where(np.isfinite(extent), extent, box), box.mean(axis=0))
    places = np.random.default_rng(0).uniform(low, high, (_PROBES, 3))
    kept = places = places[limit.region.holds(places)]
    for other in others:
        kept = kept[other.region.holds(kept)] if len(kept) else kept
    if limit.key == "solid" and len(places) >= _ENOUGH and (lost := 100 - 100 * len(kept) / len(places)) >= 0.5:
        notes.append(f"The domain's other limits leave out about {lost:.0f} % of {limit.name}.")
    beyond = (np.maximum(box[0] - kept, kept - box[1]) > np.multiply(grid.size, 0.5)).any(axis=1)
    if axes and (len(kept) < _ENOUGH or beyond.mean() > 1 / _ENOUGH):
        notes.append(Caution(f"{limit.name} reaches past the grid along {', '.join(axes)}; that part is left out."))
    return notes


def _uncovered(limit: Limit, side: Side, beyond: str, grid: Grid, inside: np.ndarray) -> list[str]:
    columns = cells = 0
    for tile in tiles(grid):
        unknown = ~side.surface.at(tile.feet)[1].reshape(tile.shape[1:])
        columns += int(unknown.sum())
        cells += int((tile.of(inside) & unknown).sum())
    if beyond == "leave-out" and columns:
        return [
            f"{limit.name} has no elevation at {columns:,} of the grid's {grid.count[0] * grid.count[1]:,} columns, "
            "past its edge or in its gaps. Their cells are left out."
        ]
    share = f"{100 * cells / np.count_nonzero(inside):.2g} %".replace("1e+02", "100")
    return [
        f"{cells:,} cells of the domain ({share}) lie past the edge of {limit.name} or at its gaps. "
        "There it is carried on level from the nearest elevation."
    ] * bool(cells)
