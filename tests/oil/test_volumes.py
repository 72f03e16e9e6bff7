"""Oil in place against sums that are written out cell by cell."""

import csv
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.cli import main
from geosimgui.formats.grids.flow_model import write_flow_models
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.recipe_file import write_recipe
from geosimgui.runs.answering import answer_text, answer_values
from geosimgui.runs.oil import OilInPlace
from geosimgui.runs.runner import fill_run
from geosimgui.steps.oil.volumetrics import Volumetrics
from geosimgui.storage.run import Run
from tests.jobs import job, spherical, within

GALLON, FOOT = 231 * 0.0254**3, 0.3048
GRID = {"count": [5, 4, 6], "origin": [50, 40, -1011], "size": [100, 80, 2], "rotation": 20.0}
FLUIDS = {"porosity": "Por", "water_saturation": 0.25, "volume_factor": 1.25}


def drawn(folder, count, size, origin):
    random, grid = np.random.default_rng(0), GRID | {"count": count, "size": size, "origin": origin}
    points = Recipe.parse({"grid": grid, "variable": [{"name": "V"}]}).grid.points()[::2]
    columns = {
        "Rock": np.arange(len(points)) % 2,
        "Por": random.uniform(5, 30, len(points)).round(1),
        "Perm": random.uniform(1, 900, len(points)).round(),
        "H": random.uniform(4, 30, len(points)).round(),
    }
    variables = [{"name": name, "variogram": spherical(0.3, 200, 200, 4)} for name in columns]
    recipe = job(folder, points, columns, count, variables, grid=grid, method={"name": "excursion"}, realizations=10)
    recipe = within(recipe, folder, np.arange(recipe.grid.cells) % 7 != 3).replace(length_unit="m")
    run = Run.create(folder / "1", recipe.replace(reservoir=FLUIDS, answer=[{"kind": "oil"}]))
    fill_run(run, Progress())
    return run


@pytest.fixture(scope="module")
def solid(tmp_path_factory):
    """Depths of 1000 to 1012."""
    return drawn(tmp_path_factory.mktemp("solid"), GRID["count"], GRID["size"], GRID["origin"])


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    return drawn(tmp_path_factory.mktemp("sheet"), [7, 6, 1], [100, 80, 3], [50, 40, 0.5])


def oil(run, **edits):
    return answer_values(run, run.count, run.recipe.edit(edits), 0, Progress())


def by_hand(run, top, base, upper=-np.inf, lower=np.inf, net=lambda rock, porosity: 1):
    """`top` and `base` give a cell's depths from its realization and its number."""
    totals = np.zeros(run.count)
    for row in range(run.count):
        for cell, (rock, porosity) in enumerate(zip(run.values("Rock")[row], run.values("Por")[row], strict=True)):
            if np.isfinite(rock):
                height = max(min(base(row, cell), lower) - max(top(row, cell), upper), 0)
                totals[row] += 100 * 80 * height * net(rock, porosity) * float(porosity) / 100 * 0.75 / 1.25
    return totals


LAYERS = (lambda _, cell: 1010 - 2 * (cell // 20), lambda _, cell: 1012 - 2 * (cell // 20))


@settings(max_examples=10)
@given(st.floats(998, 1006), st.floats(0.1, 9), st.floats(0, 1), st.floats(5, 25))
def test_contacts_cut_cells_and_the_net_rules_multiply(solid, gas, column, net, cut_off):
    given = {"gas_contact": gas, "contact": gas + column, "net_to_gross": net, "porosity_cut_off": cut_off}
    wanted = by_hand(solid, *LAYERS, gas, gas + column, lambda rock, por: net * (rock == 1) * (por >= cut_off))
    assert oil(solid, reservoir=FLUIDS | given | {"net_facies": [1]}) == approx(wanted, rel=1e-6, abs=1e-6)


def test_feet_and_barrels(solid):
    cubic = by_hand(solid, *LAYERS, lower=1004.5)
    found = oil(solid, **{"length_unit": "ft", "answer.1.unit": "bbl", "reservoir.contact": 1004.5})
    assert found == approx(cubic * FOOT**3 / (42 * GALLON), rel=1e-9)
    assert found == approx(cubic / 43_560 * 7758, rel=1e-4)  # the engineer's barrels in an acre-foot


def test_a_map_takes_its_thickness_and_top_and_not_the_cells(sheet):
    thickness = np.asarray(sheet.values("H"), float)
    edits = {
        "derived": [{"name": "Top", "formula": "1500 - H / 2"}],
        "reservoir": FLUIDS | {"thickness": "H", "top": "Top", "contact": 1503},
    }
    wanted = by_hand(sheet, lambda *at: 1500 - thickness[at] / 2, lambda *at: 1500 + thickness[at] / 2, lower=1503)
    assert oil(sheet, **edits) == approx(wanted, rel=1e-5)
    in_feet = oil(sheet, **{"reservoir.thickness": 12, "length_unit": "ft"})
    assert in_feet == approx(by_hand(sheet, lambda *_: 0, lambda *_: 12) * FOOT**3)


def test_fractions_and_per_cent_give_the_same_oil_and_are_named(solid):
    formulas = [{"name": "Phi", "formula": "Por / 100"}, {"name": "Sw", "formula": "25"}]
    for keys, words in (
        ({"water_saturation": 25}, '"Por" (in per cent, going by its values), water saturation of 25 %'),
        ({"porosity": "Phi", "water_saturation": "Sw"}, '"Phi" (Por / 100; as a fraction, going by its values)'),
    ):
        recipe = solid.recipe.replace(derived=formulas, reservoir=FLUIDS | keys)
        assert answer_values(solid, 10, recipe, 0, Progress()) == approx(by_hand(solid, *LAYERS), rel=1e-6)
        assert words in answer_text(solid, recipe, 0, Progress())
    tight = recipe.replace(unit=[{"variable": "Phi", "name": "%"}])
    assert answer_values(solid, 10, tight, 0, Progress()) == approx(by_hand(solid, *LAYERS) / 100, rel=1e-6)
    assert "hundredfold" in answer_text(solid, tight, 0, Progress())


def test_a_polygon_and_the_rest_add_up(solid):
    halves = [[[250, -900], [250, 900], [far, 900], [far, -900]] for far in (-900, 900)]
    west, east = (oil(solid, **{"answer.1.polygon": each}) for each in halves)
    assert west.min() > 0 and east.min() > 0 and west + east == approx(oil(solid))


@pytest.mark.parametrize(
    "edits, field, words",
    [
        ({"reservoir.volume_factor": None}, "reservoir.volume_factor", "needs the formation"),
        ({"reservoir.volume_factor": 0.8}, "reservoir.volume_factor", "greater than or equal to 1"),
        ({"reservoir.porosity": "Perm"}, "reservoir.porosity", "but holds"),
        ({"reservoir.porosity": "Pro"}, "reservoir.porosity", 'Did you mean "Por"'),
        ({"answer.1.variable": "Rock"}, "reservoir.porosity", "holds the facies"),
        ({"unit": [{"variable": "Por", "name": "fraction"}]}, "reservoir.porosity", "as a fraction, as stated"),
        ({"reservoir.net_facies": ["Sand"]}, "reservoir.net_facies", "no facies"),
        ({"reservoir.thickness": 5}, "reservoir.thickness", "is for a map"),
        ({"reservoir.contact": 1004, "reservoir.gas_contact": 1008}, "reservoir.gas_contact", "not above"),
        ({"answer.1.block": [200, 160, 4]}, "answer.1.block", "does not go with"),
    ],
)
def test_bad_settings_are_refused_by_name(solid, edits, field, words):
    with pytest.raises(InputError, match=words) as caught:
        oil(solid, **edits)
    assert caught.value.field == field


def test_a_saturation_that_is_missing_in_a_net_facies_is_not_taken_for_zero(solid):
    recipe = solid.recipe.edit({"variable.4.within": "1", "reservoir.water_saturation": "H"})
    with pytest.raises(InputError, match="not simulated in 0"):
        Volumetrics(recipe, recipe.answer[0])
    assert Volumetrics(recipe.edit({"reservoir.net_facies": [1]}), recipe.answer[0]).net_facies == ["1"]


@pytest.mark.parametrize(
    "edits, words",
    [
        ({"reservoir.contact": -1004}, "No rock lies in the oil zone. The rock lies at depths of 1,000 to 1,012 m"),
        ({"reservoir.contact": 3300}, "cuts nothing off"),
        ({"length_unit": None}, "35 times less"),
        ({"derived": [{"name": "S", "formula": "5.5 / Por"}], "reservoir.water_saturation": "S"}, "cut back"),
        ({"derived": [{"name": "S", "formula": "sqrt(Por - 9)"}], "reservoir.net_to_gross": "S"}, "has no value"),
    ],
)
def test_doubts_are_said_beside_the_answer(solid, edits, words):
    assert words in answer_text(solid, solid.recipe.edit(edits), 0, Progress())
    assert words not in answer_text(solid, solid.recipe, 0, Progress())


def test_the_command_line_gives_both_units_and_the_convention(solid, tmp_path, capsys):
    write_recipe(tmp_path / "job.toml", solid.recipe.edit({"low_case": "P90", "answer.1.unit": "bbl"}))
    assert main(["run", str(tmp_path / "job.toml"), "--answers", str(tmp_path / "a.csv")]) == 0
    header, *rows = csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines())
    cubic, said = by_hand(solid, *LAYERS), capsys.readouterr().out
    assert header[1] == "1 oil in place (bbl)" and [float(row[1]) for row in rows] == approx(cubic / (42 * GALLON))
    low, high = np.quantile(cubic, [0.1, 0.9])
    assert f"P90 {low:.6g}" in said and f"P10 {high:.6g}" in said and "P90 is the low case" in said


def included(*files):
    text = re.sub(r"--.*", "", "".join(file.read_text() for file in files))
    words = dict(re.findall(r"^(?!SKIP|ENDSKIP)([A-Z]+)\n([^/]*)/", text, re.MULTILINE))
    repeats = {key: [each.rpartition("*") for each in words[key].split()] for key in words}
    return {key: np.array([each for n, _, each in parts for _ in range(int(n or 1))]) for key, parts in repeats.items()}


@pytest.mark.parametrize("name, keys", [("solid", {}), ("sheet", {"thickness": "H", "top": "Top"})])
def test_the_exported_cases_hold_the_oil_that_they_are_named_for(request, tmp_path, name, keys):
    run, contacts = request.getfixturevalue(name), {"contact": 1009.3, "gas_contact": 1001.0, "net_facies": [1]}
    edits = {"derived": [{"name": "Top", "formula": "995 + Por / 2"}], "reservoir": FLUIDS | keys | contacts}
    recipe = run.recipe.replace(low_case="P90", length_unit="ft", **edits)
    found = OilInPlace(run, run.count, recipe, recipe.answer[0], Progress())
    write_flow_models(tmp_path / "x.grdecl", found.flow_models(), Progress())
    nx, ny, nz = recipe.grid.count
    for label, wanted in zip(("P90_low", "P50", "P10_high"), np.sort(found.oil)[[0, 4, 8]], strict=True):
        deck = included(tmp_path / f"x_{label}.grdecl", tmp_path / f"x_{label}_fluids.inc")
        assert deck.pop("GRIDUNIT") == "'FEET'" and list(deck.pop("SPECGRID")[:3].astype(int)) == [nx, ny, nz]
        deck = {key: values.astype(float) for key, values in deck.items()}
        corners = deck["ZCORN"].reshape(nz, 2, ny, 2, nx, 2)
        assert np.array_equal(corners[..., 1:, 0], corners[..., :-1, 1])  # neighbours touch
        bulk = 100 * 80 * np.diff(corners, axis=1).mean(axis=(1, 3, 5)).ravel() * FOOT**3
        pores = bulk * deck["ACTNUM"] * deck["PORO"] * deck["NTG"] * deck.get("MULTPV", 1)
        assert pores @ (1 - deck["SWAT"] - deck["SGAS"]) / 1.25 == approx(wanted, rel=1e-5)
        assert deck["PERMZ"] == approx(deck["PERMX"] / 10) and deck["PORO"].max() < 0.4
    with pytest.raises(InputError, match="exists"):
        write_flow_models(tmp_path / "x.grdecl", found.flow_models(), Progress())
