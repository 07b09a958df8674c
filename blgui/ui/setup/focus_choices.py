"""Marking the terms that the conclusion is about."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent

from blgui.project.focus_edits import focus_choices
from blgui.project.model_edits import with_focus
from blgui.ui.kit.widgets import Choices, tooltip
from blgui.ui.state.session import Session
from blgui.words import join_words

_TIP = (
    "The terms that your conclusion is about. The verdict, the plots and the report lead with "
    "them, and the rest count as controls. Choose a term again to unmark it."
)


class FocusChoices(Choices):
    """Choosing a term ticks or unticks it."""

    def __init__(self, session: Session):
        super().__init__("Conclusion")
        self._session = session
        self._titles: dict[str, str] = {}
        self.setToolTip(tooltip(_TIP))
        self.activated.connect(self._toggle)
        session.request_changed.connect(self._refresh)
        self._refresh()

    def shown_text(self) -> str:
        marked = [self._titles.get(name, name) for name in self._session.request.focus]
        return f"About {join_words(marked) or 'every term'}"

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """The arrows open the list: stepping through it would tick every term on the way."""
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.showPopup()
        else:
            super().keyPressEvent(event)

    def _refresh(self) -> None:
        request = self._session.request
        self._titles = focus_choices(request.model)
        # The command line may have named a single coefficient.
        self._titles |= {name: name for name in request.focus if name not in self._titles}
        self.offer([(None, "Every term"), *self._titles.items()])
        ticks = [not request.focus, *(name in request.focus for name in self._titles)]
        for index, is_ticked in enumerate(ticks):
            state = Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked
            self.setItemData(index, state, Qt.ItemDataRole.CheckStateRole)
        self.choose(request.focus[-1] if request.focus else None)
        self.setAccessibleDescription(self.shown_text())
        self.update()

    def _toggle(self) -> None:
        name, focus = self.value, self._session.request.focus
        if name is not None:
            self._session.edit("“Conclusion”", lambda old: with_focus(old, name, name not in focus))
        elif focus:
            self._session.edit("“Conclusion”", lambda old: replace(old, focus=()))
