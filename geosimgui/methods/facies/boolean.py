"""Facies as the union of random objects (Lantuéjoul)."""

from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from geosimgui.base.category import Category, coloured
from geosimgui.base.errors import InputError, suggest, under
from geosimgui.base.lanes import LANES
from geosimgui.base.noise import generator
from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.methods.base import KEPT, Cost, Method, Problem, Sampler, Size
from geosimgui.methods.facies.boolean_model import BooleanModel, Objects
from geosimgui.methods.facies.guided import follow_secondaries
from geosimgui.methods.facies.object_shapes import ObjectSettings
from geosimgui.methods.facies.proportions import sampled_proportions
from geosimgui.space.grid_source import GridSource
from geosimgui.transforms.base import Fields

_MOST_COVERED = 0.98
_WITHOUT_DATA = 0.3  # the proportion, when nothing says


class Boolean(Method):
    title: ClassVar[str] = "Boolean objects"
    advice: ClassVar[str] = (
        "For bodies of a known shape, such as sand channels or lenses, in a background of another rock."
    )
    facies: ClassVar[bool] = True
    uses_variogram: ClassVar[bool] = False
    form_keys: ClassVar[tuple[str, ...]] = ("cycles",)
    chance_draws: ClassVar[int] = LANES
    name: str = "boolean"
    proportion: float | None = setting(
        None,
        title="Proportion",
        tip="The share of the ground that objects should cover. It starts as the samples'.",
        gt=0,
        lt=1,
    )
    intensity: float | None = setting(
        None, title="Intensity", tip="Object centres for each unit of area or volume, in place of the proportion.", gt=0
    )
    intensity_map: GridSource | None = None  # the intensity itself, or its pattern when a proportion is given
    object: ObjectSettings = ObjectSettings()
    foreground: str | int | None = setting(
        None, title="Objects are", tip="The facies that the objects are made of. The other is the background."
    )
    cycles: int = setting(
        40,
        title="Chain cycles",
        tip="How often each object over a sample is offered a replacement.",
        advanced=True,
        ge=0,
        le=100_000,
    )

    @model_validator(mode="after")
    def _one_intensity(self) -> Self:
        if self.intensity is not None and (self.proportion is not None or self.intensity_map is not None):
            raise InputError("there is a proportion or an intensity map too. Keep one of them.", "intensity")
        return self

    def categories(self, codes: np.ndarray, labels: tuple[str, ...]) -> tuple[Category, ...]:
        """The background, then the objects."""
        both = coloured([0, 1] if not labels and set(codes) <= {0, 1} else codes.tolist(), labels)
        names = [each.label for each in both]
        if len(both) != 2:
            raise InputError(
                f"A Boolean model has two facies, and the samples show {', '.join(names)}. Filter them, or "
                "use another method."
            )
        if self.foreground is not None and str(self.foreground) not in names:
            raise InputError(f"is no facies. {suggest(str(self.foreground), names)}", "foreground")
        return both[::-1] if str(self.foreground) == names[0] else both

    @property
    def follows_secondaries(self) -> bool:
        return self.intensity is None and self.intensity_map is None

    def guided(self, problem: Problem) -> tuple[np.ndarray | None, tuple[str, ...]]:
        """The share that objects should cover around each cell, if the secondaries tell it. With a note."""
        if not self.follows_secondaries:
            return None, ("The intensity is used in place of the secondaries.",) * bool(problem.secondary)
        (variable,) = problem.variables
        table, notes = follow_secondaries(problem, sampled_proportions(variable.samples, variable.categories)[:, None])
        return None if table is None else np.minimum(table[1], _MOST_COVERED), notes

    def cost(self, size: Size) -> Cost:
        each = 1.5e-8 * size.grid.cells + 2e-9 * size.samples * self.cycles * (100 + size.samples)
        return Cost(0.05, LANES * each, LANES, 2e7, 4.0 * LANES * size.grid.cells)

    def intensities(self, problem: Problem, objects: Objects) -> np.ndarray:
        """One value, or one for each active cell. Objects cover 1 - exp(-intensity x mean volume) of the ground."""
        if self.intensity is not None:
            return np.array([self.intensity])
        (variable,), pattern = problem.variables, np.ones(1)
        if self.intensity_map is not None:
            with under("intensity_map"):
                pattern = problem.load(self.intensity_map)
                if not ((pattern >= 0).all() and pattern.any()):
                    raise InputError("the map has gaps or negative values, or is zero throughout. Mend it.", "file")
            if self.proportion is None:
                return pattern
        elif (covered := self.guided(problem)[0]) is not None:
            pattern = -np.log1p(-covered)
            if self.proportion is None:
                return pattern / objects.mean_volume
        sampled = (
            sampled_proportions(variable.samples, variable.categories)[1] if len(variable.samples) else _WITHOUT_DATA
        )
        wanted = self.proportion or float(np.clip(sampled, 0.02, _MOST_COVERED))
        if wanted >= np.mean(pattern > 0):
            raise InputError(
                "is more than the share of the domain where the intensity map is above zero.", "proportion"
            )
        depth = -np.log1p(-wanted) / pattern.mean()
        for _ in range(30):  # Newton's method, which rises steadily to the root of this concave function
            bare = np.exp(-depth * pattern)
            depth += (wanted - 1 + bare.mean()) / (pattern * bare).mean()
        return depth * pattern / objects.mean_volume

    def model(self, problem: Problem, progress: Progress) -> tuple[BooleanModel, float]:
        """The conditioned model, and the share of the ground that it would cover without the samples."""
        (variable,), objects = problem.variables, Objects(self.object, problem.grid)
        intensity = self.intensities(problem, objects)
        inside = variable.scores == variable.categories[1].code
        # Objects centred outside the domain reach into it. They come as densely as at its nearest cell.
        everywhere = problem.space.filled(intensity) if intensity.size > 1 else intensity
        model = BooleanModel(objects, problem.grid, everywhere, variable.data.points, inside, progress)
        return model, float(1 - np.exp(-intensity * objects.mean_volume).mean())

    def prepare(self, problem: Problem, progress: Progress) -> Sampler:
        model, covered = self.model(problem, progress)
        background, foreground = (each.code for each in problem.variables[0].categories)

        def draw(batch: int, count: int, progress: Progress) -> Fields:
            fields, hits = np.empty((count, problem.space.cells), np.float32), np.empty(count)
            for index in range(count):
                random = generator((problem.seed, "objects", batch * LANES + index))
                items = np.vstack(
                    [model.free_objects(random), *model.chain([model.steps(self.cycles)], random, progress)]
                )
                painted = np.zeros(problem.grid.cells, np.float32)
                hits[index] = model.paint(items, painted, progress)
                fields[index] = background + (foreground - background) * problem.space.take(painted)
            return {problem.variables[0].name: fields, f"{KEPT}objects": hits}

        return Sampler(LANES, draw, self.guided(problem)[1], {"proportions": [1 - covered, covered]})

    def chances(self, problem: Problem, targets: np.ndarray, progress: Progress) -> np.ndarray:
        (variable,), sampler = problem.variables, self.prepare(problem, progress)
        drawn = sampler.draw(0, self.chance_draws, progress)[variable.name][:, problem.space.nearest(targets)]
        return np.array([(drawn == each.code).mean(axis=0) for each in variable.categories])
