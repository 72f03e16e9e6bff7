"""Typed numbers, and files that must come to no harm."""

import pytest
from PySide6.QtCore import QLocale

from geosimgui.cli import main
from geosimgui.gui.editors import typed_numbers
from geosimgui.recipe.recipe_file import write_recipe
from tests.jobs import job, spherical


@pytest.mark.parametrize(
    "text, english, german, french, plain",
    [
        ("2,500", [2500], [2.5], [2.5], [2.5, 2500]),
        ("2.500", [2.5], [2.5, 2500], [2.5], [2.5]),
        *((text, *[[value]] * 4) for text, value in {"2,5": 2.5, "0,125": 0.125, "2 500": 2500, "1e-3": 0.001}.items()),
        *((text, *[[1234.5]] * 4) for text in ("1,234.5", "1.234,5")),
        ("2,5,0", [], [], [], []),
    ],
)
def test_typed_numbers_follow_the_locale(text, english, german, french, plain):
    locales = QLocale("en_US"), QLocale("de_DE"), QLocale("fr_FR"), QLocale.c()
    assert [typed_numbers(text, locale, False) for locale in locales] == [english, german, french, plain]
    assert typed_numbers("2,500", locales[1], True) == typed_numbers("2.500", locales[0], True) == [2500]


@pytest.fixture
def study(tmp_path):
    recipe = job(tmp_path, [[1, 1], [4, 2], [2, 5]], [1, 2, 7], [6, 6], {"variogram": spherical(0.1, 3)})
    write_recipe(tmp_path / "job.toml", recipe.replace(realizations=4))
    assert main(["run", str(tmp_path / "job.toml"), "--study", str(tmp_path / "a.geosim")]) == 0
    return tmp_path / "a.geosim"


def test_an_ambiguous_number_is_asked_about_and_an_export_spares_the_original(app, dialogs, study):
    dialogs.append(study)
    app.menu("Open a study")
    app.go_to("samples")
    app.window.setLocale(QLocale("de_DE"))
    app.type("variable.1.top_cut", "2.500")
    asked = app.presenter.form._errors["variable.1.top_cut"]
    assert app.session.recipe.variable[0].top_cut is None and "as 2,5 or as 2500" in asked.text() and asked.isVisible()
    app.type("variable.1.top_cut", "2,125")
    assert app.session.recipe.variable[0].top_cut == 2.125 and app.part("variable.1.top_cut").text() == "2,125"
    dialogs.append(samples := study.with_name("samples.csv"))
    app.menu("Export realizations")
    assert "would be overwritten" in app.window.job_bar.message.text() and samples.read_text().startswith("X,Y,V\n")


def test_the_run_button_mends_a_damaged_run(app, dialogs, study):
    file = max(study.glob("runs/1/*.f32"), key=lambda file: file.stat().st_size == 4 * 4 * 36)
    sound = file.read_bytes()
    file.write_bytes(bytes(8) + sound[8:])
    dialogs.append(study)
    app.menu("Open a study")
    app.go_to("realizations")
    assert "damaged on disk" in app.text and app.workspace.sidebar.run_button.text() == "Mend the run"
    app.run()
    assert "damaged" not in app.text and app.board.frames and file.read_bytes() == sound
