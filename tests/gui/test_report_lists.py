"""What a report lists: the answer first, the assumptions, and each sample that was left out."""

import re

import numpy as np
import pytest
from pypdf import PdfReader

from geosimgui.base.progress import Progress
from geosimgui.gui.report.markup import passages_of
from geosimgui.gui.report.pdf import write_pdf
from geosimgui.pages.figures import Listing, Remark, Sheet
from geosimgui.pages.report.contents import Report, build_report
from geosimgui.pages.report.source import Chapter
from geosimgui.recipe.recipe import Recipe
from geosimgui.runs.runner import fill_run
from geosimgui.storage.study import Study
from tests.jobs import spherical, write_columns

BRIEF = dict.fromkeys(("data", "variogram", "maps", "checks", "answers"), False)
STYLE = {"scale_bar": True, "colours": [{"of": "V", "limits": "1 2"}]}


def chapters_of(tmp_path, recipe):
    study = Study.create(tmp_path / "s.geosim", Recipe.parse(recipe | {"realizations": 4}))
    fill_run(run := study.run_for(study.recipe), Progress())
    report = build_report("", run, study.recipe, {"report": BRIEF, "maps": STYLE}, Progress())
    study.close()
    return {each.title: each.sheet for each in report.chapters}


def words(sheet):
    cells = [
        cell for row in sheet.rows for each in row if isinstance(each, Listing) for own in each.rows for cell in own
    ]
    return " ".join([*(each.text for each in sheet.remarks), *cells])


def test_every_row_that_is_not_used_as_it_is_is_named_once_with_its_reason(tmp_path):
    random = np.random.default_rng(1)
    (x, y), v = random.uniform(0, 20, (2, 150)), random.lognormal(0, 1, 150)
    x[[5, 9]], y[[5, 9]], v[[5, 9]], v[[20, 21]] = 3.0, 4.0, 1.0, np.nan
    file = write_columns(tmp_path / "s.csv", X=x, Y=y, V=v)
    chapters = chapters_of(
        tmp_path,
        {
            "data": {"file": file, "x": "X", "y": "Y", "exclude": [1, 21], "snap": False},
            "grid": {"count": [20, 20]},
            "domain": {"polygon": [[0, 0], [10, 0], [10, 20], [0, 20]]},
            "variable": [{"name": "V", "top_cut": 3.0, "trim_below": 0.2, "variogram": spherical(0.1, 5)}],
        },
    )
    kept = (v >= 0.2) & (np.arange(150) > 0)
    wanted = {
        "no value": np.isnan(v),
        "trimming": v < 0.2,
        "you excluded": np.arange(150) == 0,
        "outside the domain": kept & (x > 10),
        "merged": x == 3,
        "top cut of 3": kept & (x < 10) & (v > 3),
    }
    listed = {title: sheet for title, sheet in chapters.items() if title.startswith("Rows")}
    for (reason, rows), (title, sheet) in zip(wanted.items(), listed.items(), strict=True):
        spans = re.findall(r"(\d+)(?:–(\d+))?", words(sheet))
        numbers = [int(row[0]) for row in sheet.rows[0][0].rows] if sheet.rows else []
        numbers = numbers or [row for first, last in spans for row in range(int(first), int(last or first) + 1)]
        assert reason in title and title.endswith(f": {rows.sum()}") and numbers == list(np.flatnonzero(rows) + 1)
    mean, spread = chapters["The answer"].rows[1]
    assert (mean.scale.breaks, spread.scale.breaks, spread.trim.scale_bar) == ((1, 2), (), True)
    assumed = words(chapters["Assumptions"])
    for each in (
        "200 cells of 1 × 1",
        "unit of length is not given",
        "variogram was given",
        "top cut of 3",
        "as exact",
    ):
        assert each in assumed


def test_a_resource_comes_first_with_its_blocks_and_the_core_that_was_not_used(tmp_path):
    collars, assays = tmp_path / "collars.csv", tmp_path / "assays.csv"
    collars.write_text("Hole,X,Y,Z\nA,5,5,40\nB,35,5,40\nC,20,35,40\n")
    rows = ["A,0,20,1", "A,20,30,", "A,30,43,2", "B,10,40,3", "C,0,40,0.5", "C,40,40,9", "D,0,7,4"]
    assays.write_text("\n".join(["Hole,From,To,Cu", *rows]))
    holes = {"collar": collars, "composite": 10.0}
    chapters = chapters_of(
        tmp_path,
        {
            "data": {"file": assays, "x": "X", "y": "Y", "z": "Z", "hole": "Hole", "drillholes": holes},
            "grid": {"count": [4, 4, 4], "origin": [5, 5, 5], "size": [10, 10, 10]},
            "variable": [{"name": "Cu", "variogram": spherical(0.1, 30)}],
            "length_unit": "ft",
            "resource": {"density": 2.5, "block": [20, 20, 20], "cut_offs": [0.0]},
        },
    )
    table = (first := next(iter(chapters.values()))).rows[0][0]
    assert table.title == "Resource, blocks of 20 × 20 × 20 ft" and "of the core has no value" in words(first)
    assert float(table.rows[-1][2].replace(",", "")) == pytest.approx(40**3 * 0.3048**3 * 2.5, rel=0.002)
    samples = [(5, 5, z, v) for z, v in ((35, 1), (25, 1), (5, 2))] + [(35, 5, z, 3) for z in (25, 15, 5)]
    samples = np.array(samples + [(20, 35, z, 0.5) for z in (35, 25, 15, 5)])
    apart = np.linalg.norm((5 + 10 * np.indices((4, 4, 4)).reshape(3, -1).T)[:, None] - samples[:, :3], axis=2)
    tied = np.where(apart <= apart.min(axis=1, keepdims=True) + 1e-9, samples[:, 3], np.nan)
    nearest = float(re.search(r"nearest sample gives (\d\.\d+)", words(first))[1])
    assert np.nanmin(tied, axis=1).mean() - 0.0051 < nearest < np.nanmax(tied, axis=1).mean() + 0.0051
    assert "Cells simulated 64 of the grid's 64" in (settings := words(chapters["Settings"]))
    assert "Cell size 10 × 10 × 10 ft" in settings and "Blocks of 20 × 20 × 20 ft" in settings
    assert "density of 2.5" in words(chapters["Assumptions"]) and "dilution" in words(chapters["Assumptions"])
    unused = [words(sheet) for title, sheet in chapters.items() if title.startswith(("Intervals", "Core"))]
    assert unused == ["D: 0–7", "C: 40–40", "A: 20–30, 40–43; B: 0–10"]


@pytest.mark.parametrize("seed", range(3))
def test_no_line_is_lost_or_doubled_where_pages_break(qapp, tmp_path, seed):
    random, numbers = np.random.default_rng(seed), (f"w{each}w" for each in range(10**6))

    def some(most):
        return [next(numbers) for _ in range(random.integers(1, most))]

    def chapter(title):
        return Chapter(
            title, Sheet([[Listing("", some(2), [[each] for each in some(50)])]], [Remark(" ".join(some(300)))])
        )

    report = Report("", "", "", [chapter(next(numbers)) for _ in range(4)], "\n".join(some(150)) + "\n\n", "")
    write_pdf(tmp_path / "r.pdf", report, passages_of(report, None, Progress()), Progress())
    text = "".join("".join(page.extract_text() for page in PdfReader(tmp_path / "r.pdf").pages).split())
    found, headings = re.findall(r"w\d+w", text), [each.sheet.rows[0][0].headings[0] for each in report.chapters]
    assert set(found) == {f"w{each}w" for each in range(int(next(numbers)[1:-1]))}
    assert len(once := [each for each in found if each not in headings]) == len(set(once))
