"""The stepwise conditional transform of several variables (Leuangthong and Deutsch).

Each variable is scored within its distribution given the secondaries and the variables before it. Those distributions
come from a mixture of Gaussians, not from classes, whose edges would show. Arrays are (variables, samples).
"""

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.transforms.mixture import Mixture, fit_mixture
from geosimgui.transforms.warp import Warp


class JointStepwise:
    def __init__(self, scores: np.ndarray, guides: np.ndarray, weights: np.ndarray, progress: Progress) -> None:
        self._steps: list[tuple[Mixture, Warp] | None] = []
        both = np.vstack([guides, scores])
        for row in range(len(guides), len(both)):
            progress.report("Transforming the variables together", row / len(both))
            if not row:  # nothing comes before it
                self._steps.append(None)
                continue
            mixture = fit_mixture(both[: row + 1], weights, progress)
            self._steps.append((mixture, Warp(mixture.residual(row, both[: row + 1]), weights)))
        most = max(len(step[0].shares) if step else 1 for step in self._steps)
        self.notes = (f"Gaussian clouds that describe the cross plots: {most}.",) * (most > 1)

    def forward(self, scores: np.ndarray, guides: np.ndarray) -> np.ndarray:
        both, factors = np.vstack([guides, scores]), scores.copy()
        for row, step in enumerate(self._steps, len(guides)):
            if step:
                factors[row - len(guides)] = step[1].forward(step[0].residual(row, both[: row + 1]))
        return factors

    def back(self, factors: np.ndarray, guides: np.ndarray) -> np.ndarray:
        both = np.vstack([guides, factors], dtype=float)
        for row, step in enumerate(self._steps, len(guides)):
            if step:
                both[row] = step[0].value(row, both[: row + 1], step[1].back(both[row]))
        return both[len(guides) :]
