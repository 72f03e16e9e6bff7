"""Coordinate systems, by pyproj. A recipe holds one as text: a code, or else WKT or a PROJ string."""

import functools
import re
import warnings
from typing import Annotated, Any

from pydantic import BeforeValidator

from geosimgui.base.errors import InputError
from geosimgui.base.spec import setting

DEGREES = "EPSG:4326"
Systems = tuple[str | None, str | None]  # a file's, as far as the recipe says, and the grid's

_CODE = re.compile(r"(?:.*\()?(?:(epsg|esri|ogc)\W*)?(\d{4,6}|(?<=:)crs84)\)?", re.I)
_DEFINITION = re.compile(r"\s*(\+|urn:|[A-Z_]+\s*\[|[A-Z_\d]+:\S+$)", re.I)
_UNITS = {"m": 1.0, "ft": 0.3048, "km": 1000.0}


@functools.lru_cache(64)
def system(text: str) -> Any:
    """pyproj's system on the map, without any vertical part."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        with warnings.catch_warnings(action="ignore"):
            found = CRS.from_user_input(text).to_2d()
    except (CRSError, UnicodeError):
        raise InputError(f'"{text[:60]}" is no known coordinate system. Give a code such as EPSG:32633.') from None
    if not (found.is_projected or found.is_geographic):
        raise InputError(f'"{found.name}" is not a system for maps of the Earth. Choose a projection, or none.')
    return found


def stated_system(text: str | None) -> str | None:
    """What a file says, as a code if it has one. None for a local system, which places nothing on the Earth."""
    try:
        if not text or not _DEFINITION.match(text):
            return None
        code = system(text).to_authority(min_confidence=90)
    except InputError:
        return None
    return ":".join(code) if code and code[0] in ("EPSG", "ESRI") else text


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", text.lower())


@functools.cache
def _catalogue() -> list[tuple[str, str, list[str], str]]:
    """Each system's title, its code, the words of both, and where it is used."""
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    entries = []
    for authority in ("EPSG", "ESRI"):
        for each in query_crs_info(authority, [PJType.PROJECTED_CRS, PJType.GEOGRAPHIC_2D_CRS]):
            title, area = f"{each.name} ({authority}:{each.code})", each.area_of_use.name if each.area_of_use else ""
            entries.append((title, f"{authority}:{each.code}", _words(title), (area or "").lower()))
    return entries


def search_systems(text: str, most: int = 40) -> list[str]:
    """The titles that have every word, in their name or their area. The last word may be unfinished.

    >>> search_systems("utm 33n")[0], search_systems("27700")
    ('WGS 84 / UTM zone 33N (EPSG:32633)', ['OSGB36 / British National Grid (EPSG:27700)'])
    """
    if not (wanted := _words(text)):
        return []
    found = []
    for title, code, words, area in _catalogue():
        lacking = [word for word in wanted if word not in words]
        begun = wanted[-1] if lacking and any(word.startswith(wanted[-1]) for word in words) else ""
        if all(word == begun or (len(word) > 3 and word.isalpha() and word in area) for word in lacking):
            found.append((len(lacking), code.startswith("ESRI"), not title.startswith("WGS 84 "), len(words), title))
    return [entry[-1] for entry in sorted(found)[:most]]


def _canonical(given: Any) -> Any:
    """A code in place of a name. pyproj's own search would take the nearest name, however far."""
    if isinstance(given, bool) or not isinstance(given, str | int):
        return given
    text = str(given).strip()
    if "[" not in text and (code := _CODE.fullmatch(text)) and (code[1] or text.isdecimal()):
        text = f"{code[1] or 'EPSG'}:{code[2]}".upper()
    elif not _DEFINITION.match(text):
        exact = [code for _, code, words, _ in _catalogue() if words[:-2] == _words(text)]
        titles = [] if exact else search_systems(text, 3)
        if not exact and len(titles) != 1:
            advice = f"It may be {' or '.join(titles)}." if titles else "Give a name or a code, such as EPSG:32633."
            raise InputError(f'"{text[:60]}" names no one coordinate system. {advice}')
        text = exact[0] if exact else _canonical(titles[0])
    system(text)
    return text


System = Annotated[str, BeforeValidator(_canonical)]


def system_setting(title: str, tip: str, advanced: bool = False) -> Any:
    tip += " Type part of a name, a region or an EPSG code."
    return setting(None, title=title, tip=tip, advanced=advanced, choices="systems")


def system_title(text: str) -> str:
    """
    >>> system_title("EPSG:4326")
    'WGS 84 (EPSG:4326)'
    """
    name = system(text).name
    return text if name == "unknown" else name if "[" in text else f"{name} ({text})"


def metres_a_unit(text: str) -> float | None:
    """None for degrees."""
    return system(text).axis_info[0].unit_conversion_factor if system(text).is_projected else None


def system_unit(text: str) -> str:
    length = metres_a_unit(text) or 0.0
    return next((unit for unit, metres in _UNITS.items() if abs(length / metres - 1) < 1e-4), "")
