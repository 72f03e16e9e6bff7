"""Facies truths and sampling designs, made without the product."""

import numpy as np
from scipy.spatial import KDTree

from tests.jobs import job

KINDS = ("largest of three", "polygons", "smooth", "rough", "crossing", "one rare")


def smooth(random, shape, ranges, power=2.0, azimuth=0.0):
    """A standard Gaussian field of (z,) y, x cells, with correlation exp(-3 h ** power) and `ranges` along x, y, z."""
    torus = [2 * each for each in shape]
    x, y, *z = np.meshgrid(*(np.fft.fftfreq(each, 1 / each) for each in torus), indexing="ij", sparse=True)[::-1]
    x, y = np.cos(azimuth) * x + np.sin(azimuth) * y, np.cos(azimuth) * y - np.sin(azimuth) * x
    distances = np.sqrt(sum((lag / length) ** 2 for lag, length in zip((x, y, *z), ranges, strict=True)))
    amplitudes = np.sqrt(np.fft.rfftn(np.exp(-3 * distances**power)).real.clip(0))
    field = np.fft.irfftn(amplitudes * np.fft.rfftn(random.standard_normal(torus)), torus, range(len(torus)))
    return field[tuple(map(slice, shape))].ravel()


def mosaic(kind, random, side=80, length=30):
    """Three facies that all touch, on side x side cells."""

    def field(*ranges, **keys):
        return smooth(random, (side, side), ranges or (length, length), **keys)

    if kind == "largest of three":
        return np.argmax([field() for _ in range(3)], axis=0)
    if kind == "polygons":
        seeds = random.uniform(-10, side + 10, (round(4 * (side + 20) ** 2 / length**2), 2))
        return random.integers(0, 3, len(seeds))[KDTree(seeds).query(np.indices((side, side)).reshape(2, -1).T)[1]]
    first, second, level = {
        "smooth": lambda: (field(), field(), -0.43),
        "rough": lambda: (
            field(1.5 * length, 1.5 * length, power=1),
            field(1.5 * length, 1.5 * length, power=1),
            -0.43,
        ),
        "crossing": lambda: (field(2 * length, length / 2, azimuth=0.5), field(length / 1.5, 2 * length), -0.43),
        "one rare": lambda: (field(length / 2, length / 2), field(), -1.6),
    }[kind]()
    return random.permutation(3)[np.where(first < level, 0, 1 + (second > 0))]


def sampled(folder, truth, count, cells, method, name="facies.csv", **keys):
    """A recipe with defaults alone, for some cells of a truth on unit cells."""
    points = np.column_stack(np.unravel_index(cells, count[::-1])[::-1]) + 0.5
    method = method if isinstance(method, dict) else {"name": method}
    return job(folder, points, truth[cells], list(count), name=name, method=method, **keys)


def brier(chances, truth):
    """Of (facies, n) probabilities."""
    return ((chances - (truth == np.arange(len(chances))[:, None])) ** 2).sum(axis=0).mean()


def against_nearest(chances, truth, count, cells):
    """The Brier score at the unsampled cells, over that of the nearest sample's facies."""
    places, rest = np.indices(count[::-1]).reshape(len(count), -1).T, np.setdiff1d(np.arange(len(truth)), cells)
    nearest = truth[cells][KDTree(places[cells]).query(places[rest])[1]]
    return brier(chances[:, rest], truth[rest]) / (2 * np.mean(nearest != truth[rest]))
