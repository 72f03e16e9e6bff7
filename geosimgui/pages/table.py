"""Every page, in the order of its tab."""

from geosimgui.pages import (
    columns,
    covariance_check,
    cross_validation,
    declustering,
    grid,
    kriging,
    method,
    realizations,
    samples,
    summary,
    transform,
    variogram,
    variogram_map,
)
from geosimgui.pages.page import Page

PAGES: dict[str, Page] = {
    page.key: page
    for page in (
        samples.PAGE,
        columns.PAGE,
        declustering.PAGE,
        transform.PAGE,
        grid.PAGE,
        variogram.PAGE,
        variogram_map.PAGE,
        cross_validation.PAGE,
        method.PAGE,
        kriging.PAGE,
        realizations.PAGE,
        summary.PAGE,
        covariance_check.SIDE_BY_SIDE,
        covariance_check.CELLS,
    )
}
