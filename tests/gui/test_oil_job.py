"""Oil in place, from a file of wells and a matrix of seismic to three cases for a flow simulator."""

import numpy as np
import pytest
from pytest import approx

from geosimgui.pages.method.choice import facies_proposal
from tests.jobs import job, write_columns


@pytest.fixture
def wells(app, dialogs, tmp_path):
    """Sand lies to the north-west, where the impedance is low. Porosity is in per cent."""
    random = np.random.default_rng(0)
    x, y = random.uniform(0, 2000, (2, 90))
    sand = y - x + random.normal(0, 300, 90) > 0
    porosity = (12 + 10 * sand + random.normal(0, 2, 90)).round(1)
    file = write_columns(tmp_path / "w.csv", X=x, Y=y, Porosity=porosity, Facies=1.0 * sand, Perm=porosity**2)
    rows, columns = np.indices((20, 20))
    np.savetxt(tmp_path / "AI.csv", 3000 + 50 * (rows + columns) + random.normal(0, 20, (20, 20)), delimiter=",")
    dialogs.append(file)
    app.menu("Open")
    app.click(app.window.importer.open_button)
    grid = {"count": [20, 20], "origin": [50, 50], "size": [100, 100]}
    domain = {"polygon": [[0, 0], [1500, 0], [2000, 500], [2000, 2000], [0, 2000]]}
    app.workspace.apply({"grid": grid, "domain": domain, "realizations": 20, "uncertainty": "none"})
    app.settle()


def test_from_the_wells_to_barrels_and_three_cases(app, wells, dialogs, tmp_path):
    app.go_to("columns")
    app.click_row("Columns", "Facies")
    assert [each.label for each in app.session.recipe.variable] == ["Facies", "Porosity in 0", "Porosity in 1"]
    app.go_to("proportions")
    dialogs.append(tmp_path / "AI.csv")
    app.press("Proportions from a grid")
    app.press("The first row is the northern")
    assert "The proportions follow AI" in app.text

    app.run()
    assert "✓" in app.text
    app.go_to("oil")
    app.press("Feet")
    assert "needs the water saturation, the formation volume factor and the thickness" in app.text
    for key, text in (("thickness", "40"), ("water_saturation", "30"), ("volume_factor", "1.4"), ("contact", "5030")):
        app.type(f"reservoir.{key}", text)
    assert "depth of the top" in app.text
    app.type("reservoir.top", "5000")
    app.click_row("Net facies", "0")
    facies, porosity = (np.asarray(app.session.run.values(name), float) for name in ("Facies", "Porosity"))
    barrels = 100 * 100 * 30 / 5.614583 * np.nansum(facies * porosity / 100, axis=1) * 0.7 / 1.4
    table = app.frame("Volumes").figure
    assert list(table.headings[1:4]) == ["P90 (low)", "P50", "P10 (high)"] and "in per cent" in app.text
    assert table.rows[-1][0] == "Oil in place (million bbl)"
    assert list(map(float, table.rows[-1][1:4])) == approx(np.quantile(barrels, [0.1, 0.5, 0.9]) / 1e6, rel=1e-3)

    dialogs.append(tmp_path / "case.grdecl")
    app.press("Export the three cases")
    assert "no permeability" in app.window.job_bar.message.text()
    for label, rank in (("P90_low", 1), ("P50", 9), ("P10_high", 17)):
        assert f"realization {barrels.argsort()[rank] + 1}," in (tmp_path / f"case_{label}.grdecl").read_text()

    app.go_to("answers")
    app.choose("low_case", "P10")
    answers = app.frame("Answers").figure
    assert list(answers.headings[1:4]) == ["P10 (low)", "P50", "P90 (high)"]
    assert list(answers.rows[0][:4]) == list(table.rows[-1][:4])


@pytest.mark.slow
def test_codes_that_are_chosen_as_a_grade_are_offered_a_facies_method(app, wells, dialogs, tmp_path):
    app.go_to("samples")
    app.choose("variable.1.name", "Facies")
    assert "looks like facies" in app.text
    app.press("Simulate it as facies")
    assert app.session.recipe.method.facies and "looks like facies" not in app.text

    np.savetxt(tmp_path / "sand.csv", np.linspace(0.9, 0.1, 400).reshape(20, 20), delimiter=",")
    dialogs.append(tmp_path / "sand.csv")
    app.go_to("proportions")
    app.press("Proportions from a grid")
    app.press("The first row is the northern")
    assert not app.session.recipe.secondary and app.board.maps[1].figure.values[-20] == approx(0.9)


@pytest.mark.parametrize("ordered", [True, False])
def test_the_order_of_named_facies_is_proposed_only_if_the_wells_show_one(tmp_path, ordered):
    random, depths = np.random.default_rng(0), np.arange(400.0)
    ranks = np.digitize(np.sin(depths / 2), [-0.6, 0, 0.6]) if ordered else random.integers(4, size=400)
    names = np.array(["Sand", "Silt", "Mud", "Coal"])
    recipe = job(tmp_path, depths[:, None], {"Rock": names[ranks]}, [400], method={"name": "excursion"})
    actions = facies_proposal(recipe)[1]
    assert [each.change for each in actions] == [{"method.order": ["Coal", "Mud", "Silt", "Sand"]}] * ordered
    assert not any(facies_proposal(recipe.edit(each.change))[0] for each in actions)
