"""Every page, in the order of its tab."""

from geosimgui.pages import three_d
from geosimgui.pages.covariance import methods, verdict
from geosimgui.pages.data import (
    columns,
    correlations,
    cross_plots,
    declustering,
    domain,
    grid,
    samples,
    secondaries,
    swaths,
    transform,
    trend,
)
from geosimgui.pages.facies import compared, rule
from geosimgui.pages.facies import contacts as facies_contacts
from geosimgui.pages.facies import kriging as indicator_kriging
from geosimgui.pages.layering import layers, rock_volume
from geosimgui.pages.method import (
    calibration,
    choice,
    estimation,
    gibbs,
    joint_methods,
    kriging,
    objects,
    probability_fields,
    proportions,
    updating,
)
from geosimgui.pages.mining import capping, contacts, resource, tonnage, unassayed
from geosimgui.pages.oil import volumes
from geosimgui.pages.page import Page
from geosimgui.pages.results import (
    answers,
    comparison,
    correlation_check,
    cross_plot_check,
    cross_variograms,
    formulas,
    probabilities,
    realizations,
    summary,
    trend_check,
)
from geosimgui.pages.site import sampling, zones
from geosimgui.pages.variogram import (
    approaches,
    coregionalisation,
    cross_validation,
    directions,
    facies_variogram,
    variogram_map,
    variogram_mapping,
)
from geosimgui.pages.variogram.local import page as local_directions

PAGES: dict[str, Page] = {
    page.key: page
    for page in (
        samples.PAGE,
        three_d.DRILLHOLES,
        columns.PAGE,
        unassayed.PAGE,
        declustering.PAGE,
        capping.PAGE,
        transform.PAGE,
        grid.PAGE,
        layers.PAGE,
        domain.PAGE,
        contacts.PAGE,
        swaths.PAGE,
        trend.PAGE,
        secondaries.PAGE,
        correlations.PAGE,
        cross_plots.PAGE,
        coregionalisation.PAGE,
        directions.PAGE,
        facies_variogram.PAGE,
        local_directions.PAGE,
        three_d.ELLIPSOID,
        variogram_map.PAGE,
        variogram_mapping.PAGE,
        cross_validation.PAGE,
        approaches.PAGE,
        choice.PAGE,
        joint_methods.COMPARED,
        compared.PAGE,
        proportions.PAGE,
        rule.PAGE,
        indicator_kriging.PAGE,
        gibbs.PAGE,
        objects.PAGE,
        objects.CHAIN,
        updating.MAPS,
        updating.WORTH,
        calibration.PAGE,
        probability_fields.PAGE,
        kriging.PAGE,
        joint_methods.COKRIGING,
        estimation.PAGE,
        realizations.PAGE,
        three_d.RESULTS,
        facies_contacts.PAGE,
        summary.PAGE,
        correlation_check.PAGE,
        cross_variograms.PAGE,
        cross_plot_check.PAGE,
        trend_check.PAGE,
        probabilities.PAGE,
        formulas.PAGE,
        rock_volume.PAGE,
        answers.PAGE,
        volumes.PAGE,
        tonnage.PAGE,
        resource.PAGE,
        zones.PAGE,
        sampling.PAGE,
        comparison.PAGE,
        verdict.PAGE,
        methods.SIDE_BY_SIDE,
        methods.CELLS,
    )
}
