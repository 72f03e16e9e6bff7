"""Results: where to sample next, and what each further sample would gain."""

from dataclasses import replace

import numpy as np

from geosimgui.analysis.answers import Answer
from geosimgui.analysis.infill import MOST_SAMPLES, Infill, Proposal
from geosimgui.base.errors import InputError
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.pages.common import figure, percent
from geosimgui.pages.figures import BLUE, Action, Chart, Hint, Listing, Remark, Section, Series, Sheet, with_unit
from geosimgui.pages.glimpses import glimpse
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.answer_figures import answer_name
from geosimgui.pages.site import zones
from geosimgui.recipe.recipe import Recipe
from geosimgui.runs.answering import answer_values
from geosimgui.space.layout import significant
from geosimgui.space.polygon import polygon_cells
from geosimgui.steps.layering.zone import true_places
from geosimgui.steps.measurement import measurement
from geosimgui.steps.pipeline import conditioning
from geosimgui.steps.units import answer_unit, length_unit
from geosimgui.storage.run import Run

_SUMS = ("area", "volume", "total", "mean", "tonnes", "metal")
_FEWEST = 20  # realizations


class Options(zones.Options):
    goal: int = setting(
        0,
        title="To be surer of",
        tip="The zones, or one of your answers that adds up over cells, such as an area, a total or a mean.",
        ge=0,
    )
    new_samples: int = setting(
        10, title="How many", tip="Places to propose; on a 3-D grid, vertical holes.", ge=1, le=200
    )


@memoised(1)
def _infill(run: Run, index: int, progress: Progress) -> Infill:
    recipe = run.recipe
    subject, model = recipe.subject(index), run.model(recipe.variable[index].label)
    measured = measurement(subject, progress)
    error = float(np.median(measured.variances)) / model.sill if measured else 0.0
    known = recipe.uncertainty_of(index) == "none" or subject.variable.known_mean
    return Infill(run.space, model, conditioning(subject, progress).points, known, error, progress)


def _parts(answer: Answer, values: np.ndarray) -> np.ndarray:
    """What each value adds to an answer, but for a constant factor."""
    if answer.kind in ("total", "mean"):
        return values
    weights = {"volume": np.abs(values - answer.level), "metal": values}.get(answer.kind, 1.0)
    return answer.counts(values) * weights


@memoised(8)
def _proposal(run: Run, count: int, index: int, goal: Answer | float, places: int, progress: Progress) -> Proposal:
    """A `goal` that is a number is the zones' threshold."""
    infill = _infill(run, index, progress)
    values = run.array(f"values:{run.recipe.variable[index].name}", count)[:, infill.rows]
    if not isinstance(goal, Answer):
        return infill.for_zones((values >= np.float32(goal)).mean(axis=0), places, progress)
    inside = polygon_cells(goal.polygon, run.recipe.grid)[run.space.grid_cells(infill.rows)]
    if np.count_nonzero(inside) < min(10, len(inside)):
        raise InputError("This answer's polygon is too small a part of the domain. Make it the domain, and run again.")
    return infill.for_sum(values, _parts(goal, values) * inside, places, progress)


def _goals(context: Context) -> dict[int, str]:
    answers = {
        number: answer_name(context, answer)
        for number, answer in enumerate(context.recipe.answer, 1)
        if answer.kind in _SUMS and (answer.variable or context.run.names[0]) == context.variable.name
    }
    return {0: "The zones"} | answers


def _listing(context: Context, points: np.ndarray, left: np.ndarray, heading: str) -> Listing:
    grid, unit = context.recipe.grid, length_unit(context.recipe)
    digits = max(2 - int(np.floor(np.log10(min(grid.size[axis] for axis in grid.axes)))), 0)
    columns = {with_unit("XYZ"[axis], unit): true_places(grid, points[:, 0])[:, axis] for axis in grid.axes[:2]}
    if len(grid.axes) == 3:
        ground = context.run.space.inside().reshape(grid.count[2], -1)[
            :, grid.locate(points[:, 0]) % (grid.cells // grid.count[2])
        ]
        faces = (grid.origin[2] + grid.size[2] * (np.arange(grid.count[2] + 1) - 0.5))[:, None]
        if layers := context.run.layers:
            faces = layers.borders(layers.surfaces_at(points[:, 0]))
        columns[with_unit("From Z", unit)] = np.where(ground, faces[1:], -np.inf).max(axis=0)
        columns[with_unit("To Z", unit)] = np.where(ground, faces[:-1], np.inf).min(axis=0)
    texts = [[f"{value:.{digits}f}" for value in column] for column in columns.values()]
    if grid.crs and grid.axes[:2] == (0, 1):
        from pyproj import Transformer

        degrees = Transformer.from_crs(grid.crs, "EPSG:4326", always_xy=True).transform(*points[:, 0, :2].T)
        columns |= dict(zip(("Longitude", "Latitude"), degrees, strict=True))
        texts += [[f"{value:.6f}" for value in column] for column in degrees]
    numbers = [str(number) for number in range(1, len(points) + 1)]
    remaining = [f"{significant(value, 3):.12g}" for value in left[1:]]
    return Listing("Next samples", ("No.", *columns, heading), list(zip(numbers, *texts, remaining, strict=True)))


def _build(context: Context, progress: Progress) -> Sheet:
    recipe, options, goals = context.recipe, context.options, _goals(context)
    zoned, number = zones.zoning(context, progress), options.goal if options.goal in goals else 0
    hints = zoned.hints(context) | {"view.goal": Hint(choices=tuple((name, key) for key, name in goals.items()))}
    sections = [Section("Next samples", "view", options.replace(goal=number), ("goal", "new_samples"))]
    sections += [zones.threshold_section(context)] * (not number)
    if context.count < _FEWEST:
        return Sheet(remarks=[Remark(f"This needs {_FEWEST} realizations or more.")], sections=sections, hints=hints)
    if recipe.at("layering.simulate_thickness"):
        text = "This does not go with a simulated thickness, as it cannot count what new picks would add. Run without."
        return Sheet(remarks=[Remark(text, "warning")], sections=sections, hints=hints)
    goal = recipe.answer[number - 1] if number else zoned.threshold
    if isinstance(goal, Answer):
        now = float(answer_values(context.run, context.count, recipe, number - 1, progress).std(ddof=1))
        unit, doubt = answer_unit(recipe, goal), "Standard deviation"
        what, picture = f'the standard deviation of "{goals[number]}"', zoned.picture(context)
        picture = replace(picture, values=zoned.chosen.values[0], scale=zoned.chosen.scale)
    else:
        (size, unit), chances = zones.ground_unit(context), zoned.counted.probabilities
        now = size * float(np.nansum(np.minimum(chances, 1 - chances) * zones.cell_sizes(context.run)))
        picture = zoned.picture(context)
        doubt = f"{zones.measure_name(context)} misjudged"
        what = f"the {zones.measure_name(context).lower()} that is put on the wrong side of {zoned.words}"
    first = replace(picture, title="Realization 1") if number else picture
    if not now > 0:
        return Sheet(
            remarks=[Remark("All realizations agree on this, so no sample would add to it.")],
            sections=sections,
            hints=hints,
        )
    glimpse(progress, "The places are being chosen.", lambda: [[first]])
    try:
        proposal = _proposal(context.run, context.count, context.index, goal, options.new_samples, progress)
    except InputError as error:
        return Sheet(remarks=[Remark(str(error), "warning")], sections=sections, hints=hints)
    shares = proposal.left / proposal.left[0] if proposal.left[0] > 1e-3 else np.ones(len(proposal.left))
    left, holes, count = now * shares, len(recipe.grid.axes) == 3, len(proposal.points)
    kind = "hole" if holes else "sample"
    title = f"Proposed {kind}s, over {'realization 1' if number else 'the zones'}"
    picture = replace(picture, title=title, marks=proposal.points[:, proposal.points.shape[1] // 2])
    steps = np.arange(count + 1)
    chart = Chart(
        f"The gain from more {kind}s",
        f"New {kind}s",
        with_unit(doubt, unit),
        [Series("line", steps, left, colour=BLUE), Series("dots", steps, left, colour=BLUE)],
        (0, count),
        (0, 1.05 * now),
        stretch=2,
    )
    listing = _listing(context, proposal.points, left, with_unit(f"{doubt} after it", unit))
    before, after = (figure(significant(each, 3)) for each in left[[0, -1]])
    lead = (
        f"{count} more {kind}{'s' * (count > 1)} should bring {what} from {before} to {f'{after} {unit}'.rstrip()}: "
        f"{percent(1 - shares[-1])} less."
    )
    note = "The gain is for the values of points, and takes the variogram as right. The best come first."
    if len(conditioning(context.subject, progress).points) > MOST_SAMPLES:
        note += f" Only {MOST_SAMPLES:,} of the present samples are allowed for, so the gain is rough."
    return Sheet(
        [[replace(picture, stretch=3), chart], [listing]],
        [Remark(lead), Remark(note, "note")],
        [Action(f"Export the {kind}s…", "Their coordinates, as CSV.", table=listing)],
        sections,
        hints,
        (5, 2),
    )


def _applies(recipe: Recipe) -> bool:
    """Where each variable has a Gaussian field and a variogram of its own."""
    return zones.has_ground(recipe) and not (recipe.has_partners or recipe.method.facies or recipe.method.joint)


PAGE = Page("sampling", "Results", "Next samples", _build, options=Options, applies=_applies)
