"""The record of what has been done to the data, as the report will list it."""

from PySide6.QtWidgets import QDialog, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from blgui.data.record import RECORD_HEADINGS, record_lines
from blgui.data.table import Table
from blgui.ui.help.dialogs import offer_help
from blgui.ui.kit.widgets import (
    close_button,
    column,
    named,
    resize_within_screen,
    text_label,
    tooltip,
)

_MOST_LINES = 5000


class RecordDialog(QDialog):
    def __init__(self, parent: QWidget, table: Table):
        super().__init__(parent)
        self.setWindowTitle("Record of changes")
        lines = record_lines(table.record)
        text = "What has been done to the data since they were read. The report lists the same."
        if len(lines) > _MOST_LINES:
            text += f" The last {_MOST_LINES:,} lines are shown."
        lines = lines[-_MOST_LINES:]
        self.grid = grid = named(QTableWidget(len(lines), len(RECORD_HEADINGS)), "Changes")
        grid.setHorizontalHeaderLabels(RECORD_HEADINGS)
        grid.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        grid.setTabKeyNavigation(False)
        grid.setWordWrap(False)
        grid.verticalHeader().hide()
        for row, line in enumerate(lines):
            for place, cell in enumerate(line):
                item = QTableWidgetItem(cell[:300])
                item.setToolTip(tooltip(cell[:1000]) if len(cell) > 20 else "")
                grid.setItem(row, place, item)
        grid.resizeColumnsToContents()
        for place in (3, 4):
            grid.horizontalHeader().setSectionResizeMode(place, QHeaderView.ResizeMode.Stretch)
        layout = column(self, 10)
        layout.addWidget(text_label(text))
        layout.addWidget(grid, 1)
        layout.addWidget(close_button(self))
        resize_within_screen(self, 860, 460)
        offer_help(self, "data")
