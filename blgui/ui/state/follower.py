"""Keeping a pane in step with the results, at no cost while it is hidden."""

import weakref
from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from blgui.analysis.results.results import Results
from blgui.ui.state.session import MANY_ROWS, Session, Status

_GRACE_MS = 350
"""Old results stay as they are for this long, so that a quick refit does not flash."""


class Veil(QWidget):
    """Fades what lies under it, and keeps the mouse off it."""

    def paintEvent(self, event: QPaintEvent) -> None:
        colour = self.palette().base().color()
        colour.setAlphaF(0.75)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour)


class Follower(QObject):
    """Calls `show` with each new set of results, or with None where there will be none.

    The pane is veiled from a change until it calls `caught_up`, so old numbers never look current.
    """

    def __init__(self, pane: QWidget, session: Session, show: Callable[[Results | None], None]):
        super().__init__(pane)
        self._pane, self._session, self._show = pane, session, show
        self._is_behind = True
        self._asked_for: weakref.ref[Results] | None = None
        self._shown: weakref.ref[Results] | None = None
        self._veil = Veil(pane)
        self._veil.hide()
        self._grace = QTimer(self, singleShot=True, interval=_GRACE_MS)
        self._grace.timeout.connect(self._draw_veil)
        pane.installEventFilter(self)
        session.opened.connect(self._start_afresh)
        session.results_changed.connect(self._follow)

    @property
    def is_current(self) -> bool:
        return (self._shown and self._shown()) is self._session.results

    def refresh(self) -> None:
        """Show the same results again, because what is wanted of them has changed."""
        self._asked_for = None
        self._follow()

    def caught_up(self, results: Results | None) -> None:
        self._shown = weakref.ref(results) if results else None
        if results is self._session.results:
            self._grace.stop()
            self._veil.hide()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Show and self._is_behind:
            self._draw_veil()
            self._follow()
        elif event.type() == QEvent.Type.Resize:
            self._veil.setGeometry(self._pane.rect())
        return False

    def _start_afresh(self) -> None:
        self._asked_for = None
        self._show(None)

    def _follow(self) -> None:
        results = self._session.results
        if results is not None and self._asked_for is not None and self._asked_for() is results:
            return
        self._is_behind = not self._pane.isVisible()
        if results is None and self._session.request.table.n_rows > MANY_ROWS:
            self._start_afresh()
            return
        if self._is_behind:
            return
        if not self._grace.isActive():
            self._grace.start()
        if results is not None or self._session.status is not Status.WORKING:
            self._asked_for = weakref.ref(results) if results else None
            self._show(results)

    def _draw_veil(self) -> None:
        self._veil.setGeometry(self._pane.rect())
        self._veil.raise_()
        self._veil.show()
