"""The domain between the tops and the ends of the holes."""

import numpy as np
import pytest

from geosimgui.base.errors import InputError
from geosimgui.steps.domains.domain import domain_cells
from geosimgui.steps.domains.domain_proposal import propose_domain
from tests.jobs import job


def holes(folder, named):
    """Upright, at the corners and the middle of a bed that dips along X."""
    collars = [(0, 0), (20, 0), (0, 20), (20, 20), (10, 10)]
    points = np.array([(x, y, 4.1 + x / 4 + step) for x, y in collars for step in range(7)])
    columns = {"V": np.arange(35.0), "Hole": np.arange(5).repeat(7)}
    return job(folder, points, columns, [20, 20, 20], data={"hole": "Hole"} if named else {})


@pytest.mark.parametrize("named", [False, True])
def test_the_drilled_depths_are_proposed_and_follow_the_holes(tmp_path, named):
    recipe = holes(tmp_path, named)
    assert propose_domain(recipe).drilled
    x, _, z = recipe.grid.points().T
    assert (domain_cells(recipe.replace(domain={"drilled": True})) == (np.abs(z - 7.1 - x / 4) < 3.5)).all()


def test_scattered_points_have_no_drilled_depths(tmp_path):
    recipe = job(tmp_path, np.random.default_rng(0).random((50, 3)) * 9, np.arange(50), [9, 9, 9])
    assert not propose_domain(recipe).drilled
    with pytest.raises(InputError, match="several samples a hole"):
        domain_cells(recipe.replace(domain={"drilled": True}))
