"""The roughness that a probability field must add where smooth secondaries have taken over part of the variance.

A share of the field is replaced by one of shorter range. Its variance stays 1, so no local distribution changes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from geosimgui.methods.joint.updating import Gaussian
from geosimgui.space.space import Space
from geosimgui.variography.covariance import covariance, semivariance
from geosimgui.variography.model import VariogramModel

_LAGS = (1, 2, 3, 5, 8)  # cells
_SHORTENINGS = (2, 4, 8)
_IGNORED, _STATED = 0.02, 0.05  # misses, as shares of the variogram
# A field that needs more says that the model and the secondaries disagree. Obeying the model would then take away the
# long ranges, and with them the uncertainty of blocks and totals, so the miss is stated instead.
_MOST_SHARE = 0.5
_PAIRS = 20_000


@dataclass(frozen=True)
class Texture:
    model: VariogramModel | None = None  # its sill is its share of the probability field
    miss: float = 0.0  # the largest that is left at one cell's distance, as a share of the variogram there

    def notes(self, name: str) -> tuple[str, ...]:
        if abs(self.miss) <= _STATED:
            return ()
        effect, side = ("smoother", "below") if self.miss < 0 else ("rougher", "above")
        return (
            f"The secondaries make {name} {effect} than its model: between neighbouring cells its variogram is "
            f"{100 * abs(self.miss):.0f} % {side} it. Cosimulation models the secondaries' own texture.",
        )


def fit_texture(space: Space, model: VariogramModel, prior: Gaussian, updated: Gaussian, fields: np.ndarray) -> Texture:
    """From some corrected probability `fields`. The aim is the variogram that there would be with no secondaries."""
    grid, heads = space.grid, space.some_rows(_PAIRS)
    offsets = np.array([lag * np.eye(3, dtype=int)[axis] for lag in _LAGS for axis in grid.axes]).reshape(-1, 3)
    offsets = offsets[(offsets.sum(axis=1) == 1) | (semivariance(model, offsets @ grid.steps) < 0.8 * model.sill)]
    candidates, before, after = _candidates(model), np.sqrt(prior.variance), np.sqrt(updated.variance)
    ratios, nearest = [], []
    for offset in offsets:
        tails = space.shifted(heads, offset)
        head, tail = heads[tails >= 0], tails[tails >= 0]
        if not len(head):
            continue
        here, there = fields[:, head], fields[:, tail]
        wanted = _halved(prior.mean[head] - prior.mean[tail]) + _halved(before[head] * here - before[tail] * there)
        of_residuals = [_halved(after[head] * here - after[tail] * there)]
        for each in candidates:
            shared = float(covariance(each, (offset @ grid.steps)[None])[0]) * np.mean(after[head] * after[tail])
            of_residuals.append(_halved(after[head]) + _halved(after[tail]) - shared)
        if wanted > 1e-6 * model.sill:
            ratios.append((_halved(updated.mean[head] - updated.mean[tail]) + np.array(of_residuals)) / wanted)
            nearest.append(offset.sum() == 1)
    if not any(nearest):
        return Texture()
    table, shares = np.array(ratios), np.eye(len(candidates) + 1)[0]
    if table[:, 0].min() < 1 - _IGNORED:
        weights = np.r_[np.where(nearest, 3.0, 1.0), 1e3]  # the last row makes the shares add up to 1
        found = nnls(np.vstack([table, np.ones(len(shares))]) * weights[:, None], weights)[0]
        if found[0] >= (1 - _MOST_SHARE) * found.sum():
            shares = found / found.sum()
    misses = (table @ shares - 1)[nearest]
    parts = [each.scaled(float(share)) for each, share in zip(candidates, shares[1:], strict=True) if share > 1e-4]
    structures = tuple(structure for part in parts for structure in part.structures)
    added = VariogramModel(nugget=sum(part.nugget for part in parts), structures=structures) if parts else None
    return Texture(added, float(misses[np.abs(misses).argmax()]))


def _halved(differences: np.ndarray) -> float:
    return float(np.mean(np.square(differences), dtype=float)) / 2


def _candidates(model: VariogramModel) -> list[VariogramModel]:
    """Of unit sill: pure nugget, and the model's structures with shorter ranges."""
    found = [VariogramModel(nugget=1.0)]
    for factor in _SHORTENINGS if model.structures else ():
        structures = tuple(each.replace(ranges=np.divide(each.ranges, factor)) for each in model.structures)
        found.append(VariogramModel(structures=structures).scaled(1 / (model.sill - model.nugget)))
    return found
