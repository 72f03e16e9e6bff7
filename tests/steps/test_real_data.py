"""Data as they really are."""

import numpy as np
import pytest
from pytest import approx

from geosimgui import InputError
from geosimgui.base.memo import forget
from geosimgui.base.progress import Progress
from geosimgui.formats.tables.options import TableOptions
from geosimgui.recipe.data_settings import DrillholeSpec
from geosimgui.space.drillholes import desurvey
from geosimgui.steps.estimate import estimate
from geosimgui.steps.loading import load_samples
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.reading.drillholes import interval_faults
from geosimgui.steps.reading.sample_tables import file_table, sample_table
from tests.jobs import example, fields, job, write_columns

RANDOM = np.random.default_rng(0)
POINTS = RANDOM.uniform(0, 30, (80, 2)).round(2)
VALUES = np.exp(np.sin(POINTS[:, 0] / 5) + np.cos(POINTS[:, 1] / 4) + RANDOM.normal(0, 0.2, 80)).round(2)


def recipe_of(folder, points=POINTS, values=VALUES, **keys):
    return job(
        folder, points, values, [30, 30], **{"realizations": 8, "name": f"é {len(list(folder.iterdir()))}.csv"} | keys
    )


def loaded(recipe):
    return load_samples(recipe.subject(0), Progress())


@pytest.mark.parametrize("rule, wanted", [("mean", 2), ("maximum", 3), ("minimum", 1)])
def test_duplicates_and_near_duplicates_merge_by_a_visible_rule(tmp_path, rule, wanted):
    found = loaded(
        recipe_of(tmp_path, [[1, 1], [9, 9], [1, 1], [1 + 1e-6, 1]], [1, 7, 2, 3], data={"duplicates": rule})
    )
    assert found.samples.values.tolist() == [wanted, 7] and f"{rule} at their place: 2" in found.notes[0]


@pytest.mark.parametrize("method", ["sgs", "fft", "lu"])
def test_close_samples_with_a_smooth_model_stay_finite(tmp_path, method):
    variable = {"variogram": {"structures": [{"type": "gaussian", "sill": 1, "ranges": [15]}]}}
    values = fields(
        recipe_of(
            tmp_path,
            np.r_[POINTS, POINTS[:5] + 1e-3],
            np.r_[VALUES, VALUES[5:10]],
            variable=variable,
            data={"snap": False},
            method={"name": method},
        )
    )
    assert values.mean() == approx(VALUES.mean(), rel=0.3)


@pytest.mark.parametrize("method", ["sgs", "fft"])
@pytest.mark.parametrize("decluster", ["cell", "polygonal"])
def test_shifting_scaling_and_shuffling_change_nothing(tmp_path, method, decluster):
    keys, values, order = (
        {"method": {"name": method}, "data": {"decluster": decluster}},
        np.where(VALUES < 0.9, 0, VALUES),
        RANDOM.permutation(80),
    )
    plain = fields(recipe_of(tmp_path, POINTS, values, **keys))
    assert np.array_equal(fields(recipe_of(tmp_path, POINTS[order], values[order], **keys)), plain)
    shifted = recipe_of(tmp_path, POINTS + 7e6, values, **keys).edit({"grid.origin": [7e6 + 0.5] * 2})
    assert fields(shifted) == approx(plain, abs=1e-3)
    if decluster == "polygonal":  # cell declustering keeps GSLIB's offset of 0.01 units
        tiny = recipe_of(tmp_path, POINTS / 1000, values, **keys).edit(
            {"grid.origin": [5e-4] * 2, "grid.size": [1e-3] * 2}
        )
        assert np.corrcoef(fields(tiny).mean(axis=0), plain.mean(axis=0))[0, 1] > 0.95
    assert np.mean(plain == 0) == approx(np.mean(values == 0), abs=0.1)


@pytest.mark.parametrize(
    "points, values, warning",
    [
        (POINTS, np.full(80, 2.5), "same value"),
        (POINTS[:1], [2.5], "one sample"),
        (POINTS + 500, VALUES, "No sample lies inside"),
        (POINTS / 30 + (-114, 53), VALUES, "degrees"),
    ],
)
def test_odd_data_run_with_an_explanation(tmp_path, points, values, warning):
    recipe = recipe_of(tmp_path, points, values)
    result = fields(recipe)
    assert warning in loaded(recipe).warnings[0]
    assert 0 <= result.min() <= result.max() <= 4 * max(values) and (np.ptp(values) or (result == 2.5).all())
    assert fields(recipe.replace(uncertainty="none")).max() <= 1.05 * max(values)


def test_zero_weights_condition_but_stay_out_of_the_histogram(tmp_path):
    weights = (VALUES < 3).astype(int)
    recipe = recipe_of(tmp_path, values={"V": VALUES, "W": weights, "Zero": 0 * weights}, data={"weight": "W"})
    assert (
        loaded(recipe).samples.mean == approx(VALUES[VALUES < 3].mean())
        and np.float32(VALUES.max()) in fields(recipe)[0]
    )
    with pytest.raises(InputError, match="every weight is zero"):
        fields(recipe.edit({"data.weight": "Zero"}))


def test_top_cuts_filters_and_masks(tmp_path):
    mask = write_columns(tmp_path / "mask.csv", M=np.tile(np.arange(30) < 15, 30).astype(int))
    rock, domain = (
        np.where(POINTS[:, 1] < 20, "ore", "waste"),
        {"column": "Rock", "categories": ["ore"], "mask": {"file": mask}},
    )
    recipe = recipe_of(tmp_path, values={"V": VALUES, "Rock": rock}, variable={"top_cut": 2}, domain=domain)
    used = (POINTS[:, 0] < 15) & (rock == "ore")
    assert sorted(loaded(recipe).samples.values) == sorted(np.minimum(VALUES[used], 2))
    assert (np.isnan(fields(recipe)).reshape(-1, 30) == (np.arange(30) >= 15)).all()


def test_desurveying_follows_a_circle():
    quarter = 50 * np.pi
    places = desurvey(
        np.array([0, quarter]), np.array([0.0, 90]), np.array([90.0, 0]), np.array([quarter / 2, quarter, quarter + 10])
    )
    assert places == approx(np.array([[100 - 100 / 2**0.5, 0, -100 / 2**0.5], [100, 0, -100], [110, 0, -100]]))


def test_intervals_become_composites_with_a_report(tmp_path):
    (tmp_path / "a.csv").write_text(
        "HoleID,From,To,Cu,Rock\n1,0,1,1,a\n1,1,4,5,b\n1,6,8,2,a\n1,7,8,4,a\n1,8,9,9,a\nlost,0,4,1,a\nB,0,4,3,a\n"
    )
    collar = write_columns(
        tmp_path / "c.csv", HoleID=["1", "B", "C"], East=[10, 20, 0], North=[0, 0, 0], RL=[100, 100, 0]
    )
    survey = write_columns(tmp_path / "s.csv", HoleID=[1, 1], Depth=[0, 900], Azimuth=[90, 90], Dip=[-30, -30])
    spec = DrillholeSpec(collar=collar, survey=survey, composite=4.0)
    table = sample_table(tmp_path / "a.csv", TableOptions(), spec)
    assert table["Cu"] == approx([4, 8 / 3, 3]) and table["Rock"].tolist() == ["b", "a", "a"]
    assert table["X"] == approx([10 + 3**0.5, 10 + 3 * 3**0.5, 20]) and table["Z"] == approx([99, 97, 98])
    assert interval_faults(file_table(tmp_path / "a.csv", TableOptions()), spec) == [
        ("1", "Gap", "4", "6"),
        ("1", "Overlap", "7", "8"),
    ]
    assert all(
        words in " ".join(table.notes) for words in ("no collar, left out: 1 (lost)", "negative down", "vertical: 1")
    )


def test_the_time_needed_counts_the_fit_until_it_is_done():
    forget()
    recipe = example("cluster", **{"variable.1.variogram": None, "realizations": 1})
    before = estimate(recipe).seconds
    variogram_fit(recipe, 0, Progress())
    assert estimate(recipe).seconds < before / 2
