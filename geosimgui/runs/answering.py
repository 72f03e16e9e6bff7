"""A recipe's answers, from a run's realizations and from the single maps that they are compared with."""

from collections.abc import Callable, Iterator
from weakref import WeakSet

import numpy as np

from geosimgui.analysis.answers import WEIGHED, Answer, measurer
from geosimgui.analysis.attribution import explained_share
from geosimgui.analysis.formula import Derived, with_derived
from geosimgui.analysis.percentiles import SHARES, case_names, convention
from geosimgui.base.errors import InputError, suggest, under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.kriging.maps import grid_kriging
from geosimgui.methods.facies.proportions import sampled_proportions
from geosimgui.recipe.recipe import Recipe
from geosimgui.runs.oil import OilInPlace, per_unit
from geosimgui.steps.categorical.facies import categories_of
from geosimgui.steps.directions.axes import followed, local_axes
from geosimgui.steps.domains.domain import masked
from geosimgui.steps.kriged import kriged_values
from geosimgui.steps.layering.zone import zone_cautions
from geosimgui.steps.mining.rock import Arrays, Rock, answer_measure, answer_support, core_cautions
from geosimgui.steps.models import automatic_fit
from geosimgui.steps.oil.volumetrics import BARREL, Volumetrics
from geosimgui.steps.pipeline import prepared_variable
from geosimgui.steps.reading.grid_files import grid_values
from geosimgui.steps.reading.sample_tables import data_table
from geosimgui.steps.units import answer_unit
from geosimgui.storage.run import Run
from geosimgui.variography.least_squares import fit_variogram
from geosimgui.variography.posterior import DRAWS

_KRIGED: WeakSet[Run] = WeakSet()


def quantity(arrays: dict[str, np.ndarray], name: str | None) -> np.ndarray:
    """One of the arrays; the first if none is named."""
    if name is not None and name not in arrays:
        raise InputError(f'this run has no variable "{name}". {suggest(name, arrays)}', "variable")
    return arrays[name or next(iter(arrays))]


def measure_of(recipe: Recipe, index: int) -> Callable[[Arrays, int], float]:
    """The function that gives one of a recipe's answers, from every quantity's array and the row of a realization."""
    answer = recipe.answer[index]
    with under(f"answer.{index + 1}"):
        quantity(dict.fromkeys(recipe.quantity_names, np.empty(0)), answer.variable)
        if answer.kind != "oil":
            return answer_measure(recipe, answer)
        measurer(answer.replace(kind="area"), recipe.grid)  # checks the polygon
        if answer.block:
            raise InputError("does not go with oil in place, which is summed over cells. Remove it.", "block")
    volumetrics = Volumetrics(recipe, answer)
    return lambda arrays, row: volumetrics.volumes(arrays, row).oil / per_unit(answer)


def check_questions(recipe: Recipe, progress: Progress) -> None:
    """Find a fault in the formulas and answers before a run, not after it."""
    empty = {variable.name: np.empty((0, 0)) for variable in recipe.variable}
    arrays = with_derived(empty, recipe.derived, categories_of(recipe, progress))
    for number, unit in enumerate(recipe.unit, 1):
        with under(f"unit.{number}"):
            if unit.variable not in arrays and not (recipe.data and unit.variable in data_table(recipe.data)):
                quantity(arrays, unit.variable)
    for index in range(len(recipe.answer)):
        measure_of(recipe, index)


@memoised(32)
def _answered(run: Run, count: int, recipe: Recipe, progress: Progress) -> np.ndarray:
    arrays, (answer,) = run.quantities(recipe.derived, count), recipe.answer
    quantity(arrays, answer.variable)
    measure = answer_measure(recipe, answer)
    return np.array(progress.map(lambda row: measure(arrays, row), range(count), "Measuring"))


def answer_values(run: Run, count: int, recipe: Recipe, index: int, progress: Progress) -> np.ndarray:
    """One of a recipe's answers, for each of a run's first realizations. A grade is NaN where there are no tonnes."""
    answer = recipe.answer[index]
    if answer.kind == "oil":
        measure_of(run.recipe.model_copy(update=recipe.questions()), index)
        return OilInPlace(run, count, recipe, answer, progress).oil / per_unit(answer)
    asked = recipe.questions() | {"answer": (answer.replace(limit=None),), "low_case": "P10"}
    with under(f"answer.{index + 1}"):
        return _answered(run, count, run.recipe.model_copy(update=asked), progress)


def answer_rows(run: Run, recipe: Recipe, progress: Progress) -> Iterator[list[str]]:
    """A header, and then each realization's number and answers."""
    header = ["Realization"]
    for number, answer in enumerate(recipe.answer, 1):
        level = f" {answer.side} {answer.level:g}" * answer.has_level
        unit, support = answer_unit(recipe, answer), answer_support(recipe, answer)
        name = f"{number} {answer.kind} of {answer.variable or run.names[0]}{level} in {support}"
        name = f"{number} oil in place" if answer.kind == "oil" else name
        header.append(name + f" ({unit})" * bool(unit))
    yield header
    columns = [answer_values(run, run.count, recipe, index, progress) for index in range(len(recipe.answer))]
    for number, values in enumerate(zip(*columns, strict=True), 1):
        yield [str(number), *(f"{value:.10g}" if np.isfinite(value) else "" for value in values)]


def answer_basis(
    run: Run, recipe: Recipe, answer: Answer, values: np.ndarray, progress: Progress
) -> tuple[str, list[str]]:
    """What tonnes or oil rest on, and the doubts about any answer."""
    if answer.kind == "oil":
        found = OilInPlace(run, len(values), recipe, answer, progress)
        return found.basis, found.doubts
    if answer.kind not in WEIGHED:
        return "", zone_cautions(recipe.grid)
    rock, empty = Rock(recipe, answer), np.count_nonzero(np.isnan(values))
    barren = f"Realizations that have no tonnes past the cut-off, and so no grade, are left out: {empty:,}."
    return rock.basis, rock.doubts + core_cautions(recipe) + [barren] * bool(empty)


def models_share(run: Run, values: np.ndarray) -> float | None:
    """The share of the variance of an answer's `values` that follows from each realization's drawn models."""
    if not np.isfinite(values).all():
        return None
    causes = []
    for key in run.record["arrays"]:
        if key.startswith(("moments:", "bend:")):
            causes.append(run.array(key, len(values)))
        elif key.startswith("model:"):  # the draws are in order of continuity
            causes.append(np.vander(run.array(key, len(values)) / DRAWS, 3))
    return explained_share(values, np.hstack(causes).astype(float)) if causes else None


def spread_text(run: Run, values: np.ndarray) -> str:
    """Where an answer's spread comes from, and what it leaves out."""
    if not np.ptp(values) or run.recipe.data is None:
        return ""
    levels = {each.get("uncertainty", "none") for each in run.record["variables"].values()}
    if levels == {"none"}:
        return "The model is taken as exact, so the true uncertainty is wider."
    doubted = "variogram and histogram" if "full" in levels else "histogram"
    if (share := models_share(run, values)) is None:
        return f"This includes the doubt in the {doubted}; more realizations would show how much that adds."
    amount = "Under 10 %" if share < 0.1 else f"About {10 * round(10 * share)} %"
    return (
        f"{amount} of its variance comes from the doubt in the {doubted}, and the rest from the ground between samples."
    )


def _figures_text(recipe: Recipe, values: np.ndarray) -> str:
    cases = zip(case_names(recipe.low_case), np.quantile(values, SHARES), strict=True)
    return ", ".join([f"mean {values.mean():.6g}", *(f"{name.split()[0]} {value:.6g}" for name, value in cases)])


def answer_text(run: Run, recipe: Recipe, index: int, progress: Progress) -> str:
    answer = recipe.answer[index]
    values = answer_values(run, run.count, recipe, index, progress)
    name, unit = answer.variable or run.names[0], answer_unit(recipe, answer)
    basis, doubts = answer_basis(run, recipe, answer, values, progress)
    if not len(values := values[np.isfinite(values)]):
        return f"{answer.title} of {name}: no realization has a value."
    where = f" at {answer.level:g}" + f" ({unit})" * bool(unit) if basis else ""
    text = f"{answer.title} of {name}{where}: {_figures_text(recipe, values)}"
    if answer.kind == "oil":
        other, factor = ("m³", BARREL) if answer.unit == "bbl" else ("bbl", 1 / BARREL)
        text = f"Oil in place, in {other}: {_figures_text(recipe, values * factor)}. "
        text += f"In {unit}: {_figures_text(recipe, values)}"
    if answer.limit is not None:
        text += f"; above {answer.limit:g} with probability {np.mean(values > answer.limit):.2f}"
    return " ".join([f"{text}.", convention(recipe.low_case), *[basis] * bool(basis), *doubts])


def is_kriged(run: Run) -> bool:
    """Whether `single_maps` is likely to answer at once."""
    return run.recipe.data is None or run in _KRIGED


@memoised(2)
def _kriged(run: Run, progress: Progress) -> dict[str, np.ndarray]:
    recipe, maps = run.recipe, {}
    for name in run.names:
        index = [variable.name for variable in recipe.variable].index(name)
        subject = recipe.subject(index).in_all_facies()
        if subject.categorical:
            maps[name] = _likeliest_facies(run, progress)
        else:
            model = run.model(name) if recipe.variable[index].within is None else automatic_fit(subject, progress).model
            if subject.transform not in ("none", "normal-score"):
                model = automatic_fit(subject.transformed("normal-score"), progress).model
            maps[name] = kriged_values(subject, model, "ordinary", progress).estimate
    _KRIGED.add(run)
    return maps


def _likeliest_facies(run: Run, progress: Progress) -> np.ndarray:
    """By simple kriging of each facies' indicator."""
    subject = run.recipe.subject(0)
    codes = np.array([each.code for each in run.categories])
    variable = prepared_variable(subject, run.model(subject.variable.name), progress)[0]
    indicators = variable.scores[:, None] == codes
    shares = sampled_proportions(variable.samples, run.categories)
    first = indicators[:, 0].astype(float)
    axes = local_axes(subject, progress)
    model = fit_variogram(variable.data.points, first, float(first.var()) or 1.0, progress, axes).model
    model = followed(model.replace(nugget=max(model.nugget, 0.01 * model.sill)), subject, progress)
    kriged = grid_kriging(model, subject.grid, variable.data.points, progress).estimate(indicators - shares, progress)
    return codes[(kriged + shares[:, None]).argmax(axis=0)]


def single_maps(run: Run, derived: tuple[Derived, ...], progress: Progress) -> dict[str, dict[str, np.ndarray]]:
    """Under "Kriged map" and "Truth", where there are such: every quantity as a (1, cells) array."""
    recipe, found = run.recipe, {}
    if recipe.data is not None:
        found["Kriged map"] = _kriged(run, progress)
    truths = {each.name: each.truth for each in recipe.variable if each.truth}
    if list(truths) == run.names:
        found["Truth"] = {name: grid_values(source, recipe.grid)[0] for name, source in truths.items()}
    return {
        title: with_derived(
            {name: masked(recipe, values).astype(np.float32)[None] for name, values in maps.items()},
            derived,
            run.categories,
        )
        for title, maps in found.items()
    }
