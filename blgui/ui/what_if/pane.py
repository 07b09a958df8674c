"""The what-if mode: drag a case or type its values, and watch every fit follow."""

import math
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QHideEvent, QPalette, QShowEvent
from PySide6.QtWidgets import (
    QLabel,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QSpinBox,
    QStackedLayout,
    QWidget,
)

from blgui.analysis.results.results import Results
from blgui.core.model.problem import Problem
from blgui.data.model import Variable
from blgui.data.table import Kind
from blgui.drawing.view import FigureView
from blgui.figures.builders.choices import term_order
from blgui.project.table_edits import set_cells
from blgui.ui.exports.grid_view import GridView
from blgui.ui.kit.theme import is_dark
from blgui.ui.kit.widgets import Choices, column, named, row, text_label, tooltip
from blgui.ui.sheet.cell_text import decimal_mark
from blgui.ui.state.session import Session, Status
from blgui.ui.what_if.experiment import Experiment
from blgui.ui.what_if.readout import readout
from blgui.ui.what_if.sensitivity import SensitivityView

_TABLE_REST_MS = 120
_HINT = "Drag any point, or type a value. The data change only if you keep it."
_WITHOUT_RESULTS = {
    Status.NO_MODEL: "Choose a response and predictors. Then you can move a case here.",
    Status.FAILED: "The model has no fit, so there is nothing to move. Results says why.",
    Status.CANCELLED: "The analysis was cancelled. Run it again to move a case here.",
}


def _column_titles(variables: list[Variable]) -> list[str]:
    """They label a box that holds the column's own value, so they name the column."""
    names = [variable.column for variable in variables]
    return [
        name if names.count(name) == 1 or name == variable.title else f"{name}, in {variable.title}"
        for name, variable in zip(names, variables, strict=True)
    ]


def _column_of(problem: Problem, predictor: int) -> int:
    """The plainest design column that is made of this predictor."""
    holding = [each for each in problem.products if predictor in each.factors]
    return min(holding, key=lambda each: (len(each.factors), each.multiplier is not None)).column


class WhatIfPane(QWidget):
    def __init__(self, session: Session):
        super().__init__()
        self._session = session
        self._results: Results | None = None
        self._tabled: object = None
        # Nobody can read numbers at every frame of a drag, and laying them out slows it.
        self._table_rest = QTimer(self, singleShot=True, interval=_TABLE_REST_MS)
        self._table_rest.timeout.connect(self._show_table)
        self.experiment = Experiment(session.new_worker(), self)
        self.view = FigureView(movable=True)
        self.table = GridView(show_title=False)
        self.sensitivity = SensitivityView(session.new_worker())
        self.case = named(QSpinBox(), "Case to move")
        self.case.setKeyboardTracking(False)
        self.predictor = Choices("Predictor along the plot", width=3)
        self.x_field = named(QLineEdit(), "Value of the predictor")
        self.y_field = named(QLineEdit(), "Value of the response")
        self.outcome = Choices("Value of the yes-or-no response", width=3)
        self._response = QLabel(textFormat=Qt.TextFormat.PlainText)
        self.message = text_label()
        self.reset = QPushButton("Reset", autoDefault=False)
        self.keep = QPushButton("Keep change", autoDefault=False)
        self.empty = text_label(muted=True)
        self._arrange()
        self._connect()
        self._restyle()

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_results()
        self._follow_coefficient()
        self._follow_selection()
        self._show()

    def hideEvent(self, event: QHideEvent) -> None:
        self.sensitivity.pause()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._restyle()

    def _arrange(self) -> None:
        self.empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        # A fixed height, so that the plot does not jump under the hand when the message changes.
        self.message.setFixedHeight(2 * self.fontMetrics().lineSpacing())
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        for view in (self.view, self.sensitivity.view):  # They take what room is left.
            view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        content = QWidget()
        layout = column(content, margin=6, spacing=4)
        fields = (self.predictor, self.x_field, self._response, self.y_field, self.outcome)
        layout.addLayout(row(QLabel("Case"), self.case, *fields))
        layout.addWidget(self.view, 3)
        layout.addLayout(row(self.message, self.reset, self.keep, stretch=0))
        layout.addWidget(self.table)
        layout.addWidget(self.sensitivity, 2)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.empty)
        self._pages.addWidget(content)

    def _connect(self) -> None:
        session, experiment = self._session, self.experiment
        session.results_changed.connect(self._follow_results)
        session.selection_changed.connect(self._follow_selection)
        experiment.changed.connect(self._show)
        experiment.worker.progressed.connect(self._show_progress)
        self.view.picked.connect(session.select)
        self.view.grabbed.connect(self._select)
        self.view.moved.connect(self._drag)
        self.view.dropped.connect(experiment.drop)
        self.case.valueChanged.connect(self._step_to)
        self.predictor.activated.connect(self._change_predictor)
        self.outcome.activated.connect(self._flip)
        self.sensitivity.term.activated.connect(self._change_term)
        session.coefficient_changed.connect(self._follow_coefficient)
        self.x_field.editingFinished.connect(self._read_fields)
        self.y_field.editingFinished.connect(self._read_fields)
        self.sensitivity.choice_changed.connect(self._show)
        self.reset.clicked.connect(experiment.reset)
        self.keep.clicked.connect(self._keep)

    def _restyle(self) -> None:
        self.view.set_dark(is_dark())
        self.sensitivity.view.set_dark(is_dark())

    def _follow_results(self) -> None:
        results = self._session.results if self._session.status is Status.READY else None
        if results and self._results and results.outcomes is self._results.outcomes:
            return  # Only a study has been added.
        if self._results is not None:  # Even while hidden, so that their memory is freed.
            self._results = self._tabled = None
            self.experiment.close()
            self.sensitivity.clear()
            self.view.show_figure(None)
        if self.isVisible():
            if results is not None:
                self._open(results)
            self._show()

    def _open(self, results: Results) -> None:
        self._results, problem, model = results, results.problem, results.request.model
        assert model.response is not None
        by_title = {variable.title: variable for variable in model.variables}
        numeric = [by_title[name] for name in problem.predictor_names]
        self.predictor.offer(enumerate(_column_titles(numeric)))
        outcomes = results.design.response.outcomes or ()
        self.outcome.offer((level.value, level.name) for level in outcomes)
        moving = numeric if outcomes else [model.response, *numeric]
        names = (name for variable in moving for name in variable.columns)
        terms = [(each, problem.terms[each]) for each in term_order(results)]
        self.sensitivity.offer(terms, list(dict.fromkeys(names)))
        self._track(results)
        position = self._selected_position()
        if position is None:
            position = int(next(iter(results.flags.by_influence), 0))
        self.experiment.open(results, self.predictor.value, position)

    def _track(self, results: Results) -> None:
        """The window's coefficient, with its own predictor along the plot."""
        problem, column = results.problem, self._session.coefficient_in(results)
        own = next((each.factors for each in problem.products if each.column == column), ())
        if own and self.predictor.value not in own:
            self.predictor.choose(own[0])
        elif not own and problem.products and self._session.coefficient not in problem.terms:
            column = _column_of(problem, self.predictor.value)  # Nobody asked for an indicator's.
        self.sensitivity.term.choose(column)

    def _follow_coefficient(self) -> None:
        if (results := self._results) is not None and self.isVisible():
            self._track(results)
            stage = self.experiment.stage
            if stage is None or stage.predictor != self.predictor.value:
                self.experiment.open(results, self.predictor.value, self.experiment.position)
            self._show()

    def _selected_position(self) -> int | None:
        selection = self._session.selection
        if self._results is None or len(selection) != 1:
            return None
        return self._results.position_of(int(selection[0]))

    def _follow_selection(self) -> None:
        position = self._selected_position()
        if self.isVisible() and position is not None and position != self.experiment.position:
            self.experiment.choose_case(position)

    def _select(self, case: int) -> None:
        self._session.select([case])

    def _step_to(self, case: int) -> None:
        """Past any number that is not in the fit, in the direction of the step."""
        if self._results is None:
            return
        cases = self._results.cases
        upwards = case > cases[self.experiment.position]
        position = np.searchsorted(cases, case, side="left" if upwards else "right") - (not upwards)
        self._select(int(cases[np.clip(position, 0, len(cases) - 1)]))
        self._show()

    def _drag(self, x: float, y: float) -> None:
        self.experiment.drag_to((x, y))

    def _change_predictor(self) -> None:
        if self._results is not None:
            self._choose_column(_column_of(self._results.problem, self.predictor.value))

    def _change_term(self) -> None:
        self._choose_column(self.sensitivity.term.value)

    def _choose_column(self, column: int) -> None:
        if self._results is not None:
            self._session.choose_coefficient(self._results.problem.terms[column])
            self._follow_coefficient()  # The choice may be the same, and the predictor another.

    def _flip(self) -> None:
        if (stage := self.experiment.stage) is not None:
            self.experiment.type_in(stage.results.request.model.response_column, self.outcome.value)

    def _fields(self) -> dict[str, QLineEdit]:
        """By the column that each edits."""
        stage = self.experiment.stage
        if stage is None:
            return {}
        across = {stage.variable.column: self.x_field} if stage.variable else {}
        if stage.results.design.response.outcomes:
            return across
        return across | {stage.results.request.model.response_column: self.y_field}

    def _read_fields(self) -> None:
        from blgui.data.readers.dates import parse_date
        from blgui.data.readers.numbers import parse_number

        for name, field in self._fields().items():
            if field.isModified():
                field.setModified(False)
                text = field.text()
                is_date = self._session.request.table.column(name).kind is Kind.DATE
                value = parse_date(text) if is_date else parse_number(text, decimal_mark())
                if value is not None and math.isfinite(value):
                    self.experiment.type_in(name, value)
                else:
                    what = "date" if is_date else "number"
                    self.experiment.refusal = f"“{text}” is not a {what}. Type one for {name}."
                    self._show()

    def _keep(self) -> None:
        experiment, table = self.experiment, self._session.request.table
        if self._results is None or not (experiment.values and experiment.is_settled):
            return
        cases = self._results.cases[[experiment.position]]
        texts = {name: [table.column(name).text_of(v)] for name, v in experiment.values.items()}
        self._session.select(cases)
        self._session.edit(f"Move case {cases[0]}", partial(set_cells, cases=cases, texts=texts))

    def _show(self) -> None:
        if not self.isVisible():
            return
        experiment, stage = self.experiment, self.experiment.stage
        if stage is None or experiment.before is None or experiment.now is None:
            waiting = experiment.refusal or "Waiting for the fits…"
            self.empty.setText(_WITHOUT_RESULTS.get(self._session.status, waiting))
            self._pages.setCurrentIndex(0)
            return
        self._pages.setCurrentIndex(1)
        results, case = stage.results, int(stage.results.cases[experiment.position])
        self.view.show_figure(
            stage.figure(experiment.position, experiment.place, experiment.now.fits)
        )
        self.view.set_selection([case])
        self._show_controls(results, case)
        if not (experiment.is_dragging and self._table_rest.isActive()):
            self._show_table()
        # Its marker waits for the end of a drag, which leaves each frame one plot to paint.
        if experiment.is_settled:
            self.sensitivity.follow(results, case, experiment.values)
        else:
            self.sensitivity.pause()

    def _show_table(self) -> None:
        stage, before, now = self.experiment.stage, self.experiment.before, self.experiment.now
        tabled = (now, self.sensitivity.term.value)
        if stage is not None and before and now and tabled != self._tabled:
            self._tabled = tabled
            self.table.show_grid(readout(stage.results, tabled[1], before, now))
            self._table_rest.start()

    def _show_controls(self, results: Results, case: int) -> None:
        experiment, fields = self.experiment, self._fields()
        self.case.blockSignals(True)
        self.case.setRange(int(results.cases[0]), int(results.cases[-1]))
        self.case.setValue(case)
        self.case.blockSignals(False)
        for name, field in fields.items():
            cells = results.request.table.column(name)
            text = cells.text_of(experiment.cell(name))
            text = text if cells.kind is Kind.DATE else text.replace(".", decimal_mark())
            if not field.isModified() and text != field.text():
                field.setText(text)
                field.setCursorPosition(0)
            field.setToolTip(tooltip(f"The value of {name}, in the column's own units"))
        name, flips = results.request.model.response_column, bool(self.outcome.count())
        self._response.setText(
            self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, 110)
        )
        self.outcome.choose(experiment.cell(name))
        self.outcome.setVisible(flips)
        self.y_field.setVisible(not flips)
        for widget in (self.predictor, self.x_field):
            widget.setVisible(self.x_field in fields.values())
        self.reset.setEnabled(bool(experiment.values))
        self.keep.setEnabled(bool(experiment.values) and experiment.is_settled)
        roles = QPalette.ColorRole
        self.message.setForegroundRole(
            roles.BrightText if experiment.refusal else roles.PlaceholderText
        )
        self.message.setText(experiment.refusal or _HINT)
        self.message.setToolTip(tooltip(experiment.refusal))

    def _show_progress(self, fraction: float, _text: str) -> None:
        if fraction > 0 and self.experiment.values and not self.experiment.is_dragging:
            self.message.setText(f"Fitting again: {fraction:.0%}. Reset cancels it.")
