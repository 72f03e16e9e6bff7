"""From tables of collars, surveys and intervals to a table of samples with coordinates."""

import re
from dataclasses import replace

import numpy as np

from geosimgui.base.errors import InputError, Question
from geosimgui.base.table import Column, Table
from geosimgui.formats.tables.cells import EMPTY
from geosimgui.formats.tables.column_roles import ROLES, named_like
from geosimgui.formats.tables.reading import read_side_table
from geosimgui.recipe.data_settings import DrillholeSpec
from geosimgui.space.drillholes import Composites, desurvey
from geosimgui.space.layout import round_number

_HOLE = ROLES["hole"] + "|id|name|collar[ _]?id"
_PATTERNS = {
    "interval_columns": {
        "hole": _HOLE,
        "from": r"(depth|samp)?[ _]?from.*|top",
        "to": r"(depth|samp)?[ _]?to(\W.*|_.*)?|base|bottom",
    },
    "collar_columns": {"hole": _HOLE, "X": ROLES["x"], "Y": ROLES["y"], "Z": ROLES["z"].replace(r"|depth\b.*", "")},
    "survey_columns": {
        "hole": _HOLE,
        "depth": r"at|depth.*|md|distance",
        "azimuth": r"az.*|brg|bearing",
        "dip": r"dip.*",
    },
}
_MAX_COMPOSITES = 20_000_000
_CODES = re.compile("facies|lith|rock|code|zone|domain", re.I)
_SLIVER = 1e-4  # a gap or an overlap smaller than this is rounding


def _columns(table: Table, key: str, given: tuple[str, ...] | None) -> list[str]:
    """The columns that play each role. If one is not found, the user is asked which it is."""
    found = list(given or (named_like(table.columns, pattern) for pattern in _PATTERNS[key].values()))
    for index, (role, name) in enumerate(zip(_PATTERNS[key], found, strict=True)):
        if not name:
            others = [other for other in table.columns if other not in found][:7]
            answers = {
                other: {key: [other if i == index else each or "" for i, each in enumerate(found)]} for other in others
            }
            raise Question(
                f'which column of the {key.split("_")[0]} table is "{role}"?', f"Say so under {key}.", answers
            )
    return [table.column(name, key).name for name in found if name]


def is_intervals(table: Table) -> bool:
    return all(named_like(table.columns, pattern) for pattern in _PATTERNS["interval_columns"].values())


def usual_length(table: Table) -> float | None:
    if not is_intervals(table):
        return None
    _, top, bottom = _columns(table, "interval_columns", None)
    lengths = table.numbers(bottom) - table.numbers(top)
    return round_number(float(np.median(lengths[lengths > 0])), (1, 1.5, 2, 2.5, 3, 5)) if (lengths > 0).any() else None


def _names(column: Column) -> np.ndarray:
    values, which = np.unique(column.values, return_inverse=True)
    return np.array([column.text(value) for value in values])[which]


def interval_faults(table: Table, spec: DrillholeSpec) -> list[tuple[str, str, str, str]]:
    """The hole, the kind and the depths of every overlap and gap."""
    hole, top, bottom = _columns(table, "interval_columns", spec.interval_columns)
    faults, last, reached = [], None, 0.0
    rows = zip(
        _names(table.column(hole)).tolist(), table.numbers(top).tolist(), table.numbers(bottom).tolist(), strict=True
    )
    for name, start, end in sorted(row for row in rows if row[2] > row[1]):
        if name == last and abs(start - reached) > _SLIVER:
            kind, span = ("Gap", (reached, start)) if start > reached else ("Overlap", (start, min(end, reached)))
            faults.append((name, kind, f"{span[0]:g}", f"{span[1]:g}"))
        last, reached = name, max(end, reached) if name == last else end
    return faults


def _collars(spec: DrillholeSpec, decimal: str | None) -> dict[str, np.ndarray]:
    table, collars = read_side_table(spec.collar, decimal), dict[str, np.ndarray]()
    hole, *axes = _columns(table, "collar_columns", spec.collar_columns)
    for name, place in zip(
        _names(table.column(hole)), np.column_stack([table.numbers(axis) for axis in axes]), strict=True
    ):
        if name and np.isfinite(place).all() and not np.array_equal(collars.setdefault(name, place), place):
            raise InputError(f'{spec.collar.name}: hole "{name}" has two different collars. Keep one.', "collar")
    return collars


def _surveys(spec: DrillholeSpec, decimal: str | None, notes: list[str]) -> dict[str, np.ndarray]:
    """Each hole's rows of depth, azimuth and downward dip."""
    if spec.survey is None:
        return {}
    table = read_side_table(spec.survey, decimal)
    hole, *numbers = _columns(table, "survey_columns", spec.survey_columns)
    names = _names(table.column(hole))
    rows = np.column_stack([table.numbers(name) for name in numbers])
    whole = np.isfinite(rows).all(axis=1)
    if (steep := np.abs(rows[:, 2]) > 90).any():
        raise InputError(
            f"{spec.survey.name}: row {steep.argmax() + 1} has a dip beyond 90 degrees. Mend it.", "survey"
        )
    dips = spec.dips or ("negative-down" if np.sign(rows[whole, 2]).sum() < 0 else "positive-down")
    rows[:, 2] *= 1 if dips == "positive-down" else -1
    notes.append(f"Dips are read as {dips.replace('-', ' ')}.")
    surveys = {str(name): rows[whole & (names == name)] for name in np.unique(names[whole])}
    surveys = {name: own[np.unique(own[:, 0], return_index=True)[1]] for name, own in surveys.items()}
    if unused := len(rows) - sum(map(len, surveys.values())):
        notes.append(f"Survey rows that lack a value or repeat a depth, left out: {unused:,}.")
    return surveys


def drillhole_table(intervals: Table, spec: DrillholeSpec, decimal: str | None = None) -> Table:
    """Columns Hole, From, To, X, Y and Z, and then the intervals' own."""
    roles = _columns(intervals, "interval_columns", spec.interval_columns)
    notes = list(intervals.notes)
    collars, surveys = _collars(spec, decimal), _surveys(spec, decimal, notes)
    names = _names(intervals.column(roles[0]))
    tops = intervals.numbers(roles[1])
    bottoms = intervals.numbers(roles[2])
    placed, used = np.isin(names, list(collars)), bottoms > tops
    if not placed.all():
        notes.append(
            f"Intervals of holes with no collar, left out: {np.sum(~placed):,} "
            f"({', '.join(np.unique(names[~placed])[:5])})."
        )
    if not used.all():
        notes.append(f"Intervals with no length, left out: {np.sum(~used):,}, from row {used.argmin() + 1}.")
    if not (used := used & placed).any():
        raise InputError("no interval has a collar. Check that both tables name the holes alike.", "collar")
    labels, holes = np.unique(names[used], return_inverse=True)
    columns = [intervals.column(name) for name in intervals.columns if name not in roles]
    columns = [replace(each, values=each.values[used], notes=()) for each in columns]
    tops = tops[used]
    bottoms = bottoms[used]
    if spec.composite is not None and columns:
        holes, tops, columns = _composited(holes, tops, bottoms, columns, spec.composite, notes)
        bottoms = tops + spec.composite

    points = np.empty((len(tops), 3))
    for index, label in enumerate(labels):
        if (own := holes == index).any():
            stations, azimuths, dips = surveys.get(label, np.array([[0.0, 0, 90]])).T
            points[own] = collars[label] + desurvey(stations, azimuths, dips, (tops[own] + bottoms[own]) / 2)
    if vertical := len(set(labels) - set(surveys)):
        notes.append(f"Holes with no survey, taken as vertical: {vertical:,}.")
    kinds = [fault[1] for fault in interval_faults(intervals, spec)]
    notes.append(
        f"Holes: {len(labels):,}. Gaps between intervals: {kinds.count('Gap'):,}. Overlaps, in which both "
        f"intervals count: {kinds.count('Overlap'):,}."
    )
    made = [Column("Hole", holes.astype(float), tuple(labels.tolist())), Column("From", tops), Column("To", bottoms)]
    made += [Column(name, along.round(6)) for name, along in zip("XYZ", points.T, strict=True)]
    taken = [each.name for each in made]
    return Table(
        made + [replace(each, name=f"{each.name} (file)") if each.name in taken else each for each in columns],
        tuple(notes),
    )


def _composited(
    holes: np.ndarray, tops: np.ndarray, bottoms: np.ndarray, columns: list[Column], length: float, notes: list[str]
) -> tuple[np.ndarray, np.ndarray, list[Column]]:
    if (bottoms - tops).sum() / length > _MAX_COMPOSITES:
        raise InputError(f"makes more than {_MAX_COMPOSITES:,} composites. Use a greater length.", "composite")
    pieces = Composites(holes, tops, bottoms, length)
    values = [
        (pieces.commonest if each.labels or _CODES.search(each.name) else pieces.mean)(each.values) for each in columns
    ]
    kept = np.isfinite(values).any(axis=0)
    if not kept.any():
        raise InputError("no piece this long is at least half measured. Use a shorter length.", "composite")
    notes.append(
        f"{len(tops):,} intervals make {kept.sum():,} composites of {length:g}. Pieces under half measured "
        "are left out."
    )
    return (
        pieces.holes[kept],
        pieces.tops[kept],
        [
            replace(each, values=own[kept], missing={code: n for code, n in each.missing.items() if code != EMPTY})
            for each, own in zip(columns, values, strict=True)
        ],
    )
