"""Tabs that give up their padding before any is scrolled out of sight."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QStyle, QStyleOptionTab, QStylePainter, QTabBar

_LEAST_PADDING = 10
_KEYBOARD_IN_USE = Qt.WidgetAttribute.WA_KeyboardFocusChange


class SnugTabBar(QTabBar):
    def __init__(self, name: str):
        super().__init__(expanding=False)
        self.setAccessibleName(name)

    def minimumTabSizeHint(self, index: int) -> QSize:
        text = self.fontMetrics().horizontalAdvance(self.tabText(index))
        return QSize(text + _LEAST_PADDING, self.tabSizeHint(index).height())

    def paintEvent(self, event: QPaintEvent) -> None:
        """The style would keep its padding and cut the title, so each title gets its full room."""
        painter = QStylePainter(self)
        with painter:
            for index in sorted(range(self.count()), key=lambda each: each == self.currentIndex()):
                option = QStyleOptionTab()
                self.initStyleOption(option, index)
                painter.drawControl(QStyle.ControlElement.CE_TabBarTabShape, option)
                lost = (self.tabSizeHint(index).width() - option.rect.width() + 1) // 2
                option.rect = option.rect.adjusted(-lost, 0, lost, 0)
                painter.drawControl(QStyle.ControlElement.CE_TabBarTabLabel, option)
            # In the dark theme the shape alone hardly shows which tab is the current one.
            top = self.tabRect(self.currentIndex()).adjusted(2, 0, -2, 0)
            top.setHeight(2)
            painter.fillRect(top, self.palette().accent())
            if self.hasFocus() and self.window().testAttribute(_KEYBOARD_IN_USE):
                painter.setPen(self.palette().accent().color())
                painter.drawRect(self.tabRect(self.currentIndex()).adjusted(2, 1, -3, -2))
