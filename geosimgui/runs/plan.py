"""A recipe made ready to run: batches of realizations in original units, with what their checks need."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geosimgui.base.category import Category
from geosimgui.base.errors import under
from geosimgui.base.progress import Progress, chunks
from geosimgui.methods.base import KEPT, Method, Problem, Sampler, Variable
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.recipe_file import plain
from geosimgui.runs.checks import Batch, Checks
from geosimgui.runs.surfaces import layering_notes, surface_shifts
from geosimgui.runs.uncertain import uncertain_sampler
from geosimgui.space.space import Space
from geosimgui.steps.domains.domain import domain_notes
from geosimgui.steps.pipeline import build_problem
from geosimgui.steps.several.joint_posteriors import run_posteriors
from geosimgui.steps.several.together import completed
from geosimgui.storage.geometry import SHIFTS
from geosimgui.transforms.base import Fields
from geosimgui.variography.directed.axes import LocalAxes
from geosimgui.variography.directed.model import following
from geosimgui.variography.posterior import Posterior


@dataclass(frozen=True, eq=False)
class Plan:
    batch_size: int
    draw: Callable[[int, int, Progress], Batch]  # the first `count` realizations of a batch
    record: dict[str, Any]  # kept with the run, as JSON: "notes", "details", and "variables" by name


def _put_samples(variable: Variable, space: Space, values: np.ndarray) -> None:
    """The samples' very values go in their cells, in place of what rounding and interpolation leave of them."""
    rows = space.rows(variable.held_cells)
    values[:, rows[rows >= 0]] = variable.samples.values[variable.data.samples[rows >= 0]]
    if variable.limits is not None:  # nor may those carry a non-detect over its limit
        rows = space.rows(np.where(np.isfinite(variable.limits), variable.data.cells, -1))
        highest = np.nextafter(variable.limits[rows >= 0].astype(np.float32), np.float32(-np.inf))
        values[:, rows[rows >= 0]] = np.minimum(values[:, rows[rows >= 0]], highest)


def in_own_units(variable: Variable, space: Space, fields: np.ndarray) -> np.ndarray:
    """One variable's Gaussian fields, back-transformed and with the samples in their cells."""
    values = variable.transform.back(fields)
    _put_samples(variable, space, values)
    return values


def _prepare(method: Method, problem: Problem, doubts: dict[str, Posterior], progress: Progress) -> Sampler:
    """A facies method draws the first variable, and SGS the grades that follow."""

    def prepare(problem: Problem, progress: Progress) -> Sampler:
        with under("method"):
            return method.prepare(problem, progress)

    if not method.facies or len(problem.variables) == 1:
        return uncertain_sampler(prepare, problem, doubts, progress)
    facies = prepare(replace(problem, variables=problem.variables[:1]), progress)
    grades = uncertain_sampler(Sgs().prepare, replace(problem, variables=problem.variables[1:]), doubts, progress)
    return replace(facies, draw=lambda *request: facies.draw(*request) | grades.draw(*request))


def _uncertainty_record(
    recipe: Recipe, index: int, doubts: dict[str, Posterior], axes: LocalAxes | None
) -> dict[str, Any]:
    """The array "model:NAME" gives each realization's place in "models"."""
    posterior = doubts.get(recipe.variable[index].label)
    draws = posterior.draws if posterior else ()
    models = {
        "models": [plain(following(each.model, axes)) for each in draws],
        "moments": [list(map(float, each[1:])) for each in draws],
    }
    return {"uncertainty": recipe.uncertainty_of(index)} | (models if draws else {})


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


def _turn_back(problem: Problem, fields: Fields, count: int, cuts: dict[str, float], progress: Progress) -> None:
    """Into the variables' own units, in place, which halves a large batch's memory. No value exceeds its cut."""
    transform, names = problem.transform, [variable.name for variable in problem.variables]
    for part in chunks(count, 2_000_000 // problem.space.cells):
        progress.check()
        for name, values in transform.back({name: fields[name][part] for name in names}).items():
            fields[name][part] = np.minimum(values, cuts[name]) if name in cuts else values
    for variable in problem.variables:
        _put_samples(variable, problem.space, fields[variable.name])


def make_plan(recipe: Recipe, checked: bool, progress: Progress, doubts: dict[str, Posterior] | None = None) -> Plan:
    """`doubts` are the recipe's posteriors, if they were worked out elsewhere."""
    problem, notes = build_problem(recipe, list(range(len(recipe.variable))), progress)
    doubts = run_posteriors(recipe, progress) if doubts is None else doubts
    sampler = _prepare(recipe.method, completed(problem), doubts, progress)
    checks = Checks(problem, progress) if checked else None
    shifts = surface_shifts(recipe, progress) if checked else None
    first = problem.variables[0]
    codes = {each.label: each.code for each in first.categories}
    cuts = {each.label: each.top_cut for each in recipe.variable[recipe.method.facies :] if each.top_cut is not None}

    def draw(number: int, count: int, progress: Progress) -> Batch:
        fields, batch = sampler.draw(number, count, progress), Batch()
        chosen = {each.label: fields[first.name] == codes[each.within] for each in recipe.variable if each.within}
        if checks:
            batch = {key.removeprefix(KEPT): array for key, array in fields.items() if key.startswith(KEPT)}
            batch |= checks.of_draws(fields | problem.transform.implied(fields))
        _turn_back(problem, fields, count, cuts, progress)
        if checks:
            batch |= checks.of_values(fields, chosen)
        for spec in recipe.variable:
            key, values = f"values:{spec.name}", fields.pop(spec.label)
            batch[key] = np.where(chosen[spec.label], values, batch.get(key, np.float32(0))) if spec.within else values
        if shifts:
            batch[SHIFTS] = shifts(number * sampler.batch_size, count, progress)
        return batch

    record = {
        "notes": [
            *layering_notes(recipe),
            *domain_notes(recipe),
            *notes,
            *sampler.notes,
            *_facies_notes(recipe, first.categories),
        ],
        "details": sampler.details,
        "categories": first.categories,
        "variables": {
            each.name: {"model": plain(each.model)}
            | _uncertainty_record(recipe, index, doubts, problem.directions)
            | (checks.record(each.name) if checks else {})
            for index, each in enumerate(problem.variables)
        },
    }
    return Plan(sampler.batch_size, draw, record)
