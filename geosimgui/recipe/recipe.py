"""The recipe: a frozen, validated description of a job."""

import math
from collections.abc import Mapping
from typing import Any, Literal, Self

import numpy as np
from pydantic import SerializeAsAny, field_validator, model_validator

from geosimgui.analysis.answers import Answer
from geosimgui.analysis.formula import Derived
from geosimgui.analysis.percentiles import LowCase, low_case_setting
from geosimgui.analysis.resource_settings import Resource, Unit
from geosimgui.base.errors import InputError, suggest, under
from geosimgui.base.spec import Spec, setting
from geosimgui.methods.base import Method
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.methods.table import METHODS
from geosimgui.recipe.directions import Directions
from geosimgui.recipe.reservoir import Reservoir
from geosimgui.recipe.site import Site
from geosimgui.space.grid_source import GridSource
from geosimgui.space.systems import System, system_setting
from geosimgui.transforms.log_ratios import PartSettings
from geosimgui.transforms.score_settings import ScoreSettings
from geosimgui.transforms.table import TRANSFORMS
from geosimgui.transforms.trend_settings import TrendSettings
from geosimgui.variography.model import VariogramModel

FORMAT = 1
MAX_REALIZATIONS = 1_000_000
GRID_SYSTEM_TIP = "That of the grid and of exports. Files in degrees, or in another system, are projected into it."

TransformName = Literal["normal-score", "local", "residual", "stepwise", "ppmt", "joint-stepwise", "log-ratio", "none"]
Uncertainty = Literal["full", "histogram", "none"]
LengthUnit = Literal["m", "ft", "km", "cm", "mi"]


def length_unit_setting() -> Any:
    return setting(
        None,
        title="Lengths are in",
        tip="The unit of the coordinates. It labels distances, areas and volumes, and turns volumes into tonnes.",
        labels={
            None: "As in the file",
            "m": "Metres",
            "ft": "Feet",
            "km": "Kilometres",
            "cm": "Centimetres",
            "mi": "Miles",
        },
    )


class VariableSpec(Spec):
    name: str = setting(title="Variable", tip="The column to simulate.", choices="columns", min_length=1)
    top_cut: float | None = setting(
        None,
        title="Top cut",
        tip="Samples above this value are lowered to it, and no realization exceeds it.",
        unit="value",
    )
    trim_below: float | None = setting(
        None, title="Leave out below", tip="Lower values are not used.", unit="value", advanced=True
    )
    trim_from: float | None = setting(
        None, title="Leave out from", tip="This value and higher ones are not used.", unit="value", advanced=True
    )
    transform: TransformName | None = setting(
        None,
        title="Transform",
        tip="How values become Gaussian. Normal scores suit most data. The next three follow a trend, and the three "
        "after them take several variables together. None is for values that are Gaussian already.",
        labels={name: kind.title for name, kind in TRANSFORMS.items()},
    )
    error: float | str | None = setting(
        None,
        title="Measurement error",
        tip="The standard deviation of a sample's error. Realizations are then of the true values, and pass near the "
        "samples, not through them.",
        unit="value",
        choices="columns",
        advanced=True,
    )
    mean: float | None = setting(
        None,
        title="Known mean",
        tip="Far from the samples, realizations vary about this value.",
        unit="value",
    )
    within: str | None = None  # the facies whose samples and cells this entry is for
    scores: ScoreSettings = ScoreSettings()
    trend: TrendSettings = TrendSettings()
    part: PartSettings = PartSettings()
    truth: GridSource | None = None  # the known answer of a synthetic study, shown beside the results
    variogram: VariogramModel | None = None  # None is fitted automatically
    fit: Literal["likelihood", "least-squares"] = "likelihood"  # how
    uncertainty: Uncertainty | None = None  # where the recipe's own is left out

    @field_validator("error", mode="before")
    @classmethod
    def _a_deviation(cls, given: Any) -> Any:
        number = isinstance(given, int | float) and not isinstance(given, bool)
        if not (given is None or isinstance(given, str) or (number and 0 <= given < math.inf)):
            raise InputError(f"should be a standard deviation, or the name of a column of them, but is {given!r}.")
        return given

    @property
    def known_mean(self) -> bool:
        return self.mean is not None or self.scores.reference is not None

    def within_trims(self, values: np.ndarray) -> np.ndarray:
        low, high = self.trim_below, self.trim_from
        return (values >= (-math.inf if low is None else low)) & (values < (math.inf if high is None else high))

    @property
    def label(self) -> str:
        return self.name if self.within is None else f"{self.name} in {self.within}"


class Subject(Site):
    """All that one variable's samples and transform depend on. Results are remembered under it."""

    variable: VariableSpec
    field: str  # the variable's place in the recipe, for errors
    facies_column: str | None = None  # the first variable, under a facies method
    partners: tuple[tuple[str, VariableSpec], ...] = ()  # all that are transformed together, itself too, with fields
    secondary: tuple[GridSource, ...] = ()  # those that its transform, or its facies' proportions, follow
    directions: Directions | None = None

    @property
    def categorical(self) -> bool:
        return self.variable.name == self.facies_column

    @property
    def uncertain(self) -> bool:
        """Whether the samples are taken to give the histogram only roughly."""
        return self.variable.uncertainty in ("full", "histogram")

    @property
    def local_variogram(self) -> Literal["mapped", "direct"]:
        """Where the locally varying transform's automatic model comes from."""
        trend, direct = self.variable.trend, self.uncertain or self.directions is not None
        return trend.variogram or ("direct" if direct and trend.input_variogram is None else "mapped")

    @property
    def transform(self) -> TransformName:
        if self.categorical:
            return "none"
        if self.partners:
            return self.variable.transform or "joint-stepwise"
        name = self.variable.transform or ("normal-score" if self.data or self.variable.scores.reference else "none")
        return "normal-score" if TRANSFORMS[name].together else name

    def alone(self) -> "Subject":
        """Without partners and secondaries."""
        return self.model_copy(update={"partners": (), "secondary": ()})

    def members(self) -> list["Subject"]:
        """Each of the `partners`, by itself."""
        return [self.alone().model_copy(update={"field": field, "variable": each}) for field, each in self.partners]

    def in_all_facies(self) -> "Subject":
        if self.variable.within is None:
            return self
        return self.alone().model_copy(update={"variable": self.variable.replace(within=None)})

    def transformed(self, name: TransformName, **trend: Any) -> "Subject":
        """The same samples under another transform."""
        scores = self.variable.scores if name == "normal-score" else self.variable.scores.replace(reference=None)
        settings = TrendSettings() if name == "normal-score" else self.variable.trend.replace(**trend)
        return self.alone().model_copy(
            update={"variable": self.variable.replace(transform=name, trend=settings, mean=None, scores=scores)}
        )


class Recipe(Site):
    format: int = FORMAT
    seed: int = setting(
        69069, title="Seed", tip="The same seed gives the same realizations.", advanced=True, ge=0, lt=2**63
    )
    realizations: int = setting(
        100,
        title="Realizations",
        tip="Equally likely maps to draw. A hundred give steady P10 and P90 values.",
        ge=1,
        le=MAX_REALIZATIONS,
    )
    uncertainty: Uncertainty | None = setting(
        None,
        title="Uncertain model",
        tip="The samples give the variogram and the histogram only roughly. Realizations that each draw their own give "
        "honest P10 and P90 values. Automatic does so unless the recipe came with a variogram.",
        labels={"full": "Variogram and histogram", "histogram": "Histogram only", "none": "Neither"},
    )
    crs: System | None = system_setting("Coordinate system", GRID_SYSTEM_TIP)
    length_unit: LengthUnit | None = length_unit_setting()
    variable: tuple[VariableSpec, ...]
    method: SerializeAsAny[Method] = Sgs()
    secondary: tuple[GridSource, ...] = ()
    directions: Directions | None = None
    derived: tuple[Derived, ...] = ()
    answer: tuple[Answer, ...] = ()
    resource: Resource = Resource()
    unit: tuple[Unit, ...] = ()
    reservoir: Reservoir = Reservoir()
    low_case: LowCase = low_case_setting()

    @field_validator("method", mode="before")
    @classmethod
    def _by_name(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        name = given.get("name", "sgs")
        if not isinstance(name, str) or name not in METHODS:
            raise InputError(f'there is no method "{name}". {suggest(str(name), METHODS)}', "name")
        return METHODS[name].parse(given)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.variable:
            raise InputError("is empty. Add a [[variable]] table.", "variable")
        seen: set[tuple[str, str | None]] = set()
        for number, variable in enumerate(self.variable, 1):
            with under(f"variable.{number}"):
                if variable.within is not None and (number == 1 or not self.method.facies):
                    raise InputError("is for the grades that follow the facies variable of a facies method.", "within")
                if any(
                    variable.name == name and (variable.within == within or None in (variable.within, within))
                    for name, within in seen
                ):
                    raise InputError(f'"{variable.name}" is a variable already. Choose another.', "name")
                if variable.scores.reference and variable.transform not in (None, "normal-score"):
                    raise InputError("goes with normal scores. Remove it, or choose those.", "scores.reference")
                if self.data is None and variable.transform not in (None, "none") and not variable.scores.reference:
                    raise InputError('needs data. Add a [data] table, or use "none".', "transform")
                facies = number == 1 and self.method.facies
                if variable.error and variable.transform and TRANSFORMS[variable.transform].together:
                    raise InputError("does not go with a joint transform. Remove it, or choose normal scores.", "error")
                if variable.error and (facies or self.data is None):
                    raise InputError("is for the samples of a grade. Leave it out here.", "error")
                if variable.mean is not None and (facies or self.subject(number - 1).transform != "none"):
                    raise InputError('goes with the transform "none". Others take the mean from the samples.', "mean")
                if (
                    self.directions
                    and variable.transform == "local"
                    and self.subject(number - 1).local_variogram == "mapped"
                ):
                    raise InputError('cannot be mapped along local directions. Choose "direct".', "trend.variogram")
            seen.add((variable.name, variable.within))
        if self.directions:
            self.directions.check(self, self.method)
        # Steps are given the data or the grid alone, so each carries the system, and the grid its layering.
        self.__dict__["grid"] = self.layered_grid(self.grid.in_system(self.crs))
        if self.data is not None and self.data.grid_crs != self.crs:
            self.__dict__["data"] = self.data.model_copy(update={"grid_crs": self.crs})
        return self

    @property
    def site(self) -> Site:
        return Site.model_construct(data=self.data, grid=self.grid, domain=self.domain, layering=self.layering)

    def uncertainty_of(self, index: int) -> Uncertainty:
        """What is drawn afresh for a variable's realizations. Facies, and a run with no samples, have no such doubt."""
        variable = self.variable[index]
        if self.data is None or (self.method.facies and index == 0):
            return "none"
        return self.uncertainty or variable.uncertainty or ("none" if self._has_model(index) else "full")

    def _has_model(self, index: int) -> bool:
        return bool(self.variable[index].variogram or (self.method.coregionalised and self.at("method.model")))

    def keeping_uncertainty(self, before: "Recipe") -> "Recipe":
        """After an edit by hand. An automatic variogram that was adjusted is no surer than it was."""
        edits: dict[str, Any] = {}
        for index, new in enumerate(self.variable[: len(before.variable)]):
            path, free = f"variable.{index + 1}.uncertainty", before.model_copy(update={"uncertainty": None})
            if not before._has_model(index) and self._has_model(index) and free.uncertainty_of(index) == "full":
                edits[path] = "full"
            elif before._has_model(index) and not self._has_model(index) and new.uncertainty == "full":
                edits[path] = None
        return self.edit(edits) if edits else self

    @property
    def coregionalised(self) -> bool:
        """Whether a joint model stands in for the variables' own."""
        several = len(self.variable) + len(self.secondary) > 1
        return self.method.coregionalised and (several or self.at("method.model") is not None)

    def _joint_transform(self, index: int) -> TransformName | None:
        """Grades within facies have no joint method, so by default their transform ties them together."""
        name, grade = self.variable[index].transform, self.method.facies and index > 0
        if self.data is None or (self.method.facies and not grade):
            return None
        plain = not (self.variable[index].error or self.variable[index].known_mean)
        name = name or ("joint-stepwise" if grade and plain else None)
        return name if name and TRANSFORMS[name].together else None

    def partners_of(self, index: int) -> list[int]:
        """The variables that are transformed together with one, itself among them. None if it goes its own way."""
        name, within = self._joint_transform(index), self.variable[index].within
        found = [
            other
            for other, variable in enumerate(self.variable if name else ())
            if variable.within == within and self._joint_transform(other) == name
        ]
        return found if len(found) > 1 or name == "log-ratio" or (name == "joint-stepwise" and self.secondary) else []

    @property
    def has_partners(self) -> bool:
        return any(map(self.partners_of, range(len(self.variable))))

    def _bare(self, index: int) -> VariableSpec:
        # "full" and "histogram" have the same transform and the same fit.
        uncertainty = None if self.uncertainty_of(index) == "none" else "full"
        return self.variable[index].model_copy(update={"variogram": None, "truth": None, "uncertainty": uncertainty})

    def subject(self, index: int) -> Subject:
        partners = tuple((f"variable.{other + 1}", self._bare(other)) for other in self.partners_of(index))
        guided = self._joint_transform(index) == "joint-stepwise" or (index == 0 and self.method.follows_secondaries)
        column = self.variable[0].name if self.method.facies else None
        return Subject.model_construct(
            **dict(self.site),
            variable=self._bare(index),
            field=f"variable.{index + 1}",
            facies_column=column,
            partners=partners,
            secondary=self.secondary if guided else (),
            directions=self.directions,
        )

    @property
    def quantity_names(self) -> list[str]:
        """Of the simulated variables, and then the derived ones."""
        return list(dict.fromkeys([each.name for each in self.variable] + [each.name for each in self.derived]))

    def questions(self) -> dict[str, Any]:
        """The keys that say what to work out from realizations and how to label it, and play no part in drawing."""
        keys = ("derived", "answer", "resource", "unit", "length_unit", "reservoir", "low_case")
        return {key: getattr(self, key) for key in keys}

    def with_variables(self, variables: list[Any]) -> dict[str, Any]:
        """The edits that change the list of variables, and reset what depends on it."""
        return {"variable": variables} | self.correlation_reset()

    def correlation_reset(self) -> dict[str, Any]:
        keys = ("correlation", "model") if self.method.joint else ()
        return {f"method.{key}": None for key in keys if key in type(self.method).model_fields}

    def with_method(self, name: str) -> "Recipe":
        """Under another method, which keeps the correlations between variables if it uses them."""
        if name == self.method.name:
            return self
        matrix, count = self.at("method.correlation"), len(self.variable)
        count += len(self.secondary) * METHODS[name].uses_secondaries
        kept = {"correlation": [row[:count] for row in matrix[:count]]} if matrix and METHODS[name].joint else {}
        grades = {each.name: each.replace(within=None) for each in self.variable}
        variables = self.variable if METHODS[name].facies else list(grades.values())
        kept |= METHODS[name].kept_from(self.method)
        if self.data and self.method.facies and METHODS[name].latent != self.method.latent:
            variables = [variables[0].replace(variogram=None), *variables[1:]]  # it would mean something else
        return self.replace(method={"name": name} | kept, variable=variables)

    def same_job(self, other: "Recipe") -> bool:
        """Whether both give the same realizations, however many of them."""
        return self == other.model_copy(update={"realizations": self.realizations} | self.questions())
