"""Variables that are transformed together: their shared places, their transform, and what a method is given."""

from dataclasses import replace
from functools import partial

import numpy as np

from geosimgui.base.errors import InputError, under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.kriging.conditioning import Conditioning, place_samples
from geosimgui.methods.base import Problem, Variable
from geosimgui.recipe.recipe import Subject
from geosimgui.space.declustering import cell_weights
from geosimgui.space.layout import place_order
from geosimgui.space.polygonal import polygonal_weights
from geosimgui.steps.duplicates import merged
from geosimgui.steps.loading import NO_HOLE, conditioning_samples, load_samples, value_bounds
from geosimgui.steps.reading.sample_tables import data_table
from geosimgui.steps.space import loader, space_of
from geosimgui.transforms.log_ratios import Composition, usual_total
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.transforms.together import FEWEST_SHARED, Factor, Guide, Shared, Together

_DRAWS = 8


def shared_places(subjects: list[Subject], progress: Progress) -> Shared:
    parts = [conditioning_samples(each, progress).samples for each in subjects]
    every = Samples(*(np.concatenate([getattr(part, key) for part in parts]) for key in vars(parts[0])))
    order = place_order(every.points, every.weights, every.values)
    places, found = merged(every.take(order), "mean")
    members = np.split(found[np.argsort(order)], np.cumsum([len(part) for part in parts])[:-1])
    values = np.full((len(parts), len(places)), np.nan)
    for row, part, own in zip(values, parts, members, strict=True):
        row[own] = part.values
    if np.isnan(values).any():
        places = replace(places, weights=_weights(subjects[0], places, progress))
    names = tuple(each.variable.label for each in subjects)
    return Shared(names, places, values, tuple(members), _placed(subjects[0], places, values))


def _weights(subject: Subject, places: Samples, progress: Progress) -> np.ndarray:
    """Each variable's own weights suit its own places only."""
    data, counted, weights = subject.data, places.weights > 0, np.zeros(len(places))
    assert data is not None
    points, size = places.points[counted], data.cell_size
    if data.decluster == "polygonal":
        weights[counted] = polygonal_weights(points, space_of(subject), progress)
    elif data.decluster == "cell":
        weights[counted] = cell_weights(points, places.values[counted], size)
    else:
        weights[counted] = data_table(data).numbers(data.weight)[places.rows[counted]] if data.weight else 1.0
    return weights / weights.mean()


def holes_of(subject: Subject, places: Samples) -> np.ndarray | None:
    if subject.data is None or subject.data.hole is None:
        return None
    return np.nan_to_num(data_table(subject.data).column(subject.data.hole).values[places.rows], nan=NO_HOLE)


def _placed(subject: Subject, places: Samples, values: np.ndarray) -> Conditioning:
    """Of the samples that share a cell, one of those with most variables stands for it."""
    assert subject.data is not None
    points, holes = places.points, holes_of(subject, places)
    cells, counts = subject.grid.locate(points), np.isfinite(values).sum(axis=0)
    which = np.unique(cells, return_inverse=True)[1]
    most = np.zeros(len(points), int)
    np.maximum.at(most, which, counts)
    chosen = np.flatnonzero((counts == most[which]) | (cells < 0) | (subject.data.snap is not True))
    data = place_samples(points[chosen], subject.grid, subject.data.snap)
    passed = f"Samples that share a cell with one that has more variables: {len(points) - len(chosen):,}."
    samples, notes = chosen[data.samples], data.notes + (passed,) * (len(chosen) < len(points))
    numbers = (
        None if holes is None else np.where(holes == NO_HOLE, -1, np.unique(holes, return_inverse=True)[1])[samples]
    )
    return replace(data, samples=samples, notes=notes, holes=numbers)


def together_of(subject: Subject, progress: Progress) -> tuple[Together | None, tuple[str, ...]]:
    """The transform of a variable and its partners, if they have one, and the notes on it."""
    if not subject.partners:
        return None, ()
    field, variable = subject.partners[0]
    return _together(subject.model_copy(update={"field": field, "variable": variable}), progress)


@memoised(24)
def _together(first: Subject, progress: Progress) -> tuple[Together | None, tuple[str, ...]]:
    subjects, space = first.members(), space_of(first)
    shared = shared_places(subjects, progress)
    usable = np.isfinite(shared.values).all(axis=0) & (shared.places.weights > 0)
    if usable.sum() < FEWEST_SHARED:
        text = (
            f"{usable.sum():,} samples have {' and '.join(shared.names)}, and a joint transform takes {FEWEST_SHARED}"
        )
        if any(each.variable.transform for each in subjects):
            raise InputError(f"only {text}. Choose normal scores.", f"{first.field}.transform")
        return None, (f"Only {text}: each is simulated by itself.",)
    guides, notes, rows = list[Guide](), [], space.locate(shared.places.points)
    for number, source in enumerate(first.secondary, 1):
        with under(f"secondary.{number}"):
            values = loader(space)(source)
        known = usable & (rows >= 0) & np.isfinite(values[rows])
        if known.sum() >= FEWEST_SHARED and np.ptp(values[rows[known]]):
            guides, usable = [*guides, Guide(source.name, values)], known
        else:
            notes.append(f"{source.name} does not guide {', '.join(shared.names)}: too few samples show its range.")
    tables = []
    for each in subjects:
        with under(f"{each.field}.scores"):
            samples = conditioning_samples(each, progress).samples
            tables.append(NormalScore(samples, each.variable.scores, value_bounds(each, progress)))
    together = Together(
        shared,
        tables,
        space,
        progress,
        stepwise=first.transform == "joint-stepwise",
        guides=guides,
        composition=_composition(subjects, shared, progress) if first.transform == "log-ratio" else None,
        uncertain=any(each.uncertain for each in subjects),
    )
    return together, (*together.notes, *notes)


def _composition(subjects: list[Subject], shared: Shared, progress: Progress) -> Composition:
    given = [each for each in subjects if each.variable.part.total]
    for each in given:
        if each.variable.part.total != given[0].variable.part.total:
            raise InputError("differs from that of another part. Give one.", f"{each.field}.part.total")
    for each in subjects:
        if (each.variable.scores.minimum or 0) > 0:
            raise InputError(
                f'log-ratios cannot keep the minimum of "{each.variable.name}". Remove it, or choose PPMT.',
                f"{each.field}.transform",
            )
    per_cent = any("%" in each.variable.name + load_samples(each, progress).unit for each in subjects)
    total = (given and given[0].variable.part.total) or usual_total(shared.values, per_cent)
    with under(f"{subjects[0].field}.transform"):
        zeros = [each.variable.part.zero for each in subjects]
        return Composition(shared.names, shared.values, shared.places.rows, total, zeros)


def factor_of(subject: Subject, count: int, progress: Progress) -> Factor | None:
    """For the first `count` of a variable's `conditioning_samples`."""
    if (together := together_of(subject, progress)[0]) is None:
        return None
    row = together.names.index(subject.variable.label)
    return Factor(together, row, together.shared.members[row][:count])


def filled_samples(subject: Subject, progress: Progress) -> Samples | None:
    """A variable's samples with a few draws of those that it lacks, if it lacks any. Realizations follow these."""
    if (factor := factor_of(subject, 0, progress)) is None:
        return None
    together, places = factor.together, factor.together.shared.places
    if not np.isnan(measured := together.shared.values[factor.row]).any():
        return None
    missing = np.flatnonzero(np.isnan(measured))
    draws = [together.drawn((0, "histogram", number))[:, missing] for number in range(_DRAWS)]
    values = [together.values(factors, together.guides[:, missing])[factor.row] for factors in draws]
    known = np.flatnonzero(np.isfinite(measured))
    filled = places.take(np.r_[known, np.tile(missing, _DRAWS)])
    weights = filled.weights / np.where(np.arange(len(filled)) < len(known), 1, _DRAWS)
    return Samples.of(filled.points, np.concatenate([measured[known], *values]), weights)


def own_data(factor: Factor) -> tuple[Conditioning, np.ndarray]:
    """The shared data at which a variable was measured, and which of them are the same in every realization."""
    shared = factor.together.shared
    own = np.full(len(shared.places), -1)
    own[factor.places] = np.arange(len(factor.places))
    data = shared.data.take(own[shared.data.samples] >= 0)
    return replace(data, samples=own[data.samples]), factor.together.complete[data.samples]


def _drawn(factor: Factor, seed: int, realization: int) -> np.ndarray:
    together = factor.together
    return together.drawn((seed, "missing", together.names[0], realization))[factor.row, together.shared.data.samples]


def completed(problem: Problem) -> Problem:
    """As a method takes it: a factor is known wherever any of its variables is, by a draw of those that are missing."""

    def whole(variable: Variable) -> Variable:
        if not isinstance(factor := variable.transform, Factor) or not np.isnan(factor.together.shared.values).any():
            return variable
        shared = factor.together.shared
        return replace(
            variable,
            samples=replace(shared.places, values=shared.values[factor.row]),
            transform=Factor(factor.together, factor.row, np.arange(len(shared.places))),
            data=shared.data,
            drawn=None if factor.together.complete.all() else partial(_drawn, factor, problem.seed),
            steady=None,
        )

    return replace(problem, variables=tuple(map(whole, problem.variables)))
