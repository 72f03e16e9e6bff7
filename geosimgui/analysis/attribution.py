"""How much of an answer's spread comes from the doubt in the models."""

import numpy as np

_SPARE = 20  # realizations beyond the number of causes, below which the share would be mostly chance


def explained_share(answers: np.ndarray, causes: np.ndarray) -> float | None:
    """The share of the variance that (realizations, k) `causes` explain, less what chance would. None if it is unknown.

    >>> causes = np.random.default_rng(0).normal(size=(4000, 3))
    >>> round(explained_share(causes[:, 0] + causes[:, 2], causes[:, :2]), 1)
    0.5
    """
    centred, spread = answers - answers.mean(), causes - causes.mean(axis=0)
    if not np.isfinite(answers).all() or not np.ptp(answers):
        return None
    weights, _, rank, _ = np.linalg.lstsq(spread, centred, rcond=1e-5)
    if len(answers) - rank < _SPARE:
        return None
    left = ((centred - spread @ weights) ** 2).sum() / (len(answers) - 1 - rank)
    return float(np.clip(1 - left / centred.var(ddof=1), 0, 1))
