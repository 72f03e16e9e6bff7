"""The contacts of a recipe's samples, and those of realizations at the same spacing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geosimgui.analysis.contacts import REPLICAS, Contacts, Links, beds, cell_pairs
from geosimgui.base.category import Category
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.kriging.conditioning import place_samples
from geosimgui.methods.facies.proportioned import ranks_of
from geosimgui.recipe.recipe import Subject
from geosimgui.space.space import Space
from geosimgui.steps.loading import NO_HOLE, load_samples
from geosimgui.steps.space import space_of

Beds = tuple[np.ndarray, np.ndarray]


class Sampled(NamedTuple):
    """One sample for each cell that has any: cells cannot show a thinner bed."""

    links: Links
    points: np.ndarray
    ranks: np.ndarray
    contacts: Contacts

    @property
    def beds(self) -> Beds:
        return beds(self.ranks[self.links.ends], self.links)


class Drawn(NamedTuple):
    replicas: Contacts  # at the samples' spacing
    beds: Beds
    cells: Contacts  # between cells that share a face


def known_holes(subject: Subject, progress: Progress) -> np.ndarray | None:
    """A sample with no hole's name is in one of its own."""
    if (holes := load_samples(subject, progress).holes) is None:
        return None
    return np.where(holes == NO_HOLE, -1 - np.arange(len(holes)), np.unique(holes, return_inverse=True)[1])


@memoised(4)
def sample_contacts(subject: Subject, categories: tuple[Category, ...], progress: Progress) -> Sampled:
    samples, holes, space = load_samples(subject, progress).samples, known_holes(subject, progress), space_of(subject)
    placed = place_samples(samples.points, space.grid)
    kept = placed.samples[space.rows(placed.cells) >= 0]
    links = Links.of(samples.points[kept], None if holes is None else holes[kept])
    ranks = ranks_of(samples.values[kept], categories)
    return Sampled(links, samples.points[kept], ranks, Contacts.of(ranks[links.ends], links.lengths, len(categories)))


def drawn_contacts(
    values: np.ndarray, space: Space, sampled: Sampled, categories: Sequence[Category], progress: Progress
) -> Drawn:
    """`values` are (realizations, active cells) codes. Where they are few, each is measured in several places."""
    links, rows, faces = sampled.links, space.locate(sampled.points), cell_pairs(space)

    def read(number: int, ends: np.ndarray) -> np.ndarray:
        progress.check()
        found = values[number % len(values)][ends]
        return np.where((ends >= 0) & np.isfinite(found), ranks_of(found, tuple(categories)), -1)

    moved = [read(number, links.moved(rows, space, number)) for number in range(REPLICAS)]
    replicas = Contacts.stacked([Contacts.of(each, links.lengths, len(categories)) for each in moved])
    ranks, thicknesses = map(np.concatenate, zip(*(beds(each, links) for each in moved), strict=True))
    between = [read(number, faces) for number in range(min(len(values), 16))]
    cells = Contacts.of(np.hstack(between), np.ones(faces.shape[1] * len(between)), len(categories))
    return Drawn(replicas, (ranks, thicknesses), cells)
