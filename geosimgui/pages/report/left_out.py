"""Every sample that was left out, merged or cut, and why."""

from collections.abc import Iterator

import numpy as np

from geosimgui.base.table import Table
from geosimgui.pages.data.table_rows import TableRows
from geosimgui.pages.figures import Listing, Remark, Sheet
from geosimgui.pages.report.source import Chapter, Source
from geosimgui.recipe.data_settings import DataSpec
from geosimgui.steps.domains.domain import in_categories
from geosimgui.steps.loading import conditioning_samples
from geosimgui.steps.mining.core import SLIVER, unused_core
from geosimgui.steps.pipeline import conditioning
from geosimgui.steps.reading.sample_tables import data_table, interval_table

_MOST_IN_FULL = 40  # rows for one reason; more are given as ranges
_PARAGRAPH = 3000  # characters, which are laid out at once


def row_ranges(rows: np.ndarray) -> str:
    """Rising rows, counted from 1, with neighbours joined."""
    ends = np.flatnonzero(np.diff(rows) > 1)
    spans = zip((rows[np.r_[0, ends + 1]] + 1).tolist(), (rows[np.r_[ends, -1]] + 1).tolist(), strict=True)
    return ", ".join(f"{first}" + f"–{last}" * (last > first) for first, last in spans)


def stretches(holes: np.ndarray, tops: np.ndarray, bottoms: np.ndarray) -> str:
    """Depths by hole, joined where they meet."""
    spans = dict[str, list[list[float]]]()
    for hole, top, bottom in sorted(zip(holes.tolist(), tops.tolist(), bottoms.tolist(), strict=True)):
        if (own := spans.setdefault(hole, [])) and top <= own[-1][1] + SLIVER:
            own[-1][1] = max(own[-1][1], bottom)
        else:
            own.append([top, bottom])
    return "; ".join(f"{hole}: {', '.join(f'{a:.7g}–{b:.7g}' for a, b in own)}" for hole, own in spans.items())


def _in_words(text: str) -> Sheet:
    joint = "; " if ": " in text else ", "
    items = text.split(joint)
    step = max(_PARAGRAPH * len(items) // len(text), 1)
    return Sheet(remarks=[Remark(joint.join(items[at : at + step]), "note") for at in range(0, len(items), step)])


def _listed(data: DataSpec, table: Table, names: list[str], rows: np.ndarray) -> Sheet:
    if len(rows) > _MOST_IN_FULL and data.drillholes:
        return _in_words(stretches(*(table[name][rows] for name in ("Hole", "From", "To"))))
    if len(rows) > _MOST_IN_FULL:
        return _in_words(f"Rows {row_ranges(rows)}")
    wanted = ["Hole", "From", "To"] if data.drillholes else [data.hole, data.x, data.y, data.z]
    columns = [table.column(name).name for name in dict.fromkeys([*wanted, *names[:4]]) if name]
    cells = TableRows(table)
    texts = [[str(row + 1), *(cells.brief(row, table.columns.index(name)) for name in columns)] for row in rows]
    return Sheet([[Listing("", ["Row", *columns], texts)]])


def _fates(source: Source, table: Table, index: int) -> Iterator[tuple[str, np.ndarray]]:
    subject = source.recipe.subject(index)
    variable, loaded = subject.variable, conditioning_samples(subject, source.progress)
    used, unexplained = loaded.of_row >= 0, loaded.of_row < 0
    if subject.facies_column and variable.within is not None:
        unexplained &= in_categories(table, subject.facies_column, (variable.within,), "variable.1.name")
    for reason, rows in loaded.left_out:
        unexplained[rows] = False
        yield reason, rows
    yield "Rows left out for a reason that the assumptions give", np.flatnonzero(unexplained)
    sharing = np.bincount(loaded.of_row[used])[loaded.of_row[used]] > 1
    yield "Rows merged with others at their place", np.flatnonzero(used)[sharing]
    if variable.top_cut is not None and not subject.categorical:
        cut = used & (table.numbers(variable.name) > variable.top_cut)
        yield f"Rows lowered to the top cut of {variable.top_cut:g}", np.flatnonzero(cut)
    weightless = np.isin(loaded.of_row, np.flatnonzero(loaded.samples.weights == 0))
    yield "Rows with no weight, which condition and are not in the histogram", np.flatnonzero(weightless)
    if source.run.record["variables"].get(variable.label, {}).get("conditioning") != len(loaded.samples):
        idle = used & ~np.isin(loaded.of_row, conditioning(subject, source.progress).samples)
        yield "Rows that share a cell with a nearer one, and count in the histogram only", np.flatnonzero(idle)


def left_out_chapters(source: Source) -> list[Chapter]:
    recipe, data = source.recipe, source.recipe.data
    assert data is not None
    table, found, chapters = data_table(data), dict[tuple[str, bytes], list[int]](), list[Chapter]()
    if data.drillholes:
        core = unused_core(interval_table(data.file, data.read, data.drillholes), data.drillholes, table)
        for reason, parts in core.items():
            chapters += [Chapter(reason, _in_words(stretches(*parts)), 2)] if len(parts[0]) else []
    for index in range(len(recipe.variable)):
        for reason, rows in _fates(source, table, index):
            if len(rows):
                found.setdefault((reason, rows.astype(np.int64).tobytes()), []).append(index)
    for (reason, numbers), indices in found.items():
        rows, variables = np.frombuffer(numbers, np.int64), [recipe.variable[index] for index in indices]
        whose = f" ({', '.join(each.label for each in variables)})" * (len(indices) < len(recipe.variable))
        sheet = _listed(data, table, [each.name for each in variables], rows)
        chapters.append(Chapter(f"{reason}{whose}: {len(rows):,}", sheet, 2))
    if not chapters:
        lead = f"None: all {len(table):,} rows of {data.file.name} are used as they are."
    elif data.drillholes:
        lead = (
            f"The holes give {len(table):,} rows of samples. Stretches of core are named by hole and depths along it."
        )
    else:
        lead = f"{data.file.name} has {len(table):,} rows of samples, counted from 1 below its headings."
    return [Chapter("Samples left out", Sheet(remarks=[Remark(lead)])), *chapters]
