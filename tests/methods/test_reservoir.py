"""Secondaries guide the facies, and the grades within each."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import expit, ndtr
from scipy.stats import spearmanr

import geosimgui
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.methods.facies.guided import guided_proportions
from geosimgui.methods.facies.rule import Boundary
from geosimgui.space.grid import Grid
from geosimgui.space.space import Space
from geosimgui.steps.categorical.facies import Basis, indicator_variograms
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.pipeline import build_problem
from geosimgui.variography.covariance import semivariance
from geosimgui.variography.lag_proposals import propose_directions
from tests.jobs import job, spherical, write_columns

GRID = Grid(count=(60, 60, 1))
SHORT = spherical(0.5, 2)


def wavy(seed, length):
    """A Gaussian field whose correlation is exp(-3 (h / length)^2)."""
    values, vectors = np.linalg.eigh(np.exp(-3 * (np.subtract.outer(*[np.arange(60)] * 2) / length) ** 2))
    root = vectors * values.clip(0) ** 0.5
    return (root @ np.random.default_rng(seed).standard_normal((60, 60)) @ root.T).ravel()


def test_the_calibration_finds_the_true_proportions_and_leaves_gaps_to_the_rest():
    random, seismic = np.random.default_rng(0), wavy(0, 10)
    odds = np.exp([-2 * seismic, 1 - seismic**2, 2 * seismic])
    truth, cells = odds / odds.sum(axis=0), random.permutation(3600)[:1500]
    samples = Samples.of(GRID.points(cells), (random.random(1500) > truth.cumsum(axis=0)[:, cells]).sum(axis=0))
    start, patchy = truth.mean(axis=1, keepdims=True), np.where(np.arange(3600) < 900, np.nan, wavy(1, 10))
    seismic[:300] = np.nan
    found = guided_proportions(samples, [0, 1, 2], Space(GRID), np.array([np.exp(seismic), patchy]), start)
    for part in (slice(300, 900), slice(900, None)):
        assert np.abs(found.table - truth)[:, part].mean() < 0.03
    assert found.table[:, :300] == approx(np.tile(start, 300))
    assert found.hits == approx(truth.max(axis=0).mean(), abs=0.04)


@pytest.mark.slow
def test_a_secondary_that_fits_by_chance_is_seldom_followed():
    """Large patches of facies match large patches of anything, if each sample is counted by itself."""
    cells, used = np.random.default_rng(0).permutation(3600)[:300], []
    for seed in range(0, 40, 2):
        samples = Samples.of(GRID.points(cells), wavy(seed, 20)[cells] > 0)
        used += [guided_proportions(samples, [0, 1], Space(GRID), wavy(seed + 1, 20)[None], np.full((2, 1), 0.5)).used]
    assert sum(used) <= 4


def reservoir(folder, method, transform=None, **keys):
    """Seismic is low in sand. Within sand it falls as porosity rises, and within shale it rises."""
    random, seismic = np.random.default_rng(0), wavy(2, 20)
    chance, noise = expit(-2 * seismic), random.standard_normal((2, 3600))
    sand, cells = random.random(3600) < chance, random.permutation(3600)[:500]
    porosity = np.where(sand, 20 - 3 * seismic + 1.5 * noise[0], 8 + seismic + noise[0])
    truth = {"F": 1 * sand, "Por": porosity, "Perm": np.exp(0.3 * porosity + 0.3 * noise[1])}
    grades = [
        {"name": name, "within": facies, "variogram": SHORT, "transform": transform}
        for name in ("Por", "Perm")
        for facies in "01"
    ]
    keys |= {"secondary": [{"file": write_columns(folder / "s.csv", S=seismic)}], "method": method, "realizations": 16}
    columns = {name: values[cells] for name, values in truth.items()}
    recipe = job(folder, GRID.points(cells), columns, [60, 60], [{"name": "F", "variogram": SHORT}, *grades], **keys)
    return recipe, truth | {"S": seismic}, chance, cells


def correlations(values, code):
    own = values["F"] == code
    seismic = np.broadcast_to(values["S"], own.shape)
    return np.corrcoef([seismic[own], values["Por"][own], np.log(values["Perm"][own])])


@pytest.mark.parametrize(
    "method", [{"name": "excursion"}, {"name": "boolean", "object": {"radius": 0.8}}], ids=lambda each: each["name"]
)
def test_facies_and_their_grades_follow_the_secondary(tmp_path, method):
    recipe, truth, chance, cells = reservoir(tmp_path, method)
    found = {name: each.reshape(16, -1) for name, each in geosimgui.simulate(recipe).items()} | {"S": truth["S"]}
    for name in ("F", "Por", "Perm"):
        assert (found[name][:, cells] == truth[name][cells].astype(np.float32)).all()
    for part in np.array_split(np.argsort(chance), 4):  # 125 samples each
        assert found["F"][:, part].mean() == approx(chance[part].mean(), abs=2 * 0.5 / 125**0.5)
    for code in (0, 1):
        assert correlations(found, code) == approx(correlations(truth, code), abs=0.1)


def test_given_proportions_hold_and_normal_scores_keep_the_grades_apart(tmp_path):
    recipe, truth, chance, _ = reservoir(tmp_path, {"name": "excursion", "proportions": [0.3, 0.7]}, "normal-score")
    shares = recipe.method.shares(build_problem(recipe, [0], Progress())[0])
    assert shares.overall == approx([0.3, 0.7], abs=1e-3) and spearmanr(shares.table[1], chance)[0] > 0.99
    found = {name: each.reshape(16, -1) for name, each in geosimgui.simulate(recipe).items()} | {"S": truth["S"]}
    assert correlations(found, 1)[1, 2] < 0.4 < 0.9 < correlations(truth, 1)[1, 2]


def test_grades_with_too_few_samples_in_a_facies_go_by_themselves(tmp_path):
    recipe = reservoir(tmp_path, {"name": "excursion"})[0].edit({"data.exclude": list(range(13, 501))})
    notes = build_problem(recipe, list(range(5)), Progress())[1]
    assert any("each is simulated by itself" in note for note in notes)
    assert np.isfinite(geosimgui.simulate(recipe)["Perm"]).all()


@pytest.mark.slow
def test_the_variogram_is_that_of_what_the_secondary_leaves(tmp_path):
    seismic, cells = wavy(3, 40), np.random.default_rng(0).permutation(3600)[:1500]
    sand = wavy(4, 5) + 1.5 * seismic / seismic.std() > 0
    keys = {"method": {"name": "excursion"}, "secondary": [{"file": write_columns(tmp_path / "s.csv", S=seismic)}]}
    recipe, lags = (
        job(tmp_path, GRID.points(cells), 1 * sand[cells], [60, 60], **keys),
        np.array([[2.0, 0, 0], [0, 6, 0]]),
    )
    model = variogram_fit(recipe, 0, Progress()).model
    assert semivariance(model, lags) == approx(1 - np.exp(-3 * np.array([2, 6]) ** 2 / 25), abs=0.2)
    pooled, chance = tuple(propose_directions(GRID.points(cells))[:1]), ndtr(1.5 * seismic / seismic.std())
    (curve,) = indicator_variograms(*Basis.of(recipe, Progress()), Boundary(0, (0,), (1,)), pooled, Progress())
    assert curve.gamma[-3:] == approx(np.mean(chance * (1 - chance)), rel=0.2)


@pytest.mark.slow
def test_sparse_wells_do_not_turn_what_the_secondary_leaves_into_speckle(tmp_path):
    found = []
    for seed in range(6):
        seismic, cells = wavy(seed, 30), np.random.default_rng(seed).permutation(3600)[:120]
        sand = wavy(10 + seed, 5) + 1.5 * (seismic - seismic.mean()) / seismic.std() > 0
        keys = {
            "method": {"name": "excursion"},
            "secondary": [{"file": write_columns(tmp_path / f"{seed}.csv", S=seismic)}],
        }
        recipe = job(tmp_path, GRID.points(cells), 1 * sand[cells], [60, 60], name=f"wells{seed}.csv", **keys)
        found.append(semivariance(variogram_fit(recipe, 0, Progress()).model, np.eye(3)[:2]).mean())
    assert max(found) < 0.5  # at one cell, the truth has 0.11, and least squares up to 0.9
