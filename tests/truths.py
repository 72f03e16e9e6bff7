"""Known truths of many kinds, sampled in many ways, and how well realizations hold them."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from geosimgui.variography.model import VariogramModel
from tests.jobs import fields, job, within
from tests.oracles import covariances

DESIGNS = ("regular", "random", "clustered", "preferential")
COUNTS = (25, 50, 100, 200, 350)
SITES = {"map": (40, 40, 1), "domain": (50, 50, 1), "drillholes": (14, 14, 8)}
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
    site: str
    model: VariogramModel


def case(number, random):
    """A hundred numbers go through every design, count and histogram. The site and the model are drawn."""
    site = str(random.choice(list(SITES), p=[0.6, 0.2, 0.2]))
    nugget = random.choice([0.002, 0.05, 0.1, 0.2, 0.4])
    length = SITES[site][0] * np.exp(random.uniform(np.log(0.12), np.log(0.8)))
    stretch = np.sqrt(random.choice([1, 1, 2, 4]))
    shape = random.choice(["spherical", "exponential", "gaussian", "matern", "nested"])
    ranges, angles = np.array([length * stretch, length / stretch, random.uniform(2, 8)]), [random.uniform(0, 180)]
    parts = [(shape, 1.0, 1.0)] if shape != "nested" else [("spherical", 0.45, 0.35), ("exponential", 0.55, 1.6)]
    structures = [
        {"type": str(kind), "sill": share * (1 - nugget), "ranges": factor * ranges, "angles": angles}
        for kind, share, factor in parts
    ]
    model = VariogramModel.parse({"nugget": nugget, "structures": structures})
    return Case(DESIGNS[number % 4], COUNTS[number // 4 % 5], list(HISTOGRAMS)[number // 20 % 5], site, model)


def _inside(site, points, random):
    """A domain is a winding band across its grid."""
    if site != "domain":
        return np.ones(len(points), bool)
    along, across = random.permutation(points[:, :2].T) / SITES[site][0]
    return np.abs(across - 0.5 - 0.22 * np.sin(random.uniform(3, 8) * along + random.uniform(0, 7))) < 0.27


def sampled(design, count, points, gaussian, random):
    """Rows of `points`, in whole vertical holes if they have depth.

    A preferential design drills a first round evenly, and a second beside its best samples.
    """
    collars, hole = np.unique(points[:, :2], axis=0, return_inverse=True)
    count, grades = round(count * len(collars) / len(points)), np.bincount(hole, gaussian)
    side, taken = np.ptp(collars, axis=0).max() + 1, []

    def take(places):
        for place in places:
            distances = ((collars - place) ** 2).sum(axis=1)
            distances[taken] = np.inf
            taken.append(int(distances.argmin()))

    def lattice(wanted):
        across = round((wanted / len(collars)) ** 0.5 * side)
        places = (np.indices((across, across)).reshape(2, -1).T + random.uniform(0.3, 0.7, 2)) * side / across
        return places[np.abs(places[:, None] - collars).max(axis=2).min(axis=1) <= 0.5]

    def anywhere(wanted):
        return collars[random.choice(len(collars), wanted, replace=False)]

    if design == "regular":
        take(lattice(count))
    elif design == "random":
        take(anywhere(count))
    else:
        take(anywhere(-(-count // 2)) if design == "clustered" else lattice(0.6 * count))
        best = np.array(taken)[np.argsort(-grades[taken])[: max(count // 10, 1)]]
        centres, left = anywhere(4) if design == "clustered" else collars[best], max(count - len(taken), 0)
        take(centres[np.arange(left) % len(centres)] + random.normal(0, 0.04 * side, (left, 2)))
    return np.flatnonzero(np.isin(hole, taken))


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


class Truth(NamedTuple):
    case: Case
    inside: np.ndarray  # of the grid's cells. The rest are for those cells alone.
    points: np.ndarray
    values: np.ndarray
    rows: np.ndarray  # that are sampled
    ideal: np.ndarray  # realizations from the true model and the true histogram
    worlds: np.ndarray  # the same, as Gaussian values


def known_truth(number):
    random = np.random.default_rng([1, number])
    drawn = case(number, random)
    count = np.array(SITES[drawn.site])
    cells = np.indices(count[::-1]).reshape(3, -1).T[:, ::-1]
    inside = _inside(drawn.site, cells + 0.5, random)
    cells, lags = cells[inside], np.indices(2 * count - 1).reshape(3, -1).T - (count - 1)
    places = np.ravel_multi_index(cells.T, 2 * count - 1)
    matrix = covariances(drawn.model, lags, np.zeros((1, 3)))[:, 0][places[:, None] - places + len(lags) // 2]
    gaussian, *others = random.normal(size=(201, len(cells))) @ np.linalg.cholesky(matrix).T
    rows, to_values = sampled(drawn.design, drawn.count, cells + 0.5, gaussian, random), HISTOGRAMS[drawn.histogram]
    kriging = np.linalg.solve(matrix[np.ix_(rows, rows)], matrix[rows])
    ideal = others + (gaussian[rows] - np.array(others)[:, rows]) @ kriging
    return Truth(drawn, inside, cells + 0.5, to_values(gaussian).astype(np.float32), rows, to_values(ideal), ideal)


def default_job(truth, folder, seed):
    """As the window sets up a new study."""
    count, rows = SITES[truth.case.site], truth.rows
    points = truth.points[rows, : 2 + (count[2] > 1)]
    recipe = job(folder, points, truth.values[rows], count, data={"decluster": "cell"}, name=f"{seed}.csv", seed=seed)
    return recipe if truth.inside.all() else within(recipe, folder, truth.inside)


def judged(truth, realizations):
    """The `scores`, with the CRPS in standard deviations of the true histogram, so that cases can be added up."""
    to_values, unsampled = HISTOGRAMS[truth.case.histogram], np.setdiff1d(np.arange(len(truth.values)), truth.rows)
    *covers, score = scores(realizations, truth.values, unsampled, to_values(np.array([0.0, 0.84])))
    return *covers, score / to_values(ndtri(np.arange(1, 200) / 200)).std()


def trial(number, folder, **edits):
    """A case, how it is `judged` under the defaults, and how under the true model."""
    truth = known_truth(number)
    own = fields(default_job(truth, folder, number).edit(edits))[:, truth.inside]
    return truth.case, judged(truth, own), judged(truth, truth.ideal)
