"""Results: the matrix of direct and cross variograms, of the realizations, the model and the samples."""

from dataclasses import replace

import numpy as np

from geosimgui.analysis.reproduction import AxisVariograms
from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.pages.data import correlations
from geosimgui.pages.figures import INK, ORANGE, Chart, Hint, Listing, Remark, Series, Sheet
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.correlation_verdict import correlation_verdict, stored_scores
from geosimgui.pages.results.reproduction import measured_axes, variogram_series
from geosimgui.pages.variogram.coregionalisation import in_triangle, pair_title, shown_variables
from geosimgui.pages.variogram.directions import experimental_dots
from geosimgui.space.grid import AXIS_NAMES
from geosimgui.steps.experimental import axis_variograms
from geosimgui.steps.several.joint import joint_scores
from geosimgui.steps.several.joint_variograms import pair_variogram
from geosimgui.transforms.table import TRANSFORMS
from geosimgui.variography.coregionalisation import Coregionalisation
from geosimgui.variography.covariance import semivariance

_REALIZATIONS = 30


class Options(correlations.Options):
    along: int = setting(0, title="Along", tip="The axis of the grid along which variograms are measured.", ge=0, le=2)


def _build(context: Context, progress: Progress) -> Sheet:
    recipe, run, scores = context.recipe, context.run, joint_scores(context.recipe, progress)
    grid, names, count = recipe.grid, scores.names, len(recipe.variable)
    shown, stored = shown_variables(context, len(names)), run.record["details"].get("coregionalisation")
    longest = max((np.array(run.record["variables"][each.label]["lags"]) for each in recipe.variable), key=np.sum)
    measure = AxisVariograms(scores.problem.space, longest)
    if not (axes := measured_axes(measure.lags)):
        return Sheet(remarks=[Remark("The domain holds too few pairs of cells for a variogram.")])
    axis, fields = context.options.along if context.options.along in axes else axes[0], {}
    for index in shown:
        progress.check()
        own = index < count
        fields[index] = (
            stored_scores(context, scores, index, _REALIZATIONS) if own else scores.secondaries[index - count][None]
        )
    lags = measure.lags[axis][measure.lags[axis] > 0] * grid.size[axis]
    fine, joint = np.linspace(1e-6, 1, 100) * lags[-1], stored and Coregionalisation.parse(stored)
    # The realizations are shown as ordinary normal scores, which a model of other scores does not describe.
    plain = [
        index >= count or not (scores.problem.together or TRANSFORMS[recipe.subject(index).transform].has_trend)
        for index in range(len(names))
    ]
    sampled, table = axis_variograms(context.subject, progress).get(axis) if recipe.data else None, []

    def model_at(distances: np.ndarray, row: int, column: int) -> np.ndarray | None:
        separations = distances[:, None] * grid.directions[axis]
        if not (plain[row] and plain[column]) or recipe.directions:  # whose model is not one along the grid's axes
            return None
        if joint:
            return (joint.total - joint.covariance(separations))[:, row, column]
        return semivariance(run.model(names[row]), separations) if row == column < count else None

    def chart(row: int, column: int) -> Chart:
        first, second = np.broadcast_arrays(fields[row], fields[column])
        measured = measure.of(first, second)
        series, reach = variogram_series(grid, axis, measure.lags, measured, None)
        if (wanted := model_at(fine, row, column)) is not None:
            series.append(Series("dashes", fine, wanted, "Model", ORANGE))
        if sampled and plain[row] and plain[column]:
            curve, together = pair_variogram(scores, row, column, sampled.direction, progress)
            series += [experimental_dots(curve, "Samples", INK)] * bool(together and len(curve.pairs))
        nearest, found = model_at(lags[:1], row, column), float(measured[:, axis, 0].mean())
        table.append(
            (
                pair_title(names, row, column),
                f"{found:.3g}" * bool(np.isfinite(found)),
                "" if nearest is None else f"{nearest[0]:.3g}",
            )
        )
        series = [each if row == shown[0] else replace(each, name="") for each in series]
        return Chart(pair_title(names, row, column), "Distance", "", series, (0, reach), lengths="x")

    listing = Listing("Between neighbouring cells", ("", "Realizations", "Model"), table)
    heat = correlations.heat_map(
        "The samples' correlations", names, correlations.correlations(scores, None, progress).asked
    )
    text = (
        f"Of the scores, along {AXIS_NAMES[axis]}. Near the sill, realizations follow the samples more than the model."
    )
    return Sheet(
        in_triangle(shown, chart, listing, heat, len(names)),
        [
            *correlation_verdict(context, progress),
            Remark(text, "note", "Click a correlation to show its pair." * (len(names) > len(shown))),
        ],
        hints={"view.along": Hint(choices=tuple((AXIS_NAMES[each], each) for each in axes))},
    )


PAGE = Page(
    "cross-variograms",
    "Results",
    "Cross variograms",
    _build,
    lambda context: [context.section("View", "view")],
    Options,
    lambda recipe: recipe.coregionalised or (recipe.method.joint and len(recipe.variable) > 1),
)
