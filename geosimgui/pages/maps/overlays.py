"""What is drawn over the maps: lines from files, and the names of the holes."""

from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.formats.shapes.reading import read_lines
from geosimgui.pages.figures import Names
from geosimgui.pages.maps.style import Overlay
from geosimgui.recipe.recipe import Recipe, Subject
from geosimgui.space.tiles import box_around, extent_words
from geosimgui.steps.loading import NO_HOLE, load_samples
from geosimgui.steps.reading.sample_tables import data_table

_MOST_CORNERS = 20_000  # more would slow every repaint, and every saving of the study


def overlay_from(file: Path, recipe: Recipe) -> Overlay:
    """The file's lines as far as a grid's width around the grid, with no detail finer than a tenth of a cell."""
    import shapely

    grid, whole = recipe.grid, read_lines(file, (recipe.domain.crs, recipe.crs))
    box = box_around(grid.corners())[:, :2]
    reach = np.ptp(box, axis=0).max()
    near = shapely.clip_by_rect(whole, *(box[0] - reach), *(box[1] + reach))
    if near.is_empty:
        own, wanted = (extent_words(box_around(each, (0, 1))) for each in (np.reshape(whole.bounds, (2, 2)), box))
        raise InputError(
            f"{file.name} lies far from the grid. It spans {own}, and the grid {wanted}. Check that both are in the "
            "same coordinates."
        )
    detail = min(*grid.size[:2], reach / 200) / 10
    for tolerance in detail * 2.0 ** np.arange(4):
        if shapely.get_num_coordinates(lines := shapely.simplify(near, tolerance)) <= _MOST_CORNERS:
            digits = max(1 - int(np.floor(np.log10(detail))), 0)
            return Overlay(name=file.name, lines=shapely.to_wkt(lines, digits), crs=recipe.crs)
    raise InputError(f"{file.name} has over {_MOST_CORNERS:,} corners near the grid. Export fewer of its layers.")


@memoised(8)
def overlay_lines(overlay: Overlay, crs: str | None) -> list[np.ndarray]:
    """Each (n, 3) with no elevation, so that it shows on plans and not on sections."""
    import shapely

    shape = shapely.from_wkt(overlay.lines, on_invalid="ignore")
    lines = [shapely.get_coordinates(each) for each in shapely.get_parts(shape)]
    if overlay.crs and crs and overlay.crs != crs:
        from pyproj import Transformer

        carry = Transformer.from_crs(overlay.crs, crs, always_xy=True).transform
        lines = [np.column_stack(carry(*line.T)) for line in lines]
    return [np.c_[line, np.full(len(line), np.nan)] for line in lines]


@memoised(2)
def hole_names(subject: Subject, progress: Progress) -> Names | None:
    loaded, data = load_samples(subject, progress), subject.data
    if data is None or data.hole is None or loaded.holes is None:
        return None
    named = np.flatnonzero(loaded.holes != NO_HOLE)
    named = named[np.argsort(-loaded.samples.points[named, 2], kind="stable")]
    codes, holes = np.unique(loaded.holes[named], return_inverse=True)
    return Names(loaded.samples.points[named], holes, tuple(map(data_table(data).column(data.hole).text, codes)))
