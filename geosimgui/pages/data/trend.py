"""Data: the trend, and the distribution it gives one cell."""

from dataclasses import replace

import numpy as np

from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec
from geosimgui.pages.common import (
    Point,
    central_cell,
    cumulative,
    figure,
    pick_cell,
    picked_cells,
    place_text,
    sample_style,
)
from geosimgui.pages.data.transform import transform_hint, transform_section
from geosimgui.pages.figures import (
    BLUE,
    FAINT,
    Action,
    Change,
    Chart,
    Hint,
    Map,
    Remark,
    Scale,
    Section,
    Sheet,
    remarks,
)
from geosimgui.pages.grid_files import source_section
from geosimgui.pages.page import Context, Page, has_data
from geosimgui.recipe.recipe import Subject
from geosimgui.space.lattice import Lattice
from geosimgui.steps.domains.domain import masked
from geosimgui.steps.loading import load_samples
from geosimgui.steps.transforms import fitted_trend
from geosimgui.transforms.local_weights import LocalWeights
from geosimgui.transforms.stepwise import default_classes
from geosimgui.transforms.table import TRANSFORMS


class Options(Spec):
    cell: Point | None = None


def chosen_cell(context: Context) -> int:
    grid = context.recipe.grid
    return next(iter(picked_cells([context.options.cell] if context.options.cell else [], grid)), central_cell(grid))


def _is_smooth(subject: Subject) -> bool:
    return subject.transform == "local" or subject.variable.trend.source == "smooth"


@memoised(4)
def _local_moments(subject: Subject, progress: Progress) -> tuple[LocalWeights, Lattice, np.ndarray]:
    """The means and variances are those at the nodes."""
    weights = LocalWeights(load_samples(subject, progress).samples, subject.grid, subject.variable.trend)
    lattice = Lattice(subject.grid, weights.reach)
    parts = progress.map(weights.moments, np.array_split(lattice.points(), min(8, lattice.counts.prod())))
    return weights, lattice, np.concatenate(parts, axis=1).astype(np.float32)


def trend_map(subject: Subject, progress: Progress) -> np.ndarray:
    """With NaN outside the domain."""
    if not _is_smooth(subject):
        return masked(subject, fitted_trend(subject, progress).on_grid)
    _, lattice, (means, _) = _local_moments(subject, progress)
    return masked(subject, lattice.spread(means))


def _build(context: Context, progress: Progress) -> Sheet:
    subject, grid, path = context.subject, context.recipe.grid, f"{context.field}.trend"
    samples = load_samples(subject, progress).samples
    (scale, dots) = sample_style(subject, progress)
    trend = trend_map(subject, progress)
    mean = float(trend.mean(dtype=float, where=~np.isnan(trend)))
    text = f"The trend's mean is {figure(mean)}, and the declustered samples' {figure(samples.mean)}."
    if not TRANSFORMS[subject.transform].has_trend:
        text += " Simulation ignores it until you choose a transform that follows a trend."
    hints = transform_hint(context) | {f"{path}.classes": Hint(default_classes(len(samples)))}

    def imported(file: object) -> Change:
        return {f"{path}.grid": {"file": file}, f"{path}.source": "grid"}

    actions = [Action("Import a trend…", "Use a grid from a file.", with_file=imported)] * (
        subject.transform != "local"
    )
    if not _is_smooth(subject):
        notes = remarks(fitted_trend(subject, progress).notes)
        return Sheet([[Map("Trend", grid, trend, scale, dots)]], [Remark(text), *notes], actions, hints=hints)

    weights, lattice, (_, at_nodes) = _local_moments(subject, progress)
    variance = masked(subject, lattice.spread(at_nodes))
    cell = chosen_cell(context)
    mark = grid.points(np.array([cell]))
    local = replace(samples, weights=weights.at(mark)[0] * len(samples))
    curves = [cumulative(samples, "Everywhere", FAINT, dashed=True), cumulative(local, "At the cell", BLUE)]
    chart = Chart(
        f"Distribution at {place_text(grid, cell)}",
        scale.label,
        "Probability",
        curves,
        (scale.low, scale.high),
        (0, 1),
    )
    maps = [
        Map("Local mean", grid, trend, scale, dots),
        Map("Local variance", grid, variance, Scale.of(variance, "Variance", "magma")),
        Map("Weights at the cell", grid, None, scale, replace(dots, sizes=local.weights)),
    ]
    hints |= {f"{path}.{key}": Hint(getattr(weights, key)) for key in ("nugget", "range", "block", "power")}
    return Sheet(
        [[replace(each, marks=mark, click=pick_cell) for each in maps], [chart]],
        [Remark(f"{text} Click a cell to see its distribution."), *remarks(weights.notes)],
        actions,
        hints=hints | {f"{path}.smoothness": Hint(slider=(0, 1))},
        heights=(2, 1),
    )


def _sections(context: Context) -> list[Section]:
    subject, settings, path = context.subject, context.variable.trend, f"{context.field}.trend"
    keys = [] if subject.transform == "local" else ["source", *["degree"] * (settings.source == "polynomial")]
    keys += ["weighting", "smoothness", "nugget", "range", "block", "power"] * _is_smooth(subject)
    keys += ["classes", "conditional"] * (subject.transform == "stepwise")
    remove = {f"{path}.grid": None, f"{path}.source": "smooth"}
    file = source_section("Trend file", f"{path}.grid", settings.grid, remove)
    return [transform_section(context), context.section("Trend", path, *keys), *file]


PAGE = Page("trend", "Data", "Trend", _build, _sections, Options, has_data)
