"""Method: the objects of a Boolean model, and the chain that fits them to the samples."""

from dataclasses import replace

import numpy as np

from geosimgui.base.errors import under
from geosimgui.base.progress import Progress
from geosimgui.methods.facies.boolean import Boolean
from geosimgui.methods.facies.boolean_model import ImpossibleData, Objects
from geosimgui.methods.facies.object_shapes import ObjectSettings
from geosimgui.pages.common import in_rows, percent
from geosimgui.pages.figures import (
    Action,
    Chart,
    Dots,
    Figure,
    Hint,
    Map,
    Remark,
    Scale,
    Section,
    Series,
    Sheet,
    remarks,
)
from geosimgui.pages.grid_files import source_section
from geosimgui.pages.method.guided import calibration_charts
from geosimgui.pages.page import Context, Page
from geosimgui.steps.domains.domain import masked
from geosimgui.steps.loading import load_samples
from geosimgui.steps.pipeline import build_problem

_MAP = "method.intensity_map"


def _method(context: Context) -> Boolean:
    assert isinstance(context.recipe.method, Boolean)
    return context.recipe.method


def _build(context: Context, progress: Progress) -> Sheet:
    method = _method(context)
    grid = context.recipe.grid
    problem = build_problem(context.recipe, [0], progress)[0]
    (variable,) = problem.variables
    scale = Scale(categories=problem.variables[0].categories)
    dots = Dots(variable.data.points, variable.scores)
    (background, foreground) = scale.categories
    hints = {"method.foreground": Hint(foreground.label, tuple((each.label, each.label) for each in scale.categories))}
    to_map = Action(
        "Intensity from a grid…",
        "Let objects be denser in some places.",
        with_file=lambda file: {_MAP: {"file": file}, "method.intensity": None},
    )
    try:
        with under("method"):
            model, covered = method.model(problem, progress)
    except ImpossibleData as error:
        own = (variable.data.points[:, None] == error.points).all(axis=2).any(axis=1)
        rows = np.flatnonzero(np.isin(load_samples(context.subject, progress).of_row, variable.data.samples[own])) + 1
        exclude = Action(
            "Exclude these samples",
            "Leave them out of the study.",
            {"data.exclude": sorted({*context.recipe.at("data.exclude"), *rows.tolist()})},
        )
        picture = Map("Samples that no object fits", grid, None, scale, replace(dots, selected=own), marks=error.points)
        return Sheet([[picture]], [Remark(str(error), "error")], [exclude], hints=hints)
    random, field = np.random.default_rng(0), np.zeros(grid.cells, np.float32)
    count = model.paint(
        np.vstack([model.free_objects(random), *model.chain([model.steps(min(method.cycles, 5))], random, progress)]),
        field,
        progress,
    )
    intensity = float(method.intensities(problem, Objects(method.object, grid)).mean())
    hints |= {"method.proportion": Hint(covered), "method.intensity": Hint(intensity)}
    field = problem.space.take(field)
    codes = problem.space.spread(np.where(field, foreground.code, background.code).astype(float))
    picture = Map("Preview", grid, codes, scale, dots)
    text = (
        f"Objects cover {percent(covered)} of the ground in theory. In this preview {count:,} of them cover "
        f"{percent(float(field.mean()))}."
    )
    shares, notes = method.guided(problem)
    figures: list[list[Figure]] = [[picture]]
    if shares is not None:
        target = Map(f"Target for {foreground.label}", grid, problem.space.spread(shares), Scale(0, 1, "Proportion"))
        figures = [[picture, target], [*calibration_charts(problem, np.array([1 - shares, shares]))]]
    return Sheet(figures, [Remark(text), *remarks(notes)], [to_map], hints=hints)


def _sections(context: Context) -> list[Section]:
    method, length = _method(context), context.recipe.length_unit or "map units"
    sections = [
        replace(context.section("Objects", "method.object", "shape"), first={"method.object": ObjectSettings()}),
        replace(context.section("How many", "method", "proportion"), first={"method.intensity": None}),
        replace(context.section("", "method", "intensity"), first={"method.proportion": None, _MAP: None}),
        context.section("", "method", "foreground"),
    ]
    for key, distribution in method.object.completed(context.recipe.grid).items():
        title = f"{key.capitalize()} ({'°' if key in ('azimuth', 'dip') else length})"
        sections.append(
            Section(title, f"method.object.{key}", distribution, first={f"method.object.{key}?": distribution})
        )
    return sections + source_section("Intensity map", _MAP, method.intensity_map, {_MAP: None})


def _chain(context: Context, progress: Progress) -> Sheet:
    method = _method(context)
    grid = context.recipe.grid
    problem = build_problem(context.recipe, [0], progress)[0]
    with under("method"):
        model = method.model(problem, progress)[0]
    (variable,), random = problem.variables, np.random.default_rng(0)
    scale = Scale(categories=variable.categories)
    dots = Dots(variable.data.points, variable.scores)
    free = model.free_objects(random)
    stops = np.linspace(0, model.steps(method.cycles), 129).round().astype(int).tolist()
    maps = []
    counts = []
    for index, items in enumerate(model.chain(stops, random, progress)):
        counts.append(len(items))
        if index in (0, 4, 16, 128):
            field = np.zeros(grid.cells, np.float32)
            model.paint(np.vstack([free, items]), field, progress)
            codes = np.where(field, *(float(each.code) for each in variable.categories[::-1]))
            maps.append(Map(f"Step {stops[index]:,}", grid, masked(context.recipe, codes), scale, dots))
    chart = Chart(
        "Objects over the samples, which should level off", "Step", "Objects", [Series("line", stops, counts)]
    )
    lead = Remark(
        "Objects over the samples are born and die, and every step honours all samples. The other objects "
        "need no chain."
    )
    return Sheet([maps, [chart]] if len(grid.axes) > 1 else [*in_rows(maps), [chart]], [lead], heights=(3, 2))


PAGE = Page(
    "objects",
    "Method",
    "Objects",
    _build,
    _sections,
    applies=lambda recipe: isinstance(recipe.method, Boolean),
    shows="facies",
)
CHAIN = Page(
    "chain",
    "Method",
    "Births and deaths",
    _chain,
    lambda context: [context.section("Chain", "method", "cycles")],
    applies=lambda recipe: isinstance(recipe.method, Boolean) and recipe.data is not None,
    shows="facies",
)
