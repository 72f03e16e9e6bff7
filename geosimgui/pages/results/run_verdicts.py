"""Every verdict on a run, for all its variables: what its tick and its report rest on."""

from dataclasses import replace

from geosimgui.base.progress import Progress
from geosimgui.pages.facies.contacts import run_contact_verdicts
from geosimgui.pages.figures import Remark, remarks
from geosimgui.pages.page import Context
from geosimgui.pages.results.correlation_verdict import correlation_verdict
from geosimgui.pages.results.cross_plot_check import cross_plot_verdicts
from geosimgui.pages.results.facies_checks import facies_checks
from geosimgui.pages.results.verdicts import variable_verdicts
from geosimgui.steps.reading.sample_tables import reading_cautions


def own_verdicts(context: Context, progress: Progress) -> list[Remark]:
    """Of the context's variable alone."""
    if context.subject.categorical:
        return facies_checks(context, progress)[1]
    return variable_verdicts(context, progress) + cross_plot_verdicts(context, progress)


def run_verdicts(context: Context, progress: Progress) -> list[Remark]:
    """What failed comes first."""
    said, variables = list[Remark](), context.recipe.variable
    for index, variable in enumerate(variables):
        prefix = f"{variable.label}: " * (len(variables) > 1)
        own = own_verdicts(replace(context, index=index), progress)
        said += [replace(each, text=prefix + each.text) for each in own if each.kind != "note"]
    first = replace(context, index=0)
    said += correlation_verdict(first, progress)
    said += run_contact_verdicts(first, progress) if context.recipe.method.facies else []
    return sorted(said, key=lambda each: (each.kind == "good", each.kind == "plain"))


def run_warnings(context: Context, progress: Progress) -> tuple[list[Remark], list[Remark]]:
    """The checks that failed, and the warnings about what went into the run."""
    inputs = remarks(context.run.record["notes"], reading_cautions(context.recipe))
    failed = [each for each in run_verdicts(context, progress) if each.kind == "warning"]
    return failed, [each for each in inputs if each.kind == "warning"]
