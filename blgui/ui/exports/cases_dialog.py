"""Choosing which cases to export, and in what format."""

from collections.abc import Callable

from PySide6.QtCore import QLocale
from PySide6.QtWidgets import (
    QButtonGroup,
    QCheckBox,
    QDialog,
    QRadioButton,
    QVBoxLayout,
    QWidget,
)

from blgui.analysis.results.results import Results
from blgui.report.case_table import flagged_positions
from blgui.report.workbook import why_too_large
from blgui.ui.exports.buttons import save_buttons
from blgui.ui.help.dialogs import offer_help
from blgui.ui.kit.widgets import heading, text_label

_WORKBOOK = "The workbook also has sheets for the coefficients, any edits and the settings."
_CSV = "The file has one row for each case, with its data and every statistic."
_SLOW_WORKBOOK = "A workbook of this size can take a minute or more to write, and to open."
_SLOW_ROWS = 300_000


class CasesDialog(QDialog):
    """`save` is asked to write the file, and the dialog stays open unless it succeeds."""

    def __init__(
        self,
        parent: QWidget | None,
        results: Results,
        flagged_only: bool,
        save: Callable[["CasesDialog"], bool],
    ):
        super().__init__(parent)
        self.setWindowTitle("Export cases")
        self._save = save
        excluded, self._all_rows = len(results.request.exclusions), results.request.table.n_rows
        self._flagged_rows = len(flagged_positions(results)) + excluded
        which = "&Flagged and excluded cases" if excluded else "&Flagged cases"
        self.flagged = QRadioButton(f"{which} ({self._flagged_rows:,})")
        self.everyone = QRadioButton(f"&All cases ({self._all_rows:,})")
        self.workbook = QRadioButton("&Excel workbook (.xlsx)")
        self.csv = QRadioButton("CS&V (.csv)")
        self.decimal_comma = QCheckBox("&Decimal comma, with semicolons between values")
        self.decimal_comma.setChecked(QLocale.system().decimalPoint() == ",")
        self.remark = text_label(muted=True)
        self.remark.setMinimumSize(400, 3 * self.fontMetrics().lineSpacing())
        (self.flagged if flagged_only else self.everyone).setChecked(True)

        layout = QVBoxLayout(self)
        for title, choices in (
            ("Cases", (self.flagged, self.everyone)),
            ("Format", (self.workbook, self.csv)),
        ):
            group = QButtonGroup(self)
            layout.addWidget(heading(title))
            for choice in choices:
                group.addButton(choice)
                layout.addWidget(choice)
            group.buttonToggled.connect(self._update)
            layout.addSpacing(6)
        for widget in (self.decimal_comma, self.remark, save_buttons(self)):
            layout.addWidget(widget)
        self.workbook.setChecked(True)
        offer_help(self, "export")

    def _update(self) -> None:
        rows = self._flagged_rows if self.flagged.isChecked() else self._all_rows
        refusal = why_too_large(rows)
        self.workbook.setEnabled(not refusal)
        if refusal:
            self.csv.setChecked(True)
        self.decimal_comma.setEnabled(self.csv.isChecked())
        about_workbook = _SLOW_WORKBOOK if rows > _SLOW_ROWS else _WORKBOOK
        self.remark.setText(refusal or (_CSV if self.csv.isChecked() else about_workbook))

    def accept(self) -> None:
        if self._save(self):
            super().accept()
