"""Each key of a recipe's domain as a region of space."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geosimgui.base.errors import InputError, under
from geosimgui.base.memo import memoised
from geosimgui.base.table import Table
from geosimgui.formats.shapes.reading import read_outline, read_solid
from geosimgui.recipe.data_settings import DataSpec
from geosimgui.recipe.site import Site
from geosimgui.space.grid import Grid
from geosimgui.space.grid_source import GridSource
from geosimgui.space.nearness import Nearness
from geosimgui.space.outline import Outline
from geosimgui.space.polygon import DrawnPolygon
from geosimgui.space.surface import Side, surface_through
from geosimgui.space.tiles import Region, Tile, box_around
from geosimgui.steps.layering.zone import grid_places, true_box
from geosimgui.steps.reading.grid_files import grid_values
from geosimgui.steps.reading.sample_tables import data_table, table_points
from geosimgui.steps.reading.surfaces import load_surface


class Limit(NamedTuple):
    key: str  # in [domain]
    name: str  # to start a sentence with
    region: Region
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class _Mask:
    grid: Grid
    values: np.ndarray

    @property
    def extent(self) -> np.ndarray:
        return box_around(true_box(self.grid).corners())

    def holds(self, points: np.ndarray) -> np.ndarray:
        if self.grid.layered:  # the zone, not the mask, says whether a sample is too high or too low
            points = grid_places(self.grid, points)
            points[:, 2] = points[:, 2].clip(*self.grid.coordinates(2)[[0, -1]])
        cells = self.grid.locate(points)
        return (cells >= 0) & (np.nan_to_num(self.values[cells]) != 0)

    def cells(self, tile: Tile) -> np.ndarray:
        return np.nan_to_num(tile.of(self.values)) != 0


def category_names(categories: tuple[str | float, ...]) -> set[str]:
    """As `Column.text` writes them."""
    return {category if isinstance(category, str) else f"{category:.12g}" for category in categories}


def in_categories(table: Table, name: str, categories: tuple[str | float, ...], field: str) -> np.ndarray:
    column = table.column(name, field)
    wanted = category_names(categories)
    return np.isin(column.values, [value for value in np.unique(column.values) if column.text(value) in wanted])


def in_filter(site: Site, table: Table) -> np.ndarray:
    domain = site.domain
    if domain.column is None or not domain.categories:
        return np.ones(len(table), bool)
    return in_categories(table, domain.column, domain.categories, "domain.column")


def sampled_places(site: Site) -> np.ndarray:
    """What `near` is measured from: the rows with coordinates and some value that are not excluded or filtered out.

    Which variable has the value plays no part, as all variables share one domain.
    """
    return _sampled(site)[0]


def _sampled(site: Site) -> tuple[np.ndarray, np.ndarray]:
    if (data := site.data) is None:
        raise InputError("needs samples to measure from. Add a [data] table, or remove it.", "domain.near")
    table, points = data_table(data), table_points(data, site.grid.origin)
    used = np.isfinite(points).all(axis=1) & in_filter(site, table) & _measured(data, table)
    used &= ~np.isin(np.arange(1, len(table) + 1), data.exclude)
    if not used.any():
        raise InputError("no sample is left to measure from. Widen the filter, or remove it.", "domain.near")
    return points[used], used


def drilled_limits(site: Site) -> list[Limit]:
    """Surfaces half a cell past each hole's highest and lowest sample. Unnamed holes are taken to be upright."""
    if site.data is None or site.data.z is None:
        raise InputError("needs drillholes with elevations. Remove it.", "domain.drilled")
    points, used = _sampled(site)
    named = data_table(site.data).column(site.data.hole, "data.hole").values[used, None] if site.data.hole else None
    holes = np.unique(
        points[:, :2] if named is None else np.nan_to_num(named, nan=-1e300), axis=0, return_inverse=True
    )[1]
    if 2 * (holes.max() + 1) > len(points):
        raise InputError("needs several samples a hole. Choose the hole column, or remove it.", "domain.drilled")
    limits = []
    for name, side in (("The top of the drilling", 1), ("The base of the drilling", -1)):
        order = np.argsort(-side * points[:, 2], kind="stable")
        ends = points[order[np.sort(np.unique(holes[order], return_index=True)[1])]]
        ends = ends[np.unique(ends[:, :2], axis=0, return_index=True)[1]]  # of a fan of holes, the outermost
        surface = surface_through(ends + np.array([0, 0, side * site.grid.size[2] / 2]))
        limits.append(Limit("drilled", name, Side(surface, under=side > 0, only_known=False)))
    return limits


def _measured(data: DataSpec, table: Table) -> np.ndarray:
    placing = {data.x, data.y, data.z, data.hole, data.weight, *(("Hole", "From", "To") if data.drillholes else ())}
    filled = [np.isfinite(table.column(name).values) for name in table.columns if name not in placing]
    return np.logical_or.reduce(filled) if filled else np.ones(len(table), bool)


def _outline_axes(site: Site) -> tuple[int, int]:
    """An outline is on the map, unless the grid is a section whose samples have no place on the map."""
    axes, data = site.grid.axes, site.data
    if data is not None and len(axes) == 2 and axes[1] == 2 and (data.y, data.x)[axes[0]] is None:
        return axes[0], 2
    return 0, 1


def _mask(source: GridSource, grid: Grid) -> Limit:
    with under("domain.mask"):
        return Limit("mask", source.file.name, _Mask(grid, grid_values(source, grid)[0]))


def bare_site(site: Site) -> Site:
    """Without what the domain's shape does not depend on, so that changing that works nothing out again."""
    data = site.data if site.domain.near or site.domain.drilled or site.domain.outline else None
    data = data and data.model_copy(update={"decluster": None, "cell_size": None, "snap": True})
    return Site.model_construct(data=data, grid=site.grid, domain=site.domain.model_copy(update={"soft": False}))


def domain_limits(site: Site) -> tuple[Limit, ...]:
    return _limits(bare_site(site))


@memoised(4)
def _limits(site: Site) -> tuple[Limit, ...]:
    domain, grid, limits = site.domain, site.grid, []
    systems = domain.crs, grid.crs
    if domain.polygon:
        limits.append(Limit("polygon", "The polygon", DrawnPolygon(domain.polygon, grid)))
    if domain.mask is not None:
        limits.append(_mask(domain.mask, grid))
    if domain.outline is not None:
        with under("domain.outline"):
            axes = _outline_axes(site)
            area, notes = read_outline(
                domain.outline, domain.outline_layers, systems if axes == (0, 1) else (None, None)
            )
        limits.append(Limit("outline", domain.outline.name, Outline(area, axes), notes))
    if domain.solid is not None:
        with under("domain.solid"):
            limits.append(Limit("solid", domain.solid.name, *read_solid(domain.solid, domain.solid_layers, systems)))
    for key, source in (("below", domain.below), ("above", domain.above)):
        if source is not None:
            with under(f"domain.{key}"):
                surface, notes = load_surface(source, grid)
            side = Side(surface, under=key == "below", only_known=source.beyond == "leave-out")
            limits.append(Limit(key, source.file.name, side, notes))
    if domain.near is not None:
        limits.append(Limit("near", "The ground near the samples", Nearness(sampled_places(site), domain.near)))
    return (*limits, *(drilled_limits(site) if domain.drilled else ()))
