"""A variogram model that follows local axes."""

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np
from pydantic import Field

from geosimgui.base.errors import InputError
from geosimgui.variography.covariance import correlation, support
from geosimgui.variography.directed.axes import LocalAxes
from geosimgui.variography.directed.covariance import describe, fill_matrix, pair_covariances
from geosimgui.variography.model import STRUCTURE_TYPES, Structure, VariogramModel, rotation_matrix
from geosimgui.variography.shape_table import TABLE_SIZE, tabulate

# Shares and range factors of the two shapes that stand in for a spherical: they have its slope, and stay within 0.02.
_FOR_SPHERICAL: dict[str, tuple[float, float]] = {"exponential": (0.22, 0.44), "gaussian": (0.78, 0.87)}
_FOR_ZONAL = 100.0  # times the longest finite range
_TABLE_REACH = 16.0


class Turned:
    """What kernels need of a model under its axes. Structures of one ellipsoid share a table, and cost as one."""

    def __init__(self, model: VariogramModel, axes: LocalAxes) -> None:
        self._model, self.axes, self.sill = model, axes, float(model.sill)
        groups: dict[tuple[float, ...], list[Structure]] = {}
        for each in model.structures:
            groups.setdefault((*each.angles, *np.round(np.log(each.ranges) - math.log(each.ranges[0]), 9)), []).append(
                each
            )
        half_axes, tables = [], []
        for group in sorted(groups.values(), key=lambda group: -sum(each.sill for each in group)):
            unit = max(each.ranges[0] * np.clip(support(each, 1e-9) / _TABLE_REACH, 1, 1e3) for each in group)
            half_axes.append(np.linalg.inv(group[0].metric) * unit / group[0].ranges[0])
            tables.append(sum(each.sill * _table(each.type, each.exponent, unit / each.ranges[0]) for each in group))
        self.tables, self._half_axes = np.reshape(tables, (-1, TABLE_SIZE)), np.array(half_axes)
        self.tables[0, 0] += model.nugget
        self.seen = seen_as_round(axes.at(axes.probes)[1], half_axes[0])

    def records(self, points: np.ndarray) -> np.ndarray:
        return describe(*self.axes.at(points), self._half_axes, self.seen)

    def covariances(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        out = np.empty((len(rows), len(columns)))
        fill_matrix(self.tables, self.records(rows), self.records(columns), out)
        return out

    def between(self, points: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """The covariances of (n, 2) pairs of the points."""
        return pair_covariances(self.tables, self.records(points), np.ascontiguousarray(pairs, np.int32))

    def folds(self, samples: np.ndarray) -> list[tuple["Turned", np.ndarray]]:
        """For cross-validation: some rows of the samples at a time, and the model under axes that never saw them."""
        if self.axes.held_out is None:
            return [(self, np.arange(len(samples)))]
        others, numbers = self.axes.held_out[0], self.axes.held_out[1](samples)
        return [(Turned(self._model, axes), np.flatnonzero(numbers == fold)) for fold, axes in enumerate(others)]

    def averaged(self, form: np.ndarray) -> np.ndarray:
        turns = self.axes.reference.T @ self.axes.frames_at(self.axes.probes)
        return (turns.transpose(0, 2, 1) @ form @ turns).mean(axis=0)


def seen_as_round(carriers: np.ndarray, half_axes: np.ndarray) -> np.ndarray:
    """The matrix that makes a ball of a structure's mean ellipsoid in the unfolded ground."""
    own = carriers @ half_axes
    return np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky((own @ own.transpose(0, 2, 1)).mean(axis=0))))


@lru_cache(maxsize=128)
def _table(kind: str, exponent: float, unit: float) -> np.ndarray:
    return tabulate(lambda distances: correlation(STRUCTURE_TYPES.index(kind), unit * distances, exponent))


class DirectedModel(VariogramModel):
    """Its ranges and angles are local ones. Without `axes` the directions were constant, and are in its angles."""

    axes: Any = Field(None, exclude=True, repr=False)

    @property
    def turning(self) -> Turned | None:
        return _turned(self) if self.axes is not None and self.structures else None


@lru_cache(maxsize=16)
def _turned(model: DirectedModel) -> Turned:
    return Turned(model, model.axes)


def turned_of(model: VariogramModel) -> Turned | None:
    """None for a model that is the same everywhere."""
    return model.turning if isinstance(model, DirectedModel) else None


def straight(model: VariogramModel) -> VariogramModel:
    """Its numbers alone."""
    return VariogramModel(nugget=model.nugget, structures=model.structures)


def unseen(model: VariogramModel, samples: np.ndarray) -> VariogramModel:
    """For predicting samples of one fold: under the axes that were found without them."""
    turned = turned_of(model)
    return as_followed(model, turned.axes.without(samples)) if turned else model


def as_followed(model: VariogramModel, axes: LocalAxes | None) -> VariogramModel:
    """From the numbers of a model that `following` gave."""
    if axes is None:
        return model
    return DirectedModel(nugget=model.nugget, structures=model.structures, axes=None if axes.constant else axes)


def following(model: VariogramModel, axes: LocalAxes | None) -> VariogramModel:
    """The model under the axes, if there are any, and unless it follows them already."""
    if axes is None or isinstance(model, DirectedModel):
        return model
    if not axes.constant:
        return as_followed(with_stand_ins(model), axes)
    turn = partial(_turned_angles, axes.reference.T @ axes.frames.values[0])
    return as_followed(
        model.replace(structures=[each.replace(angles=turn(each.angles)) for each in model.structures]), axes
    )


def _turned_angles(turn: np.ndarray, angles: tuple[float, float, float]) -> list[float]:
    major, minor, _ = rotation_matrix(angles) @ turn
    azimuth, dip = math.degrees(math.atan2(*major[:2])), math.degrees(math.atan2(major[2], math.hypot(*major[:2])))
    _, level, upward = rotation_matrix((azimuth, dip, 0.0))
    roll = math.degrees(math.atan2(minor @ upward, minor @ level))
    return [round(each, 9) + 0.0 for each in (azimuth % 360, dip, roll)]


def with_stand_ins(model: VariogramModel) -> VariogramModel:
    """With finite ranges, and shapes that are valid in every dimension: only those stay valid as they turn."""
    structures = []
    for each in model.structures:
        if each.type == "cardinal-sine":
            raise InputError("a cardinal sine is no valid covariance where its axes turn. Choose another shape.")
        ranges = np.array(each.ranges)
        ranges[np.isinf(ranges)] = _FOR_ZONAL * max(filter(math.isfinite, each.ranges))
        parts = _FOR_SPHERICAL if each.type == "spherical" else {each.type: (1.0, 1.0)}
        structures += [
            each.replace(type=kind, sill=share * each.sill, ranges=factor * ranges)
            for kind, (share, factor) in parts.items()
        ]
    return model.replace(structures=structures)
