"""Method: choosing one, with what each would cost."""

from geosimgui.core.errors import InputError
from geosimgui.core.progress import Progress
from geosimgui.methods.table import METHODS
from geosimgui.pages.figures import Listing, Remark, Section, Sheet
from geosimgui.pages.page import Context, Page
from geosimgui.study.estimate import bytes_text, check_fits, seconds_text
from geosimgui.study.recipe import Recipe


def _cost(recipe: Recipe, name: str) -> tuple[str, str]:
    try:
        needs = check_fits(
            recipe if name == recipe.method.name else recipe.with_method(name), None, recipe.realizations
        )
    except InputError:
        return "not for this job", ""
    return seconds_text(needs.seconds), bytes_text(needs.memory)


def _build(context: Context, progress: Progress) -> Sheet:
    recipe, names = context.recipe, list(METHODS)
    listing = Listing(
        "Methods",
        ("Method", "Time", "Memory", "When to choose it"),
        [(method.title, *_cost(recipe, name), method.advice) for name, method in METHODS.items()],
        ticks=[name == recipe.method.name for name in names],
        wrap=True,
        click=lambda row, _: {"method": recipe.with_method(names[row]).method},
    )
    try:
        needs = check_fits(recipe, None, recipe.realizations)
        lead = Remark(
            f"{recipe.realizations:,} realizations by {recipe.method.label} take about {seconds_text(needs.seconds)}, "
            f"{bytes_text(needs.memory)} of memory and {bytes_text(needs.output)} of disk."
        )
    except InputError as error:
        lead = Remark(str(error), "error")
    return Sheet([[listing]], [lead])


def _sections(context: Context) -> list[Section]:
    return [context.section("Run", "", "realizations", "seed"), context.section(context.recipe.method.title, "method")]


PAGE = Page("method", "Method", "Simulation", _build, _sections)
