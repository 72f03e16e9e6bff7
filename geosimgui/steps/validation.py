"""Cross-validation of a recipe's variable."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geosimgui.analysis.cross_validation import DEVIATES, Validation
from geosimgui.base.errors import InputError
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.kriging.maps import point_kriging
from geosimgui.recipe.recipe import Subject
from geosimgui.steps.directions.axes import own_folds
from geosimgui.steps.kriged import Kind, krige_with_trend, residual_model
from geosimgui.steps.loading import load_samples
from geosimgui.steps.pipeline import prepared_variable
from geosimgui.steps.transforms import transform_input
from geosimgui.transforms.table import TRANSFORMS
from geosimgui.transforms.trend import TransformInput, fit_trend
from geosimgui.variography.directed.model import unseen
from geosimgui.variography.model import VariogramModel

# Given the samples that are left and the places to predict, it returns (DEVIATES, places) quantiles.
Predict = Callable[[TransformInput, np.ndarray], np.ndarray]


def fold_count(samples: int) -> int:
    """One sample a fold where they are few."""
    return samples if samples <= 100 else 20 if samples <= 1000 else 5


def _in_folds(subject: Subject, by_hole: bool, predict: Predict, progress: Progress) -> Validation:
    given = transform_input(subject, progress)
    holes = load_samples(subject, progress).holes
    samples = given.samples
    groups = np.unique(holes, return_inverse=True)[1] if by_hole and holes is not None else np.arange(len(samples))
    if groups.max() < 4:
        raise InputError("Cross-validating a trend needs at least five samples, or five holes.")
    folds = np.random.default_rng(0).permutation(groups.max() + 1)[groups] % fold_count(len(samples))
    folds = own_folds(subject, folds, progress)
    quantiles = np.empty((len(DEVIATES), len(samples)))

    def fill(fold: int) -> None:
        quantiles[:, folds == fold] = predict(
            replace(given, samples=samples.take(folds != fold)), samples.points[folds == fold]
        )

    progress.map(fill, np.unique(folds).tolist(), "Cross-validating")
    return Validation.of_quantiles(samples.values, quantiles)


@memoised(16)
def validate_in_folds(subject: Subject, model: VariogramModel, by_hole: bool, progress: Progress) -> Validation:
    """The transform is fitted again without each fold: a trend that had seen the samples would flatter itself."""
    model = prepared_variable(subject, model, progress)[0].model

    def predict(given: TransformInput, targets: np.ndarray) -> np.ndarray:
        transform = TRANSFORMS[subject.transform].fit(given)
        kriging = point_kriging(unseen(model, targets), given.samples.points, targets, progress)
        mean = kriging.estimate(transform.scores[:, None], progress)[0]
        return transform.at(targets)(mean + np.sqrt(kriging.variance(progress)) * DEVIATES[:, None])

    return _in_folds(subject, by_hole, predict, progress)


@memoised(8)
def validate_kriging(subject: Subject, kind: Kind, by_hole: bool, progress: Progress) -> Validation:
    """Its intervals take the kriging error to be normal."""
    model = residual_model(subject, kind, progress)

    def predict(given: TransformInput, targets: np.ndarray) -> np.ndarray:
        kriging = point_kriging(unseen(model, targets), given.samples.points, targets, progress)
        kriged = krige_with_trend(kriging, kind, subject, fit_trend(given), given.samples, targets, progress)
        return kriged.estimate + np.sqrt(kriged.variance) * DEVIATES[:, None]

    return _in_folds(subject, by_hole, predict, progress)
