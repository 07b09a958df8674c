"""Copying tables and plots."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QGuiApplication

from blgui.figures.tables.grid import Grid
from blgui.report.latex import to_latex
from blgui.report.paste import office_html, tab_separated

if TYPE_CHECKING:
    from blgui.figures.figure import Figure


def copy_grid(grid: Grid) -> None:
    """Pastes as a table into Word and as cells into Excel."""
    data = QMimeData()
    data.setHtml(office_html(grid))
    data.setText(tab_separated(grid))
    QGuiApplication.clipboard().setMimeData(data)


def copy_grid_as_latex(grid: Grid) -> None:
    QGuiApplication.clipboard().setText(to_latex(grid))


def copy_figure(figure: "Figure") -> None:
    """At 300 dpi, in print colours whatever the theme."""
    from blgui.drawing.render import to_image

    QGuiApplication.clipboard().setImage(to_image(figure))
