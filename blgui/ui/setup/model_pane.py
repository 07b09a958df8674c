"""Choosing the response, the predictors, the case labels and the weights, with no typing."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from blgui.data.table import Kind
from blgui.project.edits import with_response
from blgui.ui.kit.widgets import (
    Choices,
    Link,
    column,
    heading,
    row,
    run_dialog,
    text_label,
    tool_button,
    tooltip,
)
from blgui.ui.setup.form import panel_form
from blgui.ui.setup.predictor_list import PredictorList
from blgui.ui.setup.terms_dialog import TermsDialog
from blgui.ui.state.session import Session

_LONGEST_FORMULA = 160


class ModelPane(QWidget):
    def __init__(self, session: Session):
        super().__init__()
        self._session = session
        self.response = Choices("Response")
        self.response.setToolTip(tooltip("The column of numbers that the model explains."))
        self.response.activated.connect(self._set_response)
        self.predictors = PredictorList(session)
        self.formula = text_label(muted=True)
        self.formula.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.formula.setMinimumWidth(1)  # A long name must not widen the panel.
        self.terms = Link("Transforms and interactions…", self.edit_terms)
        self.label = Choices("Case labels")
        self.label.setToolTip(tooltip("A column that names each case in plots and tables."))
        self.label.activated.connect(self._set_label)
        self.weights = Choices("Weights")
        self.weights.setToolTip(
            tooltip("Precision weights: a case of weight 2 has half the error variance.")
        )
        self.weights.activated.connect(self._set_weights)

        help_button = tool_button("help", "Help on the model", lambda: session.ask_help("model"))
        layout = column(self, spacing=4)
        layout.addLayout(row(heading("Model", 1.1), help_button, stretch=0))
        layout.addLayout(panel_form({"Response": self.response}))
        for widget in (self.predictors, self.formula, self.terms):
            layout.addWidget(widget)
        layout.addLayout(panel_form({"Case labels": self.label, "Weights": self.weights}))
        session.request_changed.connect(self._refresh)
        self._refresh()

    def edit_terms(self) -> None:
        run_dialog(TermsDialog(self, self._session))

    def _refresh(self) -> None:
        request = self._session.request
        table, model = request.table, request.model
        response = model.response.column if model.response else None

        def numeric(chosen: str | None) -> list[tuple[str, str]]:
            return [
                (c.name, c.name) for c in table.columns if c.kind is Kind.NUMBER or c.name == chosen
            ]

        self.response.offer([(None, "Choose…"), *numeric(response)])
        self.response.choose(response)
        self.label.offer([(None, "Case numbers"), *((name, name) for name in table.names)])
        self.label.choose(request.label)
        self.weights.offer([(None, "None"), *numeric(request.weights)])
        self.weights.choose(request.weights)
        formula = model.formula.replace("`", "") if model.terms else ""
        shortened = formula[:_LONGEST_FORMULA] + "…" * (len(formula) > _LONGEST_FORMULA)
        self.formula.setText(shortened)
        self.formula.setVisible(response is not None)
        self.terms.setEnabled(response is not None)

    def _set_response(self) -> None:
        name = self.response.value
        self._session.edit("response", lambda request: with_response(request, name))

    def _set_label(self) -> None:
        if (name := self.label.value) != self._session.request.label:
            self._session.edit("case labels", lambda request: replace(request, label=name))

    def _set_weights(self) -> None:
        if (name := self.weights.value) != self._session.request.weights:
            self._session.edit("weights", lambda request: replace(request, weights=name))
