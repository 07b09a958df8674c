"""One case, the values being tried for it, and the fits that follow them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from blgui.analysis.results.results import Results
from blgui.core.model.problem import Problem
from blgui.errors import InputError
from blgui.figures.what_if import KeptFit, Place, WhatIfStage
from blgui.progress import Progress
from blgui.ui.runtime.worker import Worker

DIAGNOSTICS = ("leverage", "studentized_deleted", "cooks_d")
_LONGEST_FRAME_MS = 50


@dataclass(frozen=True, eq=False)
class TrialReading:
    """What is kept of a fit with one case at some values."""

    values: Mapping[str, float]
    """The cells that differ from the data, by column."""
    case: Problem
    fits: Sequence[KeptFit]
    diagnostics: Mapping[str, float]


def _as_in_data(results: Results, position: int) -> TrialReading:
    return TrialReading(
        {},
        results.problem.take(np.array([position])),
        [KeptFit.of(choice, fit) for choice, fit in results.fitted],
        {key: float(getattr(results.influence, key)[position]) for key in DIAGNOSTICS},
    )


def _prepare(results: Results, predictor: int | None, progress: Progress) -> WhatIfStage:
    _as_in_data(results, 0)  # The statistics are computed on first use, which must be here.
    return WhatIfStage.of(results, predictor, progress)


def _try(
    stage: WhatIfStage,
    position: int,
    values: Mapping[str, float],
    dragging: bool,
    progress: Progress,
) -> tuple[WhatIfStage, TrialReading]:
    from blgui.analysis.run.what_if import Move, try_move

    move = Move(int(stage.results.cases[position]), values)
    trial = try_move(stage.results, move, progress, dragging=dragging)
    case = trial.problem.take(np.array([position]))
    if not dragging and not stage.holds(place := stage.place_of(case)):
        stage = stage.stretched_to(place, progress)
    fits = [KeptFit.of(choice, fit) for choice, fit in trial.fits]
    return stage, TrialReading(values, case, fits, trial.diagnostics)


class Experiment(QObject):
    changed = Signal()

    def __init__(self, worker: Worker, parent: QObject):
        super().__init__(parent)
        self.worker = worker
        self.stage: WhatIfStage | None = None
        self.position = 0
        self.before: TrialReading | None = None
        self.now: TrialReading | None = None
        self.values: Mapping[str, float] = {}
        """The latest asked for; `now` may lag behind them."""
        self.held_at: Place | None = None
        """Where the pointer has the case, until the fits have caught up with its release."""
        self.is_dragging = False
        self.refusal = ""
        self._is_behind = False
        # Drawing slows the fit, so a dragged point waits a little for the fit and is drawn with it.
        self._next_frame = QTimer(self, singleShot=True, interval=_LONGEST_FRAME_MS)
        self._next_frame.timeout.connect(self.changed)
        self.changed.connect(self._next_frame.stop)

    @property
    def is_settled(self) -> bool:
        """Whether what is shown is the full fit at the values asked for."""
        return self.now is not None and self.held_at is None and self.now.values == self.values

    @property
    def place(self) -> Place | None:
        """Where the case is drawn, if it has moved."""
        if self.held_at is not None or self.stage is None or self.now is None:
            return self.held_at
        return self.stage.place_of(self.now.case) if self.now.values else None

    def close(self) -> None:
        self.worker.cancel()
        self.stage = self.before = self.now = self.held_at = None
        self.values, self.refusal, self.is_dragging = {}, "", False
        self.changed.emit()

    def open(self, results: Results, predictor: int | None, position: int) -> None:
        """Another predictor of the same results keeps what is being tried."""
        if self.stage is not None and self.stage.results is not results:
            self.close()
        self.position = position
        self.worker.submit(partial(_prepare, results, predictor), self._set_stage, self._refuse)

    def choose_case(self, position: int) -> None:
        self.position = position
        if self.stage is not None:
            self.reset()

    def reset(self) -> None:
        assert self.stage is not None
        self.worker.cancel()
        self.before = self.now = _as_in_data(self.stage.results, self.position)
        self.values, self.held_at, self.refusal, self.is_dragging = {}, None, "", False
        self.changed.emit()

    def cell(self, name: str) -> float:
        """The value being tried in that column, or else the data's."""
        return self.values.get(name, self._own(name))

    def type_in(self, name: str, value: float) -> None:
        self._ask({name: value})
        self.changed.emit()
        self._submit()

    def drag_to(self, place: Place) -> None:
        if self.stage is None or self.now is None:
            return
        if self.stage.predictor is None:
            place = self.stage.place_of(self.now.case)[0], place[1]
        values = self.stage.values_at(self.now.case, place)
        if all(map(math.isfinite, values.values())):
            self.held_at, self.is_dragging = place, True
            self._ask(values)
            if not self._next_frame.isActive():
                self._next_frame.start()
            # Cancelling for every movement would leave no fit the time to finish.
            self._is_behind = self.worker.is_busy
            if not self._is_behind:
                self._submit()

    def drop(self) -> None:
        if self.is_dragging:
            self.is_dragging = False
            self._submit()

    def _own(self, name: str) -> float:
        assert self.stage is not None
        results = self.stage.results
        table = results.request.table
        return float(table.column(name).values[table.row_of(int(results.cases[self.position]))])

    def _ask(self, values: Mapping[str, float]) -> None:
        asked = {**self.values, **values}
        self.values = {name: value for name, value in asked.items() if value != self._own(name)}

    def _submit(self) -> None:
        assert self.stage is not None
        self._is_behind = False
        job = partial(_try, self.stage, self.position, self.values, self.is_dragging)
        self.worker.submit(job, self._receive, self._refuse)

    def _set_stage(self, stage: WhatIfStage) -> None:
        self.stage = stage
        if self.values:
            self._submit()
        else:
            self.reset()

    def _receive(self, outcome: tuple[WhatIfStage, TrialReading]) -> None:
        (self.stage, self.now), self.refusal = outcome, ""
        self._carry_on()

    def _refuse(self, error: InputError) -> None:
        self.refusal = str(error)
        if not self.is_dragging:  # Back to the last values that had a fit.
            self.values = self.now.values if self.now else {}
        self._carry_on()

    def _carry_on(self) -> None:
        if not self.is_dragging:
            self.held_at = None
        elif self._is_behind:
            self._submit()
        self.changed.emit()
