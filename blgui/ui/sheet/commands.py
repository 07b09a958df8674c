"""What the sheet's menus do to rows and columns."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QObject

from blgui.data.readers import similar_levels
from blgui.data.table import Column
from blgui.project import table_edits
from blgui.ui.kit.messages import ask, tell
from blgui.ui.kit.widgets import run_dialog
from blgui.ui.sheet.column_dialog import ColumnDialog
from blgui.ui.sheet.computed_dialog import ComputedDialog
from blgui.ui.sheet.contents import ColumnHeading
from blgui.ui.sheet.editing import Editing
from blgui.ui.sheet.filter_dialog import FilterDialog
from blgui.ui.sheet.grid import CONTROL
from blgui.ui.sheet.ordering import Sort
from blgui.ui.sheet.record_dialog import RecordDialog
from blgui.ui.sheet.searching import find_next, unreadable
from blgui.ui.sheet.selection import Area
from blgui.ui.sheet.small_dialogs import AddRowsDialog, MergeDialog, RenameDialog
from blgui.ui.sheet.view import SheetView
from blgui.words import count_of, join_words, name_cases


class Commands(QObject):
    def __init__(self, view: SheetView, editing: Editing):
        super().__init__(view)
        self._view, self._editing = view, editing
        self._sheet, self._session = view.sheet, view.sheet.session

    @property
    def place(self) -> int:
        return max(self._view.currentIndex().column(), 0)

    @property
    def column(self) -> Column:
        """The table's column under the cursor; the first if the cursor is on a diagnostic."""
        contents = self._sheet.contents
        return contents.columns[max(self.place, len(contents.diagnostics))]

    def show_cell(self, case: int, name: str) -> None:
        """Either may be missing: 0, or an empty name."""
        contents = self._sheet.contents
        if contents.line_of(case) is None and contents.table.row_of(case) is not None:
            self._sheet.show_filtered(True)
        contents = self._sheet.contents
        line, place = contents.line_of(case), contents.place_of(ColumnHeading(name))
        place = self.place if place is None else place
        if line is None:
            self._view.show_column(place)
        else:
            self._view.reveal(line, place)
        self._view.setFocus()

    def show_cells(self, case: int, names: Sequence[str]) -> None:
        """Select these cells of one case, with the cursor on the first."""
        self.show_cell(case, names[0] if names else "")
        contents = self._sheet.contents
        if (line := contents.line_of(case)) is not None:
            for place in map(contents.place_of, map(ColumnHeading, dict.fromkeys(names[1:]))):
                if place is not None and place != self.place:
                    self._view.select_area(
                        Area(range(line, line + 1), range(place, place + 1)), CONTROL
                    )

    def show_record(self) -> None:
        run_dialog(RecordDialog(self._view, self._session.request.table))

    def show_next_typo(self) -> None:
        contents, index = self._sheet.contents, self._view.currentIndex()
        start = index.row() * len(contents.columns) + index.column() + 1
        job = partial(find_next, contents, unreadable, start, False)
        work = len(contents.columns) * (1 + contents.n_lines // 1000)
        if match := self._editing.run("Find", job, work):
            self._session.cell_wanted.emit(match.case, match.column)
        elif column := next((each for each in contents.table.columns if each.typos), None):
            self._session.cell_wanted.emit(min(column.typos), column.name)  # The filter hides it.

    def sort(self, descending: bool) -> None:
        self._sort_by(Sort(self._sheet.contents.headings[self.place], descending))

    def cycle_sort(self, place: int) -> None:
        """One way, the other, then the original order. A diagnostic starts with its largest."""
        heading, now = self._sheet.contents.headings[place], self._sheet.sorting
        if now is None or now.heading != heading:
            self._sort_by(Sort(heading, heading.is_diagnostic))
        else:
            is_first_way = now.descending == heading.is_diagnostic
            self._sort_by(Sort(heading, not now.descending) if is_first_way else None)

    def _sort_by(self, sorting: Sort | None) -> None:
        self._view.editor.finish()
        self._sheet.sort_by(sorting)
        self._view.verticalScrollBar().setValue(0)

    def toggle_diagnostic(self, key: str, title: str) -> None:
        titles = dict(self._sheet.diagnostic_titles)
        if titles.pop(key, None) is None:
            titles[key] = title
        self._sheet.show_diagnostics(titles)
        if key in titles:
            self._view.show_column(len(titles) - 1)

    def hide_diagnostic(self) -> None:
        self.toggle_diagnostic(self._sheet.contents.headings[self.place].name, "")

    def add_rows(self) -> None:
        first = self._session.request.table.next_case
        if AddRowsDialog(self._view, self._session).run():
            self._session.cell_wanted.emit(first, self._session.request.table.names[0])

    def delete_rows(self) -> None:
        """Those of the selected cases, wherever they were picked."""
        cases, request = self._session.selection, self._session.request
        text = f"deletion of {name_cases(cases) if len(cases) < 4 else count_of(len(cases), 'row')}"
        if hidden := len(cases) - len(self._sheet.contents.lines_of(cases)):
            rows = count_of(hidden, "selected row")
            if not self._may_delete(f"The filter hides {rows}. Delete the whole selection?"):
                return
        change = partial(table_edits.delete_rows, cases=cases)
        columns, excluded = len(request.table.columns), len(request.exclusions)
        self._editing.apply(text, change, columns, excluded // 20, holds_order=False)

    def _may_delete(self, question: str) -> bool:
        return ask(self._view, "Delete", question, ["Delete"], destructive="Delete") is not None

    def add_column(self, offset: int) -> None:
        """Before the column under the cursor with an offset of 0, after it with 1."""
        at = self._session.request.table.names.index(self.column.name) + offset
        change = partial(table_edits.add_blank_columns, count=1, position=at)
        if self._editing.apply("addition of a column", change):
            self._session.cell_wanted.emit(0, self._session.request.table.names[at])

    def selected_names(self) -> list[str]:
        contents = self._sheet.contents
        places = {place for area in self._view.areas() for place in area.places} or {self.place}
        return [contents.columns[p].name for p in sorted(places) if not contents.is_diagnostic(p)]

    def delete_columns(self) -> None:
        names = self.selected_names()
        if not self._view.isVisible():  # The user cannot see which columns are selected.
            question = f"Delete {join_words([f'“{name}”' for name in names], 3)} from the data?"
            if not self._may_delete(question):
                return
        change = partial(table_edits.delete_columns, names=names)
        self._editing.apply(f"deletion of {join_words(names, 3)}", change, texts=len(names))

    def rename_column(self) -> None:
        RenameDialog(self._view, self._session, self.column.name).run()

    def edit_column(self) -> None:
        ColumnDialog(self._view, self._session, self.column.name).run()

    def compute(self, operation: str) -> None:
        dialog = ComputedDialog(self._view, self._session, operation, self.column.name)
        before = set(self._session.request.table.names)
        if dialog.run():
            (added,) = set(self._session.request.table.names) - before
            self._session.cell_wanted.emit(0, added)

    def edit_filter(self) -> None:
        FilterDialog(self._view, self._session, self.column.name).run()

    def merge_levels(self, name: str = "") -> None:
        column = self._session.request.table.column(name) if name else self.column
        work = len(column.levels) + len(column.values) // 500
        groups = self._editing.run("Compare categories", partial(similar_levels, column), work)
        if groups:
            MergeDialog(self._view, self._session, column.name, groups).run()
        elif groups is not None:
            text = f"No categories of “{column.name}” differ only in capitals or spaces."
            tell(self._view, "Merge similar categories", text, warning=False)
