"""The tick box that adds an estimator to the analysis."""

from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QCheckBox

from blgui.analysis.request.request import EstimatorChoice
from blgui.core.model.estimator import Estimator
from blgui.core.model.families import Family, needs_met, why_not_offered
from blgui.drawing.style import themed
from blgui.project.edits import with_estimator
from blgui.ui.kit.theme import is_dark
from blgui.ui.state.session import Session


def suits_family(estimator: Estimator, family: Family) -> bool:
    """Whether some model of this family can have it."""
    met = needs_met(family, absorbed=False, clusters=True, time=True)
    return not why_not_offered(estimator.needs, met)


class EstimatorBox(QCheckBox):
    def __init__(self, session: Session, estimator: Estimator):
        super().__init__(estimator.title)
        self._session, self._key, self._colour = session, estimator.key, estimator.colour
        self._needs = estimator.needs
        self._last_choices = [EstimatorChoice(estimator.key)]
        self.setIcon(_swatch(estimator.colour))
        self.setAccessibleDescription(estimator.guidance)
        self.clicked.connect(self._apply)
        session.request_changed.connect(self._refresh)
        self._refresh()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self.setIcon(_swatch(self._colour))

    def _refresh(self) -> None:
        chosen = [each for each in self._session.request.estimators if each.key == self._key]
        self._last_choices = chosen or self._last_choices  # Ticked again, it has its options back.
        is_offered = not why_not_offered(self._needs, self._session.request.structure.meets)
        self.setEnabled(is_offered)
        self.setChecked(bool(chosen) and is_offered)

    def _apply(self, wanted: bool) -> None:
        choices = self._last_choices if wanted else []
        self._session.edit("estimators", lambda old: with_estimator(old, self._key, choices))


def _swatch(colour: str) -> QIcon:
    pixmap = QPixmap(48, 48)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(themed(colour, is_dark()))
        painter.drawRoundedRect(QRectF(4, 17, 40, 14), 6, 6)
    return QIcon(pixmap)
