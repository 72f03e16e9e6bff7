"""The recipe's [method.search] table."""

from typing import Annotated

import numpy as np

from geosimgui.base.spec import Spec, padded, setting
from geosimgui.variography.model import Range, rotation_matrix

_UNLIMITED = (np.inf, np.inf, np.inf)


class SearchLimits(Spec):
    """What a cell's neighbours must keep to. With none set, the variogram alone decides."""

    radii: Annotated[tuple[Range, Range, Range], padded(None)] = setting(
        _UNLIMITED,
        title="Search radii",
        tip="Samples and cells beyond this ellipsoid are not used. Radii shorter than the variogram's ranges cut off "
        "its long-range continuity. “inf” sets no limit.",
        unit="length",
        parts=("Major", "Minor", "Third"),
        advanced=True,
    )
    angles: Annotated[tuple[float, float, float], padded(0)] = setting(
        (0.0, 0.0, 0.0),
        title="Search angles",
        tip="Of the ellipsoid and its octants, as for a variogram.",
        unit="°",
        parts=("Azimuth", "Dip", "Roll"),
        advanced=True,
    )
    per_octant: int | None = setting(
        None,
        title="Samples an octant",
        tip="The most samples that a cell takes from one octant around it; in 2-D, from one quadrant.",
        advanced=True,
        ge=1,
    )
    per_hole: int | None = setting(
        None,
        title="Samples a hole",
        tip="The most samples that a cell takes from one drillhole. It needs the hole column, under Data.",
        advanced=True,
        ge=1,
    )

    @property
    def any(self) -> bool:
        return (self.radii, self.per_octant, self.per_hole) != (_UNLIMITED, None, None)

    @property
    def axes(self) -> np.ndarray:
        return rotation_matrix(self.angles)
