"""Which samples and cells belong to a recipe's domain."""

import numpy as np

from geosimgui.base.errors import InputError, under
from geosimgui.base.memo import memoised
from geosimgui.base.table import Table
from geosimgui.recipe.site import Site
from geosimgui.space.grid import Grid
from geosimgui.space.grid_source import GridSource
from geosimgui.space.polygon import inside_polygon, polygon_cells
from geosimgui.steps.grid_files import grid_values


def _mask(source: GridSource, grid: Grid) -> np.ndarray:
    with under("domain.mask"):
        return np.nan_to_num(grid_values(source, grid)[0]) != 0


def domain_cells(site: Site) -> np.ndarray | None:
    """Whether each cell is simulated, or None when all are."""
    return _cells(Site.model_construct(data=site.data, grid=site.grid, domain=site.domain))


@memoised(4)
def _cells(site: Site) -> np.ndarray | None:
    domain, grid = site.domain, site.grid
    if not domain.polygon and domain.mask is None:
        return None
    inside = polygon_cells(domain.polygon, grid)
    if domain.mask is not None:
        inside = inside & _mask(domain.mask, grid)
    if not inside.any():
        raise InputError("The domain holds no cell of the grid. Redraw or remove it.", "domain")
    return inside


def category_names(categories: tuple[str | float, ...]) -> set[str]:
    """As `Column.text` writes them."""
    return {category if isinstance(category, str) else f"{category:.12g}" for category in categories}


def in_categories(table: Table, name: str, categories: tuple[str | float, ...], field: str) -> np.ndarray:
    column = table.column(name, field)
    wanted = category_names(categories)
    return np.isin(column.values, [value for value in np.unique(column.values) if column.text(value) in wanted])


def in_domain(site: Site, table: Table, points: np.ndarray) -> np.ndarray:
    """Whether each row of the table counts."""
    domain, inside = site.domain, np.ones(len(table), bool)
    if domain.column is not None and domain.categories:
        inside &= in_categories(table, domain.column, domain.categories, "domain.column")
    if domain.polygon:
        inside &= inside_polygon(domain.polygon, points, site.grid)
    if domain.mask is not None:
        cells = site.grid.locate(np.nan_to_num(points))
        inside &= (cells >= 0) & _mask(domain.mask, site.grid)[cells]
    return inside


def masked(site: Site, values: np.ndarray) -> np.ndarray:
    """Cell values with NaN outside the domain."""
    inside = domain_cells(site)
    return values if inside is None else np.where(inside, values, np.nan)
