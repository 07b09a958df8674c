"""Changing cells. Each change is one step that can be undone; a large one runs on a worker."""

from collections.abc import Callable
from functools import partial
from itertools import repeat
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QObject

from blgui.analysis.request.request import Request
from blgui.arrays import Ints
from blgui.data.readers import parse_number
from blgui.errors import InputError
from blgui.progress import SILENT, Progress
from blgui.project import table_edits
from blgui.ui.kit.messages import ask
from blgui.ui.kit.tasks import run_task
from blgui.ui.sheet.cell_text import decimal_mark
from blgui.ui.sheet.clipboard import PastedText, block_text, put_on_clipboard
from blgui.ui.sheet.entries import (
    Answers,
    EntrySurvey,
    Rows,
    is_blank,
    survey_entries,
    write_entries,
)
from blgui.ui.sheet.selection import Area, Block, enclosing
from blgui.ui.sheet.view import SheetView
from blgui.words import count_of

T = TypeVar("T")

_FEW_TEXTS = 3_000
_NUMBERS_PER_TEXT = 500
"""Copying this many numbers takes about as long as reading or writing one text."""
_READ_ONLY = "A diagnostic is computed from the fit, so its cells cannot be changed."


class Editing(QObject):
    def __init__(self, view: SheetView):
        super().__init__(view)
        self._view, self._sheet, self._session = view, view.sheet, view.sheet.session
        view.editor.entered.connect(self._enter)
        view.clear_pressed.connect(self.clear)

    def run(self, title: str, job: Callable[[Progress], T], texts: float) -> T | None:
        """`texts` is about how many the job handles. None if it was refused or cancelled."""
        if texts > _FEW_TEXTS:
            return run_task(self._view, title, job)
        try:
            return job(SILENT)
        except InputError as error:
            self._session.refused.emit(str(error))
            return None

    def apply(
        self,
        text: str,
        change: Callable[[Request], Request],
        columns: int = 0,
        texts: int = 0,
        holds_order: bool = True,
    ) -> bool:
        """Make a change that copies so many columns and handles so many texts."""
        request = self._session.request
        work = texts + columns * (1 + request.table.n_rows / _NUMBERS_PER_TEXT)
        changed = self.run("Changing the data", lambda _: change(request), work)
        return self._commit(text, changed, holds_order)

    def _commit(self, text: str, changed: Request | None, holds_order: bool) -> bool:
        if changed is not None and holds_order:
            self._sheet.hold_order()
        return changed is not None and self._session.edit(text, lambda _: changed)

    def copy(self, with_names: bool = False) -> bool:
        blocks = self._view.blocks()
        if not blocks:
            return False
        block = enclosing(blocks)
        if block.size > sum(each.size for each in blocks):
            self._session.refused.emit(
                "Cells that are apart can be copied only if they share their rows or columns."
            )
            return False
        job = partial(block_text, self._sheet.contents, block, with_names, decimal_mark())
        text = self.run("Copying", job, block.size)
        if text is not None:
            put_on_clipboard(text)
        return text is not None

    def cut(self) -> None:
        if self.copy():
            self.clear("cutting")

    def clear(self, what: str = "clearing") -> None:
        contents, blocks = self._sheet.contents, self._view.blocks()
        first = len(contents.diagnostics)
        parts = [
            (block.lines, [contents.columns[at].name for at in block.places if at >= first])
            for block in blocks
        ]

        def change(request: Request) -> Request:
            for lines, names in parts:
                request = table_edits.clear_cells(request, contents.cases_on(lines), names)
            return request

        if size := sum(len(lines) * len(names) for lines, names in parts):
            columns = sum(len(names) for _, names in parts)
            self.apply(f"{what} of {count_of(size, 'cell')}", change, columns, size // 100)
        elif blocks:
            self._session.refused.emit(_READ_ONLY)

    def two_cells(self) -> list[table_edits.Cell]:
        """The selected cells if they are exactly two of the table's, or else none."""
        contents, areas = self._sheet.contents, self._view.areas()
        if sum(len(area.lines) * len(area.places) for area in areas) != 2:
            return []
        cells = [
            (contents.case_on(line), contents.columns[place].name)
            for area in areas
            for line in area.lines
            for place in area.places
            if line < contents.n_lines and not contents.is_diagnostic(place)
        ]
        return cells if len(cells) == 2 else []

    def swap(self) -> None:
        if cells := self.two_cells():
            self.apply("swap of two cells", lambda r: table_edits.swap_cells(r, *cells), columns=2)

    def paste(self) -> None:
        pasted, contents, blocks = PastedText(), self._sheet.contents, self._view.blocks()
        if not pasted.size:
            self._session.refused.emit("The clipboard holds no text. Copy some cells first.")
            return
        index = self._view.currentIndex()
        line, place = index.row(), index.column()
        if areas := self._view.areas():
            line, place = min(a.lines[0] for a in areas), min(a.places[0] for a in areas)
        if contents.is_diagnostic(place):
            self._session.refused.emit(_READ_ONLY)
            return
        rows: Rows = pasted.rows
        lines, work = np.arange(line, contents.n_lines), pasted.size // 4
        cells = list(pasted.rows()) if pasted.size < 1000 else []
        if len(cells) == 1 and len(cells[0]) == 1 and len(blocks) == len(areas) == 1:
            rows, work = _filling(blocks[0], cells[0][0]), blocks[0].size
        position = place - len(contents.diagnostics)
        shape = self._write("paste", rows, contents.cases_on(lines), position, work)
        if shape is not None and line + shape[0] <= self._sheet.contents.n_lines:
            pasted_area = Area(range(line, line + shape[0]), range(place, place + shape[1]))
            self._view.select_area(pasted_area)

    def _enter(self, case: int, name: str, text: str) -> None:
        cases = np.array([case] if case else [], dtype=np.int64)
        title = f"edit of {name} in case {case}" if case else "addition of a case"
        position = self._session.request.table.names.index(name)
        self._write(title, lambda: iter([[text]]), cases, position, work=1)

    def _write(
        self, title: str, rows: Rows, cases: Ints, position: int, work: int
    ) -> tuple[int, int] | None:
        """The numbers of rows and columns that were written."""
        request = self._session.request
        table, targets = request.table, request.table.columns[position:]
        survey = self.run(
            "Reading the text", partial(survey_entries, rows, targets, decimal_mark()), work
        )
        if survey is None:
            return None
        targets = targets[: survey.width]
        may_name = len(cases) == table.n_rows and survey.starts_with_names
        answers = self._ask(survey, may_name and all(map(is_blank, targets)))
        if answers is None:
            return None
        grows = survey.n_rows - answers.has_names > len(cases)
        copied = len(table.columns) if grows else survey.width
        work += sum(len(c.levels) for c in targets) // 10
        work += copied * table.n_rows // _NUMBERS_PER_TEXT
        job = partial(write_entries, request, rows, survey, cases, position, answers)
        changed = self.run("Changing the data", job, work)
        if grows and changed is not None and request.row_filter:
            self._sheet.show_filtered(True)  # Or the new rows would vanish at once.
        is_done = self._commit(title, changed, holds_order=True)
        return (survey.n_rows - answers.has_names, survey.width) if is_done else None

    def _ask(self, survey: EntrySurvey, may_name: bool) -> Answers | None:
        """None if the user cancels."""
        decimal, day_first, has_names = decimal_mark(), True, False
        if may_name:
            choices = ("Use them as names", "Paste them as data")
            text = "The first pasted row looks like the names of the columns."
            if (answer := ask(self._view, "Paste", text, choices)) is None:
                return None
            has_names = answer == choices[0]
        if example := next(filter(None, (clues.question for clues in survey.numbers)), ""):
            if (mark := ask_decimal_mark(self._view, example)) is None:
                return None
            decimal = mark
        if example := next(filter(None, (clues.question for clues in survey.dates)), ""):
            choices = ("Day first", "Month first")
            text = f"Does “{example}” have the day or the month first?"
            if (answer := ask(self._view, "Order of dates", text, choices)) is None:
                return None
            day_first = answer == choices[0]
        return Answers(decimal, day_first, has_names)


def ask_decimal_mark(parent: SheetView, example: str) -> str | None:
    readings = {}
    for mark in ".,":
        value = f"{parse_number(example, mark):.15g}"
        meaning = "decimals" if "." in value else "thousands"
        readings[f"{value.replace('.', decimal_mark())} ({meaning})"] = mark
    text = f"“{example}” can be read in two ways. Which number do you mean?"
    return readings.get(ask(parent, "Decimal mark", text, list(readings)) or "")


def _filling(block: Block, text: str) -> Rows:
    return lambda: repeat([text] * len(block.places), len(block.lines))
