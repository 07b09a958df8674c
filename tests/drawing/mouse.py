"""Mouse events for a `FigureView`, which need no real pointer."""

import time

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication

LEFT, NO_BUTTON = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
PLAIN = Qt.KeyboardModifier.NoModifier


def send(view, kind, point, button=NO_BUTTON, held=NO_BUTTON, keys=PLAIN):
    point = QPointF(round(point.x()), round(point.y()))
    event = QMouseEvent(kind, point, view.mapToGlobal(point), button, held, keys)
    QApplication.sendEvent(view.canvas.viewport(), event)


def move(view, point, held=NO_BUTTON, keys=PLAIN):
    time.sleep(0.012)  # pyqtgraph drops moves that come faster than 100 a second.
    send(view, QEvent.Type.MouseMove, point, NO_BUTTON, held, keys)


def click(view, point, keys=PLAIN):
    send(view, QEvent.Type.MouseButtonPress, point, LEFT, LEFT, keys)
    send(view, QEvent.Type.MouseButtonRelease, point, LEFT, NO_BUTTON, keys)


def drag(view, start, end, keys=PLAIN):
    send(view, QEvent.Type.MouseButtonPress, start, LEFT, LEFT, keys)
    for share in (0.5, 1):
        move(view, start + (end - start) * share, LEFT, keys)
    send(view, QEvent.Type.MouseButtonRelease, end, LEFT, NO_BUTTON, keys)
