"""A dense Cholesky factor built in blocks, so that Cancel and the window's thread get their turn."""

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress, chunks

_BLOCK = 192


class Cholesky:
    """C = L L'. The matrix given is overwritten with L; only its lower triangle is read."""

    def __init__(self, matrix: np.ndarray, progress: Progress, stage: str = "") -> None:
        self.lower = matrix
        self._blocks = chunks(len(matrix), _BLOCK)
        self._inverses: list[np.ndarray] = []
        for block in self._blocks:
            progress.report(stage, block.start / len(matrix))
            self._factor(block, progress)

    def _factor(self, block: slice, progress: Progress) -> None:
        lower, done = self.lower, slice(block.start)
        try:
            corner = np.linalg.cholesky(lower[block, block] - lower[block, done] @ lower[block, done].T)
        except np.linalg.LinAlgError:
            raise InputError(
                "The kriging system is singular: the model cannot tell some samples or cells apart. Add a small nugget."
            ) from None
        inverse = np.tril(np.linalg.inv(corner))
        self._inverses.append(inverse)
        lower[block, block], lower[block, block.stop :] = corner, 0.0

        def below(start: int) -> None:
            rows = slice(start, start + 4 * _BLOCK)
            lower[rows, block] = (lower[rows, block] - lower[rows, done] @ lower[block, done].T) @ inverse.T

        progress.map(below, range(block.stop, len(lower), 4 * _BLOCK))

    def whiten(self, values: np.ndarray, progress: Progress) -> np.ndarray:
        """L^-1 times `values`."""
        out = np.empty(values.shape)
        for block, inverse in zip(self._blocks, self._inverses, strict=True):
            progress.check()
            out[block] = inverse @ (values[block] - self.lower[block, : block.start] @ out[: block.start])
        return out

    def solve(self, values: np.ndarray, progress: Progress) -> np.ndarray:
        """C^-1 times `values`."""
        out = self.whiten(values, progress)
        for block, inverse in zip(self._blocks[::-1], self._inverses[::-1], strict=True):
            progress.check()
            out[block] = inverse.T @ (out[block] - self.lower[block.stop :, block].T @ out[block.stop :])
        return out

    def inverse(self, progress: Progress, stage: str = "") -> np.ndarray:
        size = len(self.lower)
        out = np.empty((size, size))

        def columns(part: slice) -> None:
            out[:, part] = self.solve(np.eye(size, part.stop - part.start, -part.start), progress)

        progress.map(columns, chunks(size, 2 * _BLOCK), stage)
        return out
