"""The handles, tables and forms that change a coregionalisation. Whatever is asked, the result is a valid model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from geosimgui.base.correlation_matrix import shrunk
from geosimgui.pages.figures import COLOURS, INK, Action, Change, Handle, Listing, Section
from geosimgui.recipe.recipe import Recipe
from geosimgui.variography.coregionalisation import Coregionalisation, holds
from geosimgui.variography.experimental import Direction
from geosimgui.variography.matching import with_correlation
from geosimgui.variography.model import Structure, rotation_matrix

PATH = "method.model"


def _furthest(matrix: np.ndarray, row: int, column: int, value: float) -> np.ndarray:
    """With one cross sill moved towards `value`, as far as the matrix stays positive semi-definite."""
    step, taken = np.zeros_like(matrix), 0.0
    step[row, column] = step[column, row] = value - matrix[row, column]
    for halving in range(30):
        if taken < 1 and holds(matrix + (taken + 0.5**halving) * step):
            taken += 0.5**halving
    return matrix + taken * step


def with_sill(model: Coregionalisation, part: int, row: int, column: int, value: float, keep_total: bool) -> np.ndarray:
    """The sills with one changed; part 0 is the nugget. A direct sill takes its cross sills along in proportion."""
    sills = model.sills
    if row != column:
        sills[part] = _furthest(sills[part], row, column, value)
        return sills
    own, others = sills[:, row, row].copy(), np.arange(len(sills)) != part
    wanted = own.copy()
    wanted[part] = max(value, 0.0 if own[others].any() else 0.01 * own.sum())
    if keep_total and others.any():
        wanted[part] = min(wanted[part], own.sum())
        shares = own[others] if own[others].any() else np.ones(others.sum())
        wanted[others] = shares / shares.sum() * (own.sum() - wanted[part])
    factors = np.sqrt(wanted / np.maximum(own, 1e-300))[:, None] * (own > 0)[:, None]
    sills[:, row] *= factors
    sills[:, :, row] *= factors
    sills[:, row, row] = wanted
    return sills


@dataclass(frozen=True)
class JointEditor:
    model: Coregionalisation
    recipe: Recipe

    @property
    def cleared(self) -> Change:
        """Of all else that sets the model."""
        own = {f"variable.{number}.variogram": None for number in range(1, len(self.recipe.variable) + 1)}
        return own | {"method.correlation": None}

    def _change(self, shapes: Sequence[Structure], sills: np.ndarray) -> Change:
        return self.cleared | {PATH: Coregionalisation.of(shapes, sills).rounded(4)}

    def _sills(self, part: int, row: int, column: int, value: float) -> np.ndarray:
        free = row < len(self.recipe.variable) and self.recipe.subject(row).transform == "none"
        return with_sill(self.model, part, row, column, value, not free)

    def listing(self, names: Sequence[str], shown: Sequence[int]) -> Listing:
        model, sills = self.model, self.model.sills
        pairs = [(row, column) for place, row in enumerate(shown) for column in shown[: place + 1]]

        def edit(index: int, part: int, value: float) -> Change:
            row, column = pairs[index]
            if part < len(sills):
                return self._change(model.shapes, self._sills(part, row, column, value))
            variances = np.diag(model.total)
            if row == column:
                factors = np.where(np.arange(model.size) == row, max(value / variances[row], 1e-6), 1.0)
                return self._change(model.shapes, model.scaled(factors).sills)
            target = _furthest(model.correlation, row, column, value / np.sqrt(variances[row] * variances[column]))
            return self._change(
                model.shapes,
                with_correlation(model, shrunk(target, 1e-3), self.recipe.grid.axes, len(self.recipe.secondary)).sills,
            )

        return Listing(
            "Sills",
            ["Nugget", *(f"Structure {number}" for number in range(1, len(sills))), "Total"],
            [[f"{value + 0.0:.3g}" for value in (*sills[:, *pair], model.total[pair])] for pair in pairs],
            [names[row] if row == column else f"{names[column]} – {names[row]}" for row, column in pairs],
            edit=edit,
            stretch=max(len(shown) - 1, 1),
        )

    def handles(self, row: int, column: int, direction: Direction, reach: float) -> list[Handle]:
        levels = np.cumsum(self.model.sills[:, row, column]).tolist()

        def move(part: int, axis: int, x: float, y: float) -> Change:
            shapes = self.model.shapes
            if part and min(old := shapes[part - 1].ranges[axis], x) < 0.99 * reach:
                ranges, new = np.array(shapes[part - 1].ranges), max(x, reach / 200)
                if direction.omnidirectional and np.isfinite(old):
                    ranges[: 2 if direction.dip_tolerance < 90 else 3] *= new / old
                ranges[axis] = new
                shapes[part - 1] = shapes[part - 1].replace(ranges=ranges)
            return self._change(shapes, self._sills(part, row, column, y - (levels[part - 1] if part else 0.0)))

        handles = [Handle(0.0, levels[0], partial(move, 0, 0), INK, "Nugget")]
        for part, shape in enumerate(self.model.shapes, 1):
            along = np.abs(rotation_matrix(shape.angles) @ direction.vector)
            axis = 0 if direction.omnidirectional and len(self.recipe.grid.axes) > 1 else int(along.argmax())
            tip = f"Range and sill of structure {part}"
            handles.append(
                Handle(min(shape.ranges[axis], reach), levels[part], partial(move, part, axis), COLOURS[axis], tip)
            )
        return handles

    def actions(self) -> list[Action]:
        shapes, sills, grid = self.model.shapes, self.model.sills, self.recipe.grid
        extent = float(np.max(np.multiply(grid.count, grid.size)))
        last = shapes[-1] if shapes else Structure(type="spherical", sill=1.0, ranges=(extent / 6,) * 3)
        sills[-1] /= 2
        longer = self._change([*shapes, last.replace(ranges=np.multiply(last.ranges, 2))], np.r_[sills, sills[-1:]])
        fit = Action("Fit automatically", "Fit all variograms together, by likelihood.", self.cleared | {PATH: None})
        add = Action("Add structure", "Nest a longer structure, which takes half of the last one's sills.", longer)
        return [fit] * (self.recipe.data is not None) + [add]

    def sections(self) -> list[Section]:
        sections, first = [], self.cleared | {f"{PATH}?": self.model}
        if self.recipe.at("method.correlation"):  # the model on show is not the one in the recipe
            first = self.cleared | {PATH: self.model}
        for index, structure in enumerate(self.model.structures):
            shapes, sills = self.model.shapes, np.delete(self.model.sills, index + 1, axis=0)
            sills[-1] += structure.sills
            remove = self._change(shapes[:index] + shapes[index + 1 :], sills) if len(shapes) > 1 else None
            sections.append(
                Section(f"Structure {index + 1}", f"{PATH}.structures.{index + 1}", structure, (), first, remove)
            )
        return sections
