"""Draw the examples' thumbnails and the manual's screenshots again: python packaging/pictures.py"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from window_tour import settle

import geosimgui
from geosimgui.base.progress import Progress
from geosimgui.gui import places
from geosimgui.gui.application import make_application
from geosimgui.gui.plots.colour_bar import lookup
from geosimgui.gui.plots.layered_section import in_layers
from geosimgui.gui.plots.slicing import Slice
from geosimgui.gui.window import MainWindow
from geosimgui.pages.common import sample_style
from geosimgui.recipe.examples import Example, examples
from geosimgui.steps.layering.zone import layers_of

PICTURES = Path(__file__).resolve().parent.parent / "docs" / "pictures"
SCREENSHOTS: dict[str, tuple[str, dict[str, object]]] = {  # the example and its view settings
    "results": ("cluster", {"page": "realizations"}),
    "samples": ("cluster", {"page": "samples"}),
    "variogram": ("cluster", {"page": "variogram"}),
    "covariance-check": ("pfield-cluster", {"page": "correction"}),
    "3d": ("oilsands", {"page": "cells", "solid": "above", "solid_level": 16.0}),
}


def draw_thumbnail(example: Example) -> None:
    recipe = geosimgui.load_recipe(example.recipe).replace(realizations=1)
    values, grid = next(iter(geosimgui.simulate(recipe).values())).ravel(), recipe.grid
    colours, (low, high) = lookup(sample_style(recipe.subject(0), Progress(), values)[0])
    shares = np.clip((values - low) / (high - low), 0, 0.999)
    if len(grid.axes) == 1:
        shares = np.where(np.linspace(-0.3, 1.3, 128)[:, None] < shares, 0.1, 0.5)
    elif layers := layers_of(grid):
        shares = in_layers(Slice(grid, 1, grid.count[1] // 2), layers).values(shares)
        shares = shares[np.ix_(*(np.linspace(0, side - 1, 128).astype(int) for side in shares.shape))]
    else:
        shares = Slice.middle(grid).values(shares)
    pixels = np.ascontiguousarray(colours[(np.nan_to_num(shares[::-1]) * len(colours)).astype(int)])
    pixels[np.isnan(shares[::-1])] = 225  # outside the domain
    image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], pixels.strides[0], QImage.Format.Format_RGB888)
    example.thumbnail.parent.mkdir(exist_ok=True)
    shape = (
        Qt.AspectRatioMode.KeepAspectRatioByExpanding if len(grid.axes) > 1 else Qt.AspectRatioMode.IgnoreAspectRatio
    )
    image = image.scaled(128, 128, shape).copy(0, 0, 128, 128)
    image.convertToFormat(QImage.Format.Format_Indexed8).save(str(example.thumbnail))


def take_screenshots() -> None:
    places.choose = lambda *_: "Discard"
    window = MainWindow()
    window.resize(1366, 768)
    window.show()

    PICTURES.mkdir(parents=True, exist_ok=True)
    for picture, (name, view) in SCREENSHOTS.items():
        window.open(next(example for example in examples() if example.name == name))
        settle(window)
        assert window.workspace is not None
        window.workspace.run()
        window.workspace.session.show(**view)
        settle(window)
        if picture == "results":
            window.grab().save(str(PICTURES / "window.png"))
        window.grab().toImage().scaledToWidth(940, Qt.TransformationMode.SmoothTransformation).save(
            str(PICTURES / f"{picture}.png")
        )
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_DATA_HOME=home, XDG_CONFIG_HOME=home)
        make_application(with_window=False)
        for each in examples():
            draw_thumbnail(each)
        if "--thumbnails" not in sys.argv:
            take_screenshots()
