"""Layers against a zone whose shape is a formula."""

import numpy as np
import pytest

import geosimgui
from geosimgui.base.errors import Caution, InputError
from geosimgui.base.progress import Progress
from geosimgui.methods.table import METHODS
from geosimgui.recipe.recipe_file import read_recipe, write_recipe
from geosimgui.space.grid import Grid
from geosimgui.space.layers import Layers
from geosimgui.steps.layering.comparison import compare_styles
from geosimgui.steps.layering.zone import zone_of
from geosimgui.steps.loading import load_samples
from geosimgui.steps.reading.grid_files import grid_values
from geosimgui.steps.space import space_of
from tests.jobs import fields, job, within, write_columns
from tests.layering.zones import (
    COUNT,
    GRID,
    MODEL,
    I,
    J,
    K,
    X,
    Y,
    base,
    elevations,
    in_zone,
    mapped,
    picked,
    surfaces,
    thickness,
    twins,
)

STYLES = ("proportional", "top", "base")


@pytest.mark.parametrize("style", STYLES)
def test_a_folded_case_equals_its_flattened_twin(tmp_path, style):
    folded, flat = twins(tmp_path, style)
    write_recipe(tmp_path / "job.toml", folded)
    assert read_recipe(tmp_path / "job.toml") == folded
    active = in_zone(X, Y, elevations(X, Y, K + 0.5, style))
    assert active.all() == (style == "proportional")
    found = fields(folded)
    assert (np.isfinite(found) == active).all()
    assert found == pytest.approx(fields(within(flat, tmp_path, active)), rel=1e-4, nan_ok=True)


@pytest.mark.slow
@pytest.mark.parametrize("name", METHODS)
def test_every_method_gives_its_twin_with_fitted_models_and_a_secondary(tmp_path, name):
    method, facies = {"name": name}, METHODS[name].facies
    method |= {"vertical": True} if "vertical" in METHODS[name].model_fields else {}
    method |= {"object": {"radius": 25}} if "object" in METHODS[name].model_fields else {}
    variables = [{"name": "F"}, {"name": "V", "within": "1"}] if facies else [{"name": "V"}]
    seismic = write_columns(tmp_path / "seismic.csv", S=np.sin(K + X / 60) + np.cos(7 * X * Y))
    pair = twins(
        tmp_path,
        columns=lambda values: {"F": (values > 0) * 1, "V": values},
        variable=variables,
        method=method,
        secondary=[{"file": seismic}],
    )
    folded, flat = (fields(each, "V") for each in pair)
    assert np.mean(np.abs(folded - flat) < 0.01) > 0.99 and flat.std() > 0.1


@pytest.mark.parametrize("style", STYLES)
def test_cells_have_their_true_centres_and_volumes(tmp_path, style):
    space = space_of(twins(tmp_path, style)[0])
    z = elevations(X, Y, K + 0.5, style)
    assert space.world_centres == pytest.approx(np.c_[X, Y, z][in_zone(X, Y, z)])
    reach = thickness(X, Y)[:120].clip(0, np.inf if style == "proportional" else 6)
    assert np.nansum(space.spread(space.volumes).reshape(6, -1), axis=0) == pytest.approx(100 * reach)


@pytest.mark.parametrize("seed", range(12))
def test_any_layers_fill_their_zone_and_map_back(seed):
    random = np.random.default_rng(seed)
    count = random.integers(1, 7, 3)
    grid = Grid.parse(
        {"count": count, "origin": random.normal(0, 1e5, 3), "size": random.uniform(0.5, 9, 3), "rotation": 70.0 * seed}
    )
    span, lower = count[2] * grid.size[2], random.normal(0, 50, count[1::-1])
    layers = Layers.between(
        grid, STYLES[seed % 3], np.array([lower, lower + random.uniform(-0.2, 1, lower.shape) * span])
    )
    heights, active = layers.heights.reshape(grid.shape), np.flatnonzero(layers.heights)
    filled = heights.any(axis=0)
    assert heights.min() >= 0 and heights.sum(axis=0)[filled] == pytest.approx(layers.thickness[filled])
    assert (layers.thickness[~filled] < grid.size[2] / 2).all()
    assert (grid.locate(layers.to_layers(layers.centres(active))) == active).all()
    faces = layers.borders(layers.columns)
    assert ((faces[:-1].ravel() <= layers.elevations) & (layers.elevations <= faces[1:].ravel()))[active].all()


def test_a_domain_is_judged_in_the_true_geometry(tmp_path):
    folded, z = twins(tmp_path)[0], elevations(X, Y, K + 0.5)
    centres, table = np.c_[X, Y, z], geosimgui.read_table(folded.data.file)
    samples = np.column_stack([table[axis] for axis in "XYZ"])
    corners = [(x, y, z) for z in (-895, -884) for y in (-1, 101) for x in (-1, 83)]
    faces = ((1, 3, 4, 2), (5, 6, 8, 7), (1, 2, 6, 5), (3, 7, 8, 4), (1, 5, 7, 3), (2, 4, 8, 6))
    lines = [" ".join(map(str, (kind, *each))) for kind, part in (("v", corners), ("f", faces)) for each in part]
    (tmp_path / "box.obj").write_text("\n".join(lines))
    level, mask = (
        mapped(tmp_path, "contact", lambda x, y: 0 * x - 890),
        write_columns(tmp_path / "mask.csv", M=1 * (K > 2)),
    )
    for domain, holds in (
        ({"above": level}, lambda points: points[:, 2] > -890),
        ({"solid": tmp_path / "box.obj"}, lambda points: (np.abs(points[:, 2] + 889.5) < 5.5) & (points[:, 0] < 83)),
        ({"near": 12}, lambda points: np.linalg.norm(points[:, None] - samples, axis=2).min(axis=1) <= 12),
        ({"mask": {"file": mask}}, lambda points: points[:, 2] > elevations(*points.T[:2], 3)),
    ):
        recipe = folded.replace(domain=domain)
        assert 0.05 < holds(centres).mean() < 0.95 and (space_of(recipe).inside() == holds(centres)).all()
        assert sorted(load_samples(recipe.subject(0), Progress()).samples.rows) == list(np.flatnonzero(holds(samples)))


def test_gridded_files_are_read_at_true_elevations_or_by_layer(tmp_path):
    recipe, z = twins(tmp_path)[0], elevations(X, Y, K + 0.5)

    def read(**columns):
        source = {"file": write_columns(tmp_path / f"{len(list(tmp_path.iterdir()))}.csv", **columns)}
        return grid_values(recipe.replace(secondary=[source]).secondary[0], recipe.grid)[0]

    k, j, i = np.indices((32, 10, 12)).reshape(3, -1)
    cube = {"X": 10 * i + 5, "Y": 10 * j + 5}
    assert np.abs(read(**cube, Z=2 * k - 921, S=2 * k - 921) - z).max() <= 1
    assert np.abs(read(**cube, Depth=921 - 2 * k, S=2 * k - 921) - z).max() <= 1
    by_cell = np.arange(720.0)
    assert (read(S=by_cell) == by_cell).all() and (read(I=I, J=J, K=K, S=by_cell) == by_cell).all()
    assert (read(X=X, Y=Y, Z=z, S=by_cell) == by_cell).all() and (read(X=X, Y=Y, Z=K + 0.5, S=by_cell) == by_cell).all()
    assert (read(X=X[:120], Y=Y[:120], S=by_cell[:120]) == by_cell % 120).all()


def test_crossings_pinch_outs_and_stray_samples_are_named(tmp_path):
    points = [(95, 55, base(95, 55) + dz) for dz in (-1, 0, 2, 4.5, 6, 7)] + [(5, 5, base(5, 5))]
    columns = {"V": np.arange(7), "Well": ["A1"] * 6 + ["B2"]}
    layering = surfaces(tmp_path, lambda x, y: np.where(x < 20, -2, np.maximum(x - 50, 0) / 10))
    recipe = job(tmp_path, points, columns, COUNT, data={"hole": "Well"}, grid=GRID, layering=layering)
    crossing, pinch = zone_of(recipe.grid).notes[1:]
    assert isinstance(crossing, Caution) and "up to 2 below the base in 20 of the 120 columns" in crossing
    assert "pinches out in 30 of the 120 columns" in pinch and (space_of(recipe).inside() == (X > 50)).all()
    loaded = load_samples(recipe.subject(0), Progress())
    assert list(recipe.grid.indices(recipe.grid.locate(loaded.samples.points))[:, 2]) == [0, 2, 5]
    assert "2 above the top, 1 below the base, 1 where the zone has no thickness, in holes A1, B2" in loaded.notes[0]
    assert "10 layers would fill it" in zone_of(twins(tmp_path, "top")[0].grid).notes[-1]


def test_what_cannot_be_layered_is_refused_by_name(tmp_path):
    recipe = twins(tmp_path)[0]
    far = write_columns(tmp_path / "far.csv", X=[9000, 9100, 9000], Y=[0, 0, 100], Z=[1, 2, 3])
    simulated = {"layering.simulate_thickness": True}
    for edits, words in (
        ({"layering.top": recipe.layering.base, "layering.base": recipe.layering.top}, "swapped"),
        ({"layering.top.file": far}, "lies away from the grid"),
        ({"data.z": None}, "needs the samples' elevations"),
        ({"data.depth": True}, "above the top"),
        (simulated, "kriged from well picks"),
        (simulated | {"layering.style": "top"}, "proportional"),
        (simulated | {"domain.below": recipe.layering.top}, "domain.below"),
    ):
        with pytest.raises(InputError, match=words):
            geosimgui.simulate(recipe.edit(edits))


def test_logs_are_averaged_into_cells(tmp_path):
    levels, facies = (np.arange(30) + 0.5) / 5, np.tile([1, 1, 0, 1, 0, 0, 0, 1, 0, 1], 3)
    x = np.r_[np.full(30, 35.0), np.full(30, 85.0)]
    points = np.c_[x, x, elevations(x, x, np.tile(levels, 2))]
    columns = {"V": np.arange(60.0), "F": np.r_[facies, 1 - facies]}
    recipe = job(
        tmp_path, points, columns, COUNT, {"variogram": MODEL}, grid=GRID, layering=surfaces(tmp_path), realizations=1
    )
    cells = np.r_[39 + 120 * np.arange(6), 104 + 120 * np.arange(6)]
    assert fields(recipe)[0, cells] == pytest.approx(np.arange(2, 60, 5))
    assert len(load_samples(recipe.edit({"layering.average": False}).subject(0), Progress()).samples) == 60
    variables = [{"name": "F", "variogram": MODEL}, {"name": "V", "within": "1", "variogram": MODEL}]
    found = geosimgui.simulate(recipe.replace(method={"name": "excursion"}, variable=variables))
    sand, logs = np.array([1, 0, 1, 0, 1, 0, 0, 1, 0, 1, 0, 1]), columns["F"].reshape(12, 5)
    assert (found["F"].ravel()[cells] == sand).all()
    assert found["V"].ravel()[cells] == pytest.approx(sand * (columns["V"].reshape(12, 5) * logs).sum(1) / logs.sum(1))


def test_picks_are_kriged_and_honoured(tmp_path):
    recipe, (x, y) = twins(tmp_path)[0], np.random.default_rng(0).uniform((0, 0), (120, 100), (40, 2)).T
    wavy = thickness(x, y) + 0.3 * np.sin(y / 15)
    zone = zone_of(recipe.replace(layering=picked(tmp_path, x, y, base(x, y) + wavy, base(x, y))).grid)
    assert zone.horizons.at(np.c_[x + 1e-4, y, x]) == pytest.approx(base(x, y) + [[0], [1]] * wavy, abs=1e-3)
    true = base(X, Y)[:120]
    assert np.std(zone.layers.columns[0].ravel() - true) < 0.05 * true.std() and "as a thickness" in zone.notes[-1]
    # A level unconformity takes nothing of the fold below it.
    level = {"file": write_columns(tmp_path / "level.csv", X=x[:5], Y=y[:5], Z=np.full(5, -860))}
    assert zone_of(recipe.edit({"layering.top": level}).grid).layers.columns[1] == pytest.approx(-860)


@pytest.mark.slow
@pytest.mark.parametrize("style", STYLES)
def test_cross_validation_finds_the_style_that_the_rock_was_laid_down_in(tmp_path, style):
    def wavy(x, y):  # under a plane wedge, the variogram's dip would make up for the wrong style
        return 6 + 2 * np.sin(x / 11) * np.cos(y / 13)

    random = np.random.default_rng(0)
    x, y = 5.0 * random.integers(1, (24, 20), (12, 2)).repeat(14, axis=0).T
    share = np.tile(np.arange(14) + 0.5, 12) / 14
    level = {"proportional": 6 * share, "base": share * wavy(x, y), "top": (1 - share) * wavy(x, y)}[style]
    points, values = np.c_[x, y, base(x, y) + share * wavy(x, y)], np.sin(2 * level) + random.normal(0, 0.1, len(x))
    recipe = job(tmp_path, points, values, COUNT, grid=GRID, layering=surfaces(tmp_path, wavy))
    gains = compare_styles(recipe, 0, Progress())
    assert max(gains, key=lambda each: gains[each].share) == style and gains[style].share > 0.5
