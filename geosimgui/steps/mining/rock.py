"""The tonnes in each cell and block, and the measuring of answers, of which some need them."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.spatial import KDTree

from geosimgui.analysis.answers import WEIGHED, Answer, measurer
from geosimgui.analysis.blocks import Blocks
from geosimgui.analysis.resource_settings import MAX_DENSITY
from geosimgui.base.errors import InputError, suggest, under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import chunks
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.site import Site
from geosimgui.space.layers import cell_weights
from geosimgui.space.polygon import polygon_cells
from geosimgui.steps.domains.domain import domain_cautions, in_domain
from geosimgui.steps.layering.logs import in_zone, sample_places
from geosimgui.steps.layering.zone import layers_in, layers_of
from geosimgui.steps.reading.sample_tables import data_table, reading_cautions, table_points
from geosimgui.steps.space import space_of
from geosimgui.steps.units import METRES, length_unit, metal_unit, value_unit

Arrays = Mapping[str, np.ndarray]  # (realizations, cells), by name

_NEIGHBOURS = 8
_FEW_CELLS = 8  # in a block


def _checked(values: np.ndarray, key: str, name: str) -> np.ndarray:
    if (wrong := ~((values >= 0) & (values < (MAX_DENSITY if key == "density" else np.inf)))).any():
        words = "density in t/m³" if key == "density" else "thickness"
        raise InputError(
            f'"{name}" holds {values[wrong][0]:.4g}, which is no {words}. Mend it, or choose another.', key
        )
    return values


@memoised(2)
def interpolated(site: Site, name: str, key: str) -> np.ndarray:
    """A column at every cell, by inverse squared distance from the nearest samples in the domain."""
    assert site.data is not None
    table, points, space = data_table(site.data), table_points(site.data, site.grid.origin), space_of(site)
    values = table.numbers(name, key)
    used = np.isfinite(values + points.sum(axis=1)) & in_domain(site, table, points)
    used &= ~np.isin(np.arange(1, len(table) + 1), site.data.exclude)
    used &= in_zone(site, used)[0]
    if not used.any():
        raise InputError(f'"{name}" has no value in the domain. Choose another column, or give a figure.', key)
    values = _checked(values[used], key, name) if key in ("density", "thickness") else values[used]
    tree, found = KDTree(sample_places(site)[used]), np.empty(space.cells)
    for part in chunks(space.cells, 100_000):
        places = space.points(np.arange(part.start, part.stop))
        distances, nearest = tree.query(places, np.arange(1, min(_NEIGHBOURS, len(values)) + 1))
        found[part] = np.average(values[nearest], axis=1, weights=1 / (distances**2 + 1e-12 * min(site.grid.size) ** 2))
    return space.spread(found)


class Rock:
    """How realizations become blocks with tonnes. An answer's own density and block size go before the study's."""

    def __init__(self, recipe: Recipe, answer: Answer | None = None) -> None:
        self._recipe, self._answer, grid = recipe, answer or Answer(), recipe.grid
        self._simulated = recipe.quantity_names
        self.density = self._answer.density or recipe.resource.density
        if self.density is None:
            raise InputError("Tonnes need a density. Give one in t/m³, or name a column or a variable.", "density")
        self.blocks, self._unit = Blocks.sized(grid, self._answer.block or recipe.resource.block), length_unit(recipe)
        self._thickness = recipe.resource.thickness if len(grid.axes) == 2 else None
        if self._thickness is not None and grid.layered and 2 not in grid.axes:
            raise InputError("does not go with layering, which gives each cell its own. Remove it.", "thickness")
        sizes = grid.size if self._thickness is None else [grid.size[axis] for axis in grid.axes]
        self._cubic_metres = float(np.prod(sizes)) * METRES[self._unit or "m"] ** 3
        self._inside = polygon_cells(self._answer.polygon, grid) if self._answer.polygon else None
        self._factors: dict[str, np.ndarray | float | str] = {}
        for key, given in (("density", self.density), ("thickness", self._thickness or 1.0)):
            if isinstance(given, str) and given not in self._simulated:
                known = [*self._simulated, *(data_table(recipe.data).columns if recipe.data else ())]
                if given not in known:
                    raise InputError(f'there is no column or variable "{given}". {suggest(given, known)}', key)
                self._factors[key] = interpolated(recipe.site, given, key)
            else:
                self._factors[key] = given

    @property
    def support(self) -> str:
        return self.blocks.support(self._unit)

    def weigh(self, arrays: Arrays, name: str, row: int) -> tuple[np.ndarray, np.ndarray]:
        """One realization's blocks: their grades, averaged by mass, and their tonnes."""
        grades = arrays[name][row]
        if self._inside is not None:
            grades = np.where(self._inside, grades, np.nan)
        tonnes: np.ndarray | float = self._cubic_metres
        if layers := layers_in(arrays, row, self._recipe.grid):
            tonnes = tonnes * layers.stretch
        for key, factor in self._factors.items():
            if isinstance(factor, str):
                values = arrays[factor][row]
                _checked(values[np.isfinite(grades)], key, factor)
                tonnes = tonnes * values.astype(float)
            else:
                tonnes = tonnes * factor
        return self.blocks.average(grades, tonnes)

    def _source(self, given: float | str, unit: str) -> str:
        if not isinstance(given, str):
            return f"of {given:g} {unit}".rstrip()
        how = "in each realization" if given in self._simulated else "by inverse distance, taken as exact"
        return f"from {given} {how}"

    @property
    def basis(self) -> str:
        thickness = f", and a thickness {self._source(self._thickness, self._unit)}" if self._thickness else ""
        assert self.density is not None
        recipe = self._recipe
        cuts = [f" {each.label} is cut at {each.top_cut:g}." for each in recipe.variable if each.top_cut is not None]
        filled = [
            f" Unassayed core has {each.column} = {each.grade:g}."
            for each in recipe.at("data.drillholes.unassayed") or ()
            if each.grade is not None and each.column in self._simulated
        ]
        density = self._source(self.density, "t/m³")
        return f"For {self.support}, with a density {density}{thickness}.{''.join(cuts + filled)}"

    @property
    def doubts(self) -> list[str]:
        """What was assumed, and would change the tonnes."""
        grid, cells = self._recipe.grid, self.blocks.cells
        across = " × ".join(f"{grid.size[axis]:g}" for axis in range(3 - bool(grid.layered)) if axis not in grid.axes)
        conditions = {
            "The unit of length is not given, so it is taken to be metres. In feet, tonnes are 35 times fewer.": (
                not self._unit
            ),
            f"The body is taken to be one cell thick: {across} {self._unit or 'm'}.": across and not self._thickness,
            "These are the grades of points, which no mine can select. Give a block size.": cells == 1,
            f"A block averages only {cells:.2g} cells, so its grade varies too much. Run on smaller cells.": (
                1 < cells < (_FEW_CELLS if len(grid.axes) == 3 else _FEW_CELLS / 2)
            ),
        }
        return [text for text, holds in conditions.items() if holds]


def core_cautions(recipe: Recipe) -> list[str]:
    """The doubts that belong beside tonnes, such as unassayed core or part of a solid that was left out."""
    return (reading_cautions(recipe) if recipe.at("data.drillholes") else []) + domain_cautions(recipe)


def study_rock(recipe: Recipe) -> Rock:
    with under("resource"):
        return Rock(recipe)


def answer_support(recipe: Recipe, answer: Answer) -> str:
    lengths = answer.block or (recipe.resource.block if answer.kind in WEIGHED else None)
    return Blocks.sized(recipe.grid, lengths).support(length_unit(recipe))


def answer_measure(recipe: Recipe, answer: Answer) -> Callable[[Arrays, int], float]:
    """The function that gives an answer of any kind, from every quantity's array and the row of a realization."""
    name = answer.variable or recipe.variable[0].name
    if answer.kind not in WEIGHED:
        measure = measurer(answer, recipe.grid, layers_of(recipe.grid) if answer.points else None)
        blocks = Blocks.sized(recipe.grid, answer.block) if answer.block else None

        def measured(arrays: Arrays, row: int) -> float:
            values, layers = np.asarray(arrays[name][row]), layers_in(arrays, row, recipe.grid)
            return measure(blocks.smoothed(values, cell_weights(layers)) if blocks else values, layers)

        return measured
    measurer(answer.replace(kind="area"), recipe.grid)  # checks the polygon
    rock, factor = Rock(recipe, answer), metal_unit(value_unit(recipe, name))[0]

    def weighed(arrays: Arrays, row: int) -> float:
        grades, tonnes = rock.weigh(arrays, name, row)
        counted = answer.counts(grades)
        total, content = float(tonnes[counted].sum()), float(tonnes[counted] @ grades[counted])
        return {"tonnes": total, "metal": content * factor, "grade": content / total if total else np.nan}[answer.kind]

    return weighed
