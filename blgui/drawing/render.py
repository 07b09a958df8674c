"""A figure in print colours, as PNG, SVG or PDF. Safe on any thread once the application exists."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QBuffer, QCoreApplication, QMarginsF, QRectF, QSize, QSizeF
from PySide6.QtGui import (
    QColor,
    QImage,
    QImageWriter,
    QPageSize,
    QPaintDevice,
    QPainter,
    QPdfWriter,
)
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication

from blgui.drawing.layout import lay_out
from blgui.drawing.panel import PanelPainter
from blgui.drawing.style import Style, one_line
from blgui.drawing.surround import paint_surround
from blgui.errors import InputError
from blgui.figures.figure import Figure
from blgui.files import atomic_write

SizeMm = tuple[float, float]
SUFFIXES = (".png", ".svg", ".pdf")
_MM_PER_INCH = 25.4
_UNITS_PER_INCH = 96


def ensure_application() -> QCoreApplication:
    """Fonts need an application. Call this on the main thread; it needs no display."""
    # Windows and macOS always have a window system, and find their fonts only through it.
    headless = [] if sys.platform in ("win32", "darwin") else ["-platform", "offscreen"]
    return QCoreApplication.instance() or QApplication(["blgui", *headless])


def natural_size(figure: Figure, width_mm: float = 160.0) -> SizeMm:
    """A size that suits the number of panels, and never overfills a page."""
    panels = figure.panels
    if panels[0].cell is not None:
        rows = 1 + max(panel.cell[0] for panel in panels if panel.cell is not None)
        height = min(40 + 32 * rows, width_mm) if rows > 1 else 100.0
    elif categories := len(panels[0].y.names):
        height = 18 + math.ceil(len(panels) / 4) * (14 + 5 * categories)
    else:
        height = {1: 100, 2: 80, 3: 120, 4: 125}.get(
            len(panels), 20 + 48 * math.ceil(len(panels) / 3)
        )
    return width_mm, min(float(height), 210.0)


def paint_figure(figure: Figure, painter: QPainter, rect: QRectF) -> None:
    """Fill `rect`, in the painter's units. Text is 8¼ points at the device's resolution."""
    scale = painter.device().logicalDpiX() / _UNITS_PER_INCH
    style, page = Style.for_print(), QRectF(0, 0, rect.width() / scale, rect.height() / scale)
    painter.save()
    painter.translate(rect.left(), rect.top())
    painter.scale(scale, scale)
    painter.fillRect(page, QColor(style.palette.paper))
    layout = lay_out(figure, page, style, {})
    for frame in layout.frames:
        PanelPainter(frame, style).paint(painter)
    paint_surround(painter, layout, style)
    painter.restore()


def to_image(figure: Figure, size_mm: SizeMm | None = None, dpi: int = 300) -> QImage:
    ensure_application()
    image = QImage(_pixels(figure, size_mm, dpi), QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(QColor("white"))
    image.setDotsPerMeterX(round(1000 * dpi / _MM_PER_INCH))
    image.setDotsPerMeterY(image.dotsPerMeterX())
    with _painting(image) as painter:
        paint_figure(figure, painter, QRectF(image.rect()))
    return image.convertToFormat(QImage.Format.Format_RGB32)


def to_png(figure: Figure, size_mm: SizeMm | None = None, dpi: int = 300) -> bytes:
    image, buffer = to_image(figure, size_mm, dpi), _open_buffer()
    QImageWriter(buffer, b"png").write(image)
    return bytes(buffer.data().data())


def to_svg(figure: Figure, size_mm: SizeMm | None = None) -> str:
    ensure_application()
    size, buffer = _pixels(figure, size_mm, _UNITS_PER_INCH), _open_buffer()
    page = QRectF(0, 0, size.width(), size.height())
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # The Tiny profile cannot clip.
    generator.setOutputDevice(buffer)
    generator.setResolution(_UNITS_PER_INCH)
    generator.setSize(size)
    generator.setViewBox(page)
    generator.setTitle(one_line(figure.title))
    generator.setDescription("")
    with _painting(generator) as painter:
        paint_figure(figure, painter, page)
    return bytes(buffer.data().data()).decode()


def to_pdf(figure: Figure, size_mm: SizeMm | None = None) -> bytes:
    ensure_application()
    buffer, size = _open_buffer(), QSizeF(*(size_mm or natural_size(figure)))
    writer = QPdfWriter(buffer)
    writer.setTitle(figure.title)
    exactly = QPageSize.SizeMatchPolicy.ExactMatch
    writer.setPageSize(QPageSize(size, QPageSize.Unit.Millimeter, "", exactly))
    writer.setPageMargins(QMarginsF())
    with _painting(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        paint_figure(figure, painter, QRectF(0, 0, writer.width(), writer.height()))
    return bytes(buffer.data().data())


def save_figure(figure: Figure, path: Path, size_mm: SizeMm | None = None) -> None:
    """In the format that the suffix names."""
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(
            f"A plot cannot be saved as “{path.name}”. End the name in .png, .svg or .pdf."
        )
    if suffix == ".svg":
        content = to_svg(figure, size_mm).encode()
    else:
        content = to_png(figure, size_mm) if suffix == ".png" else to_pdf(figure, size_mm)
    with atomic_write(path) as scratch:
        scratch.write_bytes(content)


def _pixels(figure: Figure, size_mm: SizeMm | None, dpi: int) -> QSize:
    width, height = size_mm or natural_size(figure)
    return QSize(round(width * dpi / _MM_PER_INCH), round(height * dpi / _MM_PER_INCH))


def _open_buffer() -> QBuffer:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    return buffer


@contextmanager
def _painting(device: QPaintDevice) -> Iterator[QPainter]:
    painter = QPainter(device)
    try:
        yield painter
    finally:
        painter.end()
