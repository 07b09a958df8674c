"""The report set on pages with Qt. The PDF and the preview both paint these pages."""

import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QImage,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextCharFormat,
    QTextLayout,
    QTextOption,
)

from blgui.drawing.render import ensure_application, paint_figure
from blgui.figures.tables.columns import split_to_fit
from blgui.progress import Progress
from blgui.report.grid_painter import GridPainter, Inks, Typeface
from blgui.report.plain_text import printable
from blgui.report.structure import (
    LEADING,
    LOOKS,
    MARGIN_MM,
    POINTS_PER_MM,
    TABLE_SIZE,
    TEXT_WIDTH,
    FigureBlock,
    Paragraph,
    Report,
    TableBlock,
    TextStyle,
    kept_with_next,
    paper_size_mm,
)
from blgui.version import PRODUCT_NAME, __version__

_POINT = 4  # Units to the point, so that half sizes are whole pixel sizes.
_MM = _POINT * POINTS_PER_MM
_WIDTH = _POINT * TEXT_WIDTH
_BLACK = QColor("black")
_INKS = Inks(_BLACK, _BLACK, _BLACK, 0.5 * _POINT)
_SERIF = ["Times New Roman", "Liberation Serif", "Times", "Nimbus Roman", "DejaVu Serif"]
_MONOSPACED = ["Courier New", "Liberation Mono", "Menlo", "DejaVu Sans Mono"]


@dataclass(frozen=True)
class _Strip:
    """A line, a row or a plot: a full-width piece that no page break can cut."""

    height: float
    paint: Callable[[QPainter], None] | None = None
    """None for a space, which is dropped at the top of a page."""
    keep_with_next: bool = False
    on_new_page: "tuple[_Strip, ...]" = ()
    """What must stand above it if it starts a page, such as its table's header."""


def _font(size: float, monospaced: bool = False) -> QFont:
    font = QFont(_MONOSPACED if monospaced else _SERIF)
    font.setStyleHint(QFont.StyleHint.Monospace if monospaced else QFont.StyleHint.Serif)
    font.setPixelSize(round(size * _POINT))
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setFeature(QFont.Tag("liga"), 0)  # Or a search of the PDF would not find "fit".
    return font


def _text_layout(block: Paragraph) -> QTextLayout:
    look = LOOKS[block.style]
    font = _font(look.size, look.monospaced)
    font.setBold(look.bold)
    texts = [printable(span.text).replace("\n", " ") for span in block.spans]
    if look.monospaced:  # Qt would break a command's options at their hyphens.
        columns = int(_WIDTH / QFontMetricsF(font).horizontalAdvance("m")) - 1
        texts = ["\u2028".join(textwrap.wrap(t, columns, break_on_hyphens=False)) for t in texts]
    layout = QTextLayout("".join(texts), font)
    ranges, start = [], 0
    for span, text in zip(block.spans, texts, strict=True):
        emphasis, extent = QTextCharFormat(), QTextLayout.FormatRange()
        emphasis.setFontItalic(span.italic)
        emphasis.setFontWeight(QFont.Weight.Bold if span.bold or look.bold else QFont.Weight.Normal)
        extent.start, extent.length = start, len(text.encode("utf-16-le")) // 2
        extent.format = emphasis
        ranges.append(extent)
        start += extent.length
    layout.setFormats(ranges)
    option = QTextOption()
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    layout.setTextOption(option)
    layout.setCacheEnabled(True)
    return layout


def _paragraph_strips(block: Paragraph) -> list[_Strip]:
    look, layout = LOOKS[block.style], _text_layout(block)
    is_bullet, size = block.style is TextStyle.BULLET, look.size * _POINT
    layout.beginLayout()
    while (line := layout.createLine()).isValid():
        indent = look.hanging * _POINT if line.lineNumber() or is_bullet else 0
        line.setLineWidth(_WIDTH - indent)
        line.setPosition(QPointF(indent, 0.92 * size - line.ascent()))  # Whatever its tallest font.
    layout.endLayout()

    def paint(index: int, painter: QPainter) -> None:
        painter.setPen(_BLACK)
        if is_bullet and index == 0:
            painter.setFont(layout.font())
            painter.drawText(QPointF(0.3 * size, 0.92 * size), "•")
        layout.lineAt(index).draw(painter, QPointF(0, 0))

    count, stays = layout.lineCount(), look.keep_with_next
    lines = [
        # No first or last line is left alone on a page.
        _Strip(LEADING * size, partial(paint, i), stays or (i < count - 1 and i in (0, count - 2)))
        for i in range(count)
    ]
    before, after = (_POINT * space for space in (look.before, look.after))
    return [_Strip(before, keep_with_next=True), *lines, _Strip(after, keep_with_next=stays)]


def _table_strips(block: TableBlock, face: Typeface) -> Iterator[_Strip]:
    def paint_row(table: GridPainter, index: int, painter: QPainter) -> None:
        table.paint_row(painter, _INKS, index, 0)
        if index == len(table.grid.rows) - 1:
            table.rule(painter, _INKS, table.tops[-1] - table.tops[-2])

    for number, part in enumerate(split_to_fit(block.grid, face.ruler, _WIDTH)):
        table = GridPainter(part, face, _WIDTH)
        header = _Strip(table.header_height, partial(table.paint_header, inks=_INKS, top=0), True)
        again = (*_paragraph_strips(block.caption(continued=True))[1:], header)
        yield from (*_paragraph_strips(block.caption(continued=number > 0)), header)
        for index, is_kept in enumerate(kept_with_next(part)):
            height = table.tops[index + 1] - table.tops[index]
            yield _Strip(height, partial(paint_row, table, index), is_kept, again * (index > 0))
    yield from _paragraph_strips(block.note) if block.note else [_Strip(9 * _POINT)]


def _whole_if_it_fits(strips: list[_Strip], room: float) -> list[_Strip]:
    """A table's strips as one, between the spaces above and below."""
    above, *inside, below = strips
    if (height := sum(strip.height for strip in inside)) > room:
        return strips

    def paint(painter: QPainter) -> None:
        _paint_strips(painter, inside, 0, 0)

    return [above, _Strip(height, paint), below]


def _paint_strips(painter: QPainter, strips: list[_Strip], left: float, top: float) -> None:
    for strip in strips:
        if strip.paint is not None:
            painter.save()
            painter.translate(left, top)
            strip.paint(painter)
            painter.restore()
        top += strip.height


def _figure_strips(block: FigureBlock) -> list[_Strip]:
    width, height = (_MM * side for side in block.size_mm)
    rect = QRectF((_WIDTH - width) / 2, 0, width, height)
    plot = _Strip(height, lambda painter: paint_figure(block.figure, painter, rect), True)
    *note, space = _paragraph_strips(block.note)
    kept = [replace(strip, keep_with_next=True) for strip in note]
    return [*_paragraph_strips(block.caption), plot, *kept, space]


def _unbroken_runs(strips: list[_Strip], tallest: float) -> Iterator[list[_Strip]]:
    run: list[_Strip] = []
    for strip in strips:
        if run and sum(each.height for each in run) + strip.height > tallest:
            yield run
            run = []
        run.append(strip)
        if not strip.keep_with_next or strip is strips[-1]:
            yield run
            run = []


class Pages:
    """Its fonts belong to the thread that made it, so paint it on that thread too."""

    def __init__(self, report: Report, progress: Progress):
        ensure_application()
        self.size_mm = paper_size_mm()
        room = _MM * (self.size_mm[1] - 2 * MARGIN_MM)
        face = Typeface(_font(TABLE_SIZE), swatches=False)
        strips: list[_Strip] = []
        for block in report.blocks:
            progress.check()
            if isinstance(block, TableBlock):
                strips += _whole_if_it_fits(list(_table_strips(block, face)), room)
            elif isinstance(block, FigureBlock):
                strips += _figure_strips(block)
            else:
                strips += _paragraph_strips(block)

        self._pages: list[list[_Strip]] = [[]]
        for run in _unbroken_runs(strips, room):
            inked = [index for index, strip in enumerate(run) if strip.paint]
            if inked and sum(s.height for s in (*self._pages[-1], *run[: inked[-1] + 1])) > room:
                run = run[inked[0] :]
                self._pages.append(list(run[0].on_new_page))
            self._pages[-1] += run

    def __len__(self) -> int:
        return len(self._pages)

    def paint(self, painter: QPainter, page: int) -> None:
        width, height = (_MM * side for side in self.size_mm)
        _paint_strips(painter, self._pages[page], (width - _WIDTH) / 2, _MM * MARGIN_MM)
        painter.setFont(_font(9))
        painter.setPen(_BLACK)
        foot = QRectF(0, height - _MM * MARGIN_MM, width, _MM * MARGIN_MM)
        painter.drawText(foot, Qt.AlignmentFlag.AlignCenter, f"Page {page + 1} of {len(self)}")

    def image(self, page: int, pixels_wide: int) -> QImage:
        scale = pixels_wide / (_MM * self.size_mm[0])
        image = QImage(
            pixels_wide, round(scale * _MM * self.size_mm[1]), QImage.Format.Format_RGB32
        )
        image.fill(Qt.GlobalColor.white)
        image.setDotsPerMeterX(round(1000 * _MM))  # Plots size their text by it, as in the PDF.
        image.setDotsPerMeterY(round(1000 * _MM))
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(scale, scale)
            self.paint(painter, page)
        return image


def write_pdf(report: Report, path: Path, progress: Progress) -> None:
    pages = Pages(report, progress)
    memory = QBuffer()  # Qt would not say if the disk were full.
    memory.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(memory)
    writer.setTitle(report.title)
    writer.setCreator(f"{PRODUCT_NAME} {__version__}")
    writer.setResolution(72 * _POINT)
    writer.setPageSize(QPageSize(QSizeF(*pages.size_mm), QPageSize.Unit.Millimeter))
    writer.setPageMargins(QMarginsF())
    with QPainter(writer) as painter:
        for page in range(len(pages)):
            progress.report(page / len(pages))
            if page:
                writer.newPage()
            pages.paint(painter, page)
    path.write_bytes(memory.data().data())
