"""A recipe's local axes, and its models under them."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from geosimgui.base.errors import Caution, InputError, under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.formats.grids.reading import load_on_grid
from geosimgui.recipe.directions import ANGLES, Directions
from geosimgui.recipe.recipe import Recipe, Subject, VariableSpec
from geosimgui.recipe.site import Site
from geosimgui.space.grid import Grid
from geosimgui.space.space import Space
from geosimgui.steps.directions.from_samples import FEWEST_SAMPLES, FOLDS, from_samples
from geosimgui.steps.layering.zone import layers_of
from geosimgui.steps.loading import NO_HOLE, Loaded, load_samples
from geosimgui.steps.reading.sample_tables import data_table
from geosimgui.steps.reading.surfaces import load_surface, plan_of
from geosimgui.steps.space import space_of
from geosimgui.variography.directed.axes import LocalAxes, is_section, reference_angles
from geosimgui.variography.directed.model import following
from geosimgui.variography.directed.sources import along_contours, along_lines, along_surface, from_angles
from geosimgui.variography.directed.unfolding import unfolded
from geosimgui.variography.model import VariogramModel, rotation_matrix

_LIMITS = {"azimuth": 360.0, "dip": 180.0, "roll": 360.0}  # either way
_ASKEW = 10.0  # degrees
_ROUND = 1.15  # a ratio of ranges


def local_axes(job: Recipe | Subject, progress: Progress) -> LocalAxes | None:
    """None where the recipe has no directions."""
    if (given := job.directions) is None:
        return None
    with under("directions"):
        site = Site.model_construct(**{key: getattr(job, key) for key in Site.model_fields})
        if given.samples is None:
            return _given(given, site, progress)
        facies = (job.subject(0) if isinstance(job, Recipe) else job).facies_column == given.samples
        with under("samples"):
            return _found(given, site, facies, progress)


@memoised(4)
def _given(given: Directions, site: Site, progress: Progress) -> LocalAxes:
    grid, notes = site.grid.flat, list[str]()
    if given.surface:
        with under("surface"):
            surface, said = load_surface(given.surface, grid)
            heights, known = surface.at(plan_of(grid).points())
            if not known.any():
                raise InputError(
                    "it has no elevation anywhere on the grid. Check that both lie in the same place.", "file"
                )
            notes += said
            if not known.all():
                notes.append(
                    f"The surface is carried on level over the {1 - known.mean():.0%} of the grid that it misses."
                )
            if 2 in grid.axes:
                return replace(along_surface(grid, heights, given.smoothing), notes=tuple(notes))
            axes = along_contours(grid, heights, given.smoothing)
    elif given.lines:
        axes = along_lines(grid, given.lines)
    else:
        axes = from_angles(grid, *(_angles(given, key, space_of(site), notes) for key in ANGLES))
    return replace(unfolded(axes, progress), notes=tuple(notes))


def _angles(given: Directions, key: str, space: Space, notes: list[str]) -> np.ndarray | None:
    if (source := getattr(given, key)) is None:
        return None
    with under(key):
        values, said = load_on_grid(source, space.grid, layers_of(space.grid), False)  # 1° and 179° have no mean
        if np.isnan(values := space.take(values)).all():
            raise InputError(f"{source.name} has no value anywhere in the domain. Choose another file.", "file")
        if (largest := np.nanmax(np.abs(values))) > _LIMITS[key]:
            worst = values[np.nanargmax(np.abs(values))]
            raise InputError(
                f"{source.name} holds {worst:g}, which is no {key} in degrees. Choose another column.", "file"
            )
    notes += said
    if np.isnan(values).any():
        notes.append(f"Cells without {'an' if key == 'azimuth' else 'a'} {key} take the nearest one's.")
    if key == "azimuth" and 0 < largest <= 2 * np.pi:
        notes.append(
            Caution(f"No azimuth in {source.name} passes {largest:.2g}. They are read as degrees, not radians.")
        )
    return space.filled(values)


@memoised(4)
def _found(given: Directions, site: Site, facies: bool, progress: Progress) -> LocalAxes:
    assert site.data is not None and given.samples is not None
    facies |= bool(data_table(site.data).column(given.samples, "").labels)
    variable, column = VariableSpec(name=given.samples), given.samples if facies else None
    loaded = load_samples(
        Subject.model_construct(**dict(site), variable=variable, field="", facies_column=column), progress
    )
    samples = loaded.samples
    distinct, ranks, counts = np.unique(samples.values, return_inverse=True, return_counts=True)
    if len(samples) < FEWEST_SAMPLES or len(distinct) < 2:
        raise InputError(
            f"Finding directions takes {FEWEST_SAMPLES} samples or more, not all alike. Draw lines instead."
        )
    values = (
        ranks[:, None] == np.arange(len(distinct))
        if facies
        else ndtri((counts.cumsum() - counts / 2) / len(ranks))[ranks, None]
    )
    groups = left_out_together(loaded, site.grid)
    return from_samples(site.grid.flat, samples.points, values - values.mean(axis=0), groups, given.smoothing, progress)


def left_out_together(loaded: Loaded, grid: Grid) -> np.ndarray:
    """A number for each sample's hole, if there are enough. Down a hole, every direction predicts alike."""
    points, holes = loaded.samples.points, loaded.holes
    places = points[:, :2] if holes is None or (holes == NO_HOLE).any() else holes[:, None]
    by_hole = np.unique(places, axis=0, return_inverse=True)[1].ravel()
    return by_hole if 2 in grid.axes and by_hole.max() >= FOLDS else np.arange(len(points))


def own_folds(subject: Subject, usual: np.ndarray, progress: Progress) -> np.ndarray:
    """The samples' folds for a cross-validation. Directions that were found from samples bring their own."""
    axes = local_axes(subject, progress)
    return axes.held_out[1](load_samples(subject, progress).samples.points) if axes and axes.held_out else usual


def followed(model: VariogramModel, subject: Subject, progress: Progress) -> VariogramModel:
    """A local model as kriging and simulation take it."""
    axes = local_axes(subject, progress)
    with under(f"{subject.field}.variogram"):
        return following(model, axes)


def model_notes(model: VariogramModel, axes: LocalAxes | None) -> tuple[str, ...]:
    """What becomes of a local model under the axes, and where it seems not to be meant for them."""
    if axes is None or not model.structures:
        return ()
    notes, types = [], [each.type for each in model.structures]
    if "spherical" in types and not axes.constant:
        notes.append(
            "A spherical shape is no valid covariance where its axes turn, so an exponential and a Gaussian stand in "
            "for it, within 2 % of its sill."
        )
    if any(np.isinf(each.ranges).any() for each in model.structures) and not axes.constant:
        notes.append("An infinite range cannot turn, so it is taken as 100 times the structure's longest finite one.")
    main = max(model.structures, key=lambda each: each.sill)
    across = 1 if axes.gives_major and not is_section(axes.grid) else 2
    own = np.linalg.norm(axes.reference @ main.metric.T, axis=1)
    inverse = np.sort(np.linalg.svd(main.metric @ axes.grid.directions[list(axes.grid.axes)].T)[1])
    row = 0 if axes.gives_major else 2
    askew = np.abs(rotation_matrix(main.angles) @ axes.reference[row]).max() < np.cos(np.radians(_ASKEW))
    if askew and inverse[-1] > _ROUND * inverse[0]:
        advice = f"To follow them, set its angles to {reference_angles(axes.grid)[0]:g}, 0, 0."
        notes.append(Caution(f"The variogram's angles count from the local directions, and turn it off them. {advice}"))
    elif own[0] > _ROUND * own[across]:
        notes.append(Caution("The variogram is longer across the local directions than along them. Check both."))
    elif _ROUND * own[0] > own[across]:
        notes.append(Caution("The variogram is as long across the local directions as along them, so they do little."))
    return tuple(notes)
