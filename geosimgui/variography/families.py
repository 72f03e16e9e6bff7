"""The families of variogram models that the automatic fit chooses among, with their priors.

Every parameter is a real number with a normal prior. Anisotropy is the logarithm of the metric, a symmetric matrix:
it has no angles to wrap round, and isotropy is the single point zero.
"""

import functools
import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import expit

from geosimgui.space.layout import Layout, significant
from geosimgui.variography.covariance import SPHERICAL, correlation
from geosimgui.variography.matern import matern_table
from geosimgui.variography.model import Structure, VariogramModel, rotation_matrix
from geosimgui.variography.shape_table import tabulate
from geosimgui.variography.vecchia import Trials

LEAST_NUGGET = 1e-5  # share of the sill
_ROUGHEST, _RUNGS, _RUNGS_AN_OCTAVE = 0.25, 30, 6  # the ladder of Matérn smoothness, which ends at 8
_STRETCH = 0.45  # prior deviation of half the logarithm of a ratio of ranges
_ALONG_DIRECTIONS = (0.45, 0.6)  # its mean and deviation where local directions say which range is the longer


@functools.cache
def _ladder() -> np.ndarray:
    """The tables of the Matérn shapes, and then the spherical's."""
    materns = [matern_table(_smoothness(rung)) for rung in range(_RUNGS + 1)]
    return np.array([*materns, tabulate(lambda distances: correlation(SPHERICAL, distances, 1.0))])


def _smoothness(rung: float) -> float:
    return _ROUGHEST * 2 ** (rung / _RUNGS_AN_OCTAVE)


class _Shapes(NamedTuple):
    sills: np.ndarray  # (models, structures)
    axes: np.ndarray  # (models, 3, 3): rows are the axes, which the structures share
    inverse_ranges: np.ndarray  # (models, structures, 3)
    rungs: np.ndarray  # (models, structures)


@dataclass(frozen=True)
class Family:
    """Lengths count in spans of the layout. Layered samples give the vertical its own range in every family."""

    layout: Layout
    shape: Literal["matern", "spherical"] = "matern"
    anisotropic: bool = False
    nested: bool = False
    zonal: Literal["", "layers", "columns"] = ""  # a structure that changes only across the layers, or only along them
    # What local directions settle, if there are any. It is then neither spherical nor zonal, as those cannot turn.
    local: Literal["", "axes", "layers", "section"] = ""

    @cached_property
    def stretches(self) -> dict[str, np.ndarray]:
        """The directions in which the logarithm of the metric may leave isotropy."""
        axes, unit, found = self.layout.axes, np.eye(3), {}
        if not self.anisotropic:
            return {}
        for first, second in itertools.combinations(axes, 2):
            found[f"shear {first}{second}"] = np.outer(unit[first], unit[second]) + np.outer(unit[second], unit[first])
        if len(axes) == 3 or (len(axes) == 2 and not self.layout.layered):
            found["stretch"] = np.diag(unit[axes[0]] - unit[axes[1]])
        if len(axes) == 3 and not self.layout.layered:
            found["flattening"] = np.diag([-1.0, -1.0, 2.0]) / math.sqrt(3)
        if self.local == "section":
            return {"flattening": np.diag([-1.0, -1.0, 1.0])} if found and not self.layout.layered else {}
        free = {"": tuple(found), "axes": ("stretch", "flattening"), "layers": ("shear 01", "stretch", "flattening")}
        return {name: each for name, each in found.items() if name in free[self.local]}

    @cached_property
    def priors(self) -> dict[str, tuple[float, float]]:
        """Each parameter's mean and standard deviation."""
        matern, layered = self.shape == "matern", self.layout.layered
        priors = {"nugget": (-2.2, 1.8), "range": (math.log(0.45 if self.nested else 0.25), 0.9)}
        priors |= dict.fromkeys(self.stretches, (0.0, _STRETCH))
        if self.local and (across := "stretch" if self.local == "axes" else "flattening") in priors:
            priors[across] = _ALONG_DIRECTIONS
        if matern:
            priors["smoothness"] = (-0.7, 0.9)
        if layered:
            priors["vertical"] = (-0.5 * math.log(self.layout.flattening), 1.5)
        if self.nested:
            priors |= {"short share": (-0.2, 1.2), "shortening": (1.4, 0.9)}
            priors |= {"short smoothness": (0.0, 0.9)} if matern else {}
            priors |= {"short anisotropy": (1.0, 0.5)} if self.stretches else {}
            priors |= {"short vertical": (0.0, 1.0)} if layered else {}
        if self.zonal:
            priors |= {"zonal share": (-1.2, 1.2), "zonal range": (0.5, 1.2)}
        return priors

    @cached_property
    def prior(self) -> np.ndarray:
        """(2, parameters): the means and the standard deviations."""
        return np.array(list(self.priors.values())).T

    @property
    def log_odds(self) -> float:
        """Before the samples are seen, against the isotropic Matérn."""
        return -0.4 * self.anisotropic - 0.7 * (self.shape == "spherical") - 1.0 * self.nested - 2.0 * bool(self.zonal)

    def vector(self, known: Mapping[str, float]) -> np.ndarray:
        """Parameters by name, with the prior's mean for those left out."""
        return np.array([known.get(name, mean) for name, (mean, _) in self.priors.items()])

    def _shapes(self, vectors: np.ndarray) -> _Shapes:
        given, count = dict(zip(self.priors, np.clip(vectors, -25, 25).T, strict=True)), len(vectors)
        zero = np.zeros(count)
        logarithm = np.zeros((count, 3, 3))
        for name, direction in self.stretches.items():
            logarithm += given[name][:, None, None] * direction
        logarithm[:, 2, 2] += given.get("vertical", zero)
        logs, columns = np.linalg.eigh(logarithm)
        axes = columns.transpose(0, 2, 1)
        upright = np.eye(3)[np.abs(axes[:, :, 2]).argmax(axis=1)]
        smoothness = given.get("smoothness", zero)
        sills = [(1 - LEAST_NUGGET) * expit(-given["nugget"])]
        inverse_ranges, smoothnesses = [np.exp(logs - given["range"][:, None])], [smoothness]
        if self.zonal:
            share = expit(given["zonal share"])
            sills = [sills[0] * (1 - share), sills[0] * share]
            across = np.eye(3)[np.where(np.abs(axes[:, :, self.layout.axes]).max(axis=2) > 0, logs, -np.inf).argmax(1)]
            changing = across if self.zonal == "layers" else 1 - upright
            inverse_ranges.append(inverse_ranges[0] * changing * np.exp(-given["zonal range"])[:, None])
            smoothnesses.append(smoothness)
        if self.nested:
            share, level = expit(given["short share"]), logs
            if self.layout.layered:
                level = logs * (1 - upright)
            short = logs + level * (given.get("short anisotropy", zero + 1) - 1)[:, None]
            short += upright * given.get("short vertical", zero)[:, None]
            short += (np.logaddexp(0.5, given["shortening"]) - given["range"])[:, None]
            sills[:1] = [sills[0] * share, sills[0] * (1 - share)]
            inverse_ranges.insert(0, np.exp(short))
            smoothnesses.insert(0, smoothness + given.get("short smoothness", zero))
        rungs = _RUNGS * expit(np.column_stack(smoothnesses))
        if self.shape == "spherical":
            rungs[:] = _RUNGS + 1
        return _Shapes(np.column_stack(sills), axes, np.stack(inverse_ranges, axis=1), rungs)

    def trials(self, vectors: np.ndarray) -> Trials:
        sills, axes, inverse_ranges, rungs = self._shapes(vectors)
        return Trials(sills, inverse_ranges[..., None] * axes[:, None], rungs, _ladder())

    def model(self, vector: np.ndarray) -> VariogramModel:
        """Of unit sill, in the samples' lengths, and rounded for reading."""
        sills, axes, inverse_ranges, rungs = (each[0] for each in self._shapes(vector[None]))
        main = inverse_ranges[int(self.nested)]
        order = self._named_axes(axes, main)
        digits = 0 if main.max() < 8 * main.min() else 1 if main.max() < 80 * main.min() else 2
        angles = _angles(axes[order[0]], axes[order[1]], digits) if self.stretches else (0.0, 0.0, 0.0)
        if not self.stretches:
            order = np.abs(axes @ rotation_matrix(angles).T).argmax(axis=0).tolist()
        with np.errstate(divide="ignore"):
            ranges = self.layout.span / inverse_ranges[:, order]
        if self.layout.axes == (0, 1):
            ranges[:, 2] = ranges[:, 1]
        nugget = significant(1 - sills.sum(), 2 if sills.sum() > 0.1 else 4)
        shares = [significant(share, 3) for share in sills * (1 - nugget) / sills.sum()]
        largest = int(sills.argmax())
        shares[largest] = round(1 - nugget - sum(shares) + shares[largest], 12)
        structures = [
            {"type": self.shape, "sill": share, "ranges": [significant(each, 3) for each in row], "angles": angles}
            | ({"exponent": significant(_smoothness(rung))} if self.shape == "matern" else {})
            for share, row, rung in zip(shares, ranges, rungs, strict=True)
            if share > 0
        ]
        return VariogramModel(nugget=nugget, structures=tuple(map(Structure.parse, structures)))

    def _named_axes(self, axes: np.ndarray, inverse_ranges: np.ndarray) -> list[int]:
        """Which are the major, the minor and the third."""
        by_range, used = np.argsort(inverse_ranges, kind="stable").tolist(), self.layout.axes
        upright = int(np.abs(axes[:, 2]).argmax())
        if len(used) == 2 and 2 in used:  # a section, which the minor axis leaves
            normal = int(np.abs(axes[:, 1 - used[0]]).argmax())
            major, third = (axis for axis in by_range if axis != normal)
            return [major, normal, third]
        if len(used) < 3 or self.layout.layered:
            return [*(axis for axis in by_range if axis != upright), upright]
        return by_range


def _angles(major: np.ndarray, minor: np.ndarray, digits: int) -> tuple[float, float, float]:
    """The inverse of `rotation_matrix`, with the azimuth from 0 to 180."""
    azimuth, dip = math.degrees(math.atan2(major[0], major[1])), math.degrees(math.asin(np.clip(major[2], -1, 1)))
    azimuth = round(azimuth, digits) % 360
    if azimuth >= 180:
        azimuth, dip = azimuth - 180, -dip
    _, level, upward = rotation_matrix((azimuth, dip, 0.0))
    roll = (math.degrees(math.atan2(minor @ upward, minor @ level)) + 90) % 180 - 90
    return round(float(azimuth), digits), round(dip, digits) + 0.0, round(roll, digits) + 0.0
