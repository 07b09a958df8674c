"""The sheet's colours, and the shape that goes with each mark so that colour is never alone."""

from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPen, QPixmap

from blgui.ui.sheet.contents import Mark


def blend(base: QColor, tint: QColor, share: float) -> QColor:
    return QColor.fromRgbF(
        base.redF() + share * (tint.redF() - base.redF()),
        base.greenF() + share * (tint.greenF() - base.greenF()),
        base.blueF() + share * (tint.blueF() - base.blueF()),
    )


@dataclass(frozen=True)
class Colours:
    base: QColor
    header: QColor
    grid: QColor
    edge: QColor
    text: QColor
    muted: QColor
    accent: QColor
    link: QColor
    alarm: QColor
    caution: QColor

    @staticmethod
    def of(palette: QPalette) -> "Colours":
        base, text = palette.base().color(), palette.text().color()
        dark = base.lightness() < 128
        return Colours(
            base=base,
            header=palette.window().color(),
            grid=blend(base, text, 0.11),
            edge=palette.mid().color(),
            text=text,
            muted=palette.placeholderText().color(),
            accent=palette.accent().color(),
            link=palette.link().color(),
            alarm=QColor("#ff6b5e" if dark else "#cc2a1e"),
            caution=QColor("#ddae4e" if dark else "#b07a10"),
        )

    def of_mark(self, mark: Mark) -> QColor:
        return {Mark.LOOK_FIRST: self.alarm, Mark.RULE_OF_THUMB: self.caution}.get(mark, self.muted)

    def behind(self, mark: Mark) -> QColor:
        """The background of a row."""
        shares = {Mark.LOOK_FIRST: 0.13, Mark.EXCLUDED: 0.1, Mark.FILTERED: 0.1}
        return blend(self.base, self.of_mark(mark), shares.get(mark, 0))


def draw_mark(painter: QPainter, mark: Mark, centre: QPointF, colours: Colours) -> None:
    def points(*offsets: tuple[float, float]) -> list[QPointF]:
        return [centre + QPointF(x, y) for x, y in offsets]

    if mark is Mark.NONE:
        return
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(colours.of_mark(mark), 1.4))
    painter.setBrush(Qt.BrushStyle.NoBrush if mark is Mark.FILTERED else colours.of_mark(mark))
    if mark is Mark.LOOK_FIRST:
        painter.drawPolygon(points((0, -4.5), (4.5, 0), (0, 4.5), (-4.5, 0)))
    elif mark is Mark.RULE_OF_THUMB:
        painter.drawPolygon(points((0, -3.5), (3.7, 3), (-3.7, 3)))
    elif mark is Mark.EXCLUDED:
        painter.drawLine(QLineF(*points((-3.5, -3.5), (3.5, 3.5))))
        painter.drawLine(QLineF(*points((-3.5, 3.5), (3.5, -3.5))))
    elif mark is Mark.MISSING:
        painter.drawLine(QLineF(*points((-4, 0), (4, 0))))
    else:
        painter.drawPolygon(points((-4.5, -4), (4.5, -4), (1, 0), (1, 4.5), (-1, 3.5), (-1, 0)))
    painter.restore()


def draw_driver(painter: QPainter, centre: QPointF, colours: Colours) -> None:
    """A square frame, as in the plots, with room inside it for the row's mark."""
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(colours.text, 1.1))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(QRectF(centre.x() - 6.5, centre.y() - 6.5, 13, 13))
    painter.restore()


def mark_icon(mark: Mark | None, palette: QPalette) -> QIcon:
    """None stands for a driver."""
    pixmap = QPixmap(36, 36)
    pixmap.setDevicePixelRatio(2)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        centre, colours = QRectF(0, 0, 18, 18).center(), Colours.of(palette)
        if mark is None:
            draw_driver(painter, centre, colours)
        else:
            draw_mark(painter, mark, centre, colours)
    return QIcon(pixmap)
