"""Reading and writing, beside pandas."""

from functools import partial

import numpy as np

import geosimgui
from geosimgui.base.progress import Progress
from geosimgui.formats.export import export
from geosimgui.formats.gridded import Gridded
from tests.benchmarks.cases import FOLDER, case_a, timed


def csv_files():
    import pandas

    random, file = np.random.default_rng(0), FOLDER / "large.csv"
    frame = pandas.DataFrame(random.uniform(0, 1e4, (1_000_000, 6)).round(3), columns=list("XYZABC"))
    gapped = frame.mask(random.random(frame.shape) < 0.02)
    for kind, written, separator in (
        ("CSV", gapped, ","),
        ("CSV with 17 digits", gapped / 7, ","),
        ("blank-separated numbers", frame, " "),
    ):
        written.to_csv(file, sep=separator, index=False)
        own, table = timed(lambda: geosimgui.read_table(file), 5)
        peer, read = timed(partial(pandas.read_csv, file, sep=separator), 5)
        np.testing.assert_allclose(table["B"], read["B"])
        yield (
            f"Reading a million rows of {kind}",
            "As fast as pandas",
            f"**{peer / own:.2f} times as fast**: {own:.2f} s against {peer:.2f} s",
        )

    recipe = case_a()
    values = geosimgui.simulate(recipe)["V"].reshape(100, -1)
    frame = pandas.concat([pandas.DataFrame(recipe.grid.points()), pandas.DataFrame(values.T)], axis=1)
    own = timed(lambda: export(file, Gridded(recipe.grid, {"V": values}, range(1, 101)), Progress()))[0]
    np.testing.assert_array_equal(pandas.read_csv(file, usecols=["V_7"], dtype="f4")["V_7"], values[6])
    peer = timed(lambda: frame.to_csv(file, index=False), 1)[0]
    yield (
        "Exporting case A to CSV",
        "As fast as pandas",
        f"**{peer / own:.1f} times as fast**: {own:.2f} s against {peer:.2f} s",
    )


BENCHMARKS = [csv_files]
