"""Known truths of many kinds, sampled in many ways, and how well realizations hold them."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from geosimgui.variography.model import VariogramModel
from tests.jobs import fields, job
from tests.oracles import covariances

DESIGNS = ("regular", "random", "clustered", "preferential")
COUNTS = (25, 50, 100, 200)
HISTOGRAMS = {
    "normal": lambda y: 250 + 40 * y,
    "skewed": lambda y: 200 * np.exp(0.6 * y),
    "very skewed": lambda y: 150 * np.exp(1.2 * y),
    "per cent": lambda y: 100 * ndtr(0.8 * y - 0.3),
    "a third zeros": lambda y: 300 * np.maximum(y + 0.43, 0) ** 1.5,
}


class Case(NamedTuple):
    design: str
    count: int
    histogram: str
    model: VariogramModel


def case(number, side, random):
    """Eighty numbers go through every design, count and histogram. The model is drawn, for a field of this `side`."""
    nugget = random.choice([0.002, 0.05, 0.1, 0.2, 0.4])
    length = side * np.exp(random.uniform(np.log(0.12), np.log(0.8)))
    stretch = np.sqrt(random.choice([1, 1, 2, 4]))
    shape = random.choice(["spherical", "exponential", "gaussian", "matern", "nested"])
    ranges, angles = np.array([length * stretch, length / stretch]), [random.uniform(0, 180)]
    parts = [(shape, 1.0, 1.0)] if shape != "nested" else [("spherical", 0.45, 0.35), ("exponential", 0.55, 1.6)]
    structures = [
        {"type": str(kind), "sill": share * (1 - nugget), "ranges": factor * ranges, "angles": angles}
        for kind, share, factor in parts
    ]
    model = VariogramModel.parse({"nugget": nugget, "structures": structures})
    return Case(DESIGNS[number % 4], COUNTS[number // 4 % 4], list(HISTOGRAMS)[number % 5], model)


def sampled(design, count, points, gaussian, random):
    """Rows of `points`. A preferential design drills a first round evenly, and a second beside its best samples."""
    side, taken = np.ptp(points[:, 0]), []

    def take(places):
        for place in places:
            distances = ((points[:, :2] - place) ** 2).sum(axis=1)
            distances[taken] = np.inf
            taken.append(int(distances.argmin()))

    def lattice(wanted):
        across = round(wanted**0.5)
        return (np.indices((across, across)).reshape(2, -1).T + random.uniform(0.3, 0.7, 2)) * side / across

    if design == "regular":
        take(lattice(count))
    elif design == "random":
        take(random.uniform(0, side, (count, 2)))
    else:
        take(random.uniform(0, side, (count // 2, 2)) if design == "clustered" else lattice(0.6 * count))
        best = np.array(taken)[np.argsort(-gaussian[taken])[: count // 10]]
        centres = random.uniform(0, side, (4, 2)) if design == "clustered" else points[best, :2]
        left = count - len(taken)
        take(centres[np.arange(left) % len(centres)] + random.normal(0, 0.04 * side, (left, 2)))
    return np.array(taken)


def crps(realizations, truth):
    """The mean over cells, in the form that is fair to a small ensemble (Ferro, 2014)."""
    count, ranked = len(realizations), np.sort(realizations, axis=0)
    spread = (2 * np.arange(count) - count + 1) @ ranked / (count * (count - 1))
    return float(np.mean(np.abs(realizations - truth).mean(axis=0) - spread))


def held(realizations, truth, share=0.8):
    """How often the central interval holds the truth. Among ties, such as zeros, its rank is spread evenly."""
    count = len(realizations) + 1
    low, high = (realizations < truth).sum(axis=0) / count, ((realizations <= truth).sum(axis=0) + 1) / count
    return float(np.mean((np.minimum(high, 0.5 + share / 2) - np.maximum(low, 0.5 - share / 2)).clip(0) / (high - low)))


def scores(realizations, truth, unsampled, levels):
    """The cover of cells, of the mean and of the areas above some levels, and the cells' CRPS."""
    areas, true_areas = (
        np.stack([(each > level).mean(axis=-1) for level in levels], -1) for each in (realizations, truth)
    )
    return (
        held(realizations[:, unsampled], truth[unsampled]),
        held(realizations.mean(axis=1), truth.mean()),
        held(areas, true_areas),
        crps(realizations[:, unsampled], truth[unsampled]),
    )


def trial(number, folder, side=36, **edits):
    """A case, and its `scores` under the defaults of a new study, followed by the CRPS that the true model has.

    Both CRPS count in standard deviations of the true histogram, so that cases can be added up.
    """
    random = np.random.default_rng([1, number])
    drawn, points = case(number, side, random), np.indices((side, side, 1))[::-1].reshape(3, -1).T[:, [1, 2, 0]] + 0.5
    lags = np.indices((2 * side - 1, 2 * side - 1, 1)).reshape(3, -1).T - (side - 1, side - 1, 0)
    table = covariances(drawn.model, lags, np.zeros((1, 3))).reshape(2 * side - 1, -1)
    x, y = points[:, :2].astype(int).T
    matrix = table[x[:, None] - x + side - 1, y[:, None] - y + side - 1]
    gaussian, *others = random.normal(size=(201, side**2)) @ np.linalg.cholesky(matrix).T
    rows, to_values = sampled(drawn.design, drawn.count, points, gaussian, random), HISTOGRAMS[drawn.histogram]
    truth, unsampled = to_values(gaussian), np.setdiff1d(np.arange(side**2), rows)
    kriging = np.linalg.solve(matrix[np.ix_(rows, rows)], matrix[rows])
    ideal = to_values(others + (gaussian[rows] - np.array(others)[:, rows]) @ kriging)
    recipe = job(folder, points[rows, :2], truth[rows], [side, side], data={"decluster": "cell"}, name=f"{number}.csv")
    levels, unit = to_values(np.array([0.0, 0.84])), to_values(ndtri(np.arange(1, 200) / 200)).std()
    *covers, own = scores(fields(recipe.edit({"seed": number} | edits)), truth.astype(np.float32), unsampled, levels)
    return drawn, (*covers, own / unit, crps(ideal[:, unsampled], truth[unsampled]) / unit)
