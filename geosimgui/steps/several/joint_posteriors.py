"""What a run's models are drawn from, when its variables may share one."""

import math
from dataclasses import replace

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.methods.joint.coregionalise import evidence
from geosimgui.methods.joint.correlations import Scores
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.models import posteriors
from geosimgui.steps.pipeline import joint_fit, unmodelled_problem
from geosimgui.variography.coregionalisation import Coregionalisation
from geosimgui.variography.joint_fit import draw_coregionalisations
from geosimgui.variography.matching import blended_to
from geosimgui.variography.posterior import DRAWS, Posterior


def run_posteriors(recipe: Recipe, progress: Progress) -> dict[str, Posterior]:
    """A coregionalisation is drawn whole, so it varies only if every variable's variogram is to."""
    if not recipe.coregionalised:
        return posteriors(recipe, progress)
    model, levels = joint_fit(recipe, progress).model, list(map(recipe.uncertainty_of, range(len(recipe.variable))))
    found = posteriors(recipe, progress, model)
    if set(levels) != {"full"}:
        return found
    drawn = _drawn(recipe, model, progress)
    # A realization's variance is put on afterwards. A secondary is never rescaled, so it keeps its own.
    factors = [
        np.where(np.arange(model.size) < len(levels), np.diag(each.total) / np.diag(model.total), 1) for each in drawn
    ]
    joint = tuple(each.scaled(1 / own) for each, own in zip(drawn, factors, strict=True))
    for index, (label, posterior) in enumerate(found.items()):
        draws = (
            posterior.draws[0]._replace(model=each.direct(index), variance=float(own[index]), freedom=math.inf)
            for each, own in zip(joint, factors, strict=True)
        )
        found[label] = replace(posterior, draws=tuple(draws), joint=joint)
    return found


def _drawn(recipe: Recipe, model: Coregionalisation, progress: Progress) -> list[Coregionalisation]:
    """From the least continuous to the most. Correlations that were given are kept."""
    scores = Scores(unmodelled_problem(recipe, progress), True, progress)
    drawn = draw_coregionalisations(
        evidence(scores, [False] * len(recipe.variable), model, progress), model, DRAWS, progress
    )
    if fixed := len(recipe.at("method.correlation") or ()):
        drawn = [blended_to(each, model.correlation[:fixed, :fixed]) for each in drawn]
    first, second = map(recipe.grid.points, np.random.default_rng(0).integers(0, recipe.grid.cells, (2, 2000)))
    return sorted(
        drawn,
        key=lambda each: float(np.diag(each.covariance(first - second).mean(axis=0) / model.total.diagonal()).sum()),
    )
