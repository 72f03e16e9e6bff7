"""Method: each cell's distribution in the variable's own units, with no simulation."""

import numpy as np

from geosimgui.analysis.summaries import local_summaries
from geosimgui.base.progress import Progress
from geosimgui.formats.gridded import Gridded
from geosimgui.methods.base import Variable
from geosimgui.methods.joint.bayesian import Bayesian
from geosimgui.pages.common import in_rows, sample_style
from geosimgui.pages.figures import Action, Map, Remark, Scale, Sheet, remarks
from geosimgui.pages.glimpses import glimpse_kriging
from geosimgui.pages.page import Context, Page, has_data
from geosimgui.recipe.recipe import Recipe
from geosimgui.runs.plan import in_own_units
from geosimgui.steps.kriged import kriged_scores
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.pipeline import prepared_variable
from geosimgui.steps.several.joint import bayesian_updating, cokriged, joint_problem
from geosimgui.steps.space import space_of


def estimate_sheet(
    context: Context, variable: Variable, mean: np.ndarray, variance: np.ndarray, lead: list[Remark], progress: Progress
) -> Sheet:
    """Mean, variance, P10, P50 and P90 maps of the active cells' Gaussian distributions."""
    grid, (scale, dots) = context.recipe.grid, sample_style(context.subject, progress)
    space = space_of(context.recipe)
    summaries = local_summaries(mean, variance, lambda fields: in_own_units(variable, space, fields), progress)
    maps = {name: space.spread(values) for name, values in summaries.items()}
    spread = Scale.of(maps["Variance"], "Variance", "magma")
    figures = [
        Map(name, grid, values, spread if name == "Variance" else scale, dots if name == "Mean" else None)
        for name, values in maps.items()
    ]
    gridded = Gridded(grid, {f"{variable.name} {name}": values[None] for name, values in maps.items()})
    return Sheet(
        in_rows(figures),
        lead,
        [Action("Export these maps…", "All five, in one file.", export=lambda: gridded)],
    )


def _build(context: Context, progress: Progress) -> Sheet:
    if isinstance(context.recipe.method, Bayesian):
        updating = bayesian_updating(context.recipe, progress)
        lead = [Remark("From the updated distributions, which hold the samples and the secondaries.")]
        return estimate_sheet(
            context, updating.problem.variables[context.index], *updating.updated[context.index], lead, progress
        )
    if context.recipe.coregionalised:
        maps, variables = (
            cokriged(context.recipe, context.index, progress),
            joint_problem(context.recipe, progress).variables,
        )
        lead = [Remark("From cokriging, with every variable's samples and the secondaries."), *remarks(maps.notes)]
        return estimate_sheet(context, variables[context.index], maps.estimate, maps.variance, lead, progress)
    model = variogram_fit(context.recipe, context.index, progress).model
    variable = prepared_variable(context.subject, model, progress)[0]
    glimpse_kriging(context, progress, "Every cell follows.")
    kriged = kriged_scores(context.subject, model, False, progress)
    text = "The scores are kriged and their quantiles turned back. A cell's value is below its P10 one time in ten."
    mean, variance = map(space_of(context.recipe).take, (kriged.estimate, kriged.variance))
    return estimate_sheet(context, variable, mean, variance, [Remark(text), *remarks(kriged.notes)], progress)


def _applies(recipe: Recipe) -> bool:
    """A variable that is transformed with others has no distribution of its own to turn back."""
    return has_data(recipe) and not all(map(recipe.partners_of, range(recipe.method.facies, len(recipe.variable))))


PAGE = Page("estimation", "Method", "Estimates", _build, applies=_applies)
