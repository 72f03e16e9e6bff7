"""A synthetic fold, made by bending a straight field. Its covariance is not of the kind that the product uses."""

import numpy as np

from tests.jobs import job, write_columns


def crest(x, width):
    """The height of the bed through the middle, and its slope."""
    turn = 2 * np.pi * x / width
    return 0.19 * width * np.sin(turn), 0.19 * 2 * np.pi * np.cos(turn)


def folded_field(points, width, seed, ranges=(0.6, 0.075)):
    """At (n, 2) points, of unit variance: waves whose covariance is a Matérn's of 1.5 along and across the beds."""
    random, fine = np.random.default_rng(seed), np.linspace(-1, width + 1, 2000)
    along = np.interp(points[:, 0], fine, np.cumsum(np.hypot(1, crest(fine, width)[1])) * (fine[1] - fine[0]))
    flat = np.column_stack([along, points[:, 1] - crest(points[:, 0], width)[0]]) / np.multiply(ranges, width)
    waves = 4.75 * random.standard_normal((2, 400)) / np.sqrt(random.chisquare(3, 400))
    return np.cos(flat @ waves + random.uniform(0, 2 * np.pi, 400)).sum(axis=1) / 200**0.5


def fold_job(folder, source, seed=0, width=100, samples=200, section=False, **keys):
    """A recipe with directions from a `source`, or with none, and the truth in its cells."""
    cells = np.indices((width, width))[::-1].reshape(2, -1).T + 0.5
    truth = folded_field(cells, width, seed)
    chosen = np.random.default_rng([seed, 1]).permutation(len(cells))[:samples]
    heights, slopes = crest(cells[:, 0], width)
    angles = np.degrees(np.arctan(slopes))
    clicks = np.linspace(0, width, 9)
    if source == "angles":
        file = write_columns(folder / "angles.csv", Angle=angles if section else 90 - angles)
        keys["directions"] = {"dip" if section else "azimuth": {"file": file}}
    elif source == "surface":
        columns = {"X": cells[:width, 0], "Z": heights[:width]}
        columns = columns if section else {"X": cells[:, 0], "Y": cells[:, 1], "Z": cells[:, 1] - heights}
        keys["directions"] = {"surface": {"file": write_columns(folder / "surface.csv", **columns)}}
    elif source == "lines":
        keys["directions"] = {
            "lines": [np.column_stack([clicks, crest(clicks, width)[0] + y * width]) for y in (0.2, 0.5, 0.8)]
        }
    elif source == "samples":
        keys["directions"] = {"samples": "V"}
    points = np.insert(cells, 1, 0.5, axis=1) if section else cells
    keys.setdefault("variable", {"transform": "none"})
    return job(folder, points[chosen], truth[chosen], [width, 1, width] if section else [width, width], **keys), truth
