"""Where a panel's places fall on the page."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from blgui.arrays import Floats
from blgui.figures.density import Span
from blgui.figures.figure import Panel

Places = TypeVar("Places", float, Floats)
FAR = 1e5
"""Pixels beyond this overflow Qt's rasteriser and upset SVG viewers."""


@dataclass(frozen=True)
class Viewport:
    rect: QRectF
    across: Span
    up: Span

    def x(self, places: Places) -> Places:
        scale = self.rect.width() / (self.across[1] - self.across[0])
        return self.rect.left() + (places - self.across[0]) * scale

    def y(self, places: Places) -> Places:
        scale = self.rect.height() / (self.up[1] - self.up[0])
        return self.rect.bottom() - (places - self.up[0]) * scale

    def place_at(self, point: QPointF) -> tuple[float, float]:
        wide, tall = self.units_in(1.0)
        return (
            self.across[0] + (point.x() - self.rect.left()) * wide,
            self.up[0] + (self.rect.bottom() - point.y()) * tall,
        )

    def units_in(self, pixels: float) -> tuple[float, float]:
        return (
            pixels * (self.across[1] - self.across[0]) / self.rect.width(),
            pixels * (self.up[1] - self.up[0]) / self.rect.height(),
        )

    def holds(self, x: Floats, y: Floats) -> np.ndarray:
        """Which of these pixels are inside."""
        rect = self.rect
        return (x >= rect.left()) & (x <= rect.right()) & (y >= rect.top()) & (y <= rect.bottom())

    def shows_all_of(self, panel: Panel) -> bool:
        return self.across == (panel.x.low, panel.x.high) and self.up == (panel.y.low, panel.y.high)
