"""All that a run's answers rest on: what was chosen, what was guessed, and what the method takes for granted."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from geosimgui.analysis.percentiles import convention
from geosimgui.base.errors import Caution, InputError
from geosimgui.pages.common import figure
from geosimgui.pages.data.domain_figures import air_warnings, even_cells, far_warnings, measure_words
from geosimgui.pages.figures import Listing, Sheet
from geosimgui.pages.report.first_page import answer_bases
from geosimgui.pages.report.settings import cell_text, domain_rows
from geosimgui.pages.report.source import Source
from geosimgui.runs.resource import Estimate
from geosimgui.space.systems import system_title
from geosimgui.steps.domains.domain import domain_notes
from geosimgui.steps.loading import load_samples
from geosimgui.steps.reading.sample_tables import reading_notes
from geosimgui.steps.units import length_unit
from geosimgui.transforms.table import TRANSFORMS

_DOUBTS = {
    "full": "Each realization draws its own variogram and histogram, so the ranges include the doubt in both.",
    "histogram": "Each realization draws its own histogram. The variogram is taken as exact.",
    "none": "The variogram and the histogram are taken as exact, so the true ranges are wider.",
}


def _ground(source: Source) -> Iterator[str]:
    recipe, unit, cells = source.recipe, length_unit(source.recipe), source.run.space.cells
    yield f"Lengths are in {unit}." if unit else "The unit of length is not given."
    yield f"Coordinates are in {system_title(recipe.crs)}." if recipe.crs else ""
    size = f"{cells:,} cells of {cell_text(recipe.grid, unit)}"
    even = even_cells(recipe.grid, source.run.layers, source.run.space.inside())
    size += f", {measure_words(even, recipe.grid, unit)}"
    if recipe.domain.limits_cells:
        yield f"The domain has {size}. Its boundary is taken as exact, and a cell is in or out by its centre."
        yield from domain_notes(recipe)
    else:
        yield f"The whole {'zone' if recipe.layering else 'grid'} counts: {size}."
    for title, text in domain_rows(recipe, unit):
        yield "" if "soft" in title else f"{title}: {text}."
    if recipe.layering and not recipe.layering.simulate_thickness:
        yield "The top and the base are taken as exact, so the volume of rock has no uncertainty."
    if recipe.data and (recipe.domain.limits_cells or recipe.domain.categories):
        yield f"Samples beyond the boundary {'condition cells near them' if recipe.domain.soft else 'play no part'}."
    yield from map(Caution, far_warnings(recipe, "") + (air_warnings(recipe) if recipe.data else ()))
    yield "A cell's value is that of one sample at its centre, not the average of the cell."


def _variable(source: Source, index: int) -> Iterator[str]:
    recipe, subject = source.recipe, source.recipe.subject(index)
    variable, samples = recipe.variable[index], load_samples(subject, source.progress).samples
    if recipe.data and variable.error:
        error = f'that of the column "{variable.error}"' if isinstance(variable.error, str) else f"{variable.error:g}"
        yield f"The {len(samples):,} samples have independent errors, whose standard deviation is {error}."
    elif recipe.data:
        yield f"The {len(samples):,} samples are taken as exact, in place and in value."
    if recipe.data and not np.ptp(samples.weights):
        yield "They stand for the domain with equal weights."
    elif recipe.data:
        moved = f", which move their mean from {figure(samples.values.mean())} to {figure(samples.mean)}"
        yield f"They stand for the domain with declustering weights{moved * (not subject.categorical)}."
    if not subject.categorical:
        kind = TRANSFORMS[subject.transform]
        ground = "the domain" if variable.within is None else "this facies"
        steady = "The histogram follows a trend." if kind.has_trend else f"One histogram holds all over {ground}."
        yield f"Transform: {kind.title}. {steady} The scores are jointly Gaussian, so extremes tend not to connect."
        yield f"No value exceeds the top cut of {variable.top_cut:g}." if variable.top_cut is not None else ""
    if index or recipe.method.uses_variogram:
        given = variable.variogram or (recipe.coregionalised and recipe.at("method.model"))
        yield f"The variogram was {'given' if given else 'fitted automatically'}."
        drawn = source.run.record["variables"].get(variable.label, {}).get("uncertainty", "none")
        yield _DOUBTS[drawn].replace("histogram", "proportions" if subject.categorical else "histogram")


def _tonnes(source: Source, name: str) -> Iterator[str]:
    estimate = Estimate(source.run, source.count, source.recipe, name, source.progress)
    yield estimate.model.rock.basis
    yield "Ore is told from waste without error, at each block's own grade. There is no further dilution or loss."
    yield f"{estimate.classes.rule} The rest of the domain is Inferred."
    yield "The classes know nothing of the quality of the assays, the doubt in the domain, or prospects of mining."
    yield from map(Caution, estimate.doubts)


def _answers(source: Source) -> Iterator[str]:
    yield f"Ranges are those of {source.count:,} equally likely realizations by {source.recipe.method.title}."
    yield convention(source.recipe.low_case)
    for basis, doubts in answer_bases(source):
        yield from (basis, *map(Caution, doubts))
    if source.zoned is not None:
        options = source.context("zones", source.zoned).options
        yield (
            f"Zones are at {options.threshold_of} = {options.threshold:g}. Their confidence of {options.confidence:g} "
            "% holds for each place by itself, not for a whole zone at once."
        )


def assumptions_sheet(source: Source) -> Sheet:
    recipe, said = source.recipe, dict[str, str]()
    topics = [("The files", iter(reading_notes(recipe))), ("The ground", _ground(source))]
    topics += [(each.label, _variable(source, index)) for index, each in enumerate(recipe.variable)]
    topics += [("The run", iter(source.run.record["notes"]))]
    topics += [("The resource", _tonnes(source, name))] if (name := source.estimated) else []
    rows = []
    for topic, texts in [*topics, ("The answers", _answers(source))]:
        with suppress(InputError):  # the first page says what cannot be stated
            for text in filter(None, texts):
                # Only variables repeat each other's words to any purpose.
                if text not in said or (said[text] != topic and not topic.startswith("The ")):
                    first = topic not in said.values()
                    rows.append((topic * first, "⚠ " * isinstance(text, Caution) + text.strip()))
                    said[text] = topic
    return Sheet([[Listing("", ("About", "Assumption"), rows, wrap=True)]])
