"""The options of an import. Each shows what was detected until the user chooses otherwise."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QLineEdit, QSpinBox, QWidget

from blgui.data.limits import MAX_ROWS
from blgui.data.readers import Imported, ImportOptions
from blgui.data.readers.encoding import CODE_PAGES
from blgui.data.table import Kind
from blgui.ui.importing.loading import NO_SEPARATOR, Reading
from blgui.ui.kit.widgets import Choices, named
from blgui.ui.sheet.typed_values import split_codes

_PAUSE_MS = 500
_PER_ROW = 4
_LABELS = {
    "sheet": "&Sheet",
    "encoding": "&Encoding",
    "delimiter": "Se&parator",
    "decimal": "&Decimal mark",
    "skip_rows": "&Rows to skip",
    "header": "&First row",
    "day_first": "D&ates",
    "missing": "Also count as &missing",
}
_CHOICES: Mapping[str, Mapping[Any, str]] = {
    "sheet": {},
    "encoding": {
        "utf-8": "UTF-8",
        "utf-16": "UTF-16",
        **{name: f"{title} ({name})" for name, title in CODE_PAGES.items()},
    },
    "delimiter": {
        ",": "Comma",
        ";": "Semicolon",
        "\t": "Tab",
        " ": "Spaces",
        "|": "Vertical bar",
        ":": "Colon",
        NO_SEPARATOR: "None: one column",
    },
    "decimal": {".": "Point: 1.5", ",": "Comma: 1,5"},
    "header": {True: "Column names", False: "Data"},
    "day_first": {True: "Day first: 31/12", False: "Month first: 12/31"},
}


class OptionsForm(QWidget):
    changed = Signal()

    def __init__(self, first: Imported):
        super().__init__()
        self.choices = {key: Choices(_LABELS[key].replace("&", ""), width=14) for key in _CHOICES}
        self.skip = named(QSpinBox(maximum=MAX_ROWS), "Rows to skip")
        self.missing = QLineEdit(placeholderText="For example: -99; refused")
        self.missing.setAccessibleName("Also count as missing")
        self._skip_rows: int | None = None
        self._sheet: object = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self.changed)
        self.skip.valueChanged.connect(self._skip_changed)
        self.missing.textEdited.connect(lambda: self._pause.start())
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(12)
        self._grid.setVerticalSpacing(3)
        fields: dict[str, QWidget] = {**self.choices, "skip_rows": self.skip}
        fields["missing"] = self.missing
        self._fields = {key: fields[key] for key in _keys_for(first)}
        for at, (key, field) in enumerate(self._fields.items()):
            label = QLabel(_LABELS[key])
            label.setBuddy(field)
            row, place = divmod(at, _PER_ROW)
            label.setContentsMargins(0, 4 * row, 0, 0)
            self._grid.addWidget(label, 2 * row, place)
            self._grid.addWidget(field, 2 * row + 1, place)
        for place in range(_PER_ROW):
            self._grid.setColumnStretch(place, 1)
        for choices in self.choices.values():
            choices.activated.connect(self._chosen)

    def _skip_changed(self, rows: int) -> None:
        self._skip_rows = rows
        self._pause.start()

    def _chosen(self) -> None:
        if self.choices["sheet"].value != self._sheet:
            # Another sheet has its own titles and names.
            self._sheet, self._skip_rows = self.choices["sheet"].value, None
            self.choices["header"].choose(None)
        self.changed.emit()

    def choose(self, key: str, value: object) -> None:
        self.choices[key].choose(value)
        self._chosen()

    def options(self) -> ImportOptions:
        """Raises `InputError` for codes that can be read in two ways."""
        self._pause.stop()
        chosen: dict[str, Any] = {key: choices.value for key, choices in self.choices.items()}
        codes = tuple(split_codes(self.missing.text(), are_numbers=True))
        return ImportOptions(**chosen, skip_rows=self._skip_rows, missing=codes)

    def show_detected(self, reading: Reading) -> None:
        imported = reading.imported
        doubts = {notice.option for notice in imported.notices if notice.needs_answer}
        for key, choices in self.choices.items():
            titles = dict(_CHOICES[key] or zip(imported.sheets, imported.sheets, strict=True))
            found, value = getattr(imported.detected, key), choices.value
            plain = CODE_PAGES.get(found) if key == "encoding" else None  # The code would not fit.
            title = f"{plain or titles.get(found, found)} (detected)"
            if value is not None or found is None or reading.error:
                title = "Detect"
            elif key in doubts:
                title = "Choose…"
            choices.offer([(None, title), *titles.items()])
            choices.choose(value)
        has_dates = any(column.kind is Kind.DATE for column in imported.table.columns)
        order = self.choices["day_first"]
        order.setEnabled(has_dates or order.value is not None)
        if self._skip_rows is None:
            self.skip.blockSignals(True)
            self.skip.setValue(imported.detected.skip_rows or 0)
            self.skip.blockSignals(False)


def _keys_for(imported: Imported) -> list[str]:
    """The options that this kind of source has."""
    detected = imported.detected
    if detected.header is None:  # SPSS, Stata, SAS and R files describe themselves.
        return ["sheet"] * bool(imported.sheets) + ["encoding", "missing"]
    optional = ("sheet", "encoding", "delimiter")
    return [key for key in _LABELS if key not in optional or getattr(detected, key) is not None]
