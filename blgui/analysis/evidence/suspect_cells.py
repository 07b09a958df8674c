"""The cells of the table that look wrong, and the usual range of each numeric column.

The table's own columns are compared, not the model's variables. So every value is in its column's
units, a ratio's two columns are told apart, and a swap can be with a column outside the model.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from blgui.analysis.results.evidence import SuspectCell
from blgui.analysis.results.results import Results
from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.families import Need
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import has_many_values
from blgui.core.outliers.decimal_slip import DecimalSlip, decimal_slips
from blgui.core.outliers.glm_suspect_cell import odd_responses
from blgui.core.outliers.suspect_cell import CellModel, OddCell, sample_rows, usual_range
from blgui.data.design import Design
from blgui.data.table import Column, Kind, Table
from blgui.progress import SILENT, Progress

MOST_CASES = 25
_OPENED_SAMPLE = 2000
_MOST_COLUMNS = 100


class TableCells:
    """Make it once the look-first cases are known. Each question is then cheap."""

    def __init__(self, table: Table, design: Design, look_first: Ints, progress: Progress = SILENT):
        self._table, self._design, self._progress = table, design, progress
        self._look_first = look_first
        self._rows = np.flatnonzero(design.used)
        rows = slice(None) if design.used.all() else self._rows
        levels = {variable.column for variable in design.encoding.levels}
        model = design.encoding.model
        # A count or an event has a law of its own, by which its fit has judged it.
        names = model.columns if Need.LINEAR in design.problem.meets else model.predictor_columns
        columns = [table.column(name) for name in names]
        numbers = {
            c.name: c.values[rows] for c in columns if _is_number(c) and c.name not in levels
        }
        self._values = {name: each for name, each in numbers.items() if has_many_values(each)}
        self._ranges: dict[str, tuple[float, float] | None] = {}

    def everywhere(self) -> tuple[SuspectCell, ...]:
        """In at most `MOST_CASES` cases, look-first or not, the oddest first."""
        return self._described(self._model.odd_cells(self._model.candidates(), MOST_CASES))

    def at(self, positions: Sequence[int] | Ints) -> tuple[SuspectCell, ...]:
        """Two cells of one case cannot be told apart, unless both are missing-value codes."""
        return self._described(self._model.odd_cells(np.asarray(positions, dtype=np.int64)))

    def opened(self, position: int, named: tuple[SuspectCell, ...]) -> tuple[SuspectCell, ...]:
        """A closer look at one case, of which the cells in `named` are suspected already.

        To be named unasked, a cell must stand out among all of the table's. A case that the user
        has opened is one question, so less will do. What is `named` is narrowed, never gainsaid.
        """
        named = named or self.at([position])
        if any(cell.slip for cell in named):
            return named
        names = [cell.column for cell in named] or list(self._values)
        case, slips = int(self._design.problem.cases[position]), self._slips(position, names)
        cells = [
            SuspectCell(case, name, float(self._values[name][position]), slip.expected)
            for name, slip in slips
        ]
        if len(cells) == 1:
            return (replace(cells[0], slip="power-of-ten", mended=slips[0][1].mended),)
        return named or tuple(cells)

    def usual_range(self, name: str) -> tuple[float, float] | None:
        """The middle 95% of any column in the cases of the fit. None unless it holds numbers."""
        if name not in self._ranges:
            self._progress.check()
            column = self._table.column(name)
            values = self._present(column) if _is_number(column) else ()
            self._ranges[name] = usual_range(np.asarray(values)) if len(values) else None
        return self._ranges[name]

    @cached_property
    def _looks_wrong(self) -> Mask:
        looks_wrong = np.zeros(len(self._rows), dtype=bool)
        looks_wrong[self._look_first] = True
        return looks_wrong

    @property
    def _factors(self) -> list[Grouping]:
        problem = self._design.problem
        return [*problem.factors, *filter(None, [problem.absorbed])]

    @cached_property
    def _model(self) -> CellModel:
        columns = list(self._values.values())
        return CellModel(columns, self._factors, self._looks_wrong, self._progress)

    def _slips(self, position: int, names: list[str]) -> list[tuple[str, DecimalSlip]]:
        """Among those columns, by what the whole table says of them."""
        others = sample_rows(len(self._rows), _OPENED_SAMPLE)
        positions = np.append(position, others[others != position])
        rows, model = self._rows[positions], self._design.encoding.model.columns
        # No one typed a computed column, and it would vouch for a slip in its source.
        typed = [column for column in self._table.columns if column.recipe is None]
        typed.sort(key=lambda column: (column.name not in names, column.name not in model))
        numbers, factors = {}, [each.codes[positions] for each in self._factors]
        for column in typed[:_MOST_COLUMNS]:
            values = np.where(column.missing[rows], np.nan, column.values[rows])
            if not column.is_factor:
                numbers[column.name] = values
            elif column.name not in model:
                factors.append(np.unique(values, return_inverse=True)[1])
        order = list(numbers)
        judged = [at for at, name in enumerate(order) if name in names and name in self._values]
        found = decimal_slips(list(numbers.values()), judged, factors, self._progress)
        return [(order[each.column], each) for each in found]

    def _present(self, column: Column) -> Floats:
        values = column.values[self._design.used & ~column.missing]
        return values[np.isfinite(values)]

    def _described(self, cells: list[OddCell]) -> tuple[SuspectCell, ...]:
        names, found = list(self._values), []
        for cell in cells:
            name, case = names[cell.column], int(self._design.problem.cases[cell.row])
            suspect = SuspectCell(case, name, float(self._values[name][cell.row]), cell.expected)
            if cell.swapped_with is not None:
                other = names[cell.swapped_with]
                mended = float(self._values[other][cell.row])
                suspect = replace(suspect, slip="swap", mended=mended, other_column=other)
            elif swap := self._swap(cell, suspect):
                suspect = swap
            elif cell.slip:
                suspect = replace(suspect, slip=cell.slip.kind, mended=cell.slip.mended)
            found.append(suspect)
        return tuple(found)

    def _swap(self, cell: OddCell, suspect: SuspectCell) -> SuspectCell | None:
        """A column, in the model or not, whose value would fit here and which needs this one."""
        row, (low, high) = self._rows[cell.row], cell.fits
        for column in self._table.columns:
            other = float(column.values[row])
            if column.name == suspect.column or not low <= other <= high or column.missing[row]:
                continue
            if column.recipe is None and (usual := self.usual_range(column.name)):
                margin = (usual[1] - usual[0]) / 2
                belongs = usual[0] - margin / 2 <= suspect.value <= usual[1] + margin / 2
                if belongs and not usual[0] - margin <= other <= usual[1] + margin:
                    return replace(suspect, slip="swap", mended=other, other_column=column.name)
        return None


class CellFinder(TableCells):
    """The same for an analysis, which also suspects the count of a case with no odd predictor."""

    def __init__(self, results: Results, progress: Progress = SILENT):
        super().__init__(results.request.table, results.design, results.flags.look_first, progress)
        self._results = results

    def everywhere(self) -> tuple[SuspectCell, ...]:
        cells = super().everywhere()
        first = self._results.flags.order[: min(len(self._look_first), MOST_CASES)]
        return cells + self._counts(first, cells)[: MOST_CASES - len({c.case for c in cells})]

    def at(self, positions: Sequence[int] | Ints) -> tuple[SuspectCell, ...]:
        cells = super().at(positions)
        return cells + self._counts(np.asarray(positions, dtype=np.int64), cells)

    def _counts(self, rows: Ints, named: tuple[SuspectCell, ...]) -> tuple[SuspectCell, ...]:
        results, problem = self._results, self._results.problem
        response = results.request.model.response
        is_count = Need.COUNT in problem.meets or problem.trials is not None
        if not is_count or results.resistant is None or response is None:
            return ()
        rows = rows[~np.isin(problem.cases[rows], [cell.case for cell in named])]
        values = self._table.column(response.column).values[self._rows]
        return tuple(
            SuspectCell(
                int(problem.cases[odd.row]),
                response.column,
                odd.value,
                odd.expected,
                odd.slip.kind if odd.slip else None,
                odd.slip.mended if odd.slip else None,
            )
            for odd in odd_responses(results.resistant.fit, self._looks_wrong, rows, self._progress)
            if odd.value == values[odd.row]  # Not so where the count is worked out from cells.
        )


def _is_number(column: Column) -> bool:
    return column.kind is Kind.NUMBER and not column.is_factor
