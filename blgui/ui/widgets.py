"""Small widgets that several panes use. None of them reads users' text as markup."""

import html
from collections.abc import Callable, Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QLabel,
    QLayout,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from blgui.ui.icons import icon


def text_label(text: str = "", *, muted: bool = False) -> QLabel:
    label = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
    label.setText(text)
    if muted:
        label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return label


def heading(text: str = "", scale: float = 1.0) -> QLabel:
    label = text_label(text)
    font = label.font()
    font.setBold(True)
    font.setPointSizeF(font.pointSizeF() * scale)
    label.setFont(font)
    return label


def tooltip(text: str) -> str:
    """Escaped; and as markup, so that Qt wraps a long one."""
    return f"<p>{html.escape(text)}</p>" if text else ""


def menu_text(text: str) -> str:
    """For menus, buttons and tabs, where a lone ampersand would mark a shortcut."""
    return text.replace("&", "&&")


def tool_button(
    icon_name: str, name: str, on_click: Callable[[], object] | None = None
) -> QToolButton:
    button = QToolButton(autoRaise=True)
    button.setIcon(icon(icon_name))
    button.setText(name)
    button.setToolTip(tooltip(name))
    button.setAccessibleName(name)
    if on_click is not None:
        button.clicked.connect(lambda: on_click())
    return button


def scrolled(content: QWidget, role: QPalette.ColorRole = QPalette.ColorRole.Base) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setBackgroundRole(role)
    area.setWidget(content)
    return area


def clear_layout(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
        elif (inner := item.layout()) is not None:
            clear_layout(inner)


class Choices(QComboBox):
    """A drop-down list of (value, title) pairs, which long titles cannot widen."""

    def __init__(self, name: str, choices: Iterable[tuple[object, str]] = (), width: int = 8):
        super().__init__()
        self._choices: list[tuple[object, str]] = []
        self.setAccessibleName(name)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(width)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(20)
        self.offer(choices)

    @property
    def value(self) -> object:
        return self._choices[self.currentIndex()][0] if self._choices else None

    def offer(self, choices: Iterable[tuple[object, str]]) -> None:
        fresh = list(choices)
        if fresh != self._choices:
            self._choices = fresh
            self.clear()
            self.addItems([title for _, title in fresh])

    def choose(self, value: object) -> None:
        """Show this value, or the first where it is not on offer. `activated` is not emitted."""
        values = [each for each, _ in self._choices]
        self.setCurrentIndex(values.index(value) if value in values else 0)

    def showPopup(self) -> None:
        view = self.view()
        view.setMinimumWidth(min(view.sizeHintForColumn(0) + 40, 600))
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling a pane must not change the model by accident.
