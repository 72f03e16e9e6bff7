"""Facies cut from two independent Gaussian fields by a rule of contacts (Armstrong and others)."""

import dataclasses
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from pydantic import field_validator

from geosimgui.base.category import MAX_CATEGORIES, Category
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.kriging.regularise import regularise
from geosimgui.methods.base import Cost, Problem, Sampler, Size
from geosimgui.methods.facies.rule import Rule, leaves, renamed, tidy
from geosimgui.methods.facies.truncated import Truncated
from geosimgui.variography.directed.model import following
from geosimgui.variography.model import VariogramModel


def by_rank(rule: Rule, categories: Sequence[Category]) -> Rule:
    labels = [each.label for each in categories]
    return tidy(renamed(rule, lambda name: labels.index(str(name))))


def by_label(rule: Rule, categories: Sequence[Category]) -> Rule:
    return renamed(rule, lambda rank: categories[rank].label)


class Plurigaussian(Truncated):
    title: ClassVar[str] = "Plurigaussian"
    advice: ClassVar[str] = "For facies with rules of contact: some touch, some never do, and one may cut the others."
    name: str = "plurigaussian"
    rule: tuple[Any, ...] | None = None  # names or codes, bracketed as in `rule.py`; None is proposed from the samples
    variograms: tuple[VariogramModel, ...] | None = None  # of the two fields; None is the variable's, or else fitted

    @field_validator("rule")
    @classmethod
    def _of_names(cls, rule: Rule | None) -> Rule | None:
        names = () if rule is None else leaves(rule)
        if rule is not None and not (2 <= len(names) <= MAX_CATEGORIES and {*map(type, names)} <= {str, int}):
            raise InputError(f'should hold 2 to {MAX_CATEGORIES} names or codes, as in ["Shale", ["Silt", "Sand"]].')
        return rule

    @field_validator("variograms")
    @classmethod
    def _two(cls, models: tuple[VariogramModel, ...] | None) -> tuple[VariogramModel, ...] | None:
        if models is not None and len(models) != 2:
            raise InputError(f"lists {len(models)}, and there are two fields. Give one for each.")
        return models

    @property
    def facies_given(self) -> int:
        return super().facies_given or len(leaves(self.rule or ()))

    def categories(self, codes: np.ndarray, labels: tuple[str, ...]) -> tuple[Category, ...]:
        categories = super().categories(codes, labels)
        names = [each.label for each in categories]
        if self.rule is not None and sorted(map(str, leaves(self.rule))) != sorted(names):
            raise InputError(f"should hold each of these once: {', '.join(names)}.", "rule")
        return categories

    def rule_of(self, problem: Problem) -> Rule:
        return by_rank(self.rule or problem.fitted["rule"], problem.variables[0].categories)

    def models_of(self, problem: Problem, progress: Progress) -> list[VariogramModel]:
        models = (following(each, problem.directions) for each in self.variograms or problem.fitted["variograms"])
        return [regularise(each, problem.grid, np.empty((0, 3)), np.empty(0), progress)[0] for each in models]

    def cost(self, size: Size) -> Cost:
        one = super().cost(size)
        doubled = ("prepare_seconds", "batch_seconds", "shared_memory", "batch_memory")
        return dataclasses.replace(one, **{key: 2 * getattr(one, key) for key in doubled})

    def prepare(self, problem: Problem, progress: Progress) -> Sampler:
        sampler, rule = super().prepare(problem, progress), self.rule_of(problem)
        models = [each.model_dump() for each in self.models_of(problem, progress)]
        return dataclasses.replace(sampler, details=sampler.details | {"rule": rule, "variograms": models})
