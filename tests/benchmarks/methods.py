"""Trends, many variables and facies, beside plain SGS or a peer."""

import numpy as np
from synthetic import gaussian_field

import geosimgui
from tests.benchmarks.cases import FOLDER, case_a, in_own_process, in_scores, scattered, timed
from tests.benchmarks.simulation import ours
from tests.jobs import example, job, write_columns


def ratio(recipe, base):
    (seconds, _), (base_seconds, _) = ours(recipe), ours(base)
    return f"**{seconds / base_seconds:.1f} times**: {seconds:.2f} s against {base_seconds:.2f} s"


def local_transform():
    yield (
        "Case A, locally varying transform",
        "At most 5 times normal scores",
        ratio(case_a().edit({"variable.1.transform": "local"}), case_a()),
    )
    seconds, peak = in_own_process(
        scattered([1000, 1000], 5000, 60).edit({"variable.1.transform": "local", "variable.1.variogram": None})
    )
    yield (
        "Locally varying, a million cells, 5,000 samples, 100 realizations",
        "Under 4 GB",
        f"**{peak:.2f} GB**, {seconds:.0f} s",
    )


def many_variables():
    recipe = scattered([500, 500], 500, 40, [f"P{number}" for number in range(10)])
    maps = {
        f"S{number}": gaussian_field(recipe.grid, 100 + number % 10, 0.1, ranges=(40,))
        + 2 * gaussian_field(recipe.grid, number, ranges=(20,))
        for number in range(20)
    }
    file = write_columns(FOLDER / "secondaries.csv", **{name: values.round(3) for name, values in maps.items()})
    seconds, peak = in_own_process(
        recipe.replace(method={"name": "bayesian"}, secondary=[{"file": file, "column": name} for name in maps])
    )
    yield (
        "Bayesian updating, 10 primaries, 20 secondaries, 500 × 500, 100 realizations",
        "Under 4 GB",
        f"**{peak:.2f} GB**, {seconds:.0f} s",
    )
    five = example("five-variables", realizations=100)
    yield (
        "Multivariate SGS, five variables, with calibration",
        "At most 2 times one by one",
        ratio(five, five.replace(method={"name": "sgs", "neighbours": 12})),
    )


def excursion_sets():
    _, variable = in_scores(case_a())
    facies = job(
        FOLDER,
        variable.data.points,
        (variable.scores > 0.5).astype(int),
        [260, 300],
        {"variogram": variable.model},
        name="facies.csv",
        method={"name": "excursion"},
    )
    yield "Excursion sets, case A's grid, 470 samples", "At most 5 times SGS", ratio(facies, case_a())


def boolean_model():
    """gstlearn's exponential law takes an argument that cannot be set, so it gets 40 equally likely radii instead."""
    import gstlearn

    recipe = example("disks")
    table, cells = geosimgui.read_table(recipe.data.file), recipe.grid.cells
    data, model = gstlearn.Db(), gstlearn.ModelBoolean(0.00766, True)
    for name in table.columns:
        data[name] = table[name]
    data.setLocators(["X", "Y"], gstlearn.ELoc.X)
    data.setLocator("Facies", gstlearn.ELoc.Z)
    for diameter in -10 * np.log((np.arange(40) + 0.5) / 40):
        model.addToken(gstlearn.ShapeEllipsoid(1 / 40, diameter, diameter, 1.0))

    def one(seed):
        grid, settings = gstlearn.DbGrid.create([200, 200], [0.5, 0.5], [0.25, 0.25]), gstlearn.SimuBooleanParam()
        settings.setBackground(0.0)
        assert gstlearn.simbool(data, grid, model, settings, seed=seed) == 0
        return grid["Boolean*Facies"] > 0

    own, peer = ours(recipe), timed(lambda: [one(seed) for seed in range(1, 101)], 1)
    at_data, words = recipe.grid.locate(np.c_[table["X"], table["Y"], np.full(100, 0.5)]), []
    for who, (seconds, fields) in (("ours", own), ("gstlearn", peer)):
        fields = np.reshape(fields, (-1, cells))
        words.append(
            f"{who} {seconds:.2f} s, cover {fields.mean():.2f}, data honoured "
            f"{np.mean(fields[:, at_data] == table['Facies']):.0%}"
        )
    yield (
        "Boolean disks, 100 samples, 100 realizations",
        "Faster than gstlearn",
        f"**{peer[0] / own[0]:.0f} times**: " + "; ".join(words),
    )


BENCHMARKS = [local_transform, many_variables, excursion_sets, boolean_model]
