"""The account of the cases, and the progress of the analysis with its Cancel button."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QPushButton, QStatusBar

from blgui.ui.kit.widgets import named, text_label
from blgui.ui.state.session import Session
from blgui.words import count_of

_REMARK_MS = 4000
_QUIET_MS = 250
"""Work that ends sooner shows no progress bar."""


class StatusBar(QStatusBar):
    def __init__(self, session: Session):
        super().__init__()
        self._session = session
        self.account, self._step = text_label(), text_label(muted=True)
        self._bar = named(QProgressBar(maximum=1000, textVisible=False), "Progress")
        self._bar.setFixedSize(160, 12)
        self.cancel = QPushButton("Cancel")
        self.cancel.clicked.connect(session.cancel)
        self.setMinimumHeight(self.cancel.sizeHint().height() + 6)  # The panes must not jump.
        self.account.setContentsMargins(8, 0, 0, 0)
        for label in (self.account, self._step):
            label.setWordWrap(False)
        self.addWidget(self.account, 1)
        for widget in (self._step, self._bar, self.cancel):
            self.addPermanentWidget(widget)
        self._delay = QTimer(self, singleShot=True, interval=_QUIET_MS)
        self._delay.timeout.connect(lambda: self._reveal(True))
        self._reveal(False)
        session.results_changed.connect(self._refresh)
        session.selection_changed.connect(self._refresh)
        session.announced.connect(lambda text: self.showMessage(text, _REMARK_MS))
        session.analyst.busy_changed.connect(self._follow_worker)
        session.analyst.progressed.connect(self._show_progress)

    def _refresh(self) -> None:
        session = self._session
        table = session.request.table
        text = f"{count_of(table.n_rows, 'case')}, {count_of(len(table.columns), 'column')}"
        if session.results:
            from blgui.analysis.wording.reasons import account_of_cases  # Slow to load at start.

            text = account_of_cases(session.results)
        selected = len(session.selection)
        self.account.setText(f"{text}   ·   {selected:,} selected" if selected else text)

    def _follow_worker(self, is_busy: bool) -> None:
        if is_busy:
            self._show_progress(0, "")
            self._delay.start()
        else:
            self._delay.stop()
            self._reveal(False)

    def _show_progress(self, fraction: float, text: str) -> None:
        # A bar repaints at once, and the window with it: in the middle of an edit, that is.
        self._bar.setUpdatesEnabled(False)
        self._bar.setValue(round(1000 * fraction))
        self._bar.setUpdatesEnabled(True)
        self._step.setText(text or "Working")

    def _reveal(self, shown: bool) -> None:
        for widget in (self._step, self._bar, self.cancel):
            widget.setVisible(shown)
