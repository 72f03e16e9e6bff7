"""Method: kriged maps, for comparison with the realizations."""

from typing import Literal

from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec, setting
from geosimgui.pages.common import in_rows, sample_style
from geosimgui.pages.figures import Dots, Map, Remark, Scale, Sheet, remarks
from geosimgui.pages.glimpses import glimpse_kriging
from geosimgui.pages.page import Context, Page, has_data
from geosimgui.steps.domains.domain import masked
from geosimgui.steps.kriged import KIND_TITLES, Kind, kriged_scores, kriged_values, kriged_with_trend
from geosimgui.steps.models import automatic_fit, variogram_fit
from geosimgui.steps.transforms import fitted_transform


class Options(Spec):
    kriging: Kind = setting(
        "ordinary",
        title="Kriging",
        tip="Far from samples, simple kriging tends to the declustered mean and ordinary kriging to a mean that it "
        "estimates. The others follow a trend, with a variogram fitted to the residuals.",
        labels=KIND_TITLES,
    )
    kriged: Literal["values", "scores"] = setting(
        "values",
        title="Of",
        tip="Values are kriged with the shape of the scores' variogram, scaled to their own variance.",
        when={"kriging": ["simple", "ordinary"]},
    )


def _build(context: Context, progress: Progress) -> Sheet:
    subject, options, grid = context.subject, context.options, context.recipe.grid
    model = variogram_fit(context.recipe, context.index, progress).model
    (scale, dots) = sample_style(subject, progress)
    glimpse_kriging(context, progress, "Every cell follows.")
    if options.kriging not in ("simple", "ordinary"):
        maps = kriged_with_trend(subject, options.kriging, progress)
    elif options.kriged == "scores":
        maps = kriged_scores(subject, model, options.kriging == "ordinary", progress)
        scale = Scale(-2.5, 2.5, "Score")
        dots = Dots(dots.points, fitted_transform(subject, progress).scores)
    else:
        if subject.partners:  # its variogram is that of a factor
            subject = subject.transformed("normal-score")
            model = automatic_fit(subject, progress).model
        maps = kriged_values(subject, model, options.kriging, progress)
    spread = Scale(0, float(maps.variance.max()) or 1.0, "Kriging variance", "magma")
    estimate = Map("Estimate", grid, masked(subject, maps.estimate), scale, dots)
    variance = Map("Variance", grid, masked(subject, maps.variance), spread, Dots(dots.points))
    text = (
        "Kriging gives the best guess at each cell, but a map that is too smooth. Realizations have the right texture."
    )
    keys = {"polynomial": ("degree",), "local-mean": ("source", "degree"), "external-drift": ("source", "degree")}
    trend = [
        context.section("Trend", f"{context.field}.trend", *keys[kind]) for kind in keys if kind == options.kriging
    ]
    return Sheet(in_rows([estimate, variance]), [Remark(text), *remarks(maps.notes)], sections=trend)


PAGE = Page(
    "kriging", "Method", "Kriging", _build, lambda context: [context.section("Kriging", "view")], Options, has_data
)
