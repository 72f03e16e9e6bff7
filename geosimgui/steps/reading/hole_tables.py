"""The tables of collars and surveys: their columns, the names of their holes, and which way their dips count."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Literal

import numpy as np

from geosimgui.base.errors import InputError, Question
from geosimgui.base.table import Column, Table
from geosimgui.formats.tables.cells import number
from geosimgui.formats.tables.column_roles import ELEVATIONS, ROLES, named_like, plan_columns
from geosimgui.formats.tables.reading import read_side_table
from geosimgui.recipe.data_settings import DrillholeSpec

FIELD = "data.drillholes"
_HOLE = (ROLES["hole"], r"(collar|loca|location|site)[ _-]?(id|name)", "id|name")
_UNIT = r"([ _]?[(\[]?(m|ft|feet|met(er|re)s?|md|depth)[)\]]?)*"
_OF = r"((d|m|ft|depth|dep|samp|sample|samp_depth|geol|lith|assay|int|interval|md)[ _.-]?)?"
_INCLINATION = r"(.*[ _])?(inc|incl|inclination|dev|devi|deviation|drift|zenith)([ _(\[].*)?"
# For each role, patterns from the likeliest down.
_PATTERNS = {
    "interval_columns": {
        "hole": _HOLE,
        "from": (
            r"(depth|samp)?[ _]?from.*|top",
            rf"{_OF}(from|top|start|begin|upper){_UNIT}|depth[ _]?1|(fr|de|desde|von){_UNIT}",
        ),
        "to": (
            r"(depth|samp)?[ _]?to(\W.*|_.*)?|base|bottom",
            rf"{_OF}(to|base|bottom|bot|btm|end|lower){_UNIT}|depth[ _]?2|(hasta|bis|at[eé]|à){_UNIT}",
            "a",
        ),
    },
    "collar_columns": {"hole": _HOLE, "X": (), "Y": (), "Z": (*ELEVATIONS, r"loca_gl|ground[ _]?level|kb|height")},
    "survey_columns": {
        "hole": _HOLE,
        "depth": (
            r"at|depth.*|md|distance",
            rf"((m|surv|survey|measured)[ _.-]?)?(depth|dept|dist|distance|md|at){_UNIT}",
        ),
        "azimuth": (r"az.*|brg|bearing", r".*azim.*|.*[ _]azi?|(bearing|trend|direction)\b.*"),
        "dip": (r"dip(?![ _]?dir).*", r".*[ _]dip([ _(].*)?|plunge", _INCLINATION),
    },
}
Dips = Literal["positive-down", "negative-down", "from-vertical"]


def find_columns(table: Table, key: str) -> list[str | None]:
    found = [named_like(table.columns, *patterns) for patterns in _PATTERNS[key].values()]
    if key == "collar_columns":
        found[1:3] = table.crs_columns or plan_columns(table.columns)
    return found


def role_columns(table: Table, key: str, given: tuple[str, ...] | None) -> list[str]:
    """The columns that play each role. If one is not found, the user is asked which it is."""
    found = list(given or find_columns(table, key))
    for index, (role, name) in enumerate(zip(_PATTERNS[key], found, strict=True)):
        if not name:
            others = [other for other in table.columns if other not in found][:7]
            answers = {
                other: {key: [other if i == index else each or "" for i, each in enumerate(found)]} for other in others
            }
            raise _asked(f'which column of the {key.split("_")[0]} table is "{role}"?', f"Say so under {key}.", answers)
    return [table.column(name, f"{FIELD}.{key}").name for name in found if name]


def _asked(doubt: str, remedy: str, answers: dict[str, dict]) -> Question:
    question = Question(doubt, remedy, answers)
    question.field = FIELD
    return question


def hole_names(column: Column) -> np.ndarray:
    values, which = np.unique(column.values, return_inverse=True)
    return np.array([column.text(value) for value in values])[which]


def listed(names: Iterable[str]) -> str:
    ordered = sorted(names)
    return ", ".join(ordered[:5]) + f" and {len(ordered) - 5:,} more" * (len(ordered) > 5)


def _loosely(name: str) -> str:
    """Without case, and with any marks between a letter and a digit left out.

    >>> _loosely("DH-01") == _loosely("dh 01") == _loosely("Dh01"), _loosely("A1-11") == _loosely("A11-1")
    (True, False)
    """
    return " ".join(re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFKC", name).casefold()))


def _without_zeros(name: str) -> str:
    """As a spreadsheet leaves a name that it takes for a number, or as someone types it who drops the padding."""
    value = number(name)
    return repr(value) if value is not None else re.sub(r"(?<![\d.])0+(?=\d)", "", _loosely(name))


def matched(names: np.ndarray, collars: Collection[str], table: str, notes: list[str]) -> np.ndarray:
    """The names as the collars spell them. One that differs is matched only if no other hole could be meant."""
    distinct, which = np.unique(names, return_inverse=True)
    own, spelling = set(distinct.tolist()), dict[str, str]()
    for simplify in (_loosely, _without_zeros):
        by_key = defaultdict(list)
        for collar in collars:
            by_key[simplify(collar)].append(collar)
        lost = [name for name in own if name and name not in collars and name not in spelling]
        keys = [simplify(name) for name in own]
        for name in lost:
            # 1.1 and 1.10 in one table are two holes, though dh-01 and DH-01 are one.
            alone = simplify is _loosely or keys.count(simplify(name)) == 1
            if (
                len(found := by_key[simplify(name)]) == 1
                and alone
                and (simplify is not _loosely or number(name) is None)
            ):
                spelling[name] = found[0]
    if spelling:
        first = min(spelling)
        notes.append(
            f"Holes in the {table} matched to a collar that is spelt another way: {len(spelling):,}, such as "
            f'"{first}" to "{spelling[first]}".'
        )
    return np.array([spelling.get(name, name) for name in distinct.tolist()])[which]


def _side_table(spec: DrillholeSpec, kind: str, decimal: str | None, notes: list[str]) -> tuple[Table, list[str]]:
    file, given = getattr(spec, kind), getattr(spec, f"{kind}_columns")
    table = read_side_table(file, decimal, getattr(spec, f"{kind}_read"), f"{FIELD}.{kind}_read", (given or ())[:1])
    names = role_columns(table, f"{kind}_columns", given)
    said = [*table.file_notes, *(note for name in names[1:] if kind == "collar" for note in table.column(name).notes)]
    notes += [f"{file.name}: {note}" for note in said]
    return table, names


def read_collars(
    spec: DrillholeSpec, decimal: str | None, notes: list[str]
) -> tuple[dict[str, np.ndarray], list[str], str | None]:
    """Each hole's top, the names of the three columns, and the file's coordinate system."""
    table, (hole, *axes) = _side_table(spec, "collar", decimal, notes)
    places = np.column_stack([table.numbers(axis, f"{FIELD}.collar") for axis in axes])
    collars = dict[str, np.ndarray]()
    for name, place in zip(hole_names(table.column(hole)).tolist(), places, strict=True):
        if name and np.isfinite(place).all() and not np.array_equal(collars.setdefault(name, place), place):
            raise InputError(
                f'{spec.collar.name}: hole "{name}" has two different collars. Keep one.', f"{FIELD}.collar"
            )
    return collars, axes, table.crs_of(*axes[:2])


def in_degrees(places: np.ndarray, names: list[str]) -> bool:
    """Whether collars are in longitude and latitude: by their names, or by many decimals over a tiny extent."""
    plan = places[:, :2]
    if (np.abs(plan).max(axis=0) > (360, 360)).any() or (np.abs(plan).max(axis=0) > 90).all():
        return False
    if re.search(r"(^|[^a-z])(lon|lng|lat|deg)", " ".join(names[:2]).lower()):
        return True
    extent = np.ptp(plan, axis=0).max()
    fine = [np.abs(plan - plan.round(digits)).max() > 1e-9 for digits in (1, 2, 3)]
    return bool((fine[0] and 0 < extent < 0.5) or (fine[1] and 0 < extent < 3) or (fine[2] and extent < 10))


def read_surveys(
    spec: DrillholeSpec, collars: Collection[str], decimal: str | None, notes: list[str]
) -> dict[str, np.ndarray]:
    """Each hole's rows of depth, azimuth and downward dip."""
    if spec.survey is None:
        return {}
    table, (hole, *numbers) = _side_table(spec, "survey", decimal, notes)
    names = matched(hole_names(table.column(hole)), collars, "surveys", notes)
    rows = np.column_stack([table.numbers(name, f"{FIELD}.survey") for name in numbers])
    placed = np.isin(names, list(collars))
    if not placed.all():
        lost = listed(name or "no name" for name in set(names[~placed].tolist()))
        notes.append(f"Survey rows of holes with no collar, left out: {np.sum(~placed):,} ({lost}).")
    stations = defaultdict(list)
    for row in np.flatnonzero(placed & np.isfinite(rows).all(axis=1)):
        stations[str(names[row])].append(row)
    surveys = {name: rows[own][np.unique(rows[own, 0], return_index=True)[1]] for name, own in stations.items()}
    if unused := int(placed.sum()) - sum(map(len, surveys.values())):
        notes.append(f"Survey rows that lack a value or repeat a depth, left out: {unused:,}.")
    if not surveys:
        return {}
    dips = spec.dips or _convention(spec, numbers[2], surveys)
    upright = dips == "from-vertical"
    if (wrong := placed & (np.abs(rows[:, 2] - 90 * upright) > 90)).any():
        what = "an inclination outside 0 to 180" if upright else "a dip beyond 90"
        raise InputError(
            f"{spec.survey.name}: row {wrong.argmax() + 1} has {what} degrees. Mend it.", f"{FIELD}.survey"
        )
    for own in surveys.values():
        own[:, 2] = 90 - own[:, 2] if upright else own[:, 2] * (1 if dips == "positive-down" else -1)
    notes.append(
        f'"{numbers[2]}" is read as measured from the vertical.'
        if upright
        else f"Dips are read as {dips.replace('-', ' ')}."
    )
    if rising := [name for name, own in surveys.items() if own[0, 2] < 0]:
        notes.append(f"Holes that start upwards: {len(rising):,} ({listed(rising)}).")
    return surveys


def _convention(spec: DrillholeSpec, name: str, surveys: dict[str, np.ndarray]) -> Dips:
    """Each hole has one vote, by its first angle that is not 0, and most holes go down."""
    angles = np.concatenate([own[:, 2] for own in surveys.values()])
    file = spec.survey.name if spec.survey else ""
    if named_like([name], _INCLINATION) and angles.min() >= 0:
        if np.median([own[0, 2] for own in surveys.values()]) <= 30 or angles.max() > 90:
            return "from-vertical"
        if not (spec.survey_columns and spec.survey_columns[3] == name and spec.survey_columns[0]) or angles.max() < 45:
            raise _asked(
                f'{file}: "{name}" may be measured from the vertical, as in wells, or from the horizontal.',
                'Say which: dips = "from-vertical" or "positive-down".',
                {"From the vertical": {"dips": "from-vertical"}, "From the horizontal": {"dips": "positive-down"}},
            )
    votes = np.array([next(iter(own[own[:, 2] != 0, 2]), 0.0) for own in surveys.values()])
    negative, positive = int(np.sum(votes < 0)), int(np.sum(votes > 0))
    steeper = np.sin(np.radians(votes)).sum()  # a few steep holes cast doubt on many that are nearly flat
    if negative >= 2 * positive and steeper < 0:
        return "negative-down"
    if positive >= 2 * negative and steeper >= 0:
        return "positive-down"
    raise _asked(
        f"{file}: holes with negative dips: {negative:,}, and with positive ones: {positive:,}. Either may be down.",
        'Say which: dips = "negative-down" or "positive-down".',
        {f"{sign} dips go down": {"dips": f"{sign.lower()}-down"} for sign in ("Negative", "Positive")},
    )
