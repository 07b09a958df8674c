"""The table's open doubts, one at a time, each with the buttons that settle it."""

from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QSizePolicy

from blgui.data.doubts import KEEP, DoubtKind, DoubtRemedy
from blgui.data.open_doubts import OpenDoubt, open_doubts
from blgui.project.doubt_edits import settle_doubt
from blgui.ui.kit.widgets import clear_layout, menu_text
from blgui.ui.sheet.banner import Banner
from blgui.ui.state.session import Session


class DoubtBanner(Banner):
    def __init__(self, session: Session):
        super().__init__(is_warning=True)
        self._session = session
        self._doubts: list[OpenDoubt] = []
        self._shown: OpenDoubt | None = None
        self._answers = QHBoxLayout()
        self._answers.setSpacing(4)
        self._show = self.add_button("Show", self._go_to_it)
        self._show.setAccessibleName("Show the cells in doubt")
        self._next = self.add_button("Next", lambda: self._present(self._position + 1))
        self.body.addLayout(self._answers)
        # Its buttons must not set a floor under the width of the sheet.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, self.sizePolicy().verticalPolicy())
        self._position = 0
        session.opened.connect(self._start_afresh)
        session.request_changed.connect(self._follow)
        self._follow()

    def _start_afresh(self) -> None:
        self._position = 0
        self._follow()

    def _follow(self) -> None:
        """The model's come first. Cells that cannot be read have a banner of their own."""
        request = self._session.request
        names = (*request.columns, *(c.name for c in request.table.columns if c.doubts))
        found = open_doubts(request.table, names, request.weights, request.exclusions)
        self._doubts = [each for each in found if each.doubt.kind is not DoubtKind.UNREADABLE]
        self._present(self._position)

    def _present(self, position: int) -> None:
        count = len(self._doubts)
        self._position = position % max(1, count)
        self._next.setVisible(count > 1)
        self._next.setText(f"Next ({self._position + 1}/{count})")
        found = self._doubts[self._position] if count else None
        if found == self._shown:
            return
        self._shown = found
        clear_layout(self._answers)
        if found is not None:
            for remedy in (*found.doubt.remedies, None):
                title = menu_text(remedy.title) if remedy else KEEP
                self.add_button(title, partial(self._settle, found, remedy), self._answers)
            self._answers.addStretch()
            self._show.setVisible(bool(found.column or found.doubt.cases))
        self.say(found.doubt.text if found else "")

    def _settle(self, found: OpenDoubt, remedy: DoubtRemedy | None) -> None:
        title = f"“{remedy.title if remedy else KEEP}”"
        self._session.edit(title, partial(settle_doubt, found=found, remedy=remedy))

    def _go_to_it(self) -> None:
        """Each press goes on to the next of its cases."""
        if self._shown is not None:
            cases, selection = self._shown.doubt.cases, self._session.selection
            last = selection[0] if len(selection) == 1 and selection[0] in cases else 0
            following = next((case for case in cases if case > last), cases[0] if cases else 0)
            self._session.cell_wanted.emit(following, self._shown.column or "")
