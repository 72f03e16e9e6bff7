"""What is measured on every batch as it is drawn, and kept with the run for its verdicts."""

from typing import Any

import numpy as np

from geosimgui.analysis.continuity import Continuity
from geosimgui.analysis.local_reproduction import LocalPairs
from geosimgui.analysis.reproduction import (
    AxisVariograms,
    CellPairs,
    check_lags,
    histogram_cells,
    quantiles,
    slanting_offsets,
)
from geosimgui.base.progress import Progress
from geosimgui.methods.base import Problem
from geosimgui.methods.joint.correlations import measure_correlation
from geosimgui.transforms.base import Fields
from geosimgui.transforms.residual import Residual

# Arrays with a row for each realization. Keys are "values:NAME", and likewise for what was measured on them.
Batch = dict[str, np.ndarray]


class Checks:
    def __init__(self, problem: Problem, progress: Progress) -> None:
        space, self._variables = problem.space, {each.name: each for each in problem.variables}
        # Factors are uncorrelated by design. Their variables are judged by their cross plots.
        plain = problem.together is None and not any(each.categories for each in problem.variables)
        self._correlated = plain and len(problem.variables) > 1
        self._counted = histogram_cells(space.cells)
        self._variograms = {
            name: AxisVariograms(space, check_lags(space.grid, each.model if each.model.structures else None))
            for name, each in self._variables.items()
        }
        slanting = {
            name: slanting_offsets(space.grid, each.model)
            for name, each in self._variables.items()
            if not (each.categories or each.model.turning)
        }
        self._along = {name: CellPairs(space, offsets) for name, offsets in slanting.items() if offsets is not None}
        local = {name: LocalPairs.of(space, each.model) for name, each in self._variables.items()}
        self._along |= {name: pairs for name, pairs in local.items() if pairs}
        self._continuity = {
            name: Continuity(each.settled, space, progress)
            for name, each in self._variables.items()
            if len(each.settled.data)
        }

    def record(self, name: str) -> dict[str, Any]:
        variable, record = self._variables[name], {"lags": self._variograms[name].lags.tolist()}
        if pairs := self._along.get(name):
            record["offsets"] = pairs.offsets.tolist()
        if continuity := self._continuity.get(name):
            record |= {"samples": len(variable.samples), "conditioning": len(variable.data)}
            record |= {"held": len(continuity.held), "probes": len(continuity.probes)}
        return record

    def of_draws(self, fields: Fields) -> Batch:
        """Of the Gaussian fields, or the facies, as the method drew them."""
        batch = {}
        for name, variable in self._variables.items():
            drawn = fields[name]
            measured = drawn == variable.categories[0].code if variable.categories else drawn
            batch[f"variogram:{name}"] = self._variograms[name].of(measured)
            if pairs := self._along.get(name):
                batch[f"along:{name}"] = pairs.variograms(measured)
            if continuity := self._continuity.get(name):
                batch |= {f"misfit:{name}": continuity.misfit(drawn), f"beside:{name}": continuity.beside(drawn)}
        if self._correlated:
            batch["correlation"] = measure_correlation([fields[name] for name in self._variables])
        return batch

    def of_values(self, fields: Fields, chosen: dict[str, np.ndarray]) -> Batch:
        """In the variables' own units. `chosen` gives the cells of those that are for one facies."""
        batch = {}
        for name, variable in self._variables.items():
            values = fields[name].take(self._counted, axis=1)
            if variable.categories:
                shares = [(values == each.code).mean(axis=1) for each in variable.categories]
                batch[f"proportions:{name}"] = np.column_stack(shares)
                continue
            parts = [values]
            if name in chosen:
                rows = zip(values, chosen[name][:, self._counted], strict=True)
                parts = [(row[own] if own.any() else row)[None] for row, own in rows]
            batch[f"quantiles:{name}"] = np.concatenate([quantiles(part) for part in parts])
            batch[f"mean:{name}"] = _means(fields[name], chosen.get(name))
            unbounded = isinstance(variable.transform, Residual) and not variable.transform.bounded
            if unbounded and variable.samples.values.min() >= 0:
                batch[f"negative:{name}"] = np.count_nonzero((fields[name] < 0) & chosen.get(name, True), axis=1)
        return batch


def _means(fields: np.ndarray, chosen: np.ndarray | None) -> np.ndarray:
    """Over every cell, or every chosen one where there are any: these are stated as answers."""
    counted = True if chosen is None else chosen | ~chosen.any(axis=1, keepdims=True)
    return fields.mean(axis=1, dtype=float, where=counted).astype(np.float32)
