"""Runs on known truths that are right, or wrong in a known way, and the verdicts that they get."""

from contextlib import nullcontext
from dataclasses import replace
from unittest.mock import patch

from geosimgui.base.progress import Progress
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.pages.page import Context
from geosimgui.pages.results import verdicts
from geosimgui.runs import plan
from geosimgui.runs.runner import fill_run
from geosimgui.storage.run import Run

CHECKS = {
    "samples": verdicts.data_verdict,
    "histogram": verdicts.histogram_verdict,
    "variogram": verdicts.variogram_verdict,
    "cross-validation": verdicts.validation_verdict,
}


def stretched(model, factor, nugget=None, turn=0):
    nugget = model.nugget if nugget is None else nugget
    model = model.replace(nugget=0.0).scaled((1 - nugget) / (1 - model.nugget)).replace(nugget=nugget)
    return model.replace(
        structures=[
            each.replace(ranges=[factor * r for r in each.ranges], angles=[each.angles[0] + turn])
            for each in model.structures
        ]
    )


def values_times(factor):
    turn_back = plan._turn_back

    def scaled(problem, fields, *rest):
        turn_back(problem, fields, *rest)
        for each in problem.variables:
            fields[each.name] *= factor

    return patch.object(plan, "_turn_back", scaled)


def drawn_with(model):
    prepare = Sgs.prepare

    def other(method, problem, progress):
        return prepare(method, replace(problem, variables=(replace(problem.variables[0], model=model),)), progress)

    return patch.object(Sgs, "prepare", other)


def said(recipe, folder, fault=None, checks=tuple(CHECKS)):
    """Each check's remark."""
    with fault or nullcontext():
        run = Run.create(folder, recipe)
        fill_run(run, Progress())
    context = Context(run.recipe, chosen_run=run, count=run.count)
    return {name: remark for name in checks for remark in CHECKS[name](context, Progress())}
