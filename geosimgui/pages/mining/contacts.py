"""Data: mean grade against distance from a boundary, to choose between a hard and a soft one."""

from dataclasses import replace

import numpy as np

from geosimgui.analysis.assays import contact_distances
from geosimgui.base.progress import Progress
from geosimgui.pages.common import figure, value_label
from geosimgui.pages.figures import BLUE, FAINT, ORANGE, Chart, Remark, Series, Sheet
from geosimgui.pages.mining.settings import is_mining
from geosimgui.pages.page import Context, Page
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.site import DomainSpec
from geosimgui.steps.domains.domain import in_domain
from geosimgui.steps.layering.zone import true_places
from geosimgui.steps.loading import load_samples
from geosimgui.steps.reading.sample_tables import data_table, table_points

_BINS = 10  # on each side
_FEWEST = 5  # samples in a bin that is drawn


def _build(context: Context, progress: Progress) -> Sheet:
    recipe, label = context.recipe, value_label(context.subject, progress)
    assert recipe.data is not None
    data = recipe.data.model_copy(update={"decluster": None, "weight": None})
    everywhere = recipe.model_copy(update={"domain": DomainSpec(), "data": data}).subject(context.index)
    loaded = load_samples(everywhere, progress)
    samples = loaded.samples
    inside = in_domain(recipe, data_table(data), table_points(data, recipe.grid.origin))[samples.rows]
    if inside.all():
        return Sheet(remarks=[Remark("No sample lies outside the domain, so there is no contact to look at.")])
    points = true_places(recipe.grid, samples.points)
    distances = contact_distances(points, inside, loaded.holes)
    if along_holes := loaded.holes is not None and np.isfinite(distances).any():
        known = np.isfinite(distances)
    else:
        distances, known = contact_distances(points, inside, None), np.ones(len(samples), bool)
    distances, values = distances[known], samples.values[known]
    # A bin is at least as wide as the step from one sample to the next across the contact.
    reach = min(np.quantile(np.abs(distances[side]), 0.5) for side in (distances > 0, distances < 0))
    step = recipe.at("data.drillholes.composite") or 2 * float(np.quantile(np.abs(distances), 0.02))
    width = step * max(round(reach / _BINS / step), 1)
    grades, counts, nearest, usual = [Series("upright", 0, 0, colour=FAINT)], [], [], []
    for sign, name, colour in ((-1, "Outside", ORANGE), (1, "Inside", BLUE)):
        own = (sign * distances > 0) & (sign * distances < _BINS * width)
        bins = (sign * distances[own] / width).astype(int)
        count = np.bincount(bins, minlength=_BINS)
        means = np.bincount(bins, values[own], _BINS) / np.where(count >= _FEWEST, count, np.nan)
        middles, drawn = sign * width * (np.arange(_BINS) + 0.5), np.isfinite(means)
        if not drawn.any():
            return Sheet(remarks=[Remark("Too few samples lie near the boundary for a contact plot.")])
        grades += [Series("line", middles[drawn], means[drawn], name, colour)]
        grades += [replace(grades[-1], kind="dots", name="")]
        counts.append(Series("bars", (sign * width * np.arange(_BINS + 1))[::sign], count[::sign], colour=colour))
        nearest.append(figure(means[drawn][0], 3))
        usual.append(figure(samples.values[inside == (sign > 0)].mean(), 3))
    axis, limits = f"Distance into the domain{', along the holes' * bool(along_holes)}", (-_BINS * width, _BINS * width)
    text = (
        f"Next to the boundary the mean is {nearest[1]} inside and {nearest[0]} outside; over all samples, {usual[1]} "
        f"and {usual[0]}. A step at the boundary calls for a hard one, and a gradual change for a soft one."
    )
    return Sheet(
        [
            [Chart("Contact plot", axis, f"Mean of {label}", grades, limits, lengths="x")],
            [Chart("Samples in each class", axis, "Samples", counts, limits, lengths="x")],
        ],
        [Remark(text)],
        heights=(2, 1),
    )


def _has_contact(recipe: Recipe) -> bool:
    domain = recipe.domain
    bounded = any((domain.categories, domain.solid, domain.outline, domain.polygon, domain.mask, domain.above))
    return recipe.data is not None and is_mining(recipe) and bounded


PAGE = Page(
    "contacts",
    "Data",
    "Contact",
    _build,
    lambda context: [context.section("Boundary", "domain", "soft")],
    applies=_has_contact,
)
