"""A report on A4 pages.

Qt keeps the interpreter while it lays out text or compresses a picture. So each passage is laid out by itself, a large
picture is drawn in strips, and the window gets its turn between them.
"""

import itertools
import time
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QFont,
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPalette,
    QPdfWriter,
    QTextBlockFormat,
    QTextCursor,
    QTextDocument,
)

from geosimgui.base.progress import Progress
from geosimgui.gui.report.markup import STYLE, Passage
from geosimgui.gui.report.pictures import WIDTH
from geosimgui.pages.report.contents import Report

_FOOTER, _GAP = 30, 6
_SMALL_TABLE = 400  # pixels of height up to which a table is not split
_STRIP = 300_000  # bytes, packed, that Qt compresses in about 40 ms
_TURN = 0.004  # seconds

Stroke = Callable[[QPainter], None]


def _font() -> QFont:
    font = QFont()
    font.setPointSize(11)
    font.setFeature(QFont.Tag("liga"), 0)  # a search for "fit" would not find it with its first two letters joined
    return font


def _laid_out(html: str, top: float, height: float) -> tuple[QTextDocument, float]:
    """Text that starts `top` down a page, and how far it reaches from the top of that page."""
    document = QTextDocument()
    document.setDefaultFont(_font())
    document.setUseDesignMetrics(True)
    document.setDocumentMargin(0)
    document.setDefaultStyleSheet(STYLE)
    document.setHtml(f"<body><div>&nbsp;</div>{html}</body>")
    spacer = QTextBlockFormat()
    spacer.setLineHeight(max(top, 1), QTextBlockFormat.LineHeightTypes.FixedHeight.value)
    QTextCursor(document).setBlockFormat(spacer)
    document.setPageSize(QSizeF(WIDTH, height))
    layout, last = document.documentLayout(), document.lastBlock()
    while not last.text():  # one follows every table
        last = last.previous()
    ends = [layout.frameBoundingRect(table).bottom() for table in document.rootFrame().childFrames()]
    return document, max([*ends, layout.blockBoundingRect(last).bottom()])


def _draw_text(document: QTextDocument, page: int, painter: QPainter) -> None:
    height = document.pageSize().height()
    context = QAbstractTextDocumentLayout.PaintContext()
    context.clip = QRectF(0, page * height, WIDTH + 2, height - 1)  # the next page's first line reaches up a little
    context.palette = QPalette(QColor("white"))
    painter.save()
    painter.translate(0, -page * height)
    painter.setClipRect(context.clip)
    document.documentLayout().draw(painter, context)
    painter.restore()


def _strips(image: QImage, box: QRectF) -> Iterator[Stroke]:
    """Most pictures are one. A trial, in which zlib lets go of the interpreter, shows how much work the whole is.

    They overlap, or a viewer would show hairlines between them.
    """
    work = len(zlib.compress(image.constBits(), 1)) + image.width() * image.height() // 12
    step, scale = -(-image.height() // (work // _STRIP + 1)), box.height() / image.height()
    for row in range(0, image.height(), step):
        strip = image.copy(0, row, image.width(), min(step + 6, image.height() - row))
        place = QRectF(box.left(), box.top() + row * scale, box.width(), strip.height() * scale)
        yield lambda painter, place=place, strip=strip: painter.drawImage(place, strip)  # type: ignore[misc]


def _paginated(passages: Sequence[Passage], height: float, progress: Progress) -> list[list[Stroke]]:
    """What to draw on each page. A passage that would be parted from its figure or its table starts a new one."""
    pages, page, top = defaultdict[int, list[Stroke]](list), 0, 0.0
    for done, passage in enumerate(passages):
        progress.report("Laying out", done / len(passages))
        time.sleep(_TURN)
        document, bottom = _laid_out(passage.html, top, height)
        needed = bottom + _GAP + passage.height if passage.pictures else min(bottom, top + _SMALL_TABLE)
        if top and ((passage.new_page and not page) or (needed > height and top > height / 3)):
            page, top = page + 1, 0.0
            document, bottom = _laid_out(passage.html, top, height)
        spanned, top = divmod(max(bottom, top), height)
        for own in range(int(spanned) + 1) if passage.html else ():
            pages[page + own].append(partial(_draw_text, document, own))
        page += int(spanned)
        if passage.pictures:
            page, top = (page + 1, 0.0) if top + _GAP + passage.height > height else (page, top + _GAP)
            for column, (_, image) in enumerate(passage.pictures):
                pages[page] += _strips(image, QRectF(column * passage.width, top, passage.width, passage.height))
            top += passage.height
    return [pages[number] for number in range(max(pages) + 1)]


def _draw_footer(painter: QPainter, top: float, left: str, right: str) -> None:
    font, area = _font(), QRectF(0, top, WIDTH, _FOOTER)
    font.setPixelSize(12)
    painter.setFont(font)
    painter.setPen(QColor("#5a6066"))
    left = painter.fontMetrics().elidedText(left, Qt.TextElideMode.ElideMiddle, WIDTH - 120)
    for text, side in ((left, Qt.AlignmentFlag.AlignLeft), (right, Qt.AlignmentFlag.AlignRight)):
        painter.drawText(area, Qt.AlignmentFlag.AlignBottom | side, text)


def write_pdf(path: Path, report: Report, passages: Sequence[Passage], progress: Progress) -> None:
    content = QBuffer()  # given a file's name, Qt would hold the file open, and say nothing when the disk fills
    content.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(content)
    writer.setTitle(report.title)
    writer.setAuthor(report.author)
    writer.setCreator("GeoSimGUI")
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(16, 14, 16, 10), QPageLayout.Unit.Millimeter)
    scale = writer.width() / (WIDTH + 2)
    height = writer.height() // scale - _FOOTER
    pages = _paginated(passages, height, progress)
    footers = itertools.chain([""], itertools.repeat(", ".join(filter(None, [report.title, report.author]))))
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        painter.scale(scale, scale)
        for number, strokes in enumerate(pages):
            if number:
                writer.newPage()
            for stroke in strokes:
                progress.report("Writing", number / len(pages))
                time.sleep(_TURN)
                stroke(painter)
            _draw_footer(painter, height, next(footers), f"{number + 1} of {len(pages)}")
    path.write_bytes(content.data().data())
