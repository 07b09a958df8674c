"""The least-squares prediction for a new case, with its intervals."""

import math

import numpy as np
from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from blgui.analysis.evidence.predictions import predict_at
from blgui.analysis.results.results import Results
from blgui.arrays import Floats
from blgui.data.encoding import is_factor, sorted_levels
from blgui.data.readers import parse_date, parse_number
from blgui.data.table import Column, Kind
from blgui.errors import InputError
from blgui.ui.help.dialogs import offer_help
from blgui.ui.kit.widgets import Choices, close_button, column, named, scrolled, text_label
from blgui.words import number

_SAMPLED_ROWS = 10_001


class PredictionDialog(QDialog):
    def __init__(self, parent: QWidget, results: Results):
        super().__init__(parent)
        self.setWindowTitle("Predict a new case")
        self.setMinimumWidth(460)
        self._results = results
        request = results.request
        self.fields: dict[Column, Choices | QLineEdit] = {}
        form = QWidget()
        fields = QFormLayout(form)
        factors = {v.column for v in request.model.variables if is_factor(request.table, v)}
        for source in map(request.table.column, request.model.predictor_columns):
            self.fields[source] = self._field(source, source.name in factors)
            fields.addRow(text_label(source.name), self.fields[source])
        self.answer = text_label()
        self.answer.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.answer.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.answer.setMinimumHeight(5 * self.fontMetrics().lineSpacing())
        layout = column(self, margin=14, spacing=10)
        layout.addWidget(scrolled(form, QPalette.ColorRole.Window), 1)
        layout.addWidget(self.answer)
        layout.addWidget(close_button(self))
        offer_help(self, "results")
        self._predict()

    def _field(self, source: Column, is_category: bool) -> Choices | QLineEdit:
        values = source.values[self._results.design.used]
        if is_category:
            levels = sorted_levels(source, values)
            choices = Choices(source.name, ((level.value, level.name) for level in levels))
            choices.activated.connect(self._predict)
            return choices
        sample = np.sort(values[:: 1 + len(values) // _SAMPLED_ROWS])
        field = named(QLineEdit(source.text_of(sample[len(sample) // 2])), source.name)
        field.textEdited.connect(self._predict)
        return field

    def _predict(self) -> None:
        results = self._results
        try:
            values = {source.name: _read(source, field) for source, field in self.fields.items()}
            predicted = predict_at(results, values)
        except InputError as error:
            self.answer.setText(str(error))
            return

        def span(limits: Floats) -> str:
            return f"{number(limits[0], 4)} to {number(limits[1], 4)}"

        level = f"{100 * results.request.level:g}%"
        self.answer.setText(
            f"Least squares predicts {results.response_title} = {number(predicted.values[0], 4)}.\n"
            f"{level} interval for the mean of such cases: {span(predicted.confidence[0])}.\n"
            f"{level} interval for one new case: {span(predicted.prediction[0])}."
        )


def _read(source: Column, field: Choices | QLineEdit) -> float:
    if isinstance(field, Choices):
        return float(field.value)
    text = field.text().strip()
    is_date = source.kind is Kind.DATE
    value = parse_date(text) if is_date else parse_number(text, QLocale().decimalPoint())
    if value is None or not math.isfinite(value):
        raise InputError(f"Give {'a date' if is_date else 'a number'} for “{source.name}”.")
    return value
