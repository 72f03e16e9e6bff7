"""A recipe made ready to run: batches of realizations in original units, with what their checks need."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from geosimgui.analysis.reproduction import check_lags, grid_variograms, histogram_cells, quantiles
from geosimgui.core.errors import under
from geosimgui.core.progress import Progress
from geosimgui.methods.base import Variable
from geosimgui.study.domain import domain_cells
from geosimgui.study.pipeline import build_problem
from geosimgui.study.recipe import Recipe
from geosimgui.study.recipe_file import plain
from geosimgui.transforms.residual import Residual

# Arrays with a row for each realization. Keys are "values:NAME", and likewise for what was measured on them.
Batch = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Plan:
    batch_size: int
    draw: Callable[[int, int, Progress], Batch]  # the first `count` realizations of a batch
    record: dict[str, Any]  # kept with the run, as JSON: "notes", "details", and "variables" by name


def in_own_units(variable: Variable, fields: np.ndarray) -> np.ndarray:
    """Back-transform, and put the samples' very values in their cells."""
    values, data = variable.transform.back(fields), variable.data
    values[:, data.cells[data.on_node]] = variable.samples.values[data.samples[data.on_node]]
    return values


def _may_go_negative(variable: Variable) -> bool:
    return isinstance(variable.transform, Residual) and variable.samples.values.min() >= 0


def make_plan(recipe: Recipe, checked: bool, progress: Progress) -> Plan:
    grid, inside = recipe.grid, domain_cells(recipe.domain, recipe.grid)
    problem, notes = build_problem(recipe, list(range(len(recipe.variable))), progress)
    with under("method"):
        sampler = recipe.method.prepare(problem, progress)
    lags = {variable.name: check_lags(grid, variable.model) for variable in problem.variables}
    counted = histogram_cells(grid.cells, inside)

    def draw(number: int, count: int, progress: Progress) -> Batch:
        fields = sampler.draw(number, count, progress)
        batch = sampler.measure(fields) if checked and sampler.measure else {}
        for variable in problem.variables:
            name, gaussian = variable.name, fields.pop(0)
            if checked:
                batch[f"variogram:{name}"] = grid_variograms(gaussian, grid, lags[name])
            progress.check()
            batch[f"values:{name}"] = values = in_own_units(variable, gaussian)
            if inside is not None:
                values[:, ~inside] = np.nan
            if checked:
                part = values.take(counted, axis=1)
                batch[f"quantiles:{name}"], batch[f"mean:{name}"] = quantiles(part), part.mean(axis=1)
            if checked and _may_go_negative(variable):
                batch[f"negative:{name}"] = np.count_nonzero(values < 0, axis=1)
        return batch

    variables = {
        variable.name: {"model": plain(variable.model), "lags": lags[variable.name].tolist()}
        for variable in problem.variables
    }
    record = {"notes": [*notes, *sampler.notes], "details": sampler.details, "variables": variables}
    return Plan(sampler.batch_size, draw, record)
