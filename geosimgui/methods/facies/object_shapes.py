"""The objects of a Boolean model: what the user says of them, and a large fixed draw from that."""

import threading
from typing import Any, Literal, Self, get_args

import numpy as np
from pydantic import model_validator
from scipy.special import ndtr, ndtri

from geosimgui.base.errors import InputError
from geosimgui.base.spec import Spec, setting
from geosimgui.methods.facies.polygons import typical_polygons
from geosimgui.space.grid import Grid
from geosimgui.space.layout import significant

Shape = Literal["disk", "ellipse", "box", "segment", "polygon", "channel", "poisson-polygon", "voronoi-polygon"]
DISK, ELLIPSE, BOX, SEGMENT, POLYGON, CHANNEL = range(6)
CELLS = get_args(Shape)[6:]  # of tessellations. The kernels take them as polygons.
SIDES = 7  # of a polygon
# The columns of an object's row. Half-sizes are along it, across it and upwards; reaches along the grid's axes.
REACH, HALF, TURN, WAVE, EDGES = 0, 3, 6, 10, 13
_POOL_BITS = 15
_SOBOL_TABLES = threading.Lock()  # SciPy loads them on first use, and gives wrong numbers if two threads do
_OTHER_NAMES = {"sphere": "disk", "ellipsoid": "ellipse"}


class Distribution(Spec):
    distribution: Literal["constant", "uniform", "normal", "lognormal", "exponential"] = setting(
        "constant", title="Distribution", tip="How it varies from object to object."
    )
    mean: float = setting(title="Mean", tip="Its average over the objects, in map units or degrees.")
    spread: float = setting(
        0.0,
        title="Spread",
        tip="The standard deviation. For a uniform distribution, the distance from the mean to either end.",
        when={"distribution": ["uniform", "normal", "lognormal"]},
        ge=0,
    )

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, given: Any) -> Any:
        return {"mean": given} if isinstance(given, int | float) else given

    def quantiles(self, probabilities: np.ndarray, positive: bool) -> np.ndarray:
        """A normal size is cut off at zero."""
        if self.distribution == "exponential":
            return -self.mean * np.log1p(-probabilities)
        if self.distribution == "constant" or not self.spread:
            return np.full(len(probabilities), self.mean)
        if self.distribution == "uniform":
            return self.mean + self.spread * (2 * probabilities - 1)
        if self.distribution == "lognormal":
            variance = np.log1p((self.spread / (self.mean or 1)) ** 2)
            return self.mean * np.exp(np.sqrt(variance) * ndtri(probabilities) - variance / 2)
        below = ndtr(-self.mean / self.spread) * positive
        return self.mean + self.spread * ndtri(below + (1 - below) * probabilities)


_SIZES = ("radius", "length", "width", "thickness", "amplitude", "wavelength")
_KEYS = {
    "disk": ("radius",),
    "ellipse": ("length", "width", "thickness", "azimuth", "dip"),
    "box": ("length", "width", "thickness", "azimuth", "dip"),
    "segment": ("length", "azimuth", "dip"),
    "polygon": ("radius", "thickness"),
    "channel": ("length", "width", "thickness", "azimuth", "amplitude", "wavelength"),
} | dict.fromkeys(CELLS, ("radius", "thickness"))


class ObjectSettings(Spec):
    """What is left out is worked out from the grid."""

    shape: Shape = setting(
        "disk",
        title="Shape",
        tip="A segment is one cell wide. A channel has a flat top and a rounded base. Poisson polygons are shards "
        "of very uneven size, and Voronoi polygons even blocks; their radius is that of a disk of their mean area.",
        labels={
            "disk": "Disk or sphere",
            "ellipse": "Ellipse or ellipsoid",
            "polygon": "Random polygon",
            "poisson-polygon": "Poisson polygon",
            "voronoi-polygon": "Voronoi polygon",
        },
    )
    radius: Distribution | None = None
    length: Distribution | None = None
    width: Distribution | None = None
    thickness: Distribution | None = None
    azimuth: Distribution | None = None
    dip: Distribution | None = None
    amplitude: Distribution | None = None
    wavelength: Distribution | None = None

    @model_validator(mode="before")
    @classmethod
    def _other_names(cls, given: Any) -> Any:
        return (
            given | {"shape": _OTHER_NAMES[given["shape"]]}
            if isinstance(given, dict) and given.get("shape") in tuple(_OTHER_NAMES)
            else given
        )

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        for key, value in self:
            if isinstance(value, Distribution) and key not in _KEYS[self.shape]:
                raise InputError(f"a {self.shape} has none. It takes: {', '.join(_KEYS[self.shape])}.", key)
            if key in _SIZES and value and value.mean <= 0 and (key, value.mean) != ("amplitude", 0):
                raise InputError("must be above zero.", f"{key}.mean")
            if key in _SIZES and value and value.distribution == "uniform" and value.spread > value.mean:
                raise InputError("is more than the mean, which would make sizes negative.", f"{key}.spread")
        return self

    def completed(self, grid: Grid) -> dict[str, Distribution]:
        """Every distribution that matters on this grid."""
        extents = [grid.count[axis] * grid.size[axis] for axis in grid.axes or (0,)]
        side, long = max(extents[:2]), self.shape == "channel"
        means = {
            "radius": side / 20,
            "length": side * (1.5 if long else 0.25),
            "width": side / 14,
            "thickness": extents[-1] / 8,
        }
        means |= {"amplitude": side / 20, "wavelength": side / 2}
        usual = {
            key: Distribution(
                distribution="exponential" if key == "radius" else "lognormal",
                mean=significant(mean),
                spread=0.0 if key == "radius" else significant(mean / 3),
            )
            for key, mean in means.items()
        }
        if self.shape in CELLS:  # their sizes vary by themselves
            usual["radius"] = Distribution(mean=usual["radius"].mean)
        usual |= {"azimuth": Distribution(distribution="normal", mean=0.0, spread=15.0), "dip": Distribution(mean=0.0)}
        idle = {3: (), 2: ("thickness", "dip")}.get(len(grid.axes), ("thickness", "dip", "azimuth", "width"))
        return {key: getattr(self, key) or usual[key] for key in _KEYS[self.shape] if key not in idle}


def object_pool(settings: ObjectSettings, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Rows of objects that cover their distributions evenly, and three spare uniform numbers for each.

    Drawing from a pool lets objects be picked in proportion to their size, as those that hit a field or a point are.
    """
    from scipy.stats import qmc

    given = settings.completed(grid)
    with _SOBOL_TABLES:
        sobol = qmc.Sobol(len(given) + 4 + 2 * SIDES * (settings.shape == "polygon"), seed=0)
    uniforms = iter(sobol.random_base2(_POOL_BITS).T.clip(1e-9))
    drawn = {key: each.quantiles(next(uniforms), key in _SIZES) for key, each in given.items()}
    spare = np.column_stack([next(uniforms) for _ in range(3)])
    phase = 2 * np.pi * next(uniforms)
    cell, ones = np.take(grid.size, [*grid.axes, 0, 0, 0][:3]), np.ones(len(phase))
    if "radius" in drawn:
        half = [drawn["radius"]] * 2 + [
            drawn["radius"] if settings.shape == "disk" else drawn.get("thickness", ones) / 2
        ]
    else:
        half = [
            drawn["length"] / 2,
            drawn.get("width", ones * cell[:2].max()) / 2,
            drawn.get("thickness", ones * cell[2]) / 2,
        ]
    turn = drawn.get("azimuth", 90 * ones * (len(grid.axes) < 2)) - grid.rotation * (grid.axes[:2] == (0, 1))
    angles = np.radians([turn, drawn.get("dip", 0 * ones)])
    (sin, sin_dip), (cos, cos_dip) = np.sin(angles), np.cos(angles)
    wave = [drawn.get("amplitude", 0 * ones), 2 * np.pi / drawn.get("wavelength", ones), phase]
    # The box round the object in its own frame, and then the box round that along the grid's axes.
    own = np.array(half) * {"polygon": [[1.35], [1.35], [1]], "channel": [[1], [1], [2]]}.get(settings.shape, 1)
    own[1] += wave[0]
    frame = np.abs(
        [[sin * cos_dip, cos, sin * sin_dip], [cos * cos_dip, sin, cos * sin_dip], [sin_dip, 0 * ones, cos_dip]]
    )
    reach = (frame * own).sum(axis=1) * (np.arange(3) < len(grid.axes))[:, None]
    edges = []
    for side in range(SIDES * (settings.shape == "polygon")):
        normal = phase + 2 * np.pi * (side + 0.6 * next(uniforms)) / SIDES
        edges += [np.cos(normal), np.sin(normal), half[0] * (0.6 + 0.4 * next(uniforms))]
    if settings.shape in CELLS:
        cells = typical_polygons(settings.shape == "voronoi-polygon", len(phase))
        reach[:2] = cells.reach.T * half[0] * (reach[:2] > 0)
        edges = [(cells.edges * np.column_stack([ones, ones, half[0]])[:, None]).reshape(len(phase), -1)]
    return np.column_stack([*reach, *half, sin, cos, sin_dip, cos_dip, *wave, *edges]), spare
