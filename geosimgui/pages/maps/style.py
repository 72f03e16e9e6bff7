"""The style of a study's maps. It is kept among the view settings, under "maps"."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from geosimgui.base.errors import InputError
from geosimgui.base.spec import Spec, setting
from geosimgui.pages.figures import Scale
from geosimgui.space.layout import significant

MOST_CLASSES = 20
_PALETTES = {
    None: "As usual",
    "viridis": "Purple to yellow",
    "magma": "Black to cream",
    "cividis": "Blue to yellow",
    "CET-L17": "White to blue",
    "CET-L18": "Yellow to red",
    "CET-D1": "Blue, white, red",
    "turbo": "Rainbow",
    "CET-L2": "Greys",
}
_STEPS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)


def _typed_limits(text: str) -> tuple[float, ...]:
    """
    >>> _typed_limits("0.5, 1; 2  0.25"), _typed_limits("0,5 1,5")
    ((0.25, 0.5, 1.0, 2.0), (0.5, 1.5))
    """
    limits = set()
    for word in filter(None, re.split(r"[\s;]+|,(?=\s|$)", text)):
        try:
            limit = math.nan if re.search(r"[1-9]\d*,\d{3}$", word) else float(word.replace(",", "."))
        except ValueError:
            limit = math.nan
        if not abs(limit) < 1e30:
            raise InputError(f'"{word}" is not one plain number. Type them as 0.5 2 1000.', "limits")
        limits.add(limit)
    if not 0 < len(limits) < MOST_CLASSES:
        raise InputError(f"Give from 1 to {MOST_CLASSES - 1} limits.", "limits")
    return tuple(sorted(limits))


def _round_classes(low: float, high: float, count: int) -> np.ndarray:
    """The edges of `count` equal classes that reach over a range, at round numbers.

    >>> _round_classes(0.013, 1.24, 5).tolist()
    [0.0, 0.25, 0.5, 0.75, 1.0, 1.25]
    """
    power = math.floor(math.log10((high - low) / count))
    steps = [float(f"{mantissa}e{exponent}") for exponent in (power, power + 1) for mantissa in _STEPS]
    step = next((each for each in steps if (math.floor(low / each) + count + 0.1) * each >= high), steps[-1])
    return step * (math.floor(low / step) + np.arange(count + 1))


class Colouring(Spec):
    """The colours of one quantity, on every map of it."""

    of: str
    palette: Literal["viridis", "magma", "cividis", "CET-L17", "CET-L18", "CET-D1", "turbo", "CET-L2"] | None = setting(
        None, title="Palette", tip="All but the rainbow change evenly to the eye.", labels=_PALETTES
    )
    reverse: bool = setting(False, title="Reversed", tip="Swap the palette's ends.")
    log: bool = setting(False, title="Log scale", tip="For skewed grades. Zero and below take the lowest colour.")
    low: float | None = setting(None, title="From", tip="Lower values take the first colour.", gt=-1e30, lt=1e30)
    high: float | None = setting(None, title="To", tip="Higher values take the last colour.", gt=-1e30, lt=1e30)
    classes: int | None = setting(
        None, title="Classes", tip="So many equal steps of colour. Left empty, it is smooth.", ge=2, le=MOST_CLASSES
    )
    limits: str | None = setting(
        None,
        title="Or classes that start at",
        tip="Your own limits, with spaces between them, such as 100 400 1000. A limit belongs to the class above it.",
    )
    contours: bool = setting(False, title="Contours", tip="At the classes' limits, or else at round values.")
    interval: float | None = setting(
        None, title="Interval", tip="The step from one contour to the next.", when={"contours": [True]}, gt=1e-30
    )

    @model_validator(mode="after")
    def _drawable(self) -> Self:
        for key in ("low", "high") if self.log else ():
            if (limit := getattr(self, key)) is not None and limit < 1e-30:
                raise InputError("A log scale needs a limit above zero. Change it, or leave it empty.", key)
        if self.low is not None and self.high is not None and not _apart(self.low, self.high):
            raise InputError(f"The scale has to rise, but goes from {self.low:g} to {self.high:g}.", "high")
        if self.limits is not None:
            _typed_limits(self.limits)
        return self

    def ends(self, scale: Scale) -> tuple[float, float]:
        """An end that is left empty is the scale's own, unless the other has been put past it."""
        low, high = scale.low, scale.high
        if self.log:
            top = high if high > 0 else 1.0
            low, high = scale.positive or (low if low > 0 else top / 100, top)
        span = high / low if self.log else high - low
        low, high = (own if given is None else given for own, given in ((low, self.low), (high, self.high)))
        if _apart(low, high):
            return low, high
        if self.high is None:
            return low, low * span if self.log else low + max(span, 1e-3 * abs(low))
        return high / span if self.log else high - max(span, 1e-3 * abs(high)), high

    def _breaks(self, low: float, high: float) -> tuple[float, ...]:
        if self.limits is not None or self.classes is None:
            return _typed_limits(self.limits) if self.limits else ()
        edges = (np.geomspace if self.log else np.linspace)(low, high, self.classes + 1)
        if not self.log and self.low is None and self.high is None:
            return tuple(significant(each, 12) for each in _round_classes(low, high, self.classes)[1:-1])
        rooms = np.diff(edges)[:-1] * (0.2 if self.log else 0.01)
        return tuple(
            next(tidy for digits in range(1, 18) if abs((tidy := significant(edge, digits)) - edge) <= room)
            for edge, room in zip(edges[1:-1], rooms, strict=True)
        )

    def applied(self, scale: Scale) -> Scale:
        if scale.categories:
            return scale
        low, high = self.ends(scale)
        return replace(
            scale,
            low=low,
            high=high,
            palette=self.palette or scale.palette,
            reverse=self.reverse,
            log=self.log,
            breaks=self._breaks(low, high),
            contours=(self.interval or 0.0) if self.contours else None,
        )


def _apart(low: float, high: float) -> bool:
    """By more than the values' own precision."""
    return high - low > 1e-6 * max(abs(low), abs(high), 1e-24)


class Overlay(Spec):
    """Lines from a file, such as a lease or roads. They are kept here, so the file may go."""

    name: str
    lines: str  # as WKT
    crs: str | None = None


class MapStyle(Spec):
    scale_bar: bool = setting(False, title="Scale bar", tip="In the unit of the coordinates.")
    north_arrow: bool = setting(False, title="North arrow", tip="On plans. It points along Y, the grid's north.")
    boundary: bool = setting(True, title="The domain's outline", tip="The outline or the polygon that limits it.")
    hole_names: bool = setting(False, title="Hole names", tip="As many as have room. Zoom in for the others.")
    overlays: tuple[Overlay, ...] = ()
    colours: tuple[Colouring, ...] = ()

    @classmethod
    def of(cls, view: Mapping[str, Any]) -> Self:
        try:
            return cls.parse(view["maps"]) if isinstance(view.get("maps"), Mapping) else cls()
        except InputError:  # stored by hand
            return cls()

    def colouring(self, name: str) -> Colouring:
        return next((each for each in self.colours if each.of == name), None) or Colouring(of=name)
