"""A figure that shows the shared selection, changes it, and follows the theme."""

from PySide6.QtCore import QEvent
from PySide6.QtGui import QShowEvent

from blgui.drawing.view import FigureView
from blgui.ui.kit.theme import is_dark
from blgui.ui.state.session import Session


class LinkedView(FigureView):
    def __init__(self, session: Session):
        super().__init__()
        self._session = session
        self.set_dark(is_dark())
        self.picked.connect(session.select)
        session.selection_changed.connect(self._follow_selection)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow_selection()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self.set_dark(is_dark())

    def _follow_selection(self) -> None:
        if self.isVisible():
            self.set_selection(self._session.selection)
