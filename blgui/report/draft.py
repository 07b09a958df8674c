"""A report while it is being put together: it numbers the tables and keeps the appendix."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from blgui.analysis.results.results import Results
from blgui.drawing.render import natural_size
from blgui.errors import InputError
from blgui.figures.figure import Figure
from blgui.figures.plot import COEFFICIENT, Chosen
from blgui.figures.plots import PLOTS
from blgui.figures.tables import RESULT_TABLES
from blgui.figures.tables.cells import STARS_NOTE
from blgui.figures.tables.grid import Cell, Grid
from blgui.progress import SILENT, Progress
from blgui.report.structure import Block, FigureBlock, Span, TableBlock, TextStyle, paragraph

PlotChoices = Mapping[str, Chosen]
"""The chosen settings of each plot, by its key."""

_LONGEST_CELL = 600  # Characters. A row must never be taller than a page.
FIGURE_WIDTH_MM = 160.0
_ONE_PANEL_MM = (140.0, 84.0)
"""Two of these fit a page, with their captions."""
_TALLEST_MM = 190.0


@dataclass
class Draft:
    results: Results
    plots: PlotChoices = field(default_factory=dict)
    coefficient: str | None = None
    """Of the plots and tables that show one; None for that of the leading verdict."""
    has_appendix: bool = False
    progress: Progress = SILENT
    blocks: list[Block] = field(default_factory=list)
    _appendix: list[TableBlock] = field(default_factory=list)

    @property
    def shared_settings(self) -> Chosen:
        return {COEFFICIENT: self.coefficient} if self.coefficient else {}

    def say(self, *parts: str | Span, style: TextStyle = TextStyle.BODY) -> None:
        self.blocks.append(paragraph(*parts, style=style))

    def section(self, title: str, write: Callable[["Draft"], None]) -> None:
        """One that turns out empty leaves no heading."""
        self.say(title, style=TextStyle.HEADING)
        length = len(self.blocks)
        write(self)
        if len(self.blocks) == length:
            self.blocks.pop()

    def table(self, grid: Grid | None) -> None:
        self.progress.check()
        if grid is not None:
            self.blocks.append(TableBlock(self._next_number(TableBlock), _shortened(grid)))

    def grid(self, key: str) -> Grid | None:
        """One of the window's tables; None where this model is not offered it."""
        return RESULT_TABLES[key].build(self.results)

    def append_later(self, grid: Grid | None, holds: str = "") -> None:
        """Keep a table for the appendix. The table just written points to what it `holds`."""
        if grid is None or not self.has_appendix:
            return
        later = TableBlock(len(self._appendix) + 1, _shortened(grid), "A")
        self._appendix.append(later)
        if holds and isinstance(last := self.blocks[-1], TableBlock):
            self.blocks[-1] = replace(last, grid=noted(last.grid, f"{later.name} has {holds}."))

    def short_and_long(self, build: Callable[[int], Grid | None], short: int, long: int) -> None:
        """A short form here, and the longer one in the appendix where there is more to show."""
        here, later = build(short), build(long)
        self.table(here)
        if here is not None and later is not None and len(later.rows) > len(here.rows):
            longer = replace(later, title=f"{later.title}: longer version")
            self.append_later(longer, "a longer version")

    def write_appendix(self) -> None:
        self.blocks += self._appendix

    def figures(self, keys: Iterable[str]) -> None:
        """Those of them that were chosen."""
        self.draw([(key, self.plots[key]) for key in keys if key in self.plots])

    def draw(self, wanted: list[tuple[str, Chosen]]) -> None:
        for done, (key, chosen) in enumerate(wanted):
            plot = PLOTS[key]
            part = self.progress.part(done / len(wanted), (done + 1) / len(wanted))
            part.report(0)
            try:
                figure = plot.build(self.results, {**chosen, **self.shared_settings}, part)
            except InputError as error:
                self.say(f"The plot “{plot.title}” is left out. {error}", style=TextStyle.NOTE)
                continue
            width, height = natural_size(figure, FIGURE_WIDTH_MM)
            is_single = len(figure.panels) == 1 and not figure.panels[0].y.names
            size = _ONE_PANEL_MM if is_single else (width, min(height, _TALLEST_MM))
            self.figure(figure, plot.how_to_read, size)

    def figure(self, figure: Figure, how_to_read: str, size_mm: tuple[float, float]) -> None:
        number = self._next_number(FigureBlock)
        self.blocks.append(FigureBlock(number, figure, figure.title, how_to_read, size_mm))

    def _next_number(self, kind: type) -> int:
        return 1 + sum(isinstance(block, kind) for block in self.blocks)


def noted(grid: Grid, *notes: str) -> Grid:
    """APA style has the key to the stars last."""
    every = (*grid.notes, *notes)
    return replace(grid, notes=tuple(sorted(every, key=lambda note: note == STARS_NOTE)))


def _shortened(grid: Grid) -> Grid:
    def cut(cell: Cell) -> Cell:
        is_long = len(cell.text) > _LONGEST_CELL
        return replace(cell, text=f"{cell.text[:_LONGEST_CELL]}…") if is_long else cell

    rows = (replace(row, cells=tuple(map(cut, row.cells))) for row in grid.rows)
    return replace(grid, rows=tuple(rows))
