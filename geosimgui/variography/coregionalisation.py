"""The linear model of coregionalisation: shapes that all variables share, each with a matrix of sills.

It is a valid model exactly when every matrix is positive semi-definite (Journel and Huijbregts), and no other exists.
"""

import math
from collections.abc import Sequence
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import AfterValidator, model_validator

from geosimgui.base.errors import InputError
from geosimgui.base.spec import Spec
from geosimgui.space.layout import significant
from geosimgui.variography.covariance import covariance
from geosimgui.variography.model import Structure, VariogramModel

Rows = tuple[tuple[float, ...], ...]


def standardised(matrix: np.ndarray) -> np.ndarray:
    """Covariances as correlations. A variable with no variance has none with any other."""
    deviations = np.sqrt(np.maximum(np.diag(matrix), 1e-300))
    return np.where(np.eye(len(matrix)), 1.0, matrix / deviations[:, None] / deviations)


def holds(matrix: np.ndarray) -> bool:
    correlations = standardised(matrix)
    return bool(np.abs(correlations).max() < 2 and np.linalg.eigvalsh(correlations)[0] >= -1e-9)


def _checked(rows: Rows) -> Rows:
    if not rows or any(len(row) != len(rows) for row in rows):
        raise ValueError("must be square, such as [[0.9, 0.5], [0.5, 0.7]].")
    matrix = np.array(rows)
    limits = np.sqrt(np.abs(np.outer(np.diag(matrix), np.diag(matrix))))
    for faults, rule in (
        (np.diag(np.diag(matrix) < 0), "a variable's own sill cannot be negative"),
        (np.abs(matrix - matrix.T) > 1e-9 * limits, "the matrix must be symmetric"),
        (np.abs(matrix) > limits * (1 + 1e-9), "a cross sill cannot pass the root of the product of its direct sills"),
    ):
        for row, column in np.argwhere(faults):
            raise ValueError(f"row {row + 1}, column {column + 1} is {matrix[row, column]:g}, but {rule}.")
    if not holds(matrix):
        raise ValueError("these cross sills cannot all hold at once (it is not positive definite). Make some smaller.")
    return rows


Sills = Annotated[Rows, AfterValidator(_checked)]


class SharedStructure(Structure):
    sill: ClassVar[float] = 1.0  # type: ignore[misc]
    sills: Sills

    @property
    def shape(self) -> Structure:
        return Structure(sill=1.0, type=self.type, ranges=self.ranges, angles=self.angles, exponent=self.exponent)


class Coregionalisation(Spec):
    """Rows and columns follow the variables, and then the secondaries."""

    nugget: Sills
    structures: tuple[SharedStructure, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for number, each in enumerate(self.structures, 1):
            if len(each.sills) != self.size:
                raise InputError(
                    f"has {len(each.sills)} rows, and the nugget {self.size}.", f"structures.{number}.sills"
                )
        for row in np.flatnonzero(np.diag(self.total) == 0):
            raise InputError(f"row {row + 1} has no variance in any structure. Give it a sill.", "nugget")
        return self

    @classmethod
    def of(cls, shapes: Sequence[Structure], sills: np.ndarray) -> Self:
        """`sills` has the nugget's matrix first. Cross sills that rounding has taken past their limit are drawn in."""
        nugget, *others = map(_drawn_in, sills)
        keys = ({key: value for key, value in shape if key not in ("sill", "sills")} for shape in shapes)
        structures = [each | {"sills": matrix} for each, matrix in zip(keys, others, strict=True)]
        return cls.parse({"nugget": nugget, "structures": structures})

    @property
    def size(self) -> int:
        return len(self.nugget)

    @property
    def shapes(self) -> list[Structure]:
        return [each.shape for each in self.structures]

    @property
    def units(self) -> list[VariogramModel]:
        """The nugget and each structure, as a model of unit sill."""
        return unit_models(self.shapes)

    @property
    def sills(self) -> np.ndarray:
        """(1 + structures, size, size)"""
        return np.array([self.nugget, *(each.sills for each in self.structures)])

    @property
    def total(self) -> np.ndarray:
        return self.sills.sum(axis=0)

    @property
    def correlation(self) -> np.ndarray:
        return standardised(self.total)

    def direct(self, index: int) -> VariogramModel:
        """One variable's own model."""
        own = [(each.shape, each.sills[index][index]) for each in self.structures]
        structures = tuple(shape.replace(sill=sill) for shape, sill in own if sill > 0)
        return VariogramModel(nugget=self.nugget[index][index], structures=structures)

    def covariance(self, separations: np.ndarray) -> np.ndarray:
        """(..., size, size) at (..., 3) separations."""
        return np.tensordot(np.stack([covariance(unit, separations) for unit in self.units], axis=-1), self.sills, 1)

    def scaled(self, factors: np.ndarray) -> Self:
        """With each variable's variance multiplied by its factor."""
        return self.of(self.shapes, self.sills * np.sqrt(np.outer(factors, factors)))

    def with_own_noise(self, shares: np.ndarray) -> Self:
        """With a share of each variable's sill made a nugget that no other has."""
        sills = self.sills * np.sqrt(np.outer(1 - shares, 1 - shares))
        sills[0] += np.diag(shares * np.diag(self.total))
        return self.of(self.shapes, sills)

    def rounded(self, digits: int = 3) -> Self:
        """For reading. Each variable keeps its total sill."""
        sills, rows = self.sills, np.arange(self.size)
        short = np.vectorize(significant)(sills, digits)
        largest = sills[:, rows, rows].argmax(axis=0)
        short[largest, rows, rows] += np.diag(self.total - short.sum(axis=0))
        short = np.vectorize(significant)(short, 10)
        for matrix in short:
            while not holds(matrix):
                matrix[:] = np.where(
                    np.eye(self.size), matrix, np.vectorize(significant)((1 - 6 * 0.1**digits) * matrix, digits)
                )
        shapes = [each.replace(ranges=[significant(length, digits) for length in each.ranges]) for each in self.shapes]
        return self.of(shapes, short)

    @property
    def roughness(self) -> float:
        """The least share of rough variance in any blend of the variables. Near 0, cokriging is singular."""
        rough = [True, *(not each.smooth and math.inf not in each.ranges for each in self.structures)]
        deviations = np.sqrt(np.diag(self.total))
        return float(np.linalg.eigvalsh(self.sills[rough].sum(axis=0) / np.outer(deviations, deviations))[0])


def unit_models(shapes: Sequence[Structure]) -> list[VariogramModel]:
    return [VariogramModel(nugget=1.0), *(VariogramModel(structures=(each.replace(sill=1.0),)) for each in shapes)]


def _drawn_in(matrix: np.ndarray) -> np.ndarray:
    own = np.maximum(np.diag(matrix), 0.0)
    limits = np.sqrt(np.outer(own, own))
    cross = np.clip((matrix + matrix.T) / 2, -limits, limits) * (1 - np.eye(len(own)))
    smallest = np.linalg.eigvalsh(standardised(cross + np.diag(own)))[0]
    return np.diag(own) + (cross if smallest >= -1e-10 else cross / (1 - smallest)) + 0.0


def matrix_root(matrices: np.ndarray, power: float = 0.5) -> np.ndarray:
    """A power of symmetric (..., n, n) matrices, with negative eigenvalues taken as zero."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * np.maximum(values, 1e-12 * (power < 0))[..., None, :] ** power) @ vectors.swapaxes(-1, -2)
