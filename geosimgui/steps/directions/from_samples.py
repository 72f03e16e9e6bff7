"""Local axes that are found from the samples themselves.

Each sample is kriged from the others under narrow models that point many ways. A place takes the way that does best
in a window around it. The window's shape is the one that best predicts samples which were held out.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import softmax

from geosimgui.base.progress import Progress
from geosimgui.kriging.moving_kriging import MovingKriging
from geosimgui.space.grid import Grid
from geosimgui.space.layout import Layout, significant
from geosimgui.space.polygon import plan_axes
from geosimgui.variography.directed.axes import LocalAxes, is_section, reference_angles
from geosimgui.variography.directed.sources import across_normals, along_strokes, longest, plan_lattice
from geosimgui.variography.directed.unfolding import unfolded
from geosimgui.variography.model import Structure, VariogramModel, rotation_matrix

FEWEST_SAMPLES, FOLDS = 30, 5
_MOST_SAMPLES, _MOST_TESTED, _NEIGHBOURS, _NODES = 20_000, 2000, 16, 40
_WIDTHS = (1.0, 1.5, 2.2, 3.3, 5.0, 8.0)  # times the narrowest, which holds about six samples or holes
_LONG_WINDOWS = ((0.35, 12.0), (0.6, 5.0))  # widths, as shares of the best round one, and lengths in widths
_RATIO, _TAILS = 5.0, 5.0  # of the trial models' ranges; the degrees of freedom of their errors
_SHARPEST = 3.0  # the most that the evidence may vary among the trials, as a standard deviation
_CLEARLY = 1.5  # standard errors by which a richer choice must beat a simpler one


class _Window(NamedTuple):
    width: float
    length: float = 1.0  # times the width
    angle: float = 0.0  # of its length on the map or the section, in radians

    def __str__(self) -> str:
        sides = (significant(2 * self.width * factor) for factor in dict.fromkeys((1.0, self.length)))
        return " by ".join(f"{side:g}" for side in sides)


class _Trials:
    """One family of trial models, and how well each predicts each tested sample: with all, and without each fold."""

    def __init__(
        self,
        tipped: bool,
        grid: Grid,
        points: np.ndarray,
        values: np.ndarray,
        groups: np.ndarray,
        folds: np.ndarray,
        progress: Progress,
    ) -> None:
        """`tipped` ones are discs that dip, and the others are cigars within the map or the section."""
        extent, self._grid, self._tipped = np.ptp(points, axis=0), grid, tipped
        # A thin deposit is seen with its vertical exaggerated, so that slight dips are told apart.
        self._scales = np.array([1, 1, max(extent[:2].max() / 4 / extent[2], 1) if extent[2] else 1])
        places = (points - points[0]) * self._scales
        self.span, turns = Layout.of(points).span, np.arange(0, 180, 15.0)
        long, short = self.span / 2, self.span / 2 / _RATIO
        if tipped:
            rings = ((0.0, 1), (18.0, 6), (36.0, 10), (54.0, 12))
            angles = [(360 * each / count, dip, 0.0) for dip, count in rings for each in range(count)]
        else:
            angles = [
                (reference_angles(grid)[0], each - 90, 0.0) if is_section(grid) else (each, 0.0, 0.0) for each in turns
            ]
        ranges = (long, long, short) if tipped or is_section(grid) else (long, short, long / 2)
        self._vectors = np.array([rotation_matrix(each)[2 if tipped else 0] for each in angles])
        tested = np.sort(np.random.default_rng(0).permutation(len(points))[:_MOST_TESTED])
        self.points, self.folds, self.groups = points[tested], folds[tested], groups[tested]

        def misses(job: tuple[int, tuple[float, float, float]]) -> np.ndarray:
            shape, known = {"type": "exponential", "sill": 0.95, "ranges": ranges, "angles": job[1]}, folds != job[0]
            model = VariogramModel(nugget=0.05, structures=(Structure.parse(shape),))
            apart = groups[known], groups[tested]
            kriging = MovingKriging(
                model, places[known], places[tested], progress, neighbours=_NEIGHBOURS, groups=apart
            )
            errors = kriging.estimate(values[known], progress) - values[tested].T
            return np.array([(errors**2).mean(axis=0), kriging.variance(progress)])

        found = progress.map(
            misses, [(fold, each) for fold in range(FOLDS + 1) for each in angles], "Trying directions"
        )
        squares, variances = np.moveaxis(np.reshape(found, (FOLDS + 1, len(angles), 2, -1)), 2, 0)
        variances *= max((squares / variances).mean(axis=(0, 2)).min(), 1e-9) * (_TAILS - 2) / _TAILS
        self._scores = -(_TAILS + 1) / 2 * np.log1p(squares / variances / _TAILS) - np.log(variances) / 2

    def _best(self, places: np.ndarray, fold: int, window: _Window) -> np.ndarray:
        """The vector at each place, from the samples outside a fold."""
        known = self.folds != fold
        cos, sin, shown = np.cos(window.angle), np.sin(window.angle), plan_axes(self._grid)
        seen = self._scales[shown, None] * [[cos / window.length, -sin], [sin / window.length, cos]] / window.width
        near = 1 / (1 + cdist(places[:, shown] @ seen, self.points[known][:, shown] @ seen, "sqeuclidean") / 6)
        # Each pair of neighbours counts twice. The window's long tails decide where there are no samples.
        evidence = (near * near * near + 1e-4) @ self._scores[fold][:, known].T / 2
        # Strong evidence is weakened, so that the best few trials share a place and its vector lies between theirs.
        shares = softmax(evidence / np.maximum(evidence.std(axis=1, keepdims=True) / _SHARPEST, 1), axis=1)
        return longest(np.einsum("nc,ci,cj->nij", shares, self._vectors, self._vectors, optimize=True))

    def held_out_scores(self, window: _Window) -> np.ndarray:
        scores = np.empty(len(self.points))
        for fold in range(FOLDS):
            own = self.folds == fold
            shares = softmax(40 * (self._best(self.points[own], fold, window) @ self._vectors.T) ** 2, axis=1)
            scores[own] = (shares * self._scores[fold][:, own].T).sum(axis=1)
        return scores

    def axes(self, window: _Window, progress: Progress, fold: int) -> LocalAxes:
        lattice = plan_lattice(self._grid, _NODES if np.isfinite(window.width) else 1)
        vectors = self._best(lattice.points(), fold, window)
        if self._tipped:
            return unfolded(across_normals(self._grid, lattice, vectors * self._scales), progress)
        return unfolded(along_strokes(self._grid, lattice, vectors / self._scales), progress)


def _clearly_better(scores: np.ndarray, others: np.ndarray, groups: np.ndarray) -> bool:
    gains = np.bincount(groups, scores - others)
    return bool(gains.sum() > _CLEARLY * np.sqrt((gains**2).sum()))


def _fold_of(tree: KDTree, folds: np.ndarray, points: np.ndarray) -> np.ndarray:
    return folds[tree.query(points)[1]]


def from_samples(
    grid: Grid, points: np.ndarray, values: np.ndarray, groups: np.ndarray, smoothing: float | None, progress: Progress
) -> LocalAxes:
    """From (n, columns) standardised values. Samples of one group, such as a hole, do not predict each other."""
    random = np.random.default_rng(0)
    folds, kept = (
        random.permutation(groups.max() + 1)[groups] % FOLDS,
        np.sort(random.permutation(len(points))[:_MOST_SAMPLES]),
    )
    families = [
        _Trials(tipped, grid, points[kept], values[kept], groups[kept], folds[kept], progress)
        for tipped in ((False, True) if len(grid.axes) == 3 else (False,))
    ]
    narrowest = max(1.6 * Layout.of(families[0].points).spacing, families[0].span / _NODES)
    widths = [smoothing / 2] if smoothing else [significant(2 * each * narrowest) / 2 for each in _WIDTHS]

    def best_of(windows: list[_Window]) -> tuple[_Trials, _Window, np.ndarray]:
        tried = progress.map(
            lambda job: (*job, job[0].held_out_scores(job[1])), [(f, w) for f in families for w in windows]
        )
        return max(tried, key=lambda each: each[2].sum())

    (trials, window, scores), (single, _, plain) = best_of(list(map(_Window, widths))), best_of([_Window(np.inf)])
    if not smoothing:  # a fold keeps its direction along its axis, so a long window may see more and blur less
        shapes = [(factor * window.width, length) for factor, length in _LONG_WINDOWS]
        long = best_of([_Window(*shape, angle) for shape in shapes for angle in np.arange(8) * np.pi / 8])
        if _clearly_better(long[2], scores, trials.groups):
            trials, window, scores = long
    clear = _clearly_better(scores, plain, trials.groups)
    doubt = "Directions that turn predict held-out samples no better than a single one"
    if not (clear or smoothing):
        return replace(single.axes(_Window(np.inf), progress, FOLDS), notes=(f"{doubt}, so that is used.",))
    *others, axes = progress.map(partial(trials.axes, window, progress), range(FOLDS + 1), "Unfolding")
    note = f"The directions were found from the samples, smoothed over {window}, and are taken as certain."
    held_out = tuple(others), partial(_fold_of, KDTree(points), folds)
    return replace(axes, notes=(note, *[f"{doubt}."] * (not clear)), held_out=held_out)
