"""Renaming a column, adding rows, and merging levels that look alike."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QSpinBox, QWidget

from blgui.data.limits import MAX_ROWS
from blgui.data.readers.options import quote, quote_all
from blgui.errors import InputError
from blgui.project import table_edits
from blgui.ui.kit.widgets import text_label
from blgui.ui.sheet.form_dialog import Change, FormDialog
from blgui.ui.state.session import Session
from blgui.words import count_of

_MOST_GROUPS = 2000


class RenameDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, name: str):
        super().__init__(parent, session, "Rename column", "Rename", width=340)
        self._old, self.name = name, QLineEdit(name)
        self.name.selectAll()
        self.form.addRow("&Name", self.name)

    def change(self) -> tuple[str, Change]:
        old, new = self._old, self.name.text()
        return (
            f"renaming of {old}",
            lambda r: r if new == old else table_edits.rename_column(r, old, new),
        )


class AddRowsDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session):
        super().__init__(parent, session, "Add rows", "Add", width=340)
        self.count = QSpinBox(minimum=1, maximum=MAX_ROWS)
        self.count.selectAll()
        self.form.addRow("&Number of rows", self.count)
        note = f"They go at the end, with case numbers from {self.table.next_case}."
        self.form.addRow(text_label(note, muted=True))

    def change(self) -> tuple[str, Change]:
        count = self.count.value()
        return f"addition of {count_of(count, 'row')}", partial(table_edits.add_rows, count=count)


class MergeDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, name: str, groups: list[list[str]]):
        super().__init__(parent, session, "Merge similar categories", "Merge")
        self._name, self._groups = name, groups[:_MOST_GROUPS]
        self.list = QListWidget()
        self.list.setAccessibleName("Categories to merge")
        for group in self._groups:
            item = QListWidgetItem(f"{quote_all(group[1:])}  →  {quote(group[0])}", self.list)
            item.setCheckState(Qt.CheckState.Checked)
        self.list.setFixedHeight(min(len(groups) + 1, 12) * self.list.sizeHintForRow(0) + 6)
        text = (
            f"In {quote(name)}, these differ only in capitals or spaces. Each ticked group takes "
            "its most frequent spelling."
        )
        self.form.addRow(text_label(text))
        self.form.addRow(self.list)

    def change(self) -> tuple[str, Change]:
        groups = [
            group
            for at, group in enumerate(self._groups)
            if self.list.item(at).checkState() == Qt.CheckState.Checked
        ]
        if not groups:
            raise InputError("Tick at least one group, or press Cancel.")
        merge = partial(table_edits.merge_levels, name=self._name, groups=groups)
        return f"merging of categories in {self._name}", merge
