"""The check that the pages share, and the cell that they are about."""

import numpy as np

from geosimgui.analysis.correction import Correction
from geosimgui.analysis.covariance_check import CovarianceCheck
from geosimgui.base.memo import memoised, remembers
from geosimgui.base.progress import Progress
from geosimgui.pages.common import picked_cells
from geosimgui.pages.glimpses import glimpse_kriging
from geosimgui.pages.page import Context, has_data
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.pipeline import build_problem


@memoised(1)
def _remembered(recipe: Recipe, progress: Progress) -> CovarianceCheck:
    return CovarianceCheck(build_problem(recipe, [0], progress)[0], progress)


def check_of(context: Context, progress: Progress) -> CovarianceCheck:
    recipe, variable = context.recipe, context.variable
    if context.subject.partners:  # the methods are compared on one variable by itself
        variable = variable.replace(transform="normal-score", variogram=None)
    alone = Recipe(**dict(recipe.site), seed=recipe.seed, variable=(variable,))
    if not remembers(_remembered, alone):
        then = "Plain p-field errs most where the variance changes. Three methods are being run."
        glimpse_kriging(Context(alone), progress, then, always=True)
    return _remembered(alone, progress)


@memoised(1)
def correction_of(check: CovarianceCheck, progress: Progress) -> Correction:
    return Correction(check, progress)


def picked_pair(context: Context, check: CovarianceCheck) -> list[int]:
    """Up to two cells of the domain."""
    return [cell for cell in picked_cells(context.options.pair, check.grid) if np.isfinite(check.deviation[cell])][:2]


def applies(recipe: Recipe) -> bool:
    return has_data(recipe) and bool(recipe.grid.axes) and not (recipe.method.facies or recipe.directions)
