"""Loops over pairs of samples. Samples are packed in compact tiles, and tiles out of reach are never opened."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from geosimgui.base.jit import inline, kernel
from geosimgui.base.progress import Progress, chunks

TILE = 64
_PAIRS_PER_CHUNK = 20_000_000
_SLACK = 1e-9  # keeps a pair that is exactly on a limit inside it, whatever the rounding


@dataclass(frozen=True, eq=False)
class SampleTiles:
    """Samples as (tiles, 6, TILE): three coordinates, a group and two values. NaN pads the last tile."""

    samples: np.ndarray
    boxes: np.ndarray  # (tiles, 2, 4): lowest and highest coordinates and group
    reach: np.ndarray  # (4,) the largest separation of a pair that can count

    @classmethod
    def of(cls, columns: np.ndarray, reach: np.ndarray, progress: Progress) -> Self:
        """Split (6, n) columns in halves, across the side that is longest for its reach, until each fits a tile."""
        count = columns.shape[1]
        packed = np.full((6, -(-count // TILE) * TILE), np.nan)
        packed[:, :count] = columns
        # The root is a compromise: tiles shaped like the reach skip most pairs, and cubes span fewest lags.
        scale = np.r_[np.maximum(reach[:3], _SLACK * reach.max()) ** -0.5, 1e30]
        pending = [packed[:, :count]]
        while pending:
            part = pending.pop()
            if part.shape[1] > TILE:
                progress.check()
                half = -(-part.shape[1] // (2 * TILE)) * TILE
                part[:] = part[:, np.argpartition(part[(np.ptp(part[:4], axis=1) * scale).argmax()], half)]
                pending += [part[:, :half], part[:, half:]]
        samples = np.ascontiguousarray(packed.reshape(6, -1, TILE).swapaxes(0, 1))
        boxes = np.stack([np.nanmin(samples[:, :4], axis=2), np.nanmax(samples[:, :4], axis=2)], axis=1)
        return cls(samples, boxes, np.r_[reach * (1 + _SLACK), 0.0])

    def parts(self) -> list[slice]:
        """Runs of tiles whose pairs take a few hundredths of a second at most."""
        return chunks(len(self.samples), _PAIRS_PER_CHUNK // (TILE * TILE * len(self.samples)))


@inline
def _apart(boxes: np.ndarray, a: int, b: int, reach: np.ndarray) -> bool:
    apart = False
    for axis in range(4):
        apart |= max(boxes[a, 0, axis] - boxes[b, 1, axis], boxes[b, 0, axis] - boxes[a, 1, axis]) > reach[axis]
    return apart


@inline
def _gaps(boxes: np.ndarray, tile: int, axis: int, coordinate: float) -> tuple[float, float]:
    """The least and greatest distance along an axis from a coordinate to a tile."""
    low, high = boxes[tile, 0, axis] - coordinate, coordinate - boxes[tile, 1, axis]
    return max(low, high, 0.0), -min(low, high)


@kernel
def lag_sums(
    samples: np.ndarray, boxes: np.ndarray, reach: np.ndarray, start: int, stop: int, limits: np.ndarray, lags: int
) -> np.ndarray:
    """(lags + 1, 3) pair counts, sums of distances and sums of products of differences, for a run of tiles.

    Coordinates are along the azimuth, across it, and up. `limits` are the lag, its tolerance, the cosines of the two
    angular tolerances, the two bandwidths, and the sine and cosine of the dip.
    """
    lag, tolerance = limits[0], limits[1] + _SLACK * limits[0]
    azimuth_test, dip_test = limits[2] ** 2 - _SLACK, limits[3] ** 2 - _SLACK
    across_band, vertical_band = limits[4] + _SLACK * lag, limits[5] + _SLACK * lag
    sin_dip, cos_dip = limits[6], limits[7]
    every_direction = max(azimuth_test, dip_test) < 0 and min(across_band, vertical_band) == np.inf
    longest = (lags + 0.5 + _SLACK) * lag
    # Each place in a tile has sums of its own, so the loops need no scattered writes and vectorise.
    sums = np.zeros((lags + 1, 3, TILE))
    work = np.empty((2, TILE))
    for a in range(start, stop):
        for b in range(a, len(samples)):
            if _apart(boxes, a, b, reach):
                continue
            for i in range(TILE):
                x, y, z = samples[a, 0, i], samples[a, 1, i], samples[a, 2, i]
                if math.isnan(x):
                    break
                near_x, far_x = _gaps(boxes, b, 0, x)
                near_y, far_y = _gaps(boxes, b, 1, y)
                near_z, far_z = _gaps(boxes, b, 2, z)
                nearest = math.sqrt(near_x * near_x + near_y * near_y + near_z * near_z)
                if nearest > longest or near_y > reach[1] or near_z > reach[2]:
                    continue
                if far_x * far_x < azimuth_test * (far_x * far_x + near_y * near_y):
                    continue
                group, first, second = samples[a, 3, i], samples[a, 4, i], samples[a, 5, i]
                after = i if a == b else -1
                for j in range(TILE):
                    dx, dy, dz = samples[b, 0, j] - x, samples[b, 1, j] - y, samples[b, 2, j] - z
                    distance = math.sqrt(dx * dx + dy * dy + dz * dz)
                    counts = (distance > 0.0) & (distance <= longest) & (samples[b, 3, j] == group) & (j > after)
                    work[0, j] = distance if counts else -np.inf
                    work[1, j] = (samples[b, 4, j] - first) * (samples[b, 5, j] - second)
                if not every_direction:
                    for j in range(TILE):
                        dx, dy, dz = samples[b, 0, j] - x, samples[b, 1, j] - y, samples[b, 2, j] - z
                        level = dx * dx + dy * dy
                        forward = math.copysign(math.sqrt(level), dx)
                        along = forward * cos_dip + dz * sin_dip
                        counts = (dx * dx >= azimuth_test * level) & (abs(dy) <= across_band)
                        counts &= along * along >= dip_test * (level + dz * dz)
                        counts &= abs(dz * cos_dip - forward * sin_dip) <= vertical_band
                        work[0, j] = work[0, j] if counts else -np.inf
                farthest = math.sqrt(far_x * far_x + far_y * far_y + far_z * far_z)
                lowest = math.ceil(max((nearest - tolerance) / lag - _SLACK, 0.0))
                for k in range(lowest, int(min((farthest + tolerance) / lag + _SLACK, lags)) + 1):
                    centre = k * lag
                    for j in range(TILE):
                        distance, product = work[0, j], work[1, j]
                        counts = abs(distance - centre) <= tolerance
                        sums[k, 0, j] += 1.0 if counts else 0.0
                        sums[k, 1, j] += distance if counts else 0.0
                        sums[k, 2, j] += product if counts else 0.0
    totals = np.zeros((lags + 1, 3))
    for k in range(lags + 1):
        for term in range(3):
            for j in range(TILE):
                totals[k, term] += sums[k, term, j]
    return totals


@kernel
def map_sums(samples: np.ndarray, boxes: np.ndarray, reach: np.ndarray, start: int, stop: int, half: int) -> np.ndarray:
    """(side, side, 2) pair counts and sums of squared differences, each pair one way. Coordinates are in cells."""
    sums = np.zeros((2 * half + 1, 2 * half + 1, 2))
    for a in range(start, stop):
        for b in range(a, len(samples)):
            if _apart(boxes, a, b, reach):
                continue
            for i in range(TILE):
                x, y, z, value = samples[a, 0, i], samples[a, 1, i], samples[a, 2, i], samples[a, 4, i]
                for j in range(i + 1 if a == b else 0, TILE):
                    dx, dy, dz = samples[b, 0, j] - x, samples[b, 1, j] - y, samples[b, 2, j] - z
                    # Rounded away from zero, so that a pair and its reverse fall in opposite cells.
                    column, row = abs(dx) + (0.5 + _SLACK), abs(dy) + (0.5 + _SLACK)
                    if (column < half + 1) & (row < half + 1) & (abs(dz) <= reach[2]):
                        at_row = half + int(math.copysign(row, dy))
                        at_column = half + int(math.copysign(column, dx))
                        sums[at_row, at_column, 0] += 1.0
                        sums[at_row, at_column, 1] += (samples[b, 4, j] - value) ** 2
    return sums
