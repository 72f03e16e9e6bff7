"""A recipe made ready to run: batches of realizations in original units, with what their checks need."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geosimgui.analysis.reproduction import check_lags, grid_variograms, histogram_cells, quantiles
from geosimgui.base.category import Category
from geosimgui.base.errors import under
from geosimgui.base.progress import Progress, chunks
from geosimgui.methods.base import Method, Problem, Sampler, Variable
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.recipe_file import plain
from geosimgui.steps.domain import domain_cells
from geosimgui.steps.pipeline import build_problem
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


def _prepare(method: Method, problem: Problem, progress: Progress) -> Sampler:
    """A facies method draws the first variable, and SGS the grades that follow."""
    with under("method"):
        if not method.facies or len(problem.variables) == 1:
            return method.prepare(problem, progress)
        facies = method.prepare(replace(problem, variables=problem.variables[:1]), progress)
    grades = Sgs().prepare(replace(problem, variables=problem.variables[1:]), progress)

    def draw(batch: int, count: int, progress: Progress) -> list[np.ndarray]:
        codes, *extras = facies.draw(batch, count, progress)
        return [codes, *grades.draw(batch, count, progress), *extras]

    return replace(facies, draw=draw)


def _facies_notes(recipe: Recipe, categories: tuple[Category, ...]) -> list[str]:
    notes, labels = [], [each.label for each in categories]
    if labels != [str(each.code) for each in categories]:
        notes.append(f"Facies codes: {', '.join(f'{each.code} = {each.label}' for each in sorted(categories))}.")
    for name in dict.fromkeys(each.name for each in recipe.variable if each.within is not None):
        if barren := [
            label for label in labels if (name, label) not in [(each.name, each.within) for each in recipe.variable]
        ]:
            notes.append(f"{name} is not simulated in {', '.join(barren)}, and is 0 there.")
    return notes


def _measure_values(variable: Variable, label: str, values: np.ndarray, chosen: np.ndarray | None) -> Batch:
    """`values` are of the cells that count, and `chosen` picks those of the variable's facies."""
    if variable.categories:
        return {
            f"proportions:{label}": np.column_stack(
                [(values == each.code).mean(axis=1) for each in variable.categories]
            )
        }
    parts = (
        [values]
        if chosen is None
        else [(row[own] if own.any() else row)[None] for row, own in zip(values, chosen, strict=True)]
    )
    return {
        f"quantiles:{label}": np.concatenate([quantiles(part) for part in parts]),
        f"mean:{label}": np.concatenate([part.mean(axis=1) for part in parts]),
    }


def make_plan(recipe: Recipe, checked: bool, progress: Progress) -> Plan:
    grid, inside = recipe.grid, domain_cells(recipe)
    problem, notes = build_problem(recipe, list(range(len(recipe.variable))), progress)
    sampler = _prepare(recipe.method, problem, progress)
    categories = problem.variables[0].categories
    entries = list(zip(recipe.variable, problem.variables, strict=True))
    lags = {
        spec.label: check_lags(grid, variable.model if variable.model.structures else None)
        for spec, variable in entries
    }
    counted = histogram_cells(grid.cells, inside)
    codes = {each.label: each.code for each in categories}

    def draw(number: int, count: int, progress: Progress) -> Batch:
        fields = sampler.draw(number, count, progress)
        batch = sampler.measure(fields) if checked and sampler.measure else {}
        facies = fields[0] if categories else None
        for spec, variable in entries:
            label, gaussian = spec.label, fields.pop(0)
            if checked:
                measured = gaussian == categories[0].code if variable.categories else gaussian
                batch[f"variogram:{label}"] = grid_variograms(measured, grid, lags[label])
            values = gaussian
            for part in chunks(count, 2_000_000 // grid.cells):  # in place, which halves a large batch's memory
                progress.check()
                values[part] = in_own_units(variable, gaussian[part])
            chosen = None if facies is None or spec.within is None else facies == codes[spec.within]
            if checked:
                batch |= _measure_values(
                    variable, label, values.take(counted, axis=1), None if chosen is None else chosen[:, counted]
                )
            if chosen is not None:
                values = np.where(chosen, values, batch.get(f"values:{spec.name}", np.float32(0)))
            if inside is not None:
                values[:, ~inside] = np.nan
            if checked and _may_go_negative(variable):
                batch[f"negative:{label}"] = np.count_nonzero(values < 0, axis=1)
            batch[f"values:{spec.name}"] = values
        return batch

    record = {
        "notes": [*notes, *sampler.notes, *_facies_notes(recipe, categories)],
        "details": sampler.details,
        "categories": categories,
        "variables": {
            spec.label: {"model": plain(variable.model), "lags": lags[spec.label].tolist()}
            for spec, variable in entries
        },
    }
    return Plan(sampler.batch_size, draw, record)
