"""The variogram model: a nugget and nested anisotropic structures, in GSLIB's conventions."""

import math
from typing import Annotated, Literal, Protocol, Self, get_args

import numpy as np
from pydantic import AfterValidator, AllowInfNan, Field, model_validator

from geosimgui.base.errors import InputError
from geosimgui.base.spec import Spec, padded, setting

StructureType = Literal["spherical", "exponential", "gaussian", "stable", "hyperbolic", "cardinal-sine", "matern"]
STRUCTURE_TYPES: tuple[StructureType, ...] = get_args(StructureType)
_EXPONENTS = {"stable": (0.0, 2.0), "matern": (0.2, 10.0)}


def _some_finite(ranges: tuple[float, float, float]) -> tuple[float, float, float]:
    if not any(map(math.isfinite, ranges)):
        raise ValueError("at least one range must be finite.")
    return ranges


Range = Annotated[float, AllowInfNan(), Field(gt=0)]


def rotation_matrix(angles: tuple[float, float, float]) -> np.ndarray:
    """Rows: the major, minor and third axes for an azimuth, a dip (positive up) and a roll, in degrees.

    >>> rotation_matrix((90, 0, 0))[0].round(6)
    array([1., 0., 0.])
    """
    sin_a, sin_d, sin_t = np.sin(np.radians(angles))
    cos_a, cos_d, cos_t = np.cos(np.radians(angles))
    major = np.array([sin_a * cos_d, cos_a * cos_d, sin_d])
    level = np.array([-cos_a, sin_a, 0.0])
    upward = np.array([-sin_a * sin_d, -cos_a * sin_d, cos_d])
    return np.array([major, cos_t * level + sin_t * upward, cos_t * upward - sin_t * level])


class Structure(Spec):
    """One nested structure. An infinite range makes it zonal: constant along that axis."""

    type: StructureType = setting(
        title="Shape",
        tip="How continuity fades with distance. Spherical suits most grades; Gaussian suits very smooth surfaces; "
        "Matérn covers all that lies between.",
        labels={"matern": "Matérn"},
    )
    sill: float = setting(title="Sill", tip="The share of the variance that this structure carries.", gt=0)
    ranges: Annotated[tuple[Range, Range, Range], padded(None), AfterValidator(_some_finite)] = setting(
        title="Ranges",
        tip="Distance at which samples stop resembling each other: along the major, minor and third axes. "
        'Enter "inf" for no change along an axis.',
        unit="length",
        parts=("Major", "Minor", "Third"),
    )
    angles: Annotated[tuple[float, float, float], padded(0)] = setting(
        (0.0, 0.0, 0.0),
        title="Angles",
        tip="Azimuth of the major axis clockwise from north, its dip (positive up), and the roll about it.",
        unit="°",
        parts=("Azimuth", "Dip", "Roll"),
    )
    exponent: float = setting(
        1.5,
        title="Smoothness",
        tip="Of a stable structure: 1 is exponential, 2 is Gaussian. Of a Matérn one: 0.5 is exponential, and 10 "
        "is nearly Gaussian.",
        when={"type": list(_EXPONENTS)},
        gt=0,
    )

    @model_validator(mode="after")
    def _exponent_suits_the_shape(self) -> Self:
        low, high = _EXPONENTS.get(self.type, (0.0, math.inf))
        if not low <= self.exponent <= high:
            raise InputError(
                f"is {self.exponent:g}, and a {self.type} structure needs one from {low:g} to {high:g}.", "exponent"
            )
        return self

    @property
    def shape_name(self) -> str:
        name = "Matérn" if self.type == "matern" else self.type.replace("-", " ").capitalize()
        return f"{name} {self.exponent:g}" if self.type in _EXPONENTS else name

    @property
    def smooth(self) -> bool:
        """Whether it rises so slowly from the origin that kriging may need a nugget."""
        limit = {"gaussian": 0.0, "cardinal-sine": 0.0, "stable": 1.8, "matern": 0.9}.get(self.type, math.inf)
        return self.exponent > limit

    @property
    def metric(self) -> np.ndarray:
        """The matrix that turns a separation into one whose length is 1 at the range."""
        return rotation_matrix(self.angles) / np.array(self.ranges)[:, None]


class Turning(Protocol):
    """What differs where a model's axes turn from place to place."""

    def covariances(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Between two sets of (n, 3) points."""

    def averaged(self, form: np.ndarray) -> np.ndarray:
        """A quadratic form of local lags, as one of the grid's own lags that is right on the whole."""


class VariogramModel(Spec):
    nugget: float = setting(
        0.0, title="Nugget", tip="Variance between samples side by side: assay error and fine-scale change.", ge=0
    )
    structures: tuple[Structure, ...] = ()

    @model_validator(mode="after")
    def _has_variance(self) -> Self:
        if self.sill == 0:
            raise InputError("the model has no variance. Give it a nugget or a structure.", "nugget")
        return self

    @property
    def sill(self) -> float:
        """The total variance, nugget included."""
        return self.nugget + sum(structure.sill for structure in self.structures)

    @property
    def turning(self) -> Turning | None:
        return None

    @property
    def angles(self) -> tuple[float, float, float]:
        """Those of the last structure, which is the longest by custom."""
        return self.structures[-1].angles if self.structures else (0.0, 0.0, 0.0)

    def scaled(self, factor: float) -> Self:
        """The same shape with every variance multiplied by `factor`."""
        structures = [structure.replace(sill=structure.sill * factor) for structure in self.structures]
        return self.replace(nugget=self.nugget * factor, structures=structures)
