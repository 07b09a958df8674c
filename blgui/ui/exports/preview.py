"""The pages of a report, as they will print."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QPalette, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea

_MARGIN = 12


class PagePreview(QAbstractScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.pages: list[QImage] = []
        self.setAccessibleName("Preview of the report")
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.verticalScrollBar().setSingleStep(40)
        self.viewport().setBackgroundRole(QPalette.ColorRole.Mid)

    def show_pages(self, pages: list[QImage]) -> None:
        self.pages = pages
        self._update_range()

    @property
    def page_width(self) -> int:
        return self.viewport().width() - 2 * _MARGIN

    def _page_rect(self, index: int) -> QRectF:
        width = self.page_width
        height = width * self.pages[0].height() / self.pages[0].width()
        return QRectF(_MARGIN, _MARGIN + index * (height + _MARGIN), width, height)

    def _update_range(self) -> None:
        bar, shown = self.verticalScrollBar(), self.viewport().height()
        total = self._page_rect(len(self.pages)).top() if self.pages else 0
        bar.setRange(0, max(0, round(total) - shown))
        bar.setPageStep(shown)
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._update_range()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self.viewport()) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            for index, page in enumerate(self.pages):
                rect = self._page_rect(index).translated(0, -self.verticalScrollBar().value())
                if rect.intersects(event.rect()):
                    painter.drawImage(rect, page)
