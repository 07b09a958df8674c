"""The side panel: the model, the estimators, and the settings that all of them share."""

from dataclasses import replace

from PySide6.QtWidgets import QLineEdit, QWidget

from blgui.core.model.estimator import SEED
from blgui.ui.kit.widgets import Choices, column, named, set_help_topic, tooltip
from blgui.ui.setup.estimator_pane import EstimatorPane
from blgui.ui.setup.form import panel_form
from blgui.ui.setup.model_pane import ModelPane
from blgui.ui.state.session import Session

_LEVELS = (0.9, 0.95, 0.99, 0.999)


class SetupPanel(QWidget):
    def __init__(self, session: Session):
        super().__init__()
        self._session = session
        self.model = ModelPane(session)
        self.estimators = EstimatorPane(session)
        set_help_topic(self.model, "model")
        set_help_topic(self, "estimators")
        self.level = Choices("Confidence level")
        self.level.setToolTip(tooltip("Of the intervals. Tests use one minus this level."))
        self.level.activated.connect(self._set_level)
        self.seed = named(QLineEdit(), SEED.title)
        self.seed.setToolTip(tooltip(SEED.help))
        self.seed.editingFinished.connect(self._set_seed)

        layout = column(self, margin=10, spacing=12)
        layout.addWidget(self.model)
        layout.addWidget(self.estimators)
        layout.addLayout(panel_form({"Confidence": self.level, SEED.title: self.seed}))
        layout.addStretch(1)
        session.request_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        request = self._session.request
        self.level.offer(
            (level, f"{100 * level:g}%") for level in sorted({*_LEVELS, request.level})
        )
        self.level.choose(request.level)
        self.seed.setText(str(request.seed))

    def _set_level(self) -> None:
        if (level := self.level.value) != self._session.request.level:
            self._session.edit("confidence level", lambda request: replace(request, level=level))

    def _set_seed(self) -> None:
        text = self.seed.text()
        self._refresh()  # Before any message, which takes the focus and would end the edit again.
        if text != self.seed.text():
            self._session.edit("seed", lambda old: replace(old, seed=int(SEED.accept(text))))
