"""Directions and lags worked out from the samples."""

import math
from dataclasses import replace

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.space.layout import Layout, local_points, place_order, round_number, significant
from geosimgui.variography.experimental import AXES, Direction, experimental_variograms
from geosimgui.variography.model import rotation_matrix

_LAG_MANTISSAS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8)


def propose_directions(points: np.ndarray, angles: tuple[float, float, float] = (0.0, 0.0, 0.0)) -> list[Direction]:
    """The omnidirectional variogram, then those principal axes of `angles` along which the samples have pairs."""
    layout, local = Layout.of(points), local_points(points)
    axes = layout.axes
    lag, lags = _lags(layout.span / 2, layout.spacing)
    pooled = Direction(azimuth=90.0 if 0 in axes and 1 not in axes else 0.0, lag=lag, lags=lags)
    if axes == (2,):
        pooled = replace(pooled, dip=90.0)
    if layout.layered:
        pooled = replace(pooled, name="Horizontal", dip_tolerance=22.5, vertical_band=_layer_band(layout))
    if len(axes) < 2:
        return [pooled]
    probes = local[place_order(local)][np.random.default_rng(0).permutation(len(local))[:1500]]
    principal = [
        _principal(name, vector, layout, local)
        for name, vector in zip(AXES, rotation_matrix(angles), strict=True)
        if np.linalg.norm(vector[list(axes)]) > 0.9
    ]
    curves = experimental_variograms(probes, np.zeros(len(probes)), principal, Progress(threads=1))
    return [pooled] + [curve.direction for curve in curves if len(curve.pairs) >= 2 and curve.pairs.sum() >= 10]


def _lags(reach: float, spacing: float) -> tuple[float, int]:
    """A lag near the sample spacing that covers `reach` in about 8 to 25 steps."""
    lag = float(np.clip(spacing, reach / 25, reach / 8))
    if lag == spacing and significant(spacing, 3) == significant(spacing, 6):
        lag = significant(spacing, 3)  # regular sampling: each class is centred on its pairs
    elif spacing < lag < 5 * spacing and significant(spacing) == significant(spacing, 6):
        lag = significant(round(lag / spacing) * spacing, 3)
    else:
        lag = round_number(lag, _LAG_MANTISSAS)
    if reach < 4 * spacing:  # a handful of samples: reach them all
        return round_number(max(lag, spacing / 2), _LAG_MANTISSAS), 8
    return lag, math.ceil(reach / lag - 1e-6)


def _layer_band(layout: Layout) -> float:
    return significant(layout.vertical_spacing)


def direction_along(vector: np.ndarray) -> tuple[float, float]:
    """The azimuth, from 0 to 180, and the dip of a unit vector or of its opposite."""
    dip = round(math.degrees(math.asin(np.clip(vector[2], -1, 1))), 6)
    upright = abs(dip) > 89.9
    azimuth = 0.0 if upright else round(math.degrees(math.atan2(vector[0], vector[1])), 6) % 360
    return (azimuth - 180, -dip + 0.0) if azimuth >= 180 else (azimuth, dip)


def _principal(name: str, vector: np.ndarray, layout: Layout, local: np.ndarray) -> Direction:
    azimuth, dip = direction_along(vector)
    if layout.layered and abs(dip) > 45:
        lag, lags = _lags(layout.extent[2] / 2, layout.vertical_spacing)
        # Narrower than the hole spacing, to keep to pairs down a hole; wide in angle, for inclined holes.
        band = significant(layout.spacing / 2)
        return Direction(name, azimuth, dip, 90.0, 45.0, band, band, lag, lags)
    length = min(layout.span, 1.25 * np.ptp(local @ vector)) or layout.span
    lag, lags = _lags(length / 2, layout.spacing)
    band = significant(max(lag * lags / 4, 2 * layout.spacing))
    vertical_band = _layer_band(layout) if layout.layered else band
    return Direction(name, azimuth, dip, 90.0 if abs(dip) > 67.5 else 22.5, 22.5, band, vertical_band, lag, lags)
