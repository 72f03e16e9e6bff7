"""The neighbours and weights along a path, under a model whose axes turn. A sweep takes them as it takes any others."""

from functools import partial

import numpy as np

from geosimgui.base.progress import Progress, chunks
from geosimgui.fields.path import Path
from geosimgui.fields.path_search import field_rows
from geosimgui.fields.path_selection import in_strings
from geosimgui.fields.path_weights import PathWeights
from geosimgui.kriging.conditioning import Conditioning
from geosimgui.kriging.directed import pick_and_solve
from geosimgui.space.space import Space
from geosimgui.variography.directed.model import Turned
from geosimgui.variography.directed.search import Tree, nearest, tree_of

# In 3-D the nearest cells form one shell, so neighbours are picked from so many times more. What the finest levels
# miss without that is passed on to few other cells, and they hold most of the work.
_OFFERED, _FINEST = 1.6, 2
_FEWEST_STEPS = 512  # that have a tree of their own
_THINNING = 3
_NEVER = np.iinfo(np.int32).max


def _data_trees(records: np.ndarray, rows: np.ndarray, fewest: int) -> list[Tree]:
    """Of all the data, and where they crowd along holes of ever fewer, so that a cell sees past the nearest hole."""
    trees = [tree_of(records, rows, np.zeros(len(rows)))]
    while len(rows := trees[-1].rows) > fewest and (len(trees) > 1 or in_strings(records[rows, :3])):
        trees.append(tree_of(records, rows[1::_THINNING], np.zeros(len(rows))))
    return trees


def directed_weights(
    space: Space, model: Turned, data: Conditioning, path: Path, neighbours: int, progress: Progress
) -> PathWeights:
    cells, data_rows = space.cells, field_rows(space, data)
    loose = model.records(data.points[data_rows >= cells])
    records = np.empty((cells + len(loose), loose.shape[1]))
    records[cells:] = loose

    def describe(part: slice) -> None:
        records[part] = model.records(space.points(np.arange(part.start, part.stop)))

    progress.map(describe, chunks(cells, 32_768))
    size = max(min(neighbours, len(records) - 1), 1)
    out = PathWeights(
        path.cells, np.empty((cells, size), np.int32), np.empty((cells, size), np.float32), np.empty(cells, np.float32)
    )
    free = ~np.isin(path.cells, data_rows, kind="table")
    picking = path.starts[max(len(path.strides) - _FINEST, 0)] * (len(space.grid.axes) == 3)
    of_data = _data_trees(records, data_rows, size // 2 + 1) if len(data) else []

    def solve(of_cells: Tree, part: slice) -> None:
        steps, own = np.arange(part.start, part.stop), path.cells[part]
        targets, offered_cells = records[own], round(size * _OFFERED) if part.start < picking else size
        found, reach = nearest(of_cells, targets, offered_cells, np.column_stack([steps, np.full(len(own), _NEVER)]))
        offered, within = [found], np.where(reach > 0, reach, np.inf)
        for number, tree in enumerate(of_data):
            found, filled = nearest(tree, targets, size // 2 + 1 if number else size, within=within)
            offered.append(found)
            if not (within := np.where(filled > 0, within, 0.0)).any():
                break
        rows, variances = np.hstack(offered), np.empty(len(own))
        rows[~free[part]] = -1
        outputs = out.neighbours[part], out.weights[part], variances
        pick_and_solve(model.tables, model.sill, records, np.empty(0), targets, rows, False, outputs)
        np.copyto(out.neighbours[part], own[:, None], where=out.neighbours[part] < 0)
        out.deviations[part] = np.sqrt(variances)

    def earlier(stop: int) -> Tree:
        steps = np.flatnonzero(free[:stop])
        return tree_of(records, path.cells[steps], steps)

    stops = sorted({cells, *(int(stop) for stop in path.starts[1:] if stop >= min(_FEWEST_STEPS, cells))})
    trees = progress.map(earlier, stops[::-1])[::-1]
    tasks = [
        partial(solve, tree, slice(start + part.start, start + part.stop))
        for tree, start, stop in zip(trees, [0, *stops], stops, strict=False)
        for part in chunks(stop - start, min(60_000_000 // size**3, 4096))
    ]
    progress.map(lambda task: task(), tasks, "Solving kriging weights")
    return out
