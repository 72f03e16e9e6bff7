"""How well each style of layering, and a flat box, predict wells that are left out whole."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from geosimgui.analysis.cross_validation import DEVIATES
from geosimgui.base.errors import InputError
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.kriging.moving_kriging import MovingKriging
from geosimgui.recipe.recipe import Recipe, VariableSpec
from geosimgui.space.layers import Style
from geosimgui.steps.directions.axes import followed
from geosimgui.steps.layering.logs import logs_of, well_numbers
from geosimgui.steps.layering.proposal import fitted_layers
from geosimgui.steps.loading import load_samples
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.transforms import fitted_transform

_LAYERS = 50  # samples stay where they are, so this hardly matters
_NEIGHBOURS, _MOST_TESTED, _FEWEST_WELLS, _RESAMPLES = 48, 20_000, 5, 500


@dataclass(frozen=True)
class Gain:
    error: float  # root mean square
    share: float  # of the box's error that is gone
    deviation: float  # of that share, had the wells been others like them


def blind_errors(recipe: Recipe, progress: Progress, places: np.ndarray | None = None) -> np.ndarray:
    """For rows of the table: the mean that the other wells predict, less the value. NaN where a row is not tested.

    `places` are the rows' own, if they are to be predicted elsewhere than where they condition.
    """
    assert recipe.data is not None
    subject = recipe.subject(0)
    loaded, transform = load_samples(subject, progress), fitted_transform(subject, progress)
    samples, wells = loaded.samples, np.unique(well_numbers(recipe.data)[loaded.samples.rows], return_inverse=True)[1]
    if wells.max() + 1 < _FEWEST_WELLS:
        raise InputError(f"Comparing styles needs at least {_FEWEST_WELLS} wells.")
    tested = samples.rows % -(-len(loaded.of_row) // _MOST_TESTED) == 0  # the same rows in every geometry
    model, rows = followed(variogram_fit(recipe, 0, progress).model, subject, progress), samples.rows[tested]
    targets, groups = samples.points[tested] if places is None else places[rows], (wells, wells[tested])
    kriging = MovingKriging(model, samples.points, targets, progress, neighbours=_NEIGHBOURS, groups=groups)
    means, deviations = kriging.estimate(transform.scores[:, None], progress), np.sqrt(kriging.variance(progress))
    errors = np.full(len(loaded.of_row), np.nan)
    errors[rows] = transform.at(targets)(means + deviations * DEVIATES[:, None]).mean(axis=0) - samples.values[tested]
    return errors


def gain_over(box: np.ndarray, errors: np.ndarray, wells: np.ndarray) -> Gain:
    """On the rows that both test. Errors down a well go together, so it is whole wells that are resampled."""
    both = np.isfinite(box + errors)
    wells = np.unique(wells[both], return_inverse=True)[1]
    squares = np.array([np.bincount(wells, each[both] ** 2) for each in (errors, box)])
    own, flat = np.sqrt(squares.sum(axis=1) / both.sum())
    if not flat:
        return Gain(float(own), 0.0, 0.0)
    random = np.random.default_rng(0)
    again = np.array(
        [squares[:, random.integers(wells.max() + 1, size=wells.max() + 1)].sum(1) for _ in range(_RESAMPLES)]
    )
    return Gain(float(own), float(1 - own / flat), float(np.sqrt(again[:, 0] / np.maximum(again[:, 1], 1e-300)).std()))


def trials(recipe: Recipe, index: int) -> dict[Style | None, Recipe]:
    """The box, under None, and each style. All have the same raw samples of the zone, and a variogram to be fitted."""
    assert recipe.data is not None and recipe.layering is not None
    given, outside = recipe.variable[index], np.flatnonzero(logs_of(recipe).outside) + 1
    variable = VariableSpec(**{key: getattr(given, key) for key in ("name", "top_cut", "trim_below", "trim_from")})
    data = recipe.data.replace(exclude=sorted({*recipe.data.exclude, *outside.tolist()}), decluster=None)
    domain = {"column": recipe.domain.column, "categories": recipe.domain.categories}
    # Whatever layers are in use, so that choosing a style works nothing out again.
    grid = fitted_layers(recipe.grid.flat.replace(count=(*recipe.grid.count[:2], _LAYERS)), recipe.layering, "top")
    box = Recipe.parse({"data": data, "grid": grid, "domain": domain, "variable": [variable], "crs": recipe.crs})
    found: dict[Style | None, Recipe] = {None: box}
    for style in get_args(Style):
        layering = recipe.layering.replace(style=style, average=False, simulate_thickness=False)
        found[style] = box.replace(layering=layering, grid=fitted_layers(box.grid, layering, style))
    return found


@memoised(8)
def _errors(recipe: Recipe, progress: Progress) -> np.ndarray:
    return blind_errors(recipe, progress)


def compare_styles(recipe: Recipe, index: int, progress: Progress) -> dict[Style | None, Gain]:
    """The box is under None."""
    assert recipe.data is not None
    errors = {style: _errors(each, progress) for style, each in trials(recipe, index).items()}
    return {style: gain_over(errors[None], each, well_numbers(recipe.data)) for style, each in errors.items()}
