"""A report while it is being put together: it numbers the tables and keeps the appendix."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from blgui.analysis.results.results import Results
from blgui.drawing.render import natural_size
from blgui.errors import InputError
from blgui.figures.plots import GROUPS, PLOTS, default_plots
from blgui.figures.tables.cells import STARS_NOTE
from blgui.figures.tables.grid import Cell, Grid
from blgui.progress import SILENT, Progress
from blgui.report.structure import Block, FigureBlock, Span, TableBlock, TextStyle, paragraph

PlotChoices = Mapping[str, Mapping[str, str]]
"""The chosen settings of each plot, by its key."""

_LONGEST_CELL = 600  # Characters. A row must never be taller than a page.
_FIGURE_WIDTH_MM = 160.0
_ONE_PANEL_MM = (140.0, 84.0)
"""Two of these fit a page, with their captions."""
_TALLEST_MM = 190.0


def study_plots(study: str) -> list[str]:
    """The plots that go with a study unless the user chooses others."""
    preferred = [key for group in GROUPS for key in group.defaults if PLOTS[key].study == study]
    return (preferred or [key for key, plot in PLOTS.items() if plot.study == study])[:2]


def default_report_plots(results: Results) -> PlotChoices:
    """Those that the window opens with, and those of the studies that have been run."""
    keys = list(default_plots(results, GROUPS[0]))
    keys += [key for study in sorted(results.studies.tried) for key in study_plots(study)]
    return {key: {} for key in keys}


@dataclass
class Draft:
    results: Results
    studies: frozenset[str]
    """Those that have a section."""
    plots: PlotChoices
    has_appendix: bool
    progress: Progress = SILENT
    blocks: list[Block] = field(default_factory=list)
    _appendix: list[TableBlock] = field(default_factory=list)

    def say(self, *parts: str | Span, style: TextStyle = TextStyle.BODY) -> None:
        self.blocks.append(paragraph(*parts, style=style))

    def table(self, grid: Grid | None) -> None:
        self.progress.check()
        if grid is not None:
            self.blocks.append(TableBlock(self._next_number(TableBlock), _shortened(grid)))

    def append_later(self, grid: Grid | None, holds: str = "") -> None:
        """Keep a table for the appendix. The table just written points to what it `holds`."""
        if grid is None or not self.has_appendix:
            return
        later = TableBlock(len(self._appendix) + 1, _shortened(grid), "A")
        self._appendix.append(later)
        if holds and isinstance(last := self.blocks[-1], TableBlock):
            general = [note for note in last.grid.notes if note != STARS_NOTE]
            stars = last.grid.notes[len(general) :]  # APA style has the key to the stars last.
            noted = replace(last.grid, notes=(*general, f"{later.name} has {holds}.", *stars))
            self.blocks[-1] = replace(last, grid=noted)

    def short_and_long(self, build: Callable[[int], Grid | None], short: int, long: int) -> None:
        """A short form here, and the longer one in the appendix where there is more to show."""
        here, later = build(short), build(long)
        self.table(here)
        if here is not None and later is not None and len(later.rows) > len(here.rows):
            longer = replace(later, title=f"{later.title}: longer version")
            self.append_later(longer, "a longer version")

    def write_appendix(self) -> None:
        self.blocks += self._appendix

    def figures(self, study: str) -> None:
        self._draw([key for key in PLOTS if key in self.plots and PLOTS[key].study == study])

    def remaining_figures(self) -> None:
        """The chosen plots that no study's section shows."""
        self._draw([k for k in PLOTS if k in self.plots and PLOTS[k].study not in self.studies])

    def _draw(self, keys: list[str]) -> None:
        for done, key in enumerate(keys):
            plot, part = PLOTS[key], self.progress.part(done / len(keys), (done + 1) / len(keys))
            part.report(0)
            try:
                figure = plot.build(self.results, self.plots[key], part)
            except InputError as error:
                self.say(f"The plot “{plot.title}” is left out. {error}", style=TextStyle.NOTE)
                continue
            width, height = natural_size(figure, _FIGURE_WIDTH_MM)
            is_single = len(figure.panels) == 1 and not figure.panels[0].y.names
            size = _ONE_PANEL_MM if is_single else (width, min(height, _TALLEST_MM))
            number = self._next_number(FigureBlock)
            self.blocks.append(FigureBlock(number, figure, figure.title, plot.how_to_read, size))

    def _next_number(self, kind: type) -> int:
        return 1 + sum(isinstance(block, kind) for block in self.blocks)


def _shortened(grid: Grid) -> Grid:
    def cut(cell: Cell) -> Cell:
        is_long = len(cell.text) > _LONGEST_CELL
        return replace(cell, text=f"{cell.text[:_LONGEST_CELL]}…") if is_long else cell

    rows = (replace(row, cells=tuple(map(cut, row.cells))) for row in grid.rows)
    return replace(grid, rows=tuple(rows))
