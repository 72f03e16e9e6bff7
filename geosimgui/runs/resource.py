"""A run as a classified block model, and the resource that it holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from geosimgui.analysis.blocks import grade_tonnage
from geosimgui.analysis.classification import CLASSES, drill_spacing, precision, window_sides, window_sums
from geosimgui.base.errors import InputError, under
from geosimgui.base.memo import memoised
from geosimgui.base.noise import generator
from geosimgui.base.progress import Progress
from geosimgui.recipe.recipe import Recipe
from geosimgui.space.layout import round_number, significant
from geosimgui.space.space import Space
from geosimgui.steps.layering.zone import true_places
from geosimgui.steps.loading import conditioning_samples, load_samples
from geosimgui.steps.mining.rock import Rock, core_cautions, study_rock
from geosimgui.steps.units import length_unit, metal_unit, value_unit
from geosimgui.storage.run import Run

GROUPS = {"Measured": (0,), "Indicated": (1,), "Measured + Indicated": (0, 1), "Inferred": (2,)}

_MOST_VALUES = 150_000_000  # of blocks times realizations, which are held in memory
_MOST_CELLS = 100_000  # that stand for the domain in a mean
_MINE_LIFE = 20  # years, until a production is given
_FEW_REALIZATIONS = 50


@dataclass(frozen=True, eq=False)
class BlockModel:
    rock: Rock
    space: Space  # the blocks that hold some of the domain
    grades: np.ndarray  # (realizations, those blocks), NaN where one has no tonnes
    tonnes: np.ndarray
    filled: np.ndarray  # the share of each block that is in the domain
    centres: np.ndarray  # (blocks, 3) true ones
    sizes: np.ndarray

    @cached_property
    def mean(self) -> np.ndarray:
        tonnes = self.tonnes.sum(axis=0, dtype=float)
        metal = np.nansum(self.grades * self.tonnes, axis=0, dtype=float)
        return metal / np.where(tonnes > 0, tonnes, np.nan)

    def grades_around(self, sides: np.ndarray, progress: Progress) -> np.ndarray:
        """In each realization, the grade of the rock in a box of so many blocks about each block."""
        cells = self.space.grid_cells()

        def sums(values: np.ndarray) -> np.ndarray:
            box = np.zeros(self.space.grid.cells, np.float32)
            box[cells] = np.where(np.isnan(values), 0, values)
            return window_sums(box, self.space.grid, sides)[cells]

        first = sums(self.tonnes[0])

        def around(row: int) -> np.ndarray:
            mass = first if np.array_equal(self.tonnes[row], self.tonnes[0]) else sums(self.tonnes[row])
            return (sums(self.tonnes[row] * self.grades[row]) / np.where(mass > 0, mass, np.inf)).astype(np.float32)

        return np.array(progress.map(around, range(len(self.grades)), "Classifying"))


@dataclass(frozen=True, eq=False)
class Classes:
    codes: np.ndarray  # each block's index in CLASSES
    rule: str
    automatic: dict[str, Any]  # what stood in for the settings that were left out
    doubts: tuple[str, ...] = ()


def _bare(recipe: Recipe) -> Recipe:
    """Without what can be edited while the blocks stay as they are."""
    settings = recipe.resource
    weighing = type(settings)(density=settings.density, thickness=settings.thickness, block=settings.block)
    return recipe.model_copy(update={"resource": weighing, "answer": (), "unit": ()})


def block_model(run: Run, count: int, recipe: Recipe, name: str, progress: Progress) -> BlockModel:
    return _block_model(run, count, _bare(recipe), name, progress)


@memoised(1)
def _block_model(run: Run, count: int, recipe: Recipe, name: str, progress: Progress) -> BlockModel:
    rock, arrays = study_rock(recipe), run.quantities(recipe.derived, count)
    filled = rock.blocks.sums(run.space.inside().astype(float)) / rock.blocks.cells
    space = Space(rock.blocks.grid, filled > 0)
    if count * space.cells > _MOST_VALUES:
        text = f"{space.cells:,} blocks in {count:,} realizations are too many to classify. Use larger blocks."
        raise InputError(text, "resource.block")
    grades, tonnes = np.empty((2, count, space.cells), np.float32)

    def weigh(row: int) -> None:
        grades[row], tonnes[row] = map(space.take, rock.weigh(arrays, name, row))

    with under("resource"):
        progress.map(weigh, range(count), "Averaging into blocks")
    if not tonnes.any():
        raise InputError("No block has any tonnes. Check the density.", "resource.density")
    centres, sizes, filled = space.points(), np.tile(space.grid.size, (space.cells, 1)), space.take(filled)
    if layers := run.layers:
        centres[:, 2], sizes[:, 2] = map(space.take, rock.blocks.in_layers(layers))
        filled = space.take(rock.blocks.sums(layers.volumes * run.space.inside())) / sizes.prod(axis=1)
    return BlockModel(rock, space, grades, tonnes, filled, centres, sizes)


@memoised(4)
def _by_precision(model: BlockModel, rule: tuple[float | None, float, float], unit: str, progress: Progress) -> Classes:
    (production, within, confidence), space, count = rule, model.space, len(model.grades)
    total = float(model.tonnes.sum(dtype=float)) / count
    year = production or significant(total / _MINE_LIFE / 1e6)
    codes, sizes = np.full(space.cells, 2), []
    for code, tonnes in ((1, 1e6 * year), (0, 1e6 * year / 4)):
        sides = window_sides(space.grid, tonnes / total * model.filled.sum())
        grades = model.grades_around(sides, progress)
        # Only what is Indicated can be Measured.
        codes[(precision(grades, confidence / 100) <= within / 100) & (codes == code + 1)] = code
        lengths = [f"{significant(sides[axis] * model.sizes[:, axis].mean(), 3):,.10g}" for axis in space.grid.axes]
        sizes.append(f"{' × '.join(lengths)} {unit}".rstrip())
    text = (
        f"A block is Indicated if the grade of a year's rock around it ({year:g} Mt, {sizes[0]}) is within "
        f"{within:g} % of its mean in {confidence:g} % of the realizations, and Measured if a quarter's ({sizes[1]}) "
        "is too."
    )
    doubts = {
        f"The classes take all the rock to be mined in {_MINE_LIFE} years. Give a year's tonnes.": not production,
        f"With under {_FEW_REALIZATIONS} realizations the classes are rough. Draw more.": count < _FEW_REALIZATIONS,
    }
    if count < 1 / (1 - confidence / 100) - 1e-9:  # so few always agree
        codes[:], text = 2, f"{count} realizations cannot show a confidence of {confidence:g} %, so all is Inferred."
    return Classes(codes, text, {"production": year}, tuple(each for each, holds in doubts.items() if holds))


@memoised(4)
def _by_spacing(
    model: BlockModel, recipe: Recipe, index: int, given: tuple[float, float] | None, progress: Progress
) -> Classes:
    loaded = conditioning_samples(recipe.subject(index).in_all_facies(), progress)
    points, holes = true_places(recipe.grid, loaded.samples.points), loaded.holes
    if holes is None and len(recipe.grid.axes) == 3:
        raise InputError(
            "Drill spacing needs the holes' names. Choose their column under Samples.", "resource.classify"
        )
    collars = points if holes is None else points[np.unique(holes, return_index=True)[1], :2]
    if len(collars) < 3:
        raise InputError("Drill spacing needs three holes or more. Classify by precision.", "resource.classify")
    usual = round_number(
        float(np.median(KDTree(collars).query(collars, [2])[0])) or 1.0, (1, 1.5, 2, 2.5, 3, 4, 5, 7.5)
    )
    limits = given or (usual, 2 * usual)
    spacing = drill_spacing(model.centres, points, holes, limits[1], progress)
    measured, indicated = (f"{each:g} {length_unit(recipe)}".rstrip() for each in limits)
    text = (
        f"A block is Measured where the three nearest holes are spaced up to {measured}, and Indicated to {indicated}."
    )
    doubt = "These spacings only follow from how the holes lie. Give those that suit the deposit."
    codes = np.searchsorted(np.multiply(limits, 1 + 1e-9), spacing)
    return Classes(codes, text, {"spacing": limits}, (doubt,) * (given is None))


@memoised(4)
def nearest_mean(run: Run, index: int, progress: Progress) -> float:
    """The mean over the domain if each cell took its nearest sample: the usual test of an estimate for bias."""
    samples = load_samples(run.recipe.subject(index), progress).samples
    rows = generator((0, "nearest samples")).choice(run.space.cells, min(run.space.cells, _MOST_CELLS), replace=False)
    nearest = samples.values[KDTree(samples.points).query(run.space.points(rows))[1]]
    return float(np.average(nearest, weights=run.space.volumes[rows]))


class Estimate(Sequence[list[str]]):
    """A classified block model of one quantity. As a sequence, it is the rows of the model's table."""

    def __init__(self, run: Run, count: int, recipe: Recipe, name: str, progress: Progress) -> None:
        settings, self.name, self.unit = recipe.resource, name, value_unit(recipe, name)
        self.model = block_model(run, count, recipe, name, progress)
        if settings.classify == "spacing":
            index = next((index for index, each in enumerate(recipe.variable) if each.name == name), 0)
            self.classes = _by_spacing(self.model, _bare(recipe), index, settings.spacing, progress)
        else:
            rule = settings.production, settings.within, settings.confidence
            self.classes = _by_precision(self.model, rule, length_unit(recipe), progress)
        usual = [significant(each) for each in np.nanquantile(self.model.grades[0], [0.5, 0.75, 0.9]).tolist()]
        self.cut_offs = settings.cut_offs or tuple(usual)
        self.rising = np.unique(self.cut_offs)
        exact = all(each.get("uncertainty", "none") == "none" for each in run.record["variables"].values())
        self.doubts = [*self.model.rock.doubts, *self.classes.doubts, *core_cautions(recipe)]
        self.doubts += ["The model is taken as exact, so the true ranges are wider."] * exact
        self.doubts += ["The grade has no unit, so metal is not converted."] * (not self.unit)

    def resource(self, progress: Progress) -> dict[str, np.ndarray]:
        """For each of `GROUPS`, (cut-offs, 3, 3): tonnes, grade and metal, each as its mean, P10 and P90.

        The mean grade is that of all realizations' tonnes, so that tonnes times grade is the metal.
        """
        model, factor, masks = self.model, metal_unit(self.unit)[0], [self.classes.codes == code for code in range(3)]

        def sums(row: int) -> np.ndarray:
            grades, masses = model.grades[row], model.tonnes[row].astype(float)
            curves = [grade_tonnage(grades[mask], masses[mask], self.rising) for mask in masks]
            return np.array([(tonnes, tonnes * np.nan_to_num(grade)) for tonnes, grade in curves])

        each, found = np.array(progress.map(sums, range(len(model.grades)), "Counting tonnes")), {}
        for group, codes in GROUPS.items():
            found[group] = np.full((len(self.rising), 3, 3), np.nan)
            for out, (tonnes, content) in zip(found[group], each[:, codes].sum(axis=1).T, strict=True):
                out[0], out[2] = ([own.mean(), *np.quantile(own, [0.1, 0.9])] for own in (tonnes, content * factor))
                if (some := tonnes > 0).any():
                    out[1] = [content.sum() / tonnes.sum(), *np.quantile(content[some] / tonnes[some], [0.1, 0.9])]
        return found

    @property
    def headings(self) -> list[str]:
        grades = [f"{self.name}_{each}" for each in ("mean", "P10", "P50", "P90")]
        chances = [f"{self.name}_probability_{each:g}" for each in self.rising]
        return ["X", "Y", "Z", "DX", "DY", "DZ", "In_domain", "Tonnes", *grades, *chances, "Class"]

    @cached_property
    def _numbers(self) -> np.ndarray:
        model = self.model
        chances = [(model.grades >= np.float32(each)).mean(axis=0) for each in self.rising]
        quantiles = np.quantile(model.grades, [0.1, 0.5, 0.9], axis=0, method="inverted_cdf")
        tonnes = model.tonnes.mean(axis=0, dtype=float)
        return np.column_stack([model.centres, model.sizes, model.filled, tonnes, model.mean, *quantiles, *chances])

    def __len__(self) -> int:
        return self.model.space.cells

    def __getitem__(self, row: Any) -> Any:
        numbers = self._numbers[row].tolist()
        texts = [f"{each:.12g}" for each in numbers[:6]] + [f"{each:.6g}".replace("nan", "") for each in numbers[6:]]
        return [*texts, CLASSES[self.classes.codes[row]]]

    def block_rows(self) -> Iterator[list[str]]:
        yield self.headings
        yield from self

    def resource_rows(self, progress: Progress) -> Iterator[list[str]]:
        """A header, and a row of plain numbers for each cut-off and class."""
        columns = (("Tonnes", "t"), (self.name, self.unit), ("Metal", metal_unit(self.unit)[1]))
        names = [
            f"{what} {rank}" + f" ({unit})" * bool(unit) for what, unit in columns for rank in ("mean", "P10", "P90")
        ]
        yield ["Cut-off", "Class", *names, "Support"]
        found = self.resource(progress)
        for index, cut_off in enumerate(self.rising):
            for group, figures in found.items():
                numbers = [f"{each:.10g}".replace("nan", "") for each in figures[index].ravel()]
                yield [f"{cut_off:g}", group, *numbers, self.model.rock.support]


def estimated_name(recipe: Recipe) -> str:
    """The first grade."""
    if not (names := recipe.quantity_names[recipe.method.facies :]):
        raise InputError("A resource needs a grade, and this recipe has facies alone. Add a [[variable]].")
    return names[0]
