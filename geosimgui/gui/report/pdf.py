"""HTML on A4 pages."""

import time
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QFont,
    QPageLayout,
    QPageSize,
    QPainter,
    QPalette,
    QPdfWriter,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)

from geosimgui.base.progress import Progress
from geosimgui.gui.report.pictures import WIDTH

_FOOTER = 30
_IMAGE = "\ufffc"  # stands for one in a block's text
_SMALL_TABLE = 400  # pixels of height up to which a table is not split


def _keep_together(document: QTextDocument) -> None:
    """Start a new page where a heading or a caption would be parted from the figure or the table that it leads to."""
    layout, height = document.documentLayout(), document.pageSize().height()

    def bottom(block: QTextBlock) -> float:
        if table := QTextCursor(block).currentTable():
            box = layout.frameBoundingRect(table)
            return min(box.bottom(), box.top() + _SMALL_TABLE)
        return layout.blockBoundingRect(block).bottom()

    def is_body(block: QTextBlock) -> bool:
        return _IMAGE in block.text() or QTextCursor(block).currentTable() is not None

    block, leads = document.begin(), list[QTextBlock]()
    while block.isValid():
        level = block.blockFormat().headingLevel()
        if level and not (leads and leads[-1].blockFormat().headingLevel()):
            leads = []
        if not is_body(block):
            leads += [block] * bool(block.text())
        elif leads:
            top = layout.blockBoundingRect(leads[0]).top()
            if top // height < (bottom(block) - 1) // height and top % height > height / 3:
                form = leads[0].blockFormat()
                form.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
                QTextCursor(leads[0]).setBlockFormat(form)
            leads = []
        block = block.next()


def write_pdf(path: Path, html: str, title: str, progress: Progress) -> None:
    content = QBuffer()  # given a file's name, Qt would hold the file open, and say nothing when the disk fills
    content.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(content)
    writer.setTitle(title)
    writer.setCreator("GeoSimGUI")
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(16, 16, 16, 10), QPageLayout.Unit.Millimeter)
    width = WIDTH + 2
    scale = writer.width() / width
    height = writer.height() / scale - _FOOTER
    document, font = QTextDocument(), QFont()
    font.setPointSize(11)
    font.setFeature(QFont.Tag("liga"), 0)  # a search for "fit" would not find it with its first two letters joined
    document.setDefaultFont(font)
    document.setUseDesignMetrics(True)
    document.setDocumentMargin(0)
    document.setHtml(html)
    document.setPageSize(QSizeF(width, height))
    _keep_together(document)
    font.setPixelSize(12)
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        painter.scale(scale, scale)
        for number in range(pages := document.pageCount()):
            progress.report("Writing", number / pages)
            time.sleep(0.03)  # Qt keeps the interpreter while it draws a page, so the window gets its turn now
            if number:
                writer.newPage()
            context = QAbstractTextDocumentLayout.PaintContext()
            context.clip = QRectF(0, number * height, width, height)
            context.palette = QPalette(QColor("white"))
            painter.save()
            painter.translate(0, -number * height)
            painter.setClipRect(context.clip)
            document.documentLayout().draw(painter, context)
            painter.restore()
            painter.setFont(font)
            painter.setPen(QColor("#5a6066"))
            footer = QRectF(0, height, width, _FOOTER)
            painter.drawText(
                footer, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight, f"{number + 1} of {pages}"
            )
    path.write_bytes(content.data().data())
