"""Every estimator side by side, under the answer to 'Which should I use?'."""

from itertools import groupby

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QGridLayout, QWidget

from blgui.core.estimators import ESTIMATORS
from blgui.core.model.families import Need, why_not_offered
from blgui.ui.help.dialogs import offer_help
from blgui.ui.kit.widgets import (
    close_button,
    column,
    heading,
    resize_within_screen,
    scrolled,
    text_label,
)
from blgui.ui.setup.estimator_box import EstimatorBox, suits_family
from blgui.ui.state.session import Session

_LINEAR_ADVICE = (
    "Keep least squares, and compare it with MM. If they agree, report least squares. If they "
    "differ, a few cases drive the fit: MM says what the rest of the data say, and the flagged "
    "cases say why. Add Mallows or Krasker-Welsch to see what far-out predictor values do, and "
    "quantiles if the spread or the tails are your question."
)
_GENERALIZED_ADVICE = (
    "Keep maximum likelihood, and compare it with the robust fit. If they agree, report maximum "
    "likelihood. If they differ, the robust fit says what the rest of the data say. Add Firth's "
    "fit where events are few, or where a predictor separates yes from no."
)
_TERMS = (
    "The breakdown point is the share of bad cases that an estimator withstands. Efficiency is "
    "its precision on clean normal data, where least squares has 100%."
)


class EstimatorDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session):
        super().__init__(parent)
        self.setWindowTitle("Estimators")
        resize_within_screen(self, 1080, 640)
        listing = QWidget()
        grid = QGridLayout(listing)
        grid.setContentsMargins(12, 8, 12, 8)
        grid.setHorizontalSpacing(16)
        grid.setVerticalSpacing(4)
        grid.setColumnStretch(1, 1)
        grid.setAlignment(Qt.AlignmentFlag.AlignTop)
        grid.addWidget(heading("Breakdown"), 0, 2)
        grid.addWidget(heading("Efficiency"), 0, 3)
        line = 0
        structure = session.request.structure
        listed = sorted(ESTIMATORS.values(), key=lambda e: not suits_family(e, structure.kind))
        for family, members in groupby(listed, lambda each: each.family):
            grid.addWidget(heading(family), line, 0, 1, 2)
            for estimator in members:
                line += 1
                grid.addWidget(EstimatorBox(session, estimator), line, 0)
                refusal = why_not_offered(estimator.needs, structure.meets)
                grid.addWidget(text_label(refusal or estimator.guidance, muted=True), line, 1)
                for place, text in ((2, estimator.breakdown), (3, estimator.efficiency)):
                    label = text_label(text)
                    label.setWordWrap(False)
                    grid.addWidget(label, line, place)
            line += 1

        layout = column(self, margin=14, spacing=8)
        layout.addWidget(heading("Which estimator should I use?", 1.1))
        is_linear = Need.LINEAR in structure.meets
        layout.addWidget(text_label(_LINEAR_ADVICE if is_linear else _GENERALIZED_ADVICE))
        layout.addWidget(scrolled(listing), 1)
        layout.addWidget(text_label(_TERMS, muted=True))
        layout.addWidget(close_button(self))
        offer_help(self, "estimators")
