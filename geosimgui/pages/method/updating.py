"""Method: the prior, the likelihood and their update, and what the secondaries are worth."""

from dataclasses import replace

import numpy as np

from geosimgui.analysis.cross_validation import Validation, leave_out
from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.formats.gridded import Gridded
from geosimgui.methods.joint.bayesian import Bayesian
from geosimgui.methods.joint.updating import Gaussian, Updating, updated_at_samples
from geosimgui.pages.common import figure, percent, pick_cell, place_text, value_label
from geosimgui.pages.data import trend
from geosimgui.pages.figures import COLOURS, Action, Chart, Dots, Listing, Map, Remark, Scale, Series, Sheet, remarks
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.realizations import view_section
from geosimgui.pages.variogram import cross_validation
from geosimgui.steps.loading import conditioning_samples
from geosimgui.steps.several.joint import bayesian_updating


class Options(trend.Options):
    show_variance: bool = setting(False, title="Show variances", tip="Map the variances in place of the means.")


def _gridded(updating: Updating) -> Gridded:
    problem, kinds = updating.problem, ("prior", "likelihood", "updated")
    maps = {
        f"{variable.name} {kind} {moment}": problem.space.spread(values)[None]
        for index, variable in enumerate(problem.variables)
        for kind in kinds
        for moment, values in getattr(updating, kind)[index]._asdict().items()
    }
    return Gridded(problem.grid, maps)


def _maps(context: Context, progress: Progress) -> Sheet:
    updating = bayesian_updating(context.recipe, progress)
    space, grid = updating.problem.space, context.recipe.grid
    index = context.index
    variable = updating.problem.variables[index]
    cell = int(space.nearest(grid.points(np.array([trend.chosen_cell(context)])))[0])
    of_variance, unit = context.options.show_variance, variable.model.sill**0.5
    if context.options.cell is None:  # start beside a sample, not on one
        cell += int(np.argmax(updating.prior[index].variance[cell:] > 0))
    three = {
        "Prior, from the samples": updating.prior[index],
        "Likelihood, from secondaries": updating.likelihood[index],
        "Updated": updating.updated[index],
    }
    scale = (
        Scale(0, unit**2, "Variance of the score", "magma")
        if of_variance
        else Scale(-2.5 * unit, 2.5 * unit, "Mean score")
    )
    dots = Dots(variable.samples.points, None if of_variance else variable.transform.scores)
    mark = space.points(np.array([cell]))
    scores = np.linspace(-4, 4, 401) * unit
    maps = []
    curves = []
    for (title, each), colour in zip(three.items(), COLOURS, strict=False):
        maps.append(Map(title, grid, space.spread(each[of_variance]), scale, dots, marks=mark, click=pick_cell))
        mean, deviation = float(each.mean[cell]), float(each.variance[cell]) ** 0.5
        name = f"{title.split(',')[0]}: {mean:.2f} ± {deviation:.2f}"
        width = max(deviation, 0.02 * unit)
        density = np.exp(-0.5 * ((scores - mean) / width) ** 2) / (2.5066 * width)
        curves.append(
            Series("line", scores, density, name, colour)
            if deviation > 0.02 * unit
            else Series("upright", mean, 0, name, colour)
        )
    chart = Chart(
        f"The three distributions at {place_text(grid, int(grid.locate(mark)[0]))}",
        "Score",
        "Density",
        curves,
        (-4 * unit, 4 * unit),
    )
    lead = Remark("Click a cell to see how the secondaries move and narrow its distribution.")
    export = Action(
        "Export these maps…", "Every variable's means and variances, of scores.", export=lambda: _gridded(updating)
    )
    return Sheet([maps, [chart]], [lead, *remarks(updating.notes)], [export], heights=(3, 2))


def _worth(context: Context, progress: Progress) -> Sheet:
    updating, index = bayesian_updating(context.recipe, progress), context.index
    variable = updating.problem.variables[index]
    names = updating.scores.names[len(updating.prior) :]
    samples = variable.samples
    scores = variable.transform.scores
    parts = updating.contributions(index)
    holes = conditioning_samples(context.subject, progress).holes if context.options.whole_holes else None
    mean, variance = leave_out(variable.model, samples.points, scores, holes, progress)
    prior = Gaussian(mean, variance)
    updated = updated_at_samples(updating.scores, updating.correlations.used, index, prior, slice(None), progress)
    back = variable.transform.at(samples.points)
    results = {
        name: Validation.of(samples.values, scores, *each, back)
        for name, each in (("Prior", prior), ("Updated", updated))
    }
    rows = [
        (name, f"{r:.2f}", f"{weight:.2f}", percent(r * weight), percent(alone))
        for name, (r, weight, alone) in zip(names, parts, strict=True)
    ]
    contributions = Listing(
        "Each secondary's contribution", ("", "Correlation", "Weight", "Variance explained", "By it alone"), rows
    )
    text = (
        f"The secondaries explain {percent(parts[:, 0] @ parts[:, 1])} of the scores' variance. With them, the error "
        f"at left-out samples goes from {figure(results['Prior'].error)} to {figure(results['Updated'].error)}."
    )
    accuracy = cross_validation.accuracy_remark(results["Updated"])
    charts = cross_validation.validation_charts(results, value_label(context.subject, progress))
    listing = replace(cross_validation.validation_listing(results), title="Cross-validation")
    return Sheet([[contributions], charts, [listing]], [Remark(text), accuracy], heights=(0, 1, 0))


MAPS = Page(
    "updating", "Method", "Updating", _maps, view_section, Options, lambda recipe: isinstance(recipe.method, Bayesian)
)
WORTH = Page(
    "secondaries-worth",
    "Method",
    "Secondaries' worth",
    _worth,
    cross_validation.sections,
    cross_validation.Options,
    lambda recipe: isinstance(recipe.method, Bayesian) and bool(recipe.secondary and recipe.data),
)
