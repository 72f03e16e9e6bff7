"""Whole jobs under local directions."""

import numpy as np
import pytest

import geosimgui
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.methods.table import METHODS
from geosimgui.pages.page import Context
from geosimgui.pages.results.facies_checks import facies_checks
from geosimgui.pages.results.reproduction import along_axes, expected_along
from geosimgui.pages.results.verdicts import variable_verdicts, variogram_verdict
from geosimgui.recipe.recipe_file import write_recipe
from geosimgui.runs import runner
from geosimgui.steps.accuracy import validate
from geosimgui.steps.directions.axes import followed, local_axes
from geosimgui.steps.kriged import kriged_values
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.pipeline import build_problem
from geosimgui.storage.run import Run
from geosimgui.variography.directed.model import straight
from tests.folds import crest, fold_job
from tests.jobs import example, fields, job, spherical, within, write_columns

PROGRESS = Progress(threads=1)
ABLE = [name for name, kind in METHODS.items() if kind.follows_directions]
NARROW = spherical(0.02, 24, 4)


def small_job(folder, name="sgs", count=(20, 16), model=NARROW, **keys):
    """Twelve samples. A facies method's variable is their sign."""
    random = np.random.default_rng(0)
    points, values = random.uniform(0, 1, (12, len(count))) * count, random.standard_normal(12)
    values = (values > 0).astype(int) if METHODS[name].facies else values
    variable = {"transform": "none", "variogram": model}
    return job(folder, points, values, list(count), variable, method={"name": name}, **{"realizations": 4} | keys)


def with_angles(recipe, folder, **angles):
    file = write_columns(
        folder / "angles.csv", **{key: np.resize(each, recipe.grid.cells) for key, each in angles.items()}
    )
    return recipe.replace(directions={key: {"file": file, "column": key} for key in angles})


def finished(recipe, folder):
    runner.fill_run(run := Run.create(folder, recipe), PROGRESS)
    return Context(run.recipe, chosen_run=Run(folder), count=run.count)


def kriging_error(recipe, truth):
    maps = kriged_values(recipe.subject(0), variogram_fit(recipe, 0, PROGRESS).model, "ordinary", PROGRESS)
    return np.sqrt(np.mean((maps.estimate - truth) ** 2))


@pytest.mark.parametrize("name", ["sgs", "lu", "excursion"])
def test_constant_angles_draw_the_very_realizations_of_the_ordinary_model(tmp_path, name):
    ordinary = small_job(
        tmp_path, name, (8, 7, 5), spherical(0.1, 12, 5, 2, angles=(50, 20, -10)), uncertainty="histogram"
    )
    local = ordinary.edit({"variable.1.variogram.structures.1.angles": [0, 0, 0]})
    assert fields(with_angles(local, tmp_path, azimuth=50, dip=20, roll=-10)) == pytest.approx(
        fields(ordinary), abs=1e-4
    )


def test_a_straight_line_and_its_reverse_are_one_azimuth_which_the_run_records(tmp_path):
    recipe = small_job(tmp_path, directions={"lines": [[[0, 0], [9, 9]], [[15, 9], [12, 6], [9, 3]]]})
    context = finished(recipe, tmp_path / "1")
    assert straight(context.run.model("V")) == spherical(0.02, 24, 4, angles=(45, 0, 0))
    assert followed(context.run.model("V"), context.subject, PROGRESS).angles == (45, 0, 0)


@pytest.mark.parametrize("name", [name for name in METHODS if name not in ABLE])
def test_a_method_that_cannot_follow_them_refuses_by_name(tmp_path, name):
    with pytest.raises(InputError, match=f"{METHODS[name].title} cannot follow local directions"):
        small_job(tmp_path, name, directions={"samples": "V"})


@pytest.mark.parametrize("name", ABLE)
def test_each_method_turns_with_them_holds_its_samples_and_ignores_what_is_outside(tmp_path, name):
    """The west runs north and the east runs east."""
    (y, x), recipe = np.indices((16, 20)), small_job(tmp_path, name, realizations=48)
    inside = (y < 14).ravel()
    recipe = within(recipe, tmp_path, inside)
    tame = fields(with_angles(recipe, tmp_path, azimuth=90.0 * (x >= 10)))
    wild = with_angles(recipe, tmp_path, azimuth=np.where(y < 14, 90.0 * (x >= 10), 999)).replace(realizations=19)
    assert np.array_equal(runner.simulate(wild, Progress(threads=3))["V"].reshape(19, -1), tame[:19], equal_nan=True)
    (variable,) = build_problem(wild, [0], PROGRESS)[0].variables
    bare = wild.method.prepare(build_problem(wild, [0], PROGRESS)[0], PROGRESS).draw(0, 2, PROGRESS)["V"]
    assert bare[:, variable.data.cells] == pytest.approx(np.tile(variable.scores, (2, 1)), abs=1e-4)
    maps = tame.reshape(48, 16, 20)[:, :14]
    for half, (smooth, rough) in ((maps[:, :, :10], (1, 2)), (maps[:, :, 10:], (2, 1))):
        assert np.mean(np.diff(half, axis=smooth) ** 2) < 0.6 * np.mean(np.diff(half, axis=rough) ** 2)


@pytest.mark.parametrize(
    ("source", "section"), [("angles", False), ("surface", True), ("lines", True), ("surface", False)]
)
def test_each_source_points_along_the_fold(tmp_path, source, section):
    recipe, _ = fold_job(tmp_path, source, width=40, samples=5, section=section)
    x = np.arange(2.5, 38)
    heights, slopes = crest(x, 40)
    points, wanted = (
        np.insert(np.column_stack(each), 1 if section else 2, gap, axis=1)
        for each, gap in (((x, heights + 20), 0.5), ((1 + 0 * x, slopes), 0))
    )
    cosines = (local_axes(recipe, PROGRESS).frames_at(points)[:, 0] * wanted).sum(axis=1) / np.hypot(1, slopes)
    assert np.degrees(np.arccos(np.abs(cosines).clip(max=1))).max() < 6


def test_lines_that_repeat_each_other_give_a_similar_fold_and_rings_a_parallel_one(tmp_path):
    recipe, _ = fold_job(tmp_path, "lines", width=40, samples=5)
    cells = recipe.grid.points()
    major = local_axes(recipe, PROGRESS).frames_at(cells)[:, 0]
    assert np.abs(np.arctan(major[:, 1] / major[:, 0]) - np.arctan(crest(cells[:, 0], 40)[1])).mean() < 0.08
    turns = np.linspace(0, 2 * np.pi, 13)
    rings = [(20 + radius * np.column_stack([np.cos(turns), np.sin(turns)])).tolist() for radius in (6, 12, 18)]
    major = local_axes(recipe.replace(directions={"lines": rings}), PROGRESS).frames_at(cells)[:, 0]
    outwards = (cells - 20)[:, :2] / np.linalg.norm((cells - 20)[:, :2], axis=1, keepdims=True)
    assert np.median(np.abs((major[:, :2] * outwards).sum(axis=1))) < 0.03


def test_the_automatic_model_is_the_unfolded_one_and_cuts_the_error_by_a_quarter(tmp_path):
    recipe, truth = fold_job(tmp_path, "angles", width=50, samples=250)
    (structure,) = variogram_fit(recipe, 0, PROGRESS).model.structures
    assert structure.angles == (0, 0, 0) and structure.ranges[:2] == pytest.approx((30, 3.75), rel=0.35)
    assert kriging_error(recipe, truth) < 0.75 * kriging_error(recipe.replace(directions=None), truth)


@pytest.mark.slow
@pytest.mark.parametrize("section", [False, True])
def test_directions_from_the_samples_help_and_do_not_flatter_cross_validation(tmp_path, section):
    recipe, truth = fold_job(tmp_path, "samples", 2, width=70, samples=500, section=section)
    error, subject = kriging_error(recipe, truth), recipe.subject(0)
    assert error < 0.85 * kriging_error(recipe.replace(directions=None), truth)
    model = followed(variogram_fit(recipe, 0, PROGRESS).model, subject, PROGRESS)
    assert validate(subject, model, (), "samples", PROGRESS).error > 0.92 * error


@pytest.mark.slow
def test_noise_gives_no_directions_worth_following(tmp_path):
    random = np.random.default_rng(1)
    recipe = job(
        tmp_path,
        random.uniform(0, 40, (300, 2)),
        random.standard_normal(300),
        [40, 40],
        directions={"samples": "V", "smoothing": 5.0},
    )
    subject = recipe.subject(0)
    model = followed(spherical(0.05, 20, 4, type="exponential"), subject, PROGRESS)
    askew = recipe.replace(directions={"lines": [[[0, 0], [20, 15], [40, 0]]]}).subject(0)
    by_chance = validate(askew, followed(straight(model), askew, PROGRESS), (), "samples", PROGRESS).error
    assert validate(subject, model, (), "samples", PROGRESS).error > 0.96 * by_chance
    assert "no better than a single one" in local_axes(recipe, PROGRESS).notes[-1]


def test_the_verdicts_pass_a_default_run_and_fail_one_that_ignored_the_directions(tmp_path, monkeypatch):
    recipe, _ = fold_job(tmp_path, "angles", width=40, samples=60, variable={}, realizations=32)
    said = variable_verdicts(finished(recipe, tmp_path / "1"), PROGRESS)
    assert [each.text for each in said if each.kind == "warning"] == [] and said[2].kind == "good"
    monkeypatch.setattr("geosimgui.runs.uncertain.following", lambda model, _: model)
    (found,) = variogram_verdict(finished(recipe, tmp_path / "2"), PROGRESS)
    assert found.kind == "warning" and "Along the local major axis" in found.text and "too rough" in found.text


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in ABLE if METHODS[name].facies])
def test_facies_and_their_grades_follow_a_fold_with_a_secondary_and_every_model_automatic(tmp_path, name):
    plain, truth = fold_job(tmp_path, "angles", width=50, samples=300)
    cells = np.random.default_rng(0).permutation(2500)[:300]
    facies = np.searchsorted([-0.4, 0.4], truth)
    other = fold_job(tmp_path, None, 1, width=50)[1]
    guide = write_columns(
        tmp_path / "guide.csv", Guide=0.5 * truth + other + np.random.default_rng(1).standard_normal(2500)
    )
    variables = [{"name": "F"}, *({"name": "G", "within": str(code)} for code in range(3))]
    keys = {
        "method": {"name": name},
        "realizations": 16,
        "secondary": [{"file": guide}],
        "directions": plain.directions,
    }
    recipe = job(
        tmp_path,
        plain.grid.points(cells),
        {"F": facies[cells], "G": other[cells]},
        [50, 50],
        variables,
        name="facies.csv",
        **keys,
    )
    local, single = (geosimgui.simulate(each) for each in (recipe, recipe.replace(directions=None)))
    assert np.mean(local["F"].reshape(16, -1) != facies) < 0.9 * np.mean(single["F"].reshape(16, -1) != facies)
    grades, kinds = (local[key][:, 0] for key in "GF")
    for limb, slope in ((np.arange(0, 6), 1), (np.arange(21, 28), -1)):
        steps = [
            [each[:, 1 + up : 49 + up, limb + 1] - each[:, 1:49, limb] for each in (grades, kinds)]
            for up in (slope, -slope)
        ]
        along, across = (np.mean(grade[kind == 0] ** 2) for grade, kind in steps)
        assert along < 0.7 * across
    charts, said = facies_checks(finished(recipe.replace(secondary=[]), tmp_path / "1"), PROGRESS)
    assert not [each for each in said if each.kind == "warning"]
    assert any("local major axis" in each.title for each in charts)


def test_finer_angles_are_not_averaged_and_gaps_are_named(tmp_path):
    y, x = np.indices((32, 40)).reshape(2, -1) / 2 + 0.25
    azimuths = np.where(np.arange(len(x)) % 2, 181.5, 358.5)
    file = write_columns(tmp_path / "fine.csv", X=x[x < 18], Y=y[x < 18], Azimuth=azimuths[x < 18])
    recipe = small_job(tmp_path, directions={"azimuth": {"file": file}})
    axes = local_axes(recipe, PROGRESS)
    assert np.abs(axes.frames_at(recipe.grid.points())[:, 0, 1]).min() > 0.999 and "nearest" in axes.notes[-1]
    write_recipe(tmp_path / "job.toml", recipe)
    assert geosimgui.load_recipe(tmp_path / "job.toml") == recipe


BENT = {"lines": [[[0, 0], [10, 9], [20, 0]]]}


@pytest.mark.parametrize(
    ("edits", "field", "words"),
    [
        ({"directions": {}}, "directions", "is empty"),
        ({"directions.samples": "V"}, "directions", "has both lines and samples"),
        ({"directions.smoothing": 3.0}, "directions.smoothing", "goes with a surface"),
        ({"directions.lines": [[[1, 1], [1, 1]]]}, "directions.lines.1", "two different points"),
        ({"directions": {"dip": {"file": "dips.csv"}}}, "directions.dip", "out of the map"),
        ({"directions": {"samples": "V"}}, "directions.samples", "30 samples"),
        ({"directions": {"samples": "W"}}, "directions.samples", "W"),
        ({"grid.count": [20]}, "directions", "two or three axes"),
        ({"method.search.per_octant": 2}, "method.search", "cannot turn"),
        ({"variable.1.variogram.structures.1.type": "cardinal-sine"}, "variable.1.variogram", "cardinal sine"),
        (
            {"variable.1.transform": "local", "variable.1.trend.variogram": "mapped"},
            "variable.1.trend.variogram",
            "direct",
        ),
    ],
)
def test_bad_input_is_named(tmp_path, edits, field, words):
    with pytest.raises(InputError, match=words) as caught:
        geosimgui.simulate(small_job(tmp_path, directions=BENT).edit(edits))
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (NARROW, "stand in for it"),
        (spherical(0.1, np.inf, 5), "infinite range"),
        (spherical(0.1, 20, 5, angles=(60,)), "turn it off them"),
        (spherical(0.1, 5, 20), "longer across"),
        (spherical(0.1, 9), "do little"),
    ],
)
def test_the_notes_say_what_becomes_of_the_model(tmp_path, model, words):
    assert words in " ".join(build_problem(small_job(tmp_path, model=model, directions=BENT), [0], PROGRESS)[1])


def test_unconditional_realizations_follow_a_narrow_model_round_a_fold(tmp_path):
    variable = {"transform": "none", "variogram": spherical(0.02, 40, 5, type="exponential")}
    recipe = fold_job(tmp_path, "lines", width=48, samples=3, variable=variable, realizations=160)[0].replace(data=None)
    context = finished(recipe, tmp_path / "1")
    measured = np.hstack([each.measured for each in along_axes(context)])
    misses = measured / expected_along(context, along_axes(context)) - 1
    assert (np.abs(misses.mean(axis=0)) < 0.03 + 4 * misses.std(axis=0) / 160**0.5).all()


def test_a_rotated_section_far_from_the_origin_is_the_plain_one(tmp_path):
    plain = small_job(tmp_path, "lu", (20, 1, 16), spherical(0.05, 20, 20, 4, angles=(90,)), directions=BENT).replace(
        data=None
    )
    far = plain.edit(
        {
            "grid.rotation": 30,
            "grid.origin": [500_000.5, 7e6, -99.5],
            "directions.lines": (np.array(BENT["lines"]) + np.array([500_000, -100])).tolist(),
            "variable.1.variogram.structures.1.angles": [120],
        }
    )
    assert fields(far) == pytest.approx(fields(plain), abs=1e-3)


@pytest.mark.slow
def test_within_layers_they_turn_on_the_map_and_a_surface_is_refused(tmp_path):
    recipe = example("anticline", realizations=4)
    (west, south, _), (east, north, _) = recipe.grid.points(np.array([0, recipe.grid.cells - 1]))
    lines = [[[west, south], [west + 1, north]], [[east, south], [east, north]]]
    model = spherical(0.02, (north - south) / 2, (east - west) / 12, 5)
    values = next(
        iter(geosimgui.simulate(recipe.edit({"directions.lines": lines, "variable.1.variogram": model})).values())
    )
    assert np.nanmean(np.diff(values, axis=2) ** 2) < 0.5 * np.nanmean(np.diff(values, axis=3) ** 2)
    with pytest.raises(InputError, match="follow their top and base already"):
        recipe.replace(directions={"surface": recipe.layering.top})


def test_angles_outside_the_domain_do_not_reach_the_unfolding(tmp_path):
    y, x = np.indices((16, 20))
    recipe = within(small_job(tmp_path), tmp_path, (y < 11).ravel())
    drawn = [
        fields(with_angles(recipe, tmp_path, azimuth=np.where(y < 11, 60 + 3 * x, other)))
        for other in (60 + 3 * x, 10.5)
    ]
    assert np.array_equal(*drawn, equal_nan=True)
