"""Colours and type, for the light theme, the dark theme and print."""

import math
import re
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from blgui.figures.figure import ALARM, CAUTION, INK, MUTED, Stroke

_LIGHTNESS_ON_DARK, _GREY_ON_DARK = 0.6, 0.93
_MOST_REMEMBERED = 4000
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]")


@dataclass(frozen=True)
class Palette:
    paper: str
    ink: str
    muted: str
    grid: str
    selection: str
    tiers: tuple[str, str, str, str]
    """Ordinary, past a rule of thumb, look first and excluded."""
    dark: bool = False


LIGHT = Palette(
    "#FFFFFF",
    "#1F2328",
    "#6A727C",
    "#ECEEF1",
    "#0A58F5",
    ("#5B7590", "#C28A1B", "#CC2A1E", "#444B54"),
)
DARK = Palette(
    "#1B1D20",
    "#E6E8EB",
    "#9BA3AD",
    "#2E3238",
    "#5CC8FF",
    ("#8FA9C4", "#DDAE4E", "#FF6B5E", "#C8CDD3"),
    dark=True,
)


def themed(name: str, dark: bool) -> QColor:
    """The colour, made lighter where it would be lost on the dark theme's background."""
    colour = QColor(name)
    if not dark or colour.lightnessF() >= 0.44:
        return colour
    saturation = min(colour.hslSaturationF(), 0.75)
    lightness = _LIGHTNESS_ON_DARK if saturation else _GREY_ON_DARK
    return QColor.fromHslF(max(colour.hslHueF(), 0), saturation, lightness)


def one_line(text: str) -> str:
    """Without control characters, which would make an SVG file unreadable."""
    return " ".join(_CONTROLS.sub(" ", text).split())


class Style:
    """A palette and a font. Sizes are in pixels of 1/96 inch. Each thread needs its own."""

    def __init__(self, palette: Palette, font: QFont, pixels: int, on_screen: bool):
        self.palette = palette
        self.on_screen = on_screen
        self.font = QFont(font)
        self.font.setPixelSize(pixels)
        # Hinted widths would not scale, and labels measured with them would collide in print.
        self.font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        self._metrics = QFontMetricsF(self.font)
        self._widths: dict[str, float] = {}
        self.line = float(math.ceil(1.22 * pixels))
        self._baseline = (self.line + self._metrics.capHeight()) / 2

    @staticmethod
    def for_print() -> "Style":
        font = QFont(["Arial", "Helvetica", "Liberation Sans"])
        font.setStyleHint(QFont.StyleHint.SansSerif)
        return Style(LIGHT, font, 11, on_screen=False)

    def colour(self, name: str, opacity: float = 1.0) -> QColor:
        palette = self.palette
        _, caution, alarm, _ = palette.tiers
        roles = {INK: palette.ink, MUTED: palette.muted, CAUTION: caution, ALARM: alarm}
        is_background = name in (palette.paper, palette.grid)
        colour = themed(roles.get(name, name), palette.dark and not is_background)
        colour.setAlphaF(opacity)
        return colour

    def pen(self, stroke: Stroke, opacity: float = 1.0) -> QPen:
        pen = QPen(self.colour(stroke.colour, opacity), stroke.width)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        if stroke.dashes:
            pen.setDashPattern([float(length) for length in stroke.dashes])
        return pen

    def width(self, text: str) -> float:
        if text not in self._widths:
            if len(self._widths) > _MOST_REMEMBERED:
                self._widths.clear()
            self._widths[text] = self._metrics.horizontalAdvance(text)
        return self._widths[text]

    def fit(self, text: str, width: float) -> str:
        """The text on one line, shortened in the middle if it is wider than `width`."""
        text = one_line(text)
        if self.width(text) <= width:
            return text
        return self._metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, width)

    def wrap(self, text: str, width: float) -> list[str]:
        lines: list[str] = []
        for word in one_line(text).split():
            if lines and self.width(f"{lines[-1]} {word}") <= width:
                lines[-1] += f" {word}"
            else:
                lines.append(self.fit(word, width))
        return lines

    def write(self, painter: QPainter, left: float, top: float, text: str, colour: str) -> None:
        """One line of plain text. Nothing in it is taken for markup."""
        painter.setFont(self.font)
        painter.setPen(self.colour(colour))
        painter.drawText(QPointF(left, top + self._baseline), text)

    def write_centred(
        self, painter: QPainter, box: QRectF, text: str, upright: bool = True
    ) -> None:
        """In the middle of `box`; turned to read upwards unless it is `upright`."""
        text = self.fit(text, box.width() if upright else box.height())
        painter.save()
        painter.translate(box.center())
        if not upright:
            painter.rotate(-90)
        self.write(painter, -self.width(text) / 2, -self.line / 2, text, INK)
        painter.restore()
