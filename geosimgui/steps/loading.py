"""From a recipe's file to one variable's samples, with a note on everything that was left out or changed."""

from dataclasses import dataclass, replace

import numpy as np

from geosimgui.base.category import MAX_CATEGORIES
from geosimgui.base.errors import InputError
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.base.table import Table
from geosimgui.recipe.data_settings import DataSpec
from geosimgui.recipe.recipe import Subject
from geosimgui.recipe.site import DomainSpec
from geosimgui.space.declustering import CellScan, cell_weights, scan_cell_sizes
from geosimgui.space.layout import place_order
from geosimgui.space.polygonal import polygonal_weights
from geosimgui.steps.domains.domain import in_categories, in_domain
from geosimgui.steps.duplicates import merged
from geosimgui.steps.layering.logs import in_zone, prevailing, sample_places
from geosimgui.steps.reading.sample_tables import data_table, table_points
from geosimgui.steps.space import space_of
from geosimgui.transforms.non_detects import stand_ins
from geosimgui.transforms.open_tails import Bounds, physical_bounds

NO_HOLE = -1e300  # stands for a sample's hole where the table has none


@dataclass(frozen=True, eq=False)
class Loaded:
    samples: Samples
    of_row: np.ndarray  # for each row of the table, the sample it became part of, or -1
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    unit: str = ""
    holes: np.ndarray | None = None
    limits: np.ndarray | None = None  # of the non-detects that are drawn in each realization, and NaN at other samples
    left_out: tuple[tuple[str, np.ndarray], ...] = ()  # reasons, each with its rows of the table


def load_samples(subject: Subject, progress: Progress) -> Loaded:
    """The samples with their declustering weights."""
    return _weighted(_for_samples(subject), progress)


def conditioning_samples(subject: Subject, progress: Progress) -> Loaded:
    """The samples, and after them, with no weight, those beyond a soft boundary."""
    loaded = load_samples(subject, progress)
    if not subject.domain.soft or subject.data is None:
        return loaded
    unbounded = _for_samples(subject, weight=None, decluster=None, cell_size=None)
    wider = _weighted(unbounded.model_copy(update={"domain": DomainSpec()}), progress)
    outside, inside = np.ones(len(wider.samples), bool), loaded.samples
    outside[wider.of_row[(loaded.of_row >= 0) & (wider.of_row >= 0)]] = False
    if subject.categorical:  # a facies that the domain lacks has no place in its model
        outside &= np.isin(wider.samples.values, inside.values)
    extra = replace(wider.samples.take(outside), weights=np.zeros(outside.sum()))
    both = Samples(*(np.concatenate([getattr(inside, key), getattr(extra, key)]) for key in vars(inside)))
    note = f"Samples beyond the soft boundary, which condition and are not in the histogram: {len(extra):,}."
    holes = None if loaded.holes is None or wider.holes is None else np.r_[loaded.holes, wider.holes[outside]]
    own = np.full(len(inside), np.nan) if loaded.limits is None else loaded.limits
    limits = None if wider.limits is None else np.r_[own, wider.limits[outside]]
    return replace(loaded, samples=both, notes=(*loaded.notes, note), holes=holes, limits=limits)


def value_bounds(subject: Subject, progress: Progress) -> Bounds | None:
    """How far the tails of an uncertain histogram may go."""
    if not subject.uncertain:
        return None
    loaded, variable = load_samples(subject, progress), subject.variable
    return physical_bounds(loaded.samples.values, variable.name, loaded.unit, variable.top_cut, variable.scores)


def cell_scan(subject: Subject, progress: Progress) -> CellScan:
    """The declustered mean against cell size."""
    return _scan(_for_samples(subject, weight=None, decluster=None, cell_size=None), progress)


def _for_samples(subject: Subject, **data_changes: None) -> Subject:
    """Without the settings that samples do not depend on, so that changing those loads nothing again."""
    variable = subject.variable
    bare = type(variable)(
        **{key: getattr(variable, key) for key in ("name", "top_cut", "trim_below", "trim_from", "within")}
    )
    data = subject.data and subject.data.model_copy(update=data_changes)
    return subject.alone().model_copy(update={"variable": bare, "data": data, "directions": None})


@memoised(32)
def _scan(subject: Subject, progress: Progress) -> CellScan:
    samples = _weighted(subject, progress).samples
    return scan_cell_sizes(samples.points, samples.values, progress)


@memoised(64)
def _weighted(subject: Subject, progress: Progress) -> Loaded:
    data = subject.data
    if data is None:
        return Loaded(Samples.of(np.empty((0, 3)), np.empty(0)), np.empty(0, int))
    if data.decluster is None:
        return _read(subject, data)
    loaded = _weighted(_for_samples(subject, decluster=None, cell_size=None), progress)
    points, values, size = loaded.samples.points, loaded.samples.values, data.cell_size
    if data.decluster == "polygonal":
        weights = polygonal_weights(points, space_of(subject), progress)
    else:
        weights = cell_weights(points, values, size)
    return replace(loaded, samples=replace(loaded.samples, weights=weights))


def _read(subject: Subject, data: DataSpec) -> Loaded:
    table, variable, field = data_table(data), subject.variable, f"{subject.field}.name"
    points = table_points(data, subject.grid.origin)
    values = _codes(table, variable.name, field) if subject.categorical else table.numbers(variable.name, field)
    weights = np.ones(len(table)) if data.weight is None else table.numbers(data.weight, "data.weight")
    reasons = list[tuple[str, np.ndarray]]()
    if any(not 1 <= row <= len(table) for row in data.exclude):
        raise InputError(f"rows are numbered from 1 to {len(table):,}. Remove the others.", "data.exclude")
    used, notes = np.ones(len(table), bool), list[str]()
    if subject.facies_column and variable.within is not None:
        used = in_categories(table, subject.facies_column, (variable.within,), "variable.1.name")
    kept = ~np.isin(np.arange(1, len(table) + 1), data.exclude)
    zoned, beyond = in_zone(subject, used & kept & np.isfinite(values))
    reasons += [("Rows outside the zone, left out", np.flatnonzero(used & ~zoned))] * bool(beyond)
    used, notes, inside = used & zoned, notes + beyond, in_domain(subject, table, points)
    for reason, wanted in (
        (f'with no value of "{variable.name}"', np.isfinite(values)),
        ("beyond the trimming limits", variable.within_trims(values)),
        ("with a missing coordinate", np.isfinite(points).all(axis=1)),
        ("that you excluded", kept),
        ("outside the domain", inside),
    ):
        if left_out := np.count_nonzero(used & ~wanted):
            soft = subject.domain.soft and "domain" in reason
            words = f"Rows {reason}, left out{' of the histogram and the variogram' * soft}"
            notes.append(f"{words}: {left_out:,}.")
            reasons.append((words, np.flatnonzero(used & ~wanted)))
        used &= wanted
    if subject.grid.layered:
        points = sample_places(subject)
        values, same = _in_cells(subject, table, values, kept & zoned & inside)
        if len(others := np.flatnonzero(used & ~same)):
            reasons.append(("Rows in cells that are mostly of another facies, left out", others))
            notes.append(f"{reasons[-1][0]}: {len(others):,}.")
        used &= same
    if not used.any():
        remedy = "Check the top and the base." if beyond else "Choose another column, or widen the domain."
        raise InputError(f"no sample is left. {' '.join(notes)} {remedy}", field)
    if (unfit := used & ~(weights >= 0)).any():
        raise InputError(
            f"row {unfit.argmax() + 1} has a negative weight or none. Mend it, or decluster here.", "data.weight"
        )
    if not weights[used].any():
        raise InputError("every weight is zero. Choose another column, or none.", "data.weight")
    if (
        variable.top_cut is not None
        and not subject.categorical
        and (cut := np.count_nonzero(values[used] > variable.top_cut))
    ):
        values = np.minimum(values, variable.top_cut)
        notes.append(f"Samples lowered to the top cut of {variable.top_cut:g}: {cut:,}.")

    rows = np.flatnonzero(used)
    rows = rows[place_order(points[rows], weights[rows], values[rows])]
    samples, members = merged(Samples(points[rows], values[rows], weights[rows], rows), data.duplicates)
    if subject.categorical and (clash := np.flatnonzero(samples.values[members] != values[rows])).size:
        both = " and ".join(str(row + 1) for row in np.sort(rows[members == members[clash[0]]])[:5])
        raise InputError(f"rows {both} give different facies at one place. Exclude those that are wrong.", field)
    if len(samples) < len(rows) and subject.at("layering.average"):
        rule = "commonest facies" if subject.categorical else data.duplicates
        notes.append(f"Logs were gathered into cells, by the {rule}: {len(rows):,} rows make {len(samples):,} samples.")
    elif len(samples) < len(rows):
        notes.append(f"Duplicates merged into the {data.duplicates} at their place: {len(rows) - len(samples):,}.")
    of_row = np.full(len(table), -1)
    of_row[rows] = members
    holes = (
        None
        if data.hole is None
        else np.nan_to_num(table.column(data.hole, "data.hole").values[samples.rows], nan=NO_HOLE)
    )
    column, warnings, limits = table.column(variable.name), _warnings(subject, data, samples), None
    if data.read.below_detection == "draw" and column.limits is not None and not subject.categorical:
        # Of duplicates, all have to be non-detects.
        limits = np.bincount(members, column.limits[rows]) / np.bincount(members)
        limits = np.minimum(limits, np.inf if variable.top_cut is None else variable.top_cut)
        if np.isfinite(limits).any():
            samples = replace(samples, values=stand_ins(samples.points, samples.values, limits))
        else:
            limits = None
    return Loaded(samples, of_row, tuple(notes), warnings, column.unit, holes, limits, tuple(reasons))


def _in_cells(subject: Subject, table: Table, values: np.ndarray, voting: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values and the rows that count. A cell takes its commonest facies, and its grade from that facies' rows."""
    if subject.facies_column is None or subject.variable.within is None:
        return prevailing(subject, values, voting) if subject.categorical else values, np.ones(len(table), bool)
    codes = table.column(subject.facies_column).values
    return values, prevailing(subject, codes, voting) == codes


def _codes(table: Table, name: str, field: str) -> np.ndarray:
    values = table.column(name, field).values
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) > MAX_CATEGORIES or (distinct % 1).any() or (np.abs(distinct) > 1e6).any():
        raise InputError(
            f'"{name}" is no facies column: that has up to {MAX_CATEGORIES} names or whole-number codes, and this has '
            f"{len(distinct):,} distinct values. Choose another column, or another method.",
            field,
        )
    return values


def _warnings(subject: Subject, data: DataSpec, samples: Samples) -> tuple[str, ...]:
    x, y, _ = samples.points.T
    named_so = any(word in f"{data.x} {data.y}".lower() for word in ("lon", "lat", "deg"))
    small_and_far = 0 < max(np.ptp(x), np.ptp(y)) < 3 and min(np.abs(x).min(), np.abs(y).min()) > 3
    counts = np.unique(samples.values, return_counts=True)[1]
    conditions = {
        "The coordinates look like degrees. Distances need a projection, such as UTM: give the grid one (crs).": (
            data.y is not None and np.abs(x).max() <= 360 and np.abs(y).max() <= 90 and (named_so or small_and_far)
        ),
        "There is one sample only, so every realization will hold its value throughout.": len(samples) == 1
        and not subject.categorical,
        "All samples have the same value, so every realization will hold it throughout.": (
            len(counts) == 1 < len(samples) and not subject.categorical
        ),
        "No sample lies inside the grid. Check its position, or fit it to the samples.": (
            subject.grid.locate(samples.points).max() < 0
        ),
    }
    return tuple(text for text, holds in conditions.items() if holds)
