"""Evaluating a variogram model."""

import math
from functools import lru_cache

import numpy as np

from geosimgui.base.jit import inline, kernel
from geosimgui.variography.matern import matern_reach, matern_table
from geosimgui.variography.model import STRUCTURE_TYPES, Structure, VariogramModel
from geosimgui.variography.shape_table import TABLE_SIZE, look_up

SPHERICAL, EXPONENTIAL, GAUSSIAN, STABLE, HYPERBOLIC, CARDINAL_SINE, MATERN = range(len(STRUCTURE_TYPES))
_TABLE = 12  # where a packed row's table starts
_SINE_RANGE = 2.99146  # where sin(x) / x first falls to 0.05


@inline
def _correlation(kind: int, distance: float, exponent: float) -> float:
    """Correlation at a distance counted in ranges. At 1 the spherical is 0 and the others are about 0.05."""
    if kind == SPHERICAL:
        within = min(distance, 1.0)
        return 1.0 - within * (1.5 - 0.5 * within * within)
    if kind == EXPONENTIAL:
        return math.exp(-3.0 * distance)
    if kind == GAUSSIAN:
        return math.exp(-3.0 * distance * distance)
    if kind == STABLE:
        return math.exp(-3.0 * distance**exponent)
    if kind == HYPERBOLIC:
        return 1.0 / (1.0 + 19.0 * distance)
    return math.sin(_SINE_RANGE * distance) / (_SINE_RANGE * distance) if distance > 0.0 else 1.0


@kernel
def _correlations(kind: int, distances: np.ndarray, exponent: float, tables: np.ndarray) -> np.ndarray:
    out = np.empty(len(distances))
    for i in range(len(distances)):
        distance = np.float64(distances[i])
        out[i] = look_up(tables, 0, 0, distance**2) if kind == MATERN else _correlation(kind, distance, exponent)
    return out


def correlation(kind: int, distances: np.ndarray, exponent: float) -> np.ndarray:
    """Correlations of the structure type `STRUCTURE_TYPES[kind]` at a flat array of distances, counted in ranges."""
    return _correlations(
        kind, distances, exponent, matern_table(exponent)[None] if kind == MATERN else np.empty((1, 0))
    )


@lru_cache(maxsize=64)
def pack(model: VariogramModel) -> np.ndarray:
    """The structures as kernels take them, a row each: kind, sill, exponent and the nine entries of the metric.

    Where one is a Matérn structure, the rows go on with its table.
    """
    rows = [[STRUCTURE_TYPES.index(s.type), s.sill, s.exponent, *s.metric.ravel()] for s in model.structures]
    packed = np.array(rows, dtype=float).reshape(-1, _TABLE)
    if MATERN not in packed[:, 0]:
        return packed
    tables = [matern_table(s.exponent) if s.type == "matern" else np.zeros(TABLE_SIZE) for s in model.structures]
    return np.hstack([packed, tables])


@inline
def _reduced(packed: np.ndarray, s: int, x: float, y: float, z: float) -> tuple[float, float, float]:
    return (
        packed[s, 3] * x + packed[s, 4] * y + packed[s, 5] * z,
        packed[s, 6] * x + packed[s, 7] * y + packed[s, 8] * z,
        packed[s, 9] * x + packed[s, 10] * y + packed[s, 11] * z,
    )


@inline
def structured_covariance(packed: np.ndarray, x: float, y: float, z: float) -> float:
    """The covariance at one separation, without the nugget. For use inside kernels."""
    total = 0.0
    for s in range(len(packed)):
        u, v, w = _reduced(packed, s, x, y, z)
        kind, squared = int(packed[s, 0]), u * u + v * v + w * w
        if kind == MATERN:
            total += packed[s, 1] * look_up(packed, s, _TABLE, squared)
        else:
            total += packed[s, 1] * _correlation(kind, math.sqrt(squared), packed[s, 2])
    return total


@kernel
def fill_covariances(packed: np.ndarray, nugget: float, rows: np.ndarray, columns: np.ndarray, out: np.ndarray) -> None:
    # The columns come as three rows of coordinates, so that the inner loops vectorise.
    xs, ys, zs = columns[0], columns[1], columns[2]
    distances = np.empty(len(xs))
    for i in range(len(rows)):
        x, y, z = rows[i, 0], rows[i, 1], rows[i, 2]
        line = out[i]
        for j in range(len(xs)):
            line[j] = nugget if (xs[j] == x) & (ys[j] == y) & (zs[j] == z) else 0.0
        for s in range(len(packed)):
            kind, sill, exponent = int(packed[s, 0]), packed[s, 1], packed[s, 2]
            for j in range(len(xs)):
                u, v, w = _reduced(packed, s, xs[j] - x, ys[j] - y, zs[j] - z)
                distances[j] = math.sqrt(u * u + v * v + w * w)
            if kind == SPHERICAL:  # a loop of its own, free of calls, which the compiler can vectorise
                for j in range(len(xs)):
                    line[j] += sill * _correlation(SPHERICAL, distances[j], exponent)
            elif kind == MATERN:
                for j in range(len(xs)):
                    line[j] += sill * look_up(packed, s, _TABLE, distances[j] ** 2)
            else:
                for j in range(len(xs)):
                    line[j] += sill * _correlation(kind, distances[j], exponent)


def covariance_matrix(model: VariogramModel, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Covariances between two sets of (n, 3) points. The nugget counts where two points are the very same."""
    return model.turning.covariances(rows, columns) if model.turning else _stationary(model, rows, columns)


def _stationary(model: VariogramModel, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    out = np.empty((len(rows), len(columns)))
    fill_covariances(
        pack(model), model.nugget, np.array(rows, float, order="C"), np.array(columns.T, float, order="C"), out
    )
    return out


def covariance(model: VariogramModel, separations: np.ndarray) -> np.ndarray:
    """Covariances at (..., 3) separations. Under a model that turns they are local ones, in straight ground."""
    return _stationary(model, np.zeros((1, 3)), separations.reshape(-1, 3)).reshape(separations.shape[:-1])


def semivariance(model: VariogramModel, separations: np.ndarray) -> np.ndarray:
    """The model variogram at (..., 3) separations."""
    return model.sill - covariance(model, separations)


def support(structure: Structure, negligible: float) -> float:
    """The distance, in ranges, past which the correlation stays below `negligible`."""
    if structure.type == "spherical":
        return 1.0
    if structure.type == "matern":
        return matern_reach(structure.exponent, negligible)
    power = {"exponential": 1.0, "gaussian": 2.0, "stable": structure.exponent}.get(structure.type)
    return 1.0 / negligible if power is None else (-math.log(negligible) / 3.0) ** (1.0 / max(power, 0.05))
