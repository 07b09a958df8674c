"""What a pane says when it has nothing else to show, and what the user can do about it."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from blgui.analysis.evidence.studies import STUDIES
from blgui.analysis.results.advice import Remedy, SetStructure
from blgui.core.model.families import Need
from blgui.data.encoding import TooManyLevels
from blgui.ui.kit.widgets import clear_layout, column, heading, text_label
from blgui.ui.state.session import Session, Status
from blgui.words import count_of

Offer = tuple[str, Callable[[], object]]
_PATIENCE_SECONDS = 5
"""A study that is forecast to take longer waits to be asked."""
_UNITS = ((3600, "hour"), (60, "minute"), (1, "second"))


class NoticeBar(QWidget):
    def __init__(self, margin: int = 24) -> None:
        super().__init__(autoFillBackground=True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self._title, self.text = heading(scale=1.15), text_label(muted=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._buttons = QHBoxLayout()
        layout = column(self, margin, spacing=8)
        layout.addStretch(2)
        for label in (self._title, self.text):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
            label.setMinimumWidth(1)
            layout.addWidget(label)
        layout.addLayout(self._buttons)
        layout.addStretch(3)

    def say(self, title: str, text: str, remedies: Sequence[Offer] = ()) -> None:
        self._title.setText(title)
        self._title.setVisible(bool(title))
        self.text.setText(text)
        clear_layout(self._buttons)
        self._buttons.addStretch(1)
        for name, action in remedies:
            button = QPushButton(name)
            button.clicked.connect(partial(_ignoring_arguments, action))
            self._buttons.addWidget(button)
        self._buttons.addStretch(1)

    def explain_status(self, session: Session, what: str) -> None:
        """Why there are no results. `what` is what the pane would show, as in 'The plots'."""
        if session.status is Status.FAILED and session.error is not None:
            error = session.error
            point = partial(session.point_at, error.cases, error.column or "")
            remedies: list[Offer] = []
            if error.cases or error.column:
                remedies.append(("Show me in the data", point))
            if isinstance(error, TooManyLevels) and Need.LINEAR in session.request.structure.meets:
                absorb = Remedy(
                    "A separate level for each group", SetStructure(absorb=error.column)
                )
                remedies.insert(0, (absorb.title, partial(session.apply_remedy, absorb)))
            self.say("This model cannot be fitted", str(error), remedies)
        elif session.status is Status.CANCELLED:
            self.say("Stopped", "The analysis did not finish.", [("Run it again", session.analyse)])
        elif session.status is Status.WORKING:
            self.say("", "Working…")
        else:
            text = f"Choose a response and tick some predictors on the left. {what} appear here."
            self.say("No model yet", text)

    def explain_study(self, session: Session, key: str) -> None:
        """Why a further study has no results. One that is quick is started."""
        results, study = session.results, STUDIES[key]
        seconds = study.seconds(results) if results and study.seconds else 0
        starts_itself = seconds < _PATIENCE_SECONDS and key not in session.cancelled_studies
        if results is not None and key in results.studies.failures:
            self.say("", results.studies.failures[key])
        elif results is None or session.status is not Status.READY:
            self.say("", "This follows once the fits are done.")
        elif key in session.studies_under_way:
            self.say("", "Working…")
        elif study.is_quick(results) and starts_itself:
            self.say("", "Working…")
            session.start_study(key)
        else:

            def start() -> None:
                session.start_study(key)
                self.say("", "Working…")

            length = f"takes about {_duration(seconds)}" if seconds else "may take a while"
            text = f"On data of this size it {length}. You can cancel it at any time."
            self.say(study.title, text, [("Start", start)])


def _duration(seconds: float) -> str:
    """To one figure, which is all that a forecast is worth."""
    size, unit = next((each for each in _UNITS if seconds >= each[0]), _UNITS[-1])
    return count_of(max(1, round(float(f"{seconds / size:.1g}"))), unit)


def _ignoring_arguments(action: Callable[[], object], *_: object) -> None:
    action()
