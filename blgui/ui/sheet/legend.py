"""The key to the marks beside the case numbers. A click on an entry goes to its next row."""

from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QToolButton, QWidget

from blgui.analysis.results.flags import DRIVER_TITLE
from blgui.arrays import Mask
from blgui.ui.kit.widgets import tooltip
from blgui.ui.sheet.contents import MARK_TITLES, Mark
from blgui.ui.sheet.look import mark_icon
from blgui.ui.sheet.view import SheetView

_SHORT_TITLES = {
    None: "driving",
    Mark.LOOK_FIRST: "look first",
    Mark.RULE_OF_THUMB: "past a rule",
    Mark.EXCLUDED: "excluded",
    Mark.MISSING: "missing",
    Mark.FILTERED: "filtered",
}
"""None stands for the drivers."""


class Legend(QWidget):
    def __init__(self, view: SheetView):
        super().__init__()
        self._view = view
        self.buttons = {mark: QToolButton(autoRaise=True) for mark in _SHORT_TITLES}
        layout = QHBoxLayout(self)
        layout.setContentsMargins(2, 1, 2, 1)
        layout.setSpacing(0)
        for mark, button in self.buttons.items():
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            title = DRIVER_TITLE if mark is None else MARK_TITLES[mark]
            button.setToolTip(tooltip(f"{title}. Click to go to the next such row."))
            button.clicked.connect(partial(self._go_to_next, mark))
            layout.addWidget(button)
        layout.addStretch()
        self._draw_icons()
        # Entries come and go with every fit, and the sheet must not change its size with them.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(self.buttons[Mark.EXCLUDED].sizeHint().height() + 2)
        view.sheet.changed.connect(self._update)

    def _draw_icons(self) -> None:
        for mark, button in self.buttons.items():
            button.setIcon(mark_icon(mark, self.palette()))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._draw_icons()
        super().changeEvent(event)

    def showEvent(self, event: QShowEvent) -> None:
        self._update()

    def _update(self) -> None:
        if not self.isVisible():
            return
        sheet = self._view.sheet
        for mark, button in self.buttons.items():
            count = np.count_nonzero(self._rows_with(mark))
            button.setText(f"{count:,} {_SHORT_TITLES[mark]}")
            button.setVisible(bool(count) and (mark is not Mark.FILTERED or sheet.shows_filtered))

    def _rows_with(self, mark: Mark | None) -> Mask:
        contents = self._view.sheet.contents
        return contents.drivers if mark is None else contents.marks == int(mark)

    def _go_to_next(self, mark: Mark | None) -> None:
        contents, index = self._view.sheet.contents, self._view.currentIndex()
        lines = np.flatnonzero(self._rows_with(mark)[contents.rows])
        if len(lines):
            following = np.searchsorted(lines, index.row(), side="right") % len(lines)
            self._view.reveal(int(lines[following]), index.column())
