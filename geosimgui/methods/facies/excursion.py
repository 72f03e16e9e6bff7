"""Ordered facies as excursion sets of a Gaussian field (Lantuéjoul)."""

from typing import ClassVar

from geosimgui.base.progress import Progress
from geosimgui.methods.base import Problem
from geosimgui.methods.facies.rule import Rule
from geosimgui.methods.facies.truncated import Truncated
from geosimgui.variography.model import VariogramModel


class Excursion(Truncated):
    title: ClassVar[str] = "Excursion sets"
    advice: ClassVar[str] = "For facies that follow each other in a fixed order, such as shale, silt and sand."
    name: str = "excursion"

    def rule_of(self, problem: Problem) -> Rule:
        return tuple(range(len(problem.variables[0].categories)))

    def models_of(self, problem: Problem, progress: Progress) -> list[VariogramModel]:
        return [problem.variables[0].model]
