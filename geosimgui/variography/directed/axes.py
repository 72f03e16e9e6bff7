"""The local axes at every place, and the unfolded ground in which covariances are worked out."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geosimgui.base.jit import inline, kernel
from geosimgui.space.grid import Grid
from geosimgui.variography.model import rotation_matrix

Angles = tuple[float, float, float]
_STRIDES = 4  # of a walk along an axis


class Nodes(NamedTuple):
    """(nodes, rows, 3) values at the centres of a grid's cells. They hold all along an axis that has one cell."""

    origin: np.ndarray
    steps: np.ndarray
    counts: np.ndarray
    values: np.ndarray

    @classmethod
    def on(cls, grid: Grid, values: np.ndarray) -> "Nodes":
        return cls(np.array(grid.origin, float), grid.steps, np.array(grid.count), np.ascontiguousarray(values, float))


def reference_angles(grid: Grid) -> Angles:
    """Those of a model that follows the directions: north on a map and in 3-D, and level within a section."""
    return (90.0 * (0 in grid.axes) + grid.rotation if is_section(grid) else 0.0, 0.0, 0.0)


def is_section(grid: Grid) -> bool:
    return len(grid.axes) == 2 and 2 in grid.axes


@dataclass(frozen=True, eq=False)
class LocalAxes:
    """A *local* lag is one as it would be if the axes were everywhere those of `reference_angles`."""

    grid: Grid
    frames: Nodes  # rows: the major, minor and third axes
    unfolding: Nodes  # rows: the three of its Jacobian, and then the place
    gives_major: bool = True  # or else only the plane of the layers
    notes: tuple[str, ...] = ()
    # Axes that were found from samples: the same without each fold of them, and which fold (n, 3) samples are in.
    held_out: tuple[tuple["LocalAxes", ...], Callable[[np.ndarray], np.ndarray]] | None = None

    @classmethod
    def as_they_lie(cls, grid: Grid, frames: Nodes) -> "LocalAxes":
        """With nothing unfolded."""
        return cls(grid, frames, Nodes.on(grid.replace(count=(1, 1, 1)), np.eye(4, 3)[None]))

    @cached_property
    def reference(self) -> np.ndarray:
        return rotation_matrix(reference_angles(self.grid))

    @cached_property
    def constant(self) -> bool:
        frames = self.frames.values
        return bool(np.abs(frames - np.sign((frames * frames[0]).sum(axis=2, keepdims=True)) * frames[0]).max() < 1e-7)

    @cached_property
    def probes(self) -> np.ndarray:
        """Places spread evenly over the grid."""
        shares = np.arange(1, 257)[:, None] * np.array([0.8191725134, 0.6710436067, 0.5497004779]) % 1
        return self.grid.position(shares * np.subtract(self.grid.count, 1))

    def without(self, samples: np.ndarray) -> "LocalAxes":
        """Those that never saw some (n, 3) samples of one fold."""
        return self.held_out[0][self.held_out[1](samples[:1])[0]] if self.held_out else self

    def at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The unfolded places of (n, 3) points, and the (n, 3, 3) matrices that turn local lags into unfolded ones."""
        places, carriers, _ = self._located(points)
        return places, carriers

    def frames_at(self, points: np.ndarray) -> np.ndarray:
        return self._located(points)[2]

    def _located(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return _locate(self.frames, self.unfolding, self.reference, np.array(points, float, order="C"))

    def walk(self, points: np.ndarray, local: np.ndarray) -> np.ndarray:
        """Where (n, 3) points end up when they go a local lag, turning with the axes on the way."""
        stride, last = self.reference @ local / _STRIDES, self.frames_at(points)
        for _ in range(_STRIDES):
            frames = self.frames_at(points + np.einsum("i,nij->nj", stride / 2, last))
            last = frames * np.copysign(1.0, np.einsum("nij,nij->ni", frames, last))[:, :, None]
            points = points + np.einsum("i,nij->nj", stride, last)
        return points

    def lags(self, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The local lags between pairs of the points: the mean of what each end makes of it, at their mean length."""
        places, carriers = self.at(points)
        return _lags(places, self.reference @ np.linalg.inv(carriers), first, second) @ self.reference


@inline
def _index(nodes: Nodes, axis: int, x: float, y: float, z: float) -> tuple[int, float, float]:
    """Along an axis: the node before a place, its share of the way to the next, and how far it is past the nodes."""
    a, b, c = nodes.steps[axis, 0], nodes.steps[axis, 1], nodes.steps[axis, 2]
    exact = ((x - nodes.origin[0]) * a + (y - nodes.origin[1]) * b + (z - nodes.origin[2]) * c) / (
        a * a + b * b + c * c
    )
    within = min(max(exact, 0.0), nodes.counts[axis] - 1.0)
    before = int(within + 1e-6)
    return before, within - before if within - before > 1e-6 else 0.0, exact - within


@kernel
def _locate(
    frames: Nodes, unfolding: Nodes, reference: np.ndarray, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    count = len(points)
    places, carriers, found = np.empty((count, 3)), np.empty((count, 3, 3)), np.zeros((count, 3, 3))
    warp, turned = np.empty((4, 3)), np.empty((3, 3))
    axes, warps, steps = frames.values, unfolding.values, unfolding.steps
    for n in range(count):
        x, y, z = points[n, 0], points[n, 1], points[n, 2]
        (i, u, _), (j, v, _), (k, w, _) = (
            _index(frames, 0, x, y, z),
            _index(frames, 1, x, y, z),
            _index(frames, 2, x, y, z),
        )
        nx, ny = frames.counts[0], frames.counts[1]
        nearest = i + (u > 0.5) + nx * (j + (v > 0.5) + ny * (k + (w > 0.5)))
        for c in range(1 + (w > 0)):
            for b in range(1 + (v > 0)):
                for a in range(1 + (u > 0)):
                    node = i + a + nx * (j + b + ny * (k + c))
                    share = (u if a else 1 - u) * (v if b else 1 - v) * (w if c else 1 - w)
                    for row in range(3):  # an axis and its opposite are the same, and one at right angles has no say
                        agreement = 0.0
                        for column in range(3):
                            agreement += axes[node, row, column] * axes[nearest, row, column]
                        for column in range(3):
                            found[n, row, column] += share * agreement * axes[node, row, column]
        for row in range(3):
            scale = 1 / math.sqrt(found[n, row, 0] ** 2 + found[n, row, 1] ** 2 + found[n, row, 2] ** 2)
            for column in range(3):
                found[n, row, column] *= scale

        (i, u, past_x), (j, v, past_y), (k, w, past_z) = (
            _index(unfolding, 0, x, y, z),
            _index(unfolding, 1, x, y, z),
            _index(unfolding, 2, x, y, z),
        )
        nx, ny = unfolding.counts[0], unfolding.counts[1]
        for row in range(4):
            for column in range(3):
                warp[row, column] = 0.0
        for c in range(1 + (w > 0)):
            for b in range(1 + (v > 0)):
                for a in range(1 + (u > 0)):
                    node = i + a + nx * (j + b + ny * (k + c))
                    share = (u if a else 1 - u) * (v if b else 1 - v) * (w if c else 1 - w)
                    for row in range(4):
                        for column in range(3):
                            warp[row, column] += share * warps[node, row, column]
        for row in range(3):
            place = warp[3, row]
            for c in range(3):
                place += warp[row, c] * (past_x * steps[0, c] + past_y * steps[1, c] + past_z * steps[2, c])
                turned[row, c] = (
                    warp[row, 0] * found[n, c, 0] + warp[row, 1] * found[n, c, 1] + warp[row, 2] * found[n, c, 2]
                )
            places[n, row] = place
            for c in range(3):
                carriers[n, row, c] = (
                    turned[row, 0] * reference[0, c]
                    + turned[row, 1] * reference[1, c]
                    + turned[row, 2] * reference[2, c]
                )
    return places, carriers, found


@kernel
def _lags(places: np.ndarray, gauges: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The rows of a gauge measure an unfolded lag along the three axes."""
    out = np.empty((len(first), 3))
    for pair in range(len(first)):
        i, j = first[pair], second[pair]
        one_square, other_square, square = 0.0, 0.0, 0.0
        for row in range(3):
            one, other, agreement = 0.0, 0.0, 0.0
            for column in range(3):
                one += gauges[i, row, column] * (places[j, column] - places[i, column])
                other += gauges[j, row, column] * (places[j, column] - places[i, column])
                agreement += gauges[i, row, column] * gauges[j, row, column]
            out[pair, row] = one + (other if agreement >= 0 else -other)
            one_square, other_square, square = (
                one_square + one**2,
                other_square + other**2,
                square + out[pair, row] ** 2,
            )
        scale = (math.sqrt(one_square) + math.sqrt(other_square)) / 2 / math.sqrt(max(square, 1e-300))
        for row in range(3):
            out[pair, row] *= scale
    return out
