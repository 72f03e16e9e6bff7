"""What a job will take, worked out before anything heavy is done."""

import math
import shutil
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import numpy as np
import psutil

from geosimgui.base.category import MAX_CATEGORIES
from geosimgui.base.errors import InputError
from geosimgui.base.memo import remembers
from geosimgui.base.progress import Progress, available_threads
from geosimgui.methods.base import Cost, Size
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.layering.logs import sample_places
from geosimgui.steps.models import automatic_fit
from geosimgui.steps.reading.sample_tables import data_table
from geosimgui.steps.schedule import Schedule
from geosimgui.steps.space import space_of
from geosimgui.steps.transforms import fitted_transform
from geosimgui.transforms.table import TRANSFORMS
from geosimgui.variography.automatic import MOST_SAMPLES
from geosimgui.variography.model import Structure, VariogramModel

_BASELINE = 3e8  # bytes that the program takes by itself
_IN_HAND = 1.5e9  # bytes of batches that may be under way at once
_SECONDS_A_VALUE = 1.5e-8  # back-transform, checks and storage
_SCALING = 0.7  # the power of the number of threads by which they shorten work that is not all parallel
_TO_LOAD, _TO_FIT = 8e-6, (6e-4, 6e-4, 6e-4, 1.5e-3)  # seconds a sample; the fit's by the number of axes


@dataclass(frozen=True)
class Estimate:
    seconds: float
    memory: float  # bytes, without the realizations
    output: float  # bytes of realizations
    batches_in_hand: int


def bytes_text(count: float) -> str:
    """
    >>> bytes_text(2.5e9), bytes_text(3e4)
    ('2.5 GB', '1 MB')
    """
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{math.ceil(count / 1e6)} MB"


def seconds_text(seconds: float) -> str:
    if seconds >= 90:
        return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"
    return f"{max(seconds, 1):.0f} s"


def _loose(recipe: Recipe, samples: int) -> int:
    """Only cosimulation's cost turns on whether the samples stay off the cells' centres."""
    if recipe.data is None or recipe.data.snap is True or not recipe.method.coregionalised:
        return 0
    points = sample_places(recipe)
    cells = recipe.grid.locate(points[np.isfinite(points).all(axis=1)])
    return samples * bool(recipe.data.snap is False or (np.unique(cells[cells >= 0], return_counts=True)[1] > 1).any())


def _facies(recipe: Recipe) -> int:
    if recipe.data is None or not recipe.method.facies:
        return 2
    values = data_table(recipe.data).column(recipe.variable[0].name).values
    return min(len(np.unique(values[np.isfinite(values)])), MAX_CATEGORIES)


def _before_drawing(recipe: Recipe, samples: int, speed_up: float) -> float:
    """The seconds that loading and fitting still take. The window's pages may have done some of it."""
    subjects = [recipe.subject(index) for index in range(len(recipe.variable))] if samples else []
    loads = sum(not remembers(fitted_transform, each) for each in subjects)
    fits = sum(
        each.variogram is None and not remembers(automatic_fit, subject)
        for each, subject in zip(recipe.variable, subjects, strict=False)
    )
    fitted = fits * min(samples, MOST_SAMPLES)
    if recipe.coregionalised and fits:
        fitted += 3 * min(samples * len(subjects), MOST_SAMPLES)
    return loads * samples * _TO_LOAD + fitted * _TO_FIT[len(recipe.grid.axes)] / speed_up


def _model_of(recipe: Recipe) -> VariogramModel | None:
    """The first variable's, if that takes no work."""
    model, subject = recipe.variable[0].variogram, recipe.subject(0)
    return automatic_fit(subject, Progress()).model if model is None and remembers(automatic_fit, subject) else model


def estimate(recipe: Recipe) -> Estimate:
    """Raises InputError, with the remedy, for a job that its method cannot do."""
    grid, variables, threads = recipe.grid, len(recipe.variable), available_threads()
    ranges = tuple((np.multiply(grid.count, grid.size) / 4).tolist())
    typical = VariogramModel(structures=(Structure.parse({"type": "spherical", "sill": 1.0, "ranges": ranges}),))
    samples = 0
    if recipe.data is not None:
        table = data_table(recipe.data)
        columns = (table.column(each.name, f"variable.{n}.name") for n, each in enumerate(recipe.variable, 1))
        samples = max(int(np.isfinite(column.values).sum()) for column in columns)
    model = _model_of(recipe) or typical
    cells = space_of(recipe).cells
    cost = recipe.method.cost(
        Size(grid, cells, samples, model, variables, len(recipe.secondary), _loose(recipe, samples), _facies(recipe))
    )
    if recipe.method.facies and variables > 1:  # it draws the first variable, and SGS the others
        costs = np.array([astuple(cost), astuple(Sgs().cost(Size(grid, cells, samples, typical)))])
        mean = np.average(costs, axis=0, weights=[1, variables - 1])
        cost = Cost(mean[0], mean[1], cost.batch_size, mean[3], costs[:, 4].max())
    if recipe.directions:  # each system is solved by itself, from a record of every cell
        cost = replace(cost, prepare_seconds=4 * cost.prepare_seconds, shared_memory=cost.shared_memory + 400 * cells)
    levels = [recipe.uncertainty_of(index) for index in range(variables)]
    schedule = Schedule(cost.batch_size, "full" in levels)
    batches = math.ceil(recipe.realizations / schedule.batch_size)
    later_models, held = schedule.model_of(batches - 1), min(schedule.batch_size, recipe.realizations)
    # Each batch under way may have a model, and so a prepared method, of its own.
    own_memory = variables * cost.shared_memory * bool(later_models)
    batch_memory = cost.batch_memory + 4.0 * (variables + 1) * cells * held + own_memory
    in_hand = int(np.clip(_IN_HAND // batch_memory, 1, min(threads + 1, batches)))
    values = float(variables * cells * recipe.realizations)
    drawing = variables * batches * cost.batch_seconds + values * _SECONDS_A_VALUE
    drawing += (
        values / variables * sum(TRANSFORMS[recipe.subject(index).transform].seconds for index in range(variables))
    )
    preparing = variables * cost.prepare_seconds * (1 + later_models)
    speed_up, side_by_side = threads**_SCALING, min(threads, in_hand) ** _SCALING
    seconds = _before_drawing(recipe, samples, speed_up) + preparing / speed_up + drawing / side_by_side
    memory = _BASELINE + variables * cost.shared_memory + in_hand * batch_memory - own_memory
    return Estimate(seconds, memory, 4 * values, in_hand)


def check_fits(recipe: Recipe, folder: Path | None, done: int = 0, here: bool = True) -> Estimate:
    """Refuse a job too large for this machine. Realizations go to `folder`, or else stay in memory.

    A job that is not drawn `here` needs only the room for them.
    """
    needs, memory = estimate(recipe), psutil.virtual_memory().total
    if here and needs.memory > 0.9 * memory:
        raise InputError(
            f"This job needs about {bytes_text(needs.memory)} of memory, and the computer has {bytes_text(memory)}. "
            "Use larger cells or a smaller grid.",
            "grid.count",
        )
    room = 0.9 * memory - needs.memory if folder is None else shutil.disk_usage(folder).free
    if needs.output * (1 - done / recipe.realizations) > room:
        place, remedy = ("memory", "write them to a study") if folder is None else ("disk", "free some space")
        raise InputError(
            f"The realizations take {bytes_text(needs.output)}, and {bytes_text(room)} of {place} is free. "
            f"Ask for fewer, use larger cells, or {remedy}.",
            "realizations",
        )
    return needs
