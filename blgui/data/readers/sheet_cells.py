"""What a sheet knows of its cells besides their values: merging, hiding and formulas."""

from collections.abc import Iterator, Sequence

from blgui.data.doubts import Doubt, DoubtAction, DoubtKind, DoubtRemedy
from blgui.data.readers.chunks import Row
from blgui.data.readers.extent import Extent, Merge
from blgui.data.readers.grid import CellGrid
from blgui.data.readers.headers import COVERED
from blgui.data.readers.options import Notice, doubted, quote, quote_all
from blgui.words import count_of, name_cases

_MOST_HEADER_LINES = 300


class MergedCells:
    """Lines count from 1, and places from the first column that has a cell."""

    def __init__(self, merges: Sequence[Merge], first_column: int):
        self._across: dict[int, list[range]] = {}
        self._down: dict[int, list[tuple[int, int]]] = {}
        for (top, left), (bottom, right) in merges:
            left, right = left - first_column, right - first_column
            if left >= 0 and right > left and top < _MOST_HEADER_LINES:
                self._across.setdefault(top + 1, []).append(range(left + 1, right + 1))
            if left >= 0 and bottom > top:
                self._down.setdefault(top + 1, []).append((left, bottom + 1))
        self._open: dict[int, tuple[str | float, int]] = {}
        self.filled: set[int] = set()
        """The places in which a value was carried down."""

    def mark_across(self, line: int, row: Row) -> Row:
        for places in self._across.get(line, ()):
            for place in places[: max(0, len(row) - places.start)]:
                if row[place] == "":
                    row[place] = COVERED
        return row

    def fill_down(self, line: int, row: Row) -> Row:
        """Called for the rows of data, in order."""
        for place, (value, last) in self._open.items():
            if line <= last and row[place] == "":
                row[place] = value
                self.filled.add(place)
        for place, last in self._down.get(line, ()):
            if place < len(row) and row[place] != "":
                self._open[place] = row[place], last
        return row


def sheet_notices(
    extent: Extent, grid: CellGrid, merged: MergedCells, first_column: int
) -> Iterator[Notice]:
    if extent.errors:
        cells = count_of(extent.errors, "cell")
        yield Notice(f"Errors such as #DIV/0! or #N/A, in {cells}, count as missing.")
    if names := [name for place, name in grid.names.items() if place in merged.filled]:
        yield Notice(
            f"In {quote_all(names)}, cells are merged over several rows. Each of those rows was "
            "given the value."
        )
    if len(hidden := grid.cases_on(extent.hidden_rows)):
        text = (
            f"The sheet hides or filters out {count_of(len(hidden), 'row')}: {name_cases(hidden)}. "
            "Hidden rows were read like the rest."
        )
        remedy = DoubtRemedy("Exclude them", DoubtAction.EXCLUDE_CASES, ("Hidden in the workbook",))
        yield doubted(Doubt(DoubtKind.HIDDEN_ROWS, text, remedies=(remedy,)), cases=hidden)
    advice = "Open the workbook in a spreadsheet program, have it recalculated, and save it."
    for place, name in grid.names.items():
        column = place + first_column + 1
        if len(cases := grid.cases_on(extent.uncalculated.get(column, []))):
            text = (
                f"In {quote(name)}, the workbook holds no result for "
                f"{count_of(len(cases), 'formula')}: they were never calculated, and such cells "
                f"count as missing. {advice}"
            )
            yield doubted(Doubt(DoubtKind.UNCALCULATED, text), name, cases=cases)
        if len(cases := grid.cases_on(extent.stale.get(column, []))):
            text = (
                f"In {quote(name)}, the result 0 is stored for {count_of(len(cases), 'formula')}, "
                f"in {name_cases(cases, 5)}. It seems that the formulas were never "
                f"calculated, and that 0 only holds their place. {advice}"
            )
            remedy = DoubtRemedy("Leave those cells empty", DoubtAction.CLEAR_CELLS)
            doubt = Doubt(DoubtKind.UNCALCULATED, text, ("0",), remedies=(remedy,))
            yield doubted(doubt, name, cases=cases)
