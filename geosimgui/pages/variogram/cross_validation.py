"""Variogram: each sample predicted from the others."""

from collections.abc import Mapping

from geosimgui.analysis.cross_validation import INTERVALS, Validation
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec, setting
from geosimgui.pages.common import diagonal, figure, percent, thinned, value_label
from geosimgui.pages.figures import COLOURS, Chart, Dots, Listing, Map, Remark, Scale, Section, Series, Sheet
from geosimgui.pages.page import Context, Page, has_data
from geosimgui.steps.loading import load_samples
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.validation import validate_in_folds, validate_one_by_one
from geosimgui.transforms.table import TRANSFORMS


class Options(Spec):
    whole_holes: bool = setting(
        True,
        title="Leave out whole holes",
        tip="Samples down one hole predict each other too easily. This shows how well a new hole would be predicted.",
    )


def validation_charts(results: Mapping[str, Validation], label: str) -> list[Chart]:
    """The scatter plot and the accuracy plot."""
    first = next(iter(results.values()))
    few = thinned(len(first.true))
    named = list(zip(results.items(), COLOURS, strict=False))
    dots = [Series("dots", each.predicted[few], each.true[few], name, colour) for (name, each), colour in named]
    lines = [Series("line", INTERVALS, each.coverage(INTERVALS), name, colour) for (name, each), colour in named]
    return [
        Chart(
            "True against predicted",
            f"Predicted {label}",
            f"True {label}",
            [diagonal(first.true.min(), first.true.max()), *dots],
        ),
        Chart(
            "Accuracy", "Probability interval", "Share of true values inside", [diagonal(0, 1), *lines], (0, 1), (0, 1)
        ),
    ]


def validation_listing(results: Mapping[str, Validation]) -> Listing:
    rows = [
        (name, figure(each.error), figure(each.bias, 2), f"{each.correlation:.2f}", percent(float(each.coverage(0.8))))
        for name, each in results.items()
    ]
    return Listing("Scores", ("", "Error (RMS)", "Mean error", "Correlation", "Inside the 80 % interval"), rows)


def accuracy_remark(validation: Validation) -> Remark:
    covered = float(validation.coverage(0.8))
    allowed = max(2 * (0.16 / len(validation.true)) ** 0.5, 0.04)
    text = f"{percent(covered)} of the samples fall inside their 80 % interval"
    if abs(covered - 0.8) <= allowed:
        return Remark(f"{text}: the uncertainty is about right.", "good")
    advice = "too narrow. Try a larger nugget" if covered < 0.8 else "too wide. Try a smaller nugget"
    return Remark(f"{text}: the uncertainty is {advice}.", "warning")


def _build(context: Context, progress: Progress) -> Sheet:
    subject = context.subject
    by_hole = context.options.whole_holes and bool(context.recipe.at("data.hole"))
    samples = load_samples(subject, progress).samples
    model = variogram_fit(context.recipe, context.index, progress).model
    trended = TRANSFORMS[subject.transform].has_trend
    validation = (validate_in_folds if trended else validate_one_by_one)(subject, model, by_hole, progress)
    results = {
        ("Holes" if by_hole else "Samples") + (" left out in groups" if trended else " left out one by one"): validation
    }
    errors = Dots(samples.points, validation.predicted - validation.true)
    location = Map("Errors", context.recipe.grid, None, Scale.signed(2 * validation.error, "Predicted − true"), errors)
    charts = validation_charts(results, value_label(context.subject, progress))
    return Sheet([[*charts, location], [validation_listing(results)]], [accuracy_remark(validation)], heights=(1, 0))


def sections(context: Context) -> list[Section]:
    return [context.section("Cross-validation", "view")] * bool(context.recipe.at("data.hole"))


PAGE = Page("cross-validation", "Variogram", "Cross-validation", _build, sections, Options, has_data)
