"""Small widgets that several panes use. None of them reads users' text as markup."""

import html
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QGuiApplication, QIcon, QPainter, QPaintEvent, QPalette, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from blgui.ui.kit.icons import icon

_HELP_TOPIC = "help_topic"

W = TypeVar("W", bound=QWidget)
L = TypeVar("L", bound=QLayout)


def named(widget: W, name: str) -> W:
    """With the name that a screen reader gives it."""
    widget.setAccessibleName(name)
    return widget


def spaced(layout: L, spacing: int) -> L:
    layout.setSpacing(spacing)
    return layout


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


def menu_button(icon_name: str, name: str, menu: QMenu) -> QToolButton:
    """With no arrow. A style sheet could hide Qt's own, but would stop it following the theme."""
    button = tool_button(icon_name, name)
    button.clicked.connect(lambda: menu.popup(button.mapToGlobal(button.rect().bottomLeft())))
    return button


def scrolled(
    content: QWidget, role: QPalette.ColorRole = QPalette.ColorRole.Base, *, sideways: bool = False
) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    if not sideways:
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
    def value(self) -> Any:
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

    def shown_text(self) -> str:
        return self.currentText()

    def showPopup(self) -> None:
        view = self.view()
        view.setMinimumWidth(min(view.sizeHintForColumn(0) + 40, 600))
        super().showPopup()

    def paintEvent(self, event: QPaintEvent) -> None:
        """As usual, except that a title too long for the box ends in an ellipsis."""
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        box, field = QStyle.ComplexControl.CC_ComboBox, QStyle.SubControl.SC_ComboBoxEditField
        room = self.style().subControlRect(box, option, field, self).width() - 2
        ellipsis = Qt.TextElideMode.ElideRight
        option.currentText = self.fontMetrics().elidedText(self.shown_text(), ellipsis, room)
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(box, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling a pane must not change the model by accident.


class Link(QPushButton):
    """A button that looks like a link, for an action that should not draw the eye."""

    def __init__(self, text: str, on_click: Callable[[], object]):
        super().__init__(menu_text(text), flat=True, autoDefault=False)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
        self.clicked.connect(lambda: on_click())

    def sizeHint(self) -> QSize:
        return self.fontMetrics().size(Qt.TextFlag.TextShowMnemonic, self.text()) + QSize(2, 4)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            font = self.font()
            font.setUnderline(self.underMouse() or self.hasFocus())
            painter.setFont(font)
            palette = self.palette()
            painter.setPen((palette.link() if self.isEnabled() else palette.text()).color())
            flags = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextShowMnemonic
            painter.drawText(self.rect(), flags, self.text())


def row(*parts: QWidget | None, stretch: int | None = None) -> QHBoxLayout:
    """Widgets side by side. None is an empty stretch; `stretch` picks the part that grows."""
    layout = spaced(QHBoxLayout(), 6)
    layout.setContentsMargins(0, 0, 0, 0)
    for index, part in enumerate(parts):
        if part is None:
            layout.addStretch(1)
        else:
            layout.addWidget(part, int(index == stretch))
    return layout


def column(owner: QWidget, margin: int = 0, spacing: int = 6) -> QVBoxLayout:
    layout = QVBoxLayout(owner)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    return layout


def plain_buttons(box: QDialogButtonBox) -> QDialogButtonBox:
    """Without the stock icons that Qt adds on Linux, which suit neither theme."""
    for button in box.buttons():
        button.setIcon(QIcon())
    return box


def close_button(dialog: QDialog) -> QDialogButtonBox:
    """For a dialog whose changes take effect at once. Enter in a field does not close it."""
    buttons = plain_buttons(QDialogButtonBox(QDialogButtonBox.StandardButton.Close))
    buttons.button(QDialogButtonBox.StandardButton.Close).setAutoDefault(False)
    buttons.rejected.connect(dialog.reject)
    return buttons


def screen_area(widget: QWidget) -> QRect:
    """The usable part of the widget's screen, or before it is shown, of its parent's.

    Not by `widget.screen()`: PySide would make the screen's one wrapper a child of the widget, and
    so invalidate it for everyone when the widget goes.
    """
    shown = widget if widget.isVisible() else widget.parentWidget() or widget
    screen = QGuiApplication.screenAt(shown.mapToGlobal(shown.rect().center()))
    return (screen or QGuiApplication.primaryScreen()).availableGeometry()


def resize_within_screen(window: QWidget, width: int, height: int) -> None:
    """With room left for the title bar."""
    room = screen_area(window).size() - QSize(40, 60)
    window.resize(room.boundedTo(QSize(width, height)))


def run_dialog(dialog: QDialog) -> None:
    dialog.exec()
    dialog.deleteLater()


def set_help_topic(widget: QWidget, topic: str) -> None:
    """F1 opens this page while the focus is in the widget."""
    widget.setProperty(_HELP_TOPIC, topic)


def help_topic_of(widget: QWidget | None) -> str:
    while widget is not None and not widget.property(_HELP_TOPIC):
        widget = widget.parentWidget()
    return "" if widget is None else str(widget.property(_HELP_TOPIC))
