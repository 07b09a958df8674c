"""A titled part of a pane that folds away."""

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QSizePolicy, QWidget

from blgui.ui.kit.icons import icon
from blgui.ui.kit.widgets import column, row, text_label

_ICON = 14
_INDENT = _ICON + 4


class _Header(QAbstractButton):
    def __init__(self) -> None:
        super().__init__()
        self.setCheckable(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(100, self.fontMetrics().height() + 8)

    def paintEvent(self, event: QPaintEvent) -> None:
        font = self.font()
        font.setBold(self.isChecked())
        font.setUnderline(self.hasFocus())
        with QPainter(self) as painter:
            self.icon().paint(painter, QRect(0, (self.height() - _ICON) // 2, _ICON, _ICON))
            painter.setFont(font)
            area = self.rect().adjusted(_INDENT, 0, 0, 0)
            text = painter.fontMetrics().elidedText(
                self.text(), Qt.TextElideMode.ElideRight, area.width()
            )
            painter.drawText(area, Qt.AlignmentFlag.AlignVCenter, text)


class FoldingSection(QWidget):
    toggled = Signal(bool)

    def __init__(self, title: str, is_open: bool = False):
        super().__init__()
        self.header = _Header()
        self.header.toggled.connect(self._fold)
        self.set_title(title)
        self.top = row(self.header, stretch=0)
        self.summary = text_label(muted=True)
        self.summary.setContentsMargins(_INDENT, 0, 0, 2)
        self.summary.setMinimumWidth(1)
        self._body = QWidget()
        self.body = column(self._body)
        self.body.setContentsMargins(0, 2, 0, 8)
        layout = column(self, spacing=0)
        layout.addLayout(self.top)
        layout.addWidget(self.summary)
        layout.addWidget(self._body)
        self.header.setChecked(is_open)
        self._fold(is_open)

    @property
    def is_open(self) -> bool:
        return self.header.isChecked()

    def set_title(self, title: str) -> None:
        self.header.setText(title)

    def set_summary(self, text: str) -> None:
        """What stands under the title while it is folded, so that no choice is out of sight."""
        self.summary.setText(text)
        self.summary.setVisible(bool(text) and not self.is_open)

    def _fold(self, is_open: bool) -> None:
        self.header.setIcon(icon("unfolded" if is_open else "folded"))
        self._body.setVisible(is_open)
        self.set_summary(self.summary.text())
        self.toggled.emit(is_open)
