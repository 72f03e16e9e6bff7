"""Looking at the ground from outside, in parallel projection, so that lengths compare across the picture."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field

from geosimgui.base.spec import Spec

_LEAST_ZOOM, _MOST_ZOOM = 0.2, 100.0

_LABEL_ROOM = 50  # pixels beside the box, for its coordinates


class Camera(Spec):
    azimuth: float = 325.0  # of the line of sight, clockwise from north
    tilt: float = Field(default=30.0, ge=-90, le=90)  # downward; 90 gives a plan
    zoom: float = Field(default=1.0, ge=_LEAST_ZOOM, le=_MOST_ZOOM)
    pan: tuple[float, float] = (0.0, 0.0)  # right and down, in heights of the picture

    @property
    def axes(self) -> np.ndarray:
        """Rows: the unit vectors to the right of the picture, down it, and into it.

        >>> Camera(azimuth=0, tilt=90).axes.round() + 0
        array([[ 1.,  0.,  0.],
               [ 0., -1.,  0.],
               [ 0.,  0., -1.]])
        """
        sin_a, sin_t = np.sin(np.radians([self.azimuth, self.tilt]))
        cos_a, cos_t = np.cos(np.radians([self.azimuth, self.tilt]))
        return np.array(
            [[cos_a, -sin_a, 0], [-sin_a * sin_t, -cos_a * sin_t, -cos_t], [sin_a * cos_t, cos_a * cos_t, -sin_t]]
        )

    def turned(self, around: float, over: float) -> Self:
        return self.replace(azimuth=(self.azimuth + around) % 360, tilt=min(max(self.tilt + over, -90.0), 90.0))

    def moved(self, right: float, down: float) -> Self:
        return self.replace(pan=(self.pan[0] + right, self.pan[1] + down))

    def zoomed(self, factor: float, about: tuple[float, float] = (0.0, 0.0)) -> Self:
        """`about` stays where it is. It is measured from the picture's centre, like `pan`."""
        zoom = min(max(self.zoom * factor, _LEAST_ZOOM), _MOST_ZOOM)
        return self.replace(zoom=zoom, pan=about + np.subtract(self.pan, about) * zoom / self.zoom)


@dataclass(frozen=True, eq=False)
class Projection:
    """From coordinates to a picture's column, row and depth, all in pixels."""

    matrix: np.ndarray
    centre: np.ndarray  # in the ground
    middle: np.ndarray  # where that lies in the picture

    @classmethod
    def framing(cls, points: np.ndarray, camera: Camera, exaggeration: float, width: float, height: float) -> Self:
        """At a zoom of 1 the points fit from every azimuth, so the picture keeps its size as it turns."""
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        offsets = (points - centre) * (1, 1, exaggeration)
        radius = np.hypot(offsets[:, 0], offsets[:, 1]).max()
        rise = np.abs(offsets[:, 2]).max()
        tilt = math.radians(camera.tilt)
        upright = radius * abs(math.sin(tilt)) + rise * math.cos(tilt)
        half_width = min(0.43 * width, max(0.5 * width - _LABEL_ROOM, 0.3 * width))
        scale = camera.zoom * min(half_width / radius, 0.46 * height / upright)
        middle = np.array([width / 2 + camera.pan[0] * height, height / 2 + camera.pan[1] * height, 0])
        return cls(scale * camera.axes * (1, 1, exaggeration), centre, middle)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return (points - self.centre) @ self.matrix.T + self.middle

    def enlarged(self, factor: float) -> Self:
        return type(self)(self.matrix * factor, self.centre, self.middle * factor)
