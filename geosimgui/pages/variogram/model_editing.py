"""The handles, buttons and forms that change a variogram model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from geosimgui.pages.figures import BLUE, COLOURS, FAINT, INK, Action, Change, Chart, Handle, Section, Series
from geosimgui.space.grid import Grid
from geosimgui.space.layout import round_number, significant
from geosimgui.space.polygon import plan_axes
from geosimgui.variography.experimental import Direction
from geosimgui.variography.model import Structure, VariogramModel, rotation_matrix

_LEAST = 0.01  # share of the sill that dragging leaves a structure


@dataclass(frozen=True)
class ModelEditor:
    model: VariogramModel
    path: str
    grid: Grid
    unit_sill: bool  # whether the total should be 1, to which dragging then snaps

    def _with(self, index: int, **changes: object) -> VariogramModel:
        return self.model.edit({f"structures.{index + 1}.{key}": value for key, value in changes.items()})

    def curve_handles(self, directions: Sequence[Direction], reach: float) -> list[Handle]:
        """One for the nugget, and one at each structure's range and sill along each principal axis on show."""
        handles = [Handle(0.0, self.model.nugget, self._move_nugget, INK, "Nugget")]
        level = self.model.nugget
        along = [direction for direction in directions if not direction.omnidirectional] or directions[:1]
        for index, structure in enumerate(self.model.structures):
            level += structure.sill
            axes = sorted({int(np.abs(rotation_matrix(structure.angles) @ each.vector).argmax()) for each in along})
            for axis in axes:
                x = min(structure.ranges[axis], reach)
                move = partial(self._move_structure, index, axis, axes, reach)
                handles.append(Handle(x, level, move, COLOURS[axis], f"Range and sill of structure {index + 1}"))
        return handles

    def _move_nugget(self, _: float, y: float) -> Change:
        total = self.model.sill
        if not self.model.structures:
            return {}
        nugget = total * round(float(np.clip(y / total, 0, 0.95)), 2)
        factor = (total - nugget) / (total - self.model.nugget)
        structures = [each.replace(sill=significant(each.sill * factor, 4)) for each in self.model.structures]
        return {self.path: self.model.replace(nugget=significant(nugget, 4), structures=structures)}

    def _move_structure(self, index: int, axis: int, shown: list[int], reach: float, x: float, y: float) -> Change:
        structures, total = self.model.structures, self.model.sill
        structure = structures[index]
        below = self.model.nugget + sum(each.sill for each in structures[:index])
        old = structure.ranges[axis]
        new = old if min(old, x) >= 0.99 * reach else significant(max(x, reach / 200), 3)
        # Equal ranges stay equal; the ellipse is where they are pulled apart.
        together = [other for other in range(3) if other in shown or other not in self.grid.axes or other < 2 > axis]
        ranges = [new if length == old and each in together else length for each, length in enumerate(structure.ranges)]
        last = index == len(structures) - 1
        top = 1.0 if last and self.unit_sill and abs(y - 1) < 0.05 else y
        room = math.inf if last else structure.sill + structures[index + 1].sill
        sill = significant(float(np.clip(top - below, _LEAST * total, room - _LEAST * total)), 3)
        model = self._with(index, ranges=ranges, sill=sill)
        if not last:
            model = model.edit({f"structures.{index + 2}.sill": significant(room - sill, 4)})
        return {self.path: model}

    def ellipse(self, reach: float) -> Chart:
        """Each structure's range in every direction of the map, with handles on the axes of the longest."""
        axes, turns = plan_axes(self.grid), np.linspace(0, 2 * np.pi, 181)
        units = np.zeros((len(turns), 3))
        units[:, axes] = np.column_stack([np.cos(turns), np.sin(turns)])
        series, handles, outermost = [], [], self._outermost()
        for index, structure in enumerate(self.model.structures):
            radii = 1 / np.maximum(np.linalg.norm(units @ structure.metric.T, axis=1), 0.2 / reach)
            x, y = (radii[:, None] * units[:, axes]).T
            series.append(Series("line", x, y, colour=BLUE if index == outermost else FAINT))
        for structure in self.model.structures[outermost : outermost + 1]:
            vectors = rotation_matrix(structure.angles)[:, axes]
            for axis in np.sort(np.argsort(-np.linalg.norm(vectors, axis=1))[:2]).tolist():
                x, y = vectors[axis] * min(structure.ranges[axis], reach)
                tip = "Range and direction of the major axis" if axis == 0 else "Range across"
                handles.append(Handle(x, y, partial(self._move_axis, axis, reach), COLOURS[axis], tip))
        longest = max((math.hypot(handle.x, handle.y) for handle in handles), default=reach)
        half = min(1.1 * reach, round_number(2 * longest))
        names, limits = [("East", "North", "Up")[axis] for axis in axes], (-half, half)
        return Chart(
            "Anisotropy", names[0], names[1], series, limits, limits, square=True, handles=handles, lengths="xy"
        )

    def _outermost(self) -> int:
        """The last structure that changes across the map."""
        axes, structures = plan_axes(self.grid), self.model.structures
        level = [np.linalg.norm(each.metric[:, axes]) > 0.2 * np.linalg.norm(each.metric) for each in structures]
        seen = [index for index, each in enumerate(structures) if level[index] or math.inf not in each.ranges]
        return max(seen, default=len(structures) - 1)

    def _move_axis(self, axis: int, reach: float, x: float, y: float) -> Change:
        index = self._outermost()
        ranges = list(self.model.structures[index].ranges)
        angles = list(self.model.structures[index].angles)
        ranges[axis] = significant(max(math.hypot(x, y), reach / 200), 3)
        axes = plan_axes(self.grid)
        if axis == 0 and axes == [0, 1]:
            angles[0] = round(math.degrees(math.atan2(x, y))) % 360
        elif axis == 0:
            angles[:2] = (90.0 if axes[0] == 0 else 0.0), round(math.degrees(math.atan2(y, x)))
        model = self._with(index, ranges=ranges)
        return {self.path: model.replace(structures=[each.replace(angles=angles) for each in model.structures])}

    def actions(self) -> list[Action]:
        model = self.model
        extent = float(np.max(np.multiply(self.grid.count, self.grid.size)))
        *kept, last = model.structures or [Structure(type="spherical", sill=model.sill, ranges=(extent / 6,) * 3)]
        half = last.replace(sill=last.sill / 2)
        base = model.replace(structures=[*kept, half]) if model.structures else model.scaled(0.5)
        longer = [2 * length for length in last.ranges]
        across = 2 if 2 in self.grid.axes and len(self.grid.axes) > 1 else 1
        zonal = [min(longer[axis], extent) if axis == across else math.inf for axis in range(3)]
        actions = [
            Action(label, tip, {self.path: base.replace(structures=[*base.structures, half.replace(ranges=ranges)])})
            for label, tip, ranges in (
                ("Add structure", "Nest a longer structure, which takes half of the last one's sill.", longer),
                ("Add zonal structure", "Add variance that only shows across the layers or the strike.", zonal),
            )
        ]
        if self.unit_sill and abs(model.sill - 1) > 0.005:
            actions.append(
                Action("Make the sill 1", "Scale the whole model.", {self.path: model.scaled(1 / model.sill)})
            )
        return actions

    def sections(self) -> list[Section]:
        model, first = self.model, {f"{self.path}?": self.model}
        sections = [Section("Model", self.path, model, first=first)]
        for index, structure in enumerate(model.structures):
            others = [each for each in model.structures if each is not structure]
            if others:
                others[-1] = others[-1].replace(sill=others[-1].sill + structure.sill)
            remove = {self.path: model.replace(structures=others)} if others else None
            sections.append(
                Section(f"Structure {index + 1}", f"{self.path}.structures.{index + 1}", structure, (), first, remove)
            )
        return sections
