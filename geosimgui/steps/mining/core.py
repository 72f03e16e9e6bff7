"""Core that was drilled and not assayed."""

from dataclasses import replace

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.table import Column, Table
from geosimgui.recipe.data_settings import DrillholeSpec
from geosimgui.steps.reading.hole_tables import FIELD, hole_names, matched, role_columns

SLIVER = 1e-4  # a gap or an overlap smaller than this is rounding


def gaps(holes: np.ndarray, tops: np.ndarray, bottoms: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The holes, tops and bottoms of what no interval covers, from each collar to its deepest interval.

    >>> gaps(np.array([0, 0, 0, 1]), np.array([2.0, 3, 9, 0]), np.array([8.0, 4, 10, 5]))
    (array([0, 0]), array([0., 8.]), array([2., 9.]))
    """
    order = np.lexsort((tops, holes))
    holes, tops, bottoms = holes[order], tops[order], bottoms[order]
    parts = np.split(bottoms, np.flatnonzero(np.diff(holes)) + 1)
    reached = np.concatenate([np.maximum.accumulate(np.r_[0.0, each])[:-1] for each in parts])
    open_ = tops - reached > SLIVER
    return holes[open_], reached[open_], tops[open_]


def core_lengths(intervals: Table, spec: DrillholeSpec, name: str) -> tuple[float, float]:
    """How much was drilled, and how much of that has no value in a column."""
    hole, top, bottom = role_columns(intervals, "interval_columns", spec.interval_columns)
    tops, bottoms = intervals.numbers(top), intervals.numbers(bottom)
    holes = np.unique(hole_names(intervals.column(hole)), return_inverse=True)[1]

    def covered(rows: np.ndarray) -> float:
        if not rows.any():
            return 0.0
        _, starts, ends = gaps(holes[rows], tops[rows], bottoms[rows])
        return depth(rows) - float((ends - starts).sum())

    def depth(rows: np.ndarray) -> float:
        deepest = np.zeros(holes.max() + 1)
        np.maximum.at(deepest, holes[rows], bottoms[rows])
        return float(deepest.sum())

    real = bottoms > tops
    return depth(real), depth(real) - covered(real & np.isfinite(intervals.column(name).values))


def unused_core(intervals: Table, spec: DrillholeSpec, samples: Table) -> dict[str, tuple[np.ndarray, ...]]:
    """By reason, the holes, tops and bottoms of what was drilled or logged and is in no row of `samples`."""
    hole, top, bottom = role_columns(intervals, "interval_columns", spec.interval_columns)
    placed = samples.column("Hole")
    names = matched(hole_names(intervals.column(hole)), placed.labels, "intervals", [])
    tops, bottoms = intervals.numbers(top), intervals.numbers(bottom)
    real, collared = bottoms > tops, np.isin(names, placed.labels)
    labels, used = np.array(placed.labels), real & collared
    ends = np.zeros(len(labels))
    np.maximum.at(ends, np.searchsorted(labels, names[used]), bottoms[used])
    own = np.r_[placed.values.astype(int), np.arange(len(labels))]
    holes, starts, stops = gaps(own, np.r_[samples["From"], ends], np.r_[samples["To"], ends])
    short = ", or with under half a composite of them" * (spec.composite is not None)
    return {
        "Intervals of holes with no collar": tuple(each[real & ~collared] for each in (names, tops, bottoms)),
        "Intervals with no length": tuple(each[~real] for each in (names, tops, bottoms)),
        f"Core with no assays{short}": (labels[holes], starts, stops),
    }


def with_background(
    holes: np.ndarray, tops: np.ndarray, bottoms: np.ndarray, columns: list[Column], spec: DrillholeSpec
) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[Column]]:
    """The intervals, and after them one for each stretch that a column with a background grade lacks."""
    for number, rule in enumerate(spec.unassayed, 1):
        if rule.grade is None:
            continue
        field, table = f"{FIELD}.unassayed.{number}", Table(columns)
        if spec.composite is None:
            raise InputError("is needed for a background grade, or a long stretch is one sample.", f"{FIELD}.composite")
        own, known = table.column(rule.column, f"{field}.column"), np.isfinite(table.numbers(rule.column, field))
        # An interval of no length at each hole's end makes what lies below the last assay a gap too.
        names, ends = np.unique(holes), np.zeros(holes.max() + 1)
        np.maximum.at(ends, holes, bottoms)
        added = gaps(np.r_[holes[known], names], np.r_[tops[known], ends[names]], np.r_[bottoms[known], ends[names]])
        holes, tops, bottoms = (np.r_[old, new] for old, new in zip((holes, tops, bottoms), added, strict=True))
        columns = [_extended(each, len(added[0]), rule.grade if each is own else np.nan) for each in columns]
    return holes, tops, bottoms, columns


def _extended(column: Column, count: int, value: float) -> Column:
    values = np.r_[column.values, np.full(count, np.nan if column.labels else value)]
    limits = None if column.limits is None else np.r_[column.limits, np.full(count, np.nan)]
    numbers = None if column.as_numbers is None else np.r_[column.as_numbers, np.full(count, value)]
    return replace(column, values=values, limits=limits, as_numbers=numbers)
