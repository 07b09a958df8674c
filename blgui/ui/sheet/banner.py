"""A tinted line of text with buttons."""

from collections.abc import Callable

from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QVBoxLayout, QWidget

from blgui.ui.kit.widgets import text_label
from blgui.ui.sheet.look import Colours, blend


class Banner(QWidget):
    def __init__(self, is_warning: bool = False):
        super().__init__()
        self._is_warning = is_warning
        self.label = text_label()
        self.body, self._layout = QVBoxLayout(self), QHBoxLayout()
        self.body.setContentsMargins(10, 3, 4, 4)
        self.body.setSpacing(4)
        self.body.addLayout(self._layout)
        self._layout.addWidget(self.label, 1)
        self.hide()

    def add_button(
        self, text: str, on_click: Callable[[], object], row: QHBoxLayout | None = None
    ) -> QToolButton:
        """Beside the text, unless it is given a row of `body`."""
        button = QToolButton()
        button.setText(text)
        button.clicked.connect(lambda: on_click())
        (self._layout if row is None else row).addWidget(button)
        return button

    def say(self, text: str) -> None:
        """An empty text hides it."""
        self.label.setText(text)
        self.setVisible(bool(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = Colours.of(self.palette())
        tint = colours.caution if self._is_warning else colours.accent
        with QPainter(self) as painter:
            painter.fillRect(self.rect().adjusted(0, 0, 0, -1), blend(colours.base, tint, 0.13))
            painter.fillRect(0, 0, 3, self.height() - 1, tint)
