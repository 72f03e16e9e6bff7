"""What a method is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from geosimgui.base.category import Category
from geosimgui.base.noise import Stream
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.base.spec import Spec
from geosimgui.kriging.conditioning import Conditioning
from geosimgui.space.grid import Grid
from geosimgui.space.grid_source import GridLoader, GridSource
from geosimgui.space.space import Space
from geosimgui.transforms.base import Fields, Marginal, Separately, Transform
from geosimgui.variography.coregionalisation import Coregionalisation
from geosimgui.variography.directed.axes import LocalAxes
from geosimgui.variography.model import VariogramModel


@dataclass(frozen=True, eq=False)
class Variable:
    name: str  # with the facies that it is for, if any
    samples: Samples  # in the variable's own units; empty in an unconditional run
    transform: Marginal
    model: VariogramModel  # of the Gaussian values
    data: Conditioning
    categories: tuple[Category, ...] = ()  # of a facies variable, in the method's order
    # Given a realization's number, its own Gaussian data, in place of `scores`.
    drawn: Callable[[int], np.ndarray] | None = None
    errors: np.ndarray | None = None  # the variance of each datum's error, in scores
    noise: np.ndarray | None = None  # variances for the method to allow for, where `drawn` gives no true values
    limits: np.ndarray | None = None  # in own units: what each non-detect that is drawn stays below, and else NaN
    steady: np.ndarray | None = None  # which of `data` have the same score in every realization, if not all

    @property
    def settled(self) -> "Variable":
        """With the `steady` data alone."""
        return self if self.steady is None else replace(self, data=self.data.take(self.steady), steady=None)

    @property
    def held_cells(self) -> np.ndarray:
        """For each datum, the cell that must hold its very value, or -1."""
        return self.data.cells if self.errors is None else np.where(self.errors > 0, -1, self.data.cells)

    @property
    def scores(self) -> np.ndarray:
        """The Gaussian value of each datum in `data`."""
        return self.transform.scores[self.data.samples]

    def batch_scores(self, batch: int, size: int) -> np.ndarray:
        """What a batch of so many realizations is conditioned on: (data,), or (data, size) if each has its own."""
        if self.drawn is None:
            return self.scores
        return np.stack([self.drawn(batch * size + member) for member in range(size)], axis=1)


@dataclass(frozen=True, eq=False)
class Problem:
    space: Space
    variables: tuple[Variable, ...]
    seed: int
    load: GridLoader
    secondary: tuple[GridSource, ...] = ()
    together: Transform | None = None  # in place of the variables' own transforms
    coregionalisation: Coregionalisation | None = (
        None  # of the variables and the secondaries, for a method that takes one
    )
    drawn_coregionalisation: Coregionalisation | None = None  # to draw with, where that one is uncertain
    fitted: dict[str, Any] = field(default_factory=dict)  # a facies method's settings that come from the samples
    directions: LocalAxes | None = None  # which the variables' models follow already, and any other model must

    @property
    def grid(self) -> Grid:
        return self.space.grid

    @property
    def transform(self) -> Transform:
        return self.together or Separately({each.name: each.transform for each in self.variables})


KEPT = "kept:"  # before the name of an array that is drawn, and is no variable


@dataclass(frozen=True, eq=False)
class Sampler:
    """A prepared method.

    `draw(batch, count, progress)` gives, by each variable's name, the first `count` realizations of that batch as
    (count, active cells) float32 Gaussian values. It is called from several threads, and a realization must not depend
    on `count`. Arrays named with `KEPT`, which have a row for each realization, are stored with the run for its checks.
    So are `details`: small arrays and numbers, as JSON holds them.
    """

    batch_size: int
    draw: Callable[[int, int, Progress], Fields]
    notes: tuple[str, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Size:
    """What a job's cost depends on. It is known before anything heavy has been done."""

    grid: Grid
    cells: int  # that are active
    samples: int
    model: VariogramModel  # typical of the variables
    variables: int = 1
    secondaries: int = 0
    loose: int = 0  # samples of a variable that stay off the cells' centres
    facies: int = 2  # that the samples show, under a facies method


@dataclass(frozen=True)
class Cost:
    """For one variable. Seconds are those of one core; memory is in bytes."""

    prepare_seconds: float
    batch_seconds: float
    batch_size: int
    shared_memory: float
    batch_memory: float


class Method(Spec):
    """A method's settings, which are the recipe's [method] table, and its two steps."""

    title: ClassVar[str]
    advice: ClassVar[str]  # when to choose it, in a sentence
    facies: ClassVar[bool] = False  # whether its first variable holds categories, which take no transform
    joint: ClassVar[bool] = False  # whether it makes its variables correlated
    uses_variogram: ClassVar[bool] = True  # for its first variable
    latent: ClassVar[bool] = True  # whether that is of a Gaussian field, and not of indicators
    uses_secondaries: ClassVar[bool] = False
    follows_directions: ClassVar[bool] = False  # whether it takes models whose axes turn
    coregionalised: ClassVar[bool] = False  # whether its variables have one `model`, in place of their own
    chance_draws: ClassVar[int] = 0  # the realizations that its `chances` are counted in, unless they are worked out
    has_probability_fields: ClassVar[bool] = False
    form_keys: ClassVar[tuple[str, ...]] = ()  # if its other settings have pages of their own
    name: str

    @property
    def label(self) -> str:
        """The method in a word or two, with the setting that most changes its results."""
        return self.title

    @property
    def follows_secondaries(self) -> bool:
        """Whether a facies method takes its proportions from the secondaries, where there are some."""
        return False

    def categories(self, codes: np.ndarray, labels: tuple[str, ...]) -> tuple[Category, ...]:
        """A facies method's categories, given the distinct codes among the samples and the names of a text column."""
        return ()

    @classmethod
    def kept_from(cls, other: "Method") -> dict[str, Any]:
        """The settings that carry over when it takes another method's place."""
        return {}

    def chances(self, problem: Problem, targets: np.ndarray, progress: Progress) -> np.ndarray:
        """A facies method's (facies, targets) probabilities at some points."""
        raise NotImplementedError

    def cost(self, size: Size) -> Cost:
        """Raises InputError, with the remedy, for a job that this method cannot do."""
        raise NotImplementedError

    def prepare(self, problem: Problem, progress: Progress) -> Sampler:
        raise NotImplementedError

    def probability_fields(self, problem: Problem, progress: Progress) -> Sampler:
        """If it has them: the standard normal fields that pick `prepare`'s values from their local distributions."""
        raise NotImplementedError


Draw = Callable[[int, int, Progress], np.ndarray]


def one_by_one(
    problem: Problem, batch_size: int, prepare: Callable[[Variable, Stream], tuple[Draw, tuple[str, ...]]]
) -> Sampler:
    """A sampler of independent variables. `prepare` gives one variable's draw function and notes."""
    prepared = {each.name: prepare(each, (problem.seed, index)) for index, each in enumerate(problem.variables)}
    notes = tuple(dict.fromkeys(note for _, notes in prepared.values() for note in notes))
    return Sampler(batch_size, lambda *request: {name: draw(*request) for name, (draw, _) in prepared.items()}, notes)
