"""The sensitivity curve: each estimator's coefficient as one case moves far out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from blgui.analysis.results.results import Results
from blgui.drawing.view import FigureView
from blgui.errors import InputError
from blgui.figures.what_if import sensitivity_figure
from blgui.progress import Progress
from blgui.ui.kit.widgets import Choices, column, row, text_label
from blgui.ui.runtime.worker import Worker

if TYPE_CHECKING:
    from blgui.analysis.run.what_if import Sensitivity

_QUICK_UP_TO = 25_000  # n × p. Beyond it the curve, which refits everything 26 times, waits.


def _sweep(
    results: Results, case: int, name: str, others: Mapping[str, float], progress: Progress
) -> "Sensitivity":
    """With the case's other cells at the values being tried."""
    from blgui.analysis.run.what_if import Move, sweep_case

    request = replace(results.request, table=Move(case, others).applied_to(results.request.table))
    return sweep_case(replace(results, request=request), case, name, progress)


class SensitivityView(QWidget):
    choice_changed = Signal()

    def __init__(self, worker: Worker):
        super().__init__()
        self._worker = worker
        self._subject: tuple[Results, int, str, Mapping[str, float]] | None = None
        self._curve: Sensitivity | None = None
        self._tried: float | None = None
        self._drawn: object = None
        self._was_stopped = False
        self.term = Choices("Coefficient", width=3)
        self.moving = Choices("Column that moves", width=3)
        self.run = QPushButton("Draw the curve", autoDefault=False)
        self.status = text_label(muted=True)
        self.view = FigureView()
        layout = column(self, spacing=2)
        self._of, self._to = QLabel("Sensitivity of"), QLabel("to the case's")
        layout.addLayout(row(self._of, self.term, self._to, self.moving, self.run))
        layout.addWidget(self.status)
        layout.addWidget(self.view, 1)
        self.moving.activated.connect(self.choice_changed)
        self.run.clicked.connect(self._start_or_stop)
        worker.progressed.connect(self._show_progress)
        worker.busy_changed.connect(self._show_state)

    def offer(self, terms: Sequence[tuple[int, str]], names: Sequence[str]) -> None:
        self.term.offer(terms)
        self.moving.offer((name, name) for name in names)
        for widget in (self._to, self.moving, self.view):  # With no number, nothing can move far.
            widget.setVisible(bool(names))
        self._of.setText("Sensitivity of" if names else "Coefficient")

    def follow(self, results: Results, case: int, values: Mapping[str, float]) -> None:
        if (name := self.moving.value) is None:
            self.run.hide()
            return
        subject = (results, case, name, {key: values[key] for key in values if key != name})
        if subject != self._subject:
            shown = self.view.figure
            self.clear()
            self._subject = subject
            if self._is_quick:  # Its successor is a moment away, and a blank would flicker.
                self.view.show_figure(shown)
        if (
            self._curve is None
            and self._is_quick
            and not (self._worker.is_busy or self._was_stopped)
        ):
            self._start()
        self._tried = values.get(name)
        self._draw()
        self._show_state()

    def pause(self) -> None:
        """Until the next `follow`."""
        self._worker.cancel()

    def clear(self) -> None:
        self._worker.cancel()
        self._subject, self._curve, self._drawn, self._was_stopped = None, None, None, False
        self.status.clear()
        self.view.show_figure(None)

    @property
    def _is_quick(self) -> bool:
        return self._subject is not None and self._subject[0].problem.X.size <= _QUICK_UP_TO

    def _start(self) -> None:
        assert self._subject is not None
        self._worker.submit(partial(_sweep, *self._subject), self._receive, self._fail)

    def _start_or_stop(self) -> None:
        self._was_stopped = self._worker.is_busy
        self.status.clear()
        if self._was_stopped:
            self._worker.cancel()
        elif self._subject is not None:
            self._start()

    def _receive(self, curve: "Sensitivity") -> None:
        self._curve = curve
        self._draw()

    def _fail(self, error: InputError) -> None:
        self._was_stopped = True
        self.status.setText(str(error))
        self.view.show_figure(None)

    def _draw(self) -> None:
        wanted = (self._curve, self.term.value, self._tried)
        if self._curve is not None and self._subject is not None and wanted != self._drawn:
            self._drawn, (results, case, name, _) = wanted, self._subject
            figure = sensitivity_figure(
                results, self._curve, case, name, self.term.value, self._tried
            )
            self.view.show_figure(figure)

    def _show_progress(self, fraction: float, _text: str) -> None:
        self.run.setText(f"Cancel ({fraction:.0%})")

    def _show_state(self) -> None:
        if not self._worker.is_busy:
            self.run.setText("Draw the curve")
        elif not self.run.text().startswith("Cancel"):
            self.run.setText("Cancel")
        self.run.setVisible(self._curve is None and not self._is_quick)
        self.status.setVisible(bool(self.status.text()))
