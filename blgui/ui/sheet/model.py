"""Keeps the sheet's contents in step with the session, the sort order and the diagnostics."""

from functools import partial

import numpy as np
from PySide6.QtCore import Signal

from blgui.analysis.request.request import Request
from blgui.arrays import Ints, Mask
from blgui.data.row_filter import passing_rows
from blgui.data.table import Column
from blgui.errors import InputError
from blgui.ui.sheet.contents import ColumnHeading, Contents, Diagnostic
from blgui.ui.sheet.contents_model import ContentsModel
from blgui.ui.sheet.diagnostics import NO_FIT, WAITING, blank_diagnostic, compute_diagnostics
from blgui.ui.sheet.ordering import Sort, carried_over, sorted_rows
from blgui.ui.state.session import Session, Status


def _unarranged(request: Request) -> Contents:
    count = request.table.n_rows
    return Contents(request, None, np.ones(count, dtype=bool), np.arange(count))


class SheetModel(ContentsModel):
    changed = Signal()
    spare_lines = 1
    """Typing in it adds a case."""

    def __init__(self, session: Session):
        super().__init__(_unarranged(session.request), session)
        self.session = session
        self._sorter, self._calculator = session.new_worker(), session.new_worker()
        self._start_afresh()
        session.opened.connect(self._open)
        session.request_changed.connect(self._follow_results)
        session.results_changed.connect(self._follow_results)
        self._refresh(rearrange=True)

    @property
    def selected_cases(self) -> Ints:
        return self.session.selection

    def _start_afresh(self) -> None:
        self.sorting: Sort | None = None
        self.shows_filtered = False
        self.diagnostic_titles: dict[str, str] = {}
        self.filter_error = ""
        self.is_out_of_order = False
        """Whether edited rows were left where they stood, although the sort would move them."""
        self._holds_order = False
        self._order: Ints | None = None
        self._sorted_column: Column | None = None
        self._computed: dict[str, Diagnostic] = {}
        self._sorter.cancel()

    def _open(self) -> None:
        self._start_afresh()
        self._refresh(rearrange=True)

    @property
    def is_sorting(self) -> bool:
        return self._sorter.is_busy

    def sort_by(self, sorting: Sort | None) -> None:
        self._sorter.cancel()
        self.sorting, self._sorted_column = sorting, None
        self._holds_order = self.is_out_of_order = False
        if sorting is None:
            self._order = None
        self._refresh(rearrange=sorting is None)

    def hold_order(self) -> None:
        """Before cells are edited: a row must not jump away from under the user's hands."""
        self._holds_order = True

    def show_filtered(self, shown: bool) -> None:
        if shown != self.shows_filtered:
            self.shows_filtered = shown
            self._refresh(rearrange=True)

    def show_diagnostics(self, titles: dict[str, str]) -> None:
        """The statistics to show as columns: each one's title, by its key."""
        self.diagnostic_titles = titles
        self._follow_results()

    def _follow_results(self) -> None:
        results = self.session.results
        if results is not self.contents.results:
            self._computed = {}
        if results is not None and self.diagnostic_titles:
            job = partial(compute_diagnostics, results, self.diagnostic_titles)
            self._calculator.submit(job, self._receive_diagnostics)
        else:
            self._calculator.cancel()
        self._refresh()

    def _receive_diagnostics(self, computed: dict[str, Diagnostic]) -> None:
        self._computed = computed
        self._refresh()

    def _passing(self, request: Request) -> Mask:
        self.filter_error = ""
        try:
            return passing_rows(request.table, request.row_filter)
        except InputError as error:
            self.filter_error = str(error)
            return np.ones(request.table.n_rows, dtype=bool)

    def _refresh(self, rearrange: bool = False) -> None:
        old, request, results = self.contents, self.session.request, self.session.results
        table, rows = request.table, old.rows
        is_same = request is old.request and not rearrange
        passing = old.passing if is_same else self._passing(request)
        has_other_rows = table.cases is not old.table.cases
        if has_other_rows and self._order is not None:
            self._order = carried_over(self._order, old.table, table)
        if rearrange or has_other_rows or _differ(passing, old.passing):
            rows = self._arranged(passing)
        why = WAITING if results is not None or self.session.status is Status.WORKING else NO_FIT
        diagnostics = tuple(
            self._computed.get(key) or blank_diagnostic(key, title, table.n_rows, why)
            for key, title in self.diagnostic_titles.items()
        )
        new = Contents(request, results, passing, rows, diagnostics)
        if has_other_rows or new.headings != old.headings or _differ(rows, old.rows):
            self.reset_to(new)
        else:
            self.contents = new
            self.dataChanged.emit(self.index(0, 0), self.index(len(rows), len(new.columns) - 1))
        self._keep_sorted()
        self.changed.emit()

    def _arranged(self, passing: Mask) -> Ints:
        order = np.arange(len(passing)) if self._order is None else self._order
        return order if self.shows_filtered or passing.all() else order[passing[order]]

    def _keep_sorted(self) -> None:
        if self.sorting is None:
            return
        contents, last = self.contents, self._sorted_column
        place = contents.place_of(self.sorting.heading)
        if place is None:
            same = (c for c in contents.table.columns if last and c.values is last.values)
            renamed = next(same, None)
            self.sort_by(
                Sort(ColumnHeading(renamed.name), self.sorting.descending) if renamed else None
            )
        elif contents.is_diagnostic(place) and contents.diagnostics[place].why_empty:
            self._sorter.cancel()
            self._sorted_column = None
        elif (column := contents.columns[place]) is not last:
            self._sorted_column = column
            job = partial(sorted_rows, column, self.sorting.descending)
            self._sorter.submit(job, self._receive_order)
        elif not self.is_sorting:
            self._holds_order = self.is_out_of_order

    def _receive_order(self, order: Ints) -> None:
        moves = self._order is None or not np.array_equal(order, self._order)
        self._holds_order = self._holds_order and moves and self._order is not None
        self.is_out_of_order = self._holds_order
        if not self._holds_order:
            self._order = order
        self._refresh(rearrange=moves and not self._holds_order)


def _differ(one: Ints | Mask, other: Ints | Mask) -> bool:
    return one is not other and not np.array_equal(one, other)
