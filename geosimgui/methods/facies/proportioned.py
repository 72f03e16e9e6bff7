"""What the facies methods that take a variogram have in common: their facies, and the proportions of those."""

from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from geosimgui.base.category import Category, coloured
from geosimgui.base.errors import InputError, under
from geosimgui.base.spec import setting
from geosimgui.methods.base import Method, Problem, Variable
from geosimgui.methods.facies.guided import follow_secondaries, rescaled
from geosimgui.methods.facies.proportions import Shares, normalised, sampled_proportions, vertical_proportions
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.space.grid_source import GridSource

PROPORTION_KEYS = ("proportions", "order", "vertical", "maps")


def ranks_of(values: np.ndarray, categories: tuple[Category, ...]) -> np.ndarray:
    """The place of each code among the categories."""
    codes = np.array([each.code for each in categories])
    return np.argsort(codes)[np.searchsorted(np.sort(codes), values).clip(max=len(codes) - 1)]


def data_ranks(variable: Variable) -> np.ndarray:
    return ranks_of(variable.scores, variable.categories)


class Proportioned(Method):
    facies: ClassVar[bool] = True
    follows_directions: ClassVar[bool] = True
    proportions: tuple[float, ...] | None = None  # in the facies' order; None is the declustered samples'
    order: tuple[str | int, ...] | None = None  # names or codes from low to high; None is ascending
    vertical: bool = setting(
        False, title="Vary with elevation", tip="Follow a vertical proportion curve that is smoothed from the samples."
    )
    maps: tuple[GridSource, ...] = ()  # of each facies' proportion; without the first, it takes what is left
    neighbours: int = Sgs.model_fields["neighbours"]  # type: ignore[assignment]

    @model_validator(mode="after")
    def _add_up(self) -> Self:
        given = self.proportions
        if given is not None and (len(given) < 2 or min(given) < 0 or abs(sum(given) - 1) > 0.011):
            raise InputError(
                f"needs two or more shares, none negative, that add up to 1. These add up to {sum(given):g}.",
                "proportions",
            )
        return self

    @property
    def facies_given(self) -> int:
        """How many facies its settings speak of, or 0."""
        return len(self.proportions or ())

    def categories(self, codes: np.ndarray, labels: tuple[str, ...]) -> tuple[Category, ...]:
        listed, count = codes.tolist(), self.facies_given or len(codes) or 2
        if not labels and set(listed) <= set(range(max(count, 2))):
            listed = list(range(max(count, 2)))
        by_label = {each.label: each for each in coloured(listed, labels)}
        if self.order is not None and sorted(map(str, self.order)) != sorted(by_label):
            raise InputError(f"should list each of these once: {', '.join(by_label)}.", "order")
        if len(by_label) < 2:
            raise InputError("The samples show one facies only. Choose a column with at least two.")
        if self.proportions is not None and len(by_label) != count:
            raise InputError(
                f"has {count} shares, and the facies are {', '.join(by_label)}. Give one for each.", "proportions"
            )
        return tuple(by_label[str(label)] for label in self.order or by_label)

    @property
    def follows_secondaries(self) -> bool:
        return not self.maps

    @classmethod
    def kept_from(cls, other: Method) -> dict[str, Any]:
        return {key: getattr(other, key) for key in PROPORTION_KEYS} if isinstance(other, Proportioned) else {}

    def shares(self, problem: Problem) -> Shares:
        (variable,), space = problem.variables, problem.space
        count = len(variable.categories)
        if self.maps:
            if len(self.maps) not in (count - 1, count):
                raise InputError(
                    f"there are {len(self.maps)} proportion maps and {count} facies. Give {count - 1} or {count}.",
                    "maps",
                )
            with under("maps"):
                maps = np.array([problem.load(source) for source in self.maps])
            if not ((maps >= 0) & (maps <= 1)).all():
                raise InputError(
                    "a proportion map has gaps or values beyond 0 and 1. Mend it, or add it as a secondary.", "maps"
                )
            maps = maps if len(maps) == count else np.vstack([1 - maps.sum(axis=0), maps])
            unused = ("The proportion maps are used in place of the secondaries.",) * bool(problem.secondary)
            return Shares(normalised(maps), np.arange(space.cells), unused)
        overall = (
            normalised(np.array(self.proportions))
            if self.proportions
            else sampled_proportions(variable.samples, variable.categories)
        )
        shares = Shares(overall[:, None], np.zeros(1, int))
        if self.vertical:
            by_layer = vertical_proportions(variable.samples, variable.categories, space, overall)
            shares = Shares(by_layer, np.arange(by_layer.shape[1], dtype=np.int32).repeat(space.layer_counts))
        if not problem.secondary:
            return shares
        table, notes = follow_secondaries(problem, shares.table[:, shares.columns])
        if table is None:
            return shares._replace(notes=notes)
        return Shares(rescaled(table, overall) if self.proportions else table, np.arange(space.cells), notes)
