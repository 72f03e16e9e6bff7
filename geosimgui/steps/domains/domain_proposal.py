"""A domain worked out from the samples, and a grid worked out from the domain."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull, KDTree, QhullError

from geosimgui.base.errors import InputError
from geosimgui.base.memo import memoised
from geosimgui.base.spec import Spec
from geosimgui.recipe.site import DomainSpec, Site, SurfaceSource
from geosimgui.space.grid import Grid
from geosimgui.space.grid_source import GridSource
from geosimgui.space.layout import Layout, round_number
from geosimgui.space.nearness import Nearness
from geosimgui.space.tiles import box_around
from geosimgui.steps.domains.domain import domain_cells
from geosimgui.steps.domains.domain_limits import domain_limits, drilled_limits, sampled_places
from geosimgui.steps.layering.zone import true_places
from geosimgui.steps.reading.surfaces import load_surface, placed_source, plan_of

MUCH = 0.25  # of the cells being far from any sample is worth a warning
_SOME = 0.05  # is worth a proposal in 3-D, where no map shows it at a glance
_PROBES = 4000
_ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_ROOM = 5_000_000  # cells that a fitted grid may always have


def usual_reach(site: Site) -> float:
    """A distance that joins up the ground between the samples, and goes little past them."""
    domain = DomainSpec(column=site.domain.column, categories=site.domain.categories)
    return _reach(Site.model_construct(data=site.data, grid=site.grid, domain=domain))


@memoised(4)
def _reach(site: Site) -> float:
    points, grid = sampled_places(site), site.grid
    layout = Layout.of(points)
    # Irregular sampling leaves voids wider than its spacing, most of all where samples follow lines. Between holes
    # less is filled, as the same distance also reaches down past their ends.
    axes = [axis for axis in layout.axes if axis < 2 or not layout.layered]
    least, most = np.multiply((1, 1.5) if layout.layered else (1.5, 8), layout.wide_spacing)
    reach = np.clip(_widest_void(points[:, axes]), least, most)
    return round_number(max(float(reach), float(np.linalg.norm(np.take(grid.size, grid.axes or 0)))), _ROUND)


def _widest_void(points: np.ndarray) -> float:
    """The distance to a sample that one place in a hundred within their convex hull exceeds."""
    if points.shape[1] < 2:
        return 0.0
    local = points - points.min(axis=0)
    try:
        planes = ConvexHull(local).equations
    except QhullError:  # too few, or all in a line
        return 0.0
    probes = np.random.default_rng(0).random((_PROBES, local.shape[1])) * local.max(axis=0)
    probes = probes[(probes @ planes[:, :-1].T + planes[:, -1] <= 0).all(axis=1)]
    return float(np.quantile(KDTree(local, balanced_tree=False).query(probes)[0], 0.99)) if len(probes) else 0.0


def _probes(site: Site) -> np.ndarray:
    """The centres of some simulated cells, picked at random."""
    grid, inside = site.grid, domain_cells(site)
    cells = np.random.default_rng(0).integers(grid.cells, size=_PROBES if inside is None else 100 * _PROBES)
    return true_places(grid, grid.points(cells if inside is None else cells[inside[cells]][:_PROBES]))


def far_share(site: Site) -> float:
    """About what share of the simulated cells lies farther than `usual_reach` from every sample."""
    far = ~Nearness(sampled_places(site), usual_reach(site)).holds(_probes(site))
    return float(far.sum()) / max(len(far), 1)


def overhead_share(site: Site) -> float:
    """About what share of the simulated cells lies above the tops of the holes around. Without holes, none."""
    points, probes = sampled_places(site), _probes(site)
    layout = Layout.of(points)
    if site.grid.layered or 2 not in site.grid.axes or not (layout.layered or site.at("data.hole")):
        return 0.0
    points = points[np.argsort(-points[:, 2])]
    patches = np.floor((points[:, :2] - points[:, :2].min(axis=0)) / layout.spacing)
    tops = points[np.unique(patches @ (1, patches[:, 0].max() + 1), return_index=True)[1]]
    nearest = KDTree(tops[:, :2]).query(probes[:, :2], [*range(1, min(len(tops), 3) + 1)])[1]
    return float(np.sum(probes[:, 2] > tops[nearest, 2].max(axis=1) + site.grid.size[2])) / max(len(probes), 1)


def collar_surface(site: Site) -> SurfaceSource | None:
    """The drillholes' collars as a topography, unless samples lie above them, as when drilled from underground."""
    holes = site.data and site.data.drillholes
    if not holes or site.grid.count[2] == 1:
        return None
    columns, crs = (holes.collar_columns or ())[1:], site.at("data.crs")
    source = SurfaceSource(file=holes.collar, coordinates=columns, read=holes.collar_read, crs=crs)
    try:
        points = sampled_places(site)
        heights = load_surface(source, site.grid)[0].at(points)[0]
    except InputError:  # its columns have names that only the drillhole settings explain
        return None
    return source if np.mean(points[:, 2] > heights) <= 0.01 else None


def _holes_end_inside(site: Site) -> bool:
    """Whether the drilled depths would leave out some of the cells and, as with steep holes, hardly a sample."""
    try:
        limits = drilled_limits(site) if len(site.grid.axes) == 3 else []
    except InputError:
        return False
    cells, samples = (
        np.mean(np.all([limit.region.holds(points) for limit in limits], axis=0))
        for points in (_probes(site), sampled_places(site))
    )
    return bool(cells < 1 - _SOME and samples >= 0.99)


def propose_domain(site: Site) -> DomainSpec:
    """For a site that has none. Samples that fill their box get none."""
    if site.data is None or len(site.grid.axes) < 2:
        return DomainSpec()
    worth_it = far_share(site) > (_SOME if len(site.grid.axes) == 3 else MUCH)
    domain = DomainSpec(near=usual_reach(site) if worth_it else None, below=collar_surface(site))
    domain = domain.replace(drilled=domain.below is None and _holes_end_inside(site))
    try:
        domain_cells(site.model_copy(update={"domain": domain}))
    except InputError:  # no reason to refuse the file
        return DomainSpec()
    return domain


def fitted_to_domain(site: Site) -> dict[str, Any]:
    """The edits that make the grid just cover the domain, with the same rotation and, if they fit, the same cells."""
    grid, edits = site.grid, dict[str, Any]()
    for path, source in _sources(site):  # a file that lies wherever the grid does must not move with it
        edits[path] = placed_source(source, plan_of(grid) if isinstance(source, SurfaceSource) else grid)
    extents = np.array([limit.region.extent for limit in domain_limits(site)])
    box = np.array([extents[:, 0].max(axis=0), extents[:, 1].min(axis=0)])
    open_ended = ~np.isfinite(box)
    box = np.sort(np.where(open_ended, box_around(grid.corners()), box), axis=0)
    corners = grid.fractional_indices(np.where((np.arange(8)[:, None] >> np.arange(3)) & 1, box[1], box[0]))
    first, last = np.floor(corners.min(axis=0)), np.ceil(corners.max(axis=0))
    keep = np.equal(grid.count, 1) | open_ended.all(axis=0)
    keep[2] |= bool(grid.layered)
    if grid.rotation:
        keep[:2] |= open_ended[:, :2].any()
    first, count = np.where(keep, 0, first), np.where(keep, grid.count, last - first + 1)
    scale = np.ones(3)
    while math.prod(np.ceil(count / scale)) > max(4 * grid.cells, _ROOM):
        scale[~keep] *= 2
    wide = _part(grid, first, np.ceil(count / scale), scale)
    inside = domain_cells(site.edit(edits | {"grid": wide}))
    assert inside is not None
    used = [np.flatnonzero(inside.reshape(wide.shape).any(axis=others)) for others in ((0, 1), (0, 2), (1, 2))]
    first, last = (np.array([each[end] for each in used]) for end in (0, -1))
    if grid.layered:
        first[2], last[2] = 0, grid.count[2] - 1
    count = np.maximum(last - first + 1, np.minimum(grid.count, 2))  # one cell would drop the axis
    return edits | {"grid": _part(wide, first, count, np.ones(3))}


def _sources(value: Any, path: str = "") -> Iterator[tuple[str, GridSource]]:
    if isinstance(value, GridSource):
        yield path[1:], value
    elif isinstance(value, Spec | tuple) and not isinstance(value, Grid):
        for key, each in value if isinstance(value, Spec) else enumerate(value, 1):
            yield from _sources(each, f"{path}.{key}")


def _part(grid: Grid, first: np.ndarray, count: np.ndarray, scale: np.ndarray) -> Grid:
    origin = grid.position(first + scale / 2 - 0.5).round(10)
    return grid.replace(count=count.astype(int), origin=origin, size=scale * grid.size)
