"""Experimental variograms of a recipe's scores, remembered so that dragging a model does not pair samples again."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.recipe.recipe import Subject
from geosimgui.space.layout import Layout, round_number, significant
from geosimgui.steps.directions.axes import local_axes
from geosimgui.steps.loading import load_samples
from geosimgui.steps.transforms import fitted_transform
from geosimgui.variography.directed.axes import is_section
from geosimgui.variography.experimental import AXES, Direction, Experimental, experimental_variograms
from geosimgui.variography.lag_proposals import propose_directions
from geosimgui.variography.model import rotation_matrix


def _within(direction: Direction, bands: dict[str, float]) -> Direction:
    narrower: dict[str, Any] = {key: min(band, getattr(direction, key)) for key, band in bands.items()}
    return replace(direction, **narrower)


@memoised(32)
def proposed_directions(subject: Subject, angles: tuple[float, float, float], progress: Progress) -> list[Direction]:
    points = load_samples(subject, progress).samples.points
    if len(points) > 1 and (axes := local_axes(subject, progress)):
        points = np.where(np.ptp(points, axis=0) > 0, axes.at(points)[0], 0.0)
        band = significant(Layout.of(points).spacing)  # the usual one would mix several beds
        narrow = {"vertical_band" if is_section(axes.grid) else "horizontal_band": band} if axes.gives_major else {}
        return [_within(each, narrow) if each.name == AXES[0] else each for each in propose_directions(points, angles)]
    if len(points) < 2:  # lags from the grid, for a model to be drawn against
        grid = subject.grid
        spots = np.random.default_rng(0).integers(0, grid.count, (400, 3))
        points = grid.position(spots) if grid.axes else np.eye(3) * round_number(grid.size[0])
    return propose_directions(points, angles)


@memoised(32)
def score_variograms(subject: Subject, directions: tuple[Direction, ...], progress: Progress) -> list[Experimental]:
    points, scores = load_samples(subject, progress).samples.points, fitted_transform(subject, progress).scores
    return experimental_variograms(points, scores, directions, progress, local=local_axes(subject, progress))


@memoised(4)
def down_hole_variogram(subject: Subject, vertical: Direction, progress: Progress) -> Experimental:
    """Pairs within one hole, whatever its direction. It gives the best view of the nugget."""
    loaded = load_samples(subject, progress)
    scores = fitted_transform(subject, progress).scores
    direction = replace(
        vertical, name="Down the holes", dip_tolerance=90.0, horizontal_band=math.inf, vertical_band=math.inf
    )
    return experimental_variograms(loaded.samples.points, scores, [direction], progress, groups=loaded.holes)[0]


def axis_variograms(
    subject: Subject, progress: Progress, angles: tuple[float, float, float] | None = None, local: bool = False
) -> dict[int, Experimental]:
    """The variogram along each of the grid's axes that the samples have pairs on, or else of a model's.

    The recipe's directions count only where these are to be `local` axes.
    """
    grid, subject = subject.grid, subject if local else subject.model_copy(update={"directions": None})
    proposed = proposed_directions(subject, angles or (90.0 + grid.rotation, 0.0, 0.0), progress)
    curves = score_variograms(subject, tuple(proposed[1:] or proposed), progress)
    axes = grid.directions if angles is None else rotation_matrix(angles)
    return {int(np.abs(axes @ curve.direction.vector).argmax()): curve for curve in curves}
