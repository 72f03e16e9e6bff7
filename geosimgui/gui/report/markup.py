"""A report as HTML, in the part of it that both browsers and Qt's text layout know. Every text is escaped."""

import base64
import datetime
import itertools
from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np
from PySide6.QtCore import QBuffer
from PySide6.QtGui import QImage

from geosimgui.base.progress import Progress
from geosimgui.base.resources import version
from geosimgui.gui.plots.colour_bar import heat_colours
from geosimgui.gui.report.pictures import WIDTH, Easel, Picture, arranged, for_paper
from geosimgui.gui.text import SIGNS
from geosimgui.pages.figures import Listing, Remark
from geosimgui.pages.report.contents import Report

_STYLE = """
body { font-family: sans-serif; color: #202124; background-color: white; }
h1 { margin-bottom: 4px; }
h2 { margin-top: 30px; margin-bottom: 8px; color: #31688e; }
h3 { margin-top: 20px; margin-bottom: 6px; }
p { margin-top: 4px; margin-bottom: 4px; }
table { border-collapse: collapse; margin-top: 4px; margin-bottom: 10px; }
th, td { padding: 3px 14px 3px 6px; text-align: left; border-bottom: 1px solid #d5d8dc; }
th { background-color: #eef1f4; }
pre { white-space: pre-wrap; font-size: small; }
.caption { font-weight: bold; margin-top: 12px; }
.note { color: #5a6066; }
.good { color: #17703f; }
.warning { color: #9a5700; }
.error { color: #b3261e; }
"""
_ON_SCREEN = f"""
body {{ max-width: {WIDTH}px; margin: 24px auto; padding: 0 16px; font-size: 15px; line-height: 1.4; }}
img {{ max-width: 100%; height: auto; vertical-align: top; }}
h2, h3, .caption {{ break-after: avoid; }}
nav a {{ margin-right: 14px; color: #31688e; }}
"""


def _remark(remark: Remark) -> str:
    return f'<p class="{remark.kind}">{SIGNS.get(remark.kind, "")}{escape(remark.text)}</p>'


def _table(listing: Listing) -> str:
    headings, *rows = listing.cells()
    lines = [f'<p class="caption">{escape(listing.title)}</p>'] * bool(listing.title)
    lines.append(f"<table><thead><tr>{''.join(f'<th>{escape(each)}</th>' for each in headings)}</tr></thead>")
    for row, texts in enumerate(rows):
        cells = []
        for column, text in enumerate(texts, -bool(listing.row_headings)):
            style = ""
            if listing.heat is not None and column >= 0 and np.isfinite(heat := listing.heat[row, column]):
                paper, ink = heat_colours(heat)
                style = f' style="background-color: {paper.name()}; color: {ink.name()}"'
            cells.append(f"<td{style}>{escape(text)}</td>")
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return "\n".join([*lines, "</table>"])


def _image(image: QImage, title: str, width: int, height: int) -> str:
    buffer = QBuffer()
    image.setDevicePixelRatio(1)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    encoded = base64.b64encode(buffer.data().data()).decode()
    return f'<img alt="{escape(title)}" width="{width}" height="{height}" src="data:image/png;base64,{encoded}">'


def report_body(report: Report, easel: Easel, progress: Progress) -> str:
    figures = [[each for row in chapter.sheet.rows for each in row] for chapter in report.chapters]
    total = sum(not isinstance(each, Listing) for own in figures for each in own)
    drawn = itertools.count()

    def picture_rows(pictures: list[Picture]) -> Iterator[str]:
        for row, width, height in arranged(pictures):
            images = []
            for picture in map(for_paper, row):
                progress.report("Drawing", next(drawn) / total)
                image = easel.draw(picture, width, height, report.length_unit, progress)
                images.append(_image(image, picture.title, width, height))
            yield f"<p>{''.join(images)}</p>"

    parts = []
    for number, (chapter, own) in enumerate(zip(report.chapters, figures, strict=True)):
        parts.append(f'<h{chapter.level + 1} id="part{number}">{escape(chapter.title)}</h{chapter.level + 1}>')
        parts += [_remark(remark) for remark in chapter.sheet.remarks if remark.text]
        for are_tables, group in itertools.groupby(own, lambda each: isinstance(each, Listing)):
            alike: list[Any] = list(group)
            parts += map(_table, alike) if are_tables else picture_rows(alike)
    parts.append(
        '<h2 id="recipe" style="page-break-before: always">Recipe</h2>'
        "<p>Saved as a .toml file beside its data, this draws the same realizations.</p>"
    )
    return "\n".join([*parts, f"<pre>{escape(report.recipe)}</pre>"])


def page(report: Report, body: str, for_browser: bool) -> str:
    links = [(f"part{number}", each.title) for number, each in enumerate(report.chapters) if each.level == 1]
    contents = " ".join(f'<a href="#{name}">{escape(title)}</a>' for name, title in [*links, ("recipe", "Recipe")])
    made = f"Made by GeoSimGUI {version()} on {datetime.date.today()}."
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(report.title)}</title><style>{_STYLE}{_ON_SCREEN * for_browser}</style></head><body>
<h1>{escape(report.title)}</h1><p class="note">{escape(report.subtitle)}. {made}</p>
{f"<nav>{contents}</nav>" * for_browser}
{body}
</body></html>
"""
