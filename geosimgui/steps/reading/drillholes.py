"""From tables of collars, surveys and intervals to a table of samples with coordinates."""

import re
from dataclasses import replace

import numpy as np

from geosimgui.base.errors import InputError, under
from geosimgui.base.memo import memoised
from geosimgui.base.table import Column, Table
from geosimgui.formats.files import reading
from geosimgui.formats.tables.cells import EMPTY
from geosimgui.recipe.data_settings import DrillholeSpec
from geosimgui.space.drillholes import Composites, desurvey
from geosimgui.space.layout import round_number
from geosimgui.space.projection import projection_for
from geosimgui.space.systems import DEGREES, Systems, system
from geosimgui.steps.mining.core import SLIVER, with_background
from geosimgui.steps.reading.hole_tables import (
    FIELD,
    find_columns,
    hole_names,
    in_degrees,
    listed,
    matched,
    read_collars,
    read_surveys,
    role_columns,
)

_MAX_COMPOSITES = 2_000_000  # unless there are nearly as many intervals
_MAX_PIECES = 500  # of the average interval
_CODES = re.compile("facies|lith|rock|code|zone|domain", re.I)


def is_intervals(table: Table) -> bool:
    return all(find_columns(table, "interval_columns"))


def usual_length(table: Table) -> float | None:
    if not is_intervals(table):
        return None
    _, top, bottom = role_columns(table, "interval_columns", None)
    lengths = table.numbers(bottom) - table.numbers(top)
    return round_number(float(np.median(lengths[lengths > 0])), (1, 1.5, 2, 2.5, 3, 5)) if (lengths > 0).any() else None


def interval_faults(table: Table, spec: DrillholeSpec) -> list[tuple[str, str, str, str]]:
    """The hole, the kind and the depths of every overlap and gap."""
    hole, top, bottom = role_columns(table, "interval_columns", spec.interval_columns)
    faults, last, reached = [], None, 0.0
    rows = zip(
        hole_names(table.column(hole)).tolist(),
        table.numbers(top).tolist(),
        table.numbers(bottom).tolist(),
        strict=True,
    )
    for name, start, end in sorted(row for row in rows if row[2] > row[1]):
        if name == last and abs(start - reached) > SLIVER:
            kind, span = ("Gap", (reached, start)) if start > reached else ("Overlap", (start, min(end, reached)))
            faults.append((name, kind, f"{span[0]:g}", f"{span[1]:g}"))
        last, reached = name, max(end, reached) if name == last else end
    return faults


def drillhole_table(
    intervals: Table, spec: DrillholeSpec, decimal: str | None = None, systems: Systems = (None, None)
) -> Table:
    """Columns Hole, From, To, X, Y and Z, and then the intervals' own."""
    roles = role_columns(intervals, "interval_columns", spec.interval_columns)
    notes = [*intervals.file_notes, *(note for name in roles[1:] for note in intervals.column(name).notes)]
    collars, axes, crs = read_collars(spec, decimal, notes)
    surveys = read_surveys(spec, collars, decimal, notes)
    collars, degrees = _placed(collars, axes, (systems[0] or crs, systems[1]), spec, notes)
    names = matched(hole_names(intervals.column(roles[0])), collars, "intervals", notes)
    tops, bottoms = (intervals.numbers(name, f"{FIELD}.interval_columns") for name in roles[1:])
    placed, used = np.isin(names, list(collars)), bottoms > tops
    if not placed.all():
        notes.append(
            f"Intervals of holes with no collar, left out: {np.sum(~placed):,} "
            f"({listed(set(names[~placed].tolist()))})."
        )
    if not used.all():
        notes.append(f"Intervals with no length, left out: {np.sum(~used):,}, from row {used.argmin() + 1}.")
    if not (used := used & placed).any():
        raise InputError("no interval has a collar. Check that both tables name the holes alike.", f"{FIELD}.collar")
    labels, holes = np.unique(names[used], return_inverse=True)
    columns = [intervals.column(name) for name in intervals.columns if name not in roles]
    columns = [_rows_of(each, used) for each in columns]
    tops = tops[used]
    bottoms = bottoms[used]
    holes, tops, bottoms, columns = with_background(holes, tops, bottoms, columns, spec)
    if spec.composite is not None and columns:
        holes, tops, columns = _composited(holes, tops, bottoms, columns, spec.composite)
        notes.append(
            f"{used.sum():,} intervals make {len(tops):,} composites of {spec.composite:g}. Pieces under half measured "
            "are left out."
        )
        bottoms = tops + spec.composite

    points = np.empty((len(tops), 3))
    if degrees:
        doubt = f"{spec.collar.name}: the collars are in degrees of longitude and latitude, and depths are lengths."
        if any((np.abs(surveys[label][:, 2]) != 90).any() for label in labels if label in surveys):
            raise InputError(f"{doubt} Give the grid a projection, such as UTM: set crs.", f"{FIELD}.collar")
        notes.append(f"{doubt} Distances need a projection, such as UTM.")
    order = np.argsort(holes, kind="stable")
    for label, own in zip(labels, np.split(order, np.searchsorted(holes[order], range(1, len(labels)))), strict=True):
        if len(own):
            stations, azimuths, dips = surveys.get(label, np.array([[0.0, 0, 90]])).T
            points[own] = collars[label] + desurvey(stations, azimuths, dips, (tops[own] + bottoms[own]) / 2)
    if vertical := set(labels.tolist()) - set(surveys):
        which = f" ({listed(vertical)})" if spec.survey else ""
        notes.append(f"Holes with no survey, taken as vertical: {len(vertical):,}{which}.")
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
        options_field=intervals.options_field,
    )


@memoised(2)
def collar_system(spec: DrillholeSpec, decimal: str | None) -> tuple[str | None, np.ndarray]:
    """The system that the collars state or seem to be in, and their places."""
    collars, axes, crs = read_collars(spec, decimal, [])
    places = np.reshape(list(collars.values()), (-1, 3))
    return crs or (DEGREES if len(places) and in_degrees(places, axes) else None), places


def _placed(
    collars: dict[str, np.ndarray], axes: list[str], systems: Systems, spec: DrillholeSpec, notes: list[str]
) -> tuple[dict[str, np.ndarray], bool]:
    """The collars in the grid's system, and whether they are still in degrees."""
    if not collars:
        return collars, False
    (stated, target), places = systems, np.array(list(collars.values()))
    with under(f"{FIELD}.collar"), reading(spec.collar):
        if projection := projection_for(stated, target, places, axes):
            collars = dict(zip(collars, projection.whole(places), strict=True))
            notes.append(type(note := projection.note(places))(f"The collars were {note}"))
            if spec.survey and abs(turn := projection.turn(np.median(places, axis=0))) >= 0.1:
                notes.append(f"Azimuths count from the grid's north. That of the collars' system lies at {turn:+.1f}°.")
    known = target if projection else stated
    return collars, system(known).is_geographic if known else in_degrees(places, axes)


def _rows_of(column: Column, rows: np.ndarray) -> Column:
    limits, numbers = (None if each is None else each[rows] for each in (column.limits, column.as_numbers))
    return replace(column, values=column.values[rows], limits=limits, as_numbers=numbers)


def _composite(column: Column, pieces: Composites) -> Column:
    """A piece is a non-detect if all that was measured in it is, and its limit is then the mean of theirs."""
    values = (pieces.commonest if column.labels or _CODES.search(column.name) else pieces.mean)(column.values)
    limits = None
    if column.limits is not None:
        counted = np.isfinite(column.values)
        detected = pieces.mean(np.where(counted, np.isnan(column.limits), np.nan))
        known = np.where(counted & np.isfinite(column.limits), column.limits, np.nan)
        limits = np.where(detected == 0, pieces.mean(known), np.nan)
    missing = {code: count for code, count in column.missing.items() if code != EMPTY}
    numbers = None if column.as_numbers is None else pieces.mean(column.as_numbers)
    return replace(column, values=values, missing=missing, limits=limits, as_numbers=numbers)


def _composited(
    holes: np.ndarray, tops: np.ndarray, bottoms: np.ndarray, columns: list[Column], length: float
) -> tuple[np.ndarray, np.ndarray, list[Column]]:
    count = float((bottoms - tops).sum()) / length
    if count > max(_MAX_COMPOSITES, 4 * len(tops)) or count > max(10_000, _MAX_PIECES * len(tops)):
        raise InputError(
            f"a length of {length:g} cuts {len(tops):,} intervals into {count:,.0f} composites, which is too many. Use "
            f"a length near that of the intervals, {np.median(bottoms - tops):.3g}.",
            f"{FIELD}.composite",
        )
    pieces = Composites(holes, tops, bottoms, length)
    columns = [_composite(each, pieces) for each in columns]
    kept = np.logical_or.reduce([np.isfinite(each.values) for each in columns])
    if not kept.any():
        raise InputError("no piece this long is at least half measured. Use a shorter length.", f"{FIELD}.composite")
    return pieces.holes[kept], pieces.tops[kept], [_rows_of(each, kept) for each in columns]
