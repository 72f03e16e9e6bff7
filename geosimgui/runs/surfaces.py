"""Each realization's own top and base, simulated through the picks."""

from collections.abc import Callable

import numpy as np

from geosimgui.base.noise import generator
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.kriging.conditioning import place_samples
from geosimgui.kriging.regularise import regularise
from geosimgui.methods.base import Problem, Variable
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.recipe.recipe import Recipe
from geosimgui.runs.uncertain import uncertain_sampler
from geosimgui.space.layers import plan_grid
from geosimgui.space.space import Space
from geosimgui.steps.layering.horizons import SIDES
from geosimgui.steps.layering.picks import Picks
from geosimgui.steps.layering.zone import zone_of
from geosimgui.steps.space import loader
from geosimgui.transforms.base import Identity

Shifts = Callable[[int, int, Progress], np.ndarray]  # given the first realization and a count
_NEIGHBOURS = 40  # a volume is a sum over the map, which needs the long ranges right


def _errors(picks: Picks, name: str, recipe: Recipe, progress: Progress) -> Shifts:
    """(count, columns) simulated values less the kriged ones."""
    plan = plan_grid(recipe.grid)
    plan = plan.replace(origin=(*plan.origin[:2], 0))
    space, scores, centres = Space(plan), picks.residuals / picks.spread, plan.points()
    data = place_samples(picks.points, plan, snap=False)
    model = regularise(picks.model, plan, data.points, scores[data.samples], progress)[0]
    variable = Variable(name, Samples.of(picks.points, scores), Identity(scores), model, data)
    problem = Problem(
        space, (variable,), int(generator((recipe.seed, "layering", name)).integers(2**63)), loader(space)
    )
    doubts = {} if recipe.uncertainty == "none" else {name: picks.posterior(progress)}
    sampler = uncertain_sampler(Sgs(neighbours=_NEIGHBOURS).prepare, problem, doubts, progress)
    size, kriged = sampler.batch_size, picks.at(centres) - picks.trend(centres)

    def draw(first: int, count: int, progress: Progress) -> np.ndarray:
        batches = range(first // size, (first + count - 1) // size + 1)
        fields = [sampler.draw(each, min(size, first + count - each * size), progress)[name] for each in batches]
        return picks.spread * np.concatenate(fields)[first % size :] - kriged

    return draw


def surface_shifts(recipe: Recipe, progress: Progress) -> Shifts | None:
    """What gives (count, 2, columns) heights of the base and the top above the kriged ones, if they are simulated."""
    if not recipe.at("layering.simulate_thickness"):
        return None
    horizons, columns = zone_of(recipe.grid).horizons, plan_grid(recipe.grid).cells
    errors = [
        _errors(picks, side, recipe, progress) if picks and picks.spread else None
        for side, picks in zip(SIDES, horizons.picks, strict=True)
    ]

    def draw(first: int, count: int, progress: Progress) -> np.ndarray:
        parts = np.array([each(first, count, progress) if each else np.zeros((count, columns)) for each in errors])
        return np.ascontiguousarray(horizons.joined(parts).swapaxes(0, 1), np.float32)

    return draw


def layering_notes(recipe: Recipe) -> list[str]:
    if not recipe.layering:
        return []
    simulated = "Each realization has its own surfaces, simulated through the picks, and so its own volumes."
    return [*zone_of(recipe.grid).notes, *[simulated] * recipe.layering.simulate_thickness]
