"""Every page, in the order of its tab."""

from geosimgui.pages import three_d
from geosimgui.pages.data import (
    columns,
    correlations,
    declustering,
    domain,
    grid,
    samples,
    secondaries,
    swaths,
    transform,
    trend,
)
from geosimgui.pages.method import calibration, choice, estimation, gibbs, kriging, objects, proportions, updating
from geosimgui.pages.page import Page
from geosimgui.pages.results import (
    answers,
    comparison,
    correlation_check,
    covariance_check,
    formulas,
    probabilities,
    realizations,
    summary,
    tonnage,
    trend_check,
)
from geosimgui.pages.variogram import (
    approaches,
    cross_validation,
    directions,
    facies_variogram,
    variogram_map,
    variogram_mapping,
)

PAGES: dict[str, Page] = {
    page.key: page
    for page in (
        samples.PAGE,
        three_d.DRILLHOLES,
        columns.PAGE,
        declustering.PAGE,
        transform.PAGE,
        grid.PAGE,
        domain.PAGE,
        swaths.PAGE,
        trend.PAGE,
        secondaries.PAGE,
        correlations.PAGE,
        directions.PAGE,
        facies_variogram.PAGE,
        three_d.ELLIPSOID,
        variogram_map.PAGE,
        variogram_mapping.PAGE,
        cross_validation.PAGE,
        approaches.PAGE,
        choice.PAGE,
        proportions.PAGE,
        gibbs.PAGE,
        objects.PAGE,
        objects.CHAIN,
        updating.MAPS,
        updating.WORTH,
        calibration.PAGE,
        kriging.PAGE,
        estimation.PAGE,
        realizations.PAGE,
        three_d.RESULTS,
        summary.PAGE,
        correlation_check.PAGE,
        trend_check.PAGE,
        probabilities.PAGE,
        formulas.PAGE,
        answers.PAGE,
        tonnage.PAGE,
        comparison.PAGE,
        covariance_check.SIDE_BY_SIDE,
        covariance_check.CELLS,
    )
}
