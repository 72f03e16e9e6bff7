"""Which joint method suits a recipe's data, and how well each predicts left-out samples."""

from typing import NamedTuple

import numpy as np

from geosimgui.analysis.cross_validation import Validation, leave_out
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.kriging.cokriging import LocalCokriging
from geosimgui.methods.joint.coregionalise import placed
from geosimgui.methods.joint.correlations import Scores, correlations
from geosimgui.methods.joint.cosimulation import MOST_VARIABLES, Cosimulation, Joint
from geosimgui.methods.joint.updating import Gaussian, updated_at_samples
from geosimgui.methods.table import METHODS, first_that
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.loading import conditioning_samples
from geosimgui.steps.reading.sample_tables import data_table
from geosimgui.steps.several.joint import joint_problem
from geosimgui.variography.joint_neighbours import Stacked

COSIMULATION = first_that(coregionalised=True)
BAYESIAN = first_that(joint=True, uses_secondaries=True)
MULTIVARIATE_SGS = first_that(joint=True, uses_secondaries=False)

_FEW = 6  # variables and secondaries, for which a coregionalisation is quick to fit and easy to read
_EXTRA = 0.2  # places that another variable adds, as a share of a variable's own, before they are worth using


class Advice(NamedTuple):
    method: str
    reason: str

    @property
    def sentence(self) -> str:
        return f"{METHODS[self.method].title} suits these data: {self.reason}."


def is_joint_job(recipe: Recipe) -> bool:
    """Whether it takes a joint method. Facies do not, and a joint transform has tied its variables already."""
    return len(recipe.variable) + len(recipe.secondary) > 1 and not (recipe.method.facies or recipe.has_partners)


def through_transform(recipe: Recipe) -> dict[str, str]:
    """The edits that let secondaries guide the grades where no method can take them, as under local directions."""
    plain = [
        each.transform in (None, "normal-score") and not (each.error or each.known_mean) for each in recipe.variable
    ]
    return {f"variable.{n}.transform": "joint-stepwise" for n, able in enumerate(plain, 1) if able and recipe.data}


def advice(recipe: Recipe) -> Advice:
    """From the table alone, so it is quick."""
    names, maps = [each.name for each in recipe.variable], len(recipe.secondary)
    few = len(names) + maps <= _FEW
    if recipe.directions:
        return Advice(MULTIVARIATE_SGS, "it is the joint method that follows local directions")
    if recipe.data is not None and few:
        table = data_table(recipe.data)
        known = np.array(
            [np.isfinite(table.column(name).values) if name in table else np.ones(len(table)) for name in names], float
        )
        extra = (1 - known) @ known.T
        shares = extra / np.maximum(known.sum(axis=1, keepdims=True), 1)
        sparse, dense = np.unravel_index(shares.argmax(), shares.shape)
        if shares.max() >= _EXTRA:
            where = f"{extra[sparse, dense]:,.0f} places"
            return Advice(
                COSIMULATION,
                f"{names[dense]} is known at {where} where {names[sparse]} is not, "
                f"and only this method lets it inform {names[sparse]} there",
            )
    if maps:
        return Advice(BAYESIAN, "it takes any number of secondaries quickly, and needs only their correlations")
    if recipe.data is None:
        return Advice(MULTIVARIATE_SGS, "with no samples to share, it keeps each variable's own variogram")
    if not few:
        return Advice(
            MULTIVARIATE_SGS,
            f"{len(names)} variables are many for one joint model, and it needs only their correlations",
        )
    return Advice(
        MULTIVARIATE_SGS,
        "the variables are sampled at the same places, so they have little to tell each other, and it is the quickest",
    )


class JointValidation(NamedTuple):
    kept: Validation  # with the other variables' samples all in place
    left_out: Validation  # with those at the same place, or in the same hole, left out too


class _Trial:
    """One variable's samples, to be left out in turn."""

    def __init__(self, recipe: Recipe, index: int, by_hole: bool, progress: Progress) -> None:
        self._recipe, self._index = recipe, index
        self.scores = Scores(joint_problem(recipe.with_method(BAYESIAN), progress), True, progress)
        variables = self.scores.problem.variables
        used, self._places, self._errors = map(
            list, zip(*(placed(each, self.scores.problem) for each in variables), strict=True)
        )
        self._values = [each.transform.scores[rows] for each, rows in zip(variables, used, strict=True)]
        holes = [conditioning_samples(recipe.subject(number), progress).holes for number in range(len(variables))]
        labels = [
            hole[rows, None] if by_hole and hole is not None else points
            for hole, rows, points in zip(holes, used, self._places, strict=True)
        ]
        self._groups = np.unique(np.vstack(labels), axis=0, return_inverse=True)[1].ravel()
        self._own = Stacked.of(self._places).variables == index
        self._variable, self._used = variables[index], used[index]
        self._back = self._variable.transform.at(self._variable.samples.points[self._used])

    def _judged(self, mean: np.ndarray, variance: np.ndarray) -> Validation:
        true = self._variable.samples.values[self._used]
        return Validation.of(true, self._values[self._index], mean, variance, self._back)

    def kriged(self, progress: Progress) -> dict[str, JointValidation]:
        index, model = self._index, self._variable.model
        errors = self._errors[index]
        noise = 0.0 if errors is None else float(np.median(errors))  # it is measurements that are predicted
        measured = model.replace(nugget=model.nugget + noise)
        prior = Gaussian(
            *leave_out(measured, self._places[index], self._values[index], self._groups[self._own], progress)
        )
        matrix = correlations(self.scores, self._recipe.with_method(BAYESIAN).at("method.correlation"), progress).used
        updated = updated_at_samples(self.scores, matrix, index, prior, self._used, progress)
        return {
            MULTIVARIATE_SGS: JointValidation(*[self._judged(*prior)] * 2),
            BAYESIAN: JointValidation(*[self._judged(*updated)] * 2),
        }

    def cokriged(self, progress: Progress) -> JointValidation:
        together, index, groups = self._recipe.with_method(COSIMULATION), self._index, self._groups
        assert isinstance(together.method, Cosimulation)
        joint = Joint(together.method, joint_problem(together, progress), progress)
        data = Stacked.of(self._places + joint.secondary_points, self._errors)
        known, local, both = np.concatenate(self._values + joint.secondaries), LocalCokriging(joint.model, data), []
        for hidden in (self._own, True):
            of_data = np.r_[np.where(hidden, groups, -1), np.full(len(data) - len(groups), -1)]
            weights = local.at(index, self._places[index], progress, (of_data, groups[self._own]))
            variance = weights.variance + data.errors[data.entries(index)]
            both.append(self._judged(weights.estimate(known[:, None])[:, 0], variance))
        return JointValidation(*both)


@memoised(1)
def _trial(recipe: Recipe, index: int, by_hole: bool, progress: Progress) -> _Trial:
    return _Trial(recipe, index, by_hole, progress)


@memoised(4)
def validate_by_kriging(recipe: Recipe, index: int, by_hole: bool, progress: Progress) -> dict[str, JointValidation]:
    """The methods that need no joint fit, and so answer soon.

    Multivariate SGS kriges each variable by itself, so it stands for the one-by-one methods too.
    """
    return _trial(recipe, index, by_hole, progress).kriged(progress)


@memoised(4)
def validate_jointly(recipe: Recipe, index: int, by_hole: bool, progress: Progress) -> dict[str, JointValidation]:
    """By method."""
    results, trial = validate_by_kriging(recipe, index, by_hole, progress), _trial(recipe, index, by_hole, progress)
    return results | {COSIMULATION: trial.cokriged(progress)} if len(trial.scores.names) <= MOST_VARIABLES else results
