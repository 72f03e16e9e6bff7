"""Data: declustering weights."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geosimgui.base.category import Category
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.methods.facies.proportions import sampled_proportions
from geosimgui.pages.common import figure, sample_style
from geosimgui.pages.data.samples import statistics_listing
from geosimgui.pages.figures import (
    BLUE,
    FAINT,
    ORANGE,
    Chart,
    Handle,
    Hint,
    Listing,
    Map,
    Remark,
    Section,
    Series,
    Sheet,
)
from geosimgui.pages.page import Context, Page, has_data
from geosimgui.steps.loading import cell_scan, load_samples


def _proportions(samples: Samples, categories: Sequence[Category]) -> Listing:
    sets = {"As sampled": Samples.of(samples.points, samples.values)}
    sets |= {"Declustered": samples} if np.ptp(samples.weights) else {}
    rows = [[f"{100 * share:.1f}" for share in sampled_proportions(each, categories)] for each in sets.values()]
    return Listing("Proportions (%)", [category.label for category in categories], rows, list(sets))


def _build(context: Context, progress: Progress) -> Sheet:
    data = context.recipe.data
    assert data is not None
    samples = load_samples(context.subject, progress).samples
    scan = cell_scan(context.subject, progress)
    scale, dots = sample_style(context.subject, progress)
    series = [
        Series("line", np.r_[0, scan.sizes], np.r_[scan.naive_mean, scan.means], "Cell declustering", BLUE),
        Series("level", 0, scan.naive_mean, "As sampled", FAINT),
        Series("level", 0, samples.mean, "In use", ORANGE),
    ]
    handle = Handle(
        data.cell_size or scan.size,
        samples.mean,
        lambda x, _: {"data.cell_size": float(f"{np.clip(x, scan.sizes[0], scan.sizes[-1]):.3g}")},
        ORANGE,
        "Drag to choose the cell size",
    )
    handles = [handle] * (data.decluster == "cell")
    label = "Mean facies code" if scale.categories else f"Mean {scale.label}"
    chart = Chart("Mean against cell size", "Cell size", label, series, handles=handles, lengths="x")
    weights = Map(
        "Weights, as the size of the dots", context.recipe.grid, None, scale, replace(dots, sizes=samples.weights)
    )
    prompt = ""
    text = f"Declustering moves the mean from {figure(scan.naive_mean)} to {figure(samples.mean)}."
    if scale.categories:
        text = "Declustering gives crowded samples less say in the proportions."
    if not np.ptp(samples.weights):
        text = "All samples have the same weight. If they cluster in rich or poor ground, decluster them."
        if data.decluster == "cell" and data.cell_size is None:
            text = "The samples are no more crowded than if they lay at random, so all have the same weight."
            prompt = "Enter a cell size to decluster them all the same."
    elif data.weight is not None:
        text += f' The weights are those in "{data.weight}".'
    elif data.decluster == "cell" and data.cell_size is None:
        text += f" The cell, {figure(scan.size)}, is the samples' spacing where they are sparse."
    hints = {"data.cell_size": Hint(scan.size)}
    listing = _proportions(samples, scale.categories) if scale.categories else statistics_listing(samples)
    return Sheet([[weights, chart], [listing]], [Remark(text, prompt=prompt)], hints=hints, heights=(1, 0))


def _sections(context: Context) -> list[Section]:
    return [
        replace(context.section("Declustering", "data", "decluster", "cell_size"), first={"data.weight": None}),
        replace(context.section("Or weights from the file", "data", "weight"), first={"data.decluster": None}),
    ]


PAGE = Page("declustering", "Data", "Declustering", _build, _sections, applies=has_data, shows="both")
