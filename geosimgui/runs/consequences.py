"""What plain p-field does to a recipe's answers: each is measured on realizations by both p-fields."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from geosimgui.analysis.answers import WEIGHED, Answer
from geosimgui.analysis.covariance_check import CORRECTED, PLAIN, CovarianceCheck
from geosimgui.analysis.formula import Derived, with_derived
from geosimgui.base.errors import InputError
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress, chunks
from geosimgui.recipe.recipe import Recipe
from geosimgui.runs.answering import measure_of
from geosimgui.runs.plan import in_own_units
from geosimgui.steps.mining.rock import Arrays

_VALUES, _FEWEST, _MOST = 16_000_000, 64, 1000  # drawn by each method, and the realizations that this may mean


def asked_of(recipe: Recipe, index: int) -> tuple[Recipe, list[int]]:
    """A recipe of one variable, whose answers are its mean and those that need no other. With the latter's indices."""
    name, derived = recipe.variable[index].name, list[Derived]()
    for each in recipe.derived:
        with suppress(InputError):
            with_derived({name: np.empty((0, 0))}, [*derived, each], ())
            derived.append(each)
    own, kept, answers = {name, *(each.name for each in derived)}, [], [Answer(kind="mean", variable=name)]
    for number, answer in enumerate(recipe.answer):
        if answer.kind == "oil":
            needs = list(dict(recipe.reservoir.replace(porosity=answer.variable or recipe.reservoir.porosity)).values())
        else:
            answer = answer.replace(variable=answer.variable or recipe.variable[0].name)
            rock = (answer.density or recipe.resource.density, recipe.resource.thickness)
            needs = [answer.variable, *rock * (answer.kind in WEIGHED)]
        if (simulated := set(needs) & set(recipe.quantity_names)) and simulated <= own:
            with suppress(InputError):  # the answer's own page says what it lacks
                measure_of(recipe, number)
                kept.append(number)
                answers.append(answer)
    changes = {"variable": (recipe.variable[index],), "derived": tuple(derived), "answer": tuple(answers)}
    return recipe.model_copy(update=changes | {"realizations": 1}), kept


def _or_nan(measure: Callable[[Arrays, int], float], arrays: Arrays, row: int) -> float:
    with suppress(InputError):
        return measure(arrays, row)
    return np.nan


@memoised(2)
def consequences(check: CovarianceCheck, asked: Recipe, progress: Progress) -> dict[str, np.ndarray]:
    """(answers, realizations) by each p-field, for a recipe from `asked_of`."""
    measures, (variable,) = [measure_of(asked, index) for index in range(len(asked.answer))], asked.variable
    count = int(np.clip(_VALUES // check.grid.cells, _FEWEST, _MOST))

    def measured(method: str) -> np.ndarray:
        def batch(part: slice) -> list[list[float]]:
            values = in_own_units(check.variable, check.space, check.draw(method, part, progress))
            values = values if variable.top_cut is None else np.minimum(values, variable.top_cut)
            arrays = with_derived({variable.name: check.space.spread(values)}, asked.derived, ())
            return [[_or_nan(measure, arrays, row) for measure in measures] for row in range(len(values))]

        return np.concatenate(progress.map(batch, chunks(count, check.batch_size(method)), f"Measuring: {method}")).T

    return {method: measured(method) for method in (PLAIN, CORRECTED)}
