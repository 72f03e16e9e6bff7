"""Study format 2: active cells only, and a checksum for every realization."""

from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geosimgui import InputError
from geosimgui.analysis.summaries import by_cell
from geosimgui.base.progress import Progress
from geosimgui.runs.runner import fill_run, simulate
from geosimgui.space.grid import Grid
from geosimgui.space.space import Space
from geosimgui.storage.boxed import Boxed
from geosimgui.storage.run import Run
from geosimgui.storage.study import Study
from tests.jobs import spherical, unconditional

BOX = unconditional([200, 200], {"name": "sgs"}, 40, variogram=spherical(0.1, 20))
CORNER = BOX.replace(domain={"polygon": [[0, 0], [50, 0], [50, 40], [0, 40]]})


@pytest.fixture
def folder(tmp_path):
    with closing(Study.create(tmp_path / "a", CORNER)) as study:
        fill_run(study.run_for(CORNER), Progress())
    return study.folder


def overwrite(file, start, length):
    with file.open("r+b") as opened:
        opened.seek(start)
        opened.write(bytes(length))


def values_file(folder):
    return max(folder.glob("runs/1/*.f32"), key=lambda file: file.stat().st_size)


def test_a_twentieth_of_the_cells_takes_under_a_tenth_of_the_disk(folder, tmp_path):
    fill_run(box := Run.create(tmp_path / "1", BOX), Progress())
    part, whole = (sum(file.stat().st_size for file in run.iterdir()) for run in (folder / "runs/1", box.folder))
    assert part < 0.1 * whole
    assert np.array_equal(Run(folder / "runs/1").values("V"), simulate(CORNER, Progress())["V"], equal_nan=True)


@given(st.integers(0, 10**6))
def test_stored_rows_index_like_the_whole_array(seed):
    random = np.random.default_rng(seed)
    inside, box = random.random(30) < 0.5, random.random((5, 30)).astype(np.float32)
    inside[seed % 30] = True
    box[:, ~inside] = np.nan
    boxed = Boxed(box[:, inside], Space(Grid(count=(6, 5)), inside))
    for key in (3, -1, np.s_[1:4], [4, 0], np.s_[:, 7:22], np.s_[2, 25:], np.s_[::2, [29, 0, 4]], np.s_[1, 9]):
        assert np.array_equal(boxed[key], box[key], equal_nan=True)


@pytest.mark.parametrize("harm", ["zeroed values", "zeroed sums", "cut short"])
def test_damage_is_named_and_drawn_again(folder, harm):
    file = values_file(folder)
    sound = file.read_bytes()
    if harm == "cut short":
        file.write_bytes(sound[: 17 * 8000 + 5])
    else:
        overwrite(*((file, 17 * 8000 + 100, 9000) if harm == "zeroed values" else (file.with_suffix(".crc"), 68, 8)))
    with closing(Study(folder)) as study:
        (run,) = study.runs
        assert len(run.values("V", 17)) == 17
        if harm != "cut short":
            with pytest.raises(InputError, match="2 of its realizations, at 18 to 19, do not match"):
                run.values("V")
        fill_run(study.run_for(CORNER), Progress())
    assert file.read_bytes() == sound and len(Run(folder / "runs/1").values("V")) == 40


def test_damage_that_cannot_be_drawn_again_is_refused(folder):
    overwrite(values_file(folder), 0, 100)
    recipe = folder / "runs/1/recipe.toml"
    recipe.write_text(recipe.read_text().replace("69069", "1"))  # as if another release had drawn it
    with closing(Study(folder)) as study:
        (run,) = study.runs
        with pytest.raises(InputError, match="draws other numbers"):
            fill_run(study.run_for(run.recipe), Progress())
        with pytest.raises(InputError, match="damaged on disk"):
            run.values("V")
        assert study.run_for(run.recipe).number == 2


def test_a_damaged_list_of_cells_is_named(folder):
    overwrite(folder / "runs/1/active.zlib", 10, 4)
    with pytest.raises(InputError, match=r"active\.zlib is missing or damaged"):
        Run(folder / "runs/1").values("V")


@given(st.integers(0, 2**20), st.integers(0, 14), st.integers(0, 14))
def test_any_stretch_of_a_stored_domain_is_that_of_its_box(seed, start, stop):
    random = np.random.default_rng(seed)
    inside, box = np.r_[False, True, random.random(10) < 0.5], random.random((3, 12), np.float32)
    boxed = Boxed(box[:, inside], Space(Grid(count=(4, 3, 1)), inside))
    box[:, ~inside] = np.nan
    for rows in (1, slice(None)):
        np.testing.assert_array_equal(boxed[rows, start:stop], box[rows, start:stop])
    np.testing.assert_array_equal(by_cell(boxed, lambda block: block.max(axis=0), Progress()), box.max(axis=0))
