"""A report as HTML, in the part of it that both browsers and Qt's text layout know. Every text is escaped."""

import base64
import datetime
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from html import escape

import numpy as np
from PySide6.QtCore import QBuffer
from PySide6.QtGui import QImage

from geosimgui.base.progress import Progress
from geosimgui.base.resources import version
from geosimgui.gui.plots.colour_bar import heat_colours
from geosimgui.gui.report.pictures import WIDTH, Easel, arranged, for_paper
from geosimgui.gui.text import SIGNS
from geosimgui.pages.figures import Listing, Remark, Sheet
from geosimgui.pages.report.contents import Report

STYLE = """
body { font-family: sans-serif; color: #202124; }
h1 { margin-top: 0; margin-bottom: 4px; }
h2 { margin-top: 24px; margin-bottom: 8px; color: #31688e; }
h3 { margin-top: 20px; margin-bottom: 6px; }
p { margin-top: 4px; margin-bottom: 4px; }
table { border-collapse: collapse; margin-top: 4px; margin-bottom: 10px; }
th, td { font-size: 9.5pt; padding: 3px 10px 3px 6px; text-align: left; vertical-align: top;
 border-bottom: 1px solid #d5d8dc; }
th { background-color: #eef1f4; }
pre { white-space: pre-wrap; font-size: small; }
.caption { font-weight: bold; margin-top: 12px; }
.note { color: #5a6066; }
.list { font-size: 9pt; }
.good { color: #17703f; }
.warning { color: #9a5700; }
.error { color: #b3261e; }
"""
_ON_SCREEN = f"""
body {{ max-width: {WIDTH}px; margin: 24px auto; padding: 0 16px; font-size: 15px; line-height: 1.4; }}
html {{ background-color: white; }}
img {{ max-width: 100%; height: auto; vertical-align: top; }}
h2, h3, .caption {{ break-after: avoid; }}
nav a {{ margin-right: 14px; color: #31688e; }}
"""
_MOST_ROWS = 60  # of a table that are laid out at once


@dataclass(frozen=True, eq=False)
class Passage:
    """Text, and perhaps a row of pictures under it, each of one size and with its title."""

    html: str
    pictures: Sequence[tuple[str, QImage]] = ()
    width: int = 0
    height: int = 0
    new_page: bool = False  # unless the first page has run over


def _remark(remark: Remark) -> str:
    kind = "list" if remark.kind == "note" and len(remark.text) > 600 else remark.kind
    return f'<p class="{kind}">{SIGNS.get(remark.kind, "")}{escape(remark.text)}</p>'


def _tables(listing: Listing) -> Iterator[str]:
    """One, or of a long table several."""
    headings, *rows = listing.cells()
    caption, lines = f'<p class="caption">{escape(listing.title)}</p>' * bool(listing.title), []
    for row, texts in enumerate(rows):
        cells = []
        for column, text in enumerate(texts, -bool(listing.row_headings)):
            style = ""
            if listing.heat is not None and column >= 0 and np.isfinite(heat := listing.heat[row, column]):
                paper, ink = heat_colours(heat)
                style = f' style="background-color: {paper.name()}; color: {ink.name()}"'
            elif listing.wrap and column == 0:
                style = ' width="16%"'
            tick = SIGNS["good"] if listing.ticks and listing.ticks[row] and column == 0 else ""
            cells.append(f"<td{style}>{tick}{escape(text)}</td>")
        lines.append(f"<tr>{''.join(cells)}</tr>")
    head = f"<table><thead><tr>{''.join(f'<th>{escape(each)}</th>' for each in headings)}</tr></thead>"
    for start in range(0, max(len(lines), 1), _MOST_ROWS):
        yield "\n".join([caption * (not start), head, *lines[start : start + _MOST_ROWS], "</table>"])


def _image(image: QImage, title: str, width: int, height: int) -> str:
    buffer = QBuffer()
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    encoded = base64.b64encode(buffer.data().data()).decode()
    return f'<img alt="{escape(title)}" width="{width}" height="{height}" src="data:image/png;base64,{encoded}">'


def _bodies(sheet: Sheet, unit: str, easel: Easel, drawn: Iterator[float], progress: Progress) -> Iterator[Passage]:
    figures = [each for row in sheet.rows for each in row]
    for _, group in itertools.groupby(figures, lambda each: isinstance(each, Listing)):
        alike = list(group)
        yield from (Passage(html) for each in alike if isinstance(each, Listing) for html in _tables(each))
        for row, width, height in arranged([each for each in alike if not isinstance(each, Listing)]):
            images = []
            for picture in map(for_paper, row):
                progress.report("Drawing", next(drawn))
                images.append((picture.title, image := easel.draw(picture, width, height, unit, progress)))
                image.setDevicePixelRatio(1)
            yield Passage("", images, width, height)


def _heading(report: Report) -> str:
    author = f"<p>{escape(report.author)}</p>" * bool(report.author)
    made = f"Made by GeoSimGUI {version()} on {datetime.date.today()}."
    return f'<h1>{escape(report.title)}</h1>{author}<p class="note">{escape(report.subtitle)}. {made}</p>'


def passages_of(report: Report, easel: Easel, progress: Progress) -> list[Passage]:
    """Headings and remarks go in one passage with the first figure that they lead to."""
    total = sum(not isinstance(each, Listing) for own in report.chapters for row in own.sheet.rows for each in row)
    drawn = (done / total for done in itertools.count())
    passages, lead, new_page = [Passage(_heading(report))], "", False
    for number, chapter in enumerate(report.chapters):
        lead += f'<h{chapter.level + 1} id="part{number}">{escape(chapter.title)}</h{chapter.level + 1}>'
        new_page |= chapter.new_page
        said = [_remark(remark) for remark in chapter.sheet.remarks if remark.text]
        bodies = list(_bodies(chapter.sheet, report.length_unit, easel, drawn, progress))
        if bodies or any(each.level > chapter.level for each in report.chapters[number + 1 : number + 2]):
            lead, said = lead + "".join(said), []
        if bodies := bodies or list(map(Passage, said)):
            passages += [replace(bodies[0], html=lead + bodies[0].html, new_page=new_page), *bodies[1:]]
            lead, new_page = "", False
    if report.recipe:
        lead = "<p>Saved as a .toml file beside its data, this draws the same realizations.</p>"
        passages.append(Passage(f'<h2 id="recipe">Recipe</h2>{lead}<pre>{escape(report.recipe)}</pre>'))
    return passages


def web_page(report: Report, passages: Sequence[Passage]) -> str:
    links = [(f"part{number}", each.title) for number, each in enumerate(report.chapters) if each.level == 1]
    links += [("recipe", "Recipe")] * bool(report.recipe)
    parts = []
    for passage in passages:
        images = "".join(_image(image, title, passage.width, passage.height) for title, image in passage.pictures)
        parts.append(passage.html + f"<p>{images}</p>" * bool(images))
    contents = " ".join(f'<a href="#{name}">{escape(title)}</a>' for name, title in links)
    body = "\n".join([parts[0], f"<nav>{contents}</nav>", *parts[1:]])
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(report.title)}</title><meta name="author" content="{escape(report.author)}">
<style>{STYLE}{_ON_SCREEN}</style></head><body>
{body}
</body></html>
"""
