"""Choosing the response, the predictors and what the conclusion is about, with no typing."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from blgui.ui.kit.widgets import Link, column, run_dialog, text_label
from blgui.ui.setup.focus_choices import FocusChoices
from blgui.ui.setup.form import panel_form
from blgui.ui.setup.model_list import ModelList
from blgui.ui.setup.predictor_list import PredictorList
from blgui.ui.setup.response_form import ResponseForm
from blgui.ui.setup.terms_dialog import TermsDialog
from blgui.ui.state.session import Session

_LONGEST_FORMULA = 160


class ModelPane(QWidget):
    def __init__(self, session: Session):
        super().__init__()
        self._session = session
        self.list = ModelList(session)
        self.response_form = ResponseForm(session)
        self.response = self.response_form.response
        self.predictors = PredictorList(session)
        self.formula = text_label(muted=True)
        self.formula.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.formula.setMinimumWidth(1)  # A long name must not widen the panel.
        self.terms = Link("Transforms and interactions…", self.edit_terms)
        self.focus = FocusChoices(session)
        self._focus_form = panel_form({"Conclusion": self.focus})

        layout = column(self, spacing=4)
        for widget in (self.list, self.response_form, self.predictors, self.formula, self.terms):
            layout.addWidget(widget)
        layout.addLayout(self._focus_form)
        session.request_changed.connect(self._refresh)
        self._refresh()

    def edit_terms(self) -> None:
        run_dialog(TermsDialog(self, self._session))

    def _refresh(self) -> None:
        request = self._session.request
        model = request.model
        formula = model.formula.replace("`", "")
        self.formula.setText(formula[:_LONGEST_FORMULA] + "…" * (len(formula) > _LONGEST_FORMULA))
        # The ticks say all that there is to say of a model of plain columns.
        is_plain = model.constant and all(len(t) == 1 and t[0].is_column for t in model.terms)
        has_response = model.response is not None
        self.formula.setVisible(
            bool(model.response and not (is_plain and model.response.is_column))
        )
        self.terms.setVisible(has_response)
        self._focus_form.setRowVisible(self.focus, len(model.terms) > 1 or bool(request.focus))
