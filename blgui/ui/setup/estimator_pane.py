"""The short list of estimators in the side panel, each with its guidance and options."""

from PySide6.QtWidgets import QWidget

from blgui.core.estimators import ESTIMATORS
from blgui.core.model.estimator import Estimator
from blgui.core.model.families import why_not_offered
from blgui.ui.kit.folding import FoldingSection
from blgui.ui.kit.widgets import (
    Link,
    column,
    row,
    run_dialog,
    set_help_topic,
    text_label,
    tool_button,
    tooltip,
)
from blgui.ui.setup.estimator_box import EstimatorBox, suits_family
from blgui.ui.setup.estimator_dialog import EstimatorDialog
from blgui.ui.setup.option_form import OptionForm
from blgui.ui.state.session import Session
from blgui.words import join_words


class EstimatorRow(QWidget):
    def __init__(self, session: Session, estimator: Estimator):
        super().__init__()
        self._session, self._estimator = session, estimator
        self.box = EstimatorBox(session, estimator)
        self.box.setToolTip(tooltip(estimator.guidance))
        self.opener = tool_button("settings", f"About {estimator.title}, and its options")
        self.opener.setCheckable(True)
        self.opener.toggled.connect(self._show_details)
        self.form: OptionForm | None = None
        self._details = QWidget()
        self._details.hide()
        layout = column(self, spacing=2)
        layout.addLayout(row(self.box, self.opener, stretch=0))
        self.refusal = text_label(muted=True)
        self.refusal.setContentsMargins(22, 0, 0, 4)
        layout.addWidget(self.refusal)
        layout.addWidget(self._details)

    def show_refusal(self, reason: str) -> None:
        """Why the estimator is not offered for this model; empty if it is."""
        self.refusal.setText(reason)
        self.refusal.setVisible(bool(reason))
        self.opener.setEnabled(not reason)
        if reason:
            self.opener.setChecked(False)

    def _show_details(self, shown: bool) -> None:
        if self.form is None:
            estimator = self._estimator
            self.form = OptionForm(self._session, estimator)
            facts = f"Breakdown point: {estimator.breakdown}. Efficiency: {estimator.efficiency}."
            more = Link("Learn more", lambda: self._session.ask_help(f"estimator:{estimator.key}"))
            layout = column(self._details, spacing=4)
            layout.setContentsMargins(8, 0, 0, 10)
            layout.addWidget(text_label(f"{estimator.guidance} {facts}", muted=True))
            layout.addWidget(more)
            layout.addWidget(self.form)
        self._details.setVisible(shown)


class EstimatorPane(FoldingSection):
    def __init__(self, session: Session):
        super().__init__("Estimators")
        self._session = session
        self._listed: set[str] = set()
        set_help_topic(self, "estimators")
        self.rows = {key: EstimatorRow(session, each) for key, each in ESTIMATORS.items()}
        self.body.setSpacing(0)
        for each in self.rows.values():
            self.body.addWidget(each)
        self.body.addSpacing(4)
        self.body.addWidget(Link("All estimators, and which to use…", self.choose_from_all))
        session.opened.connect(self._listed.clear)
        session.request_changed.connect(self._refresh)
        self._refresh()

    def choose_from_all(self) -> None:
        run_dialog(EstimatorDialog(self, self._session))

    def _refresh(self) -> None:
        request = self._session.request
        family, meets = request.structure.kind, request.structure.meets
        # One that is unticked stays listed, so that the rows do not jump under the mouse.
        self._listed.update(family.default_estimators, (each.key for each in request.estimators))
        for key, each in self.rows.items():
            estimator = ESTIMATORS[key]
            each.setVisible(key in self._listed and suits_family(estimator, family))
            each.show_refusal(why_not_offered(estimator.needs, meets))
        is_usual = {each.text for each in request.estimators} == set(family.default_estimators)
        self.set_summary("" if is_usual else join_words([c.title for c in request.estimators], 5))
