"""The top and the base of a zone, from their files."""

from dataclasses import dataclass

import numpy as np

from geosimgui.base.errors import InputError, under
from geosimgui.base.memo import memoised
from geosimgui.formats.shapes.reading import shape_kinds
from geosimgui.recipe.site import SurfaceSource
from geosimgui.space.grid import Grid
from geosimgui.space.surface import Surface, TriangulatedSurface
from geosimgui.space.tiles import box_around, extent_words
from geosimgui.steps.layering.picks import MOST_PICKS, Picks
from geosimgui.steps.reading.surfaces import load_surface

SIDES = ("base", "top")


@dataclass(frozen=True, eq=False)
class Horizons:
    """Each tuple holds the base and then the top."""

    given: tuple[Surface, ...]
    picks: tuple[Picks | None, ...]  # of one that is kriged
    follower: int | None  # the one whose picks are distances from the other
    notes: tuple[str, ...]

    @property
    def uncertain(self) -> bool:
        return any(each and each.spread for each in self.picks)

    def at(self, points: np.ndarray) -> np.ndarray:
        """(2, n) elevations at (n, 3) finite points."""
        pairs = zip(self.given, self.picks, strict=True)
        return self.joined(np.array([picks.at(points) if picks else given.at(points)[0] for given, picks in pairs]))

    def joined(self, parts: np.ndarray) -> np.ndarray:
        """From what is kriged or simulated, along the first axis, to elevations."""
        if self.follower is not None:
            parts[self.follower] += parts[1 - self.follower]
        return parts

    def known(self, points: np.ndarray) -> np.ndarray:
        """(2, n): whether the points lie within each one's grid, or among its picks."""
        return np.array([given.at(points)[1] for given in self.given])


def _picked(source: SurfaceSource, surface: Surface) -> np.ndarray | None:
    if isinstance(surface, TriangulatedSurface) and "solid" not in shape_kinds(source.file):
        return surface.points if len(surface.points) <= MOST_PICKS else None
    return None


def _check_place(source: SurfaceSource, surface: Surface, plan: Grid) -> None:
    own, box = surface.extent[:, :2], box_around(plan.corners())[:, :2]
    if ((own[0] > box[1]) | (own[1] < box[0])).any():
        spans = [extent_words(box_around(each, (0, 1))) for each in (own, box)]
        raise InputError(
            f"{source.file.name} lies away from the grid. It spans {spans[0]}, and the grid {spans[1]}. Check that "
            "both are in the same coordinates and units.",
            "file",
        )


@memoised(8)
def _kriged(sources: tuple[SurfaceSource, ...], surfaces: tuple[Surface, ...]) -> Horizons:
    """The surface with fewer picks follows the other, if the thickness between them varies less than it does itself.

    Conformable surfaces then keep their shared folds between the wells, and an unconformity keeps its own shape.
    """
    points = [_picked(*each) for each in zip(sources, surfaces, strict=True)]
    picks = [None if each is None else Picks(each, each[:, 2]) for each in points]
    side = int(np.argmin([np.inf if each is None else len(each) for each in points]))
    own, places, other, follower = picks[side], points[side], picks[1 - side], None
    if own is not None and places is not None:
        apart = Picks(places, places[:, 2] - (other.at(places) if other else surfaces[1 - side].at(places)[0]))
        if apart.spread < own.spread:
            picks[side], follower = apart, side
    notes = [
        f"The {SIDES[each]} is kriged from {len(found.points):,} picks"
        + f", as a thickness from the {SIDES[1 - each]}" * (each == follower)
        + "."
        for each in (1, 0)
        if (found := picks[each])
    ]
    return Horizons(surfaces, tuple(picks), follower, tuple(notes))


def load_horizons(base: SurfaceSource, top: SurfaceSource, plan: Grid) -> tuple[Horizons, tuple[str, ...]]:
    """Also the notes on them."""
    surfaces, notes = [], list[str]()
    for side, source in zip(SIDES, (base, top), strict=True):
        with under(f"layering.{side}"):
            surface, own = load_surface(source, plan)
            _check_place(source, surface, plan)
        surfaces.append(surface)
        notes += own
    horizons = _kriged((base, top), tuple(surfaces))
    return horizons, (*dict.fromkeys(notes), *horizons.notes)
