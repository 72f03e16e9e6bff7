"""A recipe's active cells, and gridded files on them."""

from geosimgui.base.memo import memoised
from geosimgui.recipe.site import Site
from geosimgui.space.grid_source import GridLoader
from geosimgui.space.space import Space
from geosimgui.steps.domains.domain import domain_cells
from geosimgui.steps.layering.zone import layers_of
from geosimgui.steps.reading.grid_files import grid_values


def space_of(site: Site) -> Space:
    return _space(Site.model_construct(**{key: getattr(site, key) for key in Site.model_fields}))


@memoised(4)
def _space(site: Site) -> Space:
    return Space(site.grid, domain_cells(site), layers_of(site.grid))


def loader(space: Space) -> GridLoader:
    """The only way from a file to a method or a transform, so what lies outside the domain cannot reach them."""
    return lambda source: space.take(grid_values(source, space.grid)[0])
