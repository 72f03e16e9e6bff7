"""How well a Gaussian variogram explains which neighbouring samples lie on the same side of a threshold."""

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr

from geosimgui.space.layout import local_points
from geosimgui.variography.covariance import covariance
from geosimgui.variography.model import VariogramModel

_NEIGHBOURS = 4
_MOST_SAMPLES = 3000


def _both_below(first: np.ndarray, second: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """The bivariate normal distribution function, by Sheppard's integral.

    >>> _both_below(np.zeros(1), np.zeros(1), np.array([0.5])).round(6).tolist()
    [0.333333]
    """
    nodes, weights = np.polynomial.legendre.leggauss(20)
    end = np.arcsin(correlation.clip(-1, 1))
    sine = np.sin(end * (nodes[:, None] + 1) / 2)
    heights = np.exp(-(first**2 + second**2 - 2 * first * second * sine) / (2 * (1 - sine**2)))
    return ndtr(first) * ndtr(second) + end * (weights @ heights) / (4 * np.pi)


def pairwise_likelihoods(
    models: list[VariogramModel], points: np.ndarray, below: np.ndarray, levels: np.ndarray
) -> np.ndarray:
    """The logarithm for each model (Heagerty and Lele). `levels` are each sample's own threshold."""
    local, step = local_points(points), -(-len(points) // _MOST_SAMPLES)
    near = KDTree(local).query(local[::step], range(2, min(_NEIGHBOURS + 1, len(points)) + 1))[1]
    pairs = np.column_stack([np.arange(len(points))[::step].repeat(near.shape[1]), near.ravel()])
    first, second = np.unique(np.sort(pairs, axis=1), axis=0).T
    signs = np.where(below, 1.0, -1.0)
    limits, found = signs * levels, []
    for model in models:
        correlation = signs[first] * signs[second] * covariance(model, points[first] - points[second]) / model.sill
        found.append(np.log(_both_below(limits[first], limits[second], correlation).clip(1e-6)).sum())
    return np.array(found)
