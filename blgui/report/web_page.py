"""The report as one HTML file, with its plots inside and no script."""

import base64
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from blgui.drawing.render import to_svg
from blgui.figures.tables.columns import MeasuredColumn, fit_columns, measure_columns, split_to_fit
from blgui.figures.tables.grid import Grid, placed
from blgui.files import RESOURCES
from blgui.progress import Progress
from blgui.report.measure import TABLE_RULER, may_fit_a_page
from blgui.report.plain_text import printable
from blgui.report.structure import TEXT_WIDTH, FigureBlock, Report, TableBlock


def write_web_page(report: Report, path: Path, progress: Progress) -> None:
    def image_source(block: FigureBlock) -> str:
        progress.report(report.blocks.index(block) / len(report.blocks))
        drawing = printable(to_svg(block.figure, block.size_mm)).encode()
        return f"data:image/svg+xml;base64,{base64.b64encode(drawing).decode()}"

    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests["table"] = lambda block: isinstance(block, TableBlock)
    environment.tests["figure"] = lambda block: isinstance(block, FigureBlock)
    source = (RESOURCES / "report" / "report.html").read_text(encoding="utf-8")
    page = environment.from_string(source).render(
        report=report,
        ruler=TABLE_RULER,
        text_width=TEXT_WIDTH,
        parts_of=_parts_of,
        may_fit_a_page=may_fit_a_page,
        placed=placed,
        image_source=image_source,
    )
    path.write_text(printable(page), encoding="utf-8")


def _parts_of(grid: Grid) -> list[tuple[Grid, list[MeasuredColumn]]]:
    return [
        (part, fit_columns(measure_columns(part, TABLE_RULER), TEXT_WIDTH))
        for part in split_to_fit(grid, TABLE_RULER, TEXT_WIDTH)
    ]
