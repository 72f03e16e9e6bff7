"""Indicator and plurigaussian simulation beside their peers, and against known truths."""

import time

import numpy as np

from geosimgui.base.memo import forget
from geosimgui.base.progress import Progress
from geosimgui.runs.runner import simulate
from tests.benchmarks.cases import FOLDER
from tests.jobs import spherical
from tests.mosaics import KINDS, against_nearest, mosaic, sampled, smooth

SHARES, COUNT, FEW = [0.3, 0.35, 0.35], (260, 300), 16


def processor_time(work):
    forget()
    start, result = time.process_time(), work()
    return time.process_time() - start, result


def drawn(recipe):
    return simulate(recipe, Progress(threads=1))["V"].reshape(recipe.realizations, -1)


def beside_peer(method, peer, peer_name):
    """Case A's grid and sample count. `peer` takes the samples' places and facies, and draws `FEW` realizations."""
    random = np.random.default_rng(0)
    first, second = (smooth(random, COUNT[::-1], (40, 40), 1.5) for _ in range(2))
    truth, cells = np.where(first < -0.524, 0, 1 + (second > 0)), random.permutation(78_000)[:470]
    recipe = sampled(FOLDER, truth, COUNT, cells, method | {"proportions": SHARES}, realizations=FEW)
    runs = {"ours": min((processor_time(lambda: drawn(recipe)) for _ in range(3)), key=lambda run: run[0])}
    runs[peer_name] = processor_time(lambda: peer(recipe.grid.points(cells)[:, :2], truth[cells]))
    words = []
    for who, (seconds, values) in runs.items():
        miss = np.abs([(values == rank).mean() - share for rank, share in enumerate(SHARES)]).max()
        words.append(
            f"{who} {seconds:.2f} s, data honoured {(values[:, cells] == truth[cells]).mean():.1%}, proportions off by "
            f"{miss:.3f}, cells side by side differ {(np.diff(values.reshape(FEW, 300, 260)) != 0).mean():.3f}"
        )
    hundred = processor_time(lambda: drawn(recipe.replace(realizations=100)))[0]
    return f"**{runs[peer_name][0] / runs['ours'][0]:.0f} times**: {'; '.join(words)}; our 100 take {hundred:.2f} s"


def indicator():
    import geone

    ranges = (30.0, 40.0, 50.0)

    def peer(points, facies):
        models = [geone.covModel.CovModel2D([("spherical", {"w": 0.22, "r": [each, each]})]) for each in ranges]
        keys = {"probability": SHARES, "nneighborMax": 24, "nreal": FEW, "seed": 1, "nthreads": 1, "verbose": 0}
        found = geone.geosclassicinterface.simulateIndicator2D(
            [0, 1, 2], models, COUNT, x=points, v=facies.astype(float), method="simple_kriging", **keys
        )
        return found["image"].val.reshape(FEW, -1)

    wanted = sum(share * (1 - share) * 1.5 / length for share, length in zip(SHARES, ranges, strict=True))
    method = {"name": "indicator", "variograms": [spherical(0, each) for each in ranges]}
    yield (
        f"Indicator, {FEW} realizations",
        "20 times geone",
        f"{beside_peer(method, peer, 'geone')}; model {wanted:.3f}",
    )


def plurigaussian():
    import gstlearn

    def peer(points, facies):
        data, grid = gstlearn.Db(), gstlearn.DbGrid.create(list(COUNT), [1.0, 1.0], [0.5, 0.5])
        data["X"], data["Y"], data["Facies"] = points[:, 0], points[:, 1], facies + 1.0
        data.setLocators(["X", "Y"], gstlearn.ELoc.X)
        data.setLocator("Facies", gstlearn.ELoc.Z)
        models = [gstlearn.Model.createFromParam(gstlearn.ECov.SPHERICAL, range=each) for each in (40.0, 30.0)]
        rule = gstlearn.Rule.createFromNames(["S", "F1", "T", "F2", "F3"])
        shares, search = gstlearn.RuleProp.createFromRule(rule, SHARES), gstlearn.NeighUnique.create()
        assert gstlearn.simpgs(data, grid, shares, *models, search, FEW) == 0
        return np.transpose(grid["Facies*"]) - 1

    method = {"name": "plurigaussian", "rule": [0, [1, 2]], "variograms": [spherical(0, 40), spherical(0, 30)]}
    yield f"Plurigaussian, {FEW} realizations", "10 times gstlearn", beside_peer(method, peer, "gstlearn")


def brier_scores():
    """Five truths of each kind, with bodies of three sizes."""
    for name in ("indicator", "plurigaussian", "excursion"):
        ratios, misses = [], []
        for number, kind in enumerate(np.repeat(KINDS, 5)):
            random = np.random.default_rng(1000 + number)
            truth, cells = mosaic(kind, random, length=(30, 22, 40)[number % 3]), random.permutation(6400)[:150]
            values = drawn(sampled(FOLDER, truth, (80, 80), cells, name, f"{number}.csv"))
            chances = (values == np.arange(3)[:, None, None]).mean(axis=1)
            ratios.append(against_nearest(chances, truth, (80, 80), cells))
            misses.append(np.abs(chances.mean(axis=1) - np.bincount(truth[cells], minlength=3) / 150).max())
        kinds = ", ".join(f"{a} {b:.2f}" for a, b in zip(KINDS, np.reshape(ratios, (-1, 5)).mean(axis=1), strict=True))
        yield (
            f"Brier score of {name}, over the nearest sample's",
            "" if name == "excursion" else "Under 0.72",
            f"**{np.mean(ratios):.2f}**: {kinds}; worst {max(ratios):.2f}, {np.sum(np.array(ratios) >= 0.72)} of "
            f"{len(ratios)} at 0.72 or more; proportions off the samples' by at most {max(misses):.3f}",
        )


BENCHMARKS = [indicator, plurigaussian, brier_scores]
