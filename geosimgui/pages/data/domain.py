"""Data: the part of the grid that is simulated, and the samples that lie in it."""

from dataclasses import replace

import numpy as np

from geosimgui.base.errors import InputError, Question
from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.pages import three_d
from geosimgui.pages.common import Point
from geosimgui.pages.data import domain_settings
from geosimgui.pages.data.domain_figures import (
    INSIDE,
    OUTSIDE,
    air_warnings,
    boundary_lines,
    domain_scale,
    far_warnings,
    shown_cells,
    size_text,
)
from geosimgui.pages.figures import Action, Dots, Figure, Map, Remark, Scene, Sheet, remarks
from geosimgui.pages.page import Context, Page
from geosimgui.recipe.site import DomainSpec
from geosimgui.steps.domains.domain import domain_cells, domain_notes, in_domain
from geosimgui.steps.loading import load_samples
from geosimgui.steps.reading.sample_tables import data_table, table_points

PROPOSED = "This domain was proposed from the samples. Change it on the right, or press Remove all."


class Options(three_d.Options):
    corners: tuple[Point, ...] | None = None  # of the polygon being drawn
    show_through: bool = setting(False, title="Samples in front", tip="Let the domain hide none of them.")
    proposed_domain: str = ""  # in words, as `summary` gives it


def summary(domain: DomainSpec) -> str:
    """Enough to tell whether the domain is still the proposed one, in whichever folder its files are."""
    return domain.map_files(lambda file: type(file)(file.name)).model_dump_json(exclude_defaults=True)


def _counted_dots(context: Context, dots: Dots, rows: np.ndarray) -> tuple[Dots, str]:
    recipe = context.recipe
    if recipe.data is None:
        return dots, ""
    inside = in_domain(recipe, data_table(recipe.data), table_points(recipe.data, recipe.grid.origin))[rows]
    text = f" {inside.sum():,} of the {len(rows):,} samples of {context.variable.label} are inside."
    if not inside.all():
        text += " The others condition the cells near them." if recipe.domain.soft else " The others are left out."
    return Dots(dots.points, np.where(inside, INSIDE.code, OUTSIDE.code).astype(float)), text


def _answers(error: InputError) -> list[Action]:
    answers = error.answers if isinstance(error, Question) else {}
    return [
        Action(label, "", {f"{error.field}.{key}": value for key, value in answer.items()})
        for label, answer in answers.items()
    ]


def _build(context: Context, progress: Progress) -> Sheet:
    recipe, options = context.recipe, context.options
    domain, corners = recipe.domain, options.corners
    samples = load_samples(context.subject.model_copy(update={"domain": DomainSpec()}), progress).samples
    dots, scale = Dots(samples.points), domain_scale(recipe.data is not None)
    grid, values, lines, actions = recipe.grid, None, [], domain_settings.actions(context)
    lists = domain_settings.category_list(recipe)
    lists += domain_settings.layer_list(domain, "outline") + domain_settings.layer_list(domain, "solid")
    try:
        lines = boundary_lines(recipe)
        inside = domain_cells(recipe)
        progress.check()
        dots, count = _counted_dots(context, dots, samples.rows)
        prompt = PROPOSED * (options.proposed_domain == summary(domain))
        prompt = prompt if domain.limits_cells else "Limit it with the buttons below; all limits apply together."
        warnings = far_warnings(recipe, "Near samples leaves that ground out.")
        warnings += air_warnings(recipe)
        if dots.values is not None and INSIDE.code not in dots.values:
            warnings += ("No sample lies inside the domain. Widen it.",)
        said = [Remark(size_text(recipe, inside) + count, prompt=prompt), *remarks(domain_notes(recipe), warnings)]
        grid, values = shown_cells(grid, inside)
    except InputError as error:  # the map and the buttons are the way out
        said = [Remark(error.doubt if isinstance(error, Question) else str(error), "error")]
        actions, scale = _answers(error) or actions, replace(scale, label="", categories=())
    picture = Map("The domain", grid, values, scale, dots, lines, stretch=3)
    row: list[Figure] = [picture]
    if corners is not None:
        said = [Remark("Click the corners of the domain on the map.")]
        row[0] = replace(
            picture,
            values=None,  # so that all samples show, and not only those of one slice
            scale=replace(scale, categories=scale.categories[1:]),
            lines=[*lines, np.reshape([*corners, *corners[:1]], (-1, 3))],
            marks=np.reshape(corners, (-1, 3)),
            click=lambda point: {"view.corners": [*corners, point.tolist()]},
        )
    elif len(grid.axes) == 3:
        view = options.camera, three_d.exaggeration(context)
        row.append(
            Scene("In 3-D", grid, values, scale, *view, dots, in_front=options.show_through, solid=(0, 0), stretch=3)
        )
    hints = domain_settings.hints(domain) | three_d.exaggeration_hint(context)
    if len(row) == 1:
        return Sheet([[*row, *lists]], said, actions, hints=hints)
    return Sheet([row, lists], said, actions, hints=hints, heights=(3, 1))


PAGE = Page("domain", "Data", "Domain", _build, domain_settings.sections, Options, shows="both")
