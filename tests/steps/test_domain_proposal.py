"""Proposing a domain, and fitting the grid to one."""

import numpy as np
import pytest

from geosimgui.recipe.site import Site
from geosimgui.steps.domains.domain import domain_cells
from geosimgui.steps.domains.domain_proposal import collar_surface, far_share, fitted_to_domain, propose_domain
from geosimgui.steps.reading.grid_files import grid_values
from tests.jobs import job, write_columns
from tests.shapes import octahedron, square, write_geojson, write_stl


def test_samples_in_a_band_get_a_domain_without_holes_and_those_that_fill_the_box_get_none(tmp_path):
    points = np.random.default_rng(0).uniform(0, 100, (600, 2))
    assert not propose_domain(job(tmp_path, points, points[:, 0], [100, 100])).limits_cells
    points = points[np.abs(np.diff(points)[:, 0]) < 20]
    recipe = job(tmp_path, points, points[:, 0], [100, 100], name="band.csv")
    inside = domain_cells(recipe.replace(domain=propose_domain(recipe)))
    off = np.abs(np.diff(recipe.grid.points()[:, :2])[:, 0])
    assert inside[off < 15].mean() > 0.98 and not inside[off > 35].any()
    assert far_share(recipe) == pytest.approx(1 - inside.mean(), abs=0.03)


@pytest.mark.parametrize(("dip", "proposed"), [(80, True), (-80, False)])
def test_collars_are_no_topography_for_holes_drilled_upwards(dip, proposed, tmp_path):
    holes = {"collar": write_columns(tmp_path / "c.csv", Hole=[*"ABC"], X=[0, 9, 0], Y=[0, 0, 9], Z=[5, 5, 5])}
    holes["survey"] = write_columns(tmp_path / "s.csv", Hole=[*"ABC"], At=[0] * 3, Az=[0] * 3, Dip=[80, 80, dip])
    file = write_columns(tmp_path / "a.csv", Hole=[*"ABC"], From=[0] * 3, To=[4] * 3, Cu=[1, 2, 3])
    data = {"file": file, "x": "X", "y": "Y", "z": "Z", "drillholes": holes}
    assert bool(collar_surface(Site.parse({"data": data, "grid": {"count": [9, 9, 9]}}))) == proposed


@pytest.mark.parametrize("rotation", [0, 30])
def test_a_fitted_grid_holds_the_whole_solid_and_no_empty_slice(rotation, tmp_path):
    domain = {"solid": write_stl(tmp_path / "a.stl", octahedron(40, 12.2))}
    site = Site.parse({"grid": {"count": [10, 10, 10], "rotation": rotation}, "domain": domain})
    fitted = site.edit(fitted_to_domain(site))
    inside = domain_cells(fitted).reshape(fitted.grid.shape)
    assert all(inside.any(axis=others).all() for others in ((0, 1), (0, 2), (1, 2)))
    wide = site.grid.position(np.array(list(np.ndindex(80, 80, 60))) - (10, 0, 0))
    assert inside.sum() == np.sum(np.abs(wide - 40).sum(axis=1) < 12.2)


def test_files_that_lie_wherever_the_grid_does_stay_in_place(tmp_path):
    numbers = np.arange(100.0)
    np.savetxt(tmp_path / "m.txt", numbers.reshape(10, 10))
    recipe = job(
        tmp_path,
        [[5, 5]],
        [1],
        [10, 10],
        secondary=[{"file": tmp_path / "m.txt", "first_row": "south"}],
        domain={
            "outline": write_geojson(tmp_path / "a.json", [square(3, 7)]),
            "mask": {"file": write_columns(tmp_path / "mask.csv", M=1 * (numbers < 60))},
        },
    )
    fitted = recipe.edit(fitted_to_domain(recipe))
    assert fitted.grid.count == (4, 3, 1) and domain_cells(fitted).all()
    assert np.array_equal(grid_values(fitted.secondary[0], fitted.grid)[0], numbers[domain_cells(recipe)])
