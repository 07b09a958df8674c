"""The baseline fit's prediction for a new case, with its intervals."""

import math

import numpy as np
from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from blgui.analysis.evidence.predictions import predict_at
from blgui.analysis.results.results import Results
from blgui.arrays import Floats
from blgui.core.model.families import Need
from blgui.data.encoding import is_factor, sorted_levels
from blgui.data.readers import parse_date, parse_number
from blgui.data.table import Column, Kind
from blgui.errors import InputError
from blgui.figures.tables.fit_notes import baseline_name, level_text, modelled
from blgui.ui.help.dialogs import offer_help
from blgui.ui.kit.widgets import Choices, close_button, column, named, scrolled, text_label
from blgui.words import number, sentence_case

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

        value, level, groups = predicted.values[0], level_text(results), results.problem.absorbed
        if math.isnan(value):
            self.answer.setText("There is no prediction: it needs a coefficient that is infinite.")
            return
        what = modelled(results)
        if Need.COUNT in results.problem.meets:
            what = f"the mean of {what}"
        lines = [f"{sentence_case(baseline_name(results))} predicts {what} = {number(value, 4)}."]
        for limits, whose in (
            (predicted.confidence[0], "the mean of such cases"),
            (predicted.prediction[0], "one new case"),
        ):
            if np.isfinite(limits).all():
                lines.append(f"{level} interval for {whose}: {span(limits)}.")
        if groups is not None:
            lines.append(f"This is at the mean level of {groups.name}.")
        self.answer.setText("\n".join(lines))


def _read(source: Column, field: Choices | QLineEdit) -> float:
    if isinstance(field, Choices):
        return float(field.value)
    text = field.text().strip()
    is_date = source.kind is Kind.DATE
    value = parse_date(text) if is_date else parse_number(text, QLocale().decimalPoint())
    if value is None or not math.isfinite(value):
        raise InputError(f"Give {'a date' if is_date else 'a number'} for “{source.name}”.")
    return value
