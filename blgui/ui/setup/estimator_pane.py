"""The short list of estimators in the side panel, each with its guidance and options."""

from PySide6.QtWidgets import QWidget

from blgui.core.estimators import DEFAULT_ESTIMATORS, ESTIMATORS
from blgui.core.model.estimator import Estimator
from blgui.ui.kit.widgets import (
    Link,
    column,
    heading,
    row,
    run_dialog,
    text_label,
    tool_button,
    tooltip,
)
from blgui.ui.setup.estimator_box import EstimatorBox
from blgui.ui.setup.estimator_dialog import EstimatorDialog
from blgui.ui.setup.option_form import OptionForm
from blgui.ui.state.session import Session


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
        layout.addWidget(self._details)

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


class EstimatorPane(QWidget):
    def __init__(self, session: Session):
        super().__init__()
        self._session = session
        self._listed = set(DEFAULT_ESTIMATORS)
        self.rows = {key: EstimatorRow(session, each) for key, each in ESTIMATORS.items()}
        help_button = tool_button(
            "help", "Help on estimators", lambda: session.ask_help("estimators")
        )
        layout = column(self, spacing=0)
        layout.addLayout(row(heading("Estimators", 1.1), help_button, stretch=0))
        for each in self.rows.values():
            layout.addWidget(each)
        layout.addSpacing(4)
        layout.addWidget(Link(f"All {len(ESTIMATORS)} estimators…", self.choose_from_all))
        layout.addWidget(Link("Which estimator should I use?", self.choose_from_all))
        session.opened.connect(self._forget_extras)
        session.request_changed.connect(self._refresh)
        self._refresh()

    def choose_from_all(self) -> None:
        run_dialog(EstimatorDialog(self, self._session))

    def _forget_extras(self) -> None:
        self._listed = set(DEFAULT_ESTIMATORS)

    def _refresh(self) -> None:
        # One that is unticked stays listed, so that the rows do not jump under the mouse.
        self._listed |= {choice.key for choice in self._session.request.estimators}
        for key, each in self.rows.items():
            each.setVisible(key in self._listed)
