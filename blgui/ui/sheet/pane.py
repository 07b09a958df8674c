"""The spreadsheet pane: the grid, with its tools above it and its legend below."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from blgui.ui.kit.widgets import text_label, tool_button
from blgui.ui.sheet.banners import Banners
from blgui.ui.sheet.commands import Commands
from blgui.ui.sheet.contents import ColumnHeading
from blgui.ui.sheet.editing import Editing
from blgui.ui.sheet.find_bar import FindBar
from blgui.ui.sheet.legend import Legend
from blgui.ui.sheet.menus import SheetMenus
from blgui.ui.sheet.model import SheetModel
from blgui.ui.sheet.ordering import Sort
from blgui.ui.sheet.view import SheetView
from blgui.ui.state.session import Session
from blgui.words import count_of

_Standard = QKeySequence.StandardKey


class SheetPane(QWidget):
    def __init__(self, session: Session):
        super().__init__()
        self.sheet = SheetModel(session)
        self.view = SheetView(self.sheet)
        self._editing = Editing(self.view)
        self._commands = commands = Commands(self.view, self._editing)
        self.menus = SheetMenus(self.view, self._editing, commands)
        self.find_bar = FindBar(self.view)
        self.banners = Banners(self.sheet)
        self.legend = Legend(self.view)
        self._size = text_label(muted=True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(self._tools())
        for widget in (self.find_bar, _rule(), self.view, _rule(), self.banners, self.legend):
            layout.addWidget(widget, stretch=int(widget is self.view))
        self.setFocusProxy(self.view)
        self.view.installEventFilter(self)
        self.view.names.sort_clicked.connect(commands.cycle_sort)
        self.view.names.opened.connect(lambda _: self.menus.settings.trigger())
        self.banners.filter_wanted.connect(self.menus.filter.trigger)
        self.banners.typo_wanted.connect(self.menus.next_typo.trigger)
        self.banners.merge_wanted.connect(commands.merge_levels)
        self.sheet.changed.connect(self._show_size)
        session.cell_wanted.connect(commands.show_cell)
        session.cells_wanted.connect(self.show_cells)
        self._show_size()

    def _tools(self) -> QHBoxLayout:
        compute, diagnostics = tool_button("add", "Compute"), tool_button("table", "Diagnostics")
        for button, menu, tip in (
            (compute, self.menus.computed, "Add a column that is computed from others"),
            (diagnostics, self.menus.diagnostics, "Show a statistic of each case as a column"),
        ):
            button.setMenu(menu)
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            button.setToolTip(tip)
        layout = QHBoxLayout()
        layout.setContentsMargins(2, 2, 8, 2)
        layout.setSpacing(2)
        find = tool_button("search", "Find", self.find)
        row_filter = tool_button("filter", "Filter", self.menus.filter.trigger)
        for button in (find, row_filter, compute, diagnostics):
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            layout.addWidget(button)
        self._size.setWordWrap(False)
        self._size.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._size.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        layout.addWidget(self._size, 1)
        return layout

    def _show_size(self) -> None:
        table = self.sheet.contents.table
        self._size.setText(f"{table.n_rows:,} × {len(table.columns):,}")
        words = f"{count_of(table.n_rows, 'row')}, {count_of(len(table.columns), 'column')}"
        self._size.setToolTip(words)
        self._size.setAccessibleName(words)

    def show_cells(self, case: int, columns: Sequence[str]) -> None:
        """Go to one case's cells in these columns, and select them."""
        self._commands.show_cells(case, columns)

    def copy(self) -> None:
        self.menus.copy.trigger()

    def cut(self) -> None:
        self.menus.cut.trigger()

    def paste(self) -> None:
        self.view.editor.finish()
        self._editing.paste()

    def select_all(self) -> None:
        self.view.editor.finish()
        self.view.selectAll()

    def find(self) -> None:  # type: ignore[override]  # QWidget's is for window handles.
        self.find_bar.begin()

    def data_actions(self) -> list[QAction | None]:
        """The Data menu. None is a separator."""
        return self.menus.data_menu()

    def state(self) -> dict[str, Any]:
        sorting = self.sheet.sorting
        return {
            "diagnostics": [list(each) for each in self.sheet.diagnostic_titles.items()],
            "sort": sorting and [*sorting.heading, sorting.descending],
            "show_filtered": self.sheet.shows_filtered,
            "widths": dict(self.view.widths.chosen),
        }

    def restore_state(self, state: Mapping[str, Any]) -> None:
        """It comes from a file, so whatever has the wrong shape is passed over."""
        titles = {}
        for entry in listed if isinstance(listed := state.get("diagnostics"), list) else ():
            match entry:
                case [str(key), str(title)]:
                    titles[key] = title
        self.sheet.show_diagnostics(titles)
        self.sheet.show_filtered(state.get("show_filtered") is True)
        match state.get("sort"):
            case [str(name), bool(is_diagnostic), bool(descending)]:
                self.sheet.sort_by(Sort(ColumnHeading(name, is_diagnostic), descending))
            case _:
                self.sheet.sort_by(None)
        widths = stored if isinstance(stored := state.get("widths"), dict) else {}
        self.view.widths.restore(
            {name: w for name, w in widths.items() if isinstance(w, int) and 0 < w < 5000}
        )

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The clipboard's keys, where no menu has taken them. Qt's own would copy one cell."""
        if event.type() == QEvent.Type.KeyPress and isinstance(event, QKeyEvent):
            for key, run in (
                (_Standard.Copy, self.copy),
                (_Standard.Cut, self.cut),
                (_Standard.Paste, self.paste),
                (_Standard.Find, self.find),
            ):
                if event.matches(key):
                    run()
                    return True
        return False


def _rule() -> QFrame:
    rule = QFrame()
    rule.setFrameStyle(QFrame.Shape.HLine | QFrame.Shadow.Plain)
    rule.setForegroundRole(rule.palette().ColorRole.Mid)
    rule.setFixedHeight(1)
    return rule
