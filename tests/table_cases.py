"""What the tests of the tables share."""

import math

from blgui.figures.tables import RESULT_TABLES, case_grid, selection_grid
from blgui.figures.tables.case_values import case_values_grid
from blgui.figures.tables.flagged import flagged_statistics_grid
from blgui.figures.tables.grid import RowKind
from tests.report_cases import says


def build(key, results, viewpoint=None):
    return RESULT_TABLES[key].build(results, viewpoint)


def texts(grid):
    return [[cell.text for cell in row.cells] for row in grid.rows]


def values(row):
    return [cell.value for cell in row.cells if cell.is_number]


def row_named(grid, name):
    return next(row for row in grid.rows if row.cells[0].text == name)


def notes(grid):
    return " ".join(grid.notes)


def every_grid(results):
    case = int(results.cases[-1])
    grids = [table.build(results) for table in RESULT_TABLES.values()]
    grids += [flagged_statistics_grid(results, 20), selection_grid(results, [1, 2])]
    grids += [case_grid(results, case), case_values_grid(results, case)]
    return [grid for grid in grids if grid is not None]


def assert_sound(grid):
    """It is rectangular, and each number says what it holds."""
    assert {sum(each.span for each in row) for row in grid.header} == {grid.width}
    assert "nan" not in notes(grid).split()
    for row in grid.rows:
        assert len(row.cells) == (1 if row.kind is RowKind.SECTION else grid.width)
        for cell in row.cells:
            assert "nan" not in cell.text.split()
            if cell.is_number and math.isfinite(cell.value) and cell.text[0] not in "<>≤±":
                assert "±" in cell.text or says(cell.text.rstrip("†"), cell.value)
