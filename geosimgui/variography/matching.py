"""The coregionalisation that has given correlations, and direct variograms as near as can be to given ones."""

import math
from collections.abc import Sequence

import numpy as np

from geosimgui.base.correlation_matrix import shrunk, smallest_eigenvalue
from geosimgui.variography.coregionalisation import Coregionalisation, matrix_root, unit_models
from geosimgui.variography.covariance import semivariance
from geosimgui.variography.model import Structure, VariogramModel, rotation_matrix

_STEPS = (0.003, 0.03, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.5)  # in ranges
_MARGIN = 0.05  # the smallest eigenvalue of a structure's correlations, where no samples speak for a smaller one
_FAINT = 0.02  # of the sill
_INERTIA, _PENALTY, _TURNS = 1e-4, 0.02, 600


def probe_lags(shapes: Sequence[Structure], axes: Sequence[int]) -> np.ndarray:
    """(n, 3) separations that tell the shapes apart, within the `axes` that are in use."""
    within, lags = np.isin(range(3), axes or range(3)), []
    for shape in shapes:
        for vector, length in zip(rotation_matrix(shape.angles) * within, shape.ranges, strict=True):
            if math.isfinite(length) and np.linalg.norm(vector) > 0.3:
                lags += [step * length * vector for step in _STEPS]
    return np.array(lags or [np.ones(3)])


def curves(models: Sequence[VariogramModel], lags: np.ndarray) -> np.ndarray:
    """(models, lags) variograms, as shares of their sills."""
    return np.array([semivariance(model, lags) / model.sill for model in models])


def distinct_shapes(models: Sequence[VariogramModel]) -> list[Structure]:
    return list(dict.fromkeys(each.replace(sill=1.0) for model in models for each in model.structures))


def shares_on(shapes: Sequence[Structure], model: VariogramModel) -> np.ndarray:
    """The shares of the model's sill that its nugget and each of the shapes carry."""
    own = (sum(each.sill for each in model.structures if each.replace(sill=1.0) == shape) for shape in shapes)
    return np.array([model.nugget, *own]) / model.sill


def couplings(sills: np.ndarray, gridded: int) -> np.ndarray:
    """Which sills may differ from zero: no cross sill of a structure that one of the last `gridded` hardly has.

    Cokriging would magnify that faint part of the map to stand for a large part of a variable. It is too ill known.
    """
    own = np.einsum("sii->si", sills)
    strong = (own >= _FAINT * own.sum(axis=0)) | (np.arange(own.shape[1]) < own.shape[1] - gridded)
    return (strong[:, :, None] & strong[:, None]) | np.eye(own.shape[1], dtype=bool)


def from_variograms(models: Sequence[VariogramModel], target: np.ndarray, axes: Sequence[int]) -> Coregionalisation:
    """Variables correlate only through shapes that they share. Where that is too little, their models are bent."""
    shapes = sorted(distinct_shapes(models), key=lambda shape: sorted(shape.ranges)[1])
    roots = np.sqrt([shares_on(shapes, model) for model in models]).T
    products = roots[:, :, None] * roots[:, None]
    needed, margin = target / np.maximum(products.sum(axis=0), 1e-9), min(_MARGIN, smallest_eigenvalue(target) / 2)
    if smallest_eigenvalue(needed) >= margin:
        return Coregionalisation.of(shapes, products * needed).scaled(np.array([model.sill for model in models]))
    return matched(shapes, products * shrunk(np.clip(needed, -1, 1)), models, target, axes, margin)


def matched(
    shapes: Sequence[Structure],
    start: np.ndarray,
    models: Sequence[VariogramModel],
    target: np.ndarray,
    axes: Sequence[int],
    margin: float = 0.0,
    gridded: int = 0,
) -> Coregionalisation:
    """Least squares on the direct variograms, with the sills adding up to `target`. Cross sills stay near `start`.

    The problem is convex. Like Goulard and Voltz, it drops negative eigenvalues in turn with fitting; multipliers
    (ADMM) make that converge under the constraint. Matrices are those of variables of unit variance.

    The last `gridded` keep the sills that they start with. They are known at every cell, so no texture that a model
    lends them would be there, and the other variables would lose what they were to get from it.
    """
    lags = probe_lags([*shapes, *distinct_shapes(models)], axes)
    basis, wanted = curves(unit_models(shapes), lags), curves(models, lags)
    weights = 1 / (wanted + 0.25) ** 2 / len(lags)
    count, rows = len(basis), np.arange(len(models))
    systems = np.ones((len(models), count + 1, count + 1))
    systems[:, :-1, :-1] = np.einsum("sl,il,tl->ist", basis, weights, basis) + _PENALTY * np.eye(count)
    systems[:, -1, -1] = 0.0
    inverses, sides = np.linalg.inv(systems), (weights * wanted) @ basis.T
    kept, held = 1 - margin * np.eye(len(models)), rows[len(rows) - gridded :]
    valid, gaps, allowed = start.copy(), np.zeros_like(start), couplings(start, gridded)
    for _ in range(_TURNS):
        aim = valid - gaps
        free = allowed * (_INERTIA * start + _PENALTY * aim) / (_INERTIA + _PENALTY)
        free += allowed * (target - free.sum(axis=0)) / np.maximum(allowed.sum(axis=0), 1)
        side = np.column_stack([sides + _PENALTY * aim[:, rows, rows].T, np.ones(len(rows))])
        free[:, rows, rows] = np.einsum("ist,it->si", inverses, side)[:-1]
        free[:, held, held] = start[:, held, held]
        valid = matrix_root((free + gaps) * kept, 1) / kept
        gaps += free - valid
    exact = matrix_root(target) @ matrix_root(valid.sum(axis=0), -0.5)
    return Coregionalisation.of(shapes, exact @ valid @ exact.T).scaled(np.array([model.sill for model in models]))


def with_correlation(
    model: Coregionalisation, target: np.ndarray, axes: Sequence[int], gridded: int
) -> Coregionalisation:
    """The nearest model whose variables have the `target` correlations."""
    if np.abs(model.correlation - target).max() < 1e-9:
        return model
    start, directs = model.scaled(1 / np.diag(model.total)).sills, [model.direct(row) for row in range(model.size)]
    return matched(model.shapes, start, directs, target, axes, gridded=gridded)


def blended_to(model: Coregionalisation, target: np.ndarray) -> Coregionalisation:
    """With its first variables blended a little, so that they have the `target` correlations. For small changes."""
    own, blend, deviations = slice(len(target)), np.eye(model.size), np.sqrt(np.diag(model.total))
    blend[own, own] = matrix_root(target) @ matrix_root(model.correlation[own, own], -0.5)
    blend *= deviations[:, None] / deviations
    return Coregionalisation.of(model.shapes, blend @ model.sills @ blend.T)


def largest_gap(first: VariogramModel, second: VariogramModel, axes: Sequence[int]) -> float:
    """Between two variograms, as a share of their sills."""
    return float(np.ptp(curves([first, second], probe_lags(distinct_shapes([first, second]), axes)), axis=0).max())
