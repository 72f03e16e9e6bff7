"""The recipe's [domain] and [layering] tables, and the site: samples, grid and domain."""

from typing import Literal, Self

from pydantic import model_validator

from geosimgui.base.errors import InputError
from geosimgui.base.spec import FilePath, Spec, setting
from geosimgui.recipe.data_settings import DataSpec
from geosimgui.space.grid import Grid
from geosimgui.space.grid_source import GridSource
from geosimgui.space.layers import Style
from geosimgui.space.polygon import plan_axes
from geosimgui.space.systems import System, system_setting


class SurfaceSource(GridSource):
    """Elevations: a grid file, or scattered X, Y, Z."""

    file: FilePath = setting(title="File", tip="A grid of elevations, or a table of X, Y and Z.")
    column: str | None = setting(None, title="Elevations", tip="The column or band that holds the elevations.")
    depth: bool = setting(False, title="They are depths", tip="Its values count downwards, so Z is minus each.")
    beyond: Literal["nearest", "leave-out"] = setting(
        "nearest",
        title="Past its edge",
        tip="What happens where the surface has no elevation: past its edge, and over its gaps.",
        labels={"nearest": "Carry it on level", "leave-out": "Leave the cells out"},
    )


class DomainSpec(Spec):
    """Limits on the samples that count and the cells that are simulated. All that are given apply."""

    column: str | None = setting(
        None,
        title="Filter by",
        tip="Use only the samples of some categories, such as one rock type.",
        choices="columns",
    )
    categories: tuple[str | float, ...] = ()
    polygon: tuple[tuple[float, float], ...] = ()
    mask: GridSource | None = setting(None, title="Mask grid", tip="Cells where it is zero or missing are left out.")
    below: SurfaceSource | None = setting(None, title="Below", tip="Only the ground under this surface is kept.")
    above: SurfaceSource | None = setting(None, title="Above", tip="Only the ground over this surface is kept.")
    near: float | None = setting(
        None, title="Within", tip="Cells farther than this from every sample are left out.", unit="length", gt=0
    )
    drilled: bool = setting(
        False, title="Drilled depths", tip="Keep the ground between the tops and the ends of the holes' samples."
    )
    outline: FilePath | None = setting(
        None, title="Outline", tip="A boundary on the map: GeoJSON, shapefile, GeoPackage or DXF."
    )
    outline_layers: tuple[str, ...] = ()  # none means all
    solid: FilePath | None = setting(None, title="Solid", tip="A closed wireframe: OBJ, STL or DXF.")
    solid_layers: tuple[str, ...] = ()
    crs: System | None = system_setting(
        "Shapes' system", "That of the outline and the solid, if it is not the grid's and they name none.", True
    )
    soft: bool = setting(
        False,
        title="Soft boundary",
        tip="Samples outside the domain condition the cells near them. The histogram is still that of those inside.",
    )

    @model_validator(mode="after")
    def _closed(self) -> Self:
        if 0 < len(self.polygon) < 3:
            raise InputError("needs at least three corners.", "polygon")
        return self

    @property
    def limits_cells(self) -> bool:
        """A filter by category limits the samples alone."""
        return any((self.polygon, self.mask, self.below, self.above, self.near, self.drilled, self.outline, self.solid))


class Layering(Spec):
    """The grid's third axis counts the layers between two surfaces, from the base."""

    top: SurfaceSource
    base: SurfaceSource
    style: Style = setting(
        "proportional",
        title="Layers are",
        tip="Proportional layers thicken and thin with the zone. Those parallel to the base are eroded by the top, "
        "and those parallel to the top lap onto the base.",
        labels={"top": "Parallel to the top", "base": "Parallel to the base"},
    )
    average: bool = setting(
        True,
        title="Average logs into cells",
        tip="The samples of one well in one cell become one: their mean, or their commonest facies.",
    )
    simulate_thickness: bool = setting(
        False,
        title="Simulate the thickness",
        tip="Each realization draws its own surfaces through the picks, so that rock volume has its uncertainty.",
    )


class Layered(Spec):
    """What a grid carries under layering. Grids made from it, such as one of blocks, keep the original here."""

    layering: Layering
    grid: Grid


class Site(Spec):
    """The parts of a recipe that all its variables share."""

    data: DataSpec | None = None
    grid: Grid
    domain: DomainSpec = DomainSpec()
    layering: Layering | None = None

    def layered_grid(self, grid: Grid) -> Grid:
        """The grid with the layering handed down to it. Combinations that would give wrong volumes are refused."""
        if (layering := self.layering) is None:
            return grid.flat
        if layering.simulate_thickness and layering.style != "proportional":
            text = "goes with proportional layers, whose cells are the same in every realization. Choose those."
            raise InputError(text, "layering.simulate_thickness")
        for key in ("below", "above", "solid") * layering.simulate_thickness:
            if getattr(self.domain, key):
                text = f"does not go with domain.{key}, which would hold other cells in each realization. Remove one."
                raise InputError(text, "layering.simulate_thickness")
        if self.domain.polygon and 2 in plan_axes(grid):
            raise InputError("on a section does not go with layering. Use an outline, or surfaces.", "domain.polygon")
        return grid.model_copy(update={"layered": Layered(layering=layering, grid=grid.flat)})
