"""Cases as every table names them, with a mark on those that drive a conclusion."""

from collections.abc import Sequence
from dataclasses import replace

from blgui.analysis.results.results import Results
from blgui.arrays import Ints
from blgui.figures.tables import cells
from blgui.figures.tables.grid import Cell, Grid, Heading

DRIVER_MARK = "†"
"""Every font has it, in the window and in print."""
DRIVER_NOTE = f"{DRIVER_MARK} Drives a conclusion."
EXPORT_THE_REST = "The exported cases hold them all."


def mark_of(results: Results, case: int) -> str:
    position = results.position_of(case)
    return DRIVER_MARK if position is not None and results.flags.drivers[position] else ""


def case_headings(results: Results) -> tuple[Heading, ...]:
    both = (Heading("Case", key="case"), Heading("Label", key="label"))
    return both[:1] if results.request.label is None else both


def case_cells(results: Results, case: int) -> tuple[Cell, ...]:
    number = cells.identifier(case)
    number = replace(number, text=number.text + mark_of(results, case))
    label = Cell(results.request.label_of(case))
    return (number,) if results.request.label is None else (number, label)


def case_name(results: Results, case: int) -> Cell:
    """'6† (minister)'."""
    label = results.request.label_of(case)
    return Cell(f"{case}{mark_of(results, case)}" + f" ({label})" * bool(label))


def case_list(results: Results, cases: Sequence[int] | Ints, most: int = 12) -> Cell:
    rest = f" and {len(cases) - most:,} more" if len(cases) > most else ""
    return Cell(", ".join(f"{case}{mark_of(results, case)}" for case in cases[:most]) + rest)


def with_mark_explained(grid: Grid) -> Grid:
    is_marked = any(DRIVER_MARK in cell.text for each in grid.rows for cell in each.cells)
    return replace(grid, notes=(*grid.notes, DRIVER_NOTE)) if is_marked else grid
