"""What Box-Cox suggests for the response, with a button that tries it as a second model."""

from PySide6.QtWidgets import QPushButton, QWidget

from blgui.core.checks.records import BoxCox
from blgui.data.model import Model
from blgui.project.model_edits import with_new_model
from blgui.ui.kit.widgets import row, text_label
from blgui.ui.state.session import Session
from blgui.words import number


class BoxCoxAdvice(QWidget):
    def __init__(self, session: Session):
        super().__init__()
        self._session = session
        self._suggested: Model | None = None
        self.text = text_label(muted=True)
        self.button = QPushButton("Try it as a second model", autoDefault=False)
        self.button.clicked.connect(self._try)
        self.setLayout(row(self.text, self.button, stretch=0))
        session.results_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        results, model = self._session.results, self._session.request.model
        checks = results.evidence.model_checks if results else None
        found = checks.box_cox if checks else None
        # It is advice on the response as the user recorded it, and not on a transform of that.
        is_plain = model.response is not None and model.response == model.response.untransformed
        self._suggested = None
        if found is None or not is_plain:
            self.text.clear()
        else:
            if found.suggested != 1:
                self._suggested = model.with_response_power(found.suggested)
            self.text.setText(_advice(found, self._suggested))
        self.button.setVisible(self._suggested is not None)

    def _try(self) -> None:
        if (model := self._suggested) is not None:
            self._session.edit("new model", lambda old: with_new_model(old, model))


def _advice(found: BoxCox, suggested: Model | None) -> str:
    lower, upper = number(found.lower, 2), number(found.upper, 2)
    power = f"Its best power is {number(found.power, 2)} (95% interval {lower} to {upper})."
    if suggested is None or suggested.response is None:
        return f"Box-Cox suggests leaving the response as it is. {power}"
    gain = "" if found.found else ", though the case for it is weak"
    return f"Box-Cox suggests {suggested.response.title}{gain}. {power}"
