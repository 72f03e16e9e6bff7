"""Local axes that are found from the samples themselves.

Each sample is kriged from the others under narrow models that point many ways. A place takes the way that does best
in a window around it. The window's width is the one that best predicts samples which were held out.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial import KDTree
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
_RATIO, _TAILS = 5.0, 5.0  # of the trial models' ranges; the degrees of freedom of their errors
_CLEARLY = 1.5  # standard errors by which directions that turn must beat a single one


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

    def _best(self, places: np.ndarray, fold: int, width: float) -> np.ndarray:
        """The vector at each place, from the samples outside a fold."""
        known = self.folds != fold
        seen = np.isin(range(3), plan_axes(self._grid)) * self._scales / width
        squares = sum(((places[:, axis, None] - self.points[known, axis]) * seen[axis]) ** 2 for axis in range(3))
        window = 1 / (1 + squares / 6)
        # Each pair of neighbours counts twice. The window's long tails decide where there are no samples.
        shares = softmax((window * window * window + 1e-4) @ self._scores[fold][:, known].T / 2, axis=1)
        return longest(np.einsum("nc,ci,cj->nij", shares, self._vectors, self._vectors, optimize=True))

    def held_out_scores(self, width: float) -> np.ndarray:
        scores = np.empty(len(self.points))
        for fold in range(FOLDS):
            own = self.folds == fold
            shares = softmax(40 * (self._best(self.points[own], fold, width) @ self._vectors.T) ** 2, axis=1)
            scores[own] = (shares * self._scores[fold][:, own].T).sum(axis=1)
        return scores

    def axes(self, width: float, progress: Progress, fold: int) -> LocalAxes:
        lattice = plan_lattice(self._grid, _NODES if np.isfinite(width) else 1)
        vectors = self._best(lattice.points(), fold, width)
        if self._tipped:
            return unfolded(across_normals(self._grid, lattice, vectors * self._scales), progress)
        return unfolded(along_strokes(self._grid, lattice, vectors / self._scales), progress)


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

    def best_of(widths: list[float]) -> tuple[_Trials, float, np.ndarray]:
        tried = progress.map(
            lambda job: (*job, job[0].held_out_scores(job[1])), [(f, w) for f in families for w in widths]
        )
        return max(tried, key=lambda each: each[2].sum())

    (trials, width, scores), (single, _, plain) = best_of(widths), best_of([np.inf])
    gains = np.bincount(trials.groups, scores - plain)
    clear = gains.sum() > _CLEARLY * np.sqrt((gains**2).sum())
    doubt = "Directions that turn predict held-out samples no better than a single one"
    if not (clear or smoothing):
        return replace(single.axes(np.inf, progress, FOLDS), notes=(f"{doubt}, so that is used.",))
    *others, axes = progress.map(partial(trials.axes, width, progress), range(FOLDS + 1), "Unfolding")
    note = f"The directions were found from the samples, smoothed over {2 * width:g}, and are taken as certain."
    held_out = tuple(others), partial(_fold_of, KDTree(points), folds)
    return replace(axes, notes=(note, *[f"{doubt}."] * (not clear)), held_out=held_out)
