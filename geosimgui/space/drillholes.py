"""Drillhole geometry: desurveying and compositing."""

import numpy as np


def desurvey(stations: np.ndarray, azimuths: np.ndarray, dips: np.ndarray, depths: np.ndarray) -> np.ndarray:
    """Offsets from the collar by minimum curvature: a circular arc between stations, and straight beyond them.

    `stations` are rising depths, and `dips` are positive down.

    >>> desurvey(np.array([0.0]), np.array([90.0]), np.array([30.0]), np.array([10.0])).round(2)
    array([[ 8.66,  0.  , -5.  ]])
    """
    azimuths, dips = np.radians(azimuths), np.radians(dips)
    tangents = np.column_stack([np.sin(azimuths) * np.cos(dips), np.cos(azimuths) * np.cos(dips), -np.sin(dips)])
    stations = np.r_[min(0.0, stations[0], depths.min()) - 1, stations, max(stations[-1], depths.max()) + 1]
    tangents, lengths = tangents[[0, *range(len(tangents)), -1]], np.diff(stations)
    cosines = (tangents[:-1] * tangents[1:]).sum(axis=1)
    aside = tangents[1:] - cosines[:, None] * tangents[:-1]
    sines = np.linalg.norm(aside, axis=1)
    normals = aside / np.maximum(sines, 1e-300)[:, None]
    curvatures = np.arctan2(sines, cosines) / lengths

    def along(leg: np.ndarray, distance: np.ndarray) -> np.ndarray:
        turn = curvatures[leg] * distance
        forward = distance * np.sinc(turn / np.pi)
        sideways = distance * turn / 2 * np.sinc(turn / (2 * np.pi)) ** 2
        return forward[:, None] * tangents[leg] + sideways[:, None] * normals[leg]

    starts = np.vstack([np.zeros(3), np.cumsum(along(np.arange(len(lengths)), lengths), axis=0)])
    wanted = np.r_[0.0, depths]
    legs = np.asarray(np.searchsorted(stations, wanted, side="right")) - 1
    places = starts[legs] + along(legs, wanted - stations[legs])
    return places[1:] - places[0]


class Composites:
    """Pieces of one length, counted from each collar. A piece has a value if at least half of it was measured."""

    def __init__(self, holes: np.ndarray, tops: np.ndarray, bottoms: np.ndarray, length: float) -> None:
        first = np.floor(tops / length + 1e-9).astype(np.int64)
        counts = np.maximum(np.ceil(bottoms / length - 1e-9).astype(np.int64) - first, 1)
        self._rows = rows = np.repeat(np.arange(len(tops)), counts)
        pieces = first[rows] + np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
        self._lengths = np.minimum(bottoms[rows], (pieces + 1) * length) - np.maximum(tops[rows], pieces * length)
        span = int(np.ptp(pieces)) + 1
        keys, self._piece = np.unique(holes[rows] * span + pieces - pieces.min(), return_inverse=True)
        self.holes = keys // span
        self.tops = (keys % span + pieces.min()) * length
        self._length = length

    def _total(self, weights: np.ndarray) -> np.ndarray:
        return np.bincount(self._piece, self._lengths * weights[self._rows])

    def _enough(self, values: np.ndarray) -> np.ndarray:
        measured = self._total(np.isfinite(values))
        return np.where(measured >= self._length / 2 * (1 - 1e-9), measured, np.nan)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return self._total(np.nan_to_num(values)) / self._enough(values)

    def commonest(self, values: np.ndarray) -> np.ndarray:
        """The code that takes up most of each piece."""
        out, known = np.full(len(self.tops), np.nan), np.isfinite(values[self._rows])
        codes, which = np.unique(values[self._rows][known], return_inverse=True)
        pairs, pair = np.unique(self._piece[known] * len(codes) + which, return_inverse=True)
        pieces, code = np.divmod(pairs, max(len(codes), 1))
        order = np.lexsort((code, -np.bincount(pair, self._lengths[known]), pieces))  # the lowest code wins a tie
        winners = order[np.unique(pieces[order], return_index=True)[1]]
        out[pieces[winners]] = codes[code[winners]]
        return np.where(np.isnan(self._enough(values)), np.nan, out)


def hole_traces(points: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """(n, 2, 3) segments that join each hole's samples, in their order along the axis that it spans most.

    >>> hole_traces(np.array([[0, 0, 9], [5, 5, 5], [0, 1, 1], [0, 0, 4]]), np.array([7, 8, 7, 7]))[:, :, 2]
    array([[1, 4],
           [4, 9]])
    """
    names, which = np.unique(holes, return_inverse=True)
    lowest = np.full((len(names), 3), np.inf)
    highest = np.full((len(names), 3), -np.inf)
    np.minimum.at(lowest, which, points)
    np.maximum.at(highest, which, points)
    along = points[np.arange(len(points)), (highest - lowest).argmax(axis=1)[which]]
    order = np.lexsort((along, which))
    joined = holes[order[1:]] == holes[order[:-1]]
    return np.stack([points[order[:-1]], points[order[1:]]], axis=1)[joined]
