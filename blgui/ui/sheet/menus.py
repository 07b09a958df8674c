"""The sheet's actions, and the menus that they stand in."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import QObject, QPoint, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from blgui.analysis.results.statistics import STATISTICS, available_statistics
from blgui.data.computed import OPERATIONS
from blgui.data.table import Kind
from blgui.ui.kit.icons import icon
from blgui.ui.kit.widgets import menu_text, tooltip
from blgui.ui.sheet.commands import Commands
from blgui.ui.sheet.editing import Editing
from blgui.ui.sheet.view import SheetView
from blgui.ui.state.exclusion import count_excluded, exclude_selected, restore_selected

Entries = list[QAction | None]
"""None is a separator."""


class SheetMenus(QObject):
    def __init__(self, view: SheetView, editing: Editing, commands: Commands):
        super().__init__(view)
        self._view, self._editing, self._commands = view, editing, commands
        self._sheet, self._session = view.sheet, view.sheet.session
        make = self._action
        self.cut = make("Cu&t", editing.cut)
        self.copy = make("&Copy", editing.copy, "copy")
        self.copy_names = make("Copy with column &names", partial(editing.copy, with_names=True))
        self.paste = make("&Paste", editing.paste, "paste")
        self.clear = make("C&lear cells", editing.clear)
        self.swap = make("S&wap the two selected cells", editing.swap)
        self.exclude = make("E&xclude", partial(exclude_selected, self._session), "exclude")
        self.restore = make("&Restore", partial(restore_selected, self._session), "restore")
        self.add_rows = make("&Add rows…", commands.add_rows, "add")
        self.delete_rows = make("&Delete selected rows", commands.delete_rows)
        self.add_before = make("Add a column &before", partial(commands.add_column, 0))
        self.add_after = make("Add a column aft&er", partial(commands.add_column, 1))
        self.delete_columns = make("Delete selected col&umns", commands.delete_columns)
        self.rename = make("Re&name column…", commands.rename_column)
        self.settings = make("Column &settings…", commands.edit_column, "settings")
        self.merge = make("&Merge similar categories…", commands.merge_levels)
        self.ascending = make("S&ort ascending", partial(commands.sort, False))
        self.descending = make("Sort descendin&g", partial(commands.sort, True))
        self.unsorted = make("Or&iginal order", partial(self._sheet.sort_by, None))
        self.filter = make("&Filter rows…", commands.edit_filter, "filter")
        self.next_typo = make("Go &to the next unreadable cell", commands.show_next_typo)
        self.record = make("Record of changes…", commands.show_record)
        self.hide = make("&Hide this diagnostic", commands.hide_diagnostic)
        self.settings.setMenuRole(QAction.MenuRole.NoRole)  # macOS would take it for Preferences.
        self.computed = QMenu("&Computed column", view)
        _fill(self.computed, self._operations())
        self.diagnostics = QMenu("Show a diagnostic as a co&lumn", view)
        self.diagnostics.aboutToShow.connect(self._list_diagnostics)
        view.customContextMenuRequested.connect(self._for_cells)
        view.names.customContextMenuRequested.connect(self._for_column)
        view.numbers.customContextMenuRequested.connect(self._for_rows)
        view.cells_selected.connect(self._update)
        view.selectionModel().currentChanged.connect(self._update)
        self._sheet.changed.connect(self._update)
        self._session.selection_changed.connect(self._update)
        self._update()

    def _action(self, text: str, run: Callable[[], object], icon_name: str = "") -> QAction:
        def triggered() -> None:
            self._view.editor.finish()
            run()

        action = QAction(text, self)
        if icon_name:
            action.setIcon(icon(icon_name))
        action.triggered.connect(triggered)
        return action

    def _operations(self) -> Entries:
        def entry(key: str, title: str) -> QAction:
            return self._action(f"{title}…", partial(self._commands.compute, key))

        plain = [entry(key, each.title) for key, each in OPERATIONS.items() if not each.operand]
        rest = [entry(k, o.title) for k, o in OPERATIONS.items() if o.operand]
        return [*plain, None, *rest]

    def _list_diagnostics(self) -> None:
        self.diagnostics.clear()
        for child in self.diagnostics.findChildren(QMenu):
            child.deleteLater()
        results, shown = self._session.results, self._sheet.diagnostic_titles
        known = STATISTICS if results is None else {**STATISTICS, **available_statistics(results)}
        menus = {"": self.diagnostics}
        for key, statistic in known.items():
            group, _, title = statistic.title.partition(": ") if ":" in key else ("", "", "")
            if group not in menus:
                if len(menus) == 1:
                    self.diagnostics.addSeparator()
                menus[group] = self.diagnostics.addMenu(f"{group} of")
            menus[group].setToolTipsVisible(True)
            action = menus[group].addAction(menu_text(title or statistic.title))
            action.setCheckable(True)
            action.setChecked(key in shown)
            action.setToolTip(tooltip(statistic.meaning))
            toggle = partial(self._commands.toggle_diagnostic, key, statistic.title)
            action.triggered.connect(lambda _=False, toggle=toggle: toggle())
        if shown:
            self.diagnostics.addSeparator()
            self.diagnostics.addAction("Hide them all", lambda: self._sheet.show_diagnostics({}))

    def _update(self) -> None:
        contents, commands = self._sheet.contents, self._commands
        has_cases = bool(len(self._session.selection))
        is_data = not contents.is_diagnostic(commands.place)
        for action in (self.paste, self.rename, self.settings, self.delete_columns):
            action.setEnabled(is_data)
        self.delete_rows.setEnabled(has_cases)
        self.swap.setEnabled(bool(self._editing.two_cells()))
        self.merge.setEnabled(is_data and commands.column.kind is Kind.TEXT)
        self.unsorted.setEnabled(self._sheet.sorting is not None)
        self.record.setEnabled(bool(contents.table.record))
        self.next_typo.setEnabled(any(column.unreadable for column in contents.table.columns))

    def data_menu(self) -> Entries:
        return [
            *(self.settings, self.rename, self.computed.menuAction(), self.merge, None),
            *(self.add_rows, self.add_before, self.add_after, None),
            *(self.delete_rows, self.delete_columns, self.swap, None),
            *(self.ascending, self.descending, self.unsorted, self.filter, None),
            *(self.diagnostics.menuAction(), self.next_typo, self.record),
        ]

    def _case_entries(self) -> Entries:
        cases, excluded = self._session.selection, count_excluded(self._session)
        what = f"case {cases[0]}" if len(cases) == 1 else "selected cases"
        self.exclude.setText(f"E&xclude {what}")
        self.restore.setText(f"&Restore {what}")
        self.exclude.setEnabled(excluded < len(cases))
        self.restore.setEnabled(excluded > 0)
        return [self.exclude, self.restore, None]

    def _for_cells(self, point: QPoint) -> None:
        entries = [self.cut, self.copy, self.copy_names, self.paste, self.clear, self.swap, None]
        entries += [*self._case_entries(), self.delete_rows, self.settings]
        self._pop_up(self._view.viewport(), point, entries)

    def _for_rows(self, point: QPoint) -> None:
        contents, line = self._sheet.contents, self._view.numbers.logicalIndexAt(point)
        if 0 <= line < contents.n_lines and contents.case_on(line) not in self._session.selection:
            self._view.select_line(line, Qt.KeyboardModifier.NoModifier)
        entries = [*self._case_entries(), self.copy, self.copy_names, None]
        self._pop_up(self._view.numbers, point, [*entries, self.add_rows, self.delete_rows])

    def _for_column(self, point: QPoint) -> None:
        contents, place = self._sheet.contents, self._view.names.logicalIndexAt(point)
        self._view.show_column(place if place >= 0 else len(contents.columns) - 1, keep=True)
        entries: Entries = [self.ascending, self.descending, self.unsorted]
        if contents.is_diagnostic(self._commands.place):
            entries += [None, self.copy_names, self.hide]
        else:
            entries += [self.filter, None, self.settings, self.rename, self.computed.menuAction()]
            entries += [self.merge, None, self.add_before, self.add_after, self.delete_columns]
        self._pop_up(self._view.names, point, [*entries, None, self.diagnostics.menuAction()])

    def _pop_up(self, widget: QWidget, point: QPoint, entries: Entries) -> None:
        menu = QMenu(self._view)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        _fill(menu, entries)
        menu.popup(widget.mapToGlobal(point))


def _fill(menu: QMenu, entries: Iterable[QAction | None]) -> None:
    for entry in entries:
        if entry is None:
            menu.addSeparator()
        else:
            menu.addAction(entry)
