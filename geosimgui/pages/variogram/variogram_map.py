"""Variogram: the variogram map, which shows the directions of continuity."""

import itertools
import math

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec, setting
from geosimgui.pages.figures import Change, Hint, Map, Remark, Scale, Sheet
from geosimgui.pages.page import Context, Page
from geosimgui.space.grid import AXIS_NAMES, Grid
from geosimgui.space.layout import Layout, significant
from geosimgui.steps.directions.axes import local_axes
from geosimgui.steps.loading import load_samples
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.transforms import fitted_transform
from geosimgui.variography.experimental import variogram_map
from geosimgui.variography.model import Structure, rotation_matrix


class Options(Spec):
    map_cells: int | None = setting(
        None, title="Cells each way", tip="Fewer cells hold more pairs each, and give a steadier map.", ge=2, le=60
    )


def _range_line(structure: Structure, plane: tuple[int, int], grid: Grid) -> np.ndarray:
    """The structure's range in every direction of a plane, with gaps where it lies beyond the map `grid`."""
    turns = np.linspace(0, 2 * np.pi, 721)
    ways = np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
    to_edge = ways / np.abs(ways).max(axis=1, keepdims=True) * grid.size * grid.count / 2
    ranges = np.linalg.norm(to_edge[:, :2] @ structure.metric[:, plane].T, axis=1, keepdims=True)
    return to_edge / np.where(ranges >= 1, ranges, np.nan)


def _build(context: Context, progress: Progress) -> Sheet:
    points = load_samples(context.subject, progress).samples.points
    scores = fitted_transform(context.subject, progress).scores
    layout = Layout.of(points)
    model = variogram_fit(context.recipe, context.index, progress).model
    half = context.options.map_cells or int(np.clip(len(points) ** 0.5 / 2, 4, 12))

    def turn(point: np.ndarray) -> Change:
        azimuth = float(round(math.degrees(math.atan2(point[0], point[1]))) % 180)
        structures = []
        for each in model.structures:
            major, minor, third = each.ranges
            if major == minor:  # a circle would turn unseen
                major, minor = significant(1.4 * major, 3), significant(minor / 1.4, 3)
            structures.append(each.replace(ranges=(major, minor, third), angles=(azimuth, *each.angles[1:])))
        return {f"{context.field}.variogram": model.replace(structures=structures)}

    maps, local = [], local_axes(context.subject, progress)
    for first, second in itertools.combinations(layout.axes, 2):
        own = layout.layered and second == 2
        width, height = ((layout.extent[axis] if own else layout.span / 1.5) / 2 / half for axis in (first, second))
        found = variogram_map(points, scores, (first, second), (width, height), half, progress, local)
        grid = Grid.parse(
            {"count": [2 * half + 1] * 2, "origin": (-half * width, -half * height), "size": (width, height)}
        )
        lines = [_range_line(each, (first, second), grid) for each in model.structures[-1:]]
        drawn = ["range"] * any(np.isfinite(line).any() for line in lines)
        in_plan = (first, second) == (0, 1)
        if in_plan and any(each.ranges[0] != each.ranges[1] for each in model.structures[-1:]):
            major = rotation_matrix(model.angles)[0] * (1, 1, 0)
            lines.append(np.outer([-half, half], major) * grid.size)
            drawn.append("major axis")
        names = AXIS_NAMES[first], AXIS_NAMES[second]
        maps.append(
            Map(
                f"{names[0]}–{names[1]} plane" + f", with the model's {' and '.join(drawn)}" * bool(drawn),
                grid,
                found.gamma.ravel(),
                Scale(0, 1.4 * (float(np.var(scores)) or 1.0), "Variogram"),
                lines=lines,
                click=turn if in_plan and not (local and local.gives_major) else None,
                axis_labels=(f"{names[0]} separation", f"{names[1]} separation"),
            )
        )
    prompt = "Click that way to turn the model's major axis." * any(each.click for each in maps)
    unfolded = " Separations are measured along the local directions, as if the ground were unfolded." * bool(local)
    remark = Remark(f"Dark cells run along the direction of greatest continuity.{unfolded}", prompt=prompt)
    if not any(each.values is not None and np.isfinite(each.values).any() for each in maps):
        maps, remark = [], Remark("The samples are too few for a variogram map.")
    return Sheet([maps[:1], maps[1:]], [remark], hints={"view.map_cells": Hint(half, slider=(2, 30))})


PAGE = Page(
    "variogram-map",
    "Variogram",
    "Map",
    _build,
    lambda context: [context.section("Variogram map", "view")],
    Options,
    lambda recipe: recipe.data is not None and len(recipe.grid.axes) > 1,
)
