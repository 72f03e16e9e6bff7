import base64
import html
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtGui import QImage

import geosimgui
from geosimgui.base.resources import EXAMPLES
from geosimgui.cli import main
from geosimgui.gui.theme import choose_theme
from geosimgui.recipe.recipe_file import write_recipe
from tests.jobs import example, job
from tests.paths import ROOT


def text_of(page):
    return html.unescape(re.sub(r"<[^>]*>", " ", page))


def pictures_of(page):
    found = re.findall(r'<img alt="([^"]*)"[^>]*base64,([^"]*)"', page)
    return {html.unescape(title): QImage.fromData(base64.b64decode(data)) for title, data in found}


def report(app, dialogs, file):
    dialogs.append(file)
    app.click(app.workspace.sidebar.report_button)
    assert app.window.job_bar.open_button.isVisible(), app.window.job_bar.message.text()
    return file


def test_the_report_holds_every_part_and_the_windows_own_verdicts(app, dialogs, tmp_path):
    app.open_example("island")
    app.run()
    verdicts = [each.text for each in app.board.sheet.remarks if each.kind in ("good", "warning")]
    app.go_to("answers")
    answers = [cell for row in app.frame("Answers").figure.rows for cell in row]
    app.go_to("method")
    app.type("seed", "5")  # the report is of the run, not of the settings since
    page = report(app, dialogs, tmp_path / "r.html").read_text(encoding="utf-8")
    pdf = PdfReader(report(app, dialogs, tmp_path / "r.pdf"))
    parts = ["Data", "Declustering", "Variogram", "Settings", "Seed 69069", "Realizations", "Checks", "Answers"]
    for text in (text_of(page), " ".join(each.extract_text() for each in pdf.pages)):
        squeezed = "".join(text.split())
        assert len(verdicts) == 4 and "(m²)" in answers[0]
        assert [each for each in (*parts, *verdicts, *answers) if "".join(each.split()) not in squeezed] == []
        assert not re.search("Click|Drag", text) and str(tmp_path) not in text
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert sum(len(each["/Resources"]["/XObject"]) for each in pdf.pages if each["/Resources"].get("/XObject")) > 14


def test_pictures_are_on_white_in_a_dark_theme(app, dialogs, tmp_path):
    app.open_example("pfield-two-nodes")
    app.run()
    choose_theme("dark")
    app.settle()
    assert app.board.frames[0].image().pixelColor(0, 0).lightness() < 60
    pictures = pictures_of(report(app, dialogs, tmp_path / "r.html").read_text(encoding="utf-8"))
    assert "Realization 1" in pictures
    assert {each.pixelColor(0, each.height() - 1).name() for each in pictures.values()} == {"#ffffff"}


def test_cancelling_a_report_leaves_the_old_file(app, dialogs, tmp_path):
    app.open_example("cluster")
    app.run()
    (file := tmp_path / "r.pdf").write_text("old")
    dialogs.append(file)
    app.click(app.workspace.sidebar.report_button, settle=False)
    (task,) = [each for each in app.window.jobs.tasks if each.title == "Report"]
    progress = task.progress
    task.progressed.connect(lambda stage, _: stage == "Drawing" and progress.cancel())
    app.settle()
    assert file.read_text() == "old" and "Nothing was written" in app.window.job_bar.message.text()


def test_names_stay_text_and_the_printed_recipe_draws_the_same(qapp, tmp_path):
    points = np.random.default_rng(0).uniform(0, 20, (40, 3))
    name = "<script>Au & Ag</script>"
    recipe = job(tmp_path, points, {name: np.sin(points.sum(axis=1) / 5)}, [20, 20, 20], realizations=3)
    write_recipe(tmp_path / "job.toml", recipe)
    assert main(["report", str(tmp_path / "job.toml"), str(tmp_path / "r.html")]) == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<script" not in page and name in text_of(page)
    assert {"Realization 1, at Z = 10.5", "Realization 1 of 3"} <= set(pictures_of(page))
    (tmp_path / "again.toml").write_text(html.unescape(re.search("<pre>(.*)</pre>", page, re.S)[1]), encoding="utf-8")
    assert geosimgui.load_recipe(tmp_path / "again.toml") == recipe


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("five-variables", "Corrected, measured"),
        ("gold-vein", "correlation of"),
        ("shoreface", "Silt (% of the cells)"),
        ("fluvial", "Porosity in Clay"),
    ],
)
@pytest.mark.slow
def test_each_kind_of_run_has_its_own_checks(qapp, tmp_path, name, expected):
    write_recipe(tmp_path / "job.toml", example(name, realizations=4))
    assert main(["report", str(tmp_path / "job.toml"), str(tmp_path / "r.html")]) == 0
    text = text_of((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert expected in text and "cannot be" not in text


def test_a_released_study_is_reported_with_no_display(tmp_path, monkeypatch):
    study = shutil.copytree(ROOT / "tests/data/format-1.geosim", tmp_path / "old.geosim")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    command = [sys.executable, "-m", "geosimgui", "report", study, tmp_path / "r.pdf", "--run", "1"]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")
    assert "Checks passed" in " ".join(PdfReader(tmp_path / "r.pdf").pages[0].extract_text().split())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([EXAMPLES / "cable.toml", "r.docx"], ".pdf or .html"),
        ([EXAMPLES / "cable.toml", "absent/r.pdf"], "existing folder"),
        ([EXAMPLES / "cable.toml", "r.pdf", "--run", "2"], "Leave out --run"),
        (["old.geosim", "r.pdf", "--run", "2"], "no run 2. Choose from 1"),
        (["absent.toml", "r.pdf"], "no such file"),
        ([".", "r.pdf"], "is not a study"),
    ],
)
def test_bad_requests_are_explained(qapp, tmp_path, monkeypatch, capsys, words, message):
    shutil.copytree(ROOT / "tests/data/format-1.geosim", tmp_path / "old.geosim")
    monkeypatch.chdir(tmp_path)
    assert main(["report", *map(str, words)]) == 2
    assert message in capsys.readouterr().err and [each.name for each in tmp_path.iterdir()] == ["old.geosim"]
