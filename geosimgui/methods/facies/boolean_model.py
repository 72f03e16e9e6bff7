"""A Boolean model on a grid, conditioned to points inside and outside its objects (Lantuéjoul)."""

from collections.abc import Iterator, Sequence
from typing import get_args

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress, chunks
from geosimgui.methods.facies import object_kernels as kernels
from geosimgui.methods.facies.object_shapes import CELLS, POLYGON, ObjectSettings, Shape, object_pool
from geosimgui.space.grid import Grid

MAX_OBJECTS = 5_000_000  # in one realization
_TRIES = 400_000  # objects tried on a datum before it is called impossible


class ImpossibleData(InputError):
    def __init__(self, points: np.ndarray, grid: Grid) -> None:
        places = ", ".join("(" + ", ".join(f"{point[axis]:.10g}" for axis in grid.axes) + ")" for point in points[:8])
        more = f" and {len(points) - 8:,} more" if len(points) > 8 else ""
        super().__init__(
            f"No object can cover the samples at {places}{more} without also covering a background sample. "
            "Allow smaller or thinner objects, or exclude those samples."
        )
        self.points = points


class Objects:
    """A pool of objects, measured along the axes that a grid has."""

    def __init__(self, settings: ObjectSettings, grid: Grid) -> None:
        self.shape = POLYGON if settings.shape in CELLS else get_args(Shape).index(settings.shape)
        self.axes = len(grid.axes)
        if not self.axes:
            raise InputError("A Boolean model needs a grid of more than one cell.")
        self.pool, spare = object_pool(settings, grid)
        self.boxes = np.prod(2 * self.pool[:, : self.axes], axis=1)
        # A few large cells hold much of a tessellation's area, so each is tried at more points.
        trials = [np.roll(spare, turn, axis=0) for turn in range(32 if settings.shape in CELLS else 1)]
        rows, reach = np.arange(len(spare)), self.pool[:, :3]
        covered = np.array([kernels.covers_each(self.shape, self.pool, rows, reach * (2 * at - 1)) for at in trials])
        self.mean_volume = float(np.mean(self.boxes * covered))


class BooleanModel:
    def __init__(
        self,
        objects: Objects,
        grid: Grid,
        intensity: np.ndarray,
        points: np.ndarray,
        inside: np.ndarray,
        progress: Progress,
    ) -> None:
        """`intensity` has one value, or one for each cell."""
        order = [*grid.axes, *(axis for axis in range(3) if axis not in grid.axes)]
        self._axes = objects.axes
        cell = np.take(grid.size, order)
        counts = np.take(grid.count, order)
        active = np.arange(3) < objects.axes
        self._shape = tuple(counts[::-1])
        self._extent = cell * counts * active
        highest = float(intensity.max())
        local = (grid.fractional_indices(points)[:, order] + 0.5) * cell * active
        by_x = np.argsort(local[:, 0], kind="stable")
        relative = (intensity / (highest or 1)).reshape(self._shape if intensity.size > 1 else (1, 1, 1))
        by_size = np.cumsum(objects.boxes) / objects.boxes.sum()
        local = np.ascontiguousarray(local[by_x])
        self._model = kernels.Model(
            objects.shape, objects.pool, by_size, cell, relative, local, local[:, 0].copy(), inside[by_x]
        )
        self._foreground = np.flatnonzero(self._model.inside)
        # An object counts if its centre lies in the field widened by its own reach, so large ones come more often.
        fields = np.prod((self._extent + 2 * objects.pool[:, :3])[:, : objects.axes], axis=1)
        self._by_field = np.cumsum(fields) / fields.sum()
        self._mean_count = highest * float(fields.mean())
        self._rate = highest * float(objects.boxes.mean()) * len(self._foreground)
        if max(self._mean_count, self._rate) > MAX_OBJECTS:
            raise InputError(
                f"makes {self._mean_count:,.0f} objects a realization, and the limit is {MAX_OBJECTS:,}. Lower it.",
                "intensity",
            )
        self._spares = np.zeros((len(points), 4))
        impossible = [by_x[datum] for datum in self._foreground.tolist() if not self._find_spare(datum, progress)]
        if impossible:
            raise ImpossibleData(points[np.sort(impossible)], grid)

    def _find_spare(self, datum: int, progress: Progress) -> bool:
        progress.report("Checking the samples", datum / len(self._spares))
        return kernels.find_cover(self._model, datum, _TRIES, np.random.default_rng(datum), self._spares[datum])

    def steps(self, cycles: int) -> int:
        """So many that each object is offered its death about `cycles` times."""
        return round(2 * cycles * (self._rate + len(self._foreground)))

    def free_objects(self, random: np.random.Generator) -> np.ndarray:
        """Those that touch no datum. They are a Poisson process of their own, and need no chain."""
        rows = np.searchsorted(self._by_field, random.random(random.poisson(self._mean_count))).clip(
            max=len(self._by_field) - 1
        )
        reach = self._model.pool[rows, :3]
        items = np.column_stack([rows, random.random((len(rows), 3)) * (self._extent + 2 * reach) - reach])
        return items[kernels.touch_no_datum(self._model, items, random)]

    def chain(self, stops: Sequence[int], random: np.random.Generator, progress: Progress) -> Iterator[np.ndarray]:
        """The objects that cover foreground data, after each of some rising numbers of steps."""
        model, foreground, count, done = self._model, self._foreground, 0, 0
        items, depth = np.empty((len(foreground), 4)), np.zeros(len(model.points), np.int64)
        shuffled = random.permutation(foreground)
        for part in chunks(len(shuffled), 100):
            progress.check()
            count = kernels.start_chain(model, shuffled[part], self._spares, random, items, depth, count)
        for stop in stops:
            for part in chunks(stop - done, max(20_000_000 // (200 + len(depth)), 1)):
                progress.check()
                steps = part.stop - part.start
                items = np.vstack([items[:count], np.empty((steps + 1, 4))])
                count = kernels.advance_chain(model, foreground, self._rate, steps, random, items, depth, count)
            done = stop
            yield items[:count].copy()

    def paint(self, items: np.ndarray, out: np.ndarray, progress: Progress) -> int:
        """Mark covered cells in flat float32 `out`, and count the objects that hit the field."""
        hits = 0
        boxes = np.minimum(
            2 * self._model.pool[items[:, 0].astype(int), :3] / self._model.cell + 1, self._shape[::-1]
        ).prod(axis=1)
        for part in np.split(items, np.flatnonzero(np.diff(np.cumsum(boxes) // 5e6)) + 1):
            progress.check()
            hits += kernels.paint(self._model, part, self._axes, out.reshape(self._shape))
        return hits
