"""The bar for finding a text or a number in the sheet."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QWidget

from blgui.ui.kit.widgets import text_label, tool_button
from blgui.ui.sheet.cell_text import decimal_mark
from blgui.ui.sheet.contents import ColumnHeading
from blgui.ui.sheet.searching import Match, find_next, holding
from blgui.ui.sheet.view import SheetView


class FindBar(QWidget):
    def __init__(self, view: SheetView):
        super().__init__()
        self._view, self._worker = view, view.sheet.session.new_worker()
        self.field = QLineEdit(placeholderText="A text, a number or a date")
        self.field.setAccessibleName("Find in the data")
        self.field.textChanged.connect(lambda: self._search(0))
        self.count = text_label(muted=True)
        self.count.setWordWrap(False)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(6, 2, 4, 4)
        layout.addWidget(self.field, 1)
        layout.addWidget(self.count)
        layout.addWidget(tool_button("back", "Previous match", lambda: self._search(-1)))
        layout.addWidget(tool_button("forward", "Next match", lambda: self._search(1)))
        layout.addWidget(tool_button("close", "Close the find bar", self.dismiss))
        view.sheet.session.request_changed.connect(self._forget)
        self.hide()

    def begin(self) -> None:
        self.show()
        self.field.setFocus()
        self.field.selectAll()

    def dismiss(self) -> None:
        self._forget()
        self._view.setFocus()
        self.hide()

    def _forget(self) -> None:
        self._worker.cancel()
        self.count.clear()

    def _search(self, step: int) -> None:
        """With a step of 0, the cell under the cursor may be the match."""
        contents, index = self._view.sheet.contents, self._view.currentIndex()
        if not (text := self.field.text().strip()):
            self._forget()
            return
        start = index.row() * len(contents.columns) + index.column() + step
        job = partial(find_next, contents, holding(text, decimal_mark()), start, step < 0)
        self._worker.submit(job, self._show)

    def _show(self, match: Match | None) -> None:
        contents = self._view.sheet.contents
        if match is None:
            hides_rows = contents.n_lines < contents.table.n_rows
            self.count.setText("Not in the rows shown" if hides_rows else "Not found")
            return
        self.count.setText(f"{match.number:,} of {match.total:,}")
        line, place = contents.line_of(match.case), contents.place_of(ColumnHeading(match.column))
        if line is not None and place is not None:
            self._view.reveal(line, place)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._search(-1 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1)
        elif event.key() == Qt.Key.Key_Escape:
            self.dismiss()
        else:
            super().keyPressEvent(event)
