"""Carrying places on the map from a file's coordinate system into the grid's. Heights stay as they are."""

import re
from collections.abc import Sequence

import numpy as np

from geosimgui.base.errors import Caution, InputError
from geosimgui.space.systems import DEGREES, metres_a_unit, system, system_title

_LONGITUDE = re.compile(r"(^|[^a-z])(lon|long|longitude?|lng)(dd|deg\w*)?($|[^a-z])")
_LATITUDE = re.compile(r"(^|[^a-z])(lat|latitude?)(dd|deg\w*)?($|[^a-z])")
_TRUE_TO_SCALE = 0.01
_WIDEST_FOR_UTM = 9  # degrees of longitude


class Projection:
    """Its methods take (n, 2) or (n, 3) points, and give NaN where a place has no image."""

    def __init__(self, source: str, target: str) -> None:
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        self.source, self.target = source, target
        try:
            self._transformer = Transformer.from_crs(system(source), system(target), always_xy=True)
        except ProjError:
            raise InputError(
                f"no way is known from {system_title(source)} to {system_title(target)}. Choose another system."
            ) from None

    def _carried(self, points: np.ndarray, direction: str) -> np.ndarray:
        carried = np.array(points, float)
        # As lists, a single point too stays an array: pyproj takes an array of one for a number.
        x, y = carried.T[:2].tolist() if len(carried) == 1 else carried.T[:2]
        carried[:, :2] = np.transpose(self._transformer.transform(x, y, direction=direction))
        carried[~np.isfinite(carried[:, :2]).all(axis=1), :2] = np.nan
        return carried

    def forward(self, points: np.ndarray) -> np.ndarray:
        return self._carried(points, "FORWARD")

    def whole(self, points: np.ndarray) -> np.ndarray:
        """Like `forward`, for a shape that cannot do without any of its points."""
        if np.isnan(carried := self.forward(points)).any():
            raise InputError(
                f"some of its points have no place in {system_title(self.target)}, if they are in "
                f"{system_title(self.source)}. Check both systems."
            )
        return carried

    def back(self, points: np.ndarray) -> np.ndarray:
        return self._carried(points, "INVERSE")

    def turn(self, place: np.ndarray) -> float:
        """The azimuth in the target, in degrees, of the source's north at a place."""
        step = 1.0 if system(self.source).is_projected else 1e-5
        east, north = np.diff(self.forward(np.array([place[:2], place[:2] + np.array([0, step])])), axis=0)[0]
        return float(np.degrees(np.arctan2(east, north)))

    def note(self, places: np.ndarray, judged: bool = True) -> str:
        """It starts in lower case, to follow its subject. Places that reach far past the grid are not `judged`."""
        text, middle = f"projected from {system_title(self.source)} into {system_title(self.target)}.", _middle(places)
        before, after = metres_a_unit(self.source), metres_a_unit(self.target)
        if before and after and abs(before / after - 1) > 0.1:
            text += " The two have different units, and heights and depths were not converted."
        if not system(self.source).geodetic_crs.equals(system(self.target).geodetic_crs, ignore_axis_order=True):
            accuracy = self._accuracy(middle)
            if accuracy < 0:
                text += " No shift between their datums is known here, so places may be off by some hundred metres."
            elif accuracy > 2:
                text += f" The shift between their datums is good to about {accuracy:g} m."
        degrees = Projection(self.source, DEGREES).forward(middle[None])[0]
        if judged and not (error := _scale_error(self.target, degrees)) <= _TRUE_TO_SCALE:
            amount = f"by {100 * error:,.0f} %" if error < 10 else "entirely"
            return Caution(f"{text} There that system distorts lengths {amount}: check it, and which column is X.")
        if judged and system(self.target).area_of_use and not _in_area(degrees[None], self.target):
            return Caution(f"{text} That system is meant for another part of the world: check it.")
        return text

    def _accuracy(self, place: np.ndarray) -> float:
        from pyproj.exceptions import ProjError

        self.forward(place[None])
        try:
            return float(self._transformer.get_last_used_operation().accuracy)
        except ProjError:  # there is one way only
            return float(self._transformer.accuracy)


def _middle(places: np.ndarray) -> np.ndarray:
    """One of the places, so that it lies among them even across the date line."""
    places = places[np.isfinite(places[:, :2]).all(axis=1), :2]
    return places[np.abs(places - np.median(places, axis=0)).sum(axis=1).argmin()] if len(places) else np.zeros(2)


def _scale_error(text: str, degrees: np.ndarray) -> float:
    """By what share the system stretches or shrinks lengths at a place, in the worst direction."""
    if not (unit := metres_a_unit(text)):
        return 0.0
    if not np.isfinite(degrees).all():
        return np.inf
    longitudes, latitudes, _ = system(DEGREES).get_geod().fwd([degrees[0]] * 3, [degrees[1]] * 3, [0, 0, 90], [0, 1, 1])
    here, *steps = Projection(DEGREES, text).forward(np.column_stack([longitudes, latitudes]))
    return float(np.abs(np.linalg.norm(steps - here, axis=1) * unit - 1).max())


def _can_be_degrees(places: np.ndarray) -> bool:
    """A few may be mistyped."""
    places = places[np.isfinite(places[:, :2]).all(axis=1), :2]
    return bool(len(places)) and bool(np.mean((np.abs(places) <= (360, 90)).all(axis=1)) >= 0.9)


def looks_like_degrees(places: np.ndarray, names: Sequence[str] = ()) -> bool:
    """By the columns' names, or by many decimals over a small patch that lies far from 0."""
    x, y = (name.lower() for name in (*names, "", "")[:2])
    if _LATITUDE.search(x) and _LONGITUDE.search(y) and _can_be_degrees(places[:, 1::-1]):
        raise InputError(f'"{names[0]}" is given as X, which is east, and "{names[1]}" as Y. Swap the two.')
    if not _can_be_degrees(places):
        return False
    if (_LONGITUDE.search(x) and _LATITUDE.search(y)) or ("deg" in x and "deg" in y):
        return True
    plan = places[np.isfinite(places[:, :2]).all(axis=1) & places[:, :2].any(axis=1), :2]
    fine = len(plan) > 1 and np.abs(plan - plan.round(3)).max() > 1e-9
    return bool(fine and np.ptp(plan, axis=0).max() < 1 and np.abs(plan).max(axis=1).min() > 10)


def _in_area(places: np.ndarray, text: str) -> bool:
    """Whether, as degrees, the places are where a system is used, or a zone away."""
    if not _can_be_degrees(places) or (area := system(text).area_of_use) is None:
        return False
    longitude, latitude = _middle(places)
    width = (area.east - area.west) % 360 or 360
    return (longitude - area.west + 6) % 360 <= width + 12 and area.south - 6 <= latitude <= area.north + 6


def projection_for(
    stated: str | None, target: str | None, places: np.ndarray, names: Sequence[str] = ()
) -> Projection | None:
    """None if the places are to stay as they are. Those of no `stated` system are in the target, or in degrees."""
    if target is None:
        return None
    if stated is None and system(target).is_projected:
        within = _in_area(places, target) and np.ptp(np.nanquantile(places[:, 0], [0.1, 0.9])) < 20
        stated = DEGREES if looks_like_degrees(places, names) or within else None
    if stated is None or stated == target:
        return None
    projection, middle = Projection(stated, target), _middle(places)[None]
    same = np.abs(projection.forward(middle) - middle).max() < (1e-4 if system(target).is_projected else 1e-9)
    return None if same else projection


def proposed_system(source: str, places: np.ndarray) -> str:
    """The source itself if it keeps lengths. Else the UTM zone, or for a wide area an equal-area projection."""
    degrees = Projection(source, DEGREES).forward(places[:: len(places) // 5000 + 1, :2])
    degrees = degrees[np.isfinite(degrees).all(axis=1) & degrees.any(axis=1) & (np.abs(degrees[:, 1]) <= 90)]
    if not len(degrees):
        raise InputError(f"the coordinates cannot be in {system_title(source)}. Choose their system.")
    middle = _middle(degrees)
    if system(source).is_projected and _scale_error(source, middle) <= _TRUE_TO_SCALE:
        return source
    degrees[:, 0] = middle[0] + (degrees[:, 0] - middle[0] + 180) % 360 - 180
    low, high = np.quantile(degrees, [0.02, 0.98], axis=0, method="nearest")
    longitude, latitude = ((low[0] + high[0]) / 2 + 180) % 360 - 180, (low[1] + high[1]) / 2
    if high[0] - low[0] <= _WIDEST_FOR_UTM and -80 <= latitude <= 84:
        return f"EPSG:{(32600 if latitude >= 0 else 32700) + int((longitude + 180) // 6) + 1}"
    return f"+proj=laea +lat_0={latitude:.0f} +lon_0={longitude:.0f} +datum=WGS84 +units=m"


def plan_points(corners: np.ndarray) -> np.ndarray:
    """Points all over a grid's plan, from its corners, since straight edges bend."""
    across, up = np.mgrid[0:1:11j, 0:1:11j].reshape(2, -1, 1)
    return corners[0] + across * (corners[1] - corners[0]) + up * (corners[2] - corners[0])
